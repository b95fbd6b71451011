"""Lays out a gene for each stage, sender, vehicle, receiver and product, and repairs such chromosomes."""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import inline_kernel, inner_kernel
from haulage.core.jit.random import RandomState, between
from haulage.genetic import topology
from haulage.genetic.balances import NOISE, Balances, Network, settle, ship
from haulage.genetic.quantities import Inlets
from haulage.network.model import Floats, Indices, Problem


class Layout(NamedTuple):
    # By gene.
    lane: Indices
    vehicle: Indices  # one past the last for a sender that has none
    product: Indices
    ceiling: Floats  # the most that it could carry

    stages: Indices  # where each stage's genes start, and where the last stage's end
    inlets: Inlets  # a site's come after those of every site that it sends to
    sendable: Floats  # by site and product, the most that it could send


def lay_out(problem: Problem) -> Layout:
    stages, products = topology.stages(problem), len(problem.products)
    lane, vehicle = (np.repeat(column, products) for column in _carriers(problem, stages))
    product = np.arange(len(lane)) % max(1, products)
    sender, receiver = problem.lanes.sender[lane], problem.lanes.receiver[lane]

    sendable, demand = _sendable(problem, stages), problem.quantities.demand
    ceiling = np.minimum.reduce(
        [
            sendable[sender, product],
            problem.lanes.capacity[lane],
            np.append(problem.vehicles.capacity, np.inf)[vehicle],
            np.minimum(demand + sendable, demand.sum(axis=0))[receiver, product],
        ]
    )
    gene = np.lexsort((product, receiver, -stages.of_site[receiver]))
    start = topology.boundaries(receiver[gene] * products + product[gene])
    inlets = Inlets(receiver[gene[start[:-1]]], product[gene[start[:-1]]], start, gene)
    stage_starts = topology.boundaries(stages.of_site[sender])
    return Layout(lane, vehicle, product, ceiling, stage_starts, inlets, sendable)


def _carriers(problem: Problem, stages: topology.Stages) -> tuple[Indices, Indices]:
    """Each open lane with each vehicle of its sender, in the chromosome's order."""
    lanes, garages = problem.open_lanes, problem.vehicles.site
    without_any = np.setdiff1d(np.arange(len(problem.sites.ids)), garages)
    at, vehicle = topology.join(problem.lanes.sender[lanes], np.concatenate([garages, without_any]))
    lane, vehicle = lanes[at], np.minimum(vehicle, len(garages))
    sender = problem.lanes.sender[lane]
    order = np.lexsort((problem.lanes.receiver[lane], vehicle, sender, stages.of_site[sender]))
    return lane[order], vehicle[order]


def _sendable(problem: Problem, stages: topology.Stages) -> Floats:
    """What a site could send if every site before it served it alone."""
    quantities, lanes = problem.quantities, problem.lanes
    room = np.minimum(
        quantities.capacity, np.minimum(problem.sites.capacity, problem.fleet_capacity)[:, None]
    )
    spare = problem.finite_supply - quantities.demand
    sendable = np.zeros(room.shape)
    for leaving in stages.lanes:
        senders = lanes.sender[leaving]
        sendable[senders] = np.clip(spare[senders], 0, room[senders])
        np.add.at(
            spare, lanes.receiver[leaving], np.minimum(sendable[senders], lanes.capacity[leaving, None])
        )
    return sendable


@inner_kernel
def repair(
    rng: RandomState, network: Network, layout: Layout, balances: Balances, genes: Floats
) -> tuple[float, float]:
    """Makes each site receive what it needs, from the last stage back. Returns the cost and the excess.

    It never looks at a price, and leaves a feasible chromosome as it is.
    """
    inlets, cost = layout.inlets, 0.0
    for inlet in range(len(inlets.site)):
        site, product = inlets.site[inlet], inlets.product[inlet]
        need = network.demand[site, product] + balances.sent[site, product] - network.supply[site, product]
        start, stop = inlets.start[inlet], inlets.start[inlet + 1]
        first = between(rng, start, stop)  # so that no sender is favoured
        in_turn = inlets.gene[first:stop], inlets.gene[start:first]
        for members in in_turn:  # trim what the genes ask for
            for gene in members:
                if genes[gene] > 0:
                    genes[gene], price = _send(network, layout, balances, gene, min(genes[gene], need))
                    need, cost = need - genes[gene], cost + price
        for members in in_turn:  # top them up
            for gene in members:
                if need <= NOISE:
                    break
                more, price = _send(network, layout, balances, gene, need)
                genes[gene] += more
                need, cost = need - more, cost + price
    fixed_cost, excess = settle(network, balances)
    return cost + fixed_cost, excess


@inline_kernel
def _send(
    network: Network, layout: Layout, balances: Balances, gene: int, wanted: float
) -> tuple[float, float]:
    """Ships as much of what is wanted as there is room for. Returns that, and what its units cost."""
    lane, vehicle, product = layout.lane[gene], layout.vehicle[gene], layout.product[gene]
    sender = network.sender[lane]
    quantity = min(
        wanted,
        layout.sendable[sender, product] - balances.sent[sender, product],
        network.site_capacity[sender] - balances.site_load[sender],
        network.lane_capacity[lane] - balances.lane_load[lane],
        network.vehicle_capacity[vehicle] - balances.vehicle_load[vehicle],
    )
    if quantity <= NOISE:
        return 0.0, 0.0
    balances.vehicle_load[vehicle] += quantity
    return quantity, ship(network, balances, lane, product, quantity)
