"""The long tests, which run only when asked for: `tests/run tests/soak -s`."""

import subprocess
from pathlib import Path

import raw
from test_faults import survive_every_fault
from testbed import ROOT, need, until


def test_a_gigabyte_arrives_intact_through_a_restart_an_outage_and_a_bad_link(bed):
    survive_every_fault(bed, 1_000_000_000, 8800)


def test_a_step_of_the_daemons_calendar_changes_no_timer(bed):
    libraries = list(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"))
    need(libraries, "libfaketime")
    subprocess.run(["cargo", "build", "--quiet", "--locked", "--package", "ndnd"], cwd=ROOT, check=True)  # not static
    host = bed.host()
    (calendar := host.dir / "calendar").write_text("+0d")
    faked = [f"LD_PRELOAD={libraries[0]}", f"FAKETIME_TIMESTAMP_FILE={calendar}"]
    faked += ["FAKETIME_NO_CACHE=1", "FAKETIME_DONT_FAKE_MONOTONIC=1"]
    host.spawn("env", *faked, ROOT / "target/debug/ndnd", "run", "--config", host.configure()).wait_for("listening on")
    producer, consumer = raw.Peer.unix(host).register("/a"), raw.Peer.unix(host)

    def days_since_the_start():
        status = host.json("status")
        return round((status["current_time_ms"] - status["start_time_ms"]) / 86_400_000)

    for days in 30, -30:
        consumer.send(raw.interest(f"/a/long{days}", lifetime=3_600_000), raw.interest("/a/short", lifetime=2000))
        assert producer.receive() and producer.receive()
        ended = host.json("status")["unsatisfied_interests"]
        calendar.write_text(f"{days:+}d")
        assert days_since_the_start() == days
        until(lambda ended=ended: host.json("status")["unsatisfied_interests"] == ended + 1, "the short lifetime")
        producer.send(raw.data(f"/a/long{days}"))
        assert raw.name_of(consumer.receive()) == f"/a/long{days}"
