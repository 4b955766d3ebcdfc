"""Measures ndnd in turns with a bare relay, and with those of NFD, ndn-tools, Icarus and another
release (as ndnd-old, with its `load` example as load-old) that are on the PATH."""

import argparse
import json
import os
import resource
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import growth
from forwarders import (
    OLD_LOAD,
    OLD_NDND,
    Figures,
    Forwarder,
    across_three,
    exchange,
    idle,
    memory_over_time,
    signed_transfer,
    transfer,
)

from testbed import LOAD, NDND, ROOT

Contestants = dict[str, Callable[[], Figures]]

OURS, RELAY, NFD = Forwarder("ndnd"), Forwarder("relay"), Forwarder("nfd")
OLD, TRAIN_RELAY = Forwarder(OLD_NDND), Forwarder("relay", relays_trains=True)
LARGE = Forwarder("ndnd", packets=1_000_000, routes=1_000_000)
PEERS = {
    "nfd": ["nfd", "nfdc", "ndnsec", "ndnget", "ndnserve"],
    "icarus": ["icarus"],
    OLD_NDND: [OLD_NDND],
    OLD_LOAD: [OLD_LOAD],
}
BIZNET = ROOT / "configs/scenarios/biznet.toml"
FILL = "--warmup 70000"
RATE = ("per_cpu_second", "lost")


@dataclass(frozen=True)
class Case:
    """The first contestant is compared with each of the others."""

    contestants: Contestants
    shown: tuple[str, ...] = RATE
    rounds: int = 5


def loads(flags: str, *forwarders: Forwarder, ethernet: bool = False) -> Contestants:
    return {forwarder.program: partial(exchange, forwarder, flags, ethernet) for forwarder in forwarders}


def engine(flags: str = "", load: Path | str = LOAD) -> Figures:
    figures: Figures = json.loads(subprocess.check_output([load, "engine", *flags.split()]))
    return figures


def timed(command: list[str], **environment: str) -> Figures:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as folder:
        before = used()
        subprocess.run(command, cwd=folder, env=os.environ | environment, check=True, stdout=subprocess.DEVNULL)
        return {"cpu_seconds": used() - before}


def biznet(placement: str, strategy: str, rounds: int = 5) -> Case:
    point = [f"--set=cache.placement={placement}", "--set=cache.budget=0.05", "--set=workload.zipf=0.8"]
    ours = [NDND, "lab", "run", str(BIZNET), "--out=out", "--json", *point]
    theirs = ["icarus", "run", "--results=out.pickle", str(Path(__file__).with_name("icarus_biznet.py"))]
    icarus = partial(timed, theirs, SCENARIO=str(BIZNET), STRATEGY=strategy)
    return Case({"ndnd": partial(timed, ours), "icarus": icarus}, ("cpu_seconds",), rounds)


def signed(kind: str, size: int) -> Case:
    return Case({who.program: partial(signed_transfer, who, kind, size) for who in (OURS, NFD)}, ("mbit_per_second",))


def routers(whole_trains: bool) -> Case:
    return Case({who.program: partial(across_three, who, whole_trains) for who in (OURS, OLD)}, ())


def large_tables() -> Case:
    tables = "--warmup 1100000 --prefixes 1000000"
    return Case(
        {
            "large": partial(exchange, LARGE, f"{tables} --peers 1000"),
            "small": partial(exchange, OURS, FILL),
            "large, one peer": partial(exchange, LARGE, tables),
            "relay, 1000 peers": partial(exchange, RELAY, f"{FILL} --peers 1000"),
        }
    )


CASES = {
    "udp-miss": Case(loads(FILL, OURS, RELAY, NFD, OLD), (*RATE, "peak_mb")),
    "udp-miss-8000": Case(loads(f"{FILL} --size 8000", OURS, RELAY, NFD)),
    "udp-hit": Case(loads("--warmup 20000 --names 10000", OURS, NFD)),
    "trains-miss": Case(loads(f"{FILL} --trains", OURS, TRAIN_RELAY, NFD, OLD), (*RATE, "peak_mb")),
    "trains-miss-8000": Case(loads(f"{FILL} --trains --size 8000", OURS, TRAIN_RELAY, NFD, OLD)),
    "trains-hit": Case(loads("--warmup 20000 --names 10000 --trains", OURS, NFD, OLD), (*RATE, "peak_mb")),
    "routers": routers(whole_trains=True),
    "routers-wire": routers(whole_trains=False),
    "ethernet": Case(loads(FILL, OURS, NFD, ethernet=True)),
    "ethernet-8000": Case(loads(f"{FILL} --size 8000 --window 32", OURS, NFD, ethernet=True)),
    "transfer": Case({"ndnd": partial(transfer, OURS), "nfd": partial(transfer, NFD)}, ("mbit_per_second",)),
    "signed": signed("ecdsa", 400_000_000),
    "signed-rsa": signed("rsa", 100_000_000),
    "delay": Case(loads("--warmup 1000 --window 1", OURS, NFD, OLD), ("p50_us", "p99_us")),
    "idle": Case({"ndnd": partial(idle, OURS)}, ("cpu_ms_in_5_s",), rounds=1),
    "engine": Case(
        {
            "miss": engine,
            OLD_LOAD: partial(engine, load=OLD_LOAD),
            "large": partial(engine, "--packets 1000000 --prefixes 1000000 --peers 1000"),
        },
        (*RATE, "allocations"),
    ),
    "large": large_tables(),
    "threads": Case(
        {f"threads = {count}": partial(exchange, Forwarder("ndnd", count), FILL) for count in (2, 1)},
        (*RATE, "first_thread_share"),
    ),
    "biznet": biznet("lce", "LCE"),
    "biznet-hash": biznet("hash-symmetric", "HR_SYMM", rounds=1),
    **{
        f"growth-{what}": Case({f"{size:,}": partial(run, size) for size in (10 * usual, usual)}, (), rounds=1)
        for what, (run, usual) in growth.JOBS.items()
    },
    "memory": Case({"ndnd": partial(memory_over_time, OURS, 10)}, (), rounds=1),
}


def spread(values: list[float]) -> str:
    def number(value: float) -> str:
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    return number(median(values)) + (
        f" ({number(min(values))} to {number(max(values))})" if len(set(values)) > 1 else ""
    )


def measure(name: str, case: Case, rounds: int) -> None:
    present = {who: run for who, run in case.contestants.items() if all(map(shutil.which, PEERS.get(who, [])))}
    results = [{who: run() for who, run in present.items()} for _ in range(min(rounds, case.rounds))]
    first = next(iter(present))
    print(name + "".join(f"; {who} is not on the PATH" for who in case.contestants if who not in present))
    for key in case.shown or results[0][first]:
        for who in present:
            line = f"  {key:20}{who:19}{spread([result[who][key] for result in results]):36}"
            if who != first and all(result[who][key] for result in results):
                line += f"{first} / this: {spread([result[first][key] / result[who][key] for result in results])}"
            print(line.rstrip(), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("tests/bench/run", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"all by default: {', '.join(CASES)}")
    parser.add_argument("--rounds", type=int, choices=range(1, 6), default=5, help="at most so many")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {min(unknown)}; --help lists them")
    if os.geteuid() != 0:
        parser.error("the benchmarks run in network namespaces, which needs root")
    for name in arguments.cases or CASES:
        measure(name, CASES[name], arguments.rounds)
