"""Live plans through Kafka: how fast, how good, how steady and how many."""

import argparse
import asyncio
import itertools
import math
import random
import statistics
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.harness import Deployment, Verdict, deployment, percentile
from haulage.client import AsyncClient
from haulage.core.search import Budget
from haulage.live.journal import Journal
from haulage.ops.settings import Settings
from haulage.routing.search import RoutingSearch
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec
from haulage.v1.plans_pb2 import Plan
from haulage.v1.records_pb2 import PlanRecord
from haulage.v1.routing_pb2 import Route
from tests.support.kafka import any_broker
from tests.support.problems import event, hours, orders_by_vehicle, scattered, scattered_order, spec
from tests.support.topics import Topics

STOPS = 1000


class Pace(NamedTuple):
    calls: int
    events_a_call: int = 1
    longest_pause: float = 0.0


PACES = {
    "20 events over 10 s": Pace(20, longest_pause=1.0),
    "100 events without a pause": Pace(100),
    "30 events in one call": Pace(1, events_a_call=30),
}


class Day:
    """Makes the events of a morning: orders come and go while vans leave and deliver."""

    def __init__(self, plan: LivePlan, seed: int) -> None:
        self.latest, self._chance, self._numbers = plan, random.Random(seed), itertools.count()
        self._touched: set[str] = set()

    def next_event(self, kinds: str = "aaacccdp") -> Event:
        """`kinds` weighs adding, cancelling, driving on and reporting a position."""
        id = f"e{next(self._numbers)}"
        match self._chance.choice(kinds):
            case "c" if free := list(self._free_orders()):
                self._touched.add(order := self._chance.choice(free))
                return event(id, cancel_order_id=order)
            case "d" if due := min(self._next_moves(), default=None):
                hour, kind, subject = due
                self._touched.add(subject)
                key = "vehicle_id" if kind == "dispatch_route" else "order_id"
                return event(id, hour, **{kind: {key: subject}})
            case "p" if moving := [status for status in self.latest.vehicles if status.completed_visits]:
                status = self._chance.choice(moving)
                (route,) = (each for each in self._routes() if each.vehicle_id == status.vehicle_id)
                last = route.visits[status.completed_visits - 1]
                position = {"vehicle_id": status.vehicle_id, "location_id": last.location_id}
                return event(id, hours(last.departure_time), report_position=position)
        return event(id, add_order=scattered_order(id, self._chance, windows=True))

    def _routes(self) -> Sequence[Route]:
        return self.latest.plan.routing.routes

    def _free_orders(self) -> Iterator[str]:
        """Those of one vehicle that it is not about to drive to."""
        route = self._chance.choice(self._routes())
        fixed = sum(each.fixed_visits for each in self.latest.vehicles if each.vehicle_id == route.vehicle_id)
        return (visit.order_id for visit in route.visits[fixed + 1 :] if visit.order_id not in self._touched)

    def _next_moves(self) -> Iterator[tuple[float, str, str]]:
        done = {status.vehicle_id: status.completed_visits for status in self.latest.vehicles}
        for route in self._routes():
            if (id := route.vehicle_id) not in done and id not in self._touched:
                yield hours(route.departure_time), "dispatch_route", id
            for visit in route.visits[done.get(id, len(route.visits)) :][:1]:
                if visit.order_id not in self._touched:
                    yield hours(visit.departure_time), "complete_stop", visit.order_id


async def opened(client: AsyncClient, seed: int, **terms: float) -> Day:
    job = await client.solve(spec(scattered(STOPS, seed, windows=True), seconds=10))
    return Day(await client.open_live_plan(LivePlanSpec(**terms), job_id=job.id), seed)


async def send(client: AsyncClient, day: Day, *news: Event) -> tuple[float, bool]:
    """Milliseconds until the revision is in hand, and whether the first event applied."""
    started = time.perf_counter()
    response = await client.send_events(day.latest.id, news)
    day.latest = max(day.latest, response.live_plan, key=lambda plan: plan.revision)
    return 1000 * (time.perf_counter() - started), not response.results[0].HasField("refusal")


async def measure_speed(client: AsyncClient, verdict: Verdict, _: Deployment) -> None:
    day, chance, single = await opened(client, 1), random.Random(1), []
    for _number in range(100):
        await asyncio.sleep(chance.uniform(0, 0.5))  # so that events meet the search at every stage
        single.append((await send(client, day, day.next_event()))[0])
    verdict.at_most("event to revision, one at a time, 95th percentile", percentile(single, 95), 250, " ms")

    started, calls = time.perf_counter(), []
    for number in range(50 * 60):
        await asyncio.sleep(started + number / 50 - time.perf_counter())
        calls.append(asyncio.create_task(send(client, day, day.next_event("a" * 9 + "c" * 9 + "dp"))))
    lags, applied = zip(*await asyncio.gather(*calls), strict=True)
    first, last = percentile(lags[:500], 50), percentile(lags[-500:], 50)
    print(f"50 events a second: {sum(applied):,} of {len(lags):,} applied, at first within {first:.0f} ms")
    verdict.at_most("time to send a minute's events", time.perf_counter() - started, 61, " s")
    verdict.at_most("median lag in the last 10 s", last, round(1.5 * first), " ms")
    verdict.at_most("event to revision at that rate, 95th percentile", percentile(lags, 95), 250, " ms")
    await client.close_live_plan(day.latest.id)


def from_scratch(deployed: Deployment, plan: LivePlan, seconds: float) -> Plan:
    """A new search under the same locks, which it takes from the plan's records as a new worker would."""
    topic = Topics(deployed.flags).read("plan-revisions")
    records = [
        PlanRecord.FromString(each.value) for each in topic if plan.id.encode() in each.key and each.value
    ]
    records = [record for record in records if record.live_plan.revision <= plan.revision]
    base = max((index for index, record in enumerate(records) if record.HasField("snapshot")), default=0)
    remainder = Journal(plan.id, records[base:], Settings()).existing_day().remainder(change_cost=0)
    budget = Budget(seconds, seed=plan.revision)
    search = RoutingSearch(remainder.problem, budget)
    while not (search.improvements and budget.is_over()):
        search.step()
    remainder.write(revision := LivePlan(), remainder.safeguard(search.best()))
    return revision.plan


async def measure_quality(client: AsyncClient, verdict: Verdict, deployed: Deployment) -> None:
    async def mean_gap(pace: Pace) -> float:
        """Both sides are randomised searches, and one day's gap varies by some 0.4 of a point."""
        gaps = [await gap_after(client, deployed, seed, pace) for seed in (2, 3, 4)]
        print("gaps:", ", ".join(f"{gap:.2f}%" for gap in gaps))
        return statistics.fmean(gaps)

    for name, pace in PACES.items():
        verdict.at_most(f"mean cost 1 s after {name}, over 10 s from scratch", await mean_gap(pace), 1, "%")
    # This changes a thirteenth of the orders at one stroke, and shows where a second stops being enough.
    gap = await mean_gap(Pace(1, events_a_call=100))
    print(f"mean cost 1 s after 100 events in one call: {gap:.2f}% (not held to the target)")


async def gap_after(client: AsyncClient, deployed: Deployment, seed: int, pace: Pace) -> float:
    day, chance = await opened(client, seed, change_cost=0), random.Random(seed)
    for _ in range(pace.calls):
        await asyncio.sleep(chance.uniform(0, pace.longest_pause))
        news, sent = [day.next_event() for _ in range(pace.events_a_call)], time.perf_counter()
        await send(client, day, *news)
    await asyncio.sleep(sent + 1 - time.perf_counter())
    live = await client.get_live_plan(day.latest.id)
    await client.close_live_plan(live.id)
    scratch = await asyncio.to_thread(from_scratch, deployed, live, 10)
    return 100 * (live.plan.cost / scratch.cost - 1) if live.plan.score[:2] <= scratch.score[:2] else math.inf


def moved(old: Plan, new: Plan, renaming: bool = False) -> int:
    """A new search names alike vehicles at random, so `renaming` gives it the best match."""
    before, after = (
        {id: vehicle for vehicle, ids in orders_by_vehicle(plan).items() for id in ids} for plan in (old, new)
    )
    pairs = Counter((before[id], after[id]) for id in before.keys() & after.keys())
    if not renaming:
        return sum(count for (source, target), count in pairs.items() if source != target)
    names = sorted({name for pair in pairs for name in pair})
    overlap = np.array([[pairs[source, target] for target in names] for source in names])
    return int(overlap.sum() - overlap[linear_sum_assignment(overlap, maximize=True)].sum())


async def measure_steadiness(client: AsyncClient, verdict: Verdict, deployed: Deployment) -> None:
    day = await opened(client, 5)
    live, scratch = [day.latest.plan], [day.latest.plan]
    for _ in range(10):
        for _ in range(5):
            await send(client, day, day.next_event())
        await asyncio.sleep(3)
        day.latest = await client.get_live_plan(day.latest.id)
        live.append(day.latest.plan)
        scratch.append(await asyncio.to_thread(from_scratch, deployed, day.latest, 3))
    await client.close_live_plan(day.latest.id)
    ours = sum(moved(*pair) for pair in itertools.pairwise(live))
    theirs = sum(moved(*pair, renaming=True) for pair in itertools.pairwise(scratch))
    extra = 100 * (live[-1].cost / scratch[-1].cost - 1)
    print(f"{ours:,} orders changed vehicle, against {theirs:,} from scratch, at {extra:+.2f}% of its cost")
    verdict.at_most("share of the changes of solving from scratch", ours / theirs, 0.2)


async def measure_memory(client: AsyncClient, verdict: Verdict, deployed: Deployment) -> None:
    peak, days = 0.0, []
    for seed in range(200):
        problem = spec(scattered(100, seed, windows=True)).problem
        days.append(Day(await client.open_live_plan(LivePlanSpec(problem=problem)), seed))
    for day in days * 3:
        await send(client, day, day.next_event())
        peak = max(peak, deployed.processes[-1].memory_mb())
    verdict.at_most("one worker with 200 open plans of 100 stops", peak, 1500, " MB")


PARTS = {
    "speed": measure_speed,
    "quality": measure_quality,
    "steadiness": measure_steadiness,
    "memory": measure_memory,
}


async def run(parts: list[str], verdict: Verdict) -> None:
    with any_broker() as servers:
        for part in parts:
            with deployment(servers) as deployed:
                front_end = deployed.front_end().wait_until_ready()
                deployed.worker().wait_until_ready()
                async with AsyncClient(front_end.grpc) as client:
                    await PARTS[part](client, verdict, deployed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="by default, all")
    verdict = Verdict()
    asyncio.run(run(parser.parse_args().part or list(PARTS), verdict))
    verdict.exit()


if __name__ == "__main__":
    main()
