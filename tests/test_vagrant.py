"""The Vagrant files under real Vagrant with no provider, and `--on vagrant` against a stand-in."""

import json
import shutil

import pytest

from machines import mock_vagrant, with_sshd
from scenarios import BRIEF, run, write
from testbed import NDND, ROOT, need_programs, until

MACHINES = json.loads((ROOT / "deploy/testbed.json").read_text())["machines"]


def vagrant(host, folder, *words, status=0, **variables):
    need_programs("vagrant")
    state = {"VAGRANT_DOTFILE_PATH": str(host.dir / "state"), "VAGRANT_CHECKPOINT_DISABLE": "1"}
    done = host.run(*words, cwd=folder, env=host.env | state | variables, status=status)
    return done.stdout + done.stderr


def validate(host, folder, **options):
    return vagrant(host, folder, "vagrant", "validate", "--ignore-provider", **options)


def test_the_shipped_testbed_is_valid(bed):
    host = bed.host(isolated=True)
    assert "validated successfully" in validate(host, ROOT / "deploy", NDND_PROGRAM=NDND)
    for machine in MACHINES:
        host.ndnd("check", ROOT / f"deploy/testbed/{machine['name']}.toml")


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("NDND_PROGRAM", "absent", "no such file"),
        ("NDND_PROGRAM", "testbed.json", "neither a program for Linux nor a Debian package"),
        ("NDND_MEMORY", "1G", "must be a number of megabytes"),
    ],
)
def test_a_mistaken_variable_is_named(bed, variable, value, cause):
    said = validate(bed.host(isolated=True), ROOT / "deploy", status=1, **{variable: value})
    assert variable in said and cause in said


def test_the_compose_file_has_the_testbeds_routers_and_links(bed):
    need_programs("ansible-playbook")  # which brings Debian's YAML reader
    to_json = "import json, sys, yaml; json.dump(yaml.safe_load(open(sys.argv[1])), sys.stdout)"
    compose = json.loads(bed.host().run("/usr/bin/python3", "-c", to_json, ROOT / "deploy/container/compose.yaml").stdout)
    assert list(compose["services"]) == [machine["name"] for machine in MACHINES]
    for machine in MACHINES:
        service = compose["services"][machine["name"]]
        assert service["networks"] == {f"link{end['link']}": {"ipv4_address": end["ip"]} for end in machine["interfaces"]}
        assert service["volumes"][0].startswith(f"../testbed/{machine['name']}.toml:")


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
        until(lambda pair=pair: all("Accepted" in machine.sshd.log() for machine in pair), "the lab's own logins")
    assert [lab.wait(120) for lab in labs] == [0, 0]
    assert [lab.json()[0]["completed"] for lab in labs] == [20, 20]


def test_a_testbed_that_is_up_lends_some_of_its_machines(bed):
    controller, machines = with_sshd(bed, 5)
    controller.env = mock_vagrant(controller, machines)
    (folder := controller.dir / "deploy").mkdir()
    shutil.copy(ROOT / "deploy/testbed.json", folder)
    controller.run("vagrant", "up", cwd=folder)

    def tables(*path):
        links = [{"from": one, "to": other} for one, other in zip(path, path[1:], strict=False)]
        return BRIEF | {"topology": {"links": links, "consumers": [path[-1]], "producers": [path[0]], "faces": "ethernet"}}

    flags = ["--on", "vagrant", "--testbed", folder]
    (result,) = run(controller, *flags, **tables("core", "edge", "consumer2"))
    assert result["completed"] == 20
    assert (folder / "calls").read_text().split() == ["up", "ssh-config"]

    for path, cause in [(("core", "egde"), "no machine for node `egde`"), (("core", "consumer1"), "lacks the link")]:
        lab = ["lab", "run", write(controller, **tables(*path)), "--out", controller.dir / "other", *flags]
        assert cause in controller.ndnd(*lab, status=2).stderr
