"""Runs `haulage solve` as a user would: a whole process, from files to a file."""

import json
import math
import os
import select
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.referee import RejectedError

HAULAGE = str(Path(sys.executable).with_name("haulage"))
START_UP_SECONDS = 4  # what a race may take beyond its limit


class Usage(NamedTuple):
    first_plan: float  # seconds after the command started
    gigabytes: float


@contextmanager
def scratch_file(name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, name)


def solve(
    instance: Path, out: Path, seconds: float, seed: int, *options: str, allowance: float = START_UP_SECONDS
) -> str:
    """On one thread. Returns what it printed. A run that fails or overruns is rejected."""
    command, began = _command(instance, out, seconds, seed, *options, "--threads", "1"), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    took = time.perf_counter() - began
    if done.returncode:
        raise RejectedError(f"exit {done.returncode}: {done.stderr.strip()[-200:]}")
    if took > seconds + allowance:
        raise RejectedError(f"took {took:.1f} s for a limit of {seconds:g} s")
    return done.stdout


def solve_json(request: dict, seconds: float, seed: int) -> dict:
    """From Haulage's JSON or VROOM's, to the finished job. Large files take their time to read and write."""
    with scratch_file("request.json") as path:
        megabytes = path.write_text(json.dumps(request)) / 1e6
        solve(path, path.with_name("job.json"), seconds, seed, allowance=START_UP_SECONDS + 2 * megabytes)
        return json.loads(path.with_name("job.json").read_text())


def routes_of(job: dict) -> list[dict]:
    return job["plan"]["routing"].get("routes", [])


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def watch(instance: Path, out: Path, seconds: float, seed: int, *options: str) -> Usage:
    """Solves while measuring the processes. A run that fails is rejected."""
    peak, first_plan, began = 0.0, math.inf, time.perf_counter()
    with subprocess.Popen(
        _command(instance, out, seconds, seed, *options), stdout=subprocess.PIPE
    ) as process:
        while process.poll() is None:
            peak = max(peak, _resident_gigabytes(process.pid))
            has_printed, _, _ = select.select([process.stdout], [], [], 0.05)
            if has_printed and b" cost " in os.read(has_printed[0].fileno(), 1 << 16):
                first_plan = min(first_plan, time.perf_counter() - began)
    if process.returncode:
        raise RejectedError(f"exit {process.returncode}")
    return Usage(first_plan, peak)


def _command(instance: Path, out: Path, seconds: float, seed: int, *options: str) -> list[str]:
    limits = ["--time-limit", f"{seconds:g}", "--seed", str(seed)]
    return [HAULAGE, "solve", str(instance), *options, *limits, "--out", str(out)]


def _resident_gigabytes(pid: int) -> float:
    """Of a process and its descendants."""
    with suppress(psutil.NoSuchProcess):  # one has just ended
        process = psutil.Process(pid)
        return sum(member.memory_info().rss for member in (process, *process.children(recursive=True))) / 1e9
    return 0.0
