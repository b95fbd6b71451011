"""What events about vehicles do to a live routing plan. Each raises InvalidInputError if it cannot apply.

`time` is the event's, or None where it is taken to have happened as planned.
"""

import math
from dataclasses import replace

from haulage.core.diagnostics import Findings, refuse
from haulage.live.journey import Journey, first_trip, split_after_next_place
from haulage.live.order_events import add_locations, known_order, usable_vehicle
from haulage.live.routing_state import POSITION_PREFIX, RoutingState
from haulage.routing import travel
from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Location, Step, Vehicle
from haulage.routing.results import Limit, Visit
from haulage.routing.schedule import Times
from haulage.routing.validation import MOST, MOST_DIMENSIONS, CoordinateNeeds, check_vehicle
from haulage.v1 import live_pb2, routing_pb2
from haulage.wire.roads import road_matrix_id
from haulage.wire.routing import location_from_proto
from haulage.wire.routing_plans import KINDS, steps_from_proto
from haulage.wire.values import clone

# A dispatch may be late, since that is only news. It may not be impossible.
_IMPOSSIBLE = (Limit.CAPACITY, Limit.SKILLS, Limit.ALLOWED_VEHICLES, Limit.SHIPMENT, Limit.RELOAD)


def add_vehicle(state: RoutingState, details: live_pb2.VehicleDetails) -> None:
    add_locations(state, details.locations, "add_vehicle")
    vehicle, findings, field = state.reader.vehicle(details.vehicle), Findings(), "add_vehicle.vehicle"
    if not vehicle.id or vehicle.id in state.vehicle_messages:
        refuse(
            "DUPLICATE_ID" if vehicle.id else "REQUIRED", f"{field}.id", "must be new to the plan", vehicle.id
        )
    if vehicle.road_profile:
        vehicle = replace(vehicle, matrix_id=road_matrix_id(vehicle.road_profile))
        if all(matrix.id != vehicle.matrix_id for matrix in state.problem.matrices):
            refuse(
                "UNKNOWN_ROAD_PROFILE",
                f"{field}.road_profile",
                "must be one that the plan already uses",
                vehicle.id,
            )
    state.set_vehicle(vehicle)
    check_vehicle(vehicle, state.problem, field, findings)
    is_mapped = all(place.lat_lng or place.point for place in state.problem.locations)
    if vehicle.matrix_id is None and not is_mapped:
        findings.error(
            "REQUIRED",
            f"{field}.matrix_id",
            "is required, since some location has no coordinates",
            vehicle.id,
        )
    if len(state.problem.vehicles) > MOST["vehicles"] or len(state.problem.dimensions) > MOST_DIMENSIONS:
        findings.error(
            "TOO_MANY", field, "would pass the limit on vehicles or on load dimensions", vehicle.id
        )
    findings.raise_errors()
    state.vehicle_messages[vehicle.id] = clone(details.vehicle)


def lose_vehicle(state: RoutingState, id: str) -> None:
    """The depot can load its deliveries afresh. Shipments that it had picked up are stranded with it."""
    vehicle = usable_vehicle(state, id, "lose_vehicle_id")
    journey = state.journeys.get(id) or Journey(vehicle.start_location_id, vehicle.shift.start)
    stranded = frozenset(
        order_id for order_id in journey.on_board if state.problem.order_by_id[order_id].pickup
    )
    state.journeys[id] = replace(journey, lost=True, heading=(), on_board=stranded)
    state.routes.pop(id, None)
    state.reasons = {}
    state.pins = {order_id: vehicle_id for order_id, vehicle_id in state.pins.items() if vehicle_id != id}


def dispatch_route(state: RoutingState, dispatch: live_pb2.Dispatch, time: float | None) -> None:
    vehicle = usable_vehicle(state, dispatch.vehicle_id, "dispatch_route.vehicle_id")
    journey, steps = state.journeys.get(vehicle.id), state.routes.get(vehicle.id, ())
    to_reload: tuple[Step, ...] = ()
    if journey:
        to_reload, steps = split_after_next_place(steps)
        if journey.heading or not to_reload or to_reload[-1].is_stop:
            refuse(
                "ALREADY_DISPATCHED", "dispatch_route", "has left, and is not due to reload next", vehicle.id
            )
    if dispatch.visits:
        steps = _take_over_visits(state, vehicle, dispatch)
    if not any(step.is_stop for step in steps):
        refuse("NOTHING_TO_DO", "dispatch_route", "has no stop to go to", vehicle.id)
    if journey:
        _reload(state, vehicle, to_reload, steps, time)
    else:
        _depart(state, vehicle, steps, time)


def complete_stop(state: RoutingState, completion: live_pb2.StopCompletion, time: float | None) -> None:
    order = known_order(state, completion.order_id, "complete_stop.order_id")
    if not (vehicle_id := state.vehicle_of(order.id)):
        refuse("NOT_PLANNED", "complete_stop", "is on no vehicle's route", order.id)
    vehicle = usable_vehicle(state, vehicle_id, "complete_stop")
    if vehicle.id not in state.journeys:
        _depart(state, vehicle, state.routes[vehicle.id], None, no_later_than=time)
    journey = state.journeys[vehicle.id]
    step = Step(
        Action.PICKUP if order.pickup and order.id not in journey.on_board else Action.DELIVERY, order.id
    )
    if completion.kind and completion.kind != KINDS[step.action]:
        refuse(
            "OUT_OF_TURN", "complete_stop.kind", f"its next stop is its {step.action.name.lower()}", order.id
        )

    journey = _reach(state, vehicle, step, time)
    steps = journey.heading if step in journey.heading else (step,)
    visits = _ending_at(journey.project(state.problem, vehicle, steps), journey.time, time)
    if windows := order.stop(step.action).time_windows:
        times = visits[-1].times
        visits[-1] = visits[-1]._replace(
            times=times._replace(lateness=max(0.0, times.start - windows[-1].end))
        )
    state.routes[vehicle.id] = tuple(planned for planned in state.routes[vehicle.id] if planned != step)
    heading = () if step in journey.heading else journey.heading
    _drive_on(state, vehicle, replace(journey.after(state.problem, visits), heading=heading))


def report_position(state: RoutingState, report: live_pb2.VehiclePosition, time: float | None) -> None:
    vehicle = usable_vehicle(state, report.vehicle_id, "report_position.vehicle_id")
    if time is None:
        refuse("REQUIRED", "time", "is required with a position", vehicle.id)
    journey = state.journeys.get(vehicle.id)
    place = _reported_place(state, report)
    if journey is None:
        if report.location_id:
            message = state.vehicle_messages[vehicle.id] = clone(state.vehicle_messages[vehicle.id])
            message.start_location_id = place.id
            if vehicle.end_location_id:
                message.end_location_id = vehicle.end_location_id
            state.set_vehicle(replace(vehicle, start_location_id=place.id))
        return

    problem = state.problem
    if place.id.startswith(POSITION_PREFIX):
        km = travel.straight_km(problem.locations[problem.location_index[journey.place_id]], place)
    else:
        ((km, _),) = travel.legs(problem, vehicle, [journey.place_id, place.id])
    projected = journey.project(problem, vehicle, journey.heading)
    begun = [visit for visit in projected[:-1] if visit.times.start <= time]  # breaks
    journey = replace(journey.after(problem, begun), heading=journey.heading[len(begun) :])
    if place.id.startswith(POSITION_PREFIX):
        state.set_position(place)
    driven_km = journey.driven_km + (km if math.isfinite(km) else 0.0)
    # It cannot be seen before what is known of it, but it can be seen in the middle of a break.
    _drive_on(
        state, vehicle, replace(journey, place_id=place.id, time=max(time, journey.time), driven_km=driven_km)
    )


def _reach(state: RoutingState, vehicle: Vehicle, step: Step, time: float | None) -> Journey:
    """A stop on the next trip shows that the vehicle has reloaded, if the trip before is done."""
    while True:
        journey, route = state.journeys[vehicle.id], state.routes.setdefault(vehicle.id, ())
        if step in journey.heading or step.id in journey.on_board or step in first_trip(route):
            return journey
        to_reload, beyond = split_after_next_place(route)
        if journey.heading or not to_reload or to_reload[-1].is_stop:
            refuse(
                "OUT_OF_TURN", "complete_stop", f"is not on the trip that {vehicle.id!r} is making", step.id
            )
        _reload(state, vehicle, to_reload, beyond, None, no_later_than=time)


def _reported_place(state: RoutingState, report: live_pb2.VehiclePosition) -> Location:
    problem, findings, kind = state.problem, Findings(), report.WhichOneof("place")
    if kind in (None, "location_id"):
        findings.check_reference(
            report.location_id, problem.location_index, "location", "report_position.location_id"
        )
        findings.raise_errors()
        return problem.locations[problem.location_index[report.location_id]]
    position = location_from_proto(
        routing_pb2.Location(id=report.vehicle_id, **{str(kind): getattr(report, str(kind))})
    )
    CoordinateNeeds(problem, is_valid=True).check(position, "report_position", findings)
    findings.raise_errors()
    if not problem.matrices:
        return replace(position, id=POSITION_PREFIX + report.vehicle_id)
    if not (mapped := [place for place in problem.locations if place.lat_lng or place.point]):
        refuse("REQUIRED", "report_position.location_id", "is required, since no location has coordinates")
    return min(mapped, key=lambda place: travel.straight_km(place, position))


def _take_over_visits(state: RoutingState, vehicle: Vehicle, dispatch: live_pb2.Dispatch) -> tuple[Step, ...]:
    findings, field = Findings(), "dispatch_route.visits"
    steps = steps_from_proto(dispatch.visits, state.problem, findings, field)
    findings.raise_errors()
    stops = [step for step in steps if step.is_stop]
    if len(set(stops)) < len(stops):
        refuse("DUPLICATE_ID", field, "has a stop twice", vehicle.id)
    for step in stops:
        if carrier := state.carrier_of(step.id):
            refuse("ON_BOARD", field, f"is already in the hands of {carrier!r}", step.id)
        if state.pins.get(step.id, vehicle.id) != vehicle.id:
            refuse("PINNED", field, f"is pinned to {state.pins[step.id]!r}", step.id)
    state.unplan(*(step.id for step in stops))
    return steps


def _check_trips(state: RoutingState, vehicle: Vehicle, steps: tuple[Step, ...]) -> Times:
    """Returns the planned start."""
    priced = price_route(state.problem, state.waiting_vehicle(vehicle), steps)
    for violation in priced.violations:
        if violation.limit in _IMPOSSIBLE:
            refuse(
                violation.limit.name, "dispatch_route", violation.message, violation.order_id or vehicle.id
            )
    return priced.start


def _depart(
    state: RoutingState,
    vehicle: Vehicle,
    steps: tuple[Step, ...],
    time: float | None,
    no_later_than: float | None = None,
) -> None:
    planned = _check_trips(state, vehicle, steps).departure
    left = time if time is not None else min(planned, math.inf if no_later_than is None else no_later_than)
    start = Times(left - vehicle.loading_duration, left - vehicle.loading_duration, left)
    journey = Journey(vehicle.start_location_id, left, start).loaded_for(state.problem, steps)
    state.routes[vehicle.id] = steps
    _drive_on(state, vehicle, replace(journey, start_load=journey.load(state.problem)))


def _reload(
    state: RoutingState,
    vehicle: Vehicle,
    to_reload: tuple[Step, ...],
    beyond: tuple[Step, ...],
    time: float | None,
    no_later_than: float | None = None,
) -> None:
    _check_trips(state, vehicle, beyond)
    journey = state.journeys[vehicle.id]
    # With the next trip's stops behind it, the reload waits for their release.
    *breaks, reload = journey.project(state.problem, vehicle, to_reload + beyond)[: len(to_reload)]
    if time is None and no_later_than is not None:
        time = min(no_later_than, reload.times.departure)
    *breaks, reload = _ending_at([*breaks, reload], journey.time, time)
    state.routes[vehicle.id] = beyond
    _drive_on(
        state,
        vehicle,
        journey.after(state.problem, breaks).loaded_for(state.problem, beyond).after(state.problem, [reload]),
    )


def _ending_at(visits: list[Visit], earliest: float, time: float | None) -> list[Visit]:
    """Only the moment of leaving is reported. The rest of the projection is made to fit it."""
    if time is None:
        return visits
    *breaks, visit = visits
    departure = max(time, earliest)
    start = max(earliest, departure - (visit.times.departure - visit.times.start))
    taken = [rest for rest in breaks if rest.times.departure <= start]
    return [*taken, visit._replace(times=Times(min(visit.times.arrival, start), start, departure))]


def _drive_on(state: RoutingState, vehicle: Vehicle, journey: Journey) -> None:
    """Fixes the vehicle's next stop. On its way to reload or to its end, it can still be turned round."""
    heading, rest = split_after_next_place(state.routes.get(vehicle.id, ()))
    if not journey.heading and heading and heading[-1].is_stop:
        due = [each for each in journey.as_vehicle(vehicle).breaks if each.window.end > journey.time]
        journey, state.routes[vehicle.id] = replace(journey, heading=heading[-1 - len(due) :]), rest
    state.journeys[vehicle.id] = journey
