"""Reports from a stop. Each is recorded for the vehicle that was there, whatever the plan has become."""

import math
from itertools import takewhile
from typing import NamedTuple

from haulage.core.diagnostics import Findings, refuse
from haulage.live.routing.clock import check_stop_time
from haulage.live.routing.expectation import planned_breaks, project, slipped
from haulage.live.routing.facts import ON_TIME_SECONDS, VISITS, Fact, Kind, place_of, stop_fact
from haulage.live.routing.journey import Journey
from haulage.live.routing.loading import as_planned, claim, imply_departure, imply_reload, take_up, try_again
from haulage.live.routing.lookups import known_vehicle, refuse_unknown_order, working_vehicle
from haulage.live.routing.order_events import despite_cancellation
from haulage.live.routing.presumptions import cut_short, presume_stops, presumed_by, presumed_stops, withdraw
from haulage.live.routing.state import RoutingState
from haulage.live.routing.turns import halt_again
from haulage.routing.model import Action, Order, Step, Vehicle
from haulage.routing.steps import breaks_before, first_trip, next_place, order_ids
from haulage.routing.validation import MOST_WINDOWS, check_windows
from haulage.v1.live_pb2 import StopArrival, StopCompletion, StopFailure
from haulage.wire.routing_plans import ACTIONS
from haulage.wire.values import clone

Report = StopArrival | StopCompletion | StopFailure


class _Call(NamedTuple):
    vehicle: Vehicle
    order: Order
    step: Step


def is_overtaken(state: RoutingState, report: StopArrival | StopFailure) -> bool:
    """The order no longer needs this vehicle: it is cancelled, or another has served it."""
    server = state.server_of(report.order_id)
    if not server or presumed_by(state, report.order_id):
        return report.order_id in state.cancelled
    return report.vehicle_id in state.journeys and report.vehicle_id != server


def complete_stop(state: RoutingState, report: StopCompletion, time: float | None) -> None:
    was_cancelled = report.order_id in state.cancelled
    with despite_cancellation(state, [report.order_id] if time is not None or report.vehicle_id else []):
        call = _call(state, report, time, "complete_stop")
        earlier, facts = _completion(state, call), state.journeys[call.vehicle.id].facts
        if earlier and not earlier.implied:
            _refuse_as_done(state, call, "complete_stop")
        # A vehicle that served a cancelled order did not turn away from it.
        since = takewhile(lambda fact: fact.kind not in VISITS, reversed(facts))
        turns = [fact for fact in since if was_cancelled and fact.kind is Kind.TURNED]
        state.retract(call.vehicle.id, [earlier, *turns] if earlier else turns)
        _record(state, call, Kind.SERVED, time)
    if state.server_of(call.order.id):
        state.release(call.order.id)


def arrive_at_stop(state: RoutingState, report: StopArrival, time: float | None) -> None:
    call = _call(state, report, time, "arrive_at_stop")
    if (done := _completion(state, call)) and not done.implied and (time is None or time > done.time):
        _refuse_as_done(state, call, "arrive_at_stop")
    id, journey = call.vehicle.id, state.journeys[call.vehicle.id]
    since = max(
        (each.time for each in journey.facts if each.kind in VISITS and (time is None or each.time < time)),
        default=-math.inf,
    )
    guesses = (
        each for each in journey.facts if each.kind is Kind.ARRIVED and each.implied and each.time >= since
    )
    state.retract(id, [each for each in guesses if each.step == call.step])
    if done and time is not None:
        cut_short(state, id, time, done.time)
    _record(state, call, Kind.ARRIVED, time)


def fail_stop(state: RoutingState, report: StopFailure, time: float | None) -> None:
    call, findings = _call(state, report, time, "fail_stop"), Findings()
    windows = tuple(map(state.reader.window, report.retry_windows))
    check_windows(windows, MOST_WINDOWS, "fail_stop.retry_windows", call.order.id, findings)
    findings.raise_errors()
    done = _completion(state, call)
    if done and not done.implied and (time is None or time > done.time):
        _refuse_as_done(state, call, "fail_stop")
    id = call.order.id
    state.supersede(call.vehicle.id, Kind.FAILED, time, call.step)
    fact = _record(state, call, Kind.FAILED, time)
    later = (each for each in state.journeys[call.vehicle.id].facts if each.time > fact.time)
    if done or any(each.kind in VISITS and each.step == call.step for each in later):
        return  # it has been tried again since
    state.unplan(id)
    state.set_aside(id)
    state.release(id)
    state.failed, state.promised, state.is_edited = state.failed | {id}, state.promised - {id}, True
    if windows:
        message = clone(state.order_messages[id])
        stop = message.pickup if call.step.action is Action.PICKUP else message.delivery
        del stop.time_windows[:]
        stop.time_windows.extend(report.retry_windows)
        state.set_order(message, order := state.reader.order(message))
        try_again(state, order, has_same_goods=call.step.action is Action.DELIVERY)
        journey = state.journeys[call.vehicle.id]
        if journey.stopped and id in journey.shipments and id in journey.cargo:  # it has stopped since
            take_up(state, call.vehicle.id, order)


def _call(state: RoutingState, report: Report, time: float | None, field: str) -> _Call:
    if not (order := state.problem.order_by_id.get(report.order_id)):
        refuse_unknown_order(state, report.order_id, f"{field}.order_id")
    presumer = presumed_by(state, order.id)
    if presumer and not (
        isinstance(report, StopArrival) and time is not None and time < state.journeys[presumer].time
    ):
        withdraw(state, presumer, presumed_stops(state, presumer, order.id))
    server = state.server_of(order.id)
    if server and report.vehicle_id not in ("", server):
        known_vehicle(state, report.vehicle_id, f"{field}.vehicle_id")
        refuse("ALREADY_COMPLETED", f"{field}.order_id", f"has been served by {server!r}", order.id)
    if not (vehicle_id := report.vehicle_id or server or presumer or _vehicle_at(state, order.id, time)):
        refuse("NOT_PLANNED", field, "is on no vehicle's route, so the report must name one", order.id)
    if time is None and not (server or report.vehicle_id):
        vehicle = working_vehicle(state, vehicle_id, field)
    else:
        vehicle = known_vehicle(state, vehicle_id, f"{field}.vehicle_id")
    check_stop_time(state, vehicle, time)

    action = _next_action(state, vehicle, order, time, field == "complete_stop" and not report.kind)
    is_shipment, is_fact = order.pickup and order.delivery, time is not None or report.vehicle_id
    if report.kind and ACTIONS.get(report.kind) is not action:
        if not (is_shipment and is_fact and ACTIONS.get(report.kind) in (Action.PICKUP, Action.DELIVERY)):
            reason = "ALREADY_COMPLETED" if server else "OUT_OF_TURN"
            refuse(reason, f"{field}.kind", f"its next stop is its {action.name.lower()}", order.id)
        action = ACTIONS[report.kind]
    step, route = Step(action, order.id), state.routes.get(vehicle.id, ())
    trip = first_trip(route)
    if not (is_fact or server or step in trip) and (
        order_ids(trip) or step not in first_trip(route[len(trip) + 1 :])
    ):
        refuse("OUT_OF_TURN", field, f"is not on the trip that {vehicle.id!r} is making", order.id)
    return _Call(vehicle, order, step)


def _vehicle_at(state: RoutingState, order_id: str, time: float | None) -> str:
    """The vehicle that had the order at that time, or else has it now, or else had it last."""
    if time is not None:
        for id, journey in state.journeys.items():  # a failure that overtook the arrival says who was there
            later = (fact for fact in journey.facts if fact.time >= time and fact.kind in VISITS)
            fact = next(later, None) if journey.time >= time else None
            if fact and fact.kind is Kind.FAILED and fact.step.id == order_id:
                return id
        had = {
            fact.time: id
            for id, journey in state.journeys.items()
            if order_id in journey.cargo and not (journey.stopped and journey.stopped.time < time)
            for fact in journey.facts
            if order_id in fact.goods and fact.kind in VISITS and fact.time <= time
        }
        if had and (not state.carrier_of(order_id) or time < state.clock):
            return had[max(had)]
    if carrier := state.carrier_of(order_id):
        return carrier
    if time is None:
        return state.planner_of(order_id)
    then = (
        id
        for id in state.former_routes
        if time < state.clock and order_id in order_ids(state.route_at(id, time))
    )
    if vehicle_id := next(then, "") or state.planner_of(order_id):
        return vehicle_id
    last = {
        until: id
        for id, former in state.former_routes.items()
        for until, steps in former
        if order_id in order_ids(steps)
    }
    return last[max(last)] if last else ""


def _next_action(
    state: RoutingState, vehicle: Vehicle, order: Order, time: float | None, may_swap: bool
) -> Action:
    if not (order.pickup and order.delivery):
        return Action.PICKUP if order.pickup else Action.DELIVERY
    pickup = _completion(state, _Call(vehicle, order, Step(Action.PICKUP, order.id)))
    if not pickup:
        return Action.DELIVERY if state.carrier_of(order.id) or state.server_of(order.id) else Action.PICKUP
    delivery = _completion(state, _Call(vehicle, order, Step(Action.DELIVERY, order.id)))
    if time is None or time >= (delivery.time if delivery and pickup.implied else pickup.time):
        return Action.DELIVERY
    if may_swap and not (pickup.implied or delivery):
        # The report that came first was the later one, so it was of the delivery.
        right = stop_fact(Kind.SERVED, pickup.time, state.problem, order, Action.DELIVERY)
        state.retract(vehicle.id, [pickup], [right._replace(planned_breaks=pickup.planned_breaks)])
    return Action.PICKUP


def _completion(state: RoutingState, call: _Call) -> Fact | None:
    """Unless the goods have since been given up, and the order has begun again."""
    journey, id = state.journeys[call.vehicle.id], call.order.id
    has_begun_again = journey.stopped or any(
        Step(Action.PICKUP, id) in route for route in state.routes.values()
    )
    if not (id in journey.served or id in journey.on_board or (id in journey.cargo and not has_begun_again)):
        return None
    facts = reversed(journey.facts)
    return next((fact for fact in facts if fact.kind is Kind.SERVED and fact.step == call.step), None)


def _refuse_as_done(state: RoutingState, call: _Call, field: str) -> None:
    refuse(
        "ALREADY_COMPLETED",
        f"{field}.order_id",
        f"has had its {call.step.action.name.lower()}",
        call.order.id,
    )


def _record(state: RoutingState, call: _Call, kind: Kind, time: float | None) -> Fact:
    (_, order, step), id = call, call.vehicle.id
    fact = stop_fact(kind, 0.0, state.problem, order, step.action)
    service = order.stop(step.action).durations(call.vehicle)[1] * (kind is Kind.SERVED)
    _imply_what_came_before(state, call, math.inf if time is None else time - service)

    journey, route = state.journeys[id], state.routes.get(id, ())
    assert journey.start
    breaks = breaks_before(route, step) if step in route else 0
    projection = project(state.driving(id), journey, route, step, breaks)
    if time is None and state.clock > projection.times.departure + state.grace:
        projection = slipped(state.driving(id), journey, projection, state.clock)
    planned = projection.times.arrival if kind is Kind.ARRIVED else projection.times.departure
    when = journey.moment_of_leaving(max(as_planned(time, planned), journey.start.departure))
    if service > ON_TIME_SECONDS and (reload := _reload_at(journey, when)):
        when = math.nextafter(reload.time, -math.inf)  # the service took time, so it came first
    fact = fact._replace(time=when, planned_breaks=_planned_breaks(state, id, step, breaks, when))
    fact = state.with_waits(id, fact)

    # An arrival that overtook this report does not put it out of turn.
    overtaker = [journey.arrived.step] if journey.arrived and journey.arrived.time >= when else []
    is_next = step in (next_place(route), next_place(tuple(each for each in route if each not in overtaker)))
    claim(state, id, order.id, when)
    state.record_visit(id, fact)
    if kind is not Kind.ARRIVED:
        halt_again(state, id, fact)
        state.routes[id] = tuple(each for each in state.routes.get(id, ()) if each != step)
    elif state.journeys[id].arrived is fact and not is_next:
        _put_first(state, call)
    state.is_edited |= not is_next
    state.align_route(id)
    return fact


def _reload_at(journey: Journey, time: float) -> Fact | None:
    """A reported one that ended at that instant."""
    loadings = [fact for fact in journey.facts if fact.kind is Kind.LOADED]
    reloads = (fact for fact in loadings[1:] if not fact.implied)
    return next((fact for fact in reloads if abs(fact.time - time) <= ON_TIME_SECONDS), None)


def _imply_what_came_before(state: RoutingState, call: _Call, reached: float) -> None:
    """A vehicle that has reached a stop has left its start, has loaded for that trip, and has the goods."""
    (vehicle, order, step), driving = call, state.driving(call.vehicle.id)

    def left(location_id: str) -> float:
        source, target = (
            place_of(state.problem, id) for id in (location_id, order.stop(step.action).location_id)
        )
        return driving.latest_start(source, target, reached)

    # The way by another stop may be quicker than the direct one.
    facts = state.journeys[vehicle.id].facts
    if not any(each.kind is Kind.SERVED and each.time < reached and not each.implied for each in facts):
        imply_departure(state, vehicle, left(vehicle.start_location_id), step)
    if reached < math.inf:
        presume_stops(
            state, vehicle.id, reached, place_of(state.problem, order.stop(step.action).location_id), step
        )
    is_picked_up = any(order.id in journey.shipments for journey in state.journeys.values())
    if order.pickup and step.action is Action.DELIVERY and not is_picked_up:
        time = None if reached == math.inf else left(order.pickup.location_id)
        guess = _record(state, call._replace(step=Step(Action.PICKUP, order.id)), Kind.SERVED, time)
        state.retract(vehicle.id, [guess], [guess._replace(implied=True)])
    if vehicle.reload_location_ids:
        imply_reload(state, vehicle, max(map(left, vehicle.reload_location_ids)), step)


def _planned_breaks(state: RoutingState, vehicle_id: str, step: Step, count: int, time: float) -> int:
    """By the plan of now or of then, or by the visit after it if the report is late."""
    journey, then = state.journeys[vehicle_id], state.route_at(vehicle_id, time)
    count = max(count, breaks_before(then, step) if step in then else 0)
    later = (fact.planned_breaks for fact in journey.facts if fact.kind in VISITS and fact.time > time)
    return max(planned_breaks(state.driving(vehicle_id), journey, count), next(later, 0))


def _put_first(state: RoutingState, call: _Call) -> None:
    """A vehicle that has arrived at a stop will serve that next, so it has the goods."""
    (vehicle, order, step), journey = call, state.journeys[call.vehicle.id]
    steps = [step, Step(Action.DELIVERY, order.id)] if order.pickup and order.delivery else [step]
    route = state.routes.get(vehicle.id, ())
    trip = first_trip(route)
    rest = tuple(each for each in route if each != step and (each not in steps or each in trip))
    tail = tuple(each for each in dict.fromkeys(steps[1:]) if each != step and each not in trip)
    state.routes[vehicle.id] = (step, *tail, *rest)
    if not order.pickup and order.id not in journey.on_board:
        take_up(state, vehicle.id, order)
