"""Topology files: what is read of each format, what is said about it, and what is refused."""

import os
from pathlib import Path

import pytest

from scenarios import run, table
from testbed import ROOT

CASES = ROOT / "tests/cases/topologies"
# Other people's files, which have licences of their own and so are not in this repository.
SAMPLES = Path(os.environ.get("NDND_TOPOLOGIES", ROOT.parent / "shared/topologies"))
# One Interest and its Data take about this long to send at 1 Mbit/s.
SENDING_MS = 9.2


@pytest.fixture
def lab(bed):
    return bed.host()


def save(lab, text, name="map.txt"):
    (lab.dir / name).write_text(text)
    return lab.dir / name


def check(lab, path):
    return lab.json("lab", "check", path)


def round_trip(lab, path, ends="ac", topology=None, **tables):
    topology = {"file": str(path), "consumers": [ends[0]], "producers": [ends[1]]} | (topology or {})
    (result,) = run(lab, topology=topology, workload={"requests": 1}, **tables)
    return result["delay_ms"]


def gml(*edges, graph=""):
    """Nodes a, b and c, with an edge for each of `edges`: a to b, b to c and a to c."""
    nodes = "".join(f'node [ id {at} label "{label}" ]\n' for at, label in enumerate("abc"))
    ends = ["source 0 target 1", "source 1 target 2", "source 0 target 2"]
    links = "".join(f"edge [ {pair} {edge} ]\n" for pair, edge in zip(ends, edges, strict=False))
    return f"graph [\n{nodes}{links}{graph} ]"


def assert_warns(found, *parts):
    assert len(found["warnings"]) == len(parts), found["warnings"]
    for part in parts:
        assert any(part in warning for warning in found["warnings"]), found["warnings"]


@pytest.mark.parametrize(
    ("name", "kind", "links", "ms", "warnings"),
    [
        ("default.graphml", "GraphML", 2, 40, []),
        ("nx-latency.gml", "GML", 2, 40, ["`latency` has no unit, so ms is a guess"]),
        ("yed.graphml", "GraphML", 2, 40, []),
        ("sndlib.xml", "SNDlib XML", 2, 1.428, []),
        ("sndlib.txt", "SNDlib native", 2, 1.428 + SENDING_MS / 10, []),
        ("edges.csv", "edge list", 2, 40, []),
        ("wormhole.gml", "GML", 3, 55.73, ["lacks coordinates for 1 of its 3 nodes"]),
    ],
)
def test_each_case_has_its_right_value(lab, name, kind, links, ms, warnings):
    found = check(lab, CASES / name)
    assert (found["format"], found["nodes"], found["links"], found["default_delay_links"]) == (kind, 3, links, 0)
    assert_warns(found, *warnings)
    assert round_trip(lab, CASES / name) == pytest.approx(ms, rel=0.01)


def test_check_says_what_it_read_ignored_and_estimated(lab):
    text = (
        (CASES / "wormhole.gml").read_text().replace("edge [ source 0 target 2", "edge [ source 0 target 2 bw_gbps 1")
    )
    path = save(lab, text.rstrip("]\n") + "] node [ id 3 ] edge [ source 3 target 0 colour 7 ] ]")
    done = lab.ndnd("lab", "check", path)
    assert done.stdout.splitlines()[1:] == [
        "format: GML",
        "read: `bw_gbps` as the rate in Gbit/s",
        "ignored: colour, hyperedge",
        "links with the default delay: 1",
        "nodes with an estimated place: 2",
    ]
    found = check(lab, path)
    assert found["ignored_attributes"] == ["colour", "hyperedge"]
    assert (found["default_delay_links"], found["estimated_nodes"]) == (1, 2)
    assert_warns(found, "lacks coordinates for 2 of its 4 nodes", "no delay for 1 of its 4 links")
    assert done.stderr.splitlines() == [f"warning: {warning}" for warning in found["warnings"]]


def test_a_sound_map_gives_no_warning(lab):
    assert lab.ndnd("lab", "check", ROOT / "configs/scenarios/biznet.gml").stderr == ""


def test_a_scenario_makes_no_shortcut_through_an_unplaced_node(lab):
    assert round_trip(lab, CASES / "wormhole.gml", link={"delay": "2 ms"}) == pytest.approx(55.73, abs=0.01)
    text = "graph [ node [ id a lat 0 lon 0 ] node [ id b ] node [ id c lat 0 lon 90 ] ]"
    links = [{"from": "a", "to": "b", "delay": "5 ms"}, {"from": "b", "to": "c"}]
    assert round_trip(lab, save(lab, text), topology={"links": links}) == pytest.approx(100, abs=0.1)


def test_yeds_nodes_go_by_their_labels_and_still_by_their_ids(lab):
    assert check(lab, CASES / "yed.graphml")["labels"] == ["a", "b", "c"]
    assert round_trip(lab, CASES / "yed.graphml", ends=["n0", "n1"]) == 20


def test_graphml_data_beats_a_default_and_the_graph_may_give_the_unit_last(lab):
    text = """<graphml><key id="d" for="edge" attr.name="delay"><default>3000</default></key>
    <key id="l" for="edge" attr.name="latency_ms"/><key id="u" for="graph" attr.name="delay_unit"/>
    <key id="y" for="node" attr.name="Latitude"><default>0</default></key>
    <key id="x" for="node" attr.name="Longitude"><default>0</default></key>
    <graph><node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/>
    <edge source="b" target="c"><data key="l">7</data></edge><data key="u">us</data></graph></graphml>"""
    assert round_trip(lab, save(lab, text)) == 20
    without_delays = text.replace("<default>3000</default>", "")
    assert check(lab, save(lab, without_delays))["default_delay_links"] == 1


@pytest.mark.parametrize(
    ("edge", "graph", "ms", "warnings"),
    [
        ("delay_ms 10", "", 20, []),
        ("linkDelayUs 1e4", "", 20, []),
        ("propagation_delay_s 0.01", 'delay_unit "us"', 20, []),
        ('latency "10 ms"', "", 20, []),
        ("delay 0.01", 'delay_unit "s"', 20, []),
        ("latency 99 delay 10", "", 20, []),
        ("delay 10 bw_kbps 1000", "", 20 + SENDING_MS, []),
        ("delay 10 capacity 125", 'capacity_unit "KBps"', 20 + SENDING_MS, []),
        ('delay 10 DataRate "1Mbps"', "", 20 + SENDING_MS, []),
        ('delay 10 LinkSpeed "1" LinkSpeedUnits "M" LinkSpeedRaw 1e6', "", 20 + SENDING_MS, []),
        ("delay 10 bandwidth 1", "", 20 + SENDING_MS, ["`bandwidth` has no unit, so Mbit/s is a guess"]),
        ('delay 10 capacity "high"', "", 20, ["`capacity` is ignored where it is not a number"]),
        ("delay 10 max_throughput 1", "", 20, ["`max_throughput` looks like a rate"]),
        ("delay 10 rtt 20 generated 1", "", 20, []),
        ("rtt 20", "", 2, ["`rtt` looks like a delay", "no delay for 1 of its 1 links"]),
    ],
)
def test_names_and_units_of_a_links_attributes(lab, edge, graph, ms, warnings):
    path = save(lab, gml(edge, graph=graph))
    assert_warns(check(lab, path), *warnings)
    assert round_trip(lab, path, ends="ab") == pytest.approx(ms, abs=0.1)


@pytest.mark.parametrize("weights", [(1, 1, 3), (0.1, 0.1, 0.21), (1e12, 1e12, 3e12), (0, 0, 1e-9)])
def test_weights_steer_routes_and_that_is_said(lab, weights):
    text = gml(*(f"delay 10 weight {weight}" for weight in weights))
    assert_warns(check(lab, save(lab, text)), "routes follow the map's `weight`")
    assert round_trip(lab, save(lab, text)) == 40
    assert_warns(check(lab, save(lab, text.replace("weight", "metric"))))
    assert round_trip(lab, lab.dir / "map.txt") == 40


def test_a_scenarios_metric_and_a_delay_are_on_the_scale_of_the_weights(lab):
    path = save(lab, gml("delay 10 metric 1.25", "delay 10 metric 1.25", "delay 3"))
    assert_warns(check(lab, path), "no weight for 1 of its 3 links")
    assert round_trip(lab, path) == 40
    assert round_trip(lab, path, topology={"links": [{"from": "a", "to": "c", "metric": 2}]}) == 6


EDGE_LISTS = {  # each is a to b in 10.5 ms, and b to c in 7 ms
    "header": "Source,Target,Delay (ms)\na,b,10.5\nb,c,7\n",
    "other-order": "id,latency_us,dst,src,note\n1,10500,b,a,first\n2,7000,c,b,\n",
    "quotes": '"from","to","delay","note"\n"a","b","10.5","one, ""two""\nthree"\n"b","c","7",""\n',
    "excel": "sep=;\nOur network;;\n;;\nsource;target;delay\na;b;10,5\nb;c;7\n;;\n",
    "tabs": "FromNodeId\tToNodeId\tdelay\na\tb\t10.5\nb\tc\t7\n",
    "spaces": "# a remark\nu  v  delay\na  b  10.5 # another\nb  c  7\n",
    "units": "a b 10.5ms\nb c 7000us\n",
    "networkx": "a b {'delay': 10.5, 'name': \"x, y: 'z'}\", 'via': [1, 2], 'bw': None}\nb c {'delay': np.int64(7)}\n",
    "networkx-commas": "a,b,{'note': 'x', 'delay': 1.05e+01}\nb,c,{'delay': 7}\n",
}


@pytest.mark.parametrize("form", EDGE_LISTS)
def test_an_edge_list_means_the_same_in_each_form(lab, form):
    path = save(lab, EDGE_LISTS[form])
    found = check(lab, path)
    assert (found["format"], found["labels"], found["warnings"]) == ("edge list", ["a", "b", "c"], [])
    assert round_trip(lab, path) == 35


@pytest.mark.parametrize(
    ("text", "ms", "warnings"),
    [
        ("a,b,10\nb,c,10\n", 40, ["third column is taken as the delay in ms"]),
        ("a b 1\nb c 1.5\na c 3\n", 4, ["third column is taken as the routing metric", "no delay for 3"]),
        ("a b\nb c\n", 4, ["no delay for 2"]),
        ("source,target,delay\na,b,NaN\nb,c,10\n", 22, ["no delay for 1"]),
        ("source;target;delay\na;b;1.500\nb;c;1\n", 5, ["taken as the map's decimal mark"]),
    ],
)
def test_what_an_edge_list_leaves_open_is_said(lab, text, ms, warnings):
    assert_warns(check(lab, save(lab, text)), *warnings)
    assert round_trip(lab, lab.dir / "map.txt") == ms


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", ["(0, 0)", "(0, 1)", "(1, 1)"]),
        ("node1,node2\nnode2,node3\n", ["node1", "node2", "node3"]),
        ("node1,node2\na,b\n", ["a", "b"]),
        ("New York,Geography,{}\n", ["New York", "Geography"]),
    ],
)
def test_an_edge_lists_names_are_kept(lab, text, labels):
    assert check(lab, save(lab, text))["labels"] == labels


def test_brite_has_milliseconds_and_megabits(lab):
    found = check(lab, CASES / "line.brite")
    assert (found["format"], found["labels"], found["warnings"]) == ("BRITE", ["0", "1", "2"], [])
    assert round_trip(lab, CASES / "line.brite", ends="02") == pytest.approx(7 + SENDING_MS * 2.1, rel=0.01)


def intra(ab, bc, ac):
    links = [("A,+X1", "B2", ab), ("B2", "C3", bc), ("A,+X1", "C3", ac)]
    return "".join(f"{one} {other} {value}\n{other} {one} {value}\n" for one, other, value in links)


def test_rocketfuels_weights_take_their_delays_from_the_latencies_beside_them(lab):
    ends = ["A,+X1", "C3"]
    weights = save(lab, intra(1.5, 1, 3), "1.weights.intra")
    assert_warns(check(lab, weights), "no delay for 3")
    latencies = save(lab, intra(4, 5, 2), "1.latencies.intra")
    for path, ms in (latencies, 4), (weights, 18):
        found = check(lab, path)
        assert (found["links"], found["merged_links"], found["warnings"]) == (3, 0, [])
        assert round_trip(lab, path, ends) == ms
    unnamed = save(lab, intra(4, 5, 2) + "C3 B2 6\n")
    assert_warns(check(lab, unnamed), "taken as latencies in ms", "different numbers for its two directions")


def test_rocketfuels_routers_go_by_place_or_by_number(lab):
    found = check(lab, CASES / "line.cch")
    assert (found["labels"], found["links"], found["merged_links"]) == (["a1", "b2", "c3", "-9"], 3, 0)
    assert round_trip(lab, CASES / "line.cch", ends=["a*", "3"], link={"delay": "5 ms"}) == 20


def test_sndlibs_pixels_give_no_delays_and_a_guessed_unit_is_said(lab):
    pixels = (CASES / "sndlib.xml").read_text().replace("geographical", "pixel")
    assert_warns(check(lab, save(lab, pixels)), "no delay for 2")
    native = (CASES / "sndlib.txt").read_text()
    assert_warns(check(lab, save(lab, native.replace("8.00 50.00", "283.00 248.00"))), "no delay for 2")
    assert_warns(check(lab, save(lab, native.replace("unit = MBITPERSEC", ""))), "Mbit/s is a guess")


SWITCHED = "[nodes]\na: _ cpu=1\nc: _\nr: _\n[switches]\ns: _\n[links]\na:s delay=1ms\ns:r delay=1ms\nr:c delay=1ms\n"


@pytest.mark.parametrize(
    ("topology", "tables", "caches"),
    [
        ({}, {}, ["r"]),
        ({"caches": ["s"]}, {}, ["s"]),
        ({}, {"node": [{"name": "s", "cache": {"max_packets": 5}}]}, ["r", "s"]),
    ],
)
def test_a_switch_caches_only_when_asked_to(lab, topology, tables, caches):
    round_trip(lab, save(lab, SWITCHED), topology=topology, **tables)
    assert [row["node"] for row in table(lab, "nodes") if "cache" in row["role"]] == caches


def test_what_mini_ndn_has_and_the_lab_ignores_is_said(lab):
    found = check(lab, save(lab, SWITCHED + "a:c delay=1ms rate=5\n[cars]\n[faces]\na:c cost=1\n"))
    assert found["ignored_attributes"] == ["[faces]", "cpu", "rate"]
    assert_warns(found, "`rate` looks like a rate", "[faces] and their costs are ignored")


NDNSIM = "router\na\nb\nlink\na b 1Mbps 1 10ms "


@pytest.mark.parametrize("queue", ["20", "ns3::DropTailQueue,MaxPackets=20", "ns3::DropTailQueue<Packet>,MaxSize=20p"])
def test_ndnsims_drop_tail_queues_are_read(lab, queue):
    assert check(lab, save(lab, NDNSIM + queue))["links"] == 1


def ndnsim(rate="1Mbps", delay="10ms"):
    return f"router\na\nc\nlink\na c {rate} 1 {delay} 20\n"


def test_ndnsims_bare_delay_is_in_seconds(lab):
    path = save(lab, ndnsim(delay="0.01"))
    assert_warns(check(lab, path))
    assert round_trip(lab, path) == pytest.approx(20 + SENDING_MS, abs=0.1)
    assert_warns(check(lab, save(lab, ndnsim(delay="10"))), "a delay without a unit is in seconds")


@pytest.mark.parametrize("rate", ["1Mb/s", "1000000", "1000kb/s", "125KBps", "125kB/s", "976.5625Kib/s", "1Mbit/s"])
def test_ndnsims_rates_are_read_as_ns3_reads_them(lab, rate):
    path = save(lab, ndnsim(rate))
    assert_warns(check(lab, path))
    assert round_trip(lab, path) == pytest.approx(20 + SENDING_MS, abs=0.1)


def test_ndnsims_tiny_bare_rate_is_a_warning(lab):
    assert_warns(check(lab, save(lab, ndnsim("100"))), "a rate without a unit is in bit/s")


def test_sndlibs_whole_coordinates_are_a_warning(lab):
    grid = (CASES / "sndlib.txt").read_text().replace("NODES (", "NODES (\n  d ( 28.00 23.00 )")
    assert_warns(check(lab, save(lab, grid)), "coordinates are all whole numbers")
    assert_warns(check(lab, save(lab, grid.replace("28.00", "28.04"))))


def test_brites_zero_byte_is_allowed_only_in_its_head(lab):
    text = (CASES / "line.brite").read_text()
    assert check(lab, save(lab, text.replace("\n\nNodes:", " \0\n\nNodes:"))) == check(lab, save(lab, text))
    assert "zero bytes" in lab.ndnd("lab", "check", save(lab, text + "\0"), status=2).stderr


def graphml(node=None, edge=None, graph=None, defaults=None):
    """Nodes a and c and an edge, each with the given data. `defaults` are for both nodes and edges."""
    node, edge, graph, defaults = node or {}, edge or {}, graph or {}, defaults or {}
    keys = "".join(f'<key id="{name}"><default>{value}</default></key>' for name, value in defaults.items())
    node, edge, graph = (
        "".join(f'<data key="{name}">{value}</data>' for name, value in data.items()) for data in (node, edge, graph)
    )
    nodes = f'<node id="a">{node}</node><node id="c">{node}</node>'
    return f'<graphml>{keys}<graph>{nodes}<edge source="a" target="c">{edge}</edge>{graph}</graph></graphml>'


@pytest.mark.parametrize(
    ("data", "ignored", "warnings"),
    [
        ({"node": {"long": "A long name"}}, ["long"], []),
        ({"node": {"lng": "en", "lat": 5}}, ["lng"], ["`lng` is ignored where it is not a valid longitude"]),
        ({"node": {"lat": 5}, "defaults": {"lon": "None"}}, ["lon"], ["not a valid longitude"]),
        ({"defaults": {"delay": "None"}}, ["delay"], ["`delay` is ignored where"]),
        ({"defaults": {"loss": -1}}, ["loss"], ["`loss` is ignored where"]),
        ({"defaults": {"bw_unit": "?"}}, ["bw_unit"], []),
        ({"graph": {"capacity_unit": "pkt/s"}}, ["capacity_unit"], []),
        ({"edge": {"capacity": 1, "rate_unit": "pkt/s"}}, ["capacity", "rate_unit"], ["unknown, so it is ignored"]),
        ({"graph": {"delay_unit": "ticks"}}, ["delay_unit"], ["unknown, so ms is a guess"]),
        ({"edge": {"delay": "10ms", "delay_unit": "None"}}, ["delay_unit"], []),
    ],
)
def test_an_odd_value_is_ignored_and_that_is_said(lab, data, ignored, warnings):
    path = save(lab, graphml(**data | {"edge": {"delay": 10} | data.get("edge", {})}))
    found = check(lab, path)
    assert found["ignored_attributes"] == ignored
    assert_warns(found, *warnings)
    assert round_trip(lab, path) == 20


def test_fnss_writes_m_for_minutes(lab):
    path = save(lab, graphml(edge={"delay": 0.001}, graph={"delay_unit": "m"}))
    assert_warns(check(lab, path))
    assert round_trip(lab, path) == 120


@pytest.mark.parametrize("kind", ["group", "folder"])
def test_yeds_groups_are_no_nodes(lab, kind):
    def group(name, members):
        label = f'<data key="g"><y:GroupNode><y:NodeLabel>Site {name}</y:NodeLabel></y:GroupNode></data>'
        return f'<node id="{name}" yfiles.foldertype="{kind}">{label}<graph>{members}</graph></node>'

    nodes = group("g", '<node id="a"/>' + group("h", '<node id="c"/>'))
    text = f'<graphml><graph>{nodes}<edge source="a" target="c" delay="10"/></graph></graphml>'
    found = check(lab, save(lab, text))
    assert (found["labels"], found["ignored_attributes"], found["warnings"]) == (["a", "c"], ["groups"], [])
    found = check(lab, save(lab, text.replace('target="c"', 'target="h"')))
    assert found["labels"] == ["a", "Site h", "c"]
    assert_warns(found, "ends at a group")


def test_yeds_groups_are_no_nodes_in_gml(lab):
    assert check(lab, save(lab, gml("delay 1", graph="node [ id 3 isGroup 1 ]")))["labels"] == ["a", "b", "c"]


BRITE = (CASES / "line.brite").read_text()
SNDLIB = (CASES / "sndlib.txt").read_text()
REFUSALS = {
    "empty": ("# nothing\n", ": this is no topology: the file is empty"),
    "other-xml": ('<gexf><graph><node id="a"/></graph></gexf>', ": this is XML of another kind, <gexf>"),
    "other-network": ('<network><nodes><node id="a"/></nodes></network>', ": this is XML of another kind, <network>"),
    "web-page": ("<!DOCTYPE html>\n<html><meta></html>", ": this is a web page"),
    "json": ('{"nodes": [], "graph": {}}', ": this is JSON"),
    "dot": ("graph G {\na -- b\n}", ": this is Graphviz's DOT"),
    "ini": ("[section]\nkey = 1\n", ": the topology has no nodes; it was read as Mini-NDN"),
    "prose": ("This paragraph is about a graph.\n", ":1: this is not GML, GraphML"),
    "two-words": ("hello world\n", "no other line names `hello` or `world`"),
    "trace": ("key,size\na,100\nb,100\n", "no other line names `key` or `size`"),
    "numbers": ("1 10 5\n2 20 5\n3 30 5\n", "most of its nodes have no path to each other"),
    "unknown-header": ("left,right,delay\na,b,1\n", "`delay` is not a number, and a header such as"),
    "one-end": ("source,target\na,b\nTotal,\n", ":3: a link needs two nodes"),
    "extra-cell": ("source,target,delay\na,b,1,5\n", ":2: there are 4 columns, but 3 titles"),
    "ambiguous": ('source,target,delay\na,b,"1,500"\n', ":2: `1,500` may be 1500 or 1.500"),
    "bad-rate": ("source,target,bw\n\na,b,fast\n", ":3: `fast` is not a rate"),
    "bad-weight": ("a b {'weight': -1}\n", ":1: `-1` is not a weight"),
    "open-quote": ('source,target\na,"b\n', ":2: a quoted value is not closed"),
    "open-dictionary": ("a b {'delay': 1\n", ":1: the link's attributes are not a dictionary"),
    "spaced-name": ("New York Boston {}\n", ":1: a node's name has spaces"),
    "brite-cut": (BRITE.rsplit("\n", 2)[0], ":10: this announces 2 lines, but 1 follow"),
    "brite-no-edges": (BRITE.split("Edges:")[0], ": this BRITE file ends before its `Edges:`"),
    "intra": ("A,+X1 B2 1\nB2 C3\n", ":2: a line of an .intra file is two routers and a number"),
    "cch": ("1 @a (1) -> <x> =a r0\n", ":1: `<x>` is not a neighbour"),
    "sndlib-solution": ("?SNDlib native format; type: solution; version: 1.0\n", ":1: this SNDlib file is not of"),
    "sndlib-demands": (SNDLIB.split("LINKS")[0], ": this SNDlib file has no links"),
    "sndlib-cut": (SNDLIB.split("  L2")[0], ":12: the file ends before every `(` is closed"),
    "sndlib-node": (SNDLIB.replace("( b c )", "( b d )"), ":13: unknown node `d`"),
    "wireless": ("[stations]\nsta1: range=50\n", ":2: [stations] is for Mini-NDN-Wifi, and wireless networks are not"),
    "red": (NDNSIM + "ns3::RedQueue,MaxPackets=10", ":5: a RED queue, `ns3::RedQueue`, is not supported"),
    "queue-in-bytes": (NDNSIM + "ns3::DropTailQueue,MaxBytes=9", ":5: a queue's size is supported only in packets"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_names_its_cause(lab, case):
    text, expected = REFUSALS[case]
    assert expected in lab.ndnd("lab", "check", save(lab, text), status=2).stderr


def test_what_is_said_of_a_file_stays_short(lab):
    attributes = " ".join(f"a{number}{'x' * 200} 1" for number in range(1000))
    ignored = check(lab, save(lab, gml(attributes)))["ignored_attributes"]
    assert (len(ignored), max(map(len, ignored))) == (100, 61)


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="needs other tools' topology files")
def test_other_tools_files_are_read(lab):
    sizes = {"3257.latencies.intra": (161, 328), "3257.r0.cch": (248, 405), "brite-bottomup.brite": (100, 200)}
    found = {path.name: check(lab, path) for path in SAMPLES.glob("*/*")}
    assert {name: (found[name]["nodes"], found[name]["links"]) for name in sizes} == sizes
