"""Finds the places in one route where an order could go, and keeps the cheapest on a shortlist.

Costs come from the route's summaries in constant time. They are exact unless the problem has features that
summaries cannot capture, and then they are estimates, for `recreate` to check.
"""

import math

from haulage.core.jit import inline, subkernel
from haulage.core.jit.random import uniform
from haulage.routing.search.kernels.fleet import best_size
from haulage.routing.search.kernels.legs import km_to, leg_km, leg_seconds
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.loads import LEEWAY, has_room
from haulage.routing.search.kernels.pricing import is_moving, may_ride, overlength_cost
from haulage.routing.search.kernels.tables import NONE, Instance, Route, State, Stop, VehicleType


@subkernel
def _shortlist(state: State, estimate: float, after: int, second_after: int, depot: int, exact: bool) -> None:
    step, insertions = state.step, state.insertions
    if uniform(state.rng) < step.blink:
        return
    rank = min(step.insertions, len(insertions) - 1)
    while rank > 0 and insertions[rank - 1].estimate > estimate:
        if not exact:
            insertions[rank] = insertions[rank - 1]
        rank -= 1
    insertion = insertions[rank]
    insertion.estimate, insertion.after, insertion.second_after, insertion.depot = (
        estimate,
        after,
        second_after,
        depot,
    )
    step.insertions = rank + 1 if exact else min(step.insertions + 1, len(insertions))
    if exact or step.insertions == len(insertions):
        step.bound = insertions[step.insertions - 1].estimate


@inline
def discount(instance: Instance, state: State, stop: int, vehicle_type: VehicleType) -> float:
    """What a new route is forgiven, since later orders will share its way out and back."""
    if not state.step.discount:
        return 0.0
    # Finite, since km_cost may be 0.
    way_out = min(1e300, km_to(instance, vehicle_type, vehicle_type.start, instance.stops[stop].place))
    return float(2 * state.step.discount * vehicle_type.km_cost * way_out)


@inline
def assignment_cost(instance: Instance, state: State, stop: int, vehicle: int) -> float:
    """What it costs to give an order to a vehicle, wherever in the route it goes."""
    rules, route, order = instance.rules, state.routes[vehicle], instance.stops[stop]
    vehicle_type, cost = instance.vehicle_types[route.vehicle_type], 0.0
    if route.load + order.bulk > vehicle_type.room:
        if not state.control.resizes or route.size == 0:
            return math.inf
        cost = best_size(instance, state, route, route.load + order.bulk)[1]
    if route.size >= vehicle_type.max_stops:
        return math.inf
    if not is_moving(instance, route):
        cost += vehicle_type.fixed_cost + vehicle_type.km_cost * route.km + overlength_cost(state, route.km)
        cost -= discount(instance, state, stop, vehicle_type)
    if rules.restricted:
        if not instance.allowed[order.access, route.vehicle_type]:
            return math.inf
        if order.planned != NONE and order.planned != vehicle:
            cost += order.change_cost
    if rules.prices_loads:
        for dimension in range(rules.dimensions):
            cost -= (
                instance.holds[route.vehicle_type, dimension].unused_cost * instance.demand[stop, dimension]
            )
    return cost


@inline
def _detour_cost(
    instance: Instance, state: State, vehicle_type: VehicleType, route: Route, detour: float
) -> float:
    if detour == math.inf or route.km + detour > vehicle_type.max_km * LEEWAY:
        return math.inf
    cost: float = vehicle_type.km_cost * detour
    if instance.rules.longest_route:
        cost += overlength_cost(state, route.km + detour) - overlength_cost(state, route.km)
    return cost


@subkernel
def consider_plain(instance: Instance, state: State, stop: int, node: int, legs: int, base: float) -> None:
    """Looks at so many legs from a node on, where only distance tells them apart."""
    links, place, symmetric = state.links, instance.stops[stop].place, instance.geometry.symmetric
    route = state.routes[links[node].route]
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    shortest, best = math.inf, node
    inward = km_to(instance, vehicle_type, links[node].place, place)
    for _ in range(legs):
        link = links[node]
        target = links[link.next].place
        outward = leg_km(instance, vehicle_type, place, target)
        detour = inward + outward - link.km
        if detour < shortest:
            shortest, best = detour, node
        inward = outward if symmetric else leg_km(instance, vehicle_type, target, place)
        node = link.next
    state.tally.work += 15 + 2 * legs
    cost = base + _detour_cost(instance, state, vehicle_type, route, shortest)
    if cost < state.step.bound:
        _shortlist(state, cost, best, NONE, NONE, True)


@inline
def _time_cost(
    instance: Instance, state: State, stop: Stop, node: int, inward: float, outward: float
) -> float:
    """What serving a stop after a node adds to the cost of time, or infinity if it does not fit."""
    link, before = state.links[node], state.times[node]
    route, after = state.routes[link.route], state.times[link.next]
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    drive_in = leg_seconds(instance, vehicle_type, link.place, stop.place, inward)
    drive_out = leg_seconds(instance, vehicle_type, stop.place, state.links[link.next].place, outward)
    ready = before.ready
    if stop.release > 0:
        trip = state.times[before.trip]
        loading = (
            vehicle_type.loading if before.trip == start_of(instance, link.route) else vehicle_type.reloading
        )
        if stop.release > trip.arrive_by and not instance.rules.estimated:
            return math.inf
        ready = max(ready, stop.release + loading + before.busy - trip.busy)
    arrival = ready + drive_in
    onward = max(arrival, stop.opens) + stop.service + drive_out
    if arrival > stop.closes or onward > after.arrive_by:
        return math.inf

    busy_in = before.busy + drive_in
    busy_out = busy_in + stop.service + drive_out
    left = state.times[start_of(instance, link.route) + 1].busy - before.busy - before.drive
    start_by = min(before.start_by, min(stop.closes - busy_in, after.arrive_by - busy_out))
    duration = max(busy_out + left, max(onward + left, after.finish) - start_by)
    if duration > vehicle_type.max_duration:
        return math.inf
    cost: float = vehicle_type.second_cost * (duration - route.duration)
    if stop.late_cost:
        cost += stop.late_cost * max(0.0, arrival - instance.windows[stop.end_window - 1].closes)
    return cost


@subkernel
def consider_stop(instance: Instance, state: State, stop: int, node: int, legs: int, base: float) -> None:
    """Looks at so many legs from a node on, for a delivery or a pickup alone."""
    rules, links, times, order = instance.rules, state.links, state.times, instance.stops[stop]
    vehicle = links[node].route
    route = state.routes[vehicle]
    vehicle_type, done_by = instance.vehicle_types[route.vehicle_type], order.opens + order.service
    state.tally.work += 15 + 3 * legs
    following = node
    for _ in range(legs):
        node, following = following, links[following].next
        if rules.timed:
            if times[following].arrive_by < done_by:
                continue
            if times[node].ready > order.closes:
                return
        inward = km_to(instance, vehicle_type, links[node].place, order.place)
        outward = leg_km(instance, vehicle_type, order.place, links[following].place)
        cost = base + _detour_cost(instance, state, vehicle_type, route, inward + outward - links[node].km)
        if cost >= state.step.bound:
            continue
        state.tally.work += 12
        if rules.timed:
            cost += _time_cost(instance, state, order, node, inward, outward)
        if rules.by_trip and not has_room(instance, state, route.vehicle_type, stop, node):
            continue
        if cost < state.step.bound and (
            not rules.restricted
            or may_ride(instance, vehicle_type, order, times[node].trip == start_of(instance, vehicle))
        ):
            _shortlist(state, cost, node, NONE, NONE, not rules.estimated)


@inline
def _go(
    instance: Instance, vehicle_type: VehicleType, source: int, target: int, time: float
) -> tuple[float, float]:
    """The distance of a leg, and the arrival after leaving at a time."""
    km = leg_km(instance, vehicle_type, source, target)
    return km, time + leg_seconds(instance, vehicle_type, source, target, km)


@subkernel
def _consider_deliveries(
    instance: Instance, state: State, stop: int, after: int, detour: float, time: float, base: float
) -> None:
    """Carries a shipment on from its pickup after a node, offering each place for its delivery."""
    links, times = state.links, state.times
    route = state.routes[links[after].route]
    vehicle_type, delivery = (
        instance.vehicle_types[route.vehicle_type],
        instance.stops[instance.stops[stop].partner],
    )
    node, place = after, instance.stops[stop].place
    while time <= delivery.closes and has_room(instance, state, route.vehicle_type, stop, node):
        following = links[node].next
        state.tally.work += 15
        inward, arrival = _go(instance, vehicle_type, place, delivery.place, time)
        departure = max(arrival, delivery.opens) + delivery.service
        outward, onward = _go(instance, vehicle_type, delivery.place, links[following].place, departure)
        cost = base + _detour_cost(
            instance, state, vehicle_type, route, detour + inward + outward - links[node].km
        )
        in_time = arrival <= delivery.closes and onward <= times[following].arrive_by
        if in_time and cost < state.step.bound:
            _shortlist(state, cost, after, stop if node == after else node, NONE, False)
        if following >= instance.rules.stops:
            return
        passed = instance.stops[following]
        km, arrival = _go(instance, vehicle_type, place, passed.place, time)
        detour += km - links[node].km
        if arrival > passed.closes or base + vehicle_type.km_cost * detour >= state.step.bound:
            return
        node, place, time = following, passed.place, max(arrival, passed.opens) + passed.service


@subkernel
def consider_shipment(instance: Instance, state: State, stop: int, node: int, legs: int, base: float) -> None:
    """Looks at so many legs from a node on for the pickup, and the rest of that trip for the delivery."""
    pickup, vehicle_type = (
        instance.stops[stop],
        instance.vehicle_types[state.routes[state.links[node].route].vehicle_type],
    )
    state.tally.work += 15 + 5 * legs
    for _ in range(legs):
        km, arrival = _go(
            instance, vehicle_type, state.links[node].place, pickup.place, state.times[node].ready
        )
        if arrival <= pickup.closes:
            _consider_deliveries(
                instance, state, stop, node, km, max(arrival, pickup.opens) + pickup.service, base
            )
        node = state.links[node].next


@subkernel
def _consider_reload(instance: Instance, state: State, stop: int, node: int, depot: int, base: float) -> None:
    """Tries a stop after a node, with a new reload just before it and with one just after it."""
    link, order = state.links[node], instance.stops[stop]
    route, target = state.routes[link.route], state.links[link.next].place
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    last = order if order.partner == NONE else instance.stops[order.partner]
    for reloads_first in (True, False):
        km, time, place = 0.0, state.times[node].ready, link.place
        if reloads_first:
            km, time = _go(instance, vehicle_type, place, depot, time)
            time, place = max(time, order.release) + vehicle_type.reloading, depot
        leg, time = _go(instance, vehicle_type, place, order.place, max(time, order.release))
        if time > order.closes:
            continue
        km, time, place = km + leg, max(time, order.opens) + order.service, last.place
        if order.partner != NONE:
            km += leg_km(instance, vehicle_type, order.place, place)
        if not reloads_first:
            leg, time = _go(instance, vehicle_type, place, depot, time)
            km, time, place = km + leg, time + vehicle_type.reloading, depot
        leg, time = _go(instance, vehicle_type, place, target, time)
        cost = base + _detour_cost(instance, state, vehicle_type, route, km + leg - link.km)
        if time <= state.times[link.next].arrive_by and cost < state.step.bound:
            _shortlist(state, cost, node, node if reloads_first else stop, depot, False)


@subkernel
def consider_new_trips(instance: Instance, state: State, stop: int, vehicle: int, base: float) -> None:
    """Tries an order on a trip of its own, before or after each of the route's trips."""
    vehicle_type, node = (
        instance.vehicle_types[state.routes[vehicle].vehicle_type],
        start_of(instance, vehicle),
    )
    while node != start_of(instance, vehicle) + 1:
        following = state.links[node].next
        if following >= instance.rules.stops or node == start_of(instance, vehicle):
            for depot in range(vehicle_type.first_depot, vehicle_type.end_depot):
                _consider_reload(instance, state, stop, node, instance.depots[depot], base)
                state.tally.work += 25
        node = following
