"""`ndnd serve` and `load`."""

import csv
import signal
import statistics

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
