"""Reloading, logs, readiness and the HTTP listener."""

import json
import re
import socket
import sys
import urllib.error
import urllib.request

import pytest

from browser import opened
from testbed import NDND, PATIENCE, need_programs, until


def strategies(host):
    return {row["prefix"]: row["strategy"].split("/")[4] for row in host.json("strategy", "list")}


@pytest.mark.parametrize("by_name", [False, True])
def test_a_reload_keeps_the_cache_and_live_faces(bed, by_name):
    far, other = bed.host().start(), bed.host().start()
    via = f"udp://localhost:{far.port('udp4')}" if by_name else far.uri("udp4")
    near = bed.host().start(
        face=[{"uri": via, "mtu": 1000}],
        route=[
            {"prefix": "/a", "via": via},
            {"prefix": "/old", "via": via},
            {"prefix": "/c", "via": other.uri("udp4")},
        ],
        strategy=[{"prefix": "/", "name": "random"}, {"prefix": "/old", "name": "multicast"}],
    )
    for prefix in ("/a", "/old", "/new"):
        far.pingserver(prefix)
    near.pingserver("/mine")
    assert near.reaches("/a") and near.reaches("/old") and not near.reaches("/new")
    cached, face = near.json("cs")["entries"], near.face(far.uri("udp4"))
    assert cached and face["mtu"] == 1000

    routes = [{"prefix": "/a", "via": via}, {"prefix": "/new", "via": via}]
    near.configure(route=routes, strategy=[{"prefix": "/new", "name": "asf"}], cs={"policy": "sieve"})
    near.reload()
    assert (near.json("cs")["entries"], near.json("cs")["policy"]) == (cached, "sieve")
    kept = near.face(far.uri("udp4"))
    assert kept["id"] == face["id"] and kept["mtu"] > 1000 and not near.face(other.uri("udp4"))
    assert [near.reaches(prefix) for prefix in ("/a", "/old", "/new", "/mine")] == [True, False, True, True]
    assert [strategies(near).get(prefix) for prefix in ("/", "/old", "/new")] == ["best-route", None, "asf"]
    assert "restart" not in near.daemon.log()

    near.configure(limits={"routes": 5000})
    near.reload()
    assert "[limits] need a restart" in near.daemon.log() and not near.face(far.uri("udp4"))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"cs": {"policy": "lur"}}, "ndnd.toml:"),
        ({"cs": {"policy": "fifo"}, "face": [{"uri": "udp://127.0.0.1:9"}, {"uri": "dev://absent0"}]}, "absent0"),
    ],
)
def test_a_bad_file_keeps_the_old_settings(bed, mistake, cause):
    far = bed.host().start()
    far.pingserver("/a")
    near = bed.host().start(route=[{"prefix": "/a", "via": far.uri("udp4")}])
    near.configure(**mistake)
    near.reload("keeping the old settings")
    assert cause in near.daemon.log()
    assert near.reaches("/a") and near.json("cs")["policy"] == "lru" and not near.face("udp4://127.0.0.1:9")


def routes(host):
    return {route["prefix"]: route["via"] for route in host.json("route")}


@pytest.mark.parametrize("scheme", ["udp", "tcp"])
@pytest.mark.parametrize("by_name", [False, True])
def test_a_reload_restores_the_route_of_a_face_that_was_removed(bed, scheme, by_name):
    far = bed.host().start()
    far.pingserver("/a")
    via = f"{scheme}4://{'localhost' if by_name else '127.0.0.1'}:{far.port(f'{scheme}4')}"
    near = bed.host().start(route=[{"prefix": "/a", "via": via}])
    near.ndnd("face", "remove", via)
    assert not routes(near)
    near.reload()
    until(lambda: near.reaches("/a"), "an answer")


def test_a_route_added_by_hand_outlasts_the_files_routes_over_its_face(bed):
    far = bed.host().start()
    near = bed.host().start(route=[{"prefix": "/file", "via": far.uri("udp4")}])
    near.ndnd("route", "add", "/hand", far.uri("udp4"))
    near.configure()
    near.reload()
    assert routes(near) == {"/hand": far.uri("udp4")} and "stays for the routes" in near.daemon.log()


def test_a_peers_face_stays_permanent_for_a_route_added_by_hand(bed):
    near = bed.host().start()
    far = bed.host().start(route=[{"prefix": "/", "via": near.uri("udp4")}])
    far.reaches("/nothing")
    near.configure(route=[{"prefix": "/file", "via": far.uri("udp4")}])
    near.reload()
    near.ndnd("route", "add", "/hand", far.uri("udp4"))
    near.configure()
    near.reload()
    assert near.face(far.uri("udp4"))["persistency"] == "permanent" and list(routes(near)) == ["/hand"]


def test_a_route_added_by_hand_moves_with_a_renumbered_neighbour(bed):
    near = bed.host(isolated=True)
    (names := near.own_host_names()).write_text("127.0.0.2 router2\n")
    near.start(udp={"listen": []}, route=[{"prefix": "/file", "via": "udp://router2"}])
    near.ndnd("route", "add", "/hand", "udp://router2", "--cost", 7, "--origin", "nlsr")
    names.write_text("127.0.0.3 router2\n")
    near.daemon.wait_for("move to face")
    assert routes(near) == dict.fromkeys(["/file", "/hand"], "udp4://127.0.0.3:6363")
    assert [(route["cost"], route["origin"]) for route in near.json("route", "list", "/hand")] == [(7, 128)]
    assert not near.face("udp4://127.0.0.2")


def test_a_route_added_by_hand_moves_from_a_face_that_the_neighbour_made(bed):
    near = bed.host(isolated=True)
    (names := near.own_host_names()).write_text("")
    near.start(route=[{"prefix": "/file", "via": "udp://router2:7000"}])
    speak = "from socket import *; s = socket(type=SOCK_DGRAM); s.bind(('127.0.0.2', 7000)); s.sendto(b'd\\0', TO)"
    near.run(sys.executable, "-c", speak.replace("TO", "('127.0.0.1', 6363)"))
    until(lambda: near.face("udp4://127.0.0.2"), "the neighbour's face")
    names.write_text("127.0.0.2 router2\n")
    near.daemon.wait_for("is at 127.0.0.2")
    near.ndnd("route", "add", "/hand", near.face("udp4://127.0.0.2")["id"])
    names.write_text("127.0.0.3 router2\n")
    near.daemon.wait_for("move to face")
    assert routes(near) == dict.fromkeys(["/file", "/hand"], "udp4://127.0.0.3:7000")
    assert near.face("udp4://127.0.0.2")["persistency"] == "on-demand"


def test_json_logs_name_each_drop_and_are_rate_limited(bed):
    host = bed.host().start(log={"level": "debug", "format": "json", "lines_per_second": 3})
    address = ("127.0.0.1", int(re.search(r"udp4://127.0.0.1:(\d+)", host.daemon.log())[1]))
    with socket.socket(type=socket.SOCK_DGRAM) as noise:
        until(lambda: noise.sendto(b"\x05\x7f", address) and "left out" in host.daemon.log(), "lines to be left out")
    host.daemon.stop()
    lines = [json.loads(line) for line in host.daemon.log().splitlines()]
    notice = next(at for at, line in enumerate(lines) if "lines" in line)
    assert lines[notice]["lines"] > 0 and lines[notice + 1]["reason"] == "malformed-truncated"


def test_systemd_is_told_once_the_socket_is_there(bed):
    host = bed.host()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(host.dir / "notify"))
        systemd.settimeout(PATIENCE)
        host.env["NOTIFY_SOCKET"] = str(host.dir / "notify")
        host.start()
        assert systemd.recv(100).split() == [b"READY=1"] and host.socket.exists()


@pytest.fixture
def watched(bed):
    """A forwarder with one hit, one drop for want of a route, and markup in a name."""
    host = bed.host().start(http={"listen": ["127.0.0.1:0"]}, router={"name": "/%3Cb%3Erouter"})
    host.put("/%3Cscript%3Ealert(1)", host.file(100))
    for name, status in (("/%3Cscript%3Ealert(1)", 0), ("/%3Cscript%3Ealert(1)", 0), ("/nowhere", 1)):
        host.ndnd("peek", "-P", name, status=status, text=False)
    host.url = re.search(r"http://\S+", host.daemon.log())[0]
    return host


def get(url, **options):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(urllib.request.Request(url, **options), timeout=PATIENCE) as response:
        return response.read().decode()


def test_metrics_and_status(watched):
    metrics, status = get(watched.url + "metrics"), json.loads(get(watched.url + "status.json"))
    assert {"ndnd_cs_hits_total 1", 'ndnd_drops_total{reason="no-route"} 1'} <= set(metrics.splitlines())
    assert status["cs"]["hit_ratio"] == pytest.approx(1 / 3) and status["drops"] == {"no-route": 1}
    assert any("script" in route["prefix"] for route in status["routes"])
    need_programs("promtool")
    watched.run("promtool", "check", "metrics", input=metrics)


def test_http_is_read_only_and_off_by_default(bed, watched):
    for path, options, code in (("metrics", {"data": b"x"}, 405), ("../etc/passwd", {}, 404)):
        with pytest.raises(urllib.error.HTTPError) as refusal:
            get(watched.url + path, **options)
        assert refusal.value.code == code
    assert "http://" not in bed.host().start().daemon.log()


def test_the_page_in_a_browser(watched):
    with opened(watched.url) as page:
        text = page.inner_text("body")
        assert all(words in text for words in ("33.3%", "no-route", "/%3Cb%3Erouter", "Faces", "Routes", "script"))
        assert (page.locator("script, b").count(), page.locator("[http-equiv=refresh]").count()) == (0, 1)


def test_the_page_draws_rates_over_time(watched):
    watched.pingserver("/%3Cb%3E")
    watched.spawn(NDND, "ping", "/%3Cb%3E", "-i", 20)
    until(lambda: re.search(r"Interests/s for /%3Cb%3E/ping</td><td>[1-9]", get(watched.url)), "a rate")
    with opened(watched.url) as page:
        # In one step, since the page renews itself.
        rows = page.evaluate(
            """[...document.querySelectorAll("#trends tr:has(svg)")].map(
                row => [row.cells[0].textContent, row.querySelector("path").getBBox().width])"""
        )
        drawn = [title for title, width in rows if width > 0]
        for start in "Hit ratio", "Drops/s: no-route", "Interests/s for /%3Cb%3E/ping", "Face 2":
            assert any(title.startswith(start) for title in drawn), rows


def test_a_reload_leaves_a_strategy_what_it_has_measured(bed):
    host = bed.host().start(strategy=[{"prefix": "/a", "name": "asf"}])
    host.pingserver("/a")
    assert host.reaches("/a")
    host.reload()
    assert host.json("status")["measurements_entries"] == 1
