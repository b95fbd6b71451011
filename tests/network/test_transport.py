"""The annealing of fixed-charge transport problems, without the methods that could cover for it."""

import random
from itertools import islice
from typing import Any

import numpy as np
import pytest
from google.protobuf.json_format import ParseDict

from haulage.core.search import Budget
from haulage.network.evaluation import evaluate
from haulage.network.model import Flows
from haulage.network.search.flows.construction import first_plans
from haulage.network.search.flows.router import Router
from haulage.network.search.lanes.transport.annealing import search_transport
from haulage.network.search.lanes.transport.balanced import is_transport
from haulage.network.search.network import Network, Solution
from haulage.network.search.shared_state import SharedState
from haulage.v1 import network_pb2 as pb
from tests.network.builders import read, small_network
from tests.network.reference import optimum


def transport(supplies: list[float], demands: list[float], seed: int = 0) -> pb.NetworkProblem:
    dice, message = random.Random(seed), pb.NetworkProblem(products=[pb.Product(id="rice")])
    for number, supply in enumerate(supplies):
        message.sites.add(id=f"plant{number}").products.add(product_id="rice", supply=supply)
    for number, demand in enumerate(demands):
        message.sites.add(id=f"shop{number}").products.add(product_id="rice", demand=demand)
        for plant in range(len(supplies)):
            message.lanes.add(
                from_site_id=f"plant{plant}",
                to_site_id=f"shop{number}",
                unit_cost=dice.randint(0, 3),
                fixed_cost=dice.randint(20, 80),
            )
    return message


def begin(message: pb.NetworkProblem) -> tuple[Network, SharedState]:
    network = Network(read(message))
    shared = SharedState(network.standstill(), {})
    for news in first_plans(Router(network), None):
        shared.record(news)
    return network, shared


def annealed(network: Network, shared: SharedState, seed: int = 0) -> Solution:
    assert is_transport(network, shared.best)
    method = search_transport(network, shared, Budget(), np.random.default_rng(seed))
    *_, last = (news for news in islice(method, 6) if isinstance(news, Solution))
    return last


@pytest.mark.parametrize(
    ("supplies", "demands"),
    [
        pytest.param([7, 12, 5, 9], [4, 8, 3, 6, 5, 7], id="balanced"),
        pytest.param([17, 12, 15, 9], [4, 8, 3, 6, 5, 7], id="spare supply"),
        pytest.param([0.7, 1.2, 0.5, 0.9], [0.4, 0.8, 0.3, 0.6, 0.5, 0.7], id="decimals"),
        pytest.param([0, 20, 13], [4, 0, 11, 6, 5, 7], id="idle sites"),
        pytest.param([1, 1, 1, 1], [1, 1, 1, 1], id="all ties"),
    ],
)
def test_the_optimum_of_a_small_problem_is_found(supplies: list[float], demands: list[float]) -> None:
    message = transport(supplies, demands)
    network, shared = begin(message)

    evaluation = evaluate(network.problem, network.plan_of(annealed(network, shared).flows))

    assert evaluation.score == pytest.approx((0, *optimum(message, whole=False)), abs=1e-4)


def test_parts_that_no_lane_joins_are_each_solved() -> None:
    message = transport([5, 6, 7, 8], [3, 8, 9, 6])
    for lane in message.lanes:
        lane.closed = (lane.from_site_id < "plant2") != (lane.to_site_id < "shop2")

    assert annealed(*begin(message)).cost == pytest.approx(optimum(message, whole=False)[1])


def test_a_start_whose_lanes_form_cycles_is_improved() -> None:
    message = transport([6, 6, 6], [6, 6, 6])
    network, shared = begin(message)
    everywhere = network.solution(Flows(np.arange(9), np.zeros(9, np.int64), np.full(9, 2.0)))
    assert everywhere is not None
    shared.best = everywhere

    assert annealed(network, shared).cost == pytest.approx(optimum(message, whole=False)[1])


def test_a_seed_repeats_the_plan() -> None:
    network, shared = begin(transport([31.0 + n for n in range(20)], [50.0 - n for n in range(20)]))

    np.testing.assert_array_equal(annealed(network, shared, 3).flows, annealed(network, shared, 3).flows)


@pytest.mark.parametrize(
    ("plant", "shop", "lane"),
    [
        ({"open_cost": 5}, {}, {}),
        ({"capacity": 1}, {}, {}),  # which leaves demand unmet
        ({}, {"single_source": True}, {}),
        ({}, {}, {"capacity": 2}),
        ({}, {}, {"trip_cost": 3, "trip_capacity": 2}),
    ],
)
def test_any_other_charge_or_limit_is_left_to_the_general_annealing(
    plant: dict[str, Any], shop: dict[str, Any], lane: dict[str, Any]
) -> None:
    message = transport([6, 6], [4, 5])
    ParseDict(plant, message.sites[0])
    ParseDict(shop, message.sites[2])
    ParseDict(lane, message.lanes[0])
    network, shared = begin(message)

    assert not is_transport(network, shared.best)


def test_a_depot_is_left_to_the_general_annealing() -> None:
    message = small_network()
    message.lanes[0].fixed_cost = 80
    network, shared = begin(message)

    assert not is_transport(network, shared.best)
