"""Starting, stopping, bad configurations and bad packets."""

import os
import random
import shutil
import signal
import socket

import pytest

import raw
from testbed import NDND, ROOT, until


def one_sentence(done):
    (line,) = done.stderr.splitlines()
    assert line.startswith("ndnd: ")
    return line


def test_with_no_file_and_no_root_it_starts_and_its_tools_find_it(bed):
    host, (uid, ndnd) = bed.host(isolated=True), bed.other_user()
    del host.env["NDN_CLIENT_TRANSPORT"]
    host.wrapper += ["sh", "-c", 'mount -t tmpfs -o mode=755 none /run && exec "$@"', "sh"]
    try:
        log = host.spawn(*ndnd).wait_for("listening on").log()
        for place in f"unix:///tmp/ndnd-{uid}/nfd.sock", "udp4://0.0.0.0:6363", "tcp6://[::]:6363":
            assert place in log
        host.spawn(*ndnd, "pingserver", "/a").wait_for("answering")
        host.run(*ndnd, "ping", "/a", "-c", 1)
    finally:
        shutil.rmtree(f"/tmp/ndnd-{uid}", ignore_errors=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('[cs]\npolcy = "lru"', ":2: cs.polcy: unknown key `polcy`; did you mean `policy`?"),
        ('[cs]\n\npolicy = "lfdua"', ":3: cs.policy: unknown policy `lfdua`; did you mean `lfuda`?"),
        ("[upd]", ":1: upd: unknown key `upd`; did you mean `udp`?"),
        ('[cs]\nmax_bytes = "lots"', ":2: cs.max_bytes: `lots` is not a size"),
        ("[cs]\nmax_packets = -1", ":2: cs.max_packets: invalid value"),
        ('[udp]\nlisten = ["6363"]', ":2: udp.listen: "),
        ('[[route]]\nprefix = "/a"', ":1: route: missing key `via`"),
        ('[[route]]\nprefix = "/a/.."\nvia = "udp://a"', ":2: route.prefix: the name component `..`"),
        ('[[route]]\nprefix = "/a"\nvia = "upd://a"', ":3: route.via: no face can be made for an unknown scheme `upd`"),
        ('[[route]]\nprefix = "/a"\nvia = "ether://[02:00:00:00:00:01]"', ":1: route.dev: an ether:// address needs"),
        ('[[face]]\nuri = "udp://a"\n[[face]]\nuri = "udp://b"\nmtu = 10', ":5: face.mtu: an MTU is at least 64"),
        ('[[face]]\nuri = "udp://224.0.23.170"', ":2: face.uri: "),
        ('[[strategy]]\nprefix = "/"\nname = "multicats"', ":3: strategy.name: unknown strategy `multicats`; did you"),
        ("[cs]\npolicy = lru", ":2: cs.policy: "),
    ],
)
def test_a_bad_configuration_exits_2_naming_file_line_and_key(bed, text, expected):
    host = bed.host()
    (path := host.dir / "bad.toml").write_text(text)
    for words in ["check"], ["run", "--config"]:
        assert f"{path}{expected}" in one_sentence(host.ndnd(*words, path, status=2))


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name)
def test_the_shipped_configurations_are_valid(bed, path):
    assert "is valid" in bed.host().ndnd("check", path).stdout


def test_a_live_socket_is_left_alone_and_a_stale_one_replaced(host):
    assert "already running" in one_sentence(host.ndnd("run", "--config", host.config, status=1))
    host.daemon.stop(signal.SIGKILL)
    assert host.socket.exists()
    assert "start one with `ndnd`" in one_sentence(host.ndnd("ping", "/a", status=1))
    host.restart().pingserver("/a")
    assert host.reaches("/a")
    assert host.daemon.stop() == 0 and not host.socket.exists()


def test_a_file_in_the_sockets_place_is_kept(bed):
    host = bed.host()
    host.socket.write_text("precious")
    assert "not a socket" in one_sentence(host.ndnd("run", "--config", host.configure(), status=1))
    assert host.socket.read_text() == "precious"


@pytest.mark.parametrize("table", ["udp", "tcp"])
def test_a_port_in_use_is_named(bed, host, table):
    second, address = bed.host(), f"127.0.0.1:{host.port(table + '4')}"
    done = second.ndnd("run", "--config", second.configure(**{table: {"listen": [address]}}), status=1)
    assert f"{table} {address} is already in use" in one_sentence(done)
    assert not second.socket.exists()


def test_ethernet_says_what_it_lacks(bed):
    host, (_, ndnd) = bed.chain(2)[0], bed.other_user()
    host.dir.chmod(0o777)
    done = host.run(*ndnd, "run", "--config", host.configure(ethernet={"interfaces": ["eth1"]}), status=1)
    assert "CAP_NET_RAW" in one_sentence(done) and "setcap" in done.stderr
    done = host.ndnd("run", "--config", host.configure(ethernet={"interfaces": ["eht1"]}), status=2)
    assert "did you mean `eth1`?" in one_sentence(done)


def test_malformed_packets_are_counted_and_disturb_nobody(host):
    host.pingserver("/a")
    app, peer, good = raw.Peer.unix(host), raw.Peer.udp(host), raw.interest("/a/ping/1")
    peer.send(b"", good[:-1], raw.tlv(5), raw.tlv(99), bytes(20_000))
    oversized = raw.Peer.tcp(host)
    oversized.send(b"\x06\xfd\xff\xff")
    assert oversized.receive() == b""
    until(lambda: sum(app.drops().values()) == 6, "six drops")
    assert {"malformed-truncated", "malformed-missing-field", "malformed-too-large"} < set(app.drops())

    chance = random.Random(1)
    for _ in range(5000):
        damaged = bytearray(chance.choice([good, raw.data("/a"), raw.tlv(100, raw.tlv(80, good))]))
        damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        peer.send(damaged)
    until(lambda: host.reaches("/a"), "a ping")


def test_frames_may_be_split_across_writes_or_joined(host):
    producer, consumer = raw.Peer.unix(host).register("/a"), raw.Peer.tcp(host)
    consumer.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    consumer.send(*(bytes([byte]) for byte in raw.interest("/a/0")))
    consumer.send(b"".join(raw.interest(f"/a/{n}") for n in range(1, 300)))
    for n in range(300):
        assert raw.name_of(producer.receive()) == f"/a/{n}"
        producer.send(packet := raw.data(f"/a/{n}", os.urandom(8000)))
    assert [consumer.receive() for _ in range(300)][-1] == packet


def test_client_conf_leads_to_the_forwarder_unless_the_environment_does(host):
    host.pingserver("/a")
    (host.dir / ".ndn").mkdir()
    (host.dir / ".ndn/client.conf").write_text(f";transport=unix:///old\ntransport={host.uri('tcp4')}\n")
    host.ndnd("ping", "/a", "-c", 1, env=host.env | {"NDN_CLIENT_TRANSPORT": ""})
    missing = host.env | {"NDN_CLIENT_TRANSPORT": f"unix://{host.dir}/missing"}
    assert f"{host.dir}/missing" in one_sentence(host.run(NDND, "ping", "/a", status=1, env=missing))
