"""Sees a network as centres among customers: exactly in the plain case, and otherwise for a first guess."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from haulage.network.distances import movable_lanes, positions_of
from haulage.network.features import Feature, features_of
from haulage.network.model import TOLERANCE, Floats, Flows, Indices, Plan, Problem, Rule
from haulage.network.search.greenfield.space import Space, squared_chords
from haulage.network.search.greenfield.weber import Weber, nearest

_MOST_PAIRS = 5_000_000  # of customers and standing centres, beyond which a guess ignores those centres


class Market(NamedTuple):
    """Movable places that one rule joins to the same customers, or to the same suppliers."""

    centres: Indices
    weber: Weber
    rule: Rule

    def positions(self, before: Floats, at: Floats) -> Floats:
        """Centres beyond those in `at` share their places, so that any of them can be the one to open."""
        positions = before.copy()
        positions[self.centres] = np.resize(self.weber.space.pairs(at), (len(self.centres), 2))
        return positions


def first_guess(problem: Problem) -> Floats:
    return positions_of(problem.sites)[: problem.place_count]


def space_of(problem: Problem, place: int) -> Space:
    return Space(not np.isnan(problem.sites.lat_lng[place, 0]))


def markets_of(problem: Problem) -> Iterator[Market]:
    """A movable place is in one at most, and in one of customers if it can be."""
    places, lanes, guess = problem.place_count, problem.lanes, first_guess(problem)
    moving, movable = movable_lanes(problem), problem.places.movable
    sender, receiver, rule = (
        lanes.sender[moving] % places,
        lanes.receiver[moving] % places,
        lanes.rule[moving],
    )
    demand, supply = problem.quantities.demand, problem.finite_supply
    left = movable & problem.ever(~problem.sites.closed)
    for near, far, amounts in ((sender, receiver, demand), (receiver, sender, supply)):
        for number in np.unique(rule).tolist():
            weight = _weights(problem, number, amounts) * ~movable
            joins = (rule == number) & left[near] & (weight[far] > 0)
            if joins.any():
                centres, points = np.unique(near[joins]), np.unique(far[joins])
                left[centres] = False
                space = space_of(problem, centres[0])
                vectors = space.vectors(guess[points])
                rivals = _standing_centres(problem, points) if near is sender else points[:0]
                elsewhere = _least_km(space, space.vectors(guess[rivals]), vectors)
                yield Market(centres, Weber(space, vectors, weight[points], elsewhere), problem.rules[number])


def _weights(problem: Problem, number: int, amounts: Floats) -> Floats:
    """By place, what a kilometre costs if it gets these amounts on one of the rule's lanes."""
    rule, load = problem.rules[number], amounts.sum(axis=1)
    room = problem.lanes.trip_capacity[np.argmax(problem.lanes.rule == number)]
    trips = np.maximum(np.ceil((load - TOLERANCE) / room), load > 0)
    cost = amounts @ rule.unit_cost[1] + trips * rule.trip_cost[1] + load * problem.co2_cost * rule.co2[1]
    return np.asarray(problem.by_period(cost if cost.any() else load).sum(axis=0))


def _standing_centres(problem: Problem, customers: Indices) -> Indices:
    """Those that cannot move, and can serve some of the customers with no cost of opening to weigh."""
    lanes, sites, places = problem.lanes, problem.sites, problem.place_count
    senders = np.unique(lanes.sender[np.isin(lanes.receiver % places, customers) & ~lanes.closed])
    is_there = ~sites.closed & (sites.forced_open | ~problem.is_candidate)
    is_alike = np.isnan(sites.lat_lng[:, 0]) == np.isnan(sites.lat_lng[customers[0], 0])
    is_there &= is_alike & ~np.isnan(positions_of(sites)[:, 0]) & ~problem.by_site(problem.places.movable)
    found = np.unique(senders[is_there[senders]] % places)
    return found if len(found) * len(customers) <= _MOST_PAIRS else found[:0]


def _least_km(space: Space, centres: Floats, points: Floats) -> Floats:
    if not centres.shape[1]:
        return np.full(points.shape[1], np.inf)
    return space.km(np.sqrt(squared_chords(centres, points).min(axis=0)))


def is_plain(problem: Problem) -> bool:
    """Whether the centres are alike and without limits, so that each customer is best off at the nearest."""
    sites, lanes, quantities = problem.sites, problem.lanes, problem.quantities
    if features_of(problem).keys() - {Feature.MOVABLE_SITES, Feature.CO2_COST, Feature.MIN_OPEN}:
        return False
    if len(problem.rules) != 1 or problem.vehicles.ids or (lanes.rule < 0).any() or sites.closed.any():
        return False
    movable, needed = problem.places.movable, quantities.demand.sum(axis=0)
    must_open = sites.forced_open.copy()
    for group in problem.groups:
        must_open[group.places] |= group.min_open >= len(group.places)
    is_free = must_open | (sites.open_cost + problem.co2_cost * sites.co2 == 0)
    return bool(
        (problem.rules[0].max_km == np.inf and not problem.rules[0].closed)
        and (movable[lanes.sender].all() and not movable[lanes.receiver].any() and is_free.all())
        and not (quantities.demand[movable].any() or quantities.supply[~movable].any())
        and not quantities.initial_stock.any()
        and (np.minimum(quantities.supply, quantities.capacity)[movable] >= needed).all()
        and min(sites.capacity[movable].min(), lanes.capacity.min()) >= needed.sum()
        and not any(
            np.ptp(cost[movable], axis=0).any() for cost in (quantities.handling_cost, quantities.co2)
        )
    )


def plain_plans(
    problem: Problem, market: Market, start: Plan | None, random: np.random.Generator
) -> Generator[Plan | None, None, None]:
    lanes, guess, (centres, weber, _) = problem.lanes, first_guess(problem), market
    customers, column = np.unique(lanes.receiver, return_inverse=True)
    lane_of = np.zeros((len(centres), len(customers)), np.int64)
    lane_of[np.searchsorted(centres, lanes.sender), column] = np.arange(len(column))
    points, demand = weber.space.vectors(guess[customers]), problem.quantities.demand[customers]
    customer, product = np.nonzero(demand)

    given = (guess if start is None or start.positions is None else start.positions)[centres]
    is_spread = len(np.unique(given, axis=0)) > len(centres) // 2  # or else they are no guess at all
    for layout in weber.layouts(len(centres), random, weber.space.vectors(given) if is_spread else None):
        if layout is None:
            yield None
        else:
            lane = lane_of[nearest(points, layout.at)[customer], customer]
            flows = Flows(lane, product, demand[customer, product])
            yield Plan(flows, positions=market.positions(guess, layout.at))
