"""Says what keeps goods from the sites whose demand a plan does not meet."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from haulage.network.limits import exceeds
from haulage.network.model import Flags, Indices, Problem
from haulage.network.results import Evaluation


class Kind(Enum):
    SUPPLY = auto()
    NO_LANE = auto()
    SITE_CAPACITY = auto()
    FLEET = auto()
    LANE_CAPACITY = auto()
    SITE_CLOSED = auto()
    LANE_CLOSED = auto()
    SINGLE_SOURCE = auto()
    NOT_PLANNED = auto()


class Bottleneck(NamedTuple):
    kind: Kind
    message: str
    site_id: str = ""
    to_site_id: str = ""


class _Barrier(NamedTuple):
    """One kind of limit, and the lanes on which it lets nothing more pass."""

    kind: Kind
    words: str  # these name the lane's `sender`, its `receiver` or both, whichever has the limit
    lanes: Flags


def find_bottlenecks(problem: Problem, evaluation: Evaluation) -> dict[tuple[int, int], list[Bottleneck]]:
    """For each site and product with a shortfall, the nearest limit of each kind."""
    found = {}
    for product in np.flatnonzero(evaluation.sites.shortfall.any(axis=0)).tolist():
        for site, bottlenecks in _explain(problem, evaluation, product):
            found[site, product] = bottlenecks
    return found


def _explain(
    problem: Problem, evaluation: Evaluation, product: int
) -> Iterator[tuple[int, list[Bottleneck]]]:
    ids, lanes = problem.sites.ids, problem.lanes
    supply = problem.quantities.supply[:, product]
    stocked = np.flatnonzero(supply)
    spare = np.flatnonzero(exceeds(supply, evaluation.sites.drawn[:, product]))
    barriers = _barriers(problem, evaluation, product)
    free = ~np.any([barrier.lanes for barrier in barriers], axis=0)
    every_lane = np.ones_like(free)

    # A limit binds only if there is spare supply behind it, and a free way on from it.
    behind_spare = _nearest(problem, spare, every_lane)[lanes.sender] >= 0
    nearest_blocked = []
    for barrier in barriers:
        blocked = np.flatnonzero(barrier.lanes & behind_spare)
        nearest_blocked.append((barrier, blocked, _nearest(problem, lanes.receiver[blocked], free)))
    nearest_spare, nearest_stocked = _nearest(problem, spare, free), _nearest(problem, stocked, every_lane)
    nearest_used_up = _nearest(problem, stocked, free)

    for site in np.flatnonzero(evaluation.sites.shortfall[:, product]).tolist():
        if nearest_spare[site] >= 0:
            source = ids[spare[nearest_spare[site]]]
            yield site, [Bottleneck(Kind.NOT_PLANNED, f"{source} could send more", source)]
            continue
        found = [
            _describe(problem, barrier, blocked[nearest[site]])
            for barrier, blocked, nearest in nearest_blocked
            if nearest[site] >= 0
        ]
        used_up = nearest_used_up[site] if found or nearest_used_up[site] >= 0 else nearest_stocked[site]
        if used_up >= 0:
            source = ids[stocked[used_up]]
            found.append(Bottleneck(Kind.SUPPLY, f"the supply at {source} is used up", source))
        elif not len(stocked):
            found.append(Bottleneck(Kind.SUPPLY, "no site has any supply"))
        yield site, found or [Bottleneck(Kind.NO_LANE, "no lane leads here from a site with supply")]


def _barriers(problem: Problem, evaluation: Evaluation, product: int) -> list[_Barrier]:
    sites, lanes, sent = problem.sites, problem.lanes, evaluation.sites.sent
    load = np.zeros(len(lanes.sender))
    load[evaluation.lanes.lane] = evaluation.lanes.load
    total = sent.sum(axis=1)
    has_room = exceeds(sites.capacity, total) & exceeds(problem.quantities.capacity, sent)[:, product]
    fleet_has_room = exceeds(problem.fleet_capacity, total)
    has_its_source = sites.single_source & evaluation.sites.received.any(axis=1)
    return [
        _Barrier(Kind.SITE_CAPACITY, "{sender} sends all that it can", ~has_room[lanes.sender]),
        _Barrier(Kind.FLEET, "the vehicles of {sender} are full", ~fleet_has_room[lanes.sender]),
        _Barrier(
            Kind.LANE_CAPACITY, "the lane {sender} to {receiver} is full", ~exceeds(lanes.capacity, load)
        ),
        _Barrier(Kind.SITE_CLOSED, "{sender} is closed", sites.closed[lanes.sender]),
        _Barrier(Kind.SITE_CLOSED, "{receiver} is closed", sites.closed[lanes.receiver]),
        _Barrier(Kind.LANE_CLOSED, "the lane {sender} to {receiver} is closed", lanes.closed),
        _Barrier(
            Kind.SINGLE_SOURCE, "{receiver} has its one source", has_its_source[lanes.receiver] & (load == 0)
        ),
    ]


def _describe(problem: Problem, barrier: _Barrier, lane: int) -> Bottleneck:
    ids = problem.sites.ids
    ends = {"sender": ids[problem.lanes.sender[lane]], "receiver": ids[problem.lanes.receiver[lane]]}
    named = [id for end, id in ends.items() if end in barrier.words]
    return Bottleneck(barrier.kind, barrier.words.format(**ends), *named)


def _nearest(problem: Problem, sources: Indices, passable: Flags) -> Indices:
    """By site, the position in `sources` of one that reaches it over the fewest passable lanes, or -1."""
    # SciPy takes a quarter of a second to import, which a plan that meets all demand need not pay.
    from scipy.sparse import csgraph, csr_array

    count = len(problem.sites.ids)
    position = np.full(count, -1)
    if not len(sources):
        return position
    position[sources] = np.arange(len(sources))
    ends = problem.lanes.sender[passable].astype(np.int32), problem.lanes.receiver[passable].astype(np.int32)
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(count, count))
    *_, source = csgraph.dijkstra(graph, indices=np.unique(sources), min_only=True, return_predecessors=True)
    return np.where(source >= 0, position[np.maximum(source, 0)], -1)
