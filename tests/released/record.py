"""Records the release that pyproject.toml names: its API, its surface, and a log that its processes wrote."""

import argparse
import json
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from haulage.client import Client
from haulage.v1.records_pb2 import PlanRecord
from tests.released import work
from tests.released.releases import HERE, RELEASES, present_version
from tests.support.processes import Process, environment, eventually
from tests.webhooks.receiver import Receiver, subject_of, write_endpoints


def record_api(folder):
    buf = Path(sys.executable).with_name("buf")
    _run(buf, "build", "--exclude-source-info", "--output", folder / "api.binpb")


def record_surface(folder, earlier):
    files = [each / "surface.json" for each in earlier]
    text = _run(sys.executable, "-m", "tests.released.surface", "--discover", *files)
    (folder / "surface.json").write_bytes(text)


def record_log(folder):
    with tempfile.TemporaryDirectory() as data, Receiver() as receiver:
        receiver.answer = lambda notice: 500 if subject_of(notice) == work.OWED else 204
        hooks = write_endpoints(Path(data, "hooks.toml"), {"url": receiver.url, "events": ["job.ended"]})
        with Process("serve", "--partitions", 2, "--webhooks", hooks, data_dir=data) as server:
            server.wait_until_ready()
            eventually(lambda: server.metric("haulage_webhook_endpoints", state="served"))
            with Client(server.grpc) as client:
                work.do_the_work(client)
                answers = work.answers(client)
            eventually(lambda: {"depots", "study"} <= set(receiver.subjects()))
            assert server.stop() == 0
        with Process("serve", "--partitions", 2, "--solvers", 0, data_dir=data) as server:
            with Client(server.wait_until_ready().grpc) as client:
                work.queue_a_job(client)
            assert server.stop() == 0
        with closing(sqlite3.connect(Path(data, "log.sqlite"))) as log:
            _require_a_snapshot(log)
            log.execute("VACUUM INTO ?", [str(folder / "log.sqlite")])
    lines = (f"  {json.dumps(name)}: {json.dumps(answers[name], sort_keys=True)}" for name in sorted(answers))
    (folder / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _require_a_snapshot(log):
    query = "SELECT value FROM records WHERE topic = 'haulage.plan-revisions' AND value IS NOT NULL"
    records = (PlanRecord.FromString(value) for (value,) in log.execute(query))
    assert any(each.snapshot.vehicles for each in records), "no snapshot of a day under way: add to TICKS"


def _run(*command):
    return subprocess.check_output(command, cwd=HERE.parents[1], env=environment())


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.released.record", description=__doc__)
    parser.add_argument("--replace", action="store_true", help="record again a version that is not yet out")
    replaces, target = parser.parse_args().replace, HERE / present_version()
    if target.exists() and not replaces:
        parser.error(f"{target.name} is recorded: raise the version or, if it is not yet out, give --replace")
    with tempfile.TemporaryDirectory() as draft:  # so that a failure leaves no half of a release
        record_api(Path(draft))
        record_log(Path(draft))
        record_surface(Path(draft), [each for each in RELEASES if each != target])
        target.mkdir(exist_ok=True)
        for file in sorted(Path(draft).iterdir()):
            print(f"wrote {shutil.copy(file, target)}")


if __name__ == "__main__":
    main()
