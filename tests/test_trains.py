"""Datagrams that cross the kernel in trains: sent with UDP GSO, and received with UDP GRO."""

import ctypes
import errno
import platform
import socket
import struct

import pytest

import raw
from testbed import NDND, PATIENCE, need, until

UDP_SEGMENT, UDP_GRO = 103, 104


def send_train(peer, frames):
    peer.socket.sendmsg(frames, [(socket.SOL_UDP, UDP_SEGMENT, struct.pack("H", len(frames[0])))])


def receive_train(peer):
    train, control, _, _ = peer.socket.recvmsg(65536, 64)
    size = struct.unpack("i", control[0][2])[0] if control else len(train)
    return [train[at : at + size] for at in range(0, len(train), size)]


def refuse_gro():
    """A seccomp filter under which setsockopt does not know UDP_GRO, as before Linux 5.0."""
    load, skip_unless, give = 0x20, 0x15, 0x06
    setsockopt = {"x86_64": 54, "aarch64": 208}[platform.machine()]
    steps = [(load, 0, 0, 0), (skip_unless, 0, 3, setsockopt), (load, 0, 0, 32), (skip_unless, 0, 1, UDP_GRO)]
    steps += [(give, 0, 0, 0x50000 | errno.ENOPROTOOPT), (give, 0, 0, 0x7FFF0000)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    no_new_privileges, set_seccomp, prctl = 38, 22, ctypes.CDLL(None).prctl
    assert prctl(no_new_privileges, 1, 0, 0, 0) == 0
    assert prctl(set_seccomp, 2, struct.pack("HP", len(steps), ctypes.addressof(code))) == 0


def passes_on_a_train(host, peer, count):
    producer = raw.Peer.unix(host).register("/p")
    names = [f"/p/{at:03}" for at in range(count - 1)] + ["/p/z"]
    try:
        send_train(peer, [raw.interest(name) for name in names])
    except OSError:
        need(count <= 64, "a kernel that sends trains of 128")
        raise
    assert [raw.name_of(producer.receive()) for _ in names] == names
    assert host.json("status")["drops"] == {}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("count", [2, 64, 128])
def test_a_train_with_a_short_last_datagram_arrives_whole_and_in_order(bed, threads, count):
    host = bed.host().start(threads=threads)
    passes_on_a_train(host, raw.Peer.udp(host), count)


@pytest.mark.parametrize(("wildcard", "own"), [("0.0.0.0", "10.0.1.2"), ("[::]", "[fd00:1::2]")])
def test_a_file_crosses_in_trains_to_a_port_with_many_addresses(bed, wildcard, own):
    """The kernel then reports both a train's segment size and the address that it came to."""
    consumer, producer = bed.chain(2)
    bed.pass_trains(consumer, producer, 1)
    producer.start(udp={"listen": [f"{wildcard}:6363"]})
    consumer.start(route=[{"prefix": "/file", "via": f"udp://{own}:6363"}])
    producer.identity("/file")
    producer.put("/file", original := producer.file(20_000_000), "--sign", "/file")
    consumer.fetch("/file", original)
    assert not any(reason.startswith("malformed") for reason in consumer.json("status")["drops"])
    crossed = int(consumer.run("cat", "/sys/class/net/eth1/statistics/rx_packets").stdout)
    assert crossed < 20_000_000 / 1500 / 6


def test_a_kernel_without_gro_hands_over_single_datagrams(bed):
    host = bed.host()
    config = host.configure(log={"level": "debug"})
    host.daemon = host.spawn(NDND, "run", "--config", config, preexec_fn=refuse_gro).wait_for("listening on")
    assert "no UDP GRO" in host.daemon.log()
    passes_on_a_train(host, raw.Peer.udp(host), 64)


def test_each_datagram_of_a_train_is_judged_alone(bed):
    host = bed.host().start()
    producer, peer = raw.Peer.unix(host).register("/p"), raw.Peer.udp(host)
    first, last = raw.interest("/p/1"), raw.interest("/p/2")
    send_train(peer, [first, b"\x05" * len(first), last])
    assert [producer.receive(), producer.receive()] == [first, last]
    send_train(peer, [raw.data("/p/large", bytes(9000))] * 3)
    expected = {"malformed-trailing-bytes": 1, "malformed-too-large": 3}
    until(lambda: host.json("status")["drops"] == expected, "the drops")


def test_trains_that_overflow_the_queue_count_by_their_datagrams(bed):
    host = bed.host().start()
    flooder, train = raw.Peer.udp(host), [raw.data("/unsolicited", bytes(1000))] * 50
    with host.daemon.paused():
        for _ in range(1000):
            send_train(flooder, train)
    host.daemon.wait_for("a receive queue of its own")
    until(lambda: sum(host.json("status")["drops"].values()) == 50_000, "every datagram to be counted")
    assert host.json("status")["drops"].keys() == {"receive-queue-full", "unsolicited-data"}


def test_with_trains_off_the_drops_of_unequal_trains_are_counted_exactly(bed):
    host = bed.host().start(udp={"listen": ["127.0.0.1:0"], "gso": False})
    flooder, data = raw.Peer.udp(host), raw.data("/unsolicited", bytes(1000))
    with host.daemon.paused():
        # Only long trains are read and only short ones dropped, so an estimate would be far too high.
        for length in [50] * 400 + [2] * 1000:
            send_train(flooder, [data] * length)
    until(lambda: sum(host.json("status")["drops"].values()) == 22_000, "every datagram to be counted")


def test_many_equal_senders_of_trains_are_not_taken_for_flooders(bed):
    host = bed.host().start()
    peers, train = [raw.Peer.udp(host) for _ in range(50)], [raw.data("/unsolicited", bytes(7900))] * 8
    for rounds in range(1, 6):
        with host.daemon.paused():
            for peer in peers * 6:
                send_train(peer, train)
        until(lambda sent=rounds * 2400: sum(host.json("status")["drops"].values()) == sent, "the queue to empty")
    assert host.json("status")["drops"]["receive-queue-full"] > 0
    assert "a receive queue of its own" not in host.daemon.log()


def test_threads_give_back_the_memory_that_a_backlog_of_trains_took(bed):
    neighbours = [raw.Peer(socket.AF_INET, socket.SOCK_DGRAM, ("127.0.0.1", 9)) for _ in range(16)]
    faces = [{"uri": f"udp://127.0.0.1:{neighbour.socket.getsockname()[1]}"} for neighbour in neighbours]
    host = bed.host().start(threads=2, face=faces)
    before, train = host.daemon.memory_mb("VmRSS"), [raw.data("/unsolicited", bytes(7900))] * 8
    with host.daemon.paused():
        for neighbour in neighbours * 64:
            neighbour.socket.connect(("127.0.0.1", host.port("udp4")))
            send_train(neighbour, train)
    until(lambda: sum(host.json("status")["drops"].values()) == 16 * 64 * 8, "the queues to empty")
    assert host.daemon.memory_mb("VmRSS") - before < 32


def test_packets_of_many_sizes_leave_in_order_in_few_trains(bed):
    neighbour = raw.Peer(socket.AF_INET, socket.SOCK_DGRAM, ("127.0.0.1", 9), ("127.0.0.1", 0))
    neighbour.socket.setsockopt(socket.SOL_UDP, UDP_GRO, 1)
    via = f"udp://127.0.0.1:{neighbour.socket.getsockname()[1]}"
    host = bed.host().start(route=[{"prefix": "/p", "via": via}], liveness={"enabled": False})
    neighbour.socket.connect(("127.0.0.1", host.port("udp4")))
    neighbour.socket.settimeout(PATIENCE)
    names = [f"/p/{at:02}/{'x' * (1 + at % 4)}" for at in range(60)]
    consumer = raw.Peer.unix(host)
    consumer.send(b"".join(map(raw.interest, names)))
    trains = []
    while sum(map(len, trains)) < len(names):
        trains.append(receive_train(neighbour))
    assert [raw.name_of(frame) for train in trains for frame in train] == names
    assert len(trains) <= 5
