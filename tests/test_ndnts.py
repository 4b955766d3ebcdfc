"""Unmodified NDNts over WebSocket and the Unix socket."""

import json
import shutil

import pytest

from testbed import ROOT, need, need_programs, until

PACKAGES = ROOT / "target/test-tools/ndnts/node_modules"


@pytest.mark.parametrize("kind", ["websocket", "unix"])
def test_it_registers_serves_fetches_and_lists(bed, kind):
    need_programs("node")
    need(PACKAGES.exists(), "NDNts, which tests/setup fetches with npm")
    host = bed.host().start(websocket={"listen": ["127.0.0.1:0"]})
    (host.dir / "node_modules").symlink_to(PACKAGES)
    script = shutil.copy(ROOT / "tests/ndnts/app.js", host.dir / "app.mjs")
    program = "node", script, host.uri("ws") if kind == "websocket" else host.socket

    producer = host.spawn(*program, "serve", "/js")
    (route,) = until(lambda: host.json("route"), "NDNts to register")
    assert (route["prefix"], route["origin"]) == ("/js", 65)
    assert route["via"].startswith("wsclient://" if kind == "websocket" else "fd://")
    assert host.ndnd("peek", "-p", "/js/1").stdout == "n" * 8000
    assert host.run(*program, "get", "/js/2").stdout == "n" * 8000
    host.pingserver("/ours", "-s", 2)
    assert host.run(*program, "get", "/ours/ping/1").stdout == "aa"
    assert route["via"] in json.loads(host.run(*program, "faces").stdout)
    producer.stop()
    until(lambda: not host.json("route", "list", "/js"), "the route to go")
