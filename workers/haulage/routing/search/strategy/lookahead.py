"""Plans one drawn future after another, and counts in how many each known order waits (Lan et al., 2024)."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from haulage.core.jit.rows import Array
from haulage.core.search import Budget
from haulage.routing.model import Objective, Order, Plan, Route
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.strategy.settings import WAVES
from haulage.routing.search.strategy.wave_island import WaveIsland
from haulage.routing.waves.futures import Futures

_KNOWN_WEIGHT = 1000  # so that no future makes room for a guess by leaving out a real order


class _Outcome(NamedTuple):
    leaves: Array  # for each known order
    leg_cost: float
    stop_cost: float


class Lookahead:
    """Each thread starts a future from its plan for the one before, so the known orders' routes mature."""

    def __init__(self, futures: Futures, budget: Budget) -> None:
        self._futures, self._budget = futures, budget
        self._known = tuple(
            replace(each, weight=max(each.weight, _KNOWN_WEIGHT)) for each in futures.problem.orders
        )
        self._problem = futures.problem.changed(objective=Objective.COST, use_all_vehicles=False)
        # The futures share one table of distances.
        possible = chain.from_iterable(chain.from_iterable(each.orders) for each in futures.arrivals)
        self._lender = Encoding(self._problem.changed(orders=(*self._known, *possible), next_wave=math.inf))
        self._randoms = np.random.default_rng(budget.seed).spawn(budget.threads)
        self._plans: list[Plan] = [()] * budget.threads
        self._outcomes: list[_Outcome] = []
        # With more time there are more futures, and each is planned better.
        stops = len(self._known) + sum(each.expected for each in futures.arrivals)
        seconds = budget.seconds * budget.threads
        self._seconds_each = seconds / (WAVES.breadth * math.sqrt(1000 * seconds / stops))

    def __len__(self) -> int:
        return len(self._outcomes)

    def look(self, until: float) -> None:
        """At more futures, and at one however late it is."""
        with ThreadPoolExecutor(self._budget.threads, "future") as threads:
            for outcomes in threads.map(
                lambda thread: list(self._chain(thread, until)), range(self._budget.threads)
            ):
                self._outcomes += outcomes

    def leaving_shares(self) -> dict[str, float]:
        shares = np.mean([each.leaves for each in self._outcomes], axis=0).tolist()
        return {order.id: share for order, share in zip(self._known, shares, strict=True)}

    def typical_costs(self) -> tuple[float, float]:
        """Of a leg between two stops, and of a stop with its share of its route."""
        leg, stop = np.median([(each.leg_cost, each.stop_cost) for each in self._outcomes], axis=0).tolist()
        return leg, stop

    def latest_plan(self) -> Plan:
        """Without the drawn orders."""
        known = self._problem.order_by_id
        return tuple(
            Route(id, tuple(step for step in steps if not step.is_stop or step.id in known))
            for id, steps in self._plans[0]
        )

    def _chain(self, thread: int, until: float) -> Iterable[_Outcome]:
        budget, random = self._budget, self._randoms[thread]
        must_look = not (thread or self._outcomes)
        while must_look or (budget.elapsed() + self._seconds_each / 2 < until and not budget.interrupted):
            began, must_look = budget.elapsed(), False
            island = self._island(self._futures.draw(random), self._plans[thread], random)
            leg, ready = island.leg_cost(), budget.elapsed()
            # A future that had no time to change would only repeat the one before.
            done = max(began + self._seconds_each, ready + 2 * (ready - began))
            island.cool(WAVES.hot * leg, WAVES.cold * leg, budget, min(done, (ready + budget.seconds) / 2))
            self._plans[thread] = island.plan()
            yield _Outcome(island.leaves(), island.leg_cost(), island.stop_cost())

    def _island(self, drawn: list[Order], start: Plan, random: np.random.Generator) -> WaveIsland:
        encoding = Encoding(self._problem.changed(orders=(*self._known, *drawn)), self._lender)
        return WaveIsland(encoding, self._known, start, random)
