"""Visits that a vehicle has passed without a word. Within the grace, their reports are on the way."""

from haulage.live.routing.expectation import planned_breaks, project
from haulage.live.routing.facts import Fact, Kind
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Action, Location, Step
from haulage.routing.steps import BREAK, Steps, breaks_before, first_trip, next_place

_EARLY_SECONDS = 60.0  # a vehicle that is this much ahead of its schedule may still have made every stop


def presume_stops(
    state: RoutingState, vehicle_id: str, time: float, place: Location | None, step: Step | None = None
) -> None:
    """The vehicle was at a place at this time, for a step that the plan has after others."""
    driving, route = state.driving(vehicle_id), state.routes.get(vehicle_id, ())
    if not state.journeys[vehicle_id].start or (step and step not in route):
        return
    while passed := next_place(first_trip(route[: route.index(step)] if step in route else route)):
        journey = state.journeys[vehicle_id]
        fact, approach, times = project(driving, journey, route, passed, breaks_before(route, passed))
        assert fact.place
        latest = driving.latest_start(fact.place, place, time) if place else time
        stayed = times.start + sum(journey.work(driving, fact)) / 2 <= latest
        was_there = journey.arrival_at(fact.place) is not None and stayed and place != fact.place
        left = latest if was_there else min(times.departure, latest)
        is_on_its_way = max(time, state.clock) <= left + state.grace
        if not (
            is_on_its_way
            and left >= journey.time
            and (was_there or times.departure <= latest + _EARLY_SECONDS)
        ):
            return
        breaks = planned_breaks(driving, journey, len(approach.rests))
        state.record_visit(
            vehicle_id,
            fact._replace(time=left, until=left + state.grace, planned_breaks=breaks, implied=True),
        )
        state.routes[vehicle_id] = tuple(each for each in state.routes[vehicle_id] if each != passed)
        state.align_route(vehicle_id)
        route = state.routes.get(vehicle_id, ())
        if step and step not in route:
            return


def presumed_by(state: RoutingState, order_id: str) -> str:
    """The vehicle that is only presumed to have been to the order."""
    return next((id for id in state.journeys if presumed_stops(state, id, order_id)), "")


def presumed_stops(state: RoutingState, vehicle_id: str, order_id: str) -> list[Fact]:
    presumed = state.journeys[vehicle_id].presumed
    return [fact for fact in presumed if fact.step.is_stop and fact.step.id == order_id]


def withdraw(state: RoutingState, vehicle_id: str, facts: list[Fact]) -> None:
    """The visits are open again and come next, with the breaks that were presumed on the way to them."""
    owed = len(state.journeys[vehicle_id].owed_breaks)
    state.retract(vehicle_id, facts)
    breaks: Steps = (BREAK,) * (len(state.journeys[vehicle_id].owed_breaks) - owed)
    steps: Steps = tuple(fact.step for fact in facts)
    route, arrived = state.routes.get(vehicle_id, ()), state.journeys[vehicle_id].arrived
    at = route.index(arrived.step) + 1 if arrived and arrived.step in route and arrived.step.is_stop else 0
    state.routes[vehicle_id] = (
        route[:at] + breaks + steps + tuple(each for each in route[at:] if each not in steps)
    )


def cut_short(state: RoutingState, vehicle_id: str, arrival: float, departure: float) -> None:
    """The vehicle was at another stop between these times, so the presumed visits before that were over."""
    facts = [fact for fact in state.journeys[vehicle_id].presumed if arrival < fact.time < departure]
    state.retract(vehicle_id, facts, [fact._replace(time=arrival) for fact in facts])


def expire(state: RoutingState) -> None:
    """A visit whose report has not come in time was not made, unless a later report proves it."""
    for id, journey in [each for each in state.journeys.items() if each[1].presumed]:
        if not (expired := [fact for fact in journey.presumed if (fact.until or 0.0) < state.clock]):
            continue
        others = [fact for fact in journey.facts if fact not in expired]
        proven = [fact for fact in expired if any(_proves(other, fact) for other in others)]
        state.retract(id, proven, [fact._replace(until=None) for fact in proven])
        withdraw(state, id, [fact for fact in expired if fact not in proven])
        state.align_route(id)
        state.is_edited = True


def _proves(later: Fact, presumed: Fact) -> bool:
    """A delivery proves its pickup, and any stop proves the reload before it."""
    if presumed.kind is Kind.LOADED:
        return later.step.is_stop and later.time > presumed.time and not later.implied
    return presumed.step.action is Action.PICKUP and later.step == Step(Action.DELIVERY, presumed.step.id)
