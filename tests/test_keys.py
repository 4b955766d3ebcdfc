"""`ndnd key`."""

import base64
import stat
from datetime import UTC, datetime

import pytest

import raw
from keys import Key

KINDS = ["ecdsa", "rsa", "ed25519"]


def keychain_files(host):
    return {path.name: path.read_bytes() for path in (host.dir / ".ndnd/keys").iterdir()}


def signing(host):
    return {row["identity"]: row for row in host.json("key", "list") if row["signs"]}


def test_only_the_owner_can_read_the_keys_and_a_newer_format_is_left_alone(bed):
    host = bed.host()
    host.identity("/lab")
    folder = host.dir / ".ndnd/keys"
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert [stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()] == [0o600] * 3
    assert (folder / "format").read_text() == "ndnd keychain 1\n"
    assert "has a key already" in host.ndnd("key", "new", "/lab", status=2).stderr

    (folder / "format").write_text("ndnd keychain 2\n")
    before = keychain_files(host)
    assert "a newer ndnd" in host.ndnd("key", "new", "/other", status=2).stderr
    assert keychain_files(host) == before


@pytest.mark.parametrize("form", [[], ["--pem"]], ids=["base64", "pem"])
def test_a_request_is_signed_on_another_host(bed, form):
    authority, laptop = bed.host(), bed.host()
    authority.identity("/lab")
    laptop.identity("/lab/alice")
    request = laptop.ndnd("key", "cert", "/lab/alice", *form).stdout
    assert request.startswith("-----BEGIN NDN CERT-----") == bool(form)
    issued = authority.ndnd("key", "issue", "--issuer", "/lab", "--days", 30, "--chain", *form, input=request).stdout
    laptop.ndnd("key", "import", input=issued)

    (alice,) = signing(laptop).values()
    assert alice["issuer"] == signing(authority)["/lab"]["certificate"]
    assert (datetime.fromisoformat(alice["not_after"]) - datetime.now(UTC)).days == 29
    assert [row["has_private_key"] for row in laptop.json("key", "list") if row["identity"] == "/lab"] == [False]
    assert [row["identity"] for row in authority.json("key", "list")] == ["/lab"]


def test_a_request_must_be_signed_by_its_own_key(bed):
    host, request = bed.host(), Key("/lab/alice").certificate
    host.identity("/lab")
    altered = base64.b64encode(request.replace(b"\x04test", b"\x04tost")).decode()
    assert "forged or damaged" in host.ndnd("key", "issue", "--issuer", "/lab", input=altered, status=2).stderr
    outside = Key("/elsewhere").saved_in(host.dir)
    assert "warning: /elsewhere is not under /lab" in host.ndnd("key", "issue", outside, "--issuer", "/lab").stderr


@pytest.mark.parametrize("kind", KINDS)
def test_a_safe_bag_moves_a_key_under_its_password(bed, host, kind):
    old = bed.host()
    anchor, bag = old.identity("/lab", "--type", kind), old.dir / "lab.safebag"
    old.ndnd("key", "export", "/lab", "-P", "secret", "-o", bag)
    assert stat.S_IMODE(bag.stat().st_mode) == 0o600
    assert "File exists" in old.ndnd("key", "export", "/lab", "-P", "other", "-o", bag, status=1).stderr
    assert "password is wrong" in host.ndnd("key", "import", bag, "-P", "other", status=2).stderr
    assert "no terminal" in host.ndnd("key", "import", bag, status=2, start_new_session=True).stderr
    assert "private key" in host.ndnd("cat", "/lab/f", "--trust", bag, status=2).stderr
    assert host.json("key", "list") == []

    (password := host.dir / "password").write_text("secret\n")
    host.ndnd("key", "import", bag, "--password-file", password)
    assert signing(host)["/lab"]["type"] == kind
    host.put("/lab/f", original := host.file(100), "--sign", "/lab")
    host.fetch("/lab/f", original, "--trust", anchor)


def test_a_chain_is_not_taken_for_a_file_of_anchors(bed):
    host = bed.host()
    host.identity("/lab")
    alice = host.identity("/lab/alice", "--issuer", "/lab")
    alice.write_text(host.ndnd("key", "cert", "/lab/alice", "--chain").stdout)
    for words in (
        ("check", host.configure(management={"rib": {"certificates": [alice]}})),
        ("cat", "/a", "--trust", alice),
    ):
        assert "would trust /lab beside /lab/alice" in host.ndnd(*words, status=2).stderr


def test_what_may_not_do_as_meant_gets_a_warning(bed):
    host, other = bed.host(), bed.host()
    anchor = host.identity("/lab", "--days", 10)
    assert "trusted only until" in host.ndnd("key", "new", "/lab/a", "--issuer", "/lab").stderr
    twin = other.identity("/lab")
    assert "all the rights of /lab" in host.ndnd("key", "issue", twin, "--issuer", "/lab").stderr
    assert "not for your key" in host.ndnd("key", "import", twin).stderr
    rival = other.ndnd("key", "issue", "--issuer", "/lab", input=host.ndnd("key", "cert", "/lab/a").stdout).stdout
    assert "from another issuer too" in host.ndnd("key", "import", input=rival).stderr
    old = host.identity("/old", "--not-before", "2020-01-01", "--days", 1)
    tables = {"localhop": {"anyone": True, "trust_anchors": [anchor]}, "cs": {"certificates": [old]}}
    said = host.ndnd("check", host.configure(management=tables)).stderr
    assert "anyone is admitted to `localhop`" in said and "admits nobody to `cs`" in said


def test_deleting_takes_only_what_is_named(bed):
    host = bed.host()
    for name in "/lab", "/lab/a":
        host.identity(name)
    host.ndnd("key", "delete", "/lab")
    assert list(signing(host)) == ["/lab/a"] and len(keychain_files(host)) == 3
    assert "no key of /lab" in host.ndnd("put", "/lab/f", "--sign", "/lab", status=2).stderr


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "it is empty"),
        (b"hello, world", "not Base64, PEM or a bare packet"),
        (b"-----BEGIN NDN CERT-----\nBv0B\n", "damaged or cut short"),
        (b"-----BEGIN CERTIFICATE-----\nBv0B\n-----END CERTIFICATE-----\n", '"CERTIFICATE"'),
        (Key("/a").certificate[:-1], "not an NDN Data packet"),
        (Key("/a").data("/a/b"), "not a certificate"),
    ],
    ids=["empty", "text", "cut-pem", "x509", "cut", "data"],
)
def test_a_file_that_is_no_certificate_is_named(bed, content, expected):
    host = bed.host()
    (path := host.dir / "given").write_bytes(content)
    error = host.ndnd("key", "import", path, status=2).stderr
    assert str(path) in error and expected in error


def test_an_anchor_that_renews_itself_keeps_its_twenty_years(bed):
    host = bed.host()
    renewed = host.ndnd("key", "issue", host.identity("/lab"), "--issuer", "/lab").stdout
    certificate = raw.fields(base64.b64decode(renewed), 6, 22, 253)
    assert int(certificate[255][:4]) - int(certificate[254][:4]) in (20, 21)
