"""Multicast, link state, reliability and congestion marks, between real daemons."""

import itertools
import socket

import pytest

import raw
from testbed import PATIENCE, until


def faces_on(host, scheme):
    return [face for face in host.json("face") if face["uri"].startswith(scheme)]


@pytest.mark.parametrize("group", ["224.0.23.170:56363", "[ff02::1234]:56363"])
def test_udp_multicast_has_a_face_on_each_interface_that_hears_only_that_one(bed, group):
    left, middle, right = bed.chain(3)
    for host in left, middle, right:
        host.start(udp={"multicast": {"interfaces": ["eth*"], "groups": [group]}})
    middle.pingserver("/a")
    (face,) = faces_on(left, "udp")
    assert face["link_type"] == "multi-access"
    left.ndnd("route", "add", "/a", face["id"])
    until(lambda: left.reaches("/a"), "an answer")
    assert sorted(face["in_interests"] > 0 for face in faces_on(middle, "udp")) == [False, True]
    middle.run("ip", "link", "delete", "eth2")
    until(lambda: len(faces_on(middle, "udp")) == 1, "the face to go with its interface")


def test_an_ethernet_face_hears_only_its_own_interface_and_address(bed):
    left, middle, right = bed.chain(3)
    middle.start(ethernet={"interfaces": ["eth1"]}).pingserver("/a")
    for host, device in (left, "eth1"), (right, "eth2"):
        host.start(ethernet={"interfaces": [device]}, route=[{"prefix": "/a", "via": f"dev://{device}"}])
    left.ndnd("route", "add", "/a/stray", "ether://[02:00:00:00:09:09]", "--dev", "eth1", "--capture")
    assert not right.reaches("/a") and not left.reaches("/a/stray") and left.reaches("/a")
    assert [face["in_interests"] for face in faces_on(middle, "ether")] == [1]


def test_an_ethernet_face_follows_its_link(bed):
    near, far = bed.chain(2)
    far.start(ethernet={"interfaces": ["eth1"]}).pingserver("/a")
    near.start(route=[{"prefix": "/a", "via": "ether://[02:00:00:00:01:02]", "dev": "eth1"}])
    watcher, sequence = raw.Peer.unix(near), iter(range(1000))

    def next_event():
        while True:
            watcher.send(raw.interest(f"/localhost/nfd/faces/events/seq={next(sequence)}", lifetime=60_000))
            event = raw.fields(watcher.receive(), 6, 21, 192)
            if event[114].startswith(b"ether"):
                return {1: "created", 3: "up", 4: "down"}[event[193][0]]

    assert next_event() == "created"
    for host in far, near:
        for state in "down", "up":
            host.run("ip", "link", "set", "eth1", state)
            assert next_event() == state
        until(lambda: near.reaches("/a"), "the link")
    near.run("ip", "link", "delete", "eth1")
    assert next_event() == "down"
    bed.link(near, far, 1)
    assert next_event() == "up"
    until(lambda: near.reaches("/a"), "the new link")
    near.run("ip", "link", "set", "eth1", "mtu", 1000)
    until(lambda: faces_on(near, "ether")[0]["mtu"] == 1000, "the new MTU")


def test_link_reliability_hides_loss_from_the_consumer(bed):
    near, far = bed.chain(2)
    far.start(face=[{"uri": "udp://10.0.1.1", "reliability": True}])
    near.start(face=[{"uri": "udp://10.0.1.2", "reliability": True}], route=[{"prefix": "/", "via": "udp://10.0.1.2"}])
    far.pingserver("/a", "-s", 8000)
    for host in near, far:
        host.lose("eth1", 5)
    # Each exchange is seven frames, so without reliability 30% would fail.
    assert near.json("ping", "/a", "-c", 300, "-i", 2, status=None)["received"] >= 297


def test_a_slow_reader_gets_congestion_marks(host):
    host.pingserver("/a", "-s", 8000)
    reader, sequence = raw.Peer.unix(host), iter(range(1_000_000))
    reader.send(*(raw.interest(f"/a/ping/{next(sequence)}") for _ in range(1000)))
    for _ in range(10):
        reader.send(raw.interest(f"/a/ping/{next(sequence)}"))
        host.ndnd("ping", "/a", "-c", 2, "-i", 50)
    marks = [raw.fields(frame, 100)[832] for _ in range(1010) if (frame := reader.receive())[0] == 100]
    assert marks and set(marks) == {b"\x01"}


def test_self_learning_finds_a_producer_with_no_routes(bed):
    hosts = bed.chain(3)
    for host in hosts:
        host.start(ethernet={"interfaces": ["eth*"]}, strategy=[{"prefix": "/", "name": "self-learning"}])
    hosts[2].pingserver("/a")
    until(lambda: hosts[0].reaches("/a"), "an answer")
    assert [(route["prefix"], route["origin"]) for route in hosts[0].json("route")] == [("/a/ping", 129)]


def test_an_upstream_that_answers_from_its_other_address_is_cached_and_a_stranger_is_not(host):
    asked, answering, stranger = (socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(3))
    with asked, answering, stranger:
        asked.bind(("127.0.0.2", 0))
        asked.settimeout(PATIENCE)
        host.ndnd("route", "add", "/", f"udp://127.0.0.2:{asked.getsockname()[1]}")
        app = raw.Peer.unix(host)
        for name, sender in ("/planted", stranger), ("/answered", answering):
            app.send(raw.interest(name))
            while raw.name_of(frame := asked.recv(9000)) != name:
                pass
            token = [raw.tlv(98, raw.fields(frame, 100)[98])] if sender is answering else []
            sender.sendto(raw.tlv(100, *token, raw.tlv(80, raw.data(name))), ("127.0.0.1", host.port("udp4")))
            assert raw.name_of(app.receive()) == name
    assert [entry["name"] for entry in host.json("cs", "list")] == ["/answered"]
    assert host.json("status")["drops"]["unasked-data-not-cached"] == 1


def test_a_face_from_the_file_is_announced_with_its_options(host):
    app = raw.Peer.unix(host)
    host.configure(face=[{"uri": "udp://127.0.0.1:9", "reliability": True, "congestion_marking": False}])
    host.reload()
    for number in itertools.count():
        app.send(raw.interest(f"/localhost/nfd/faces/events/seq={number}"))
        if (event := raw.fields(app.receive(), 6, 21, 192))[114] == b"udp4://127.0.0.1:9":
            break
    created, permanent, reliable = b"\1", b"\2", b"\2"
    assert (event[193], event[133], event[108]) == (created, permanent, reliable)
