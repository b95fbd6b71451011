"""What each chromosome's operators keep true, and how parents are chosen."""

from dataclasses import replace
from typing import Any

import numpy as np
import pytest

from haulage.genetic.encoding import Encoding, Pool
from haulage.genetic.mating import Rates, adapt, by_roulette, by_share, fitness, spin
from haulage.genetic.paths import RouteBased
from haulage.genetic.routes import TwoPart, TwoSegment
from haulage.genetic.staged import Improved, Penalised, Staged
from haulage.network.evaluation import evaluate
from tests.genetic.running import example, flexible_network, padang, staged_network
from tests.network.builders import read

PARENTS, CHILDREN = np.arange(60), np.arange(60, 120)
MATES = np.roll(PARENTS, 1)


@pytest.fixture
def random() -> np.random.Generator:
    return np.random.default_rng(1)


def family(encoding: Encoding[Any], cross: bool, mutate: bool) -> Pool:
    pool = encoding.new_pool(120)
    encoding.randomise(pool, PARENTS)
    encoding.inherit(pool, CHILDREN, PARENTS)
    if cross:
        encoding.cross(pool, CHILDREN, MATES)
    if mutate:
        encoding.mutate(pool, CHILDREN)
    return pool


def changes(pool: Pool) -> Any:
    return pool.genes[CHILDREN] - pool.genes[PARENTS]


def test_two_part_children_visit_every_stop_and_keep_the_first_parents_counts(
    random: np.random.Generator,
) -> None:
    pool = family(TwoPart(padang(4), random), cross=True, mutate=True)
    stops, counts = pool.genes[:, :31], pool.genes[:, 31:]

    assert (np.sort(stops) == np.arange(31)).all()
    assert (counts.sum(axis=1) == 31).all()
    assert counts.min() == 1
    assert (counts[CHILDREN] == counts[PARENTS]).all()
    assert changes(pool).any(axis=1).all()


def test_a_salesman_may_stay_home_unless_all_must_be_used(random: np.random.Generator) -> None:
    pool = family(TwoPart(replace(padang(4), use_all_vehicles=False), random), cross=False, mutate=False)

    assert pool.genes[:, 31:].min() == 0
    assert (pool.genes[:, 31:].sum(axis=1) == 31).all()


def test_two_segment_children_are_two_permutations(random: np.random.Generator) -> None:
    pool = family(TwoSegment(example("frozen-food.json"), random), cross=True, mutate=True)

    assert (np.sort(pool.genes[:, :15]) == np.arange(15)).all()
    assert (np.sort(pool.genes[:, 15:]) == np.arange(2)).all()


def test_each_stage_is_cut_once(random: np.random.Generator) -> None:
    encoding = Staged(read(flexible_network(2, 3, 4)), random)
    pool = encoding.new_pool(120)
    pool.genes[PARENTS] = 1

    encoding.cross(pool, CHILDREN, MATES)

    for stage in np.split(pool.genes[CHILDREN], encoding.layout.stages[1:-1], axis=1):
        assert (np.sort(stage) == stage).all()
        assert set(stage.sum(axis=1)) <= set(range(1, stage.shape[1]))


@pytest.mark.parametrize(("kind", "genes_changed"), [(Staged, {2}), (Improved, {1, 2})])
def test_a_mutation_exchanges_two_genes_or_steps_one_in_every_stage(
    kind: type[Staged], genes_changed: set[int], random: np.random.Generator
) -> None:
    encoding = kind(read(flexible_network(2, 3, 4)), random)
    pool = encoding.new_pool(120)
    pool.genes[:] = np.arange(encoding.length)

    encoding.mutate(pool, CHILDREN)

    for stage in np.split(changes(pool), encoding.layout.stages[1:-1], axis=1):
        assert set(np.count_nonzero(stage, axis=1)) == genes_changed


def test_repair_makes_children_feasible_and_then_leaves_them_alone(random: np.random.Generator) -> None:
    encoding = Improved(read(flexible_network(2, 3, 4, products=2)), random)
    pool = family(encoding, cross=True, mutate=True)

    encoding.price(pool, CHILDREN)
    repaired = pool.genes.copy()
    encoding.price(pool, CHILDREN)

    assert all(encoding.is_valid(encoding.decode(genes)) for genes in repaired)
    assert (pool.genes == repaired).all()


def test_route_based_children_meet_every_demand_exactly(random: np.random.Generator) -> None:
    encoding = RouteBased(read(flexible_network(2, 2, 3, 5, products=2)), random)

    pool = family(encoding, cross=True, mutate=True)

    assert (pool.genes.reshape(120, 5 * 2, 24).sum(axis=2) == 20).all()
    assert pool.genes.min() == 0


def test_route_based_crossover_takes_whole_customers(random: np.random.Generator) -> None:
    encoding = RouteBased(read(flexible_network(2, 2, 3, 5, products=2)), random)

    by_customer = family(encoding, cross=True, mutate=False).genes.reshape(120, 5, -1)

    from_parent = (by_customer[CHILDREN] == by_customer[PARENTS]).all(axis=2)
    from_mate = (by_customer[CHILDREN] == by_customer[MATES]).all(axis=2)
    assert (from_parent | from_mate).all()
    assert from_mate.any(axis=1).all()


def test_route_based_mutation_moves_a_quantity_between_two_paths(random: np.random.Generator) -> None:
    pool = family(RouteBased(read(flexible_network(2, 2, 3, 5)), random), cross=False, mutate=True)

    assert set(np.count_nonzero(changes(pool), axis=1)) == {2}


@pytest.mark.parametrize("kind", [Staged, Improved, Penalised, RouteBased])
def test_a_network_child_has_the_evaluators_cost_and_verdict(
    kind: type[Staged] | type[RouteBased], random: np.random.Generator
) -> None:
    verdicts = set()
    for seed in range(40):
        problem = read(staged_network(seed, with_vehicles=kind in (Staged, Improved)))
        encoding = kind(problem, random)
        pool = family(encoding, cross=True, mutate=True)
        encoding.price(pool, CHILDREN)
        for row in CHILDREN[:8]:
            plan = encoding.decode(pool.genes[row])
            assert pool.cost[row] == pytest.approx(evaluate(problem, plan).costs.total)
            assert (pool.excess[row] == 0) == encoding.is_valid(plan)
            verdicts.add(encoding.is_valid(plan))
    assert verdicts == {True, False}


def test_the_wheel_gives_each_individual_its_share_of_fitness() -> None:
    shares = fitness(cost=np.array([10.0, 20, 20]), excess=np.zeros(3))

    assert list(spin(shares, np.array([0, 0.49, 0.51, 0.74, 0.76, 0.999]))) == [0, 0, 1, 1, 2, 2]


def test_a_cheap_plan_that_breaks_a_limit_is_the_least_fit() -> None:
    assert list(np.argsort(fitness(cost=np.array([10.0, 1, 20]), excess=np.array([0, 0.1, 0])))) == [1, 2, 0]


def test_five_parents_at_rates_of_06_and_04_have_three_children_and_two_mutants(
    random: np.random.Generator,
) -> None:
    brood = by_share(random, np.ones(5), Rates(0.6, 0.4))

    assert (brood.is_crossed.sum(), brood.is_mutated.sum(), len(brood.parent)) == (3, 2, 5)
    assert (brood.parent != brood.mate).all()


def test_under_roulette_the_rates_are_chances(random: np.random.Generator) -> None:
    brood = by_roulette(random, np.ones(10_000), Rates(0.5, 0.3))

    assert (brood.is_crossed.sum(), brood.is_mutated.sum()) == pytest.approx((5000, 3000), rel=0.05)


@pytest.mark.parametrize(
    ("rates", "is_stagnant", "expected"),
    [
        ((0.8, 0.2), True, (0.81, 0.19)),
        ((0.8, 0.2), False, (0.79, 0.21)),
        ((0.9, 0.1), True, (0.9, 0.1)),
        ((1.0, 0.0), True, (1.0, 0.0)),
        ((1.0, 0.0), False, (0.99, 0.01)),
    ],
)
def test_rates_adapt_by_a_hundredth_within_their_bounds(
    rates: tuple[float, float], is_stagnant: bool, expected: tuple[float, float]
) -> None:
    assert adapt(Rates(*rates), is_stagnant) == expected
