"""Local search over which sites are open. Bounds sift the moves, and the simplex prices those that remain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import inline_kernel, inner_kernel, kernel, signed
from haulage.core.jit.random import RandomState, below
from haulage.network.model import Flags, Floats, Indices
from haulage.network.search.flows.graph import Graph
from haulage.network.search.flows.simplex import FULL, Basis, Pricing, optimise
from haulage.network.search.flows.tree import refresh
from haulage.network.search.sites.bounds import Prices, raise_prices
from haulage.network.search.sites.lagrange import earnings

MOST_WORK_PER_MOVE = 2_000_000_000
# How many sites a move closes, and how many it opens.
SHAPES = ((1, 0), (0, 1), (1, 1), (1, 1), (1, 1), (1, 1), (2, 1), (1, 2), (2, 2), (2, 2), (3, 2), (3, 3))
LONGEST_MOVE = max(map(sum, SHAPES))


class Options(NamedTuple):
    """The sites that may open or close. Arrays are by option, and the options of a stage lie together."""

    site: Indices
    arc: Indices  # in the first layer
    has_demand: Flags
    open_cost: Floats
    rate: Floats  # the cost of its arc while it is open
    barred: float  # and while it is closed
    stage: Indices
    first_of_stage: Indices
    room: Floats  # by option, then by product and last in total: what it can send
    group: Indices  # of the limit that it is under; the last group has the options under none
    least_open: Indices  # by group
    most_open: Indices
    key: NDArray[np.uint64]  # random; those of the open sites combine into the key of the set


class Advice(NamedTuple):
    """By option."""

    tickets_to_open: Indices  # in the draw of a move
    tickets_to_close: Indices
    reduced_cost: Floats
    base: float


class Choice(NamedTuple):
    """The set of open sites that the search is at."""

    is_open: Flags
    spare: Floats  # by stage, then as `Options.room`: how much more the open sites can send than is needed
    open_count: Indices  # by group
    flow_cost: Floats  # by product
    earnings: Floats  # by product and option, at the present prices
    urns: Indices  # options to draw from
    first_in_urn: Indices
    move: Indices  # the options that a move flips
    least_change: Floats  # by product, a bound on what that does to the cost of the flow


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
def settle(flow: Flow, options: Options, choice: Choice, prices: Prices) -> float:
    """Takes the basis, which must be optimal, as that of the present choice. Returns its cost."""
    cost = 0.0
    for option in range(len(options.site)):
        site, is_open = options.site[option], choice.is_open[option]
        cost += options.open_cost[option] * is_open
        _set_asleep(flow, options, option, not is_open)
        prices.is_sending[site] = is_open
        prices.market.is_buying[site] = is_open or options.has_demand[option]
    for layer in range(len(choice.flow_cost)):
        _copy_basis(flow, flow.basis, flow.saved, layer)
        choice.flow_cost[layer] = _flow_cost(flow, layer)
        cost += choice.flow_cost[layer]
        _read_prices(flow, prices, layer)
        raise_prices(prices, layer)  # gives the sleeping sites a price
        for option in range(len(options.site)):
            choice.earnings[layer, option] = earnings(
                prices.market, prices.raised, layer, options.site[option]
            )
    return cost


@inline_kernel
def _read_prices(flow: Flow, prices: Prices, layer: int) -> None:
    graph, price, first_node = flow.graph, flow.basis.tree.price, layer * flow.graph.nodes
    for site in range(len(prices.is_sending)):
        counts = prices.is_priced[layer, site] and not flow.pricing.asleep[first_node + site]
        prices.arriving[layer, site] = min(max(0.0, price[first_node + site]), prices.penalty) * counts
    for sender in range(len(prices.order)):
        arc = layer * graph.arcs + flow.pricing.first_lane[-1] + sender
        site, leaving = graph.tail[arc] - first_node, price[graph.head[arc]] - graph.cost[arc]
        prices.rent[layer, site] = max(0.0, leaving - prices.arriving[layer, site])


@kernel
def find_move(
    flow: Flow,
    options: Options,
    advice: Advice,
    choice: Choice,
    prices: Prices,
    memory: Memory,
    rng: RandomState,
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
    _fill_urns(options, advice, choice)

    while draws > 0 and work > 0:
        draws, work = draws - 1, work - 50
        size = _draw_move(options, choice, rng)
        if size == 0 or not _leaves_enough_room(options, choice, size):
            continue
        if not _keeps_to_limits(options, choice, size):
            continue
        new_key, least, least_advised = key, cost, advised
        for position in range(size):
            option = choice.move[position]
            sign = -1.0 if choice.is_open[option] else 1.0
            new_key ^= options.key[option]
            least += sign * options.open_cost[option]
            least_advised += sign * advice.reduced_cost[option]
        for layer in range(len(choice.flow_cost)):
            choice.least_change[layer] = _least_change(choice, size, layer)
            least += choice.least_change[layer]
        slot = new_key % np.uint64(len(memory.key))
        if max(least, least_advised) >= ceiling:
            continue
        if memory.key[slot] == new_key and memory.least_cost[slot] >= ceiling:
            continue
        least, spent = _sharpen(options, choice, prices, size, least, ceiling)
        if least < ceiling:
            least, routing = _try_move(flow, options, choice, size, least, ceiling)
            spent += routing
        memory.key[slot], memory.least_cost[slot] = new_key, least
        work, draws = work - spent, draws - size * size
        if least < ceiling:
            return True, draws, work
    return False, draws, work


@inner_kernel
def _fill_urns(options: Options, advice: Advice, choice: Choice) -> None:
    """Each stage has an urn of its open sites, and one of its closed sites by their number of tickets."""
    filled = 0
    for urn in range(len(choice.first_in_urn) - 1):
        stage, wants_open = urn // 2, urn % 2 == 0
        for option in range(options.first_of_stage[stage], options.first_of_stage[stage + 1]):
            if choice.is_open[option] == wants_open:
                tickets = advice.tickets_to_close[option] if wants_open else advice.tickets_to_open[option]
                for _ in range(tickets):
                    choice.urns[filled] = option
                    filled += 1
        choice.first_in_urn[urn + 1] = filled


@inline_kernel
def _draw_move(options: Options, choice: Choice, rng: RandomState) -> int:
    """Closes a few sites of one stage and opens about as many. Returns how many in all, or 0."""
    stage = options.stage[below(rng, len(options.stage))]
    closing, opening = SHAPES[below(rng, len(SHAPES))]
    for position in range(closing + opening):
        urn = 2 * stage + (position >= closing)
        first, end = choice.first_in_urn[urn], choice.first_in_urn[urn + 1]
        if first == end:
            return 0
        choice.move[position] = choice.urns[first + below(rng, end - first)]
        for earlier in range(position):
            if choice.move[earlier] == choice.move[position]:
                return 0
    return closing + opening


@inner_kernel
def _sharpen(
    options: Options, choice: Choice, prices: Prices, size: int, least: float, ceiling: float
) -> tuple[float, int]:
    """Improves the bound on a move by raising prices, product by product. Also returns the work done."""
    for position in range(size):
        prices.is_sending[options.site[choice.move[position]]] = False
    layer = signed(0)
    while layer < len(choice.flow_cost) and least < ceiling:
        change = raise_prices(prices, layer)
        for position in range(size):
            option = choice.move[position]
            if choice.is_open[option]:
                change += choice.earnings[layer, option]
            else:
                change -= earnings(prices.market, prices.raised, layer, options.site[option])
        if change > choice.least_change[layer]:
            least += change - choice.least_change[layer]
            choice.least_change[layer] = change
        layer += 1
    for position in range(size):
        prices.is_sending[options.site[choice.move[position]]] = choice.is_open[choice.move[position]]
    return least, layer * (len(prices.market.receiver) // 6 + 4 * len(prices.is_sending))


@inline_kernel
def _leaves_enough_room(options: Options, choice: Choice, size: int) -> bool:
    spare = choice.spare[options.stage[choice.move[0]]]
    for row in range(len(spare)):
        left = spare[row]
        for position in range(size):
            option = choice.move[position]
            left += -options.room[option, row] if choice.is_open[option] else options.room[option, row]
        if left < min(0.0, spare[row]):  # a limit on open sites may leave a stage short
            return False
    return True


@inline_kernel
def _keeps_to_limits(options: Options, choice: Choice, size: int) -> bool:
    for position in range(size):
        group = options.group[choice.move[position]]
        count = choice.open_count[group]
        for other in range(size):
            if options.group[choice.move[other]] == group:
                count += -1 if choice.is_open[choice.move[other]] else 1
        if not options.least_open[group] <= count <= options.most_open[group]:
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
    graph, work, layers = flow.graph, signed(MOST_WORK_PER_MOVE), signed(0)
    for position in range(size):
        _set_asleep(flow, options, choice.move[position], False)
    while layers < len(choice.flow_cost) and least < ceiling:
        for position in range(size):
            option = choice.move[position]
            arc = layers * graph.arcs + options.arc[option]
            graph.cost[arc] = options.barred if choice.is_open[option] else options.rate[option]
            for node in (graph.tail[arc], graph.head[arc]):
                if flow.basis.tree.arc[node] == arc:
                    refresh(graph, flow.basis.tree, signed(node))
        work = optimise(graph, flow.basis, flow.pricing, layers, work) - 10 * graph.nodes
        least += _flow_cost(flow, layers) - choice.flow_cost[layers] - choice.least_change[layers]
        layers += 1

    for position in range(size):
        option = choice.move[position]
        if least < ceiling:
            choice.is_open[option] = not choice.is_open[option]
            choice.open_count[options.group[option]] += 1 if choice.is_open[option] else -1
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
        if basis.state[arc] == FULL:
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
        old.next_sibling[node] = new.next_sibling[node]
        old.previous_sibling[node] = new.previous_sibling[node]
    for position in range(len(flow.bounded)):
        bounded = layer * flow.graph.arcs + flow.bounded[position]
        target.flow[bounded], target.state[bounded] = source.flow[bounded], source.state[bounded]
