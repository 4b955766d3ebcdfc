"""Scenarios on real daemons."""

import os
import signal
from pathlib import Path

import pytest

from scenarios import FORK, GENTLE, SMALL, run, table, write
from testbed import NDND, need, until

SCHEMES = {
    "on-path": {"cache": {"max_packets": 30, "placement": "lcd"}},
    "hash-routing": {"cache": {"max_packets": 30, "placement": "hash-multicast", "detour_wait": "5 s"}},
    "siblings": {"cache": {"max_packets": 30, "sibling_wait": "5 s"}, "topology": FORK | {"siblings": [["c", "d"]]}},
}


def host_for(bed, on):
    need(on != "netns" or os.geteuid() == 0, "root, for network namespaces")
    return bed.host()


def daemons_of(process):
    tasks = Path(f"/proc/{process.popen.pid}/task").glob("*/children")
    children = [Path("/proc", pid) for task in tasks for pid in task.read_text().split()]
    return [
        int(child.name) for child in children if (child / "comm").exists() and (child / "comm").read_text() == "ndnd\n"
    ]


def namespaces_of(process):
    return [path for path in Path("/run/netns").glob(f"ndnd-lab-{process.popen.pid}-*")]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("on", "faces"), [("local", "udp"), ("netns", "udp"), ("netns", "ethernet")])
def test_real_daemons_agree_with_the_simulator(bed, scheme, on, faces):
    host = host_for(bed, on)
    (simulated,) = run(host, workload=GENTLE, **SCHEMES[scheme])
    carried = sum(int(row["data"]) for row in table(host, "links"))
    (real,) = run(host, "--on", on, "--set", f"topology.faces={faces}", workload=GENTLE, **SCHEMES[scheme])
    assert real["completed"] == 3000
    assert real["hit_ratio"] == pytest.approx(simulated["hit_ratio"], abs=0.02)
    assert real["hops"] == pytest.approx(simulated["hops"], rel=0.03)
    assert sum(int(row["data"]) for row in table(host, "links")) == pytest.approx(carried, rel=0.1)


def test_local_needs_no_root(bed):
    host, (_, ndnd) = bed.host(), bed.other_user()
    host.dir.chmod(0o777)
    host.run(*ndnd, "lab", "run", write(host, workload={"requests": 100}), "--on", "local", "--out", host.dir / "out")
    assert (
        "needs root"
        in host.run(*ndnd, "lab", "run", write(host), "--on", "netns", "--out", host.dir / "x", status=2).stderr
    )


def test_a_hundred_namespaces(bed):
    topology = {"generate": "grid(10, 10)", "consumers": ["r0c*"], "producers": ["r9c9"]}
    workload = {"rate": 300, "requests": 600}
    assert run(host_for(bed, "netns"), "--on", "netns", topology=topology, workload=workload)[0]["completed"] == 600


@pytest.mark.parametrize("on", ["local", "netns"])
@pytest.mark.parametrize("fault", ["interrupt", "crash"])
def test_a_stop_keeps_finished_runs_and_leaves_nothing_behind(bed, on, fault):
    host = host_for(bed, on)
    scenario = write(host, workload=SMALL | {"warmup": 0}, sweep={"workload.requests": [100, 200_000]})
    lab = host.spawn(NDND, "lab", "run", scenario, "--on", on, "--out", host.dir / "out")
    until((host.dir / "out/results.csv").exists, "the first run")
    until(lambda: len(daemons_of(lab)) == 6, "the second run")
    daemons = daemons_of(lab)
    os.kill(*((lab.popen.pid, signal.SIGINT) if fault == "interrupt" else (daemons[3], signal.SIGKILL)))
    assert lab.wait() == 1
    if fault == "crash":
        assert "run 2 (requests = 200000, seed = 1) failed: node `" in lab.log()
        assert str(host.dir / "out/logs/run-2") in lab.log() and (host.dir / "out/logs/run-2/3.log").exists()
    assert len(table(host, "results")) == 1 and "1 of 2 runs" in (host.dir / "out/report.html").read_text()
    assert not namespaces_of(lab) and not [pid for pid in daemons if Path(f"/proc/{pid}").exists()]


def test_labels_never_reach_a_shell(bed):
    host = host_for(bed, "netns")
    evidence = host.dir / "a-label-ran"
    namespace = f"{bed.dir.name}-label"
    # A shell runs the first `touch` if the label is bare or in double quotes, and the second if it is in single quotes.
    # The last line is for `ip -batch`.
    commands = f"$(touch {evidence}) '$(touch {evidence})'\nnetns add {namespace}"
    consumer, cache, producer = labels = [f"{role} {commands}" for role in ("consumer", "cache", "producer")]
    links = [{"from": consumer, "to": cache}, {"from": cache, "to": producer}]
    topology = {"links": links, "consumers": [consumer], "producers": [producer]}
    (result,) = run(host, "--on", "netns", topology=topology, workload={"requests": 10})
    assert not evidence.exists()
    assert not Path("/run/netns", namespace).exists()
    assert [row["node"] for row in table(host, "nodes")] == labels
    assert result["completed"] == 10
