"""A first plan for one kind of vehicle and plain routes, by the savings of Clarke and Wright (1964).

It starts within a few percent of the best, which counts where there is little time for each stop.
"""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import kernel
from haulage.core.jit.handles import handle
from haulage.core.jit.subkernels import inline
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.kernels.legs import leg_km
from haulage.routing.search.kernels.tables import NONE, NOWHERE, VISIT, Instance, Table

_NEAREST = 8
_PAIR = np.dtype([("saving", np.float64), ("one", np.int32), ("other", np.int32)])
# `far_end`, `load` and `size` describe the stop's chain, and are kept only at its two ends.
_CHAIN = np.dtype(
    [("load", np.float64), ("size", np.int32), ("far_end", np.int32), ("left", np.int32), ("right", np.int32)]
)


class _Chains(NamedTuple):
    pairs: Table
    chains: Table  # by stop
    visits: Table


def suits_savings(instance: Instance) -> bool:
    rules, kind = instance.rules, instance.kinds[0]
    is_simple = rules["stops"] and rules["plain"] and not rules["optional"] and not rules["longest_route"]
    is_reversible = instance.geometry["symmetric"] and kind["start"] == kind["end"] != NOWHERE
    return bool(is_simple and is_reversible and len(instance.kinds) == 1 and kind["max_km"] == np.inf)


def savings_plan(encoding: Encoding) -> Table:
    """Leaves out the routes that there is no vehicle for."""
    instance = encoding.instance
    stops = len(instance.stops)
    chains = np.zeros(stops, _CHAIN)
    chains["load"], chains["size"], chains["far_end"] = instance.stops["bulk"], 1, np.arange(stops)
    chains["left"] = chains["right"] = NONE
    visits, pairs = np.zeros(stops, VISIT), np.zeros(instance.neighbours.size, _PAIR)
    pairs = pairs[: _list_pairs(encoding.handle, handle(_Chains(pairs, chains, visits)))]
    pairs = pairs.take(np.argsort(-pairs["saving"]))
    _join_chains(encoding.handle, handle(_Chains(pairs, chains, visits)))

    sizes = np.bincount(visits["vehicle"])
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    visits["vehicle"] = rank[visits["vehicle"]]
    return visits.compress(visits["vehicle"] < instance.kinds["vehicles"][0])


@kernel
def _list_pairs(instance: Instance, work: _Chains) -> int:
    kind, count = instance.kinds[0], 0
    for one in range(instance.rules.stops):
        here = instance.stops[one].place
        homeward = leg_km(instance, kind, kind.start, here)
        for rank in range(1, instance.rules.neighbours):
            other = instance.neighbours[one, rank]
            there, pair = instance.stops[other].place, work.pairs[count]
            pair.one, pair.other = one, other
            pair.saving = (
                homeward + leg_km(instance, kind, kind.start, there) - leg_km(instance, kind, here, there)
            )
            # Neighbour lists are not mutual, so the nearest pairs are listed from both ends.
            count += one < other or rank < _NEAREST
    return count


@inline
def _tie(work: _Chains, stop: int, other: int) -> None:
    chain = work.chains[stop]
    chain.left, chain.right = other, chain.left


@kernel
def _join_chains(instance: Instance, work: _Chains) -> None:
    kind, chains = instance.kinds[0], work.chains
    for index in range(len(work.pairs)):
        pair = work.pairs[index]
        one, other = chains[pair.one], chains[pair.other]
        if one.right != NONE or other.right != NONE or one.far_end == pair.other:
            continue
        load, size, first, last = one.load + other.load, one.size + other.size, one.far_end, other.far_end
        if load <= kind.room and size <= kind.max_stops:
            _tie(work, pair.one, pair.other)
            _tie(work, pair.other, pair.one)
            chains[first].load, chains[first].size, chains[first].far_end = load, size, last
            chains[last].load, chains[last].size, chains[last].far_end = load, size, first

    count = vehicle = 0
    for first in range(instance.rules.stops):
        if chains[first].right == NONE and first <= chains[first].far_end:
            previous, stop = NONE, first
            while stop != NONE:
                work.visits[count].vehicle, work.visits[count].stop = vehicle, stop
                # On to whichever neighbour it did not come from.
                previous, stop = stop, chains[stop].left + chains[stop].right - previous
                count += 1
            vehicle += 1
