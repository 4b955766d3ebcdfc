"""What a scenario can say: strategies, several workloads, moves and changes, degrees, and rules that need the map."""

import os
import shutil

import pytest

from scenarios import FORK, SMALL, run, table, write
from testbed import ROOT, need, need_programs

UNIQUE = {"contents": 10**9, "zipf": 0, "rate": 100, "constant": True}
LINE = {"generate": "line(5)", "consumers": ["n0"], "producers": ["n4"]}


@pytest.fixture
def lab(bed):
    return bed.host()


def links(*pairs):
    return [{"from": one, "to": other} for one, other in pairs]


def interests(lab):
    return {row["from"] + row["to"]: int(row["interests"]) for row in table(lab, "links") if row["interests"] != "0"}


def by_node(lab, column):
    return {row["node"]: int(row[column]) for row in table(lab, "nodes") if row[column] != "0"}


# From a to p by b, or further by c and d.
TWO_WAYS = {"links": links("ab", "bp", "ac", "cd", "dp"), "consumers": ["a"], "producers": ["p"], "caches": []}


@pytest.mark.parametrize("on", ["sim", "local"])
def test_a_strategy_uses_the_further_next_hops(lab, on):
    tables = {"topology": TWO_WAYS, "workload": UNIQUE | {"requests": 50}, "link": {"delay": "10 ms"}}
    run(lab, "--on", on, forwarding={"paths": 2}, **tables)
    assert interests(lab) == {"ab": 50, "bp": 50}
    run(lab, "--on", on, forwarding={"paths": 2}, node=[{"name": "a", "strategy": "multicast"}], **tables)
    assert interests(lab).keys() == {"ab", "bp", "ac", "cd", "dp"} and interests(lab)["ac"] == 50


def test_a_run_waits_for_the_faces_to_a_daemon_that_started_late(lab):
    need(os.geteuid() == 0, "root, for network namespaces")
    need_programs("ip")
    slow_ip = lab.dir / "ip"
    slow_ip.write_text(f'#!/bin/sh\ncase "$*" in */3.toml) sleep 1.5;; esac\nexec {shutil.which("ip")} "$@"\n')
    slow_ip.chmod(0o755)
    lab.env["PATH"] = f"{lab.dir}:{lab.env['PATH']}"
    tables = {"topology": TWO_WAYS, "workload": UNIQUE | {"requests": 50}, "link": {"delay": "10 ms"}}
    run(lab, "--on", "netns", forwarding={"paths": 2}, node=[{"name": "a", "strategy": "multicast"}], **tables)
    assert interests(lab).get("ac") == 50


@pytest.mark.parametrize("generate", ["grid(4, 4)", "mesh(7)", "ring(7)"])
def test_no_choice_among_the_next_hops_makes_a_loop(lab, generate):
    topology = {"generate": generate, "consumers": ["*"], "producers": ["highest-degree(2)"], "caches": []}
    forwarding = {"paths": 3, "strategy": "random"}
    (result,) = run(lab, topology=topology, forwarding=forwarding, workload=UNIQUE | {"requests": 2000})
    assert (result["completed"], result["nacks"], result["timeouts"]) == (2000, 0, 0) and result["path_stretch"] > 1


def test_the_placement_rule_does_not_change_the_next_hops(lab):
    topology = {"generate": "ring(8)", "consumers": ["n0"], "producers": ["n2"]}
    tables = {"workload": UNIQUE | {"requests": 500}, "failure": [{"at": "1 s", "link": ["n0", "n1"]}]}
    sweep = {"cache.placement": ["lce", "nearest-replica"]}
    results = run(lab, topology=topology, forwarding={"routing": "static", "paths": 2}, sweep=sweep, **tables)
    assert [result["failed"] for result in results] == [0, 0]


def test_the_shipped_sweep_tells_the_six_strategies_apart(lab):
    scenario = ROOT / "configs/scenarios/strategies.toml"
    rows = lab.json("lab", "run", scenario, "--set", "repetitions=1", "--out", lab.dir / "out")
    own, beyond = ({row["forwarding.strategy"]: row for row in rows[at::2]} for at in (0, 1))
    assert len(own) == 6 and all(row["failed"] == 0 for row in own.values())
    assert beyond["best-route"]["failed"] > beyond["random"]["failed"] > beyond["asf"]["failed"] == 0
    assert beyond["multicast"]["timeouts"] == 0 and beyond["multicast"]["producer_load"] > 6000


WORKLOADS = [
    {"name": "web", "consumers": ["a"], "contents": 5, "rate": 200, "warmup": 100, "requests": 400},
    UNIQUE | {"name": "video", "size": "20 kB", "rate": 100, "start": "500 ms", "stop": "1500 ms"},
]


@pytest.mark.parametrize("on", ["sim", "local"])
def test_workloads_run_side_by_side_and_are_reported_apart(lab, on):
    (result,) = run(lab, "--on", on, workload=WORKLOADS, cache={"max_packets": 1000})
    web, video = result["workloads"]
    assert (web["name"], web["requests"], web["hit_ratio"], web["warmup"]) == ("web", 400, 1, 100)
    assert (video["requests"], video["segments"], video["hit_ratio"], video["path_stretch"]) == (100, 300, 0, 1)
    assert (result["requests"], result["hit_ratio"], web["path_stretch"]) == (500, 400 / 700, pytest.approx(1 / 3))
    assert [(row["workload"], row["completed"]) for row in table(lab, "workloads")] == [
        ("web", "400"),
        ("video", "100"),
    ]
    assert [row["hit_ratio"] for row in table(lab, "workloads_summary")] == ["1", "0"]
    times = [float(row["time_s"]) for row in table(lab, "workloads_timeline") if row["workload"] == "video"]
    assert min(times) == pytest.approx(0.5, abs=0.03) and max(times) == pytest.approx(1.5, abs=0.03)


def test_a_workload_is_swept_by_its_name_and_a_shared_prefix_shares_contents(lab):
    first = {"name": "first", "prefix": "/x", "consumers": ["a"], "contents": 20, "rate": 500, "stop": "2 s"}
    second = first | {"name": "second", "consumers": ["b"], "start": "3 s", "stop": "4 s"}
    shared, apart = run(lab, workload=[first, second], sweep={"workload.second.prefix": ["/x", "/y"]})
    assert (shared["producer_load"], apart["producer_load"]) == (20, 40)


def test_rates_are_taken_until_the_stop_however_seldom_consumers_ask(lab):
    topology = {"generate": "tree(50, 1)", "consumers": ["leaf-*"], "producers": ["root"]}
    (result,) = run(lab, topology=topology, workload={"rate": 1, "stop": "100 s"}, cache={})
    assert result["seconds"] == 100


@pytest.mark.parametrize("on", ["sim", "local"])
def test_a_trace_is_played_at_its_own_times(lab, on):
    (lab.dir / "t.csv").write_text("time_ms,key\n5000,a\n5400,b\n9000,a\n9200,c\n")
    (result,) = run(lab, "--on", on, workload={"trace": "t.csv", "timed": True, "speed": 4})
    times = [float(row["time_s"]) for row in table(lab, "timeline")]
    planned = [0, 0.1, 1, 1.05]
    assert result["hits"] == 1
    if on == "sim":
        assert times == pytest.approx(planned, abs=0.02) and result["warnings"] == []
    # A busy machine may send late, but never early.
    assert all(time > due - 0.02 for time, due in zip(times, planned, strict=True))


def test_stale_contents_are_fetched_again(lab):
    workload = {"contents": 1, "rate": 10, "constant": True, "requests": 1000}
    (result,) = run(lab, topology=LINE, workload=workload | {"freshness": "950 ms"})
    assert result["producer_load"] == 100


# h starts at x, next to the producer's router, and can move to z.
MOBILE = {"links": links("hx", "xy", "yz", "px"), "caches": []}


@pytest.mark.parametrize(
    ("on", "routing"), [("sim", "oracle"), ("sim", "ndn-dv"), ("local", "oracle")], ids=lambda word: word
)
@pytest.mark.parametrize("roles", ["hp", "ph"], ids=["consumer", "producer"])
def test_a_host_moves_to_another_router(lab, on, routing, roles):
    topology = MOBILE | {"consumers": [roles[0]], "producers": [roles[1]]}
    seconds = 2 if on == "local" else 20
    move = [{"at": f"{seconds // 2} s", "node": "h", "to": "z"}]
    workload = UNIQUE | {"requests": 100 * seconds}
    (result,) = run(lab, "--on", on, topology=topology, workload=workload, move=move, forwarding={"routing": routing})
    # Real routers are told one after another, and the requests in between meet a loop. Untold, 100 would fail.
    assert result["failed"] <= (20 if on == "local" else 0) and result["hops"] == pytest.approx(3, abs=0.3)
    assert result["path_stretch"] == pytest.approx(1, abs=0.15)


def test_requests_in_a_gap_fail_and_a_static_route_does_not_follow_a_producer(lab):
    tables = {
        "workload": UNIQUE | {"requests": 1000, "retries": 0},
        "move": [{"at": "2 s", "node": "h", "to": "z", "gap": "3 s"}],
        "forwarding": {"routing": "static"},
    }
    (consumer,) = run(lab, topology=MOBILE | {"consumers": ["h"], "producers": ["p"]}, **tables)
    (producer,) = run(lab, topology=MOBILE | {"consumers": ["p"], "producers": ["h"]}, **tables)
    assert consumer["failed"] == pytest.approx(300, abs=2) and producer["failed"] == pytest.approx(800, abs=2)
    assert "a move leaves the consumer `p` with no path" in producer["warnings"][0]


@pytest.mark.parametrize("on", ["sim", "local"])
def test_a_links_loss_changes_for_a_while(lab, on):
    change = [{"at": "500 ms", "until": "1500 ms", "link": ["n1", "n2"], "loss": "100%"}]
    workload = UNIQUE | {"requests": 200, "retries": 0}
    (result,) = run(lab, "--on", on, topology=LINE, workload=workload, change=change, liveness={"enabled": False})
    assert result["failed"] == pytest.approx(100, abs=2 if on == "sim" else 45)


@pytest.mark.parametrize("on", ["sim", "local"])
@pytest.mark.parametrize(("change", "added_ms"), [({"delay": "101 ms"}, 200), ({"rate": "100 kbit/s"}, 90)], ids=str)
def test_a_links_delay_or_rate_changes(lab, on, change, added_ms):
    change = [{"at": "0 s", "link": ["n1", "n2"]} | change]
    (result,) = run(lab, "--on", on, topology=LINE, workload=UNIQUE | {"rate": 5, "requests": 5}, change=change)
    # An emulated link never delivers early, so this holds however slow the machine is.
    assert result["delay_p50_ms"] >= 8 + added_ms
    assert on == "local" or result["delay_p50_ms"] < 8 + added_ms + 5


def test_hosts_are_attached_by_degree_and_contents_are_weighted(lab):
    attach = [{"role": "consumer", "to": "degree=1"}, {"role": "producer", "to": "highest-degree(1)", "count": 2}]
    workload = UNIQUE | {"requests": 4000, "weights": {"producer-root-2": 3}}
    topology = {"generate": "tree(3, 1)", "attach": attach, "caches": ["degree>1"]}
    run(lab, topology=topology, workload=workload)
    roles = {row["node"]: row["role"] for row in table(lab, "nodes")}
    assert (roles["root"], roles["leaf-2"], roles["consumer-leaf-2"], len(roles)) == ("cache", "router", "consumer", 9)
    assert by_node(lab, "served") == pytest.approx({"producer-root": 1000, "producer-root-2": 3000}, abs=100)


@pytest.mark.parametrize(
    ("sizing", "expected"), [("uniform", [20, 20, 20]), ("degree", [17, 17, 26]), ("betweenness", [15, 15, 30])]
)
def test_a_budget_is_shared(lab, sizing, expected):
    run(lab, cache={"budget": 0.2, "sizing": sizing}, workload=SMALL | {"size": 1000})
    assert sorted(round(size / 1075) for size in by_node(lab, "stored_bytes").values()) == expected


def test_cl4m_keeps_at_the_most_central_cache_and_of_equals_at_the_nearest(lab):
    for nodes, keeper in (5, "n2"), (6, "n2"), (7, "n3"):
        topology = {"generate": f"line({nodes})", "consumers": ["n0"], "producers": [f"n{nodes - 1}"]}
        run(lab, topology=topology, workload=UNIQUE | {"requests": 20}, cache={"placement": "cl4m"})
        assert list(by_node(lab, "stored_bytes")) == [keeper]


def test_edge_asks_only_the_first_cache_even_if_a_later_one_has_it(lab):
    topology = {"links": links("ac", "cd", "bd", "dp"), "consumers": ["a", "b"], "producers": ["p"]}
    workload = {"contents": 1, "rate": 1, "constant": True, "requests": 20}
    (result,) = run(lab, topology=topology, workload=workload, cache={"placement": "edge"})
    assert result["producer_load"] == 2
    assert by_node(lab, "hits") == {"c": 9, "d": 9} and by_node(lab, "misses")["d"] == 1


@pytest.mark.parametrize(("delay", "loads"), [("2 ms", (2, 1)), ("30 ms", (2, 2))], ids=["near", "far"])
def test_a_request_goes_to_a_copy_off_its_path_only_if_that_is_nearer(lab, delay, loads):
    between = [{"from": "c", "to": "d", "delay": delay}]
    to_producer = [link | {"delay": "20 ms"} for link in links("cp", "dp")]
    topology = {"links": links("ac", "bd") + between + to_producer, "consumers": ["a", "b"], "producers": ["p"]}
    workload = {"contents": 1, "rate": 0.1, "requests": 10}
    results = run(lab, topology=topology, workload=workload, sweep={"cache.placement": ["lce", "nearest-replica"]})
    assert tuple(result["producer_load"] for result in results) == loads


def test_with_one_cache_nearest_replica_is_lce(lab):
    tables = {"topology": LINE | {"caches": ["n2"]}, "link": {"delay": "10 ms"}, "cache": {"max_packets": 1000}}
    workload = {"contents": 20, "rate": 1000, "warmup": 2000, "requests": 3000}
    lce, nearest = run(lab, workload=workload, sweep={"cache.placement": ["lce", "nearest-replica"]}, **tables)
    assert lce["joined"] > 500 and nearest | {"cache.placement": "lce"} == lce


def test_nearest_replica_loses_nothing_in_a_busy_network_and_needs_the_simulator(lab):
    topology = {"generate": "grid(4, 4)", "consumers": ["r0c*"], "producers": ["r3c3"]}
    failure = [{"at": "500 ms", "link": ["r1c1", "r1c2"]}]
    sweep = {"cache.placement": ["lce", "nearest-replica"]}
    lce, nearest = run(lab, topology=topology, cache={"max_packets": 5}, failure=failure, sweep=sweep)
    assert nearest["failed"] == nearest["nacks"] == 0 and nearest["hit_ratio"] > lce["hit_ratio"] + 0.03
    done = lab.ndnd("lab", "run", write(lab, sweep=sweep), "--on", "local", "--out", lab.dir / "x", status=2)
    assert "needs --on sim" in done.stderr


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"forwarding": {"strategy": "asv"}}, "forwarding.strategy: unknown strategy `asv`"),
        ({"forwarding": {"paths": 0}}, "forwarding.paths: it is from 1"),
        ({"workload": [{"name": "x"}, {"name": "x"}]}, "workload.name: an earlier workload has it"),
        ({"workload": [{"prefix": "/x"}, {"prefix": "/x", "size": 5}]}, "workload.size: with the prefix of `w0`"),
        ({"workload": WORKLOADS, "sweep": {"workload.vidoe.rate": [1]}}, "did you mean `video`?"),
        ({"workload": {"stop": "1 s"}}, "workload.stop: it needs a `rate`"),
        ({"workload": {"timed": True}}, "workload.timed: it needs a `trace`"),
        ({"workload": {"weights": {"a": 1}}}, "workload.weights: `a` is none of this workload's producers"),
        ({"move": [{"at": "1 s", "node": "c", "to": "d"}]}, "move.node: `c` has 2 links"),
        ({"move": [{"at": "1 s", "node": "a", "to": "c"}]}, "move.to: `a` is there already"),
        ({"change": [{"at": "1 s", "link": ["a", "c"]}]}, "change: give a new `delay`"),
        ({"topology": FORK | {"caches": ["degree>7"]}}, "the map's degrees are from 1 to 3"),
        ({"cache": {"sizing": "degree"}}, "cache.sizing: it shares a `budget`"),
        ({"cache": {"policy": "absent.lua"}}, "cache.policy: cannot read"),
    ],
    ids=range(14),
)
def test_a_mistake_is_named(lab, tables, expected):
    assert expected in lab.ndnd("lab", "check", write(lab, **tables), status=2).stderr


def test_a_time_that_cannot_be_read_is_named_and_one_far_off_is_told(lab):
    rows = [f"{1_700_000_000 + at},k{at % 3}" for at in range(30)]
    scenario = write(lab, workload={"trace": "t.csv", "timed": True})
    (lab.dir / "t.csv").write_text("\n".join(["time,key", *rows, "noon,k1", *rows[-1:]]))
    assert "t.csv:32: `noon` is not a time" in lab.ndnd("lab", "check", scenario, status=2).stderr
    (lab.dir / "t.csv").write_text("\n".join(["time,key", "0,k1", *rows]))
    assert "one gap of 1700000000 s" in lab.ndnd("lab", "check", scenario).stderr


def test_what_a_change_hides_is_told(lab):
    tables = {"topology": LINE | {"caches": []}, "workload": UNIQUE | {"requests": 1000}}
    slow = {"at": "2 s", "until": "6 s", "link": ["n1", "n2"], "rate": "800 kbit/s"}
    full, ample = run(lab, change=[slow], sweep={"change.0.rate": ["800 kbit/s", "2 Mbit/s"]}, **tables)
    assert "`n2` to `n1` was full" in full["warnings"][0] and ample["warnings"] == []
    swept = run(lab, link={"loss": "1%"}, sweep={"link.delay": ["1 ms", "50 ms"]}, **tables)
    assert all("was from 1 s to 3200 ms at different points" in row["warnings"][-1] for row in swept)
    moved = {"move": [{"at": "1 s", "node": "n0", "to": "n3"}], "change": [slow | {"link": ["n0", "n1"]}]}
    assert "the change at 2 s does nothing" in lab.ndnd("lab", "check", write(lab, **tables, **moved)).stderr


def test_routing_that_has_only_just_converged_is_not_taken_for_a_flap(lab):
    ways = links("xa", "yb", "ak", "bk", "kc", "cp") + [{"from": "a", "to": "b", "delay": "30 ms"}]
    topology = {"links": ways, "consumers": ["x", "y"], "producers": ["p"]}
    tables = {"link": {"delay": "5 ms"}, "forwarding": {"routing": "ndn-dv"}, "workload": UNIQUE | {"requests": 300}}
    (result,) = run(lab, topology=topology, **tables)
    assert result["convergence_ms"] == 100 and not any("routes changed" in each for each in result["warnings"])
