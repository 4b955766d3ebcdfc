"""The report in a real browser, and the charts and tables beside it."""

import itertools
import math
import re
import statistics
import xml.etree.ElementTree as xml

import pytest

from browser import opened
from scenarios import FORK, SMALL, run, table, write
from testbed import ROOT, need_programs

SVG = "{http://www.w3.org/2000/svg}"
THREE_KEYS = {
    "cache.policy": ["fifo", "lru", "lfu"],
    "cache.max_bytes": ["10 kB", "40 kB", "160 kB"],
    "workload.zipf": [0.4, 1.2],
}


@pytest.fixture
def lab(bed):
    return bed.host()


def report(lab):
    return opened((lab.dir / "out/report.html").as_uri())


def chart(lab, name):
    return xml.parse(lab.dir / f"out/charts/{name}.svg").getroot()


def texts(svg):
    return {element.text: element for element in svg.iter(f"{SVG}text")}


def tooltips(page, selector):
    return page.locator(f".map:not([hidden]) {selector} title").all_text_contents()


def test_charts_have_words_units_a_log_scale_one_range_and_styles(lab):
    run(lab, cache={}, repetitions=2, sweep=THREE_KEYS)
    flat, steep = chart(lab, "hit_ratio-1"), chart(lab, "hit_ratio-2")
    assert {"cache size (kB), log scale", "hit ratio (share of segments)", "Zipf exponent 0.4"} < texts(flat).keys()
    small, middle, large = (float(texts(flat)[size].get("x")) for size in ("10", "40", "160"))
    assert middle - small == pytest.approx(large - middle, abs=0.2)
    assert texts(flat).keys() ^ texts(steep).keys() == {"Zipf exponent 0.4", "Zipf exponent 1.2"}

    curves = [line for line in flat.iter(f"{SVG}polyline") if line.get("stroke-width") == "1.6"]
    assert len({line.get("stroke") for line in curves}) == len({line.get("stroke-dasharray") for line in curves}) == 3
    markers = [*flat.iter(f"{SVG}polygon"), *flat.iter(f"{SVG}circle")]
    assert len({(marker.get("fill"), marker.get("points", "").count(",")) for marker in markers}) == 3
    assert len({marker.get("points", "").count(",") for marker in markers}) == 3

    assert not list((lab.dir / "out/charts").glob("timeouts*"))
    assert "timeouts (count) is 0" in (lab.dir / "out/report.html").read_text()


def test_each_chart_is_a_pdf_with_its_text_and_font(lab):
    need_programs("pdftotext", "pdffonts")
    run(lab, sweep={"link.delay": ["200 us", "1 ms"], "cache.placement": ["lce", "lcd"]})
    charts = lab.dir / "out/charts"
    assert {path.stem for path in charts.glob("*.pdf")} == {path.stem for path in charts.glob("*.svg")}
    for name, words in {"delay_ms": ["link delay (µs)", "mean delay (ms)", "lcd"], "topology": ["producer"]}.items():
        read = lab.run("pdftotext", charts / f"{name}.pdf", "-")
        assert all(word in read.stdout for word in words) and not read.stderr
        assert re.search(r"DejaVuSans .* yes yes yes", lab.run("pdffonts", charts / f"{name}.pdf").stdout)


def test_the_latex_table_has_the_summary_and_users_text_stays_text(lab):
    titles = ["[a]_b & 100%", r"\input{x}~^#$"]
    run(lab, repetitions=2, sweep={"title": titles})
    rows = [line for line in (lab.dir / "out/summary.tex").read_text().splitlines() if line.endswith(r"\\")]
    first = table(lab, "summary")[0]
    hit_ratio = rf"${float(first['hit_ratio']):.3f} \pm {float(first['hit_ratio_ci95']):.3f}$"
    assert rows[1].startswith(rf"{{[}}a]\_b \& 100\% & {hit_ratio} & ")
    assert rows[2].startswith(r"\textbackslash{}input\{x\}\textasciitilde{}\textasciicircum{}\#\$ & ")


def test_the_page_opens_with_a_ranking_that_is_paired_by_seed(lab):
    results = run(lab, repetitions=4, sweep={"cache.policy": ["fifo", "lfu", "lru", "lrud"]})
    ratios = {name: [row["hit_ratio"] for row in results if row["cache.policy"] == name] for name in ("lfu", "lru")}
    leads = [one - other for one, other in zip(ratios["lfu"], ratios["lru"], strict=True)]
    with report(lab) as page:
        assert page.locator("h2").first.text_content() == "What was found"
        finding = page.locator(".findings > div").first
        rows = [row.locator("td").all_text_contents() for row in finding.locator("tbody tr").all()]
        assert re.match(r"lfu is best.*leads lru.*more than the noise", finding.locator("p").text_content())
    assert [(row[0], row[3]) for row in rows] == [
        ("lfu", "all below"),
        ("lru", "fifo"),
        ("lrud", "fifo"),
        ("fifo", "-"),
    ]
    lead, margin = map(float, rows[0][2].split(" ± "))
    assert lead == pytest.approx(statistics.mean(leads), abs=0.001)
    assert margin == pytest.approx(3.182 * statistics.stdev(leads) / 2, rel=0.06)


def test_the_terminal_ranks_too_and_one_seed_claims_nothing(lab):
    scenario = write(lab, sweep={"cache.policy": ["fifo", "lfu"]})
    said = lab.ndnd("lab", "run", scenario, "--out", lab.dir / "one").stdout
    assert "hit ratio: lfu, fifo" in said and "one seed cannot tell" in said
    assert (
        "hit ratio: lfu > fifo"
        in lab.ndnd("lab", "run", scenario, "--out", lab.dir / "3", "--set=repetitions=3").stdout
    )


def test_a_ranking_by_delay_says_who_lost_requests_and_the_page_has_the_scenario(lab):
    scenario = ROOT / "configs/scenarios/strategies.toml"
    said = lab.ndnd("lab", "run", scenario, "--set", "repetitions=1", "--out", lab.dir / "out").stdout
    assert re.search(r"mean delay.*best-route lost up to 2\d% of its requests", said)
    page = (lab.dir / "out/report.html").read_text()
    assert all(text in page for text in ("best-route lost up to", "paths = 2", "# --set repetitions=1"))


@pytest.mark.parametrize("on", ["sim", "local"])
def test_the_map_plays_load_hit_ratios_and_failures(lab, on):
    workload = {"contents": 100, "rate": 200, "requests": 800, "retries": 0, "timeout": "200 ms"}
    failure = [{"at": "1 s", "until": "3 s", "link": ["b", "d"]}]
    run(lab, "--on", on, workload=workload, failure=failure)
    with report(lab) as page:
        page.click("#play")
        page.locator("#moment", has_text="failed: b – d").filter(has_not_text="whole").wait_for()
        frames = []
        for place in range(1, int(page.get_attribute("#time", "max")) + 1):
            page.fill("#time", str(place))
            start, end = map(float, re.match(r"([\d.]+) to ([\d.]+) s", page.text_content("#moment")).groups())
            load = int(re.search(r"\d+", tooltips(page, ".link")[1])[0])
            lookups = re.search(r"of (\d+) lookups", tooltips(page, ".cache")[0])
            colour = page.locator(".link").nth(1).get_attribute("stroke")
            frames.append((start, end, load, int(lookups[1]) if lookups else 0, colour))
    assert len(frames) >= 6
    assert all((colour == "#dc0000") == (start < 3 and end > 1) for start, end, _, _, colour in frames)
    assert min(load for start, end, load, *_ in frames if start >= 1 and end <= 3) == 0
    carried = sum(int(row["bytes"]) for row in table(lab, "links") if {row["from"], row["to"]} == {"b", "d"})
    assert sum(load * (end - start) for start, end, load, *_ in frames) == pytest.approx(carried, rel=0.01)
    cache = next(row for row in table(lab, "nodes") if row["node"] == "c")
    assert sum(frame[3] for frame in frames) == int(cache["hits"]) + int(cache["misses"])


def test_the_map_shows_any_run_on_its_own_network(lab):
    topology = {"consumers": ["leaf-*"], "producers": ["root"]}
    run(lab, topology=topology, repetitions=2, sweep={"topology.generate": ["tree(2, 2)", "tree(3, 2)"]})
    expected = [row for row in table(lab, "nodes") if row["role"] == "cache"][-3:]
    with report(lab) as page:
        assert len(tooltips(page, ".node")) == 7
        page.select_option("#run", label="generate = tree(3, 2), seed = 2")
        assert len(tooltips(page, ".node")) == 13
        shown = [float(re.search(r"ratio ([\d.]+)", tooltip)[1]) for tooltip in tooltips(page, ".cache")]
    assert shown == pytest.approx([float(row["hit_ratio"]) for row in expected], abs=0.001)


def test_hosts_without_coordinates_hide_no_cache_and_north_stays_up(lab):
    attach = [{"role": "consumer", "to": "*", "count": 2}]
    topology = {"file": ROOT / "configs/scenarios/europe.gml", "attach": attach, "producers": ["Athens"]}
    run(lab, topology=topology, workload=SMALL | {"requests": 100})
    with report(lab) as page:
        boxes = page.locator(".map .node").evaluate_all(
            "nodes => nodes.map(node => node.getBBox()).map(b => [b.x + b.width / 2, b.y + b.height / 2, b.width / 2])"
        )
        places = dict(zip((name.split()[0] for name in tooltips(page, ".node")), boxes, strict=True))
    assert len(places) == 120
    assert all(math.dist(one[:2], other[:2]) > one[2] + other[2] for one, other in itertools.combinations(boxes, 2))
    assert places["Oslo"][1] < places["Rome"][1] and places["Lisbon"][0] < places["Kyiv"][0]


def test_labels_stay_text(lab):
    evil = ["</script><script>document.title='x'</script>", "=1+1", '"><img src=x onerror=alert(1)>', "$(id) &amp;\x07"]
    topology = {"links": [{"from": one, "to": other} for one, other in itertools.pairwise(evil)]}
    topology |= {"consumers": evil[:1], "producers": evil[-1:]}
    failure = [{"at": "1 s", "until": "1010 ms", "link": evil[1:3]}]
    sweep = {"topology.caches": [evil[1:2], evil[1:3]], "title": evil[:2]}
    run(lab, topology=topology, repetitions=2, failure=failure, sweep=sweep)
    assert [row["node"] for row in table(lab, "nodes")[:4]] == [evil[0], "'=1+1", *evil[2:]]
    assert all(xml.parse(path) for path in (lab.dir / "out/charts").glob("*.svg"))
    with report(lab) as page:
        assert page.title() == evil[0] and f"{evil[0]} (consumer)" in tooltips(page, ".node")
        assert page.text_content("#moment").endswith(f"failed: {evil[1]} – {evil[2]}")
        assert (page.locator("script").count(), page.locator("img, link, [src], [href]").count()) == (2, 0)


def test_each_workload_has_its_own_charts_and_ranking(lab):
    workloads = [SMALL | {"name": "web"}, SMALL | {"name": "video", "consumers": FORK["consumers"][:1], "zipf": 1.3}]
    run(lab, workload=workloads, sweep={"cache.policy": ["fifo", "lfu"]})
    assert {"web", "replacement policy"} < texts(chart(lab, "web.hit_ratio")).keys()
    assert "video" in texts(chart(lab, "video.hit_ratio_in_time"))
    assert "hit ratio of video" in (lab.dir / "out/report.html").read_text()
