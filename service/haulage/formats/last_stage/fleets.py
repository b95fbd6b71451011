"""Gives a sender its vehicles for one day."""

import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from haulage.formats.last_stage.options import LastStageOptions
from haulage.formats.last_stage.senders import Sender
from haulage.formats.last_stage.side_tables import OWN_SENDER, FleetTable
from haulage.formats.routing.loads import UNNAMED_DIMENSION
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import clone


class Fleet(NamedTuple):
    vehicles: list[pb.Vehicle]
    is_unlimited: bool = False  # it has as many as are needed, all like its only one
    planned_ids: frozenset[str] = frozenset()  # of those that the network's plan has paid for
    sizes: Mapping[str, float] = {}  # by id, the room of those that also carry other flows, were they empty


@dataclass(frozen=True)
class Fleets:
    options: LastStageOptions
    table: FleetTable | None
    capacity: Mapping[str, float]  # from the flags, as is `count`
    count: int | None
    site_ids: Container[str]

    def of(self, sender: Sender) -> Fleet:
        """From the table, or else the network, or else the flags and the size of the lanes' trips."""
        if self.table and (rows := self.table.of_sender(sender.id)):
            fleet = Fleet([self._based_at(row, sender.id) for row in rows])
        elif sender.vehicles:
            fleet = self._of_the_network(sender)
        else:
            fleet = Fleet([pb.Vehicle(id=f"{sender.id}-1")], is_unlimited=self.count is None)
        trip = min(each.trip_capacity for each in sender.deliveries)
        for vehicle in fleet.vehicles:
            vehicle.start_location_id = sender.id
            vehicle.capacity.update(self.capacity)
            if not vehicle.capacity and trip < math.inf:
                vehicle.capacity[UNNAMED_DIMENSION] = trip
            for name, price in self.options.prices().items():
                setattr(vehicle, name, price)
            if self.options.max_reloads is not None:
                vehicle.max_reloads = self.options.max_reloads
            if vehicle.max_reloads and not vehicle.reload_location_ids:
                vehicle.reload_location_ids.append(sender.id)
        if self.count is not None:
            added = list(copies(fleet.vehicles[-1], self.count))[len(fleet.vehicles) :]
            fleet.vehicles[:] = [*fleet.vehicles[: self.count], *added]
        return fleet

    def _based_at(self, row: pb.Vehicle, sender: str) -> pb.Vehicle:
        def place(id: str) -> str:
            return sender if id.lower() == OWN_SENDER and id not in self.site_ids else id

        vehicle = clone(row)
        vehicle.id = row.id if row.start_location_id else f"{sender}-{row.id}"
        vehicle.reload_location_ids[:] = list(map(place, row.reload_location_ids))
        if row.end_location_id:
            vehicle.end_location_id = place(row.end_location_id)
        return vehicle

    def _of_the_network(self, sender: Sender) -> Fleet:
        """A network's vehicle has its room and its cost for a whole period, so each day gets a share."""
        days, is_whole = self.options.days, all(each.quantity % 1 == 0 for each in sender.deliveries)

        def daily(room: float) -> float:
            return math.ceil(room / days) if is_whole and days > 1 else room / days

        own = sender.vehicles
        vehicles = [
            pb.Vehicle(
                id=each.id, capacity={UNNAMED_DIMENSION: daily(each.room)}, fixed_cost=each.fixed_cost / days
            )
            for each in own
        ]
        is_priced = any(each.fixed_cost for each in own)
        planned = frozenset(each.id for each in own if each.is_planned and is_priced)
        sizes = {} if UNNAMED_DIMENSION in self.capacity else {each.id: daily(each.capacity) for each in own}
        return Fleet(vehicles, planned_ids=planned, sizes=sizes)


def copies(model: pb.Vehicle, count: int) -> Iterator[pb.Vehicle]:
    """Named for their sender, and numbered."""
    for number in range(1, count + 1):
        vehicle = clone(model)
        vehicle.id = f"{model.start_location_id}-{number}"
        yield vehicle
