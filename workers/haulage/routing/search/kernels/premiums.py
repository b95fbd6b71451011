"""What legs and stops cost beyond their distance, and their share of the route's summarised duration."""

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.state import State
from haulage.routing.search.kernels.tables import Instance, VehicleType


@inline
def leg_premium(
    instance: Instance, vehicle_type: VehicleType, source: int, target: int, drive: float
) -> float:
    toll = instance.tolls[vehicle_type.layer, source, target] if instance.rules.tolls else 0.0
    return float(toll + (vehicle_type.driving_cost * drive if vehicle_type.driving_cost else 0.0))


@inline
def premium_after(instance: Instance, state: State, vehicle_type: VehicleType, node: int) -> float:
    link = state.links[node]
    return leg_premium(
        instance, vehicle_type, link.place, state.links[link.next].place, state.times[node].drive
    )


@subkernel
def route_premium(instance: Instance, state: State, vehicle: int) -> float:
    """Without the driving where a simulation prices that."""
    route, node, cost = state.routes[vehicle], start_of(instance, vehicle), 0.0
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    while node != start_of(instance, vehicle) + 1:
        link, drive = state.links[node], 0.0 if instance.rules.simulated else state.times[node].drive
        cost += leg_premium(instance, vehicle_type, link.place, state.links[link.next].place, drive)
        node = link.next
    state.tally.work += 3 * route.size
    return cost


@subkernel
def time_premiums(instance: Instance, state: State, vehicle: int) -> float:
    """What summaries make of a simulated route's driving, and of the service that they leave out."""
    vehicle_type = instance.vehicle_types[state.routes[vehicle].vehicle_type]
    node, cost = start_of(instance, vehicle), 0.0
    while node != start_of(instance, vehicle) + 1:
        cost += vehicle_type.driving_cost * state.times[node].drive
        place, node = state.links[node].place, state.links[node].next
        if node < instance.rules.stops:
            setup = instance.dwells[node, vehicle_type.crew].setup * (state.links[node].place != place)
            cost += service_premium(instance, vehicle_type, node)
            cost += (vehicle_type.second_cost + vehicle_type.service_cost) * setup
    state.tally.work += 3 * state.routes[vehicle].size
    return float(cost)


@inline
def service_premium(instance: Instance, vehicle_type: VehicleType, stop: int) -> float:
    """What summaries leave out of the cost of a crew's service."""
    service = instance.dwells[stop, vehicle_type.crew].service
    extra = service - instance.stops[stop].service
    return float(vehicle_type.service_cost * service + vehicle_type.second_cost * extra)


@inline
def setup_premium(instance: Instance, state: State, node: int, first: int, last: int) -> float:
    """What putting a stop, or a shipment's two, straight after a node changes in the cost of set-ups."""
    link, stops = state.links[node], instance.stops
    vehicle_type = instance.vehicle_types[state.routes[link.route].vehicle_type]
    dwells, crew = instance.dwells, vehicle_type.crew
    seconds = dwells[first, crew].setup * (stops[first].place != link.place)
    seconds += dwells[last, crew].setup * (stops[last].place != stops[first].place)
    if link.next < instance.rules.stops:
        place = stops[link.next].place
        seconds += dwells[link.next, crew].setup * (
            int(place != stops[last].place) - int(place != link.place)
        )
    return float((vehicle_type.second_cost + vehicle_type.service_cost) * seconds)
