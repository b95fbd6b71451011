"""Where one more order would fit."""

from collections.abc import Callable
from dataclasses import replace

from haulage.live.day import Remainder
from haulage.live.order_events import add_order
from haulage.live.routing_day import RoutingDay
from haulage.v1.live_pb2 import LivePlan, OrderDetails, Quote
from haulage.wire.problems import Plan


def quote(
    day: RoutingDay, latest: LivePlan, details: OrderDetails, repair: Callable[[Remainder], Plan | None]
) -> Quote:
    """Raises InvalidInputError."""
    state, id = day.state.copy(), details.order.id
    add_order(state, details, "details")
    # The order is priced even if it is optional, and no order that is waiting for room may take its place.
    state.set_order(replace(state.problem.order_by_id[id], skip_cost=None))
    stranded = {order_id for journey in state.journeys.values() for order_id in journey.on_board}
    waiting = {order.order_id for order in latest.plan.routing.unassigned_orders} - stranded
    state.problem = state.problem.changed(
        orders=tuple(each for each in state.problem.orders if each.id not in waiting)
    )

    remainder, trial = RoutingDay(state).remainder(latest.change_cost), LivePlan()
    remainder.write(trial, repair(remainder))
    for route in trial.plan.routing.routes:
        if visits := [visit for visit in route.visits if visit.order_id == id]:
            before, after = (
                revision.plan.cost - revision.plan.routing.costs.skipped for revision in (latest, trial)
            )
            return Quote(
                revision=latest.revision,
                vehicle_id=route.vehicle_id,
                extra_cost=after - before,
                visits=visits,
            )
    (unassigned,) = (order for order in trial.plan.routing.unassigned_orders if order.order_id == id)
    return Quote(revision=latest.revision, unassigned=unassigned)
