"""What waves do to a live routing plan: they hold its goods back, and send them out."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from haulage.core.diagnostics import Findings, refuse
from haulage.live.routing.departures import dispatch_route
from haulage.live.routing.facts import Kind
from haulage.live.routing.loading import still_free
from haulage.live.routing.lookups import known_vehicle
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.revision import waits_of
from haulage.live.routing.state import RoutingState
from haulage.live.routing.wave_checks import check_forecast, check_waves
from haulage.live.routing.waves import waves_from_proto
from haulage.routing.model import Order
from haulage.routing.steps import Steps, order_ids, without_orders
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import Dispatch, WaveChange, WavePlan
from haulage.wire.routing_plans import steps_from_proto
from haulage.wire.values import clone, timestamp


def set_waves(state: RoutingState, change: WaveChange, _: float | None) -> None:
    findings, forecast = Findings(), state.waves.forecast
    if change.HasField("forecast"):
        forecast = clone(change.forecast)
        check_forecast(forecast, state.problem, state.reader, "set_waves.forecast", findings)
    check_waves(
        change.waves, forecast, None if state.is_undated else state.problem.origin, "set_waves.", findings
    )
    findings.raise_errors()
    state.waves = state.waves._replace(all=waves_from_proto(change.waves, state.reader), forecast=forecast)


def dispatch_wave(state: RoutingState, wave: WavePlan, time: float | None) -> None:
    """A vehicle that is out cannot leave yet, so its next load is only released, for it to report."""
    is_late = time is not None and time < state.clock
    dispatch_time = _checked_time(state, wave, state.clock if time is None else time)
    state.clock = max(state.clock, -math.inf if time is None else time)
    advised = _checked_routes(state, wave)

    # The vehicles start with this wave, but know what waits for the next.
    before, released = state.waves, _release_times(state, wave, dispatch_time)
    after = state.waves = before._replace(last_dispatch=dispatch_time, release_times=released)
    hold_for_wave(state)
    state.waves = before
    for route in wave.routes:
        id, has_times = route.vehicle_id, route.HasField("departure_time")
        departure = state.reader.time(route.departure_time) if has_times else dispatch_time
        loading = next((fact for fact in state.journeys[id].facts if fact.kind is Kind.LOADED), None)
        is_report = bool(loading and loading.implied and departure >= dispatch_time)
        if (is_report or not loading) and order_ids(advised[id]):
            if has_times and not is_report:
                state.waits[id] = waits_of(state, route)
            dispatch = Dispatch(vehicle_id=id, visits=_open_visits(state, route.visits))
            dispatch_route(state, dispatch, departure if is_late or is_report else None)
            del advised[id]
    state.waves = after
    _follow(state, advised)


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
        time = max(time, state.waves.release_times.get(order.id, wave))
    return order if time == order.release_time else replace(order, release_time=time)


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
        next_time = timestamp(state.problem.origin + ahead[0].time).ToJsonString()
        refuse("NO_WAVE", field, f"is not that of the plan's next wave, at {next_time}; plan that one")
    return ahead[0].time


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
