"""Signing producers, and consumers that check."""

import subprocess

import pytest
from ndn.encoding import Component

import raw
from keys import Key
from testbed import NDND, until


def signed_lab(host, kind="ecdsa"):
    anchor = host.identity("/lab", "--type", kind)
    host.identity("/lab/site", "--issuer", "/lab")
    host.identity("/lab/site/alice", "--issuer", "/lab/site", "--type", kind)
    return anchor


def refusal(host, name, anchor):
    """Why `cat` fails, having written nothing."""
    done = host.ndnd("cat", name, "--trust", anchor, status=1)
    assert done.stdout == ""
    return done.stderr


@pytest.mark.parametrize("kind", ["ecdsa", "rsa", "ed25519"])
def test_a_file_is_trusted_through_its_chain_with_no_route_to_the_keys(bed, host, kind):
    anchor, consumer = signed_lab(host, kind), bed.host()
    consumer.start(route=[{"prefix": "/lab/site/alice/f", "via": host.uri("udp4")}])
    host.put("/lab/site/alice/f", original := host.file(1_000_000), "--sign", "/lab/site/alice")
    summary = consumer.fetch("/lab/site/alice/f", original, "--trust", anchor)
    assert (summary["unverified"], summary["received"], summary["nacks"]) == (0, 126, 0)
    assert [key.partition("/KEY/")[0] for key in summary["signed_by"]] == ["/lab/site/alice"]
    assert consumer.fetch("/lab/site/alice/f", original)["unverified"] == 125


def test_every_producer_signs(host):
    anchor, sign = signed_lab(host), ("--sign", "/lab/site/alice")
    (content := host.dir / "content").write_text("poked")
    poke = host.spawn(NDND, "poke", "/lab/site/alice/one", "-v", *sign, stdin=content.open()).wait_for("serving")
    assert host.ndnd("peek", "-p", "/lab/site/alice/one", "--trust", anchor).stdout == "poked"
    assert poke.wait() == 0
    host.pingserver("/lab/site/alice", "-s", 2, *sign)
    assert host.ndnd("peek", "-p", "/lab/site/alice/ping/1", "--trust", anchor).stdout == "aa"
    host.spawn(NDND, "serve", "/lab/site/alice/c", *sign).wait_for("serving")
    assert host.json("peek", "/lab/site/alice/c/7/seg=0", "--trust", anchor)["signed_by"]


def test_a_forged_segment_from_a_cache_fails_and_is_not_written(bed):
    host = bed.host().start(cs={"unsolicited": "admit-local"})
    anchor, original = host.identity("/lab"), host.file(800_000)
    host.put("/lab/f/v=1", original, "--sign", "/lab")
    real = host.ndnd("peek", "/lab/f/v=1/seg=50", text=False).stdout
    host.ndnd("cs", "erase", "/lab")
    raw.Peer.unix(host).send(real.replace(original.read_bytes()[400_000:400_016], b"FORGED" * 2 + b"!!!!"))
    until(lambda: host.json("cs")["entries"] == 1, "the forgery to be cached")

    assert b"FORGED" in host.ndnd("cat", "/lab/f/v=1", text=False).stdout
    done = host.ndnd("cat", "/lab/f/v=1", "--trust", anchor, status=1, text=False)
    assert b"cannot trust /lab/f/v=1/seg=50" in done.stderr and b"forged" in done.stderr
    assert len(done.stdout) <= 400_000 and original.read_bytes().startswith(done.stdout)
    (kept := host.dir / "kept").write_text("old")
    host.ndnd("cat", "/lab/f/v=1", "--trust", anchor, "-o", kept, status=1)
    assert kept.read_text() == "old"
    assert host.ndnd("peek", "/lab/f/v=1/seg=50", "--trust", anchor, status=1).stdout == ""


def test_a_strangers_anchor_of_the_same_name_fails(bed, host):
    signed_lab(host)
    host.put("/lab/site/alice/f", host.file(10), "--sign", "/lab/site/alice")
    error = refusal(host, "/lab/site/alice/f", bed.host().identity("/lab"))
    assert "the chain ends at /lab/KEY/" in error and "not a trust anchor" in error


@pytest.mark.parametrize("link", ["/lab", "/lab/site", "/lab/site/alice"])
@pytest.mark.parametrize(("start", "expected"), [("2020-01-01", "expired at 2020-01-31"), ("2999-01-01", "not yet")])
def test_a_certificate_outside_its_time_fails_and_is_named(host, link, start, expected):
    def period(name):
        return ["--not-before", start, "--days", 30] if name == link else []

    anchor = host.identity("/lab", *period("/lab"))
    for issuer, name in ("/lab", "/lab/site"), ("/lab/site", "/lab/site/alice"):
        host.identity(name, "--issuer", issuer, *period(name))
    put = host.put("/lab/site/alice/f", host.file(10), "--sign", "/lab/site/alice")
    for said in refusal(host, "/lab/site/alice/f", anchor), put.log():
        assert f"the certificate {link}/KEY/" in said and expected in said


def test_unsigned_data_and_the_wrong_namespace_fail(host):
    anchor, original = signed_lab(host), host.file(10)
    host.put("/lab/plain", original)
    assert "is unsigned" in refusal(host, "/lab/plain", anchor)
    assert "warning: /lab/bob is not under" in host.put("/lab/bob", original, "--sign", "/lab/site/alice").log()
    assert "wrong namespace" in refusal(host, "/lab/bob", anchor)

    host.identity("/lab/carol", "--issuer", "/lab/site")
    host.put("/lab/carol/f", original, "--sign", "/lab/carol")
    assert "/lab/site may not sign /lab/carol/KEY/" in refusal(host, "/lab/carol/f", anchor)


def test_a_certificate_that_is_missing_or_forged_fails(host):
    root = Key("/lab")
    lost, forger = Key("/lab/lost", issuer=root), Key("/lab")
    forger.signer.key_locator_name = root.name
    forged, last = Key("/lab/forged", issuer=forger), {"final_block_id": Component.from_segment(0)}
    packets = lost.data("/lab/lost/v=1/seg=0", **last), forged.data("/lab/forged/v=1/seg=0", **last)
    raw.Peer.unix(host).register("/lab").serve(*packets, forged.certificate)
    anchor = root.saved_in(host.dir)
    assert "no certificate is to be had for /lab/lost/KEY/" in refusal(host, "/lab/lost/v=1", anchor)
    assert "the signature on /lab/forged/KEY/" in refusal(host, "/lab/forged/v=1", anchor)


def test_a_signature_must_fit_in_the_packet(host):
    host.identity("/lab", "--type", "rsa")
    done = host.ndnd("put", "/lab/f", host.file(20_000), "--size", 8600, "--sign", "/lab", status=2)
    assert "room for the signature" in done.stderr


def test_commands_and_registrations_are_signed(bed):
    host = bed.host()
    host.start(management={"default": {"certificates": [host.identity("/admin")]}})
    for words in ("route", "add", "/a", 255), ("strategy", "set", "/a", "multicast"), ("cs", "erase", "/"):
        assert "(403)" in host.ndnd(*words, status=1).stderr
        host.ndnd(*words, "--sign", "/admin")
    host.ndnd("face", "add", "udp://127.0.0.1:9", "--sign", "/admin")
    assert "(403)" in host.ndnd("put", "/admin/f", status=1, stdin=subprocess.DEVNULL).stderr
    put = host.put("/admin/f", original := host.file(10), "--sign", "/admin")
    host.daemon.stop()
    host.restart()
    put.wait_for("registered /admin/f again")
    host.fetch("/admin/f", original, "--trust", host.dir / "_admin.cert")


def test_propagation_signs_and_serves_its_chain(bed):
    hub, known, stranger = bed.host(), bed.host(), bed.host()
    hub.start(management={"localhop": {"trust_anchors": [hub.identity("/lab")]}})
    hub.identity("/lab/site", "--issuer", "/lab")
    hub.certify(known, "/lab/site/host", "/lab/site")
    stranger.identity("/lab/site/host")
    for host, prefix in (known, "/known"), (stranger, "/stranger"):
        host.start(propagation={"sign": "/lab/site/host"}, route=[{"prefix": "/localhop/nfd", "via": hub.uri("udp4")}])
        host.pingserver(prefix)
    until(lambda: hub.reaches("/known"), "the registration")
    stranger.daemon.wait_for("self-signed and is not a trust anchor")
    assert [route["prefix"] for route in hub.json("route")] == ["/known/ping"]
