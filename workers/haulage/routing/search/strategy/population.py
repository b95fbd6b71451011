"""The best plans that annealing has ended with, and the crossover that breeds from them."""

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.kernels.tables import NONE
from haulage.routing.search.strategy.island import Solution
from haulage.routing.search.strategy.settings import Settings

# Plans that differ in less than this share of their legs are twins, and only the better one is kept.
_TWINS = 0.05


class Population:
    def __init__(self, encoding: Encoding, settings: Settings, random: np.random.Generator) -> None:
        self._encoding, self._settings, self._random = encoding, settings, random
        self._stops = len(encoding.instance.stops)
        self.members: list[Solution] = []  # best first

    def add(self, solution: Solution) -> None:
        twins = [self._difference(solution.visits, member.visits) < _TWINS for member in self.members]
        pairs = list(zip(self.members, twins, strict=True))
        if not any(twin and not solution.score.beats(member.score) for member, twin in pairs):
            others = [member for member, twin in pairs if not twin]
            ranked = sorted([*others, solution], key=lambda member: member.score)
            self.members = ranked[: self._settings.population]

    def child(self) -> tuple[Array, Array]:
        """One parent's plan with a region's routes from another, perhaps lacking orders. And that region."""
        first, second = self._random.choice(len(self.members), 2, replace=len(self.members) < 2)
        return self._exchange_routes(
            self.members[min(first, second)].visits, self.members[max(first, second)].visits
        )

    def _exchange_routes(self, host: Array, donor: Array) -> tuple[Array, Array]:
        """After the selective route exchange of Nagata and Kobayashi (2010)."""
        nearest_first = np.argsort(self._encoding.distances_from(int(self._random.integers(self._stops))))
        donor_of = self._vehicles_by_stop(donor)
        routes = [vehicle for vehicle in dict.fromkeys(donor_of[nearest_first].tolist()) if vehicle != NONE]
        most = min(len(routes) / 2, self._settings.donated_routes)
        given = routes[: 1 + int(most * self._random.uniform(0.3, 1))]
        is_given = np.append(np.isin(donor_of, given), False)  # the last entry answers for NONE

        # The host gives up the routes that lose the greatest share of their stops, one for each that comes.
        sizes = np.maximum(1, np.bincount(host["vehicle"]))
        lost = np.bincount(host["vehicle"], is_given[host["stop"]]) / sizes
        replaced = np.argsort(-lost, kind="stable")[: len(given)]
        kept = host[~is_given[host["stop"]] & ~np.isin(host["vehicle"], replaced[lost[replaced] > 0])]
        child = np.concatenate([kept, self._on_free_vehicles(donor[np.isin(donor["vehicle"], given)], kept)])
        disturbed = np.isin(self._vehicles_by_stop(host), np.flatnonzero(lost)) | is_given[:-1]
        disturbed[nearest_first[0]] = True
        return child, np.flatnonzero(disturbed)

    def _on_free_vehicles(self, routes: Array, others: Array) -> Array:
        """Moves each route to a vehicle of its type that the others do not use, or drops it."""
        vehicle_types = self._encoding.instance.vehicle_types
        taken = set(others["vehicle"].tolist())
        moved = routes.copy()
        for vehicle in np.unique(routes["vehicle"]):
            vehicle_type = vehicle_types[
                np.searchsorted(vehicle_types["first_vehicle"], vehicle, "right") - 1
            ]
            alike = range(
                vehicle_type["first_vehicle"], vehicle_type["first_vehicle"] + vehicle_type["vehicles"]
            )
            free = next((number for number in alike if number not in taken), NONE)
            taken.add(free)
            moved["vehicle"][routes["vehicle"] == vehicle] = free
        return moved.compress(moved["vehicle"] != NONE)

    def _vehicles_by_stop(self, visits: Array) -> Array:
        vehicles = np.full(self._stops + 1, NONE)
        vehicles[visits["stop"]] = visits["vehicle"]
        return vehicles[:-1]

    def _difference(self, one: Array, other: Array) -> float:
        """The share of stops whose successor in one plan is not beside them in the other."""
        after = self._successors(one)
        (other_after, other_before) = map(self._successors, (other, other[::-1]))
        return float(np.mean((after != other_after) & (after != other_before)))

    def _successors(self, visits: Array) -> Array:
        successors = np.full(self._stops + 1, NONE)
        stops, vehicles = visits["stop"], visits["vehicle"]
        successors[stops[:-1]] = np.where(vehicles[:-1] == vehicles[1:], stops[1:], NONE)
        return successors[:-1]
