"""HiGHS on the whole of a small network, and on one region after another of any network."""

from collections.abc import Generator
from contextlib import closing
from itertools import count

import numpy as np

from haulage.core.search import Budget
from haulage.network.model import Flags, Indices
from haulage.network.search.exact.formulation import Formulation
from haulage.network.search.exact.highs import Report, Run
from haulage.network.search.lanes.annealing import promising_lanes
from haulage.network.search.network import Network, Solution
from haulage.network.search.shared_state import Bound, LeastUnmet, Method, News, SharedState

CHEAPEST_LANES = 8  # to and from each site
REGIONS_PER_CHOICE = 20  # of those lanes
FIRST_REGION, SMALLEST_REGION, LARGEST_REGION = 200.0, 40.0, 5000.0  # in flows that are free to change
REGION_OPTIONS = {"mip_max_nodes": 100, "mip_rel_gap": 1e-6, "mip_pscost_minreliable": 0}


def solve_whole(network: Network, shared: SharedState, budget: Budget) -> Method:
    """First the least unmet demand, if that is in doubt, and then the least cost.

    Each is tried again with whole flows, should the search not have ended before.
    """
    attempts = (False, True) if network.problem.is_whole else (False,)
    for whole in attempts:
        if not shared.serves_the_most:
            yield from _least_unmet(network, shared, budget, whole)
    for whole in attempts:
        yield from _least_cost(network, shared, budget, whole)


def _least_unmet(network: Network, shared: SharedState, budget: Budget, whole: bool) -> Method:
    model = Formulation(network, np.arange(network.lanes), shared.best.unmet, whole)
    model.minimise_unmet()
    with closing(Run(model.programme, model.values(shared.best.flows), budget).turns()) as reports:
        for report in reports:
            if report.is_optimal:
                yield LeastUnmet(report.bound)
            yield None if report.values is None else model.solution(report.values)
            if shared.serves_the_most:
                return


def _least_cost(network: Network, shared: SharedState, budget: Budget, whole: bool) -> Method:
    known, most_unmet = shared.best, shared.best.unmet
    model = Formulation(network, np.arange(network.lanes), most_unmet, whole)
    run = Run(model.programme, model.values(known.flows), budget)
    with closing(run.turns()) as reports:
        for report in reports:
            if report.values is None or report.is_optimal:
                yield Bound(report.bound, most_unmet)
            if report.values is not None:
                yield model.solution(report.values)
            if shared.best is not known:
                known = shared.best
                run.suggestion = model.values(known.flows)


def solve_regions(
    network: Network, shared: SharedState, budget: Budget, random: np.random.Generator
) -> Method:
    """Frees the lanes among a few neighbouring sites. Regions grow while HiGHS can solve them outright."""
    size = FIRST_REGION
    for number in count():
        start = shared.best
        if number % REGIONS_PER_CHOICE == 0:
            lanes = promising_lanes(network, start, CHEAPEST_LANES)
        lanes = np.union1d(lanes, start.flows.lane)
        in_use = np.isin(lanes, start.flows.lane)
        short = np.logical_and(network.shortfall(start.flows).any(axis=0), not shared.serves_the_most)
        serve_more = short.any() and random.random() < 0.5
        free = _region(network, lanes, in_use, short & serve_more, size / network.products, random)
        for whole in (False, True):
            model = Formulation(network, lanes[free | in_use], start.unmet, whole)
            if serve_more:
                model.minimise_unmet()
            report = yield from _solve_region(model, ~free[free | in_use], start, budget)
            if report.values is None or not model.has_fractions(report.values):
                break
        size = float(np.clip(size * (1.1 if report.is_optimal else 0.75), SMALLEST_REGION, LARGEST_REGION))


def _solve_region(
    model: Formulation, frozen: Flags, start: Solution, budget: Budget
) -> Generator[News, None, Report]:
    """Returns the last report."""
    values = model.values(start.flows)
    model.freeze(frozen, values)
    with closing(Run(model.programme, values, budget, **REGION_OPTIONS).turns()) as reports:
        for report in reports:
            yield None if report.values is None else model.solution(report.values)
    return report


def _region(
    network: Network, lanes: Indices, in_use: Flags, short: Flags, size: float, random: np.random.Generator
) -> Flags:
    """Grows a set of sites from a random one, or one that is short, until enough lanes lie within it."""
    sender, receiver = network.sender[lanes], network.receiver[lanes]
    inside = np.zeros(network.sites, np.bool_)
    inside[random.choice(np.flatnonzero(short) if short.any() else receiver)] = True
    inside = grow_region(sender, receiver, np.ones_like(lanes), in_use, inside, size, random)
    return np.asarray(inside[sender] & inside[receiver])


def grow_region(
    sender: Indices,
    receiver: Indices,
    sizes: Indices,
    used: Flags,
    inside: Flags,
    size: float,
    random: np.random.Generator,
) -> Flags:
    """Adds sites to `inside` until the `sizes` of the links among them add up to `size`."""
    while sizes[within := inside[sender] & inside[receiver]].sum() < min(size, sizes.sum()):
        border = np.flatnonzero(inside[sender] != inside[receiver])
        if not len(border):
            border = np.flatnonzero(~within)
        # A site can change little unless its suppliers may change too, so they join first.
        weight = np.where(used[border], np.where(inside[receiver[border]], 30.0, 5.0), 1.0)
        joining = random.choice(border, 1 + inside.sum() // 8, p=weight / weight.sum())
        inside[sender[joining]] = inside[receiver[joining]] = True
    return inside
