"""Routers find each other and their prefixes, with no route written."""

import json
import signal
import subprocess
import sys

import pytest

from testbed import NDND, ROOT, need_programs, same_file, until


def start(host, name, **routing):
    return host.start(router={"name": f"/lab/{name}"}, routing=routing)


def ring(bed, size, **routing):
    hosts = bed.chain(size)
    bed.link(hosts[-1], hosts[0], size)
    return [start(host, f"r{number}", **routing) for number, host in enumerate(hosts)]


def neighbors(host):
    return sorted(found["name"] for found in host.json("routing", "neighbors") if found["state"] == "up")


def costs(host, prefix):
    return sorted(route["cost"] for route in host.json("route") if route["prefix"] == prefix)


def wait_for_costs(host, prefix, expected):
    until(lambda: costs(host, prefix) == expected, f"{prefix} to have the costs {expected}")


def start_without_a_file(host, host_name):
    """As a user with no rights, on a host of that name."""
    need_programs("unshare")
    uid, as_user = host.bed.other_user()
    script = f'hostname {host_name} && exec "$@"'
    host.daemon = host.spawn("unshare", "--uts", "sh", "-c", script, "sh", *as_user, "run", "--routing")
    host.daemon.wait_for("listening on")
    host.env["NDN_CLIENT_TRANSPORT"] = host.uri("unix")
    return uid


@pytest.fixture
def user_folders():
    uids = []
    yield uids
    for uid in uids:
        subprocess.run(["rm", "-r", f"/tmp/ndnd-{uid}"], check=True)


def test_the_flag_alone_moves_a_file_without_root(user_folders, bed):
    one, other = bed.chain(2)
    user_folders.append(start_without_a_file(other, "router2"))
    other.put("/lab/report", original := other.file(300_000))
    user_folders.append(start_without_a_file(one, "router1"))
    one.fetch("/lab/report", original)
    assert neighbors(one) == ["/router2"]
    assert "is that router" in one.ndnd("trace", "/router2").stdout
    one.ndnd("route", "add", "/router1", "udp://127.0.0.1:7000")
    assert "is that router" in one.ndnd("trace", "/router1").stdout
    one.ndnd("route", "remove", "/router1")
    assert "WARN" not in one.daemon.log()


def test_clones_with_one_host_name_are_told_what_to_do(user_folders, bed):
    hosts = bed.chain(2)
    user_folders += [start_without_a_file(host, "debian") for host in hosts]
    for host in hosts:
        host.daemon.wait_for("two routers are called /debian")
        assert "another host name" in host.ndnd("routing").stderr
        assert host.json("routing")["neighbors"] == 0


def test_routers_on_one_lan_each_get_a_unicast_face(bed):
    switch, *hosts = [bed.host(isolated=True) for _ in range(4)]
    switch.run("ip", "link", "add", "lan", "up", "type", "bridge")
    for number, host in enumerate(hosts, 1):
        host.run("ip", "link", "add", "eth0", "up", "type", "veth", "peer", f"port{number}", "netns", switch.namespace)
        switch.run("ip", "link", "set", f"port{number}", "master", "lan", "up")
        if number < 3:
            host.run("ip", "address", "add", f"10.0.0.{number}/24", "dev", "eth0")
        start(host, f"r{number}")
    until(lambda: neighbors(hosts[0]) == ["/lab/r2", "/lab/r3"], "both neighbours")
    uris = {found["name"]: found["uri"] for found in hosts[0].json("routing", "neighbors")}
    assert uris["/lab/r2"] == "udp4://10.0.0.2:6363" and uris["/lab/r3"].startswith("udp6://[fe80::")


def test_an_interface_that_comes_late_is_searched(bed):
    one, other = [start(bed.host(isolated=True), name) for name in ("r1", "r2")]
    assert "nowhere to look for routers" in one.ndnd("routing").stderr
    bed.link(one, other, 1)
    until(lambda: neighbors(one) == ["/lab/r2"], "one face to the neighbour")


def test_a_download_outlasts_a_silent_cut_and_the_link_is_taken_back(bed):
    hosts = ring(bed, 5)
    consumer, middle, producer = hosts[:3]
    producer.put("/file", original := producer.file(30_000_000))
    wait_for_costs(consumer, "/file", [2])
    with (consumer.dir / "fetched").open("wb") as fetched:
        download = consumer.spawn(NDND, "cat", "/file", stdout=subprocess.PIPE)
        fetched.write(download.popen.stdout.read(1_000_000))
        for host in middle, producer:
            host.filter("eth2", "drop")
        fetched.write(download.popen.stdout.read())
    download.popen.stdout.close()
    assert download.wait() == 0 and same_file(consumer.dir / "fetched", original)
    wait_for_costs(consumer, "/file", [3])
    for host in middle, producer:
        host.unfilter()
    wait_for_costs(consumer, "/file", [2])


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_lost_router_is_named_and_comes_back(bed, how):
    near, _, far = [start(host, f"r{number}") for number, host in enumerate(bed.chain(3))]
    server = far.pingserver("/far")
    until(lambda: near.reaches("/far"), "the producer")
    far.daemon.stop(how)
    server.stop(signal.SIGKILL)  # or it would register again
    wait_for_costs(near, "/far/ping", [])
    traced = near.ndnd("trace", "/far/ping/0", status=1)
    assert "/lab/r2, which routing has lost" in traced.stderr
    assert "lost" in near.ndnd("routing", "routers").stdout and "(lost)" in near.ndnd("routing", "prefixes").stdout
    far.restart().pingserver("/other")
    until(lambda: near.reaches("/other"), "the restarted router")
    assert [found["prefix"] for found in near.json("routing", "prefixes")] == ["/other/ping"]


def test_a_reload_changes_costs_prefixes_and_interfaces(bed):
    first, second, _ = ring(bed, 3, extended=True)
    wait_for_costs(first, "/lab/r1", [1])

    def reload(**routing):
        first.configure(router={"name": "/lab/r0"}, routing={"extended": True} | routing)
        first.reload()

    reload(costs={"eth1": 50}, announce=["/video"])
    wait_for_costs(first, "/lab/r1", [2, 50])
    wait_for_costs(second, "/video", [1])
    reload(costs={"eth1": 40}, neighbors=["udp://10.0.1.2"], announce=["/video"])
    wait_for_costs(first, "/lab/r1", [2, 40])
    reload(interfaces=["eth3"])
    until(lambda: neighbors(first) == neighbors(second) == ["/lab/r2"], "the two to part")
    wait_for_costs(second, "/video", [])
    # A packet of the other's may have made the face, or made it again.
    assert not (face := first.face("udp4://10.0.1.2")) or face["persistency"] == "on-demand"
    reload(hello_interval="2 s")
    assert "without a restart" in first.daemon.log()


@pytest.mark.parametrize("scheme", ["udp4", "tcp4"])
def test_a_listed_neighbour_needs_no_listing_of_its_own_and_goes_with_a_reload(bed, scheme):
    passive = start(bed.host(), "passive", interfaces=[])
    active = start(bed.host(), "active", interfaces=[], neighbors=[passive.uri(scheme)])
    active.pingserver("/p")
    until(lambda: passive.reaches("/p"), "the producer")
    active.configure(router={"name": "/lab/active"}, routing={"interfaces": []})
    active.reload()
    until(lambda: neighbors(active) == neighbors(passive) == [], "the two to part")


def test_a_router_that_restarts_without_its_interfaces_is_let_go(bed):
    one, other = [start(host, f"r{number}") for number, host in enumerate(bed.chain(2))]
    until(lambda: neighbors(one) == ["/lab/r1"], "the neighbour")
    other.daemon.stop()
    start(other, "r1", interfaces=[])
    until(lambda: one.json("routing", "neighbors") == other.json("routing", "neighbors") == [], "the two to part")


def test_the_flag_outlasts_a_reload(bed):
    host = bed.host()
    host.daemon = host.spawn(NDND, "run", "--routing", "--config", host.configure()).wait_for("listening on")
    host.reload()
    assert "restart" not in host.daemon.log() and host.json("routing")["routers"] == 0


def test_routing_is_off_unless_asked_for(bed):
    plain, routed = bed.chain(2)
    plain.start().pingserver("/p")
    start(routed, "r", neighbors=["udp://10.0.1.1"])
    until(lambda: plain.face("udp4://10.0.1.2"), "a hello")
    assert "routing is off" in plain.ndnd("routing", status=1).stderr
    assert [(found["name"], found["state"]) for found in routed.json("routing", "neighbors")] == [(None, "silent")]


def test_the_status_page_and_the_metrics_show_it(bed):
    near, far = bed.chain(2)
    near.start(router={"name": "/lab/near"}, routing={}, http={"listen": ["127.0.0.1:8363"]})
    start(far, "<b>far", announce=["/video"])
    wait_for_costs(near, "/video", [1])

    def get(path):
        program = (
            f"import urllib.request as r; print(r.build_opener(r.ProxyHandler({{}})).open('{path}').read().decode())"
        )
        return near.run(sys.executable, "-c", program).stdout

    metrics = set(get("http://127.0.0.1:8363/metrics").splitlines())
    assert {"ndnd_routing_neighbors 1", "ndnd_routing_prefixes 1", "ndnd_cs_misses_total 0"} <= metrics
    assert 'ndnd_routing_path_cost{router="/lab/%3Cb%3Efar"} 1' in metrics
    assert "<td>/video</td><td>/lab/%3Cb%3Efar</td><td>1</td>" in get("http://127.0.0.1:8363/")
    assert json.loads(get("http://127.0.0.1:8363/status.json"))["routing"]["neighbors"][0]["state"] == "up"


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"routing": {"announce": ["/localhost/x"]}}, "never announced"),
        ({"routing": {"costs": {"eth1": 5}}}, "extended = true"),
        ({"routing": {"extended": True, "costs": {"eth1": 0}}}, "a cost is from 1"),
        ({"routing": {"extended": True, "costs": {"udp://r2": 5}}}, "not among `neighbors`"),
        ({"routing": {"neighbors": ["udp://224.0.23.170:56363"]}}, "is not one router"),
        ({"routing": {"neighbors": ["ether://[02:00:00:00:00:01]"]}}, "gives its `dev`"),
        ({"routing": {"interfaces": ["10.0.0.0/33"]}}, "nor a subnet"),
        ({"routing": {"network": "/a/b/c/d"}}, "routing.network"),
        ({"routing": {"hello_interval": "1 ms"}}, "from 50 ms"),
        ({"routing": {"network": "/lab"}, "router": {"name": "/other/r1"}}, "one more component"),
        ({"routing": {}, "router": {"name": "/localhost"}}, "cannot be under /localhost"),
    ],
)
def test_a_mistake_in_the_table_is_named(bed, tables, complaint):
    host = bed.host()
    assert complaint in host.ndnd("check", host.configure(**tables), status=2).stderr


def test_the_shipped_testbed_finds_its_routes(bed):
    machines = json.loads((ROOT / "deploy/testbed.json").read_text())["machines"]
    hosts = {machine["name"]: bed.host(isolated=True) for machine in machines}
    ends = {}
    for machine in machines:
        for interface in machine["interfaces"]:
            ends.setdefault(f"eth{interface['link']}", []).append((hosts[machine["name"]], interface["ip"]))
    for device, ((one, _), (other, _)) in ends.items():
        one.run("ip", "link", "add", device, "type", "veth", "peer", device, "netns", other.namespace)
        for host, address in ends[device]:
            host.run("ip", "address", "add", f"{address}/29", "dev", device)
            host.run("ip", "link", "set", device, "up")
    for name, host in hosts.items():
        host.config = host.dir / "ndnd.toml"
        host.config.write_text(f'unix.path = "{host.socket}"\n' + (ROOT / f"deploy/testbed/{name}.toml").read_text())
        host.restart()
    hosts["producer"].pingserver("/lab")
    until(lambda: hosts["consumer1"].reaches("/lab") and hosts["consumer2"].reaches("/lab"), "the producer")


def test_signed_routers_route_and_ignore_one_without_a_key(bed):
    left, middle, right, intruder = hosts = bed.chain(4)
    anchor = left.identity("/lab")
    for number, host in enumerate(hosts[:3]):
        left.certify(host, f"/lab/r{number}/32=DV", "/lab")
        start(host, f"r{number}", trust_anchors=[anchor])
    start(intruder, "r3").pingserver("/stolen")
    right.pingserver("/far")
    until(lambda: left.reaches("/far"), "the route")
    right.daemon.wait_for("/lab/r3, heard on face")
    intruder.daemon.wait_for("/lab/r2 signs its routing")
    assert neighbors(right) == ["/lab/r1"] and neighbors(intruder) == [] and costs(middle, "/stolen") == []


def test_a_router_whose_key_would_be_ignored_does_not_start(bed):
    host = bed.host()
    config = host.configure(router={"name": "/lab/r"}, routing={"trust_anchors": [host.identity("/lab")]})
    assert "no key of /lab/r/32=DV" in host.ndnd("check", config, status=2).stderr
    host.identity("/lab/r/32=DV")
    assert "self-signed" in host.ndnd("check", config, status=2).stderr
    host.ndnd("key", "delete", "/lab/r/32=DV")
    host.identity("/lab/r/32=DV", "--issuer", "/lab", "--not-before", "2999-01-01")
    assert "not yet valid" in host.ndnd("check", config, status=None).stderr
