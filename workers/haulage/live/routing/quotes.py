"""Where one more order would fit, and whether a promise can be kept."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

from haulage.core.diagnostics import Findings, refuse
from haulage.live.changes import write_changes
from haulage.live.day import Remainder
from haulage.live.routing.day import RoutingDay, warn_of_new_places
from haulage.live.routing.order_events import add_order
from haulage.live.routing.remainder import RoutingRemainder
from haulage.live.routing.state import RoutingState
from haulage.live.routing.wave_events import hold_for_wave
from haulage.routing.model import Plan, Route
from haulage.routing.steps import order_ids, without_orders
from haulage.v1.live_pb2 import Changes, LivePlan, OrderDetails, Quote
from haulage.wire import problems
from haulage.wire.values import diagnostics_to_proto

# Searches a remainder until its best plan passes a test, or for a short while.
Seek = Callable[[Remainder, Callable[[problems.Plan], bool]], problems.Plan | None]


def quote(
    day: RoutingDay, latest: LivePlan, details: OrderDetails, change_cost: float | None, seek: Seek
) -> tuple[Quote, problems.Plan | None]:
    """With the plan that it is true of. Raises InvalidInputError."""
    state, id, findings = day.state.copy(), details.order.id, Findings()
    add_order(state, details, field="details")
    hold_for_wave(state, day.state)
    warn_of_new_places(day.state, state, "details", findings)
    # The order is priced even if it is optional.
    ids = _required(state, id)
    trial, plan = _trial(state, ids, change_cost, seek)
    answer = Quote(revision=latest.revision, warnings=diagnostics_to_proto(findings.warnings))
    if unassigned := [order for order in trial.plan.routing.unassigned_orders if order.order_id in ids]:
        answer.unassigned.CopyFrom(unassigned[0])
        return answer, None
    stops = [
        (route, each) for route in trial.plan.routing.routes for each in route.visits if each.order_id in ids
    ]
    stops.sort(key=lambda stop: ids.index(stop[1].order_id))
    before, after = (each.plan.cost - each.plan.routing.costs.skipped for each in (latest, trial))
    answer.vehicle_id, answer.extra_cost = stops[0][0].vehicle_id, after - before
    answer.visits.extend(visit for _, visit in stops)
    if state.problem.depots:
        _write_depots(answer, latest, trial, ids)
    return answer, plan


def _write_depots(answer: Quote, latest: LivePlan, trial: LivePlan, ids: list[str]) -> None:
    write_changes(changes := Changes(), latest.plan, trial.plan)
    if changes.opened_depot_ids or changes.shut_depot_ids:
        answer.opened_depot_ids.extend(changes.opened_depot_ids)
        answer.shut_depot_ids.extend(changes.shut_depot_ids)
        answer.moved_order_count = sum(move.order_id not in ids for move in changes.moved_orders)


def plan_that_keeps_promise(
    day: RoutingDay, id: str, change_cost: float | None, seek: Seek, quoted: problems.Plan | None
) -> problems.Plan:
    """For a day in which a quote has just been accepted. Raises InvalidInputError."""
    state = day.state.copy()
    ids = _required(state, id)
    state.promised -= {*ids}  # until it is kept, it counts as any new order and may not be late
    _, plan = _trial(state, ids, change_cost, seek, quoted)
    if plan is None or not _serves(ids, plan):
        message = "the plan has moved on, and cannot keep the quoted times; ask for a new quote"
        refuse("QUOTE_EXPIRED", "accept_quote", message, id)
    return plan


def _required(state: RoutingState, id: str) -> list[str]:
    """Makes the order, or each of its parts, one that must be served."""
    orders = state.parts_of(id) or [state.problem.order_by_id[id]]
    for order in orders:
        state.set_order(state.order_messages[order.id], replace(order, skip_cost=None))
    return [order.id for order in orders]


def _trial(
    state: RoutingState,
    ids: list[str],
    change_cost: float | None,
    seek: Seek,
    quoted: problems.Plan | None = None,
) -> tuple[LivePlan, problems.Plan | None]:
    """Searches just as adding the order would, but leaves out the waiting orders that then fit too."""
    remainder, trial = RoutingRemainder(state, change_cost or 0.0), LivePlan()
    if quoted is not None:  # the room that it found may have taken a search
        remainder.take_gains(quoted, 0.0)
    waiting = {each for each in state.reasons.keys() - ids if not state.carrier_of(each)}
    waiting -= {*state.pins, *state.promised}
    if plan := seek(remainder, lambda plan: _serves(ids, plan)):
        plan = tuple(
            Route(vehicle_id, without_orders(steps, waiting)) for vehicle_id, steps in cast(Plan, plan)
        )
    remainder.settle_for(plan)
    remainder.write(trial)
    return trial, plan


def _serves(ids: list[str], plan: problems.Plan) -> bool:
    return not set(ids).difference(*(order_ids(route.steps) for route in cast(Plan, plan)))
