"""Plans many futures, and brings them to agree on which of the known orders wait.

This is progressive hedging (Rockafellar and Wets, 1991). Each future has its own price on each order's
waiting. A round raises it where that future is more patient than the others, and anneals its plan again.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain

import numpy as np

from haulage.core.jit.rows import Array
from haulage.core.search import Budget
from haulage.routing.model import Action, Objective, Order, Plan, Problem, Route, Step
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.strategy.island import Island
from haulage.routing.search.strategy.settings import HedgingSettings, Settings
from haulage.routing.waves.futures import Futures

_WORK, _WORK_A_STOP = 3_000_000, 50_000  # between looks at the clock
_KNOWN_WEIGHT = 1000  # so that no future makes room for a guess by leaving out a real order
_TUNED, _SEARCH = HedgingSettings(), Settings()


class Future:
    """The known orders and some drawn ones, with a plan for them all."""

    def __init__(self, problem: Problem, known: list[Step], lender: Encoding, start: Plan, seed: int) -> None:
        self._encoding = encoding = Encoding(problem, lender)
        self._known, stops = encoding.numbers_of(known), encoding.instance.stops
        visits = encoding.visits(start)
        self._island = Island(encoding, _SEARCH, seed, int((visits["stop"] < 0).sum()))
        self._island.complete(visits, np.lexsort((-stops["remoteness"], -stops["priority"])), thorough=False)
        self._work = min(_WORK, _WORK_A_STOP * len(stops))

    def leg_cost(self) -> float:
        scales = self._island.scales()
        return scales.spacing * scales.km_cost

    def anneal(self, prices: Array, hot: float, cold: float, budget: Budget, until: float) -> None:
        island, began = self._island, budget.elapsed()
        self._encoding.instance.waiting_prices[self._known] = prices
        island.load(island.working_visits())
        island.control["spacing"] = island.scales().spacing
        while (now := budget.elapsed()) < until and not budget.interrupted:
            heat = hot * (cold / hot) ** ((now - began) / (until - began))
            island.anneal(self._work, heat, heat)

    def waits(self) -> Array:
        """For each known order. One that is left out does not leave either."""
        state = self._island.state
        trips = state.trips[state.times["trip"][self._known]]
        return np.asarray((trips["waiting"] <= trips["leaving"]) | (state.links["route"][self._known] < 0))

    def plan(self) -> Plan:
        return self._encoding.plan(self._island.working_visits())


class Hedging:
    def __init__(
        self, futures: Futures, start: Plan, budget: Budget, settings: HedgingSettings = _TUNED
    ) -> None:
        self._source, self._start, self._budget, self._settings = futures, start, budget, settings
        known = futures.problem.orders
        self._known = [Step(Action.PICKUP if each.pickup else Action.DELIVERY, each.id) for each in known]
        orders = tuple(replace(each, weight=max(each.weight, _KNOWN_WEIGHT)) for each in known)
        self._problem = futures.problem.changed(
            orders=orders, objective=Objective.COST, use_all_vehicles=False
        )
        # The futures share one table of distances.
        possible = (chain.from_iterable(each.orders) for each in futures.arrivals)
        self._lender = Encoding(self._with(chain.from_iterable(possible)))
        self._random = np.random.default_rng(budget.seed)
        self._threads = ThreadPoolExecutor(budget.threads, "future")
        self._futures: list[Future] = []
        self._prices = np.zeros((0, len(known)))
        self._round = 0
        self.leg_cost = 1.0

    def __len__(self) -> int:
        return len(self._futures)

    def close(self) -> None:
        self._threads.shutdown()

    @property
    def rounds_left(self) -> int:
        return self._settings.rounds - self._round

    def draw(self, until: float) -> None:
        """Plans each future by itself. With more time there are more of them, and each is planned better."""
        settings, budget = self._settings, self._budget
        stops = len(self._known) + sum(each.expected for each in self._source.arrivals)
        count = settings.breadth * math.sqrt(1000 * budget.seconds * budget.threads / stops)
        turns = math.ceil(min(count, settings.most_futures) / budget.threads)
        draws = [
            (self._with(self._source.draw(self._random)), int(self._random.integers(2**63)))
            for _ in range(turns * budget.threads)
        ]

        def plan(number: int, deadline: float) -> None:
            problem, seed = draws[number]
            start = self._futures[-1].plan() if self._futures and settings.inherits else self._start
            future = Future(problem, self._known, self._lender, start, seed)
            leg = future.leg_cost()
            future.anneal(np.zeros(1), settings.first_heat * leg, settings.cold * leg, budget, deadline)
            self._futures.append(future)

        self._share_out(plan, len(draws), until)
        self._prices = np.zeros((len(self._futures), len(self._known)))
        self.leg_cost = float(np.mean([each.leg_cost() for each in self._futures]))

    def hedge(self, until: float) -> None:
        """One round."""
        settings, waits, leg = self._settings, self._waits(), self.leg_cost
        progress = self._round / max(1, settings.rounds - 1)
        pull = leg * settings.first_pull * (settings.last_pull / settings.first_pull) ** progress
        shares = waits.mean(axis=0)
        self._prices += settings.memory * pull * (waits - shares)
        prices = self._prices + pull * (0.5 - shares)

        def plan(number: int, deadline: float) -> None:
            future = self._futures[number]
            future.anneal(prices[number], settings.heat * leg, settings.cold * leg, self._budget, deadline)

        self._share_out(plan, len(self._futures), until)
        self._round += 1

    def waiting_shares(self) -> dict[str, float]:
        return dict(zip((step.id for step in self._known), self._waits().mean(axis=0).tolist(), strict=True))

    def typical_plan(self) -> Plan:
        """Of the known orders, in the future that is nearest to the majority."""
        waits, known = self._waits(), self._problem.order_by_id
        plan = self._futures[int(np.abs(waits - waits.mean(axis=0)).sum(axis=1).argmin())].plan()
        return tuple(
            Route(id, tuple(step for step in steps if not step.is_stop or step.id in known))
            for id, steps in plan
        )

    def _with(self, drawn: Iterable[Order]) -> Problem:
        return self._problem.changed(orders=(*self._problem.orders, *drawn))

    def _waits(self) -> Array:
        return np.array([future.waits() for future in self._futures], np.float64)

    def _share_out(self, plan: Callable[[int, float], None], count: int, until: float) -> None:
        """Each thread divides what is left of the time among what is left of its futures."""
        budget = self._budget

        def work(numbers: range) -> None:
            for turn, number in enumerate(numbers):
                now = budget.elapsed()
                if not number or (now < until and not budget.interrupted):
                    plan(number, now + (until - now) / (len(numbers) - turn))

        list(
            self._threads.map(work, (range(first, count, budget.threads) for first in range(budget.threads)))
        )
