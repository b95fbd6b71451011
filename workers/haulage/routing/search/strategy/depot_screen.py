"""Finds the sets of depots that look cheapest, by opening, closing and swapping depots in the best so far."""

import bisect
import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from haulage.core.jit.handles import handle
from haulage.core.jit.rows import Array
from haulage.routing.search.kernels.depot_sets import serving_cost
from haulage.routing.search.kernels.tables import NONE, Instance
from haulage.routing.search.strategy.depot_market import market_of
from haulage.routing.search.strategy.island import DepotSet, Island

_SWAPS = 30  # for each open depot, with the most alike
_LIKENESS_CUSTOMERS = 100
_FIRST_STRIDE = 0.05  # of the mean cost of a unit of bulk
_WORK_A_SET = 15_000  # roughly nanoseconds, besides one for each cost that is read
_cost = attrgetter("cost")


class Estimate(NamedTuple):
    cost: float
    depots: DepotSet


class DepotScreen:
    def __init__(
        self,
        instance: Instance,
        island: Island,
        spare_share: float,
        random: np.random.Generator,
        own: DepotSet = frozenset(),
    ) -> None:
        """`own` are the depots of the plan to beat. Besides its load, an order pays for a share of a trip."""
        self._rules, self._open_costs, self._random = instance.rules, instance.depots["open_cost"], random
        self._fixed, self._may = _fixed_depots(instance), _numbers(~instance.depots["is_closed"])
        self._own = own | self._fixed
        self._market = market_of(instance, island, spare_share)
        self._handle = handle(self._market)

        customers, costs = self._market.customers, self._market.costs
        finite = np.where(costs < math.inf, costs, 0)
        # Serving a required order is worth any depot, unless none can serve it.
        self._unserved_cost = 2 * (self._open_costs.sum() + finite.max(axis=0).sum()) + 1
        is_required = customers["unserved_cost"] == math.inf
        is_due = is_required & (costs < math.inf).any(axis=0)
        customers["unserved_cost"][is_required] = self._unserved_cost * is_due[is_required]
        self._due, self._mean_bulk = customers["bulk"][is_due].sum(), customers["bulk"].mean() or 1.0
        self._stride = _FIRST_STRIDE * finite.mean() / self._mean_bulk
        self._near_cost = np.minimum(costs.min(axis=0), finite.max(axis=0)).sum()
        self._profiles = np.minimum(
            costs[:-1, :: 1 + len(customers) // _LIKENESS_CUSTOMERS], 2 * finite.max()
        )
        self._alike: dict[int, list[int]] = {}

        self.work = 0
        self.ranked = [Estimate(self._estimate(self._own, math.inf), self._own)]  # the cheapest so far
        self._best_of_size = {len(self._own): self.ranked[0]}
        self._seen, self._waiting = {self._own}, self._sets()

    def search(self, count: int, work: int) -> bool:
        """Goes on for so much work. Returns False once the best so many have no neighbour left to try."""
        end = self.work + work
        for depots in self._waiting:
            self._seen.add(depots)
            cutoff = self.ranked[-1].cost if len(self.ranked) >= count else math.inf
            rival = self._best_of_size.get(len(depots), Estimate(math.inf, depots))
            estimate = Estimate(self._estimate(depots, max(cutoff, rival.cost)), depots)
            self._best_of_size[len(depots)] = min(rival, estimate, key=_cost)
            bisect.insort(self.ranked, estimate, key=_cost)
            del self.ranked[count:]
            if self.work >= end:
                return True
        return False

    def rivals(self, margin: float) -> list[DepotSet]:
        """Within a share of the best one's cost of serving, which is as far as an estimate may be wrong."""
        cost, depots = self.ranked[0]
        serving = cost - self._open_costs[list(depots)].sum()
        scale = serving if serving < self._unserved_cost else self._near_cost
        most = math.inf if margin == math.inf else cost + margin * scale
        return [each.depots for each in self.ranked if each.cost <= most and each.depots != self._own]

    def _sets(self) -> Iterator[DepotSet]:
        """Neighbours of the best set that still has any, so a better one is followed at once.

        The best with one depot fewer comes second, since it may take several swaps to give it room enough.
        """
        neighbours: dict[DepotSet, Iterator[DepotSet]] = {}
        while True:
            best = self.ranked[0]
            for _, depots in (best, self._best_of_size.get(len(best.depots) - 1, best), *self.ranked):
                if depots not in neighbours:
                    neighbours[depots] = self._neighbours(depots)
                if (other := next(neighbours[depots], None)) is not None:
                    yield other
                    break
            else:
                return

    def _neighbours(self, depots: DepotSet) -> Iterator[DepotSet]:
        moves = [(NONE, shut) for shut in sorted(self._may - depots) if len(depots) < self._rules["max_open"]]
        for number in sorted(depots - self._fixed):
            moves += [(number, other) for other in (NONE, *self._like(number)) if other not in depots]
        self.work += 100 * len(moves)
        for move in self._random.permutation(len(moves)).tolist():
            if (other := depots ^ (frozenset(moves[move]) - {NONE})) not in self._seen:
                yield other

    def _like(self, number: int) -> list[int]:
        if number not in self._alike:
            unlikeness = np.abs(self._profiles - self._profiles[number]).sum(axis=1)
            others = np.argsort(unlikeness, kind="stable").tolist()
            self._alike[number] = [other for other in others if other in self._may][: 1 + _SWAPS]
            self.work += 3 * self._profiles.size
        return self._alike[number]

    def _estimate(self, depots: DepotSet, cutoff: float) -> float:
        """Or any cost above the cutoff. A set that is too small pays for that, and is then stretched."""
        sources, numbers = self._market.sources, list(depots)
        sources["is_open"][:-1] = False
        sources["is_open"][numbers] = True
        if (lacking := self._rules["min_open"] - len(depots)) > 0:
            numbers += sorted(self._may - depots)[:lacking]
        room = sources["room"][sources["is_open"]].sum()
        cost = self._open_costs[numbers].sum()
        cost += self._unserved_cost * max(0.0, self._due - room) / self._mean_bulk
        self.work += _WORK_A_SET
        if cost > cutoff:
            return float(cost)
        stretch = max(1.0, self._due / room) if room else 1.0
        serving, passes = serving_cost(self._handle, stretch, self._stride, cutoff - cost)
        self.work += passes * len(self._market.customers) * (len(depots) + 3)
        return float(cost + serving)


def _numbers(mask: Array) -> DepotSet:
    return frozenset(np.flatnonzero(mask).tolist())


def _fixed_depots(instance: Instance) -> DepotSet:
    """Those that must open, or that there is no reason to leave shut."""
    depots, rules = instance.depots, instance.rules
    is_fixed = depots["must_open"].copy()
    if (~depots["is_closed"]).sum() <= rules["max_open"]:
        is_fixed |= depots["open_cost"] == 0
        if rules["use_all"]:
            is_fixed |= np.isin(depots["place"], instance.vehicle_types["start"])
    return _numbers(is_fixed & ~depots["is_closed"])
