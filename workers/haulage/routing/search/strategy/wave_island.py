"""One thread's plan for a problem with waves. It is annealed by the clock, and asked which orders leave."""

from collections.abc import Sequence

import numpy as np

from haulage.core.jit.rows import Array
from haulage.core.search import Budget
from haulage.routing.model import Order, Plan
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.kernels.tables import NONE
from haulage.routing.search.strategy.island import Island
from haulage.routing.search.strategy.settings import Settings

_WORK, _WORK_A_STOP = 2_000_000, 50_000  # between looks at the clock


class WaveIsland(Island):
    def __init__(
        self, encoding: Encoding, asked: Sequence[Order], start: Plan, random: np.random.Generator
    ) -> None:
        visits, stops = encoding.visits(start), encoding.instance.stops
        super().__init__(
            encoding, Settings(), int(random.integers(2**63)), int((visits["stop"] == NONE).sum())
        )
        self._encoding, self._asked = encoding, encoding.first_stops(asked)
        self._work = min(_WORK, _WORK_A_STOP * len(stops))
        self.complete(visits, np.lexsort((-stops["remoteness"], -stops["priority"])), thorough=False)

    def cool(self, hot: float, cold: float, budget: Budget, until: float) -> None:
        """It first prices its plan afresh, since the orders' prizes may have changed."""
        self.load(self.working_visits())
        self.control["spacing"] = self.scales().spacing
        began, progress = budget.elapsed(), 0.0
        while progress < 1:
            heat = hot * (cold / hot) ** progress
            self.anneal(self._work, heat, heat)
            now = budget.elapsed()
            progress = (now - began) / (until - began) if now < until and not budget.interrupted else 1.0

    def leaves(self) -> Array:
        """For each of the orders that it is asked about."""
        trips = self.state.trips[self.state.times["trip"][self._asked]]
        return np.asarray(
            (trips["leaving"] < trips["waiting"]) & (self.state.links["route"][self._asked] >= 0)
        )

    def leg_cost(self) -> float:
        scales = self.scales()
        return scales.spacing * scales.km_cost

    def stop_cost(self) -> float:
        routes = self.state.routes[self.state.routes["size"] > 0]
        typical = (
            float(np.median(np.repeat(routes["cost"] / routes["size"], routes["size"])))
            if len(routes)
            else 0.0
        )
        return typical or self.leg_cost()

    def plan(self) -> Plan:
        return self._encoding.plan(self.working_visits())
