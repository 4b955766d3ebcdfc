"""Network namespaces that each run sshd, on one switch with a controller."""

import json
import shutil
import sys
from pathlib import Path

from testbed import ROOT, need_programs


def with_sshd(bed, count):
    """The controller, and the machines, each with its `address`. The controller logs in with its file `key`."""
    need_programs("ansible-playbook", "sshd", "ssh")
    controller, machines = bed.host(isolated=True), [bed.host(isolated=True) for _ in range(count)]
    key = controller.dir / "key"
    controller.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
    controller.run("ip", "link", "add", "switch", "up", "type", "bridge")
    controller.run("ip", "address", "add", "10.9.0.1/24", "dev", "switch")
    Path("/run/sshd").mkdir(exist_ok=True)
    for number, machine in enumerate(machines):
        machine.address, port = f"10.9.0.{number + 2}", f"port{number}"
        controller.run("ip", "link", "add", port, "type", "veth", "peer", "uplink", "netns", machine.namespace)
        controller.run("ip", "link", "set", port, "master", "switch", "up")
        machine.run("ip", "address", "add", f"{machine.address}/24", "dev", "uplink")
        machine.run("ip", "address", "add", f"fd09::{number + 2}/64", "dev", "uplink")
        machine.run("ip", "link", "set", "uplink", "up")
        options = [f"HostKey={key}", f"AuthorizedKeysFile={key}.pub", "StrictModes=no", "PidFile=none"]
        options += ["Subsystem=sftp internal-sftp", "ClientAliveInterval=2", "PasswordAuthentication=no"]
        options.append(f"SetEnv=HOME={machine.dir}")  # or each of Ansible's many commands runs root's .bashrc
        sshd = [shutil.which("sshd"), "-De", "-f", "/dev/null", *(f"-o{option}" for option in options)]
        machine.sshd = machine.spawn(*sshd).wait_for("listening")
    ssh = f"-i {key} -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null"
    controller.env |= {
        "ANSIBLE_SSH_ARGS": f"{ssh} -o ControlMaster=auto -o ControlPersist=5",
        "ANSIBLE_SSH_COMMON_ARGS": "-o ServerAliveInterval=2",
        "ANSIBLE_TIMEOUT": "10",
        "ANSIBLE_REMOTE_USER": "root",
        "ANSIBLE_REMOTE_TMP": str(bed.dir / "ansible"),
        "ANSIBLE_PYTHON_INTERPRETER": "/usr/bin/python3",
        "LC_ALL": "C.UTF-8",
    }
    return controller, machines


def inventory(controller, machines, *variables):
    """`variables` are more for each machine's line, and override what is there."""
    path = controller.dir / "inventory.ini"
    lines = (
        f"m{at} ansible_host={host.address} ndnd_lab_dir={host.dir} {variables[at] if variables else ''}\n"
        for at, host in enumerate(machines)
    )
    path.write_text("".join(lines))
    return path


def mock_vagrant(controller, machines):
    """The environment in which `vagrant` is a stand-in that has these machines."""
    mock = controller.dir / "bin/vagrant"
    if not mock.exists():
        mock.parent.mkdir()
        mock.write_text(f"#!{sys.executable}\n" + (ROOT / "tests/apps/mock_vagrant.py").read_text())
        mock.chmod(0o755)
    ready = json.dumps([(machine.namespace, machine.address) for machine in machines])
    return controller.env | {"PATH": f"{mock.parent}:{controller.env['PATH']}", "MOCK_MACHINES": ready}


def is_clean(machine):
    return not list(machine.dir.glob("ndnd-lab-*"))


def lab_processes(machine):
    pids = machine.run("ip", "netns", "pids", machine.namespace).stdout.split()
    names = machine.run("ps", "-o", "comm=", "-p", ",".join(pids)).stdout.split()
    return names.count("ndnd")
