"""Routes that were made while a report was missing do not outlast it."""

from itertools import permutations

import pytest

from tests.live.days import BREAK, arrivals, day, doing, lunch, new_order, unassigned, violations
from tests.support.problems import delivery, place, van, window

A = {"vehicle_id": "a"}
PLACES = {"depot": (0, 0), "p": (10, 0), "q": (20, 0), "r": (30, 0), "near": (30, 10), "far": (10, 10)}
AS_PLANNED = [("p", 9), ("q", 10), ("r", 11), ("near", 12), ("far", 14)]


def done(id):
    return {"complete_stop": {"order_id": id, **A}}


DISPATCH, P, Q, R = (8, {"dispatch_route": A}), (9, done("p")), (10, done("q")), (11, done("r"))


def clock(time):
    return time, {"move_clock": {}}


def played(*events, near=None, steps=("p", "q", "r", "near", "far"), **vehicle):
    """A van that seems to be at `p` two hours late is sent to `far` next, which is wrong from `q` or `r`."""
    orders = [
        *map(delivery, "pqr"),
        near or delivery("near", time_windows=[window(8, 15)]),
        delivery("far", time_windows=[window(8, 14.5)]),
    ]
    locations = [place(id, *point) for id, point in PLACES.items()]
    plan = day(steps, [], locations=locations, orders=orders, vehicles=[van("a", 9, **vehicle), van("b", 0)])
    return told(plan, *events)


def told(plan, *events):
    for time, kind in events:
        plan.apply(time, **kind)
    assert plan.state() == plan.state(plan.replayed())
    return plan


def stops(plan):
    return [id for id, _ in arrivals(plan.latest)]


@pytest.mark.parametrize("is_silent", [False, True])
def test_the_order_of_the_reports_makes_no_difference(is_silent):
    for reports in permutations([DISPATCH, P, Q, R]):
        latest = played(*[clock(11)] * is_silent, *reports).latest
        assert (arrivals(latest), violations(latest)) == (AS_PLANNED, []), reports


@pytest.mark.parametrize("heard", [0, 1])
def test_a_van_that_was_out_of_signal_has_kept_to_its_route(heard):
    reports = [DISPATCH, P, Q, R]
    plan = played(*reports[:heard], *(clock(8 + minutes / 60) for minutes in range(10, 181, 10)))
    assert stops(plan) != [id for id, _ in AS_PLANNED]
    plan.restart(from_snapshot=True)
    assert arrivals(told(plan, *reports[heard:]).latest) == AS_PLANNED


def test_the_route_of_a_silent_van_outlasts_many_others():
    plan = played(DISPATCH, clock(11))
    for number in range(12):
        extra = {"order": {"id": f"extra {number}", "pickup": {"location_id": "depot"}}}
        told(plan, (11 + number / 1000, {"add_order": extra}))
    assert arrivals(told(plan, P, Q, R).latest)[:5] == AS_PLANNED


def test_a_late_failure_counts_like_a_completion():
    plan = played(DISPATCH, Q, (9, {"fail_stop": {"order_id": "p", **A}}))
    assert arrivals(plan.latest) == AS_PLANNED


def test_a_break_goes_back_to_its_place():
    route = {"steps": ["p", "q", "r", "near", BREAK, "far"], "breaks": lunch(11.5, 12.5)}
    late, prompt = played(DISPATCH, clock(11), P, Q, R, **route), played(DISPATCH, P, Q, R, **route)
    assert arrivals(late.latest) == arrivals(prompt.latest)


def test_a_pickup_that_seemed_out_of_reach_is_next_again():
    near = {"id": "near", "pickup": {"location_id": "near", "time_windows": [window(8, 12)]}}
    plan = played(DISPATCH, clock(11), near=near)
    assert "near" in unassigned(plan.latest)
    assert arrivals(told(plan, P, Q, R).latest) == AS_PLANNED


def test_orders_that_have_come_and_gone_in_the_meantime_stay_so():
    edits = (11, {"cancel_order_id": "near"}), (11, {"add_order": new_order("new", 5, 5)})
    plan = played(DISPATCH, clock(11), *edits, Q, P, reload_location_ids=["depot"], max_reloads=1)
    assert stops(plan) == ["p", "q", "r", "far", "depot", "new"]


@pytest.mark.parametrize(
    "sign",
    [
        (11.4, {"arrive_at_stop": {"order_id": "far", **A}}),
        (11.2, {"report_position": A | {"point": {"x_km": 11, "y_km": 9}}}),
        (10, {"lock_route": A}),
    ],
)
def test_a_driver_who_has_taken_the_new_route_is_not_turned_round(sign):
    plan = played(DISPATCH, Q)
    assert stops(plan)[:3] == ["q", "p", "far"]
    assert stops(told(plan, sign, P))[:3] == ["p", "q", "far"]


def test_a_van_that_really_was_late_keeps_the_route_that_it_was_given():
    plan = played(DISPATCH, clock(11), clock(11.5), (11, done("p")))
    assert doing(plan.latest) == "driving far"
