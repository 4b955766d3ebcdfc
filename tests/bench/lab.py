"""Compares the lab's back ends on 5 ms links, and times its large topologies. Run it as root, after a release build."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

NDND = Path(os.environ.get("NDND", Path(__file__).parents[2] / "target/release/ndnd")).resolve()

TREE = """
topology = { generate = "tree(2, 3)", producers = ["root"], consumers = ["leaf-*"] }
link.delay = "5 ms"
workload = { contents = 2000, rate = 1000, warmup = 2000, requests = 4000 }
cache.max_packets = 50
"""
SCHEMES = {
    "lcd": ["cache.placement=lcd"],
    "hash-symmetric": ["cache.placement=hash-symmetric"],
    "siblings": ['topology.siblings=[["level2-*"]]'],
}
GRID = """
topology = {{ generate = "grid({rows}, {columns})", producers = ["r0c0"], consumers = ["r{last}c*"] }}
workload = {{ contents = 10000, rate = 500, requests = {requests} }}
cache.max_packets = 100
"""


def run(scenario: str, on: str, settings: list[str]) -> tuple[dict[str, float], float, float]:
    """The run's measures, its seconds, and the peak memory of its largest process in MB."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scenario.toml").write_text(scenario)
        timed = ["/usr/bin/time", "--format=%e %M", "--output=usage"]
        lab = [str(NDND), "lab", "run", "scenario.toml", "--out=out", "--json", f"--on={on}"]
        output = subprocess.check_output(timed + lab + [f"--set={setting}" for setting in settings], cwd=folder)
        seconds, kilobytes = Path(folder, "usage").read_text().split()
        return json.loads(output)[0], float(seconds), int(kilobytes) * 1024 / 1e6


def compare_back_ends() -> None:
    for scheme, settings in SCHEMES.items():
        runs = {on: run(TREE, on, settings)[0] for on in ("sim", "local", "netns")}
        for on, measures in runs.items():
            delay, ratio = measures["delay_ms"], measures["delay_ms"] / runs["sim"]["delay_ms"]
            print(f"{scheme:15} {on:6} hit ratio {measures['hit_ratio']:.4f}  {delay:.2f} ms, {ratio:.3f} of sim")


def time_large_grids() -> None:
    for on, rows, columns, requests in (("netns", 10, 10, 5000), ("sim", 25, 40, 100_000)):
        measures, seconds, peak = run(GRID.format(rows=rows, columns=columns, last=rows - 1, requests=requests), on, [])
        done = f"{measures['completed']:.0f} of {requests} requests"
        print(f"{rows * columns} nodes on {on}: {done} in {seconds} s; largest process {peak:.0f} MB")


if __name__ == "__main__":
    compare_back_ends()
    time_large_grids()
