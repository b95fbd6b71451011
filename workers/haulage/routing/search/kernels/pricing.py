"""Prices a route, counts its faults, and keeps the summaries that judge an insertion in constant time."""

import math

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.breaks import place_break
from haulage.routing.search.kernels.depots import book, depots_are_broken
from haulage.routing.search.kernels.itinerary.verdicts import is_valid, time_cost
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.loads import LEEWAY, add_load, laden_km, summarise_loads
from haulage.routing.search.kernels.premiums import route_premium, time_premiums
from haulage.routing.search.kernels.state import Route, State
from haulage.routing.search.kernels.summaries import (
    fix_drives,
    summarise_between,
    summarise_duration,
    summarise_times,
)
from haulage.routing.search.kernels.tables import (
    DELIVERY,
    NONE,
    SHIPMENT_DELIVERY,
    SHIPMENT_PICKUP,
    Instance,
    Stop,
    VehicleType,
)
from haulage.routing.search.kernels.timetable import timetable_cost
from haulage.routing.search.kernels.waves import wave_cost


@inline
def is_moving(instance: Instance, route: Route) -> bool:
    return bool(route.size > 0 or instance.vehicle_types[route.vehicle_type].on_the_road)


@inline
def is_broken(route: Route) -> bool:
    """An empty route is never broken: a vehicle on the road may be past help."""
    return bool(route.faults > 0 and route.size + route.reloads > 0)


@inline
def breaks_a_limit(instance: Instance, state: State, route: Route) -> bool:
    """Its own or a depot's, where it is the only route to have changed."""
    return is_broken(route) or (instance.rules.depots and depots_are_broken(state))


@inline
def length_of(instance: Instance, route: Route) -> float:
    """As an objective that shortens the longest route measures it."""
    if instance.rules.longest_duration:
        return float(route.worked + instance.vehicle_types[route.vehicle_type].duration_so_far)
    return float(route.km)


@inline
def overlength_cost(state: State, length: float) -> float:
    beyond: float = max(0.0, length - state.control.length_target)
    return float(state.control.length_price * beyond * beyond)


@inline
def packing_cost(state: State, vehicle_type: VehicleType, load: float) -> float:
    """Gathers a fleet's spare room on few routes, where it may hold another order."""
    fill = min(1.0, load * vehicle_type.bulk_share)
    return float(state.control.packing_price * fill * (2 - fill))


@inline
def penalised_cost(instance: Instance, state: State, route: Route) -> float:
    """What annealing minimises."""
    cost: float = route.cost
    if (instance.rules.longest_route | instance.rules.longest_duration) and is_moving(instance, route):
        cost += overlength_cost(state, length_of(instance, route))
    if state.control.packing_price:
        cost += packing_cost(state, instance.vehicle_types[route.vehicle_type], route.load)
    return cost


@inline
def may_ride(instance: Instance, vehicle_type: VehicleType, stop: Stop, first_trip: bool) -> bool:
    """What is on board goes on the first trip, and a vehicle that has left can load nothing else for it."""
    if stop.on_board:
        return bool(first_trip or (stop.picked_up and vehicle_type.keeps_shipments))
    return not (first_trip and vehicle_type.on_the_road and stop.role == DELIVERY)


@inline
def _trace(instance: Instance, state: State, route: Route, start: int) -> None:
    """Notes each node's trip and each trip's release, sums the distance afresh, and counts blocked legs."""
    node, trip, km, release = start, start, 0.0, 0.0
    while node != start + 1:
        if node < instance.rules.stops:
            release = max(release, instance.stops[node].release)
        else:
            trip, release = node, 0.0
        link, state.times[node].trip, state.times[trip].release = state.links[node], trip, release
        route.faults += link.blocked
        km, node = km + link.km, link.next
    route.km = km
    state.tally.work += 2 * route.size


@inline
def _may_reload_at(instance: Instance, vehicle_type: VehicleType, place: int) -> bool:
    found = False
    for index in range(vehicle_type.first_reload, vehicle_type.end_reload):
        found |= instance.reload_places[index] == place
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
            route.faults += carried != 0 and not vehicle_type.keeps_shipments
            route.faults += not _may_reload_at(instance, vehicle_type, state.links[node].place)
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
def _needs_labels(instance: Instance, vehicle_type: VehicleType) -> bool:
    has_several_breaks = vehicle_type.end_break > vehicle_type.first_break + 1
    return bool(has_several_breaks or not instance.rules.plain_windows)


@subkernel
def _time_cost(instance: Instance, state: State, vehicle_type: VehicleType, vehicle: int) -> float:
    if _needs_labels(instance, vehicle_type):
        return timetable_cost(instance, state, vehicle)
    duration = place_break(instance, state, vehicle)
    return float(vehicle_type.second_cost * duration) if duration < math.inf else math.inf


@subkernel
def _mark_simulated_breaks(instance: Instance, state: State, vehicle: int) -> None:
    route = state.routes[vehicle]
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    has_breaks = vehicle_type.end_break > vehicle_type.first_break and is_moving(instance, route)
    is_timed = has_breaks and is_valid(instance, state, vehicle)
    node, index = start_of(instance, vehicle), 0
    while node != NONE:
        state.links[node].breaks = state.calls[index].best_breaks if is_timed else 0
        node, index = state.links[node].next, index + 1


@inline
def mark_breaks(instance: Instance, state: State, vehicle: int) -> None:
    """Where pricing has no need to know their legs, these are found only for a route that is kept."""
    if instance.rules.simulated:
        _mark_simulated_breaks(instance, state, vehicle)
        return
    if not instance.rules.breaks or instance.rules.timetabled:
        return
    state.links[start_of(instance, vehicle) + 1].breaks = 0
    route = state.routes[vehicle]
    if is_moving(instance, route):
        summarise_duration(instance, state, vehicle)
        vehicle_type = instance.vehicle_types[route.vehicle_type]
        if not instance.rules.surcharged or _time_cost(instance, state, vehicle_type, vehicle) == math.inf:
            place_break(instance, state, vehicle)


@subkernel
def surcharge_touched(instance: Instance, state: State) -> None:
    """Makes the prices of the step's routes exact."""
    for index in range(state.step.touched * instance.rules.surcharged):
        route, surcharge = state.routes[state.touched[index]], 0.0
        if route.size > 0:
            vehicle_type = instance.vehicle_types[route.vehicle_type]
            cost = (
                _time_cost(instance, state, vehicle_type, state.touched[index])
                if route.faults == 0
                else math.inf
            )
            surcharge = cost - vehicle_type.second_cost * route.duration if cost < math.inf else 0.0
            route.cost += surcharge - route.surcharge
        route.surcharge = surcharge


@subkernel
def _simulated_cost(instance: Instance, state: State, vehicle: int, hidden: float) -> float:
    """Of a route's time. Unless its itinerary is followed, summaries miss as much as they last did."""
    rules, route = instance.rules, state.routes[vehicle]
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    follows = state.step.follows and is_moving(instance, route)
    if follows and route.faults == 0:
        route.faults = not is_valid(instance, state, vehicle)
    is_exact = follows and route.faults == 0
    if is_exact or not is_moving(instance, route):
        route.start = state.timing.best_start if is_exact else vehicle_type.shift_start
    if rules.traffic and rules.prices_time:
        fix_drives(instance, state, vehicle)
        summarise_duration(instance, state, vehicle)
    route.worked = state.timing.best_duration if is_exact else route.duration + hidden * (not follows)
    cost = vehicle_type.second_cost * route.duration + time_premiums(instance, state, vehicle)
    cost += vehicle_type.overtime_cost * max(0.0, route.worked - vehicle_type.regular_duration)
    if follows:
        route.surcharge = time_cost(state, vehicle_type) - cost if is_exact else 0.0
    return float(cost + route.surcharge)


@subkernel
def _summarise(instance: Instance, state: State, vehicle: int, added: int) -> float:
    """Returns the route's costs other than for the vehicle and its distance."""
    rules, route, start = instance.rules, state.routes[vehicle], start_of(instance, vehicle)
    vehicle_type, cost, is_whole = instance.vehicle_types[route.vehicle_type], 0.0, added == NONE
    hidden = route.worked - route.duration
    state.tally.work += 20
    if is_whole and (rules.reloads or rules.releases or rules.has_extremes):
        _trace(instance, state, route, start)
    if rules.timed and is_whole:
        route.faults += summarise_times(instance, state, vehicle_type, start)
    elif rules.timed:
        last = added if instance.stops[added].partner == NONE else instance.stops[added].partner
        route.faults += summarise_between(
            instance, state, state.links[added].previous, state.links[last].next
        )
    if (rules.prices_time or (rules.timed and rules.releases)) and not rules.traffic:
        summarise_duration(instance, state, vehicle)
        route.faults += route.duration > vehicle_type.max_duration
    if rules.by_trip and (is_whole or rules.prices_loads):
        cost = summarise_loads(instance, state, vehicle)
    elif rules.by_trip:
        add_load(instance, state, added)
    if vehicle_type.laden_km_cost:
        cost += vehicle_type.laden_km_cost * laden_km(instance, state, vehicle)
    if rules.restricted and (rules.committed or (is_whole and not state.step.orderly)):
        cost += _check_orders(instance, state, vehicle)
    if rules.prices_legs:
        cost += route_premium(instance, state, vehicle)
    if rules.waves:
        cost += wave_cost(instance, state, vehicle)
    if rules.simulated:
        return cost + _simulated_cost(instance, state, vehicle, hidden)
    if rules.tried and state.step.follows and is_moving(instance, route) and route.faults == 0:
        route.faults = not is_valid(instance, state, vehicle)
    if rules.timetabled:
        state.links[start + 1].breaks = 0
    if rules.timetabled and is_moving(instance, route) and (route.faults == 0 or route.size == 0):
        timetable = _time_cost(instance, state, vehicle_type, vehicle)
        if timetable < math.inf:
            return cost + timetable
        route.faults = max(route.faults, 1)
    return float(cost + vehicle_type.second_cost * route.duration + route.surcharge)


@subkernel
def _reprice(instance: Instance, state: State, vehicle: int, added: int) -> None:
    route = state.routes[vehicle]
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    route.faults, route.spare = 0, vehicle_type.most_room - route.load
    cost = 0.0 if instance.rules.plain else _summarise(instance, state, vehicle, added)
    route.cost = cost + vehicle_type.fixed_cost + vehicle_type.km_cost * route.km
    route.faults += route.load > vehicle_type.room
    route.faults += route.km > vehicle_type.max_km * LEEWAY
    route.faults += route.size > vehicle_type.max_stops or route.reloads > vehicle_type.max_reloads
    if not is_moving(instance, route):
        route.cost, route.duration, route.faults = 0.0, 0.0, 0
        if instance.rules.simulated:
            route.worked = route.surcharge = 0.0
    if instance.rules.depots:
        book(instance, state, vehicle)


@inline
def reprice(instance: Instance, state: State, vehicle: int) -> None:
    _reprice(instance, state, vehicle, NONE)


@subkernel
def follow_touched(instance: Instance, state: State) -> None:
    """Makes the faults and prices of the step's routes exact, where that takes their itineraries."""
    if (instance.rules.tried | instance.rules.simulated) and not state.step.follows:
        state.step.follows = True
        for index in range(state.step.touched):
            reprice(instance, state, state.touched[index])
            if is_broken(state.routes[state.touched[index]]):
                return


@inline
def reprice_with(instance: Instance, state: State, stop: int) -> None:
    """Where a route has only gained an order that may ride there. Works out no more than that changes."""
    vehicle = state.links[stop].route
    route, is_local = state.routes[vehicle], not (instance.rules.has_extremes | instance.rules.carries)
    if instance.rules.releases:
        is_local &= instance.stops[stop].release <= state.times[state.times[stop].trip].release
    _reprice(instance, state, vehicle, stop if is_local & (route.faults == 0) & (route.size > 2) else NONE)
