"""The differences that `docs/nfd.md` lists, and how each shows in a step.

A rule is given the step and what each program did in it. Where it applies, it returns those two lists without the
difference; whatever is still unequal then fails the history. So a rule excuses as little as it can.
"""

from collections.abc import Callable
from dataclasses import dataclass

from differential.steps import DIRECT_PREFIX, NO_ROUTE, entry_of, is_under, token_of

DUPLICATE = 100


@dataclass
class Difference:
    phrase: str  # from its line in the document
    lasts: bool  # the two now hold different things, so the history ends here
    remove: Callable


LISTED = []


def listed(phrase, lasts=False):
    return lambda remove: LISTED.append(Difference(phrase, lasts, remove))


def of_kind(seen, kind):
    return [item for item in seen if item["kind"] == kind]


def but_kind(seen, *kinds):
    return [item for item in seen if item["kind"] not in kinds]


def without(seen, keys, where=lambda _: True):
    return [{key: value for key, value in item.items() if key not in keys or not where(item)} for item in seen]


def if_changed(theirs, ours, new_theirs, new_ours):
    return None if (theirs, ours) == (new_theirs, new_ours) or theirs == ours else (new_theirs, new_ours)


def is_application(role):
    return role.startswith("app")


def has_own_token(item):
    return item.get("token") == token_of(item.get("face", ""))


def is_learning(step):
    return step.action in ("interest", "data", "nack") and step.known.strategy_of(step.about["name"]) == "self-learning"


def satisfies_several(step):
    return step.action == "data" and len(set(map(entry_of, step.known.satisfied))) > 1


# Tokens and other link fields


@listed("carry a PIT token of ours")
def _(step, theirs, ours):
    def is_proof(item):
        return item["kind"] == "interest" and item["face"].startswith("dialled") and len(item.get("token", b"")) == 8

    return if_changed(theirs, ours, theirs, without(ours, ["token"], is_proof))


@listed("A downstream's token never goes upstream")
def _(step, theirs, ours):
    if "next_hop" in step.about:
        return if_changed(theirs, ours, without(theirs, ["token"], lambda item: item["kind"] == "interest"), ours)


@listed("PIT tokens are also echoed on Nacks")
def _(step, theirs, ours):
    plain = without(ours, ["token"], lambda item: item["kind"] == "nack" and has_own_token(item))
    return if_changed(theirs, ours, theirs, plain)


@listed("each token with a copy of its own", lasts=True)  # in the faces' counters
def _(step, theirs, ours):
    if satisfies_several(step):
        faces = [item["face"] for item in of_kind(ours, "data")]
        doubled = {item["face"] for item in ours if has_own_token(item) and faces.count(item["face"]) > 1}
        rests = (
            [item for item in seen if item["kind"] != "data" or item["face"] not in doubled] for seen in (theirs, ours)
        )
        return if_changed(theirs, ours, *rests)


@listed("where one Data satisfies several entries")
def _(step, theirs, ours):
    if satisfies_several(step) and not any("token" in item for item in theirs):
        return if_changed(theirs, ours, theirs, without(ours, ["token"], has_own_token))


def is_refused(step):
    """By the guard against planted Data. Only ndnd's counter tells whether an entry was there."""
    if step.action != "data" or is_application(step.about["face"]) or step.known.was_asked:
        return False
    return step.known.was_refused and step.known.unsolicited in ("drop-all", "admit-local")


@listed("NoCache policy travels on")
def _(step, theirs, ours):
    if step.about.get("no_cache") or is_refused(step):
        # A program that has never given a command may be a forwarder.
        return if_changed(theirs, ours, theirs, without(ours, ["no_cache"]))


@listed("is not cached, here or downstream", lasts=True)
def _(step, theirs, ours):
    if is_refused(step):
        return theirs, ours


@listed("so the Nack for one that has looped shows that")
def _(step, theirs, ours):
    def is_loop(item):
        return item.get("nack") == DUPLICATE

    if step.action == "interest":
        keys = ["hop_limit"] if step.about["hop_limit"] is None else []
        keys += ["hint"] if step.about["hint"] == "/region" else []
        if theirs != ours and without(theirs, keys, is_loop) == without(ours, keys, is_loop):
            return [], []


@listed("NextHopFaceId cannot take either off the host", lasts=True)
def _(step, theirs, ours):
    leaves_host = not is_application(step.about.get("next_hop", "app"))
    if leaves_host and step.about["name"].startswith("/localhost") and not ours:
        return [], []


# The store


@listed("A packet from the store has no congestion mark or prefix announcement")
def _(step, theirs, ours):
    if step.action == "interest":
        cleaned = without(theirs, ["mark", "announcement"], lambda item: item["kind"] == "data")
        return if_changed(theirs, ours, cleaned, ours)


@listed("the newest answers", lasts=True)
def _(step, theirs, ours):
    served = of_kind(ours, "data") if step.action == "interest" and "sha256digest" not in step.about["name"] else []
    if served and theirs != ours and without(theirs, ["content"]) == without(ours, ["content"]):
        # Not every packet that was sent was stored, so ours need only have come after one of theirs.
        sent = step.known.contents[served[0]["name"]]
        if served[0]["content"] in sent[sent.index(theirs[0]["content"]) :]:
            return [], []


# Routes


@listed("what was pending on them goes to another", lasts=True)
def _(step, theirs, ours):
    if step.action == "close" and not of_kind(theirs, "interest"):
        orphans = {entry_of(sent) for sent in step.known.forwarded if sent["face"] == step.about["face"]}
        rest = [item for item in ours if item["kind"] != "interest" or entry_of(item) not in orphans]
        return if_changed(theirs, ours, theirs, rest)


def inherited_hops(routes):
    """The FIB that follows from a RIB, by the rules of ChildInherit and Capture."""
    hops = set()
    for name in {route["name"] for route in routes}:
        costs = {}
        prefixes = {route["name"] for route in routes if is_under(name, route["name"])}
        for prefix in sorted(prefixes, key=len, reverse=True):
            here = [route for route in routes if route["name"] == prefix]
            for route in sorted(here, key=lambda route: route["cost"]):
                if prefix == name or route["flags"] & 1:
                    costs.setdefault(route["face"], route["cost"])
            if any(route["flags"] & 2 for route in here):
                break
        hops |= {(name, face, cost) for face, cost in costs.items()}
    return hops


def hops_in(seen):
    return {(hop["name"], hop["face"], hop["cost"]) for hop in of_kind(seen, "fib") if hop["name"] != DIRECT_PREFIX}


@listed("NFD's FIB can stray from its RIB", lasts=True)
def _(step, theirs, ours):
    if hops_in(theirs) != hops_in(ours) == inherited_hops(of_kind(theirs, "rib")):
        return but_kind(theirs, "fib", "interest"), but_kind(ours, "fib", "interest")


# Strategies


def new_hops(step, seen):
    before = {(hop["name"], hop["face"]) for hop in step.known.fib}
    return [hop for hop in of_kind(seen, "fib") if (hop["name"], hop["face"]) not in before]


def without_resent(step, theirs, ours, is_excused):
    """Leaves out some of what `multicast` sent after a change of routes: of ours, only what went to a new hop."""

    def is_resent(item):
        return item["kind"] == "interest" and step.known.strategy_of(item["name"]) == "multicast" and is_excused(item)

    faces = {hop["face"] for hop in new_hops(step, ours)}
    if faces and of_kind(theirs, "interest") != of_kind(ours, "interest"):
        our_rest = [item for item in ours if not (is_resent(item) and item["face"] in faces)]
        return if_changed(theirs, ours, [item for item in theirs if not is_resent(item)], our_rest)


@listed("NFD picks the dearest next hop instead", lasts=True)
def _(step, theirs, ours):
    def is_last(hop):
        return all(other["place"] <= hop["place"] for other in of_kind(theirs, "fib") if other["name"] == hop["name"])

    prefixes = [hop["name"] for hop in new_hops(step, theirs) if not is_last(hop)]
    return without_resent(step, theirs, ours, lambda item: any(is_under(item["name"], top) for top in prefixes))


@listed("NFD sends the entry's first Interest", lasts=True)
def _(step, theirs, ours):
    def is_in_doubt(item):
        asked = [asked for asked in step.known.waiting if entry_of(asked) == entry_of(item)]
        return len(asked) > 1 or any(earlier["hint"] for earlier in asked)

    return without_resent(step, theirs, ours, is_in_doubt)


@listed("with any NonDiscovery that `self-learning` once gave it")
def _(step, theirs, ours):
    if new_hops(step, ours) and theirs != ours == without(theirs, ["non_discovery"]):
        return [], []


@listed("passes on Data from a face that it did not ask", lasts=True)
def _(step, theirs, ours):
    if step.action == "data" and is_learning(step) and not step.known.was_asked and not of_kind(theirs, "data"):
        return if_changed(theirs, ours, theirs, but_kind(ours, "data"))


@listed("waits for every upstream's Nack", lasts=True)
def _(step, theirs, ours):
    if step.action == "nack" and step.about["reason"] == NO_ROUTE and is_learning(step):
        upstreams = {sent["face"] for sent in step.known.forwarded if sent["name"] == step.about["name"]}
        if len(upstreams) > 1:
            return if_changed(theirs, ours, [item for item in theirs if item["kind"] != "nack" or item in ours], ours)


@listed("does not end an entry that an upstream still has", lasts=True)
def _(step, theirs, ours):
    if step.action != "interest" or not is_learning(step):
        return None
    has_route = any(is_under(step.about["name"], hop["name"]) for hop in step.known.fib)
    is_nack_withheld = step.about["face"] == "lan" and "non_discovery" in step.about and not has_route
    is_rejected = is_nack_withheld or any(item.get("nack") == NO_ROUTE for item in ours)
    if is_rejected and entry_of(step.about) in map(entry_of, step.known.forwarded):
        return theirs, ours


@listed("also learns and announces where", lasts=True)
def _(step, theirs, ours):
    def is_learned(item):
        """Or follows from that, in the FIB."""
        is_announced = item["kind"] == "rib" and (item["origin"], item["face"]) == (129, step.about["face"])
        return "announcement" in step.about and (is_announced or item["kind"] == "fib")

    if satisfies_several(step) and is_learning(step) and theirs != ours:
        return [without([item for item in seen if not is_learned(item)], ["announcement"]) for seen in (theirs, ours)]


@listed("NFD looks only in its RIB", lasts=True)
def _(step, theirs, ours):
    if step.action != "data" or not is_learning(step):
        return None
    name = step.about["name"]
    has_route = any(is_under(name, route["name"]) for route in of_kind(theirs, "rib"))
    if not has_route and not of_kind(theirs, "data"):
        return if_changed(theirs, ours, theirs, but_kind(ours, "data"))
    if is_under(name, DIRECT_PREFIX):
        return if_changed(theirs, ours, without(theirs, ["announcement"]), without(ours, ["announcement"]))


@listed("NFD goes on holding the old Nack against it", lasts=True)
def _(step, theirs, ours):
    if step.action in ("interest", "data", "nack") and step.about["name"] in step.known.asked_after_nack:
        return if_changed(theirs, ours, *(but_kind(seen, "interest", "data", "nack") for seen in (theirs, ours)))
