"""The rows of the routing benchmark in which a plan chooses its depots."""

from collections.abc import Collection
from functools import partial
from statistics import mean

from benchmarks.referee import product
from benchmarks.referee.depots import Depots
from benchmarks.referee.instances import Case
from benchmarks.referee.scores import gaps, ratio, report, verdict

SECONDS, GAP = 30, 1.0
# Against choosing the depots first, which gets this long for the choice and again for the routes.
COMPARED_SECONDS = 5


def together(cases: list[Case], seeds: list[int]) -> bool:
    ours = []
    for path, _, best_known in cases:
        found = gaps(partial(_cost, Depots(path), None, SECONDS), best_known, seeds)
        report(path.stem, haulage=found)
        ours += found
    return verdict(f"mean gap in percent at {SECONDS} s", mean(ours), GAP)


def depots_first(cases: list[Case], seeds: list[int]) -> bool:
    totals: dict[str, list[float]] = {"together": [], "own trucks": [], "full trucks": []}
    for path, _, best_known in cases:
        instance = Depots(path)
        choices = None, _choice(instance, shares_trucks=False), _choice(instance, shares_trucks=True)
        costs = (partial(_cost, instance, chosen, COMPARED_SECONDS) for chosen in choices)
        found = {name: gaps(cost, best_known, seeds) for name, cost in zip(totals, costs, strict=True)}
        report(path.stem, **found)
        for name, runs in found.items():
            totals[name] += runs
    report("mean", **totals)
    return verdict("ratio to own trucks", ratio(totals["together"], totals["own trucks"]), 1)


def _choice(instance: Depots, *, shares_trucks: bool) -> set[int]:
    request = {"problem": {"network": instance.network(shares_trucks=shares_trucks)}}
    flows = product.solve_json(request, COMPARED_SECONDS, 1)["plan"]["network"]["flows"]
    return {int(flow["from_site_id"]) for flow in flows}


def _cost(instance: Depots, chosen: Collection[int] | None, seconds: float, seed: int) -> float:
    job = product.solve_json({"problem": {"routing": instance.problem(chosen)}}, seconds, seed)
    return instance.cost(product.routes_of(job))


ROWS = {"depots": together, "depots-first": depots_first}
