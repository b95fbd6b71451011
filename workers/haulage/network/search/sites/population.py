"""A genetic search whose genes are the open sites. Each child is improved by local search."""

import copy
from collections.abc import Generator
from itertools import count
from typing import NamedTuple

import numpy as np

from haulage.core.jit.random import new_random_state
from haulage.network.model import Flags, Floats
from haulage.network.search.flows.construction import keep_to
from haulage.network.search.flows.router import BARRED, WORK_PER_TURN, Router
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
    Options,
    find_move,
    settle,
)
from haulage.network.search.stages import find_stages

POPULATION = 8
MOST_TICKETS = 16
MOST_TRADED = 100  # open sites, and closed ones, among which a trade is sought
MEMORY_SIZE = 1 << 17
DRAWS_PER_OPTION = 200  # local search ends after this many draws without a move
PATIENCE = 10  # or after this many turns' work without one


class Individual(NamedTuple):
    cost: float
    is_open: Flags


def search_sites(network: Network, shared: SharedState, random: np.random.Generator) -> Method:
    search = _SiteSearch(network, shared, random)
    yield None
    population: list[Individual] = []
    for birth in count():
        genes = search.crossover(population) if len(population) == POPULATION else search.founder(birth)
        if birth > 1 and random.random() < 0.5:
            genes = search.with_one_site_less(genes)
        child = yield from search.improve(genes)
        if not any(np.array_equal(child.is_open, other.is_open) for other in population):
            population = sorted([*population, child], key=lambda individual: individual.cost)[:POPULATION]
            yield from search.realise(child, population[0])


class _SiteSearch:
    def __init__(self, network: Network, shared: SharedState, random: np.random.Generator) -> None:
        assert shared.relaxation is not None
        self.network, self.shared, self.random = network, shared, random
        self.router = router = Router(network)
        # Leaving demand unmet must not pay, however little it is and however dear the site that it needs.
        least_penalty = float(network.open_cost.sum()) / _least(network)
        router.set_costs(network.lane_rate, network.fleet_rate, least_penalty)
        self.options, self.need = _options(router, shared.relaxation.unmet, random)
        self.prices, self.rng = new_prices(network, router.penalty), new_random_state(random)
        self.memory = Memory(np.zeros(MEMORY_SIZE, np.uint64), np.zeros(MEMORY_SIZE))
        self.unmet_cost = router.penalty * float(shared.relaxation.unmet.sum())
        self.bounded = np.flatnonzero(np.isfinite(router.layout.by_product(router.graph.upper)).any(axis=0))
        # Charges on lanes and vehicles, and shared limits, make the simplex's cost only an estimate.
        is_exact = not (network.has_lane_charges or network.fleets or network.is_coupled)
        self.builder = None if is_exact else Router(network)

    def founder(self, birth: int) -> Flags:
        """The best plan's sites once, and otherwise a random rounding of the relaxation."""
        if birth == 1 or self.shared.advice is None:
            return self.network.senders_of(self.shared.best.flows)[self.options.site]
        openness = self.shared.advice.openness[self.options.site]
        return self._with_enough_room(openness > (self.random.random(len(openness)) if birth else 0.5))

    def crossover(self, population: list[Individual]) -> Flags:
        mother, father = (population[at].is_open for at in self.random.choice(len(population), 2, False))
        genes = np.where(self.random.random(len(mother)) < 0.5, mother, father)
        promise = self._promise()
        return self._with_enough_room(genes ^ (self.random.random(len(genes)) < 2 * promise / promise.sum()))

    def improve(self, genes: Flags) -> Generator[News, None, Individual]:
        """Local search, until no move helps."""
        options, router = self.options, self.router
        router.pricing.asleep[:] = False
        arc_cost = router.layout.by_product(router.graph.cost)
        arc_cost[:, options.arc] = np.where(genes, options.rate, options.barred)
        yield from router.route()
        flow = Flow(router.graph, router.basis, copy.deepcopy(router.basis), router.pricing, self.bounded)
        choice = self._choice(genes)
        cost = settle(flow, options, choice, self.prices)
        draws, work, idle_turns = DRAWS_PER_OPTION * len(genes), WORK_PER_TURN, 0
        advice = self._advice()
        while draws > 0 and idle_turns < PATIENCE:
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
        if self.builder is None or child.cost - fittest.cost > 0.02 * (fittest.cost - self.unmet_cost):
            return
        is_open = np.ones(self.network.sites, np.bool_)
        is_open[self.options.site] = child.is_open
        if solution := (yield from keep_to(self.builder, is_open)):
            yield solution
            yield from polish(self.network, solution, self.random)

    def _news(self, cost: float) -> News:
        promising = cost - self.unmet_cost + self.network.sunk_cost < self.shared.best.cost * (1 - 1e-10)
        return self.network.solution(self.router.flows()) if promising else None

    def _advice(self) -> Advice:
        advice, site = self.shared.advice, self.options.site
        if advice is None:
            return Advice(np.ones_like(site), np.ones_like(site), np.zeros(len(site)), -np.inf)
        openness, reduced_cost = advice.openness[site], advice.reduced_cost[site]
        always_open = np.minimum(advice.reduced_cost, 0).sum() - np.minimum(reduced_cost, 0).sum()
        base = advice.base + float(always_open) + self.unmet_cost - self.network.sunk_cost
        if self.network.is_coupled:  # the advice knows of limits that the simplex ignores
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
        reduced_cost = self._advice().reduced_cost + 0.01 * options.open_cost * self.random.random(len(genes))
        members = np.flatnonzero(options.stage == stage)
        members = members[np.argsort(reduced_cost[members])]
        while (spare := self._spare(fewer)[stage]).min() < 0:
            out, into = members[fewer[members]][-MOST_TRADED:], members[~fewer[members]][:MOST_TRADED]
            after = spare + options.room[into] - options.room[out, None]
            gain = np.minimum(after, 0).sum(axis=2) - np.minimum(spare, 0).sum()
            if not (gain > SLACK).any():
                return genes
            loss = reduced_cost[into] - reduced_cost[out, None]
            rate = np.where(gain > SLACK, loss / np.maximum(gain, SLACK), np.inf)
            leaving, entering = np.unravel_index(rate.argmin(), rate.shape)
            fewer[out[leaving]], fewer[into[entering]] = False, True
        return fewer


def _least(network: Network) -> float:
    """About the smallest amount that could go unmet."""
    return 1.0 if network.problem.is_whole else min(1.0, float(network.demand[network.demand > 0].min()))


def _options(router: Router, unmet: Floats, random: np.random.Generator) -> tuple[Options, Floats]:
    """Also returns what the options of each stage must be able to send between them."""
    network = router.network
    stages, site = find_stages(network, unmet), np.flatnonzero(network.open_cost)
    site = site[np.argsort(stages.of_site[site], kind="stable")]
    present, first, stage = np.unique(stages.of_site[site], return_index=True, return_inverse=True)
    options = Options(
        site=site,
        arc=router.layout.site_arcs.start + np.searchsorted(router.layout.senders, site),
        has_demand=network.demand[:, site].sum(axis=0) > 0,
        open_cost=network.open_cost[site],
        rate=network.fleet_rate[site],
        barred=BARRED * router.penalty,
        stage=stage,
        first_of_stage=np.append(first, len(site)),
        room=np.ascontiguousarray(stages.room[site]),
        key=random.integers(1, 2**64, len(site), np.uint64),
    )
    return options, stages.need_from(network.open_cost > 0)[present]
