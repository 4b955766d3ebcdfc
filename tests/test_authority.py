"""Who may manage."""

import hashlib
import os
import time
from datetime import timedelta

import pytest
from ndn.encoding import Name

import raw
from keys import Key


def register(peer, prefix, signer=None, *more, scope="localhost"):
    return peer.command("rib/register", Name.to_bytes(prefix), *more, signer=signer, scope=scope)


def prefixes(host):
    return [route["prefix"] for route in host.json("route")]


def with_new_nonce(command):
    parts = raw.elements(raw.fields(command)[5])
    return raw.tlv(5, *(raw.tlv(kind, os.urandom(4) if kind == 10 else value) for kind, value in parts))


def test_modules_can_be_kept_to_users_and_groups(bed):
    host, (uid, ndnd) = bed.host(), bed.other_user()
    rules = {"default": {"users": ["root"]}, "rib": {"users": [uid]}, "cs": {"groups": [4242]}}
    host.start(management=rules)
    in_group = [word.replace("--clear-groups", "--groups=4242") for word in map(str, ndnd)]
    assert "(403)" in host.run(*ndnd, "strategy", "set", "/a", "multicast", status=1).stderr
    host.ndnd("strategy", "set", "/a", "multicast")
    assert "(403)" in host.ndnd("route", "add", "/a", 255, status=1).stderr
    host.run(*ndnd, "route", "add", "/a", 255)
    assert "(403)" in host.run(*ndnd, "cs", "erase", "/", status=1).stderr
    host.run(*in_group, "cs", "erase", "/")
    host.run(*ndnd, "status")
    over_tcp = raw.Peer.tcp(host)
    assert over_tcp.status_of(over_tcp.command("strategy-choice/unset", Name.to_bytes("/a"))) == 403


@pytest.mark.parametrize("kind", ["ecdsa", "rsa"])
def test_a_named_certificate_admits_its_key_once_for_each_command(bed, kind):
    host, admin, impostor = bed.host(), Key("/admin", kind), Key("/admin", kind)
    expired = Key("/expired", age=timedelta(days=2))
    impostor.signer.key_locator_name = admin.name
    host.start(management={"rib": {"certificates": [key.saved_in(host.dir).name for key in (admin, expired)]}})
    app = raw.Peer.unix(host)
    for signer in None, impostor.for_command(), expired.for_command(), admin.signer, admin.for_command(300_000):
        assert app.status_of(register(app, "/refused", signer)) == 403

    earlier, command = register(app, "/earlier", admin.for_command()), register(app, "/ok", admin.for_command())
    assert app.status_of(command.replace(b"\x08\x02ok", b"\x08\x02no")) == 403
    assert app.status_of(command) == 200
    assert app.status_of(with_new_nonce(command)) == app.status_of(earlier) == 403
    assert prefixes(host) == ["/ok"]
    host.daemon.stop()
    assert raw.Peer.unix(host.restart()).status_of(command) == 403


def test_the_older_signature_format_is_verified_too(bed):
    host, admin = bed.host(), Key("/admin")
    app = raw.Peer.unix(host.start(management={"rib": {"certificates": [admin.saved_in(host.dir)]}}))
    info = raw.tlv(22, raw.tlv(27, b"\x03"), raw.tlv(28, Name.to_bytes(admin.name)))
    parts = [raw.tlv(104, Name.to_bytes("/old")), (time.time_ns() // 1_000_000).to_bytes(8, "big"), bytes(8), info]
    covered = Name.from_str("/localhost/nfd/rib/register") + [raw.tlv(8, part) for part in parts]
    buffer = bytearray(80)
    signature = buffer[: admin.signer.write_signature_value(buffer, covered)]
    for value, status in (hashlib.sha256(b"").digest(), 403), (signature, 200), (signature, 403):
        assert app.status_of(raw.interest([*covered, raw.tlv(8, raw.tlv(23, value))])) == status


def test_a_neighbour_cannot_register_unless_there_are_anchors(host):
    neighbour = raw.Peer.udp(host)
    neighbour.send(register(neighbour, "/a"), register(neighbour, "/a", scope="localhop"))
    assert 800 in raw.fields(neighbour.receive(), 100)
    assert prefixes(host) == [] and host.json("status")["drops"] == {"scope": 1, "no-route": 1}


def test_a_neighbours_key_must_lead_to_an_anchor(bed):
    host, anchor = bed.host(), Key("/lab")
    neighbour = raw.Peer.udp(host.start(management={"localhop": {"trust_anchors": [anchor.saved_in(host.dir)]}}))

    def status(prefix, chain, *more):
        neighbour.send(register(neighbour, prefix, chain and chain[0].for_command() or None, *more, scope="localhop"))
        while (frame := neighbour.receive())[0] == 5:
            neighbour.send(*(key.certificate for key in chain if Name.to_str(key.name) == raw.name_of(frame)))
        return int.from_bytes(raw.fields(frame, 6, 21, 101)[102], "big")

    site = Key("/lab/site", issuer=anchor)
    assert status("/direct", [anchor]) == status("/chained", [Key("/lab/site/alice", issuer=site), site]) == 200
    for chain in [], [Key("/lab/self")], [Key("/outside", issuer=anchor)], [Key("/lab/a", issuer=Key("/lab"))]:
        assert status("/refused", chain) == 403
    assert status("/localhost/x", [anchor]) == status("/other-face", [anchor], raw.number(105, 255)) == 403
    erase = neighbour.command("cs/erase", Name.to_bytes("/"), signer=anchor.for_command(), scope="localhop")
    assert neighbour.status_of(erase) == 403
    assert prefixes(host) == ["/direct", "/chained"]


def test_tcp_is_local_only_from_the_listed_subnets(bed):
    host = bed.host().start(tcp={"listen": ["127.0.0.1:0"], "not_local": ["127.0.0.0/8"]})
    peer = raw.Peer.tcp(host)
    peer.send(register(peer, "/a"), raw.interest("/then"))
    assert raw.name_of(peer.receive()) == "/then" and prefixes(host) == []


def test_the_daemon_gives_up_root_when_told(bed):
    uid, _ = bed.other_user()
    host = bed.host().start(process={"user": uid})
    with open(f"/proc/{host.daemon.popen.pid}/status") as status:
        ids = [line.split()[1:] for line in status if line.startswith(("Uid", "Gid", "Groups"))]
    assert ids == [[str(uid)] * 4, [str(uid)] * 4, []]
    host.pingserver("/a")
    assert host.reaches("/a")
