"""The commands of docs/clients.md build the Go and Java clients, which then print what the page shows."""

import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import trustme

from haulage.api.keys import add_key
from tests.support.kafka import free_port
from tests.support.problems import EXAMPLES, ROOT
from tests.support.processes import Process, environment
from tests.support.skips import skip_loudly

# The first build fetches and compiles gRPC, and CI gives that only the time that other tests leave.
pytestmark = [pytest.mark.slow, pytest.mark.timeout(900)]

PAGE = (ROOT / "docs/clients.md").read_text()
# By language: what it needs, and a command that fails without that.
NEEDS = {"Go": ("the Go of its go.mod", "go list -m"), "Java": ("a JDK and Maven", "javac -help && mvn -v")}


def blocks(heading):
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^```\w+\n(.*?)^```", section, re.MULTILINE | re.DOTALL)


def shell(code, folder, **variables):
    variables = environment(**variables)
    variables["PATH"] = f"{Path(sys.executable).parent}:{variables['PATH']}"
    return subprocess.run(["bash", "-ec", code], cwd=folder, env=variables, capture_output=True, text=True)


@dataclass
class Example:
    folder: Path
    command: str

    def run(self, server, more="", **variables):
        return shell(f"{self.command} {more}", self.folder, HAULAGE_SERVER=server, **variables)


@pytest.fixture(scope="module", params=NEEDS)
def example(request, tmp_path_factory):
    """Built in a copy that holds nothing generated."""
    language, root = request.param, tmp_path_factory.mktemp("clients")
    name = language.lower()
    folder = shutil.copytree(
        EXAMPLES / name, root / "examples" / name, ignore=shutil.ignore_patterns("gen", "solve", "target")
    )
    shutil.copytree(ROOT / "proto", root / "proto")
    shutil.copy(ROOT / "buf.yaml", root)
    tools, probe = NEEDS[language]
    if shell(probe, folder).returncode:
        skip_loudly(f"the {language} example needs {tools}")

    build, command = blocks(language)
    built = shell(build, root)
    assert built.returncode == 0, built.stdout + built.stderr
    return Example(folder, command.strip())


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server with TLS and keys, the variable that trusts it, and the variable with a key."""
    folder, authority = tmp_path_factory.mktemp("guarded"), trustme.CA()
    ca, pem, keys = (folder / name for name in ("ca.pem", "server.pem", "keys"))
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    key = add_key(keys, "planning")
    with Process("serve", "--api-keys", keys, "--tls-cert", pem, "--tls-key", pem, data_dir=folder) as server:
        yield server.wait_until_ready().grpc, {"HAULAGE_SERVER_CA": str(ca)}, {"HAULAGE_API_KEY": key}


def assert_prints_the_plan(done):
    (shown,) = blocks("What they print")
    assert done.returncode == 0, done.stderr
    # A watch that starts late sees only the end, and either way round the triangle is as short.
    lines, (streamed, *ending) = done.stdout.splitlines(), shown.splitlines()
    assert sorted(line for line in lines if line != streamed) == sorted(ending)


def test_it_prints_the_plan(example, embedded_server):
    assert_prints_the_plan(example.run(embedded_server.grpc))


def test_it_prints_the_reason_and_the_field_of_each_error(example, embedded_server):
    done = example.run(embedded_server.grpc, "west south")
    assert (done.returncode, done.stdout, [done.stderr]) == (1, "", blocks("Errors"))


def test_it_sends_its_key_over_tls(example, guarded):
    server, trust, key = guarded
    assert_prints_the_plan(example.run(server, **trust, **key))
    refused = example.run(server, **trust)
    assert (refused.returncode, refused.stderr) == (1, "refused: UNAUTHENTICATED\n")


def test_it_says_so_when_no_server_answers(example):
    done = example.run(f"127.0.0.1:{free_port()}")
    assert done.returncode == 1
    assert "unavailable" in done.stderr.lower()
