"""What a vehicle carries: summaries of a route's loads, and the costs that depend on them."""

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.state import State
from haulage.routing.search.kernels.tables import (
    DELIVERY,
    NONE,
    PICKUP,
    SHIPMENT_DELIVERY,
    SHIPMENT_PICKUP,
    Instance,
)

# Decimals that should meet a limit exactly may pass it by a rounding error.
LEEWAY = 1 + 1e-10


@inline
def _delivers(role: int) -> bool:
    return (role == DELIVERY) | (role == SHIPMENT_DELIVERY)


@inline
def _follow_load(instance: Instance, state: State, trip: int, dimension: int, load: float) -> float:
    """Notes the load on each leg of a trip, and returns the highest."""
    links, loads = state.links, state.loads
    node, peak = trip, load
    while True:
        loads[node, dimension].aboard, loads[node, dimension].peak_before = load, peak
        if links[node].next >= instance.rules.stops:
            break
        node = links[node].next
        role, amount = instance.stops[node].role, instance.demand[node, dimension]
        load += -amount if _delivers(role) else amount
        if instance.rules.returns:
            load += instance.returns[node, dimension]
        peak = max(peak, load)
        state.tally.work += 3
    while True:
        load = loads[node, dimension].peak_after = max(load, loads[node, dimension].aboard)
        if node == trip:
            return peak
        node = links[node].previous


@inline
def _load_trip(instance: Instance, state: State, trip: int, dimension: int, load: float) -> float:
    """Given what it sets out with. Counts an overload as a fault, and returns the cost of unused room."""
    route = state.routes[state.links[trip].route]
    hold = instance.holds[route.vehicle_type, dimension]
    state.loads[trip, dimension].aboard = state.loads[trip, dimension].peak_after = load
    if instance.rules.by_leg:
        load = _follow_load(instance, state, trip, dimension, load)
    route.faults += load > hold.capacity * LEEWAY
    return float(hold.unused_cost * max(0.0, hold.capacity - load))


@subkernel
def _shipments(
    instance: Instance, state: State, node: int, until: int, dimension: int
) -> tuple[float, float]:
    """Between two nodes: what is delivered of those on board from the start, and the change in the others."""
    delivered, gained = 0.0, 0.0
    while node != until:
        if node < instance.rules.stops:
            stop, amount = instance.stops[node], instance.demand[node, dimension]
            delivered += amount * stop.picked_up
            gained += amount * (int(stop.role == SHIPMENT_PICKUP) - int(stop.role == SHIPMENT_DELIVERY))
        node = state.links[node].next
        state.tally.work += 3
    return delivered, gained


@subkernel
def summarise_loads(instance: Instance, state: State, vehicle: int) -> float:
    """Returns what the route's unused room costs."""
    links, route, start = state.links, state.routes[vehicle], start_of(instance, vehicle)
    cost, keeps = 0.0, instance.rules.carries and instance.vehicle_types[route.vehicle_type].keeps_shipments
    for dimension in range(instance.rules.dimensions):
        trip, load = start, instance.holds[route.vehicle_type, dimension].collected
        kept = _shipments(instance, state, start, NONE, dimension)[0] if keeps else 0.0
        while trip != start + 1:
            node = links[trip].next
            while node < instance.rules.stops:
                load += instance.demand[node, dimension] * (instance.stops[node].role == DELIVERY)
                node = links[node].next
            if keeps:
                delivered, gained = _shipments(instance, state, trip, node, dimension)
                load, kept = load + max(0.0, kept - delivered), kept - delivered + gained
            cost += _load_trip(instance, state, trip, dimension, load)
            trip, load = node, 0.0
        state.tally.work += 2 * route.size
    return cost


@subkernel
def add_load(instance: Instance, state: State, stop: int) -> None:
    """To the summaries of the trip that has just gained the stop's order."""
    trip = state.times[stop].trip
    for dimension in range(instance.rules.dimensions):
        more = instance.demand[stop, dimension] * (instance.stops[stop].role == DELIVERY)
        _load_trip(instance, state, trip, dimension, state.loads[trip, dimension].aboard + more)


@subkernel
def laden_km(instance: Instance, state: State, vehicle: int) -> float:
    """The route's distance, each leg weighted by how full the vehicle is."""
    node, total = start_of(instance, vehicle), 0.0
    while node != start_of(instance, vehicle) + 1:
        target, fill = state.links[node].next, 0.0
        for dimension in range(instance.rules.dimensions):
            load = state.loads[node, dimension].aboard
            if instance.rules.next_stop_basis:
                role = instance.stops[target].role if target < instance.rules.stops else PICKUP
                load = instance.demand[target, dimension] if _delivers(role) else 0.0
            capacity = instance.holds[state.routes[vehicle].vehicle_type, dimension].capacity
            if capacity > 0:
                fill = max(fill, load / capacity)
        total += fill * state.links[node].km
        node = target
    return total


@inline
def has_room(instance: Instance, state: State, vehicle_type: int, stop: int, after: int) -> bool:
    """To serve a stop after a node. For a shipment, to carry it on the leg after that node."""
    role, overflows = instance.stops[stop].role, False  # an early return would often be mispredicted
    for dimension in range(instance.rules.dimensions):
        peak = state.loads[state.times[after].trip, dimension].peak_after
        room = instance.holds[vehicle_type, dimension].capacity * LEEWAY
        if instance.rules.by_leg:
            load = state.loads[after, dimension]
            peak = (
                load.peak_before if role == DELIVERY else load.peak_after if role == PICKUP else load.aboard
            )
            if instance.rules.returns:
                overflows |= load.peak_after + instance.returns[stop, dimension] > room
        overflows |= peak + instance.demand[stop, dimension] > room
    return not overflows
