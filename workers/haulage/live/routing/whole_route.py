"""What a vehicle has done and what it will do, as one route that is priced and judged as a whole."""

import math
from collections.abc import Iterator
from itertools import pairwise

from haulage.live.routing.facts import Load
from haulage.live.routing.journey import Journey
from haulage.live.routing.pauses import resumption
from haulage.live.routing.whole_rules import broken_rules
from haulage.routing.model import Action, LoadBasis, Problem, Vehicle
from haulage.routing.results import Costs, Limit, PricedRoute, Violation, Visit
from haulage.routing.route_walk import exceeds, fill, pay
from haulage.routing.schedule import TOLERANCE, Rest
from haulage.routing.steps import BREAK

_OF_THE_WHOLE = (
    Limit.CAPACITY,
    Limit.SHIFT,
    Limit.MAX_DURATION,
    Limit.MAX_DISTANCE,
    Limit.MAX_STOPS,
    Limit.MAX_DRIVING,
    Limit.RELATION,
    Limit.DELIVERIES_FIRST,
    Limit.RETURNS_EMPTY,
)


def whole_route(problem: Problem, vehicle: Vehicle, past: Journey, future: PricedRoute | None) -> PricedRoute:
    assert past.start
    visits, violations = list(past.done), [*past.violations, *_wrong_vehicle(problem, vehicle, past)]
    end_time, distance_km, costs = (
        max([past.time, *(visit.times.departure for visit in visits[-1:])]),
        past.distance_km,
        Costs(lateness=past.lateness_cost, legs=past.tolls),
    )
    driving = past.hours.driving
    if future:
        driven_km = past.driven_km
        for visit in future.visits:
            if driven_km and visit.location_id:
                visit, driven_km = visit._replace(distance_km=visit.distance_km + driven_km), 0.0
            visits.append(visit)
        end_time, distance_km = future.end_time, distance_km + future.distance_km
        costs.lateness, costs.legs = costs.lateness + future.costs.lateness, costs.legs + future.costs.legs
        driving += future.driving
        violations += [each for each in future.violations if each.limit not in _OF_THE_WHOLE]
    elif past.stopped:
        violations += [
            Violation(Limit.BREAK, f"misses a break of {rest.duration:g} s", vehicle.id)
            for rest in past.owed_breaks
            if rest.window.end + TOLERANCE < end_time or (rest.always_owed and not past.is_lost)
        ]

    breaks = [visit.times for visit in visits if visit.step == BREAK]
    route = PricedRoute(
        vehicle.id,
        past.start,
        past.start_load,
        visits,
        end_time,
        distance_km,
        costs,
        violations,
        driving,
        [rest for rest in _rests(past, future) if not any(map(rest.is_just, breaks))],
    )
    costs.fixed, costs.distance = vehicle.fixed_cost, distance_km * vehicle.cost_per_km
    stops = (visit.times for visit in visits if visit.step.is_stop)
    service = (
        0.0 if vehicle.cost_per_service_hour is None else sum(each.departure - each.start for each in stops)
    )
    costs.duration, costs.overtime = pay(vehicle, route.duration, driving, service)
    if vehicle.load_cost_per_km:
        costs.load = vehicle.load_cost_per_km * _laden_km(problem, vehicle, route)
    for name, peak in _peak_loads(route):
        room = vehicle.capacity.get(name, 0.0)
        costs.unused_capacity += vehicle.unused_capacity_cost.get(name, 0.0) * max(0.0, room - peak)
        if exceeds(peak, room):
            message = f"carries {peak:g} of {name!r}, with room for {room:g}"
            violations.append(Violation(Limit.CAPACITY, message, vehicle.id, excess=peak - room))
    violations += _past_its_limits(vehicle, route)
    violations += broken_rules(problem, vehicle, past, route)
    return route


def _rests(past: Journey, future: PricedRoute | None) -> list[Rest]:
    """A pause that is under way where the two meet is one rest, until the driver next drives or works."""
    if not future or past.hours.paused + TOLERANCE >= past.time or not past.hours.rules:
        return [*past.hours.rests, *(future.rests if future else ())]
    if (end := _end_of_pause(past, future)) is None:
        return list(past.hours.rests)
    return [*past.hours.resumed(end).rests, *(rest for rest in future.rests if rest.end > end + TOLERANCE)]


def _end_of_pause(past: Journey, future: PricedRoute) -> float | None:
    """None if the route ends first."""
    breaks = (visit.times[1:3] for visit in future.visits if visit.step == BREAK)
    pauses = [(begin - TOLERANCE, end) for begin, end in (*breaks, *(rest[1:] for rest in future.rests))]
    now, place = past.time, past.place.id
    for step, location_id, times, km, *_ in future.visits:
        if step == BREAK:
            continue
        if times.arrival > resumption(now, pauses) + TOLERANCE and (km or location_id != place):
            break
        if times.departure > times.start:
            return times.start
        now, place = max(now, times.departure), location_id
    return resumption(now, pauses) if future.driving else None


def _wrong_vehicle(problem: Problem, vehicle: Vehicle, past: Journey) -> Iterator[Violation]:
    for id in sorted(past.served | past.on_board):
        if (order := problem.order_by_id.get(id)) and not order.allows(vehicle):
            if missing := sorted(order.required_skills - vehicle.skills):
                yield Violation(Limit.SKILLS, f"needs {', '.join(map(repr, missing))}", vehicle.id, id)
            else:
                yield Violation(Limit.ALLOWED_VEHICLES, "does not allow this vehicle", vehicle.id, id)


def _past_its_limits(vehicle: Vehicle, route: PricedRoute) -> Iterator[Violation]:
    stops = sum(visit.step.is_stop for visit in route.visits)
    too_far = (
        route.distance_km - vehicle.max_distance_km
        if exceeds(route.distance_km, vehicle.max_distance_km)
        else 0
    )
    for limit, excess, noise, message in (
        (Limit.SHIFT, route.end_time - vehicle.shift.end, TOLERANCE, "finishes {:g} s after its shift"),
        (
            Limit.MAX_DURATION,
            route.end_time - route.start.start - vehicle.max_duration,
            TOLERANCE,
            "takes {:g} s too long",
        ),
        (Limit.MAX_DRIVING, route.driving - vehicle.max_driving, TOLERANCE, "drives {:g} s too long"),
        (Limit.MAX_DISTANCE, too_far, 0, "drives {:g} km too far"),
        (Limit.MAX_STOPS, stops - vehicle.max_stops, 0, "makes {:g} stops too many"),
    ):
        if excess > noise:
            yield Violation(limit, message.format(excess), vehicle.id, excess=excess)


def _peak_loads(route: PricedRoute) -> Iterator[tuple[str, float]]:
    """Of each trip, in each dimension."""
    trips = [[route.start_load]]
    for visit in route.visits:
        if visit.step.action is Action.RELOAD:
            trips.append([])
        trips[-1].append(visit.load)
    for loads in trips:
        yield from ((name, max(load.get(name, 0.0) for load in loads)) for name in loads[0])


def _laden_km(problem: Problem, vehicle: Vehicle, route: PricedRoute) -> float:
    def carried(before: Load, visit: Visit) -> Load:
        if problem.load_basis is LoadBasis.ON_BOARD:
            return before
        is_delivery = visit.step.action is Action.DELIVERY
        return {
            name: (amount - visit.load.get(name, 0.0) + visit.return_load.get(name, 0.0)) * is_delivery
            for name, amount in before.items()
        }

    loads = [route.start_load, *(visit.load for visit in route.visits)]
    legs = [
        visit.distance_km * fill(vehicle, carried(before, visit))
        for (before, _), visit in zip(pairwise(loads), route.visits, strict=True)
    ]
    if problem.load_basis is LoadBasis.ON_BOARD:
        last_km = route.distance_km - math.fsum(visit.distance_km for visit in route.visits)
        legs.append(last_km * fill(vehicle, loads[-1]))
    return math.fsum(legs)
