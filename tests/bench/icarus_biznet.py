"""One run of configs/scenarios/biznet.toml, as a configuration for the Icarus simulator."""

import os
import tomllib
from fnmatch import fnmatch
from pathlib import Path

import fnss
import networkx
from icarus.registry import register_topology_factory
from icarus.scenarios import IcnTopology
from icarus.util import Tree

PATH = Path(os.environ["SCENARIO"])
SCENARIO = tomllib.loads(PATH.read_text())


def role_of(label: str) -> str:
    for role, key in ("source", "producers"), ("receiver", "consumers"):
        if any(fnmatch(label, pattern) for pattern in SCENARIO["topology"][key]):
            return role
    return "router"


def biznet() -> IcnTopology:
    topology = fnss.Topology(networkx.read_gml(PATH.with_name(SCENARIO["topology"]["file"])))
    topology.graph.update(icr_candidates=set(SCENARIO["topology"]["caches"]), delay_unit="ms")
    for label in topology.nodes():
        fnss.add_stack(topology, label, role_of(label))
    for one, other, link in topology.edges(data=True):
        link.update(weight=link["delay"], type="external" if "source" in map(role_of, (one, other)) else "internal")
    return IcnTopology(topology)


TOPOLOGY = biznet()  # now, since Icarus forgets this file's lower-case names once it has read it
register_topology_factory("BIZNET")(lambda: TOPOLOGY)
WORKLOAD = SCENARIO["workload"]

LOG_LEVEL, PARALLEL_EXECUTION, N_REPLICATIONS, RESULTS_FORMAT = "WARNING", False, 1, "PICKLE"
DATA_COLLECTORS = ["CACHE_HIT_RATIO", "LATENCY", "LINK_LOAD"]
EXPERIMENT_QUEUE = [
    Tree(
        topology={"name": "BIZNET"},
        workload={
            "name": "STATIONARY",
            "n_contents": WORKLOAD["contents"],
            "n_warmup": WORKLOAD["warmup"],
            "n_measured": WORKLOAD["requests"],
            "alpha": WORKLOAD["zipf"],
            "rate": WORKLOAD["rate"],
        },
        cache_placement={"name": "UNIFORM", "network_cache": SCENARIO["cache"]["budget"]},
        content_placement={"name": "UNIFORM"},
        cache_policy={"name": "LRU"},
        strategy={"name": os.environ["STRATEGY"]},
        desc=SCENARIO["title"],
    )
]
