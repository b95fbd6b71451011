"""A spanning tree for each layer of a graph. Each other arc closes one cycle with it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import UnsignedIndices, inline_kernel, inner_kernel, kernel, signed, unsigned
from haulage.network.model import Floats
from haulage.network.search.flows.graph import Graph

NOBODY = 2**32 - 1


class Tree(NamedTuple):
    """By node."""

    parent: UnsignedIndices
    arc: UnsignedIndices  # the arc to its parent, which may point either way
    first_child: UnsignedIndices
    next_sibling: UnsignedIndices
    previous_sibling: UnsignedIndices
    depth: NDArray[np.int32]
    price: Floats  # along a tree arc, it rises by the arc's cost


def new_tree(graph: Graph) -> Tree:
    count = len(graph.demand)
    parent, arc, first_child, following, previous = (np.zeros(count, np.uint32) for _ in range(5))
    tree = Tree(parent, arc, first_child, following, previous, np.zeros(count, np.int32), np.zeros(count))
    for layer in range(count // graph.nodes):
        plant(graph, tree, layer)
    return tree


def plant(graph: Graph, tree: Tree, layer: int) -> None:
    """Hangs each node of the layer from the root, by its stand-in arc. Prices are left to `reprice`."""
    root = (layer + 1) * graph.nodes - 1
    nodes = np.arange(layer * graph.nodes, root)
    tree.parent[nodes], tree.depth[nodes] = root, 1
    tree.arc[nodes] = (layer + 1) * graph.arcs - len(nodes) + np.arange(len(nodes))
    tree.first_child[nodes], tree.first_child[root] = NOBODY, nodes[0]
    tree.next_sibling[nodes], tree.next_sibling[nodes[-1]] = nodes + 1, NOBODY
    tree.previous_sibling[nodes[1:]], tree.previous_sibling[nodes[0]] = nodes[:-1], NOBODY


@kernel
def reprice(graph: Graph, tree: Tree) -> None:
    """Brings all prices up to date, after costs have changed."""
    for node in range(len(tree.depth)):
        if tree.depth[node] == 1:
            refresh(graph, tree, signed(node))


@inner_kernel
def refresh(graph: Graph, tree: Tree, top: int) -> int:
    """Sets the depth and price of a node and of all below it. Returns how many those are."""
    node, count = unsigned(top), 0
    while True:
        parent, arc = tree.parent[node], tree.arc[node]
        rise = graph.cost[arc] if graph.head[arc] == node else -graph.cost[arc]
        tree.price[node] = tree.price[parent] + rise
        tree.depth[node] = tree.depth[parent] + 1
        count += 1
        if tree.first_child[node] != NOBODY:
            node = tree.first_child[node]
            continue
        while node != top and tree.next_sibling[node] == NOBODY:
            node = tree.parent[node]
        if node == top:
            return count
        node = tree.next_sibling[node]


@inner_kernel
def exchange(graph: Graph, tree: Tree, entering: int, inside: int, cut: int) -> int:
    """Drops the arc above `cut`, and hangs that subtree from the entering arc, whose end `inside` is in it.

    Returns the size of the subtree.
    """
    parent = signed(graph.tail[entering]) + signed(graph.head[entering]) - inside
    node, arc = inside, entering
    while True:
        old_parent, old_arc = signed(tree.parent[node]), signed(tree.arc[node])
        _detach(tree, node)
        _attach(tree, node, parent, arc)
        if node == cut:
            return refresh(graph, tree, inside)
        node, parent, arc = old_parent, node, old_arc


@inline_kernel
def _detach(tree: Tree, node: int) -> None:
    previous, following = tree.previous_sibling[node], tree.next_sibling[node]
    if previous == NOBODY:
        tree.first_child[tree.parent[node]] = following
    else:
        tree.next_sibling[previous] = following
    if following != NOBODY:
        tree.previous_sibling[following] = previous


@inline_kernel
def _attach(tree: Tree, node: int, parent: int, arc: int) -> None:
    following = tree.first_child[parent]
    tree.parent[node], tree.arc[node] = parent, arc
    tree.previous_sibling[node], tree.next_sibling[node] = NOBODY, following
    tree.first_child[parent] = node
    if following != NOBODY:
        tree.previous_sibling[following] = node
