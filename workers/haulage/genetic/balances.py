"""A network as arrays, and the books in which a chromosome's shipments are entered and priced."""

import math
from typing import NamedTuple

import numpy as np

from haulage.core.jit import inline_kernel, inner_kernel
from haulage.network.model import TOLERANCE, Floats, Indices, Problem

NOISE = 1e-7  # a tenth of the evaluator's tolerance
# Where a problem has decimals, quantities move in these parts of a unit. A power of two adds up exactly.
FINE_GRAIN = 2.0**-10


class Network(NamedTuple):
    # By site and product.
    supply: Floats
    demand: Floats
    capacity: Floats
    # By site.
    site_capacity: Floats
    open_cost: Floats  # zero where the site is open anyway
    # By lane.
    sender: Indices
    receiver: Indices
    unit_cost: Floats  # and by product, with the sender's handling
    lane_capacity: Floats
    lane_cost: Floats
    trip_cost: Floats
    trip_capacity: Floats
    # By vehicle. The last stands for the carriage of a site that has none, and is free and boundless.
    vehicle_capacity: Floats
    vehicle_cost: Floats
    standing_cost: float  # of the sites that are open anyway
    grain: float
    tolerance: float = TOLERANCE


class Balances(NamedTuple):
    sent: Floats  # by site and product
    received: Floats  # likewise
    site_load: Floats
    lane_load: Floats
    vehicle_load: Floats


def tabulate(problem: Problem) -> Network:
    sites, quantities, lanes, vehicles = problem.sites, problem.quantities, problem.lanes, problem.vehicles

    # Copies, since the kernels are compiled for one layout and the problem's arrays may have any.
    def floats(values: Floats) -> Floats:
        return np.array(values, np.float64, order="C")

    return Network(
        supply=floats(problem.finite_supply),
        demand=floats(quantities.demand),
        capacity=floats(quantities.capacity),
        site_capacity=floats(sites.capacity),
        open_cost=floats(np.where(sites.forced_open, 0, sites.open_cost)),
        sender=np.array(lanes.sender, np.int64),
        receiver=np.array(lanes.receiver, np.int64),
        unit_cost=floats(lanes.unit_cost + quantities.handling_cost[lanes.sender]),
        lane_capacity=floats(lanes.capacity),
        lane_cost=floats(lanes.fixed_cost),
        trip_cost=floats(lanes.trip_cost),
        trip_capacity=floats(lanes.trip_capacity),
        vehicle_capacity=np.append(vehicles.capacity, np.inf),
        vehicle_cost=np.append(vehicles.fixed_cost, 0.0),
        standing_cost=float(sites.open_cost[sites.forced_open].sum()),
        grain=1.0 if problem.is_whole else FINE_GRAIN,
    )


def new_balances(network: Network) -> Balances:
    shapes = (network.demand, network.demand, network.open_cost, network.lane_cost, network.vehicle_cost)
    return Balances(*(np.zeros_like(shape) for shape in shapes))


@inline_kernel
def ship(network: Network, balances: Balances, lane: int, product: int, quantity: float) -> float:
    """Enters a shipment, and returns what its units cost."""
    sender = network.sender[lane]
    balances.sent[sender, product] += quantity
    balances.received[network.receiver[lane], product] += quantity
    balances.site_load[sender] += quantity
    balances.lane_load[lane] += quantity
    return float(quantity * network.unit_cost[lane, product])


@inner_kernel
def settle(network: Network, balances: Balances) -> tuple[float, float]:
    """Clears the balances. Returns their fixed costs, and the units by which they miss demand and limits."""
    site_cost, site_excess = _settle_sites(network, balances)
    lane_cost, lane_excess = _settle_lanes(network, balances)
    cost = network.standing_cost + site_cost + lane_cost
    for vehicle in range(len(balances.vehicle_load)):
        if balances.vehicle_load[vehicle] > 0:
            cost += network.vehicle_cost[vehicle]
            balances.vehicle_load[vehicle] = 0.0
    return cost, site_excess + lane_excess


@inline_kernel
def _settle_sites(network: Network, balances: Balances) -> tuple[float, float]:
    cost = excess = 0.0
    for site in range(len(balances.site_load)):
        for product in range(balances.sent.shape[1]):
            sent = balances.sent[site, product]
            drawn = sent + network.demand[site, product] - balances.received[site, product]
            excess += _above(drawn, network.supply[site, product]) + _above(0.0, drawn)
            excess += _above(sent, network.capacity[site, product])
            balances.sent[site, product] = balances.received[site, product] = 0.0
        if balances.site_load[site] > 0:
            cost += network.open_cost[site]
            excess += _above(balances.site_load[site], network.site_capacity[site])
            balances.site_load[site] = 0.0
    return cost, excess


@inline_kernel
def _settle_lanes(network: Network, balances: Balances) -> tuple[float, float]:
    cost = excess = 0.0
    for lane in range(len(balances.lane_load)):
        load = balances.lane_load[lane]
        if load > 0:
            cost += network.lane_cost[lane]
            if network.trip_cost[lane]:
                trips = max(1, math.ceil((load - network.tolerance) / network.trip_capacity[lane]))
                cost += trips * network.trip_cost[lane]
            excess += _above(load, network.lane_capacity[lane])
            balances.lane_load[lane] = 0.0
    return cost, excess


@inline_kernel
def _above(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + NOISE else 0.0
