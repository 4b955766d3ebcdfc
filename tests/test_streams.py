"""`put --follow` and `cat --follow`."""

import os
import subprocess
import time

from testbed import NDND, same_file, until


def publish(host, name, *flags):
    return host.spawn(NDND, "put", name, "--follow", *flags, stdin=subprocess.PIPE).wait_for("serving")


def write(put, content):
    put.popen.stdin.write(content)
    put.popen.stdin.flush()


def test_each_line_arrives_before_the_next_is_written_and_waiting_is_no_loss(host):
    anchor, put = host.identity("/lab"), publish(host, "/lab/log", "--sign", "/lab")
    assert "is a stream; fetch it with --follow" in host.ndnd("cat", "/lab/log", status=1).stderr
    copy = host.dir / "copy"
    piped = host.spawn(NDND, "cat", "/lab/log", "--follow")
    saved = host.spawn(NDND, "cat", "/lab/log", "--follow", "--trust", anchor, "-o", copy, "--json", "--min-rto", 2000)
    text = ""
    for line in "one\n", "two\n", "three":
        write(put, line.encode())
        text += line
        until(lambda text=text: piped.out.read_text() == text and copy.exists() and copy.read_text() == text, line)
    time.sleep(2.5)
    put.popen.stdin.close()
    assert piped.wait() == saved.wait() == 0
    assert (saved.json()["complete"], saved.json()["timeouts"], saved.json()["retransmissions"]) == (True, 0, 0)
    assert host.ndnd("cat", "/lab/log").stdout == host.ndnd("cat", "/lab/log", "--follow").stdout == text


def test_a_long_stream_goes_round_a_small_store(host):
    put = publish(host, "/s", "--keep", "300 kB")
    cat = host.spawn(NDND, "cat", "/s", "--follow")
    content = os.urandom(2_000_000)
    for end in range(100_000, len(content) + 1, 100_000):
        write(put, content[end - 100_000 : end])
        until(lambda end=end: cat.out.stat().st_size == end, "the consumer")
    put.popen.stdin.close()
    assert cat.wait() == 0 and cat.out.read_bytes() == content

    late = host.json("cat", "/s", "--follow", "-o", tail := host.dir / "tail")
    assert tail.read_bytes() == content[late["missed_bytes"] :] and 290_000 < late["bytes"] <= 300_000
    assert not late["complete"] and "no longer kept" in late["warnings"][0]


def test_a_consumer_that_falls_behind_or_loses_its_producer_fails(host):
    put = publish(host, "/s", "--keep", "100 kB")
    write(put, b"start")
    slow = host.spawn(NDND, "cat", "/s", "--follow").wait_for("start")
    with slow.paused():
        write(put, bytes(1_000_000))
    assert slow.wait() == 1 and "fell behind" in slow.log()

    cut_off = host.spawn(NDND, "cat", "/s", "--follow").wait_for("no longer kept")
    put.stop()
    assert cut_off.wait() == 1 and "broke off" in cut_off.log()


def test_a_stream_that_cannot_be_kept_breaks_off_for_all_to_see(host):
    limited = "sh", "-c", 'trap "" XFSZ; ulimit -f 1; exec "$@"', "sh"
    put = host.spawn(*limited, NDND, "put", "/s", "--follow", stdin=subprocess.PIPE).wait_for("serving")
    write(put, b"kept")
    cat = host.spawn(NDND, "cat", "/s", "--follow").wait_for("kept")
    write(put, bytes(4000))
    assert cat.wait() == 1 and "broke off" in cat.log()
    assert host.ndnd("cat", "/s", "--follow", status=1).stdout == "kept"
    assert put.stop() == 1 and "TMPDIR" in put.log()


def test_a_silent_producer_is_told_of(host):
    put = publish(host, "/s")
    write(put, b"start")
    cat = host.spawn(NDND, "cat", "/s", "--follow").wait_for("start")
    with put.paused():
        cat.wait_for("has stopped answering")
    put.popen.stdin.close()
    assert cat.wait() == 0


def test_a_growing_file_is_followed_and_an_ordinary_one_is_fetched(host):
    (log := host.dir / "log").write_text("first ")
    put = host.put("/log", log, "--follow")
    cat = host.spawn(NDND, "cat", "/log", "--follow").wait_for("first ")
    with log.open("a") as file:
        file.write("second")
    cat.wait_for("first second")
    log.write_text(", written over at more length")
    cat.wait_for("second, written over at more length")
    log.rename(host.dir / "log.1")
    log.write_text(", rotated")
    assert cat.wait_for("length, rotated").stop() == 0
    assert put.log().count("going on from its start") == 2

    host.put("/file/v=1", original := host.file(20_000))
    for name in "/file", "/file/v=1":
        host.fetch(name, original, "--follow")
    host.ndnd("cat", "/absent", "--follow", "-o", host.dir / "fetched", status=1)
    assert same_file(host.dir / "fetched", original)
