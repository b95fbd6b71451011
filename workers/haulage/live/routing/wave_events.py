"""Sets a live routing plan's waves, and holds its goods back for them."""

from collections.abc import Collection
from dataclasses import replace

from haulage.core.diagnostics import Findings
from haulage.live.routing.state import RoutingState
from haulage.live.routing.wave_checks import check_forecast, check_waves
from haulage.live.routing.waves import waves_from_proto
from haulage.routing.model import Order
from haulage.v1.live_pb2 import WaveChange
from haulage.wire.values import clone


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
