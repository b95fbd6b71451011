"""The state of a live routing plan, and how it is saved."""

import math
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Self

from haulage.live.journey import Journey
from haulage.live.memo import Memo
from haulage.routing.model import Action, Location, Order, Problem, Step, Vehicle, Window
from haulage.routing.reasons import Reason
from haulage.routing.results import Visit
from haulage.routing.schedule import Times
from haulage.v1 import records_pb2
from haulage.v1 import routing_pb2 as pb
from haulage.wire.roads import Roads, profile_of
from haulage.wire.routing import Reader, location_from_proto, location_to_proto
from haulage.wire.routing_plans import ACTIONS, KINDS, write_visit
from haulage.wire.values import clone, seconds, set_seconds

# A vehicle's reported position is a location of the model, with an id that no caller would give.
POSITION_PREFIX = "\0"


class RoutingState:
    def __init__(self, message: pb.RoutingProblem, problem: Problem, roads: Roads) -> None:
        self.problem, self.roads, self.reader = problem, roads, Reader(message)
        self.order_messages = {order.id: clone(order) for order in message.orders}
        self.vehicle_messages = {vehicle.id: clone(vehicle) for vehicle in message.vehicles}
        settings = {field.name: value for field, value in message.ListFields() if not field.is_repeated}
        self._settings = pb.RoutingProblem(**settings)
        self.clock = -math.inf
        self.pins: dict[str, str] = {}  # vehicle ids by order id
        self.journeys: dict[str, Journey] = {}
        self.routes: dict[str, tuple[Step, ...]] = {}  # the steps that may still change, by vehicle id
        self.reasons: dict[str, Reason] = {}  # why the latest revision left orders out
        self.beside_gaps: frozenset[str] = frozenset()  # orders next to stops removed since then
        self.memo = Memo()

    def copy(self) -> Self:
        """What the dictionaries hold is never modified, so a copy is cheap."""
        twin = copy(self)
        vars(twin).update(
            {name: dict(value) for name, value in vars(self).items() if isinstance(value, dict)}
        )
        return twin

    def waiting_vehicle(self, vehicle: Vehicle) -> Vehicle:
        """One that has not left cannot leave in the past."""
        return (
            replace(vehicle, shift=Window(self.clock, vehicle.shift.end))
            if self.clock > vehicle.shift.start
            else vehicle
        )

    def carrier_of(self, order_id: str) -> str:
        """The vehicle that has served the order, carries it, or is driving to it."""
        for vehicle_id, journey in self.journeys.items():
            if order_id in journey.on_board or order_id in journey.served or journey.is_heading_to(order_id):
                return vehicle_id
        return ""

    def vehicle_of(self, order_id: str) -> str:
        wanted = {Step(Action.PICKUP, order_id), Step(Action.DELIVERY, order_id)}
        planned = (vehicle_id for vehicle_id, steps in self.routes.items() if not wanted.isdisjoint(steps))
        return self.carrier_of(order_id) or next(planned, "")

    def unplan(self, *order_ids: str) -> None:
        unwanted = {Step(action, id) for id in order_ids for action in (Action.PICKUP, Action.DELIVERY)}
        for vehicle_id, steps in self.routes.items():
            if not unwanted.isdisjoint(steps):
                self.routes[vehicle_id] = tuple(step for step in steps if step not in unwanted)
                pairs = (pair for pair in pairwise(steps) if not unwanted.isdisjoint(pair))
                self.beside_gaps |= {step.id for pair in pairs for step in pair if step.is_stop}

    def set_order(self, order: Order) -> None:
        self.reasons.pop(order.id, None)
        self.problem = self.problem.changed(
            orders=tuple((self.problem.order_by_id | {order.id: order}).values())
        )

    def set_vehicle(self, vehicle: Vehicle) -> None:
        self.reasons = {}
        vehicles = self.problem.vehicle_by_id | {vehicle.id: vehicle}
        self.problem = self.problem.changed(vehicles=tuple(vehicles.values()))

    def set_position(self, position: Location) -> None:
        others = (location for location in self.problem.locations if location.id != position.id)
        self.problem = self.problem.changed(locations=(*others, position))

    def write_problem(self, target: pb.RoutingProblem) -> None:
        target.CopyFrom(self._settings)
        places = (place for place in self.problem.locations if not place.id.startswith(POSITION_PREFIX))
        target.locations.extend(map(location_to_proto, places))
        target.vehicles.extend(self.vehicle_messages.values())
        target.orders.extend(self.order_messages.values())

    def save(self, snapshot: records_pb2.Snapshot) -> None:
        """Road matrices are left out, and fetched again."""
        problem, origin = snapshot.spec.problem.routing, self.problem.origin
        self.write_problem(problem)
        for matrix in self.problem.matrices:
            if not profile_of(matrix):
                saved = problem.matrices.add(id=matrix.id, distance_km=matrix.distance_km.ravel().tolist())
                if matrix.duration_seconds is not None:
                    saved.duration_seconds.extend(matrix.duration_seconds.ravel().tolist())
        if self.clock > -math.inf:
            set_seconds(snapshot.clock, self.clock, origin)
        snapshot.pins.update(self.pins)
        for vehicle_id, journey in self.journeys.items():
            self._save_journey(snapshot.journeys.add(), vehicle_id, journey)

    def restore(self, snapshot: records_pb2.Snapshot) -> None:
        if snapshot.HasField("clock"):
            self.clock = self.reader.time(snapshot.clock)
        self.pins = dict(snapshot.pins)
        for saved in snapshot.journeys:
            if saved.place.id.startswith(POSITION_PREFIX):
                self.set_position(location_from_proto(saved.place))
            self.journeys[saved.done.vehicle_id] = self._restored_journey(saved)

    def _save_journey(self, saved: records_pb2.Journey, vehicle_id: str, journey: Journey) -> None:
        origin = self.problem.origin
        saved.done.vehicle_id, saved.driven_km, saved.lost = vehicle_id, journey.driven_km, journey.lost
        if journey.start:
            set_seconds(saved.done.start_time, journey.start.start, origin)
            set_seconds(saved.done.departure_time, journey.start.departure, origin)
        saved.done.start_load.update(journey.start_load)
        for visit in journey.done:
            write_visit(saved.done.visits.add(), visit, origin)
        saved.heading.extend(pb.Visit(kind=KINDS[action], order_id=id) for action, id in journey.heading)
        saved.place.CopyFrom(
            location_to_proto(self.problem.locations[self.problem.location_index[journey.place_id]])
        )
        set_seconds(saved.time, journey.time, origin)
        saved.on_board_order_ids.extend(sorted(journey.on_board))
        saved.served_order_ids.extend(sorted(journey.served))
        saved.collected_load.update(journey.collected)

    def _restored_journey(self, saved: records_pb2.Journey) -> Journey:
        time, route = self.reader.time, saved.done

        def restored(visit: pb.Visit) -> Visit:
            times = map(time, (visit.arrival_time, visit.start_time, visit.departure_time))
            when = Times(*times)._replace(lateness=seconds(visit.lateness))
            return Visit(step_of(visit), visit.location_id, when, visit.distance_km, dict(visit.load))

        start = Times(time(route.start_time), time(route.start_time), time(route.departure_time))
        return Journey(
            place_id=saved.place.id,
            time=time(saved.time),
            start=start if route.HasField("start_time") else None,
            start_load=dict(route.start_load),
            done=tuple(map(restored, route.visits)),
            heading=tuple(map(step_of, saved.heading)),
            driven_km=saved.driven_km,
            on_board=frozenset(saved.on_board_order_ids),
            collected=dict(saved.collected_load),
            served=frozenset(saved.served_order_ids),
            lost=saved.lost,
        )


def step_of(visit: pb.Visit) -> Step:
    """Of a visit that Haulage wrote."""
    return Step(
        ACTIONS[visit.kind], visit.location_id if visit.kind == pb.Visit.KIND_RELOAD else visit.order_id
    )
