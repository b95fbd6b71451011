"""The choice of vehicles is a knapsack problem, checked here by trying every set."""

import random
from itertools import combinations

import pytest

from haulage.network.loading import fleets
from tests.network.builders import changed, read


@pytest.mark.parametrize("seed", range(5))
def test_the_cheapest_vehicles_that_hold_a_load_are_chosen(seed: int) -> None:
    dice = random.Random(seed)
    sizes, costs = [dice.randint(1, 12) for _ in range(7)], [dice.randint(0, 20) for _ in range(7)]
    vehicles = [{"id": f"v{at}", "capacity": sizes[at], "fixed_cost": costs[at]} for at in range(7)]
    (fleet,) = fleets(read(changed({"depot": {"vehicles": vehicles}}))).values()
    sets = [chosen for count in range(8) for chosen in combinations(range(7), count)]

    for load in range(sum(sizes) + 1):
        least = min(
            sum(costs[at] for at in chosen) for chosen in sets if sum(sizes[at] for at in chosen) >= load
        )
        assert sum(sizes[at] for at in fleet.choose(load)) >= load
        assert sum(costs[at] for at in fleet.choose(load)) == fleet.cost(load) == least
