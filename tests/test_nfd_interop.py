"""Against NFD's own programs, where they are on the PATH."""

import shutil
import xml.etree.ElementTree as xml

import pytest

from testbed import NDND, start_nfd, until

PROGRAMS = ["nfd", "nfdc", "ndnsec", "ndnping", "ndnpingserver", "ndnget", "ndnserve", "ndnpeek"]
pytestmark = pytest.mark.skipif(not all(map(shutil.which, PROGRAMS)), reason=f"needs {', '.join(PROGRAMS)} on the PATH")


def test_each_nfdc_command(bed, host):
    peer = bed.host().start()
    udp, tcp = peer.uri("udp4"), peer.uri("tcp4")
    host.put("/f", original := host.file(20_000))
    host.fetch("/f", original)
    for words, expected in [
        (f"face create {udp} mtu 1400 reliability on", "face-created"),
        (f"face create {udp} persistency permanent mtu 1300", "face-updated"),
        (f"face create {udp} mtu auto congestion-marking off", "face-updated"),
        (f"face create {tcp}", "face-created"),
        ("face list scheme udp4", "mtu=8800"),
        ("face show 1", "internal://"),
        (f"route add /a {udp} cost 5 expires 60000", "route-add-accepted"),
        (f"route add /a/b {tcp} capture", "flags=child-inherit|capture"),
        ("route list origin static", "prefix=/a/b"),
        ("route show /a", "cost=5"),
        ("fib list", "/a/b nexthops="),
        (f"route remove /a {udp}", "route-removed"),
        ("strategy set /a /localhost/nfd/strategy/asf", "asf/v=5"),
        ("strategy list", "prefix=/a"),
        ("strategy show /a/b", "asf"),
        ("strategy unset /a", "strategy-unset"),
        ("cs info", "nEntries=4"),
        ("cs config capacity 10 admit off", "capacity=10 admit=off serve=on"),
        ("cs erase /f", "count=4"),
        ("channel list", host.uri("udp4")),
        ("status show", "version=ndnd"),
        ("status report", "Strategy choices:"),
        (f"face destroy {udp}", "face-destroyed"),
    ]:
        assert expected in host.run("nfdc", *words.split()).stdout, words
    assert xml.fromstring(host.run("nfdc", "status", "report", "xml").stdout).tag.endswith("nfdStatus")
    assert "route-add-accepted" in host.run("nfdc", "--batch", "-", input=f"route add /batch {udp}\n").stdout


@pytest.mark.parametrize("kind", ["e", "r"], ids=["ecdsa", "rsa"])
def test_nfdc_signs_with_a_key_that_we_verify(bed, kind):
    host = bed.host()
    (host.dir / "admin.ndncert").write_text(host.run("ndnsec", "key-gen", "-t", kind, "/admin").stdout)
    host.start(management={"default": {"certificates": ["admin.ndncert"]}})
    assert "capacity=7" in host.run("nfdc", "cs", "config", "capacity", 7).stdout
    host.run("ndnsec", "key-gen", "/stranger")
    assert "403" in host.run("nfdc", "cs", "config", "capacity", 8, status=None).stderr


def test_ndn_tools_and_ours_serve_each_other(host):
    host.run("ndnsec", "key-gen", "/operator")
    host.pingserver("/ours")
    host.run("ndnping", "/ours", "-c", 3, "-i", 10)
    host.spawn("ndnpingserver", "/theirs")
    until(lambda: host.reaches("/theirs"), "ndnpingserver")

    host.put("/put/v=1", original := host.file(5_000_000))
    assert host.run("ndnget", "/put", text=False).stdout == original.read_bytes()
    assert host.run("ndnpeek", "-P", "-p", "/put/v=1", text=False).stdout == original.read_bytes()[:8000]
    with original.open("rb") as content:
        host.spawn("ndnserve", "/served", stdin=content)
    until(lambda: host.json("route", "list", "/served"), "ndnserve")
    assert host.fetch("/served", original)["unverified"] == 625


def test_our_management_commands_work_against_nfd(bed):
    host, _ = bed.chain(2)
    start_nfd(host)
    face = host.json("route", "add", "/lab", "udp://10.0.1.2", "--cost", 3)["face_id"]
    until(lambda: any(route["via"] == "udp4://10.0.1.2:6363" for route in host.json("route")), "the route")
    assert host.json("face", "set", face, "--mtu", 1200)["mtu"] == 1200
    assert host.json("face", "add", "udp://10.0.1.2", "--reliability", "on")["face_id"] == face
    assert "multicast/v=5" in host.ndnd("strategy", "set", "/lab", "multicast").stdout
    assert "/lab" in host.ndnd("strategy").stdout and "/lab" in host.ndnd("route", "fib").stdout
    assert host.json("cs", "set", "--max-packets", 9)["capacity"] == 9
    assert host.json("cs", "erase", "/lab")["erased"] == 0 and host.json("status")["drops"] is None
    host.ndnd("strategy", "unset", "/lab")
    host.ndnd("route", "remove", "/lab")
    host.ndnd("face", "remove", face)


@pytest.mark.parametrize("kind", ["udp", "udp-reliable", "tcp", "ethernet"])
def test_files_cross_ndnd_nfd_ndnd_both_ways(bed, kind):
    left, middle, right = bed.chain(3)
    start_nfd(middle, "tcp { }\nether { mcast no }")
    extra = {"udp": ["mtu", 1400], "udp-reliable": ["mtu", 1400, "reliability", "on"]}.get(kind, [])
    for host, link, own, far, prefix in (left, 1, 1, 2, "/left"), (right, 2, 2, 1, "/right"):
        if kind == "ethernet":
            ours = {"uri": f"ether://[02:00:00:00:0{link}:0{far}]", "dev": f"eth{link}"}
            theirs, extra = f"ether://[02:00:00:00:0{link}:0{own}]", ["local", f"dev://eth{link}"]
        else:
            ours, theirs = {"uri": f"{kind[:3]}://10.0.{link}.{far}"}, f"{kind[:3]}4://10.0.{link}.{own}:6363"
        host.start(face=[ours | {"reliability": kind == "udp-reliable"}], route=[{"prefix": "/", "via": ours["uri"]}])
        middle.run("nfdc", "face", "create", theirs, *extra)
        middle.run("nfdc", "route", "add", prefix, theirs)
    for consumer, producer, name in (left, right, "/right/f"), (right, left, "/left/f"):
        producer.put(name, original := producer.file(5_000_000))
        consumer.fetch(name, original)
    assert not [reason for host in (left, right) for reason in host.json("status")["drops"] if "malformed" in reason]


@pytest.mark.parametrize("rule", ["lcd", "probcache", "hash-multicast"])
def test_nfd_on_the_path_makes_hops_unknown_and_breaks_nothing(bed, rule):
    left, middle, right = bed.chain(3)
    start_nfd(middle).ndnd("route", "add", "/", "udp://10.0.2.2")
    cs = {"placement": rule, "domain": ["/right"]}
    left.start(
        cs=cs, face=[{"uri": "udp://10.0.1.2", "cooperative": True}], route=[{"prefix": "/", "via": "udp://10.0.1.2"}]
    )
    right.start(cs=cs, router={"name": "/right"}).spawn(NDND, "serve", "/p").wait_for("serving")
    summary = left.json("load", "/p", "-n", 200)
    assert (summary["completed"], summary["hops"], summary["hit_ratio"]) == (200, None, None)


def test_nfd_is_cached_when_asked_at_its_second_address(bed):
    ours, theirs = bed.chain(2)
    theirs.run("ip", "address", "add", "10.0.1.3/24", "dev", "eth1")
    start_nfd(theirs).put("/f/v=1", original := theirs.file(800_000))
    ours.start(route=[{"prefix": "/", "via": "udp://10.0.1.3"}])
    ours.fetch("/f/v=1", original)
    assert ours.face("udp4://10.0.1.2")["in_data"] == 100
    assert ours.json("cs")["entries"] == 100 and "unasked-data-not-cached" not in ours.json("status")["drops"]
