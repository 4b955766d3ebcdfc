"""How soon traffic flows again after a fault: `tests/run tests/soak/test_healing.py -s`.

The first neighbour is this ndnd, NFD where it is on the PATH, and the program in NDND_RELEASE where that is set.
"""

import os
import random
import re
import shutil
import signal
import statistics
import time
from contextlib import closing

import pytest

from fork import FAULTS, TRANSPORTS, Fork
from test_failover import fetch_across
from testbed import NDND, Testbed, until

TRIALS = int(os.environ.get("NDND_TRIALS", "5"))
NEIGHBOURS = {"ndnd": NDND, "nfd": shutil.which("nfd") and "nfd", "release": os.environ.get("NDND_RELEASE")}
ANSWER = re.compile(r"^\[([\d.]+)\] content from .* time=([\d.]+) ms", re.MULTILINE)


def seconds_to_heal(fork, fault):
    """From just before the fault to the first answer to a ping that was sent after it; and the pings lost."""
    ping = fork.near.spawn(NDND, "ping", "/lab", "-i", 100, "-t").wait_for("content from")
    time.sleep(random.uniform(0.2, 0.3))
    before = fork.data_from(1)
    began = time.time()
    with fork.fault(fault):
        struck = time.time()

        def answers():
            return [float(at) for at, ms in ANSWER.findall(ping.log()) if float(at) - float(ms) / 1000 > struck]

        healed = min(until(answers, "an answer"))
        assert fork.data_from(1) > before, "the fault has not moved the pings"
        time.sleep(0.3)
        ping.stop(signal.SIGINT)
    fork.wait_until_first_serves()
    answered = {int(number) for number in re.findall(r"content from \S+ seq=(\d+)", ping.log())}
    return healed - began, max(answered) - min(answered) + 1 - len(answered)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("neighbour", [name for name, program in NEIGHBOURS.items() if program])
def test_pings_flow_again(neighbour, transport):
    for fault in FAULTS:
        trials = []
        for _ in range(TRIALS):
            # Anew each time, since a link that keeps failing is held down.
            with closing(Testbed()) as bed:
                trials.append(seconds_to_heal(Fork(bed, transport, NEIGHBOURS[neighbour]), fault))
        seconds, lost = zip(*trials, strict=True)
        figures = f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s, {sum(lost)} pings lost"
        print(f"\n{neighbour:8}{transport:9}{fault:15}{figures}", end="")


def test_a_fetch_of_100_mb_finishes_across_a_cut():
    seconds = {None: [], "silent-cut": []}
    for _ in range(TRIALS):
        for fault in seconds:
            with closing(Testbed()) as bed:
                seconds[fault].append(fetch_across(Fork(bed, "udp"), 100_000_000, fault))
    for fault, taken in seconds.items():
        print(f"\n{fault or 'no fault':15}median {statistics.median(taken):.2f} s of", *(f"{one:.2f}" for one in taken))
