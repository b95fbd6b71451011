"""The islands of one search, and the threads that they run on."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.kernels.tables import NONE, SHIPMENT_DELIVERY
from haulage.routing.search.strategy.fleet_fill import may_hold_all
from haulage.routing.search.strategy.island import Island, Score, Share, Solution, is_balanced, vehicle_count

_WORK_A_STOP = 200_000  # makes the generations of a tiny problem shorter
# A thread's share of a plan needs a few routes, or there is little that it can change.
_ROUTES_A_SHARE = 5
# Cutting a plan anew takes time in proportion to its stops, so a cut lasts a generation for each so many.
_STOPS_A_GENERATION = 300


class IslandPool:
    """Islands work apart, each on a plan of its own, or together, each on a region of one plan."""

    def __init__(
        self, encoding: Encoding, islands: list[Island], random: np.random.Generator, work: int
    ) -> None:
        self._encoding, self._random, self._stops = encoding, random, len(encoding.instance.stops)
        self._threads = ThreadPoolExecutor(
            max(1, len(islands) - 1), "island"
        )  # starts threads only on demand
        self.islands, self._work = islands, min(work, _WORK_A_STOP * self._stops)
        self._teams: list[list[Island]] = []  # the islands at work on each plan
        self._regions: Sequence[Array] = ()
        self._since_cut, self._rival = 0, Solution.none().score
        self._has_depots = bool(encoding.instance.rules["depots"])
        # What leaving out a light order counts for, where the caller has weighed them.
        weights, is_weighed = encoding.instance.stops["priority"], encoding.instance.rules["prioritised"]
        self._order_weight = float(np.quantile(weights, 0.1)) if is_weighed else 1.0
        self.bests: list[Solution] = []  # for each plan, since it was taken on
        self.steps = 0  # that the first plan took in the last generation

    def close(self) -> None:
        self._threads.shutdown()

    def can_share(self, visits: Array) -> bool:
        """Not where one region's plan bears on what another may do, or on what that costs."""
        instance = self._encoding.instance
        is_additive = not (is_balanced(instance) or instance.rules["mated"] or self._has_depots)
        return is_additive and vehicle_count(visits) >= 2 * _ROUTES_A_SHARE

    def take_on(self, starts: list[Solution], regions: Sequence[Array], rival: Score) -> None:
        """One plan for each island, perhaps with a region to keep to, or one for all.

        While a plan serves less than its rival, it opens no depot, since packing it better may do.
        """
        self.bests, self._regions, self._rival = list(starts), regions, rival
        self._teams = [[island] for island in self.islands[: len(starts)]]
        for (island,), start in zip(self._teams, starts, strict=True) if self._has_depots else ():
            island.keep_to(island.depots_of(start.visits) if start.score.missing > rival.missing else None)
        self.return_to_bests()

    def return_to_bests(self) -> None:
        self.go_on_from(self.bests)

    def go_on_from(self, plans: list[Solution]) -> None:
        for island in self.islands:
            island.rank_as_usual()
        for plan, solution in enumerate(plans):
            self._load(plan, solution.visits)

    def set(self, **controls: float) -> None:
        for island in self.islands:
            for name, value in controls.items():
                island.control[name] = value

    def weigh_absences(self, price: float) -> None:
        """Until the pool takes on other plans, an order costs more the longer it is left out."""
        is_complete = not any(best.score.missing for best in self.bests)
        alike = is_complete and self._encoding.instance.rules["prioritised"]
        self.set(
            weighs_absences=True,
            weighs_alike=alike,
            absence_price=price / (1 if alike else self._order_weight),
        )
        for island in self.islands:
            island.state.orders["absences"] = 0

    def price_packing(self, price: float) -> None:
        share = self._encoding.instance.vehicle_types["bulk_share"].max()
        self.set(packing_price=price, bulk_price=2 * price * share)

    def shortfall(self, plan: int) -> int:
        """The priorities of the required orders that a working plan leaves out, if those count."""
        name = "missing" if self.islands[0].control["weighs_alike"] else "shortfall"
        return sum(int(island.state.tally[name]) for island in self._teams[plan])

    def working(self, plan: int) -> Solution:
        tallies = [island.state.tally for island in self._teams[plan]]
        breaches, missing, moving, cost, opening = (
            float(sum(tally[name] for tally in tallies))
            for name in ("breaches", "shortfall", "moving", "cost", "opening")
        )
        goal = moving * self._encoding.instance.rules["fewest_vehicles"]
        return Solution(Score(breaches, missing, goal, cost + opening), self._working_visits(plan))

    def retire_vehicle(self, plan: int) -> bool:
        """Takes the least used vehicle from a working plan and allows no more, unless that is hopeless."""
        types = self._encoding.instance.vehicle_types[self.islands[0].state.routes["vehicle_type"]]
        visits = self._working_visits(plan)
        vehicles, sizes = np.unique(
            visits["vehicle"][~types["on_the_road"][visits["vehicle"]]], return_counts=True
        )
        if not len(vehicles):
            return False
        others = visits[visits["vehicle"] != vehicles[sizes.argmin()]]
        if not may_hold_all(self._encoding.instance, vehicle_count(others)):
            return False
        self.set(hires=False)
        self._load(plan, others)
        return True

    def anneal(self, hot: float, cold: float) -> None:
        """One generation."""
        self._since_cut += 1
        if self._is_together() and self._since_cut > self._stops / _STOPS_A_GENERATION:
            self._load(0, self._working_visits(0))

        work = self._work
        first, *others = (island for team in self._teams for island in team)
        futures = [self._threads.submit(island.anneal, work, hot, cold) for island in others]
        steps = [first.anneal(work, hot, cold), *(future.result() for future in futures)]
        self.steps = sum(steps[: len(self._teams[0])])

        for plan, team in enumerate(self._teams):
            score = Score(*map(sum, zip(*(island.best_score() for island in team), strict=True)))
            if score.beats(self.bests[plan].score):
                self.bests[plan] = Solution(score, np.concatenate([island.best_visits() for island in team]))
                if self._has_depots and score.missing <= self._rival.missing:
                    team[0].keep_to(None)

    def _is_together(self) -> bool:
        return len(self.bests) < len(self.islands)

    def _working_visits(self, plan: int) -> Array:
        return np.concatenate([island.working_visits() for island in self._teams[plan]])

    def _load(self, plan: int, visits: Array) -> None:
        if self._is_together():
            shares = self._shares(visits)
            self._teams, self._since_cut = [self.islands[: len(shares)]], 0
            for island, share in zip(self.islands, shares, strict=False):
                island.load(visits[share.vehicles[visits["vehicle"]]], share)
        else:
            self.islands[plan].load(visits)
            if self._regions:
                self.islands[plan].focus(self._regions[plan])

    def _shares(self, visits: Array) -> list[Share]:
        """Cuts a plan into regions that lie one after another between two random stops."""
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
