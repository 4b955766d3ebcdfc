"""A figure is right, or it says why it may not be."""

import json
import signal

import pytest

from scenarios import FORK, SMALL, run, table, write
from testbed import NDND, ROOT, until

CASES = ROOT / "tests/cases"
LINE = {"generate": "line(3)", "consumers": ["n0"], "producers": ["n2"]}
TREE = {"generate": "tree(2, 3)", "producers": ["root"], "consumers": ["leaf-*"]}
UNIQUE = {"contents": 10**9, "zipf": 0}
COLD = {
    "topology": TREE,
    "link": {"delay": "5 ms"},
    "workload": {"contents": 5000, "zipf": 0.8, "rate": 1000, "warmup": 5000, "requests": 10_000},
    "cache": {"max_packets": 400},
    "sweep": {"cache.placement": ["lce", "lcd", "probcache"]},
}


@pytest.fixture
def lab(bed):
    return bed.host()


def case(lab, name):
    return lab.json("lab", "run", CASES / "scenarios" / name, "--out", lab.dir / "out")[0]


def warned(lab, *flags, status=0, **tables):
    """The warnings on standard error, which must be in the JSON and at the top of the report too."""
    scenario = write(lab, **tables)
    done = lab.ndnd("lab", "run", scenario, "--out", lab.dir / "out", "--force", "--json", *flags, status=status)
    printed = "\n".join(line for line in done.stderr.splitlines() if line.startswith("warning: "))
    in_json = {warning for row in json.loads(done.stdout) for warning in row["warnings"]}
    top = (lab.dir / "out/report.html").read_text().partition("<h2>")[0]
    assert all(warning in printed for warning in in_json) and bool(in_json) == bool(printed)
    assert top.count("<li>warning: ") == len(printed.splitlines())
    return printed


def test_link_load_is_what_the_link_carried(lab):
    result = case(lab, "sat.toml")
    slow = next(row for row in table(lab, "links") if row["from"] == "p")
    assert 120_000 < float(slow["bytes_per_second"]) <= 125_000
    assert int(slow["data"]) + int(slow["dropped_frames"]) == result["producer_load"]
    assert result["dropped_frames"] == result["failed"] == 1586
    # The next link has no limit, and carries the same Data with a few more bytes of path report.
    assert result["max_link_load"] == pytest.approx(125_000, rel=0.01)
    assert "39.6% of the requests failed" in result["warnings"][0]


@pytest.mark.parametrize("pace", [{"window": 8}, {"rate": 400, "timeout": "60 s"}], ids=["window", "rate"])
def test_a_full_link_is_not_measured_over_the_time_of_those_who_do_not_use_it(lab, pace):
    links = [{"from": "near", "to": "p"}, {"from": "far", "to": "p", "rate": "1 Mbit/s", "queue": 5000}]
    topology = {"links": links, "producers": ["p"], "consumers": ["near", "far"]}
    run(lab, topology=topology, workload=UNIQUE | {"requests": 2000} | pace)
    (slow,) = (row for row in table(lab, "links") if row["to"] == "far")
    assert 120_000 < float(slow["bytes_per_second"]) <= 125_000


@pytest.mark.parametrize("on", ["sim", "local"])
def test_lost_frames_are_counted_apart(lab, on):
    workload = UNIQUE | {"rate": 1000, "requests": 500, "size": 3000, "timeout": "200 ms"}
    (result,) = run(lab, "--on", on, topology=LINE, link={"loss": "5%", "mtu": 1200}, workload=workload)
    rows = {(row["from"], row["to"]): row for row in table(lab, "links")}
    sent = 500 + result["retransmissions"]
    assert int(rows["n0", "n1"]["interests"]) + int(rows["n0", "n1"]["dropped_frames"]) == pytest.approx(sent, abs=20)
    assert int(rows["n2", "n1"]["dropped_frames"]) == pytest.approx(3 * 0.05 * result["producer_load"], rel=0.4)


def test_frames_still_on_their_way_are_not_dropped(lab):
    workload = UNIQUE | {"rate": 1000, "requests": 500, "timeout": "100 ms", "retries": 0}
    link = {"rate": "1 Mbit/s", "queue": 10_000}
    (result,) = run(lab, topology=LINE, link=link, workload=workload)
    assert result["failed"] > 400 and result["dropped_frames"] == 0


def test_a_budget_is_spent_to_the_last_packet(lab):
    result = case(lab, "budget.toml")
    stored = [int(row["stored_bytes"]) for row in table(lab, "nodes") if row["role"] == "cache"]
    assert len(stored) == 11 and sum(map(bool, stored)) == 10 and "size 0" in result["warnings"][0]

    workload = {"contents": 1000, "zipf": 0, "size": "2 kB", "segment_size": 1000, "warmup": 2000, "requests": 100}
    run(lab, topology=LINE | {"generate": "line(9)", "producers": ["n8"]}, workload=workload, cache={"budget": 0.029})
    packets = [round(int(row["stored_bytes"]) / 1072) for row in table(lab, "nodes")[1:-1]]
    assert (sum(packets), min(packets), max(packets)) == (58, 8, 9)


def test_a_request_that_joins_its_own_consumers_earlier_one_is_counted(lab):
    result = case(lab, "agg.toml")
    consumer = table(lab, "nodes")[0]
    assert int(consumer["misses"]) + int(consumer["aggregated"]) == result["segments"] == 10_000
    assert result["aggregated"] == result["joined"] == pytest.approx(10_000 - result["producer_load"], abs=20)


def test_requests_that_their_own_store_answers_have_joined_nothing(lab):
    topology = LINE | {"caches": ["n0"]}
    (result,) = run(lab, topology=topology, workload={"contents": 1, "warmup": 1, "requests": 100})
    assert (result["hits"], result["joined"], table(lab, "nodes")[0]["hits"]) == (100, 0, "100")


def test_each_ratio_says_what_it_is_a_share_of(lab):
    workload = {"trace": CASES / "traces/mixed.csv", "window": 1}
    first, _ = run(lab, topology=LINE, workload=workload, cache={}, sweep={"cache.max_packets": [1000, 1]})
    assert (first["request_hit_ratio"], first["segments"], first["hit_ratio"]) == (0.1, 208, 100 / 208)
    for chart, share in {
        "hit_ratio": "segments",
        "hit_ratio_in_time": "segments",
        "request_hit_ratio": "requests",
    }.items():
        assert f"share of {share}" in (lab.dir / f"out/charts/{chart}.svg").read_text()


def test_counts_are_integers(lab):
    (result,) = run(lab)
    reals = ("ratio", "_ms", "hops", "link_load", "energy_j", "seconds", "stretch")
    assert all(type(value) is int for key, value in result.items() if not key.endswith((*reals, "warnings")))


@pytest.mark.parametrize("on", ["sim", "local"])
def test_a_scenario_names_a_traces_columns(lab, on):
    (lab.dir / "trace").write_text("".join(f"{n},k{n % 3},x,{9000 * (1 + n % 3)}\n" for n in range(12)))
    workload = {"trace": "trace", "key_column": 2, "size_column": "4", "window": 1}
    scenario = write(lab, topology=LINE, workload=workload)
    done = lab.ndnd("lab", "run", scenario, "--on", on, "--out", lab.dir / "out", "--json")
    (result,) = json.loads(done.stdout)
    assert (result["request_hit_ratio"], result["segments"], result["trace"]["requests"]) == (0.75, 36, 12)
    assert "12 requests" in done.stderr and "12 requests" in (lab.dir / "out/report.html").read_text()


def test_the_twitter_layout_reads_in_the_lab(lab):
    (result,) = run(lab, topology=LINE, workload={"trace": CASES / "traces/twitter.csv", "window": 1})
    assert result["request_hit_ratio"] == 0.75


def test_many_consumers_keep_the_order_of_a_trace(lab):
    # Each key is asked for ten times in a row, so a cache of three packets misses only the first.
    (lab.dir / "trace").write_text("".join(f"k{n // 10}\n" for n in range(10_000)))
    links = [{"from": f"u{n}", "to": "cache", "delay": f"{n + 1} us"} for n in range(16)]
    star = {"links": [*links, {"from": "cache", "to": "p"}], "consumers": ["u*"], "producers": ["p"]}
    tables = {"topology": star, "cache": {"max_packets": 3}}
    assert not warned(lab, workload={"trace": "trace", "rate": 1}, **tables)
    (result,) = table(lab, "results")
    assert result["producer_load"] == "1000" and float(result["seconds"]) == pytest.approx(10_000, rel=0.04)
    links[0]["delay"] = "5 ms"
    assert "the order of the trace was not kept" in warned(lab, workload={"trace": "trace", "window": 1}, **tables)


def test_a_sweep_may_read_one_trace_in_two_ways(lab):
    (lab.dir / "trace").write_text("a,b\n" + "".join(f"x{n % 2},y{n % 5}\n" for n in range(10)))
    sweep = {"workload.key_column": ["a", "b"]}
    results = run(lab, topology=LINE, workload={"trace": "trace", "window": 1}, sweep=sweep)
    assert [result["hit_ratio"] for result in results] == [0.8, 0.5]


@pytest.mark.parametrize(
    ("workload", "expected"),
    [
        ({"key_column": 2}, "workload.key_column: it needs a `trace`"),
        ({"trace": "trace", "whole_lines": True, "key_column": 1}, "workload.whole_lines: a whole line"),
        ({"trace": "trace", "warmup": "auto"}, "workload.warmup: a trace need never settle"),
        ({"trace": "trace", "warmup": 3}, "workload.warmup: it uses up all 3 requests"),
        ({"warmup": "soon"}, 'workload.warmup: expected a whole number of requests, or "auto"'),
    ],
    ids=range(5),
)
def test_a_workload_that_cannot_work_is_refused(lab, workload, expected):
    (lab.dir / "trace").write_text("a\nb\na\n")
    assert expected in lab.ndnd("lab", "check", write(lab, workload=workload), status=2).stderr


def test_cold_caches_are_found_and_an_automatic_warm_up_cures_them(lab):
    warnings = warned(lab, repetitions=3, **COLD)
    assert "at placement = probcache: the hit ratio was still drifting" in warnings and "lce" not in warnings
    assert not warned(lab, "--set", "workload.warmup=auto", **COLD)
    lce, lcd, probcache = table(lab, "results")
    assert float(lce["hit_ratio"]) == pytest.approx(0.436, abs=0.015)
    assert [float(row["hit_ratio"]) for row in (lcd, probcache)] == pytest.approx([0.54, 0.54], abs=0.015)
    assert 'warmup = "auto"' in (lab.dir / "out/scenario.toml").read_text()
    (again,) = run(lab, "--set", f"workload.warmup={lcd['warmup']}", "--set", "cache.placement=lcd", **COLD)
    assert again["hit_ratio"] == float(lcd["hit_ratio"])


def test_real_daemons_take_the_warm_up_that_the_simulator_found(lab):
    workload = {"contents": 20, "warmup": "auto", "requests": 100}
    (simulated,) = run(lab, topology=LINE, workload=workload)
    (real,) = run(lab, "--on", "local", topology=LINE, workload=workload)
    assert real["warmup"] == simulated["warmup"] > 0 and real["hit_ratio"] == 1


def failing(**failure):
    return {"failure": [{"link": ["e", "p"]} | failure]}


WARNINGS = {
    "short and cold": ({"workload": {"contents": 100, "rate": 10, "requests": 200}, "cache": {}}, "still drifting"),
    "filling": (
        {"workload": {"contents": 50_000, "warmup": 20_000, "requests": 500}, "cache": {}},
        "the caches were still filling",
    ),
    "foreseen failure": (failing(at="60 s"), "the failure at 1 min comes after the run's end, at about 1.5 s"),
    "late failure": (failing(at="2 s"), "the failure at 2 s came after the run's end"),
    "late failure in a window": (failing(at="60 s") | {"workload": {}}, "came after the run's end"),
    "no path": (failing(at="1 s"), "leaves the consumer `a` and 1 more with no path to the producer `p`"),
    "no packets": ({"cache": {"max_packets": 0}}, "a cache of size 0, with room for no packet, at `c` and 2 more"),
    "no bytes": ({"cache": {"max_bytes": 1000}}, "a cache of size 0"),
    "no caches": ({"topology": LINE | {"producers": ["n1", "n2"]}}, "no node is a cache"),
    "short trace": ({"workload": {"trace": "trace", "requests": 4}}, "the trace has 3 requests and the run makes 4"),
    "full link": (
        {"link": {"rate": "2 Mbit/s", "queue": 10_000}, "workload": UNIQUE | {"rate": 500, "timeout": "60 s"}},
        "was full and could not keep up with the rate",
    ),
    "backlog": (
        {
            "link": {"rate": "4.4 Mbit/s", "queue": 10_000},
            "workload": {"trace": "growing", "rate": 500, "timeout": "60 s"},
        },
        "the forwarders or links could not keep up with the rate: downloads took",
    ),
    "cold at a failure": (
        failing(at="0 s", link=["d", "e"], until="1 ms") | {"workload": SMALL | {"warmup": 0}, "cache": {}},
        "still filling when the failure came",
    ),
    "rising at a failure": (
        failing(at="0 s", until="1 ms")
        | {"workload": {"contents": 20_000, "zipf": 0, "warmup": 20_000, "rate": 1000}, "cache": {}},
        "still drifting up as the warm-up ended",
    ),
    "brief": (
        {"link": {"delay": "100 ms"}, "workload": {"rate": 2000, "warmup": 20_000}, "cache": {"max_packets": 100}},
        "so raise `workload.requests`",
    ),
    "unused link key": (
        {
            "topology": FORK | {"links": [link | {"delay": "1 ms"} for link in FORK["links"]]},
            "sweep": {"link.delay": ["1 ms", "9 ms"]},
        },
        "sweeping `link.delay` changes nothing",
    ),
    "unused workload key": (
        {"workload": {"trace": "trace"}, "sweep": {"workload.zipf": [0.6, 0.9]}},
        "sweeping `workload.zipf` changes nothing",
    ),
}


@pytest.mark.parametrize("name", WARNINGS)
def test_a_doubt_is_said_in_every_place(lab, name):
    (lab.dir / "trace").write_text("a\nb\na\n")
    (lab.dir / "growing").write_text("key,size\n" + "".join(f"k{n},{100 + n // 2}\n" for n in range(3000)))
    tables, expected = WARNINGS[name]
    assert expected in warned(lab, **tables)


def test_lab_check_says_what_is_known_beforehand(lab):
    done = lab.ndnd("lab", "check", write(lab, cache={"max_packets": 0}), "--json")
    assert done.stderr == f"warning: {json.loads(done.stdout)['warnings'][0]}\n"


RING = {"generate": "grid(2, 2)", "consumers": ["r0c0"], "producers": ["r1c1"]}
SOUND = {
    "plain": {},
    "window": {"workload": {"contents": 300, "warmup": 1000, "requests": 3000}},
    "mixed sizes": {"workload": SMALL | {"size": "lognormal(10 kB, 1)"}},
    "lossy": {"link": {"loss": "1%"}},
    "no cache": {"topology": FORK | {"caches": []}, "workload": SMALL | {"warmup": 0}},
    "shifting": {"workload": SMALL | {"shift_every": 1500}},
    "a failure with a way round": {"topology": RING, "failure": [{"at": "1 s", "link": ["r0c1", "r1c1"]}]},
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_run_warns_of_nothing(lab, name):
    assert not warned(lab, sweep={"seed": list(range(1, 11))}, **SOUND[name])


def test_a_run_that_completes_nothing_fails_but_stops_no_other(lab):
    tables = {"workload": {"requests": 20}, "sweep": {"link.loss": ["100%", "0%"]}}
    assert "at loss = 100%: no request completed" in warned(lab, status=1, **tables)
    assert [row["completed"] for row in table(lab, "results")] == ["0", "20"]
    done = lab.ndnd("lab", "run", write(lab, **tables), "--out", lab.dir / "again", status=1)
    assert "run 1 (loss = 100%, seed = 1) failed: it completed no request" in done.stderr


def test_daemons_that_cannot_keep_up_are_named(lab):
    workload = UNIQUE | {"rate": 10**9, "requests": 30_000}
    assert "could not keep up with the rate" in warned(lab, "--on", "local", topology=LINE, workload=workload)


def test_load_warns_too(host):
    host.spawn(NDND, "serve", "/p").wait_for("serving")
    (trace := host.dir / "trace").write_text("a\nb\na\n")
    done = host.ndnd("load", "/p", "--trace", trace, "-n", 7, "--json")
    assert "warning: the trace has 3 requests and the run makes 7" in done.stderr
    assert "starts over" in json.loads(done.stdout)["warnings"][0]
    assert "still drifting" in host.json("load", "/p", "--contents", 2000, "-n", 4000)["warnings"][0]

    misses = host.json("cs")["misses"]
    paused = host.spawn(NDND, "load", "/p", "--uniform", "--contents", 10**9, "--rate", 100, "-n", 150)
    until(lambda: host.json("cs")["misses"] > misses, "the first request")
    paused.popen.send_signal(signal.SIGSTOP)
    host.ndnd("peek", "/ndn/broadcast/silent", "-w", 900, status=1)
    assert paused.stop(signal.SIGCONT) == 0 and "warning: the rate was not kept" in paused.log()
