"""What one job, one open plan and one event cost, for sizing a cluster."""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import psutil

from benchmarks.harness import Deployment, Verdict, deployment
from benchmarks.live_traffic import Traffic, large_day
from haulage.client import AsyncClient
from haulage.v1.live_pb2 import LivePlanSpec
from tests.support.problems import scattered, spec

JOBS, PLANS = 25, 100
_IDLE_SECONDS = 4
_NO_IMPROVING = {"search_limit": {"nanos": 1}}


def processor_seconds(deployed: Deployment) -> dict[str, float]:
    front_end, worker = deployed.processes
    parts = {"front end": front_end.popen.pid, "worker": worker.popen.pid, "solver": worker.solvers()[0].pid}
    return {name: sum(psutil.Process(pid).cpu_times()[:2]) for name, pid in parts.items()}


def kilobytes(deployed: Deployment) -> dict[str, float]:
    """Workers read the calls, and front ends all else."""
    front_end, worker = deployed.processes
    read = "haulage_log_read_bytes_total"
    calls = sum(worker.metric(read, topic=topic) for topic in ("job-requests", "plan-events"))
    return {"calls": calls / 1e3, "answers": front_end.metric(read) / 1e3}


@asynccontextmanager
async def costing(what: str, count: int, deployed: Deployment, verdict: Verdict) -> AsyncIterator[None]:
    """Processor time is beyond what the processes take when idle."""
    before_rest = processor_seconds(deployed)
    await asyncio.sleep(_IDLE_SECONDS)
    before, sizes, started = processor_seconds(deployed), kilobytes(deployed), time.monotonic()
    yield
    rests = (time.monotonic() - started) / _IDLE_SECONDS
    for part, after in processor_seconds(deployed).items():
        seconds = after - before[part] - rests * (before[part] - before_rest[part])
        verdict.note(f"{what}: {part}", 1000 * seconds / count, " ms")
    for part, after in kilobytes(deployed).items():
        verdict.note(f"{what}: {part} on the log", (after - sizes[part]) / count, " kB")


async def until_the_search_rests(deployed: Deployment) -> None:
    before, now = -math.inf, processor_seconds(deployed)["solver"]
    while now - before > 0.025:
        await asyncio.sleep(0.15)
        before, now = now, processor_seconds(deployed)["solver"]


async def opened(client: AsyncClient, seed: int, **terms: object) -> Traffic:
    """With the vans on their way."""
    problem = large_day(100, seed)
    plan = await client.open_live_plan(LivePlanSpec(problem=spec(problem).problem, **terms))
    traffic = Traffic(problem, plan, seed)
    if reports := traffic.reports_until(8):
        traffic.see((await client.send_events(plan.id, reports)).live_plan)
    return traffic


async def send_one(client: AsyncClient, traffic: Traffic, number: int) -> None:
    """A minute later. One in ten is a new order, and the others are reports."""
    traffic.now += 1 / 60
    news = traffic.next_report() if number % 10 else traffic.new_order()
    traffic.see((await client.send_events(traffic.latest.id, [news])).live_plan)


async def measure_costs(servers: str, verdict: Verdict) -> None:
    with deployment(servers) as deployed:
        front_end, worker = deployed.front_end().wait_until_ready(), deployed.worker().wait_until_ready()
        async with AsyncClient(front_end.grpc) as client:
            await client.solve(spec(scattered(200), seconds=1))
            async with costing("a 1 s job of 200 stops", JOBS, deployed, verdict):
                jobs = [await client.solve(spec(scattered(200, seed), seconds=1)) for seed in range(JOBS)]
            verdict.note("its result", sum(job.ByteSize() for job in jobs) / JOBS / 1e3, " kB")

            traffic = await opened(client, PLANS)
            await until_the_search_rests(deployed)
            async with costing("an event, with the search that follows it", 30, deployed, verdict):
                for number in range(30):
                    await send_one(client, traffic, number)
                    await until_the_search_rests(deployed)

            memory = worker.memory_mb()
            days = [await opened(client, seed, **_NO_IMPROVING) for seed in range(PLANS)]
            await until_the_search_rests(deployed)
            async with costing("an event, answered only", 7 * PLANS, deployed, verdict):
                for number, traffic in enumerate(days * 7):
                    await send_one(client, traffic, number + number // PLANS)
            verdict.note("an open plan of 100 stops", (worker.memory_mb() - memory) / PLANS, " MB")
