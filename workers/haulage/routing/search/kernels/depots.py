"""Keeps account of what each route does at the depots, which is all that ties routes' costs together."""

import math

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.state import State
from haulage.routing.search.kernels.tables import DELIVERY, NONE, PICKUP, Instance


@inline
def depots_are_broken(state: State) -> bool:
    return bool(state.tally.wrongly_open or state.tally.overloads > 0)


@subkernel
def price_openings(instance: Instance, state: State) -> None:
    """If too few depots are open, the cheapest of the others make up the number."""
    tally, count, cost = state.tally, 0, 0.0
    tally.dearest_idle, tally.wrongly_open = 0.0, False
    for number in range(len(instance.depots)):
        depot, use = instance.depots[number], state.depot_uses[number]
        if depot.must_open or use.vehicles > 0:
            count, cost = count + 1, cost + depot.open_cost
        tally.wrongly_open |= use.is_barred and use.vehicles > 0
    tally.openings_left = instance.rules.max_open - count
    tally.wrongly_open |= tally.openings_left < 0
    for number in range(len(instance.depots)):
        depot = instance.depots[number]
        is_idle = not (depot.must_open or depot.is_closed or state.depot_uses[number].vehicles > 0)
        if count < instance.rules.min_open and is_idle:
            count, cost, tally.dearest_idle = count + 1, cost + depot.open_cost, depot.open_cost
    tally.opening = 0.0 if state.control.opens_freely else cost
    tally.work += 4 * len(instance.depots)


@subkernel
def _post(instance: Instance, state: State, vehicle: int, sign: int) -> int:
    """Adds a route's entries to the depots' totals, or takes them off. Counts those that no other uses."""
    alone = 0
    for entry in range(state.notes[vehicle].entries):
        depot = state.entries[vehicle, entry]
        alone += state.depot_uses[depot].vehicles == (sign < 0)
        state.depot_uses[depot].vehicles += sign
        for flow in range(instance.rules.depot_flows):
            room, before = instance.depot_rooms[depot, flow], state.depot_loads[depot, flow]
            after = state.depot_loads[depot, flow] = before + sign * state.entry_loads[vehicle, entry, flow]
            state.tally.overloads += int(after > room) - int(before > room)
    state.tally.work += 10
    return alone


@subkernel
def _entry_at(instance: Instance, state: State, vehicle: int, place: int) -> int:
    """Only a route that reloads where it may not can have more entries than there is room for."""
    depot, note = instance.depot_at[place], state.notes[vehicle]
    for entry in range(note.entries):
        if state.entries[vehicle, entry] == depot:
            return entry
    if depot == NONE or note.entries == instance.rules.depots_a_route:
        return NONE
    state.entries[vehicle, note.entries] = depot
    for flow in range(instance.rules.depot_flows):
        state.entry_loads[vehicle, note.entries, flow] = 0.0
    note.entries += 1
    return int(note.entries - 1)


@inline
def _flow_of(instance: Instance, stop: int, flow: int) -> float:
    """The first flows are what a depot sends in each dimension, and any others what it receives."""
    order, dimension = instance.stops[stop], flow - instance.rules.dimensions
    if dimension < 0:
        return float(instance.demand[stop, flow] * (order.role == DELIVERY and not order.on_board))
    if order.role == PICKUP:
        return float(instance.demand[stop, dimension])
    return float(instance.returns[stop, dimension])


@subkernel
def _enter_trip(instance: Instance, state: State, trip: int, sender: int) -> int:
    """Given the entry for where it loads. Returns the node that ends the trip."""
    vehicle, end, collects = state.links[trip].route, state.links[trip].next, False
    while end < instance.rules.stops:
        collects, end = collects | instance.stops[end].collects, state.links[end].next
    receiver = _entry_at(instance, state, vehicle, state.links[end].place) if collects else NONE
    for flow in range(instance.rules.depot_flows):
        entry, node = sender if flow < instance.rules.dimensions else receiver, state.links[trip].next
        while node != end and entry != NONE:
            state.entry_loads[vehicle, entry, flow] += _flow_of(instance, node, flow)
            node = state.links[node].next
            state.tally.work += 3
    return int(end)


@subkernel
def book(instance: Instance, state: State, vehicle: int) -> None:
    """Brings the depots' totals up to date with a route."""
    route, start = state.routes[vehicle], start_of(instance, vehicle)
    on_the_road = instance.vehicle_types[route.vehicle_type].on_the_road
    alone = _post(instance, state, vehicle, -1)
    state.notes[vehicle].entries, trip = 0, start if route.size > 0 or on_the_road else start + 1
    while trip != start + 1:
        has_left = on_the_road and trip == start
        sender = NONE if has_left else _entry_at(instance, state, vehicle, state.links[trip].place)
        if instance.rules.by_trip or instance.rules.restricted:
            trip = _enter_trip(instance, state, trip, sender)
        else:  # one trip, with one dimension of deliveries
            if sender != NONE and instance.rules.depot_flows:
                state.entry_loads[vehicle, sender, 0] = route.load
            trip = start + 1
    if alone + _post(instance, state, vehicle, 1):
        price_openings(instance, state)


@inline
def opening_cost(instance: Instance, state: State, place: int) -> float:
    """What using a place adds to the cost of the open depots, or infinity if it may not be used."""
    number = instance.depot_at[place]
    if number == NONE or state.depot_uses[number].vehicles > 0 or instance.depots[number].must_open:
        return 0.0
    if state.depot_uses[number].is_barred or state.tally.openings_left <= 0:
        return math.inf
    added: float = max(0.0, instance.depots[number].open_cost - state.tally.dearest_idle)
    return 0.0 if state.control.opens_freely else added


@inline
def further_opening_cost(instance: Instance, state: State, vehicle: int, place: int) -> float:
    """That of a vehicle's start is counted with its fixed cost."""
    vehicle_type = instance.vehicle_types[state.routes[vehicle].vehicle_type]
    is_start = place == vehicle_type.start and not vehicle_type.on_the_road
    return 0.0 if is_start else opening_cost(instance, state, place)


@subkernel
def passing_cost(
    instance: Instance, state: State, stop: int, vehicle: int, sender: int, receiver: int
) -> float:
    """Of loading an order at one place, and unloading what it collects at another. Infinite without room."""
    for flow in range(instance.rules.depot_flows):
        depot = instance.depot_at[sender if flow < instance.rules.dimensions else receiver]
        amount = _flow_of(instance, stop, flow)
        if depot != NONE and state.depot_loads[depot, flow] + amount > instance.depot_rooms[depot, flow]:
            return math.inf
    return further_opening_cost(instance, state, vehicle, receiver) if instance.stops[stop].collects else 0.0


@subkernel
def passing_cost_on_trip(
    instance: Instance, state: State, stop: int, after: int, reload_after: int, reload: int
) -> float:
    """For a stop after a node, and perhaps a new reload at a place just before or after it."""
    vehicle, end, collects = state.links[after].route, state.links[after].next, instance.stops[stop].collects
    while collects and end < instance.rules.stops:
        end = state.links[end].next
    sender, receiver, cost = state.links[state.times[after].trip].place, state.links[end].place, 0.0
    if reload != NONE:
        sender, receiver = (sender, reload) if reload_after == stop else (reload, receiver)
        cost = (
            0.0 if collects and receiver == reload else further_opening_cost(instance, state, vehicle, reload)
        )
    return cost + passing_cost(instance, state, stop, vehicle, sender, receiver)
