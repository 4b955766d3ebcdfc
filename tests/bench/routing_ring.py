"""Six routers in a ring, with no route written: how soon they start, spread a prefix and route round a cut."""

import random
import re
import select
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

from routing_daemons import Node, Router, name_element

import raw
from testbed import NDND, Host, Process, Testbed

Result = TypeVar("Result")

INTEREST, NONCE, LIFETIME = 5, 10, 12
SIZE = 6
LIMIT_SECONDS = 240  # NLSR's timers add up to about 90
START_PING_MS = 20
CUT_PING_MS = 100
FLOWING = 10  # so many pings in a row are answered
PROBE_SECONDS = 0.0005
ANSWER = re.compile(r"^\[([\d.]+)\] content from \S+ seq=(\d+) time=([\d.]+) ms", re.MULTILINE)


@dataclass(frozen=True)
class Answer:
    sent: float
    received: float


@dataclass(frozen=True)
class Spread:
    seconds: float
    resolution: float  # the time between the last two rounds of probes


@dataclass(frozen=True)
class Trial:
    start_seconds: float
    spread: Spread
    cut_seconds: float


def wait_for(find: Callable[[], Result | None], what: str) -> Result:
    """Polls slowly, since the figures come from the pings' own timestamps."""
    deadline = time.monotonic() + LIMIT_SECONDS
    while not (result := find()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what} after {LIMIT_SECONDS} s")
        time.sleep(0.2)
    return result


def make_ring(bed: Testbed) -> list[Node]:
    """Link N joins router N to the next."""
    hosts = bed.chain(SIZE)
    bed.link(hosts[-1], hosts[0], SIZE)
    nodes = []
    for number, host in enumerate(hosts, 1):
        before, after = (number - 2) % SIZE + 1, number % SIZE + 1
        nodes.append(Node(host, f"r{number}", {f"r{before}": f"10.0.{before}.1", f"r{after}": f"10.0.{number}.2"}))
    return nodes


def start_pings(host: Host, prefix: str, interval_ms: int) -> Process:
    return host.spawn(NDND, "ping", prefix, "--interval", interval_ms, "--start", 0, "--timestamp")


def answers(pings: Process) -> dict[int, Answer]:
    found = ANSWER.findall(pings.log())
    return {int(number): Answer(float(at) - float(ms) / 1000, float(at)) for at, number, ms in found}


def seconds_to_start(router: Router, nodes: list[Node]) -> float:
    began = time.time()
    router.start(nodes)
    router.serve_pings(nodes[SIZE // 2].host, "/far")
    pings = start_pings(nodes[0].host, "/far", START_PING_MS)
    answered = wait_for(lambda: answers(pings), "the first answer")
    pings.stop()
    return min(answer.received for answer in answered.values()) - began


def probe(label: bytes, attempt: int) -> bytes:
    """An Interest below /new. python-ndn would take longer to write one than a forwarder takes to pass it on."""
    name = name_element(f"/new/{label.decode()}/{attempt}")
    return bytes(raw.tlv(INTEREST, name, raw.tlv(NONCE, random.randbytes(4)), raw.tlv(LIFETIME, bytes([100]))))


def spread_of_a_prefix(router: Router, producer: Host, others: list[Host]) -> Spread:
    """A router has the route once an Interest from it reaches the program. Sockets stay open, so asking is cheap."""
    with ExitStack() as stack:
        program, *probers = (stack.enter_context(closing(raw.Peer.unix(host))) for host in [producer, *others])
        waiting = {f"prober{number}".encode(): prober for number, prober in enumerate(probers)}
        sockets = [peer.socket for peer in [program, *probers]]
        commands = router.registration(program, "/new")
        arrived = b""
        began = probed = time.monotonic()
        program.send(*commands)
        for attempt in count():
            resolution = time.monotonic() - probed
            probed = time.monotonic()
            if probed - began > LIMIT_SECONDS:
                break
            for label, prober in waiting.items():
                prober.send(probe(label, attempt))
            next_probe = probed + max(PROBE_SECONDS, (probed - began) / 100)  # a long wait needs no flood
            while ready := select.select(sockets, [], [], max(0, next_probe - time.monotonic()))[0]:
                for connection in ready:
                    if not (received := connection.recv(65536)):
                        raise ConnectionError("a forwarder closed its connection")
                    if connection is program.socket:  # the others bring only Nacks
                        arrived += received
                waiting = {label: prober for label, prober in waiting.items() if label not in arrived}
                if not waiting:
                    return Spread(time.monotonic() - began, resolution)
    raise TimeoutError(f"the prefix has not reached every router after {LIMIT_SECONDS} s")


def pings_cross(consumer: Host, middle: Host, prefix: str) -> bool:
    def data_sent() -> int:
        return sum(face["out_data"] for face in middle.json("face") if face["uri"].startswith("udp"))

    before, pings = data_sent(), 20
    summary = consumer.json("ping", prefix, "--count", pings, "--interval", 10, "--timeout", 300, status=None)
    return bool(summary["received"] == pings and data_sent() - before >= pings)


def first_of_a_flow(pings: Process, sent_after: float) -> Answer | None:
    """One lucky answer is not yet a flow."""
    later = {number: answer for number, answer in answers(pings).items() if answer.sent > sent_after}
    for first in sorted(later):
        if all(first + step in later for step in range(FLOWING)):
            return later[first]
    return None


def seconds_to_reroute(hosts: list[Host], link: int) -> float:
    """The short way from router 1 to router 3 is over links 1 and 2; the other way has four."""
    wait_for(lambda: pings_cross(hosts[0], hosts[1], "/near"), "pings to take the short way")
    pings = start_pings(hosts[0], "/near", CUT_PING_MS)
    time.sleep(random.uniform(1, 2))  # so that the cut is not in step with the hellos
    began = time.time()
    for host in hosts[link - 1], hosts[link]:
        host.filter(f"eth{link}", "drop")
    cut = time.time()
    return wait_for(lambda: first_of_a_flow(pings, cut), "pings to flow again").received - began


def wait_for_all_to_reach(hosts: list[Host], prefix: str) -> None:
    wait_for(lambda: all(host.reaches(prefix) for host in hosts), f"every router to reach {prefix}")


def trial(router: Router, link_to_cut: int) -> Trial:
    """A new ring for each cut, since a router remembers a link that has failed."""
    with closing(Testbed()) as bed:
        nodes = make_ring(bed)
        hosts = [node.host for node in nodes]
        start_seconds = seconds_to_start(router, nodes)
        router.serve_pings(hosts[2], "/near")
        router.serve_pings(hosts[0], "/home")
        # The later figures are those of a ring that has finished starting.
        for prefix in "/far", "/near", "/home":
            wait_for_all_to_reach(hosts, prefix)
        time.sleep(2)
        spread = spread_of_a_prefix(router, hosts[0], hosts[1:])
        return Trial(start_seconds, spread, seconds_to_reroute(hosts, link_to_cut))
