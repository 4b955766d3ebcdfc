"""Dead neighbours beside healthy ones, narrow paths, and long outages."""

import ctypes
import os
import socket
import struct
import sys
import time

import pytest

from fork import route_over
from testbed import NDND, PATIENCE, ROOT, until

PIDFD_GETFD = 438
COUNTER = ROOT / "tests/apps/count_marks.py"


def reset(connection):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    connection.close()


def give_usual_send_buffers(daemon):
    """As a daemon without CAP_NET_ADMIN has them under the usual net.core.wmem_max, which is not ours to change."""
    process = os.pidfd_open(daemon.popen.pid)
    for number in os.listdir(f"/proc/{daemon.popen.pid}/fd"):
        if os.readlink(f"/proc/{daemon.popen.pid}/fd/{number}").startswith("socket:"):
            with socket.socket(fileno=ctypes.CDLL(None).syscall(PIDFD_GETFD, process, int(number), 0)) as its_own:
                its_own.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 212_992)
    os.close(process)


@pytest.mark.parametrize("buffers", ["usual", "large"])
def test_switched_off_next_hops_do_not_stall_or_mark_a_healthy_one(bed, buffers):
    near, far = bed.chain(2)
    far.start().pingserver("/lab")
    dead = [{"prefix": f"/dead{number}", "via": f"udp://10.0.1.{number}"} for number in (7, 8, 9)]
    near.start(route=[*dead, {"prefix": "/lab"} | route_over("udp", 1)])
    if buffers == "usual":
        give_usual_send_buffers(near.daemon)
    counter = far.spawn(sys.executable, COUNTER, "eth1").wait_for("counting")
    for route in dead:
        near.spawn(NDND, "ping", route["prefix"], "-i", 2)
    assert near.json("ping", "/lab", "-c", 300, "-i", 15, status=None)["received"] == 300
    assert near.face("udp4://10.0.1.9")["out_interests"] > 500
    assert "marked" not in counter.log() and "plain" in counter.log()


def test_consumers_that_vanish_do_not_stall_the_others_on_their_port(bed):
    near, far = bed.chain(2)
    give_usual_send_buffers(near.start().daemon)
    near.pingserver("/lab", "-s", 1000)
    far.start(route=[{"prefix": "/lab", "via": "udp://10.0.1.1"}])
    assert far.reaches("/lab")
    # They still ask, but no longer answer ARP, so their Data waits in the kernel.
    far.spawn(sys.executable, ROOT / "tests/apps/vanished_consumers.py", "10.0.1.1", "10.0.1.7", "10.0.1.8", "10.0.1.9")
    assert far.json("ping", "/lab", "-c", 300, "-i", 15, status=None)["received"] == 300
    assert near.face("udp4://10.0.1.9")["out_data"] > 500


@pytest.mark.parametrize("address", ["10.0.2.2", "[fd00:2::2]"])
def test_a_file_crosses_a_narrow_hop_that_sends_no_icmp(bed, address):
    consumer, router, producer = bed.chain(3)
    router.run("sysctl", "-qw", "net.ipv4.ip_forward=1", "net.ipv6.conf.all.forwarding=1")
    router.run("ip", "route", "change", "10.0.1.0/24", "dev", "eth1", "mtu", "lock", 1400)
    router.run("ip", "link", "set", "eth1", "mtu", 1400)
    consumer.run("ip", "link", "set", "eth1", "mtu", 1400)
    for host, gateways in (consumer, ["10.0.1.2", "fd00:1::2"]), (producer, ["10.0.2.1", "fd00:2::1"]):
        for gateway in gateways:
            host.run("ip", "route", "add", "default", "via", gateway)
    producer.filter("eth2", "ip protocol icmp drop; icmpv6 type packet-too-big drop")
    producer.start()
    consumer.start(route=[{"prefix": "/", "via": f"udp://{address}"}])
    for size in 1350, 100_000:
        producer.put(f"/file{size}", original := producer.file(size))
        consumer.fetch(f"/file{size}", original)


def test_a_udp_faces_mtu_follows_its_link_and_its_route(bed):
    near, far = bed.chain(2)
    near.start(route=[{"prefix": "/"} | route_over("udp", 1)])
    for change, mtu in [
        ("link set eth1 mtu 1300", 1272),
        ("link set eth1 mtu 4000", 3972),
        ("route add 10.0.1.2 dev eth1 mtu 1000", 972),
    ]:
        near.run("ip", *change.split())
        until(lambda mtu=mtu: near.face("udp4")["mtu"] == mtu, f"an MTU of {mtu}")


def test_a_frame_that_the_link_refuses_for_its_size_is_over_mtu(bed):
    near, far = bed.chain(2)
    near.run("ip", "link", "set", "eth1", "mtu", 1000)
    far.start(ethernet={"interfaces": ["eth1"]}).pingserver("/lab", "-s", 1200)
    near.start(route=[{"prefix": "/lab"} | route_over("ethernet", 1)])
    assert not near.reaches("/lab")
    assert far.json("status")["drops"] == {"over-mtu": 1}


def test_persistent_tcp_faces_outlast_an_outage_of_40_seconds(bed):
    near, far = bed.chain(2)
    far.start(tcp={"listen": [f"10.0.1.2:{port}" for port in (6001, 6002)]})
    near.start()
    for port, prefix in (6001, "/idle"), (6002, "/busy"):
        far.pingserver(prefix)
        near.ndnd("face", "add", f"tcp://10.0.1.2:{port}", "--persistency", "persistent")
        near.ndnd("route", "add", prefix, f"tcp://10.0.1.2:{port}")
        assert near.reaches(prefix)
    connections = [near.face(f"tcp4://10.0.1.2:{port}")["local_uri"] for port in (6001, 6002)]
    for host in near, far:
        host.filter("eth1", "ip protocol tcp drop")
    assert not near.reaches("/busy")
    time.sleep(40)
    for host in near, far:
        host.unfilter()
    until(lambda: near.reaches("/idle") and near.reaches("/busy"), "both faces")
    assert [near.face(f"tcp4://10.0.1.2:{port}")["local_uri"] for port in (6001, 6002)] == connections


def test_a_persistent_tcp_face_dials_again_after_a_reset_until_it_is_refused(host):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        uri = f"tcp4://127.0.0.1:{server.getsockname()[1]}"
        face = host.json("face", "add", uri, "--persistency", "persistent")["face_id"]
        host.ndnd("route", "add", "/lab", face)
        reset(server.accept()[0])
        again = server.accept()[0]
        host.wait_for_face(uri, "up")
        assert [route["face_id"] for route in host.json("route")] == [face]
    reset(again)
    until(lambda: not host.face(uri), "the face to close")
