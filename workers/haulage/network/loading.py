"""Chooses a sender's vehicles, and puts its flows on them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from haulage.network.model import TOLERANCE, Cargo, Floats, Flows, Indices, Plan, Problem

# Choosing vehicles is a knapsack problem. Beyond this many sets worth having, an even sample of them is kept.
MOST_SETS = 4096
MOST_WORK = 400_000  # sets times vehicles, which keeps fewer sets of a very large fleet


class Fleet:
    """One site's vehicles, as the sets of them that no other set beats on both room and cost."""

    def __init__(self, problem: Problem, vehicles: Indices) -> None:
        self.vehicles = vehicles
        self._capacity = problem.vehicles.capacity[vehicles]
        self._fixed_cost = problem.vehicles.fixed_cost[vehicles]
        self._most_sets = max(len(vehicles) + 1, min(MOST_SETS, MOST_WORK // len(vehicles)))

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """The room and the cost of each set, both rising from the empty set's."""
        room, cost = np.zeros(1), np.zeros(1)
        for position in range(len(self.vehicles)):
            room, cost, _ = self._extend(room, cost, position)
        return room, cost

    def cost(self, load: float) -> float:
        room, cost = self.steps
        return float(cost[self._step(room, load)])

    def choose(self, load: float) -> list[int]:
        """The cheapest set that holds the load, or else all vehicles. The largest comes first."""
        room, cost, history = np.zeros(1), np.zeros(1), []
        for position in range(len(self.vehicles)):
            sets_before = len(room)
            room, cost, sources = self._extend(room, cost, position)
            history.append((position, sets_before, sources))
        chosen, step = [], self._step(room, load)
        for position, sets_before, sources in reversed(history):
            taken, step = divmod(int(sources[step]), sets_before)
            if taken:
                chosen.append(position)
        chosen.sort(key=lambda position: (-self._capacity[position], position))
        return [int(self.vehicles[position]) for position in chosen]

    def _extend(self, room: Floats, cost: Floats, position: int) -> tuple[Floats, Floats, Indices]:
        """Adds a vehicle. Also returns each set's place among the old sets without it, then with it."""
        room = np.concatenate([room, room + self._capacity[position]])
        cost = np.concatenate([cost, cost + self._fixed_cost[position]])
        order = np.lexsort((-room, cost))
        kept = order[np.diff(np.maximum.accumulate(room[order]), prepend=-1) > 0]
        if len(kept) > self._most_sets:
            kept = kept[np.linspace(0, len(kept) - 1, self._most_sets).astype(int)]
        return room[kept], cost[kept], kept

    @staticmethod
    def _step(room: Floats, load: float) -> int:
        return min(int(np.searchsorted(room, load - TOLERANCE / 2)), len(room) - 1)


def fleets(problem: Problem) -> dict[int, Fleet]:
    """By site, for the sites that have vehicles."""
    return {site: Fleet(problem, vehicles) for site, vehicles in _group(problem.vehicles.site)}


def load_vehicles(problem: Problem, flows: Flows, given: tuple[Cargo, ...] = ()) -> Plan:
    """Finds cargo for each sender that has vehicles, unless some of its cargo is given."""
    if not problem.vehicles.ids:
        return Plan(flows)
    fleet_of = fleets(problem)
    loaded = {int(problem.vehicles.site[cargo.vehicle]) for cargo in given}
    cargo = list(given)
    for site, entries in _group(problem.lanes.sender[flows.lane]):
        if site in fleet_of and site not in loaded:
            sent = flows.select(entries[np.argsort(flows.lane[entries], kind="stable")])
            cargo += _fill(problem, fleet_of[site].choose(sent.quantity.sum()), sent)
    return Plan(flows, tuple(cargo))


def _fill(problem: Problem, vehicles: list[int], flows: Flows) -> Iterator[Cargo]:
    """Fills the vehicles in turn, receiver by receiver. The last takes all that is left, even too much."""
    waiting = vehicles[::-1]
    vehicle, room = -1, 0.0
    for lane, product, quantity in zip(*(column.tolist() for column in flows), strict=True):
        while quantity > 0 and vehicles:
            if room <= 0 and waiting:
                vehicle = waiting.pop()
                room = float(problem.vehicles.capacity[vehicle])
            part = min(quantity, room) if waiting else quantity
            yield Cargo(vehicle, lane, product, part)
            quantity, room = round(quantity - part, 9), round(room - part, 9)


def _group(sites: Indices) -> Iterator[tuple[int, Indices]]:
    order = np.argsort(sites, kind="stable")
    distinct, starts = np.unique(sites[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts)[1:], strict=True)
