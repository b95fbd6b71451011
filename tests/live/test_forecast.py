"""What is drawn from past orders."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from google.protobuf.json_format import ParseDict

from haulage.live.routing.forecast import Forecaster
from haulage.routing import travel
from haulage.v1.live_pb2 import Forecast, Wave
from tests.live.playing import Played
from tests.support.problems import at, cross, delivery, place, van, window


def futures(past, times=(8, 10, 12), expected=None, locations=(), **changes):
    waves = [ParseDict({"dispatch_time": at(time), "expected_orders": expected}, Wave()) for time in times]
    forecast = ParseDict({"past_orders": past, "locations": list(locations)}, Forecast())
    state = Played(cross(**changes), waves=waves, forecast=forecast).session._journal.day.state
    return Forecaster(state, seed=0).futures(state.problem, variety=2)


def came_in(where, hour, days_ago, **stop):
    return {"order": delivery("", where=where, **stop), "create_time": at(hour - 24 * days_ago)}


def places(arrivals):
    return {order.delivery.location_id for parts in arrivals.orders for order in parts}


def test_order_times_say_how_many_to_expect_and_which():
    past = [
        came_in("east1", 9, 1),
        came_in("east1", 9.5, 1),
        came_in("east1", 10, 2),
        came_in("north1", 11, 2),
    ]
    first, second = futures([*past, came_in("east2", 7, 1)]).arrivals
    assert (first.expected, places(first)) == (1.5, {"east1"})
    assert (second.expected, places(second)) == (0.5, {"north1"})
    assert {order.release_time for (order,) in first.orders} == {2 * 3600}


@pytest.mark.parametrize(("today", "expected"), [(0, 10), (1, 2)])
def test_only_days_about_as_busy_as_the_plans_weekday_count(today, expected):
    """One weekday is quiet: the plan's own, or the one before it. One date is a typing error."""
    counts = {ago: 2 if (ago + today) % 7 == 1 else 10 for ago in range(1, 22)} | {3653: 0 if today else 1}
    past = [came_in("east1", 9, ago) for ago, count in counts.items() for _ in range(count)]
    assert futures(past).arrivals[0].expected == expected


def test_a_quiet_wave_does_not_narrow_the_places_of_a_busy_one():
    busy = [came_in(f"p{number}", 9, 1) for number in range(400)]
    locations = [place(f"p{number}", number / 100, 1) for number in range(400)]
    first, _ = futures([*busy, came_in("east1", 11, 1)], locations=locations).arrivals
    assert len(places(first)) == 400


def test_a_future_has_the_expected_number_on_average():
    found, random = futures([came_in("east1", 9, 1)], expected=7), np.random.default_rng(0)
    assert np.mean([len(found.draw(random)) for _ in range(300)]) == pytest.approx(14, abs=0.7)


def test_only_what_its_wave_could_serve_is_drawn():
    past = [
        {"order": delivery(id, time_windows=[window(-16, closes - 24)])}
        for id, closes in (("east1", 11), ("north1", 13))
    ]
    first, second = futures(past, expected=3).arrivals
    assert (places(first), places(second)) == ({"east1", "north1"}, {"north1"})


def test_a_window_keeps_its_hour_across_a_change_of_the_clocks():
    noon = datetime(2029, 7, 3, 12, tzinfo=ZoneInfo("Europe/Amsterdam")).isoformat()
    past = [{"order": delivery("east1", time_windows=[{"end_time": noon}])}]
    (arrivals,) = futures(past, times=(8, 9), expected=1, time_zone="Europe/Amsterdam").arrivals
    assert arrivals.orders[0][0].delivery.time_windows == ((0, 3 * 3600),)  # 11:00 in UTC


def test_with_counts_and_no_forecast_the_plans_own_orders_are_drawn():
    assert places(futures([], expected=2).arrivals[0]) == {"east1", "east2", "north1", "north2"}
    assert futures([]) is None


def test_a_large_order_comes_in_its_parts():
    (arrivals,) = futures([{"order": delivery("east1", 6) | {"unit_count": 6}}], (8, 9), expected=1).arrivals
    assert sum(part.load["kg"] for part in arrivals.orders[0]) == 6
    assert len(arrivals.orders[0]) >= 3


def test_travel_to_a_place_that_the_matrix_lacks_is_estimated():
    points = np.array([(0, 0), (10, 0), (20, 0), (0, 10), (0, 20)])
    km = 1.5 * np.linalg.norm(points[:, None] - points, axis=2).ravel()
    matrix = {"distance_km": km.tolist(), "duration_seconds": (60 * km).tolist()}
    past = [{"order": delivery("west")}, {"order": delivery("twin")}]
    locations = [place("west", -4, 0), place("twin", 10, 0)]
    found = futures(past, (8, 9), 1, locations, matrices=[matrix], vehicles=[van("a", 4)])
    (west,) = places(found.arrivals[0]) - {"east1"}
    assert travel.legs(found.problem, found.problem.vehicles[0], ["depot", west]) == [pytest.approx((6, 360))]
