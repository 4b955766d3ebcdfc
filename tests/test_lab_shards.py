"""Sweeps that are interrupted and resumed, or cut into shards and merged."""

import shutil
import signal

import pytest

from scenarios import FORK, write
from testbed import NDND, until

STUDY = {
    "repetitions": 2,
    "topology": {"file": "map.txt", "producers": FORK["producers"], "consumers": FORK["consumers"]},
    "workload": [{"name": name, "contents": 300, "rate": 500, "warmup": 500, "requests": 1000} for name in "xy"],
    "sweep": {"cache.policy": ["lru", "random", "mine.lua"], "cache.max_packets": [10, 40]},
}


@pytest.fixture
def lab(bed):
    host = bed.host()
    (host.dir / "map.txt").write_text("".join(f"{link['from']} {link['to']} 3ms\n" for link in FORK["links"]))
    (host.dir / "mine.lua").write_text("function priority(entry) return entry.count + math.random() end")
    write(host, **STUDY)
    return host


def lab_run(lab, out, *flags, status=0):
    return lab.ndnd("lab", "run", "scenario.toml", "--out", out, *flags, status=status, cwd=lab.dir)


def merge(lab, *words, status=0):
    return lab.ndnd("lab", "merge", *words, "--out", "merged", status=status, cwd=lab.dir)


def shards(lab, count, *flags):
    for number in range(1, count + 1):
        lab_run(lab, f"part{number}", "--shard", f"{number}/{count}", *flags)
    return [f"part{number}" for number in range(1, count + 1)]


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same_files(one, other):
    ones, others = files(one), files(other)
    assert {"report.html", "summary.tex", "charts/hit_ratio.pdf"} < ones.keys()
    assert [name for name in ones.keys() | others.keys() if ones.get(name) != others.get(name)] == []


@pytest.mark.parametrize("count", [1, 5, 13])
def test_merged_shards_are_the_files_of_one_run(lab, count):
    whole = lab_run(lab, "whole", "--json")
    merged = merge(lab, *reversed(shards(lab, count)), "--json")
    assert (merged.stdout, merged.stderr) == (whole.stdout, whole.stderr)
    assert_same_files(lab.dir / "whole", lab.dir / "merged")


def test_so_are_those_with_an_automatic_warm_up(lab):
    topology = {"generate": "line(3)", "consumers": ["n0"], "producers": ["n2"]}
    workload = {"contents": 50, "rate": 500, "warmup": "auto", "requests": 500}
    write(lab, topology=topology, workload=workload, repetitions=2, sweep={"cache.max_packets": [5, 20]})
    lab_run(lab, "whole")
    merge(lab, *shards(lab, 2))
    assert_same_files(lab.dir / "whole", lab.dir / "merged")


def test_a_shard_says_that_it_is_not_the_whole(lab):
    assert "only 4 of the study's 12 runs" in lab_run(lab, "part", "--shard", "2/3").stderr
    assert "only 4 of the study" in (lab.dir / "part/report.html").read_text()
    for wrong, expected in ("0/3", "from 1/3 to 3/3"), ("4/3", "from 1/3 to 3/3"), ("2", "K/N"), ("1/0", "from 1 to"):
        assert expected in lab_run(lab, "other", "--shard", wrong, status=2).stderr


def test_shards_that_are_missing_or_do_not_belong_are_refused(lab):
    one, two, three = shards(lab, 3)
    lab_run(lab, "reseeded", "--shard", "3/3", "--set", "seed=9")
    lab_run(lab, "half", "--shard", "2/2")
    refusals = {
        (one, three): "shard 2/3 is missing",
        (one, two, two, three): "both have shard 2/3",
        (one, two, "reseeded"): "another scenario: they had --set seed=9",
        (one, "half"): "another cut",
        (one, two, "."): "has no runs",
    }
    for parts, expected in refusals.items():
        assert expected in merge(lab, *parts, status=2).stderr

    shutil.copy(lab.dir / "reseeded/runs/3.json.gz", lab.dir / three / "runs")
    assert "3.json.gz is not that run of this study" in merge(lab, one, two, three, status=2).stderr
    (lab.dir / three / "runs/3.json.gz").unlink()
    assert "only 3 of its 4 runs; run shard 3/3 again with --resume" in merge(lab, one, two, three, status=2).stderr
    (lab.dir / "mine.lua").write_text("function priority() return 1 end")
    assert "mine.lua was different" in merge(lab, one, two, three, status=2).stderr
    assert not (lab.dir / "merged").exists()


def test_shards_are_merged_where_the_scenario_has_moved_to(lab):
    parts = shards(lab, 2)
    lab_run(lab, "whole")
    (lab.dir / "laptop").mkdir()
    for name in "scenario.toml", "map.txt", "mine.lua":
        shutil.move(lab.dir / name, lab.dir / "laptop")
    assert "give --scenario" in merge(lab, *parts, status=2).stderr
    merge(lab, *parts, "--scenario", "laptop/scenario.toml")
    assert (lab.dir / "merged/results.csv").read_text() == (lab.dir / "whole/results.csv").read_text()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["interrupted", "killed"])
def test_a_resumed_sweep_keeps_its_runs_and_ends_as_an_unbroken_one(lab, how):
    longer = "--set", "workload.requests=6000", "--jobs", 1
    lab_run(lab, "whole", *longer)
    process = lab.spawn(NDND, "lab", "run", lab.dir / "scenario.toml", "--out", lab.dir / "out", "--resume", *longer)
    first = lab.dir / "out/runs/1.json.gz"
    until(first.exists, "the first run")
    with process.paused():
        assert "another lab is writing" in lab_run(lab, "out", "--resume", *longer, status=2).stderr
        process.popen.send_signal(how)
    assert process.wait() != 0
    written = first.stat().st_mtime_ns
    assert "resuming: " in lab_run(lab, "out", "--resume", *longer).stderr and first.stat().st_mtime_ns == written
    assert_same_files(lab.dir / "whole", lab.dir / "out")


def test_a_damaged_run_is_made_again_and_another_study_is_not_resumed(lab):
    lab_run(lab, "whole")
    shutil.copytree(lab.dir / "whole", lab.dir / "out")
    damaged = lab.dir / "out/runs/7.json.gz"
    damaged.write_bytes(damaged.read_bytes()[:-3])
    said = lab_run(lab, "out", "--resume").stderr
    assert "11 runs are done, and 1 remain" in said and "7.json.gz is damaged" in said
    for flags, expected in {
        ("--set", "seed=2"): "are of another scenario",
        ("--shard", "1/2"): "it has shard 1/1, not 1/2",
        ("--on", "local"): "ran on sim, not on local",
    }.items():
        assert expected in lab_run(lab, "out", "--resume", *flags, status=2).stderr
    assert_same_files(lab.dir / "whole", lab.dir / "out")


def test_a_trace_in_another_unit_is_another_study(lab):
    write(lab, repetitions=2, workload={"trace": "t.csv", "timed": True})
    for number, unit in enumerate(["ms", "s"], 1):
        (lab.dir / "t.csv").write_text(f"time_{unit},key\n1,a\n2,b\n3,a\n")
        lab_run(lab, unit, "--shard", f"{number}/2")
    assert "t.csv was different" in merge(lab, "ms", "s", status=2).stderr


def test_saved_runs_and_a_users_own_files_are_not_lost_unasked(lab):
    lab_run(lab, "out", "--shard", "1/12")
    shutil.copytree(lab.dir / "out/runs", lab.dir / "copied/runs")
    assert "--resume" in lab_run(lab, "copied", status=2).stderr
    (lab.dir / "copied/runs/study.json").unlink()
    assert "1.json.gz is in the way" in lab_run(lab, "copied", "--force", status=2).stderr
    own = [lab.dir / "out/charts" / name for name in ("figure3.svg", "figure3.pdf", "x.hit_ratio-7.pdf")]
    for path in own:
        path.write_text("mine")
    lab_run(lab, "out", "--shard", "1/12", "--resume")
    assert [path.exists() for path in own] == [True, True, False]
