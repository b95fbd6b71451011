"""News that makes a poor plan of what had been fixed: the next stop, a break, or a trip."""

import pytest

from haulage.routing.model import Action, Route, Step
from tests.live.days import (
    BREAK,
    arrivals,
    day,
    doing,
    lunch,
    new_order,
    one_van,
    route,
    status,
    unassigned,
    violations,
)
from tests.support.problems import at, delivery, hours, van, window

A = {"vehicle_id": "a"}


def starts(revision):
    return [
        (visit.order_id or "break", round(hours(visit.start_time), 6)) for visit in route(revision).visits
    ]


def test_a_break_does_not_stay_before_a_stop_that_proves_to_be_reached_long_before_it():
    plan = one_van(
        ["east1", "east2", BREAK], [delivery("east1"), delivery("east2")], breaks=lunch(11.5, 11.75)
    )
    assert starts(plan.apply(11, move_clock={}))[1:] == [("break", 11.5), ("east2", 12.5)]
    revision = plan.apply(9, complete_stop={"order_id": "east1"})
    assert starts(revision) == [("east1", 9), ("east2", 11), ("break", 11.5)]


def test_a_break_moves_into_a_long_wait_at_the_next_stop():
    orders = [delivery("east1"), delivery("east2", time_windows=[window(12, 14)])]
    plan = one_van(["east1", "east2", BREAK], orders, breaks=lunch(11, 13))
    revision = plan.apply(9.1, complete_stop={"order_id": "east1"})
    assert (starts(revision)[1:], hours(route(revision).end_time)) == ([("break", 11), ("east2", 12)], 14)


def test_a_repaired_vehicle_goes_where_it_is_needed_first():
    orders = [delivery("east1", time_windows=[window(8, 9.5), window(15, 16)])]
    orders += [delivery("east2", time_windows=[window(8, 12)])]
    plan = one_van(["east1", "east2"], orders)
    plan.apply(8.5, lose_vehicle_id="a")
    plan.apply(10.25, move_clock={})
    revision = plan.apply(10, restore_vehicle=A)
    assert (starts(revision), violations(revision)) == ([("east2", 11.75), ("east1", 15)], [])
    assert status(revision).fixed_visits == 0
    plan.restart(from_snapshot=True)
    assert status(plan.apply(10.3, move_clock={})).fixed_visits == 1


def test_a_vehicle_does_not_wait_for_a_customer_who_puts_it_off():
    plan = one_van(["east1", "east2"], [delivery("east1"), delivery("east2", time_windows=[window(8, 11)])])
    revision = plan.apply(8.5, change_order={"order": delivery("east1", time_windows=[window(14, 15)])})
    assert (starts(revision), violations(revision)) == ([("east2", 10), ("east1", 14)], [])


def test_a_finished_vehicle_that_loses_a_new_trip_before_it_moves_finished_when_it_did():
    plan = one_van(["east1"], [delivery("east1")], reload_location_ids=["depot"], reload_duration="900s")
    finished = route(plan.apply(9, complete_stop={"order_id": "east1"}))
    assert arrivals(plan.apply(13, add_order=new_order("more", 5, 0)))[1:] == [("depot", 13), ("more", 13.75)]
    revision = plan.apply(13.1, cancel_order_id="more")
    assert (route(revision), doing(revision)) == (finished, "finished")


@pytest.mark.parametrize("is_after_it", [False, True])
def test_a_new_order_does_not_make_a_late_one_later(is_after_it):
    plan = one_van(["east2"], [delivery("east2", time_windows=[window(8, 10)])])
    plan.apply(8, lose_vehicle_id="b")
    plan.apply(8, lose_vehicle_id="a")
    plan.apply(9, restore_vehicle=A)
    stop = {
        "location_id": "east1",
        "service_duration": "600s",
        "time_windows": [window(8, 10 + 4 * is_after_it)],
    }
    plan.apply(add_order={"order": {"id": "return", "pickup": stop}})
    assert violations(plan.settle()) == [("TIME_WINDOW", "east2", 3600)]
    assert unassigned(plan.latest).get("return") == (None if is_after_it else "NO_TIME")


def test_a_failed_stop_need_not_have_taken_its_service_time():
    plan = one_van(["east1"], [delivery("east1", service_duration="7200s")])
    assert arrivals(plan.apply(9.05, fail_stop={"order_id": "east1"})) == [("east1", 9)]


def test_a_route_that_ends_after_an_arrival_went_by_that_stop():
    plan = one_van(["east1"], [delivery("east1"), delivery("east2", 5)])
    plan.apply(9, arrive_at_stop={"order_id": "east1"})
    revision = plan.apply(10.5, end_route=A)
    assert (route(revision).distance_km, unassigned(revision)["east2"]) == (20, "TOO_LARGE")


def test_a_stop_that_was_passed_without_a_word_is_only_presumed():
    plan = one_van(["east1", "next door"], [delivery("east1"), delivery("next door", where="east1")])
    revision = plan.apply(9, complete_stop={"order_id": "next door"})
    assert [visit.presumed for visit in route(revision).visits] == [True, False]
    revision = plan.apply(9, complete_stop={"order_id": "east1"})
    assert [visit.presumed for visit in route(revision).visits] == [False, False]


def test_a_late_dispatch_has_the_goods_of_an_order_that_was_cancelled_since():
    plan = day()
    plan.apply(8.02, cancel_order_id="east2")
    assert route(plan.apply(8, dispatch_route=A)).start_load["kg"] == 2


@pytest.mark.parametrize(("clock", "is_taken"), [(7.9, True), (8.25, False)])
def test_the_search_does_not_put_off_a_vehicle_that_has_begun_to_load(clock, is_taken):
    early = {"id": "early", "pickup": {"location_id": "east1", "time_windows": [window(9, 9.5)]}}
    orders = [early, delivery("east2", time_windows=[window(15, 16)])]
    fleet = [van("a", loading_duration="1800s", cost_per_hour=100), van("b")]
    plan = day(["early", "east2"], [], orders=orders, vehicles=fleet, start_time=at(7))
    plan.apply(clock, move_clock={})
    found = (Route("a", (Step(Action.DELIVERY, "east2"),)), Route("b", (Step(Action.PICKUP, "early"),)))
    assert plan.session._remainder().take_gains(found, 0.0) == is_taken
