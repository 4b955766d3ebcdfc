"""`ndnd serve`, `load` and `replay`."""

import csv
import random
import signal
import statistics
import xml.etree.ElementTree as xml

import pytest

from testbed import NDND, until


def serve(host, *flags):
    return host.spawn(NDND, "serve", "/p", "--json", *flags).wait_for("serving")


def load(host, *flags, **options):
    summary = host.json("load", "/p", "--csv", host.dir / "rows.csv", *flags, **options)
    with (host.dir / "rows.csv").open() as file:
        return summary, sorted(csv.DictReader(file), key=lambda row: int(row["request"]))


def column(rows, title, kind=int):
    return [kind(row[title]) for row in rows]


def test_a_seed_repeats_a_workload_and_warm_up_is_left_out(host):
    producer = serve(host)
    flags = "--contents", 500, "--warmup", 300, "-n", 700, "--window", 1
    summary, rows = load(host, *flags)
    assert (summary["requests"], summary["completed"], summary["sent"]) == (700, 700, 700)
    assert column(rows, "request") == list(range(300, 1000))
    assert summary["hit_ratio"] == summary["byte_hit_ratio"] == sum(column(rows, "hits")) / 700
    again, same = load(host, *flags)
    assert column(same, "content") == column(rows, "content") != column(load(host, *flags, "--seed", 2)[1], "content")
    assert (again["hit_ratio"], again["hops"]) == (1, 0)
    assert producer.stop() == 0 and producer.json()["served"] == host.json("cs")["misses"]


@pytest.mark.parametrize(
    ("size", "mean"),
    [("20 kB", 20_000), ("uniform(1 kB, 30 kB)", 15_500), ("lognormal(9 kB, 0.8)", 9000), ("pareto(4 kB, 3)", 6000)],
)
def test_contents_have_their_sizes_in_whole_segments(host, size, mean):
    serve(host, "--size", size)
    summary, rows = load(host, "--uniform", "--contents", 1_000_000, "-n", 2000)
    assert statistics.mean(column(rows, "bytes")) == pytest.approx(mean, rel=0.08)
    assert column(rows, "segments") == [max(1, -(-size // 8000)) for size in column(rows, "bytes")]
    assert summary["received"] == sum(column(rows, "segments"))


def test_requests_are_due_at_their_rate(host):
    serve(host)
    for flags, spread in ([], 1), (["--constant"], 0):
        due = column(load(host, "--rate", 20_000, "-n", 2000, *flags)[1], "due_ms", float)
        gaps = [later - earlier for earlier, later in zip(due, due[1:], strict=False)]
        assert statistics.mean(gaps) == pytest.approx(0.05, rel=0.1)
        assert statistics.stdev(gaps) / 0.05 == pytest.approx(spread, abs=0.15)


def test_delay_counts_from_when_a_request_was_due(host):
    serve(host)
    flags = "--rate", 100, "--constant", "-n", 100, "--timeout", 60_000
    running = host.spawn(NDND, "load", "/p", "--csv", host.dir / "rows.csv", "--json", *flags)
    until(lambda: host.json("cs")["misses"] > 0, "the first request")
    running.popen.send_signal(signal.SIGSTOP)
    host.ndnd("peek", "/ndn/broadcast/silent", "-w", 1500, status=1)
    assert running.stop(signal.SIGCONT) == 0
    # Whatever fell due in the pause was sent only after it, when all hundred were due.
    with (host.dir / "rows.csv").open() as file:
        late = [row for row in csv.DictReader(file) if float(row["due_ms"]) + float(row["delay_ms"]) >= 1500]
    assert late and running.json()["delay_ms"]["max"] >= 500


def test_failures_are_counted_and_have_no_delay(host):
    assert "no route to /p" in host.ndnd("load", "/p", "-n", 5, status=1).stderr
    producer = serve(host, "--contents", 5)
    summary, rows = load(host, "--uniform", "--contents", 10, "-n", 200, status=1)
    assert {(int(row["content"]) < 5, row["outcome"], row["delay_ms"] != "") for row in rows} == {
        (True, "completed", True),
        (False, "nack", False),
    }
    assert summary["completed"] == summary["received"] < 200
    producer.popen.send_signal(signal.SIGSTOP)
    host.ndnd("cs", "erase", "/")
    summary, _ = load(host, "-n", 1, "--timeout", 20, "--retries", 2, status=1)
    assert (summary["timeouts"], summary["retransmissions"], summary["delay_ms"]["mean"]) == (3, 2, None)


@pytest.mark.parametrize("policy", ["lru", "lfuda", "sieve"])
def test_replay_predicts_what_the_daemon_does(bed, policy):
    host, chance = bed.host().start(cs={"policy": policy, "max_packets": 50}), random.Random(1)
    keys = [int(chance.random() ** 3 * 400) for _ in range(3000)]
    (trace := host.dir / "trace.csv").write_text("size,key\n" + "".join(f"{100 + key},k{key}\n" for key in keys))
    serve(host, "--trace", trace)
    live, replayed = (
        load(host, "--trace", trace, "--window", 1)[0],
        host.json("replay", trace, "--policy", policy, "--max-packets", 50),
    )
    assert [live[key] for key in ("requests", "hits", "byte_hit_ratio")] == [
        replayed[key] for key in ("requests", "hits", "byte_hit_ratio")
    ]


def test_replay_compares_policies_and_draws_them(bed):
    host = bed.host()
    (trace := host.dir / "<a&b>.txt").write_text("\n".join("abcde" * 20))
    results = host.json("replay", trace, "--policy", "all", "--max-packets", "2,4,5", "--svg", host.dir / "curves.svg")
    hits = {(result["policy"], result["max_packets"]): result["hits"] for result in results}
    assert (hits["lru", 4], hits["lru", 5], hits["belady", 4]) == (0, 95, 72)
    assert all(count <= hits["belady", size] for (_, size), count in hits.items())
    texts = [element.text.strip() for element in xml.parse(host.dir / "curves.svg").iter() if element.text]
    assert {"<a&b>.txt", "belady", "cache size (packets)"} < set(texts)


PLAIN = "a,100\nb,200\na,100\né,300\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r\n\r\n").encode("utf-16"),
        PLAIN.encode("latin-1"),
        ("Requests on Monday\n\nKEY;Size (bytes)\n" + PLAIN.replace(",", "; ") + ";\n").encode(),
        b'time\tobj_size\tobj_id\n1\t100\t"a\t1"\n2\t0.2 kB\tb\n3\t100\t"a\t1"\n4\t300\tc\n',
    ],
)
def test_a_trace_reads_the_same_however_it_was_saved(bed, content):
    host = bed.host()
    (trace := host.dir / "trace").write_bytes(content)
    result = host.json("replay", trace, "--max-bytes", "1 kB")
    assert (result["requests"], result["hits"], result["byte_hit_ratio"]) == (4, 1, 100 / 700)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,1\n\nb,big\n", "trace:3: `big` is not a size"),
        ("a,big\nb,1\n", "trace:1: `big` is not a size"),
        ("a,1\nb,1.500\n", "trace:2: `1.500` is not a size"),
        ("a,1\nb,2\nc\n", "trace:3: the line has 1 columns"),
        ("a,1\n,2\n", "trace:2: the key is empty"),
        ("1,a,3\n", "trace:1: cannot tell which of the 3 columns"),
        ("ab\n" + "x" * 70_000, "trace:2: the line is longer"),
        ("\n", "no requests"),
    ],
    ids=range(8),
)
def test_a_bad_line_is_named(bed, text, expected):
    host = bed.host()
    (trace := host.dir / "trace").write_text(text)
    assert expected in host.ndnd("replay", trace, "--max-packets", 1, status=2).stderr
