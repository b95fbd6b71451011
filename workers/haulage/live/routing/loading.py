"""What a vehicle took with it and when, as its dispatches say or its other reports imply."""

import math
from dataclasses import replace

from haulage.live.routing.expectation import after_next_visit, planned_breaks, way_ahead
from haulage.live.routing.facts import ON_TIME_SECONDS, VISITS, Fact, Kind, loading_fact, place_of
from haulage.live.routing.hours import time_to_leave
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Action, Order, Step, Vehicle
from haulage.routing.results import Visit
from haulage.routing.steps import (
    BREAK,
    Steps,
    breaks_before,
    first_trip,
    next_place,
    order_ids,
    split_at_reload,
    with_breaks_of,
    without_breaks,
    without_orders,
)


def as_planned(time: float | None, planned: float) -> float:
    """Callers round the times that they copy from a revision, and a route may meet a window exactly."""
    return planned if time is None or abs(time - planned) <= ON_TIME_SECONDS else time


def load(
    state: RoutingState,
    vehicle: Vehicle,
    reload: Step | None,
    steps: Steps,
    time: float,
    *,
    implied: bool = False,
    until: float | None = None,
    is_told: bool = False,
) -> None:
    """`steps` follow the loading. Unless the driver was told them all, later trips stay as now planned."""
    id, journey, route = vehicle.id, state.journeys[vehicle.id], state.routes.get(vehicle.id, ())
    trip = first_trip(steps)
    time = journey.moment_of_leaving(time)
    fact = loading_fact(
        time, state.problem, vehicle, reload.id if reload else vehicle.start_location_id, trip
    )
    breaks = planned_breaks(state.driving(id), journey, breaks_before(route, reload)) if reload else 0
    for order_id in fact.goods:
        state.set_aside(order_id, but_for=id)
    keeps_route = id in state.locks and not is_told  # since the lock may be newer than these steps
    state.unplan(*(fact.goods if keeps_route else order_ids(steps if is_told else trip)), but_for=id)
    state.record_visit(id, fact._replace(implied=implied, until=until, planned_breaks=breaks))

    route = state.routes.get(id, ())
    passed, _, upcoming = split_at_reload(route) if reload else ((), None, route)
    if is_told:
        steps = with_breaks_of(upcoming, steps)
    elif keeps_route:
        steps = upcoming
    else:
        later = upcoming[len(first_trip(upcoming)) :]
        carried_on = [step for step in later if vehicle.keeps_shipments and step not in trip]
        ids = set(order_ids(trip)).difference(
            each.id for each in carried_on if each.action is Action.DELIVERY
        )
        steps = trip + tuple(
            step for step in without_orders(later, ids) if not (step.is_stop and step in trip)
        )
    if is_told or not any(each.kind in VISITS and each.time > time for each in journey.facts):
        state.routes[id] = (BREAK,) * passed.count(BREAK) + steps
    state.align_route(id)
    state.is_edited |= without_breaks(state.routes.get(id, ())) != without_breaks(upcoming)


def imply_departure(state: RoutingState, vehicle: Vehicle, latest: float, step: Step | None = None) -> None:
    """The vehicle had left its start by `latest`, on its way to the step."""
    id, journey = vehicle.id, state.journeys[vehicle.id]
    if not journey.start:
        steps = still_free(state, vehicle, _route_with(state, id, step, latest))
        time = as_planned(latest, planned_departure(state, vehicle, steps, latest))
        load(state, vehicle, None, steps, min(time, planned_departure(state, vehicle, steps)), implied=True)
        return
    first = next(fact for fact in journey.facts if fact.kind is Kind.LOADED)
    if first.implied and first.time > latest + ON_TIME_SECONDS:
        state.retract(id, [first], [first._replace(time=latest)])
    elif vehicle.reload_location_ids and first.time > latest + vehicle.reload_duration + state.grace:
        # The dispatch that was taken for its start was that of a later trip.
        state.retract(id, [first], [first._replace(time=latest, implied=True)])
        _, reload, beyond = split_at_reload(state.routes.get(id, ()))
        load(
            state, vehicle, reload or Step(Action.RELOAD, vehicle.reload_location_ids[0]), beyond, first.time
        )


def imply_reload(state: RoutingState, vehicle: Vehicle, latest: float, step: Step) -> None:
    """If the step is on the vehicle's next trip, it had reloaded by `latest`."""
    id, journey = vehicle.id, state.journeys[vehicle.id]
    following = next((each for each in journey.facts if each.kind in VISITS and each.time > latest + 1), None)
    is_reload = (
        following and following.kind is Kind.LOADED and following.step.id in vehicle.reload_location_ids
    )
    if following and is_reload and following.implied and step.id in following.goods:
        state.retract(id, [following], [following._replace(time=latest)])
    needs_no_loading = step.action is Action.PICKUP or step.id in state.kept_on_board(id, journey)
    if (step.id in journey.on_board and not needs_no_loading) or latest < journey.time:
        return
    if needs_no_loading and step in first_trip(state.routes.get(id, ())):
        return
    route = without_orders(_route_with(state, id, step, latest), journey.served)
    reloads = [at for at, each in enumerate(route) if each.action is Action.RELOAD and step in route[at:]]
    if reloads and is_time_to_reload(state, vehicle, reload := route[reloads[-1]], latest):
        planned, steps = planned_reload(state, vehicle, reload), state.routes.get(id, ())
        if next_place(steps) == reload:
            due = way_ahead(state.driving(id), journey, steps).departure
        else:
            due = max(planned, _soonest_reload(state, vehicle, reload))
        if needs_no_loading and latest < due - state.grace:
            return  # which it can make without reloading
        steps = still_free(state, vehicle, route[reloads[-1] + 1 :])
        load(state, vehicle, reload, steps, min(planned, as_planned(latest, planned)), implied=True)


def presume_reload(state: RoutingState, vehicle: Vehicle, time: float) -> None:
    """A break that is planned after its next reload has begun, so a reload that was due is probably over."""
    id, route = vehicle.id, state.routes.get(vehicle.id, ())
    if route and (reload := route[0]).action is Action.RELOAD:
        due = way_ahead(state.driving(id), state.journeys[id], route).departure
        if due <= time + ON_TIME_SECONDS and max(time, state.clock) <= due + state.grace:
            load(state, vehicle, reload, route[1:], min(due, time), implied=True, until=due + state.grace)


def imply_unloading(state: RoutingState, vehicle: Vehicle, time: float | None) -> None:
    """A route that has ended has had its last visit to unload, if there was time for that."""
    id, route = vehicle.id, state.routes.get(vehicle.id, ())
    if not (vehicle.returns_empty and (reload := next_place(route))) or order_ids(route):
        return
    driving = state.driving(id)
    target, approach, due = way_ahead(driving, state.journeys[id], route)
    end = place_of(state.problem, vehicle.end_location_id or "")
    latest = due if time is None else as_planned(driving.latest_start(target, end, time), due)
    if latest >= (state.journeys[id].time + approach.arrival) / 2:
        load(state, vehicle, reload, route[route.index(reload) + 1 :], min(due, latest), implied=True)


def is_time_to_reload(state: RoutingState, vehicle: Vehicle, reload: Step, time: float | None) -> bool:
    """The trip is over or, as the reports of its last stops may be on their way, more likely so than not."""
    if not order_ids(first_trip(state.routes.get(vehicle.id, ()))):
        return True
    halfway = (state.journeys[vehicle.id].time + _soonest_reload(state, vehicle, reload)) / 2
    return time is not None and time >= halfway


def planned_departure(
    state: RoutingState, vehicle: Vehicle, steps: Steps, time: float | None = None
) -> float:
    """As the latest revision says or, if the time is nearer to that, as it said before any slip."""
    outlook = outlook_of(state, vehicle)
    route = None if outlook.journey.stopped else outlook.whole_day(steps)
    soonest = max(state.clock, vehicle.shift.start + time_to_leave(vehicle))
    planned, due = route.start.departure if route else soonest, outlook.due_time
    return due if time is not None and due is not None and abs(time - due) < abs(time - planned) else planned


def planned_reload(state: RoutingState, vehicle: Vehicle, reload: Step) -> float:
    """When it would leave there."""
    if visit := _next_reload(state, vehicle):
        return visit.times.departure
    fact, journey = loading_fact(0.0, state.problem, vehicle, reload.id, ()), state.journeys[vehicle.id]
    assert fact.place
    driving = state.driving(vehicle.id)
    return journey.service(driving, fact, journey.approach(driving, fact.place, 0)).departure


def still_free(state: RoutingState, vehicle: Vehicle, steps: Steps) -> Steps:
    """A former route may name orders that have since gone."""

    def is_gone(step: Step) -> bool:
        order = state.problem.order_by_id.get(step.id)
        if not order or not (order.pickup if step.action is Action.PICKUP else order.delivery):
            return True
        owner = state.holder_of(step.id) or state.pins.get(step.id) or state.locker_of(step.id) or vehicle.id
        return owner != vehicle.id or step.id in state.failed or bool(state.server_of(step.id))

    planned = set(state.routes.get(vehicle.id, ()))
    return without_orders(
        steps, {step.id for step in steps if step.is_stop and step not in planned and is_gone(step)}
    )


def claim(state: RoutingState, vehicle_id: str, order_id: str, time: float) -> None:
    """The order is in this vehicle's hands, whatever was planned or taken to have been loaded."""
    carrier = state.carrier_of(order_id)
    if carrier not in ("", vehicle_id) and order_id not in state.journeys[vehicle_id].cargo:
        for fact in reversed(state.journeys[carrier].facts):
            if fact.kind is Kind.LOADED and order_id in fact.goods:
                goods = {id: amounts for id, amounts in fact.goods.items() if id != order_id}
                state.retract(carrier, [fact], [fact._replace(goods=goods)])
                break
    state.set_aside(order_id, but_for=vehicle_id)
    state.unplan(order_id, but_for=vehicle_id)
    state.release(order_id, but_for=vehicle_id)
    facts = state.journeys[vehicle_id].facts
    if not any(each.kind is Kind.FAILED and each.step.id == order_id and each.time >= time for each in facts):
        state.failed -= {order_id}


def take_up(state: RoutingState, vehicle_id: str, order: Order) -> None:
    """The vehicle is to deliver the order on this trip, so it has the goods."""
    journey, goods = state.journeys[vehicle_id], {order.id: order.load}
    if order.id in journey.cargo:
        state.record(vehicle_id, Fact(Kind.TAKEN_UP, journey.facts[-1].time, goods=goods))
    else:
        loading = next(fact for fact in reversed(journey.facts) if fact.kind is Kind.LOADED)
        state.retract(vehicle_id, [loading], [loading._replace(goods={**loading.goods, **goods})])
    state.align_route(vehicle_id)


def try_again(state: RoutingState, order: Order, *, has_same_goods: bool) -> None:
    """After a failed stop. Waiting for a window must not keep the vehicle from its next trip."""
    state.failed -= {order.id}
    carrying = (id for id, each in state.journeys.items() if order.id in each.cargo and not each.stopped)
    if not (has_same_goods and order.delivery and (vehicle_id := next(carrying, ""))):
        return
    reload = _next_reload(state, state.problem.vehicle_by_id[vehicle_id])
    opens = order.delivery.time_windows[0].start if order.delivery.time_windows else -math.inf
    if reload and not order.pickup and reload.times.arrival < max(opens, state.clock):
        state.pins[order.id] = vehicle_id
    else:
        take_up(state, vehicle_id, order)


def _route_with(state: RoutingState, vehicle_id: str, step: Step | None, time: float) -> Steps:
    """The vehicle's route at that time, unless only its present one has the step."""
    then, now = state.route_at(vehicle_id, time), state.routes.get(vehicle_id, ())
    return now if step in now and step not in then else then


def _soonest_reload(state: RoutingState, vehicle: Vehicle, reload: Step) -> float:
    """When it would leave there after the rest of its trip, with no break and no slip."""
    driving, journey = state.driving(vehicle.id), replace(state.journeys[vehicle.id], seen=None)
    steps = (*without_breaks(first_trip(state.routes.get(vehicle.id, ()))), reload)
    while steps:
        journey, steps = after_next_visit(driving, journey, steps)
    return journey.time


def _next_reload(state: RoutingState, vehicle: Vehicle) -> Visit | None:
    outlook = outlook_of(state, vehicle)
    route = outlook.whole_day(outlook.steps)
    ahead = route.visits[len(outlook.journey.done) :] if route else []
    return next((visit for visit in ahead if visit.step.action is Action.RELOAD), None)
