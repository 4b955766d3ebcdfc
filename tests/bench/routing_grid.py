"""A square grid of ndnd routers, each with one prefix: how soon all have the shortest paths, and at what cost."""

import json
import math
import subprocess
import time
from contextlib import closing
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from forwarders import cpu_seconds
from routing_daemons import Node, spawn_ndnd

from testbed import NDND, Host, Testbed

Place = tuple[int, int]

LIMIT_SECONDS = 300
POLL_SECONDS = 0.1
IDLE_SECONDS = 10


@dataclass(frozen=True)
class Convergence:
    last_seen_wrong: float
    all_seen_right: float
    cpu_seconds: float


@dataclass(frozen=True)
class GridTrial:
    launch_seconds: float
    convergence: Convergence
    idle_share_of_a_core: float
    peak_mb: list[float]
    arp_overflows: int


def arp_overflows() -> int:
    titles, *cores = (line.split() for line in Path("/proc/net/stat/arp_cache").read_text().splitlines())
    return sum(int(core[titles.index("table_fulls")], 16) for core in cores)


def join(left: Host, right: Host, number: int) -> None:
    """All namespaces share one ARP table, of 1,024 entries by default; permanent ones are not counted."""
    device, subnet = f"eth{number}", f"10.{number // 256}.{number % 256}"
    vendor = f"02:00:00:{number // 256:02x}:{number % 256:02x}"
    left.run("ip", "link", "add", device, "type", "veth", "peer", device, "netns", right.namespace)
    for host, own, other in (left, 1, 2), (right, 2, 1):
        commands = [
            f"link set {device} address {vendor}:0{own} gso_max_segs 1 up",
            f"address add {subnet}.{own}/24 dev {device}",
            f"neighbour add {subnet}.{other} lladdr {vendor}:0{other} dev {device} nud permanent",
        ]
        host.run("ip", "-batch", "-", input="\n".join(commands) + "\n")


class Grid:
    def __init__(self, bed: Testbed, side: int) -> None:
        self.hosts: dict[Place, Host] = {place: bed.host(isolated=True) for place in product(range(side), range(side))}
        self.numbers = {place: number for number, place in enumerate(self.hosts, 1)}
        for host in self.hosts.values():
            host.run("sysctl", "-qw", "net.ipv6.conf.default.disable_ipv6=1")  # its table of neighbours is shared too
        links = [((x, y), other) for x, y in self.hosts for other in [(x + 1, y), (x, y + 1)] if other in self.hosts]
        for number, (one, other) in enumerate(links, 1):
            join(self.hosts[one], self.hosts[other], number)

    def launch(self) -> None:
        for place, number in self.numbers.items():
            routing = {"extended": True, "announce": [f"/p/{number}"]}
            spawn_ndnd(Node(self.hosts[place], f"r{number}", neighbours={}), routing=routing)

    def cpu_seconds(self) -> float:
        return sum(sum(cpu_seconds(host)) for host in self.hosts.values())

    def has_shortest_paths(self, place: Place) -> bool:
        host = self.hosts[place]
        if host.daemon.popen.poll() is not None:
            raise RuntimeError(f"router {self.numbers[place]} has exited: {host.daemon.log()}")
        # The socket is a file, and entering the namespace would take longer than asking.
        listed = subprocess.run([NDND, "route", "--json"], env=host.env, capture_output=True, timeout=LIMIT_SECONDS)
        costs: dict[str, float] = {}
        for route in json.loads(listed.stdout) if listed.returncode == 0 else []:
            costs[route["prefix"]] = min(route["cost"], costs.get(route["prefix"], math.inf))
        return all(
            costs.get(f"/p/{number}") == abs(x - place[0]) + abs(y - place[1])
            for (x, y), number in self.numbers.items()
            if (x, y) != place
        )

    def converge(self, began: float) -> Convergence:
        """Asks one router at a time, so as to leave the cores to the daemons. The last to start is asked first."""
        last_seen_wrong = 0.0
        while True:
            for place in reversed(self.hosts):
                while True:
                    asked = time.monotonic() - began
                    if asked > LIMIT_SECONDS:
                        raise TimeoutError(f"router {self.numbers[place]} has not settled after {LIMIT_SECONDS} s")
                    if self.has_shortest_paths(place):
                        break
                    last_seen_wrong = asked
                    time.sleep(POLL_SECONDS)
            result = Convergence(last_seen_wrong, time.monotonic() - began, self.cpu_seconds())
            if all(map(self.has_shortest_paths, self.hosts)):  # or one has lost a route since it was asked
                return result
            last_seen_wrong = result.all_seen_right


def trial(side: int) -> GridTrial:
    with closing(Testbed()) as bed:
        grid, overflows_before = Grid(bed, side), arp_overflows()
        began = time.monotonic()
        grid.launch()
        launch_seconds = time.monotonic() - began
        convergence = grid.converge(began)
        cpu_before = grid.cpu_seconds()
        time.sleep(IDLE_SECONDS)
        idle_share = (grid.cpu_seconds() - cpu_before) / IDLE_SECONDS
        peak_mb = [host.daemon.memory_mb() for host in grid.hosts.values()]
        return GridTrial(launch_seconds, convergence, idle_share, peak_mb, arp_overflows() - overflows_before)
