"""Plays days of dispatch waves through the API, and compares their cost with hindsight.

    python -m benchmarks.waves [FOLDER] [--row NAME]... [--seed N] [--side-by-side]

docs/instances.md says what FOLDER holds. Haulage sees an order only from its first wave, and forecasts from a
month of past orders. The rows other than `long` take 40 minutes for ten days, or half that side by side.
Exits with 1 if a target is missed, or a route breaks a rule.
"""

import argparse
import math
import subprocess
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Verdict, deployment
from benchmarks.referee import product
from benchmarks.referee.tables import read_table
from benchmarks.referee.waves import BrokenRuleError, Order, WaveDay
from haulage.client import Client, events
from haulage.v1 import live_pb2, routing_pb2

TODAY = datetime(2030, 7, 1, tzinfo=UTC)
PAST_DAYS, VANS = 30, 150


class Row(NamedTuple):
    seconds: float
    threads: int = 1
    forecast: float = 1.0  # the orders that it expects, as a share of the real number
    margin: float | None = None  # the most points by which its gap may exceed the winner's


ROWS = {
    "brief": Row(15, margin=1.0),
    "quick": Row(5),
    "half": Row(5, forecast=0.5),
    "twice": Row(5, forecast=2.0),
    "no-forecast": Row(2, forecast=0.0),
    "long": Row(60, threads=2, margin=0.0),
}


class Outcome(NamedTuple):
    cost: float
    overrun: float  # the most seconds by which a last answer came after the time limit


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path, help="default: fleets/waves among the instances")
    parser.add_argument("--instances", type=Path, default="../shared/data", metavar="FOLDER")
    parser.add_argument("--row", choices=ROWS, action="append", help="default: all but `long`")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--side-by-side", action="store_true", help="play two days at once, in rows of one thread"
    )
    args = parser.parse_args()
    folder = args.folder or args.instances / "fleets" / "waves"
    if not (folder / "best-known.csv").exists():
        parser.error(f"there is no {folder / 'best-known.csv'}")
    known = {
        row["name"]: row for row in read_table(folder / "best-known.csv") if (folder / row["name"]).is_dir()
    }
    if not known:
        parser.error(f"{folder} has none of the days in its best-known.csv")
    subprocess.run([product.HAULAGE, "compile"], check=True)

    verdict = Verdict()
    with deployment("") as service:
        server, worker = service.front_end(), service.worker("--solvers", 2)
        worker.wait_until_ready()
        for name in args.row or [name for name in ROWS if name != "long"]:
            row = ROWS[name]
            print(
                f"\n{name}: {row.seconds:g} s a wave, threads {row.threads}, forecast times {row.forecast:g}"
            )
            with (
                Client(server.wait_until_ready().grpc) as client,
                ThreadPoolExecutor(1 + (args.side_by_side and row.threads == 1)) as lanes,
            ):
                outcomes = lanes.map(
                    partial(_outcome, client, row, args.seed), (folder / day for day in known)
                )
                judge(name, row, known, outcomes, verdict)
    verdict.exit()


def judge(
    name: str, row: Row, known: dict[str, dict[str, str]], outcomes: Iterable[Outcome], verdict: Verdict
) -> None:
    gaps: dict[str, list[float]] = {"haulage": [], "winner": [], "greedy": []}
    overrun = -math.inf
    for (day, costs), outcome in zip(known.items(), outcomes, strict=True):
        overrun = max(overrun, outcome.overrun)
        for policy, found in gaps.items():
            found.append(100 * (float(costs.get(policy, outcome.cost)) / float(costs["hindsight"]) - 1))
        print(f"  {day:12}", *(f"{policy} {found[-1]:6.2f}% " for policy, found in gaps.items()), flush=True)
    ours, winner, greedy = map(mean, gaps.values())
    figures = f"{name}: mean gap to hindsight {ours:.2f}%; the winner's {winner:.2f}%; greedy {greedy:.2f}%"
    if row.margin is None:
        verdict.holds(figures, ours < math.inf)
    else:
        verdict.holds(f"{figures} (target: under {winner + row.margin:.2f}%)", ours < winner + row.margin)
    verdict.at_most(f"{name}: the latest of the last answers, after the time limit", overrun, 1.0, " s")


def _outcome(client: Client, row: Row, seed: int, folder: Path) -> Outcome:
    try:
        return play(client, WaveDay(folder), row, seed)
    except BrokenRuleError as error:
        print(f"  {folder.name}: {error}")
        return Outcome(math.inf, 0.0)


def play(client: Client, day: WaveDay, row: Row, seed: int) -> Outcome:
    """The drivers keep to their routes, and have reported their stops by each wave."""
    id, overrun = client.open_live_plan(opening(day, row.forecast, seed)).id, -math.inf
    reports: list[tuple[int, str, str]] = []
    for wave in day.waves:
        news = [
            events.complete_stop(order, vehicle_id=van, time=at(time))
            for time, order, van in sorted(reports)
            if time <= wave
        ]
        reports = [each for each in reports if each[0] > wave]
        news += [events.move_clock(at(wave))]
        news += [
            events.add_order(order_message(order, id=name)) for name, order in day.arrivals(wave).items()
        ]
        _send(client, id, news)

        asked = datetime.now(UTC)
        answer = client.plan_wave(
            id, time_limit=timedelta(seconds=row.seconds), threads=row.threads, seed=seed
        )
        overrun = max(overrun, (datetime.now(UTC) - asked).total_seconds() - row.seconds)
        _send(
            client,
            id,
            [events.dispatch_wave(answer), *(events.lock_route(each.vehicle_id) for each in answer.routes)],
        )
        for route in answer.routes:
            orders = [visit.order_id for visit in route.visits]
            reports += [
                (time, order, route.vehicle_id)
                for time, order in zip(day.send(orders, wave), orders, strict=True)
            ]
    client.close_live_plan(id)
    return Outcome(day.cost(), overrun)


def opening(day: WaveDay, forecast: float, seed: int) -> live_pb2.LivePlanSpec:
    """The plan has no search of its own, which would add to the time and the threads of a wave."""
    spec, cells = live_pb2.LivePlanSpec(search_limit=timedelta()), day.seconds.ravel().tolist()
    problem, hours = spec.problem.routing, window(day.depot.opens, day.depot.closes)
    problem.locations.extend(routing_pb2.Location(id=str(place)) for place in range(len(day.seconds)))
    problem.matrices.add(distance_km=cells, duration_seconds=cells)
    for van in range(VANS):
        problem.vehicles.add(
            id=f"van {van}", start_location_id="0", capacity={"load": day.capacity}, shift=hours
        )

    random, counts = np.random.default_rng(seed), Counter[int]()
    for ago in range(1, 1 + PAST_DAYS * bool(forecast)):
        for wave, order in day.past_day(random):
            counts[wave] += 1
            spec.forecast.past_orders.add(order=order_message(order, ago), create_time=at(wave - 1, ago))
    for wave in day.waves:
        spec.waves.add(
            dispatch_time=at(wave),
            expected_orders=None if forecast == 1 else forecast * counts[wave] / PAST_DAYS,
        )
    return spec


def order_message(order: Order, days_ago: int = 0, id: str = "") -> routing_pb2.Order:
    stop = routing_pb2.Stop(
        location_id=str(order.place),
        service_duration=timedelta(seconds=order.service),
        time_windows=[window(order.opens, order.closes, days_ago)],
    )
    return routing_pb2.Order(id=id, delivery=stop, load={"load": order.load})


def window(opens: int, closes: int, days_ago: int = 0) -> routing_pb2.TimeWindow:
    return routing_pb2.TimeWindow(start_time=at(opens, days_ago), end_time=at(closes, days_ago))


def at(seconds: int, days_ago: int = 0) -> datetime:
    return TODAY + timedelta(days=-days_ago, seconds=seconds)


def _send(client: Client, id: str, news: list[live_pb2.Event]) -> None:
    for result in client.send_events(id, news, omit_plan=True).results:
        if result.HasField("refusal"):
            raise BrokenRuleError(f"an event was refused: {result.refusal.message}")


if __name__ == "__main__":
    main()
