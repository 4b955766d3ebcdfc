"""Times simulations with a Lua script against those with the built-in scheme that it copies. Needs a release build."""

import json
import os
import resource
import statistics
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NDND = Path(os.environ.get("NDND", ROOT / "target/release/ndnd")).resolve()
ROUNDS = 5
SCENARIOS = {
    "europe.toml": ["cache.placement=lce", "cache.budget=0.1"],
    "quick.toml": ["cache.placement=lce", "cache.max_packets=100", "workload.warmup=200000"],
}
SCHEMES = [("policy", "lfuda"), ("policy", "gdsf"), ("placement", "probcache")]


def run(scenario: str, settings: list[str]) -> tuple[float, int]:
    """Its CPU-seconds, and its hits."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        lab = [str(NDND), "lab", "run", str(ROOT / "configs/scenarios" / scenario), f"--out={folder}", "--json"]
        flags = [f"--set={setting}" for setting in [*settings, "repetitions=1"]]
        output = subprocess.check_output(lab + flags, stderr=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, json.loads(output)[0]["hits"]


def compare(scenario: str, key: str, name: str) -> None:
    ratios = []
    for _ in range(ROUNDS):
        built_in, hits = run(scenario, [*SCENARIOS[scenario], f"cache.{key}={name}"])
        scripted, own_hits = run(scenario, [*SCENARIOS[scenario], f"cache.{key}=../scripts/{name}.lua"])
        if own_hits != hits:
            raise SystemExit(f"{name}.lua has {own_hits} hits, and {name} has {hits}")
        ratios.append(scripted / built_in)
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(f"{scenario:12} {name + '.lua':14} {statistics.median(ratios):.2f} ({spread}) of the built-in time")


if __name__ == "__main__":
    for scenario_name in SCENARIOS:
        for scheme_key, scheme_name in SCHEMES:
            compare(scenario_name, scheme_key, scheme_name)
