"""Real `haulage` processes on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support.kafka import free_port

HAULAGE = [sys.executable, "-m", "haulage.cli.main"]
SESSION_SECONDS = 6  # the least that a broker allows by default
_HTTP = httpx.Client(trust_env=False, timeout=20)


def environment(**more):
    """Without the developer's own Haulage settings."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("HAULAGE_") or "CACHE" in name
    }
    return kept | more


def run(*arguments, cwd=None, input=None, **variables):
    command = [*HAULAGE, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, cwd=cwd, input=input, env=environment(**variables)
    )


def eventually(probe, seconds=60):
    """The probe's first true result."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def kafka_flags(servers, partitions=4):
    """For a service with topics of its own."""
    prefix = f"test-{uuid.uuid4().hex[:8]}."
    return [
        "--kafka",
        servers,
        "--topic-prefix",
        prefix,
        "--partitions",
        partitions,
        "--session-timeout-seconds",
        SESSION_SECONDS,
    ]


class Process:
    """`haulage serve` or `haulage worker`, with one solver by default. It keeps its ports over a restart."""

    def __init__(self, command, *flags, data_dir, env=None, preexec_fn=None, http=False):
        self.data_dir = Path(data_dir)
        self.data_dir.mkdir(parents=True, exist_ok=True)
        self.grpc, self.metrics = (f"127.0.0.1:{free_port()}" for _ in range(2))
        self.log_path = self.data_dir / f"{command}-{uuid.uuid4().hex[:6]}.log"
        usual = ["--data-dir", data_dir, "--metrics-listen", self.metrics, "--solvers", 1]
        usual += ["--listen", self.grpc] if command == "serve" else []
        if http:
            self.http = f"http://127.0.0.1:{free_port()}"
            usual += ["--http-listen", self.http.removeprefix("http://")]
        self._command = [*HAULAGE, command, *map(str, [*usual, *flags])]
        self._options = {"env": environment(**env or {}), "preexec_fn": preexec_fn}
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        if failure[0]:
            print(self.log_path.read_text()[-5000:])
        self.kill()

    def start(self):
        with self.log_path.open("a") as log:
            self.popen = subprocess.Popen(self._command, stdout=log, stderr=log, **self._options)
        return self

    def is_ready(self):
        assert self.popen.poll() is None, self.log_path.read_text()
        with suppress(httpx.TransportError):
            return _HTTP.get(f"http://{self.metrics}/readyz").status_code == 200
        return False

    def wait_until_ready(self):
        eventually(self.is_ready, 280)  # the first start compiles
        return self

    def stop(self):
        """Returns the exit code."""
        self.popen.terminate()
        return self.popen.wait(60)

    def kill(self):
        """Its solvers notice, and end by themselves."""
        self.thaw()
        self.popen.kill()
        self.popen.wait()

    def freeze(self):
        self._signal_all(signal.SIGSTOP)

    def thaw(self):
        self._signal_all(signal.SIGCONT)

    def solvers(self):
        return psutil.Process(self.popen.pid).children() if self.popen.poll() is None else []

    def memory_mb(self):
        return sum(each.memory_info().rss for each in [psutil.Process(self.popen.pid), *self.solvers()]) / 1e6

    def logs(self, event=None):
        lines = [json.loads(line) for line in self.log_path.read_text().split("\n")[:-1]]
        return [line for line in lines if event in (None, line["event"])]

    def metrics_text(self):
        return _HTTP.get(f"http://{self.metrics}/metrics").text

    def metric(self, name, **labels):
        """Summed over the other labels."""
        families = text_string_to_metric_families(self.metrics_text())
        samples = (sample for family in families for sample in family.samples if sample.name == name)
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())

    def _signal_all(self, number):
        for solver in self.solvers():
            with suppress(psutil.NoSuchProcess):
                solver.send_signal(number)
        self.popen.send_signal(number)


def crashing_on_poison():
    """Variables for a process whose solvers die on any problem with the order `poison`."""
    folders = [str(Path(__file__).with_name("crashing")), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {"PYTHONPATH": os.pathsep.join(folders)}
