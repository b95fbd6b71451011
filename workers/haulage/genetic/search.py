"""Starts a published method."""

from collections.abc import Callable
from typing import Any

import numpy as np

from haulage.core.search import Budget, Search
from haulage.genetic.catalogue import METHODS, MethodSettings
from haulage.genetic.encoding import Encoding
from haulage.genetic.evolution import GeneticAlgorithm
from haulage.genetic.mating import Mating, Rates, by_roulette, by_share
from haulage.genetic.paths import RouteBased
from haulage.genetic.routes import TwoPart, TwoSegment
from haulage.genetic.staged import Improved, Penalised, Staged
from haulage.genetic.walk import Walk
from haulage.network import model as network
from haulage.network.blanks import new_lanes, plain_problem
from haulage.routing import model as routing

_GENETIC_ALGORITHMS: dict[str, tuple[Callable[[Any, np.random.Generator], Encoding[Any]], Mating]] = {
    "two-part-ga": (TwoPart, by_roulette),
    "two-segment-ga": (TwoSegment, by_share),
    "classic-ga": (Staged, by_share),
    "adaptive-ga": (Staged, by_share),
    "improved-ga": (Improved, by_share),
    "route-based-ga": (RouteBased, by_roulette),
    "penalty-ga": (Penalised, by_roulette),
}


def start_method(
    name: str, problem: routing.Problem | network.Problem, settings: MethodSettings, budget: Budget
) -> Search[Any]:
    """The arguments must have passed `check_method`. The search's plans are of the problem's kind."""
    random = np.random.default_rng(budget.seed)
    if name in ("annealing", "random-search"):
        assert isinstance(problem, network.Problem)
        return Walk(Staged(problem, random), budget, cools=name == "annealing")
    encoding, mating = _GENETIC_ALGORITHMS[name]
    population, crossover_rate, mutation_rate, threshold = METHODS[name].with_defaults(settings)
    assert population is not None
    assert crossover_rate is not None
    assert mutation_rate is not None
    rates = Rates(crossover_rate, mutation_rate)
    return GeneticAlgorithm(encoding(problem, random), budget, mating, population, rates, threshold)


def warm_up() -> None:
    """Compiles or loads every kernel, by running a generation of each method."""
    for name, method in METHODS.items():
        problem = _one_stop() if method.problem_type is routing.Problem else _one_lane()
        search = start_method(name, problem, MethodSettings(), Budget(generations=1))
        while search.generation < 1:
            search.step()
        search.best()
        search.close()


def _one_stop() -> routing.Problem:
    return routing.Problem(
        (routing.Location("depot", point=(0, 0)),),
        (routing.Vehicle("van", "depot", None),),
        (routing.Order("order", delivery=routing.Stop("depot")),),
    )


def _one_lane() -> network.Problem:
    supply, demand = np.array([[1.0], [0.0]]), np.array([[0.0], [1.0]])
    lanes = new_lanes(np.array([0]), np.array([1]), np.ones((1, 1)))
    return plain_problem(("product",), ("plant", "shop"), supply, demand, lanes)
