"""What the systemd unit relies on: a start before the network, and a reload that says how it went."""

import socket

import pytest

from testbed import NDND, ROOT, until


def unit_command(key, host):
    """The shipped unit's command, for this host's files."""
    lines = (ROOT / "deploy/systemd/ndnd.service").read_text().splitlines()
    (command,) = (line.partition("=")[2] for line in lines if line.startswith(f"{key}="))
    ours = {
        "/usr/bin/ndnd": NDND,
        "/etc/ndnd/ndnd.toml": host.config,
        "$MAINPID": host.daemon and host.daemon.popen.pid,
    }
    return [ours.get(word, word) for word in command.split()]


LATE = {
    "ethernet": ({"ethernet": {"interfaces": ["eth1"]}}, {"via": "ether://[02:00:00:00:01:01]", "dev": "eth1"}, 2),
    "group": ({"udp": {"multicast": {"interfaces": ["eth1"]}}}, {"via": "udp://224.0.23.170:56363", "dev": "eth1"}, 2),
    "udp4": ({"udp": {"listen": ["10.0.1.1:6363"]}}, {"via": "udp://10.0.1.1"}, 1),
    "udp6": ({"udp": {"listen": ["[fd00:1::1]:6363"]}}, {"via": "udp://[fd00:1::1]"}, 1),
    "tcp": (
        {"tcp": {"listen": ["10.0.1.1:6363"]}, "http": {"listen": ["[fd00:1::1]:80"]}},
        {"via": "tcp://10.0.1.1"},
        1,
    ),
}


@pytest.mark.parametrize("kind", LATE)
def test_the_service_starts_before_its_network_and_serves_when_that_comes(bed, kind):
    tables, route, status_without_the_flag = LATE[kind]
    early, other = bed.host(isolated=True), bed.host(isolated=True)
    early.ndnd("run", "--config", early.configure(**tables), status=status_without_the_flag)
    early.daemon = early.spawn(*unit_command("ExecStart", early)).wait_for("listening on")
    assert "waiting for" in early.daemon.log()
    early.pingserver("/a")
    bed.link(early, other, 1)
    other.start(route=[{"prefix": "/a"} | route])
    until(lambda: other.reaches("/a"), "the early router to answer")


def test_a_route_leaves_by_an_address_that_came_late(bed):
    early, other = bed.host(isolated=True), bed.host(isolated=True)
    early.configure(udp={"listen": ["10.0.1.1:6363"]}, route=[{"prefix": "/a", "via": "udp://10.0.1.2"}])
    early.spawn(*unit_command("ExecStart", early)).wait_for("listening on")
    bed.link(early, other, 1)
    other.start().pingserver("/a")
    until(lambda: early.reaches("/a"), "the route to work")
    assert other.face("udp4://10.0.1.1:6363")


def test_a_reload_fails_when_the_daemon_refuses_a_file_that_check_accepts(bed):
    host = bed.host(isolated=True).start()
    host.configure(cs={"policy": "fifo"}, route=[{"prefix": "/a", "via": "dev://absent0"}])
    host.ndnd("check", host.config)
    said = host.run(*unit_command("ExecReload", host), status=2).stderr
    assert "keeps its old settings" in said and "absent0" in said
    host.config.write_text("[cs")
    assert f"{host.config}:1" in host.run(*unit_command("ExecReload", host), status=2).stderr
    assert host.json("cs")["policy"] == "lru"


def test_a_reload_has_happened_when_it_returns_and_says_what_it_could_not_change(host):
    host.configure(cs={"policy": "fifo"}, log={"format": "json"})
    done = host.ndnd("reload")
    assert host.json("cs")["policy"] == "fifo"
    assert done.stderr == "warning: under [log], only `level` changes without a restart\n"


def test_another_user_may_not_reload(bed, host):
    _, as_other = bed.other_user()
    host.configure(cs={"policy": "fifo"})
    assert "only root and its own user" in host.run(*as_other, "reload", status=2).stderr
    assert host.json("cs")["policy"] == "lru"


def test_a_reload_needs_a_file_and_a_real_forwarder(bed):
    host = bed.host(isolated=True)
    script = 'mount -t tmpfs none /run && exec "$0"'  # `ip netns exec` keeps mounts private
    daemon = host.spawn("sh", "-c", script, NDND).wait_for("listening on")
    assert "started without --config" in host.ndnd("reload", "--pid", daemon.popen.pid, status=2).stderr

    with socket.socket(socket.AF_UNIX) as impostor:
        impostor.bind(f"\0ndnd/control/{daemon.popen.pid}")
        impostor.listen()
        assert "is not an ndnd" in bed.host().ndnd("reload", "--pid", daemon.popen.pid, status=1).stderr
