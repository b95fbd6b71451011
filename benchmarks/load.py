"""The service under load, through Kafka. Every loop is bounded, and all traffic stays on loopback."""

import argparse
import asyncio
import itertools
import tempfile
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

import grpc

from benchmarks.harness import SEEDS, Verdict, deployment, percentile
from benchmarks.load_costs import measure_costs
from benchmarks.load_memory import measure_memory
from haulage.api.keys import add_key
from haulage.client import AsyncClient, HaulageError
from haulage.core.tasks import running
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.jobs_pb2_grpc import JobServiceStub
from tests.support.kafka import any_broker
from tests.support.problems import scattered, spec
from tests.support.processes import Process, eventually

SMALL = spec(scattered(20), seconds=0.005)
LONG = spec(scattered(200), seconds=600)
FLOOD_CALLS = 2000  # by each of ten callers


async def first_plan(client: AsyncClient, request: pb.JobSpec) -> pb.Job:
    async for job in client.stream(request):
        if job.HasField("plan"):
            return job
    raise AssertionError("the job ended without a plan")


async def timed(work: Awaitable[pb.Job]) -> tuple[float, pb.Job]:
    started = time.perf_counter()
    job = await work
    return time.perf_counter() - started, job


async def measure_fairness(servers: str, verdict: Verdict) -> None:
    with deployment(servers) as deployed:
        front_end, *workers = deployed.front_end(), deployed.worker(), deployed.worker()
        for process in deployed.processes:
            process.wait_until_ready()
        await asyncio.sleep(3)  # for the group to settle
        async with AsyncClient(front_end.grpc) as client:
            idle = 0
            for _ in range(10):
                jobs = await asyncio.gather(*(first_plan(client, LONG) for _ in workers))
                idle += sum(not worker.metric("haulage_busy_solvers") for worker in workers)
                await asyncio.gather(*(client.cancel_job(job.id) for job in jobs))
            verdict.holds(
                f"idle workers, with as many long jobs as workers, over 10 rounds: {idle}", not idle
            )

            for _ in range(20):
                await client.submit_job(LONG)
            await asyncio.sleep(2)
            waits = []
            for _ in range(10):
                seconds, job = await timed(first_plan(client, spec(scattered(200), seconds=1)))
                waits.append(seconds)
                await client.wait_for_job(job.id)
            verdict.at_most(
                "first plan of a 1 s job behind twenty of 10 minutes, worst of 10", max(waits), 1, " s"
            )


async def measure_tenants(servers: str, verdict: Verdict) -> None:
    """With no limits set. The flood fills the backlog, and every slot for short jobs and for long ones."""

    async def flood(client: AsyncClient, request: pb.JobSpec) -> None:
        for _ in range(FLOOD_CALLS):
            refusals.append(await refusal(client.submit_job(request)))
            await asyncio.sleep(0.05)

    refusals: list[object] = []
    with tempfile.TemporaryDirectory() as folder, deployment(servers) as deployed:
        keys = Path(folder, "keys")
        loud_key, quiet_key = add_key(keys, "loud"), add_key(keys, "quiet")
        address = deployed.front_end("--api-keys", keys).grpc
        for process in (deployed.worker(), deployed.worker(), deployed.processes[0]):
            process.wait_until_ready()
        async with (
            AsyncClient(address, api_key=loud_key, patience_seconds=0) as loud,
            AsyncClient(address, api_key=quiet_key, patience_seconds=0) as quiet,
            running(*(flood(loud, each) for each in [LONG, spec(scattered(200), seconds=10)] * 5)),
        ):
            waits, while_full = [], 0
            while while_full < 10:  # from the flood's start, and ten times more once it is being refused
                while_full += any(refusals)
                seconds, job = await timed(first_plan(quiet, spec(scattered(200), seconds=1)))
                waits.append(seconds)
                await quiet.wait_for_job(job.id)
        print(f"the flood had {sum(map(bool, refusals)):,} of {len(refusals):,} jobs refused")
        print(f"the other tenant had none of {len(waits)} refused")  # a refusal would have raised
        verdict.at_most("first plan of a 1 s job while another tenant floods, worst", max(waits), 1, " s")


async def at_rate(
    count: int, per_second: float, work: Callable[[], Awaitable[pb.Job]]
) -> list[tuple[float, pb.Job]]:
    started, tasks = time.perf_counter(), []
    for number in range(count):
        await asyncio.sleep(started + number / per_second - time.perf_counter())
        tasks.append(asyncio.create_task(timed(work())))
    return await asyncio.gather(*tasks)


async def measure_throughput(servers: str, verdict: Verdict) -> None:
    with deployment(servers) as deployed:
        front_end = deployed.front_end().wait_until_ready()
        deployed.worker().wait_until_ready()
        async with AsyncClient(front_end.grpc) as client:
            await at_rate(100, 20, lambda: client.solve(SMALL))
            started = time.perf_counter()
            seconds, jobs = zip(*await at_rate(1500, 50, lambda: client.solve(SMALL)), strict=True)
            print(f"submit to result, 95th percentile: {1000 * percentile(seconds, 95):.0f} ms")
            verdict.at_most(
                "1,500 jobs of 20 stops, offered at 50 a second, all ended in",
                time.perf_counter() - started,
                31,
                " s",
            )
            verdict.holds("each with a complete plan", all(job.plan.complete for job in jobs))
            await watch_in_crowds(client, front_end, verdict)


async def watch_in_crowds(client: AsyncClient, front_end: Process, verdict: Verdict) -> None:
    async def watch() -> tuple[float, list[float]]:
        costs = [job.plan.cost async for job in client.watch_job(id) if job.HasField("plan")]
        return time.time(), costs

    id, before = (await client.submit_job(spec(scattered(1000), seconds=15))).id, front_end.memory_mb()
    # With no window to grow into, this stream is full after its first plan.
    options = [
        ("grpc.http2.bdp_probe", 0),
        ("grpc.http2.lookahead_bytes", 1024),
        ("grpc.use_local_subchannel_pool", 1),
    ]
    with grpc.insecure_channel(front_end.grpc, options) as channel:
        never_read = JobServiceStub(channel).WatchJob(pb.WatchJobRequest(id=id))
        never_read.initial_metadata()
        ends, seen = zip(*await asyncio.gather(*(watch() for _ in range(499))), strict=True)
        await asyncio.sleep(1)
        streams = front_end.metric("haulage_open_streams")
        verdict.holds(f"streams still open, which is the one that never reads: {streams:g}", streams == 1)
        never_read.cancel()
    job = await client.get_job(id)
    improving = all(
        all(a > b for a, b in itertools.pairwise(costs[:-1])) and costs[-1] == job.plan.cost for costs in seen
    )
    verdict.holds("the other 499 saw plans improve, and saw the end", improving)
    verdict.at_most(
        "the last heard of the end after", max(ends) - job.end_time.ToNanoseconds() / 1e9, 2, " s"
    )
    print(f"the front end grew by {front_end.memory_mb() - before:.0f} MB")


async def measure_bounds(servers: str, verdict: Verdict) -> None:
    """Disk counts the view and the embedded log. Kafka's is bounded by its own retention."""
    for name, where in (("Kafka", servers), ("embedded", "")):
        with deployment(
            where, "--job-ttl-seconds", 5, "--log-retention-seconds", 600 if where else 5
        ) as deployed:
            front_end, worker = deployed.front_end().wait_until_ready(), deployed.worker().wait_until_ready()
            async with AsyncClient(front_end.grpc) as client:
                first, memory, disk = await client.solve(SMALL), [], []
                for _ in range(10):
                    await asyncio.gather(*(solve_many(client, 50) for _ in range(20)))
                    memory.append(front_end.memory_mb() + worker.memory_mb())
                    disk.append(
                        sum(file.stat().st_size for file in front_end.data_dir.glob("*.sqlite*")) / 1e6
                    )
                print(
                    f"{name}, MB after each 1,000 jobs: memory",
                    *map(round, memory),
                    "disk",
                    *map(round, disk),
                )
                verdict.at_most(
                    f"{name}: memory after 10,000 jobs, over that after 3,000", memory[-1] / memory[2], 1.1
                )
                verdict.at_most(
                    f"{name}: disk after 10,000 jobs, over that after 3,000", disk[-1] / disk[2], 1.5
                )
                verdict.note(f"{name}: memory after 10,000 jobs", memory[-1], " MB")
                verdict.note(f"{name}: disk after 10,000 jobs", disk[-1], " MB")
                verdict.holds(
                    f"{name}: the first job has expired",
                    await refusal(client.get_job(first.id)) == ("NOT_FOUND", None),
                )


async def solve_many(client: AsyncClient, count: int) -> None:
    for _ in range(count):
        await client.solve(SMALL)


async def refusal(call: Awaitable[object]) -> tuple[str, float | None] | None:
    try:
        await call
    except HaulageError as error:
        return error.code.name, error.retry_seconds
    return None


async def measure_reading(servers: str, verdict: Verdict) -> None:
    """Each worker is given 100 jobs, so if it reads only its own share, it reads as much in any cluster."""
    per_worker = {}
    for count in (2, 4, 8):
        with deployment(servers, "--partitions", 8) as deployed:
            front_end, *workers = deployed.front_end(), *(deployed.worker() for _ in range(count))
            for process in deployed.processes:
                process.wait_until_ready()
            await asyncio.sleep(12)  # until a worker has let go of the partitions that it had at first
            async with AsyncClient(front_end.grpc) as client:
                await asyncio.gather(*(solve_many(client, 100) for _ in workers))
            await asyncio.sleep(1)
            per_worker[count] = sum(each.metric("haulage_log_read_bytes_total") for each in workers) / count
            verdict.note(f"a worker of {count} read", per_worker[count] / 1e3, " kB")
            verdict.note(
                f"the front end of {count} read",
                front_end.metric("haulage_log_read_bytes_total") / 1e3,
                " kB",
            )
    verdict.at_most("what a worker of 8 read, over one of 2", per_worker[8] / per_worker[2], 1.2)


async def measure_backlog(servers: str, verdict: Verdict) -> None:
    with deployment(servers) as deployed:
        front_end = deployed.front_end("--max-backlog", 100).wait_until_ready()
        async with AsyncClient(front_end.grpc, patience_seconds=0) as client:
            refusals = [await refusal(client.submit_job(SMALL)) for _ in range(150)]
            expected = [None] * 100 + [("RESOURCE_EXHAUSTED", 2)] * 50
            verdict.holds("past a backlog of 100, RESOURCE_EXHAUSTED with a retry hint", refusals == expected)
            deployed.worker().wait_until_ready()
            eventually(lambda: not front_end.metric("haulage_unfinished_jobs"))
            verdict.holds(
                "jobs are taken again once a worker has cleared it",
                not await refusal(client.submit_job(SMALL)),
            )


PARTS = {
    "fairness": measure_fairness,
    "tenants": measure_tenants,
    "throughput": measure_throughput,
    "reading": measure_reading,
    "backlog": measure_backlog,
    "bounds": measure_bounds,
    "memory": measure_memory,
    "costs": measure_costs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="by default, all")
    parts, verdict = parser.parse_args().part or PARTS, Verdict()

    async def run(servers: str) -> None:
        for part, _ in itertools.product(parts, SEEDS):
            await PARTS[part](servers, verdict)

    with any_broker() as servers:
        asyncio.run(run(servers))
    verdict.exit()


if __name__ == "__main__":
    main()
