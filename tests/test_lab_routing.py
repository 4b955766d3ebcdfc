"""Scenarios whose routers run ndn-dv."""

import pytest

from scenarios import run, table, write
from testbed import ROOT, need_programs

RING = {"generate": "ring(5)", "consumers": ["n0"], "producers": ["n2"]}
NDN_DV = {"routing": "ndn-dv"}
NO_CACHES = {"caches": []}


@pytest.fixture
def lab(bed):
    return bed.host()


def test_routing_changes_no_figure_of_the_workload_and_is_counted_apart(lab):
    sweep = {"forwarding.routing": ["oracle", "ndn-dv"]}
    workload = {"contents": 300, "rate": 200, "warmup": "auto", "requests": 3000}
    oracle, routed = run(lab, sweep=sweep, workload=workload, link={"delay": "10 ms"})
    of_routing = {"forwarding.routing", "convergence_ms", "routing_packets", "routing_bytes"}
    assert {key for key in oracle if oracle[key] != routed[key]} == of_routing
    assert (oracle["convergence_ms"], oracle["routing_bytes"], routed["reconvergence_ms"]) == (None, 0, None)
    # A hello and a fetch for each of four hops, and at most a round trip for the prefix.
    assert 4 * 30 <= routed["convergence_ms"] <= 4 * 30 + 80 + 40
    hellos = 2 * 5 * routed["seconds"] / 0.95
    assert routed["routing_packets"] == pytest.approx(hellos, rel=0.1)
    assert routed["warnings"] == []


@pytest.mark.parametrize(("on", "faces"), [("sim", "udp"), ("local", "udp"), ("netns", "udp"), ("netns", "ethernet")])
def test_every_back_end_routes_round_a_failure(bed, on, faces):
    if on == "netns":
        need_programs("ip")
        bed.host(isolated=True)
    lab = bed.host()
    (result,) = run(
        lab,
        "--on",
        on,
        topology=RING | NO_CACHES | {"faces": faces},
        cache={},
        forwarding=NDN_DV,
        workload={"rate": 100, "requests": 500, "retries": 20},
        failure=[{"at": "500 ms", "link": ["n1", "n2"]}],
    )
    assert result["completed"] == 500 and result["nacks"] == 0 and 2.8 < result["hops"] < 3
    assert result["convergence_ms"] is not None and result["reconvergence_ms"] > 0 and result["routing_bytes"] > 0
    assert [row["bytes"] for row in table(lab, "links") if row["from"] == "n2" and row["to"] == "n3"] != ["0"]


def test_hash_routing_gets_its_routers_from_routing(lab):
    cache = {"placement": "hash-symmetric", "max_packets": 30}
    oracle, routed = run(lab, cache=cache, sweep={"forwarding.routing": ["oracle", "ndn-dv"]})
    assert routed["hit_ratio"] == oracle["hit_ratio"] > 0.3


def test_a_time_that_may_be_cut_short_and_routing_that_never_settles_are_told(lab):
    tables = {"topology": RING, "forwarding": NDN_DV, "workload": {"rate": 100, "requests": 300, "contents": 10}}
    (late,) = run(lab, failure=[{"at": "2500 ms", "link": ["n3", "n4"]}], **tables)
    assert any("`reconvergence_ms` may be too low" in warning for warning in late["warnings"])
    tables["topology"] = RING | {"links": [{"from": "n3", "to": "n4", "loss": "100%"}]}
    (lossy,) = run(lab, **tables)
    assert lossy["convergence_ms"] is None and any("had not found" in warning for warning in lossy["warnings"])


def test_routes_that_move_by_themselves_and_a_link_that_overflows_are_told(lab):
    tables = {"topology": RING | NO_CACHES, "cache": {}, "forwarding": NDN_DV}
    (flapping,) = run(lab, link={"loss": "35%"}, workload={"rate": 20, "requests": 6000}, **tables)
    assert any("although nothing had failed" in warning for warning in flapping["warnings"])
    workload = {"rate": 50, "requests": 1500, "timeout": "20 s", "retries": 0}
    (full,) = run(lab, link={"rate": "300 kbit/s"}, workload=workload, **tables)
    assert any("was full" in warning for warning in full["warnings"]) and full["hops"] == 2


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"forwarding": {"routing": "nlsr"}}, "ndn-dv"),
        ({"forwarding": NDN_DV, "topology": RING | {"static_routes": True}}, "says otherwise"),
        ({"forwarding": NDN_DV | {"extended": False}, "topology": RING | {"generate": "line(17)"}}, "16 apart"),
        ({"forwarding": NDN_DV, "topology": RING | {"generate": "line(1001)"}}, "at most 1000"),
    ],
)
def test_a_scenario_that_cannot_route_is_refused(lab, tables, complaint):
    assert complaint in lab.ndnd("lab", "check", write(lab, **tables), status=2).stderr


def test_the_shipped_scenario_puts_routing_between_its_bounds(lab):
    scenario = ROOT / "configs/scenarios/routing.toml"
    static, routed, oracle = lab.json("lab", "run", scenario, "--out", lab.dir / "out", "--set", "repetitions=1")
    assert static["failed"] > 5 * routed["failed"] > 5 * oracle["failed"]
    assert (lab.dir / "out/charts/reconvergence_ms.svg").exists()
