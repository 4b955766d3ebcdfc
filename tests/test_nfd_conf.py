"""NFD's configuration file."""

import tomllib

import pytest
from ndn.encoding import Name

import raw
from keys import Key
from testbed import NDND, ROOT

SAMPLE = (ROOT / "configs/nfd.conf").read_text()


def write(host, text):
    host.config = host.dir / "nfd.conf"
    host.config.write_text(text.replace("/run/nfd/nfd.sock", str(host.socket)))
    return host.config


def test_the_daemon_runs_on_it_and_on_the_toml_that_check_prints(bed):
    host = bed.host(isolated=True)
    printed = host.ndnd("check", "--toml", write(host, SAMPLE)).stdout
    (host.dir / "same.toml").write_text(printed)
    assert host.ndnd("check", "--toml", host.dir / "same.toml").stdout == printed
    (host.dir / "nfd").symlink_to(NDND)
    for config in host.config, host.dir / "same.toml":
        daemon = host.spawn(host.dir / "nfd", "--config", config).wait_for("listening on")
        assert host.json("status")["channels"][1:] == ["udp4://0.0.0.0:6363", "udp6://[::]:6363"]
        assert host.json("cs")["capacity"] == 10_000
        assert "multicast" in host.ndnd("strategy").stdout.split("/lab/sync")[1].splitlines()[0]
        host.pingserver("/a")
        assert host.reaches("/a")
        daemon.stop()


def test_each_setting_finds_its_place(bed):
    text = """
    log { default_level NONE }
    forwarder { default_hop_limit 9 }
    tables { cs_max_packets 1000000 cs_unsolicited_policy admit-local network_region { "/a b" } }
    face_system {
      general { enable_congestion_marking no } ; a comment
      tcp { port 7 enable_v6 no local { whitelist { * } blacklist { subnet 10.0.0.0/8 } } }
      udp { listen no idle_timeout 30 unicast_mtu 1400 mcast_port_v6 8 blacklist { ifname docker* } }
      ether { mcast_ad_hoc yes whitelist { ether 02:00:00:00:00:01 } }
      websocket { enable_v4 no }
    }
    rib { localhop_security { trust-anchor { type any } } }
    """
    host = bed.host()
    found = tomllib.loads(host.ndnd("check", "--toml", write(host, text)).stdout)
    expected = {
        "log": {"level": "off"},
        "unix": {"path": ""},
        "router": {"default_hop_limit": 9, "regions": ["/a%20b"], "congestion_marking": False},
        "cs": {"max_packets": 1_000_000, "max_bytes": "8800 MB", "unsolicited": "admit-local"},
        "tcp": {"listen": ["0.0.0.0:7"], "local": ["0.0.0.0/0", "::/0"], "not_local": ["10.0.0.0/8"]},
        "udp": {"on_demand": False, "idle_timeout": "30 s", "mtu": 1400},
        "ethernet": {"interfaces": ["02:00:00:00:00:01"], "ad_hoc": True},
        "websocket": {"listen": ["[::]:9696"]},
        "management": {"localhop": {"anyone": True}, "faces": {"anyone": False}, "rib": {"anyone": False}},
    }
    assert {table: {key: found[table][key] for key in keys} for table, keys in expected.items()} == expected
    multicast = found["udp"]["multicast"]
    assert (multicast["interfaces"], multicast["exclude"], multicast["groups"][1]) == (
        ["*"],
        ["docker*"],
        "[ff02::1234]:8",
    )


def test_a_setting_that_we_lack_is_a_warning_that_names_it(bed):
    host = bed.host()
    done = host.ndnd(
        "check", write(host, "log { Forwarder DEBUG }\nface_system {\nnetdev_bound { rule }\n}\ntables { cs_max 1 }")
    )
    for part in "nfd.conf:1: Forwarder", ":3: netdev_bound", ":5: cs_max", "authorizes nobody":
        assert part in done.stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rib { localhop_security {\nrule { id x } } }", ":2: rule: `checker` is missing"),
        ("rib { localhost_security { trust-anchor { type dri dir keys } } }", "did you mean `dir`?"),
        ("rib { localhost_securty { } }", "did you mean `localhost_security`?"),
        ("authorisations { }", "did you mean `authorizations`?"),
        ("authorizations { authorize { certfile any privileges { face } } }", "did you mean `faces`?"),
        ("authorizations { authorize { certfile gone.cert privileges { } } }", "gone.cert"),
        ("general { user no-such-user }", "no user `no-such-user`"),
        ("tables {\ncs_max_packets many }", ":2: cs_max_packets: `many` is not a whole number"),
        ("tables\n{\n", ":2: this `{` is never closed"),
        ("a {" * 100, "nest deeper"),
    ],
)
def test_a_rule_that_we_cannot_read_stops_the_start(bed, text, expected):
    host = bed.host()
    assert expected in host.ndnd("run", "--config", write(host, text), status=2).stderr


def test_a_certfile_is_enforced(bed):
    host, admin = bed.host(), Key("/admin")
    rule = f"authorize {{ certfile {admin.saved_in(host.dir).name} privileges {{ cs }} }}"
    write(host, f"face_system {{ unix {{ path /run/nfd/nfd.sock }} }} authorizations {{ {rule} }}")
    app, root = raw.Peer.unix(host.restart()), Name.to_bytes("/a")
    assert app.status_of(app.command("cs/erase", root)) == 403
    assert app.status_of(app.command("cs/erase", root, signer=admin.for_command())) == 200
    assert app.status_of(app.command("strategy-choice/unset", root, signer=admin.for_command())) == 403


@pytest.mark.parametrize("text", ["", "# a remark\n"])
def test_an_empty_file_opens_nothing(bed, text):
    host = bed.host()
    found = tomllib.loads(host.ndnd("check", "--toml", write(host, text)).stdout)
    assert found["udp"]["listen"] == found["tcp"]["listen"] == [] and found["management"]["faces"] == {"anyone": False}


def test_a_local_list_that_opens_everything_in_nfd_opens_only_loopback_and_says_so(bed):
    host = bed.host()
    done = host.ndnd("check", "--toml", write(host, "face_system { tcp { local { blacklist { subnet ::1/128 } } } }"))
    assert tomllib.loads(done.stdout)["tcp"]["local"] == ["127.0.0.0/8", "::1/128"]
    assert "NFD counts every address as local" in done.stderr


def test_old_strategy_names_are_taken_with_a_warning(bed, host):
    old = "/localhost/nfd/strategy/asf/%FD%05/n-silent-timeouts~5/max-timeouts~2"
    done = host.ndnd("check", "--toml", write(bed.host(), f"tables {{ strategy_choice {{ /a {old} }} }}"))
    assert tomllib.loads(done.stdout)["strategy"][0]["name"] == "/localhost/nfd/strategy/asf/v=5/max-timeouts~2"
    assert "unknown parameter `n-silent-timeouts`" in done.stderr

    app = raw.Peer.unix(host)
    assert (
        app.status_of(app.command("strategy-choice/set", Name.to_bytes("/a"), raw.tlv(107, Name.to_bytes(old)))) == 200
    )
    host.daemon.wait_for("unknown parameter `n-silent-timeouts`")
    host.ndnd("strategy", "set", "/b", "best-route/%FD%05")
    host.daemon.wait_for("old marker")
    assert "did you mean `max-timeouts`" in host.ndnd("strategy", "set", "/c", "asf/max-timeout~2", status=1).stderr


@pytest.mark.parametrize("way", ["by its path", "on the PATH", "by another link"])
def test_the_nfd_link_reads_the_file_of_its_prefix(bed, way):
    host = bed.host(isolated=True)
    for folder in "opt/bin", "opt/etc/ndn", "other/bin":
        (host.dir / folder).mkdir(parents=True)
    (link := host.dir / "opt/bin/nfd").symlink_to(NDND)
    (other := host.dir / "other/bin/nfd").symlink_to("../../opt/bin/nfd")
    write(host, "face_system { unix { path /run/nfd/nfd.sock } }").rename(host.dir / "opt/etc/ndn/nfd.conf")
    host.env["PATH"] = f"{link.parent}:{host.env['PATH']}"
    command = {"by its path": link, "on the PATH": "nfd", "by another link": other}[way]
    host.spawn(command).wait_for(f"reading {host.dir}/opt/etc/ndn/nfd.conf").wait_for("listening on")
    assert "403" in host.ndnd("cs", "erase", "/", status=1).stderr
    assert "default_level" in host.run(command, "-m").stderr


def test_a_link_outside_a_bin_folder_reads_no_file_beside_it(bed):
    host = bed.host(isolated=True)
    for folder in "shim", "etc/ndn":
        (host.dir / folder).mkdir(parents=True)
    (link := host.dir / "shim/nfd").symlink_to(NDND)
    (host.dir / "etc/ndn/nfd.conf").write_text("planted { }")
    host.wrapper += ["sh", "-c", 'mount -t tmpfs none /run && exec "$@"', "sh"]  # for the default socket
    assert str(host.dir) not in host.spawn(link).wait_for("nfd.conf").wait_for("listening on").log()
