"""Any event at any time, sensible or not, with repeats and restarts. The plan must stay sound."""

import random

import pytest

from tests.live.fleet_rules import FleetRules
from tests.live.random_day import RandomDay

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(20))
def test_a_random_day(seed):
    day = RandomDay(seed)
    for _ in range(60):
        day.step()


@pytest.mark.parametrize("seed", [101, 102, 105, 106, 107, 109, 110, 111])
def test_a_random_day_under_the_rules_of_real_fleets(seed):
    day = RandomDay(seed, FleetRules.mixed(random.Random(seed)))
    for _ in range(50):
        day.step()


@pytest.mark.parametrize("seed", [200, 215, 221, 249])
def test_a_random_day_with_depots(seed):
    draw = random.Random(seed)
    day = RandomDay(seed, FleetRules.mixed(draw, "depots") if seed % 4 == 0 else FleetRules(draw, ["depots"]))
    for _ in range(50):
        day.step()
