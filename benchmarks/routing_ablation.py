"""Shows what each part of the routing search adds, by running it without that part.

    python -m benchmarks.routing_ablation [--shared FOLDER] [--part NAME]... [--seconds S] [--seeds N]

Searches run in this process, on one thread's processor time, and the evaluator prices their plans. Each part
is tried on instances where it comes into play. FOLDER holds the public instances in `data/routing`.
"""

import argparse
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import vrplib  # type: ignore[import-untyped]

from haulage.core.search import Budget
from haulage.formats.vrplib import read_vrplib
from haulage.routing.evaluation import evaluate
from haulage.routing.model import Action, Problem, Route, Step
from haulage.routing.search import RoutingSearch, warm_up
from haulage.routing.search.settings import Settings
from haulage.wire.routing import problem_from_proto

ROUNDING = {"CVRP": "round", "XXL": "round", "VRPTW": "dimacs"}


class Part(NamedTuple):
    instances: str  # a pattern
    without: dict[str, Any]
    time_share: float = 1.0


PARTS = {
    "population": Part("CVRP/X-n[12]??-*.vrp", {"population": 1}),
    "crossover": Part("CVRP/X-n[12]??-*.vrp", {"crossover": False}),
    "savings": Part("XXL/Leuven1.vrp", {"savings": False}, 0.2),
    "tail-swaps": Part("VRPTW/*2_10_*.vrp", {"tail_share": 0}, 0.4),
    "discount": Part("VRPTW/*.vrp", {"discount": 0}, 0.1),
    "resizing": Part("HFVRP/*.vrp", {"resizing": False}, 0.1),
    "vehicle-swaps": Part("HFVRP/*.vrp", {"vehicle_share": 0}, 0.1),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--shared", type=Path, default=Path("../shared"), metavar="FOLDER")
    parser.add_argument("--part", choices=list(PARTS), action="append", help="try only this part")
    parser.add_argument("--seconds", type=float, default=10, help="for the population; other parts take less")
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()

    warm_up()
    print("Mean gap to the best known, with the part and without it")
    for name in args.part or PARTS:
        part = PARTS[name]
        paths, seconds = (
            sorted((args.shared / "data/routing").glob(part.instances)),
            args.seconds * part.time_share,
        )
        if not paths:
            parser.error(f"{args.shared} has no data/routing/{part.instances}")
        with_it, without = (
            mean(gap(path, settings, seconds, seed) for path in paths for seed in range(1, args.seeds + 1))
            for settings in (Settings(), replace(Settings(), **part.without))
        )
        print(f"{name:14} {part.instances:24} {seconds:4g} s {with_it:6.2f}% {without:6.2f}%", flush=True)


@cache
def gap(path: Path, settings: Settings, seconds: float, seed: int) -> float:
    problem = problem_from_proto(read_vrplib(path, ROUNDING.get(path.parent.name, "exact")))
    budget = Budget(seconds=seconds, seed=seed, clock=time.thread_time)
    search = RoutingSearch(problem, budget, settings=settings)
    search.step()
    while not budget.is_over():
        search.step()
    violations, missing, cost = evaluate(problem, search.best() or ()).score
    search.close()
    return float("inf") if violations or missing else 100 * (cost / best_known_cost(problem, path) - 1)


def best_known_cost(problem: Problem, path: Path) -> float:
    """Priced anew, since the files state their costs in various units. They number orders from 1."""
    routes = vrplib.read_solution(path.with_suffix(".sol"))["routes"]
    plan = tuple(
        Route(vehicle.id, tuple(Step(Action.DELIVERY, problem.orders[stop - 1].id) for stop in route))
        for vehicle, route in zip(problem.vehicles, routes, strict=False)
    )
    return evaluate(problem, plan).costs.total


if __name__ == "__main__":
    main()
