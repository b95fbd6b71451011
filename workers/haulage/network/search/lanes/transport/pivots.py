"""Annealing over the vertices of a balanced transport problem.

The tree has only links to parents, with no depths or prices to keep up. It is hung from each sender in
turn, so that the cycle of any lane from that sender is the way up from its receiver. Along that way, the
lane above a receiver loses flow and the lane above a sender gains it. Flows are whole, so ties are exact.
"""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import (
    Int32,
    Row,
    Table,
    UnsignedIndices,
    inline_kernel,
    inner_kernel,
    kernel,
    signed,
    unsigned,
)
from haulage.core.jit.random import RandomState, below, uniform
from haulage.network.model import Floats

# Many cycles are blocked by an empty lane. Exchanging it more often than this makes plans worse.
IDLE_EXCHANGES = 0.12
NO_LANE = -1
# Quantiles of the exponential distribution: how many temperatures a move may cost.
_ALLOWANCES = -np.log((np.arange(4096) + 0.5) / 4096)


class Lane(Row):
    sender: Int32
    receiver: Int32
    unit_cost: float
    fixed_cost: float


class Node(Row):
    """A site, and the lane to its parent. A root is its own parent."""

    parent: Int32
    lane: Int32
    flow: float
    unit_cost: float
    fixed_cost: float


class Walk(NamedTuple):
    """Where the annealing is."""

    lanes: Table[Lane]
    tree: Table[Node]
    best: Table[Node]
    above_best: Floats  # one entry: how much more the tree's plan costs than the best
    use: Floats  # by lane: each sweep that ends with flow on it adds one
    rng: RandomState


@kernel
def plant(walk: Walk, order: UnsignedIndices, flow: Floats) -> None:
    """Makes a tree of lanes that come with their flows, the empty ones last. Cycles of flow are cancelled."""
    tree = walk.tree
    for node in range(len(tree)):
        tree[node].parent, tree[node].lane = node, NO_LANE
    for index in order:
        lane = walk.lanes[index]
        _make_root(tree, lane.sender)
        if _root_of(tree, lane.receiver) != lane.sender:
            _make_root(tree, lane.receiver)
            _enter(tree, lane, index, flow[index], lane.receiver)
        elif flow[index] > 0:
            amount, _, _ = _price_cycle(tree, lane)
            _enter(tree, lane, index, flow[index] + amount, _send(tree, lane, amount, walk.rng))


@kernel
def anneal(walk: Walk, shortlist: UnsignedIndices, sweeps: int, temperature: float, discount: float) -> float:
    """Tries each listed lane `sweeps` times, judging moves as if each charge were less by `discount`.

    Returns the share of the moves that were uphill and taken, among those that were not blocked.
    """
    tree, rng = walk.tree, walk.rng
    tried = climbed = 0
    for _ in range(sweeps):
        for index in shortlist:
            lane = walk.lanes[index]
            if tree[unsigned(lane.sender)].parent != lane.sender:
                _make_root(tree, lane.sender)
            if tree[unsigned(lane.receiver)].lane == index:
                continue
            amount, change, more_lanes = _price_cycle(tree, lane)
            if amount == 0:
                if uniform(rng) < IDLE_EXCHANGES:
                    _exchange_empty(tree, lane, index, _allowance(rng, temperature))
                continue
            tried += 1
            rise = change - discount * more_lanes
            if rise <= _allowance(rng, temperature):
                climbed += rise > 0
                if change > 0:
                    _remember_if_best(walk)
                walk.above_best[0] += change
                _enter(tree, lane, index, amount, _send(tree, lane, amount, rng))
        _count_use(walk)
    _remember_if_best(walk)
    return climbed / max(1, tried)


@inline_kernel
def _allowance(rng: RandomState, temperature: float) -> float:
    return float(temperature * _ALLOWANCES[unsigned(below(rng, len(_ALLOWANCES)))])


@inline_kernel
def _price_cycle(tree: Table[Node], lane: Lane) -> tuple[float, float, int]:
    """How much the lane can take, and what that adds to the cost and to the number of lanes in use."""
    amount, rate = np.inf, lane.unit_cost
    paid, saved, opened, closed = lane.fixed_cost, 0.0, 1, 0
    losing = tree[unsigned(lane.receiver)]
    while losing.flow > 0:
        # Branches here would be mispredicted, so flags are multiplied in.
        stays, empties = losing.flow >= amount, losing.flow <= amount
        saved, closed = saved * stays + losing.fixed_cost * empties, closed * stays + empties
        amount = min(amount, losing.flow)
        rate -= losing.unit_cost
        if losing.parent == lane.sender:
            return amount, rate * amount + paid - saved, opened - closed
        gaining = tree[unsigned(losing.parent)]
        rate += gaining.unit_cost
        paid += gaining.fixed_cost * (gaining.flow == 0)
        opened += gaining.flow == 0
        losing = tree[unsigned(gaining.parent)]
    return 0.0, 0.0, 0


@inline_kernel
def _exchange_empty(tree: Table[Node], lane: Lane, index: int, allowance: float) -> None:
    """Costs nothing, and opens up other cycles. Those will pay the empty lane's charge, so low ones stay."""
    node = lane.receiver
    while tree[node].flow > 0:
        node = tree[tree[node].parent].parent
    if lane.fixed_cost - tree[node].fixed_cost <= allowance:
        _enter(tree, lane, index, 0.0, node)


@inline_kernel
def _send(tree: Table[Node], lane: Lane, amount: float, rng: RandomState) -> int:
    """Sends the amount up the lane's cycle. Returns the node below one of the lanes that it empties."""
    node = cut = lane.receiver
    emptied = 0
    while True:
        tree[node].flow -= amount
        if tree[node].flow == 0:
            emptied += 1
            if emptied == 1 or below(rng, emptied) == 0:
                cut = node
        sender = tree[node].parent
        if sender == lane.sender:
            return cut
        tree[sender].flow += amount
        node = tree[sender].parent


@inline_kernel
def _enter(tree: Table[Node], lane: Lane, index: int, flow: float, cut: int) -> None:
    """Puts the lane into the tree, in place of the one above `cut`."""
    _hang(tree, lane.receiver, lane.sender, (signed(index), flow, lane.unit_cost, lane.fixed_cost), cut)


@inline_kernel
def _make_root(tree: Table[Node], node: int) -> None:
    _hang(tree, node, node, (NO_LANE, 0.0, 0.0, 0.0), -1)


@inline_kernel
def _hang(tree: Table[Node], node: int, parent: int, link: tuple[int, float, float, float], cut: int) -> None:
    """Links the node to a new parent, and turns round the links above it as far as `cut` or the root."""
    while True:
        row = tree[unsigned(node)]
        above, old_link = row.parent, (signed(row.lane), row.flow, row.unit_cost, row.fixed_cost)
        row.parent = parent
        row.lane, row.flow, row.unit_cost, row.fixed_cost = link
        if node == cut or above == node:
            return
        node, parent, link = above, node, old_link


@inline_kernel
def _root_of(tree: Table[Node], node: int) -> int:
    while tree[node].parent != node:
        node = tree[node].parent
    return node


@inline_kernel
def _count_use(walk: Walk) -> None:
    for node in walk.tree:
        if node.flow > 0:
            walk.use[unsigned(node.lane)] += 1


@inner_kernel
def _remember_if_best(walk: Walk) -> None:
    if walk.above_best[0] < 0:
        walk.above_best[0] = 0.0
        for node in range(len(walk.tree)):
            walk.best[node] = walk.tree[node]
