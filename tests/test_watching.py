"""`ndnd dump`, `pit`, `top` and `mark`."""

import json
import re
import signal
import struct
import subprocess
from contextlib import contextmanager

import raw
from testbed import NDND, need_programs, until


def watch(host, *words):
    return host.spawn(NDND, "dump", *words).wait_for("watching")


def lines_of(dump):
    assert dump.stop(signal.SIGINT) == 0
    return [json.loads(line) for line in dump.out.read_text().splitlines()]


def exchange(host):
    """Two consumers ask for /a/1 together, one of them again, and then for what has no route."""
    producer, first, second = raw.Peer.unix(host).register("/a"), raw.Peer.unix(host), raw.Peer.udp(host)
    first.send(raw.interest("/a/1"))
    producer.receive()
    second.send(raw.interest("/a/1"))
    until(lambda: host.json("cs")["aggregated"] == 1, "the second Interest")
    producer.send(raw.data("/a/1"))
    first.receive()
    first.send(raw.interest("/a/1"), raw.interest("/b/\x1b[2J"))
    first.receive(), first.receive()
    second.send(b"\x05\x03abc")
    until(lambda: len(host.json("status")["drops"]) == 2, "the bad frame")


def test_a_dump_says_what_became_of_each_packet(host):
    everything, under_a, text = watch(host, "--json"), watch(host, "/a", "--json"), watch(host, "/b")
    exchange(host)
    lines = [line for line in lines_of(under_a) if line["direction"] == "in"]
    first, second, producer = (line["face"] for line in lines[:3])
    assert (lines[0]["kind"], lines[0]["outcome"]) == ("interest", f"sent to {producer}")
    assert lines[1]["aggregated"] and lines[1]["outcome"].startswith("aggregated")
    assert (lines[2]["kind"], lines[2]["sent_to"], lines[2]["cached"]) == ("data", [first, second], True)
    assert [(line["hit"], line["outcome"]) for line in lines[3:]] == [(True, "hit")]
    (bad,) = [line for line in lines_of(everything) if line["kind"] == "other"]
    assert (bad["face"], bad["name"], bad["bytes"], len(bad["dropped"])) == (second, None, 5, 1)
    text.stop()
    assert [line[17:].split(None, 1)[1] for line in text.out.read_text().splitlines()] == [
        "in   Interest  /b/%1B%5B2J  dropped: no-route, Nack sent",
        "out  Nack      /b/%1B%5B2J (NoRoute)",
    ]


def test_a_dump_of_one_face_ends_at_its_count_or_with_the_forwarder(bed):
    far = bed.host().start()
    far.pingserver("/a")
    near = bed.host().start(route=[{"prefix": "/a", "via": far.uri("udp4")}], cs={"max_packets": 0})
    counted, endless = watch(near, "--face", far.uri("udp4"), "-c", 2, "--json"), watch(near)
    assert near.reaches("/a") and counted.wait() == 0
    lines = [json.loads(line) for line in counted.out.read_text().splitlines()]
    assert [(line["direction"], line["kind"]) for line in lines] == [("out", "interest"), ("in", "data")]
    assert lines[1]["outcome"].endswith("not cached")
    assert "no such face" in near.ndnd("dump", "--face", 9999, status=1).stderr
    near.daemon.stop()
    assert endless.wait() == 1 and "the forwarder has stopped" in endless.log()


def test_a_watcher_that_stops_reading_is_told_what_it_lost(host):
    host.spawn(NDND, "serve", "/v", "--size", "1 kB").wait_for("serving")
    dump = watch(host, "/v", "--json")
    with dump.paused():
        result = host.json("load", "/v", "--contents", 10**7, "--uniform", "-n", 5000, "--window", 8, "--retries", 9)
    lines = lines_of(dump)
    lost, shown = sum(line.get("lost", 0) for line in lines), sum("name" in line for line in lines)
    faces = [face for face in host.json("face") if face["id"] > 255]
    (served,) = [face["in_data"] for face in faces if face["in_data"]]
    assert result["completed"] == 5000 and lost > 0
    assert lost + shown == result["sent"] + result["received"] + 2 * served
    assert f"{shown} packets, {lost} lost" in dump.log()


def blocks_of(capture):
    while capture:
        kind, size = struct.unpack_from("=II", capture)
        yield kind, capture[8 : size - 4]
        capture = capture[size:]


def test_a_capture_holds_whole_packets_with_their_times_and_fates(host):
    dump = watch(host, "/a", "-w", host.dir / "a.pcapng", "--json")
    exchange(host)
    lines = lines_of(dump)
    blocks = list(blocks_of((host.dir / "a.pcapng").read_bytes()))
    packets = [body for kind, body in blocks if kind == 6]
    assert (len(packets), sum(kind == 1 for kind, _ in blocks)) == (len(lines), 3)
    for body, line in zip(packets, lines, strict=True):
        _, high, low, size, _ = struct.unpack_from("=5I", body)
        assert (body[32:34], raw.name_of(body[34 : 20 + size]), size) == (b"\x86\x24", "/a/1", 14 + line["bytes"])
        assert abs((high << 32 | low) / 1e6 - line["time"]) < 1e-5 and line["outcome"].encode() in body
    assert "cannot write" in host.ndnd("dump", "-w", "/dev/full", status=1).stderr


def test_others_may_watch_only_if_the_file_says_so(bed):
    uid, as_other = bed.other_user()
    closed, opened = bed.host().start(), bed.host().start(dump={"users": [uid]})
    assert "only root and its own user" in closed.run(*as_other, "dump", status=2).stderr
    opened.spawn(*as_other, "dump").wait_for("watching")
    for command in ["config"], ["log", "debug"]:
        assert "only root and its own user" in opened.run(*as_other, *command, status=2).stderr


def test_the_pit_lists_who_waits_and_who_was_asked(host):
    producer, consumers = raw.Peer.unix(host).register("/a"), [raw.Peer.unix(host), raw.Peer.unix(host)]
    for consumer, lifetime in zip(consumers, (200_000, 100_000), strict=True):
        consumer.send(raw.interest("/a/1", lifetime=lifetime, must_be_fresh=True))
    producer.receive()
    until(lambda: len(host.json("pit")[0]["waiting"]) == 2, "both")
    (entry,) = host.json("pit")
    (route,) = host.json("route", "list", "/a")
    assert (entry["name"], entry["selectors"]) == ("/a/1", ["must-be-fresh"])
    assert [asked["face_id"] for asked in entry["asked"]] == [route["face_id"]]
    assert 100_000 < entry["expires_ms"] <= 200_000 and host.json("pit", "/b") == []
    assert re.search(rf"/a/1 +\d+, \d+ +{route['face_id']} ", host.ndnd("pit").stdout)


def test_counts_from_a_mark_leave_the_forwarders_own_alone(host):
    host.env.pop("XDG_CACHE_HOME", None)
    assert "no mark" in host.ndnd("cs", "--since-mark", status=1).stderr
    host.put("/a/v=1", host.file(10))
    for name in "/a/v=1/seg=0", "/nowhere":
        host.ndnd("peek", name, status=None, text=False)
    host.ndnd("mark")
    host.ndnd("peek", "/a/v=1/seg=0", text=False)
    counts = [(store["hits"], store["misses"]) for store in (host.json("cs", "--since-mark"), host.json("cs"))]
    assert counts == [(1, 0), (1, 2)]
    assert (host.json("status", "--since-mark")["drops"], host.json("status")["drops"]) == ({}, {"no-route": 1})
    host.daemon.stop()
    assert "no mark" in host.restart().ndnd("status", "--since-mark", status=1).stderr


@contextmanager
def terminal(host, command):
    """Yields a function that gives tmux a command."""
    need_programs("tmux")

    def tmux(*words):
        return host.run("tmux", "-S", host.dir / "tmux", "-f", "/dev/null", *words).stdout

    tmux("new-session", "-d", "-x", 120, "-y", 30, f"{command}; echo exit $?; sleep 600")
    try:
        yield tmux
    finally:
        tmux("kill-server")


def test_top_in_a_terminal(host):
    assert "needs a terminal" in host.ndnd("top", status=2).stderr
    host.spawn(NDND, "serve", "/%1B%5B2J/v", "--size", 100).wait_for("serving")
    host.ndnd("peek", "/nowhere", status=1)
    load = ["load", "/%1B%5B2J/v", "--contents", 1, "--rate", 50, "-n", 10_000]
    host.spawn(NDND, *load, stdout=subprocess.DEVNULL)
    with terminal(host, f"{NDND} top -i 500ms") as tmux:

        def shows(*patterns):
            until(lambda: all(re.search(pattern, tmux("capture-pane", "-p")) for pattern in patterns), str(patterns))

        shows("hit ratio 100.0%", r"/%1B%5B2J/v +\d", r"no-route +0 +1\n", r"\d+ fd://\d+ +[1-9]", "NACK IN")
        tmux("resize-window", "-x", 30, "-y", 2)
        shows("needs 60 columns")
        tmux("resize-window", "-x", 80, "-y", 24)
        shows(r"BIT OUT\n")
        tmux("send-keys", "q")
        shows(r"\A\s*exit 0\s*\Z")


def test_top_gives_the_terminal_back_when_the_forwarder_stops(host):
    with terminal(host, f"{NDND} top -i 100ms") as tmux:
        until(lambda: "Faces" in tmux("capture-pane", "-p"), "the screen")
        host.daemon.stop()
        until(lambda: "exit 1" in tmux("capture-pane", "-p"), "the end")
        assert tmux("capture-pane", "-p").lstrip().startswith("ndnd: ")
