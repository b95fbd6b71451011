"""Runs the site search on a coarse network, and makes true plans of the sets of sites that it finds."""

from contextlib import closing

import numpy as np

from haulage.network.model import Indices
from haulage.network.search.flows.router import Router
from haulage.network.search.network import Network, Solution
from haulage.network.search.shared_state import Method, Relaxation, SharedState, SiteAdvice
from haulage.network.search.sites.part import Part
from haulage.network.search.sites.population import build, search_sites

QUIET_TURNS = 15  # without a better set, before the best is given the time that a true plan takes
LEAP = 0.97  # a set that costs less than this share of the best need not wait


def scout_sites(
    network: Network, coarse: Network, sites: Indices, shared: SharedState, random: np.random.Generator
) -> Method:
    """`sites` are those that the coarse network's stand for."""
    assert shared.relaxation is not None
    unmet = shared.relaxation.unmet.reshape(coarse.products, -1).sum(axis=1)
    relaxation = Relaxation(np.zeros_like(coarse.demand), unmet, shared.relaxation.penalty)
    inner = SharedState(coarse.standstill(), {}, relaxation=relaxation)
    built, quiet = inner.best, 0
    while shared.advice is None:
        yield None
    with closing(search_sites(coarse, inner, random)) as turns:
        while True:
            advice = shared.advice
            inner.advice = SiteAdvice(advice.openness[sites], advice.reduced_cost[sites], advice.base)
            before = inner.best
            inner.record(next(turns))
            quiet = quiet + 1 if inner.best is before else 0
            yield None
            is_leap = all(_leaps_over(inner.best, other) for other in (built, shared.best))
            if (is_leap or quiet >= QUIET_TURNS) and inner.best is not built:
                built, is_open = inner.best, np.zeros(network.sites, np.bool_)
                is_open[sites] = coarse.senders_of(built.flows)
                part = Part(network, is_open, shared)
                if part.network.lanes:
                    yield from part.outward(build(Router(part.network), is_open, random))


def _leaps_over(solution: Solution, other: Solution) -> bool:
    return solution.beats(other._replace(unmet=LEAP * other.unmet, cost=LEAP * other.cost))
