"""Follows spare goods toward each shortfall, to see what stops them."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from haulage.network.bottlenecks.barriers import Barrier, Bottleneck, Kind, barriers, extra_co2, extra_cost
from haulage.network.bottlenecks.ways import Graph, Nearest, Ways
from haulage.network.limits import SUM_TOLERANCE, exceeds
from haulage.network.model import TOLERANCE, Floats, Indices, Problem
from haulage.network.results import Evaluation

Extra = Callable[[Evaluation, Ways, int, float], Floats]

_A_LITTLE = 10 * TOLERANCE  # more, where quantities need not be whole


def find_bottlenecks(problem: Problem, evaluation: Evaluation) -> dict[tuple[int, int], list[Bottleneck]]:
    """For each site and product with a shortfall, the nearest limit of each kind."""
    missing, found = evaluation.sites.shortfall, dict[tuple[int, int], list[Bottleneck]]()
    if not missing.any():
        return found
    ways = Ways(problem)
    anywhere = ways.graph()
    for product in np.flatnonzero(missing.any(axis=0)).tolist():
        more = _More(evaluation, ways, anywhere, product, 1.0 if problem.is_whole else _A_LITTLE, {})
        for site in np.flatnonzero(missing[:, product]).tolist():
            node = int(ways.demand_of[site])
            found[site, product] = [more.why_not(site, node)] if more.reaches(node) else more.limits(node)
    return found


class _More:
    """Where some more of one product could get to."""

    def __init__(
        self,
        evaluation: Evaluation,
        ways: Ways,
        anywhere: Graph,
        product: int,
        amount: float,
        known: dict[int, "_More"],  # of components
    ) -> None:
        self._evaluation, self._ways, self._anywhere = evaluation, ways, anywhere
        self._problem, self._product, self._amount = evaluation.problem, product, amount
        problem, use = evaluation.problem, evaluation.sites
        supply, bills = problem.quantities.supply[:, product], problem.bills
        has_spare = (supply > 0) & ~exceeds(use.drawn[:, product] + amount, supply)
        left_over = np.minimum.accumulate(problem.by_period(use.stock[:, product])[::-1])[::-1].ravel()
        self._spare = self._sources(has_spare, left_over > max(amount - TOLERANCE, 0))
        self._stocked = self._sources(supply > 0, problem.quantities.initial_stock[:, product] > 0)

        self._parts: list[tuple[_More, Indices, Floats]] = []  # with the sites that use each, and how much
        self._lacks: dict[int, _More] = {}
        self._making: Floats = amount * problem.quantities.capacity_use[:, product]
        entries = np.flatnonzero((bills.product == product) & has_spare[bills.site])
        for component in np.unique(bills.component[entries]).tolist():
            own = entries[bills.component[entries] == component]
            needed = max(amount * bills.quantity[own].max(), _A_LITTLE)
            if component not in known or known[component]._amount < needed:
                known[component] = _More(evaluation, ways, anywhere, component, needed, known)
            part, sites = known[component], bills.site[own]
            share = amount * bills.quantity[own] / part._amount
            self._parts.append((part, sites, share))
            self._making[sites] += share * (part._making * part._only_by_making)[sites]
            self._lacks |= {site: part for site in sites.tolist() if not part.reaches(site)}
        lacking = ways.by_step(drawing=np.isin(np.arange(ways.count), list(self._lacks)))
        found = (
            *barriers(evaluation, ways, product, amount, self._making),
            Barrier(Kind.COMPONENT, "{sender} lacks ", lacking),
        )
        self._barriers = [barrier for barrier in found if barrier.steps.any()]
        self._is_free = ~np.logical_or.reduce([lacking, *(barrier.steps for barrier in self._barriers)])
        self._freely = ways.graph(self._is_free)
        self._nearest_spare, self._least = self._freely.nearest(self._spare).source, dict[Extra, Nearest]()

    def reaches(self, node: int) -> bool:
        return bool(self._nearest_spare[node] >= 0)

    def why_not(self, site: int, node: int) -> Bottleneck:
        """For a demand that it reaches."""
        problem, source = self._problem, self._id(self._spare[self._nearest_spare[node]])
        if problem.max_co2 < np.inf:
            co2 = self._cheapest(extra_co2).distance[node]
            room = (
                problem.max_co2
                - self._evaluation.co2
                - 100 * SUM_TOLERANCE * problem.max_co2 * (not problem.is_whole)
            )
            if co2 > max(room, 0) + 1e-12:
                return Bottleneck(Kind.MAX_CO2, "any more would pass the limit on CO2")
        if (price := problem.quantities.unmet_cost[site, self._product]) < np.inf:
            cheapest = self._cheapest(extra_cost)
            source = self._id(self._spare[cheapest.source[node]])
            if cheapest.distance[node] >= price * self._amount * (1 - SUM_TOLERANCE):
                words = f"the next unit, from {source}, would cost at least as much as leaving it unmet"
                return Bottleneck(Kind.UNMET_COST, words, source)
        return Bottleneck(Kind.NOT_PLANNED, f"{source} could send more", source)

    def limits(self, node: int) -> list[Bottleneck]:
        """For a node that it does not reach."""
        found: dict[Kind, Bottleneck] = {}
        for barrier, steps, nearest in self._binding:
            if nearest[node] >= 0 and barrier.kind not in found:
                for bottleneck in self._describe(barrier, steps[nearest[node]]):
                    found.setdefault(bottleneck.kind, bottleneck)
        freely, at_all = self._nearest_stocked
        if (used_up := freely[node] if found or freely[node] >= 0 else at_all[node]) >= 0:
            source = self._id(self._stocked[used_up])
            found[Kind.SUPPLY] = Bottleneck(Kind.SUPPLY, f"the supply at {source} is used up", source)
        elif not len(self._stocked):
            found[Kind.SUPPLY] = Bottleneck(Kind.SUPPLY, "no site has any supply")
        if self._problem.periods and not self._is_behind_spare[node]:
            late = self._nearest_some_time[node % self._problem.place_count]
            if late >= 0:
                source = self._id(self._spare[late])
                found[Kind.TOO_LATE] = Bottleneck(
                    Kind.TOO_LATE, f"more from {source} would come too late", source
                )
        if found:
            return list(found.values())
        in_time = " in time" * bool(self._problem.periods)
        return [Bottleneck(Kind.NO_LANE, f"no lane leads here{in_time} from a site with supply")]

    def _sources(self, by_supply: np.ndarray, on_hand: np.ndarray) -> Indices:
        return np.concatenate([self._ways.supply_of(np.flatnonzero(by_supply)), np.flatnonzero(on_hand)])

    def _id(self, node: int) -> str:
        return self._problem.sites.ids[node % self._ways.count]

    def _describe(self, barrier: Barrier, step: int) -> Iterator[Bottleneck]:
        ends = {"sender": self._id(self._ways.tail[step]), "receiver": self._id(self._ways.head[step])}
        named, words = (
            [id for end, id in ends.items() if f"{{{end}}}" in barrier.words],
            barrier.words.format(**ends),
        )
        if barrier.kind is not Kind.COMPONENT:
            yield Bottleneck(barrier.kind, words, *named)
            return
        site = int(self._ways.head[step])
        name = self._problem.products[self._lacks[site]._product]
        yield Bottleneck(barrier.kind, words + name, *named)
        for cause in self._lacks[site].limits(site):
            yield cause._replace(message=f"for {name}, {cause.message}")

    def _cheapest(self, extra: Extra) -> Nearest:
        if extra not in self._least:
            for_parts = np.zeros(self._ways.count)
            for part, sites, share in self._parts:
                for_parts[sites] += share * part._cheapest(extra).distance[sites]
            length = extra(self._evaluation, self._ways, self._product, self._amount)
            graph = self._ways.graph(self._is_free, length + self._ways.by_step(drawing=for_parts))
            self._least[extra] = graph.nearest(self._spare)
        return self._least[extra]

    @cached_property
    def _only_by_making(self) -> np.ndarray:
        """By site, whether it can have more, but only from its own supply."""
        ways, is_reached = self._ways, self._nearest_spare >= 0
        only = is_reached.copy()
        only[ways.head[self._is_free & is_reached[ways.tail] & (ways.tail < ways.count)]] = False
        only[self._spare] = False
        return only[: ways.count]

    @cached_property
    def _is_behind_spare(self) -> np.ndarray:
        return self._anywhere.nearest(self._spare).source >= 0

    @cached_property
    def _binding(self) -> list[tuple[Barrier, Indices, Indices]]:
        """A limit binds only if there are spare goods behind it, and a free way on from it."""
        has_spare = self._is_behind_spare[self._ways.tail]
        blocked = [(barrier, np.flatnonzero(barrier.steps & has_spare)) for barrier in self._barriers]
        return [(*each, self._freely.nearest(self._ways.head[each[1]]).source) for each in blocked]

    @cached_property
    def _nearest_stocked(self) -> tuple[Indices, Indices]:
        return self._freely.nearest(self._stocked).source, self._anywhere.nearest(self._stocked).source

    @cached_property
    def _nearest_some_time(self) -> Indices:
        """By place, as if all periods were one."""
        lanes, places = self._problem.lanes, self._problem.place_count
        return (
            Graph(lanes.sender % places, lanes.receiver % places, places).nearest(self._spare % places).source
        )
