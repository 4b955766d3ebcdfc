"""`put PREFIX FOLDER` and `cat -o FOLDER`."""

import fcntl
import os

import pytest
from ndn.encoding import Component, MetaInfo, Name, make_data
from ndn.security import DigestSha256Signer

import raw
from testbed import NDND


def contents(folder):
    return {
        str(path.relative_to(folder)): None if path.is_dir() else (path.read_bytes(), os.access(path, os.X_OK))
        for path in folder.rglob("*")
    }


@pytest.fixture
def tree(host):
    (root := host.dir / "tree").mkdir()
    for folder in "docs/deep/er", "empty", "many":
        (root / folder).mkdir(parents=True)
    for name in "docs/read me.txt", "docs/deep/er/ü=%\n...", "v=1", ".hidden", os.fsdecode(b"\xff"), "run":
        (root / name).write_bytes(os.urandom(100))
    for number in range(300):  # more than the producer keeps open
        (root / "many" / str(number)).write_text(str(number))
    (root / "nothing").touch()
    (root / "large").write_bytes(os.urandom(3_000_000))
    (root / "run").chmod(0o755)
    return root


def test_a_signed_tree_arrives_whole_and_each_file_stands_alone(host, tree):
    anchor, copy = host.identity("/lab"), host.dir / "copy"
    host.put("/lab/t", tree, "--sign", "/lab")
    summary = host.json("cat", "/lab/t", "-o", copy, "--trust", anchor)
    assert contents(copy) == contents(tree)
    assert (summary["files"], summary["complete"], summary["segments"]) == (308, True, 307 + 375)
    listing_segments = 1
    assert summary["received"] == summary["segments"] + listing_segments + 308 + 1
    host.fetch("/lab/t/docs/read%20me.txt", tree / "docs/read me.txt", "--trust", anchor)
    host.ndnd("cat", "/lab/t/docs", "-o", host.dir / "part")
    assert contents(host.dir / "part") == contents(tree / "docs")
    assert "is a folder; fetch it with `-o FOLDER`" in host.ndnd("cat", "/lab/t", status=1).stderr
    assert "is a single file" in host.ndnd("cat", "/lab/t/run", "-o", copy, status=1).stderr
    assert "does not exist" in host.ndnd("cat", "/lab/t/absent", status=1).stderr


def test_a_second_fetch_brings_the_changes_and_keeps_what_is_ones_own(host, tree):
    host.put("/t", tree)
    host.ndnd("cat", "/t", "-o", copy := host.dir / "copy")
    version = host.fetch("/t/run", tree / "run")["name"]
    (tree / "many/7").write_text("changed")
    (tree / "empty/new").write_text("new")
    (copy / "mine").write_text("mine")
    (copy / "many/7").chmod(0o600)
    host.ndnd("cat", "/t", "-o", copy)
    assert contents(copy) == contents(tree) | {"mine": (b"mine", False)}
    assert (copy / "many/7").stat().st_mode & 0o777 == 0o600
    assert host.fetch("/t/run", tree / "run")["name"] == version


def test_an_unchanged_listing_keeps_its_version(host, tree):
    host.put("/t", tree)

    def listing():
        return host.json("peek", "-P", "-f", "/t/32=metadata")["content_base64"]

    first = listing()
    assert listing() == first
    (tree / "new").touch()
    assert listing() != first


def test_links_are_served_only_inside_the_tree(host, tree):
    (secrets := host.dir / "secrets").mkdir()
    (secrets / "key").write_text("secret")
    for name, target in ("out", secrets / "key"), ("outs", "../secrets"), ("in", "run"), ("docs/loop", ".."):
        (tree / name).symlink_to(target)
    os.mkfifo(tree / "pipe")
    assert host.put("/t", tree).log().count("is not served") == 4
    host.ndnd("cat", "/t", "-o", copy := host.dir / "copy")
    assert (copy / "in").read_bytes() == (tree / "run").read_bytes()
    assert not {"out", "outs", "docs/loop", "pipe"} & set(contents(copy))

    host.fetch("/t/v%3D1", tree / "v=1")
    (tree / "v=1").unlink()
    (tree / "v=1").symlink_to(secrets / "key")
    for name in "out", "outs/key", "outs", "...../secrets/key", "..%2Fsecrets%2Fkey", "v%3D1", "pipe", "docs/loop/run":
        assert host.ndnd("cat", f"/t/{name}", status=1).stdout == ""
        assert b"secret" not in host.ndnd("peek", "-P", "-f", "-p", f"/t/{name}", status=None, text=False).stdout


def test_a_file_that_goes_is_left_out_and_one_that_changes_is_fetched_again(host, tree):
    (tree / "zz").write_text("goes")
    (tree / "large").write_bytes(bytes(30_000_000))
    put = host.put("/t", tree, "-v")
    reading, writing = os.pipe()
    fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4096)  # so that, unread, it comes to a stop long before `zz`
    cat = host.spawn(NDND, "cat", "/t", "-o", copy := host.dir / "copy", "-v", "-p", "fixed", stderr=writing)
    os.close(writing)
    lines = os.fdopen(reading, "rb", buffering=0)
    assert any(b"/t/large/v=" in line for line in lines)
    with put.paused():
        (tree / "zz").unlink()
        (tree / "large").write_text("changed")
    with lines:
        said = lines.read().decode()
    assert cat.wait() == 0, said
    assert contents(copy) == contents(tree) and "/t/zz was removed" in said
    assert put.log().count("Interest: /t/large/32=metadata") >= 2


def test_an_unreadable_file_is_not_taken_for_one_that_has_gone(bed, host, tree):
    _, as_user = bed.other_user()
    (tree / "run").chmod(0o700)
    put = host.spawn(*as_user, "put", "/t", tree).wait_for("serving")
    assert 'run" cannot be read' in put.log()
    error = host.ndnd("cat", "/t", "-o", host.dir / "copy", status=1).stderr
    assert "/t/run is there, but its producer cannot serve it: Permission denied" in error


def serve_listing(host, *lines):
    def data(name, content):
        meta = MetaInfo(freshness_period=1, final_block_id=Component.from_segment(0))
        return bytes(make_data(name, meta, content, DigestSha256Signer()))

    listing = "\n".join(["ndnd folder 1", *lines]).encode()
    raw.Peer.unix(host).register("/t").serve(
        data("/t/32=metadata/v=1/seg=0", Name.to_bytes("/t/32=tree/v=1")),
        data("/t/32=tree/v=1/seg=0", listing),
        data("/t/a/32=metadata/v=1/seg=0", Name.to_bytes("/t/a/v=1")),
        data("/t/a/v=1/seg=0", b"a"),
    )


@pytest.mark.parametrize("name", ["/...../evil", "/..%2Fevil", "/%2Ftmp%2Fevil", "/a%00", "/", "/...", "/32=evil"])
def test_no_name_leads_out_of_the_folder(host, name):
    serve_listing(host, "file /a", f"file {name}")
    before = set(host.dir.rglob("*"))
    assert "names nothing inside the folder" in host.ndnd("cat", "/t", "-o", host.dir / "copy", status=1).stderr
    assert set(host.dir.rglob("*")) == before


def test_nothing_is_written_through_a_link_or_when_a_file_fails(host, tree):
    host.put("/real", tree)
    (copy := host.dir / "copy").mkdir()
    (elsewhere := host.dir / "elsewhere").mkdir()
    (copy / "many").symlink_to(elsewhere)
    assert "a link of that name is in the way" in host.ndnd("cat", "/real", "-o", copy, status=1).stderr
    assert os.listdir(elsewhere) == [] and os.listdir(copy) == ["many"]

    serve_listing(host, "file /a", "file /gone")
    assert host.json("cat", "/t", "-o", copy, status=1)["complete"] is False
    assert os.listdir(copy) == ["many"]
