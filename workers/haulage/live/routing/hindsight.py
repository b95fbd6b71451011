"""A late report shows that routes were made for a day that did not happen.

The stop that such a route has next would be fixed, though the driver may never have set off for it.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

from haulage.live.routing.facts import VISITS, Fact, Kind
from haulage.live.routing.journey import Journey
from haulage.live.routing.loading import still_free
from haulage.live.routing.outlook import harm_of, outlook_of
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Action, Step
from haulage.routing.steps import (
    BREAK,
    Steps,
    first_trip,
    next_place,
    order_ids,
    with_breaks_of,
    without_breaks,
)

_DIGITS = 4  # a price that was remembered may differ from a fresh one in its last digits


def reconsider_route(old: RoutingState, new: RoutingState, vehicle_id: str) -> None:
    """After a stop that the plan did not expect, the best of the routes that the driver may be following."""
    journey = new.journeys[vehicle_id]
    if vehicle_id not in new.former_routes or vehicle_id in new.locks:
        return
    known = {(each.step, each.time) for each in _stops(old.journeys[vehicle_id]) if not each.implied}
    news = [each for each in _stops(journey) if not each.implied and (each.step, each.time) not in known]
    if not news or not (followed := list(_may_follow(new, vehicle_id, news[0].time))):
        return
    if _was_expected(old, vehicle_id, news[0]):
        return
    present = new.routes.get(vehicle_id, ())
    trials = (each for steps in followed for each in _resumed(new, vehicle_id, steps))
    # Of equals, the latest wins, so that nobody is turned round for nothing.
    routes = dict.fromkeys([present, *trials])
    best = min(routes, key=lambda steps: _score(new, vehicle_id, steps)) if len(routes) > 1 else present
    if best != present:
        new.routes[vehicle_id], new.is_edited = best, True
        new.align_route(vehicle_id)


def _stops(journey: Journey) -> list[Fact]:
    return [fact for fact in journey.facts if fact.kind in (Kind.SERVED, Kind.FAILED)]


def _was_expected(state: RoutingState, vehicle_id: str, report: Fact) -> bool:
    journey = state.journeys[vehicle_id]
    if any(each.step == report.step for each in journey.presumed):
        return True
    if any(each.time > report.time for each in _stops(journey)):  # so it was taken to have been skipped
        return False
    outlook = outlook_of(state, state.problem.vehicle_by_id[vehicle_id])
    passed = (visit.step for visit in outlook.ahead.done[len(journey.done) :])
    return not outlook.is_overdue and report.step in (*passed, next_place(state.routes.get(vehicle_id, ())))


def _may_follow(state: RoutingState, vehicle_id: str, time: float) -> Iterator[Steps]:
    """What is left of each former route that the driver may have kept to since then, latest first."""
    former, journey = state.former_routes[vehicle_id], state.journeys[vehicle_id]
    stops, missed = _stops(journey), _missed(state, vehicle_id)
    if any(each.kind is Kind.LOADED and each.time > stops[-1].time for each in journey.facts):
        return  # its dispatch has settled the next trip
    made = [each.step for each in stops]
    is_refuted = not _is_followed(state.published.get(vehicle_id, ()), made)
    for until, steps in reversed(former[: sum(until <= stops[-1].time for until, _ in former) + 1]):
        # It was rightly given up, unless a report was missing then or the driver ignored what replaced it.
        if until <= time and not (is_refuted or any(missed.get(step, math.inf) < until for step in steps)):
            return
        if not (is_refuted := not _is_followed(steps, made)):
            yield steps[steps.index(made[-1]) + 1 :]


def _is_followed(steps: Steps, made: list[Step]) -> bool:
    """The route begins with the vehicle's latest stops, and has none of them later."""
    planned = [step for step in steps if step.is_stop]
    count = len(set(made).intersection(planned))
    return count > 0 and planned[:count] == made[-count:]


def _missed(state: RoutingState, vehicle_id: str) -> dict[Step, float]:
    """Stops that were still planned long after they were made, each with the time from which news lacked."""
    former, missed = state.former_routes[vehicle_id], {}
    visits = [fact for fact in state.journeys[vehicle_id].facts if fact.kind in VISITS]
    for before, visit in pairwise(visits):
        if any(visit.time + state.grace < until and visit.step in steps for until, steps in former):
            # No route shows whether a dispatch was missing too.
            missed[visit.step] = before.time if before.kind is Kind.LOADED else visit.time
    return missed


def _resumed(state: RoutingState, vehicle_id: str, former: Steps) -> Iterator[Steps]:
    """The present route with its trip in the former order, and then also with what has been dropped."""
    route, former = state.routes.get(vehicle_id, ()), first_trip(former)
    trip, arrived = first_trip(route), state.journeys[vehicle_id].arrived
    for wanted in ({*trip}, {*trip, *_dropped(state, vehicle_id, former)}):
        steps = [step for step in former if step in wanted or step == BREAK]
        if steps.count(BREAK) != trip.count(BREAK):
            steps = list(without_breaks(tuple(steps)))
        # A stop that has joined since stays behind all that were before it.
        at = next((index for index, step in enumerate(steps, 1) if step != BREAK), 0)
        for step in without_breaks(trip):
            if step not in steps:
                steps.insert(at, step)
            at = max(at, steps.index(step) + 1)
        if arrived and arrived.step in steps and arrived.step != next_place(tuple(steps)):
            continue  # the driver has gone another way
        resumed = with_breaks_of(trip, tuple(steps))
        if resumed.count(BREAK) == trip.count(BREAK):
            yield resumed + route[len(trip) :]


def _dropped(state: RoutingState, vehicle_id: str, trip: Steps) -> Iterator[Step]:
    """The stops of orders that need no loading, and that no vehicle has now."""
    if state.problem.relations or state.problem.depots:  # which the price of one route does not show
        return
    trip = still_free(state, state.problem.vehicle_by_id[vehicle_id], trip)
    for id in state.reasons.keys() & order_ids(trip):
        order = state.problem.order_by_id[id]
        steps = [Step(Action.PICKUP, id), *[Step(Action.DELIVERY, id)] * bool(order.delivery)]
        if all(step in trip for step in steps) and not state.planner_of(id):
            yield from steps


def _score(state: RoutingState, vehicle_id: str, steps: Steps) -> tuple[float, ...]:
    """As of its latest news, since more reports may be on their way."""
    then = state.copy()
    then.clock = min(state.clock, state.journeys[vehicle_id].facts[-1].time)
    then.routes[vehicle_id] = steps
    then.align_route(vehicle_id)
    outlook = outlook_of(then, state.problem.vehicle_by_id[vehicle_id])
    route = outlook.whole_day(outlook.steps)
    assert route
    prizes = [state.problem.order_by_id[id].skip_cost for id in set(order_ids(steps))]
    cost = route.costs.total - math.fsum(filter(None, prizes))
    return round(harm_of(route), _DIGITS), -prizes.count(None), round(cost, _DIGITS)
