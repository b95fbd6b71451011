"""The report that a vehicle has loaded and left. Which trip it is of follows from its time."""

from collections.abc import Container
from dataclasses import replace

from haulage.core.diagnostics import Findings, refuse
from haulage.live.edits import lock_of, pin_of
from haulage.live.routing import loading
from haulage.live.routing.clock import check_report_time
from haulage.live.routing.facts import ON_TIME_SECONDS, VISITS, Fact, Kind, loading_fact, place_of
from haulage.live.routing.lookups import working_vehicle
from haulage.live.routing.order_events import despite_cancellation
from haulage.live.routing.presumptions import presume_stops
from haulage.live.routing.state import RoutingState
from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Step, Vehicle
from haulage.routing.results import Limit
from haulage.routing.steps import (
    Steps,
    first_trip,
    order_ids,
    split_at_reload,
    with_breaks_of,
    without_orders,
)
from haulage.v1 import live_pb2
from haulage.wire.routing_plans import steps_from_proto

# A dispatch with a time is a fact, whatever it breaks. One without is an instruction, and must be possible.
IMPOSSIBLE = (Limit.CAPACITY, Limit.SKILLS, Limit.ALLOWED_VEHICLES, Limit.SHIPMENT, Limit.RELOAD)
_MALFORMED = (Limit.SHIPMENT, Limit.RELOAD)


def dispatch_route(
    state: RoutingState, dispatch: live_pb2.Dispatch, time: float | None, later_edits: Container[str] = ()
) -> None:
    """What it loaded is a fact. The rest of what its driver was told gives way to later pins and locks."""
    ids = []
    if time is not None:  # an order that was cancelled after it left is on board all the same
        ids = [visit.order_id for visit in dispatch.visits] or order_ids(
            state.route_at(dispatch.vehicle_id, time)
        )
    with despite_cancellation(state, ids):
        then = () if time is None else state.route_at(dispatch.vehicle_id, time)
        _dispatch(state, dispatch, time, later_edits)
        if time is not None and time < state.clock:
            _load_what_has_since_gone(state, dispatch, then, time)


def _load_what_has_since_gone(
    state: RoutingState, dispatch: live_pb2.Dispatch, then: Steps, time: float
) -> None:
    """Orders that another vehicle took over while the report was on its way still take up room."""
    id, orders = dispatch.vehicle_id, state.problem.order_by_id
    loadings = (fact for fact in state.journeys[id].facts if fact.kind is Kind.LOADED)
    fact = min(loadings, key=lambda fact: abs(fact.time - time))
    told = steps_from_proto(dispatch.visits, state.problem, Findings(), "")
    trip, _, beyond = split_at_reload(told or then)
    ids = next((each for each in map(order_ids, (trip, first_trip(beyond))) if fact.goods.keys() & each), [])
    goods = {
        each: orders[each].load
        for each in ids
        if each in orders
        and not (orders[each].pickup or each in fact.goods)
        and (state.server_of(each) or state.holder_of(each)) not in ("", id)
    }
    if goods:
        idle = Fact(Kind.SET_ASIDE, fact.time, goods=goods)
        state.retract(id, [fact], [fact._replace(goods={**fact.goods, **goods}), idle])


def _dispatch(
    state: RoutingState, dispatch: live_pb2.Dispatch, time: float | None, later_edits: Container[str]
) -> None:
    vehicle = working_vehicle(state, dispatch.vehicle_id, "dispatch_route.vehicle_id", time)
    check_report_time(state, vehicle, time)
    told, sets_route = None, False
    if dispatch.visits:
        sets_route = not (vehicle.id in state.locks and lock_of(vehicle.id) in later_edits)
        told = _told_steps(state, vehicle, dispatch, time)
        told = _without_later_holds(state, vehicle, told, later_edits, sets_route=sets_route)
        _overrule(state, vehicle, told, time, sets_route=sets_route)
    if time is not None and state.journeys[vehicle.id].start:
        loading.imply_departure(state, vehicle, time)
    if implied := _implied_loading(state, vehicle, time):
        _confirm(state, vehicle, implied, told, loading.as_planned(time, implied.time), sets_route=sets_route)
        return

    journey, reload = state.journeys[vehicle.id], None
    steps = state.routes.get(vehicle.id, ()) if time is None else state.route_at(vehicle.id, time)
    if journey.start:
        if time is not None and vehicle.reload_location_ids:
            depot = place_of(state.problem, vehicle.reload_location_ids[0])
            presume_stops(state, vehicle.id, time - vehicle.reload_duration, depot)
        reload, steps = _reload_meant(state, vehicle, steps, told, time)
    if told is None:
        steps = loading.still_free(state, vehicle, steps)
    else:
        steps = without_orders(told, list(filter(state.server_of, order_ids(told))))
    is_unloading = reload and vehicle.returns_empty
    if not (order_ids(steps) or is_unloading) and (time is None or (told is None and time >= journey.time)):
        refuse("NOTHING_TO_DO", "dispatch_route", "has no stop to go to", vehicle.id)
    if reload:
        planned = loading.planned_reload(state, vehicle, reload)
    else:
        planned = loading.planned_departure(state, vehicle, steps, time)
    loading.load(state, vehicle, reload, steps, loading.as_planned(time, planned), is_told=sets_route)


def _implied_loading(state: RoutingState, vehicle: Vehicle, time: float | None) -> Fact | None:
    """The one that a late dispatch is the report of: no other visit lies between the two."""
    visits = [fact for fact in state.journeys[vehicle.id].facts if fact.kind in VISITS]
    at = len(visits) if time is None else sum(fact.time < time for fact in visits)
    beside = [fact for fact in visits[max(0, at - 1) : at + 1] if fact.kind is Kind.LOADED and fact.implied]
    return min(beside, key=lambda fact: abs(fact.time - (time or 0.0)), default=None)


def _confirm(
    state: RoutingState, vehicle: Vehicle, implied: Fact, told: Steps | None, time: float, *, sets_route: bool
) -> None:
    fact = implied._replace(
        time=state.journeys[vehicle.id].moment_of_leaving(time), implied=False, until=None
    )
    if told is not None:
        others = [id for id in order_ids(told) if state.server_of(id) not in ("", vehicle.id)]
        told = without_orders(told, others)
        goods = loading_fact(time, state.problem, vehicle, fact.step.id, first_trip(told)).goods
        for order_id in goods:
            state.set_aside(order_id, but_for=vehicle.id)
        fact, later = fact._replace(goods=goods), state.journeys[vehicle.id].facts
        if not sets_route:
            state.unplan(*goods, but_for=vehicle.id)
        elif not any(each.kind is Kind.LOADED and each.time > implied.time for each in later):
            told = with_breaks_of(state.routes.get(vehicle.id, ()), told)
            state.unplan(*order_ids(told))
            state.routes[vehicle.id] = told
        state.is_edited = True
    elif joined := _joined_since(state, vehicle, implied, time):
        state.unplan(*order_ids(joined), but_for=vehicle.id)
        more = loading_fact(time, state.problem, vehicle, fact.step.id, joined).goods
        fact, state.is_edited = fact._replace(goods={**fact.goods, **more}), True
    state.retract(vehicle.id, [implied], [fact])
    state.align_route(vehicle.id)


def _joined_since(state: RoutingState, vehicle: Vehicle, implied: Fact, time: float) -> Steps:
    """Deliveries that the plan had put on the trip by the time that the vehicle really left."""
    if (then := state.route_at(vehicle.id, time)) is state.routes.get(vehicle.id):
        return ()
    trip, _, beyond = split_at_reload(then)
    for steps in (trip, first_trip(beyond)):
        if not implied.goods.keys().isdisjoint(order_ids(steps)):
            free = loading.still_free(state, vehicle, without_orders(steps, implied.goods))
            return tuple(
                each for each in free if each.is_stop and not state.problem.order_by_id[each.id].pickup
            )
    return ()


def _visits_before(visits: list[Fact], time: float | None) -> int:
    """A reload may take no time, so a stop that is known to end at the same instant came before it."""
    if time is None:
        return len(visits)
    ends = (
        at
        for at, fact in enumerate(visits, 1)
        if fact.time < time or (fact.kind is not Kind.LOADED and fact.time <= time + ON_TIME_SECONDS)
    )
    return max(ends, default=0)


def _reload_meant(
    state: RoutingState, vehicle: Vehicle, route: Steps, told: Steps | None, time: float | None
) -> tuple[Step, Steps]:
    """Where a vehicle that has left has loaded again, and the steps after that."""
    visits = [fact for fact in state.journeys[vehicle.id].facts if fact.kind in VISITS]
    before = visits[: _visits_before(visits, time)]
    is_late = len(before) < len(visits)
    _, reload, beyond = split_at_reload(route)
    if not reload and (told is not None or is_late) and vehicle.reload_location_ids:
        reload = Step(Action.RELOAD, vehicle.reload_location_ids[0])
    if time is not None and (is_late or told is not None):
        # It cannot be the same dispatch under another id.
        loadings = [fact for fact in visits if fact.kind is Kind.LOADED]
        is_apart = all(abs(time - each.time) > vehicle.reload_duration + state.grace for each in loadings)
        goods = loading_fact(
            time, state.problem, vehicle, vehicle.start_location_id, first_trip(told or ())
        ).goods
        is_repeat = (
            bool(goods)
            and any(goods.keys() == each.goods.keys() for each in loadings[-1:])
            and before[-1:] == loadings[-1:]
        )
        is_apart |= bool(goods) and vehicle.returns_empty and not loadings[-1].goods  # it had only unloaded
        is_meant = bool(before) and not is_repeat and (is_apart or before[-1].kind is not Kind.LOADED)
    else:
        is_meant = reload is not None and loading.is_time_to_reload(state, vehicle, reload, time)
    if not (reload and is_meant):
        refuse("ALREADY_DISPATCHED", "dispatch_route", "has left, and is not due to reload next", vehicle.id)
    return reload, beyond


def _told_steps(
    state: RoutingState, vehicle: Vehicle, dispatch: live_pb2.Dispatch, time: float | None
) -> Steps:
    findings, field = Findings(), "dispatch_route.visits"
    steps = steps_from_proto(dispatch.visits, state.problem, findings, field)
    findings.raise_errors()
    stops = [step for step in steps if step.is_stop]
    if len(set(stops)) < len(stops):
        refuse("DUPLICATE_ID", field, "has a stop twice", vehicle.id)
    ids = order_ids(stops)
    if time is None:
        _check_free(state, vehicle, ids, field)
    # A shipment that is on board needs only its delivery.
    carried = state.journeys[vehicle.id].on_board & state.journeys[vehicle.id].shipments
    priced = price_route(state.problem, replace(vehicle, breaks=()), without_orders(steps, carried))
    for limit, message, _, order_id, *_ in priced.violations:
        if limit in (IMPOSSIBLE if time is None else _MALFORMED):
            refuse(limit.name, "dispatch_route", message, order_id or vehicle.id)

    picked_up = (id for id in ids if state.problem.order_by_id[id].pickup)
    return without_orders(steps, [id for id in picked_up if state.carrier_of(id) not in ("", vehicle.id)])


def _without_later_holds(
    state: RoutingState, vehicle: Vehicle, told: Steps, later_edits: Container[str], *, sets_route: bool
) -> Steps:
    """If the vehicle's own route has been locked since, only the goods that it loaded are left."""
    orders = state.problem.order_by_id

    def is_held(id: str) -> bool:
        is_pinned = pin_of(id) in later_edits or pin_of(orders[id].part_of) in later_edits
        if is_pinned and state.pins.get(id, vehicle.id) != vehicle.id:
            return True
        return lock_of(state.locker_of(id)) in later_edits

    loaded = {id for id in order_ids(first_trip(told)) if not orders[id].pickup}
    if not sets_route:
        return tuple(step for step in told if step.is_stop and step.id in loaded)
    held = {id for id in order_ids(told) if id not in loaded and is_held(id)}
    return without_orders(told, held)


def _overrule(
    state: RoutingState, vehicle: Vehicle, told: Steps, time: float | None, *, sets_route: bool
) -> None:
    """What the driver was told overrules the pins, locks and failures that came before it."""
    for id in order_ids(told):
        state.release(id, but_for=vehicle.id)
    locked = state.locks.get(vehicle.id)
    if sets_route and locked and tuple(step for step in told if step in locked) != locked:
        del state.locks[vehicle.id]
    if retried := state.failed.intersection(order_ids(told)):
        facts = (fact for journey in state.journeys.values() for fact in journey.facts)
        failures = (fact for fact in facts if fact.kind is Kind.FAILED)
        state.failed -= retried - {fact.step.id for fact in failures if time is not None and fact.time > time}


def _check_free(state: RoutingState, vehicle: Vehicle, ids: list[str], field: str) -> None:
    for id in ids:
        if holder := state.holder_of(id) or state.server_of(id):
            refuse("ON_BOARD", field, f"is already in the hands of {holder!r}", id)
        if state.pins.get(id, vehicle.id) != vehicle.id:
            refuse("PINNED", field, f"is pinned to {state.pins[id]!r}", id)
        if (locker := state.locker_of(id)) not in ("", vehicle.id):
            refuse("LOCKED", field, f"is locked on {locker!r}", id)
