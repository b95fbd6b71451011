"""Live plans through Kafka: how fast, how good, how steady and how many. Then whole simulated days."""

import argparse
import asyncio
import itertools
import math
import random
import statistics
import time
from collections import Counter
from collections.abc import Sequence

import numpy as np
import zstandard
from scipy.optimize import linear_sum_assignment

from benchmarks.harness import Deployment, Verdict, deployment, percentile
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
SEEDS = (1, 2, 3)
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


def judge(verdict: Verdict, what: str, runs: Sequence[float], target: float, unit: str) -> None:
    each = ", ".join(f"{run:.3g}" for run in runs)
    verdict.at_most(f"{what} (runs: {each}), median", statistics.median(runs), target, unit)


async def measure_speed(client: AsyncClient, verdict: Verdict, _: Deployment) -> None:
    runs = []
    for seed in SEEDS:
        traffic, chance, lags = await opened(client, seed, until=9), random.Random(seed), []
        for number in range(100):
            await asyncio.sleep(chance.uniform(0, 0.5))  # so that events meet the search at every stage
            lags.append(
                await send(client, traffic, traffic.cancellation() if number % 2 else traffic.new_order())
            )
        await client.close_live_plan(traffic.latest.id)
        print(f"median {percentile(lags, 50):.0f} ms; refused: {dict(traffic.refusals)}")
        runs.append(percentile(lags, 95))
    judge(verdict, "an order added or cancelled, to its revision, 95th percentile", runs, 120, " ms")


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


async def measure_flood(client: AsyncClient, verdict: Verdict, deployed: Deployment) -> None:
    growths, tails, gaps = [], [], []
    for seed in SEEDS:
        traffic = await opened(client, seed, until=FLOOD_HOURS[0], change_cost=0)
        lags, samples = await flood(client, traffic)
        await client.close_live_plan(traffic.latest.id)
        sixth = len(lags) // 6
        early, late = percentile(lags[:sixth], 50), percentile(lags[-sixth:], 50)
        each = [await asyncio.to_thread(gap_to_scratch, deployed, sample) for sample in samples]
        print(
            f"median lag {early:.0f} ms at first and {late:.0f} ms at last; "
            f"{traffic.latest.revision} revisions; gaps {', '.join(f'{gap:+.2f}%' for gap in each)}; "
            f"refused: {dict(traffic.refusals)}"
        )
        growths.append(late / early)
        tails.append(percentile(lags, 95))
        gaps.append(statistics.fmean(each))
    print(f"95th percentile of the lag in a flood: {statistics.median(tails):.0f} ms")
    judge(
        verdict,
        "median lag in a flood's last 10 s, over that in its first",
        runs=growths,
        target=1.5,
        unit="",
    )
    judge(verdict, "cost during a flood, over 10 s from scratch", gaps, 1, "%")


async def measure_burst(client: AsyncClient, verdict: Verdict, deployed: Deployment) -> None:
    gaps = []
    for seed in SEEDS:
        traffic = await opened(client, seed, until=7, change_cost=0)
        news, sent = [traffic.new_order() for _ in range(100)], time.perf_counter()
        await send(client, traffic, *news)
        await asyncio.sleep(sent + 2 - time.perf_counter())
        live = await client.get_live_plan(traffic.latest.id)
        await client.close_live_plan(live.id)
        gaps.append(await asyncio.to_thread(gap_to_scratch, deployed, live))
    judge(verdict, "cost 2 s after 100 orders in one call, over 10 s from scratch", gaps, 1, "%")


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


async def measure_steadiness(client: AsyncClient, verdict: Verdict, deployed: Deployment) -> None:
    traffic = await opened(client, 5, until=7)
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
    extra = 100 * (live[-1].cost / scratch[-1].cost - 1)
    print(f"{ours:,} orders changed vehicle, against {theirs:,} from scratch, at {extra:+.2f}% of its cost")
    verdict.at_most("share of the changes of solving from scratch", ours / theirs, 0.2)


async def measure_watch(client: AsyncClient, verdict: Verdict, _: Deployment) -> None:
    traffic = await opened(client, 1, until=9, search_limit={"nanos": 1})
    watch = client.watch_live_plan(traffic.latest.id, changed_routes_only=True)
    whole, sizes = (await anext(watch)).ByteSize(), []
    for _number in range(100):
        traffic.now += 1 / 3600
        await send(client, traffic, traffic.next_report())
        sizes.append((await anext(watch)).ByteSize())
    await watch.aclose()
    await client.close_live_plan(traffic.latest.id)
    print(
        f"a whole revision is {whole:,} bytes, and the changes after a report {statistics.fmean(sizes):,.0f}"
    )
    verdict.at_most(
        "share of a revision that a watcher of changes gets", statistics.fmean(sizes) / whole, 0.1
    )


async def measure_memory(client: AsyncClient, verdict: Verdict, deployed: Deployment) -> None:
    peak, days = 0.0, []
    for seed in range(200):
        problem = large_day(100, seed)
        days.append(
            Traffic(problem, await client.open_live_plan(LivePlanSpec(problem=spec(problem).problem)), seed)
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
        for part in parts:
            with deployment(servers) as deployed:
                front_end = deployed.front_end().wait_until_ready()
                deployed.worker().wait_until_ready()
                async with AsyncClient(front_end.grpc) as client:
                    await PARTS[part](client, verdict, deployed)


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
