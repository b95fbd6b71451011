"""What events about the fleet and its drivers do to a live routing plan."""

import math
from dataclasses import replace
from itertools import islice

from haulage.core.diagnostics import Findings, refuse
from haulage.live.routing.clock import check_report_time
from haulage.live.routing.driving import Traffic, is_mapped
from haulage.live.routing.expectation import planned_breaks, way_ahead, way_to_the_end
from haulage.live.routing.facts import Fact, Kind, place_of
from haulage.live.routing.hours import time_to_leave
from haulage.live.routing.journey import Journey
from haulage.live.routing.loading import as_planned, imply_departure, imply_unloading, presume_reload
from haulage.live.routing.lookups import known_vehicle, working_vehicle
from haulage.live.routing.order_events import add_locations
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.owed_breaks import nearest_break, seconds_off
from haulage.live.routing.positions import move_start
from haulage.live.routing.presumptions import presume_stops
from haulage.live.routing.state import RoutingState
from haulage.live.routing.turns import free, halt
from haulage.roads.osrm import road_matrix_id
from haulage.routing.model import Vehicle
from haulage.routing.schedule import Rest
from haulage.routing.steps import BREAK, breaks_before, next_place
from haulage.routing.validation import LONGEST_TIME, MOST, MOST_DIMENSIONS, check_vehicle
from haulage.v1 import live_pb2
from haulage.wire.routing import check_vehicle_message
from haulage.wire.values import clone, seconds

_TRAFFIC_FACTORS = 0.1, 10


def add_vehicle(state: RoutingState, details: live_pb2.VehicleDetails, _: float | None = None) -> None:
    add_locations(state, details.locations, "add_vehicle")
    vehicle, findings, field = state.reader.vehicle(details.vehicle), Findings(), "add_vehicle.vehicle"
    if not vehicle.id or vehicle.id in state.vehicle_messages:
        refuse(
            "DUPLICATE_ID" if vehicle.id else "REQUIRED", f"{field}.id", "must be new to the plan", vehicle.id
        )
    if vehicle.road_profile:
        vehicle = replace(vehicle, matrix_id=road_matrix_id(vehicle.road_profile))
        if all(matrix.id != vehicle.matrix_id for matrix in state.problem.matrices):
            message = "must be one that the plan already uses"
            refuse("UNKNOWN_ROAD_PROFILE", f"{field}.road_profile", message, vehicle.id)
    dimensions = state.problem.dimensions
    state.set_vehicle(clone(details.vehicle), vehicle)
    check_vehicle(vehicle, state.problem, field, findings)
    check_vehicle_message(details.vehicle, field, findings)
    if vehicle.matrix_id is None and not all(map(is_mapped, state.problem.locations)):
        message = "is required, since some location has no coordinates"
        findings.error("REQUIRED", f"{field}.matrix_id", message, vehicle.id)
    if len(state.problem.vehicles) > MOST["vehicles"] or len(state.problem.dimensions) > MOST_DIMENSIONS:
        message = "would pass the limit on vehicles or on load dimensions"
        findings.error("TOO_MANY", field, message, vehicle.id)
    findings.raise_errors()
    state.journeys[vehicle.id] = Journey.of(state.driving(vehicle.id))
    if dimensions != state.problem.dimensions:  # loads name every dimension
        state.journeys = {
            id: Journey.of(state.driving(id), each.facts) for id, each in state.journeys.items()
        }


def lose_vehicle(state: RoutingState, id: str, time: float | None) -> None:
    """The depot can load its deliveries afresh. Shipments that it had picked up are stranded with it."""
    vehicle = working_vehicle(state, id, "lose_vehicle_id", time)
    check_report_time(state, vehicle, time)
    when, journey = state.when(id, time), state.journeys[id]
    if journey.start and when > journey.time and not journey.stopped:
        halt(state, id, when)
    _stop(state, id, Fact(Kind.LOST, when))


def end_route(state: RoutingState, end: live_pb2.RouteEnd, time: float | None) -> None:
    vehicle = working_vehicle(state, end.vehicle_id, "end_route.vehicle_id", time)
    check_report_time(state, vehicle, time)
    id, journey = vehicle.id, state.journeys[vehicle.id]
    if not journey.start:
        _stop(state, id, Fact(Kind.ENDED, state.when(id, time)))
        return
    place = place_of(state.problem, vehicle.end_location_id) if vehicle.end_location_id else None
    if time is not None:
        presume_stops(state, id, time, place)
    imply_unloading(state, vehicle, time)
    approach = way_to_the_end(state.driving(id), state.journeys[id]).approach
    when = as_planned(time, approach.arrival)
    due = max(len(approach.rests), state.routes.get(id, ()).count(BREAK))
    breaks = planned_breaks(state.driving(id), state.journeys[id], due)
    _stop(state, id, Fact(Kind.ENDED, when, place=place, planned_breaks=breaks))


def restore_vehicle(
    state: RoutingState, restoration: live_pb2.VehicleRestoration, time: float | None
) -> None:
    """A vehicle that is not known to have stopped may be restored, since that news may be on its way."""
    vehicle, findings = known_vehicle(state, restoration.vehicle_id, "restore_vehicle.vehicle_id"), Findings()
    check_report_time(state, vehicle, time)
    id, place = vehicle.id, None
    if restoration.location_id:
        field = "restore_vehicle.location_id"
        findings.check_reference(restoration.location_id, state.problem.location_index, "location", field)
        findings.raise_errors()
        place = place_of(state.problem, restoration.location_id)
    if place and state.journeys[id].stopped and not state.journeys[id].start:
        move_start(state, vehicle, place)
    was_stopped, restored = state.journeys[id].stopped, Fact(Kind.RESTORED, state.when(id, time), place=place)
    state.record(id, restored)
    if not state.journeys[id].stopped:
        for order_id in state.journeys[id].on_board:
            if state.pins.get(order_id, id) != id or state.locker_of(order_id) not in ("", id):
                state.set_aside(order_id)
        on_board = state.journeys[id].on_board
        former = (steps for _, steps in reversed(state.former_routes.get(id, ())) if steps)
        if id not in state.routes:  # in the order that they last had
            steps = state.published.get(id) or next(former, ())
            state.routes[id] = tuple(step for step in steps if step.is_stop and step.id in on_board)
        state.unplan(*on_board, but_for=id)
        state.align_route(id)
        if was_stopped and state.journeys[id].start and state.journeys[id].time == restored.time:
            free(state, id)
    state.reasons = {}


def change_shift(state: RoutingState, change: live_pb2.ShiftChange, _: float | None) -> None:
    old, findings = known_vehicle(state, change.vehicle_id, "change_shift.vehicle_id"), Findings()
    message = clone(state.vehicle_messages[old.id])
    if not (change.shift.ListFields() or change.HasField("max_duration")):
        refuse("REQUIRED", "change_shift", "needs a shift or a max_duration", old.id)
    for name in ("start_time", "end_time"):
        if change.shift.HasField(name):
            getattr(message.shift, name).CopyFrom(getattr(change.shift, name))
    if change.HasField("max_duration"):
        message.max_duration.CopyFrom(change.max_duration)
    vehicle = replace(state.reader.vehicle(message), matrix_id=old.matrix_id, breaks=old.breaks)
    check_vehicle(vehicle, state.problem, "change_shift", findings)
    if vehicle.shift.start < 0:
        findings.error(
            "OUT_OF_RANGE", "change_shift.shift.start_time", "is before the problem's start", old.id
        )
    findings.raise_errors()
    state.set_vehicle(message, vehicle)


def delay_vehicle(state: RoutingState, delay: live_pb2.VehicleDelay, time: float | None) -> None:
    vehicle, findings = working_vehicle(state, delay.vehicle_id, "delay_vehicle.vehicle_id", time), Findings()
    check_report_time(state, vehicle, time)
    if not delay.HasField("duration"):
        refuse("REQUIRED", "delay_vehicle.duration", "is required", vehicle.id)
    findings.check_number(
        duration := seconds(delay.duration), "delay_vehicle.duration", vehicle.id, high=LONGEST_TIME
    )
    findings.raise_errors()
    state.supersede(vehicle.id, Kind.HELD)
    id, journey, steps = vehicle.id, state.journeys[vehicle.id], state.routes.get(vehicle.id, ())
    reported = begin = since = state.when(id, time)
    if not journey.start:
        outlook = outlook_of(state, vehicle)
        route = None if journey.stopped else outlook.whole_day(outlook.steps)
        soonest = vehicle.shift.start + time_to_leave(vehicle)
        since = max(since, route.start.departure if route and not outlook.is_overdue else soonest)
    elif begin >= (leg := way_ahead(state.driving(id), journey, steps)).departure:
        # The delay explains why the report of its next stop has not come.
        begin = max(journey.time, (leg.departure if journey.arrived else leg.approach.arrival) - 1e-3)
    since = max([since, *(end for _, end in journey.pauses)])  # delays add up
    state.record(id, Fact(Kind.HELD, begin, until=since + duration, times=(reported,)))


def take_break(state: RoutingState, report: live_pb2.BreakTaken, time: float | None) -> None:
    vehicle, findings = working_vehicle(state, report.vehicle_id, "take_break.vehicle_id", time), Findings()
    check_report_time(state, vehicle, time)
    findings.check_number(seconds(report.duration), "take_break.duration", vehicle.id, high=LONGEST_TIME)
    findings.raise_errors()
    state.supersede(id := vehicle.id, Kind.RESTED, time)
    if not state.journeys[id].start:
        departure = state.planned_starts.get(id, math.inf) + time_to_leave(vehicle)
        if time is None or time < departure:
            refuse("NOT_DISPATCHED", "take_break", "has not left its start", id)
        imply_departure(state, vehicle, departure)
    outlook = outlook_of(state, vehicle)
    route = outlook.whole_day(outlook.steps)
    assert route
    planned = (each.times.start for each in route.visits[len(outlook.journey.done) :] if each.step == BREAK)
    since = max([outlook.journey.time, *(end for _, end in outlook.journey.pauses)])
    rests = [rest for rest in route.rests if rest.start >= since]
    starts = [*islice(planned, 1), *(rest.start for rest in rests)]
    begin = as_planned(
        time, min(starts, key=lambda start: abs(start - (time or 0.0)), default=state.when(id, time))
    )
    duration = (
        seconds(report.duration) if report.HasField("duration") else _usual_pause(vehicle, rests, begin)
    )
    presume_stops(state, id, begin, None, BREAK if BREAK in state.routes.get(id, ()) else None)
    presume_reload(state, vehicle, begin)
    steps = state.routes.get(id, ())
    breaks = planned_breaks(state.driving(id), state.journeys[id], breaks_before(steps, next_place(steps)))
    state.record(id, Fact(Kind.RESTED, begin, until=begin + duration, planned_breaks=breaks))
    state.align_route(id)


def _usual_pause(vehicle: Vehicle, planned: list[Rest], begin: float) -> float:
    """The length of the break or the planned rest that is nearest in time, or else of the shortest rest."""
    lengths = {rule.id: rule.rest for rule in vehicle.rest_rules}
    options = [(abs(rest.start - begin), lengths[rest.rule_id]) for rest in planned]
    if due := nearest_break(vehicle.breaks, begin):
        options.append((abs(seconds_off(due, begin)), due.duration))
    if not (options or lengths):
        message = "is required, since the vehicle has no breaks and no rest rules"
        refuse("REQUIRED", "take_break.duration", message, vehicle.id)
    return min(options, key=lambda option: option[0])[1] if options else min(lengths.values())


def set_traffic(state: RoutingState, change: live_pb2.TrafficChange, time: float | None) -> None:
    findings = Findings()
    findings.check_number(change.factor, "set_traffic.factor", "", *_TRAFFIC_FACTORS)
    findings.raise_errors()
    since = state.clock if time is None else time
    earlier = (each for each in state.traffic.changes if each[0] < since)
    state.traffic, state.reasons = Traffic((*earlier, (since, change.factor))), {}
    for id, journey in state.journeys.items():
        if journey.time > since:  # its arrivals were worked out without it
            state.journeys[id] = Journey.of(state.driving(id), journey.facts)


def _stop(state: RoutingState, id: str, fact: Fact) -> None:
    state.record(id, fact)
    state.align_route(id)
    # What did not fit before does not now, and for the same reason.
    state.reasons = {each: reason for each, reason in state.reasons.items() if each not in state.pins}
    state.is_edited = True
    if state.journeys[id].stopped:
        state.locks.pop(id, None)
        state.pins = {order_id: vehicle_id for order_id, vehicle_id in state.pins.items() if vehicle_id != id}
