"""Each route, together with what the problem and a live plan say about it."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.formats.plans.geojson import route_places
from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import number
from haulage.formats.plans.tables import is_stop, kind_name
from haulage.formats.tables.clock import format_time
from haulage.report import figures
from haulage.v1.live_pb2 import Expectation, LivePlan, VehicleStatus
from haulage.v1.routing_pb2 import Order, Route, TimeWindow, Vehicle, Visit
from haulage.wire.values import seconds


class Call(NamedTuple):
    """A visit in its setting."""

    visit: Visit
    windows: list[TimeWindow]
    state: str  # in a live plan, "done", "failed", "overdue" or "under way"
    hover: str


@dataclass(frozen=True)
class Tour:
    number: int  # from 1
    route: Route
    vehicle: Vehicle
    status: VehicleStatus  # empty unless the plan is live and the vehicle has left
    orders: dict[str, Order]
    expectation: Expectation  # empty unless the plan is live

    @property
    def name(self) -> str:
        """A bare number would be taken for a count."""
        id = self.route.vehicle_id
        return f"Vehicle {id}" if id.isdigit() else id

    @property
    def colour(self) -> str:
        return figures.colour(self.number - 1)

    @cached_property
    def places(self) -> list[str]:
        return route_places(self.route, self.vehicle, self.status.lost)

    @property
    def condition(self) -> str:
        """A word for a vehicle that is not simply at work."""
        if self.status.lost or self.status.ended:
            return "lost" if self.status.lost else "ended"
        return "overdue" if self.expectation.overdue else ""

    @cached_property
    def calls(self) -> list[Call]:
        return [self._call(index, visit) for index, visit in enumerate(self.route.visits)]

    @property
    def stops(self) -> list[Call]:
        return [call for call in self.calls if is_stop(call.visit)]

    @property
    def failures(self) -> list[Call]:
        return [call for call in self.calls if call.visit.failed]

    def _state(self, index: int, visit: Visit) -> str:
        if visit.failed:
            return "failed"
        if index < self.status.completed_visits:
            return "done"
        if index == self._overdue_visit:
            return "overdue"
        return "under way" if index < self.status.fixed_visits else ""

    @cached_property
    def _overdue_visit(self) -> int | None:
        """The first that has not been reported, since a shipment's other stop has the same order."""
        if not (self.expectation.overdue and self.expectation.order_id):
            return None
        ahead = list(enumerate(self.route.visits))[self.status.completed_visits :]
        return next((at for at, visit in ahead if visit.order_id == self.expectation.order_id), None)

    def _call(self, index: int, visit: Visit) -> Call:
        order = self.orders.get(visit.order_id, Order())  # it may have been cancelled since it was served
        windows = list((order.pickup if visit.kind == Visit.KIND_PICKUP else order.delivery).time_windows)
        if visit.failed:  # the order's windows may now be those of its next try
            windows = []
        state = self._state(index, visit)
        wait = seconds(visit.start_time) - seconds(visit.arrival_time)
        load = ", ".join(f"{number(amount)} {name}" for name, amount in sorted(visit.load.items()))
        hover = figures.plain(
            visit.location_id,
            f"{kind_name(visit).removeprefix('failed_')} {visit.order_id}".strip()
            + (f" ({state})" if state else ""),
            f"{self.name}, visit {index + 1}",
            f"{clock(visit.start_time)} to {clock(visit.departure_time)}",
            f"after waiting {minutes(wait)}" if wait else "",
            f"{minutes(seconds(visit.lateness))} late" if seconds(visit.lateness) else "",
            *map(window_text, windows),
            f"leaves with {load}" if load else "",
        )
        return Call(visit, windows, state, hover)


def tours_of(result: Result) -> list[Tour]:
    problem = result.problem.routing
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    orders = {order.id: order for order in problem.orders}
    live = result.revision or LivePlan()
    statuses = defaultdict(VehicleStatus, {each.vehicle_id: each for each in live.vehicles})
    expected = defaultdict(Expectation, {each.vehicle_id: each for each in live.expectations})
    return [
        Tour(
            at,
            route,
            vehicles[route.vehicle_id],
            statuses[route.vehicle_id],
            orders,
            expected[route.vehicle_id],
        )
        for at, route in enumerate(result.plan.routing.routes, 1)
    ]


def clock(time: Timestamp) -> str:
    """To the minute."""
    return format_time(time)[:-3]


def minutes(duration: float) -> str:
    return f"{number(round(duration / 60, 1))} min"


def window_text(window: TimeWindow) -> str:
    start = f" from {clock(window.start_time)}" if window.HasField("start_time") else ""
    end = f" until {clock(window.end_time)}" if window.HasField("end_time") else ""
    return f"open{start}{end}"
