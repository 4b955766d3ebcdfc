"""Prefix propagation to a hub, and readvertising to a routing daemon."""

import shutil
import tomllib

import pytest
from ndn.encoding import Name

import raw
from testbed import NDND, start_nfd, until, write_nfd_conf

HUB_RIB = "localhop_security { trust-anchor { type any } }\nreadvertise_nlsr yes"
HOST_RIB = "auto_prefix_propagate {\ncost 7\ntimeout 300\nbase_retry_wait 1\n}"
CLIENT, NLSR = 65, 128  # origins
HUB_URI = "udp4://10.0.1.2:6363"
NLSR_CONF = """
general {{
  network /lab
  site /site
  router /%C1.Router/{name}
  sync-protocol psync
  state-dir {folder}
}}
neighbors {{
  first-hello-interval 1
  adj-lsa-build-interval 5
  neighbor {{
    name /lab/site/%C1.Router/{neighbour}
    face-uri {uri}
    link-cost 10
  }}
}}
hyperbolic {{ state off }}
fib {{ routing-calc-interval 0 }}
advertising {{ }}
security {{
  validator {{ trust-anchor {{ type any }} }}
  prefix-update-validator {{ trust-anchor {{ type any }} }}
}}
"""


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {', '.join(programs)} on the PATH")


def start(host, rib, program="ndnd"):
    if program == "nfd":
        return start_nfd(host, rib=rib, mcast="yes")
    write_nfd_conf(host, rib=rib, mcast="yes")
    return host.restart()


def client_routes(host):
    return {route["prefix"]: route["cost"] for route in host.json("route") if route["origin"] == CLIENT}


def take_command(daemon):
    """Answers one command as NLSR does, and returns its verb and prefix."""
    name = Name.from_str(raw.name_of(daemon.receive()))
    daemon.send(raw.data(name, raw.tlv(101, raw.number(102, 200), raw.tlv(103, b"OK"))))
    return bytes(name[3][2:]).decode(), Name.to_str(raw.tlv(7, raw.fields(name[4], 8, 104)[7]))


def test_a_hosts_producer_reaches_its_hub_and_the_hubs_routing_daemon(bed):
    host, hub = bed.chain(2)
    start(host, HOST_RIB)
    start(hub, HUB_RIB)
    nlsr = raw.Peer.unix(hub).register("/localhost/nlsr")
    producer = host.pingserver("/laptop")
    host.ndnd("route", "add", "/localhop/nfd", HUB_URI)
    assert take_command(nlsr) == ("register", "/laptop/ping")
    assert client_routes(hub) == {"/laptop/ping": 7} and hub.reaches("/laptop")
    producer.stop()
    assert take_command(nlsr) == ("unregister", "/laptop/ping")
    assert client_routes(hub) == {}


def test_a_hub_that_takes_no_commands_is_named_in_the_log_and_tried_again(bed):
    host, hub = bed.chain(2)
    hub.start()
    host.start(propagation={"timeout": "200 ms", "retry": "100 ms", "max_retry": "100 ms"})
    host.pingserver("/laptop")
    host.daemon.wait_for("once there is a route for /localhop/nfd")
    host.ndnd("route", "add", "/localhop/nfd", HUB_URI)
    host.daemon.wait_for("/laptop/ping with the hub: it takes no commands under /localhop/nfd; trying again in 100 ms")
    hub.daemon.stop()
    hub.start(management={"localhop": {"anyone": True}})
    host.daemon.wait_for(f"registered /laptop/ping with the hub at {HUB_URI}")
    assert hub.reaches("/laptop")
    host.configure()
    assert "[propagation] need a restart" in host.ndnd("reload").stderr


def test_the_settings_of_an_nfd_conf_carry_over(bed):
    host = bed.host()
    section = (
        "auto_prefix_propagate {\ncost 3\ntimeout 500\nrefresh_interval 300\nbase_retry_wait 0\nmax_retry_wait 60\n}"
    )
    (config := host.dir / "nfd.conf").write_text(f"rib {{\n{section}\nreadvertise_nlsr yes\n}}")
    done = host.ndnd("check", "--toml", config)
    found = tomllib.loads(done.stdout)
    assert found["router"]["readvertise_nlsr"] and "nfd.conf:6: base_retry_wait" in done.stderr
    expected = {"cost": 3, "timeout": "500 ms", "refresh": "5 min", "retry": "50 s", "max_retry": "1 min"}
    assert found["propagation"] == expected | {"ndn_cxx_identities": True}

    config.write_text(f"rib {{\n{section}\n{HUB_RIB}\n}}")
    done = host.ndnd("check", "--toml", config)
    assert "propagation" not in tomllib.loads(done.stdout) and "makes this a hub" in done.stderr


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"propagation": {"refresh": "0 s"}}, "propagation.refresh"),
        ({"propagation": {}, "management": {"localhop": {"anyone": True}}}, "cannot send there"),
    ],
)
def test_settings_that_cannot_work_are_refused(bed, tables, expected):
    host = bed.host()
    assert expected in host.ndnd("check", host.configure(**tables), status=2).stderr


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"propagation": {"refresh": "2 h"}}, "drops them after 10 min"),
        ({"management": {"localhop": {}}}, "no neighbour can register"),
    ],
)
def test_settings_that_are_likely_a_slip_get_a_warning(bed, tables, expected):
    host = bed.host()
    assert expected in host.ndnd("check", host.configure(**tables)).stderr


@needs("nfd", "nfdc", "ndnsec", "ndn-autoconfig", "ndn-autoconfig-server")
@pytest.mark.parametrize(("ours", "theirs"), [("ndnd", "ndnd"), ("ndnd", "nfd"), ("nfd", "ndnd")])
def test_a_host_that_ran_autoconfig_is_reachable_from_its_hub(bed, ours, theirs):
    host, hub = bed.chain(2)
    host.run("ndnsec", "key-gen", "/laptop")
    start(host, HOST_RIB, ours)
    start(hub, HUB_RIB, theirs).run("ndnsec", "key-gen", "/hub")
    hub.spawn("ndn-autoconfig-server", HUB_URI)
    until(lambda: hub.json("route", "list", "/localhop/ndn-autoconf"), "the server")
    host.pingserver("/laptop")
    assert not hub.reaches("/laptop")
    assert HUB_URI in host.run("ndn-autoconfig", "--ndn-fch-url", "http://127.0.0.1:9").stderr
    until(lambda: hub.reaches("/laptop"), "the host")


@needs("nlsr", "nfdc", "ndnsec")
def test_nlsr_announces_the_prefix_of_its_hubs_client(bed):
    host, hub, far = bed.chain(3)
    start(host, HOST_RIB).ndnd("route", "add", "/localhop/nfd", HUB_URI)
    for router, name, neighbour, address in (hub, "hub", "far", "10.0.2.2"), (far, "far", "hub", "10.0.2.1"):
        start(router, HUB_RIB).run("ndnsec", "key-gen", f"/lab/site/%C1.Router/{name}")
        router.run("nfdc", "face", "create", uri := f"udp4://{address}:6363", "persistency", "permanent")
        text = NLSR_CONF.format(name=name, neighbour=neighbour, uri=uri, folder=router.dir)
        (config := router.dir / "router.conf").write_text(text)
        router.spawn("nlsr", "-f", config)
        until(lambda router=router: router.json("route", "list", "/localhost/nlsr"), "NLSR")
    producer = host.spawn(NDND, "pingserver", "/laptop")
    until(lambda: far.reaches("/laptop"), "NLSR's route", seconds=90)
    assert [route["origin"] for route in far.json("route", "list", "/laptop")] == [NLSR]
    producer.stop()
    until(lambda: not far.json("route", "list", "/laptop"), "its withdrawal", seconds=90)
