"""Finds what sending each order with the present wave is worth.

The futures' votes are for single orders, and those with a majority may make poor routes together. So the wave
is planned by itself, with each order optional at a prize. A prize rises while annealing sends its order less
often than the futures did, and falls while it sends it more often.
"""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from operator import methodcaller

import numpy as np

from haulage.core.search import Budget
from haulage.routing.model import Objective, Plan, Problem
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.strategy.settings import WAVES
from haulage.routing.search.strategy.wave_island import WaveIsland

_LEAST_PRIZE = 1e-3  # of a stop's cost
_SETTLING = 0.4  # of the time; the prizes are the mean of those after it


def with_prizes(
    problem: Problem,
    shares: Mapping[str, float],
    start: Plan,
    costs: tuple[float, float],
    budget: Budget,
    until: float,
) -> tuple[Problem, Plan]:
    """The problem of the present wave alone, and a plan for it. `costs` are of a typical leg and stop."""
    leg_cost, stop_cost = costs
    orders = [order for order in problem.orders if shares[order.id]]
    wanted = np.array([shares[order.id] for order in orders])
    ceilings = np.array([math.inf if order.skip_cost is None else order.skip_cost for order in orders])
    is_open = wanted < 1

    def wave(prizes: list[float]) -> Problem:
        priced = (
            replace(order, skip_cost=prize, priority=0) if is_optional else order
            for order, prize, is_optional in zip(orders, prizes, is_open.tolist(), strict=True)
        )
        # A trip of a later wave is then never worth a prize.
        leaving = tuple(replace(order, waiting_price=WAVES.firm_price * stop_cost) for order in priced)
        return problem.changed(orders=leaving, objective=Objective.COST, use_all_vehicles=False)

    prizes = np.minimum(2 * stop_cost * wanted, ceilings)
    if not is_open.any():
        return wave(prizes.tolist()), start
    encoding = Encoding(wave(prizes.tolist()))
    stops, skip_costs = encoding.first_stops(orders)[is_open], encoding.instance.stops["skip_cost"]
    islands = [
        WaveIsland(encoding, orders, start, each)
        for each in np.random.default_rng(budget.seed).spawn(budget.threads)
    ]
    began, settled = budget.elapsed(), []
    with ThreadPoolExecutor(budget.threads, "prizes") as threads:
        while (now := budget.elapsed()) < until and not budget.interrupted:
            progress, heat = (now - began) / (until - began), WAVES.prize_heat * leg_cost
            cool = methodcaller("cool", heat, heat / 2, budget, now + (until - began) / WAVES.prize_rounds)
            list(threads.map(cool, islands))
            sent = np.mean([island.leaves() for island in islands], axis=0)
            prizes += WAVES.prize_step * stop_cost / (1 + 3 * progress) * (wanted - sent)
            prizes = np.minimum(prizes.clip(min=_LEAST_PRIZE * stop_cost), ceilings)
            skip_costs[stops] = prizes[is_open]
            settled += [prizes.copy()] * (progress > _SETTLING)
    return wave(np.mean(settled or [prizes], axis=0).tolist()), islands[0].plan()
