"""Files as people save them, and files past the limits. Traces and topologies have more in their commands' tests."""

import pytest

from testbed import NDND

CONFIG = """# Zürich
router.name = "/lab/zürich"
log = { level = "warn", format = "json" }
cs = { policy = "s3-fifo", placement = "lcd", unsolicited = "admit-local", max_bytes = "8 kb" }
[[face]]
uri = "udp://192.0.2.1"
delay = "10 ms"
rate = "1mbps"
[[strategy]]
prefix = "/0"
name = "multicast"
"""
NFD_CONF = """; Zürich
tables
{
  cs_policy "priority_fifo"
  cs_unsolicited_policy "admit-local"
  network_region { /zürich }
}
log { default_level "warn" }
face_system { udp { mcast "no" } }
"""
SCENARIO = """title = "Zürich"
link = { delay = "10 ms", rate = "1mbps" }
workload = { size = "uniform(1 kb, 2 kb)", requests = 200, contents = 50 }
cache = { policy = "lru", max_packets = 10 }
sweep."cache.placement" = ["lcd"]
[topology]
links = [{ from = "Zürich", to = "0" }, { from = "0", to = "1" }]
faces = "udp"
consumers = ["Zürich"]
producers = ["1"]
"""


def in_capitals(text):
    parts = text.split('"')
    keeps_case = ("rich", "cache.")
    parts[1::2] = [part if any(word in part for word in keeps_case) else part.upper() for part in parts[1::2]]
    return '"'.join(parts).encode()


def forms(text):
    yield from (text.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"))
    yield from (text.replace("\n", end).encode() for end in ("\r\n", "\r", "\n\n \t\n"))
    yield in_capitals(text)


@pytest.mark.parametrize(("name", "text"), [("ndnd.toml", CONFIG), ("nfd.conf", NFD_CONF)], ids=["toml", "nfd"])
def test_a_configuration_means_the_same_however_it_was_saved(bed, name, text):
    host = bed.host()

    def meaning(content):
        (host.dir / name).write_bytes(content)
        return host.ndnd("check", "--toml", host.dir / name).stdout

    plain = meaning(text.encode())
    assert "z%C3%BCrich" in plain and 'unsolicited = "admit-local"' in plain
    assert [meaning(form) for form in forms(text)] == [plain] * 9


def test_a_scenario_gives_the_same_results_however_it_was_saved(bed):
    host = bed.host()

    def result(content):
        (host.dir / "s.toml").write_bytes(content)
        (row,) = host.json("lab", "run", host.dir / "s.toml", "--out", host.dir / "out", "--force")
        assert "Zürich" in (host.dir / "out/nodes.csv").read_text()
        return row["hit_ratio"], row["delay_ms"]

    assert [result(form) for form in forms(SCENARIO)] == [result(SCENARIO.encode())] * 9


def test_a_sum_below_a_trace_is_no_request(bed):
    host = bed.host()
    for last, requests in ("Total;300", 2), ("Total;100", 3):
        (host.dir / "t.csv").write_text(f"key;size\na;100\nb;200\n{last}\n")
        assert host.json("replay", host.dir / "t.csv", "--max-packets", 1)["requests"] == requests


def test_labels_stay_unique_where_one_looks_like_a_twins(bed):
    host = bed.host()
    (path := host.dir / "t.gml").write_text(
        'graph [ node [ id 0 label "a" ] node [ id 1 label "a" ] node [ id 2 label "a#1" ] ]'
    )
    assert host.json("lab", "check", path)["labels"] == ["a#0", "a#1#1", "a#1"]


ENDS = 'topology = { producers = ["n0"], consumers = ["n1"], generate = "%s" }\n'
TOO_MUCH = {  # the name, the text's start, what then repeats up to 60 MB, and the message
    "deep-lists": ("ndnd.toml", "a = ", "[", "limit of 32"),
    "deep-keys": ("ndnd.toml", "a = 1\nb", ".b", "limit of 32"),
    "deep-sections": ("nfd.conf", "tables\n{\n", "a { ", "limit of 32"),
    "deep-sweep": ("s.toml", '[sweep]\n"' + "a." * 500_000 + 'a" = [1]', "", "limit of 32"),
    "deep-gml": ("t.gml", "graph [ ", "a [ ", "limit of 32"),
    "deep-graphml": ("t.graphml", "", "<a>", "limit of 32"),
    "gml-nodes": ("t.gml", "graph [ ", "node [ id 0 ] ", "limit of 100000 nodes"),
    "gml-links": ("t.gml", "graph [ ", "edge [ ] ", "limit of 1000000 links"),
    "graphml-nodes": ("t.graphml", "<graphml>", "<node/>", "limit of 100000 nodes"),
    "mini-ndn-links": ("t.conf", "[links]\n", "a:b\n", "limit of 1000000 links"),
    "graphml-keys": ("t.graphml", "<graphml>" + "".join(f'<key id="{n}"/>' for n in range(100_001)), "", "100000 keys"),
    "deep-sndlib": ("t.xml", "<network>", "<a>", "limit of 32"),
    "sndlib-nodes": ("t.xml", "<network><networkStructure><nodes>", '<node id="a"/>', "limit of 100000 nodes"),
    "sndlib-links": ("t.xml", "<network><networkStructure><links>", "<link/>", "limit of 1000000 links"),
    "sndlib-native-nodes": ("t.txt", "?SNDlib network\nNODES (\n", "a\n", "limit of 100000 nodes"),
    "sndlib-native-links": ("t.txt", "?SNDlib network\nLINKS (\n", "l a b 1\n", "limit of 1000000 links"),
    "brite-links": ("t.brite", "Topology:\nNodes: 1\n0 0 0\nEdges: 1\n", "0 0 0 0 -1 0\n", "limit of 1000000 links"),
    "intra-links": ("t.intra", "", "a a 1\n", "limit of 1000000 links"),
    "cch-nodes": ("t.cch", "1 @a (1) -> " + " ".join(f"<{n}>" for n in range(100_001)), "", "limit of 100000 nodes"),
    "edge-list-nodes": ("t.txt", "".join(f"0 {n}\n" for n in range(100_001)), "", "limit of 100000 nodes"),
    "edge-list-links": ("t.txt", "source,target\n", "1,2\n", "limit of 1000000 links"),
    "edge-list-line": ("t.txt", "", "x", "limit of 64 KiB"),
    "edge-list-columns": ("t.txt", "source,target\n" + "a," * 1001, "", "limit of 1000 columns"),
    "generated-nodes": ("s.toml", ENDS % "line(1000000000)", "", "limit of 100000 nodes"),
    "generated-links": ("s.toml", ENDS % "mesh(100000)", "", "limit of 1000000 links"),
    "routes": ("s.toml", ENDS % "line(100000)" + 'cache.placement = "hash-symmetric"', "", "limit of 20000000 routes"),
    "runs": ("s.toml", ENDS % "line(2)" + "repetitions = 4000000000", "", "limit of 10000 runs"),
    "trace-line": ("t.csv", "", "x", "limit of 64 KiB"),
}


def refusal(host, path):
    command = {"ndnd.toml": ["check"], "nfd.conf": ["check"], "t.csv": ["replay", "--max-packets", 1]}
    words = command.get(path.name, ["lab", "check"])
    return host.run("prlimit", "--as=500000000", NDND, *words, path, status=2).stderr


@pytest.mark.parametrize("case", TOO_MUCH)
def test_a_file_past_a_limit_is_refused_in_500_mb(bed, case):
    host, (name, start, repeated, expected) = bed.host(), TOO_MUCH[case]
    (host.dir / name).write_text(start + repeated * (60_000_000 // max(len(repeated), 1)))
    assert expected in refusal(host, host.dir / name)


@pytest.mark.parametrize("name", ["ndnd.toml", "s.toml", "t.gml"])
def test_a_huge_file_is_refused_in_500_mb(bed, name):
    host = bed.host()
    with (host.dir / name).open("wb") as file:
        file.truncate(1 << 36)
    assert "larger than the limit of 64 MiB" in refusal(host, host.dir / name)
