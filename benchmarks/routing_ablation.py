"""Shows what each part of the routing search adds, by running it without that part.

    python -m benchmarks.routing_ablation --instances FOLDER [--part NAME]... [--seconds S] [--seeds N]

Searches run in this process, on one thread's processor time, and the evaluator prices their plans. Each part
is tried on instances where it comes into play. docs/instances.md says what FOLDER holds. Every figure is a
mean over the seeds. The time limits add up to 2.5 minutes a seed, or 7.5 for the default three.
"""

import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from benchmarks.referee.instances import MissingError, rounding
from benchmarks.referee.options import instances_of, parser_for, seeds_of
from benchmarks.referee.routes import read_routes
from haulage.core.search import Budget
from haulage.formats.routing.vrplib import read_vrplib
from haulage.routing.evaluation import evaluate
from haulage.routing.model import Action, Problem, Route, Step
from haulage.routing.search import RoutingSearch, warm_up
from haulage.routing.search.strategy.settings import Settings
from haulage.wire.routing import problem_from_proto


class Part(NamedTuple):
    instances: str  # a family, and a pattern for names in it
    without: dict[str, Any]
    time_share: float = 1.0
    tours: int = 0  # if set, so many large vehicles share the load, and the gap is to the best of the runs


PARTS = {
    "population": Part("CVRP/X-n[12]??-*", {"population": 1}),
    "crossover": Part("CVRP/X-n[12]??-*", {"crossover": False}),
    "savings": Part("XXL/Leuven1", {"savings": False}, 0.2),
    "tail-swaps": Part("VRPTW/*2_10_*", {"tail_share": 0}, 0.4),
    "long-tail-swaps": Part("CVRP/X-n1001-*", {"tail_share": 0}, 0.2, tours=4),
    "discount": Part("VRPTW/*", {"discount": 0}, 0.1),
    "resizing": Part("HFVRP/*", {"resizing": False}, 0.1),
    "vehicle-swaps": Part("HFVRP/*", {"vehicle_share": 0}, 0.1),
}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--part", choices=list(PARTS), action="append", help="try only this part")
    parser.add_argument("--seconds", type=float, default=10, help="for the population; other parts take less")
    args = parser.parse_args()
    instances, seeds = instances_of(args), seeds_of(args)
    try:
        paths = {name: instances.routing(*PARTS[name].instances.split("/")) for name in args.part or PARTS}
    except MissingError as error:
        parser.error(str(error))

    warm_up()
    print(f"Mean gap to the best known, with the part and without it. Seeds: {', '.join(map(str, seeds))}")
    for name in paths:
        part = PARTS[name]
        seconds = args.seconds * part.time_share
        with_it, without = mean_gaps(part, paths[name], seconds, seeds)
        print(f"{name:16} {part.instances:22} {seconds:4g} s {with_it:6.2f}% {without:6.2f}%", flush=True)


def mean_gaps(part: Part, paths: list[Path], seconds: float, seeds: list[int]) -> list[float]:
    rivals, gaps = (Settings(), replace(Settings(), **part.without)), []
    for path in paths:
        costs = [[cost(path, part.tours, settings, seconds, seed) for seed in seeds] for settings in rivals]
        best = min(map(min, costs)) if part.tours else best_known_cost(read(path, 0), path)
        gaps.append([100 * (mean(each) / best - 1) for each in costs])
    return [mean(each) for each in zip(*gaps, strict=True)]


def read(path: Path, tours: int) -> Problem:
    problem = problem_from_proto(read_vrplib(path, rounding(path)))
    if not tours:
        return problem
    room = {
        name: 1.1 * sum(order.load.get(name, 0) for order in problem.orders) / tours
        for name in problem.dimensions
    }
    return replace(problem, vehicles=tuple(replace(each, capacity=room) for each in problem.vehicles[:tours]))


@cache
def cost(path: Path, tours: int, settings: Settings, seconds: float, seed: int) -> float:
    problem = read(path, tours)
    budget = Budget(seconds=seconds, seed=seed, clock=time.thread_time)
    search = RoutingSearch(problem, budget, settings=settings)
    search.step()
    while not budget.is_over():
        search.step()
    violations, missing, total = evaluate(problem, search.best() or ()).score
    search.close()
    return float("inf") if violations or missing else total


def best_known_cost(problem: Problem, path: Path) -> float:
    """Priced anew, since the files state their costs in various units. They number orders from 1."""
    routes = read_routes(path.with_suffix(".sol"))
    plan = tuple(
        Route(vehicle.id, tuple(Step(Action.DELIVERY, problem.orders[stop - 1].id) for stop in route))
        for vehicle, route in zip(problem.vehicles, routes, strict=False)
    )
    return evaluate(problem, plan).costs.total


if __name__ == "__main__":
    main()
