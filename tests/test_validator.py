"""ndn-cxx's validator rules, in an nfd.conf and in the TOML that it becomes."""

import base64
import os

import pytest
from ndn.encoding import InterestParam, Name, make_interest
from ndn.security import DigestSha256Signer

import raw
from keys import CommandSigner, Key
from testbed import until

RULES = r"""
rule {
  id "commands"
  for interest
  filter {
    type name
    regex ^<SCOPE><nfd><rib>[<register><unregister>]<>{1,3}$
  }
  checker {
    type customized
    sig-type ecdsa-sha256
    key-locator {
      type name
      regex ^<lab><>*[^<guest>]<KEY><>{1,3}$
    }
  }
}
rule {
  id "certificates"
  for data
  checker {
    type customized
    key-locator {
      type name
      hyper-relation {
        k-regex ^(<>*)<KEY><>{1,3}$
        k-expand \\1
        h-relation is-strict-prefix-of
        p-regex ^(<>*)<KEY><>{3}$
        p-expand \\1
      }
    }
  }
}
"""
ANYONE = "localhost_security { trust-anchor { type any } }"


def write(host, rib):
    host.config = host.dir / "nfd.conf"
    faces = f"unix {{ path {host.socket} }}\nudp {{ mcast no }}"
    host.config.write_text(f"face_system {{\n{faces}\n}}\nrib {{\n{rib}\n}}\n")
    return host.config


def start(host, rib):
    """Through the TOML that the file comes to, in which the addresses can be kept to loopback."""
    text = host.ndnd("check", "--toml", write(host, rib)).stdout
    host.config = host.dir / "converted.toml"
    host.config.write_text(text.replace("0.0.0.0:6363", "127.0.0.1:0").replace("[::]:6363", "[::1]:0"))
    assert "6363" not in host.config.read_text().replace("56363", "")
    return host.restart()


def status(peer, command, chain):
    """Serves the certificates of `chain` until the answer comes."""
    peer.send(command)
    while (frame := peer.receive())[0] == 5:
        peer.send(*(key.certificate for key in chain if Name.to_str(key.name) == raw.name_of(frame)))
    return int.from_bytes(raw.fields(frame, 6, 21, 101)[102], "big")


def register(peer, scope, *chain):
    signer = chain[0].for_command() if chain else None
    return status(peer, peer.command("rib/register", Name.to_bytes("/p"), signer=signer, scope=scope), chain)


def anchor_section(kind, anchor, folder):
    (keys := folder / "keys").mkdir()
    value = {
        "file": f"file-name keys/{anchor.saved_in(keys).name}",
        "dir": "dir keys",
        "base64": f'base64-string "{base64.b64encode(anchor.certificate).decode()}"',
    }
    return f"trust-anchor {{\ntype {kind}\n{value[kind]}\n}}"


@pytest.mark.parametrize(("scope", "kind"), [("localhop", "dir"), ("localhop", "base64"), ("localhost", "file")])
def test_rules_decide_who_registers(bed, scope, kind):
    host, anchor = bed.host(), Key("/lab")
    start(host, f"{scope}_security {{ {RULES.replace('SCOPE', scope)} {anchor_section(kind, anchor, host.dir)} }}")
    peer = raw.Peer.udp(host) if scope == "localhop" else raw.Peer.unix(host)
    site = Key("/lab/site", issuer=anchor)
    assert register(peer, scope, Key("/lab/site/alice", issuer=site), site) == 200
    for chain, why in [
        ([], "is unsigned"),
        ([Key("/lab/rsa", "rsa", issuer=anchor)], "takes no signature of that type"),
        ([Key("/lab/guest", issuer=anchor)], "the rule `commands` does not allow it"),
        ([Key("/lab/site", issuer=site), site], "the rule `certificates` does not allow it"),
        ([Key("/lab/self")], "not a trust anchor"),
    ]:
        assert register(peer, scope, *chain) == 403
        until(lambda why=why: why in host.daemon.log().splitlines()[-1], why)
    replayed = peer.command("rib/register", Name.to_bytes("/p"), signer=site.for_command(-1000), scope=scope)
    assert register(peer, scope, site) == 200 and status(peer, replayed, [site]) == 403


def test_a_component_of_another_type_does_not_get_a_command_past_its_rule(bed):
    host = bed.host()
    strict = {"id": "strict", "for": "interest", "filters": [{"regex": "<rib><register>"}], "checkers": []}
    lax = {"id": "lax", "for": "interest", "checkers": [{"sig_type": "sha256", "key_locator": "any"}]}
    app = raw.Peer.unix(host.start(management={"rib": {"validator": {"rules": [strict, lax]}}}))
    for verb, expected in ("rib/register", 403), ("rib/32=register", 501), ("32=rib/register", 501):
        assert (
            app.status_of(app.command(verb, Name.to_bytes("/p"), signer=CommandSigner(DigestSha256Signer(), 0)))
            == expected
        )
    assert (
        app.status_of(app.command("rib/unregister", Name.to_bytes("/p"), signer=CommandSigner(DigestSha256Signer(), 0)))
        == 200
    )
    assert host.json("route") == []


def test_a_folder_of_anchors_is_read_again(bed):
    host, anchor = bed.host(), Key("/lab")
    alice, anchors = Key("/lab/alice", issuer=anchor), "trust-anchor {\ntype dir\ndir keys\nrefresh 1s\n}"
    start(host, f"localhop_security {{ {RULES.replace('SCOPE', 'localhop')} {anchors} }}")
    assert "a trust anchor is left out" in host.daemon.log()
    peer = raw.Peer.udp(host)
    assert register(peer, "localhop", alice, anchor) == 403
    (host.dir / "keys").mkdir()
    path = anchor.saved_in(host.dir / "keys")
    until(lambda: register(peer, "localhop", alice, anchor) == 200, "the new anchor")
    path.unlink()
    until(lambda: register(peer, "localhop", alice, anchor) == 403, "the anchor to go")


def test_rules_decide_whose_announcements_are_taken(bed):
    host, anchor = bed.host(), Key("/lab")
    rule = "rule {\nid all\nfor data\nchecker { type hierarchical }\n}"
    start(host, f"{ANYONE}\nprefix_announcement_validation {{ {rule} {anchor_section('file', anchor, host.dir)} }}")
    app, alice = raw.Peer.unix(host), Key("/lab/alice", issuer=anchor)
    for prefix, expected in ("/lab/alice/x", 200), ("/lab/bob", 403):
        announcement = alice.data(f"{prefix}/32=PA/v=1/seg=0", raw.number(109, 60_000), content_type=5)
        options = InterestParam(nonce=int.from_bytes(os.urandom(4), "big"))
        command = make_interest("/localhost/nfd/rib/announce", options, announcement, DigestSha256Signer(True))
        assert status(app, bytes(command), [alice]) == expected
    assert [route["prefix"] for route in host.json("route")] == ["/lab/alice/x"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("<rib>[", "<rib[", ":12: regex: a `<` is never closed"),
        ("p-expand \\\\1", "p-expand \\\\2", "refers to group 2, and the regex has 1"),
        ("is-strict-prefix-of", "is-prefix", "h-relation"),
        ("sig-type", "sigtype", "did you mean `sig-type`?"),
        ("for data", "for data\nfor interest", "given twice"),
    ],
)
def test_a_slip_in_a_rule_stops_the_start(bed, old, new, expected):
    host = bed.host()
    config = write(host, f"localhop_security {{ {RULES.replace(old, new)} }}")
    assert expected in host.ndnd("check", config, status=2).stderr
