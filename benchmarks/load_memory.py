"""The memory that the largest requests take in a front end and a worker, against the chart's limits."""

import asyncio
import math
from pathlib import Path

import numpy as np
import yaml

from benchmarks.harness import Verdict, deployment
from haulage.client import AsyncClient
from haulage.core.tasks import running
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


def chart_gib(component: str) -> int:
    return int(CHART[component]["memory"].removesuffix("Gi"))


def judge_peak(verdict: Verdict, what: str, gib: float, component: str) -> None:
    """In every run, since one peak past the limit ends a pod."""
    verdict.note(what, gib, " GiB")
    verdict.holds(f"{what}: within the chart's {chart_gib(component)} GiB", gib <= chart_gib(component))


async def measure_memory(servers: str, verdict: Verdict) -> None:
    async def sample() -> None:
        while True:
            samples.append(await asyncio.to_thread(worker.memory_mb) * 1e6 / 2**30)
            await asyncio.sleep(0.02)

    request, samples = largest_request(), [0.0]
    with deployment(servers) as deployed:
        front_end = deployed.front_end().wait_until_ready()
        async with AsyncClient(front_end.grpc, patience_seconds=300) as client:
            jobs = [await client.submit_job(request)]
            judge_peak(verdict, "a front end's peak for the largest request", peak_gib(front_end), "frontEnd")
            jobs += await asyncio.gather(*(client.submit_job(request) for _ in range(CALLERS)))
            judge_peak(verdict, f"and for {CALLERS} sent at once", peak_gib(front_end), "frontEnd")

            limit = chart_gib("worker")
            worker = deployed.worker("--solvers", CHART["worker"]["cores"], "--memory-mib", 1024 * limit)
            async with running(sample()), asyncio.timeout(300):
                jobs = [await client.wait_for_job(job.id) for job in jobs]
        judge_peak(verdict, f"a worker's peak, with all {len(jobs)} queued", max(samples), "worker")
        verdict.holds(
            "each succeeded at its first attempt",
            all(job.plan.complete and job.attempts == 1 for job in jobs),
        )
