"""A router with `/lab` over two neighbours, at costs 10 and 20, and the ways in which the first can fail."""

import signal
from contextlib import contextmanager

from testbed import NDND, start_nfd, until

TRANSPORTS = ["udp", "tcp", "ethernet"]
FAULTS = ["silent-cut", "interface-down", "carrier-lost", "killed", "nack"]


def route_over(transport, number):
    if transport == "ethernet":
        return {"via": f"ether://[02:00:00:00:{number:02}:02]", "dev": f"eth{number}"}
    return {"via": f"{transport}4://10.0.{number}.2:6363"}


class Fork:
    def __init__(self, bed, transport, first_program=NDND, used=True, **tables):
        self.near, self.first, self.second = (bed.host(isolated=True) for _ in range(3))
        self.first_program = first_program
        for number, far in enumerate((self.first, self.second), 1):
            bed.link(self.near, far, number)
        self.start_first()
        self.second.start(ethernet={"interfaces": ["eth2"]}).pingserver("/lab")
        routes = [{"prefix": "/lab", "cost": 10 * number} | route_over(transport, number) for number in (1, 2)]
        self.uris = [route["via"] for route in routes]
        self.near.start(route=routes, **tables)
        if used:
            self.wait_until_first_serves()

    def start_first(self):
        if self.first_program == "nfd":
            start_nfd(self.first, "ether { mcast no }\ntcp { port 6363 }")
        else:
            config = self.first.configure(ethernet={"interfaces": ["eth1"]})
            self.first.daemon = self.first.spawn(self.first_program, "run", "-c", config).wait_for("listening on")
        self.server = self.first.pingserver("/lab")

    def data_from(self, neighbour):
        return self.near.face(self.uris[neighbour])["in_data"]

    def wait_until_first_serves(self):
        before = self.data_from(0)
        until(lambda: self.near.reaches("/lab") and self.data_from(0) > before, "the first neighbour")

    @contextmanager
    def fault(self, kind):
        host = self.near if kind == "interface-down" else self.first
        if kind == "silent-cut":
            # At both ends, since NFD's libpcap sees frames before the filter does.
            self.first.filter("eth1", "drop")
            self.near.filter("eth1", "drop")
        elif kind == "killed":
            self.first.daemon.stop(signal.SIGKILL)
        elif kind == "nack":
            self.server.stop()
        else:
            host.run("ip", "link", "set", "eth1", "down")
        yield
        if kind == "silent-cut":
            self.first.unfilter()
            self.near.unfilter()
        elif kind == "killed":
            self.start_first()
        elif kind == "nack":
            self.server = self.first.pingserver("/lab")
        else:
            host.run("ip", "link", "set", "eth1", "up")
