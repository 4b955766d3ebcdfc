"""`ndnd trace`."""

import pytest

from testbed import until


def findings(host, name, status=0):
    hops = host.json("trace", name, "-w", 300 if status else 10_000, status=status)["hops"]
    return [(hop["router"], hop["finding"]) for hop in hops]


def test_trace_says_where_and_why_a_name_ends(bed):
    def start(name, upstream, **tables):
        routes = [{"prefix": "/lab", "via": upstream.uri("udp4")}] if upstream else []
        return bed.host().start(router={"name": name}, route=routes, **tables)

    third = start("/third", None)
    second = start("/second", third, liveness={"enabled": False})
    first = start("/first", second)
    original = third.file(100)
    third.put("/lab/file", original)
    way = [("/first", "forwards"), ("/second", "forwards")]
    assert findings(first, "/lab/file") == [*way, ("/third", "producer")]
    assert [(store["entries"], store["misses"]) for store in (first.json("cs"), second.json("cs"))] == [(0, 0)] * 2
    assert "/third has no route to /lab/typo" in first.ndnd("trace", "/lab/typo", status=1).stderr
    second.fetch("/lab/file", original)
    assert findings(first, "/lab/file") == [*way, ("/third", "producer")]
    (name,) = [entry["name"] for entry in second.json("cs", "list") if "32=" not in entry["name"]]
    assert findings(first, name) == [way[0], ("/second", "cache")]
    third.daemon.stop()
    assert findings(first, "/lab/other", status=1)[2:] == [(None, None)] * 3
    assert "beyond /second" in first.ndnd("trace", "/lab/other", "-w", 300, status=1).stderr
    second.daemon.stop()
    until(lambda: findings(first, "/lab/other", status=1) == [("/first", "link-down")], "the link to be down")


def routers(bed, count):
    return [bed.host().start(router={"name": f"/r{number}"}) for number in range(count)]


def test_an_earlier_ping_in_a_cache_does_not_hide_a_cut(bed):
    near, far = routers(bed, 2)
    near.ndnd("route", "add", "/lab", far.uri("udp4"))
    far.pingserver("/lab")
    until(lambda: near.reaches("/lab"), "a ping")
    far.daemon.stop()
    first = near.json("trace", "/lab/ping", "-w", 300, status=1)["hops"][0]
    assert first["finding"] != "cache" and first["notes"] == ["holds-longer-names"]


@pytest.mark.parametrize("size", [2, 3, 4])
def test_a_loop_is_named_without_the_way_into_it(bed, size):
    entrance, *ring = routers(bed, size + 1)
    for router, following in zip([entrance, *ring], [*ring, ring[0]], strict=True):
        router.ndnd("route", "add", "/lab", following.uri("udp4"))
    names = [f"/r{number}" for number in [*range(1, size + 1), 1]]
    assert entrance.json("trace", "/lab/x", "-w", 10_000, status=1)["loop"] == names
    assert f"loop: {' -> '.join(names)}" in entrance.ndnd("trace", "/lab/x", "-w", 10_000, status=1).stderr


def test_a_next_hop_that_the_strategy_gets_round_is_not_blamed(bed):
    near, routeless, serving = routers(bed, 3)
    for cost, far in enumerate((routeless, serving)):
        near.ndnd("route", "add", "/lab", far.uri("udp4"), "--cost", cost)
    serving.pingserver("/lab")
    assert findings(near, "/lab/ping") == [("/r0", "forwards"), ("/r2", "producer")]


def test_a_routers_own_name_is_no_success_without_routing(bed):
    (only,) = routers(bed, 1)
    assert "has no route" in only.ndnd("trace", "/r0", status=1).stderr


def test_a_bystander_on_a_shared_link_is_not_blamed(bed):
    switch, *hosts = (bed.host(isolated=True) for _ in range(4))
    switch.run("ip", "link", "add", "br0", "up", "type", "bridge")
    for number, host in enumerate(hosts, 1):
        bed.link(host, switch, number)
        switch.run("ip", "link", "set", f"eth{number}", "master", "br0")
        host.start(router={"name": f"/r{number}"}, ethernet={"interfaces": [f"eth{number}"]})
    near, _bystander, serving = hosts
    near.ndnd("route", "add", "/lab", "dev://eth1")
    serving.pingserver("/lab")
    until(lambda: near.reaches("/lab"), "the link")
    for _ in range(20):
        assert findings(near, "/lab/ping") == [("/r1", "forwards"), ("/r3", "producer")]
    assert "no other router on that shared link" in near.ndnd("trace", "/lab/typo", status=1).stderr


def test_a_dead_end_on_another_branch_is_not_listed_as_a_later_hop(bed):
    near, aside, middle, last = routers(bed, 4)
    near.ndnd("route", "add", "/lab", aside.uri("udp4"))
    near.ndnd("route", "add", "/lab", middle.uri("udp4"), "--cost", 5)
    middle.ndnd("route", "add", "/lab", last.uri("udp4"))
    hops = near.json("trace", "/lab/x", "-w", 10_000, status=1)["hops"]
    assert [hop["router"] for hop in hops] == ["/r0", "/r2", "/r3"]


def test_a_name_that_its_scope_stops_blames_no_link(bed):
    near, far = routers(bed, 2)
    near.ndnd("route", "add", "/localhost/a", far.uri("udp4"))
    assert "never leaves its host" in near.ndnd("trace", "/localhost/a", status=1).stderr


def test_a_link_that_is_found_down_during_a_trace_is_its_end(bed):
    near, middle, far = routers(bed, 3)
    near.ndnd("route", "add", "/lab", middle.uri("udp4"))
    middle.ndnd("route", "add", "/lab", far.uri("udp4"))
    far.pingserver("/lab")
    until(lambda: near.reaches("/lab"), "a ping")
    with far.daemon.paused():
        hops = near.json("trace", "/lab/ping/0", "-w", 2000, status=1)["hops"]
    assert [(hop["router"], hop["finding"]) for hop in hops] == [("/r0", "forwards"), ("/r1", "link-down")]
