"""A seeded history. It answers what the forwarder sends, so two forwarders get the same steps while they agree.

Real time passes, so every period is either over before the next step or longer than the history.
"""

import itertools
import random
import time
from dataclasses import replace

from differential import packets
from differential.steps import DIRECT_PREFIX, NO_ROUTE, Known, Step, entry_of, matches, token_of

STRATEGIES = ["best-route", "multicast", "self-learning", "access"]
LONG_MS, BRIEF_MS, BRIEF_ROUTE_MS = 60_000, 40, 400
NAMES = ["/a/x/1", "/a/x/2", "/a/y", "/b/1", "/b/2", "/c/1"]
RARE_NAMES = ["/a/x", "/a", "/localhop/s/1", "/localhost/s/1", "/hinted/far", "/hinted/here"]
HINTS = {"/hinted/far": "/b", "/hinted/here": "/region"}
PREFIXES = ["/", "/a", "/a", "/a/x", "/b", "/b", "/hinted", "/localhop/s", "/localhost/s"]
SUPPRESSIONS = [
    "retx-suppression-initial~1/retx-suppression-max~1",
    "retx-suppression-initial~60000/retx-suppression-max~60000",
    "retx-suppression-initial~1/retx-suppression-max~60000/retx-suppression-multiplier~60000",
]
CONFIG = """
log {{ default_level WARN }}
forwarder {{ default_hop_limit {hop_limit} }}
tables {{
  cs_max_packets 1000
  cs_policy {policy}
  cs_unsolicited_policy {unsolicited}
  strategy_choice {{
    / {strategy}
    /localhost /localhost/nfd/strategy/multicast/v=5/{suppression}
    /localhost/nfd /localhost/nfd/strategy/best-route
    /ndn/broadcast /localhost/nfd/strategy/multicast
  }}
  network_region {{
    /region
  }}
}}
face_system {{
  unix {{ path {socket} }}
  tcp {{
    enable_v6 no
    local {{ whitelist {{ subnet 127.0.0.1/32 }} }}
  }}
  udp {{
    enable_v6 no
    mcast no
  }}
  ether {{
    listen no
    mcast_ad_hoc {ad_hoc}
    whitelist {{ ifname lan0 }}
  }}
}}
authorizations {{
  authorize {{
    certfile any
    privileges {{
      faces
      fib
      cs
      strategy-choice
    }}
  }}
}}
rib {{
  localhost_security {{ trust-anchor {{ type any }} }}
  prefix_announcement_validation {{ trust-anchor {{ type any }} }}
}}
"""


class History:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.strategy = STRATEGIES[seed % len(STRATEGIES)]
        self.policy = self.pick(["lru", "priority_fifo"])
        self.suppression = self.pick(SUPPRESSIONS)  # one for all, since NFD's entries keep the pause that they have
        self.known = Known(
            unsolicited=self.pick(["drop-all", "drop-all", "admit-local", "admit-network", "admit-all"]),
            choices={"/": self.strategy, "/localhost": "multicast"},
        )
        self.costs = self.pick([[0], [0, 0, 10, 20, 30]])
        self.may_learn = self.strategy == "self-learning"
        self.serial = itertools.count(1)
        self.least_freshness = 0
        self.steps, self.nonces = [], []
        self.received = []  # Interests that our peers have not answered, and whose entries are surely still there
        self.asked = []  # every Interest that we sent

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, options):
        return self.random.choice(list(options))

    def strategy_name(self, short):
        parameters = f"/v=5/{self.suppression}" if short in ("best-route", "multicast") else ""
        return f"/localhost/nfd/strategy/{short}{parameters}"

    def config(self, socket):
        return CONFIG.format(
            socket=socket,
            strategy=self.strategy_name(self.strategy),
            suppression=self.suppression,
            hop_limit=self.pick([0, 0, 9]),
            policy=self.policy,
            unsolicited=self.known.unsolicited,
            ad_hoc=self.pick(["yes", "no"]),
        )

    def play(self, forwarder):
        self.forwarder = forwarder
        for role in "app0", "app1", "udp0", "dialled0", "tcp0", "lan":
            self.open(role)
        self.command("faces/update", face="app0", flags=1, mask=1)
        for _ in range(self.random.randrange(2, 7)):
            self.register()
        changes = {self.register: 6, self.unregister: 2, self.change_hop: 2, self.change_face: 3, self.change_store: 2}
        traffic = {self.ask: 36, self.answer: 20, self.refuse: 6, self.offer: 3, self.change_strategy: 2}
        if self.strategy == "access":
            traffic = {self.exchange: 15, self.refuse: 2}
        weights = traffic | changes | {self.look: 1}
        length = 20 if self.strategy == "access" else 60
        for act in self.random.choices(list(weights), list(weights.values()), k=length):
            act()
        self.look()
        for prefix in "/a", "/b", "/c", "/hinted":
            self.command("cs/erase", name=prefix)
        if self.strategy != "access" and not self.may_learn:
            self.crowd_the_store()
        return self.steps

    def crowd_the_store(self):
        """Comes last and has no commands, since NFD caches its answers to those."""
        self.command("cs/config", capacity=0, flags=3, mask=3)
        self.command("cs/config", capacity=self.pick([2, 3, 4]))
        if self.policy == "priority_fifo":
            if self.known.unsolicited != "drop-all":
                return  # that last answer would outlive what was unsolicited
            self.least_freshness = BRIEF_MS  # in NFD, a stale newcomer can be its own victim
            for _ in range(3):  # until it is stale, and so the first to go; in parts, since probes need answers
                self.pause(350)
        for _ in range(30):
            self.ask()
            self.answer()
        self.look()

    def learn(self, **facts):
        self.known = replace(self.known, **facts)

    def record(self, action, about, extra=(), **facts):
        seen = sorted(self.forwarder.collect(), key=lambda packet: (packet["face"], packet["name"], packet["wire"]))
        for packet in seen:
            self.follow(packet)
        seen = [{key: value for key, value in packet.items() if key != "wire"} for packet in seen]
        for packet in seen:
            if "nonce" in packet and packet["nonce"] not in self.nonces:
                packet["nonce"] = "its own"
        self.steps.append(Step(action, about, [*seen, *extra], replace(self.known, **facts)))
        self.learn(forwarded=self.known.forwarded + [packet for packet in seen if packet["kind"] == "interest"])
        if extra and action.startswith(("rib", "fib", "expiry", "close", "data", "nack")):
            self.learn(fib=[hop for hop in extra if hop["kind"] == "fib"])

    def follow(self, packet):
        if packet["kind"] == "interest":
            place = packet["face"], entry_of(packet)
            self.received = [old for old in self.received if (old["face"], entry_of(old)) != place]
            if packet["lifetime"] == LONG_MS:
                self.received.append(packet)
            if (packet["face"], packet["name"]) in self.known.refusals:
                self.learn(asked_after_nack=self.known.asked_after_nack | {packet["name"]})
        elif packet["kind"] == "nack" and packet["nack"] != 100:
            self.forget(packet)

    def forget(self, interest):
        self.received = [old for old in self.received if entry_of(old) != entry_of(interest)]

    def pause(self, milliseconds):
        time.sleep(milliseconds / 1000)
        self.record("pause", {"ms": milliseconds})

    def learned_routes(self):
        return self.forwarder.settled_routes() if self.may_learn else []

    def face(self):
        return self.pick(sorted(self.forwarder.peers))

    def name(self):
        return self.pick(RARE_NAMES if self.chance(0.2) else NAMES)

    def packet_for(self, name):
        """Nearly always the same for a name."""
        freshness = [0, LONG_MS, LONG_MS, BRIEF_MS][sum(name.encode()) % 4]
        freshness = max(freshness, self.least_freshness)
        return packets.data(name, b"other" if self.chance(0.04) else b"usual", freshness)

    def ask(self, name=None):
        face, about = self.face(), {"name": name or self.name()}
        about["hint"] = HINTS.get(about["name"])
        about["prefix"] = name is None and self.chance(0.15)
        about["fresh"] = name is None and self.chance(0.2)
        if name is None and self.chance(0.08):
            about["name"] = packets.full_name(about["name"], self.packet_for(about["name"]))
        about["nonce"] = next(self.serial)
        if name is None and self.asked and self.chance(0.3):
            earlier = self.pick(self.asked[-4:])
            repeated = ["name", "hint", "prefix", "fresh"] + (["nonce"] if self.chance(0.5) else [])
            about |= {key: earlier[key] for key in repeated}
        elif self.chance(0.03):
            about["nonce"] = None
        about["lifetime"] = BRIEF_MS if name is None and self.chance(0.06) else LONG_MS
        about["hop_limit"] = self.pick([0, 1, 2]) if self.chance(0.08) else None
        headers = {key: value for key, value in [("token", token_of(face)), ("mark", 1)] if self.chance(0.1)}
        if self.chance(0.15):
            headers["non_discovery"] = True
        directed = {"next_hop": self.face()} if self.chance(0.2 if face == "app0" else 0.01) else {}
        next_hop = {key: self.forwarder.ids[role] for key, role in directed.items()}
        self.nonces.append(about["nonce"])
        self.asked.append(about | headers | directed | {"face": face})
        time.sleep(0.002)  # the shortest suppression
        self.forwarder.send(face, packets.frame(packets.interest(**about), **headers, **next_hop))
        self.record("interest", self.asked[-1])
        if not any(seen["kind"] == "data" for seen in self.steps[-1].seen):
            self.learn(waiting=[*self.known.waiting, self.asked[-1]])
        if about["lifetime"] == BRIEF_MS:
            self.forget(about)
            self.pause(2 * BRIEF_MS)

    def send_data(self, face, name, packet):
        headers = {key: 1 for key in ("mark", "no_cache") if self.chance(0.04)}
        if self.chance(0.3 if self.strategy == "self-learning" else 0.04):
            headers["announcement"] = "/" + name.split("/")[1]
        answered = [interest for interest in self.received if matches(interest, name, packet)]
        self.received = [interest for interest in self.received if interest not in answered]
        satisfied = [interest for interest in self.known.waiting if matches(interest, name, packet)]
        refusals = self.forwarder.drops("unasked-data-not-cached")
        self.forwarder.send(face, packets.frame(packet, **headers))
        routes = self.learned_routes()
        was_refused = self.forwarder.drops("unasked-data-not-cached") > refusals
        was_asked = any(interest["face"] == face for interest in answered)
        about = {"face": face, "name": name, "content": packets.read(packet)["content"]} | headers
        self.record("data", about, routes, was_asked=was_asked, was_refused=was_refused, satisfied=satisfied)
        self.learn(
            contents=self.known.contents | {name: [*self.known.contents.get(name, []), about["content"]]},
            refusals=frozenset(refusal for refusal in self.known.refusals if refusal[1] != name),
            asked_after_nack=self.known.asked_after_nack - {name},
            waiting=[interest for interest in self.known.waiting if interest not in satisfied],
            forwarded=[interest for interest in self.known.forwarded if not matches(interest, name, packet)],
        )
        if packets.read(packet)["freshness"] == BRIEF_MS:
            self.pause(2 * BRIEF_MS)

    def answer(self, among=None):
        if not (among := among or self.received):
            return
        interest = self.pick(among[-6:])
        name = interest["name"].split("/sha256digest=")[0]
        if interest["prefix"] and self.chance(0.7):
            name = self.pick([longer for longer in NAMES if longer.startswith(name + "/")] or [name])
        self.send_data(interest["face"], name, self.packet_for(name))

    def offer(self):
        name = self.name()
        self.send_data(self.face(), name, self.packet_for(name))

    def refuse(self):
        if not self.received:
            return
        interest, reason = self.pick(self.received[-6:]), self.pick([0, 50, 100, NO_ROUTE, NO_ROUTE])
        about = {"face": interest["face"], "name": interest["name"], "reason": reason}
        self.received.remove(interest)
        if entry_of(interest) in map(entry_of, self.received):
            self.learn(refusals=self.known.refusals | {(interest["face"], interest["name"])})
        self.forwarder.send(interest["face"], packets.frame(interest["wire"], nack=reason))
        self.record("nack", about, self.learned_routes())

    def exchange(self):
        """`access` times its upstreams. So an answer comes at once or never, and its timeout stays at 200 ms."""
        name = f"{self.pick(['/a/x', '/a', '/b', '/c'])}/{next(self.serial)}"
        for _ in range(self.pick([1, 1, 2, 3])):
            self.ask(name)
            sent = [seen["face"] for seen in self.steps[-1].seen if seen["kind"] == "interest"]
            if self.chance(0.15):
                self.ask(name)
            recipients = [old for old in self.received if old["name"] == name and old["face"] in sent]
            if recipients and self.chance(0.7):
                return self.answer(recipients)
            self.pause(380)

    def command(self, verb, **about):
        face = {"face": self.forwarder.ids[about["face"]]} if "face" in about else {}
        answer = self.forwarder.command(verb, **(about | face))
        if "face" in answer:
            answer["face"] = self.forwarder.roles[answer["face"]]
        routes = self.forwarder.settled_routes() if verb.startswith(("rib", "fib")) else []
        self.record(verb, about, [{"kind": "answer"} | answer, *routes])
        return answer["code"]

    def register(self):
        about = {"name": self.pick(PREFIXES), "face": self.face(), "origin": self.pick([0, 255])}
        about |= {"cost": self.pick(self.costs), "flags": self.pick([1, 1, 1, 0, 2, 3])}
        if self.chance(0.1):
            about["expires"] = self.pick([BRIEF_ROUTE_MS, LONG_MS])
        self.command("rib/register", **about)
        if about.get("expires") == BRIEF_ROUTE_MS:
            time.sleep(BRIEF_ROUTE_MS / 1000)
            self.record("expiry", {}, self.forwarder.settled_routes())

    def unregister(self):
        earlier = [step.about for step in self.steps if step.action == "rib/register"]
        route = self.pick(earlier)
        self.command("rib/unregister", **{key: route[key] for key in ("name", "face", "origin")})

    def change_hop(self):
        if self.chance(0.7):
            self.command("fib/add-nexthop", name=DIRECT_PREFIX, face=self.face(), cost=self.pick(self.costs))
        else:
            self.command("fib/remove-nexthop", name=DIRECT_PREFIX, face=self.face())

    def change_strategy(self):
        prefix = self.pick(["/", "/a", "/a/x", "/b"])
        short = self.pick(["best-route", "multicast", self.strategy])
        strategy = self.strategy_name(short)
        if self.chance(0.3):
            flaw = self.pick(
                [("v=5", "%FD%05"), ("v=5", "v=5/odd~1"), ("v=5", "v=5/odd"), ("v=5", "v=4"), ("v=5", "v=6")]
            )
            strategy = strategy.replace(*flaw).replace("self-learning", self.pick(["access/v=1/odd~1", "odd"]))
        if self.chance(0.25):
            if self.command("strategy-choice/unset", name=prefix) == 200:
                self.learn(choices={top: chosen for top, chosen in self.known.choices.items() if top != prefix})
        elif self.command("strategy-choice/set", name=prefix, strategy=strategy) == 200:
            self.learn(choices=self.known.choices | {prefix: short})

    def change_store(self):
        if self.chance(0.5):
            count = {"count": self.pick([0, 1, 2])} if self.chance(0.5) else {}
            self.command("cs/erase", name=self.pick(["/a", "/a/x", "/b"]), **count)
        elif self.chance(0.5):
            self.command("cs/config", capacity=self.pick([0, 1000, 2000]))
        else:
            self.command("cs/config", flags=self.pick([1, 2, 3, 3]), mask=self.pick([1, 2, 3]))

    def open(self, role):
        options = {}
        if role.startswith("dialled"):
            options = {"persistency": self.pick([0, 2]), "flags": self.pick([0, 4]), "mask": 4}
        self.forwarder.open(role, **options)
        self.record("open", {"face": role} | options)

    def change_face(self):
        role = self.face()
        if self.chance(0.3):
            change = self.pick(
                [{"flags": 1, "mask": 1}, {"flags": 0, "mask": 5}, {"persistency": self.pick([0, 1, 2])}]
            )
            # A permanent TCP face would dial a peer that does not listen.
            self.command("faces/update", face=self.pick(["app1", "lan"]) if role.startswith("tcp") else role, **change)
        elif role not in ("lan", "app0", "app1"):
            self.close(role)
            self.open(f"{self.pick(['app', 'app', 'udp', 'dialled', 'tcp'])}{1 + next(self.serial)}")

    def close(self, role):
        self.received = [interest for interest in self.received if interest["face"] != role]
        self.forwarder.close(role)
        self.record("close", {"face": role}, self.forwarder.settled_routes())

    def look(self):
        self.record("datasets", {}, self.forwarder.datasets())
