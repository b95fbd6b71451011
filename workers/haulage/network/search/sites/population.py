"""A genetic search whose genes are the open sites. Each child is improved by local search."""

import copy
from collections.abc import Generator
from itertools import count
from typing import NamedTuple

import numpy as np

from haulage.core.jit.random import new_random_state
from haulage.network.model import Flags, Floats
from haulage.network.search.flows.construction import keep_to
from haulage.network.search.flows.router import WORK_PER_TURN, Router
from haulage.network.search.lanes.annealing import polish
from haulage.network.search.network import SLACK, Network
from haulage.network.search.shared_state import Method, News, SharedState
from haulage.network.search.sites.bounds import new_prices
from haulage.network.search.sites.moves import (
    LONGEST_MOVE,
    Advice,
    Choice,
    Flow,
    Memory,
    find_move,
    settle,
)
from haulage.network.search.sites.options import list_options
from haulage.network.search.sites.part import Part

POPULATION = 8
MOST_TICKETS = 16
MOST_TRADED = 100  # open sites, and closed ones, among which a trade is sought
MEMORY_SIZE = 1 << 17
DRAWS_PER_OPTION = 200  # local search ends after this many draws without a move
PATIENCE = 10  # or after this many turns' work without one
LANES_PER_PATIENCE = 400_000  # a larger network gets through fewer moves in a turn


class Individual(NamedTuple):
    cost: float
    is_open: Flags


def search_sites(
    network: Network, shared: SharedState, random: np.random.Generator, follows: bool = False
) -> Method:
    """One that `follows` a faster search breaks off to refine each new set that the other finds."""
    search = _SiteSearch(network, shared, random, follows)
    yield None
    population: list[Individual] = []
    for birth in count():
        genes = search.crossover(population) if len(population) == POPULATION else search.founder(birth)
        if birth > 1 and random.random() < 0.5:
            genes = search.with_one_site_less(genes)
        lead = search.lead()
        child = yield from search.improve(genes if lead is None else lead)
        if not any(np.array_equal(child.is_open, other.is_open) for other in population):
            population = sorted([*population, child], key=lambda individual: individual.cost)[:POPULATION]
            yield from search.realise(child, population[0])


def build(router: Router, is_open: Flags, random: np.random.Generator) -> Method:
    """Makes a true plan of a set of sites."""
    if solution := (yield from keep_to(router, is_open)):
        yield solution
        if not router.network.is_linear:
            yield from polish(router.network, solution, random)


class _SiteSearch:
    def __init__(
        self, network: Network, shared: SharedState, random: np.random.Generator, follows: bool
    ) -> None:
        assert shared.relaxation is not None
        self.network, self.shared, self.random = network, shared, random
        self.router = router = Router(network)
        # Leaving demand unmet must not pay, however little it is and however dear the site that it needs.
        least_penalty = float(network.open_cost.sum()) / _least(network)
        router.set_costs(network.lane_rate, network.fleet_rate, least_penalty)
        self.options, self.need = list_options(router, shared.relaxation.unmet, random)
        self.prices, self.rng = new_prices(network, router.penalty), new_random_state(random)
        self.memory = Memory(np.zeros(MEMORY_SIZE, np.uint64), np.zeros(MEMORY_SIZE))
        self.least_unmet = float(shared.relaxation.unmet.sum())
        self.unmet_cost = router.penalty * self.least_unmet
        self.patience = PATIENCE * max(1.0, network.lanes / LANES_PER_PATIENCE)
        self.bounded = np.flatnonzero(np.isfinite(router.layout.by_product(router.graph.upper)).any(axis=0))
        self.builder = None if network.is_linear or network.limits else Router(network)
        self.follows, self.visited = follows, set[bytes]()

    def lead(self) -> Flags | None:
        """The best plan's sites, if this search follows another and has not been there."""
        if not self.follows:
            return None
        genes = self._best_genes()
        return None if genes.tobytes() in self.visited else genes

    def founder(self, birth: int) -> Flags:
        """The best plan's sites once, and otherwise a random rounding of the relaxation."""
        if birth == 1 or self.shared.advice is None:
            return self._best_genes()
        openness = self.shared.advice.openness[self.options.site]
        doubt = (self.random.random(len(openness)) if birth else 0.5) - openness
        return self._made_viable(doubt < 0, doubt)

    def crossover(self, population: list[Individual]) -> Flags:
        mother, father = (population[at].is_open for at in self.random.choice(len(population), 2, False))
        genes = np.where(self.random.random(len(mother)) < 0.5, mother, father)
        promise = self._promise()
        return self._made_viable(genes ^ (self.random.random(len(genes)) < 2 * promise / promise.sum()))

    def improve(self, genes: Flags) -> Generator[News, None, Individual]:
        """Local search, until no move helps."""
        options, router = self.options, self.router
        self._wake(genes)
        arc_cost = router.layout.by_product(router.graph.cost)
        arc_cost[:, options.arc] = np.where(genes, options.rate, options.barred)
        yield from router.route()
        flow = Flow(router.graph, router.basis, copy.deepcopy(router.basis), router.pricing, self.bounded)
        choice = self._choice(genes)
        cost = settle(flow, options, choice, self.prices)
        draws, work, idle_turns = DRAWS_PER_OPTION * len(genes), WORK_PER_TURN, 0
        advice = self._advice()
        while draws > 0 and idle_turns < self.patience:
            if self._is_outrun(choice.is_open, cost):
                break
            ceiling = cost - 1e-10 * abs(cost - self.unmet_cost) - 1e-14 * cost
            moved, draws, work = find_move(
                flow, options, advice, choice, self.prices, self.memory, self.rng, ceiling, draws, work
            )
            if moved:
                cost = settle(flow, options, choice, self.prices)
                draws, work, idle_turns = DRAWS_PER_OPTION * len(genes), work - len(router.graph.cost), 0
            if work <= 0 or draws <= 0:
                yield self._news(cost)
                work, idle_turns, advice = WORK_PER_TURN, idle_turns + 1, self._advice()
        return Individual(cost, choice.is_open)

    def realise(self, child: Individual, fittest: Individual) -> Method:
        """Where the simplex only estimates, makes a true plan of a promising set of sites."""
        if self.network.is_linear or child.cost - fittest.cost > 0.02 * (fittest.cost - self.unmet_cost):
            return
        is_open = np.ones(self.network.sites, np.bool_)
        is_open[self.options.site] = child.is_open
        if self.builder is not None:
            yield from build(self.builder, is_open, self.random)
        elif (part := Part(self.network, is_open & self.network.sends, self.shared)).network.lanes:
            yield from part.outward(build(Router(part.network), is_open, self.random))

    def _best_genes(self) -> Flags:
        genes = self.network.senders_of(self.shared.best.flows)[self.options.site]
        return self._within_limits(genes, self.options.open_cost)

    def _is_outrun(self, genes: Flags, cost: float) -> bool:
        if not self.follows:
            return False
        self.visited.add(genes.tobytes())
        return self.lead() is not None and not self._is_promising(cost)

    def _wake(self, genes: Flags) -> None:
        """Where most sites are closed and stay so, it pays not to price their lanes."""
        router, arcs = self.router, self.options.arc
        asleep = router.layout.by_product(router.pricing.asleep)
        asleep[:] = False
        if self.network.limits or self.follows:
            is_idle = ~genes & ~router.layout.by_product(router.basis.flow)[:, arcs].any(axis=0)
            asleep[:, router.graph.head[arcs[is_idle]]] = True
            asleep[:, router.graph.tail[arcs[is_idle & ~self.options.has_demand]]] = True

    def _news(self, cost: float) -> News:
        return self.network.solution(self.router.flows()) if self._is_promising(cost) else None

    def _is_promising(self, cost: float) -> bool:
        best = self.shared.best
        to_beat = best.cost * (1 - 1e-10)
        if (self.network.limits or not len(best.flows.lane)) and best.unmet > self.least_unmet + SLACK:
            to_beat += self.router.penalty * (best.unmet - self.least_unmet)
        return cost - self.unmet_cost + self.network.sunk_cost < to_beat

    def _advice(self) -> Advice:
        advice, site = self.shared.advice, self.options.site
        if advice is None:
            return Advice(np.ones_like(site), np.ones_like(site), np.zeros(len(site)), -np.inf)
        openness, reduced_cost = advice.openness[site], advice.reduced_cost[site]
        always_open = np.minimum(advice.reduced_cost, 0).sum() - np.minimum(reduced_cost, 0).sum()
        base = advice.base + float(always_open) + self.unmet_cost - self.network.sunk_cost
        if self.network.shares_capacity:  # the advice knows of limits that the simplex ignores
            base = -np.inf
        to_open, to_close = np.ceil(MOST_TICKETS * self._promise()), 1 + 3 * (openness < 0.95)
        return Advice(to_open.astype(np.int64), to_close, reduced_cost, base)

    def _promise(self) -> Floats:
        """By option, from near 0 to 1."""
        if self.shared.advice is None:
            return np.ones(len(self.options.site))
        return np.clip(4 * self.shared.advice.openness[self.options.site], 1 / MOST_TICKETS, 1.0)

    def _choice(self, genes: Flags) -> Choice:
        network = self.network
        return Choice(
            is_open=genes.copy(),
            spare=self._spare(genes),
            open_count=np.bincount(self.options.group[genes], minlength=len(self.options.most_open)),
            flow_cost=np.zeros(network.products),
            earnings=np.zeros((network.products, len(genes))),
            urns=np.zeros(MOST_TICKETS * len(genes), np.int64),
            first_in_urn=np.zeros(2 * len(self.need) + 1, np.int64),
            move=np.zeros(LONGEST_MOVE, np.int64),
            least_change=np.zeros(network.products),
        )

    def _spare(self, genes: Flags) -> Floats:
        room = np.add.reduceat(self.options.room * genes[:, None], self.options.first_of_stage[:-1])
        return np.asarray(room - self.need + SLACK)

    def _made_viable(self, genes: Flags, rank: Floats | None = None) -> Flags:
        genes = self._with_enough_room(genes)
        if not self.network.limits:
            return genes
        if rank is None:
            rank = self.random.exponential(size=len(genes)) / self._promise() ** 2
        genes = self._within_limits(genes, rank)
        for stage in np.flatnonzero(self._spare(genes).min(axis=1) < 0).tolist():
            self._trade_up(genes, stage)
        return genes

    def _within_limits(self, genes: Flags, rank: Floats) -> Flags:
        network, site = self.network, self.options.site
        is_open, ranks = np.zeros(network.sites, np.bool_), np.full(network.sites, np.inf)
        is_open[site], ranks[site] = genes, rank
        return network.limits.fitted(is_open, ranks)[site]

    def _with_enough_room(self, genes: Flags) -> Flags:
        """Opens sites, the likeliest first, until each stage can pass on what is needed."""
        options, spare = self.options, self._spare(genes)
        for option in np.argsort(self.random.exponential(size=len(genes)) / self._promise() ** 2):
            if spare.min() >= 0:
                break
            if not genes[option] and spare[options.stage[option]].min() < 0:
                genes[option] = True
                spare[options.stage[option]] += options.room[option]
        return genes

    def with_one_site_less(self, genes: Flags) -> Flags:
        """Closes a site, and makes up for its room by trading others of its stage for larger ones.

        Local search cannot find this, since every step but the last is for the worse.
        """
        if not genes.any():
            return genes
        options, fewer = self.options, genes.copy()
        dropped = self.random.choice(np.flatnonzero(genes))
        fewer[dropped], stage = False, options.stage[dropped]
        group = options.group[dropped]
        if (options.group[fewer] == group).sum() < options.least_open[group]:
            return genes
        return fewer if self._trade_up(fewer, stage) else genes

    def _trade_up(self, genes: Flags, stage: int) -> bool:
        """Trades open sites for larger ones of their group. Returns whether the stage then has room."""
        options = self.options
        reduced_cost = self._advice().reduced_cost + 0.01 * options.open_cost * self.random.random(len(genes))
        members = np.flatnonzero(options.stage == stage)
        members = members[np.argsort(reduced_cost[members])]
        while (spare := self._spare(genes)[stage]).min() < 0:
            out, into = members[genes[members]][-MOST_TRADED:], members[~genes[members]][:MOST_TRADED]
            after = spare + options.room[into] - options.room[out, None]
            gain = np.minimum(after, 0).sum(axis=2) - np.minimum(spare, 0).sum()
            gain *= options.group[into] == options.group[out, None]
            if not (gain > SLACK).any():
                return False
            loss = reduced_cost[into] - reduced_cost[out, None]
            rate = np.where(gain > SLACK, loss / np.maximum(gain, SLACK), np.inf)
            leaving, entering = np.unravel_index(rate.argmin(), rate.shape)
            genes[out[leaving]], genes[into[entering]] = False, True
        return True


def _least(network: Network) -> float:
    """About the smallest amount that could go unmet."""
    return 1.0 if network.problem.is_whole else min(1.0, float(network.demand[network.demand > 0].min()))
