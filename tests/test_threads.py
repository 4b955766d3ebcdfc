"""`threads` moves socket work, and changes nothing else. `tests/run tests --threads 3` runs every other test so."""

import os

import pytest

import raw
from test_transfer import start_chain
from testbed import NDND


@pytest.mark.parametrize("kind", ["udp", "tcp", "ethernet"])
def test_a_file_crosses_threaded_daemons(bed, kind):
    consumer, router, producer = start_chain(bed, kind, threads=4)
    assert len(os.listdir(f"/proc/{router.daemon.popen.pid}/task")) == 4
    producer.put("/lab/file", original := producer.file(20_000_000))
    consumer.fetch("/lab/file", original)
    assert router.daemon.stop() == 0


def test_the_same_requests_hit_at_any_thread_count(bed):
    def hits(threads):
        origin = bed.host().start(threads=threads, cs={"max_packets": 0})
        origin.spawn(NDND, "serve", "/p").wait_for("serving")
        cache = bed.host().start(
            threads=threads, cs={"max_packets": 50}, route=[{"prefix": "/", "via": origin.uri("udp4")}]
        )
        return cache.json("load", "/p", "-n", 3000, "--window", 1)["hits"]

    assert 0 < hits(1) == hits(2) == hits(5)


def test_a_faces_frames_keep_their_order(bed):
    host = bed.host().start(threads=4)
    producer, consumer = raw.Peer.unix(host).register("/a"), raw.Peer.udp(host)
    names = [f"/a/{number}" for number in range(200)]
    consumer.send(*map(raw.interest, names))
    assert [raw.name_of(producer.receive()) for _ in names] == names
    producer.send(*map(raw.data, names))
    assert [raw.name_of(consumer.receive()) for _ in names] == names
