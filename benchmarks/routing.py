"""Measures routing against its targets, through `haulage solve`, racing its peers in the same run.

    python -m benchmarks.routing --instances FOLDER [--row NAME]... [--seeds N] [--side-by-side]

docs/instances.md says what FOLDER holds. Every figure is a mean over the seeds. The time limits of all rows
add up to 56 minutes a seed, or 170 for the default three. Exits with 1 if a target is missed.
"""

import math
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks import routing_days, routing_depots, routing_rules
from benchmarks.referee import product, routes, routes_ails, routes_pyvrp
from benchmarks.referee.instances import Case, Instances, MissingError, rounding
from benchmarks.referee.options import instances_of, race_parser_for, seeds_of
from benchmarks.referee.rush_hour import RushHour
from benchmarks.referee.scores import gaps, judge, raced, ratio, report, summary, verdict
from benchmarks.referee.shipments import Shipments

PEERS = {"PyVRP": routes_pyvrp.peer_cost, "AILS-II": routes_ails.peer_cost}
# The family, our seconds, the peer, its seconds, and the highest share of its mean gap.
RACES = {
    **{name: (name, 10, "PyVRP", 10, 0.3) for name in ("CVRP", "HFVRP")},
    **{name: (name, 10, "PyVRP", 10, 0.5) for name in ("VRPTW", "MDVRPTW", "MTVRPTWR", "PCVRPTW")},
    "CVRP-1s": ("CVRP", 1, "PyVRP", 10, 1.0),
    "VRPTW-1s": ("VRPTW", 1, "PyVRP", 10, 1.0),
    "CVRP-60s": ("CVRP", 60, "PyVRP", 60, 0.5),
    "AILS-II": ("CVRP", 10, "AILS-II", 10, 0.7),
}
# In percent over the best known: vehicles, and cost.
SHIPMENTS = {"shipments": (4.0, 2.0), "city-shipments": (6.0, 2.5)}
# Gaps are to the best known, in percent.
SITE_DEPENDENT_GAP, MIN_MAX_GAP, RUSH_HOUR_GAP = 3.0, 0.3, 0.5
XXL_GAPS = {"Leuven1": 1.5, "Ghent1": 3.0, "Flanders2": 8.0}
XXL_GIGABYTES, XXL_FIRST_PLAN_SECONDS = 1.5, 5.0
THREADS_SECONDS, THREADS_RATIO = 5, 0.95


def main() -> int:
    names = [*RACES, "SDVRPTW", "min-max", "XXL", "threads", *SHIPMENTS, *routing_days.ROWS]
    names += ["rush-hour", "rules", *routing_depots.ROWS]
    parser = race_parser_for(__doc__, names)
    args = parser.parse_args()
    instances, seeds = instances_of(args), seeds_of(args)
    try:
        rows = {name: prepare(name, instances, seeds, args.side_by_side) for name in args.row or names}
    except MissingError as error:
        parser.error(str(error))
    subprocess.run([product.HAULAGE, "compile"], check=True)
    return judge(rows, seeds)


def prepare(row: str, instances: Instances, seeds: list[int], side_by_side: bool) -> Callable[[], bool]:
    """Finds a row's files, so that a missing one stops the benchmark before it starts."""
    match row:
        case "SDVRPTW":
            return partial(site_dependent, instances.routing(row), seeds)
        case "min-max":
            return partial(min_max, instances.min_max(), seeds)
        case "XXL":
            return partial(very_large, [instances.routing(row, name)[0] for name in XXL_GAPS], seeds)
        case "threads":
            return partial(threads, instances.routing("CVRP") + instances.routing("XXL", "Leuven1"), seeds)
        case "rush-hour":
            return partial(rush_hour, instances.rush_hour(), seeds)
        case "rules":
            return partial(routing_rules.rules, seeds)
        case _ if row in routing_depots.ROWS:
            return partial(routing_depots.ROWS[row], instances.depots(), seeds)
        case _ if row in SHIPMENTS:
            return partial(shipments, instances.shipments(row), seeds, *SHIPMENTS[row])
        case _ if row in routing_days.ROWS:
            return partial(routing_days.ROWS[row], seeds)
        case _:
            family, *terms = RACES[row]
            return partial(race, instances.routing(family), seeds, *terms, side_by_side)


def race(
    paths: list[Path],
    seeds: list[int],
    seconds: float,
    peer: str,
    peer_seconds: float,
    target: float,
    side_by_side: bool,
) -> bool:
    ours, theirs = [], []
    for path in paths:
        best_known = routes_pyvrp.price(path, path.with_suffix(".sol"))
        solvers = partial(our_cost, path, seconds), partial(PEERS[peer], path, peer_seconds)
        our_gaps, their_gaps = raced(*solvers, best_known, seeds, side_by_side=side_by_side)
        report(path.stem, haulage=our_gaps, **{peer: their_gaps})
        ours += our_gaps
        theirs += their_gaps
    figures = (
        f"mean gap {summary(ours)} at {seconds} s against {peer}'s {summary(theirs)} at {peer_seconds} s"
    )
    return verdict(f"{figures}: ratio", ratio(ours, theirs), target)


def site_dependent(paths: list[Path], seeds: list[int]) -> bool:
    ours = []
    for path in paths:
        found = gaps(partial(our_cost, path, 10), routes_pyvrp.price(path, path.with_suffix(".sol")), seeds)
        report(path.stem, haulage=found)
        ours += found
    return verdict("mean gap in percent at 10 s", mean(ours), SITE_DEPENDENT_GAP)


def min_max(cases: list[Case], seeds: list[int]) -> bool:
    ours = []
    for path, vehicles, best_known in cases:
        found = gaps(partial(our_longest_route, path, vehicles, 5), best_known, seeds)
        report(f"{path.stem}, {vehicles}", haulage=found)
        ours += found
    return verdict("mean gap in percent at 5 s", mean(ours), MIN_MAX_GAP)


def shipments(cases: list[Case], seeds: list[int], most_vehicles: float, most_cost: float) -> bool:
    ours, used = [], []

    def cost(instance: Shipments, seed: int) -> float:
        found = product.routes_of(product.solve_json({"problem": {"routing": instance.problem()}}, 10, seed))
        used.append(len(found))
        return instance.distance(found)

    for path, vehicles, best_known in cases:
        found = gaps(partial(cost, Shipments(path)), best_known, seeds)
        report(f"{path.stem}, {mean(used[-len(seeds) :] or [0]):.1f} for {vehicles}", haulage=found)
        ours += found
    excess = 100 * (sum(used) / len(seeds) / sum(case.vehicles for case in cases) - 1)
    met = [
        verdict("vehicles over the best known, in percent at 10 s", excess, most_vehicles),
        verdict("mean gap in cost", mean(ours), most_cost),
    ]
    return all(met)


def rush_hour(cases: list[Case], seeds: list[int]) -> bool:
    def cost(day: RushHour, seed: int) -> float:
        job = product.solve_json({"problem": {"routing": day.problem()}}, 10, seed)
        return day.minutes_on_duty(product.routes_of(job))

    ours = []
    for path, _, optimum in cases:
        found = gaps(partial(cost, RushHour(path)), optimum, seeds)
        report(path.stem, haulage=found)
        ours += found
    return verdict("mean gap in percent at 10 s", mean(ours), RUSH_HOUR_GAP)


def very_large(paths: list[Path], seeds: list[int]) -> bool:
    met = []
    for path in paths:
        name, (found, usages) = path.stem, capacitated_runs(path, 60, 1, seeds)
        first_plan, gigabytes = map(mean, zip(*usages, strict=True)) if usages else (math.inf, math.inf)
        met += [
            verdict(f"{name}: gap in percent at 60 s", mean(found), XXL_GAPS[name]),
            verdict(f"{name}: gigabytes, all processes together", gigabytes, XXL_GIGABYTES),
            verdict(
                f"{name}: seconds from the command to its first plan", first_plan, XXL_FIRST_PLAN_SECONDS
            ),
        ]
    return all(met)


def threads(paths: list[Path], seeds: list[int]) -> bool:
    one, two = [], []
    for path in paths:
        on_one, on_two = (capacitated_runs(path, THREADS_SECONDS, count, seeds)[0] for count in (1, 2))
        report(path.stem, one=on_one, two=on_two)
        one += on_one
        two += on_two
    figures = f"mean gap at {THREADS_SECONDS} s {summary(two)} on two threads against {summary(one)} on one"
    return verdict(f"{figures}: ratio", math.inf if math.inf in one else ratio(two, one), THREADS_RATIO)


def our_cost(path: Path, seconds: float, seed: int) -> float:
    with product.scratch_file("plan.sol") as plan:
        product.solve(path, plan, seconds, seed, "--round", rounding(path))
        return routes_pyvrp.price(path, plan)


def our_longest_route(path: Path, vehicles: int, seconds: float, seed: int) -> float:
    options = ["--round", "none", "--vehicles", str(vehicles), "--objective", "longest-route"]
    with product.scratch_file("plan.sol") as plan:
        product.watch(path, plan, seconds, seed, *options)
        return routes.longest_route(path, plan, vehicles)


def capacitated_runs(
    path: Path, seconds: float, thread_count: int, seeds: list[int]
) -> tuple[list[float], list[product.Usage]]:
    """The gap of each run, and what those that ended well used."""
    usages, options = [], ["--round", "round", "--threads", str(thread_count)]

    def cost(seed: int) -> float:
        with product.scratch_file("plan.sol") as plan:
            usages.append(product.watch(path, plan, seconds, seed, *options))
            return routes.total_distance(path, plan)

    return gaps(cost, routes.total_distance(path, path.with_suffix(".sol")), seeds), usages


if __name__ == "__main__":
    sys.exit(main())
