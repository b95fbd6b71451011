"""HiGHS on the whole of a small network, and on one region after another of any network."""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from haulage.core.search import Budget
from haulage.network.model import TOLERANCE, Flags, Indices
from haulage.network.search.board import Board, Bound, LeastUnmet, Method, News
from haulage.network.search.formulation import Formulation
from haulage.network.search.highs import Run
from haulage.network.search.lanes import promising_lanes
from haulage.network.search.network import Network, Solution

CHEAPEST_LANES = 8  # to and from each site
FIRST_REGION, SMALLEST_REGION, LARGEST_REGION = 200.0, 40.0, 5000.0  # in flows that are free to change

# A region is small and has a good start, so HiGHS's own heuristics and restarts would cost more than they find.
REGION_OPTIONS = {
    "mip_max_nodes": 40,
    "mip_rel_gap": 1e-6,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


def solve_whole(network: Network, board: Board, budget: Budget) -> Method:
    """First the least unmet demand, if that is in doubt, and then the least cost."""
    every_lane = np.arange(network.lanes)
    if not board.serves_the_most:
        model = Formulation(network, every_lane, board.best.unmet)
        model.minimise_unmet()
        with closing(Run(model.programme, model.values(board.best.flows), budget).turns()) as reports:
            for report in reports:
                yield None if report.values is None else model.solution(report.values)
                if report.is_optimal:
                    yield LeastUnmet(report.bound)
                if board.serves_the_most:
                    break

    known = board.best
    most_unmet = known.unmet
    model = Formulation(network, every_lane, most_unmet)
    run = Run(model.programme, model.values(known.flows), budget)
    with closing(run.turns()) as reports:
        for report in reports:
            if report.values is not None:
                yield model.solution(report.values)
            if report.values is None or report.is_optimal:
                yield Bound(report.bound, most_unmet)
            if board.best is not known:
                known = board.best
                run.suggestion = model.values(known.flows)


def solve_regions(network: Network, board: Board, budget: Budget, random: np.random.Generator) -> Method:
    """Frees the lanes among a few neighbouring sites. Regions grow while HiGHS can solve them outright."""
    size, basis, lanes = FIRST_REGION, None, np.zeros(0, np.int64)
    while True:
        if basis is not board.best:
            basis, lanes = board.best, promising_lanes(network, board.best, CHEAPEST_LANES)
        in_use = np.isin(lanes, basis.flows.lane)
        short = network.shortfall(basis.flows).any(axis=0) & (not board.serves_the_most)
        free = _region(network, lanes, in_use, short, size / network.products, random)
        model = Formulation(network, lanes[free | in_use], basis.unmet)
        if short.any() and random.random() < 0.5:
            model.minimise_unmet()
        solved = yield from _solve_region(model, ~free[free | in_use], basis, budget)
        size = float(np.clip(size * (1.1 if solved else 0.75), SMALLEST_REGION, LARGEST_REGION))


def _solve_region(
    model: Formulation, frozen: Flags, start: Solution, budget: Budget
) -> Generator[News, None, bool]:
    values = model.values(start.flows)
    model.freeze(frozen, values)
    with closing(Run(model.programme, values, budget, **REGION_OPTIONS).turns()) as reports:
        for report in reports:
            is_new = report.values is not None and np.abs(report.values - values).max() > TOLERANCE
            yield model.solution(report.values) if report.values is not None and is_new else None
    return report.is_optimal


def _region(
    network: Network, lanes: Indices, in_use: Flags, short: Flags, size: float, random: np.random.Generator
) -> Flags:
    """Grows a set of sites from a random one, or one that is short, until enough lanes lie within it."""
    sender, receiver = network.sender[lanes], network.receiver[lanes]
    inside = np.zeros(network.sites, np.bool_)
    inside[random.choice(np.flatnonzero(short) if short.any() else receiver)] = True
    while (free := inside[sender] & inside[receiver]).sum() < min(size, len(lanes)):
        border = np.flatnonzero(inside[sender] != inside[receiver])
        if not len(border):
            border = np.flatnonzero(~free)
        # A site can change little unless its suppliers may change too, so they join first.
        weight = np.where(in_use[border], np.where(inside[receiver[border]], 30.0, 5.0), 1.0)
        joining = random.choice(border, 1 + inside.sum() // 8, p=weight / weight.sum())
        inside[sender[joining]] = inside[receiver[joining]] = True
    return np.asarray(free)
