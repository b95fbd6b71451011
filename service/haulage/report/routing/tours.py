"""Each route, together with what the problem and a live plan say about it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.formats.clock import format_time
from haulage.formats.geojson import route_places
from haulage.formats.plan_tables import kind_name
from haulage.formats.result import Result
from haulage.formats.summary import number
from haulage.report import figures
from haulage.v1.live_pb2 import LivePlan, VehicleStatus
from haulage.v1.routing_pb2 import Order, Route, TimeWindow, Vehicle, Visit
from haulage.wire.values import seconds


class Call(NamedTuple):
    """A visit in its setting."""

    visit: Visit
    windows: list[TimeWindow]
    state: str  # in a live plan, "done" or "under way"
    hover: str


@dataclass(frozen=True)
class Tour:
    number: int  # from 1
    route: Route
    vehicle: Vehicle
    status: VehicleStatus  # empty unless the plan is live and the vehicle has left
    orders: dict[str, Order]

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
        """From its start to its end. A lost vehicle never gets home."""
        places = route_places(self.route, self.vehicle)
        return places[:-1] if self.status.lost and not self.vehicle.open_route else places

    @cached_property
    def calls(self) -> list[Call]:
        return [self._call(index, visit) for index, visit in enumerate(self.route.visits)]

    @property
    def stops(self) -> list[Call]:
        return [call for call in self.calls if call.visit.order_id]

    def _call(self, index: int, visit: Visit) -> Call:
        order = self.orders.get(visit.order_id, Order())  # it may have been cancelled since it was served
        windows = list((order.pickup if visit.kind == Visit.KIND_PICKUP else order.delivery).time_windows)
        state = ""
        if index < self.status.fixed_visits:
            state = "done" if index < self.status.completed_visits else "under way"
        wait = seconds(visit.start_time) - seconds(visit.arrival_time)
        load = ", ".join(f"{number(amount)} {name}" for name, amount in sorted(visit.load.items()))
        hover = figures.plain(
            visit.location_id,
            f"{kind_name(visit)} {visit.order_id}".strip() + (f" ({state})" if state else ""),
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
    live = result.source.vehicles if isinstance(result.source, LivePlan) else ()
    statuses = {status.vehicle_id: status for status in live}
    return [
        Tour(at, route, vehicles[route.vehicle_id], statuses.get(route.vehicle_id, VehicleStatus()), orders)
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
