"""A live routing plan."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from haulage.core.diagnostics import Findings, refuse
from haulage.live.day import Day
from haulage.live.edits import EditTimes
from haulage.live.routing import (
    clock,
    departures,
    locks,
    order_events,
    positions,
    presumptions,
    relation_events,
    stops,
    vehicle_events,
    wave_dispatch,
    wave_events,
)
from haulage.live.routing.breaks import move_breaks
from haulage.live.routing.depot_checks import check_depots
from haulage.live.routing.expectation import way_ahead
from haulage.live.routing.hindsight import reconsider_route
from haulage.live.routing.remainder import RoutingRemainder
from haulage.live.routing.revision import adopt_revision
from haulage.live.routing.snapshots import save
from haulage.live.routing.state import RoutingState
from haulage.live.routing.turns import stand_down
from haulage.routing.validation import warn_of_strays
from haulage.v1 import live_pb2, plans_pb2
from haulage.v1.records_pb2 import Snapshot

# Each takes the state, the event's details and its time, and raises InvalidInputError if it cannot apply.
_Handler = Callable[[RoutingState, Any, float | None], None]
_REPORTS: dict[str, _Handler] = {
    "dispatch_route": departures.dispatch_route,
    "arrive_at_stop": stops.arrive_at_stop,
    "complete_stop": stops.complete_stop,
    "fail_stop": stops.fail_stop,
    "take_break": vehicle_events.take_break,
    "report_position": positions.report_position,
    "end_route": vehicle_events.end_route,
    "move_clock": clock.move_clock,
}
_EDITS: dict[str, _Handler] = {
    "add_order": order_events.add_order,
    "change_order": order_events.change_order,
    "cancel_order_id": order_events.cancel_order,
    "accept_quote": order_events.accept_quote,
    "change_relations": relation_events.change_relations,
    "pin_order": locks.pin_order,
    "unpin_order_id": locks.unpin_order,
    "lock_route": locks.lock_route,
    "unlock_vehicle_id": locks.unlock_route,
    "add_vehicle": vehicle_events.add_vehicle,
    "lose_vehicle_id": vehicle_events.lose_vehicle,
    "restore_vehicle": vehicle_events.restore_vehicle,
    "change_shift": vehicle_events.change_shift,
    "delay_vehicle": vehicle_events.delay_vehicle,
    "set_traffic": vehicle_events.set_traffic,
    "set_waves": wave_events.set_waves,
    "dispatch_wave": wave_dispatch.dispatch_wave,
}


class RoutingDay(Day):
    def __init__(self, state: RoutingState) -> None:
        self.state = state

    @property
    def clock_nanoseconds(self) -> int | None:
        state = self.state
        return (
            None if state.clock == -math.inf else int(state.problem.origin) * 10**9 + round(state.clock * 1e9)
        )

    def after(self, event: live_pb2.Event, findings: Findings, edits: EditTimes) -> "RoutingDay | None":
        state, kind = self.state.copy(), str(event.WhichOneof("kind"))
        if not (apply := _REPORTS.get(kind) or _EDITS.get(kind)):
            refuse("WRONG_KIND", kind, "is for network plans, and this is a routing plan")
        time = state.reader.time(event.time) if event.HasField("time") else None
        if time is not None:
            clock.check_time(state, event, time)
        if kind == "report_position" and positions.is_overtaken(state, event.report_position, time):
            return None
        if kind in ("arrive_at_stop", "fail_stop") and stops.is_overtaken(state, getattr(event, kind)):
            return None
        if kind == "dispatch_route":
            apply = partial(departures.dispatch_route, later_edits=edits.since(event))
        apply(state, getattr(event, kind), time)
        if time is None and (visits := event.dispatch_route.visits):  # an instruction, and not a fact
            check_depots(self.state, state, "dispatch_route", (visit.order_id for visit in visits))
        state.is_edited |= kind in _EDITS
        if time is not None:
            state.clock = max(state.clock, time)
            presumptions.expire(state)
        wave_events.hold_for_wave(state, self.state)
        _tidy_routes(self.state, state)
        warn_of_new_places(self.state, state, f"{kind}.details" if kind == "accept_quote" else kind, findings)
        if kind == "change_relations":
            relation_events.warn_of_new_relations(state, event.change_relations, findings)
        return RoutingDay(state)

    def fork(self) -> "RoutingDay":
        state = self.state.copy()
        state.memo = state.memo.copy()
        return RoutingDay(state)

    def adopt(self, revision: live_pb2.LivePlan) -> None:
        adopt_revision(self.state, revision)

    def remainder(self, change_cost: float | None) -> RoutingRemainder:
        return RoutingRemainder(self.state, change_cost)

    def write_problem(self, target: plans_pb2.Problem) -> None:
        self.state.write_problem(target.routing)

    def save(self, snapshot: Snapshot) -> None:
        save(self.state, snapshot)


def _tidy_routes(old: RoutingState, new: RoutingState) -> None:
    """Of the vehicles on the road whose stops or times an event has changed."""

    def leaves(state: RoutingState, id: str) -> float:
        return way_ahead(state.driving(id), state.journeys[id], state.routes.get(id, ())).departure

    touches_all = new.traffic is not old.traffic or new.clock < old.clock
    has_news = {id for id, journey in old.journeys.items() if journey is not new.journeys[id]}
    has_other_stops = {id for id, steps in new.routes.items() if steps is not old.routes.get(id)}
    for id in sorted(old.journeys if touches_all else has_news | has_other_stops):
        if not new.journeys[id].start or new.journeys[id].stopped:
            continue
        if id in has_news and new.clock >= old.clock:
            reconsider_route(old, new, id)
        is_same_trip = old.journeys[id].start and new.routes.get(id) == old.routes.get(id)
        if touches_all or not is_same_trip or leaves(new, id) != leaves(old, id):
            stand_down(new, id)
            move_breaks(new, id)


def warn_of_new_places(old: RoutingState, new: RoutingState, field: str, findings: Findings) -> None:
    if (first := len(old.problem.locations)) < len(new.problem.locations):
        warn_of_strays(new.problem.locations, findings, lambda _: f"{field}.locations", first)
