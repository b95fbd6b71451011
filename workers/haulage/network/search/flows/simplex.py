"""The primal network simplex, one layer at a time. It starts from any basis, so a small change is cheap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import UnsignedIndices, inline_kernel, inner_kernel, kernel, signed
from haulage.network.model import Flags, Floats, Indices
from haulage.network.search.flows.graph import Graph
from haulage.network.search.flows.tree import Tree, exchange

# An arc's state is also the direction in which its flow can change.
EMPTY, IN_TREE, FULL = 1, 0, -1

WINDOW = 24  # candidates priced again for each pivot


class Basis(NamedTuple):
    tree: Tree
    flow: Floats
    state: NDArray[np.int8]


class Pricing(NamedTuple):
    """What it takes to find entering arcs."""

    first_lane: Indices  # by sender, within a layer; the last entry is where the other arcs begin
    asleep: Flags  # by node: no flow can pass, so its arcs need not be priced
    noise: Floats  # one entry: savings below it are rounding errors
    best_saving: Floats  # by node, over the arcs that lead to it
    best_arc: UnsignedIndices
    candidates: UnsignedIndices


@kernel
def optimise(graph: Graph, basis: Basis, pricing: Pricing, layer: int, work: int) -> int:
    """Pivots until the layer's flow is optimal. Returns the work left, which is negative if it ran out."""
    while work >= 0:
        count, scanned = _gather_candidates(graph, basis, pricing, layer)
        work -= scanned
        if count == 0:
            return max(work, 0)
        allowance = max(work, scanned)  # a scan must not go to waste
        while count > 0 and allowance >= 0:
            entering, count = _take_best(graph, basis, pricing, count)
            if entering >= 0:
                effort = 4 * _pivot(graph, basis, entering) + 4 * WINDOW
                work, allowance = work - effort, allowance - effort
    return work


@inner_kernel
def _gather_candidates(graph: Graph, basis: Basis, pricing: Pricing, layer: int) -> tuple[int, int]:
    """Lists the best arc into each node. Returns how many there are, and how many arcs were scanned."""
    first_node, first_arc = layer * graph.nodes, layer * graph.arcs
    price, best_saving = basis.tree.price, pricing.best_saving
    for node in range(first_node, first_node + graph.nodes):
        best_saving[node] = np.inf if pricing.asleep[node] else pricing.noise[0]

    scanned = graph.arcs - pricing.first_lane[-1]
    for sender in range(len(pricing.first_lane) - 1):
        start, end = first_arc + pricing.first_lane[sender], first_arc + pricing.first_lane[sender + 1]
        if pricing.asleep[graph.tail[start]]:
            continue
        scanned += end - start
        tail_price = price[graph.tail[start]]
        for arc in range(np.uint64(start), np.uint64(end)):
            head = graph.head[arc]
            saving = basis.state[arc] * (price[head] - tail_price - graph.cost[arc])
            if saving > best_saving[head]:
                best_saving[head], pricing.best_arc[head] = saving, arc
    for arc in range(first_arc + pricing.first_lane[-1], first_arc + graph.arcs):
        head, saving = graph.head[arc], _saving(graph, basis, arc)
        if saving > best_saving[head]:
            best_saving[head], pricing.best_arc[head] = saving, arc

    count = 0
    for node in range(first_node, first_node + graph.nodes):
        if pricing.noise[0] < best_saving[node] < np.inf:
            pricing.candidates[count] = pricing.best_arc[node]
            count += 1
    return count, scanned


@inline_kernel
def _saving(graph: Graph, basis: Basis, arc: int) -> float:
    price = basis.tree.price
    return float(basis.state[arc] * (price[graph.head[arc]] - price[graph.tail[arc]] - graph.cost[arc]))


@inline_kernel
def _take_best(graph: Graph, basis: Basis, pricing: Pricing, count: int) -> tuple[int, int]:
    """The best of the last few candidates, or -1, and how many are left without those that no longer pay."""
    candidates, best, best_saving = pricing.candidates, -1, 0.0
    for position in range(count - 1, max(count - WINDOW, 0) - 1, -1):
        arc = signed(candidates[position])
        saving = _saving(graph, basis, arc)
        if saving <= pricing.noise[0]:
            count -= 1
            candidates[position] = candidates[count]
        elif saving > best_saving:
            best, best_saving = arc, saving
    return best, count


@inner_kernel
def _pivot(graph: Graph, basis: Basis, entering: int) -> int:
    """Sends all that fits round the arc's cycle. Returns the number of nodes touched."""
    tree, direction = basis.tree, basis.state[entering]
    source, target = graph.tail[entering], graph.head[entering]
    if direction == FULL:
        source, target = target, source

    # Of several arcs that block, the last from the apex leaves. That keeps the tree strongly feasible, so
    # that degenerate pivots cannot cycle.
    down, down_room, down_cut = source, graph.upper[entering], -1
    up, up_room, up_cut = target, np.inf, -1
    while down != up:
        if tree.depth[down] >= tree.depth[up]:
            room = _room(graph, basis, tree.arc[down], graph.head[tree.arc[down]] == down)
            if room < down_room:
                down_room, down_cut = room, signed(down)
            down = tree.parent[down]
        else:
            room = _room(graph, basis, tree.arc[up], graph.tail[tree.arc[up]] == up)
            if room <= up_room:
                up_room, up_cut = room, signed(up)
            up = tree.parent[up]
    amount = min(down_room, up_room)
    inside, cut = (target, up_cut) if up_room <= down_room else (source, down_cut)

    touched = tree.depth[source] + tree.depth[target] - 2 * tree.depth[up]
    if amount > 0:
        basis.flow[entering] += direction * amount
        _send_up(graph, basis, source, up, -amount)
        _send_up(graph, basis, target, up, amount)
    if cut < 0:
        basis.state[entering] = -direction
        return int(touched)
    leaving = tree.arc[cut]
    filled = (graph.tail[leaving] == cut) == (inside == target)
    basis.state[leaving], basis.flow[leaving] = (FULL, graph.upper[leaving]) if filled else (EMPTY, 0.0)
    basis.state[entering] = IN_TREE
    return int(touched + exchange(graph, tree, entering, signed(inside), cut))


@inline_kernel
def _room(graph: Graph, basis: Basis, arc: int, forward: bool) -> float:
    return float(max(0.0, graph.upper[arc] - basis.flow[arc] if forward else basis.flow[arc]))


@inline_kernel
def _send_up(graph: Graph, basis: Basis, node: int, apex: int, amount: float) -> None:
    while node != apex:
        arc = basis.tree.arc[node]
        basis.flow[arc] += amount if graph.tail[arc] == node else -amount
        node = basis.tree.parent[node]
