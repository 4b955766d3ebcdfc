"""`--on hosts` with inventories and SSH settings as people have them."""

import os
import pty
import signal
import subprocess

import pytest

from machines import inventory, is_clean, lab_processes, with_sshd
from scenarios import BRIEF, run, write
from testbed import LONG_PATIENCE, NDND, need_programs, until

pytestmark = pytest.mark.heavy


def lab(controller, hosts, **tables):
    out = controller.dir / "out"
    return [NDND, "lab", "run", write(controller, **BRIEF | tables), "--out", out, "--on", "hosts", "-i", hosts]


def completes(controller, hosts):
    (result,) = run(controller, "--on", "hosts", "--inventory", hosts, **BRIEF)
    return result["completed"] == BRIEF["workload"]["requests"]


def forwarded_ports(controller, machines):
    """As VirtualBox's NAT does. Returns each machine's inventory variables."""
    ssh = ["ssh", "-Nv", *controller.env["ANSIBLE_SSH_ARGS"].split()[:6]]
    for at, machine in enumerate(machines):
        controller.spawn(*ssh, "-L", f"127.0.0.1:220{at}:127.0.0.1:22", machine.address).wait_for(
            "forwarding listening"
        )
    return [f"ansible_host=127.0.0.1 ansible_port=220{at}" for at in range(len(machines))]


def test_forwarded_ports_need_addresses_which_may_be_templates(bed):
    controller, machines = with_sshd(bed, 2)
    first, second = forwarded_ports(controller, machines)
    said = controller.run(*lab(controller, inventory(controller, machines, first, second)), status=1).stderr
    assert "`m0` at 127.0.0.1:6364 does not reach `m1` at 127.0.0.1:6364" in said and "set `ndnd_address`" in said
    assert all(map(is_clean, machines)) and list(map(lab_processes, machines)) == [0, 0]

    first += ' ndnd_address="{{ ansible_uplink.ipv4.address }}" ndnd_lab_port="{{ 7000 + 1 }}"'
    second += ' ndnd_address="10.9.0.{{ number }}" number=3'
    assert completes(controller, inventory(controller, machines, first, second))


def test_a_template_that_has_no_value_is_named(bed):
    controller, machines = with_sshd(bed, 1)
    hosts = inventory(controller, machines, 'ndnd_address="{{ mistyped }}"')
    said = controller.run(*lab(controller, hosts), status=1).stderr
    assert "host `m0`" in said and "mistyped" in said


def test_hosts_of_two_ip_versions_are_refused(bed):
    need_programs("ansible-playbook")
    controller = bed.host(isolated=True)
    (hosts := controller.dir / "hosts.ini").write_text("old ansible_host=10.9.0.2\nnew ansible_host=fd09::3\n")
    said = controller.run(*lab(controller, hosts), status=2).stderr
    assert "`old` has only an IPv4 address and host `new` only an IPv6 one" in said


def test_a_host_with_both_ip_versions_uses_the_one_that_all_have(bed):
    controller, machines = with_sshd(bed, 2)
    controller.own_host_names().write_text("10.9.0.2 both\nfd09::2 both\n")
    assert completes(controller, inventory(controller, machines, "ndnd_address=both", "ndnd_address=fd09::3"))


def test_a_firewall_is_found_and_only_its_direction_is_named(bed):
    controller, machines = with_sshd(bed, 2)
    machines[1].filter("uplink", "udp dport 6364 drop")
    said = controller.run(*lab(controller, inventory(controller, machines)), status=1).stderr
    assert "`m0` at 10.9.0.2:6364 does not reach `m1` at 10.9.0.3:6364" in said and "not reach `m0`" not in said


def test_a_host_that_sends_from_another_address_is_found(bed):
    controller, machines = with_sshd(bed, 2)
    machines[0].run("ip", "address", "add", "10.9.0.99/24", "dev", "uplink")
    hosts = inventory(controller, machines, "ndnd_address=10.9.0.99", "")
    assert "it comes from 10.9.0.2:6364 instead" in controller.run(*lab(controller, hosts), status=1).stderr


def test_an_unknown_host_key_fails_the_run_at_a_terminal(bed):
    controller, machines = with_sshd(bed, 1)
    controller.env["ANSIBLE_SSH_ARGS"] = f"-F /dev/null -i {controller.dir}/key -o UserKnownHostsFile=/dev/null"
    ours, terminal = pty.openpty()
    with os.fdopen(ours), os.fdopen(terminal) as keyboard:
        command = lab(controller, inventory(controller, machines))
        process = controller.spawn("setsid", "--ctty", *command, stdin=keyboard)
        assert process.wait(LONG_PATIENCE) == 1
    assert "Host key verification failed" in process.log() and "log in once with ssh" in process.log()


@pytest.mark.parametrize("misbehaviour", ["kill -STOP $$", "trap '' TERM"], ids=["stopped", "deaf"])
def test_ctrl_c_ends_an_ansible_that_does_not_respond(bed, misbehaviour):
    need_programs("ansible-inventory")
    controller = bed.host(isolated=True)
    (hosts := controller.dir / "hosts.ini").write_text("127.0.0.1\n")
    mock, noted = controller.dir / "ansible-playbook", controller.dir / "pid"
    mock.write_text(f"#!/bin/sh\n[ -e {noted} ] && exit\necho $$ >{noted}\n{misbehaviour}\nexec sleep 600\n")
    mock.chmod(0o755)
    controller.env["PATH"] = f"{controller.dir}:{controller.env['PATH']}"
    process = controller.spawn(*lab(controller, hosts))
    pid = until(lambda: noted.exists() and noted.read_text().strip())

    def state():
        return subprocess.run(["ps", "-o", "state=,comm=", "-p", pid], capture_output=True, text=True).stdout

    until(lambda: state().startswith("T") or "sleep" in state(), "it to misbehave")
    assert process.stop(signal.SIGINT) == 1 and "interrupted" in process.log()
    assert state() == ""


@pytest.mark.parametrize("place", ["ansible.cfg", "inventory"])
def test_a_jump_host_in_ssh_extra_args_is_kept(bed, place):
    controller, (jump, hidden) = with_sshd(bed, 2)
    hidden.filter("uplink", "ip saddr 10.9.0.1 drop")
    settings = f"IdentityFile {controller.dir}/key\nStrictHostKeyChecking no\nUserKnownHostsFile /dev/null\n"
    (controller.dir / "ssh-config").write_text(settings)
    arguments = f"-F {controller.dir}/ssh-config -o ProxyJump={jump.address}"
    config = controller.dir / "ansible.cfg"
    config.write_text(f"[ssh_connection]\nssh_extra_args = {arguments}\n" if place == "ansible.cfg" else "")
    controller.env["ANSIBLE_CONFIG"] = str(config)
    variables = f'ansible_ssh_extra_args="{arguments}"' if place == "inventory" else ""
    assert completes(controller, inventory(controller, [hidden], variables))


def test_loss_on_a_link_that_would_fragment_is_warned_of(bed):
    need_programs("ansible-inventory")
    controller = bed.host(isolated=True)
    (hosts := controller.dir / "hosts.ini").write_text("127.0.0.1\n")
    (controller.dir / "ansible-playbook").symlink_to("/bin/false")
    controller.env["PATH"] = f"{controller.dir}:{controller.env['PATH']}"

    def is_warned(size, **link):
        command = lab(controller, hosts, link=link, workload=BRIEF["workload"] | {"size": size})
        return "into fragments" in controller.run(*command, "--force", status=1).stderr

    assert is_warned("4 kB", loss="1%") and is_warned("4 kB", loss="1%", mtu=3000)
    assert not is_warned("4 kB", loss="1%", mtu=1400) and not is_warned("1 kB", loss="1%") and not is_warned("4 kB")


def test_a_byte_order_mark_is_named(bed):
    need_programs("ansible-playbook")
    controller = bed.host(isolated=True)
    (hosts := controller.dir / "hosts.ini").write_text("[lab]\n127.0.0.1\n", encoding="utf-8-sig")
    assert "byte-order mark" in controller.run(*lab(controller, hosts), status=2).stderr
