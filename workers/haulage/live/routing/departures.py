"""What a vehicle takes with it, and when: dispatches as reported, and as other reports imply them."""

import math
from dataclasses import replace

from haulage.core.diagnostics import Findings, refuse
from haulage.live.routing.clock import check_report_time
from haulage.live.routing.expectation import planned_breaks
from haulage.live.routing.facts import VISITS, Fact, Kind, loading_fact
from haulage.live.routing.lookups import working_vehicle
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.state import RoutingState
from haulage.live.routing.steps import BREAK, Steps, breaks_before, first_trip, order_ids, without_orders
from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Order, Step, Vehicle
from haulage.routing.results import Limit, Visit
from haulage.v1 import live_pb2
from haulage.wire.routing_plans import steps_from_proto

# A dispatch may be late, since that is only news. One that has no time is an order, and must be possible.
IMPOSSIBLE = (Limit.CAPACITY, Limit.SKILLS, Limit.ALLOWED_VEHICLES, Limit.SHIPMENT, Limit.RELOAD)
_MALFORMED = (Limit.SHIPMENT, Limit.RELOAD)
_ON_TIME_SECONDS = 1.0


def as_planned(time: float | None, planned: float) -> float:
    """Callers round the times that they copy from a revision, and a route may meet a window exactly."""
    return planned if time is None or abs(time - planned) <= _ON_TIME_SECONDS else time


def dispatch_route(state: RoutingState, dispatch: live_pb2.Dispatch, time: float | None) -> None:
    vehicle = working_vehicle(state, dispatch.vehicle_id, "dispatch_route.vehicle_id", time)
    check_report_time(state, vehicle, time)
    told = _told_steps(state, vehicle, dispatch, time) if dispatch.visits else None
    if implied := _implied_loading(state, vehicle, time):
        _confirm(state, vehicle, implied, told, as_planned(time, implied.time))
        return
    route = state.routes.get(vehicle.id, ()) if time is None else state.route_at(vehicle.id, time)
    if state.journeys[vehicle.id].start:
        reload, planned, steps = _reload_meant(state, vehicle, route, told, time)
    else:
        reload, planned, steps = None, None, route if told is None else told
    steps = (
        _still_free(state, vehicle, steps) if told is None else without_orders(steps, _served(state, steps))
    )
    if not any(step.is_stop for step in steps) and not (time is not None and told):
        refuse("NOTHING_TO_DO", "dispatch_route", "has no stop to go to", vehicle.id)
    if planned is None:
        planned = _planned_departure(state, vehicle, steps, time)
    _load(state, vehicle, reload, steps, as_planned(time, planned), is_told=told is not None)


def imply_loading(state: RoutingState, vehicle: Vehicle, step: Step | None, latest: float) -> None:
    """The vehicle has left its start, and if the step is on its next trip has reloaded, by `latest`."""
    id, journey = vehicle.id, state.journeys[vehicle.id]
    route, now = state.route_at(id, latest), state.routes.get(id, ())
    route = now if step in now and step not in route else route
    if not journey.start:
        steps = _still_free(state, vehicle, route)
        time = as_planned(latest, _planned_departure(state, vehicle, steps, latest))
        _load(
            state,
            vehicle,
            None,
            steps,
            min(time, _planned_departure(state, vehicle, steps, None)),
            implied=True,
        )
        journey = state.journeys[id]
    elif early := [each for each in journey.facts if _is_implied_loading(each) and each.time > latest + 1]:
        is_its_trip = step and (step.id in early[0].goods or early[0] is _first_loading(journey.facts))
        if is_its_trip and not any(
            each.kind in VISITS and latest < each.time < early[0].time for each in journey.facts
        ):
            state.retract(id, early[:1], [early[0]._replace(time=latest)])
    if step is None or step.id in journey.on_board or latest < journey.time:
        return
    route = without_orders(route, journey.served)
    route = route if step in state.routes.get(id, ()) or step in route else ()
    before = route[: route.index(step)] if step in route else ()
    reloads = [at for at, each in enumerate(before) if each.action is Action.RELOAD]
    if reloads and (planned := _planned_reload(state, vehicle, before[reloads[-1]])) is not None:
        is_trip_over = not any(each.is_stop for each in first_trip(state.routes.get(id, ())))
        if is_trip_over or latest >= (journey.time + planned) / 2:
            steps = _still_free(state, vehicle, route[reloads[-1] + 1 :])
            time = min(planned, as_planned(latest, planned))
            _load(state, vehicle, before[reloads[-1]], steps, time, implied=True)


def claim(state: RoutingState, vehicle_id: str, order_id: str) -> None:
    """The order is in this vehicle's hands, whatever was planned or taken to have been loaded."""
    is_known = order_id in state.journeys[vehicle_id].cargo
    for id, journey in list(state.journeys.items()):
        if id != vehicle_id and order_id in journey.on_board and not (is_known or journey.stopped):
            wrong = [each for each in journey.facts if each.kind is Kind.LOADED and order_id in each.goods][
                -1:
            ]
            right = [
                each._replace(goods={o: load for o, load in each.goods.items() if o != order_id})
                for each in wrong
            ]
            state.retract(id, wrong, right)
    state.set_aside(order_id, but_for=vehicle_id)
    state.unplan(order_id, but_for=vehicle_id)
    state.release(order_id, but_for=vehicle_id)
    state.failed -= {order_id}


def try_again(state: RoutingState, order: Order, time: float | None, is_on_board: bool = True) -> None:
    """After a failed stop. Waiting for a window must not keep the vehicle from its next trip."""
    state.failed -= {order.id}
    carrying = (
        id for id, journey in state.journeys.items() if order.id in journey.cargo and not journey.stopped
    )
    if not (is_on_board and order.delivery and (vehicle_id := next(carrying, ""))):
        return
    outlook = outlook_of(state, state.problem.vehicle_by_id[vehicle_id])
    reload = _next_reload(state, vehicle_id)
    opens = order.delivery.time_windows[0].start if order.delivery.time_windows else -math.inf
    if reload and not order.pickup and (reload.times.arrival < opens or order.id not in outlook.ahead.cargo):
        state.pins[order.id] = vehicle_id
        return
    goods = {order.id: order.load}
    state.record(vehicle_id, Fact(Kind.TAKEN_UP, state.journeys[vehicle_id].facts[-1].time, goods=goods))
    state.align_route(vehicle_id)


def _load(
    state: RoutingState,
    vehicle: Vehicle,
    reload: Step | None,
    steps: Steps,
    time: float,
    implied: bool = False,
    is_told: bool = False,
) -> None:
    """`steps` follow the loading. Unless the driver was told them all, later trips stay as now planned."""
    id, journey, route = vehicle.id, state.journeys[vehicle.id], state.routes.get(vehicle.id, ())
    trip, place = first_trip(steps), reload.id if reload else vehicle.start_location_id
    breaks = planned_breaks(state.driving(id), journey, breaks_before(route, reload)) if reload else 0
    fact = loading_fact(time, state.problem, vehicle, place, trip)._replace(
        implied=implied, planned_breaks=breaks
    )
    for order_id in fact.goods:
        state.set_aside(order_id, but_for=id)
    state.unplan(*order_ids(steps if is_told else trip), but_for=id)
    is_latest = not any(each.kind in VISITS and each.time > time for each in journey.facts)
    state.retract(id, [each for each in journey.facts if each.kind is Kind.TURNED and each.time > time])
    state.record(id, fact)

    passed = first_trip(route) if reload else ()
    upcoming = route[len(passed) + 1 :] if reload else route
    later = (
        steps[len(trip) :]
        if is_told
        else without_orders(upcoming[len(first_trip(upcoming)) :], order_ids(trip))
    )
    if is_latest or is_told:
        state.routes[id] = (BREAK,) * passed.count(BREAK) + trip + later
    state.is_edited |= state.routes.get(id) != upcoming and without_breaks(
        state.routes.get(id, ())
    ) != without_breaks(upcoming)
    state.align_route(id)


def without_breaks(steps: Steps) -> Steps:
    return tuple(step for step in steps if step != BREAK)


def _confirm(state: RoutingState, vehicle: Vehicle, implied: Fact, told: Steps | None, time: float) -> None:
    fact = implied._replace(time=time, implied=False)
    if told is not None:
        told = without_orders(
            told, [id for id in order_ids(told) if state.server_of(id) not in ("", vehicle.id)]
        )
        fact = fact._replace(
            goods=loading_fact(time, state.problem, vehicle, fact.step.id, first_trip(told)).goods
        )
        for order_id in fact.goods:
            state.set_aside(order_id, but_for=vehicle.id)
        state.unplan(*order_ids(told))
        state.routes[vehicle.id], state.is_edited = told, True
    state.retract(vehicle.id, [implied], [fact])
    state.align_route(vehicle.id)


def _is_implied_loading(fact: Fact) -> bool:
    return fact.kind is Kind.LOADED and fact.implied


def _first_loading(facts: tuple[Fact, ...]) -> Fact:
    return next(fact for fact in facts if fact.kind is Kind.LOADED)


def _implied_loading(state: RoutingState, vehicle: Vehicle, time: float | None) -> Fact | None:
    """The one that a late dispatch is the report of: no other visit lies between the two."""
    visits = [fact for fact in state.journeys[vehicle.id].facts if fact.kind in VISITS]
    at = len(visits) if time is None else sum(fact.time < time for fact in visits)
    return next(filter(_is_implied_loading, visits[max(0, at - 1) : at + 1]), None)


def _reload_meant(
    state: RoutingState, vehicle: Vehicle, route: Steps, told: Steps | None, time: float | None
) -> tuple[Step, float, Steps]:
    """Where a vehicle that has left has loaded again, when that was planned, and the steps after it."""
    journey = state.journeys[vehicle.id]
    trip = first_trip(route)
    reload = route[len(trip)] if len(trip) < len(route) else None
    if not reload and told and vehicle.reload_location_ids:
        reload = Step(Action.RELOAD, vehicle.reload_location_ids[0])
    planned, is_meant = reload and _planned_reload(state, vehicle, reload), False
    if isinstance(planned, float):
        visits = [
            each for each in journey.facts if each.kind in VISITS and (time is None or each.time < time)
        ]
        if time is not None and time < journey.time:
            is_meant = bool(visits) and visits[-1].kind is not Kind.LOADED
        else:
            # The reports of the trip's last stops may still be on their way.
            is_trip_over = not any(step.is_stop for step in first_trip(state.routes.get(vehicle.id, ())))
            is_meant = is_trip_over or (time is not None and time >= (journey.time + planned) / 2)
    if not (is_meant and reload and isinstance(planned, float)):
        refuse("ALREADY_DISPATCHED", "dispatch_route", "has left, and is not due to reload next", vehicle.id)
    return reload, planned, route[len(trip) + 1 :] if told is None else told


def _next_reload(state: RoutingState, vehicle_id: str) -> Visit | None:
    outlook = outlook_of(state, state.problem.vehicle_by_id[vehicle_id])
    route = outlook.whole_day(outlook.steps)
    ahead = route.visits[len(outlook.journey.done) :] if route else []
    return next((visit for visit in ahead if visit.step.action is Action.RELOAD), None)


def _planned_reload(state: RoutingState, vehicle: Vehicle, reload: Step) -> float | None:
    """When it would leave there. None if it may not reload there."""
    if visit := _next_reload(state, vehicle.id):
        return visit.times.departure
    if reload.id not in vehicle.reload_location_ids:
        return None
    fact = loading_fact(0.0, state.problem, vehicle, reload.id, ())
    journey = state.journeys[vehicle.id]
    assert fact.place
    return journey.service(fact, journey.approach(state.driving(vehicle.id), fact.place, 0)).departure


def _planned_departure(state: RoutingState, vehicle: Vehicle, steps: Steps, time: float | None) -> float:
    """As the latest revision says, or if the time is nearer to that, as it said before any slip."""
    outlook = outlook_of(state, vehicle)
    route = None if outlook.journey.stopped else outlook.whole_day(steps)
    planned = (
        route.start.departure if route else max(state.clock, vehicle.shift.start + vehicle.loading_duration)
    )
    due = outlook.due_time
    return due if time is not None and due is not None and abs(time - due) < abs(time - planned) else planned


def _served(state: RoutingState, steps: Steps) -> set[str]:
    return {id for id in order_ids(steps) if state.server_of(id)}


def _still_free(state: RoutingState, vehicle: Vehicle, steps: Steps) -> Steps:
    """A former route may name orders that have since gone."""
    if steps == state.routes.get(vehicle.id, ())[-len(steps) :]:
        return steps

    def is_gone(step: Step) -> bool:
        order = state.problem.order_by_id.get(step.id)
        if not order or not (order.pickup if step.action is Action.PICKUP else order.delivery):
            return True
        owner = state.holder_of(step.id) or state.pins.get(step.id) or state.locker_of(step.id) or vehicle.id
        return owner != vehicle.id or step.id in state.failed or bool(state.server_of(step.id))

    return without_orders(steps, {step.id for step in steps if step.is_stop and is_gone(step)})


def _told_steps(
    state: RoutingState, vehicle: Vehicle, dispatch: live_pb2.Dispatch, time: float | None
) -> Steps:
    findings, field = Findings(), "dispatch_route.visits"
    # A late report may name orders that were cancelled after it.
    visits = [each for each in dispatch.visits if time is None or each.order_id not in state.cancelled]
    steps = steps_from_proto(visits, state.problem, findings, field)
    findings.raise_errors()
    stops = [step for step in steps if step.is_stop]
    if len(set(stops)) < len(stops):
        refuse("DUPLICATE_ID", field, "has a stop twice", vehicle.id)
    for step in stops if time is None else ():
        if holder := state.holder_of(step.id) or state.server_of(step.id):
            refuse("ON_BOARD", field, f"is already in the hands of {holder!r}", step.id)
        if state.pins.get(step.id, vehicle.id) != vehicle.id:
            refuse("PINNED", field, f"is pinned to {state.pins[step.id]!r}", step.id)
        if (locker := state.locker_of(step.id)) not in ("", vehicle.id):
            refuse("LOCKED", field, f"is locked on {locker!r}", step.id)
    # A shipment that is on board needs only its delivery.
    carried = [id for id in order_ids(stops) if id in state.journeys[vehicle.id].on_board]
    priced = price_route(state.problem, replace(vehicle, breaks=()), without_orders(steps, carried))
    for violation in priced.violations:
        if violation.limit in (IMPOSSIBLE if time is None else _MALFORMED):
            refuse(
                violation.limit.name, "dispatch_route", violation.message, violation.order_id or vehicle.id
            )
    elsewhere = [
        id
        for id in order_ids(stops)
        if state.problem.order_by_id[id].pickup and state.carrier_of(id) not in ("", vehicle.id)
    ]
    steps = without_orders(steps, elsewhere)
    for id in order_ids(steps):
        state.release(id, but_for=vehicle.id)
    state.failed = state.failed.difference(order_ids(steps))
    if state.locks.get(vehicle.id):  # what the driver was told overrules it
        del state.locks[vehicle.id]
    return steps
