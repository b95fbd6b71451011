"""Chooses a wave's routes, given each order's prize.

Which routes to run is a choice that one annealing seldom revisits: it closes a route far more easily than it
opens one. So many brief ones, each with the prizes shaken, fill a pool, and HiGHS picks from that.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from operator import methodcaller

import numpy as np

from haulage.core.search import Budget
from haulage.routing.model import Plan, Problem
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.strategy.route_pool import RoutePool
from haulage.routing.search.strategy.settings import WAVES
from haulage.routing.search.strategy.wave_island import WaveIsland

_CHOOSING, _LONGEST_CHOICE_SECONDS = 0.12, 2.0  # HiGHS's share of the time; nothing can interrupt it
_STAGES, _HOT_STAGES = 4, 2  # of a round; routes join the pool after each of the others


def best_routes(wave: Problem, start: Plan, leg_cost: float, budget: Budget, until: float) -> Plan:
    encoding, random = Encoding(wave), np.random.default_rng(budget.seed)
    pool, prizes = RoutePool(wave, encoding), encoding.instance.stops["skip_cost"]
    islands = [WaveIsland(encoding, (), start, each) for each in random.spawn(budget.threads)]
    for island in islands:
        island.control["new_route_share"] = max(island.control["new_route_share"], WAVES.new_route_share)
        island.control["route_share"] = max(island.control["route_share"], WAVES.route_share)

    began, usual = budget.elapsed(), prizes.copy()
    choosing = min(_CHOOSING * (until - began), _LONGEST_CHOICE_SECONDS)
    seconds = until - choosing - began
    rounds = int(np.clip(seconds / (WAVES.round_seconds_a_stop * len(prizes)), 1, WAVES.most_rounds))
    heats = leg_cost * np.geomspace(WAVES.route_hot, WAVES.route_cold, _STAGES + 1)
    with ThreadPoolExecutor(budget.threads, "routes") as threads:
        for round in range(rounds):
            if budget.interrupted or (round and budget.elapsed() >= began + seconds):
                break
            prizes[:] = usual * (1 + WAVES.prize_shake * random.uniform(-1, 1) * bool(round))
            for stage, (hot, cold) in enumerate(pairwise(heats), 1):
                end = began + seconds * (round + stage / _STAGES) / rounds
                list(threads.map(methodcaller("cool", hot, cold, budget, end), islands))
                for island in islands if stage > _HOT_STAGES else ():
                    pool.add(island)
    prizes[:] = usual

    plans = [island.working_visits() for island in islands]
    if not budget.interrupted:
        plans.append(pool.best_cover(max(choosing, 1e-3)))
    completed = (islands[0].complete(visits, np.arange(len(prizes)), thorough=True) for visits in plans)
    return encoding.plan(min(completed, key=lambda each: each.score).visits)
