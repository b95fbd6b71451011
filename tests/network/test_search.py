"""What the search promises its runner."""

import importlib
import pkgutil
import threading

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from haulage.core.search import Budget
from haulage.formats.network.tables import read_network
from haulage.formats.tables.files import read_tables
from haulage.network import search as search_package
from haulage.network.evaluation import evaluate
from haulage.network.model import Plan, Problem
from haulage.network.search import warm_up
from haulage.network.search.portfolio import NetworkSearch
from tests.network.builders import changed, flows, random_network, read, read_plan, small_network, stream
from tests.support.problems import EXAMPLES

NETWORKS = EXAMPLES / "network"


def example(name: str) -> Problem:
    return read(read_network(read_tables(NETWORKS / name)))


def last_plan(problem: Problem, budget: Budget, start: Plan | None = None) -> Plan:
    *_, plan = stream(NetworkSearch(problem, budget, start), budget)
    return plan


def test_a_pure_flow_is_proven_optimal_in_the_first_step() -> None:
    search = NetworkSearch(example("multi-stage-1-2-6-18-54"), Budget())

    search.step()

    assert search.proven_optimal
    assert search.exhausted


@pytest.mark.parametrize("name", ["flexible-2-2-2-2", "flexible-2-4-7-25", "flexible-4-7-10-30"])
def test_an_example_with_sites_to_open_is_proven_optimal(name: str) -> None:
    problem, budget = example(name), Budget(generations=2000)
    search = NetworkSearch(problem, budget)

    *_, plan = stream(search, budget)

    assert search.proven_optimal
    assert evaluate(problem, plan).score == (0, 0, search.lower_bound)


def test_the_first_step_makes_a_full_plan_with_no_time_left() -> None:
    problem = read(small_network())

    assert evaluate(problem, last_plan(problem, Budget(seconds=1e-9))).score == (0, 0, 170)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_and_a_limit_in_generations_repeat_the_plan(threads: int) -> None:
    problem = read(random_network(2, sites=24))

    first, second = (last_plan(problem, Budget(generations=30, seed=7, threads=threads)) for _ in range(2))

    np.testing.assert_array_equal(first.flows, second.flows)
    assert first.cargo == second.cargo


@pytest.mark.parametrize("seed", range(8))
def test_the_first_plan_is_never_worse_than_a_feasible_start(seed: int) -> None:
    problem = read(random_network(seed, sites=12))
    start = last_plan(problem, Budget(generations=20))

    assert (
        evaluate(problem, last_plan(problem, Budget(generations=1), start)).score
        <= evaluate(problem, start).score
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_start_that_uses_a_closed_lane_is_repaired(seed: int) -> None:
    network = random_network(seed, sites=12)
    start = last_plan(read(network), Budget(generations=1))
    network.lanes[start.flows.lane[0]].closed = True
    problem = read(network)

    assert evaluate(problem, start).violations
    assert not evaluate(problem, last_plan(problem, Budget(generations=1), start)).violations


def test_a_partial_start_is_completed_on_its_own_lanes() -> None:
    """Spread over the 50 units that the lane could carry, its charge looks too small to avoid."""
    network = changed({"plant>depot": {"fixed_cost": 80}})
    network.lanes[2].closed = True  # to south
    problem, budget = read(network), Budget(generations=1)
    start = read_plan(flows(("plant", "north", 10)), problem)

    assert evaluate(problem, last_plan(problem, budget)).score == (0, 20, 170)
    assert evaluate(problem, last_plan(problem, budget, start)).score == (0, 20, 150)


def test_closing_the_search_ends_highs() -> None:
    earlier = set(threading.enumerate())  # tests of live plans may leave a search open

    def solvers() -> list[threading.Thread]:
        return [thread for thread in set(threading.enumerate()) - earlier if thread.name == "highs"]

    search = NetworkSearch(example("multi-level-2-4-6-12"), Budget(generations=1000))
    while len(solvers()) < 2:
        search.step()

    search.close()

    for thread in solvers():
        thread.join(30)
    assert not solvers()
    assert not search.proven_optimal


def test_warming_up_compiles_every_kernel_for_every_problem() -> None:
    modules = pkgutil.walk_packages(search_package.__path__, f"{search_package.__name__}.")
    members = (member for module in modules for member in vars(importlib.import_module(module.name)).values())
    kernels = [member for member in members if isinstance(member, Dispatcher)]
    warm_up()
    before = [len(kernel.signatures) for kernel in kernels]

    for seed in range(6):
        last_plan(read(random_network(seed, sites=10)), Budget(generations=12))

    assert [len(kernel.signatures) for kernel in kernels] == before
