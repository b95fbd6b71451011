"""The islands of one search, and the threads that they run on."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from haulage.routing.search.encoding import Encoding
from haulage.routing.search.island import Island, Score, Share
from haulage.routing.search.tables import NONE, SHIPMENT_DELIVERY, Table

# A thread's share of a plan needs a few routes, or there is little that it can change.
_ROUTES_A_SHARE = 5


class Crew:
    """Islands work apart, each on a plan of its own, or together, each on a region of one plan."""

    def __init__(self, encoding: Encoding, islands: list[Island], random: np.random.Generator) -> None:
        self._encoding, self._random = encoding, random
        self.islands = self.active = islands
        self._pool = ThreadPoolExecutor(len(islands) - 1, "island") if len(islands) > 1 else None
        self.together = False

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()

    def can_share(self, visits: Table) -> bool:
        routes = len(np.unique(visits["vehicle"]))
        is_additive = not self._encoding.instance.rules["longest_route"]
        return len(self.islands) > 1 and routes >= 2 * _ROUTES_A_SHARE and is_additive

    def work_apart(self, plans: list[Table]) -> None:
        self.active, self.together = self.islands, False
        for island, visits in zip(self.islands, plans, strict=True):
            island.load(visits)

    def work_together(self, visits: Table) -> None:
        """Cuts the plan into regions, a different way each time."""
        shares = self._shares(visits)
        self.active, self.together = self.islands[: len(shares)], True
        for island, share in zip(self.active, shares, strict=True):
            island.load(visits[share.vehicles[visits["vehicle"]]], share=share)

    def anneal(self, work: int, hot: float, cold: float) -> None:
        first, *others = self.active
        futures = [self._pool.submit(island.anneal, work, hot, cold) for island in others if self._pool]
        first.anneal(work, hot, cold)
        for future in futures:
            future.result()

    def working_visits(self) -> Table:
        """Of the one plan that they work on together."""
        return np.concatenate([island.working_visits() for island in self.active])

    def best_scores(self) -> list[Score]:
        """One for each plan, since it was last loaded or cut."""
        scores = [island.best_score() for island in self.active]
        return [Score(*map(sum, zip(*scores, strict=True)))] if self.together else scores

    def best_visits(self, plan: int) -> Table:
        islands = self.active if self.together else [self.active[plan]]
        return np.concatenate([island.best_visits() for island in islands])

    def _shares(self, visits: Table) -> list[Share]:
        stops, vehicles = self._encoding.instance.stops, len(self.islands[0].state.routes)
        one, other = self._random.integers(len(stops), size=2)
        bearing = self._encoding.distances_from(one) - self._encoding.distances_from(other)
        bearing = np.where(stops["role"] == SHIPMENT_DELIVERY, bearing[stops["partner"]], bearing)

        served = visits[visits["stop"] != NONE]
        sizes = np.bincount(served["vehicle"], minlength=vehicles)
        centres = np.bincount(served["vehicle"], bearing[served["stop"]], vehicles) / np.maximum(sizes, 1)
        busy = np.flatnonzero(sizes)
        busy = busy[np.argsort(centres[busy], kind="stable")]
        count = max(1, min(len(self.islands), len(busy) // _ROUTES_A_SHARE))

        # Idle vehicles are dealt round, busy ones go by region, and so do the orders that are left out.
        owner = (np.arange(vehicles) + self._random.integers(count)) % count
        owner[busy] = (np.cumsum(sizes[busy]) - sizes[busy]) * count // max(1, len(served))
        borders = centres[busy[np.flatnonzero(np.diff(owner[busy])) + 1]]
        stop_owner = np.searchsorted(borders, bearing)
        stop_owner[served["stop"]] = owner[served["vehicle"]]
        return [Share(stop_owner == number, owner == number) for number in range(count)]
