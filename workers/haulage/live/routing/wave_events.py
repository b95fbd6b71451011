"""What waves do to a live routing plan: they hold its goods back, and send them out."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from haulage.core.diagnostics import Findings, refuse
from haulage.live.routing.departures import dispatch_route
from haulage.live.routing.facts import Kind
from haulage.live.routing.lookups import known_vehicle
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.state import RoutingState
from haulage.live.routing.steps import order_ids
from haulage.live.routing.wave_checks import check_forecast, check_waves
from haulage.live.routing.waves import waves_from_proto
from haulage.routing.model import Order, Plan, Route
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import Dispatch, WaveChange, WavePlan
from haulage.wire.routing_plans import steps_from_proto
from haulage.wire.values import clone, timestamp


def set_waves(state: RoutingState, change: WaveChange, _: float | None) -> None:
    findings, forecast = Findings(), state.waves.forecast
    if change.HasField("forecast"):
        forecast = clone(change.forecast)
        check_forecast(forecast, state.problem, state.reader, "set_waves.forecast", findings)
    check_waves(change.waves, forecast, "set_waves.", findings)
    findings.raise_errors()
    state.waves = state.waves._replace(all=waves_from_proto(change.waves, state.reader), forecast=forecast)


def dispatch_wave(state: RoutingState, wave: WavePlan, time: float | None) -> None:
    """A vehicle that is out cannot leave yet, so its next load is only released, for it to report."""
    is_late = time is not None and time < state.clock
    dispatch_time = _checked_time(state, wave, state.clock if time is None else time)
    state.clock = max(state.clock, -math.inf if time is None else time)
    for name in ("routes", "later_routes"):
        _check_routes(state, getattr(wave, name), f"dispatch_wave.{name}")
    held = {each.order_id for each in wave.orders if each.held}
    released = frozenset(visit.order_id for route in wave.routes for visit in route.visits) - held - {""}
    _make_way(state, [*wave.routes, *wave.later_routes])

    # The vehicles start with this wave, but know what waits for the next.
    before, after = state.waves, state.waves._replace(last_dispatch=dispatch_time, released=released)
    state.waves = after
    hold_for_wave(state)
    state.waves = before
    for route in wave.routes:
        journey, visits = state.journeys[route.vehicle_id], _open_visits(state, route)
        has_time = route.HasField("departure_time")
        departure = state.reader.time(route.departure_time) if has_time else dispatch_time
        loading = next((fact for fact in journey.facts if fact.kind is Kind.LOADED), None)
        is_report = bool(loading and loading.implied and departure >= dispatch_time)
        if (is_report or not journey.start) and any(visit.order_id for visit in visits):
            dispatch = Dispatch(vehicle_id=route.vehicle_id, visits=visits)
            dispatch_route(state, dispatch, departure if is_late or is_report else None)
    state.waves = after


def advised_plan(state: RoutingState, wave: WavePlan) -> Plan:
    """What is still open of a wave's routes, for a state in which it has been dispatched."""
    routes = {id: outlook_of(state, vehicle).steps for id, vehicle in state.problem.vehicle_by_id.items()}
    for route in (*wave.routes, *wave.later_routes):
        fixed = outlook_of(state, state.problem.vehicle_by_id[route.vehicle_id]).ahead.done
        visits = [each for each in route.visits[len(fixed) :] if each.order_id not in state.cancelled]
        routes[route.vehicle_id] = steps_from_proto(visits, state.problem, Findings(), "")
    return tuple(Route(id, steps) for id, steps in routes.items() if steps)


def hold_for_wave(state: RoutingState, before: RoutingState | None = None) -> None:
    """A vehicle that reloads waits for the wave too, since the goods are released only then."""
    ahead = state.waves.ahead(state.clock)
    former = before.waves.ahead(before.clock) if before else ()
    if former[:1] != ahead[:1]:
        state.reasons, state.is_edited = {}, True
    if (state.waves.all or former) and any(each.reload_location_ids for each in state.problem.vehicles):
        loaded = set[str]().union(*(each.served for each in state.journeys.values()))
        loaded.update(*(each.on_board for each in state.journeys.values() if not each.stopped))
        wave = max(ahead[0].time, state.clock) if ahead else 0.0
        orders = tuple(_released(state, order, wave, loaded) for order in state.problem.orders)
        if any(new is not old for new, old in zip(orders, state.problem.orders, strict=True)):
            state.problem = state.problem.changed(orders=orders)


def _released(state: RoutingState, order: Order, wave: float, loaded: Collection[str]) -> Order:
    if order.pickup:
        return order
    message = state.order_messages[order.id]
    time = max(0.0, state.reader.time(message.release_time)) if message.HasField("release_time") else 0.0
    if order.id not in loaded:
        time = max(time, state.waves.last_dispatch if order.id in state.waves.released else wave)
    return order if time == order.release_time else replace(order, release_time=time)


def _checked_time(state: RoutingState, wave: WavePlan, then: float) -> float:
    field, ahead = "dispatch_wave.dispatch_time", state.waves.ahead(then)
    if not wave.HasField("dispatch_time"):
        refuse("REQUIRED", field, "is required")
    if not ahead:
        refuse("NO_WAVE", field, "names a wave, and the plan has none that is still to come")
    if abs(state.reader.time(wave.dispatch_time) - ahead[0].time) >= 0.5:
        next_time = timestamp(state.problem.origin + ahead[0].time).ToJsonString()
        refuse("NO_WAVE", field, f"is not that of the plan's next wave, at {next_time}; plan that one")
    return ahead[0].time


def _check_routes(state: RoutingState, routes: Iterable[routing_pb2.Route], field: str) -> None:
    findings, seen = Findings(), set[str]()
    for index, route in enumerate(routes):
        id = known_vehicle(state, route.vehicle_id, f"{field}[{index}].vehicle_id").id
        if id in seen:
            findings.error("DUPLICATE_ID", f"{field}[{index}].vehicle_id", "already has a route", id)
        seen.add(id)
        steps_from_proto(_open_visits(state, route), state.problem, findings, f"{field}[{index}].visits")
    findings.raise_errors()


def _open_visits(state: RoutingState, route: routing_pb2.Route) -> list[routing_pb2.Visit]:
    return [visit for visit in route.visits if visit.order_id not in state.cancelled]


def _make_way(state: RoutingState, routes: Collection[routing_pb2.Route]) -> None:
    """The plan gives up what it had for these vehicles and orders, so that it takes the wave's routes."""
    vehicle_ids = {route.vehicle_id for route in routes}
    named = {visit.order_id for route in routes for visit in route.visits}
    loose = []
    for id, steps in state.routes.items():
        if steps and id not in state.locks:
            outlook = outlook_of(state, state.problem.vehicle_by_id[id])
            ids = set(order_ids(outlook.steps)) - outlook.ahead.on_board
            loose += ids if id in vehicle_ids else ids & named
    state.unplan(*loose)
