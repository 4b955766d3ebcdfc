"""Trace files, and `ndnd replay`."""

import gzip
import io
import json
import random
import struct
import tarfile
import xml.etree.ElementTree as xml
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import pytest

from testbed import NDND

CASES = Path(__file__).parent / "cases/traces"


@pytest.mark.parametrize("policy", ["lru", "lfuda", "sieve"])
def test_replay_predicts_what_the_daemon_does(bed, policy):
    host, chance = bed.host().start(cs={"policy": policy, "max_packets": 50}), random.Random(1)
    keys = [int(chance.random() ** 3 * 400) for _ in range(3000)]
    (trace := host.dir / "trace.csv").write_text("size,key\n" + "".join(f"{100 + key},k{key}\n" for key in keys))
    host.spawn(NDND, "serve", "/p", "--trace", trace).wait_for("serving")
    live = host.json("load", "/p", "--trace", trace, "--window", 1, "--warmup", 500)
    replayed = host.json("replay", trace, "--policy", policy, "--max-packets", 50, "--warmup", 500)
    assert [live[key] for key in ("requests", "hits", "byte_hit_ratio")] == [
        replayed[key] for key in ("requests", "hits", "byte_hit_ratio")
    ]


def test_replay_compares_policies_and_draws_them(bed):
    host = bed.host()
    (trace := host.dir / "<a&b>.txt").write_text("\n".join("abcde" * 20))
    results = host.json("replay", trace, "--policy", "all", "--max-packets", "2,4,5", "--svg", host.dir / "curves.svg")
    hits = {(result["policy"], result["max_packets"]): result["hits"] for result in results}
    assert (hits["lru", 4], hits["lru", 5], hits["belady", 4]) == (0, 95, 72)
    assert all(count <= hits["belady", size] for (_, size), count in hits.items())
    texts = [element.text.strip() for element in xml.parse(host.dir / "curves.svg").iter() if element.text]
    assert {"<a&b>.txt", "belady", "cache size (packets)"} < set(texts)


PLAIN = "a,100\nb,200\na,100\né,300\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r\n\r\n").encode("utf-16"),
        PLAIN.encode("latin-1"),
        ("Requests on Monday\n\nKEY;Size (bytes)\n" + PLAIN.replace(",", "; ") + ";\n").encode(),
        b'time\tobj_size\tobj_id\n1\t100\t"a\t1"\n2\t0.2 kB\tb\n3\t100\t"a\t1"\n4\t300\tc\n',
    ],
)
def test_a_trace_reads_the_same_however_it_was_saved(bed, content):
    host = bed.host()
    (trace := host.dir / "trace").write_bytes(content)
    result = host.json("replay", trace, "--max-bytes", "1 kB")
    assert (result["requests"], result["hits"], result["byte_hit_ratio"]) == (4, 1, 100 / 700)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,1\n\nb,big\n", "trace:3: `big` is not a size"),
        ("a,big\nb,1\n", "trace:1: `big` is not a size"),
        ("a,1\nb,1.500\n", "trace:2: `1.500` is not a size"),
        ("a,1\nb,2\nc\n", "trace:3: the line has 1 columns"),
        ("a,1\n,2\n", "trace:2: the key is empty"),
        ("1,a,3\n", "trace:1: cannot tell which of the 3 columns"),
        ("ab\n" + "x" * 70_000, "trace:2: the line is longer"),
        ("\n", "no requests"),
    ],
    ids=range(8),
)
def test_a_bad_line_is_named(bed, text, expected):
    host = bed.host()
    (trace := host.dir / "trace").write_text(text)
    assert expected in host.ndnd("replay", trace, "--max-packets", 1, status=2).stderr


# What the files in CASES ask for: 12 requests for 3 objects.
ORDER = [0, 1, 0, 2, 0, 1, 0, 1, 2, 0, 0, 1]
SIZES = [5120, 200_000, 731]


def byte_hit_ratio(sizes):
    return 1 - sum(sizes) / sum(sizes[key] for key in ORDER)


def rows(pattern, header="", sizes=SIZES):
    return header + "".join(pattern.format(time=at, key=key, size=sizes[key]) + "\n" for at, key in enumerate(ORDER))


def oracle(order=ORDER, sizes=SIZES, never=-1):
    records = []
    for at, key in enumerate(order):
        following = order.index(key, at + 1) + 1 if key in order[at + 1 :] else never
        records.append(struct.pack("<IQIq", at + 1, key << 40, sizes[key], following))
    return b"".join(records)


def zstd(*blocks, window_log=17):
    """A frame. A block is its bytes, or one byte and how often it repeats."""
    frame = b"\x28\xb5\x2f\xfd\x00" + bytes([(window_log - 10) << 3])
    for number, block in enumerate(blocks, 1):
        content, length, kind = (*block, 1) if isinstance(block, tuple) else (block, len(block), 0)
        frame += (length << 3 | kind << 1 | (number == len(blocks))).to_bytes(3, "little") + content
    return frame


class Replayer:
    def __init__(self, host):
        self.host = host

    def run(self, content, *flags, status=0):
        path = self.host.dir / "trace"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        limit = [] if "--max-packets" in flags else ["--max-packets", 1000]
        return self.host.ndnd("replay", path, "--json", *limit, *flags, status=status)

    def result(self, content, *flags):
        return json.loads(self.run(content, *flags).stdout)

    def refusal(self, content, *flags):
        return self.run(content, *flags, status=2).stderr


@pytest.fixture
def replay(bed):
    return Replayer(bed.host())


def assert_is_the_usual_trace(result, sizes=SIZES):
    assert (result["requests"], result["hit_ratio"], result["trace"]["keys"]) == (12, 0.75, 3)
    assert result["byte_hit_ratio"] == pytest.approx(byte_hit_ratio(sizes), abs=1e-12)


@pytest.mark.parametrize(
    ("name", "kind", "sizes"),
    [
        ("squid.log", "squid", SIZES),
        ("apache.log", "web-log", SIZES),
        ("lrb.tr", "time-id-size", SIZES),
        ("respsize.csv", "csv", SIZES),
        ("sizekb.csv", "csv", [6000, 201_000, 1000]),
        ("twitter.csv", "twitter", SIZES),
    ],
)
def test_a_known_layout_needs_no_flag_and_gives_no_warning(replay, name, kind, sizes):
    content = (CASES / name).read_bytes()
    result = replay.result(content)
    assert_is_the_usual_trace(result, sizes)
    assert (result["trace"]["format"], result["warnings"]) == (kind, [])
    assert replay.result(content, "--trace-format", kind.upper()) == result
    assert replay.result(content.replace(b"\n", b"\r")) == result
    assert replay.result(content.decode().encode("utf-16-le")) == result
    # Only with the right sizes is there room for all three in so many bytes, and not in one fewer.
    exact, short = replay.result(content, "--max-bytes", f"{sum(sizes)},{sum(sizes) - 1}")
    assert exact["hits"] == 9 > short["hits"]


def test_a_name_that_never_repeats_yields_to_the_url(replay):
    content = (CASES / "name-url.csv").read_bytes()
    result = replay.result(content)
    assert_is_the_usual_trace(result)
    assert result["warnings"] == [
        "column 2 `url` is taken as the key, but it may be column 1 `name`; name the key column"
    ]
    assert replay.result(content, "--key-column", "url")["warnings"] == []


def test_the_hit_ratio_is_of_requests_whatever_their_sizes(replay):
    result = replay.result((CASES / "mixed.csv").read_bytes())
    assert (result["hit_ratio"], result["byte_hit_ratio"]) == (0.1, 800_000 / 1_600_800)


LAYOUTS = {
    "key-size": ("spaces", rows("/o{key}  {size}")),
    "spaces-header": ("spaces", rows('{size} GET "/o {key}"', "Sizes by url\nsize (bytes) method url\n")),
    "bars": ("csv", rows("{time}|/o{key}|{size}", "time|url|size\n")),
    "row-number": ("csv", rows("{time},/o{key},{size}", "id,url,size\n")),
    "camel-case": ("csv", rows("{time},{key},{size}", "timestamp,cacheKey,objectSize\n")),
    "lrb-features": ("time-id-size", rows("{time} {key} {size} 4 17")),
    "lrb-separators": ("time-id-size", rows("{time} {key} {size:,}")),
    "libcachesim": ("csv", rows("1,{time},2a,{size},4293{key}", "version,time,op,size,lbn\n")),
    "libcachesim-comment": ("csv", rows("{time}, {key}, {size}, -1", "# time, object, size, next_access_vtime\n")),
    "libcachesim-bare": ("time-id-size", rows("{time},{key},{size},-1")),
    "upload": (
        "wikimedia",
        rows(
            "{time}\t-88{key}\tjpeg\t{size}\t1.8E-4",
            "relative_unix\thashed_path_query\timage_type\tresponse_size\ttime_firstbyte\n",
        ),
    ),
    "upload-bare": ("wikimedia", rows("{time}\t-88{key}\tsvg+xml\t{size}\t1.8E-4")),
    "text": (
        "wikimedia",
        rows("{time}\t-88{key}\t{size}\t0.2", "relative_unix\thashed_host_path_query\tresponse_size\ttime_firstbyte\n"),
    ),
    "text-bare": ("wikimedia", rows("{time}\t-88{key}\t{size}\t2.8E-4")),
    "2016": (
        "wikimedia",
        rows(
            "88{key}\t\timage/png\t{size}\tcp1 hit, cp2 miss",
            "hashed_host_and_path\turi_query\tcontent_type\tresponse_size\tx_cache\n",
        ),
    ),
    "combined": (
        "web-log",
        rows('::1 - Jo Doe [1/Oct/2000:13:55:{time} +0000] "GET /a,{key} HTTP/2.0" 200 {size} "-" "X (a; b, c)"'),
    ),
    "virtual-hosts": ("web-log", rows('h{key}.test:80 ::1 - - [1/Oct/2000:13:55:10 +0000] "GET /" 200 {size}')),
    "twitter-commas": ("twitter", rows("{time},a,b{key},4,{size},1,gets,0")),
    "twitter-semicolons": ("twitter", rows('{time};"a;{key}";4;{size};1;get;0;;')),
    "oracle": ("oracleGeneral", oracle()),
    "oracle-largest": ("oracleGeneral", oracle(never=2**63 - 1)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_told_by_its_content(replay, layout):
    kind, content = LAYOUTS[layout]
    result = replay.result(content)
    assert_is_the_usual_trace(result)
    assert (result["trace"]["format"], result["warnings"]) == (kind, [])
    assert replay.result(content, "--trace-format", kind) == result


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ((CASES / "squid.log").read_text(), (7, 5)),
        ((CASES / "twitter.csv").read_text(), (2, 4)),
        (rows("{size} GET /o{key}"), (3, 1)),
        (rows("{time};/o{key};{size}", "Zeit;Datei;Größe\n"), (2, 3)),
        (rows("{time} /o{key} {size}", "Zeit Datei Größe\n"), ("datei", "größe")),
    ],
    ids=range(5),
)
def test_columns_can_be_named(replay, content, flags):
    result = replay.result(content, "--key-column", flags[0], "--size-column", flags[1])
    assert_is_the_usual_trace(result)
    assert result["warnings"] == []


@pytest.mark.parametrize(
    "keys", [("The Big Sleep", "Up", "The Big Heat"), ("movie 1", "movie 2", "movie 3"), ("a|b", "a|c", "b|c")]
)
def test_keys_with_spaces_or_bars_stay_whole(replay, keys):
    result = replay.result(rows("{size}", sizes=keys))
    assert_is_the_usual_trace(result, [1024] * 3)
    assert result["trace"]["format"] == "lines"
    assert replay.result(rows("{size}", sizes=keys), "--key-column", 1) == result


def test_the_output_of_load_is_a_sound_trace(replay):
    header = "request,content,due_ms,delay_ms,outcome,segments,bytes,hits,hops,retransmissions\n"
    result = replay.result(rows("{time},{key},0.0,0.277,completed,1,{size},0,0.0,0", header))
    assert_is_the_usual_trace(result)
    assert result["warnings"] == []


def test_every_command_says_what_it_read(host):
    (trace := host.dir / "t").write_bytes(gzip.compress(b"# Monday\n" + (CASES / "sizekb.csv").read_bytes()))
    said = (
        f"read {trace}: csv in gzip, key from column 2 `url`, size from column 3 `size (KB)` in units of 1 kB; "
        "12 requests for 3 distinct keys; left out 1 comment"
    )
    host.spawn(NDND, "serve", "/p", "--trace", trace).wait_for("3 distinct keys").wait_for("serving")
    assert said in host.ndnd("load", "/p", "--trace", trace).stderr
    done = host.ndnd("replay", trace, "--max-packets", 9, "--json")
    assert done.stderr == said + "\n"
    assert json.loads(done.stdout)["trace"] == {
        "format": "csv",
        "compression": "gzip",
        "key_column": {"number": 2, "title": "url"},
        "size_column": {"number": 3, "title": "size (KB)"},
        "size_unit": 1000,
        "requests": 12,
        "keys": 3,
        "borrowed_sizes": 0,
        "default_sizes": 0,
        "left_out": {"comment": 1},
    }


RESPONSES = [
    ("GET", "/a", 304, 0),
    ("GET", "/a", 200, 100),
    ("POST", "/a", 200, 5),
    ("HEAD", "/a", 200, 0),
    ("GET", "/b", 404, 9),
    ("GET", "/b", 206, 300),
    ("GET", "/a", 304, 250),
]


@pytest.mark.parametrize(
    "line",
    [
        lambda method, url, status, size: f'::1 - - [1/Oct/2000:13:55:10] "{method} {url}" {status} {size or "-"}\n',
        lambda method, url, status, size: f"1.5 9 ::1 TCP_MISS/{status} {size} {method} {url} - NONE/- -\n",
    ],
    ids=["web", "squid"],
)
def test_a_log_counts_what_a_cache_could_have_answered(replay, line):
    result = replay.result("".join(line(*response) for response in RESPONSES))
    assert (result["requests"], result["hits"], result["byte_hit_ratio"]) == (4, 2, 200 / 600)
    assert (result["trace"]["left_out"], result["trace"]["borrowed_sizes"]) == ({"method": 2, "status": 1}, 2)


def test_a_web_log_may_hold_requests_that_are_not_http(replay):
    odd = '::1 - - [1/Oct/2000:13:55:10 +0000] "-" 408 -\n::1 - - [1/Oct/2000:13:55:10 +0000] "\\x16 \\"" 400 9\n'
    result = replay.result(odd + (CASES / "apache.log").read_text())
    assert_is_the_usual_trace(result)
    assert result["trace"]["left_out"] == {"method": 2}


TWITTER = "0,a,1,0,1,get,0\n0,a,1,70,1,set,9\n1,a,1,70,1,get,0\n1,a,1,0,1,delete,0\n2,b,1,60,1,get,0\n"


def test_writes_and_empty_records_are_left_out(replay):
    result = replay.result(TWITTER)
    assert (result["requests"], result["byte_hit_ratio"]) == (3, 70 / 200)
    assert result["trace"]["left_out"] == {"write": 1, "delete": 1}
    result = replay.result(rows("{time} 119014.5 http://w.test/{key} -") + "13 119015.0 http://w.test/0 save\n")
    assert_is_the_usual_trace(result, [1024] * 3)
    assert (result["trace"]["format"], result["trace"]["left_out"]) == ("wikibench", {"write": 1})
    result = replay.result(oracle([3, *ORDER], [*SIZES, 0]))
    assert_is_the_usual_trace(result)
    assert result["trace"]["left_out"] == {"zero_size": 1}


@pytest.mark.parametrize(
    ("delimiter", "title", "cells"),
    [
        (",", "size", ['"5,120"', '"200,000"', "731"]),
        (",", "size", ['"5,120.00"', '"2,00,000.00"', "731.00"]),
        (";", "size", ["5.120", "200.000", "731"]),
        (";", "size", ["5\u202f120,0", "200\u00a0000,0", "731,0"]),
        (";", "size", ["5'120", "200 000", "731"]),
        (",", "size", ["5.12E+03", "2e5", "7.31E+02"]),
        (";", "size", ["5,12E+03", "2,00E+05", "7,31E+02"]),
        (",", "size_kb", ["5.120", "200.000", "0.731"]),
        # Only the third size shows what the first two mean.
        (";", "Size [kB]", ["5,120", "200,000", "0,731"]),
        ("\t", "size (MB)", ["0.00512", "0.2", "731 B"]),
    ],
)
def test_sizes_are_read_as_spreadsheets_save_them(replay, delimiter, title, cells):
    result = replay.result(rows(f"k{{key}}{delimiter}{{size}}", f"key{delimiter}{title}\n", cells))
    assert_is_the_usual_trace(result)
    assert result["warnings"] == []


@pytest.mark.parametrize("total", ["Total,,832182", "Total,,9999999999", ",Sum,832182"])
def test_a_total_is_left_out_wherever_its_label_is(replay, total):
    result = replay.result(rows("{time},k{key},{size}", "time,key,size\n") + total)
    assert_is_the_usual_trace(result)
    assert result["trace"]["left_out"] == {"total": 1}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a\nb\nc\n", "no key ever repeats"),
        ("movie 1\nmovie 2\nmovie 1\n", "may be columns separated by spaces"),
        ("key,url\na,b\na,b\n", "column 1 `key` is taken as the key, but it may be column 2 `url`"),
        ("name,url,size\nme,a,1\nme,b,2\nme,a,1\n", "column 2 `url` is taken as the key"),
        ("key,size,bytes\na,1,2\na,1,2\n", "column 2 `size` is taken as the size, but it may be column 3 `bytes`"),
        ("key,payload_kb\na,1\na,1\n", "column 2 `payload_kb` may hold the sizes"),
        ("key,size (sectors)\na,1\na,1\n", "is taken as bytes"),
        ("0,7\n0,8\n1,7\n1,9\n", "its size changes most times"),
        ("key;size (kB)\na;1,500\na;1,500\n", "`1,500` is taken as 1500 bytes, and its like"),
        ("key;size\na;2.000\na;2.000\n", "`2.000` is taken as 2000 bytes, and its like"),
        ("key,response_size\na,\na,-\nb,5\n", "2 of 3 requests have no size"),
        ("time,key,key_size,size,client,op,ttl\n" + TWITTER, "every row counts as a request"),
    ],
    ids=range(12),
)
def test_a_doubt_is_a_warning(replay, content, expected):
    done = replay.run(content)
    (warning,) = json.loads(done.stdout)["warnings"]
    assert expected in warning
    assert f"\nwarning: {warning}\n" in done.stderr


def test_a_limit_that_means_little_is_a_warning(replay):
    done = replay.run("a\na\n", "--max-packets", "0,1", "--policy", "lru,fifo")
    assert [len(result["warnings"]) for result in json.loads(done.stdout)] == [1, 0, 1, 0]
    assert done.stderr.count("warning: a cache of size 0") == 1
    assert "has no sizes" in replay.result("a\na\n", "--max-bytes", "1 MB")["warnings"][0]


@pytest.mark.parametrize("policy", ["lru", "belady"])
def test_a_warm_up_is_in_no_figure(replay, policy):
    result = replay.result(rows("{key},{size}"), "--warmup", 3, "--policy", policy)
    assert (result["warmup"], result["requests"], result["hits"], result["trace"]["requests"]) == (3, 9, 8, 12)
    assert result["byte_hit_ratio"] == pytest.approx(1 - 731 / sum(SIZES[key] for key in ORDER[3:]))
    assert "uses the whole trace" in replay.refusal(rows("{key},{size}"), "--warmup", 12)


@pytest.mark.parametrize("plain", [(CASES / "squid.log").read_bytes(), oracle()], ids=["text", "binary"])
def test_compression_is_told_by_content_and_may_come_in_parts(replay, plain):
    skippable = b"\x50\x2a\x4d\x18\x01\x00\x00\x00x"
    for compression, content in [
        ("gzip", gzip.compress(plain[:100]) + gzip.compress(plain[100:])),
        ("zstd", zstd(plain[:100]) + zstd(plain[100:])),
        ("zstd", skippable + zstd(plain, window_log=27)),
    ]:
        result = replay.result(content)
        assert_is_the_usual_trace(result)
        assert result["trace"]["compression"] == compression


def test_a_trace_may_come_from_a_pipe(bed):
    done = bed.host().ndnd(
        "replay", "/dev/stdin", "--max-packets", 9, "--json", input=gzip.compress(oracle()), text=False
    )
    assert_is_the_usual_trace(json.loads(done.stdout))


@pytest.mark.parametrize("plain", [b"a,1\n" * 9000, "a,1\n".encode("utf-16-le") * 9000, oracle() * 99], ids=range(3))
def test_a_damaged_file_is_never_a_shorter_trace(replay, plain):
    for whole in gzip.compress(plain), zstd(plain[:9600], plain[9600:]):
        for length in 5, len(whole) // 2, len(whole) - 8, len(whole) - 1:
            assert "cut short or damaged" in replay.refusal(whole[:length])
        assert "cut short or damaged" in replay.refusal(whole + whole[:12])
    wrong_checksum = bytearray(gzip.compress(plain))
    wrong_checksum[-8] ^= 1
    assert "cut short or damaged" in replay.refusal(wrong_checksum)


def assert_warns(result, *parts):
    assert len(result["warnings"]) == len(parts), result["warnings"]
    for part in parts:
        assert any(part in warning for warning in result["warnings"]), result["warnings"]


@pytest.mark.parametrize("row", ["{block} 1 0 0", "{block} 1 512 0", "{block} {block} 0 0"])
def test_a_block_trace_is_not_time_id_size(replay, row):
    result = replay.result("".join(row.format(block=block) + "\n" for block in [*range(1, 19), 3, 7]))
    assert (result["trace"]["format"], result["hit_ratio"]) == ("lines", 0.1)
    assert_warns(result, "may be columns separated by spaces")


def test_a_long_trace_with_one_key_is_a_warning(replay):
    assert_warns(replay.result("a,1\n" * 100), "all 100 requests are for one key")
    assert_warns(replay.result("a,1\n" * 99))


def squid_native(url, status=200, method="GET", time=1.5):
    return f"{time} 9 ::1 TCP_MISS/{status} 100 {method} {url} - HIER_DIRECT/::2 text/html\n"


def squid_common(url, status=200, method="GET"):
    return f'::1 - - [1/Oct/2000:13:55:10 +0000] "{method} {url} HTTP/1.1" {status} 100 TCP_MISS:HIER_DIRECT\n'


@pytest.mark.parametrize("line", [squid_native, squid_common])
def test_a_request_that_squid_never_answered_is_left_out(replay, line):
    unanswered = line("error:transaction-end-before-headers", 0, "-") + line("/a", 0) + line("/a", "-")
    result = replay.result(line("/a") * 2 + unanswered)
    assert (result["requests"], result["hits"], result["trace"]["left_out"]) == (2, 1, {"method": 1, "status": 2})


@pytest.mark.parametrize("line", [squid_native, squid_common])
def test_urls_whose_query_squid_stripped_are_no_hits(replay, line):
    whole = line("http://h.test/a?1") + line("http://h.test/a?2") * 17
    result = replay.result(whole + line("http://h.test/a?") * 2)
    assert (result["requests"], result["hits"], result["trace"]["left_out"]) == (18, 16, {"stripped_query": 2})
    assert_warns(result)
    assert_warns(replay.result(whole + line("http://h.test/a?") * 3), "3 of 21 requests are in no figure")
    assert "left out 1 with the query stripped" in replay.refusal(line("http://h.test/a?"))


def test_a_web_servers_url_may_end_in_a_question_mark(replay):
    assert_is_the_usual_trace(replay.result(rows('::1 - - [1/Oct/2000:13:55:10] "GET /{key}.eot?" 200 {size}')))


@pytest.mark.parametrize(
    ("starts", "hits", "key", "warnings"),
    [
        (["192.0.2.1, ::1", "192.0.2.2, 192.0.2.9, ::1", "192.0.2.3"], 2, "URL", []),
        (['"192.0.2.1" ::1', '"192.0.2.2" ::1', '"-" ::1'], 2, "URL", []),
        (["192.0.2.1,192.0.2.2 ::1", "- ::1", "unknown ::1"], 2, "URL", []),
        (["10.0.0.1 ::1", "10.0.0.1 ::2", "10.0.0.1 ::3"], 2, "URL", []),
        (
            ["10.0.0.1 ::1", "2001:db8::1 ::2", "10.0.0.2:80 ::3"],
            2,
            "URL",
            ["such as `10.0.0.1`, are taken as clients"],
        ),
        (["a.test ::1", "b.test ::1", "a.test 192.0.2.1, ::2"], 1, "virtual host and URL", []),
    ],
)
def test_only_a_name_is_a_virtual_host(replay, starts, hits, key, warnings):
    result = replay.result("".join(f'{start} - - [1/Oct/2000:13:55:10] "GET /a" 200 9\n' for start in starts))
    assert (result["hits"], result["trace"]["key_column"]["title"]) == (hits, key)
    assert_warns(result, *warnings)


@pytest.mark.parametrize("write", ["set", "add", "replace", "cas"])
def test_a_missed_get_takes_the_size_that_was_written(replay, write):
    lines = [("unread", 9, write), ("b", 500, write), ("a", 0, "get"), ("a", 7, "append"), ("a", 0, write)]
    lines += [("a", 200, write), ("b", 0, "get"), ("a", 0, "get"), ("c", 50, "get")]
    result = replay.result("".join(f"0,{key},1,{size},1,{operation},0\n" for key, size, operation in lines))
    assert (result["requests"], result["byte_hit_ratio"], result["warnings"]) == (4, 200 / 950, [])
    assert [result["trace"][count] for count in ("keys", "borrowed_sizes", "default_sizes")] == [3, 3, 0]


def url_table(header, hosts=("a", "b", "a"), paths=("/x", "/x", "/y")):
    return header + "".join(f"{hosts[key]},{paths[key]},{SIZES[key]}\n" for key in ORDER)


@pytest.mark.parametrize(
    ("header", "key"),
    [
        ("host,path,size\n", "host,path"),
        ("host,path (raw),size\n", "Path (raw), 1"),
        ("Rechner,Pfad,Größe\n", "rechner,pfad"),
        ("", "1,2"),
    ],
)
def test_a_key_may_be_several_columns(replay, header, key):
    result = replay.result(url_table(header), "--key-column", key, "--size-column", 3)
    assert_is_the_usual_trace(result)
    assert (len(result["trace"]["further_key_columns"]), result["warnings"]) == (1, [])


def test_the_columns_of_a_key_stay_apart(replay):
    done = replay.run(url_table("one,two,size\n", ("ab", "a", ""), ("c", "bc", "abc")), "--key-column", "one,two")
    assert_is_the_usual_trace(json.loads(done.stdout))
    assert "key from column 1 `one` and column 2 `two`, size" in done.stderr
    assert "unknown column `pth`" in replay.refusal(url_table("host,path,size\n"), "--key-column", "host,pth")


def test_a_title_with_a_comma_is_one_column(replay):
    assert_is_the_usual_trace(replay.result(rows("{time};x;{key};{size}", "a;b;a,b;size\n"), "--key-column", "a,b"))


def test_a_path_without_its_host_or_query_is_a_warning(replay):
    assert_warns(replay.result(url_table("host,path,size\n")), "column 1 `host` varies but is not part of the key")
    assert_warns(replay.result(url_table("query,url,size\n")), "give `1,2` as the key column")
    assert_warns(replay.result("domain,url\n" + "a,/x\na,/y\n" * 600 + "b,/x\n"), "column 1 `domain` varies")
    assert_warns(replay.result(url_table("host,path,size\n", hosts="aaa")))
    assert_warns(replay.result(url_table("host,url,size\n", paths=("http://a/x", "http://b/x", "http://a/y"))))
    assert_warns(replay.result(url_table("query,url,size\n", paths=("/x?a", "/x?b", "/y?a"))))


def date(time, zone=UTC):
    return datetime.fromtimestamp(time, zone)


def web_line(time, key, zone=UTC):
    return f'::1 - - [{date(time, zone):%d/%b/%Y:%H:%M:%S %z}] "GET /{key}" 200 9\n'


TIMED = {  # a header, a row, and flags
    "csv": ("time,url,size\n", lambda time, key: f"{time},/{key},9\n", ()),
    "iso": ("url,time,Timestamp\n", lambda time, key: f"/{key},{key},{date(time).isoformat()}\n", ()),
    "named": ("", lambda time, key: f"{time},GET,/{key}\n", ("--key-column", 3)),
    "time-id-size": ("", lambda time, key: f"{time} {key} 9\n", ("--trace-format", "time-id-size")),
    "squid": ("", lambda time, key: squid_native(f"/{key}", time=time), ()),
    "web": ("", web_line, ()),
    "twitter": ("", lambda time, key: f"{time},k{key},2,9,1,get,0\n", ()),
    "wikibench": ("", lambda time, key: f"1 {time} http://w.test/{key} -\n", ()),
    "oracle": (b"", lambda time, key: struct.pack("<IQIq", time, key, 9, -1), ()),
}
# 300 s before 1 March 2024, so that a trace runs into another month.
START = 1_709_250_900


@pytest.mark.parametrize("layout", TIMED)
def test_a_trace_out_of_order_is_a_warning_but_a_servers_disorder_is_not(replay, layout):
    header, row, flags = TIMED[layout]
    chance = random.Random(1)
    logged = [(START + at - chance.choice([0, 0, 0, 2, 5, 30]), chance.randrange(20)) for at in range(600)]

    def result(requests):
        return replay.result(header + header[:0].join(row(*request) for request in requests), *flags)

    assert_warns(result(logged))
    for requests in sorted(logged, key=lambda request: request[1]), logged[::-1], logged[300:] + logged[:300]:
        assert_warns(result(requests), "not in the order of its times")


def test_the_end_of_summer_time_is_no_disorder(replay):
    zones = [timezone(timedelta(hours=2))] * 50 + [timezone(timedelta(hours=1))] * 50
    assert_warns(replay.result("".join(web_line(START + at, at % 3, zone) for at, zone in enumerate(zones))))


@pytest.mark.parametrize(
    ("row", "flags"),
    [
        ("{{6B29FC4{key}}},1024", ()),
        ('{{"url":"/{key}"}}', ()),
        ('{{"url":"/{key}","bytes":9}}', ("--whole-lines",)),
        ('{{"ts":{time},"url":"/{key}"}}', ("--key-column", 2)),
    ],
)
def test_keys_in_braces_are_still_read(replay, row, flags):
    assert_is_the_usual_trace(replay.result(rows(row), *flags), [1024] * 3)


def tar_archive():
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:gz") as tar:
        tar.add(CASES / "lrb.tr", "lrb.tr")
    return archive.getvalue()


REFUSALS = {
    "expansion": (zstd(*[b"\n", (b"x", 60_000)] * 2000), (), "limit of 64 MiB plus 200 times its size"),
    "blank-lines": (zstd(*[(b"\n", 100_000)] * 101), (), "limit of 10000000 lines in a row"),
    "window": (zstd(b"a\n", window_log=28), (), "limit of 128 MiB"),
    "tar": (tar_archive(), (), "this is a tar archive"),
    "zip": (b"PK\x03\x04\x14\x00", (), "this is a zip archive"),
    "twice": (gzip.compress(gzip.compress(b"a\n")), (), "compressed twice"),
    "json-lines": ('{"ts": 0, "url": "/a", "bytes": 9}\n' * 3, (), "this is JSON, which is not read"),
    "json-column": ('{"ts": 0, "url": "/a"}\n'.encode("utf-16"), ("--key-column", "url"), "this is JSON"),
    "json-one-line": (json.dumps([{"url": "/a"}] * 9000), (), "this is JSON"),
    "json-indented": (json.dumps(["/a", "/b"], indent=2), (), "this is JSON"),
    "zeros": (bytes(240), (), "neither text nor oracleGeneral"),
    "cut-record": (oracle()[:-1], (), "record 12 is cut short"),
    "not-oracle": ("a,1\n" * 12, ("--trace-format", "oracleGeneral"), "record 1 is not oracleGeneral"),
    "format-name": ("a\n", ("--trace-format", "sqiud"), "did you mean `squid`? (valid: lines, csv,"),
    "two-formats": ("a\n", ("--trace-format", "csv", "--whole-lines"), "not both"),
    "fixed-columns": (TWITTER, ("--trace-format", "twitter", "--key-column", 1), "has fixed columns"),
    "too-narrow": ("a,1\n", ("--trace-format", "time-id-size"), "2 columns do not fit"),
    "no-such-column": ("a,1\n", ("--key-column", 3), "numbered from 1 to 2"),
    "log-line": ((CASES / "apache.log").read_text() + "192.0.2.1 - - [10/Oct", (), "trace:13: the line does not fit"),
    "short-row": (rows("{time} {key} {size}") + "12 1\n", (), "trace:13: the line has 2 columns"),
    "line-ends": ("a,1\r\nb,2\rc,3\nd,x\r", (), "trace:4: `x` is not a size"),
    "two-locales": ("a;1,500\nb;1.500\n", (), "trace:2: `1.500` is not a size written like those above"),
    "too-large": ("key,size_gb\na,5\n", (), "below 4 GiB"),
    "block-trace": (rows("{time},host,0,Read,{key},{size},9"), (), "name the key column"),
    "twitter-separators": (rows('{time},k{key},2,"{size:,}",1,get,0'), (), "name the key column"),
    "dashes": ("key,size\n-,-\na,1\n", (), "trace:2: the key is empty"),
    "only-writes": ("0,a,1,70,1,set,9\n", (), "no requests; left out 1 write"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_names_its_cause(replay, case):
    content, flags, expected = REFUSALS[case]
    assert expected in replay.refusal(content, *flags)
