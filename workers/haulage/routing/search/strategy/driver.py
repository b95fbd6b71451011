"""The search as a whole: a first plan, ever longer rounds of annealing and, given time, a population."""

import math
from collections.abc import Generator, Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from haulage.core.jit.rows import Array
from haulage.core.search import Budget, Search
from haulage.routing.model import Depot, Location, Order, Plan, Problem, Stop, Vehicle
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.kernels.tables import NONE
from haulage.routing.search.strategy.depot_choice import DepotChoice
from haulage.routing.search.strategy.fleet_fill import is_only_just_enough
from haulage.routing.search.strategy.island import NO_VISITS, Island, Solution, is_balanced, vehicle_count
from haulage.routing.search.strategy.island_pool import IslandPool
from haulage.routing.search.strategy.pace import Pace
from haulage.routing.search.strategy.population import Population
from haulage.routing.search.strategy.rounds import Generations, Round
from haulage.routing.search.strategy.savings import savings_plan, suits_savings
from haulage.routing.search.strategy.settings import Settings

# Repairing a start looks at every place for each missing order, unless that makes more pairs than this.
_MOST_PAIRS = 20_000_000
_MANY_ROUTES = 3
# A start that the first few steps improve by less than this is good, and a short round does not melt it.
_GOOD_START_GAIN = 0.025
# Effort, in steps for each stop, beyond which an initial plan gains little. Small problems get there sooner.
_MOST_EFFORT, _MOST_EFFORT_A_STOP = 10_000, 30
_MENDING_EFFORT, _MOST_MENDING_EFFORT = 100, 7  # for each stop of the region, and of the whole plan
_SCOUTING_EFFORT = 10
_TUNED = Settings()
_score = attrgetter("score")


class RoutingSearch(Search[Plan]):
    """A generation is a fixed amount of work for each thread, some 10 ms. The first plan takes none."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        start: Plan | None = None,
        settings: Settings = _TUNED,
        disturbed: frozenset[str] = frozenset(),
        earlier: "RoutingSearch | None" = None,
    ) -> None:
        """`earlier` searched an earlier state of the same problem, and lends what it has worked out."""
        self._budget, self._settings = budget, settings
        encoding = Encoding(problem, earlier._encoding if earlier else None)
        self._encoding: Encoding = encoding
        self._stops = len(encoding.instance.stops)
        self._start = None if start is None else encoding.visits(start)
        self._disturbed = encoding.stops_of(disturbed)
        self._random = np.random.default_rng(budget.seed % 2**64)
        reloads = 0 if self._start is None else int((self._start["stop"] == NONE).sum())
        seeds = self._random.integers(2**63, size=budget.threads).tolist()
        self._islands = [Island(encoding, settings, seed, reloads) for seed in seeds]
        self._pool = IslandPool(encoding, self._islands, self._random, settings.generation_work)
        self._depots = DepotChoice(encoding, self._islands, settings, self._random)
        self._best = Solution.none()
        self.steps = 0  # of ruin and recreate
        self._generations = self._search()

    def step(self) -> None:
        if not self.improvements or not (self.exhausted or self.generation == self._budget.generations):
            next(self._generations)

    def best(self) -> Plan | None:
        return self._encoding.plan(self._best.visits) if self.improvements else None

    @property
    def score(self) -> tuple[float, ...]:
        """The search's own account of its best plan, laid out like the evaluator's."""
        breaches, missing, goal, cost = self._best.score
        has_goal = self._encoding.instance.rules["fewest_vehicles"] or is_balanced(self._encoding.instance)
        missing /= self._encoding.whole_weight
        return (breaches, missing, goal, cost) if has_goal else (breaches, missing, cost)

    def close(self) -> None:
        self._pool.close()
        self._generations.close()  # it refers back to the search, and would hold on to the arrays

    def _search(self) -> Generations:
        first = self._depots.with_more_if_needed(self._first_plan())
        self._keep_if_best(first)
        self.exhausted = not self._stops
        yield
        pace = Pace(self._budget)
        if self._start is not None:
            yield from self._mend(pace, self._start, first)
        if self._depots.is_needed:
            first = yield from self._choose_depots(pace)
        yield from self._lengthen_rounds(pace, first)
        yield from self._evolve(pace)

    def _first_plan(self) -> Solution:
        instance, island = self._encoding.instance, self._islands[0]
        # Orders that must share a vehicle go in one after another, while that vehicle has room.
        turn = np.full(self._stops, self._stops)
        turn[instance.mates] = np.arange(len(instance.mates)) - len(instance.mates)
        far_first = np.lexsort((-instance.stops["remoteness"], turn, -instance.stops["priority"]))
        depots = self._depots.first(self._start)
        complete = partial(island.complete, stops=far_first, thorough=False, depots=depots)
        if self._start is not None:
            # Orders enough for several routes get some of their own, and are not strewn over the others.
            discount = self._settings.mending_discount * self._lacks_many(self._start)
            thorough = (self._stops - len(self._start)) * self._stops <= _MOST_PAIRS
            return complete(self._start, thorough=thorough, discount=discount)
        if self._settings.savings and suits_savings(instance):
            return complete(savings_plan(self._encoding))
        if instance.rules["optional"]:  # serving all that fit is the better start, but may be the worse plan
            self._keep_if_best(complete(NO_VISITS))
        if instance.rules["prioritised"]:  # which has no bearing on a plan that serves every order
            first = island.construct(
                np.lexsort((-instance.stops["remoteness"], turn)), self._settings.discount, depots
            )
            if not first.score.missing:
                return first
        first = island.construct(far_first, self._settings.discount, depots)
        # Spreading orders over the fleet may use up the vehicles, or the reloads, that others need.
        spreads = is_balanced(instance) or instance.rules["related"]
        if first.score.missing and spreads and self._stops**2 <= _MOST_PAIRS:
            return min(first, island.pack(far_first, depots), key=_score)
        return first

    def _lacks_many(self, start: Array) -> bool:
        stops, served = self._encoding.instance.stops, start["stop"][start["stop"] != NONE]
        missing = (np.delete(stops["skip_cost"], served) == math.inf).sum()
        return bool(missing * vehicle_count(start) >= _MANY_ROUTES * max(1, len(served)))

    def _mend(self, pace: Pace, start: Array, first: Solution) -> Generations:
        """Anneals around the disturbed stops and those that the start lacked, where most of the gain lies."""
        placed = np.setdiff1d(first.visits["stop"], np.append(start["stop"], NONE))
        centres = np.append(placed, self._disturbed)
        region = np.unique(self._encoding.instance.neighbours[centres])
        length = min(_MENDING_EFFORT * len(region), _MOST_MENDING_EFFORT * self._stops) or self._stops
        heat = self._settings.warm
        if self._lacks_many(start) and not first.score.missing:
            length, heat = self._settings.mending_effort * len(region), self._settings.mending_heat
        round = self._begin_round(pace, [first], [region] if len(region) else [])
        yield from self._follow(pace, round.cheapen(length, heat))

    def _choose_depots(self, pace: Pace) -> Generator[None, None, Solution]:
        """A short round comes first, to show the pace and how full the trips are."""
        yield from self._round(pace, [self._best], _SCOUTING_EFFORT * self._stops, self._settings.warm)
        yield from self._depots.race(self._best, pace.steps_ahead(), partial(self._round, pace))
        return self._best

    def _lengthen_rounds(self, pace: Pace, first: Solution) -> Generations:
        """Short rounds come first, for a caller who stops early. Ends only if there is time to breed."""
        settings, effort = self._settings, 1.0
        latest = first if self._start is None else self._best  # the start has been mended
        latest = min((yield from self._round(pace, [latest], self._stops, settings.warm)), key=_score)
        has_gained = latest.score.cost <= first.score.cost * (1 - _GOOD_START_GAIN)
        is_good_start = self._start is not None and not has_gained
        while True:
            effort *= 10
            left, ahead = pace.steps_left() / self._stops, pace.steps_ahead() / self._stops
            # Packing a tight fleet takes one long round.
            packs = self._best.score.missing and is_only_just_enough(self._encoding.instance)
            if settings.population > 1 and not packs and ahead >= settings.breeding_effort * self._stops:
                if effort > self._initial_effort(pace) / 5:
                    return
            elif effort > left / 20:
                effort = math.inf
            ripeness = min(1.0, min(effort, ahead) / settings.full_heat_effort)
            heat = max(settings.warm, settings.hot * ripeness**0.25)
            if is_good_start and ripeness < 0.5:
                heat = settings.warm
            latest = min((yield from self._round(pace, [latest], effort * self._stops, heat)), key=_score)

    def _initial_effort(self, pace: Pace) -> float:
        steps = pace.steps_ahead() * len(self._islands) * self._settings.initial_share
        share = steps / self._settings.population / self._stops
        return min(share, _MOST_EFFORT, _MOST_EFFORT_A_STOP * self._stops)

    def _evolve(self, pace: Pace) -> Generations:
        population = Population(self._encoding, self._settings, self._random)
        population.add(self._best)
        effort = self._initial_effort(pace)
        while True:
            for _ in range(0, self._settings.population, len(self._islands)):
                yield from self._add_initial_plans(pace, population, effort)
            barren = 0
            while self._settings.crossover and barren < self._settings.barren_children:
                before = self.improvements
                yield from self._breed(pace, population, effort * self._settings.child_effort)
                barren = 0 if self.improvements > before else barren + len(self._islands)

    def _add_initial_plans(self, pace: Pace, population: Population, effort: float) -> Generations:
        """Each island anneals a plan of its own from nothing."""
        depots = self._depots.used_by(self._best.visits)
        starts = [
            island.construct(self._random.permutation(self._stops), self._random.uniform(0.5, 1), depots)
            for island in self._islands
        ]
        for initial in (yield from self._round(pace, starts, effort * self._stops, self._settings.hot)):
            population.add(initial)

    def _breed(self, pace: Pace, population: Population, effort: float) -> Generations:
        """Each island completes a child, and anneals it where the crossover disturbed it."""
        starts, regions = [], []
        for island in self._islands:
            visits, region = population.child()
            stops = self._random.permutation(self._stops)
            depots = self._depots.used_by(visits, self._best.visits)
            starts.append(island.complete(visits, stops, thorough=True, depots=depots))
            regions.append(region)
        length = effort * sum(map(len, regions)) / len(regions)
        for child in (yield from self._round(pace, starts, length, self._settings.child_heat, regions)):
            population.add(child)

    def _round(
        self, pace: Pace, starts: list[Solution], length: float, heat: float, regions: Sequence[Array] = ()
    ) -> Generator[None, None, list[Solution]]:
        round = self._begin_round(pace, starts, regions)
        is_touch_up = bool(regions) or (self._start is not None and heat <= self._settings.warm)
        yield from self._follow(pace, round.run(length, heat, is_touch_up))
        return self._pool.bests

    def _begin_round(self, pace: Pace, starts: list[Solution], regions: Sequence[Array]) -> Round:
        """Given one start, the islands share it out or, if it has too few routes, each take a copy."""
        if len(starts) < len(self._islands) and not self._pool.can_share(starts[0].visits):
            starts, regions = starts * len(self._islands), [*regions] * len(self._islands)
        self._pool.take_on(starts, regions, self._best.score)
        return Round(self._encoding.instance, self._settings, self._pool, pace, self._random)

    def _follow(self, pace: Pace, generations: Generations) -> Generations:
        for _ in generations:
            improved = self._keep_if_best(min(self._pool.bests, key=_score))
            pace.note_generation(self._pool.steps, improved)
            self.generation, self.steps = self.generation + 1, self.steps + self._pool.steps
            yield

    def _keep_if_best(self, solution: Solution) -> bool:
        if not solution.score.beats(self._best.score):
            return False
        self._best = solution
        self.improvements += 1
        return True


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache."""
    locations = (Location("depot", point=(0, 0)), Location("shop", point=(1, 1)))
    van, box = Vehicle("van", "depot", "depot"), Order("box", delivery=Stop("shop"))
    problem = Problem(locations, (van,), (box,), depots=(Depot("depot"),))
    search = RoutingSearch(problem, Budget(generations=1))
    search.step()
    search.step()
    search.close()
