"""Producers whose file or forwarder changes, and consumers that are held up."""

import os
import re
import signal
import subprocess
import time

import pytest

import raw
from testbed import NDND, until

PAUSE = 1.5  # seconds; well past the timeouts below


def read_after_a_pause(host, *words):
    process = host.spawn(NDND, *words, stdout=subprocess.PIPE)
    first = process.popen.stdout.read(1)
    time.sleep(PAUSE)
    return process, first + process.popen.stdout.read()


def test_a_reader_that_pauses_is_no_loss_for_cat(host):
    host.put("/f", original := host.file(30_000_000))
    cat, content = read_after_a_pause(host, "cat", "/f", "-o", "-", "--min-rto", 1000)
    assert cat.wait() == 0 and content == original.read_bytes()
    assert "0 retransmissions, 0 timeouts" in cat.log() and "held up" not in cat.log()


def test_a_reader_that_pauses_holds_up_neither_ping_nor_load(host):
    host.pingserver("/p")
    ping = host.spawn(NDND, "ping", "/p", "-c", 2000, "-i", 1, stdout=subprocess.PIPE)
    until(lambda: host.json("cs")["entries"] == 2000, "every ping, with its output unread")
    assert ping.popen.stdout.read().count(b"content from") == 2000 and ping.wait() == 0

    host.spawn(NDND, "serve", "/s").wait_for("serving")
    hits = host.json("cs")["hits"]
    load = host.spawn(NDND, "load", "/s", "-n", 10_000, "--contents", 1, "--csv", "/dev/stderr", stderr=subprocess.PIPE)
    until(lambda: host.json("cs")["hits"] - hits > 9900, "every request, with its rows unread")
    assert len(re.findall(rb"^\d.*,.*,", load.popen.stderr.read(), re.M)) >= 10_000 and load.wait() == 0


def test_a_consumer_that_was_stopped_counts_no_timeout_and_says_so(host):
    producer = raw.Peer.unix(host).register("/p")
    ping = host.spawn(NDND, "ping", "/p", "-c", 1, "-o", 1000, "--json")
    name = raw.name_of(producer.receive())
    with ping.paused():
        producer.send(raw.data(name))
        time.sleep(1 + PAUSE)
    assert ping.wait() == 0 and ping.json()["timeouts"] == 0
    assert "warning: this program was held up" in ping.log()


def test_a_reader_that_leaves_ends_cat(host):
    host.put("/f", host.file(30_000_000))
    cat = host.spawn(NDND, "cat", "/f", stdout=subprocess.PIPE)
    cat.popen.stdout.read(1)
    time.sleep(0.3)
    cat.popen.stdout.close()
    assert cat.wait() == 1 and "cannot write the output" in cat.log()


def test_ctrl_c_ends_cat_while_its_reader_pauses(host):
    host.put("/f", host.file(30_000_000))
    cat = host.spawn(NDND, "cat", "/f", stdout=subprocess.PIPE)
    cat.popen.stdout.read(1)
    assert cat.stop(signal.SIGINT) == 1 and "interrupted" in cat.log()


def test_cat_says_what_it_waits_for_and_follows_a_hint(host):
    silent = raw.Peer.unix(host).register("/site")
    cat = host.spawn(NDND, "cat", "/f", "-F", "/site")
    assert raw.name_of(silent.receive()) == "/f/32=metadata"
    cat.wait_for("still waiting for /f/32=metadata")
    assert "no route to /nowhere" in host.ndnd("cat", "/site/f", "-F", "/nowhere", status=1).stderr
    assert "must name a file" in host.ndnd("cat", "/f", "-o", "-", "--json", status=2).stderr


@pytest.mark.parametrize("size", [100, 1_000_000])
@pytest.mark.parametrize("how", ["written over", "replaced"])
def test_a_file_that_changes_is_served_as_a_new_version(bed, size, how):
    host = bed.host().start(cs={"max_packets": 0})
    (path := host.dir / "served").write_bytes(old := host.file(size).read_bytes())
    put = host.put("/f", path)
    first = host.fetch("/f", path)["name"]
    if how == "replaced":
        host.file(size).rename(path)
    else:
        path.write_bytes(host.file(size).read_bytes())
    second = host.fetch("/f", path)["name"]
    assert second > first and host.fetch("/f", path)["name"] == second and second in put.log()
    again = host.ndnd("cat", first, status=None, text=False)
    is_gone = how == "written over" and size > 100
    assert (again.returncode, again.stdout) == ((1, b"") if is_gone else (0, old))
    assert (b"no longer has that version" in again.stderr) == is_gone


def test_an_edit_that_keeps_the_size_and_the_time_is_a_new_version(host):
    host.put("/f", path := host.file(100))
    host.fetch("/f", path)
    before = path.stat()
    os.utime(host.file(100), ns=(before.st_atime_ns, before.st_mtime_ns))
    host.fetch("/f", path)


def test_a_file_that_is_away_is_refused_until_it_is_back_though_a_cache_has_it(host):
    put = host.put("/f", path := host.file(100))
    host.fetch("/f", path)
    path.unlink()
    assert "/f does not exist, says its producer" in host.ndnd("cat", "/f", status=1).stderr
    put.wait_for(f"warning: cannot open {path}")
    host.fetch("/f", host.file(100))


def test_put_warns_of_a_rival_and_says_that_it_reads_a_pipe(host):
    assert "warning" not in host.put("/f", host.file(1)).log()
    second = host.spawn(NDND, "put", "/f", stdin=subprocess.PIPE).wait_for("waiting for the end of the input")
    second.popen.stdin.close()
    second.wait_for("warning: another program already serves /f")


def test_producers_outlive_their_forwarder(host):
    producers = [host.put("/f", original := host.file(100)), host.pingserver("/p")]
    producers.append(host.spawn(NDND, "serve", "/s").wait_for("serving"))
    for restarts, how in enumerate([signal.SIGTERM, signal.SIGKILL], 1):
        host.daemon.stop(how)
        host.restart()
        until(lambda count=restarts: all(each.log().count(" again") == count for each in producers), "registration")
        host.fetch("/f", original)
        assert host.reaches("/p") and host.json("load", "/s", "-n", 3)["completed"] == 3
    host.daemon.stop()
    assert [each.stop() for each in producers] == [0, 0, 0]
    assert producers[0].json()["served"] == 4
