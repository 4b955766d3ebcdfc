"""Policies and placement rules in Lua: in replay, in the lab and in a daemon."""

import random
import re
import urllib.request

import pytest

from scenarios import FORK, GENTLE, SMALL, run, table, write
from testbed import NDND, ROOT

SCRIPTS = ROOT / "configs/scripts"
LINE = {"generate": "line(5)", "consumers": ["n0"], "producers": ["n4"]}
FAILS_LATE = (
    "local calls = 0\nfunction priority(entry)\n  calls = calls + 1\n  return calls < 20 and 1 or {} + 1\nend\n"
)


@pytest.fixture
def lab(bed):
    return bed.host()


def script(host, text, name="mine.lua"):
    (host.dir / name).write_text(text)
    return host.dir / name


def trace(host):
    chance = random.Random(1)
    keys = [int(chance.paretovariate(0.4)) % 500 for _ in range(5000)]
    (host.dir / "trace.csv").write_text("key,size\n" + "".join(f"/k/{key},{100 + key * 37 % 900}\n" for key in keys))
    return host.dir / "trace.csv"


def replay(host, policy, *flags):
    return host.json("replay", trace(host), "--policy", policy, "--max-packets", 30, *flags)


@pytest.mark.parametrize("name", ["lfuda", "gdsf", "sieve"])
@pytest.mark.parametrize("limit", [("--max-packets", 30), ("--max-bytes", "9kB")], ids=["packets", "bytes"])
def test_an_example_replays_as_the_built_in_policy_does(lab, name, limit):
    lru, built_in, scripted = lab.json("replay", trace(lab), "--policy", f"lru,{name},{SCRIPTS / name}.lua", *limit)
    assert lru["hits"] != built_in["hits"] == scripted["hits"]
    assert built_in["byte_hit_ratio"] == scripted["byte_hit_ratio"]


@pytest.mark.parametrize(("key", "name"), [("policy", "lfuda"), ("policy", "gdsf"), ("placement", "probcache")])
def test_an_example_hits_as_the_built_in_scheme_does_at_every_node(lab, key, name):
    workload = SMALL | {"size": "uniform(100, 5000)"}
    default = {"policy": "lru", "placement": "lce"}[key]
    run(lab, workload=workload, sweep={f"cache.{key}": [default, name, f"{SCRIPTS / name}.lua"]})
    hits = [row["hits"] for row in table(lab, "nodes")]
    assert hits[:6] != hits[6:12] == hits[12:]


def test_a_policy_sees_its_entry_its_node_and_its_params(lab):
    seen = "entry.name, entry.count, entry.hops, entry.origin_hops, math.floor(entry.stale_at - entry.inserted + 0.5)"
    about = "cache.degree, cache.betweenness, cache.capacity, params.word, cache.max_bytes"
    script(lab, f"function priority(entry, cache)\n  print({seen}, {about})\n  return 0\nend")
    scenario = write(
        lab,
        topology=LINE | {"caches": ["n2"]},
        workload={"contents": 1, "window": 1, "requests": 2, "freshness": "7 s"},
        cache={"policy": "mine.lua", "max_packets": 9, "params": {"word": "hello"}},
    )
    printed = lab.ndnd("lab", "run", scenario, "--out", lab.dir / "out").stderr.splitlines()
    assert printed[:2] == [f"mine.lua: /p0/0/seg=0 {count} 2 2 7 2 0.666666667 9 hello inf" for count in (1, 2)]


def test_a_placement_sees_the_path_and_params_can_be_swept(lab):
    script(lab, "function keep(entry, cache, path)\n  return path.caches_below == params.below\nend")
    cache = {"placement": "mine.lua", "max_packets": 30}
    run(lab, topology=LINE, cache=cache, sweep={"cache.params.below": [0, 2]})
    holders = [(row["cache.params.below"], row["node"]) for row in table(lab, "nodes") if row["stored_bytes"] != "0"]
    assert holders == [("0", "n1"), ("2", "n3")]


@pytest.mark.parametrize("hook", ["", "function remove() end"], ids=["simple", "following removals"])
def test_the_cache_is_up_to_date_in_every_call(lab, hook):
    checks = "assert(cache.packets <= 30 and cache.bytes <= 9000 and cache.bytes >= entry.size and cache.floor >= 0)"
    path = script(lab, f"function priority(entry, cache)\n{checks}\nreturn cache.floor + entry.count end {hook}")
    assert replay(lab, path, "--max-bytes", 9000)["hits"] == replay(lab, "lfuda", "--max-bytes", 9000)["hits"]


def test_a_name_has_one_id_at_every_cache(lab):
    script(lab, "function keep(entry, _, path) return entry.id >= 0 and entry.id % 3 == path.caches_below end")
    (result,) = run(lab, topology=LINE, workload=SMALL | {"contents": 30}, cache={"placement": "mine.lua"})
    assert result["hit_ratio"] == 1


def test_a_param_that_is_never_read_is_told_and_a_flag_is_no_text(lab):
    path = script(lab, "local weight = params.wieght or params.weights\nfunction priority() return 0 end")
    flags = "replay", trace(lab), "--policy", path, "--max-packets", 5
    assert "no script in --policy reads it" in lab.ndnd(*flags, "--param", "weight=1", status=2).stderr
    scenario = write(lab, cache={"policy": "mine.lua", "params": {"weight": 1}})
    assert "never reads `weight`" in lab.ndnd("lab", "check", scenario).stderr
    script(lab, "assert(params.on == false and params.half == 0.5)\nfunction priority() return 0 end")
    lab.ndnd(*flags, "--param", "on=False", "--param", "half=.5")


def test_admission_keeps_a_newcomer_out(lab):
    assert replay(lab, script(lab, "function admit() return false end"))["hits"] == 0
    assert replay(lab, script(lab, "function admit() return true end"))["hits"] == replay(lab, "lru")["hits"]


def test_one_seed_gives_one_result_whatever_order_a_table_has(lab):
    path = script(
        lab,
        """local held = {}
        function insert(entry) held[entry.name] = entry end
        function remove(entry) held[entry.name] = nil end
        function evict()
          for _, entry in pairs(held) do
            if math.random() < 0.2 then return entry end
          end
        end""",
    )
    first, again, other = (replay(lab, path, "--seed", seed)["hits"] for seed in (1, 1, 2))
    assert first == again != other


def test_the_replaced_functions_do_as_luas_manual_says(lab):
    path = script(
        lab,
        """local big, count = {}, 0
        for at = 1, 2000 do big["k" .. at] = at end
        for key in next, big do big[key], count = nil, count + 1 end
        assert(count == 2000 and next(big) == nil and next({ 7, [false] = 1 }, 1) == false)
        for key in pairs(setmetatable({}, { __pairs = function() return ipairs({ 5 }) end })) do count = key end
        assert(count == 1)
        local name = "/video/some-long-component/another-long-component/and-one-more/v=12345678/seg=0"
        assert(select(6, name:match("/(.-)/(.-)/(.-)/(.-)/(.-)/(.*)")) == "seg=0")
        assert(("a.b"):match("^(.*)%.(.*)$") == "a" and ("a+b"):find("+", 1, true) == 2)
        for _ = 1, 50 do assert(math.random(0, math.maxinteger) >= 0) end
        assert(math.random(0) ~= math.random(0) and math.type(math.random(1.0, 9.0)) == "integer")
        local queue = { 2 }
        table.insert(queue, 3) table.insert(queue, 1, 9) table.sort(queue)
        assert(table.remove(queue) == 9 and table.remove(queue, 1) == 2 and #queue == 1)
        function priority() return 0 end""",
    )
    assert replay(lab, path)["hits"] == replay(lab, "lru")["hits"]


MISTAKES = {
    "syntax": ("function priority(entry)\n  return 1 +\nend", 2, "mine.lua:3: unexpected symbol"),
    "no hook": ("local x = 1", 2, "must define a function `priority`"),
    "misspelt hook": ("\nfunction priorty() return 1 end", 2, "mine.lua:2: ndnd never calls `priorty`"),
    "local hook": ("function priority() return 1 end\nlocal function admit() end", 2, "mine.lua:2: nothing calls"),
    "foreign hook": ("function priority() return 1 end\nfunction miss() end", 2, "mine.lua:2: nothing calls `miss`"),
    "own seed": ("\nmath.randomseed(1)", 2, "mine.lua:2: the seed is the run's own"),
    "files": ("\nio.open('x')", 2, "mine.lua:2: a script has no `io`"),
    "clock": ("function priority()\n  return os.time()\nend", 1, "mine.lua:2: a script has no `os`"),
    "nil field": ("function priority(entry)\n  return entry.cuont + 1\nend", 1, "mine.lua:2: attempt to perform"),
    "no number": ("\nfunction priority() end", 1, "mine.lua:2: `priority` must return a number"),
    "NaN": ("function priority() return 0 / 0 end", 1, "mine.lua:1: `priority` must return a number, not NaN"),
    "chance as a decision": ("function admit() return 0.5 end", 1, "mine.lua:1: `admit` must return true or false"),
    "stranger as victim": ("function evict() return {} end", 1, "mine.lua:1: `evict` must return an entry"),
    "unknown degree": ("function priority(_, cache)\n  return cache.degree\nend", 1, "mine.lua:2: `cache.degree`"),
    "endless": (
        "function priority()\n  local n = 0 while true do n = n + 1 end\nend",
        1,
        "mine.lua:2: this takes more than the limit",
    ),
    "endless search": ("\n('a'):rep(900):find(('.-'):rep(9) .. 'b')", 2, "mine.lua:2: this search may take"),
    "optional letters": ("\n('a'):rep(300):match('^a*b*a*b*a*b*a*b*a*b*a*c')", 2, "mine.lua:2: this search may take"),
    "slow steps": ("local s = ''\nwhile true do s = s .. 'some name' end", 2, "mine.lua:2: this takes more than"),
    "endless shifting": ("local q = {}\nwhile true do table.insert(q, 1, 0) end", 2, "mine.lua:2: this takes more"),
    "endless in a library": ("local q = { 1, 2 }\nwhile true do for _ in pairs(q) do end end", 2, "mine.lua:2: this"),
    "finalizer": ("\nsetmetatable({}, { __gc = false })", 2, "mine.lua:2: a script has no `__gc`"),
    "unordered keys": ("\npairs({ [{ number = 1 }] = 1, [{ number = 1 }] = 2 })", 2, "mine.lua:2: only numbers"),
    "greedy": ("\nfunction priority()\n  local s = 'x'\n  while true do s = s .. s end\nend", 1, "of memory"),
    "recursion": ("function priority()\n  return 1 + priority()\nend", 1, "mine.lua:1: this takes more than the limit"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_fails_a_replay_with_its_line(lab, mistake):
    text, status, expected = MISTAKES[mistake]
    done = lab.ndnd("replay", trace(lab), "--policy", script(lab, text), "--max-packets", 5, status=status)
    assert expected in done.stderr and not done.stdout


@pytest.mark.parametrize("on", ["sim", "local"])
def test_a_mistake_fails_a_lab_run_with_the_users_file(lab, on):
    path = script(lab, FAILS_LATE)
    scenario = write(lab, workload={"requests": 200}, cache={"policy": "mine.lua", "max_packets": 30})
    done = lab.ndnd("lab", "run", scenario, "--on", on, "--out", lab.dir / "out", status=1)
    assert f"{path}:4: attempt to perform arithmetic" in done.stderr and not (lab.dir / "out/results.csv").exists()


def test_a_daemon_falls_back_to_lru_and_takes_a_mended_script(bed):
    host = bed.host()
    script(host, FAILS_LATE)
    host.start(cs={"policy": "mine.lua", "max_packets": 10}, http={"listen": ["127.0.0.1:0"]})
    assert host.json("cs")["policy"] == "mine.lua"
    host.spawn(NDND, "serve", "/s").wait_for("serving")
    load = host.json("load", "/s", "--contents", 30, "--window", 1, "-n", 500)
    cs = host.json("cs")
    assert load["completed"] == 500 and load["hits"] > 100
    assert (cs["policy"], cs["script_errors"], cs["entries"]) == ("lru", 1, 10) and "mine.lua:4" in cs["script_error"]
    assert host.daemon.log().count("mine.lua:4") == 1
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert (
        b"ndnd_cs_script_errors_total 1"
        in direct.open(re.search(r"http://[^/\s]+", host.daemon.log())[0] + "/metrics").read()
    )

    script(host, "function priority(")
    host.reload(expected="mine.lua:1")
    script(host, "function priority(entry) return entry.count end")
    host.reload()
    assert (host.json("cs")["policy"], host.json("cs")["entries"]) == ("mine.lua", 10)


def test_the_command_line_cannot_name_a_script(host):
    done = host.ndnd("cs", "set", "--policy", SCRIPTS / "gdsf.lua", status=2)
    assert "only the configuration file" in done.stderr and host.json("cs")["policy"] == "lru"


SCHEMES = {
    "cl4m": {"placement": "cl4m"},
    "edge": {"placement": "edge"},
    "scripted policy": {"policy": f"{SCRIPTS}/lfuda.lua"},
    "scripted placement": {"placement": "mine.lua"},
}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_real_daemons_agree_with_the_simulator(lab, scheme):
    script(lab, "function keep(entry, cache, path) return cache.betweenness > 0.5 and entry.count > 1 end")
    tables = {"topology": FORK, "workload": GENTLE, "cache": {"max_packets": 30} | SCHEMES[scheme]}
    (plain,) = run(lab, workload=GENTLE)
    (simulated,) = run(lab, **tables)
    holders = [row["node"] for row in table(lab, "nodes") if row["stored_bytes"] != "0"]
    (real,) = run(lab, "--on", "local", **tables)
    assert plain["hit_ratio"] != simulated["hit_ratio"] == pytest.approx(real["hit_ratio"], abs=0.02)
    assert holders == [row["node"] for row in table(lab, "nodes") if row["stored_bytes"] != "0"]
