"""Makes a greedy plan, and again with more care for as long as it breaks limits that care can keep."""

from dataclasses import replace

import numpy as np

from haulage.core.search import Budget
from haulage.network.evaluation import evaluate
from haulage.network.model import TOLERANCE, Floats, Plan, Problem
from haulage.network.results import Limit
from haulage.network.search.general.greedy import greedy_plan
from haulage.network.search.general.state import Candidate, judged

MOST_ATTEMPTS = 12


def first_plan(problem: Problem, budget: Budget) -> tuple[Candidate, Floats]:
    """Also returns a price for each site and product."""
    plan, price = greedy_plan(problem)
    narrowed, is_cautious = problem, False
    for attempt in range(MOST_ATTEMPTS):
        broken = {violation.limit for violation in evaluate(problem, plan).violations}
        if not broken or budget.interrupted:
            break
        needs_caution = not is_cautious and bool(broken & {Limit.SERVICE_LEVEL, Limit.MAX_CO2})
        narrower = _without_the_underused(narrowed, plan, min(1.0, 0.3 + 0.15 * attempt))
        if narrower is None and not needs_caution:
            break
        narrowed, is_cautious = narrower or narrowed, is_cautious or needs_caution
        plan, _ = greedy_plan(narrowed, is_cautious)
    return judged(problem, plan), price


def _without_the_underused(problem: Problem, plan: Plan, share: float) -> Problem | None:
    """Closes that share of the lanes and sites that miss their minimum if used, the emptiest first.

    What those carried may bring the others up to theirs.
    """
    lanes, sites, use = problem.lanes, problem.sites, evaluate(problem, plan)
    load, sent = np.zeros(len(lanes.sender)), use.sites.sent.sum(axis=1)
    load[use.lanes.lane] = use.lanes.load
    least = sites.min_throughput_if_open * (use.sites.open & ~sites.forced_open)
    site = _emptiest(sent, least, share)
    lane = _emptiest(load, lanes.min_flow_if_used * (load > 0), share)
    if not len(site) and not len(lane):
        return None
    is_closed, storage = lanes.closed | np.isin(lanes.sender, site), sites.storage_capacity.copy()
    is_closed[lane], storage[site] = True, 0
    return replace(
        problem, lanes=lanes._replace(closed=is_closed), sites=sites._replace(storage_capacity=storage)
    )


def _emptiest(amount: Floats, least: Floats, share: float) -> np.ndarray:
    below = np.flatnonzero(amount < least - TOLERANCE)
    return below[np.argsort(amount[below] / least[below], kind="stable")[: int(np.ceil(share * len(below)))]]
