"""Moves each movable site to where a plan's flows cost the least, and its limits on distance hold."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from haulage.network.distances import movable_lanes
from haulage.network.model import Flags, Floats, Indices, Problem, total_by
from haulage.network.results import Evaluation
from haulage.network.search.greenfield.markets import first_guess
from haulage.network.search.greenfield.medians import Pulls, best_places, joint_places
from haulage.network.search.greenfield.space import Space

Move = Generator[None, None, Floats]  # returns positions

_MARGIN = 1e-8  # keeps a site inside a limit whatever the rounding
_MOST_TIED = 300  # sites that are moved jointly


class Ties(NamedTuple):
    """Lanes whose length can change."""

    lane: Indices
    weight: Floats  # the cost of a kilometre
    limit: Floats

    def joined(self, others: "Ties") -> "Ties":
        columns: list[np.ndarray] = [np.concatenate(pair) for pair in zip(self, others, strict=True)]
        return Ties(*columns)

    def select(self, which: Flags | Indices) -> "Ties":
        return Ties(self.lane[which], self.weight[which], self.limit[which])


def ties_of(evaluation: Evaluation, co2_share: float = 0.0) -> Ties:
    """The lanes in use. At a `co2_share` of 1, only their CO2 has any weight."""
    problem, use, flows = evaluation.problem, evaluation.lanes, evaluation.plan.flows
    rules, lanes = problem.rules, problem.lanes
    unit_cost = lanes.unit_cost[flows.lane, flows.product]
    paid_for = np.divide(evaluation.flow_cost, unit_cost, out=flows.quantity.copy(), where=unit_cost > 0)
    rate = np.array([rule.unit_cost[1] for rule in rules])[lanes.rule[flows.lane], flows.product]
    by_rule = np.array([(rule.trip_cost[1], rule.co2[1], rule.max_km) for rule in rules])
    trip_rate, co2_rate, limit = by_rule[lanes.rule[use.lane]].T
    co2 = use.load * co2_rate
    weight = total_by(np.searchsorted(use.lane, flows.lane), paid_for * rate, len(use.lane))
    weight = weight + use.trips * trip_rate + problem.co2_cost * co2
    if co2_share and co2.any():
        weight = (1 - co2_share) * weight + co2_share * co2 * (weight.sum() or 1.0) / co2.sum()
    return Ties(use.lane, weight, limit).select(np.isin(use.lane, movable_lanes(problem)))


def keeping_service(evaluation: Evaluation, ties: Ties, wanted_km: Floats) -> Ties:
    """Short lanes stay short, but for those that a level can spare and that would most like to be longer."""
    problem, limit = evaluation.problem, ties.limit.copy()
    load = evaluation.lanes.load[np.searchsorted(evaluation.lanes.lane, ties.lane)]
    km, receiver = problem.lanes.km[ties.lane], problem.lanes.receiver[ties.lane]
    has_demand = problem.quantities.demand.any(axis=1)
    for level, share in zip(problem.service_levels, evaluation.service, strict=True):
        if level.min_share:
            near = np.flatnonzero((km <= level.within_km) & (level.sites & has_demand)[receiver])
            spare = (share - level.min_share) * problem.quantities.demand[level.sites].sum()
            near = near[np.argsort(-wanted_km[near], kind="stable")]
            kept = near[np.cumsum(load[near]) > spare + 1e-9]
            limit[kept] = np.minimum(limit[kept], level.within_km)
    return ties._replace(limit=limit)


def out_of_reach(evaluation: Evaluation) -> Ties:
    """For each site that lacks goods or service, the lane that is the least too long for that."""
    problem, use = evaluation.problem, evaluation.sites
    lanes, moving = problem.lanes, movable_lanes(problem)
    km, receiver = lanes.km[moving], lanes.receiver[moving]
    longest = np.array([rule.max_km for rule in problem.rules])[lanes.rule[moving]]
    limit = np.where(use.shortfall[receiver].any(axis=1), longest, np.inf)
    for level, share in zip(problem.service_levels, evaluation.service, strict=True):
        if share < level.min_share:
            is_far = level.sites & problem.quantities.demand.any(axis=1)
            is_far[
                lanes.receiver[evaluation.lanes.lane[lanes.km[evaluation.lanes.lane] <= level.within_km]]
            ] = 0
            limit = np.where(is_far[receiver], np.minimum(limit, level.within_km), limit)
    found = np.flatnonzero((km > limit) & ~problem.sites.closed[lanes.sender[moving]])
    found = found[np.argsort((km - limit)[found], kind="stable")]
    found = found[np.sort(np.unique(receiver[found], return_index=True)[1])]
    return Ties(moving[found], np.zeros(len(found)), limit[found])


def moved(problem: Problem, ties: Ties) -> Move:
    """`problem` has its sites where they are now."""
    positions, _ = yield from _settle(problem, ties)
    return positions


def reaching(problem: Problem, ties: Ties, wishes: Ties) -> Move:
    """Each site grants as many of its wishes as it can, in their order."""
    lanes, places = problem.lanes, problem.place_count
    sender, receiver = lanes.sender[wishes.lane] % places, lanes.receiver[wishes.lane] % places
    owner = np.where(problem.places.movable[sender], sender, receiver)
    order = np.argsort(owner, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
    low, high = np.zeros(places, np.int64), np.bincount(owner, minlength=places)
    while (low < high).any():
        middle = (low + high + 1) // 2
        _, excess = yield from _settle(problem, ties.joined(wishes.select(rank < middle[owner])))
        fits = (excess == 0) | (low == high)
        low, high = np.where(fits, middle, low), np.where(fits, high, middle - 1)
    return (yield from moved(problem, ties.joined(wishes.select(rank < low[owner]))))


def _settle(problem: Problem, ties: Ties) -> Generator[None, None, tuple[Floats, Floats]]:
    """By place, its position, and by how much it passes a limit there."""
    lanes, places, movable = problem.lanes, problem.place_count, problem.places.movable
    positions, excess = first_guess(problem), np.zeros(places)
    detour = np.array([rule.detour_factor for rule in problem.rules])[lanes.rule[ties.lane]]
    ends = np.array([lanes.sender[ties.lane], lanes.receiver[ties.lane]]) % places
    near, far = np.hstack([ends, ends[::-1]])
    weight, limit = np.tile(ties.weight * detour, 2), np.tile(ties.limit / detour * (1 - _MARGIN), 2)
    on_earth = ~np.isnan(problem.sites.lat_lng[:places, 0])
    for space in map(Space, np.unique(on_earth[movable]).tolist()):
        own = np.flatnonzero(movable[near] & (on_earth[near] == space.on_earth) & (near != far))
        sites, site = np.unique(near[own], return_inverse=True)
        at, is_tied = space.vectors(positions[sites]), movable[far[own]]
        pulls = Pulls(site, space.vectors(positions[far[own]]), weight[own], limit[own])
        pairs = np.array([site[is_tied], np.searchsorted(sites, far[own][is_tied])])
        if is_tied.any() and len(sites) <= _MOST_TIED and (pulls.limit[is_tied] == np.inf).all():
            # Each tie is listed from both of its ends.
            at = joint_places(space, at, pulls.select(~is_tied), pairs, pulls.weight[is_tied] / 2)
        for is_turn in _turns(len(sites), pairs):
            pulls.point[:, is_tied] = at[:, pairs[1]]
            at, over = yield from best_places(space, at, pulls.select(is_turn[site]))
            excess[sites[is_turn]] = over[is_turn]
        positions[sites] = space.pairs(at)
    return positions, excess


def _turns(count: int, pairs: Indices) -> Iterator[Flags]:
    """Sets of sites of which none pulls another, so that they can move at once."""
    left = np.ones(count, np.bool_)
    while left.any():
        is_turn = left.copy()
        is_turn[pairs[0, left[pairs[1]] & (pairs[1] < pairs[0])]] = False
        left &= ~is_turn
        yield is_turn
