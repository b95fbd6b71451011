"""A live routing plan."""

from haulage.core.diagnostics import refuse
from haulage.live import order_events, vehicle_events
from haulage.live.day import Day
from haulage.live.routing_remainder import RoutingRemainder
from haulage.live.routing_state import RoutingState, step_of
from haulage.ops.settings import DAY
from haulage.routing.reasons import UNEXAMINED, Reason
from haulage.v1 import live_pb2, plans_pb2
from haulage.v1.records_pb2 import Snapshot
from haulage.wire.values import timestamp

_LONGEST_LEAP_DAYS = 300


class RoutingDay(Day):
    def __init__(self, state: RoutingState) -> None:
        self.state = state

    def after(self, event: live_pb2.Event) -> "RoutingDay":
        state = self.state.copy()
        time = state.reader.time(event.time) if event.HasField("time") else None
        if time is not None:
            _check_time(state, time)
        match kind := event.WhichOneof("kind"):
            case "add_order":
                order_events.add_order(state, event.add_order)
            case "change_order":
                order_events.change_order(state, event.change_order)
            case "cancel_order_id":
                order_events.cancel_order(state, event.cancel_order_id)
            case "pin_order":
                order_events.pin_order(state, event.pin_order)
            case "unpin_order_id":
                order_events.unpin_order(state, event.unpin_order_id)
            case "add_vehicle":
                vehicle_events.add_vehicle(state, event.add_vehicle)
            case "lose_vehicle_id":
                vehicle_events.lose_vehicle(state, event.lose_vehicle_id)
            case "dispatch_route":
                vehicle_events.dispatch_route(state, event.dispatch_route, time)
            case "complete_stop":
                vehicle_events.complete_stop(state, event.complete_stop, time)
            case "report_position":
                vehicle_events.report_position(state, event.report_position, time)
            case _:
                refuse("WRONG_KIND", str(kind), "is for network plans, and this is a routing plan")
        if time is not None:
            state.clock = max(state.clock, time)
        return RoutingDay(state)

    def adopt(self, revision: live_pb2.LivePlan) -> None:
        self.state.reasons = {
            order.order_id: Reason(order.reason, order.message)
            for order in revision.plan.routing.unassigned_orders
            if order.reason != UNEXAMINED.name
        }
        self.state.beside_gaps = frozenset()
        fixed = {status.vehicle_id: status.fixed_visits for status in revision.vehicles}
        self.state.routes = {
            route.vehicle_id: tuple(map(step_of, route.visits[fixed.get(route.vehicle_id, 0) :]))
            for route in revision.plan.routing.routes
        }

    def remainder(self, change_cost: float) -> RoutingRemainder:
        return RoutingRemainder(self.state, change_cost)

    def write_problem(self, target: plans_pb2.Problem) -> None:
        self.state.write_problem(target.routing)

    def save(self, snapshot: Snapshot) -> None:
        self.state.save(snapshot)


def _check_time(state: RoutingState, time: float) -> None:
    """The clock never goes back, so a mistyped year would ruin the plan for good."""
    present = max(state.clock, 0.0)
    if abs(time - present) > _LONGEST_LEAP_DAYS * DAY:
        clock = timestamp(state.problem.origin + present).ToJsonString()
        hint = "; tables without a date need --date" if clock.startswith("1970") else ""
        refuse(
            "OUT_OF_RANGE", "time", f"is over {_LONGEST_LEAP_DAYS} days from the plan's clock, {clock}{hint}"
        )
