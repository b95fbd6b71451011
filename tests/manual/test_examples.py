import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support.problems import EXAMPLES, ROOT
from tests.support.skips import skip_loudly
from tests.support.topics import Topics

pytestmark = pytest.mark.slow


def output_of(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_node_needs_only_the_proto_files(embedded_server, tmp_path):
    if not shutil.which("npm"):
        skip_loudly("the Node.js example needs npm")
    folder = shutil.copytree(EXAMPLES / "node", tmp_path / "node")
    output_of("npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", cwd=folder)
    assert output_of("node", "solve.js", embedded_server.grpc, ROOT / "proto", cwd=folder).endswith(
        "JOB_STATE_SUCCEEDED cost 80\n"
    )


def test_a_kafka_client_is_enough(kafka_server):
    topics = Topics(kafka_server.flags)
    output = output_of(sys.executable, EXAMPLES / "kafka_only.py", topics.servers, topics.prefix)
    assert output == "the job's plan costs 80\nwithout east2 it costs 60\n"


def test_a_replayed_day_accounts_for_every_order(embedded_server):
    output = output_of(sys.executable, EXAMPLES / "replay_day.py", embedded_server.grpc)
    delivered, orders = map(int, re.search(r"(\d+) of (\d+) orders", output).groups())
    assert delivered + output.count("left out") == orders
    assert delivered > 0.8 * orders


def test_a_wheel_holds_every_file_of_the_package(tmp_path):
    output_of(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    roots = [ROOT / name for name in ("proto", "workers", "service")]
    files = {
        file.relative_to(root).as_posix()
        for root in roots
        for file in root.rglob("*.*")
        if "__pycache__" not in file.parts
    }
    assert {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("haulage/")} == files
