"""Unmodified python-ndn against the daemon and our tools."""

import subprocess
import sys

import pytest

from testbed import ROOT

INTERFACES = ["app", "appv2"]


def program(interface):
    return sys.executable, ROOT / f"tests/apps/python_{interface}.py"


@pytest.mark.parametrize("interface", INTERFACES)
def test_its_producer_registers_serves_everyone_and_unregisters(host, interface):
    producer = host.spawn(*program(interface), "serve", "/py", stdin=subprocess.PIPE).wait_for("registered")
    for consumer in INTERFACES:
        assert host.run(*program(consumer), "get", f"/py/{consumer}").stdout == f"from {interface}"
    assert host.ndnd("peek", "-p", "/py/peek").stdout == f"from {interface}"
    host.ndnd("ping", "/py", "-c", 1)
    producer.popen.stdin.close()
    producer.wait_for("unregistered")
    assert "no route" in host.ndnd("peek", "/py/gone", status=1).stderr


@pytest.mark.parametrize("interface", INTERFACES)
def test_its_consumer_fetches_from_our_tools(host, interface):
    host.pingserver("/ours", "-s", 3)
    assert host.run(*program(interface), "get", "/ours/ping/1").stdout == "aaa"
    host.put("/file/v=7", original := host.file(20_000))
    assert host.run(*program(interface), "get", "/file/v=7/seg=2", text=False).stdout == original.read_bytes()[16_000:]


def test_its_segment_fetcher_reads_what_put_serves(host):
    host.put("/file", original := host.file(50_000))
    assert host.run(*program("app"), "segments", "/file", text=False).stdout == original.read_bytes()


def test_its_management_tool_changes_and_lists(bed, host):
    peer = bed.host().start()

    def nfdc(*words):
        return host.run(sys.executable, "-m", "ndn.bin.nfdc", *words).stdout

    assert "200 OK" in nfdc("New-Face", peer.uri("udp4"))
    face = str(host.json("face", "list", peer.uri("udp4"))[0]["id"])
    assert "200 OK" in nfdc("New-Route", "/py", face)
    assert "200 OK" in nfdc("Set-Strategy", "/py", "multicast")
    assert "ndnd" in nfdc("Get-Status") and peer.uri("udp4") in nfdc("Get-Face")
    assert "/py" in nfdc("Get-Route") and "multicast" in nfdc("Get-Strategy", "/py")
    peer.pingserver("/py")
    assert host.reaches("/py")
    nfdc("Remove-Route", "/py", face)
    nfdc("Remove-Strategy", "/py")
    nfdc("Remove-Face", face)
    assert host.json("route") == [] and "/py" not in host.ndnd("strategy").stdout
    assert peer.uri("udp4") not in host.ndnd("face").stdout
