"""ping, put, cat, peek and poke through one daemon."""

import base64
import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest

import raw
from testbed import NDND, need_programs, until

COUNTS = ["sent", "received", "retransmissions", "timeouts", "nacks"]


def counts(summary):
    return [summary[key] for key in COUNTS]


def test_ping_uses_ndnpings_names_and_reports_each_outcome(host):
    server = host.pingserver("/a", "-p", 3)
    summary = host.json("ping", "/a", "-c", 2, "-i", 1, "-n", 41, "-p", "me")
    assert counts(summary) == [2, 2, 0, 0, 0]
    assert list(summary["delay_ms"]) == ["min", "mean", "p50", "p99", "max"]
    assert re.search(r"content from /a: seq=7 time=[\d.]+ ms", host.ndnd("ping", "/a", "-c", 1, "-n", 7).stdout)
    assert server.wait() == 0 and "/a/ping/me/42" in server.log()

    silent = raw.Peer.unix(host).register("/silent")
    assert counts(host.json("ping", "/silent", "-c", 1, "-o", 50, status=1)) == [1, 0, 0, 1, 0]
    assert 18 in raw.fields(silent.receive(), 5), "MustBeFresh"
    assert counts(host.json("ping", "/nowhere", "-c", 1, status=1)) == [1, 0, 0, 0, 1]


def test_an_interrupted_ping_prints_its_summary(host):
    host.pingserver("/a")
    ping = host.spawn(NDND, "ping", "/a").wait_for("content from")
    assert ping.stop(signal.SIGINT) == 0 and "received" in ping.log()


@pytest.mark.parametrize("words", [["ping", "-c", 2, "-i", 1], ["cat"], ["peek"]], ids=lambda words: words[0])
def test_no_route_gets_one_sentence(host, words):
    (line,) = host.ndnd(*words, "/nowhere", status=1).stderr.splitlines()
    assert "no route to /nowhere" in line and "add a route" in line


def test_put_reads_a_pipe_and_cat_writes_one(host):
    content = os.urandom(100_000)
    put = host.spawn(NDND, "put", "/f", "-p", "-s", 1000, stdin=subprocess.PIPE)
    put.popen.stdin.write(content)
    put.popen.stdin.close()
    version = put.wait_for("serving").out.read_text().strip()
    done = host.ndnd("cat", "/f", text=False)
    assert done.stdout == content and b"101 sent, 101 received" in done.stderr
    assert host.ndnd("cat", f"/f/{version}", "-q", "-p", "fixed", text=False).stdout == content
    assert host.ndnd("peek", "-p", f"/f/{version}/seg=99", text=False).stdout == content[-1000:]
    assert "Nack" in host.ndnd("peek", f"/f/{version}/seg=100", status=1).stderr
    host.ndnd("cat", "/f", "--json", status=2)


def test_a_large_file_needs_little_memory_at_either_end(bed):
    need_programs("time")
    host = bed.host().start(cs={"max_packets": 0})
    with (original := host.dir / "sparse").open("wb") as file:
        file.truncate(1_000_000_000)
    put = host.put("/f", original)
    done = host.run("time", "-f", "%M", NDND, "cat", "/f", "-o", "/dev/null", "-q")
    assert int(done.stderr) < 50_000 and put.memory_mb() < 50
    assert put.stop() == 0 and put.json()["bytes"] > 1_000_000_000


@pytest.mark.parametrize("fault", ["silence", "damage", "interrupt"])
def test_a_failed_cat_keeps_the_old_file_and_leaves_no_other(host, fault):
    (folder := host.dir / "out").mkdir()
    (target := folder / "file").write_text("old")
    producer = raw.Peer.unix(host).register("/f")
    cat = host.spawn(NDND, "cat", "/f/v=1", "-o", target, "-l", 300, "-r", -1 if fault == "interrupt" else 2)
    producer.receive()
    producer.send(raw.data("/f/v=1/seg=0"))
    until(lambda: raw.name_of(producer.receive()) == "/f/v=1/seg=1")
    if fault == "damage":
        producer.send(raw.data("/f/v=1/seg=1")[:-32] + bytes(32))
    assert (cat.stop(signal.SIGINT) if fault == "interrupt" else cat.wait()) == 1
    assert {"silence": "nothing answered", "damage": "DigestSha256", "interrupt": "interrupted"}[fault] in cat.log()
    assert list(folder.iterdir()) == [target] and target.read_text() == "old"


def test_cat_shows_a_progress_bar_only_on_a_terminal(host):
    host.put("/f", host.file(100_000))
    words = [NDND, "cat", "/f", "-o", "/dev/null"]
    assert "left" not in host.run(*words).stderr
    screen, terminal = pty.openpty()
    subprocess.run(words, stderr=terminal, env=host.env | {"TERM": "xterm"}, check=True)
    os.close(terminal)
    shown = b""
    while b"received" not in shown:
        shown += os.read(screen, 65536)
    assert b" left" in shown


def test_peek_builds_the_interest_that_its_flags_ask_for(host):
    producer = raw.Peer.unix(host).register("/hint")
    host.ndnd("peek", "/a", "-P", "-f", "-F", "/hint", "-l", 777, "-H", 9, "-A", "aGk=", "-w", 50, status=1)
    asked = raw.fields(producer.receive(), 5)
    assert {33, 18, 30} < set(asked) and (asked[12], asked[34], asked[36]) == (b"\x03\x09", b"\x08", b"hi")


def test_poke_serves_one_packet(host):
    with (original := host.file(5)).open("rb") as content:
        poke = host.spawn(NDND, "poke", "/a/b", "-v", "-F", "-f", 60_000, stdin=content).wait_for("serving")
    found = host.json("peek", "/a/b")
    assert base64.b64decode(found["content_base64"]) == original.read_bytes() and poke.wait() == 0
    meta = raw.fields(host.ndnd("peek", "/a", "-P", "-f", text=False).stdout, 6, 20)
    assert meta == {25: (60_000).to_bytes(2, "big"), 26: raw.tlv(8, b"b")}
    assert "no Interest" in host.ndnd("poke", "/c", "-w", 20, input="", status=1).stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["poke", "/a"], "ndnd put"),
        (["put", "/a", "-s", 8790], "lower --size"),
        (["pingserver", "/a", "-s", 9000], "lower --size"),
        (["peek", "/a/seg=x"], "`seg=x` needs a whole number"),
        (["peek", "/"], "no Interest can have that name"),
    ],
)
def test_what_can_never_work_is_a_usage_error(host, words, cause):
    assert cause in host.ndnd(*words, input="x" * 9000, status=2).stderr


def test_a_tool_waits_for_a_forwarder_that_is_starting(bed):
    host = bed.host()
    config = host.configure()

    def wins_the_race():
        status = host.spawn(NDND, "status")
        until(lambda: status.popen.poll() is not None or "sleep" in Path(f"/proc/{status.popen.pid}/wchan").read_text())
        daemon = host.spawn(NDND, "run", "--config", config).wait_for("listening on")
        return (status.wait(), daemon.stop()) == (0, 0)

    until(wins_the_race, "a tool that waits")
