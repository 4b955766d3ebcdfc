"""Random histories, played to NFD and to ndnd. NDND_HISTORIES says how many."""

import json
import os
import shutil
import sys
from collections import Counter

import pytest

from differential.compare import judge
from differential.listed import LISTED
from differential.steps import Known, Step
from testbed import NDND, ROOT

HISTORIES = int(os.environ.get("NDND_HISTORIES", "40"))
PLAYERS = 5  # they mostly wait; and with four strategies in turn, each player gets all of them


def verdicts(bed):
    started = []
    for number in range(PLAYERS):
        host = bed.host(isolated=True)
        host.run("ip", "link", "add", "lan0", "up", "type", "veth", "peer", "lan1")
        host.run("ip", "link", "set", "lan1", "up")
        host.env["PYTHONPATH"] = str(ROOT / "tests")
        host.run("ndnsec", "key-gen", "/operator")
        seeds = range(number, HISTORIES, PLAYERS)
        started.append(host.spawn(sys.executable, "-B", "-m", "differential.compare", host.dir, NDND, *seeds))
    for player in started:
        assert player.wait(60 + 30 * HISTORIES) == 0, player.err.read_text()
    return [json.loads(line) for player in started for line in player.out.read_text().splitlines()]


@pytest.mark.skipif(not all(map(shutil.which, ["nfd", "ndnsec"])), reason="needs nfd and ndnsec on the PATH")
def test_every_difference_from_nfd_is_listed(bed):
    found = verdicts(bed)
    print(f"\n{len(found)} histories, {sum(verdict['steps'] for verdict in found)} steps compared")
    print(f"{sum(verdict['is_whole'] for verdict in found)} to their end")
    print(f"{sum(verdict['tries'] > 1 for verdict in found)} played more than once")
    for phrase, count in sum((Counter(verdict["listed"]) for verdict in found), Counter()).most_common():
        print(f"{count:6} {phrase}")
    unlisted = [f"seed {verdict['seed']}:\n{verdict['unlisted']}" for verdict in found if verdict["unlisted"]]
    assert len(found) == HISTORIES and not unlisted, "\n\n".join(unlisted)


def test_each_rule_stands_for_a_line_in_the_document():
    document = " ".join((ROOT / "docs/nfd.md").read_text().split())
    assert [difference.phrase for difference in LISTED if difference.phrase not in document] == []


def test_a_packet_that_only_one_sends_is_reported():
    about = {"name": "/a", "hint": None, "hop_limit": None}
    nack = {"kind": "nack", "nack": 100, "name": "/a", "face": "udp0", "hop_limit": None}
    silent, talking = [Step("interest", about, [], Known())], [Step("interest", about, [nack], Known())]
    assert judge(talking, talking).unlisted == ""
    assert "only ndnd: kind=nack" in judge(silent, talking).unlisted
    assert "only NFD:  kind=nack" in judge(talking, silent).unlisted
