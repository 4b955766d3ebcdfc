"""`ndnd status`, `face`, `route`, `strategy` and `cs`."""

import re

import pytest

import raw
from testbed import until


@pytest.mark.parametrize("scheme", ["udp", "tcp"])
def test_a_route_makes_its_face_and_both_can_be_removed(bed, host, scheme):
    peer = bed.host().start()
    peer.pingserver("/lab")
    uri = f"{scheme}://localhost:{peer.port(scheme + '4')}"
    face = host.json("route", "add", "/lab", uri, "--cost", 7)["face_id"]
    assert host.reaches("/lab")
    assert host.json("route", "add", "/other", uri, "--capture", "--expires", "10 min")["face_id"] == face
    assert re.search(rf"/lab +{face} +{peer.uri(scheme + '4')} +7 +static +inherit +-", host.ndnd("route").stdout)
    assert re.search(r"/other .* inherit,capture +10 min", host.ndnd("route").stdout)
    assert {"prefix": "/lab", "next_hops": [{"face_id": face, "cost": 7}]} in host.json("route", "fib")

    (listed,) = host.json("face", "list", face)
    assert (listed["persistency"], listed["out_interests"], listed["in_data"]) == ("permanent", 1, 1)
    host.ndnd("route", "remove", "/lab", uri)
    assert not host.reaches("/lab")
    assert "no such route" in host.ndnd("route", "remove", "/lab", status=1).stderr
    host.ndnd("face", "remove", uri)
    assert host.json("route") == []
    assert "no such face" in host.ndnd("route", "add", "/lab", face, status=1).stderr


def test_face_options_change_and_a_route_makes_an_on_demand_face_last(host):
    peer = raw.Peer.udp(host)
    peer.send(raw.interest("/hello"))
    peer.receive()
    uri = f"udp4://127.0.0.1:{peer.socket.getsockname()[1]}"
    assert host.json("face", "list", uri)[0]["expiration_ms"] > 0
    host.ndnd("route", "add", "/a", uri)
    changed = host.json("face", "set", uri, "--mtu", 1000, "--reliability", "on", "--congestion-marking", "off")
    assert (changed["mtu"], changed["flags"], changed["persistency"]) == (1000, 2, "permanent")
    assert "reliability" in host.ndnd("face").stdout
    assert "at least 64" in host.ndnd("face", "set", uri, "--mtu", 10, status=1).stderr


def test_persistency_decides_what_outlives_its_peer(bed):
    host, peer = bed.host().start(udp={"listen": ["127.0.0.1:0"], "idle_timeout": "200 ms"}), bed.host().start()
    peer.configure(tcp={"listen": [f"127.0.0.1:{peer.port('tcp4')}"]})
    uri, visitor = peer.uri("tcp4"), raw.Peer.udp(host)
    visitor.send(raw.interest("/hello"))
    visitor.receive()
    host.ndnd("face", "add", uri, "--persistency", "persistent")
    peer.daemon.stop()
    until(lambda: all(face["uri"][:3] not in ("udp", "tcp") for face in host.json("face")), "both faces to close")
    assert "(504)" in host.ndnd("face", "add", uri, status=1).stderr

    peer.restart()
    host.ndnd("route", "add", "/a", uri)
    peer.daemon.stop()
    peer.restart().pingserver("/a")
    until(lambda: host.reaches("/a"), "the permanent face to dial again")


def test_strategies_are_set_by_short_name(host):
    for name in "best-route", "multicast", "asf", "access", "random", "self-learning":
        assert f"/localhost/nfd/strategy/{name}/v=" in host.json("strategy", "set", "/a", name)["strategy"]
    host.ndnd("strategy", "set", "/a", "asf/max-timeouts~5")
    assert {"prefix": "/a", "strategy": "/localhost/nfd/strategy/asf/v=5/max-timeouts~5"} in host.json("strategy")
    assert "did you mean `multicast`?" in host.ndnd("strategy", "set", "/a", "multicats", status=1).stderr
    host.ndnd("strategy", "unset", "/a")
    assert "/a " not in host.ndnd("strategy").stdout


def test_the_store_is_shown_erased_and_resized(host):
    put = host.put("/f/v=1", original := host.file(600), "-s", 1)
    for _ in range(2):
        host.fetch("/f/v=1", original)
    info = host.json("cs")
    assert (info["entries"], info["hits"], info["misses"]) == (600, 600, 600)
    assert host.json("cs", "set", "--max-packets", 550)["entries"] == 550
    assert host.json("cs", "erase", "/f")["erased"] == 550
    assert "serve" not in host.ndnd("cs", "set", "--serve", "off").stdout
    put.stop()


def test_status_shows_counters_channels_and_drops(host):
    host.ndnd("peek", "/nowhere", status=1)
    status = host.json("status")
    assert (status["out_nacks"], status["drops"]) == (1, {"no-route": 1})
    assert status["channels"] == [f"unix://{host.socket}", host.uri("udp4"), host.uri("tcp4")]
    assert re.search(r"drops +1 no-route", host.ndnd("status").stdout)
