"""Hosts, daemons and links for end-to-end tests. All that a Testbed starts or makes ends when it closes."""

import filecmp
import json
import os
import random
import re
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
NDND = os.environ.get("NDND", str(ROOT / "target/release/ndnd"))
LOAD = ROOT / "target/release/examples/load"
PATIENCE = int(os.environ.get("NDND_TEST_PATIENCE", "30"))  # seconds; only a failing test waits this long
LONG_PATIENCE = 10 * PATIENCE  # for a whole command, or for what waits on Ansible
LOOPBACK = {"udp": {"listen": ["127.0.0.1:0"]}, "tcp": {"listen": ["127.0.0.1:0"]}}


def need(condition, what):
    """Skips the test without `what`; in CI, fails it."""
    if not condition:
        (pytest.fail if os.environ.get("NDND_TESTS_MUST_RUN") else pytest.skip)(f"needs {what}")


def need_programs(*programs):
    for program in programs:
        need(shutil.which(program), program)


def until(condition, what="a condition", seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def toml(tables):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{json.dumps(key)} = {value(inner)}" for key, inner in item.items()) + "}"
        if isinstance(item, list):
            return "[" + ", ".join(map(value, item)) + "]"
        return json.dumps(str(item) if isinstance(item, Path) else item, ensure_ascii=False)

    return "".join(f"{key} = {value(item)}\n" for key, item in tables.items())


def same_file(one, other):
    return filecmp.cmp(one, other, shallow=False)


def write_nfd_conf(host, faces="", rib="", **settings):
    """The sample, with more in its `face_system` and `rib` sections, and other values for `settings`."""
    text = (ROOT / "configs/nfd.conf").read_text().replace("/run/nfd/nfd.sock", str(host.socket))
    for key, value in settings.items():
        text = re.sub(rf"{key} .*", f"{key} {value}", text)
    host.config = host.dir / "nfd.conf"
    host.config.write_text(text.replace("  udp\n", f"{faces}\n  udp\n").replace("rib\n{\n", f"rib\n{{\n{rib}\n"))
    return host.config


def start_nfd(host, faces="", **settings):
    """Only for a host in a namespace, since NFD listens on every address."""
    config = write_nfd_conf(host, faces, **settings)
    host.run("ndnsec", "key-gen", "/operator")  # or nfd and nfdc race to make the key store
    host.daemon = host.spawn("nfd", "--config", config)
    until(lambda: "/localhost/nfd" in host.run("nfdc", "route", status=None).stdout, "NFD")
    return host


class Process:
    """A program in the background, with its output in files."""

    def __init__(self, command, stem, env, stdin=subprocess.DEVNULL, stdout=None, stderr=None, **options):
        self.out, self.err = Path(f"{stem}.out"), Path(f"{stem}.err")
        with self.out.open("wb") as out, self.err.open("wb") as err:
            streams = {"stdin": stdin, "stdout": stdout or out, "stderr": stderr or err}
            self.popen = subprocess.Popen(command, env=env, **streams, **options)

    def log(self):
        return self.out.read_text(errors="replace") + self.err.read_text(errors="replace")

    def wait_for(self, text):
        until(lambda: self.popen.poll() is not None or text in self.log(), repr(text))
        assert text in self.log(), self.log()
        return self

    def wait(self, timeout=PATIENCE):
        return self.popen.wait(timeout)

    def stop(self, how=signal.SIGTERM):
        self.popen.send_signal(how)
        return self.wait()

    @contextmanager
    def paused(self):
        self.popen.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.popen.send_signal(signal.SIGCONT)

    def json(self):
        return json.loads(self.out.read_text())

    def memory_mb(self, field="VmHWM"):
        return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{self.popen.pid}/status").read_text())[1]) / 1000


class Host:
    """A folder, a forwarder's socket, and perhaps a network namespace."""

    def __init__(self, bed, name, namespace):
        self.bed, self.namespace, self.dir = bed, namespace, bed.dir / name
        self.dir.mkdir()
        self.socket = self.dir / "nfd.sock"
        self.env = os.environ | {"NDN_CLIENT_TRANSPORT": f"unix://{self.socket}", "HOME": str(self.dir)}
        for variable in "NDND_KEYCHAIN", "NDN_CLIENT_PIB", "NDN_CLIENT_TPM":
            self.env.pop(variable, None)
        self.wrapper = ["ip", "netns", "exec", namespace] if namespace else []
        self.daemon = None

    def command(self, words):
        return [*self.wrapper, *map(str, words)]

    def run(self, *words, status=0, text=True, timeout=LONG_PATIENCE, **options):
        options.setdefault("env", self.env)
        done = subprocess.run(self.command(words), capture_output=True, text=text, timeout=timeout, **options)
        assert status in (None, done.returncode), f"{words} exited {done.returncode}: {done.stdout}{done.stderr}"
        return done

    def ndnd(self, *words, **options):
        return self.run(NDND, *words, **options)

    def json(self, *words, **options):
        return json.loads(self.ndnd(*words, "--json", **options).stdout)

    def spawn(self, *words, **options):
        process = Process(self.command(words), self.dir / str(len(self.bed.processes)), self.env, **options)
        self.bed.processes.append(process)
        return process

    def configure(self, **tables):
        defaults = {"unix": {"path": self.socket}} | ({} if self.namespace else LOOPBACK)
        self.config = self.dir / "ndnd.toml"
        self.config.write_text(toml(defaults | self.bed.settings | tables))
        return self.config

    def start(self, **tables):
        self.configure(**tables)
        return self.restart()

    def restart(self, binary=NDND):
        self.daemon = self.spawn(binary, "run", "--config", self.config).wait_for("listening on")
        return self

    def own_host_names(self):
        """The file that takes the place of /etc/hosts for what an isolated host starts from now on."""
        names, switch = self.dir / "hosts", self.dir / "nsswitch.conf"
        names.write_text("")
        switch.write_text("hosts: files\n")
        script = f'mount --bind {names} /etc/hosts && mount --bind {switch} /etc/nsswitch.conf && exec "$@"'
        self.wrapper += ["sh", "-c", script, "sh"]  # `ip netns exec` keeps mounts private
        return names

    def uri(self, scheme):
        return re.search(rf"listening on.* ({scheme}://\S+)", self.daemon.log())[1]

    def port(self, scheme):
        return int(self.uri(scheme).rpartition(":")[2])

    def pingserver(self, prefix, *flags):
        return self.spawn(NDND, "pingserver", prefix, *flags).wait_for("answering pings")

    def reaches(self, prefix):
        return self.ndnd("ping", prefix, "-c", 1, "-o", 300, status=None).returncode == 0

    def file(self, size):
        path = self.dir / f"{size}.bin"
        with path.open("wb") as file:
            for start in range(0, size, 1 << 20):
                file.write(os.urandom(min(1 << 20, size - start)))
        return path

    def put(self, prefix, path, *flags):
        return self.spawn(NDND, "put", prefix, path, "--json", *flags).wait_for("serving")

    def identity(self, name, *flags):
        """Makes a key, and returns a file with its certificate."""
        self.ndnd("key", "new", name, *flags)
        path = self.dir / f"{name.replace('/', '_')}.cert"
        path.write_text(self.ndnd("key", "cert", name).stdout)
        return path

    def certify(self, other, name, issuer, *flags):
        """Makes a key on `other`, and issues its certificate here."""
        request = other.identity(name, *flags)
        other.ndnd("key", "import", input=self.ndnd("key", "issue", request, "--issuer", issuer, "--chain").stdout)

    def fetch(self, name, original, *flags):
        """Fetches a file that must equal `original`, and returns the summary."""
        summary = self.json("cat", name, "-o", self.dir / "fetched", *flags)
        assert same_file(self.dir / "fetched", original)
        return summary

    def filter(self, device, rule):
        """Applies an nftables rule to every frame that arrives on `device`."""
        need_programs("nft")
        chain = f"chain {device} {{ type filter hook ingress device {device} priority 0; {rule}; }}"
        self.run("nft", "-f", "-", input=f"table netdev test {{\n{chain}\n}}\n")

    def unfilter(self):
        self.run("nft", "delete", "table", "netdev", "test")

    def face(self, uri):
        """The face whose remote URI starts with `uri`, if there is one."""
        return next((face for face in self.json("face") if face["uri"].startswith(uri)), None)

    def wait_for_face(self, uri, state):
        until(lambda: (face := self.face(uri)) and face["state"] == state, f"{uri} to be {state}")

    def reload(self, expected="reloaded the configuration"):
        before = self.daemon.log().count(expected)
        self.daemon.popen.send_signal(signal.SIGHUP)
        until(lambda: self.daemon.log().count(expected) > before, expected)

    def lose(self, device, percent):
        self.filter(device, f"ether type != arp numgen random mod 100 < {percent} drop")


class Testbed:
    __test__ = False
    settings = {}  # tables that every daemon gets

    def __init__(self):
        # Not pytest's folder: a socket's path must be short, and other users must reach it.
        self.dir = Path(tempfile.mkdtemp(prefix="ndnd-test-"))
        self.dir.chmod(0o755)
        self.hosts, self.processes = [], []

    def host(self, isolated=False):
        name = f"h{len(self.hosts)}"
        namespace = f"{self.dir.name}-{name}" if isolated else None
        if isolated:
            need_programs("ip")
            made = subprocess.run(["ip", "netns", "add", namespace], capture_output=True).returncode == 0
            need(made, "root, for network namespaces")
        self.hosts.append(host := Host(self, name, namespace))
        if isolated:
            host.run("sysctl", "-qw", "net.ipv6.conf.default.accept_dad=0")
            host.run("ip", "link", "set", "lo", "up")
        return host

    def link(self, left, right, number):
        """Joins two hosts by `ethN` on both, as 10.0.N.1 and .2, fd00:N::1 and ::2, and 02:00:00:00:0N:01 and :02."""
        device = f"eth{number}"
        left.run("ip", "link", "add", device, "type", "veth", "peer", device, "netns", right.namespace)
        for end, host in enumerate((left, right), 1):
            host.run("ip", "link", "set", device, "address", f"02:00:00:00:{number:02}:{end:02}", "up")
            host.run("ip", "link", "set", device, "gso_max_segs", 1)  # frames cross singly, as on a wire
            host.run("ip", "address", "add", f"10.0.{number}.{end}/24", "dev", device)
            host.run("ip", "address", "add", f"fd00:{number}::{end}/64", "dev", device)

    def pass_trains(self, left, right, number):
        """Lets UDP trains cross a link whole, as they do between virtual machines."""
        for host in (left, right):
            host.run("ip", "link", "set", f"eth{number}", "gso_max_segs", 65535)

    def chain(self, length):
        hosts = [self.host(isolated=True) for _ in range(length)]
        for number in range(1, length):
            self.link(hosts[number - 1], hosts[number], number)
        return hosts

    def other_user(self):
        """An unused user id, and the words that run a copy of ndnd as that user."""
        need(os.geteuid() == 0, "root, to act as another user")
        uid = random.randrange(200_000, 2_000_000)
        if not (self.dir / "ndnd").exists():
            shutil.copy(NDND, self.dir / "ndnd")
        return uid, ["setpriv", f"--reuid={uid}", f"--regid={uid}", "--clear-groups", self.dir / "ndnd"]

    def close(self):
        for process in reversed(self.processes):
            process.popen.kill()
            process.popen.wait()
        panics = [process.log() for process in self.processes if "panicked" in process.err.read_text(errors="replace")]
        for host in self.hosts:
            if host.namespace:
                subprocess.run(["ip", "netns", "delete", host.namespace], check=True)
        shutil.rmtree(self.dir)
        assert not panics, panics[0]
