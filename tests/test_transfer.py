"""Files cross three hosts, each a network namespace with a real daemon."""

import signal

import pytest

from testbed import NDND, until

SEGMENT = 8000
ROUTES = {
    "udp": lambda link: {"via": f"udp://10.0.{link}.2"},
    "udp6": lambda link: {"via": f"udp6://[fd00:{link}::2]"},
    "tcp": lambda link: {"via": f"tcp://10.0.{link}.2"},
    "ethernet": lambda link: {"via": f"ether://[02:00:00:00:0{link}:02]", "dev": f"eth{link}"},
    "ethernet-multicast": lambda link: {"via": f"dev://eth{link}"},
}


def start_chain(bed, kind, length=3, **tables):
    hosts = bed.chain(length)
    for link, host in reversed(list(enumerate(hosts, 1))):
        routes = [{"prefix": "/lab"} | ROUTES[kind](link)] if link < length else []
        host.start(route=routes, ethernet={"interfaces": ["eth*"] if "ethernet" in kind else []}, **tables)
    return hosts


@pytest.mark.parametrize("kind", ["udp", "ethernet"])
def test_100_mb_arrive_intact_and_then_come_from_a_cache(bed, kind):
    consumer, router, producer = start_chain(bed, kind)
    original = producer.file(100_000_000)
    put = producer.put("/lab/file", original)
    first = consumer.fetch("/lab/file", original)
    assert (first["bytes"], first["segments"]) == (100_000_000, 12_500)

    # With the first daemon's store gone, the second fetch must cross a link to a cache.
    consumer.daemon.stop()
    consumer.restart().fetch(first["name"], original)
    assert put.stop() == 0
    assert 12_501 <= put.json()["served"] <= 12_501 + first["retransmissions"]


@pytest.mark.parametrize("kind", ["udp", "ethernet"])
def test_100_mb_arrive_intact_through_2_percent_loss(bed, kind):
    consumer, router, producer = start_chain(bed, kind)
    for host, device in (consumer, "eth1"), (router, "eth1"), (router, "eth2"), (producer, "eth2"):
        host.lose(device, 2)
    original = producer.file(100_000_000)
    producer.put("/lab/file", original)
    summary = consumer.fetch("/lab/file", original)
    assert summary["retransmissions"] > 250
    # When the metadata is lost twice, any segment is asked for too, and only one of the two is waited for.
    assert summary["sent"] - summary["received"] - summary["retransmissions"] in (0, 1)


@pytest.mark.parametrize("kind", ROUTES)
def test_small_files_and_the_largest_packets_cross_1500_byte_links(bed, kind):
    consumer, _, producer = start_chain(bed, kind)
    for size, segments in (0, 1), (1, 1), (SEGMENT, 1), (SEGMENT + 1, 2):
        original = producer.file(size)
        producer.put(f"/lab/{size}", original)
        assert consumer.fetch(f"/lab/{size}", original)["segments"] == segments
    original = producer.file(8739)
    with original.open("rb") as content:
        producer.spawn(NDND, "poke", "/lab/big", "-v", stdin=content).wait_for("serving")
    packet = consumer.ndnd("peek", "/lab/big", text=False).stdout
    assert len(packet) == 8800 and original.read_bytes() in packet


@pytest.mark.parametrize("mtu", [None, 1000, 8800])
def test_daemons_avoid_ip_fragments_unless_a_face_asks_for_them(bed, mtu):
    consumer, producer = bed.chain(2)
    if mtu != 8800:
        consumer.filter("eth1", "ip frag-off & 0x3fff != 0 drop" if mtu is None else f"udp length > {mtu + 8} drop")
    producer.start(face=[{"uri": "udp://10.0.1.1", "mtu": mtu}] if mtu else [])
    consumer.start(route=[{"prefix": "/lab", "via": "udp://10.0.1.2"}])
    original = producer.file(2_000_000)
    producer.put("/lab/file", original)
    consumer.fetch("/lab/file", original)


@pytest.mark.parametrize("kind", ["udp", "tcp", "ethernet"])
def test_a_link_comes_back_whichever_end_restarts(bed, kind):
    near, far = start_chain(bed, kind, length=2)
    for stopped in [far], [near], [near, far], [far, near]:
        for host in stopped:
            host.daemon.stop(signal.SIGKILL)
        for host in stopped:
            host.restart()
        server = far.pingserver("/lab")
        until(lambda: near.reaches("/lab"), "the link")
        server.stop()


@pytest.mark.parametrize("scheme", ["udp", "tcp"])
def test_a_host_name_is_resolved_again(bed, scheme):
    old, near, new = bed.chain(3)
    names = near.own_host_names()
    near.start(route=[{"prefix": "/lab", "via": f"{scheme}://router2"}])
    near.daemon.wait_for(f"cannot resolve {scheme}://router2")
    for host, address, prefix in (old, "10.0.1.1", "/lab/old"), (new, "10.0.2.2", "/lab/new"):
        host.start().pingserver(prefix)
        names.write_text(f"{address} router2\n")
        until(lambda prefix=prefix: near.reaches(prefix), prefix)
    assert not near.reaches("/lab/old")


def test_answers_come_from_the_address_that_was_asked(bed):
    near, far = bed.chain(2)
    far.run("ip", "address", "add", "10.0.1.3/24", "dev", "eth1")
    far.start().pingserver("/lab")
    near.start(udp={"on_demand": False}, route=[{"prefix": "/lab", "via": "udp://10.0.1.3"}])
    until(lambda: near.reaches("/lab"), "an answer")
