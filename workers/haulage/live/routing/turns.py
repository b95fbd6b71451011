"""A vehicle that leaves its way between two places, because it has broken down or is wanted elsewhere."""

from haulage.live.routing.expectation import planned_breaks, turning, way_ahead, way_to_the_end
from haulage.live.routing.facts import VISITS, Fact, Kind
from haulage.live.routing.journey import Journey
from haulage.live.routing.pauses import resumption
from haulage.live.routing.state import RoutingState
from haulage.live.routing.unloading import without_idle_trips
from haulage.routing.schedule import TOLERANCE
from haulage.routing.steps import next_place, order_ids, without_orders


def halt(state: RoutingState, vehicle_id: str, time: float) -> None:
    """Where it is at that time."""
    journey, turn, km = _turn(state, vehicle_id, time, may_finish_break=False)
    if turn.time > time and state.problem.matrices:  # which know only their own places
        share = (time - journey.time) / (turn.time - journey.time)
        turn = turn._replace(place=journey.place, distance_km=share * km)
    reported = state.journeys[vehicle_id]
    taken = planned_breaks(state.driving(vehicle_id), reported, len(journey.done) - len(reported.done))
    state.record(vehicle_id, turn._replace(time=min(time, turn.time), planned_breaks=taken))


def halt_again(state: RoutingState, vehicle_id: str, visit: Fact) -> None:
    """If the last visit before a breakdown is reported late, the vehicle stopped on the leg after it."""
    driving, facts = state.driving(vehicle_id), state.journeys[vehicle_id].facts
    loss = next(
        (each for each in facts if each.time > visit.time and each.kind in (*VISITS, Kind.LOST)), None
    )
    if not loss or loss.kind is not Kind.LOST:
        return
    at, then, route = facts.index(loss), state.copy(), state.route_at(vehicle_id, visit.time)
    earlier = (each for each in facts[:at] if each.kind is not Kind.TURNED or each.time < visit.time)
    journey = then.journeys[vehicle_id] = Journey.of(driving, earlier)
    route = route[route.index(visit.step) + 1 :] if visit.step in route else route
    then.routes[vehicle_id] = without_orders(route, journey.served.union(state.cancelled))
    halt(then, vehicle_id, loss.time)
    state.journeys[vehicle_id] = Journey.of(driving, (*then.journeys[vehicle_id].facts, *facts[at:]))


def turn_away(state: RoutingState, vehicle_id: str, time: float) -> None:
    """From the stop that it is driving to, or standing at."""
    journey, turn, km = _turn(state, vehicle_id, time, may_finish_break=True)
    driven = time - journey.time  # less than nothing if it has been sent out ahead of the clock
    if 0 <= driven < turn.time - time and state.problem.matrices and not journey.pauses:
        # A matrix knows only its own places, and the one behind is the nearer.
        share = driven / (turn.time - journey.time)
        turn = turn._replace(time=time + driven, place=journey.place, distance_km=2 * share * km)
    if turn.time > journey.time:
        state.record(vehicle_id, turn)
        state.align_route(vehicle_id)
    free(state, vehicle_id)


def free(state: RoutingState, vehicle_id: str) -> None:
    """Leaves its next stop to the search. It cannot have set off for one that it has not been told of."""
    journey = state.journeys[vehicle_id]
    if (ready := resumption(journey.time, journey.pauses)) < state.clock:
        state.record(vehicle_id, Fact(Kind.HELD, ready, until=state.clock, times=(state.clock,)))
    state.record(vehicle_id, Fact(Kind.FREED, journey.time))
    state.beside_gaps |= set(order_ids(state.routes.get(vehicle_id, ())))


def stand_down(state: RoutingState, vehicle_id: str) -> None:
    """A vehicle that had finished, and has lost its next trip before it moved, finished when it first did."""
    driving, journey = state.driving(vehicle_id), state.journeys[vehicle_id]
    steps = state.routes[vehicle_id] = without_idle_trips(driving, journey, state.routes.get(vehicle_id, ()))
    turns = []
    for fact in () if next_place(steps) else reversed(journey.facts):
        if fact.kind not in (Kind.TURNED, Kind.FREED):
            break
        turns.append(fact)
    if turns:
        finished = Journey.of(driving, journey.facts[: -len(turns)])
        end, approach, _ = way_to_the_end(driving, finished)
        if (
            end == journey.place
            and journey.distance_km <= finished.distance_km + approach.distance_km + TOLERANCE
        ):
            state.journeys[vehicle_id], state.routes[vehicle_id] = finished, ()


def _turn(
    state: RoutingState, id: str, time: float, *, may_finish_break: bool
) -> tuple[Journey, Fact, float]:
    """Its journey with the breaks that it has had by then, the turn, and the length of the whole leg."""
    driving, journey = state.driving(id), state.journeys[id]
    target, approach, _ = way_ahead(driving, journey, state.routes.get(id, ()))
    for rest, times in approach.rests:
        if times.departure <= time or (may_finish_break and times.start < time):
            journey = journey.resting(driving, rest, times)
    return journey, turning(driving, journey, target, time), approach.distance_km
