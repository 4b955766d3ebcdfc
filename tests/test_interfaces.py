"""Interfaces come late, go, and are made anew."""

import pytest

from testbed import until

GROUPS = {"v4": "224.0.23.170:56363", "v6": "[ff02::1234]:56363"}
ROUTES = {
    "udp-zone": {"via": "udp6://[fe80::2%eth1]"},
    "tcp-zone": {"via": "tcp6://[fe80::2%eth1]"},
    "udp": {"via": "udp://10.0.1.2"},
    "ethernet": {"via": "ether://[02:00:00:00:01:02]", "dev": "eth1"},
    "ethernet-by-address": {"via": "ether://[02:00:00:00:01:02]", "dev": "02:00:00:00:01:01"},
    "ethernet-group": {"via": "dev://eth1"},
    "group": {"via": f"udp://{GROUPS['v4']}", "dev": "eth1"},
    "group-zone": {"via": "udp://[ff02::1234%eth1]:56363"},
}


def join(bed, near, far):
    bed.link(near, far, 1)
    far.run("ip", "address", "add", "fe80::2/64", "dev", "eth1")


def index_of(host, device):
    return int(host.run("ip", "-o", "link", "show", device).stdout.partition(":")[0])


@pytest.mark.parametrize("kind", ROUTES)
def test_a_route_waits_for_its_interface_and_outlasts_it(bed, kind):
    near, far = bed.host(isolated=True), bed.host(isolated=True)
    far.start(ethernet={"interfaces": ["eth*"]}, udp={"multicast": {"interfaces": ["eth*"]}}).pingserver("/a")
    near.start(route=[{"prefix": "/a"} | ROUTES[kind]])
    (route,) = near.json("route")
    assert route["state"] == "down"
    near.reload()
    for change in ["set eth1 down", "delete eth1", None]:
        if change == "delete eth1":
            near.run("ip", "link", "set", "eth1", "up")
        else:
            join(bed, near, far)
        until(
            lambda: near.json("route") == [route | {"state": "up"}] and near.reaches("/a"), f"the way before {change}"
        )
        if change:
            near.run("ip", "link", *change.split())
            until(lambda: near.json("route") == [route], f"the route to be down after {change}")


def test_an_interface_that_comes_switched_off_brings_no_face_up(bed):
    near = bed.host(isolated=True)
    near.start(route=[{"prefix": "/a"} | ROUTES["udp-zone"]])
    near.run("ip", "link", "add", "eth1", "type", "veth", "peer", "other")
    near.daemon.wait_for("the kernel cannot reach its neighbour")
    assert near.json("route")[0]["state"] == "down"


def test_the_first_frame_after_a_bounce_is_sent(bed):
    near, far = bed.host(isolated=True), bed.host(isolated=True)
    join(bed, near, far)
    far.start(ethernet={"interfaces": ["eth1"]}).pingserver("/a")
    near.start(route=[{"prefix": "/a"} | ROUTES["ethernet"]])
    for state in ("down", "up"):
        near.run("ip", "link", "set", "eth1", state)
        until(lambda state=state: near.json("route")[0]["state"] == state, f"the route to be {state}")
    near.ndnd("ping", "/a", "-c", 1)
    assert near.face(ROUTES["ethernet"]["via"])["times_down"] == 1


def test_an_interface_that_is_renamed_goes_on_answering(bed):
    near, far = bed.host(isolated=True), bed.host(isolated=True)
    join(bed, near, far)
    far.start(ethernet={"interfaces": ["*"]}).pingserver("/a")
    near.start(route=[{"prefix": "/a"} | ROUTES["ethernet"]])
    until(lambda: near.reaches("/a"), "the way by the first name")
    for change in ("eth1 down", "eth1 name lan0", "lan0 up"):
        far.run("ip", "link", "set", *change.split())
    until(lambda: near.reaches("/a"), "the way by the new name")


def test_a_route_that_only_a_rule_for_our_address_finds_is_a_route(bed):
    near, far = bed.host(isolated=True), bed.host(isolated=True)
    join(bed, near, far)
    far.run("ip", "address", "add", "10.9.9.9/32", "dev", "lo")
    far.start().pingserver("/a")
    near.run("ip", "route", "add", "10.9.9.9", "via", "10.0.1.2", "table", 7)
    near.run("ip", "rule", "add", "from", "10.0.1.1", "table", 7)
    near.start(udp={"listen": ["10.0.1.1:6363"]}, route=[{"prefix": "/a", "via": "udp://10.9.9.9"}])
    near.ndnd("ping", "/a", "-c", 1)
    assert near.face("udp4://10.9.9.9")["times_down"] == 0


@pytest.mark.parametrize("group", GROUPS.values())
def test_a_route_by_hand_keeps_a_multicast_face_through_a_flap_and_a_new_interface(bed, group):
    near, far = bed.chain(2)
    for host in near, far:
        host.start(udp={"multicast": {"interfaces": ["eth*"], "groups": [group]}})
    far.pingserver("/a")
    near.ndnd("route", "add", "/a", f"udp://{group}", "--dev", "eth1")
    (route,) = near.json("route")
    near.run("ip", "link", "set", "eth1", "down")
    near.wait_for_face(route["via"], "down")
    near.run("ip", "link", "delete", "eth1")
    until(lambda: not far.face("udp"), "the face without routes to close")
    bed.link(near, far, 1)
    until(lambda: near.reaches("/a"), "an answer")
    assert near.json("route") == [route] and len([face for face in near.json("face") if "udp" in face["uri"]]) == 1


@pytest.mark.parametrize("scheme", ["udp6", "tcp6"])
def test_every_spelling_of_a_zone_is_one_face(bed, scheme):
    near, far = bed.host(isolated=True), bed.host(isolated=True)
    join(bed, near, far)
    near.run("ip", "link", "property", "add", "dev", "eth1", "altname", "uplink")
    far.start()
    uris = [f"{scheme}://[FE80:0::2%{zone}]" for zone in ("eth1", index_of(near, "eth1"), "25eth1", "uplink")]
    near.start(route=[{"prefix": f"/file{at}", "via": uri} for at, uri in enumerate(uris)])
    for at, uri in enumerate(uris):
        near.ndnd("route", "add", f"/hand{at}", uri)
        assert near.json("face", "list", uri)[0]["uri"] == f"{scheme}://[fe80::2%eth1]:6363"
    assert len({route["face_id"] for route in near.json("route")}) == 1
    near.ndnd("face", "add", f"{scheme}://[fd00:1::2]")
    assert near.json("face", "list", f"{scheme}://[fd00:1::2%eth1]")


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ({"via": "udp://[fe80::2]"}, "needs its interface, as in [fe80::2%eth0]"),
        ({"via": "tcp://[fe80::2%]"}, "needs its interface"),
        ({"via": f"udp://{GROUPS['v4']}"}, 'dev = "eth1"'),
        ({"via": "udp://224.0.23.170", "dev": "eth1"}, "port is 56363"),
        ({"via": f"tcp://{GROUPS['v4']}"}, "not the address of one host"),
    ],
)
def test_an_address_that_cannot_work_is_refused(bed, route, cause):
    host = bed.host()
    assert cause in host.ndnd("check", host.configure(route=[{"prefix": "/"} | route]), status=2).stderr


def test_a_command_refuses_a_zone_that_is_missing_or_unknown(bed):
    host = bed.host(isolated=True).start()
    assert "needs its interface" in host.ndnd("face", "add", "udp://[fe80::2]", status=1).stderr
    for scheme in "udp", "tcp":
        assert "eth9" in host.ndnd("face", "add", f"{scheme}://[fe80::2%eth9]", status=1).stderr


def test_frames_for_a_device_on_top_of_ours_are_not_ours(bed):
    near, far = bed.chain(2)
    far.run("ip", "link", "add", "upper", "link", "eth1", "address", "02:00:00:00:09:09", "up", "type", "macvlan")
    far.start(ethernet={"interfaces": ["eth1"]}).pingserver("/")
    macs = {"/upper": "02:00:00:00:09:09", "/own": "02:00:00:00:01:02"}
    near.start(route=[{"prefix": prefix, "via": f"ether://[{mac}]", "dev": "eth1"} for prefix, mac in macs.items()])
    assert not near.reaches("/upper")
    assert not far.face("ether://[02:00:00:00:01:01]")
    near.reaches("/own")
    assert far.face("ether://[02:00:00:00:01:01]")["in_interests"] == 1


def test_an_address_label_is_no_interface(bed):
    near, _ = bed.chain(2)
    near.run("ip", "address", "add", "10.5.0.1/24", "dev", "eth1", "label", "eth1:extra")
    for chosen in "eth*", "10.5.0.0/24":
        near.start(udp={"multicast": {"interfaces": [chosen], "groups": [GROUPS["v4"]]}})
        faces = [face["local_uri"] for face in near.json("face") if face["uri"].startswith("udp")]
        assert faces == ["udp4://10.0.1.1:56363"] and "cannot" not in near.daemon.log()
        near.daemon.stop()
