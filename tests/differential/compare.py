"""Plays histories to both programs. It must run in a network namespace that has the veth pair lan0 and lan1.

usage: python -m differential.compare FOLDER NDND SEED…
"""

import json
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from differential.forwarder import Forwarder
from differential.history import History
from differential.listed import LISTED

# A busy machine can delay a step past a timer, which a real difference does not depend on.
TRIES = 3
PACKETS = ("interest", "data", "nack")


@dataclass
class Verdict:
    steps: int = 0  # those that were compared
    listed: Counter = field(default_factory=Counter)
    unlisted: str = ""
    is_whole: bool = False  # no listed difference ended it early
    tries: int = 1


def play(program, seed, folder):
    history, config, socket = History(seed), folder / "nfd.conf", folder / "nfd.sock"
    config.write_text(history.config(socket))
    with Forwarder(program, config, socket) as forwarder:
        forwarder.prepare()
        return history.play(forwarder)


def in_order(seen):
    return sorted(seen, key=lambda item: json.dumps(item, sort_keys=True, default=repr))


def brief(item):
    return " ".join(f"{key}={value}" for key, value in item.items() if value is not None and value is not False)


def report(steps, theirs, ours):
    lines = []
    for step in steps:
        lines.append(f"{step.action} {brief(step.about)}")
        lines += [f"    {brief(seen)}" for seen in step.seen if step is not steps[-1] and seen["kind"] in PACKETS]
    lines += [f"    only NFD:  {brief(seen)}" for seen in theirs if theirs.count(seen) > ours.count(seen)]
    lines += [f"    only ndnd: {brief(seen)}" for seen in ours if ours.count(seen) > theirs.count(seen)]
    return "\n".join(lines)


def judge(nfd_steps, ndnd_steps):
    verdict = Verdict()
    for their_step, step in zip(nfd_steps, ndnd_steps, strict=False):
        if (their_step.action, their_step.about) != (step.action, step.about):
            verdict.unlisted = f"{report(nfd_steps[: verdict.steps], [], [])}\nthen the steps differ: {step.about}"
            break
        verdict.steps += 1
        theirs, ours, have_parted = in_order(their_step.seen), in_order(step.seen), False
        for difference in LISTED:
            if (rest := difference.remove(step, theirs, ours)) is not None:
                theirs, ours = map(in_order, rest)
                verdict.listed[difference.phrase] += 1
                have_parted |= difference.lasts
        if theirs != ours:
            verdict.unlisted = report(nfd_steps[: verdict.steps], theirs, ours)
        if have_parted or verdict.unlisted:
            break
    verdict.is_whole = verdict.steps == len(nfd_steps)
    return verdict


def compare(ndnd, seed, folder):
    for tries in range(1, TRIES + 1):
        verdict = judge(play("nfd", seed, folder), play(ndnd, seed, folder))
        verdict.tries = tries
        if not verdict.unlisted:
            break
    return verdict


if __name__ == "__main__":
    folder, ndnd, *seeds = sys.argv[1:]
    for seed in map(int, seeds):
        print(json.dumps({"seed": seed} | vars(compare(ndnd, seed, Path(folder)))), flush=True)
