"""Finds the places in one route where an order could go, and keeps the cheapest on a shortlist.

Costs come from the route's summaries in constant time. They are exact unless the problem has features that
summaries cannot capture, and then they are estimates, for `recreate` to check.
"""

import math

from haulage.core.jit import inline, subkernel
from haulage.core.jit.random import uniform
from haulage.routing.search.kernels.depots import (
    further_opening_cost,
    opening_cost,
    passing_cost,
    passing_cost_on_trip,
)
from haulage.routing.search.kernels.fleet import best_size
from haulage.routing.search.kernels.itinerary.ties import is_welcome
from haulage.routing.search.kernels.itinerary.verdicts import admits
from haulage.routing.search.kernels.legs import km_to, leg_km, leg_seconds
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.loads import LEEWAY, has_room
from haulage.routing.search.kernels.passages import (
    in_traffic,
    is_likely_too_long,
    lateness_cost,
    leaving,
    rejoining_cost,
    serving,
)
from haulage.routing.search.kernels.premiums import premium_after, service_premium, setup_premium
from haulage.routing.search.kernels.pricing import is_moving, may_ride, overlength_cost, packing_cost
from haulage.routing.search.kernels.screening import cheapest, screen
from haulage.routing.search.kernels.state import Position, Route, State
from haulage.routing.search.kernels.tables import NONE, Instance, Stop, VehicleType
from haulage.routing.search.kernels.waves import wave_premium

_FIXED_WEIGHT = 1.05  # so that a first plan's discount forgives nearly all of it


@inline
def clear_shortlist(state: State, limit: float) -> None:
    state.step.insertions, state.step.bound = 0, limit
    state.step.stamp += 1


@subkernel
def shortlist(state: State, estimate: float, after: int, second_after: int, depot: int, exact: bool) -> None:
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
def propose(
    instance: Instance,
    state: State,
    stop: int,
    estimate: float,
    after: int,
    second_after: int,
    depot: int,
) -> None:
    """Shortlists an insertion that summaries allow, if the route's itinerary allows it too."""
    if instance.rules.depots and instance.rules.reloads:
        estimate += passing_cost_on_trip(instance, state, stop, after, second_after, depot)
        if estimate >= state.step.bound:
            return
    if not instance.rules.tried or admits(instance, state, stop, after, second_after, depot):
        shortlist(state, estimate, after, second_after, depot, depot == NONE and not instance.rules.estimated)


@inline
def discount(instance: Instance, state: State, stop: int, vehicle_type: VehicleType) -> float:
    """What a new route is forgiven, since later orders will share its fixed cost and its way out and back."""
    if not state.step.discount:
        return 0.0
    # Finite, since km_cost may be 0.
    way_out = min(1e300, km_to(instance, vehicle_type, vehicle_type.start, instance.stops[stop].place))
    return float(
        state.step.discount * (2 * vehicle_type.km_cost * way_out + _FIXED_WEIGHT * vehicle_type.fixed_cost)
    )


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
        cost += vehicle_type.fixed_cost + vehicle_type.km_cost * route.km
        if rules.longest_route:
            cost += overlength_cost(state, route.km)
        if rules.prices_legs:
            cost += premium_after(instance, state, vehicle_type, start_of(instance, vehicle))
        cost -= discount(instance, state, stop, vehicle_type)
        if rules.depots:
            cost += opening_cost(instance, state, vehicle_type.start)
    if rules.depots and not rules.reloads and cost < state.step.bound:
        cost += passing_cost(instance, state, stop, vehicle, vehicle_type.start, vehicle_type.end)
    if state.control.packing_price:
        cost += packing_cost(state, vehicle_type, route.load + order.bulk)
        cost -= packing_cost(state, vehicle_type, route.load)
    if rules.restricted:
        if not instance.allowed[order.access, route.vehicle_type]:
            return math.inf
        if order.planned != NONE and order.planned != vehicle:
            cost += order.change_cost
        if rules.related and not is_welcome(instance, state, stop, vehicle):
            return math.inf
    if rules.simulated:
        cost += service_premium(instance, vehicle_type, stop)
        cost += service_premium(instance, vehicle_type, order.partner) if order.partner != NONE else 0.0
    if rules.prices_loads:
        for dimension in range(rules.dimensions):
            cost -= (
                instance.holds[route.vehicle_type, dimension].unused_cost * instance.demand[stop, dimension]
            )
    return cost


@inline
def detour_cost(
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
    cost = base + detour_cost(instance, state, vehicle_type, route, shortest)
    if cost < state.step.bound:
        shortlist(state, cost, best, NONE, NONE, True)


@subkernel
def _time_cost_in_traffic(instance: Instance, state: State, stop: Stop, position: Position) -> float:
    node, link = position.after, state.links[position.after]
    route, target = state.routes[link.route], state.links[link.next].place
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    due = state.times[link.next].arrive_by - position.drive_out
    begins = min(stop.closes, due - stop.service) if route.size else stop.opens
    passage = leaving(instance, state, node)
    passage, drive_in = in_traffic(
        instance, state, route, passage, link.place, stop.place, begins - position.drive_in
    )
    passage = serving(instance, vehicle_type, passage, drive_in, stop)
    cost = lateness_cost(instance, passage, stop)
    passage, drive_out = in_traffic(
        instance, state, route, passage, stop.place, target, due if route.size else -math.inf
    )
    cost += vehicle_type.driving_cost * (drive_in + drive_out - position.drive_in - position.drive_out)
    return cost + rejoining_cost(instance, state, passage, drive_out, node)


@inline
def _time_cost(instance: Instance, state: State, stop: Stop, position: Position) -> float:
    """What serving a stop there adds to the cost of time, or infinity if it does not fit."""
    if instance.rules.traffic:
        return _time_cost_in_traffic(instance, state, stop, position)
    node = position.after
    link, before = state.links[node], state.times[node]
    vehicle_type = instance.vehicle_types[state.routes[link.route].vehicle_type]
    ready, rested, busy, start_by = leaving(instance, state, node)
    if stop.release > 0:
        trip = state.times[before.trip]
        loading = (
            vehicle_type.loading if before.trip == start_of(instance, link.route) else vehicle_type.reloading
        )
        if stop.release > trip.arrive_by and not instance.rules.estimated:
            return math.inf
        ready = max(ready, stop.release + loading + before.busy - trip.busy)
    passage = serving(instance, vehicle_type, (ready, rested, busy, start_by), position.drive_in, stop)
    cost = rejoining_cost(instance, state, passage, position.drive_out, node)
    return cost + lateness_cost(instance, passage, stop)


@subkernel
def consider_stop(instance: Instance, state: State, stop: int, node: int, legs: int, base: float) -> None:
    """Looks at so many legs from a node on, for a delivery or a pickup alone."""
    rules, order, vehicle = instance.rules, instance.stops[stop], state.links[node].route
    route = state.routes[vehicle]
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    count = screen(instance, state, order, node, legs, state.step.bound - base, 0, False)
    if count == 0:
        return
    # The cheapest goes first, so that most of the others need no look.
    best = cheapest(state, 0, count)
    for turn in range(-1, count):
        position = state.positions[best if turn < 0 else turn]
        if (turn == best) | (base + position.least >= state.step.bound):
            continue
        node, cost = position.after, base + detour_cost(instance, state, vehicle_type, route, position.detour)
        state.tally.work += 15
        if rules.timed:
            cost += _time_cost(instance, state, order, position) + position.premium
        if rules.prices_setups:
            cost += setup_premium(instance, state, node, stop, stop)
        if rules.waves and cost < state.step.bound:
            cost += wave_premium(instance, state, stop, position)
        if rules.by_trip and not has_room(instance, state, route.vehicle_type, stop, node):
            continue
        if cost < state.step.bound and (
            not rules.restricted
            or may_ride(instance, vehicle_type, order, state.times[node].trip == start_of(instance, vehicle))
        ):
            propose(instance, state, stop, cost, node, NONE, NONE)


@inline
def _go(
    instance: Instance, vehicle_type: VehicleType, source: int, target: int, time: float
) -> tuple[float, float]:
    """The distance of a leg, and the arrival after leaving at a time."""
    km = leg_km(instance, vehicle_type, source, target)
    return km, time + leg_seconds(instance, vehicle_type, source, target, km)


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
        cost = base + detour_cost(instance, state, vehicle_type, route, km + leg - link.km)
        if instance.rules.simulated and instance.rules.prices_time and route.size:
            added = order.service + vehicle_type.reloading + vehicle_type.pace * (km + leg - link.km)
            waiting = route.duration - state.times[start_of(instance, link.route) + 1].busy
            if is_likely_too_long(instance, state, vehicle_type, route.worked + added - waiting):
                continue
            cost += vehicle_type.second_cost * max(0.0, added - waiting)
        if time <= state.times[link.next].arrive_by and cost < state.step.bound:
            propose(instance, state, stop, cost, node, node if reloads_first else stop, depot)


@inline
def _may_pay(instance: Instance, state: State, vehicle: int, depot: int, base: float) -> bool:
    """Whether reloading at a place could be worth what opening it costs."""
    return bool(base + further_opening_cost(instance, state, vehicle, depot) < state.step.bound)


@subkernel
def consider_new_trips(instance: Instance, state: State, stop: int, vehicle: int, base: float) -> None:
    """Tries an order on a trip of its own, before or after each of the route's trips."""
    vehicle_type, node = (
        instance.vehicle_types[state.routes[vehicle].vehicle_type],
        start_of(instance, vehicle),
    )
    home, place = vehicle_type.start, instance.stops[stop].place
    has_one_depot = vehicle_type.end_reload == vehicle_type.first_reload + 1
    if has_one_depot and instance.reload_places[vehicle_type.first_reload] == home == vehicle_type.end:
        km = km_to(instance, vehicle_type, home, place) + leg_km(instance, vehicle_type, place, home)
        if base + vehicle_type.km_cost * km >= state.step.bound and not instance.rules.has_extremes:
            return
    while node != start_of(instance, vehicle) + 1:
        following = state.links[node].next
        if following >= instance.rules.stops or node == start_of(instance, vehicle):
            for index in range(vehicle_type.first_reload, vehicle_type.end_reload):
                depot = instance.reload_places[index]
                if not instance.rules.depots or _may_pay(instance, state, vehicle, depot, base):
                    _consider_reload(instance, state, stop, node, depot, base)
                    state.tally.work += 25
        node = following
