"""The state of a live routing plan: its problem, its vehicles' journeys, its commitments and its routes."""

import math
from collections.abc import Collection, Iterable
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import Self

from haulage.live.routing.driving import Driving, Traffic
from haulage.live.routing.facts import VISITS, Fact, Kind
from haulage.live.routing.journey import Journey
from haulage.live.routing.memo import Memo
from haulage.live.routing.parts import in_parts
from haulage.live.routing.waits import NO_WAITS, Waits
from haulage.live.routing.waves import Waves
from haulage.roads.osrm import Roads
from haulage.routing.model import Action, Order, Problem, Step, Vehicle
from haulage.routing.results import Reason
from haulage.routing.steps import (
    BREAK,
    Steps,
    breaks_before,
    first_trip,
    next_place,
    order_ids,
    without_first,
    without_orders,
)
from haulage.v1 import routing_pb2 as pb
from haulage.wire.routing import Reader, location_to_proto
from haulage.wire.values import clone

WHOLE_ROUTE: Steps = ()  # the lock that holds everything


class RoutingState:
    """Dictionaries are by vehicle id, unless they say otherwise."""

    def __init__(self, message: pb.RoutingProblem, problem: Problem, roads: Roads, grace: float) -> None:
        if problem.whole_weight > 1:  # a live plan weighs its orders itself, and each part as one
            problem = problem.changed(orders=tuple(replace(order, share=1.0) for order in problem.orders))
        self.problem, self.roads, self.reader, self.grace = problem, roads, Reader(message), grace
        self.order_messages: dict[str, pb.Order] = {}
        self.units: dict[str, int] = {}  # by the id of each part
        for order in message.orders:
            if not order.unit_count:
                self.order_messages[order.id] = clone(order)
                continue
            parts = in_parts(order, self.reader.order(order), problem.vehicles)
            self.order_messages |= {part.id: part for part, _ in parts}
            self.units |= {part.id: units for part, units in parts if units}
        self.relation_messages = tuple(map(clone, message.relations))
        self.vehicle_messages = {vehicle.id: clone(vehicle) for vehicle in message.vehicles}
        settings = {field.name: value for field, value in message.ListFields() if not field.is_repeated}
        self._settings = pb.RoutingProblem(**settings, depots=message.depots)
        self.is_undated = False
        self.has_rides = any(order.max_ride < math.inf for order in problem.orders)  # or has ever had

        # Facts.
        self.clock = -math.inf
        self.traffic = Traffic()
        self.waits: dict[str, Waits] = {}  # of the latest revision
        self.journeys = {vehicle.id: Journey.of(self.driving(vehicle.id)) for vehicle in problem.vehicles}
        self.cancelled: dict[str, pb.Order] = {}  # by order id
        self.failed: frozenset[str] = frozenset()

        # Commitments.
        self.waves = Waves()
        self.pins: dict[str, str] = {}  # vehicle ids by order id
        self.locks: dict[str, Steps] = {}
        self.promised: frozenset[str] = frozenset()

        # The plan.
        self.routes: dict[str, Steps] = {}  # all that has not been reported
        self.published: dict[str, Steps] = {}  # the same, as of the latest revision
        self.former_routes: dict[str, tuple[tuple[float, Steps], ...]] = {}  # each with the clock at its end
        self.planned_starts: dict[str, float] = {}  # of loading, for vehicles that have yet to leave
        self.reasons: dict[
            str, Reason | None
        ] = {}  # by the id of each order that the latest revision left out
        self.violations: dict[tuple[str, str, str], float] = {}  # its excess by limit, vehicle and order
        self.is_edited = False  # since then, by something other than a vehicle's report
        self.beside_gaps: frozenset[str] = frozenset()  # orders next to stops removed since then
        self.memo = Memo()

    def copy(self) -> Self:
        """What the dictionaries hold is never modified, so a copy is cheap."""
        twin = copy(self)
        vars(twin).update(
            {name: value.copy() for name, value in vars(self).items() if isinstance(value, dict)}
        )
        return twin

    def working_fleet(self) -> list[Vehicle]:
        return [each for each in self.problem.vehicles if not self.journeys[each.id].stopped]

    def driving(self, vehicle_id: str) -> Driving:
        return Driving(
            self.problem,
            self.problem.vehicle_by_id[vehicle_id],
            self.traffic,
            self.waits.get(vehicle_id, NO_WAITS),
        )

    def when(self, vehicle_id: str, time: float | None) -> float:
        """For news of a vehicle that is no visit. Without a time it is the latest."""
        if time is not None:
            return time
        facts = self.journeys[vehicle_id].facts
        return max(self.clock, facts[-1].time if facts else 0.0)

    def parts_of(self, order_id: str) -> list[Order]:
        """None of an order that is whole."""
        is_whole = not order_id or order_id in self.order_messages
        return [] if is_whole else [order for order in self.problem.orders if order.part_of == order_id]

    def server_of(self, order_id: str) -> str:
        return next((id for id, journey in self.journeys.items() if order_id in journey.served), "")

    def carrier_of(self, order_id: str) -> str:
        """The depot can load afresh what a lost vehicle carries, but not a shipment."""
        for id, journey in self.journeys.items():
            if order_id in journey.on_board and (not journey.stopped or order_id in journey.shipments):
                return id
        return ""

    def planner_of(self, order_id: str) -> str:
        wanted = {Step(Action.PICKUP, order_id), Step(Action.DELIVERY, order_id)}
        return next((id for id, steps in self.routes.items() if not wanted.isdisjoint(steps)), "")

    def heading(self, vehicle_id: str) -> Step | None:
        """The stop that the vehicle is driving to, or is at."""
        step, journey = next_place(self.routes.get(vehicle_id, ())), self.journeys[vehicle_id]
        is_bound = journey.start and not journey.awaits_next_stop(self.clock)
        return step if step and step.is_stop and is_bound else None

    def holder_of(self, order_id: str) -> str:
        """The vehicle that carries the order or is driving to it."""
        heading = (id for id in self.routes if (step := self.heading(id)) and step.id == order_id)
        return self.carrier_of(order_id) or next(heading, "")

    def locker_of(self, order_id: str) -> str:
        held = ((id, steps or self.routes.get(id, ())) for id, steps in self.locks.items())
        return next((id for id, steps in held if order_id in order_ids(steps)), "")

    def route_at(self, vehicle_id: str, time: float) -> Steps:
        """What the plan had for the vehicle then. Some of it may since have been done or cancelled."""
        former = (steps for until, steps in self.former_routes.get(vehicle_id, ()) if time < until)
        return next(former, self.routes.get(vehicle_id, ()))

    def record(self, vehicle_id: str, fact: Fact) -> None:
        """The breaks that it shows to have been taken leave the route."""
        old, route = self.journeys[vehicle_id], self.routes.get(vehicle_id, ())
        new = self.journeys[vehicle_id] = old.after(
            self.driving(vehicle_id), self.with_waits(vehicle_id, fact)
        )
        if old.start and (taken := len(old.owed_breaks) - len(new.owed_breaks)) > 0:
            if fact.kind is not Kind.RESTED:
                step = next_place(route) if fact.kind is Kind.TURNED else fact.step
                taken = min(taken, breaks_before(route, step) if step is None or step in route else 0)
            self.routes[vehicle_id] = without_first(route, BREAK, taken)

    def with_waits(self, vehicle_id: str, fact: Fact) -> Fact:
        """Those that the plan has on the way to it, which later plans will not show."""
        if fact.kind not in (*VISITS, Kind.TURNED, Kind.ENDED):
            return fact
        problem, vehicle, _, waits = self.driving(vehicle_id)
        facts = self.journeys[vehicle_id].facts if waits is not NO_WAITS else ()
        before = [each for each in facts if each.kind in VISITS and each.time < fact.time]
        since = before[-1].time if before else -math.inf
        rests = tuple((begin, end) for begin, end in waits.rests if since < end and begin < fact.time)
        hold = waits.hold(problem, vehicle, fact, sum(each.kind is Kind.LOADED for each in before) - 1)
        return fact._replace(planned_rests=rests, hold=hold) if rests or hold is not None else fact

    def record_visit(self, vehicle_id: str, fact: Fact) -> None:
        """A turn that was planned from an earlier place no longer says where the vehicle went."""
        journey = self.journeys[vehicle_id]
        if not journey.stopped:
            self.retract(
                vehicle_id,
                [
                    each
                    for each in journey.facts
                    if each.kind is Kind.TURNED and each.time > fact.time and each.step != fact.step
                ],
            )
        self.record(vehicle_id, fact)

    def retract(self, vehicle_id: str, facts: Collection[Fact], instead: Iterable[Fact] = ()) -> None:
        if facts:
            kept = (fact for fact in self.journeys[vehicle_id].facts if fact not in facts)
            self.journeys[vehicle_id] = Journey.of(self.driving(vehicle_id), (*instead, *kept))

    def supersede(self, vehicle_id: str, kind: Kind, time: float | None = None, step: Step = BREAK) -> None:
        """Makes way for a report, if it repeats one or gives the time of one whose time was taken back."""
        alike = (each for each in self.journeys[vehicle_id].facts if (each.kind, each.step) == (kind, step))
        self.retract(
            vehicle_id,
            [each for each in alike if each.implied or (time is not None and abs(each.time - time) <= 1)],
        )

    def set_aside(self, order_id: str, but_for: str = "") -> None:
        """No vehicle is to deliver it any more. Its goods stay where they are."""
        for id, journey in self.journeys.items():
            if order_id in journey.on_board and id != but_for:
                self.record(id, Fact(Kind.SET_ASIDE, journey.facts[-1].time, goods={order_id: {}}))

    def unplan(self, *ids: str, but_for: str = "") -> None:
        unwanted = {Step(action, id) for id in ids for action in (Action.PICKUP, Action.DELIVERY)}
        for vehicle_id, steps in self.routes.items():
            if vehicle_id != but_for and not unwanted.isdisjoint(steps):
                self.routes[vehicle_id] = without_orders(steps, ids)
                pairs = (pair for pair in pairwise(steps) if not unwanted.isdisjoint(pair))
                self.beside_gaps |= {step.id for pair in pairs for step in pair if step.is_stop}
                self.is_edited = True

    def release(self, order_id: str, but_for: str = "") -> None:
        """Frees the order from its pin and its lock."""
        if self.pins.get(order_id) != but_for:
            self.pins.pop(order_id, None)
        for id, steps in list(self.locks.items()):
            if id != but_for and order_id in order_ids(steps):
                self.locks[id] = without_orders(steps, [order_id])
                if not self.locks[id]:
                    del self.locks[id]

    def kept_on_board(self, vehicle_id: str, journey: Journey) -> frozenset[str]:
        """What need not be delivered before the next reload."""
        keeps = self.problem.vehicle_by_id[vehicle_id].keeps_shipments
        return journey.on_board & journey.shipments if keeps else frozenset()

    def align_route(self, vehicle_id: str) -> None:
        """Makes the route agree with the journey: its first trip delivers just what is on board."""
        journey, orders = self.journeys[vehicle_id], self.problem.order_by_id
        if journey.stopped:
            self.routes.pop(vehicle_id, None)
        if journey.stopped or not journey.start:
            return
        steps = without_orders(self.routes.get(vehicle_id, ()), journey.served | self.failed)
        trip = first_trip(steps)
        kept = self.kept_on_board(vehicle_id, journey).difference(order_ids(trip))
        later = without_orders(steps[len(trip) :], journey.on_board - kept)
        later = tuple(step for step in later if not (step.action is Action.PICKUP and step.id in kept))
        collected = {step.id for step in trip if step.action is Action.PICKUP} - journey.on_board

        def belongs(step: Step) -> bool:
            if step.action is Action.DELIVERY:
                return step.id in journey.on_board or (step.id in collected and bool(orders[step.id].pickup))
            return step == BREAK or step.id in collected

        trip = tuple(filter(belongs, trip))
        missing = journey.on_board.difference(order_ids(trip + later))
        if self.problem.vehicle_by_id[
            vehicle_id
        ].keeps_shipments:  # a trip may have been told without the next
            shipments = (id for id in collected if orders[id].delivery)
            missing = missing.union(id for id in shipments if Step(Action.DELIVERY, id) not in steps)
        known = [step.id for step in steps if step.action is Action.DELIVERY and step.id in missing]
        trip += tuple(Step(Action.DELIVERY, id) for id in dict.fromkeys([*known, *sorted(missing)]))
        steps = trip + later
        breaks = [index for index, step in enumerate(steps) if step == BREAK]
        taken = breaks[: max(0, len(breaks) - len(journey.owed_breaks))]
        self.routes[vehicle_id] = tuple(step for index, step in enumerate(steps) if index not in taken)

    def set_order(self, message: pb.Order, order: Order) -> None:
        self.order_messages[order.id] = message
        self.has_rides |= order.max_ride < math.inf
        self.cancelled.pop(order.id, None)
        self.reasons.pop(order.id, None)
        for id, (rests, holds) in self.waits.items():
            if order.id in holds:
                self.waits[id] = Waits(rests, {key: time for key, time in holds.items() if key != order.id})
        self.problem = self.problem.changed(
            orders=tuple((self.problem.order_by_id | {order.id: order}).values())
        )

    def set_vehicle(self, message: pb.Vehicle, vehicle: Vehicle) -> None:
        self.vehicle_messages[vehicle.id], self.reasons = message, {}
        vehicles = self.problem.vehicle_by_id | {vehicle.id: vehicle}
        self.problem = self.problem.changed(vehicles=tuple(vehicles.values()))

    def write_problem(self, target: pb.RoutingProblem) -> None:
        target.CopyFrom(self._settings)
        target.locations.extend(map(location_to_proto, self.problem.locations))
        target.vehicles.extend(self.vehicle_messages.values())
        target.orders.extend(self.order_messages.values())
        target.relations.extend(self.relation_messages)
