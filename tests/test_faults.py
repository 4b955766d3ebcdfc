"""Things break in the middle of a transfer."""

import hashlib
import os
import select
import signal
import subprocess
import sys
import time

import pytest

import raw
from testbed import NDND, ROOT, until


class Transfer:
    """Consumer, router and producer. `cat` writes to a pipe, so it gets no further than the test has read."""

    def __init__(self, bed, size, mtu, *flags):
        self.consumer, self.router, self.producer = bed.chain(3)
        self.link = self.router.spawn(sys.executable, ROOT / "tests/apps/bad_link.py", "10.0.2.2").wait_for("relaying")
        self.producer.start(udp={"mtu": mtu})
        self.router.start(route=[{"prefix": "/", "via": "udp://127.0.0.1:7000"}])
        self.consumer.start(route=[{"prefix": "/", "via": "udp://10.0.1.2"}])
        self.original, self.digest, self.received = self.producer.file(size), hashlib.sha256(), 0
        self.producer.put("/file", self.original)
        self.cat = self.consumer.spawn(NDND, "cat", "/file", *flags, stdout=subprocess.PIPE)

    def read_until(self, size):
        while self.received < size and (part := os.read(self.cat.popen.stdout.fileno(), 1 << 20)):
            self.digest.update(part)
            self.received += len(part)

    def read_for(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and select.select([self.cat.popen.stdout], [], [], left)[0]:
            self.read_until(self.received + 1)

    def finish(self):
        """The exit status, once all that was written has been found to be the start of the original."""
        self.read_until(sys.maxsize)
        expected = hashlib.sha256()
        with self.original.open("rb") as original:
            for start in range(0, self.received, 1 << 20):
                expected.update(original.read(min(1 << 20, self.received - start)))
        assert self.digest.digest() == expected.digest()
        return self.cat.wait()


def survive_every_fault(bed, size, mtu, *flags):
    transfer = Transfer(bed, size, mtu, *flags)
    transfer.read_until(size // 10)
    transfer.router.daemon.stop(signal.SIGKILL)
    transfer.read_for(1)
    transfer.router.restart()

    transfer.read_until(size * 4 // 10)
    transfer.router.run("ip", "link", "set", "eth1", "down")
    transfer.read_for(1)
    transfer.router.run("ip", "link", "set", "eth1", "up")

    transfer.read_until(size * 7 // 10)
    transfer.link.popen.send_signal(signal.SIGUSR1)
    assert (transfer.finish(), transfer.received) == (0, size), transfer.cat.log()
    assert transfer.router.json("status")["drops"]["unsolicited-data" if mtu == 8800 else "reassembly-timeout"] > 0
    print(transfer.cat.log())


def test_a_file_arrives_intact_through_a_restart_an_outage_and_a_bad_link(bed):
    survive_every_fault(bed, 30_000_000, 4500, "--retries", 30)


def test_a_fetch_says_so_when_the_router_stays_away(bed):
    transfer = Transfer(bed, 30_000_000, 8800, "--retries", 1)
    transfer.read_until(1_000_000)
    transfer.router.daemon.stop(signal.SIGKILL)
    assert transfer.finish() == 1 and transfer.received < 30_000_000
    assert "/seg=" in transfer.cat.log().splitlines()[-1]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("threads", [1, 3])
def test_a_busy_daemon_with_a_stalled_client_exits_cleanly(bed, how, threads):
    host = bed.host().start(threads=threads)
    host.spawn(NDND, "serve", "/p", "--size", 8000).wait_for("serving")
    stalled = raw.Peer.unix(host)
    stalled.send(*(raw.interest(f"/p/{number}/seg=0") for number in range(1000)))
    load = host.spawn(NDND, "load", "/p", "-n", 10**9)
    until(lambda: host.json("cs")["hits"] > 1000, "the load")
    assert host.daemon.stop(how) == 0
    assert not host.socket.exists() and host.daemon.log().endswith("stopped\n")
    assert load.wait() == 1
