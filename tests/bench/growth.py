"""Jobs whose CPU time and memory are compared at a usual size and at ten times that."""

import random
import time
from collections.abc import Callable
from contextlib import closing

from forwarders import Figures, Forwarder, cpu_seconds

from testbed import NDND, Host, Testbed


def usage(host: Host, *words: object) -> Figures:
    host.run("/usr/bin/time", "--format=%U %S %M", "--output", host.dir / "usage", NDND, *words)
    user, system, kilobytes = map(float, (host.dir / "usage").read_text().split())
    return {"cpu_seconds": user + system, "peak_mb": kilobytes / 1000}


def trace(requests: int) -> Figures:
    with closing(Testbed()) as bed:
        host, chance = bed.host(), random.Random(1)
        with (host.dir / "trace.csv").open("w") as file:
            file.writelines(f"/video/{chance.randrange(requests // 10)},1200\n" for _ in range(requests))
        return usage(host, "replay", file.name, "--max-packets", requests // 100)


def topology(nodes: int) -> Figures:
    """A random tree in GML, with one producer, ten consumers and the same requests at any size."""
    with closing(Testbed()) as bed:
        host, chance = bed.host(), random.Random(1)
        parts = [f'node [ id {at} label "n{at}" ]' for at in range(nodes)]
        parts += [f"edge [ source {at} target {chance.randrange(at)} ]" for at in range(1, nodes)]
        (host.dir / "tree.gml").write_text("\n".join(["graph [", *parts, "]"]))
        scenario = 'topology = { file = "tree.gml", producers = ["n0"], consumers = ["n1?"] }'
        (host.dir / "scenario.toml").write_text(scenario)
        return usage(host, "lab", "run", host.dir / "scenario.toml", "--out", host.dir / "out")


def file(size: int) -> Figures:
    with closing(Testbed()) as bed:
        host = bed.host().start()
        put = host.put("/file", host.file(size))
        return usage(host, "cat", "/file", "-o", "/dev/null") | {"put_peak_mb": put.memory_mb()}


def routes(count: int) -> Figures:
    with closing(Testbed()) as bed:
        Forwarder("ndnd", routes=count).start(host := bed.host(isolated=True), ethernet=False)
        time.sleep(4)  # until the parser's memory has been given back
        figures = {"cpu_seconds": sum(cpu_seconds(host)), "peak_mb": host.daemon.memory_mb()}
        figures["resting_mb"] = host.daemon.memory_mb("VmRSS")
        started = time.monotonic()
        host.daemon.stop()
        return figures | {"sigterm_seconds": time.monotonic() - started}


JOBS: dict[str, tuple[Callable[[int], Figures], int]] = {
    "trace": (trace, 1_000_000),
    "topology": (topology, 1000),
    "file": (file, 100_000_000),
    "routes": (routes, 100_000),
}
