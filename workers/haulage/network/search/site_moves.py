"""Local search over which sites are open. Bounds sift the moves, and the simplex prices those that remain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import inline_kernel, inner_kernel, kernel
from haulage.network.model import Flags, Floats, Indices
from haulage.network.search.chance import Dice, below, fraction
from haulage.network.search.graph import Graph
from haulage.network.search.lagrange import Market, earnings
from haulage.network.search.simplex import Basis, Pricing, optimise
from haulage.network.search.tree import refresh

MOST_WORK_PER_MOVE = 2_000_000_000


class Options(NamedTuple):
    """The sites that may open or close. Arrays are by option, and the options of a stage lie together."""

    site: Indices
    arc: Indices  # in the first layer
    open_cost: Floats
    rate: Floats  # the cost of its arc while it is open
    barred: float  # and while it is closed
    stage: Indices
    first_of_stage: Indices
    room: Floats  # by option, then by product and last in total: what it can send
    key: NDArray[np.uint64]  # random; those of the open sites combine into the key of the set


class Advice(NamedTuple):
    doubt: Floats  # by option, the chance that a move which draws it goes on with it
    reduced_cost: Floats
    base: float


class Choice(NamedTuple):
    """The set of open sites that the search is at."""

    is_open: Flags
    spare: Floats  # by stage, then as `Options.room`: how much more the open sites can send than is needed
    flow_cost: Floats  # by product
    earnings: Floats  # by product and option, at the present prices
    price: Floats  # by product and site
    move: Indices  # the options that a move flips


class Memory(NamedTuple):
    """Sets that have been priced, by key. A newer one takes the place of an older."""

    key: NDArray[np.uint64]
    least_cost: Floats


class Flow(NamedTuple):
    graph: Graph
    basis: Basis
    saved: Basis  # the optimal basis of the present choice, to return to after a move is rejected
    pricing: Pricing
    bounded: Indices  # the arcs of a layer that have an upper limit


@kernel
def settle(flow: Flow, options: Options, choice: Choice, market: Market) -> float:
    """Takes the basis, which must be optimal, as that of the present choice. Returns its cost."""
    graph, pricing, cost = flow.graph, flow.pricing, 0.0
    for option in range(len(options.site)):
        cost += options.open_cost[option] * choice.is_open[option]
        _set_asleep(flow, options, option, not choice.is_open[option])
    for layer in range(len(choice.flow_cost)):
        _copy_basis(flow, flow.basis, flow.saved, layer)
        choice.flow_cost[layer] = _flow_cost(flow, layer)
        cost += choice.flow_cost[layer]

        # A sleeping node's price is stale. Goods would get there by the cheapest lane from an open site.
        first_node, price = layer * graph.nodes, choice.price[layer]
        for site in range(len(price)):
            stale = pricing.asleep[first_node + site]
            price[site] = options.barred if stale else max(0.0, flow.basis.tree.price[first_node + site])
        for supply in range(len(flow.bounded)):
            arc = layer * graph.arcs + flow.bounded[supply]
            if graph.cost[arc] == 0 and graph.tail[arc] == first_node + graph.nodes - 1:
                if flow.basis.flow[arc] < graph.upper[arc]:
                    price[graph.head[arc] - first_node] = 0.0
        for sender in range(len(pricing.first_lane) - 1):
            start = layer * graph.arcs + pricing.first_lane[sender]
            if not pricing.asleep[graph.tail[start]]:
                leaving = max(0.0, flow.basis.tree.price[graph.tail[start]])
                for arc in range(start, layer * graph.arcs + pricing.first_lane[sender + 1]):
                    if pricing.asleep[graph.head[arc]]:
                        site = graph.head[arc] - first_node
                        price[site] = min(price[site], leaving + graph.cost[arc])
        for option in range(len(options.site)):
            choice.earnings[layer, option] = earnings(market, choice.price, layer, options.site[option])
    return cost


@kernel
def find_move(
    flow: Flow,
    options: Options,
    advice: Advice,
    choice: Choice,
    memory: Memory,
    dice: Dice,
    ceiling: float,
    draws: int,
    work: int,
) -> tuple[bool, int, int]:
    """Makes the first move found that costs less than the ceiling, after which `settle` is due.

    Returns whether there was one, and what is left of the draws and of the work.
    """
    key, cost, advised = np.uint64(0), 0.0, advice.base
    for option in range(len(options.site)):
        if choice.is_open[option]:
            key ^= options.key[option]
            cost += options.open_cost[option]
            advised += advice.reduced_cost[option]
    for layer in range(len(choice.flow_cost)):
        cost += choice.flow_cost[layer]

    while draws > 0 and work > 0:
        draws, work = draws - 1, work - 100
        size = _draw_move(options, advice, choice, dice)
        if size == 0 or not _leaves_enough_room(options, choice, size):
            continue
        new_key, least, least_advised = key, cost, advised
        for position in range(size):
            option = choice.move[position]
            sign = -1.0 if choice.is_open[option] else 1.0
            new_key ^= options.key[option]
            least += sign * options.open_cost[option]
            least_advised += sign * advice.reduced_cost[option]
        for layer in range(len(choice.flow_cost)):
            least += _least_change(choice, size, layer)
        slot = new_key % np.uint64(len(memory.key))
        if max(least, least_advised) >= ceiling:
            continue
        if memory.key[slot] == new_key and memory.least_cost[slot] >= ceiling:
            continue
        new_cost, spent = _try_move(flow, options, choice, size, least, ceiling)
        memory.key[slot], memory.least_cost[slot] = new_key, new_cost
        work -= spent
        if new_cost < ceiling:
            return True, draws, work
    return False, draws, work


@inner_kernel
def _draw_move(options: Options, advice: Advice, choice: Choice, dice: Dice) -> int:
    """Closes up to two sites of one stage and opens up to two. Returns how many it flips, or 0 if it fails."""
    stage = options.stage[below(dice, len(options.stage))]
    first = options.first_of_stage[stage]
    count = options.first_of_stage[stage + 1] - first
    closing, opening = _SHAPES[below(dice, len(_SHAPES))]
    size = 0
    for _ in range(400):
        option = first + below(dice, count)
        if choice.is_open[option] != (size < closing) or fraction(dice) > advice.doubt[option]:
            continue
        if size > 0 and choice.move[size - 1] == option:
            return 0
        choice.move[size] = option
        size += 1
        if size == closing + opening:
            return size
    return 0


_SHAPES = ((1, 0), (0, 1), (1, 1), (1, 1), (1, 1), (1, 1), (1, 1), (2, 1), (1, 2), (2, 2))


@inline_kernel
def _leaves_enough_room(options: Options, choice: Choice, size: int) -> bool:
    spare = choice.spare[options.stage[choice.move[0]]]
    for row in range(len(spare)):
        left = spare[row]
        for position in range(size):
            option = choice.move[position]
            left += -options.room[option, row] if choice.is_open[option] else options.room[option, row]
        if left < 0:
            return False
    return True


@inline_kernel
def _least_change(choice: Choice, size: int, layer: int) -> float:
    """A site saves no more by opening than it earns at the present prices, and costs no less by closing."""
    change = 0.0
    for position in range(size):
        option = choice.move[position]
        change += (
            choice.earnings[layer, option] if choice.is_open[option] else -choice.earnings[layer, option]
        )
    return change


@inner_kernel
def _try_move(
    flow: Flow, options: Options, choice: Choice, size: int, least: float, ceiling: float
) -> tuple[float, int]:
    """Routes one product after another, and undoes it all once the cost is sure to reach the ceiling.

    Returns the cost, or a bound on it, and the work done.
    """
    graph, work, layers = flow.graph, MOST_WORK_PER_MOVE, 0
    for position in range(size):
        _set_asleep(flow, options, choice.move[position], False)
    while layers < len(choice.flow_cost) and least < ceiling:
        for position in range(size):
            option = choice.move[position]
            arc = layers * graph.arcs + options.arc[option]
            graph.cost[arc] = options.barred if choice.is_open[option] else options.rate[option]
            for node in (graph.tail[arc], graph.head[arc]):
                if flow.basis.tree.arc[node] == arc:
                    refresh(graph, flow.basis.tree, np.int64(node))
        work = optimise(graph, flow.basis, flow.pricing, layers, work) - 10 * graph.nodes
        least += _flow_cost(flow, layers) - choice.flow_cost[layers] - _least_change(choice, size, layers)
        layers += 1

    for position in range(size):
        option = choice.move[position]
        if least < ceiling:
            choice.is_open[option] = not choice.is_open[option]
            for row in range(options.room.shape[1]):
                room = options.room[option, row]
                choice.spare[options.stage[option], row] += room if choice.is_open[option] else -room
            continue
        _set_asleep(flow, options, option, not choice.is_open[option])
        for layer in range(layers):
            cost = options.rate[option] if choice.is_open[option] else options.barred
            graph.cost[layer * graph.arcs + options.arc[option]] = cost
    if least >= ceiling:
        for layer in range(layers):
            _copy_basis(flow, flow.saved, flow.basis, layer)
    return least, MOST_WORK_PER_MOVE - work


@inner_kernel
def _set_asleep(flow: Flow, options: Options, option: int, asleep: bool) -> None:
    graph = flow.graph
    for arc in range(options.arc[option], len(graph.cost), graph.arcs):
        arrival, departure = graph.tail[arc], graph.head[arc]
        flow.pricing.asleep[departure] = asleep
        flow.pricing.asleep[arrival] = asleep and graph.demand[arrival] == 0


@inner_kernel
def _flow_cost(flow: Flow, layer: int) -> float:
    graph, basis, cost = flow.graph, flow.basis, 0.0
    for node in range(layer * graph.nodes, (layer + 1) * graph.nodes - 1):
        arc = basis.tree.arc[node]
        cost += basis.flow[arc] * graph.cost[arc]
    for position in range(len(flow.bounded)):
        arc = layer * graph.arcs + flow.bounded[position]
        if basis.state[arc] < 0:
            cost += basis.flow[arc] * graph.cost[arc]
    return cost


@inner_kernel
def _copy_basis(flow: Flow, source: Basis, target: Basis, layer: int) -> None:
    """Two bases can differ only on the arcs of their trees, and on arcs that can be full."""
    old, new = target.tree, source.tree
    first, end = np.uint64(layer * flow.graph.nodes), np.uint64((layer + 1) * flow.graph.nodes)
    for node in range(first, end):
        for arc in (old.arc[node], new.arc[node]):
            target.flow[arc], target.state[arc] = source.flow[arc], source.state[arc]
        old.parent[node], old.arc[node], old.depth[node] = new.parent[node], new.arc[node], new.depth[node]
        old.first_child[node], old.price[node] = new.first_child[node], new.price[node]
        old.next_sibling[node], old.previous_sibling[node] = (
            new.next_sibling[node],
            new.previous_sibling[node],
        )
    for position in range(len(flow.bounded)):
        bounded = layer * flow.graph.arcs + flow.bounded[position]
        target.flow[bounded], target.state[bounded] = source.flow[bounded], source.state[bounded]
