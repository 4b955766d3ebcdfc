"""Scenarios in the simulator, and what they leave behind."""

import math
import statistics

import pytest

from scenarios import FORK, SMALL, run, table, write
from testbed import ROOT

LINE = {"generate": "line(3)", "consumers": ["n0"], "producers": ["n2"]}


@pytest.fixture
def lab(bed):
    return bed.host()


@pytest.mark.parametrize(("zipf", "size"), [(0.8, 100), (1.1, 50), (0.6, 400)])
def test_one_lru_cache_agrees_with_ches_approximation(lab, zipf, size):
    weights = [rank**-zipf for rank in range(1, 2001)]
    shares, low, high = [weight / sum(weights) for weight in weights], 0, 1e6
    for _ in range(50):
        time = (low + high) / 2
        low, high = (time, high) if sum(1 - math.exp(-share * time) for share in shares) < size else (low, time)
    workload = {"contents": 2000, "zipf": zipf, "rate": 10, "warmup": 5000, "requests": 60_000}
    (result,) = run(lab, topology=LINE, workload=workload, cache={"max_packets": size})
    assert result["hit_ratio"] == pytest.approx(
        sum(share * (1 - math.exp(-share * time)) for share in shares), abs=0.01
    )


def test_figures_follow_from_the_links(lab):
    workload = {"contents": 10**9, "zipf": 0, "rate": 10, "constant": True, "warmup": 50, "requests": 1000}
    (result,) = run(
        lab, topology=LINE, link={"delay": "5 MS", "rate": "1mbps"}, workload=workload, cache={"max_packets": 0}
    )
    links = {(row["from"], row["to"]): row for row in table(lab, "links")}
    sent = sum(int(row["bytes"]) for row in links.values())
    assert (result["requests"], result["hit_ratio"], result["hops"], result["producer_load"]) == (1000, 0, 2, 1000)
    assert (links["n0", "n1"]["interests"], links["n1", "n0"]["data"]) == ("1000", "1000")
    assert result["delay_ms"] == pytest.approx(20 + sent / 1000 * 8 / 1000, abs=0.01)
    assert result["modelled_energy_j"] == pytest.approx(sent * 8 * 2e-8)
    assert result["link_load"] == pytest.approx(sent / 4 / 100, rel=0.01)


def test_a_seed_repeats_a_run_and_repetitions_are_paired(lab):
    sweep = {"cache.policy": ["lru", "random"], "link.loss": [0, 0.05]}
    results = run(lab, "--jobs", 2, repetitions=3, seed=7, sweep=sweep)
    assert results == run(lab, "--jobs", 1, repetitions=3, seed=7, sweep=sweep)
    assert [(row["cache.policy"], row["seed"]) for row in results[::2]] == [
        (p, s) for p in sweep["cache.policy"] for s in (7, 9, 8)
    ]
    assert list(table(lab, "results")[0])[:6] == [*sweep, "seed", "requests", "hit_ratio", "byte_hit_ratio"]
    ratios, summary = [row["hit_ratio"] for row in results[:3]], table(lab, "summary")[0]
    assert float(summary["hit_ratio_ci95"]) == pytest.approx(4.303 * statistics.stdev(ratios) / math.sqrt(3), rel=1e-3)
    assert results[0]["retransmissions"] == 0 < results[3]["retransmissions"]
    assert lab.json("lab", "run", lab.dir / "out/scenario.toml", "--out", lab.dir / "again") == results
    replaced = run(
        lab, "--set", "cache.policy=fifo", "--set", "link.loss=[0]", "--set", "workload.requests=10", sweep=sweep
    )
    assert [(row["cache.policy"], row["requests"]) for row in replaced] == [("fifo", 10)]


def test_nodes_can_have_their_own_caches_and_a_budget_is_split(lab):
    run(lab, cache={"budget": 0.1}, node=[{"name": "e", "cache": {"max_packets": 50}}], workload=SMALL | {"size": 1000})
    nodes = {row["node"]: row for row in table(lab, "nodes")}
    assert [round(int(nodes[node]["stored_bytes"]) / 1075) for node in "acde"] == [0, 10, 10, 50]
    assert int(nodes["c"]["hits"]) / (int(nodes["c"]["hits"]) + int(nodes["c"]["misses"])) == pytest.approx(
        float(nodes["c"]["hit_ratio"])
    )


@pytest.mark.parametrize("on", ["sim", "local"])
def test_routes_follow_a_failure_unless_they_are_static(lab, on):
    ring = {"generate": "grid(2, 2)", "consumers": ["r0c0"], "producers": ["r0c1"]}
    tables = {
        "workload": {"rate": 500, "requests": 750, "retries": 0, "timeout": "300 ms"},
        "cache": {"max_packets": 0},
    }
    failure = [{"at": "100 ms", "until": "1100 ms", "link": ["r0c0", "r0c1"]}]
    (rerouted,) = run(lab, "--on", on, topology=ring, failure=failure, **tables)
    (static,) = run(lab, "--on", on, topology=ring | {"static_routes": True}, failure=failure, **tables)
    assert rerouted["hops"] > 1.5 and rerouted["completed"] > 700
    assert static["hops"] == 1 and static["timeouts"] == 750 - static["completed"] > 250


def test_a_simulated_router_stops_waiting_for_a_sibling_that_is_cut_off(lab):
    tables = {
        "topology": FORK | {"siblings": [["c", "d"]]},
        "workload": {"contents": 10**6, "zipf": 0, "rate": 100, "warmup": 100, "requests": 2000},
        "failure": [{"at": "0 s", "link": ["c", "d"]}],
        "sweep": {"liveness.enabled": [True, False]},
    }
    watching, blind = run(lab, **tables)
    assert watching["delay_p50_ms"] == pytest.approx(6, abs=0.1) and blind["delay_p50_ms"] > 50
    assert "liveness.probes" in lab.ndnd("lab", "check", write(lab, liveness={"probes": 0}), status=2).stderr


def test_probes_change_no_figure_of_a_slow_and_lossy_link(lab):
    tables = {
        "topology": LINE,
        "link": {"loss": "5%", "rate": "500 kbit/s", "queue": 5, "jitter": "1 ms"},
        "workload": {"contents": 1000, "rate": 30, "warmup": 0, "requests": 3000},
        "sweep": {"liveness.enabled": [True, False]},
    }
    watching, blind = run(lab, **tables)
    assert watching["timeouts"] > 100 and watching | {"liveness.enabled": blind["liveness.enabled"]} == blind


def test_a_failed_node_loses_its_cache_and_failures_are_no_delays(lab):
    workload = {"contents": 20, "rate": 100, "warmup": 500, "requests": 1000, "retries": 0}
    (result,) = run(lab, topology=LINE, workload=workload, failure=[{"at": "2 s", "until": "4 s", "node": "n1"}])
    assert result["producer_load"] == 20 and 90 < result["timeouts"] < 200
    # Over a tenth time out after 1 s. Some others wait nearly as long, for Data that a later request brings.
    assert result["delay_p50_ms"] <= 4 and result["delay_p99_ms"] < 1000


TRIANGLES = {
    "a.gml": 'graph [ node [ id 0 label "A" Latitude 0 Longitude 0 ] node [ id 1 label "Bé" Latitude 0 Longitude 9 ]\n'
    'node [ id 2 label "X" ] node [ id 3 label "X" ] edge [ source 0 target 1 ] edge [ source 1 target 0 delay 50 ]\n'
    "edge [ source 1 target 2 delay 7 ] edge [ source 2 target 2 ] ]",
    "a.graphml": '<graphml><key id="l" attr.name="label"/><key id="d" attr.name="delay"/><graph>\n'
    '<node id="A"/><node id="1"><data key="l">B&#233;</data></node><node id="2"><data key="l">X</data></node>\n'
    '<node id="3"><data key="l">X</data></node><edge source="A" target="1"><data key="d">5.004</data></edge>\n'
    '<edge source="1" target="2"><data key="d">7 ms</data></edge></graph></graphml>',
    "a.conf": "[nodes]\nA: _ radius=1\nBé: _\nX#3: _\n[switches]\nX#2: _\n"
    "[links]\nA:Bé delay=5.004ms\nBé:X#2 delay=7MS",
    "a.txt": "# a remark\nrouter\nA NA 1 1\nBé NA 1 2\nX#2\nX#3\n\nlink\nA Bé 1Gbps 1 5004us 20\nBé X#2 1gbps 1 7ms",
}


@pytest.mark.parametrize("name", TRIANGLES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_each_topology_format_gives_the_same_network(lab, name, encoding):
    (lab.dir / name).write_bytes(TRIANGLES[name].replace("\n", "\r\n\r\n").encode(encoding))
    found = lab.json("lab", "check", lab.dir / name)
    assert (found["nodes"], found["links"], found["unconnected_nodes"]) == (4, 2, 1)
    run(lab, topology={"file": name, "consumers": ["A"], "producers": ["X#2"]}, workload={"requests": 1})
    assert [(row["to"], row["link_delay_ms"]) for row in table(lab, "links")][::2] == [("Bé", "5.004"), ("X#2", "7")]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("t.gml", "graph [\nnode [ id 0 ]\nedge [ source 0 target 7 ] ]", ":3: unknown node `7`"),
        ("t.gml", "graph [\nnode [ id 0 ]", ":2: the file ends"),
        ("t.gml", "graph [ " + "a [ " * 100_000, ":1: lists nest deeper"),
        (
            "t.graphml",
            "<graphml>\n<graph>\n<node id='a'/><node id='a'/></graph></graphml>",
            ":3: the node `a` is declared twice",
        ),
        ("t.graphml", "<a>" * 100_000, ":1: elements nest deeper"),
        ("t.conf", "[nodes]\na: _\nb: _\n[links]\na:b delay=soon", ":5: `soon` is not a delay"),
        ("t.txt", "router\na\nb\nlink\na b fast", ":5: `fast` is not a rate"),
    ],
    ids=range(7),
)
def test_a_bad_topology_is_refused_with_its_line(lab, name, text, expected):
    (lab.dir / name).write_text(text)
    assert name + expected in lab.ndnd("lab", "check", lab.dir / name, status=2).stderr


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"topology": LINE | {"consumers": ["m0"]}}, ":1: topology.consumers: unknown node `m0`; did you mean `n0`?"),
        ({"topology": LINE | {"producers": []}}, ":1: topology.producers: it needs at least one node"),
        (
            {"topology": FORK | {"links": FORK["links"][:3] + FORK["links"][4:]}},
            ":1: topology.consumers: `b` has no path",
        ),
        ({"topology": LINE | {"generate": "mesh(99999)"}}, ":1: topology.generate: there are more than the limit"),
        ({"workload": {"zipf": -1}}, ":2: workload.zipf: it is from 0"),
        ({"workload": {"zpif": 1}}, ":2: workload.zpif: unknown key `zpif`; did you mean `zipf`?"),
        ({"cache": {"budget": 2}}, ":3: cache.budget: `2` is not a share"),
        ({"cache": {"budgte": 0.1}}, ":3: cache.budgte: unknown key `budgte`; did you mean `budget`?"),
        ({"cache": {"sising": "degree"}}, ":3: cache.sising: unknown key `sising`; did you mean `sizing`?"),
        ({"swep": {"seed": [1, 2]}}, ":4: swep: unknown key `swep`; did you mean `sweep`?"),
        ({"link": {"delay": 5}}, ":4: link.delay: `5` is not a time with a unit"),
        ({"sweep": {"cache.policy": ["lru", "lur"]}}, ":4: sweep.cache.policy: unknown policy `lur`"),
        ({"sweep": {"cache.polcy": ["lru"]}}, ":4: sweep.cache.polcy: unknown key `polcy`"),
        ({"failure": [{"at": "1 s", "link": ["a", "p"]}]}, ":4: failure.link: no link joins"),
    ],
    ids=range(14),
)
def test_a_bad_scenario_is_refused_before_anything_starts(lab, tables, expected):
    done = lab.ndnd("lab", "run", write(lab, **tables), "--out", lab.dir / "out", status=2)
    assert "scenario.toml" + expected in done.stderr and not (lab.dir / "out").exists()


def test_results_are_not_overwritten_unasked(lab):
    run(lab)
    (kept := lab.dir / "out/notes.txt").write_text("mine")
    assert "--force" in lab.ndnd("lab", "run", write(lab), "--out", lab.dir / "out", status=2).stderr
    assert "replace the scenario" in lab.ndnd("lab", "run", write(lab), "--out", lab.dir, "--force", status=2).stderr
    assert run(lab) and kept.exists()


@pytest.mark.parametrize("path", sorted((ROOT / "configs/scenarios").glob("*.toml")), ids=lambda path: path.name)
def test_the_shipped_scenarios_run(lab, path):
    short = "--set", "workload.warmup=0", "--set", "workload.requests=100", "--set", "repetitions=1"
    assert all(row["completed"] > 50 for row in lab.json("lab", "run", path, "--out", lab.dir / "out", *short))


def test_a_thousand_nodes(lab):
    topology = {"generate": "grid(25, 40)", "consumers": ["r0c*"], "producers": ["r24c0"]}
    assert run(lab, topology=topology)[0]["completed"] == 3000
