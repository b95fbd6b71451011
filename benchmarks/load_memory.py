"""The memory that the largest requests take in a front end."""

import asyncio
import math
from pathlib import Path

import numpy as np
import yaml

from benchmarks.harness import Verdict, deployment
from haulage.client import AsyncClient
from haulage.ops.settings import Settings
from haulage.v1 import jobs_pb2 as pb
from tests.support.problems import scattered, spec
from tests.support.processes import Process

CHART = yaml.safe_load((Path(__file__).parents[1] / "deploy/chart/values.yaml").read_text())
CALLERS = 3


def largest_request() -> pb.JobSpec:
    """With distances and times that compress as badly as can be."""
    places = math.isqrt(Settings().max_request_bytes // 16) - 20
    request, chance = spec(scattered(places - 1), seconds=5), np.random.default_rng(1)
    matrix = request.problem.routing.matrices.add(id="roads")
    for cells in (matrix.distance_km, matrix.duration_seconds):
        for _ in range(places):
            cells.extend(chance.uniform(1, 100, places).tolist())
    return request


def peak_gib(process: Process) -> float:
    status = Path(f"/proc/{process.popen.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 2**20


async def measure_memory(servers: str, verdict: Verdict) -> None:
    request, limit = largest_request(), float(CHART["frontEnd"]["memory"].removesuffix("Gi"))
    with deployment(servers) as deployed:
        front_end = deployed.front_end().wait_until_ready()
        async with AsyncClient(front_end.grpc, patience_seconds=300) as client:
            await client.submit_job(request)
            verdict.at_most("a front end's peak for the largest request", peak_gib(front_end), limit, " GiB")
            await asyncio.gather(*(client.submit_job(request) for _ in range(CALLERS)))
            verdict.at_most(f"and for {CALLERS} sent at once", peak_gib(front_end), limit, " GiB")
