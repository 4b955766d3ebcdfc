"""A neighbour fails, and the traffic takes the other way."""

import json
import socket
import subprocess
import sys
import time
from contextlib import nullcontext

import pytest

import raw
from fork import FAULTS, TRANSPORTS, Fork, route_over
from testbed import NDND, ROOT, same_file, until


def all_answered(host, count=5):
    return host.json("ping", "/lab", "-c", count, "-i", 100, "-o", 20_000, status=None)["received"] == count


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("transport", TRANSPORTS)
def test_no_ping_is_lost_to_a_fault_and_the_neighbour_is_taken_back(bed, transport, fault):
    fork = Fork(bed, transport)
    before = fork.data_from(1)
    with fork.fault(fault):
        assert all_answered(fork.near)
        assert fork.data_from(1) == before + 5
        assert fork.near.face(fork.uris[0])["state"] == ("up" if fault == "nack" else "down")
    fork.wait_until_first_serves()


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_link_that_is_cut_before_its_first_use_fails_over(bed, transport):
    fork = Fork(bed, transport, used=False)
    until(lambda: fork.near.face(fork.uris[0])["state"] == "up", "the first link")
    assert fork.near.face(fork.uris[0])["times_down"] == 0
    time.sleep(2.5)  # Nothing shows that the first probes have been answered.
    with fork.fault("silent-cut"):
        assert all_answered(fork.near)


def test_a_tcp_peer_that_answers_no_probe_is_down_for_as_long_as_there_is_no_route(bed):
    fork = Fork(bed, "tcp")
    listen = "import socket, time; s = socket.create_server(('', 7000)); print('ready', flush=True); time.sleep(60)"
    fork.first.spawn(sys.executable, "-c", listen).wait_for("ready")
    fork.near.ndnd("face", "add", uri := "tcp4://10.0.1.2:7000")
    with fork.fault("interface-down"):
        time.sleep(8)  # Longer than one refusal stands.
        assert (fork.near.face(uri)["state"], fork.near.face(uri)["times_down"]) == ("down", 1)
    until(lambda: fork.near.face(uri)["state"] == "up", "the face to be up")


def test_a_face_that_is_down_shows_everywhere_and_each_change_is_logged_once(bed):
    fork = Fork(bed, "udp", http={"listen": ["127.0.0.1:8363"]})
    near, face = fork.near, fork.near.face(fork.uris[0])["id"]

    def get(path):
        request = f"exec 3<>/dev/tcp/127.0.0.1/8363; printf 'GET {path} HTTP/1.0\\r\\n\\r\\n' >&3; cat <&3"
        return near.run("bash", "-c", request).stdout.partition("\n\n")[2]

    with fork.fault("silent-cut"):
        assert all_answered(near)
        assert [route["state"] for route in near.json("route")] == ["down", "up"]
        for command in ["face"], ["route"], ["route", "fib"]:
            (line,) = [line for line in near.ndnd(*command).stdout.splitlines() if line.split()[-1] == "down"]
            assert fork.uris[0] in line
        labels = f'{{face="{face}",uri="{fork.uris[0]}"}}'
        assert {f"ndnd_face_up{labels} 0", f"ndnd_face_downs_total{labels} 1"} <= set(get("/metrics").splitlines())
        assert f"face {face} (cost 10, down)" in get("/") and "<td>down</td>" in get("/")
        assert [face["state"] for face in json.loads(get("/status.json"))["faces"]].count("down") == 1
    near.wait_for_face(fork.uris[0], "up")
    changes = [line.partition(fork.uris[0])[2] for line in near.daemon.log().splitlines() if fork.uris[0] in line]
    assert changes == [" is down: its neighbour does not answer", " is up"]


@pytest.mark.parametrize(
    "tables",
    [{"liveness": {"enabled": False}}, {"face": [{"uri": "udp://10.0.1.2", "liveness": False}]}],
    ids=["all", "one"],
)
def test_liveness_and_the_retry_can_be_turned_off(bed, tables):
    fork = Fork(bed, "udp", router={"retry_after_nack": False}, **tables)
    with fork.fault("silent-cut"):
        assert fork.near.json("ping", "/lab", "-c", 1, "-o", 2000, status=1)["timeouts"] == 1
        assert fork.near.face(fork.uris[0])["times_down"] == 0
    with fork.fault("nack"):
        until(lambda: fork.near.json("ping", "/lab", "-c", 1, status=None)["nacks"], "a Nack")


def test_an_nfd_conf_has_liveness_but_passes_a_nack_on(bed):
    settings = bed.host().ndnd("check", "--toml", ROOT / "configs/nfd.conf").stdout
    assert "retry_after_nack = false" in settings and "[liveness]\nenabled = true" in settings


@pytest.mark.parametrize("how", ["not-running", "switched-off", "no-route"])
def test_a_neighbour_that_was_never_there_is_passed_over_on_the_kernels_word(bed, how):
    near, far = bed.chain(2)
    far.start().pingserver("/lab")
    dead = {"not-running": "10.0.1.2:6000", "switched-off": "10.0.1.9:6363", "no-route": "10.9.9.9:6363"}[how]
    near.start(route=[{"prefix": "/lab", "via": f"udp://{dead}"}, {"prefix": "/lab", "cost": 1} | route_over("udp", 1)])
    assert all_answered(near)
    assert near.face(f"udp4://{dead}")["state"] == "down"


def test_a_silent_application_is_probed_but_not_declared_dead(host):
    with socket.socket(type=socket.SOCK_DGRAM) as app:
        app.bind(("127.0.0.1", 0))
        app.settimeout(30)
        host.ndnd("route", "add", "/lab", uri := f"udp4://127.0.0.1:{app.getsockname()[1]}")
        host.spawn(NDND, "ping", "/lab", "-i", 100)
        probes = 0
        while probes < 3:
            probes += raw.name_of(app.recv(9000)).startswith("/localhop/ndnd-alive/")
        assert host.face(uri)["times_down"] == 0


def fetch_across(fork, size, fault):
    """Fetches a file that both neighbours have, with a fault, if any, once a third has come. Returns the seconds."""
    original = fork.first.file(size)
    for far in fork.first, fork.second:
        far.put("/lab/file/v=1", original)
    began = time.monotonic()
    cat = fork.near.spawn(NDND, "cat", "/lab/file/v=1", stdout=subprocess.PIPE)
    with (fetched := fork.near.dir / "fetched").open("wb") as out:
        out.write(cat.popen.stdout.read(size // 3))
        with fork.fault(fault) if fault else nullcontext():
            out.write(cat.popen.stdout.read())
            seconds = time.monotonic() - began
    assert cat.wait() == 0 and same_file(fetched, original), cat.log()
    return seconds


def test_a_fetch_finishes_across_a_cut(bed):
    fork = Fork(bed, "udp")
    fetch_across(fork, 30_000_000, "silent-cut")
    assert fork.data_from(0) > 1000 and fork.data_from(1) > 1000
