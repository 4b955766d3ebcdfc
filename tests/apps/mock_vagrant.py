"""Stands in for Vagrant: the machines are namespaces with sshd, and `up` wires them as testbed.json says."""

import json
import os
import subprocess
import sys
from pathlib import Path

machines = json.loads(Path("testbed.json").read_text())["machines"]
ready = json.loads(os.environ["MOCK_MACHINES"])
with Path("calls").open("a") as calls:
    print(sys.argv[1], file=calls)


def ip(namespace, *words):
    subprocess.run(["ip", "-n", namespace, *words], check=True)


if sys.argv[1] == "ssh-config":
    for machine, (_, address) in zip(machines, ready, strict=True):
        if machine["name"] in sys.argv[2:]:
            print(f"Host {machine['name']}\n  HostName {address}")
elif sys.argv[1] == "up":
    ends = {}
    for machine, (namespace, _) in zip(machines, ready, strict=True):
        for interface in machine["interfaces"]:
            ends.setdefault(f"net{interface['link']}", []).append((namespace, interface))
    for device, pair in ends.items():
        ip(pair[0][0], "link", "add", device, "type", "veth", "peer", device, "netns", pair[1][0])
        for namespace, interface in pair:
            ip(namespace, "link", "set", device, "address", interface["mac"], "up")
            ip(namespace, "address", "add", f"{interface['ip']}/29", "dev", device)
