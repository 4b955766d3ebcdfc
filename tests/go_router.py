"""The Go project NDNd's forwarder and router, as `ndnd-go` on the PATH."""

import json
import re

from testbed import until

GO = "ndnd-go"
CLIENT_ORIGIN = 65  # Go announces only the routes of this origin


def spawn_go_forwarder(host):
    assert host.namespace, "it listens on every address"
    faces = {
        "unix": {"socket_path": str(host.socket)},
        "udp": {"enabled_multicast": False},
        "tcp": {"enabled": False},
        "websocket": {"enabled": False},
    }
    (config := host.dir / "fw.yml").write_text(json.dumps({"faces": faces}))  # JSON is YAML
    host.daemon = host.spawn(GO, "fw", "run", config)


def spawn_go_router(host, name, neighbours, **more):
    settings = {
        "network": name.rpartition("/")[0],
        "router": name,
        "keychain": "insecure",
        "neighbors": [{"uri": f"udp4://{address}:6363"} for address in neighbours],
    }
    (config := host.dir / "dv.yml").write_text(json.dumps({"dv": settings | more}))
    until(host.socket.exists, "the Go forwarder")
    return host.spawn(GO, "dv", "run", config)


def go_prefixes(host):
    return set(re.findall(r"^prefix=(\S+)", host.run(GO, "fw", "route-list").stdout, re.MULTILINE))


def wait_for_go_router(host):
    """The forwarder tells the router of a prefix only once, so an earlier one would never be announced."""
    until(lambda: "/localhost/nlsr" in go_prefixes(host), "the Go router")


def go_pingserver(host, prefix):
    return host.spawn(GO, "pingserver", prefix, "--expose").wait_for("PING SERVER")
