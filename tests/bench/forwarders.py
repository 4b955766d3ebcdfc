"""Starts a forwarder in a namespace of its own, and measures it once."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from testbed import LOAD, NDND, Host, Testbed, start_nfd, until

Figures = dict[str, float]

PRODUCER = "udp://127.0.0.1:6364"
CORES = sorted(os.sched_getaffinity(0))
FILE_SIZE = 400_000_000
# The names under which another release and its `load` example take part.
OLD_NDND, OLD_LOAD = "ndnd-old", "load-old"


@dataclass(frozen=True)
class Forwarder:
    program: str
    threads: int = 1
    packets: int = 65_536
    routes: int = 0
    relays_trains: bool = False

    @property
    def binary(self) -> str:
        return OLD_NDND if self.program == OLD_NDND else NDND

    def start(self, host: Host, ethernet: bool) -> None:
        if self.program == "relay":
            host.daemon = host.spawn(LOAD, "relay", *["--trains"] * self.relays_trains).wait_for("relaying")
        elif self.program == "nfd":
            start_nfd(host, "ether { mcast no }", cs_max_packets=self.packets, cs_policy="lru")
        else:
            config = host.configure(
                **({"threads": self.threads} if self.threads > 1 else {}),
                udp={"listen": ["127.0.0.1:6363"]},
                cs={"max_packets": self.packets, "max_bytes": "4 GiB"},
                ethernet={"interfaces": ["eth*"] if ethernet else []},
            )
            routes = "".join(f'{{prefix="/bench/{at:07}",via="{PRODUCER}"}},\n' for at in range(self.routes))
            config.write_text(f"{config.read_text()}route = [{routes}]\n")
            host.restart(self.binary)


def threads_of(host: Host) -> list[Path]:
    return sorted(Path(f"/proc/{host.daemon.popen.pid}/task").iterdir(), key=lambda task: int(task.name))


def cpu_seconds(host: Host) -> list[float]:
    return [int((task / "schedstat").read_text().split()[0]) / 1e9 for task in threads_of(host)]


@contextmanager
def loaded(forwarder: Forwarder, ethernet: bool = False) -> Iterator[tuple[Host, list[str]]]:
    """A forwarder with its route, and the command that loads it from another core."""
    with closing(Testbed()) as bed:
        host = bed.host(isolated=True)
        peer = bed.host(isolated=True) if ethernet else host
        for number in (1, 2) if ethernet else ():
            bed.link(host, peer, number)
        forwarder.start(host, ethernet)
        if forwarder.program != "relay" and not forwarder.routes:
            via = ["ether://[02:00:00:00:02:02]", "--dev", "eth2"] if ethernet else [PRODUCER]
            host.ndnd("route", "add", "/bench", *via)
            until(lambda: "/bench" in host.ndnd("route", "fib").stdout, "the route")
        for task in threads_of(host):
            os.sched_setaffinity(int(task.name), CORES[:-1][: forwarder.threads] or CORES)
        load = ["taskset", "--cpu-list", CORES[-1], LOAD, "exchange", host.daemon.popen.pid]
        yield host, peer.command(load + (["--ethernet", "eth1", "eth2"] if ethernet else []))


def exchange(forwarder: Forwarder, flags: str, ethernet: bool = False) -> Figures:
    with loaded(forwarder, ethernet) as (host, load):
        figures: Figures = json.loads(host.run(*load, *flags.split(), timeout=None).stdout)
        cpu = cpu_seconds(host)
        return figures | {"peak_mb": host.daemon.memory_mb(), "first_thread_share": cpu[0] / sum(cpu)}


def idle(forwarder: Forwarder) -> Figures:
    with loaded(forwarder) as (host, load):
        host.run(*load, "--seconds", 0.2)
        time.sleep(15)  # until the last Interests and their nonces have expired, and their memory is given back
        before = sum(cpu_seconds(host))
        time.sleep(5)
        return {"cpu_ms_in_5_s": 1000 * (sum(cpu_seconds(host)) - before)}


def memory_over_time(forwarder: Forwarder, minutes: int) -> Figures:
    with loaded(forwarder) as (host, load):
        running, figures = host.spawn(*load, "--seconds", 60 * minutes + 1), {}
        for minute in range(1, minutes + 1):
            time.sleep(60)
            figures[f"peak_mb_at_{minute}_min"] = host.daemon.memory_mb()
        if running.wait() != 0:
            raise RuntimeError(running.log())
        return figures | {key: running.json()[key] for key in ("exchanges", "lost")}


def transfer(forwarder: Forwarder) -> Figures:
    """Each forwarder with its own tools, all signing with DigestSha256, on whichever cores the kernel picks."""
    with closing(Testbed()) as bed:
        forwarder.start(host := bed.host(isolated=True), ethernet=False)
        is_ours = forwarder.program == "ndnd"
        serve, get = ([NDND, "put"], [NDND, "cat"]) if is_ours else (["ndnserve"], ["ndnget"])
        with host.file(FILE_SIZE).open("rb") as content:
            host.spawn(*serve, "/file", "--signing-info", "id:/localhost/identity/digest-sha256", stdin=content)
        until(lambda: "/file" in host.ndnd("route", "fib").stdout, "the producer")
        started = time.monotonic()
        host.run("sh", "-c", 'exec "$@" >/dev/null', "sh", *get, "--quiet", "/file")
        return {"mbit_per_second": FILE_SIZE * 8e-6 / (time.monotonic() - started)}


def across_three(forwarder: Forwarder, whole_trains: bool) -> Figures:
    """A file crosses two veth links of 1,500 bytes. The middle router has one core, and all else the other."""
    with closing(Testbed()) as bed:
        hosts = first, middle, last = bed.chain(3)
        for number, host in enumerate(hosts, 1):
            routes = [] if host is last else [{"prefix": "/file", "via": f"udp://10.0.{number}.2:6363"}]
            host.wrapper += ["taskset", "--cpu-list", str(CORES[0] if host is middle else CORES[-1])]
            host.configure(route=routes)
            host.restart(forwarder.binary)
        for number in (1, 2) if whole_trains else ():
            bed.pass_trains(hosts[number - 1], hosts[number], number)
        last.put("/file", last.file(FILE_SIZE))
        before, started = sum(cpu_seconds(middle)), time.monotonic()
        summary = first.json("cat", "/file", "-o", "/dev/null")
        return {
            "cpu_seconds_per_gb": (sum(cpu_seconds(middle)) - before) / (FILE_SIZE / 1e9),
            "mbit_per_second": FILE_SIZE * 8e-6 / (time.monotonic() - started),
            "retransmissions": summary["retransmissions"],
        }


def signed_transfer(forwarder: Forwarder, kind: str, size: int) -> Figures:
    """From the start of publishing, with one key for both. ndnget checks no signature, and `cat` checks each."""
    with closing(Testbed()) as bed:
        forwarder.start(host := bed.host(isolated=True), ethernet=False)
        anchor, original = host.identity("/lab", "--type", kind), host.file(size)
        if forwarder.program == "ndnd":
            serve, get = [NDND, "put", "--sign", "/lab"], [NDND, "cat", "--trust", anchor]
        else:
            host.run("ndnsec", "import", "-P", "pw", "-", input=host.ndnd("key", "export", "/lab", "-P", "pw").stdout)
            serve, get = ["ndnserve", "--signing-info", "id:/lab"], ["ndnget"]
        started = time.monotonic()
        with original.open("rb") as content:
            host.spawn(*serve, "/lab/file", stdin=content)
        until(lambda: "/lab/file" in host.ndnd("route", "fib").stdout, "the producer", seconds=300)
        host.run("sh", "-c", 'exec "$@" >/dev/null', "sh", *get, "--quiet", "/lab/file")
        return {"mbit_per_second": size * 8e-6 / (time.monotonic() - started)}
