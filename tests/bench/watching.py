"""The forwarder's CPU time for a load while `ndnd dump` watches, against the same unwatched. Needs a release build."""

import os
import signal
import statistics
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

NDND = Path(os.environ.get("NDND", Path(__file__).resolve().parents[2] / "target/release/ndnd")).resolve()
ROUNDS = 5
LOAD = ["load", "/v", "--contents=100000000", "--uniform", "--window=64", "--requests=200000"]
WATCHERS = {"another prefix": ["/other"], "stopped": [], "reading": []}


def start(stack: ExitStack, *words: str) -> subprocess.Popen[bytes]:
    """Returns once it has said its first line."""
    process = subprocess.Popen([NDND, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    stack.callback(process.wait)
    stack.callback(process.kill)
    if process.stderr:
        process.stderr.readline()
    return process


def cpu_ticks(process: int) -> int:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return int(fields[11]) + int(fields[12])


def cost(watcher: str | None) -> int:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        config = folder / "ndnd.toml"
        config.write_text(f'unix.path = "{folder}/sock"\nudp.listen = []\ntcp.listen = []\n')
        os.environ["NDN_CLIENT_TRANSPORT"] = f"unix://{folder}/sock"
        daemon = start(stack, "run", f"--config={config}")
        start(stack, "serve", "/v", "--size=1024")
        if watcher:
            dump = start(stack, "dump", *WATCHERS[watcher])
            if watcher == "stopped":
                dump.send_signal(signal.SIGSTOP)
        subprocess.run([NDND, *LOAD], check=True, capture_output=True)
        return cpu_ticks(daemon.pid)


if __name__ == "__main__":
    for name in WATCHERS:
        ratios = [cost(name) / cost(None) for _ in range(ROUNDS)]
        print(f"{name:15} {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}) of the unwatched")
