"""The Vagrant files under real Vagrant with a stand-in for VirtualBox, and `--on vagrant` against one for Vagrant."""

import json
import os
import shutil
import tarfile
import tomllib

import pytest

from machines import mock_vagrant, with_sshd
from scenarios import BRIEF, run, write
from testbed import LONG_PATIENCE, NDND, ROOT, need_programs, until

pytestmark = pytest.mark.heavy

MACHINES = json.loads((ROOT / "deploy/testbed.json").read_text())["machines"]


def vagrant(host, folder, *words, status=0, **variables):
    need_programs("vagrant")
    state = {"VAGRANT_DOTFILE_PATH": str(host.dir / "state"), "VAGRANT_CHECKPOINT_DISABLE": "1"}
    done = host.run("vagrant", *words, cwd=folder, env=host.env | state | variables, status=status)
    return done.stdout + done.stderr


def validate(host, folder):
    return vagrant(host, folder, "validate", "--ignore-provider")


@pytest.fixture
def laptop(bed):
    """Has a copy of `deploy` with no boxes, and a VirtualBox that notes what it is asked and can do nothing."""
    host = bed.host(isolated=True)
    host.deploy = shutil.copytree(ROOT / "deploy", host.dir / "my deploy", ignore=shutil.ignore_patterns("boxes", ".*"))
    mock = host.dir / "VBoxManage"
    mock.write_text(
        f'#!/bin/sh\necho "$@" >>{host.dir}/calls\n[ "$1" = --version ] && echo 7.0.20r1\n[ "$1" != import ]\n'
    )
    mock.chmod(0o755)
    host.env |= {"PATH": f"{host.dir}:{host.env['PATH']}", "VAGRANT_DEFAULT_PROVIDER": "virtualbox"}
    return host


def test_the_shipped_testbed_is_valid(laptop):
    assert "validated successfully" in vagrant(laptop, laptop.deploy, "validate")
    for machine in MACHINES:
        laptop.ndnd("check", ROOT / f"deploy/testbed/{machine['name']}.toml")


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({}, "There is no box to make the machines from.\nMake one with `sudo deploy/build-box`"),
        ({"NDND_BOX": "boxes/absent.box"}, "NDND_BOX is `boxes/absent.box`, but there is no file"),
        ({"NDND_BOX": "testbed.json", "NDND_PROGRAM": "absent"}, "absent, but there is no such file"),
        ({"NDND_BOX": "testbed.json", "NDND_PROGRAM": "testbed.json"}, "neither a program for Linux nor a Debian"),
        ({"NDND_MEMORY": "1G"}, "NDND_MEMORY is `1G`, but must be a number of megabytes"),
    ],
)
def test_up_says_what_is_missing(laptop, variables, cause):
    assert cause in vagrant(laptop, laptop.deploy, "up", status=1, **variables)


def test_destroy_needs_neither_the_box_nor_the_program(laptop):
    assert "not created" in vagrant(laptop, laptop.deploy, "destroy", "-f", NDND_BOX="gone.box", NDND_PROGRAM="gone")


def test_a_box_that_is_made_again_is_imported_again(laptop):
    (laptop.deploy / "boxes").mkdir()
    box = laptop.deploy / "boxes/ndnd-virtualbox-arm64.box"
    (laptop.dir / "metadata.json").write_text('{"provider": "virtualbox"}')
    for made_at, text in enumerate(["first", "second"]):
        (laptop.dir / "box.ovf").write_text(text)
        with tarfile.open(box, "w") as archive:
            for name in ("metadata.json", "box.ovf"):
                archive.add(laptop.dir / name, name)
        os.utime(box, (made_at, made_at))
        vagrant(laptop, laptop.deploy, "up", "edge", status=1, VAGRANT_HOST_ARCHITECTURE="arm64")
        imported = (laptop.dir / "calls").read_text().rpartition("import -n ")[2].splitlines()[0]
        assert (laptop.dir / imported).read_text() == text


def test_the_compose_file_has_the_testbeds_routers_and_links(bed):
    need_programs("ansible-playbook")  # which brings Debian's YAML reader
    to_json = "import json, sys, yaml; json.dump(yaml.safe_load(open(sys.argv[1])), sys.stdout)"
    compose = json.loads(
        bed.host().run("/usr/bin/python3", "-c", to_json, ROOT / "deploy/container/compose.yaml").stdout
    )

    def settings(config):
        return tomllib.loads(bed.host().ndnd("check", "--toml", config).stdout)

    assert list(compose["services"]) == [machine["name"] for machine in MACHINES]
    for machine in MACHINES:
        service = compose["services"][machine["name"]]
        assert service["hostname"] == machine["name"]
        assert service["networks"] == [f"link{end['link']}" for end in machine["interfaces"]]
        config = ROOT / "deploy/container" / service["volumes"][0].partition(":")[0]
        assert settings(config)["cs"] == settings(ROOT / f"deploy/testbed/{machine['name']}.toml")["cs"]
        assert "routing" in settings(config)


def test_a_sweep_reuses_its_machines(bed):
    controller, machines = with_sshd(bed, 3)
    real_env, controller.env = controller.env, mock_vagrant(controller, machines)
    line = {"generate": "line(3)", "consumers": ["n0"], "producers": ["n2"]}
    runs = run(controller, "--on", "vagrant", topology=line, sweep={"topology.faces": ["udp", "ethernet"]})
    assert [(row["completed"], row["hit_ratio"] > 0.1) for row in runs] == [(3000, True)] * 2
    assert (controller.dir / "out/vagrant/calls").read_text().split() == ["up", "ssh-config", "destroy"]
    controller.env = real_env
    assert "validated successfully" in validate(controller, controller.dir / "out/vagrant")


def test_two_labs_at_once_keep_to_their_own_machines(bed):
    controller, machines = with_sshd(bed, 4)
    scenario = write(controller, **BRIEF)
    labs = []
    for number, pair in enumerate([machines[:2], machines[2:]]):
        controller.env = mock_vagrant(controller, pair)
        flags = ["--on", "vagrant", "--out", controller.dir / f"out{number}", "--json"]
        labs.append(controller.spawn(NDND, "lab", "run", scenario, *flags))
        until(
            lambda pair=pair: all("Accepted" in machine.sshd.log() for machine in pair),
            "the lab's own logins",
            LONG_PATIENCE,
        )
    assert [lab.wait(LONG_PATIENCE) for lab in labs] == [0, 0]
    assert [lab.json()[0]["completed"] for lab in labs] == [20, 20]


def test_a_testbed_that_is_up_lends_some_of_its_machines(bed):
    controller, machines = with_sshd(bed, 5)
    controller.env = mock_vagrant(controller, machines)
    (folder := controller.dir / "deploy").mkdir()
    shutil.copy(ROOT / "deploy/testbed.json", folder)
    controller.run("vagrant", "up", cwd=folder)

    def tables(*path):
        links = [{"from": one, "to": other} for one, other in zip(path, path[1:], strict=False)]
        return BRIEF | {
            "topology": {"links": links, "consumers": [path[-1]], "producers": [path[0]], "faces": "ethernet"}
        }

    flags = ["--on", "vagrant", "--testbed", folder]
    (result,) = run(controller, *flags, **tables("core", "edge", "consumer2"))
    assert result["completed"] == 20
    assert (folder / "calls").read_text().split() == ["up", "ssh-config"]

    (folder / "testbed.json").write_text((folder / "testbed.json").read_text(), encoding="utf-8-sig")
    for path, cause in [(("core", "egde"), "no machine for node `egde`"), (("core", "consumer1"), "lacks the link")]:
        lab = ["lab", "run", write(controller, **tables(*path)), "--out", controller.dir / "other", *flags]
        assert cause in controller.ndnd(*lab, status=2).stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\n  ]\n", ",\n  ]\n", "cannot be read as JSON"),
        (', "mac": "02:4e:0a:80:00:02"', "", 'an interface of consumer1 needs "mac"'),
        ("10.128.0.10", "10.128.0.2", "10.128.0.2 is used twice"),
        ("10.128.0.27", "10.128.0.33", "link 3 needs one /29 network to itself"),
        ("10.128.0.27", "10.128.0.31", "10.128.0.31 is the first or last address"),
    ],
)
def test_a_mistake_in_the_testbed_is_named(laptop, old, new, cause):
    file = laptop.deploy / "testbed.json"
    file.write_text(file.read_text().replace(old, new), encoding="utf-16")  # as Windows PowerShell saves it
    said = vagrant(laptop, laptop.deploy, "up", status=1)
    assert "testbed.json" in said and cause in said


@pytest.mark.parametrize("words", [["one", "two"], ["--arch", "mips"], ["--arch"], ["--size"]])
def test_build_box_refuses_odd_arguments(bed, words):
    host = bed.host(isolated=True)
    assert "usage:" in host.run(ROOT / "deploy/build-box", *words, cwd=host.dir, status=2).stderr
