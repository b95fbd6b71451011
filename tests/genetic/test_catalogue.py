"""What the methods refuse, and how they say so."""

import math
import subprocess
import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pytest

from haulage.genetic.catalogue import METHODS
from haulage.genetic.paths import RouteBased
from haulage.genetic.staged import Penalised, Staged
from tests.genetic.running import NETWORK_METHODS, flexible_network, padang, refusals, staged_network
from tests.network.builders import changed, read, small_network
from tests.routing.random_problems import random_problem


def test_the_catalogue_loads_without_numba() -> None:
    check = "import sys, haulage.genetic.catalogue; sys.exit('numba' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize("name", METHODS)
def test_a_problem_of_the_other_kind_is_refused(name: str) -> None:
    [error] = refusals(name, padang(3) if name in NETWORK_METHODS else read(small_network()))

    assert (error.reason, error.field) == ("WRONG_KIND", "options.method")


@pytest.mark.parametrize("name", ["two-part-ga", "two-segment-ga"])
@pytest.mark.parametrize(
    ("feature", "words"),
    [
        ("pickups", "pickups"),
        ("shipments", "pickups"),
        ("windows", "time windows"),
        ("releases", "release times"),
        ("optional", "optional orders"),
        ("skills", "required skills"),
        ("allowed", "allowed vehicles"),
        ("reloads", "reloads"),
        ("breaks", "breaks"),
        ("under_way", "under way"),
        ("objective", "the objective"),
    ],
)
def test_a_routing_feature_is_refused_by_name(name: str, feature: str, words: str) -> None:
    errors = refusals(name, random_problem(0, 20, 4, [feature, "mixed_fleet"]))

    assert {(error.reason, error.field) for error in errors} == {("UNSUPPORTED", "options.method")}
    assert all(words in error.message for error in errors)


@pytest.mark.parametrize("feature", ["limits", "shifts", "use_all"])
def test_only_the_two_part_chromosome_can_end_a_route_before_its_vehicle_is_full(feature: str) -> None:
    problem = random_problem(0, 20, 4, [feature, "mixed_fleet"])

    assert refusals("two-segment-ga", problem)
    assert not refusals("two-part-ga", problem)


def test_every_salesman_needs_a_stop() -> None:
    [error] = refusals("two-part-ga", padang(32))

    assert "outnumber the orders" in error.message
    assert not refusals("two-part-ga", replace(padang(32), use_all_vehicles=False))


@pytest.mark.parametrize("name", NETWORK_METHODS)
def test_single_sourcing_and_cycles_are_refused_together(name: str) -> None:
    message = changed({"north": {"single_source": True}})
    message.lanes.add(from_site_id="north", to_site_id="depot")

    sourcing, cycle = refusals(name, read(message))

    assert (sourcing.message, sourcing.id) == (f"{name} cannot model single sourcing", "north")
    assert cycle.message == f"{name} cannot model lanes that form a cycle"


@pytest.mark.parametrize("name", NETWORK_METHODS)
def test_vehicles_need_a_chromosome_that_has_them(name: str) -> None:
    errors = refusals(name, read(changed({"depot": {"vehicles": [{"id": "van", "capacity": 50}]}})))

    assert [error.id for error in errors] == (["van"] if name in ("route-based-ga", "penalty-ga") else [])


@pytest.mark.parametrize(
    ("name", "setting", "value", "reason"),
    [
        ("classic-ga", "population", 1, "OUT_OF_RANGE"),
        ("classic-ga", "population", 2**31 - 1, "OUT_OF_RANGE"),
        ("classic-ga", "crossover_rate", 1.5, "OUT_OF_RANGE"),
        ("classic-ga", "mutation_rate", math.nan, "NOT_A_NUMBER"),
        ("adaptive-ga", "threshold", -1, "NEGATIVE"),
        ("classic-ga", "threshold", 0.1, "NOT_APPLICABLE"),
        ("annealing", "population", 10, "NOT_APPLICABLE"),
    ],
)
def test_a_bad_setting_is_named(name: str, setting: str, value: float, reason: str) -> None:
    [error] = refusals(name, read(small_network()), **{setting: value})

    assert (error.reason, error.field) == (reason, f"options.settings.{setting}")


def test_too_many_paths_are_refused_without_listing_them() -> None:
    [error] = refusals("route-based-ga", read(flexible_network(*[5] * 20)))

    assert (error.reason, error.field) == ("TOO_LARGE", "options.method")


def test_a_population_that_would_not_fit_is_told_what_would() -> None:
    problem = read(flexible_network(4, 7, 10, 30, products=3))

    [error] = refusals("route-based-ga", problem, population=707)

    assert (error.reason, error.field) == ("TOO_LARGE", "options.settings.population")
    assert "31,680 genes" in error.message
    assert "at most 706" in error.message
    assert not refusals("route-based-ga", problem, population=706)


@pytest.mark.parametrize(
    ("name", "kind"), [("classic-ga", Staged), ("penalty-ga", Penalised), ("route-based-ga", RouteBased)]
)
def test_the_size_that_is_checked_is_the_size_that_is_built(name: str, kind: Any) -> None:
    for seed in range(20):
        problem = read(staged_network(seed, with_vehicles=kind is Staged))

        assert METHODS[name].survey(problem).genes == kind(problem, np.random.default_rng(0)).length
