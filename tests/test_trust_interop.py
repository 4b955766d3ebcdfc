"""Keys and signatures, both ways with python-ndn and NDNts, and with ndn-cxx where its programs are on the PATH."""

import base64
import shutil
import subprocess
import sys

import pytest
from Cryptodome.PublicKey import ECC
from ndn.encoding import parse_data
from ndn.security import KeychainSqlite3, TpmFile
from ndn.security.validator.known_key_validator import verify_ed25519

import raw
from keys import Key
from testbed import NDND, ROOT, need, need_programs, start_nfd, until, write_nfd_conf

KINDS = ["ecdsa", "rsa", "ed25519"]
PACKAGES = ROOT / "target/test-tools/ndnts/node_modules"
CXX = ["ndnsec", "ndnserve", "ndnget", "nfd", "nfdc"]
with_ndn_cxx = pytest.mark.skipif(not all(map(shutil.which, CXX)), reason=f"needs {', '.join(CXX)} on the PATH")
HUB_RIB = """localhop_security {
rule {
  id commands
  for interest
  checker {
    type customized
    key-locator {
      type name
      regex ^<>*<KEY><>{1,3}$
    }
  }
}
rule {
  id certificates
  for data
  checker { type hierarchical }
}
trust-anchor {
  type file
  file-name _lab.cert
}
}"""


def serve_signed_pings(host, kind):
    """Returns the anchor's file."""
    anchor = host.identity("/lab", "--type", kind)
    host.identity("/lab/alice", "--issuer", "/lab", "--type", kind)
    host.pingserver("/lab/alice", "-s", 3, "--sign", "/lab/alice")
    return anchor


@pytest.mark.parametrize("kind", KINDS)
def test_we_trust_python_ndn(host, kind):
    root = Key("/py", kind)
    app = Key("/py/app", kind, issuer=root)
    raw.Peer.unix(host).register("/py").serve(app.data("/py/app/1", b"from python"), app.certificate)
    assert host.ndnd("peek", "-p", "/py/app/1", "--trust", root.saved_in(host.dir)).stdout == "from python"
    host.ndnd("peek", "/py/app/1", "--trust", Key("/py", kind).saved_in(host.dir), status=1)


@pytest.mark.parametrize("kind", ["ecdsa", "rsa"])
def test_python_ndn_trusts_us(host, kind):
    program = sys.executable, ROOT / "tests/apps/python_trust.py"
    assert host.run(*program, anchor := serve_signed_pings(host, kind), "/lab/alice/ping/1").stdout == "aaa"
    moved = host.ndnd("peek", "/lab/alice/ping/1", text=False).stdout.replace(b"ping", b"pong")
    raw.Peer.unix(host).register("/lab/alice/pong").serve(moved)
    assert "ValidationFailure" in host.run(*program, anchor, "/lab/alice/pong/1", status=1).stderr


def test_python_ndn_verifies_our_ed25519_though_its_chains_cannot(host):
    serve_signed_pings(host, "ed25519")
    certificate = base64.b64decode(host.ndnd("key", "cert", "/lab/alice").stdout)
    key, packet = ECC.import_key(bytes(parse_data(certificate)[2])), host.ndnd("peek", "/lab/alice/ping/1", text=False)
    assert verify_ed25519(key, parse_data(packet.stdout)[3])
    assert not verify_ed25519(key, parse_data(packet.stdout.replace(b"aaa", b"aab"))[3])


@pytest.mark.parametrize("kind", KINDS)
def test_ndnts_and_we_trust_each_other(host, kind):
    need_programs("node")
    need(PACKAGES.exists(), "NDNts, which tests/setup fetches with npm")
    (host.dir / "node_modules").symlink_to(PACKAGES)
    program = "node", shutil.copy(ROOT / "tests/ndnts/trust.js", host.dir / "trust.mjs"), host.socket
    host.spawn(*program, "serve", kind, theirs := host.dir / "js.cert")
    until(lambda: host.json("route"), "NDNts to register")
    assert host.ndnd("peek", "-p", "/js/app/1", "--trust", theirs).stdout == "from NDNts"
    assert host.run(*program, "get", "/lab/alice/ping/1", serve_signed_pings(host, kind)).stdout == "aaa"


@pytest.mark.parametrize("kind", ["ec", "rsa"])
def test_we_sign_from_the_keychain_of_ndn_cxx_and_leave_it_as_it_is(host, kind):
    (folder := host.dir / ".ndn").mkdir()
    KeychainSqlite3.initialize(str(folder / "pib.db"), "tpm-file", str(folder / "ndnsec-key-file"))
    keychain = KeychainSqlite3(str(folder / "pib.db"), TpmFile(str(folder / "ndnsec-key-file")))
    keychain.touch_identity("/other")
    (anchor := host.dir / "anchor").write_bytes(keychain.new_identity("/py").new_key(kind).default_cert().data)
    keychain.shutdown()

    def snapshot():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = snapshot()
    host.put("/py/f", original := host.file(20_000), "-S", "id:/py")
    host.fetch("/py/f", original, "--trust", anchor)
    assert "has no usable identity /absent" in host.ndnd("put", "/f", original, "-S", "id:/absent", status=2).stderr
    assert snapshot() == before


@with_ndn_cxx
@pytest.mark.parametrize(("kind", "letter"), [("ecdsa", "e"), ("rsa", "r")])
def test_ndnsec_and_we_issue_to_each_other_and_swap_safe_bags(host, kind, letter):
    anchor, original = host.identity("/lab", "--type", kind), host.file(100_000)
    request = host.run("ndnsec", "key-gen", "-t", letter, "/lab/cxx").stdout
    host.run("ndnsec", "cert-install", "-", input=host.ndnd("key", "issue", "--issuer", "/lab", input=request).stdout)
    host.spawn("ndnserve", "/lab/cxx/f", "-S", "id:/lab/cxx", stdin=original.open())
    until(lambda: host.json("route", "list", "/lab/cxx/f"), "ndnserve")
    assert "no certificate is to be had" in host.ndnd("cat", "/lab/cxx/f", "--trust", anchor, status=1).stderr
    host.put("/lab/cxx/ours", original, "-S", "id:/lab/cxx")  # which serves the certificate that ndnserve does not
    for name in "/lab/cxx/f", "/lab/cxx/ours":
        host.fetch(name, original, "--trust", anchor)

    request = host.identity("/lab/cxx/bob")
    period = "--not-before", "20200101000000", "--not-after", "20990101000000"  # by default it starts a second later
    host.ndnd("key", "import", input=host.run("ndnsec", "cert-gen", *period, "-s", "/lab/cxx", request).stdout)
    host.put("/lab/cxx/bob/f", original, "--sign", "/lab/cxx/bob")
    host.fetch("/lab/cxx/bob/f", original, "--trust", anchor)

    host.ndnd("key", "import", "-P", "pw", input=host.run("ndnsec", "export", "-P", "pw", "/lab/cxx").stdout)
    host.put("/lab/cxx/moved", original, "--sign", "/lab/cxx")
    host.fetch("/lab/cxx/moved", original, "--trust", anchor)
    host.run("ndnsec", "import", "-P", "pw", "-", input=host.ndnd("key", "export", "/lab", "-P", "pw").stdout)
    host.spawn("ndnserve", "/lab/root", "-S", "id:/lab", stdin=original.open())
    until(lambda: host.json("route", "list", "/lab/root"), "ndnserve")
    host.fetch("/lab/root", original, "--trust", anchor)


@with_ndn_cxx
def test_ndnget_fetches_a_folders_file_and_a_stream(host):
    host.identity("/lab")
    (folder := host.dir / "tree/sub").mkdir(parents=True)
    (folder / "a.txt").write_text("a" * 20_000)
    host.put("/lab/tree", folder.parent, "--sign", "/lab")
    assert host.run("ndnget", "/lab/tree/sub/a.txt").stdout == "a" * 20_000
    assert "file /sub/a.txt" in host.run("ndnget", "/lab/tree").stdout
    put = host.spawn(NDND, "put", "/live", "--follow", "-v", stdin=subprocess.PIPE).wait_for("serving")
    get = host.spawn("ndnget", "/live")
    put.wait_for("seg=0").popen.stdin.write(b"late")
    put.popen.stdin.close()
    assert get.wait() == 0 and get.out.read_text() == "late"


@with_ndn_cxx
@pytest.mark.parametrize(("at_host", "at_hub"), [("ndnd", "nfd"), ("nfd", "ndnd")])
def test_a_hub_with_rules_takes_the_others_propagation(bed, at_host, at_hub):
    host, hub = bed.chain(2)
    hub.identity("/lab")
    request = host.run("ndnsec", "key-gen", "/lab/laptop").stdout
    certificate = hub.ndnd("key", "issue", "--issuer", "/lab", input=request).stdout
    host.run("ndnsec", "cert-install", "-", input=certificate)
    for machine, program, rib in (host, at_host, "auto_prefix_propagate { }"), (hub, at_hub, HUB_RIB):
        if program == "nfd":
            start_nfd(machine, rib=rib)
        else:
            write_nfd_conf(machine, rib=rib)
            machine.restart()
    host.pingserver("/lab/laptop", "-S", "id:/lab/laptop")
    host.pingserver("/not/ours")
    host.ndnd("route", "add", "/localhop/nfd", "udp4://10.0.1.2:6363")
    until(lambda: hub.reaches("/lab/laptop"), "the registration")
    assert not hub.reaches("/not/ours")
