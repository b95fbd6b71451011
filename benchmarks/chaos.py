"""Jobs and live plans under seeded faults, on three brokers, two front ends and two workers, all on loopback.

Exits with 1 unless nothing that was acknowledged is lost, done twice or seen to get worse.
"""

import argparse
import asyncio
import itertools
import random
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field

from benchmarks.chaos_faults import Faults
from benchmarks.harness import Verdict, deployment
from haulage.client import AsyncClient
from haulage.jobs.states import has_ended
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.live_pb2 import LivePlan, LivePlanSpec
from haulage.v1.records_pb2 import DeadLetter
from tests.support.kafka import Cluster
from tests.support.problems import cross, delivery, event, scattered, scattered_order, spec
from tests.support.processes import crashing_on_poison, eventually
from tests.support.topics import Topics

PATIENCE_SECONDS = 240
MOST_FURTHER_JOBS, MOST_EVENTS = 3000, 2000
CALM_JOBS_A_SECOND = 20
FIRST_ORDERS = 10


@dataclass
class Traffic:
    """Callers that go on until the faults are over, and what each of them saw."""

    clients: list[AsyncClient]
    chance: random.Random
    calm: asyncio.Event = field(default_factory=asyncio.Event)
    streams: dict[str, list[pb.Job]] = field(default_factory=dict)
    acknowledged: dict[str, list[str]] = field(default_factory=dict)
    revisions: list[list[LivePlan]] = field(default_factory=list)

    async def send_jobs(self, at_least: int, per_second: float) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._follow("poison", spec(cross(orders=[delivery("poison", where="east1")]))))
            for number in range(at_least + MOST_FURTHER_JOBS):
                if number >= at_least and self.calm.is_set():
                    break
                seconds = 6 if number % 25 == 0 else 0.02  # long ones, so that faults meet jobs in mid-solve
                group.create_task(self._follow(f"job-{number}", spec(scattered(40, number), seconds)))
                await asyncio.sleep(1 / (CALM_JOBS_A_SECOND if self.calm.is_set() else per_second))

    async def keep_plan(self, id: str) -> None:
        terms = LivePlanSpec(
            problem=spec(scattered(FIRST_ORDERS)).problem, search_limit={"nanos": 50_000_000}
        )
        await self._any_client().open_live_plan(terms, id)
        watches = [asyncio.create_task(self._watch_plan(client, id)) for client in self.clients]
        self.acknowledged[id] = []
        for number in range(MOST_EVENTS):
            if self.calm.is_set():
                break
            # Adding an order twice would be refused, so a second application cannot hide.
            news = event(f"e{number}", add_order=scattered_order(f"o{number}", self.chance))
            for _ in range(self.chance.choice([1, 1, 2])):
                (result,) = (await self._any_client().send_events(id, [news])).results
                assert not result.HasField("refusal"), result
            self.acknowledged[id].append(news.id)
            await asyncio.sleep(1)
        await self._any_client().close_live_plan(id)
        self.revisions += await asyncio.gather(*watches)

    async def _follow(self, id: str, request: pb.JobSpec) -> None:
        await self._any_client().submit_job(request, id)
        self.streams[id] = [job async for job in self._any_client().watch_job(id)]

    async def _watch_plan(self, client: AsyncClient, id: str) -> list[LivePlan]:
        return [revision async for revision in client.watch_live_plan(id)]

    def _any_client(self) -> AsyncClient:
        return self.chance.choice(self.clients)


def inflict(faults: Faults, rounds: int) -> None:
    for _ in range(rounds):
        for fault in faults.chance.sample(faults.all(), len(faults.all())):
            time.sleep(faults.chance.uniform(1, 3))
            print(time.strftime("%X"), fault.__name__.replace("_", " "), flush=True)
            fault()


async def judge_jobs(traffic: Traffic, verdict: Verdict) -> None:
    streams = traffic.streams
    results = {id: [await client.get_job(id) for client in traffic.clients] for id in streams}
    listed = [Counter([job.id async for job in client.list_jobs()]) for client in traffic.clients]
    taken_over = sum(jobs[-1].attempts > 1 for jobs in streams.values())
    print(f"{len(streams):,} jobs, of which {taken_over} were taken over")
    verdict.holds("faults met jobs in mid-solve", taken_over > 1)
    verdict.holds(
        "each watcher saw one end, last",
        all([*map(has_ended, jobs)].count(True) == 1 and has_ended(jobs[-1]) for jobs in streams.values()),
    )
    verdict.holds(
        "both front ends give the result that the watcher saw",
        all(results[id] == [streams[id][-1]] * 2 for id in streams),
    )
    verdict.holds(
        "both list each job once, and none that was rolled back", listed == [Counter(list(streams))] * 2
    )
    verdict.holds("no watcher saw a plan get worse", all(map(only_improves, streams.values())))
    poison = streams.pop("poison")[-1]
    verdict.holds("the job that crashes its solver failed", poison.failure.reason == "SOLVER_CRASHED")
    verdict.holds(
        "all others succeeded",
        all(jobs[-1].state == pb.JOB_STATE_SUCCEEDED and jobs[-1].plan.complete for jobs in streams.values()),
    )


def only_improves(stream: list[pb.Job]) -> bool:
    *scores, last = [tuple(job.plan.score) for job in stream if job.HasField("plan")] or [()]
    return all(a > b for a, b in itertools.pairwise(scores)) and all(last <= score for score in scores)


async def judge_plans(traffic: Traffic, verdict: Verdict) -> None:
    print(
        f"{sum(map(len, traffic.acknowledged.values())):,} events on {len(traffic.acknowledged)} live plans"
    )
    for id, events in traffic.acknowledged.items():
        last, twin = [await client.get_live_plan(id) for client in traffic.clients]
        problem = await traffic.clients[0].get_live_problem(id)
        orders = [order.id for order in problem.routing.orders[FIRST_ORDERS:]]
        is_exact = orders == [f"o{each[1:]}" for each in events] and last.event_count == len(events) + 2
        verdict.holds(
            f"{id}: each event applied once and in order, on both front ends", is_exact and last == twin
        )
    seen: dict[tuple[str, int], LivePlan] = {}
    everything = [revision for watch in traffic.revisions for revision in watch]
    verdict.holds(
        "no two watchers saw different revisions of one number",
        all(seen.setdefault((each.id, each.revision), each) == each for each in everything),
    )
    steps = [pair for watch in traffic.revisions for pair in itertools.pairwise(watch)]
    verdict.holds(
        "revisions only went forward, to the close",
        all(a.revision < b.revision for a, b in steps)
        and all(watch[-1].closed for watch in traffic.revisions),
    )
    verdict.holds(
        "none got worse without an event",
        all(tuple(b.plan.score) < tuple(a.plan.score) for a, b in steps if a.event_count == b.event_count),
    )


def judge_garbage(faults: Faults, verdict: Verdict) -> None:
    def dead_letters() -> set[tuple[str, int, int]]:
        envelopes = [
            DeadLetter.FromString(record.value)
            for record in Topics(faults.deployed.flags).read("dead-letters")
        ]
        return {(each.topic, each.position.partition, each.position.offset) for each in envelopes}

    eventually(lambda: len(dead_letters()) >= faults.garbage)
    verdict.holds(
        f"the {faults.garbage} bad requests and events, and no others, are dead letters",
        len(dead_letters()) == faults.garbage,
    )


async def run(faults: Faults, options: argparse.Namespace, verdict: Verdict) -> None:
    clients = [
        AsyncClient(front_end.grpc, patience_seconds=PATIENCE_SECONDS) for front_end in faults.front_ends
    ]
    traffic = Traffic(clients, random.Random(options.seed))
    async with asyncio.timeout(None) as deadline, asyncio.TaskGroup() as group:
        group.create_task(traffic.send_jobs(options.jobs, options.rate))
        for number in range(3):
            group.create_task(traffic.keep_plan(f"plan-{number}"))
        await asyncio.to_thread(inflict, faults, options.rounds)
        traffic.calm.set()
        time_left = options.jobs / CALM_JOBS_A_SECOND + PATIENCE_SECONDS
        deadline.reschedule(asyncio.get_running_loop().time() + time_left)
    await judge_jobs(traffic, verdict)
    await judge_plans(traffic, verdict)
    await asyncio.to_thread(judge_garbage, faults, verdict)
    await asyncio.gather(*(client.close() for client in clients))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=300, help="at least this many")
    parser.add_argument("--rate", type=float, default=2.5, help="jobs a second while the faults last")
    parser.add_argument("--rounds", type=int, default=2, help="each has every fault once")
    options, verdict = parser.parse_args(), Verdict()
    with (
        tempfile.TemporaryDirectory(prefix="kafka-") as folder,
        Cluster(folder, size=3) as cluster,
        deployment(cluster.servers, "--partitions", 4, "--chunk-timeout-seconds", 5) as deployed,
    ):
        front_ends = [deployed.front_end() for _ in range(2)]
        workers = [deployed.worker(env=crashing_on_poison()) for _ in range(2)]
        for process in deployed.processes:
            process.wait_until_ready()
        asyncio.run(
            run(Faults(random.Random(options.seed), cluster, deployed, front_ends, workers), options, verdict)
        )
    verdict.exit()


if __name__ == "__main__":
    main()
