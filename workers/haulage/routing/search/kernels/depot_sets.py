"""Estimates the cost of a set of open depots, as if each order paid its share of a trip of its own."""

import math
from typing import NamedTuple

from haulage.core.jit import Row, Table, inline, kernel
from haulage.routing.search.kernels.candidates import fits_on
from haulage.routing.search.kernels.fleet import idle_vehicle
from haulage.routing.search.kernels.legs import leg_km, leg_seconds
from haulage.routing.search.kernels.state import State
from haulage.routing.search.kernels.tables import DELIVERY, NONE, Instance, VehicleType

_PASSES, _FASTER, _SLOWER = 40, 1.3, 0.5


class Customer(Row):
    """An order that stands for others like it."""

    stop: int
    bulk: float
    unserved_cost: float
    cost: float  # the least so far in a pass, with the price of its bulk
    source: int  # where that was


class Source(Row):
    """A depot or, as the last row, all the places that are not depots."""

    room: float
    price: float  # on its room, which makes the orders fit
    stride: float  # the last change of that price
    load: float
    is_open: bool


class Market(NamedTuple):
    customers: Table[Customer]
    sources: Table[Source]
    costs: Table[float]  # by source and customer


@inline
def _round_trip_cost(instance: Instance, vehicle_type: VehicleType, base: int, place: int) -> float:
    cost = 0.0
    for source, target in ((base, place), (place, base)):
        km = leg_km(instance, vehicle_type, source, target)
        seconds = leg_seconds(instance, vehicle_type, source, target, km)
        cost += vehicle_type.km_cost * km + (vehicle_type.second_cost + vehicle_type.driving_cost) * seconds
    return cost if cost < math.inf else math.inf  # no way, at no price, is not a number


@inline
def _offer(instance: Instance, market: Market, customer: int, place: int, cost: float) -> None:
    source = instance.depot_at[place] if place != NONE else NONE
    source = len(instance.depots) if source == NONE else source
    market.costs[source, customer] = min(market.costs[source, customer], cost)


@kernel
def price_trips(instance: Instance, state: State, market: Market, spare_share: float) -> None:
    """Fills in each customer's share of its cheapest trip from each source. The working plan is empty."""
    for number in range(len(instance.vehicle_types)):
        vehicle_type, vehicle = instance.vehicle_types[number], idle_vehicle(instance, state, number)
        for customer in range(len(market.customers)):
            stop = market.customers[customer].stop
            order = instance.stops[stop]
            if not fits_on(instance, state, stop, vehicle):
                continue
            share, alone = spare_share + order.bulk * vehicle_type.bulk_share, state.insertions[0].estimate
            if not vehicle_type.on_the_road:
                _offer(instance, market, customer, int(vehicle_type.start), share * alone)
            elif order.on_board or order.role != DELIVERY:
                _offer(instance, market, customer, NONE, share * alone)
            rest = alone - _round_trip_cost(instance, vehicle_type, vehicle_type.start, order.place)
            for index in range(vehicle_type.first_reload, vehicle_type.end_reload):
                place = instance.reload_places[index]
                trip = max(0.0, rest) + _round_trip_cost(instance, vehicle_type, place, order.place)
                _offer(instance, market, customer, int(place), share * trip)


@inline
def _assign(market: Market) -> float:
    """Each customer goes to its cheapest source at the present prices, which gives a lower bound."""
    bound = 0.0
    for index in range(len(market.customers)):
        customer = market.customers[index]
        customer.cost, customer.source = customer.unserved_cost, NONE
    for number in range(len(market.sources)):
        source = market.sources[number]
        source.load = 0.0
        for index in range(len(market.customers) * source.is_open):
            customer = market.customers[index]
            cost = market.costs[number, index] + source.price * customer.bulk
            customer.source = number if cost < customer.cost else customer.source
            customer.cost = min(cost, customer.cost)
    for index in range(len(market.customers)):
        customer = market.customers[index]
        bound += customer.cost
        if customer.source != NONE:
            market.sources[customer.source].load += customer.bulk
    return bound


@kernel
def serving_cost(market: Market, stretch: float, stride: float, cutoff: float) -> tuple[float, int]:
    """Of the customers, from the open sources with their room stretched. And the passes that it took.

    It raises a bound by moving the sources' prices, and gives up once that has passed the cutoff.
    """
    best = -math.inf
    for number in range(len(market.sources)):
        market.sources[number].price = market.sources[number].stride = 0.0
    for passes in range(1, _PASSES + 1):
        bound, is_settled = _assign(market), True
        for number in range(len(market.sources)):
            source = market.sources[number]
            excess = source.load - stretch * source.room
            if source.is_open and (excess > 0 or source.price > 0):
                bound, is_settled = bound - source.price * stretch * source.room, False
                factor = _FASTER if excess * source.stride > 0 else _SLOWER
                source.stride = math.copysign(factor * abs(source.stride) or stride, excess)
                source.price = max(0.0, source.price + source.stride)
        best = max(best, bound)
        if is_settled or best > cutoff:
            return best, passes
    return best, _PASSES
