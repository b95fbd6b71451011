"""Measures network planning against its targets, through `haulage solve` on one thread, racing HiGHS.

    python -m benchmarks.network --instances FOLDER [--row NAME]... [--seeds N] [--side-by-side] [--no-peer]

docs/instances.md says what FOLDER holds. Every figure is a mean over the seeds. The time limits of all rows
add up to 11 minutes a seed, or 33 for the default three. Exits with 1 if a target is missed.
"""

import json
import re
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.network_design import choose_sites
from benchmarks.network_million import million_lanes
from benchmarks.network_years import plan_years
from benchmarks.referee import flows, flows_highs, product, tables
from benchmarks.referee.instances import Instances, MissingError
from benchmarks.referee.options import instances_of, race_parser_for, seeds_of
from benchmarks.referee.scores import gaps, judge, raced, report, verdict

EXAMPLES = Path(__file__).parents[1] / "examples" / "network"

# The highest mean gap to the best known at 10 s, in percent.
FAMILIES = {"warehouse": 0.5, "two-stage": 0.5, "per-trip": 0.5, "multi-product": 1.0, "fixed-charge": 0.3}
GAP_AT_ONE_SECOND = 5.0
EXAMPLE_SECONDS, EXAMPLE_GAP = 5, 0.005


def main() -> int:
    names = [*FAMILIES, "one-second", "examples", "million", "sites", "years"]
    parser = race_parser_for(__doc__, names)
    parser.add_argument("--no-peer", action="store_true", help="do not run HiGHS on the textbook model")
    args = parser.parse_args()
    instances, seeds = instances_of(args), seeds_of(args)
    peer = {"has_peer": not args.no_peer, "side_by_side": args.side_by_side}
    try:
        rows = {name: prepare(name, instances, seeds, peer) for name in args.row or names}
    except MissingError as error:
        parser.error(str(error))
    subprocess.run([product.HAULAGE, "compile"], check=True)
    return judge(rows, seeds)


def prepare(row: str, instances: Instances, seeds: list[int], peer: dict[str, bool]) -> Callable[[], bool]:
    """Finds a row's files, so that a missing one stops the benchmark before it starts."""
    against = partial(race, **peer)
    match row:
        case "years":
            return partial(plan_years, seeds, **peer)
        case "examples":
            return partial(prove_examples, seeds)
        case "million":
            return partial(million_lanes, product.HAULAGE, seeds)
        case "sites":
            return partial(choose_sites, seeds, peer["has_peer"])
        case "one-second":
            folders = [folder for family in FAMILIES for folder in instances.network(family)]
            return partial(against, folders, seeds, 1, GAP_AT_ONE_SECOND)
        case _:
            return partial(against, instances.network(row), seeds, 10, FAMILIES[row])


def race(
    folders: list[Path],
    seeds: list[int],
    seconds: float,
    target: float,
    has_peer: bool,
    side_by_side: bool = False,
) -> bool:
    ours, theirs, bound_gaps = [], [], []
    for folder in folders:
        network, best_known = tables.read_network(folder), tables.best_known(folder)
        bounds: list[float] = []
        our_run = partial(our_cost, folder, network, seconds, bounds)
        if has_peer:
            their_run = partial(flows_highs.peer_cost, network, seconds)
            our_gaps, their_gaps = raced(our_run, their_run, best_known, seeds, side_by_side=side_by_side)
        else:
            our_gaps, their_gaps = gaps(our_run, best_known, seeds), []
        bound_gaps += [100 * (bound / best_known - 1) for bound in bounds]
        report(folder.name, haulage=our_gaps, HiGHS=their_gaps)
        ours += our_gaps
        theirs += their_gaps
    report("all", haulage=ours, HiGHS=theirs, bound=bound_gaps)
    return verdict(f"mean gap in percent at {seconds} s", mean(ours), target)


def our_cost(folder: Path, network: tables.Network, seconds: float, bounds: list[float], seed: int) -> float:
    """Adds the lower bound that the run claims to `bounds`."""
    with product.scratch_file("flows.csv") as plan:
        printed = product.solve(folder, plan, seconds, seed)
        cost = flows.price(network, plan)
    claim = re.search(r"no plan costs under ([\d,.]+\d)", printed)
    bounds.append(float(claim[1].replace(",", "")) if claim else cost if "optimal" in printed else 0.0)
    return cost


def prove_examples(seeds: list[int]) -> bool:
    met = []
    for folder in sorted(path.parent for path in EXAMPLES.glob("*/sites.csv")):
        jobs = [solve_example(folder, seed) for seed in seeds]
        cost, gap = mean(job["plan"]["cost"] for job in jobs), mean(job["progress"]["gap"] for job in jobs)
        seconds = mean(float(job["progress"]["elapsed"].removesuffix("s")) for job in jobs)
        is_proven = all(job["stop_reason"] == "STOP_REASON_OPTIMAL" for job in jobs)
        outcome = "proven optimal" if is_proven else f"gap {gap:.2%}"
        print(f"  {folder.name:34} cost {cost:9,.0f}  {outcome} after {seconds:.2f} s", flush=True)
        met.append(all(job["plan"]["complete"] for job in jobs) and gap < EXAMPLE_GAP)
    return all(met)


def solve_example(folder: Path, seed: int) -> Any:
    with product.scratch_file("job.json") as out:
        product.watch(folder, out, EXAMPLE_SECONDS, seed, "--threads", "1")
        return json.loads(out.read_text())


if __name__ == "__main__":
    sys.exit(main())
