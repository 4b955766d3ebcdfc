"""Broken peers and clients cost only themselves. `-s` shows the figures."""

import resource
import select
import socket
import struct
import threading
from contextlib import ExitStack, closing

import pytest

import raw
from testbed import NDND, until

UDP_SEGMENT = 103
FETCHES = 3000


@pytest.fixture
def serving(host):
    host.spawn(NDND, "serve", "/p", "--size", "3 kB").wait_for("serving")
    return host


def drops(host, reason):
    return host.json("status")["drops"].get(reason, 0)


def neighbour(bed, host):
    """Another daemon, whose Data from `host` crosses UDP in fragments."""
    near = bed.host().start(route=[{"prefix": "/", "via": host.uri("udp4")}], cs={"max_packets": 0})
    near.json("ping", "/nowhere", "-c", 1, status=1)
    (face,) = [face for face in host.json("face") if face["uri"] == near.uri("udp4")]
    host.ndnd("face", "set", face["id"], "--mtu", 1400)
    return near


def fetch(near, requests=FETCHES):
    flags = ["--contents", 10**9, "--uniform", "--rate", 1000, "-n", requests]
    summary = near.json("load", "/p", *flags, status=None)
    assert " is down" not in near.daemon.log()
    return summary


def beyond_the_store_mb(host):
    return host.daemon.memory_mb() - host.json("cs")["bytes"] / 1e6


def flood(peer, padding, keep_going):
    """At least a million Interests that last for ten days, and as many first fragments, 64 to a system call."""
    name = raw.tlv(7, raw.tlv(8, b"void"), raw.tlv(8, bytes(padding)), raw.tlv(8, b"########"))
    interest = raw.tlv(5, name, raw.tlv(10, bytes(4)), raw.number(12, 864_000_000)).split(b"########")
    fragment = raw.tlv(100, raw.tlv(81, b"########"), raw.tlv(82, b"\0"), raw.tlv(83, b"\2"), raw.tlv(80, bytes(900)))
    sent = 0
    while sent < 1_000_000 or keep_going():
        for head, tail in interest, fragment.split(b"########"):
            frames = [head + (2 * number).to_bytes(8, "big") + tail for number in range(sent, sent + 64)]
            segments = [(socket.IPPROTO_UDP, UDP_SEGMENT, struct.pack("H", len(frames[0])))]
            peer.socket.sendmsg([b"".join(frames)], segments)
        sent += 64
    print(f"{sent} Interests and as many fragments")


@pytest.mark.parametrize("padding", [0, 900])
def test_a_flood_of_interests_and_fragments_spares_another_peer(bed, serving, padding):
    near, done = neighbour(bed, serving), threading.Event()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as void, closing(raw.Peer.udp(serving)) as peer:
        void.bind(("127.0.0.1", 0))
        serving.ndnd("route", "add", "/void", f"udp://127.0.0.1:{void.getsockname()[1]}")
        flooding = threading.Thread(target=flood, args=(peer, padding, lambda: not done.is_set()))
        flooding.start()
        try:
            summary = fetch(near)
        finally:
            done.set()
            flooding.join()
        print(summary, serving.json("status")["drops"], f"{beyond_the_store_mb(serving):.0f} MB beyond the store")
        assert summary["completed"] >= 0.99 * FETCHES
        assert " is down" not in serving.daemon.log()
        assert drops(serving, "pit-full") > 0 and drops(serving, "reassembly-full") > 0
        assert beyond_the_store_mb(serving) < 300

        uri = f"udp4://127.0.0.1:{peer.socket.getsockname()[1]}"
        serving.ndnd("face", "remove", next(face["id"] for face in serving.json("face") if face["uri"] == uri))
    until(lambda: serving.daemon.memory_mb("VmRSS") < 50, "the memory to come back")


def test_a_peer_that_overflows_the_port_gets_a_queue_of_its_own(serving):
    flooder, other, noise = raw.Peer.udp(serving), raw.Peer.udp(serving), raw.data("/unsolicited", bytes(8000))

    def while_stopped(send):
        with serving.daemon.paused():
            for _ in range(3000):
                flooder.send(noise)
            send()

    until(lambda: while_stopped(lambda: None) or "a receive queue of its own" in serving.daemon.log())
    assert drops(serving, "receive-queue-full") > 0
    padded = raw.interest("/p/1/seg=0", forwarding_hint=["/p/" + "x" * 8000])
    until(lambda: other.send(raw.interest("/p/0/seg=0")) or select.select([other.socket], [], [], 0.2)[0])
    while_stopped(lambda: other.send(padded))
    until(lambda: raw.name_of(other.receive()) == "/p/1/seg=0")
    until(lambda: flooder.send(raw.interest("/p/2/seg=0")) or select.select([flooder.socket], [], [], 0.2)[0])
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as intruder, pytest.raises(OSError, match="in use"):
        intruder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        intruder.bind(("127.0.0.1", serving.port("udp4")))


def test_clients_that_stop_reading_spare_the_rest(bed, serving):
    near = neighbour(bed, serving)
    serving.put("/big/v=1", original := serving.file(8000))
    serving.fetch("/big/v=1", original)
    asking = raw.interest("/big/v=1/seg=0") * 10_000
    with ExitStack() as stalled:
        for _ in range(40):
            stalled.enter_context(closing(raw.Peer.unix(serving))).send(asking)
        assert fetch(near, 500)["completed"] == fetch(serving, 500)["completed"] == 500
        print(f"{beyond_the_store_mb(serving):.0f} MB beyond the store")
        assert drops(serving, "queue-full") > 0 and beyond_the_store_mb(serving) < 300
    until(lambda: serving.daemon.memory_mb("VmRSS") < 50, "the memory to come back")


def test_running_out_of_descriptors_spares_those_who_have_a_face_or_need_none(bed, serving):
    client, pid = raw.Peer.unix(serving).register("/mine"), serving.daemon.popen.pid
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (40, 40))
    with ExitStack() as hoard:
        for _ in range(60):
            hoard.enter_context(closing(raw.Peer.tcp(serving)))
        serving.daemon.wait_for("Too many open files")
        near = bed.host().start(route=[{"prefix": "/", "via": serving.uri("udp4")}])
        assert fetch(near, 500)["completed"] == 500
        client.register("/more")
    assert fetch(serving, 10)["completed"] == 10


def test_one_host_cannot_take_every_connection_or_face(bed):
    far, host = bed.chain(2)
    host.wrapper += ["prlimit", "--nofile=80"]
    host.start(limits={"on_demand_faces": 10}).daemon.wait_for("at most 40 connections")
    script = (
        "for _ in {1..50}; do exec {t}<>/dev/tcp/10.0.1.2/6363 {u}<>/dev/udp/10.0.1.2/6363; printf 'd\\0' >&$u; done"
    )
    far.spawn("bash", "-c", f"{script}; echo done; read -ru 10").wait_for("done")
    until(lambda: drops(host, "too-many-faces") == 75, "the refusals")
    schemes = [face["uri"][:4] for face in host.json("face")]
    assert (schemes.count("tcp4"), schemes.count("udp4")) == (20, 5)


def test_management_makes_only_so_many_faces(bed):
    host = bed.host().start(limits={"faces": 2})
    host.ndnd("face", "add", bed.host().start().uri("udp4"))
    assert "raise limits.faces" in host.ndnd("face", "add", bed.host().start().uri("udp4"), status=1).stderr
    assert drops(host, "too-many-faces") == 1
