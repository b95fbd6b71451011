"""Sends a wave out as it was advised, unless the day has since changed too much for that."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from haulage.core.diagnostics import Findings, InvalidInputError, refuse
from haulage.core.zones import zone_named
from haulage.live.routing.departures import dispatch_route
from haulage.live.routing.depot_checks import check_depots
from haulage.live.routing.facts import Kind
from haulage.live.routing.loading import still_free
from haulage.live.routing.lookups import known_vehicle
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.revision import waits_of
from haulage.live.routing.state import RoutingState
from haulage.live.routing.wave_events import hold_for_wave
from haulage.routing.results import Limit
from haulage.routing.steps import Steps, first_trip, order_ids, without_orders
from haulage.routing.waves.reach import Reach
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import Dispatch, WavePlan
from haulage.wire.routing_plans import steps_from_proto
from haulage.wire.values import seconds

_PLAN_AGAIN = "nothing has left, so plan the wave again"


def dispatch_wave(state: RoutingState, wave: WavePlan, time: float | None) -> None:
    """A vehicle that is out cannot leave yet, so its next load is only released, for it to report."""
    is_late, old = time is not None and time < state.clock, state.copy()
    dispatch_time = _checked_time(state, wave, state.clock if time is None else time)
    state.clock = max(state.clock, -math.inf if time is None else time)
    advised = _checked_routes(state, wave)
    if wave.revision and not is_late:
        _check_newcomers(state, wave)

    # The vehicles start with this wave, but know what waits for the next.
    before, released = state.waves, _release_times(state, wave, dispatch_time)
    after = state.waves = before._replace(last_dispatch=dispatch_time, release_times=released)
    hold_for_wave(state)
    state.waves = before
    for index, route in enumerate(wave.routes):
        id, has_times = route.vehicle_id, route.HasField("departure_time")
        departure = state.reader.time(route.departure_time) if has_times else dispatch_time
        loading = next((fact for fact in state.journeys[id].facts if fact.kind is Kind.LOADED), None)
        is_report = bool(loading and loading.implied and departure >= dispatch_time)
        if (is_report or not loading) and order_ids(advised[id]):
            if has_times and not is_report:
                state.waits[id] = waits_of(state, route)
            dispatch = Dispatch(vehicle_id=id, visits=_open_visits(state, route.visits))
            with _refused_whole(f"dispatch_wave.routes[{index}]"):
                dispatch_route(state, dispatch, departure if is_late or is_report else None)
                if has_times and not (is_late or is_report):
                    _check_in_time(state, route)
            del advised[id]
    state.waves = after
    _follow(state, advised)
    if not is_late:
        with _refused_whole("dispatch_wave.routes"):
            check_depots(old, state, "", (each.order_id for each in wave.orders if not each.held))


def _release_times(state: RoutingState, wave: WavePlan, time: float) -> dict[str, float]:
    times = {visit.order_id: time for route in wave.routes for visit in route.visits if visit.order_id}
    gone = {each.order_id for each in wave.orders if each.held}.union(
        *(journey.served for journey in state.journeys.values())
    )
    return {id: time for id, time in (times | dict(state.waves.release_times)).items() if id not in gone}


def _checked_time(state: RoutingState, wave: WavePlan, then: float) -> float:
    field, ahead = "dispatch_wave.dispatch_time", state.waves.ahead(then)
    if not wave.HasField("dispatch_time"):
        refuse("REQUIRED", field, "is required")
    if not ahead:
        refuse("NO_WAVE", field, "names a wave, and the plan has none that is still to come")
    if abs(state.reader.time(wave.dispatch_time) - ahead[0].time) >= 0.5:
        cause = "is not that of the plan's next wave"
        if (time := state.reader.time(wave.dispatch_time)) < state.waves.last_dispatch + 0.5:
            cause = "is of a wave that has been dispatched or passed over"
        elif any(abs(time - each.time) < 0.5 for each in state.waves.all if each.time < ahead[0].time):
            cause = f"is of a wave that was over by {_local(state, then)}, which is nearer to the next"
        refuse("NO_WAVE", field, f"{cause}; plan the wave of {_local(state, ahead[0].time)}")
    return ahead[0].time


def _local(state: RoutingState, time: float) -> str:
    moment = datetime.fromtimestamp(state.problem.origin + time, zone_named(state.problem.time_zone))
    return moment.isoformat(" ", "seconds")


@contextmanager
def _refused_whole(field: str) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError(
            replace(
                each,
                field=field + each.field.removeprefix("dispatch_route"),
                message=f"{each.message}; {_PLAN_AGAIN}",
            )
            for each in error.errors
        ) from None


def _check_newcomers(state: RoutingState, wave: WavePlan) -> None:
    """Orders that have come in since the answer wait for the next wave, so they must be able to."""
    if len(ahead := state.waves.ahead(state.clock)) < 2:
        return
    known = {each.order_id for each in wave.orders} | {each.order_id for each in wave.unassigned_orders}
    known.update(visit.order_id for route in wave.routes for visit in route.visits)
    reach = Reach(state.problem, state.working_fleet())
    for id in (id for steps in state.routes.values() for id in order_ids(steps) if id not in known):
        order = state.problem.order_by_id[id]
        if not (order.pickup or state.carrier_of(id) or reach.serves(order, ahead[1].time)):
            message = f"lacks an order that cannot wait for the next wave; {_PLAN_AGAIN}"
            refuse("TIME_WINDOW", "dispatch_wave", message, id)


def _check_in_time(state: RoutingState, advised: routing_pb2.Route) -> None:
    """Of a vehicle that has just been sent off. Its later trips can still be mended."""
    outlook = outlook_of(state, state.problem.vehicle_by_id[advised.vehicle_id])
    punctual = {visit.order_id for visit in advised.visits if not seconds(visit.lateness)}
    punctual &= set(order_ids(first_trip(state.routes[advised.vehicle_id])))
    route = outlook.whole_day(outlook.steps)
    for limit, message, _, id, *_ in route.violations if route else ():
        if limit is Limit.TIME_WINDOW and id in punctual:
            refuse(limit.name, "", message, id)


def _checked_routes(state: RoutingState, wave: WavePlan) -> dict[str, Steps]:
    """By vehicle, without the visits that can no longer change."""
    findings, advised = Findings(), dict[str, Steps]()
    for name in ("routes", "later_routes"):
        for index, route in enumerate(getattr(wave, name)):
            field = f"dispatch_wave.{name}[{index}]"
            vehicle = known_vehicle(state, route.vehicle_id, f"{field}.vehicle_id")
            if vehicle.id in advised:
                findings.error("DUPLICATE_ID", f"{field}.vehicle_id", "already has a route", vehicle.id)
            visits = _open_visits(state, route.visits[len(outlook_of(state, vehicle).ahead.done) :])
            advised[vehicle.id] = steps_from_proto(visits, state.problem, findings, f"{field}.visits")
    findings.raise_errors()
    return advised


def _open_visits(state: RoutingState, visits: Iterable[routing_pb2.Visit]) -> list[routing_pb2.Visit]:
    return [visit for visit in visits if visit.order_id not in state.cancelled]


def _follow(state: RoutingState, advised: Mapping[str, Steps]) -> None:
    """The plan takes the routes that do not leave now too, since a repair might not find them again."""
    outlooks = {vehicle.id: outlook_of(state, vehicle) for vehicle in state.problem.vehicles}
    owners = {id: vehicle_id for vehicle_id, each in outlooks.items() for id in each.ahead.on_board}
    owners |= dict.fromkeys(state.failed.union(*(each.ahead.served for each in outlooks.values())), "")
    for id, steps in advised.items():
        outlook = outlooks[id]
        if outlook.journey.stopped or id in state.locks:
            continue
        fixed = tuple(visit.step for visit in outlook.ahead.done[len(outlook.journey.done) :])
        steps = without_orders(steps, {each for each in order_ids(steps) if owners.get(each, id) != id})
        done = {visit.step for visit in outlook.ahead.done if visit.step.is_stop and not visit.failed}
        steps = still_free(
            state, state.problem.vehicle_by_id[id], tuple(each for each in steps if each not in done)
        )
        state.unplan(*order_ids(steps), but_for=id)
        state.routes[id] = fixed + steps
        state.align_route(id)
