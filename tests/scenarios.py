"""Writes and runs scenarios."""

import csv

from testbed import toml

# Consumers a and b, caches c, d and e, and the producer p.
FORK = {
    "links": [{"from": one, "to": other} for one, other in ("ac", "bd", "ce", "de", "ep")],
    "producers": ["p"],
    "consumers": ["a", "b"],
}
SMALL = {"contents": 300, "rate": 2000, "warmup": 1000, "requests": 3000}
# For comparing with the simulator: on a real machine, each stall turns would-be hits into aggregated requests.
GENTLE = SMALL | {"rate": 400}
# For what happens before and around a run.
BRIEF = {
    "topology": {"generate": "line(2)", "consumers": ["n0"], "producers": ["n1"], "caches": []},
    "cache": {},
    "workload": {"rate": 200, "requests": 20},
}


def write(host, **tables):
    path = host.dir / "scenario.toml"
    path.write_text(toml({"topology": FORK, "workload": SMALL, "cache": {"max_packets": 30}} | tables))
    return path


def run(host, *flags, **tables):
    return host.json("lab", "run", write(host, **tables), "--out", host.dir / "out", "--force", *flags)


def table(host, name):
    with (host.dir / "out" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))
