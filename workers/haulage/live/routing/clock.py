"""The plan's clock, which one event with a wrong date must not be able to move."""

import math
from collections.abc import Iterator
from typing import NoReturn

from haulage.core.diagnostics import refuse
from haulage.live.routing.facts import Kind
from haulage.live.routing.setting_back import set_clock_back
from haulage.live.routing.state import RoutingState
from haulage.ops.settings import DAY
from haulage.routing.model import Order, Vehicle
from haulage.v1.live_pb2 import ClockChange, Event
from haulage.wire.values import timestamp

_HOUR = 3600.0
_LONGEST_STEP = 20 * _HOUR  # a night fits in it, and a wrong date does not
_LONGEST_LEAP = 300 * DAY
_NEAR = 12 * _HOUR  # to something that the plan expects


def check_time(state: RoutingState, event: Event, time: float) -> None:
    present = max(state.clock, 0.0)
    if abs(time - present) > _LONGEST_LEAP:
        _refuse(state, f"is over {_LONGEST_LEAP / DAY:g} days from")
    is_first = state.is_undated and state.clock == -math.inf
    if time > present + _LONGEST_STEP and not (is_first or event.move_clock.force):
        expected = min((each for each in _expected_times(state, event) if each > present), default=present)
        if time > expected + _NEAR:
            hint = "; if it is right, first send move_clock with force"
            _refuse(state, f"is over {_LONGEST_STEP / _HOUR:g} hours after", hint)


def check_report_time(state: RoutingState, vehicle: Vehicle, time: float | None) -> None:
    if time is not None and time < vehicle.shift.start - _NEAR and not state.is_undated:
        message = f"is over {_NEAR / _HOUR:g} hours before the shift of {vehicle.id!r}; is its date right?"
        refuse("OUT_OF_RANGE", "time", message)


def check_stop_time(state: RoutingState, vehicle: Vehicle, time: float | None) -> None:
    check_report_time(state, vehicle, time)
    left = next((fact for fact in state.journeys[vehicle.id].facts if fact.kind is Kind.LOADED), None)
    if (
        time is not None
        and left
        and not left.implied
        and time < min(vehicle.shift.start, left.time)
        and not state.is_undated
    ):
        message = f"is before the shift and the dispatch of {vehicle.id!r}; is its hour right?"
        refuse("OUT_OF_RANGE", "time", message)


def move_clock(state: RoutingState, change: ClockChange, time: float | None) -> None:
    if time is None:
        refuse("REQUIRED", "time", "is required to move the clock")
    if change.force and time < state.clock:
        set_clock_back(state, time)


def _expected_times(state: RoutingState, event: Event) -> Iterator[float]:
    """The starts of shifts and of open windows, and those that the event itself brings."""
    served = set[str]().union(*(journey.served for journey in state.journeys.values()))
    orders: list[Order] = [order for order in state.problem.orders if order.id not in served]
    orders += [state.reader.order(event.add_order.order)] * event.HasField("add_order")
    vehicles = [*state.problem.vehicles, state.reader.vehicle(event.add_vehicle.vehicle)]
    yield from (vehicle.shift.start for vehicle in vehicles)
    yield from state.planned_starts.values()
    for order in orders:
        yield order.release_time
        for stop in filter(None, (order.pickup, order.delivery)):
            edges = (window.start if window.start > 0 else window.end for window in stop.time_windows)
            yield from filter(math.isfinite, edges)


def _refuse(state: RoutingState, distance: str, hint: str = "") -> NoReturn:
    clock = timestamp(state.problem.origin + max(state.clock, 0.0)).ToJsonString()
    hint = "; the problem's times have no date" if clock.startswith("1970") else hint
    refuse("OUT_OF_RANGE", "time", f"{distance} the plan's clock, {clock}{hint}")
