"""`ndnd config`, what `reload` reports, `log`, and the slips that `check` catches."""

import socket
import tomllib

import pytest

import raw
from testbed import until


def state_of(host):
    faces = {face["id"]: face for face in host.json("face") if face["persistency"] == "permanent"}
    routes = host.json("route")
    return (
        sorted((face["uri"], face["local_uri"][:6], face["flags"], face["mtu"]) for face in faces.values()),
        sorted((route["prefix"], route["via"], route["cost"], route["flags"]) for route in routes),
        host.json("strategy"),
        host.json("cs"),
        host.ndnd("log").stdout,
    )


def test_the_printed_configuration_starts_the_same_router(bed):
    host, _ = bed.chain(2)
    host.start(route=[{"prefix": prefix, "via": "udp://localhost:7000"} for prefix in ("/file", "/gone")])
    for words in [
        "route remove /gone",
        "route add /udp udp://10.0.1.2 --cost 7 --capture --no-inherit",
        "face set udp://10.0.1.2 --mtu 900 --reliability on",
        "route add /ether ether://[02:00:00:00:01:02] --dev eth1",
        "route add /all dev://eth1",
        "route add /group udp://224.0.23.170:56363 --dev eth1",
        "face add udp://[fe80::2%eth1]",
        "strategy set /udp asf/probing-interval~5000",
        "cs set --policy sieve --max-packets 7",
        "log debug",
    ]:
        host.ndnd(*words.split())
    before, printed = state_of(host), host.ndnd("config")
    assert printed.stderr == "" and "udp://localhost:7000" in printed.stdout
    host.daemon.stop()
    host.config.write_text(printed.stdout)
    assert state_of(host.restart()) == before
    again = tomllib.loads(host.ndnd("config").stdout)
    assert sorted(map(str, again["face"])) == sorted(map(str, tomllib.loads(printed.stdout)["face"]))
    assert "nothing has changed" in host.ndnd("reload").stdout


def test_what_a_file_cannot_say_is_named(host):
    program = raw.Peer.unix(host).register("/program")
    (route,) = host.json("route", "list", "/program")
    host.ndnd("route", "add", "/by-hand", route["face_id"])
    host.ndnd("route", "add", "/brief", "udp://127.0.0.1:7000", "--expires", "1 h")
    host.ndnd("cs", "set", "--serve", "off")
    printed = host.ndnd("config")
    assert "route" not in tomllib.loads(printed.stdout)
    assert [word in printed.stderr for word in ("/by-hand", "/brief", "--serve off", "/program")] == [1, 1, 1, 0]
    program.close()
    host.configure(limits={"routes": 99})
    assert "undid `cs set --serve off`" in host.ndnd("reload").stdout and host.json("cs")["flags"] == 3
    assert "waiting for a restart" in host.ndnd("config").stderr


def test_options_set_by_hand_follow_a_host_name(bed):
    host = bed.host(isolated=True)
    (names := host.own_host_names()).write_text("127.0.0.2 r2\n")
    host.start(route=[{"prefix": "/a", "via": "udp://r2"}])
    host.ndnd("face", "set", "udp://r2", "--mtu", 1000)
    names.write_text("127.0.0.3 r2\n")
    until(lambda: host.face("udp4://127.0.0.3"), "the new address")
    assert [face["mtu"] for face in tomllib.loads(host.ndnd("config").stdout)["face"]] == [1000]


def test_a_reload_lists_what_it_changed(bed):
    via = "udp4://127.0.0.1:7000"
    host = bed.host().start(route=[{"prefix": "/old", "via": via}], face=[{"uri": via, "mtu": 900}])
    host.ndnd("cs", "set", "--policy", "fifo")
    host.configure(
        route=[{"prefix": "/new", "via": via, "cost": 3}],
        face=[{"uri": via, "mtu": 1000}],
        log={"level": "warn"},
        limits={"routes": 99},
    )
    done = host.ndnd("reload")
    assert done.stdout.splitlines() == [
        'changed log.level from "info" to "warn"',
        'changed cs.policy from "fifo" to "lru"',
        f"changed face {via}: mtu from 900 to 1000",
        f"removed route /old via {via} at cost 0",
        f"added route /new via {via} at cost 3",
        "reloaded the configuration",
    ]
    assert "[limits] need a restart" in done.stderr
    assert tomllib.loads(host.ndnd("config").stdout)["limits"]["routes"] != 99


def test_the_log_level_changes_at_once_and_drops_have_names(host):
    for level, name in ("info", "/quiet"), ("debug", "/loud"), ("info", "/quiet"):
        assert host.ndnd("log", level).stdout == f"the log level is {level}\n"
        host.ndnd("peek", name, status=1)
    assert 'reason="no-route" name=/loud' in host.daemon.log() and "/quiet" not in host.daemon.log()


VIA = "udp://127.0.0.1"


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"route": [{"prefix": "/lab ", "via": VIA}]}, 'route.prefix: "/lab " has a space'),
        ({"route": [{"prefix": "/lab /a", "via": VIA}]}, "/lab%20/a has a space"),
        ({"strategy": [{"prefix": "/lab/*", "name": "asf"}]}, "`*` is no wildcard"),
        ({"routing": {"announce": ["/lab*"]}}, "routing.announce: in /lab%2A"),
        ({"route": [{"prefix": "/a", "via": VIA, "cost": cost} for cost in (1, 2)]}, "at costs 1 and 2"),
        ({"route": [{"prefix": "/a", "via": "dev://absent0"}]}, "unknown interface `absent0`"),
        ({"face": [{"uri": "ether://[02:00:00:00:00:01]", "dev": "absent0"}]}, "unknown interface `absent0`"),
        ({"limits": {"pit_entries": 0}}, "limits.pit_entries: 0 allows none at all"),
        ({"limits": {"send_queue_bytes": "4 KiB"}}, "limits.send_queue_bytes: a packet may have 8800 bytes"),
        ({"route": [{"prefix": "/my lab", "via": VIA}] * 2}, None),
    ],
)
def test_check_warns_of_slips(bed, tables, expected):
    host = bed.host()
    said = host.ndnd("check", host.configure(**tables)).stderr
    assert expected in said if expected else said == ""


@pytest.mark.parametrize(
    ("words", "meant"),
    [("route del /a", "'remove'"), ("strategy rm /a", "'unset'"), ("route add /a upd://r2", "mean `udp`?")],
)
def test_a_mistyped_word_gets_a_suggestion(bed, words, meant):
    assert meant in bed.host().ndnd(*words.split(), status=2).stderr


@pytest.mark.parametrize("gso", [True, False])
def test_trains_can_be_turned_off(bed, gso):
    """A socket with UDP_GRO takes a train whole, as a capture does."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
        peer.setsockopt(socket.SOL_UDP, 104, 1)
        peer.bind(("127.0.0.1", 0))
        via = f"udp://127.0.0.1:{peer.getsockname()[1]}"
        udp = {"listen": ["127.0.0.1:0"], "gso": gso}
        host = bed.host().start(udp=udp, face=[{"uri": via, "mtu": 500}], route=[{"prefix": "/a", "via": via}])
        consumer = raw.Peer.unix(host)
        consumer.send(raw.interest("/a/" + "x" * 3000))
        until(lambda: host.face("udp4")["out_interests"], "the Interest")
        peer.settimeout(1)
        sizes = []
        while sum(sizes) < 3000:
            sizes.append(len(peer.recv(65536)))
        assert (max(sizes) > 500) == gso
