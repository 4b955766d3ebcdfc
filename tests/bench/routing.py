"""Measures ndnd's routing on a ring of six, beside NLSR and the Go NDNd where they are on the PATH; or on a grid.

tests/bench/run routing [ring|grid]
"""

import argparse
import os
import shutil
import signal
from statistics import median

import routing_grid
import routing_ring
from routing_daemons import Go, Ndnd, Nlsr, Router

ROUTERS: dict[str, Router] = {"ndnd": Ndnd(), "nlsr": Nlsr(), "ndnd-go": Go()}
START_TARGET, CUT_TARGET, SPREAD_TARGET = 2, 1.5, 0.2  # seconds


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.{0 if seconds >= 0.1 else 1}f} ms"


def report(what: str, seconds: list[float], *notes: str) -> None:
    figures = f"median {duration(median(seconds)):10}worst {duration(max(seconds)):10}of {len(seconds):<4}"
    print(f"  {what:32}{figures}{'; '.join(notes)}".rstrip(), flush=True)


def target(seconds: float) -> str:
    return f"target {duration(seconds)}"


def measure_ring(who: str, rounds: int) -> None:
    router = ROUTERS[who]
    if not shutil.which(router.program):
        print(f"{who}: skipped, since {router.program} is not on the PATH")
        return
    print(who, router.setting, flush=True)
    by_link = {link: [routing_ring.trial(router, link) for _ in range(rounds)] for link in (1, 2)}
    trials = by_link[1] + by_link[2]
    starts = [trial.start_seconds for trial in trials]
    report("start to first answer", starts, target(START_TARGET), f"pings every {routing_ring.START_PING_MS} ms")
    for link, its_trials in by_link.items():
        cuts = [trial.cut_seconds for trial in its_trials]
        report(f"silent cut of link {link}", cuts, target(CUT_TARGET), f"pings every {routing_ring.CUT_PING_MS} ms")
    spreads = [trial.spread.seconds for trial in trials]
    resolution = max(trial.spread.resolution for trial in trials)
    report("new prefix at every router", spreads, target(SPREAD_TARGET), f"resolution {duration(resolution)} at worst")


def measure_grid(side: int, rounds: int) -> None:
    print(f"ndnd, {side} x {side} routers", flush=True)
    trials = [routing_grid.trial(side) for _ in range(rounds)]
    report("all daemons launched", [trial.launch_seconds for trial in trials])
    report("a router last seen wrong", [trial.convergence.last_seen_wrong for trial in trials], "a lower bound")
    report("all seen with shortest paths", [trial.convergence.all_seen_right for trial in trials], "an upper bound")
    report("CPU time of all until then", [trial.convergence.cpu_seconds for trial in trials], "with listing routes")
    report("CPU time of all, a second idle", [trial.idle_share_of_a_core for trial in trials])
    peaks = [peak for trial in trials for peak in trial.peak_mb]
    print(f"  {'peak memory of one':32}median {median(peaks):.1f} MB, worst {max(peaks):.1f} MB")
    if any(trial.arp_overflows for trial in trials):
        print("  The kernel's ARP table overflowed, which loses packets; raise net.ipv4.neigh.default.gc_thresh3.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mode", nargs="?", choices=["ring", "grid"], default="ring")
    parser.add_argument("--rounds", type=int, choices=range(1, 21), default=5, metavar="N", help="the others get one")
    parser.add_argument("--only", choices=ROUTERS, help="measure one router on the ring")
    parser.add_argument("--side", type=int, choices=range(2, 21), default=10, metavar="N", help="of the grid")
    arguments = parser.parse_args()
    if os.geteuid() != 0:
        parser.error("the benchmark runs in network namespaces, which needs root")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that daemons and namespaces are removed then too
    if arguments.mode == "grid":
        measure_grid(arguments.side, arguments.rounds)
    else:
        for who in [arguments.only] if arguments.only else ROUTERS:
            measure_ring(who, arguments.rounds if who == "ndnd" else 1)
