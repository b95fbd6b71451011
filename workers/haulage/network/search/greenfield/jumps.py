"""Places for the movable sites that small moves would never lead to."""

from dataclasses import replace
from itertools import islice

import numpy as np

from haulage.core.search import Budget
from haulage.network.distances import movable_lanes
from haulage.network.model import Floats, Problem, total_by
from haulage.network.results import Evaluation
from haulage.network.search.greenfield import moves
from haulage.network.search.greenfield.covering import cover
from haulage.network.search.greenfield.markets import Market, first_guess, markets_of
from haulage.network.search.greenfield.weber import Weber

_FIRST_TURNS, _MOST_TURNS = 30, 1000  # of the search that knows only distances


class Jumps:
    def __init__(self, problem: Problem, budget: Budget, random: np.random.Generator) -> None:
        self._problem, self._budget, self._random = problem, budget, random
        self._markets, self._made = list(markets_of(problem)), 0

    def first(self) -> Floats:
        """Where the sites would be if only distance to their markets counted."""
        positions = first_guess(self._problem)
        for market in self._markets:
            layouts = market.weber.layouts(self._most_open(market), self._random)
            for layout in islice(layouts, _FIRST_TURNS):
                if layout is not None:
                    positions = market.positions(positions, layout.at)
                if self._budget.is_over():
                    break
        return positions

    def from_plan(self, best: Evaluation) -> moves.Move:
        self._made += 1
        chance = self._random.random()
        wishes = moves.out_of_reach(best)
        if self._markets and len(wishes.lane) and self._made % 2:
            return (yield from self._covering(best, float(self._random.choice(wishes.limit))))
        if self._markets and (self._made == 1 or chance < 0.25):
            return (yield from self._laid_out_anew(best))
        if chance < 0.45 and len(wishes.lane):
            # Those that a site then loses may be within another's reach.
            wishes = wishes.select(self._random.random(len(wishes.lane)) < self._random.uniform(0.5, 1.5))
            return (yield from moves.moved(best.problem, moves.ties_of(best).joined(wishes)))
        positions = first_guess(best.problem)
        movable = np.flatnonzero(self._problem.places.movable)
        if chance < 0.55 and self._markets:  # the sites of a market may differ, in capacity for one
            pair = self._random.permutation(self._any_market().centres)[:2]
            if not self._are_alike(*pair[[0, -1]]):
                positions[pair] = positions[pair[::-1]]
                return positions
        sent = self._problem.by_period(best.sites.sent.sum(axis=1)).sum(axis=0)[movable]
        for place in movable[np.argsort((sent + sent.mean()) * self._random.random(len(sent)))][
            : 1 + (chance > 0.85)
        ]:
            positions[place] = self._dear_place(best, place)
        return positions

    def _any_market(self) -> Market:
        return self._markets[self._random.integers(len(self._markets))]

    def _are_alike(self, one: int, other: int) -> bool:
        problem = self._problem
        sites, quantities = problem.sites, problem.quantities
        columns = (
            sites.capacity,
            sites.open_cost,
            sites.forced_open,
            quantities.supply,
            quantities.handling_cost,
        )
        return all(np.array_equal(column[one], column[other]) for column in columns)

    def _most_open(self, market: Market) -> int:
        most = len(market.centres)
        for group in self._problem.groups:
            if np.isin(market.centres, group.places).all():
                most = int(min(most, group.max_open))
        return max(1, most)

    def _laid_out_anew(self, best: Evaluation) -> moves.Move:
        """One market by distance alone, for about as many centres as the plan opens."""
        market, random, positions = self._any_market(), self._random, first_guess(best.problem)
        weber, count = market.weber, int(self._problem.ever(best.sites.open)[market.centres].sum())
        if self._made > 1:
            if self._problem.sites.open_cost[market.centres].any() or self._problem.has_sizes.any():
                count += int(random.integers(-1, 2))
            elif count < len(market.centres):
                count += 1
            weber = _shaken(weber, random)
            market = market._replace(centres=random.permutation(market.centres))
        layouts = weber.layouts(max(1, min(count, self._most_open(market))), random)
        for layout in islice(
            layouts, _MOST_TURNS if self._made == 1 else int(random.integers(2, _FIRST_TURNS))
        ):
            if layout is not None:
                positions = market.positions(positions, layout.at)
            yield
        return positions

    def _covering(self, best: Evaluation, limit_km: float) -> moves.Move:
        """One market's centres, so that its customers are within this limit."""
        market, positions = self._any_market(), first_guess(best.problem)
        shares = [level.min_share for level in self._problem.service_levels if level.within_km == limit_km]
        share = 1.0 if limit_km == market.rule.max_km else max(shares, default=1.0)
        is_idle = ~self._problem.ever(best.sites.open)[market.centres]
        market = market._replace(centres=market.centres[np.argsort(is_idle, kind="stable")])
        at = market.weber.space.vectors(positions[market.centres[: self._most_open(market)]])
        at = yield from cover(market.weber, at, limit_km / market.rule.detour_factor, share, self._random)
        return market.positions(positions, at)

    def _dear_place(self, best: Evaluation, place: int) -> Floats:
        """That of a site at the end of one of its lanes: likely one that lacks goods, or pays much."""
        problem, places, positions = self._problem, self._problem.place_count, first_guess(best.problem)
        lanes, moving, use = problem.lanes, movable_lanes(problem), best.lanes
        sender, receiver = lanes.sender[moving] % places, lanes.receiver[moving] % places
        others = np.unique(np.concatenate([receiver[sender == place], sender[receiver == place]]))
        if not len(others):  # its lanes would all arrive after the last period
            return np.asarray(positions[place])
        paid = sum(
            total_by(end[use.lane] % places, use.cost, places) for end in (lanes.sender, lanes.receiver)
        )
        chance = np.asarray(paid)[others] * ~problem.places.movable[others]
        lacking = problem.by_period(best.sites.shortfall.sum(axis=1)).sum(axis=0)
        lacking[lanes.receiver[moves.out_of_reach(best).lane] % places] += 1
        if lacking[others].any() and self._random.random() < 0.7:
            chance = lacking[others]
        chance = chance + (0.1 * chance.mean() or 1.0)
        return np.asarray(positions[self._random.choice(others, p=chance / chance.sum())])


def _shaken(weber: Weber, random: np.random.Generator) -> Weber:
    """Limits can favour a layout that distance alone would not, and can hold back a standing centre."""
    weight = weber.weight ** random.random() * random.lognormal(0, 0.5, len(weber.weight))
    elsewhere = weber.elsewhere if random.random() < 0.5 else np.full(len(weight), np.inf)
    return replace(weber, weight=weight, elsewhere=elsewhere)
