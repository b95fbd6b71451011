"""A depot has one capacity for what it sends and what it receives, but a day leaves it more of one.

Where both can bind, the smaller goes to the search as a dimension of its own, which only those goods have.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from haulage.live.routing.facts import Load
from haulage.routing.model import Order, Problem


class Room(NamedTuple):
    """Both have the same dimensions."""

    to_send: Load
    to_receive: Load


class Sides:
    def __init__(self, orders: Iterable[Order], rooms: Sequence[Room]) -> None:
        self._outbound, self._inbound = Counter[str](), Counter[str]()  # the most that a plan could handle
        for order in orders:
            self._inbound.update(order.return_load if order.delivery else order.load)
            if not (order.pickup or order.on_board_vehicle_id):
                self._outbound.update(order.load)
        # The added dimensions, by those that they copy.
        self._sent: dict[str, str] = {}
        self._received: dict[str, str] = {}
        self._capacities = list(map(self._capacity, rooms))

    def problem(self, problem: Problem) -> Problem:
        """Whose depots are those of the rooms."""
        pairs = zip(problem.depots, self._capacities, strict=True)
        problem = problem.changed(depots=tuple(replace(depot, capacity=each) for depot, each in pairs))
        if not (self._sent or self._received):
            return problem
        vehicles = (
            replace(each, capacity=_copied(_copied(each.capacity, self._sent), self._received))
            for each in problem.vehicles
        )
        return problem.changed(vehicles=tuple(vehicles), orders=tuple(map(self.order, problem.orders)))

    def order(self, order: Order) -> Order:
        if not order.delivery:
            return replace(order, load=_copied(order.load, self._received))
        if order.pickup:
            return order
        load, returned = _copied(order.load, self._sent), _copied(order.return_load, self._received)
        return replace(order, load=load, return_load=returned)

    def _capacity(self, room: Room) -> Load:
        capacity = {}
        for name, to_send in room.to_send.items():
            to_receive = room.to_receive[name]
            least, most = sorted((to_send, to_receive))
            # Of the side that has less room, and of the other.
            tight, loose = (self._outbound, self._inbound)[:: 1 if to_send < to_receive else -1]
            capacity[name] = least if loose[name] <= min(least, tight[name]) else most
            if least < min(most, tight[name], loose[name]):
                added, side = (
                    (self._sent, "deliveries") if to_send < to_receive else (self._received, "pickups")
                )
                capacity[added.setdefault(name, f"{name} of {side}")] = least  # a reason may quote it
        return capacity


def _copied(load: Load, names: Mapping[str, str]) -> Load:
    return {**load, **{copy: load[name] for name, copy in names.items() if name in load}}
