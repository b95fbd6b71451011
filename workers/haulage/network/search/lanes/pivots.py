"""Simulated annealing over pivots: sends flow round a cycle of the tree, counting every charge on the way.

Unlike in the simplex, an arc outside the tree may carry any flow, since it often pays to stop at a full trip.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import UnsignedIndices, inline_kernel, inner_kernel, kernel, signed, unsigned
from haulage.core.jit.random import RandomState, below, uniform
from haulage.network.model import Floats, Indices
from haulage.network.search.flows.graph import Graph
from haulage.network.search.flows.tree import Tree, exchange

DUST = 1e-8  # a load below this is none
# Most cycles are blocked by an empty arc. Exchanging it is slow, so it is done only this often.
IDLE_EXCHANGES = 0.1


class Charges(NamedTuple):
    """By link: the lane or site that an arc belongs to, whose load is the sum over the layers."""

    link: UnsignedIndices  # by arc
    capacity: Floats
    fixed_cost: Floats
    trip_cost: Floats
    trip_capacity: Floats
    first_step: Indices  # a fleet's sets of vehicles, as `Fleet.steps` lists them
    step_room: Floats
    step_cost: Floats
    single_source: Indices  # the site that it leads to, if that may have only one source; else -1
    has_steps: bool  # there are trips or fleets


class Walk(NamedTuple):
    """Where the annealing is."""

    tree: Tree
    flow: Floats  # by arc
    load: Floats  # by link
    paid: Floats  # by link, the charges on its load
    sources: Indices  # by site
    best_flow: Floats
    above_best: Floats  # one entry: how much more the flow costs than the best
    entering: UnsignedIndices  # arcs to draw from
    cycle_arc: UnsignedIndices
    cycle_sign: Floats  # 1 where the cycle runs along the arc, -1 against it
    cycle_node: NDArray[np.int64]  # the node below the arc; inverted on the way down to the entering arc


@kernel
def take_root(graph: Graph, charges: Charges, walk: Walk) -> None:
    """Prices the loads, and exchanges idle arcs of the tree for arcs that carry flow."""
    for link in range(len(walk.load)):
        walk.paid[link] = _charge(charges, unsigned(link), walk.load[link])
    for arc in range(len(walk.flow)):
        if 0 < walk.flow[arc] < graph.upper[arc]:
            length, _, _ = _trace_cycle(graph, charges, walk, arc, 1.0, -1.0)
            for position in range(1, length):
                if not 0 < walk.flow[walk.cycle_arc[position]] < graph.upper[walk.cycle_arc[position]]:
                    _enter(graph, walk, position)
                    break


@kernel
def anneal(
    graph: Graph, charges: Charges, walk: Walk, rng: RandomState, temperature: float, moves: int
) -> None:
    tree = walk.tree
    for _ in range(moves):
        arc = signed(walk.entering[below(rng, len(walk.entering))])
        if tree.arc[graph.head[arc]] == arc or tree.arc[graph.tail[arc]] == arc:
            continue
        sign = 1.0
        if walk.flow[arc] > DUST and (walk.flow[arc] >= graph.upper[arc] or uniform(rng) < 0.5):
            sign = -1.0
        length, amount, blocking = _trace_cycle(graph, charges, walk, arc, sign, DUST)
        if amount <= DUST:
            # An exchange without flow costs nothing, and opens up other cycles.
            if uniform(rng) < IDLE_EXCHANGES:
                _enter(graph, walk, blocking)
            continue
        if charges.has_steps:
            position = below(rng, length)
            step = _to_next_step(charges, walk, position)
            if step < amount:
                amount, blocking = step, position
        rise = tree.price[graph.head[arc]] - tree.price[graph.tail[arc]]
        change = sign * (graph.cost[arc] - rise) * amount + _change_in_charges(charges, walk, length, amount)
        if change > 0 and (change > 12 * temperature or uniform(rng) > math.exp(-change / temperature)):
            continue
        if _switch_sources(charges, walk, length, amount):
            if change > 0:
                _remember_if_best(walk)
            walk.above_best[0] += change
            _send(charges, walk, length, amount)
            _enter(graph, walk, blocking)
    _remember_if_best(walk)


@inline_kernel
def _trace_cycle(
    graph: Graph, charges: Charges, walk: Walk, arc: int, sign: float, least: float
) -> tuple[int, float, int]:
    """Lists the arc's cycle, the arc first, but gives up once its room is down to `least`.

    Returns its length, its room, and the position of the arc that has that room.
    """
    tree = walk.tree
    down, up = (graph.tail[arc], graph.head[arc]) if sign > 0 else (graph.head[arc], graph.tail[arc])
    walk.cycle_arc[0], walk.cycle_sign[0] = arc, sign
    length, amount, blocking = 1, _room(graph, charges, walk, unsigned(arc), sign > 0), 0
    while down != up and amount > least:
        descending = tree.depth[down] >= tree.depth[up]
        node = down if descending else up
        step = tree.arc[node]
        forward = (graph.head[step] == node) == descending
        down, up = (tree.parent[node], up) if descending else (down, tree.parent[node])
        walk.cycle_arc[length], walk.cycle_sign[length] = step, 1.0 if forward else -1.0
        walk.cycle_node[length] = ~signed(node) if descending else signed(node)
        room = _room(graph, charges, walk, step, forward)
        if room < amount:
            amount, blocking = room, length
        length += 1
    return length, amount, blocking


@inline_kernel
def _room(graph: Graph, charges: Charges, walk: Walk, arc: int, forward: bool) -> float:
    link = charges.link[arc]
    ahead = min(graph.upper[arc] - walk.flow[arc], charges.capacity[link] - walk.load[link])
    return float(ahead if forward else walk.flow[arc])


@inline_kernel
def _to_next_step(charges: Charges, walk: Walk, position: int) -> float:
    """What it takes to fill a trip or a set of vehicles on one arc of the cycle, or to spare one."""
    link, forward = charges.link[walk.cycle_arc[position]], walk.cycle_sign[position] > 0
    load = walk.load[link]
    if charges.trip_cost[link] > 0:
        size = charges.trip_capacity[link]
        if forward:
            return float((math.floor((load + DUST) / size) + 1) * size - load)
        return float(load - (math.ceil((load - DUST) / size) - 1) * size)
    if charges.first_step[link] < charges.first_step[link + 1]:
        if forward:
            room = charges.step_room[_step_holding(charges, link, load + 2 * DUST)] - load
            return float(room if room > DUST else np.inf)
        return float(load - charges.step_room[_step_holding(charges, link, load) - 1])
    return np.inf


@inline_kernel
def _change_in_charges(charges: Charges, walk: Walk, length: int, amount: float) -> float:
    change = 0.0
    for position in range(length):
        link = charges.link[walk.cycle_arc[position]]
        change += (
            _charge(charges, link, walk.load[link] + walk.cycle_sign[position] * amount) - walk.paid[link]
        )
    return change


@inline_kernel
def _charge(charges: Charges, link: int, load: float) -> float:
    charge = charges.fixed_cost[link]
    if charges.has_steps:
        charge += charges.trip_cost[link] * np.ceil((load - DUST) / charges.trip_capacity[link])
        if charges.first_step[link] < charges.first_step[link + 1]:
            charge += charges.step_cost[_step_holding(charges, link, load)]
    return float(charge if load > DUST else 0.0)


@inline_kernel
def _step_holding(charges: Charges, link: int, load: float) -> int:
    low, high = charges.first_step[link], charges.first_step[link + 1] - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if charges.step_room[middle] >= load - DUST else (middle + 1, high)
    return int(low)


@inner_kernel
def _switch_sources(charges: Charges, walk: Walk, length: int, amount: float) -> bool:
    """Counts the sources that sending would add and remove, unless that gives a single-source site two."""
    for direction in (1, -1):  # the second pass undoes the first
        allowed = True
        for position in range(length):
            link = charges.link[walk.cycle_arc[position]]
            if charges.single_source[link] >= 0:
                used = walk.load[link] + walk.cycle_sign[position] * amount > DUST
                walk.sources[charges.single_source[link]] += direction * (
                    int(used) - int(walk.load[link] > DUST)
                )
        for position in range(length):
            site = charges.single_source[charges.link[walk.cycle_arc[position]]]
            allowed &= site < 0 or walk.sources[site] <= 1
        if allowed:
            return direction == 1
    return False


@inner_kernel
def _send(charges: Charges, walk: Walk, length: int, amount: float) -> None:
    for position in range(length):
        arc = walk.cycle_arc[position]
        link = charges.link[arc]
        walk.flow[arc] += walk.cycle_sign[position] * amount
        walk.load[link] += walk.cycle_sign[position] * amount
        walk.paid[link] = _charge(charges, link, walk.load[link])


@inner_kernel
def _enter(graph: Graph, walk: Walk, position: int) -> None:
    """Puts the cycle's first arc into the tree, in place of the arc at the position."""
    if position > 0:
        arc, node = signed(walk.cycle_arc[0]), walk.cycle_node[position]
        at_tail = (node < 0) == (walk.cycle_sign[0] > 0)
        inside = graph.tail[arc] if at_tail else graph.head[arc]
        exchange(graph, walk.tree, arc, signed(inside), ~node if node < 0 else node)


@inner_kernel
def _remember_if_best(walk: Walk) -> None:
    if walk.above_best[0] < 0:
        walk.above_best[0] = 0.0
        for arc in range(len(walk.flow)):
            walk.best_flow[arc] = walk.flow[arc]
