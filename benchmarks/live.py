"""Live plans through Kafka: how fast, how good, how steady and how many. Then whole simulated days."""

import argparse
import asyncio
import itertools
import math
import random
import statistics
import time
from collections import Counter

import numpy as np
import zstandard
from scipy.optimize import linear_sum_assignment

from benchmarks.harness import SEEDS, Deployment, Verdict, deployment, percentile
from benchmarks.live_days import measure_days
from benchmarks.live_traffic import Traffic, large_day
from haulage.client import AsyncClient
from haulage.core.search import Budget
from haulage.live.journal import Journal
from haulage.ops.settings import Settings
from haulage.routing.search import RoutingSearch
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec
from haulage.v1.plans_pb2 import Plan
from haulage.v1.records_pb2 import PlanRecord
from tests.support.kafka import any_broker
from tests.support.problems import orders_by_vehicle, spec
from tests.support.topics import Topics

STOPS = 1000
REPORTS_A_SECOND, ORDERS_A_SECOND, FLOOD_SECONDS = 200, 5, 60
FLOOD_HOURS = (7, 10)  # of the plan's day, which pass in that minute


async def opened(client: AsyncClient, seed: int, until: float, **terms: float) -> Traffic:
    """A morning plan, played up to an hour."""
    problem = large_day(STOPS, seed)
    job = await client.solve(spec(problem, seconds=10))
    traffic = Traffic(problem, await client.open_live_plan(LivePlanSpec(**terms), job_id=job.id), seed)
    for now in np.arange(6.05, until + 0.01, 0.05):
        if reports := traffic.reports_until(now):
            await send(client, traffic, *reports)
    return traffic


async def send(client: AsyncClient, traffic: Traffic, *news: Event, omit_plan: bool = False) -> float:
    """Milliseconds until the answer is in hand."""
    started = time.perf_counter()
    response = await client.send_events(traffic.latest.id, news, omit_plan=omit_plan)
    lag = 1000 * (time.perf_counter() - started)
    traffic.see(response.live_plan)
    traffic.refusals.update(each.refusal.reason for each in response.results if each.HasField("refusal"))
    return lag


async def measure_speed(client: AsyncClient, verdict: Verdict, _: Deployment, seed: int) -> None:
    traffic, chance, lags = await opened(client, seed, until=9), random.Random(seed), []
    for number in range(100):
        await asyncio.sleep(chance.uniform(0, 0.5))  # so that events meet the search at every stage
        lags.append(
            await send(client, traffic, traffic.cancellation() if number % 2 else traffic.new_order())
        )
    print(f"median {percentile(lags, 50):.0f} ms; refused: {dict(traffic.refusals)}")
    verdict.at_most(
        "an order added or cancelled, to its revision, 95th percentile", percentile(lags, 95), 120, " ms"
    )


async def flood(client: AsyncClient, traffic: Traffic) -> tuple[list[float], list[LivePlan]]:
    """Each event is a call of its own. Returns their lags, and the revision at each third of the way."""
    rate, (first, last) = REPORTS_A_SECOND + ORDERS_A_SECOND, FLOOD_HOURS
    started, calls, samples = time.perf_counter(), [], []
    for number in range(1, 1 + (count := rate * FLOOD_SECONDS)):
        await asyncio.sleep(started + number / rate - time.perf_counter())
        traffic.now = first + (last - first) * number / count
        is_order = number % (rate // ORDERS_A_SECOND) == 0
        news = traffic.new_order() if is_order else traffic.next_report()
        calls.append(asyncio.create_task(send(client, traffic, news, omit_plan=not is_order)))
        if number % (count // 3) == 0:
            samples.append(traffic.latest)
    print(f"sent in {time.perf_counter() - started:.1f} s")
    return await asyncio.gather(*calls), samples


async def measure_flood(client: AsyncClient, verdict: Verdict, deployed: Deployment, seed: int) -> None:
    traffic = await opened(client, seed, until=FLOOD_HOURS[0], change_cost=0)
    lags, samples = await flood(client, traffic)
    await client.close_live_plan(traffic.latest.id)
    sixth = len(lags) // 6
    early, late = percentile(lags[:sixth], 50), percentile(lags[-sixth:], 50)
    gaps = [await asyncio.to_thread(gap_to_scratch, deployed, sample) for sample in samples]
    print(
        f"median lag {early:.0f} ms at first and {late:.0f} ms at last; "
        f"{traffic.latest.revision} revisions; gaps {', '.join(f'{gap:+.2f}%' for gap in gaps)}; "
        f"refused: {dict(traffic.refusals)}"
    )
    verdict.at_most("median lag in a flood's last 10 s, over that in its first", late / early, 1.5)
    verdict.note("lag in a flood, 95th percentile", percentile(lags, 95), " ms")
    verdict.at_most("cost during a flood, over 10 s from scratch", statistics.fmean(gaps), 1, "%")


async def measure_burst(client: AsyncClient, verdict: Verdict, deployed: Deployment, seed: int) -> None:
    traffic = await opened(client, seed, until=7, change_cost=0)
    news, sent = [traffic.new_order() for _ in range(100)], time.perf_counter()
    await send(client, traffic, *news)
    await asyncio.sleep(sent + 2 - time.perf_counter())
    live = await client.get_live_plan(traffic.latest.id)
    await client.close_live_plan(live.id)
    gap = await asyncio.to_thread(gap_to_scratch, deployed, live)
    verdict.at_most("cost 2 s after 100 orders in one call, over 10 s from scratch", gap, 1, "%")


def from_scratch(deployed: Deployment, plan: LivePlan, seconds: float) -> Plan:
    """A new search under the same facts, which it takes from the plan's records as a new worker would."""
    ours = (each for each in Topics(deployed.flags).read("plan-revisions") if plan.id.encode() in each.key)
    values = (
        zstandard.decompress(each.value) if "content-encoding" in dict(each.headers) else each.value
        for each in ours
    )
    records = [PlanRecord.FromString(value) for value in values if value]
    records = [record for record in records if record.live_plan.revision <= plan.revision]
    base = max((index for index, record in enumerate(records) if record.HasField("snapshot")), default=0)
    remainder = Journal(plan.id, records[base:], Settings()).existing_day().remainder(change_cost=None)
    budget = Budget(seconds, seed=plan.revision)
    search = RoutingSearch(remainder.problem, budget)
    while not (search.improvements and budget.is_over()):
        search.step()
    remainder.settle_for(search.best())
    remainder.write(revision := LivePlan())
    return revision.plan


def gap_to_scratch(deployed: Deployment, live: LivePlan) -> float:
    """Infinite if the live plan leaves out more orders."""
    scratch = from_scratch(deployed, live, 10)
    if live.plan.score[:2] != scratch.score[:2]:
        print(f"violations and orders left out: {live.plan.score[:2]}, and from scratch {scratch.score[:2]}")
    return 100 * (live.plan.cost / scratch.cost - 1) if live.plan.score[1] <= scratch.score[1] else math.inf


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


async def measure_steadiness(client: AsyncClient, verdict: Verdict, deployed: Deployment, seed: int) -> None:
    traffic = await opened(client, seed, until=7)
    live, scratch = [traffic.latest.plan], [traffic.latest.plan]
    for _ in range(10):
        reports = traffic.reports_until(traffic.now + 0.05)
        await send(
            client, traffic, *reports, traffic.new_order(), traffic.cancellation(), traffic.new_order()
        )
        await asyncio.sleep(3)
        traffic.see(await client.get_live_plan(traffic.latest.id))
        live.append(traffic.latest.plan)
        scratch.append(await asyncio.to_thread(from_scratch, deployed, traffic.latest, 3))
    await client.close_live_plan(traffic.latest.id)
    ours = sum(moved(*pair) for pair in itertools.pairwise(live))
    theirs = sum(moved(*pair, renaming=True) for pair in itertools.pairwise(scratch))
    verdict.note("orders that changed vehicle", ours)
    verdict.note(
        "their plan's cost, over 3 s from scratch", 100 * (live[-1].cost / scratch[-1].cost - 1), "%"
    )
    verdict.at_most("share of the changes of solving from scratch", ours / theirs, 0.2)


async def measure_watch(client: AsyncClient, verdict: Verdict, _: Deployment, seed: int) -> None:
    traffic = await opened(client, seed, until=9, search_limit={"nanos": 1})
    watch = client.watch_live_plan(traffic.latest.id, changed_routes_only=True)
    whole, sizes = (await anext(watch)).ByteSize(), []
    for _number in range(100):
        traffic.now += 1 / 3600
        await send(client, traffic, traffic.next_report())
        sizes.append((await anext(watch)).ByteSize())
    await watch.aclose()
    await client.close_live_plan(traffic.latest.id)
    verdict.note("a whole revision", whole / 1000, " kB")
    verdict.at_most(
        "share of a revision that a watcher of changes gets", statistics.fmean(sizes) / whole, 0.1
    )


async def measure_memory(client: AsyncClient, verdict: Verdict, deployed: Deployment, seed: int) -> None:
    peak, days = 0.0, []
    for number in range(200 * seed, 200 * (seed + 1)):
        problem = large_day(100, number)
        days.append(
            Traffic(problem, await client.open_live_plan(LivePlanSpec(problem=spec(problem).problem)), number)
        )
    for traffic in days * 3:
        await send(client, traffic, *traffic.reports_until(traffic.now + 0.5), traffic.new_order())
        peak = max(peak, deployed.processes[-1].memory_mb())
    verdict.at_most("one worker with 200 open plans of 100 stops", peak, 1500, " MB")


PARTS = {
    "speed": measure_speed,
    "flood": measure_flood,
    "burst": measure_burst,
    "steadiness": measure_steadiness,
    "watch": measure_watch,
    "memory": measure_memory,
}


async def run(parts: list[str], verdict: Verdict) -> None:
    with any_broker() as servers:
        for part, seed in itertools.product(parts, SEEDS):
            with deployment(servers) as deployed:
                front_end = deployed.front_end().wait_until_ready()
                deployed.worker().wait_until_ready()
                async with AsyncClient(front_end.grpc) as client:
                    await PARTS[part](client, verdict, deployed, seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=[*PARTS, "days"], help="by default, all")
    parts, verdict = parser.parse_args().part or [*PARTS, "days"], Verdict()
    if served := [part for part in parts if part in PARTS]:
        asyncio.run(run(served, verdict))
    if "days" in parts:
        measure_days(verdict)
    verdict.exit()


if __name__ == "__main__":
    main()
