"""Scenarios on other machines, through real Ansible."""

import json
import os
import shutil

import pytest

from machines import inventory, is_clean, lab_processes, with_sshd
from scenarios import GENTLE, SMALL, run, write
from testbed import LONG_PATIENCE, NDND, ROOT, need_programs, same_file, until

pytestmark = pytest.mark.heavy


def test_hosts_agree_with_the_simulator_and_leave_a_service_alone(bed):
    controller, machines = with_sshd(bed, 3)
    service = machines[0].start()
    (simulated,) = run(controller, workload=GENTLE)
    (real,) = run(controller, "--on", "hosts", "--inventory", inventory(controller, machines), workload=GENTLE)
    assert real["completed"] == 3000 and real["hit_ratio"] == pytest.approx(simulated["hit_ratio"], abs=0.02)
    assert real["producer_load"] == pytest.approx(simulated["producer_load"], rel=0.05)
    assert all(map(is_clean, machines)) and list(map(lab_processes, machines)) == [1, 0, 0]
    assert service.json("status")["in_data"] < 10


def test_scripts_and_each_workloads_trace_reach_the_hosts(bed):
    controller, machines = with_sshd(bed, 2)
    (controller.dir / "mine.lua").write_text("function keep(entry) return entry.name:find('^/kept/') ~= nil end")
    (controller.dir / "short").write_text("a\nb\n" * 5)
    (controller.dir / "long").write_text("a\nb\nc\nd\n" * 5)
    tables = {
        "topology": {"generate": "line(3)", "consumers": ["n0"], "producers": ["n2"]},
        "workload": [{"name": "kept", "trace": "long", "window": 1}, {"name": "passed", "trace": "short", "window": 1}],
        "cache": {"placement": "mine.lua", "policy": ROOT / "configs/scripts/gdsf.lua"},
    }
    (result,) = run(controller, "--on", "hosts", "--inventory", inventory(controller, machines), **tables)
    assert [(row["completed"], row["hits"]) for row in result["workloads"]] == [(20, 16), (10, 0)]


def test_a_failure_happens_on_a_host_that_has_no_consumer(bed):
    controller, machines = with_sshd(bed, 3)
    tables = {
        "topology": {"generate": "line(3)", "consumers": ["n0"], "producers": ["n2"]},
        "workload": {"contents": 10**9, "zipf": 0, "rate": 100, "requests": 600, "timeout": "300 ms", "retries": 0},
        "failure": [{"at": "3 s", "link": ["n1", "n2"]}],
    }
    (result,) = run(controller, "--on", "hosts", "--inventory", inventory(controller, machines), **tables)
    assert result["completed"] < 600 and result["dropped_frames"] > 0


def test_routers_on_several_hosts_find_their_routes(bed):
    controller, machines = with_sshd(bed, 2)
    tables = {
        "topology": {"generate": "ring(4)", "consumers": ["n0"], "producers": ["n1"], "caches": []},
        "cache": {},
        "forwarding": {"routing": "ndn-dv"},
        "workload": {"rate": 100, "requests": 500, "retries": 20},
        "failure": [{"at": "0 s", "link": ["n0", "n1"]}],
    }
    (result,) = run(controller, "--on", "hosts", "--inventory", inventory(controller, machines), **tables)
    assert result["completed"] == 500 and result["hops"] > 2
    assert result["convergence_ms"] is not None and result["reconvergence_ms"] > 0


def test_a_host_that_drops_out_is_named_and_the_others_are_left_clean(bed):
    controller, machines = with_sshd(bed, 3)
    scenario = write(controller, workload=SMALL | {"timeout": "100 ms", "retries": 0})
    flags = ["--on", "hosts", "--inventory", inventory(controller, machines), "--out", controller.dir / "out"]
    lab = controller.spawn(NDND, "lab", "run", scenario, *flags)
    for machine in machines:
        until(lambda folder=machine.dir: list(folder.glob("ndnd-lab-*/*.sock")), "the daemons", LONG_PATIENCE)
    machines[1].run("ip", "link", "set", "uplink", "down")
    assert lab.wait(LONG_PATIENCE) == 1
    assert "host `m1` is unreachable" in lab.log() and "m0" not in lab.log()
    assert {"ansible.log", "0.log"} <= {path.name for path in (controller.dir / "out/logs/run-1").iterdir()}
    assert [(is_clean(host), lab_processes(host)) for host in (machines[0], machines[2])] == [(True, 0)] * 2
    shutil.rmtree(next(machines[1].dir.glob("ndnd-lab-*")))
    until(lambda: lab_processes(machines[1]) == 0, "the lost host's daemons to end with their folder")


def test_a_bad_inventory_is_refused_before_anything_starts(bed):
    need_programs("ansible-playbook")
    host = bed.host()
    lab = ["lab", "run", write(host), "--out", host.dir / "out", "--on", "hosts"]
    assert "--inventory" in host.ndnd(*lab, status=2).stderr
    assert "absent.ini" in host.ndnd(*lab, "--inventory", host.dir / "absent.ini", status=2).stderr
    assert not (host.dir / "out").exists()


def test_the_role_installs_and_refuses_a_bad_configuration(bed):
    controller, machines = with_sshd(bed, 1)
    folder = machines[0].dir
    settings = {"ndnd_binary": NDND, "ndnd_bin_dir": str(folder), "ndnd_config_dir": str(folder / "etc")}
    for config, status in (('cs.policy = "arc"', 0), ('cs.policy = "ark"', 2)):
        variables = json.dumps(settings | {"ndnd_service": False, "ndnd_config": config})
        playbook = ROOT / "deploy/ansible/install.yml"
        controller.run(
            "ansible-playbook", "-i", inventory(controller, machines), playbook, "-e", variables, status=status
        )
        assert 'policy = "arc"' in machines[0].run(folder / "ndnd", "check", "--toml", folder / "etc/ndnd.toml").stdout


@pytest.mark.parametrize("is_relative", [False, True])
def test_the_role_finds_the_binary_in_cargos_folder(bed, is_relative):
    controller, (machine,) = with_sshd(bed, 1)
    built = controller.dir / "elsewhere/release/ndnd"
    built.parent.mkdir(parents=True)
    built.write_text("#!/bin/sh\n")
    target = os.path.relpath(built.parent.parent, ROOT) if is_relative else str(built.parent.parent)
    settings = {"ndnd_bin_dir": str(machine.dir), "ndnd_config_dir": str(machine.dir), "ndnd_service": False}
    play = ["-i", inventory(controller, [machine]), ROOT / "deploy/ansible/install.yml", "-e", json.dumps(settings)]
    controller.run("ansible-playbook", *play, env=controller.env | {"CARGO_TARGET_DIR": target}, cwd=machine.dir)
    assert same_file(machine.dir / "ndnd", built)
