"""Placement, hash-routing and siblings between real daemons, and live control of the store."""

import socket
from contextlib import ExitStack

import pytest

from testbed import NDND, until


def free_ports(kind, routers):
    """Held together, so that no two are the same."""
    with ExitStack() as held:
        probes = {router: held.enter_context(socket.socket(type=kind)) for router in routers}
        for probe in probes.values():
            probe.bind(("127.0.0.1", 0))
        return {router: probe.getsockname()[1] for router, probe in probes.items()}


def network(bed, links, routes, caches, scheme="udp", liveness=True, **cs):
    """Starts routers named by letters. `=` joins siblings; `routes` maps a router to {destinations: neighbour}."""
    pairs = [(link[0], link[-1], "=" in link) for link in links.split()]
    kind = socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM
    ports = free_ports(kind, dict.fromkeys(router for pair in pairs for router in pair[:2]))
    uri = {router: f"{scheme}4://127.0.0.1:{port}" for router, port in ports.items()}
    hosts = {router: bed.host() for router in ports}
    for router, host in hosts.items():
        ends = [(one if other == router else other, sibling) for one, other, sibling in pairs if router in (one, other)]
        host.uris = uri
        host.start(
            router={"name": f"/{router}"},
            cs={"max_packets": 1000 * (router in caches), "domain": [f"/{cache}" for cache in caches]} | cs,
            liveness={"enabled": liveness},
            face=[{"uri": uri[peer], "cooperative": True, "sibling": sibling} for peer, sibling in ends],
            route=[{"prefix": f"/{to}", "via": uri[via]} for tos, via in routes.get(router, {}).items() for to in tos],
            **{scheme: {"listen": [f"127.0.0.1:{ports[router]}"]}},
        )
    hosts["z"].spawn(NDND, "serve", "/p", "--size", 8000).wait_for("serving")
    return hosts


def ask(host, contents=1, **options):
    """Asks once for each of the first `contents`."""
    (trace := host.dir / "trace").write_text("".join(f"{n}\n" for n in range(contents)))
    return host.json("load", "/p", "--trace", trace, "--window", 4, **options)


def copies(hosts):
    return "".join(router for router, host in hosts.items() if host.json("cs", "list"))


def data_sent(hosts, link):
    return hosts[link[0]].json("face", "list", hosts[link[0]].uris[link[1]])[0]["out_data"]


def test_lcd_moves_a_copy_down_one_cache_at_a_time(bed):
    hosts = network(bed, "ab bc cz", {"a": {"p": "b"}, "b": {"p": "c"}, "c": {"p": "z"}}, "abc", placement="lcd")
    for hops, hit_ratio, holders in (3, 0, "c"), (2, 1, "bc"), (1, 1, "abc"), (0, 1, "abc"):
        summary = ask(hosts["a"])
        assert (summary["hops"], summary["hit_ratio"], copies(hosts)) == (hops, hit_ratio, holders)


SPUR = {"a": {"pkz": "b"}, "b": {"a": "a", "k": "k", "pz": "z"}, "k": {"paz": "b"}, "z": {"ak": "b"}}


@pytest.mark.parametrize(
    ("rule", "hops", "to_cache", "from_cache"),
    [("hash-symmetric", 4, 1, 1), ("hash-asymmetric", 2, 0, 0), ("hash-multicast", 2, 1, 0)],
)
def test_hash_routing_brings_data_back_by_its_rule(bed, rule, hops, to_cache, from_cache):
    hosts = network(bed, "ab bk bz", SPUR, "k", placement=rule, detour_wait="5 s")
    assert ask(hosts["a"])["hops"] == hops
    assert [data_sent(hosts, link) for link in ("zb", "bk", "kb", "ba")] == [1, to_cache, from_cache, 1]
    assert copies(hosts) == "k" * to_cache
    assert ask(hosts["a"])["hit_ratio"] == to_cache


def test_hash_routing_works_over_tcp(bed):
    hosts = network(bed, "ab bk bz", SPUR, "k", scheme="tcp", placement="hash-multicast")
    for host in hosts.values():
        until(lambda host=host: "0.0.0.0" not in host.ndnd("face").stdout, "every connection")
    assert [ask(hosts["a"], 20)["hit_ratio"] for _ in range(2)] == [0, 1]


@pytest.mark.parametrize(("liveness", "router", "logged"), [(True, "b", "is down"), (False, "a", "/k does not answer")])
def test_requests_get_their_data_when_the_cache_is_dead(bed, liveness, router, logged):
    hosts = network(bed, "ab bk bz", SPUR, "k", liveness=liveness, placement="hash-symmetric", detour_wait="100 ms")
    hosts["k"].daemon.stop()
    summary = ask(hosts["a"], 100)
    assert (summary["completed"], summary["hit_ratio"]) == (100, 0)
    assert logged in hosts[router].daemon.log()


def test_siblings_lend_from_their_stores(bed):
    hosts = network(bed, "az bz cz a=b b=c a=c", {router: {"p": "z"} for router in "abc"}, "abc", sibling_wait="5 s")
    assert ask(hosts["a"], 10)["hit_ratio"] == 0
    summary = ask(hosts["b"], 10)
    assert (summary["hit_ratio"], summary["hops"], copies(hosts)) == (1, 1, "a")
    assert [data_sent(hosts, link) for link in ("za", "zb", "ab", "cb")] == [10, 0, 10, 0]
    assert hosts["a"].json("cs")["sibling_hits"] == 10


def test_the_store_changes_live_and_keeps_what_fits(host):
    host.spawn(NDND, "serve", "/p").wait_for("serving")
    ask(host, 20)
    (entry,) = host.json("cs", "list", "/p/19")
    assert entry["name"] == "/p/19/seg=0" and entry["fresh_ms"] > 0
    info = host.json("cs", "set", "--policy", "S3-FIFO", "--placement", "lcd", "--max-bytes", 5 * entry["bytes"])
    assert (info["policy"], info["placement"], info["entries"], info["evictions"]) == ("s3-fifo", "lcd", 5, 15)
    assert info["bytes"] == 5 * entry["bytes"] and len(host.json("cs", "list", "--limit", 2)) == 2
    assert "/p/19/seg=0" in host.ndnd("cs", "list").stdout and "aggregated" in host.ndnd("cs").stdout
    assert "needs `domain`" in host.ndnd("cs", "set", "--placement", "hash-symmetric", status=1).stderr
    assert "did you mean `sieve`?" in host.ndnd("cs", "set", "--policy", "seive", status=2).stderr
