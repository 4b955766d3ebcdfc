"""Runs the commands of docs/README.md in one shell, and holds their output against the page's."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

from testbed import NDND, PATIENCE, ROOT, until

DONE = "=== done ==="
MAY_BE_REPEATED = re.compile(r"grep -c|trace")


def steps():
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs/README.md").read_text(), re.DOTALL)
    return [step.partition("\n")[::2] for step in re.split(r"^\$ ", "".join(blocks), flags=re.MULTILINE)[1:]]


def steady(text):
    """Without times and face numbers."""
    return re.sub(r"[\d:.]+\.\d{6}|[\d.]+ ms|\b2[5-9]\d\b(?! ms)", "#", text)


class Shell:
    def __init__(self, host):
        (host.dir / "bin").mkdir()
        (host.dir / "bin/ndnd").symlink_to(Path(NDND).resolve())
        env = host.env | {"PATH": f"{host.dir}/bin:{os.environ['PATH']}"}
        self.screen = host.dir / "screen"
        with self.screen.open("w") as screen:
            streams = {"stdin": subprocess.PIPE, "stdout": screen, "stderr": screen}
            self.popen = subprocess.Popen(
                host.command(["bash"]), cwd=host.dir, env=env, text=True, start_new_session=True, **streams
            )

    def run(self, command, lines):
        """What it prints. One in the background is given time for so many lines."""
        start = len(self.screen.read_text())
        print(f"{command}\necho {DONE}", file=self.popen.stdin, flush=True)
        until(lambda: DONE in self.screen.read_text()[start:], command)
        if command.endswith("&"):
            until(lambda: self.screen.read_text()[start:].count("\n") > lines, command)
        return self.screen.read_text()[start:].replace(f"{DONE}\n", "")


def test_the_lesson_prints_what_it_shows(bed):
    shell = Shell(bed.host(isolated=True))
    try:
        assert len(steps()) > 25
        for command, expected in steps():
            deadline = time.monotonic() + PATIENCE
            printed = shell.run(command, expected.count("\n"))
            while steady(printed) != steady(expected) and MAY_BE_REPEATED.search(command):
                assert time.monotonic() < deadline, printed
                printed = shell.run(command, 0)
            assert steady(printed) == steady(expected), command
    finally:
        os.killpg(shell.popen.pid, signal.SIGKILL)
        shell.popen.wait()
