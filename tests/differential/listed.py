"""The differences that `docs/nfd.md` lists, and how each shows in a step.

A rule is given the step and what each program did in it. Where it applies, it returns those two lists without the
difference; whatever is still unequal then fails the history.
"""

from collections.abc import Callable
from dataclasses import dataclass

from differential.history import DIRECT_PREFIX, entry_of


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


def is_under(name, prefix):
    return prefix in ("/", name) or name.startswith(prefix + "/")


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
    return if_changed(theirs, ours, theirs, without(ours, ["token"], lambda item: item["kind"] == "nack"))


def may_satisfy_several(step):
    if step.action != "data":
        return False
    related = [
        asked for asked in step.notes["asked"] if is_under(step.about["name"], asked["name"].split("/sha256")[0])
    ]
    return len(set(map(entry_of, related))) > 1


@listed("where one Data satisfies several entries")
def _(step, theirs, ours):
    if may_satisfy_several(step) and not any("token" in item for item in theirs):
        plain = without(ours, ["token"])
        return if_changed(theirs, ours, theirs, [item for at, item in enumerate(plain) if item not in plain[:at]])


@listed("NoCache policy travels on")
def _(step, theirs, ours):
    if step.action == "data" and (step.about.get("no_cache") or step.notes["was_refused"]):
        return if_changed(theirs, ours, theirs, without(ours, ["no_cache"]))


@listed("is not cached, here or downstream", lasts=True)
def _(step, theirs, ours):
    if step.action == "data" and step.notes["was_refused"] and not step.notes["was_asked"]:
        return theirs, ours


@listed("passes on Data from a face that it did not ask", lasts=True)
def _(step, theirs, ours):
    is_unasked = step.action == "data" and not step.notes["was_asked"]
    if is_unasked and step.notes["may_learn"] and not of_kind(theirs, "data"):
        return if_changed(theirs, ours, theirs, but_kind(ours, "data"))


@listed("A packet from the store has no congestion mark or prefix announcement")
def _(step, theirs, ours):
    if step.action == "interest":
        cleaned = without(theirs, ["mark", "announcement"], lambda item: item["kind"] == "data")
        return if_changed(theirs, ours, cleaned, ours)


@listed("the newest answers", lasts=True)
def _(step, theirs, ours):
    def has_namesake(item):
        return item["kind"] == "data" and len(step.notes["contents"][item["name"]]) > 1

    if step.action == "interest" and "sha256digest" not in step.about["name"]:
        return if_changed(theirs, ours, *(without(seen, ["content"], has_namesake) for seen in (theirs, ours)))


@listed("NextHopFaceId cannot take either off the host", lasts=True)
def _(step, theirs, ours):
    leaves_host = not step.about.get("next_hop", "app").startswith("app")
    if leaves_host and step.about["name"].startswith("/localhost") and not ours:
        return [], []


@listed("what was pending on them goes to another", lasts=True)
def _(step, theirs, ours):
    if step.action == "close" and step.notes["was_upstream"] and not of_kind(theirs, "interest"):
        return if_changed(theirs, ours, theirs, but_kind(ours, "interest"))


def inherited_hops(routes):
    """The FIB that follows from a RIB, by the rules of ChildInherit and Capture."""
    hops = set()
    for name in {route["name"] for route in routes}:
        costs = {}
        for prefix in sorted(
            {route["name"] for route in routes if is_under(name, route["name"])}, key=len, reverse=True
        ):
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


def new_hops(step, seen):
    before = {(hop["name"], hop["face"]) for hop in step.notes["fib_before"]}
    return [hop for hop in of_kind(seen, "fib") if (hop["name"], hop["face"]) not in before]


@listed("NFD picks the dearest next hop instead", lasts=True)
def _(step, theirs, ours):
    def is_last(hop):
        return all(other["place"] <= hop["place"] for other in of_kind(theirs, "fib") if other["name"] == hop["name"])

    if not all(map(is_last, new_hops(step, theirs))) and of_kind(theirs, "interest") != of_kind(ours, "interest"):
        return but_kind(theirs, "interest"), but_kind(ours, "interest")


@listed("NFD sends the entry's first Interest", lasts=True)
def _(step, theirs, ours):
    def is_in_doubt(item):
        asked = [
            asked for asked in step.notes["asked"] if item["kind"] == "interest" and entry_of(asked) == entry_of(item)
        ]
        return len(asked) > 1 or any(earlier["hint"] for earlier in asked)

    if new_hops(step, ours) and of_kind(theirs, "interest") != of_kind(ours, "interest"):
        return if_changed(theirs, ours, *([item for item in seen if not is_in_doubt(item)] for seen in (theirs, ours)))


@listed("waits for every upstream's Nack", lasts=True)
def _(step, theirs, ours):
    if step.action != "nack" or step.about["reason"] != 150 or not step.notes["may_learn"]:
        return None
    if step.notes["had_others"] and of_kind(theirs, "nack") != of_kind(ours, "nack"):
        return but_kind(theirs, "nack"), but_kind(ours, "nack")


@listed("also learns and announces where", lasts=True)
def _(step, theirs, ours):
    if may_satisfy_several(step) and step.notes["may_learn"]:
        return if_changed(theirs, ours, *(without(of_kind(seen, "data"), ["announcement"]) for seen in (theirs, ours)))


@listed("NFD looks only in its RIB", lasts=True)
def _(step, theirs, ours):
    if step.action != "data" or not step.notes["may_learn"]:
        return None
    name = step.about["name"]
    has_route = any(is_under(name, route["name"]) for route in of_kind(theirs, "rib"))
    if not has_route and not of_kind(theirs, "data"):
        return if_changed(theirs, ours, theirs, but_kind(ours, "data"))
    if is_under(name, DIRECT_PREFIX):
        return if_changed(theirs, ours, without(theirs, ["announcement"]), without(ours, ["announcement"]))


@listed("also in the Nack for one that has looped")
def _(step, theirs, ours):
    if step.action == "interest" and step.about["hop_limit"] is None:
        unlimited = [item | {"hop_limit": None} if item.get("nack") == 100 else item for item in ours]
        return if_changed(theirs, ours, theirs, unlimited)
