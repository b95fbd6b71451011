"""Prices a route, counts its faults, and keeps the summaries that judge an insertion in constant time."""

import math

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.loads import LEEWAY, laden_km, summarise_loads
from haulage.routing.search.kernels.one_break import end_with_break, has_one_break
from haulage.routing.search.kernels.tables import (
    DELIVERY,
    NONE,
    SHIPMENT_DELIVERY,
    SHIPMENT_PICKUP,
    Instance,
    Route,
    State,
    Stop,
    VehicleType,
)
from haulage.routing.search.kernels.timetable import timetable_cost


@inline
def is_moving(instance: Instance, route: Route) -> bool:
    return bool(route.size > 0 or instance.vehicle_types[route.vehicle_type].on_the_road)


@inline
def is_broken(route: Route) -> bool:
    """An empty route is never broken: a vehicle on the road may be past help."""
    return bool(route.faults > 0 and route.size + route.reloads > 0)


@inline
def overlength_cost(state: State, km: float) -> float:
    beyond: float = max(0.0, km - state.control.length_target)
    return float(state.control.length_price * beyond * beyond)


@inline
def penalised_cost(instance: Instance, state: State, route: Route) -> float:
    """What annealing minimises."""
    cost: float = route.cost
    if instance.rules.longest_route and is_moving(instance, route):
        cost += overlength_cost(state, route.km)
    return cost


@inline
def may_ride(instance: Instance, vehicle_type: VehicleType, stop: Stop, first_trip: bool) -> bool:
    """What is on board goes on the first trip, and a vehicle that has left can load nothing else for it."""
    if stop.on_board:
        return first_trip
    return not (first_trip and vehicle_type.on_the_road and stop.role == DELIVERY)


@inline
def _summarise_backwards(instance: Instance, state: State, vehicle_type: VehicleType, start: int) -> None:
    arrive_by, finish, left, release = vehicle_type.shift_end, 0.0, 0.0, 0.0
    node = start + 1
    state.times[node].arrive_by = arrive_by
    while node != start:
        node = state.links[node].previous
        times = state.times[node]
        if node < instance.rules.stops:
            stop = instance.stops[node]
            opens, closes, service = stop.opens, stop.closes, stop.service
            release = max(release, stop.release)
        else:
            opens, closes, service = (
                release,
                math.inf,
                vehicle_type.loading if node == start else vehicle_type.reloading,
            )
            times.release, release = release, 0.0
        left += service + times.drive
        arrive_by = times.arrive_by = min(closes, arrive_by - (service + times.drive))
        finish = times.finish = max(finish, opens + left)


@inline
def _summarise_forwards(
    instance: Instance, state: State, vehicle_type: VehicleType, route: Route, start: int
) -> None:
    ready = max(vehicle_type.shift_start, state.times[start].release) + vehicle_type.loading
    node, trip, busy, start_by, km, faults = start, start, vehicle_type.loading, vehicle_type.start_by, 0.0, 0
    while True:
        link, times = state.links[node], state.times[node]
        times.ready, times.busy, times.start_by, times.trip = ready, busy, start_by, trip
        ready, busy, km, node = ready + times.drive, busy + times.drive, km + link.km, link.next
        faults += link.blocked
        if node < instance.rules.stops:
            stop = instance.stops[node]
            faults += ready > stop.closes
            start_by = min(start_by, stop.closes - busy)
            ready, busy = max(ready, stop.opens) + stop.service, busy + stop.service
        elif node == start + 1:
            break
        else:
            ready = max(ready, state.times[node].release) + vehicle_type.reloading
            busy, trip = busy + vehicle_type.reloading, node
    state.times[node].busy = busy
    route.km, route.duration = km, max(busy, ready - start_by)
    route.faults = faults + (ready > vehicle_type.shift_end) + (route.duration > vehicle_type.max_duration)


@inline
def _may_reload_at(instance: Instance, vehicle_type: VehicleType, place: int) -> bool:
    found = False
    for depot in range(vehicle_type.first_depot, vehicle_type.end_depot):
        found |= instance.depots[depot] == place
    return found


@subkernel
def _check_orders(instance: Instance, state: State, vehicle: int) -> float:
    """Counts stops on the wrong vehicle or trip, or out of rank, as faults. Returns the cost of change."""
    route, start = state.routes[vehicle], start_of(instance, vehicle)
    vehicle_type, cost, carried, rank = instance.vehicle_types[route.vehicle_type], 0.0, 0, 0
    node = state.links[start].next
    state.step.stamp += 1
    while node != start + 1:
        if node >= instance.rules.stops:
            route.faults += carried != 0 or not _may_reload_at(
                instance, vehicle_type, state.links[node].place
            )
        else:
            stop = instance.stops[node]
            route.faults += not instance.allowed[stop.access, route.vehicle_type]
            route.faults += not may_ride(instance, vehicle_type, stop, state.times[node].trip == start)
            route.faults += 0 < stop.rank < rank
            rank = max(rank, stop.rank)
            if stop.planned != NONE and stop.planned != vehicle:
                cost += stop.change_cost
            if stop.role == SHIPMENT_PICKUP:
                carried, state.orders[node].seen = carried + 1, state.step.stamp
            elif stop.role == SHIPMENT_DELIVERY:
                carried -= 1
                route.faults += state.orders[stop.partner].seen != state.step.stamp
        node = state.links[node].next
    route.faults += carried != 0
    state.tally.work += 4 * route.size
    return cost


@inline
def _time_cost(instance: Instance, state: State, vehicle_type: VehicleType, vehicle: int) -> float:
    if state.routes[vehicle].faults == 0 and has_one_break(instance, state, vehicle_type, vehicle):
        start, end = start_of(instance, vehicle), end_with_break(instance, state, vehicle)
        if end < math.inf:
            return float(vehicle_type.second_cost * (end - state.times[start].ready + vehicle_type.loading))
        closes = instance.breaks[vehicle_type.first_break].closes
        if (
            min(vehicle_type.start_by, state.times[start].arrive_by) < closes - 1
        ):  # nor can it start after the break
            return math.inf
    return timetable_cost(instance, state, vehicle)


@subkernel
def _summarise(instance: Instance, state: State, vehicle: int) -> float:
    """Returns the route's costs other than for the vehicle and its distance."""
    rules, route, start = instance.rules, state.routes[vehicle], start_of(instance, vehicle)
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    if rules.timed:
        _summarise_backwards(instance, state, vehicle_type, start)
    _summarise_forwards(instance, state, vehicle_type, route, start)
    state.tally.work += 20 + 6 * route.size
    cost = summarise_loads(instance, state, vehicle) if rules.by_trip else 0.0
    if vehicle_type.laden_km_cost:
        cost += vehicle_type.laden_km_cost * laden_km(instance, state, vehicle)
    if rules.restricted:
        cost += _check_orders(instance, state, vehicle)
    state.links[start + 1].breaks = 0
    if rules.timetabled and is_moving(instance, route) and (route.faults == 0 or route.size == 0):
        time_cost = _time_cost(instance, state, vehicle_type, vehicle)
        if time_cost < math.inf:
            return cost + time_cost
        route.faults = max(route.faults, 1)
    return float(cost + vehicle_type.second_cost * route.duration)


@subkernel
def reprice(instance: Instance, state: State, vehicle: int) -> None:
    route = state.routes[vehicle]
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    route.faults, route.spare = 0, vehicle_type.most_room - route.load
    cost = 0.0 if instance.rules.plain else _summarise(instance, state, vehicle)
    route.cost = cost + vehicle_type.fixed_cost + vehicle_type.km_cost * route.km
    route.faults += route.load > vehicle_type.room
    route.faults += route.km > vehicle_type.max_km * LEEWAY
    route.faults += route.size > vehicle_type.max_stops or route.reloads > vehicle_type.max_reloads
    if not is_moving(instance, route):
        route.cost, route.duration, route.faults = 0.0, 0.0, 0
