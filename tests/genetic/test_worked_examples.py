"""The examples that the papers work through."""

from dataclasses import replace

import numpy as np
import pytest

from haulage.core.jit.random import new_random_state
from haulage.genetic import permutations, quantities, topology
from haulage.genetic.paths import RouteBased
from haulage.genetic.routes import TwoPart, TwoSegment
from haulage.routing.evaluation import evaluate
from haulage.routing.model import LoadBasis, Plan
from tests.genetic.running import example, flexible_network, padang
from tests.network.builders import read

RANDOM = np.random.default_rng(0)


def genes(*numbers: int) -> permutations.Genes:
    """The papers count from one."""
    return np.array(numbers, np.int32) - 1


def tours(plan: Plan) -> dict[str, list[str]]:
    return {route.vehicle_id: [step.id for step in route.steps] for route in plan}


def test_counts_of_3_2_and_4_share_out_nine_stops() -> None:
    problem = padang(salesmen=3)
    problem = replace(problem, orders=problem.orders[:9])
    stops = [order.id for order in problem.orders]

    plan = TwoPart(problem, RANDOM).decode(np.array([*range(9), 3, 2, 4], np.int32))

    assert tours(plan) == {"0": stops[:3], "1": stops[3:5], "2": stops[5:]}


def test_order_crossover_keeps_the_4th_to_the_8th_gene_and_fills_in_from_their_right() -> None:
    child, mate = genes(1, 2, 3, 4, 5, 6, 7, 8, 9), genes(9, 3, 7, 8, 2, 6, 5, 1, 4)

    permutations.complete_from(child, mate, 3, 8, 8, np.zeros(9, np.bool_))

    assert list(child) == list(genes(3, 2, 1, 4, 5, 6, 7, 8, 9))


@pytest.mark.parametrize(
    ("salesmen_stops", "km"), [((16, 15), 175.73), ((11, 11, 9), 184.71), ((8, 8, 8, 7), 174.13)]
)
def test_the_printed_padang_routes_have_their_known_lengths(
    salesmen_stops: tuple[int, ...], km: float
) -> None:
    printed = (
        *("KFA", "RLM", "TFA", "SAD", "LIN", "ASR", "RLS", "YOK", "CSA", "X", "SHT"),
        *("CAN", "AMA", "BS", "BCT", "YUL", "MVM", "NDS", "UME", "TI", "IRL", "OOT"),
        *("BMA", "RIL", "ART", "AAP", "MDM", "BSS", "TTK", "OMM", "YD"),
    )
    problem = padang(len(salesmen_stops))
    stops = [order.id for order in problem.orders]
    encoding = TwoPart(problem, RANDOM)
    pool = encoding.new_pool(1)
    pool.genes[0] = [*map(stops.index, printed), *salesmen_stops]

    encoding.price(pool, np.array([0]))

    assert pool.cost[0] == pytest.approx(km, abs=0.005)


@pytest.mark.parametrize(
    ("basis", "cost"), [(LoadBasis.NEXT_STOP, 315_833.33), (LoadBasis.ON_BOARD, 327_500)]
)
def test_the_frozen_food_chromosome_fills_its_vehicles_in_turn(basis: LoadBasis, cost: float) -> None:
    """The paper prints 308,333, having taken 3,666.67 for a rate of 4,166.67."""
    problem = replace(example("frozen-food-worked.json"), load_basis=basis)
    encoding = TwoSegment(problem, RANDOM)
    pool = encoding.new_pool(1)
    pool.genes[0] = genes(2, 1, 3, 1, 2)

    encoding.price(pool, np.array([0]))
    plan = encoding.decode(pool.genes[0])

    assert tours(plan) == {"K1": ["A2", "A1"], "K2": ["A3"]}
    assert evaluate(problem, plan).costs.unused_capacity == 60
    assert (pool.cost[0], pool.excess[0]) == (pytest.approx(cost + 60, abs=0.005), 0)


@pytest.mark.parametrize(("cut", "expected"), [(2, (3, 1, 2)), (1, (3, 2, 1))])
def test_one_cut_takes_the_missing_customers_in_the_mates_order(cut: int, expected: tuple[int, ...]) -> None:
    child = genes(3, 1, 2)

    permutations.complete_from(child, genes(3, 2, 1), 0, cut, 0, np.zeros(3, np.bool_))

    assert list(child) == list(genes(*expected))


def test_an_exchange_in_both_segments_can_turn_213_21_into_312_12() -> None:
    pool = np.tile(genes(2, 1, 3, 2, 1), (50, 1))

    permutations.swap_mutation(new_random_state(RANDOM), pool, np.arange(50), np.array([0, 3, 5]))

    assert set(map(tuple, pool + 1)) == {(3, 1, 2, 1, 2), (1, 2, 3, 1, 2), (2, 3, 1, 1, 2)}


def test_a_cut_at_the_4th_quantity_takes_the_mates_from_there() -> None:
    child = np.array([0.0, 2, 3, 4, 1])

    quantities.splice(child, np.array([4.0, 2, 1, 5, 1]), 3, 5)

    assert list(child) == [0, 2, 3, 5, 1]


def test_path_17_of_24_runs_from_plant_2_through_centre_1_and_retailer_1() -> None:
    problem = read(flexible_network(2, 2, 3, 1))
    encoding = RouteBased(problem, RANDOM)

    lanes = encoding.decode(20.0 * (np.arange(24) == 17)).flows.lane

    assert encoding.length == 24
    assert [problem.sites.ids[site] for site in problem.lanes.sender[lanes]] == ["A2", "B1", "C1"]


def test_every_path_has_the_number_that_the_paper_gives_it() -> None:
    problem = read(flexible_network(2, 2, 3, 1))

    _, paths = topology.list_paths(problem)

    for number, lanes in enumerate(paths):
        sites = {problem.sites.ids[problem.lanes.sender[lane]] for lane in lanes if lane != topology.SKIPPED}
        assert sites == {f"A{number // 12 + 1}", f"B{number // 4 % 3}", f"C{number % 4}"} - {"B0", "C0"}
