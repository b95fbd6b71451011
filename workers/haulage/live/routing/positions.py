"""A vehicle's position, which is news only where it disagrees with the vehicle's schedule."""

import math
from dataclasses import replace

from haulage.core.diagnostics import Findings, refuse
from haulage.live.routing.driving import WAYPOINT_PREFIX, Driving, is_mapped, is_near, is_waypoint
from haulage.live.routing.expectation import after_next_visit, way_ahead
from haulage.live.routing.facts import Fact, Kind, place_of
from haulage.live.routing.hours import time_to_leave
from haulage.live.routing.journey import Journey
from haulage.live.routing.loading import imply_departure
from haulage.live.routing.lookups import working_vehicle
from haulage.live.routing.state import RoutingState
from haulage.live.routing.whereabouts import Approach
from haulage.routing.model import Action, Location, Step, Vehicle
from haulage.routing.steps import Steps, next_place
from haulage.routing.travel import straight_km
from haulage.routing.validation import CoordinateNeeds
from haulage.v1 import live_pb2, routing_pb2
from haulage.wire.routing import location_from_proto
from haulage.wire.values import clone

_TOLERANCE_SECONDS = 60.0
_ROAD_TOLERANCE = 0.25  # of the leg, since a road is not driven evenly along the straight line
_REACH_KM, _FASTEST_KMH = 50, 200
_ON_THE_WAY = 1.2  # the way through the position, over the leg
_LONGEST_DETOUR = 1.5  # of the last leg; farther off, a vehicle that was due home has gone elsewhere since


def is_overtaken(state: RoutingState, report: live_pb2.VehiclePosition, time: float | None) -> bool:
    journey = state.journeys.get(report.vehicle_id)
    if journey is None or time is None:
        return False
    moves = (
        Kind.LOADED,
        Kind.ARRIVED,
        Kind.SERVED,
        Kind.FAILED,
        Kind.SEEN,
        Kind.LOST,
        Kind.ENDED,
        Kind.RESTORED,
    )
    return any(fact.time > time + 1 and fact.kind in moves for fact in journey.facts)


def report_position(state: RoutingState, report: live_pb2.VehiclePosition, time: float | None) -> None:
    id = report.vehicle_id
    has_ended = id in state.journeys and state.journeys[id].stopped and not state.journeys[id].is_lost
    vehicle = (
        state.problem.vehicle_by_id[id]
        if has_ended
        else working_vehicle(state, id, "report_position.vehicle_id")
    )
    if time is None:
        refuse("REQUIRED", "time", "is required with a position", id)
    seen = Fact(Kind.SEEN, time, place=_reported_place(state, report))
    if has_ended or time < state.journeys[id].time:
        return
    if state.journeys[id].start:
        _check_reach(state.journeys[id], seen, id)
        _on_the_road(state, vehicle, seen)
    else:
        _before_dispatch(state, vehicle, seen)


def _check_reach(journey: Journey, seen: Fact, vehicle_id: str) -> None:
    """One bad fix would put every later stop days away."""
    if seen.place and is_waypoint(seen.place) and is_mapped(journey.place):
        km = straight_km(journey.place, seen.place)
        if km > _REACH_KM + _FASTEST_KMH * (seen.time - journey.time) / 3600:
            message = f"is {km:,.0f} km from its last stop, too far to have driven; is it a bad fix?"
            refuse("OUT_OF_RANGE", "report_position", message, vehicle_id)


def _on_the_road(state: RoutingState, vehicle: Vehicle, seen: Fact) -> None:
    driving, journey = state.driving(vehicle.id), state.journeys[vehicle.id]
    steps = state.routes.get(vehicle.id, ())
    assert seen.place
    if not ((step := next_place(steps)) or vehicle.end_location_id):
        return
    target, approach, departure = way_ahead(driving, journey, steps)
    has_arrived = journey.arrival_at(target) is not None
    if seen.time > departure and _is_on_schedule(driving, journey, steps, seen):
        return
    is_resting = any(times.departure > seen.time for _, times in approach.rests)
    if is_near(seen.place, target) and not (is_resting or has_arrived):
        arrival = approach.arrival
        if not approach.arrival - _TOLERANCE_SECONDS <= seen.time <= departure + state.grace:
            arrival = seen.time
        if arrival <= seen.time:
            here = step or Step(Action.RELOAD, target.id)
            state.record(vehicle.id, Fact(Kind.ARRIVED, arrival, here, target, until=seen.time, implied=True))
        if seen.time > departure:
            state.record(vehicle.id, seen)
    elif has_arrived:
        if seen.time > departure:
            state.record(vehicle.id, seen)
    elif not _agrees(driving, journey, target, approach, seen):
        whole = driving.leg(journey.place, target)[1]
        is_far = driving.seconds_left(journey.place, seen.place, target) > _LONGEST_DETOUR * whole
        if step or seen.time <= approach.arrival + state.grace or not is_far:
            state.record(vehicle.id, seen)


def _agrees(driving: Driving, journey: Journey, target: Location, approach: Approach, seen: Fact) -> bool:
    """A fix that is a few metres off must not decide whether a rest falls due just before the target."""
    slacks = (0.0, _TOLERANCE_SECONDS, -_TOLERANCE_SECONDS) if journey.hours.rules else (0.0,)
    trials = (replace(journey, seen=seen, hours=journey.hours.with_slack(slack)) for slack in slacks)
    return any(_is_as_planned(driving, trial, target, approach) for trial in trials)


def _is_as_planned(driving: Driving, journey: Journey, target: Location, approach: Approach) -> bool:
    rests, arrival, *_ = journey.approach(driving, target, len(approach.rests))
    tolerance = _TOLERANCE_SECONDS
    if driving.vehicle.matrix_id is not None:
        tolerance = max(tolerance, _ROAD_TOLERANCE * driving.leg(journey.place, target)[1])
    pairs = zip(rests, approach.rests, strict=True)
    misses_break = any(now.lateness > planned.lateness + tolerance for (_, now), (_, planned) in pairs)
    return abs(arrival - approach.arrival) <= tolerance and not misses_break


def _is_on_schedule(driving: Driving, journey: Journey, steps: Steps, seen: Fact) -> bool:
    """Whether it is where it would be if the visits whose reports are still to come had gone as planned."""
    assert seen.place
    while (leg := way_ahead(driving, journey, steps)).departure < seen.time:
        journey, steps = after_next_visit(driving, journey, steps)
    target, approach, _ = leg
    if seen.time >= approach.arrival and is_near(seen.place, target):
        return True
    return _agrees(driving, journey, target, approach, seen)


def _before_dispatch(state: RoutingState, vehicle: Vehicle, seen: Fact) -> None:
    assert seen.place
    if is_near(seen.place, state.journeys[vehicle.id].place):
        return
    departure = state.planned_starts.get(vehicle.id, math.inf) + time_to_leave(vehicle)
    if seen.time > departure and (left := _departure_shown(state, vehicle, seen, departure)) is not None:
        imply_departure(state, vehicle, left)
        _on_the_road(state, vehicle, seen)
        return
    if not is_waypoint(seen.place):
        move_start(state, vehicle, seen.place)


def _departure_shown(state: RoutingState, vehicle: Vehicle, seen: Fact, planned: float) -> float | None:
    """When it left, if it is where its schedule has it, or else on the way to its first stop."""
    assert seen.place
    trial, driving = state.copy(), state.driving(vehicle.id)
    imply_departure(trial, vehicle, planned)
    journey, steps = trial.journeys[vehicle.id], trial.routes[vehicle.id]
    if _is_on_schedule(driving, journey, steps, seen):
        return planned
    if not (next_place(steps) and is_waypoint(seen.place) and vehicle.start_location_id):
        return None
    first = way_ahead(driving, journey, steps).target
    whole, left = driving.leg(journey.place, first)[1], driving.seconds_left(journey.place, seen.place, first)
    back = driving.seconds_left(first, seen.place, journey.place)
    is_on_the_way = back + left <= _ON_THE_WAY * whole
    return driving.pace(journey.place, first).latest_start(seen.time, back) if is_on_the_way else None


def move_start(state: RoutingState, vehicle: Vehicle, place: Location) -> None:
    if not vehicle.start_location_id:  # its route starts at its first stop, wherever it is before
        return
    message = clone(state.vehicle_messages[vehicle.id])
    message.start_location_id = place.id
    if vehicle.end_location_id:
        message.end_location_id = vehicle.end_location_id
    state.set_vehicle(message, replace(vehicle, start_location_id=place.id))
    state.journeys[vehicle.id] = Journey.of(state.driving(vehicle.id), state.journeys[vehicle.id].facts)
    state.is_edited = True


def _reported_place(state: RoutingState, report: live_pb2.VehiclePosition) -> Location:
    problem, findings, kind = state.problem, Findings(), report.WhichOneof("place")
    if kind in (None, "location_id"):
        field = "report_position.location_id"
        findings.check_reference(report.location_id, problem.location_index, "location", field)
        findings.raise_errors()
        return place_of(problem, report.location_id)
    position = location_from_proto(
        routing_pb2.Location(id=report.vehicle_id, **{str(kind): getattr(report, str(kind))})
    )
    CoordinateNeeds(problem, is_valid=True).check(position, "report_position", findings)
    findings.raise_errors()
    if not any(map(is_mapped, problem.locations)):
        refuse("REQUIRED", "report_position.location_id", "is required, since no location has coordinates")
    if position.lat_lng == (0, 0):
        refuse(
            "AT_ZERO_ZERO", "report_position.lat_lng", "is 0, 0, which is what a tracker with no fix sends"
        )
    return replace(position, id=WAYPOINT_PREFIX + report.vehicle_id)
