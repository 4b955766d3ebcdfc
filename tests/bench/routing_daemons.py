"""The routers that are compared, each with its default timers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import go_router
import raw
from testbed import NDND, Host, until

NAME, COMPONENT, PARAMETERS, ORIGIN = 7, 8, 104, 111


@dataclass(frozen=True)
class Node:
    host: Host
    name: str  # one component
    neighbours: dict[str, str]  # the address of each, by name


def spawn_ndnd(node: Node, **tables: object) -> None:
    config = node.host.configure(router={"name": f"/lab/{node.name}"}, **tables)
    node.host.daemon = node.host.spawn(NDND, "run", "--routing", "--config", config)


def name_element(prefix: str) -> bytes:
    return bytes(raw.tlv(NAME, *(raw.tlv(COMPONENT, part.encode()) for part in prefix.split("/")[1:])))


class Router(ABC):
    program: str
    setting: str

    @abstractmethod
    def start(self, nodes: list[Node]) -> None:
        """Returns once programs can connect."""

    def serve_pings(self, host: Host, prefix: str) -> None:
        host.pingserver(prefix)

    def registration(self, program: raw.Peer, prefix: str) -> list[bytes]:
        """The commands that make a program's prefix known to the network."""
        return [program.command("rib/register", name_element(prefix))]


class Ndnd(Router):
    program = NDND
    setting = "finds its neighbours"

    def start(self, nodes: list[Node]) -> None:
        for node in nodes:
            spawn_ndnd(node)
        for node in nodes:
            node.host.daemon.wait_for("listening on")


class Go(Router):
    program = go_router.GO
    setting = "is told its neighbours, and runs over its own forwarder"

    def start(self, nodes: list[Node]) -> None:
        for node in nodes:
            go_router.spawn_go_forwarder(node.host)
        for node in nodes:
            go_router.spawn_go_router(node.host, f"/lab/{node.name}", node.neighbours.values())
        for node in nodes:
            go_router.wait_for_go_router(node.host)

    def serve_pings(self, host: Host, prefix: str) -> None:
        go_router.go_pingserver(host, prefix)

    def registration(self, program: raw.Peer, prefix: str) -> list[bytes]:
        return [
            program.command("rib/register", name_element(prefix), raw.tlv(ORIGIN, bytes([go_router.CLIENT_ORIGIN])))
        ]


class Nlsr(Router):
    """Over ndnd, which does not pass registrations on to it as NFD does; so they are sent to both."""

    program = "nlsr"
    setting = "is told its neighbours, and runs over ndnd, whose own failover may mend a cut first"

    def start(self, nodes: list[Node]) -> None:
        for node in nodes:
            config = node.host.configure(face=[{"uri": f"udp://{address}"} for address in node.neighbours.values()])
            node.host.daemon = node.host.spawn(NDND, "run", "--config", config)
        for node in nodes:
            node.host.daemon.wait_for("listening on")
            (config := node.host.dir / "nlsr-settings.conf").write_text(self.settings(node))
            node.host.spawn(self.program, "-f", config)
        for node in nodes:
            self.wait_for_router(node.host)

    def serve_pings(self, host: Host, prefix: str) -> None:
        host.pingserver(prefix)
        program = raw.Peer.unix(host)
        if (status := program.status_of(self.advertisement(prefix))) not in range(200, 300):
            raise RuntimeError(f"NLSR refused {prefix} with status {status}")
        program.close()

    def registration(self, program: raw.Peer, prefix: str) -> list[bytes]:
        return [*super().registration(program, prefix), self.advertisement(prefix)]

    @staticmethod
    def wait_for_router(host: Host) -> None:
        until(lambda: "/localhost/nlsr" in host.ndnd("route").stdout, "NLSR")

    @staticmethod
    def advertisement(prefix: str) -> bytes:
        parameters = raw.tlv(COMPONENT, raw.tlv(PARAMETERS, name_element(prefix)))
        return bytes(raw.interest(["localhost", "nlsr", "rib", "register", parameters]))

    @staticmethod
    def settings(node: Node) -> str:
        def section(title: str, *lines: str) -> str:
            return "\n".join([title, "{", *lines, "}\n"])

        neighbours = [
            section("neighbor", f"name /lab/site/%C1.Router/{name}", f"face-uri udp4://{address}:6363")
            for name, address in node.neighbours.items()
        ]
        identity = ["network /lab", "site /site", f"router /%C1.Router/{node.name}"]
        trust_all = section("trust-anchor", "type any")
        return (
            section("general", *identity, f"state-dir {node.host.dir}")
            + section("neighbors", *neighbours)
            + section("security", section("validator", trust_all), section("prefix-update-validator", trust_all))
        )
