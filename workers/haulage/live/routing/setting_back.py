"""Undoes what a time with a wrong hour has done to a plan. What was reported still happened."""

from haulage.live.routing.driving import Traffic
from haulage.live.routing.facts import Fact, Kind
from haulage.live.routing.journey import Journey
from haulage.live.routing.loading import still_free
from haulage.live.routing.presumptions import withdraw
from haulage.live.routing.state import RoutingState
from haulage.routing.steps import order_ids


def set_clock_back(state: RoutingState, time: float) -> None:
    state.clock, state.is_edited, state.reasons = time, True, {}
    state.traffic = Traffic(tuple((min(since, time), factor) for since, factor in state.traffic.changes))
    state.planned_starts = {id: start for id, start in state.planned_starts.items() if start <= time}
    for id, journey in list(state.journeys.items()):
        if presumed := [fact for fact in journey.presumed if fact.time > time]:
            withdraw(state, id, presumed)
        facts = state.journeys[id].facts
        if later := [fact for fact in facts if _report_time(fact) > time]:
            # They go last, so that a stop still follows a dispatch that was made at this very time.
            kept = [fact for fact in facts if _report_time(fact) <= time]
            moved = [_made_at(time, fact) for fact in later if not _is_guess(fact)]
            state.journeys[id] = Journey.of(state.driving(id), (*kept, *moved))
    for vehicle in state.problem.vehicles:
        _resume_route(state, vehicle.id, time)
    for id in state.journeys:
        state.align_route(id)


def _resume_route(state: RoutingState, vehicle_id: str, time: float) -> None:
    """As it was planned then, unless the vehicle has since loaded or been locked."""
    former, journey = state.former_routes.get(vehicle_id, ()), state.journeys[vehicle_id]
    has_loaded = any(fact.kind is Kind.LOADED and fact.time >= time for fact in journey.facts)
    if former and former[-1][0] > time and not (has_loaded or journey.stopped or vehicle_id in state.locks):
        steps = still_free(state, state.problem.vehicle_by_id[vehicle_id], state.route_at(vehicle_id, time))
        state.unplan(*order_ids(steps), but_for=vehicle_id)
        state.routes[vehicle_id] = steps
    if former:
        state.former_routes[vehicle_id] = tuple(each for each in former if each[0] <= time)


def _report_time(fact: Fact) -> float:
    return fact.times[0] if fact.kind is Kind.HELD and fact.times else fact.time


def _is_guess(fact: Fact) -> bool:
    return fact.kind is Kind.SEEN or (fact.implied and fact.kind in (Kind.TURNED, Kind.ARRIVED))


def _made_at(time: float, fact: Fact) -> Fact:
    """Nobody knows when it happened. As an implied fact, it gives way to a report with the right time."""
    until = None if fact.until is None else fact.until - _report_time(fact) + time
    return fact._replace(time=min(time, fact.time), until=until, implied=True, times=())
