"""Installing away from the checkout."""

import hashlib
import os

import pytest

from testbed import ROOT, need, need_programs

pytestmark = pytest.mark.heavy


def moves_a_file(bed, ndnd):
    producer, consumer = bed.host(), bed.host()
    producer.daemon = producer.spawn(ndnd, "run", "--config", producer.configure()).wait_for("listening on")
    config = consumer.configure(route=[{"prefix": "/lab", "via": producer.uri("udp4")}])
    consumer.spawn(ndnd, "run", "--config", config).wait_for("listening on")
    original = producer.file(1_000_000)
    producer.spawn(ndnd, "put", "/lab/file", original).wait_for("serving")
    return consumer.run(ndnd, "cat", "/lab/file", text=False, cwd=consumer.dir).stdout == original.read_bytes()


def test_cargo_installs_from_a_git_url(bed):
    need((ROOT / ".git").exists(), "a git checkout")
    host = bed.host()
    # A debug build beside the tests' own shares their compiled dependencies.
    quickly = ["--debug", "--target-dir", os.environ.get("CARGO_TARGET_DIR", ROOT / "target")]
    for crate in "ndnd-cache", "ndnd-engine", "ndnd-routing", "ndnd-wire":
        quickly.append(f"--config=profile.dev.package.{crate}.opt-level=0")
    install = ["cargo", "install", "--locked", "--git", f"file://{ROOT}", "ndnd", "--root", host.dir]
    host.run(*install, *quickly, env=os.environ, timeout=1200)
    assert moves_a_file(bed, host.dir / "bin/ndnd")


def test_the_package_installs_and_needs_no_libraries(bed):
    need_programs("dpkg", "systemd-analyze")
    need(os.geteuid() == 0, "root, for dpkg and chroot")
    host = bed.host()
    package = host.run(ROOT / "deploy/build-deb", host.dir, env=os.environ, timeout=1200).stdout.strip()
    root = host.dir / "root"
    (root / "var/lib/dpkg").mkdir(parents=True)
    dpkg = ["dpkg", f"--root={root}", "--force-script-chrootless", f"--log={host.dir}/dpkg.log"]
    host.run(*dpkg, "--install", package)
    assert moves_a_file(bed, root / "usr/bin/ndnd")
    assert "is valid" in host.run("chroot", root, "/usr/bin/ndnd", "check", "/etc/ndnd/ndnd.toml").stdout
    assert (root / "usr/share/man/man1/ndnd-lab-run.1.gz").exists()
    assert (root / "etc/systemd/system/multi-user.target.wants/ndnd.service").is_symlink()
    host.run("bash", "-n", root / "usr/share/bash-completion/completions/ndnd")

    unit = host.dir / "ndnd.service"
    unit.write_text((root / "lib/systemd/system/ndnd.service").read_text().replace("=/usr/bin/", f"={root}/usr/bin/"))
    assert "ndnd.service" not in host.run("systemd-analyze", "verify", unit).stderr
    host.run(*dpkg, "--purge", "ndnd")
    assert not (root / "usr/bin/ndnd").exists() and not (root / "etc/ndnd").exists()


def test_the_packages_configuration_is_the_released_one():
    """With any change, dpkg asks whoever has edited theirs, and an unattended upgrade stops half-way."""
    shipped = hashlib.sha256((ROOT / "deploy/debian/ndnd.toml").read_bytes())
    assert shipped.hexdigest() == "4a35fd070d8020baf83abd0fac1c10bdba5628b0d726c70c794db84f17caf4d7"
