"""The start that the evaluator chooses, against trying every start."""

import math
import random

import pytest

from haulage.routing.model import Break, Vehicle, Window
from haulage.routing.schedule import Call, best_schedule


def random_route(draw):
    """All times are whole minutes."""

    def minutes(low, high):
        return 60.0 * draw.randint(low, high)

    opens, calls = minutes(0, 30), [Call(0, minutes(0, 1))]
    rest, leg = Break(Window(opens, opens + minutes(0, 10)), minutes(1, 4)), draw.randrange(4)
    for number in range(4):
        edge, windows = minutes(0, 8) * number, []
        for _ in range(draw.randrange(3) if number < 3 else 0):
            edge += minutes(1, 14)
            windows.append(Window(edge, edge := edge + minutes(0, 12)))
        calls.append(Call(minutes(0, 4), minutes(0, 3), windows, breaks_before=int(number == leg)))
    return {"breaks": (rest,), "max_duration": draw.choice([math.inf, minutes(10, 50)])}, calls


@pytest.mark.parametrize("seed", range(10))
def test_a_start_that_meets_every_limit_is_found_if_there_is_one(seed):
    draw, found = random.Random(seed), 0
    for _ in range(100):
        traits, calls = random_route(draw)
        fixed = (
            Vehicle("van", "a", "a", shift=Window(60.0 * minute), on_the_road=True, **traits)
            for minute in range(45)
        )
        if any(not best_schedule(van, calls).overrun for van in fixed):
            found += 1
            assert not best_schedule(Vehicle("van", "a", "a", **traits), calls).overrun
    assert found > 10


def test_a_later_start_that_misses_a_window_is_made_later_still():
    """From 0 the route ends at 130, and from 42 at 140. Only a start from 52 to 55 keeps it to 88."""
    rest = Break(Window(0, 55), 20)
    first = Call(0, 0, [Window(0, 60), Window(100, 200)], breaks_before=1)
    calls = [Call(0, 0), first, Call(40, 0, [Window(130, 200)])]
    schedule = best_schedule(Vehicle("van", "a", "a", breaks=(rest,), max_duration=88), calls)
    assert (schedule.overrun, schedule.calls[0].start) == (0, 52)
