"""Against the Go NDNd's router, where it is on the PATH as `ndnd-go`."""

import select
import shutil
import signal
import time
from itertools import permutations

import pytest
from ndn.encoding import InterestParam, Name, make_interest

import raw
from go_router import (
    CLIENT_ORIGIN,
    GO,
    go_pingserver,
    go_prefixes,
    spawn_go_forwarder,
    spawn_go_router,
    wait_for_go_router,
)
from testbed import NDND, PATIENCE

pytestmark = pytest.mark.skipif(not shutil.which(GO), reason=f"needs {GO} on the PATH")

GO_SYNC_SECONDS = 33  # the longest that Go may keep news of prefixes to itself
ORIGIN = 111
SYNC = "/lab/32=DV/32=PFS"


def eventually(condition, what):
    deadline = time.monotonic() + GO_SYNC_SECONDS + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)


def status_in(frame):
    """Go puts its answers in link frames, and we do not."""
    packet = raw.fields(frame, 100)[80] if frame[0] == 100 else frame
    return int.from_bytes(raw.fields(packet, 6, 21, 101)[102], "big")


class Router:
    def __init__(self, host, name, neighbours):
        self.host, self.name, self.neighbours = host, name, neighbours

    def register(self, prefixes):
        """A program that holds these prefixes until it is closed."""
        program = raw.Peer.unix(self.host)
        for prefix in prefixes:
            program.send(program.command("rib/register", Name.to_bytes(prefix), *self.origin))
            assert status_in(program.receive()) == 200
        return program

    def wait_to_reach(self, prefix):
        eventually(lambda: self.host.reaches(prefix), f"{self.name} to reach {prefix}")

    def wait_to_learn(self, prefixes):
        eventually(lambda: set(prefixes) <= self.prefixes(), f"{self.name} to learn {min(prefixes)} and the rest")

    def wait_to_forget(self, prefixes):
        eventually(lambda: not set(prefixes) & self.prefixes(), f"{self.name} to forget {min(prefixes)} and the rest")


class Ours(Router):
    origin = []

    def start(self, announce=(), **more):
        routing = {"neighbors": [f"udp://{address}:6363" for address in self.neighbours], "interfaces": []} | more
        config = self.host.configure(router={"name": self.name}, routing=routing | {"announce": list(announce)})
        self.host.daemon = self.host.spawn(NDND, "run", "--routing", "--config", config).wait_for("listening on")

    def serve_pings(self, prefix):
        return self.host.pingserver(prefix)

    def prefixes(self):
        return {route["prefix"] for route in self.host.json("route")}


class Go(Router):
    origin = [raw.tlv(ORIGIN, bytes([CLIENT_ORIGIN]))]

    def start(self, **settings):
        spawn_go_forwarder(self.host)
        self.routing_daemon = spawn_go_router(self.host, self.name, self.neighbours, **settings)
        wait_for_go_router(self.host)

    def serve_pings(self, prefix):
        return go_pingserver(self.host, prefix)

    def prefixes(self):
        return go_prefixes(self.host)


each_chain = pytest.mark.parametrize("kinds", [(Go, Ours, Go), (Ours, Go, Ours)], ids=["go-ours-go", "ours-go-ours"])
each_configuring_end = pytest.mark.parametrize("configuring", [(Go,), (Ours,), (Go, Ours)], ids=["go", "ours", "both"])


def chain(bed, kinds, configuring=(Go, Ours)):
    """Routers that have not started. Only the `configuring` kinds are told their neighbours' addresses."""
    routers = []
    for number, (kind, host) in enumerate(zip(kinds, bed.chain(len(kinds)), strict=True), 1):
        before = [f"10.0.{number - 1}.1"] if number > 1 else []
        after = [f"10.0.{number}.2"] if number < len(kinds) else []
        routers.append(kind(host, f"/lab/r{number}", before + after if kind in configuring else []))
    return routers


def start_serving(router, **settings):
    router.start(**settings)
    router.serve_pings(router.name)


def wait_until_all_reach_all(routers):
    for consumer in routers:
        for producer in routers:
            consumer.wait_to_reach(producer.name)


def running_chain(bed, kinds, configuring=(Go, Ours)):
    routers = chain(bed, kinds, configuring)
    for router in routers:
        start_serving(router)
    wait_until_all_reach_all(routers)
    return routers


@each_chain
@each_configuring_end
def test_prefixes_from_before_and_after_meeting_carry_pings_both_ways(bed, kinds, configuring):
    left, middle, right = chain(bed, kinds, configuring)
    for end in left, right:
        start_serving(end)
        end.wait_to_reach(end.name)
    start_serving(middle)
    wait_until_all_reach_all([left, middle, right])
    for consumer, producer, prefix in (left, right, "/later/right"), (right, left, "/later/left"):
        producer.serve_pings(prefix)
        consumer.wait_to_reach(prefix)


@each_configuring_end
def test_neighbours_keep_each_other_though_their_hellos_differ(bed, configuring):
    ours, go = chain(bed, (Ours, Go), configuring)
    start_serving(ours)
    start_serving(go, router_dead_interval=10_000)  # the least that its usual hellos allow
    wait_until_all_reach_all([ours, go])
    # Go takes up to two dead intervals to drop a neighbour.
    pings = [
        one.host.spawn(NDND, "ping", other.name, "-c", 110, "-i", 200, "--json")
        for one, other in [(ours, go), (go, ours)]
    ]
    for ping in pings:
        ping.wait(22 + PATIENCE)
        assert ping.json()["received"] == 110
    assert "Neighbor is dead" not in go.routing_daemon.log()


@each_chain
def test_a_prefix_is_withdrawn_when_its_program_ends(bed, kinds):
    left, middle, right = routers = running_chain(bed, kinds)
    for producer, others, prefix in (left, [middle, right], "/brief/end"), (middle, [left, right], "/brief/middle"):
        program = producer.register([prefix])
        for router in others:
            router.wait_to_learn([prefix])
        program.close()
        for router in others:
            router.wait_to_forget([prefix])
    wait_until_all_reach_all(routers)


@each_chain
@pytest.mark.parametrize("registered", ["before-meeting", "after-meeting"])
def test_hundreds_of_prefixes_cross_each_way(bed, kinds, registered):
    left, middle, right = routers = chain(bed, kinds)
    # So many that early updates are dropped, and so long that a snapshot has several segments.
    prefixes = {router: [f"/many{router.name}/{number:050}" for number in range(420)] for router in routers}
    for end in left, right:
        start_serving(end)
    if registered == "after-meeting":
        start_serving(middle)
        wait_until_all_reach_all(routers)
    programs = {end: end.register(prefixes[end]) for end in (left, right)}
    if registered == "before-meeting":
        start_serving(middle)
    programs[middle] = middle.register(prefixes[middle])

    for router, producer in permutations(routers, 2):
        router.wait_to_learn(prefixes[producer])
    for consumer, producer in (left, right), (right, left):
        asker = raw.Peer.unix(consumer.host)
        asker.send(raw.interest(prefixes[producer][-1]))
        assert raw.name_of(programs[producer].receive()) == prefixes[producer][-1]
        asker.close()

    for program in programs.values():
        program.close()
    for router, producer in permutations(routers, 2):
        # Go's snapshots list the prefix being withdrawn at a cost of 2^64 - 1, which another Go router keeps.
        if isinstance(router, Ours) or isinstance(producer, Ours):
            router.wait_to_forget(prefixes[producer])


@each_chain
@each_configuring_end
def test_ours_restarts_with_other_prefixes(bed, kinds, configuring):
    routers = chain(bed, kinds, configuring)
    restarted = routers[kinds.index(Ours)]
    others = [router for router in routers if router is not restarted]
    start_serving(restarted, announce=["/old", "/kept"])
    for router in others:
        start_serving(router)
    for router in others:
        router.wait_to_learn(["/old", "/kept"])

    restarted.host.daemon.stop(signal.SIGKILL)
    start_serving(restarted, announce=["/new", "/kept"])
    for router in others:
        router.wait_to_learn(["/new", "/kept"])
        router.wait_to_forget(["/old"])
    wait_until_all_reach_all(routers)


def test_ours_restarts_within_a_second(bed):
    """Runs are told apart by their start times, which are whole seconds."""
    ours, go = chain(bed, (Ours, Go))
    go.start()
    time.sleep(1 - time.time() % 1)
    ours.start(announce=["/old"])
    go.wait_to_learn(["/old"])
    ours.host.daemon.stop(signal.SIGKILL)
    ours.start(announce=["/new"])
    go.wait_to_learn(["/new"])
    go.wait_to_forget(["/old"])


def state_vector(router, start_time):
    entry = raw.tlv(210, raw.number(212, start_time), raw.number(214, 1000))
    return raw.tlv(201, raw.tlv(202, Name.to_bytes(router.name), entry))


def sync_interest(name, data_name, vector):
    parameters = InterestParam(nonce=time.monotonic_ns() % 2**32, lifetime=1000)
    return bytes(make_interest(name, parameters, raw.data(data_name, vector)))


def play_an_earlier_run(router, neighbour_address, start_time):
    """Sends the hello and the prefix vector of a run that began at `start_time`, until Go repeats that time."""
    router.host.start(route=[{"prefix": "/", "via": f"udp://{neighbour_address}"}])
    program, listener = raw.Peer.unix(router.host), raw.Peer.unix(router.host).register(f"{SYNC}/32=svs")
    router.host.ndnd("strategy", "set", f"{SYNC}/32=svs", "multicast")
    vector = state_vector(router, start_time)
    as_go_writes_it = raw.tlv(212, start_time.to_bytes(4, "big"))

    def go_repeats_it():
        program.send(
            sync_interest("/localhop/lab/32=DV/32=ADS/32=ACT", f"/localhop{router.name}/32=DV/32=ADV/32=SYNC", vector),
            sync_interest(f"{SYNC}/32=svs/v=3", f"{SYNC}{router.name}/t={start_time}/32=svs/v=3", vector),
        )
        time.sleep(0.5)  # Go keeps quiet about what it has only just heard
        return select.select([listener.socket], [], [], 0)[0] and as_go_writes_it in listener.socket.recv(65536)

    eventually(go_repeats_it, "Go to take the start time")
    program.close()
    listener.close()
    router.host.daemon.stop()


def test_ours_restarts_with_its_clock_set_back(bed):
    """No clock can be changed for one static program, so the run before, an hour ahead, is played from packets."""
    ours, middle, far = routers = chain(bed, (Ours, Go, Go))
    for router in middle, far:
        start_serving(router)
    wait_until_all_reach_all([middle, far])
    play_an_earlier_run(ours, ours.neighbours[0], int(time.time()) + 3600)
    start_serving(ours)
    wait_until_all_reach_all(routers)


def keyed_settings(authority, router, kind):
    """Go makes its own keys, and we issue their certificates."""
    host, identity = router.host, f"{router.name}/32=DV"
    anchor = authority.ndnd("key", "cert", "/lab", "--pem").stdout
    if isinstance(router, Ours):
        authority.certify(host, identity, "/lab", "--type", kind)
        (path := host.dir / "anchor.pem").write_text(anchor)
        return {"trust_anchors": [path]}
    (folder := host.dir / "keychain").mkdir()
    algorithm = {"ecdsa": ["ecc", "secp256r1"], "rsa": ["rsa", 2048], "ed25519": ["ed25519"]}[kind]
    key = host.run(GO, "sec", "keygen", identity, *algorithm).stdout
    (folder / "router.key").write_text(key)
    request = host.run(GO, "sec", "sign-cert", folder / "router.key", input=key).stdout
    issued = authority.ndnd("key", "issue", "--issuer", "/lab", "--pem", input=request).stdout
    (folder / "router.cert").write_text(issued)
    (folder / "anchor.cert").write_text(anchor)
    return {"keychain": f"dir://{folder}", "trust_anchors": [authority.json("key", "list")[0]["certificate"]]}


@each_chain
@pytest.mark.parametrize("kind", ["ecdsa", "rsa", "ed25519"])
def test_keyed_routers_trust_each_other(bed, kinds, kind):
    routers, authority = chain(bed, kinds), bed.host()
    authority.identity("/lab", "--type", kind)
    for router in routers:
        start_serving(router, **keyed_settings(authority, router, kind))
    wait_until_all_reach_all(routers)
    for consumer, producer, prefix in (routers[0], routers[2], "/later/right"), (routers[2], routers[0], "/later/left"):
        producer.serve_pings(prefix)
        consumer.wait_to_reach(prefix)


def test_a_go_router_of_another_anchor_is_ignored(bed):
    ours, go = routers = chain(bed, (Ours, Go))
    for router in routers:
        (authority := bed.host()).identity("/lab")
        start_serving(router, **keyed_settings(authority, router, "ecdsa"))
    ours.host.daemon.wait_for("not issued by one of `routing.trust_anchors`")
    assert not ours.host.reaches(go.name) and not go.host.reaches(ours.name)


def test_we_sign_with_keys_that_go_has_made(bed):
    host = bed.host().start()
    (root := host.dir / "root.key").write_text(host.run(GO, "sec", "keygen", "/lab", "ed25519").stdout)
    (anchor := host.dir / "root.cert").write_text(host.run(GO, "sec", "sign-cert", root, input=root.read_text()).stdout)
    key = host.run(GO, "sec", "keygen", "/lab/go", "ecc", "secp256r1").stdout
    host.ndnd("key", "import", input=key + host.run(GO, "sec", "sign-cert", root, input=key).stdout)
    host.put("/lab/go/f", original := host.file(20_000), "--sign", "/lab/go")
    host.fetch("/lab/go/f", original, "--trust", anchor)
