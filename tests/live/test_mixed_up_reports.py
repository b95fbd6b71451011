"""Reports with a wrong hour, sent twice or out of order, and reports that contradict a planned break."""

import pytest

from haulage.v1.live_pb2 import SendEventsRequest
from tests.live.days import (
    BREAK,
    RELOAD,
    arrivals,
    day,
    doing,
    lunch,
    one_van,
    route,
    status,
    unassigned,
    violations,
)
from tests.support.problems import delivery, event, hours, orders_by_vehicle, van, window

A = {"vehicle_id": "a"}
EAST = [delivery("east1"), delivery("east2")]
BACK = {"force": True}


def done(id):
    return {"complete_stop": {"order_id": id, **A}}


@pytest.mark.parametrize(
    "news",
    [
        [(10, {"arrive_at_stop": {"order_id": "east2"}})],
        [(9.7, {"report_position": A | {"point": {"x_km": 10, "y_km": 7}}})],
        [(9.7, {"report_position": A | {"point": {"x_km": 17}}})],
        [(9.7, {"report_position": A | {"point": {"x_km": 17}}}), (10, done("east2"))],
        [(10, {"arrive_at_stop": {"order_id": "east2"}}), (10, done("east2"))],
    ],
)
def test_a_break_that_the_drive_left_no_time_for_is_late(news):
    plan = one_van(["east1", BREAK, "east2"], EAST, breaks=lunch(9, 9.25))
    assert not violations(plan.apply(9, **done("east1")))
    for time, kind in news:
        plan.apply(time, **kind)
    assert [reason for reason, *_ in violations(plan.latest)] == ["BREAK"]


def test_a_vehicle_that_has_arrived_waits_for_its_break():
    orders = [delivery("east1", time_windows=[window(12, 13)])]
    plan = one_van([BREAK, "east1"], orders, breaks=lunch(10, 11))
    assert doing(plan.apply(9, arrive_at_stop={"order_id": "east1"})) == "waiting east1"


def test_a_breakdown_is_where_it_was_whichever_report_comes_first():
    reports, routes = [(9, done("east1")), (9.5, {"lose_vehicle_id": "a"})], []
    for ordered in (reports, reports[::-1]):
        plan = one_van(["east1", "east2"], EAST)
        for time, kind in ordered:
            plan.apply(time, **kind)
        assert route(plan.latest).distance_km == 15
        routes.append(route(plan.apply(10, restore_vehicle=A)))
    assert routes[0] == routes[1]


def test_a_shipment_that_is_fetched_from_a_broken_vehicle_takes_no_room_on_it():
    shipment = delivery("parcel", 2, "east2") | {"pickup": {"location_id": "east1"}}
    plan = one_van(["parcel", "parcel"], [shipment])
    plan.apply(9, **done("parcel"))
    plan.apply(9, lose_vehicle_id="a")
    plan.apply(change_order={"order": shipment | {"load": {"kg": 3}}})
    assert [visit.load["kg"] for visit in route(plan.apply(10, restore_vehicle=A)).visits] == [2, 3, 0]


@pytest.mark.parametrize("stop", ["complete_stop", "fail_stop"])
@pytest.mark.parametrize("before", [[], [(8.5, {"lose_vehicle_id": "a"}), (9, {"restore_vehicle": A})]])
@pytest.mark.parametrize("back_to", [8, 8.5, 9])
def test_the_clock_can_go_back_to_the_very_moment_of_a_report(stop, before, back_to):
    plan = one_van(["east1", "east2"], EAST)
    for time, kind in (*before, (19.5, {stop: {"order_id": "east1", **A}})):
        plan.apply(time, **kind)
    revision = plan.apply(back_to, move_clock=BACK)
    assert (arrivals(revision)[0], status(revision).lost) == (("east1", back_to), False)
    assert plan.state() == plan.state(plan.replayed())


@pytest.mark.parametrize("is_in_order", [True, False])
def test_a_dispatch_and_a_stop_may_have_the_same_time(is_in_order):
    plan, reports = day(), [{"dispatch_route": A}, done("east1")]
    for kind in reports if is_in_order else reports[::-1]:
        plan.apply(9, **kind)
    assert arrivals(plan.latest) == [("east1", 9), ("east2", 10)]


def test_setting_the_clock_back_lets_a_completion_be_sent_again():
    plan = one_van(["east1", "east2"], [delivery("east1"), delivery("east2", time_windows=[window(8, 11)])])
    assert violations(plan.apply(21, **done("east1")))
    assert arrivals(plan.apply(9.25, move_clock=BACK))[1] == ("east2", 10.25)
    revision = plan.apply(9, **done("east1"))
    assert (arrivals(revision), violations(revision)) == ([("east1", 9), ("east2", 10)], [])


@pytest.mark.parametrize(
    "kind",
    [
        {"delay_vehicle": A | {"duration": "1800s"}},
        {"take_break": A | {"duration": "1800s"}},
        {"fail_stop": {"order_id": "east1", "retry_windows": [window(12, 13)]}},
    ],
)
def test_a_report_that_is_mended_and_sent_again_counts_once(kind):
    right, plan = (one_van(["east1", "east2"], EAST) for _ in range(2))
    plan.apply(20.75, **kind)
    plan.apply(8.75, move_clock=BACK)
    assert arrivals(plan.apply(8.75, **kind)) == arrivals(right.apply(8.75, **kind))


def test_a_failure_that_comes_twice_under_two_ids_is_one_attempt():
    plan = one_van(["east1", "east2"], EAST)
    for _ in range(2):
        plan.apply(9, fail_stop={"order_id": "east1", "retry_windows": [window(12, 13)]})
    assert [visit.failed for visit in route(plan.latest).visits] == [True, False, False]


def test_setting_the_clock_back_gives_each_vehicle_its_orders_again():
    orders = [delivery(id, time_windows=[window(8, 12)]) for id in ("east1", "east2", "north1", "north2")]
    for a, b in ((["east1", "east2"], ["north1", "north2"]), (["north1", "north2"], ["east1", "east2"])):
        plan = day(a, b, orders=orders, vehicles=[van("a"), van("b")])
        assert len(unassigned(plan.apply(20, move_clock={}))) == 4
        assert orders_by_vehicle(plan.apply(8, move_clock=BACK).plan) == {"a": a, "b": b}


def test_a_stop_from_before_the_shift_and_the_dispatch_is_refused():
    plan = one_van(["east1", "east2"], EAST)
    assert (plan.send(7, **done("east1")), plan.send(9, **done("east1"))) == ("OUT_OF_RANGE", "")


def two_trips(steps, **vehicle):
    return one_van(steps, EAST, reload_location_ids=["depot"], reload_duration="600s", **vehicle)


def test_a_dispatch_that_lists_only_stops_keeps_the_planned_break():
    orders = [delivery("east1", time_windows=[window(10, 10.1)]), delivery("east2")]
    shift = {"shift": window(8, 20), "breaks": lunch(8.5, 12)}
    plan = day([BREAK, "east1", "east2"], [], orders=orders, vehicles=[van("a", **shift), van("b", 0)])
    planned = route(plan.latest)
    listed = A | {"visits": [{"order_id": "east1"}, {"order_id": "east2"}]}
    revision = plan.apply(hours(planned.departure_time) + 0.5 / 3600, dispatch_route=listed)
    assert [id for id, _ in arrivals(revision)] == ["break", "east1", "east2"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_break_that_begins_as_a_reload_ends_comes_after_it(order):
    plan = two_trips(["east1", RELOAD, BREAK, "east2"], breaks=lunch(10, 11))
    planned = arrivals(plan.apply(9, **done("east1")))
    for kind in [{"dispatch_route": A}, {"take_break": A}][::order]:
        assert arrivals(plan.apply(10 + 1 / 6, **kind)) == planned


def test_a_completion_that_the_end_of_its_route_overtook_comes_before_that():
    plan = one_van(["east1"], [delivery("east1", service_duration="600s")], open_route=True)
    plan.apply(9.25, end_route=A)
    plan.apply(9, arrive_at_stop={"order_id": "east1", **A})
    assert arrivals(plan.apply(9.25 + 0.5 / 3600, **done("east1"))) == [("east1", 9)]


def test_a_late_dispatch_carries_the_first_stop_that_a_delay_has_since_taken_from_it():
    orders = [delivery("east1", time_windows=[window(9, 9.5)]), delivery("east2")]
    plan = day(b=[], orders=orders, vehicles=[van("a"), van("b", 0)])
    delayed = plan.apply(8.01, delay_vehicle=A | {"duration": "7200s"})
    assert orders_by_vehicle(delayed.plan) == {"a": ["east2"]}
    assert status(plan.apply(8, dispatch_route=A)).on_board_order_ids == ["east1", "east2"]


def test_a_reload_is_believed_while_the_report_of_the_stop_before_it_is_overdue():
    plan = two_trips(
        ["east1", BREAK, RELOAD, "east2"], breaks=[{"start_window": window(9, 13), "duration": "7200s"}]
    )
    plan.apply(10.1, move_clock={})
    assert plan.send(10.2, dispatch_route=A) == ""


def test_a_pickup_that_only_its_arrival_shows_to_be_late_is_a_violation():
    pickup = {"location_id": "east1", "time_windows": [window(8, 9.25)]}
    plan = one_van(["parcel", "parcel"], [delivery("parcel", 1, "east2") | {"pickup": pickup}])
    plan.apply(9.5, arrive_at_stop={"order_id": "parcel"})
    revision = plan.apply(11, arrive_at_stop={"order_id": "parcel", "kind": "KIND_DELIVERY"})
    assert violations(revision) == [("TIME_WINDOW", "parcel", 900)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_shipment_that_failed_stays_on_a_vehicle_that_then_ended_its_route(order):
    parcel = delivery("parcel", 1, "east2") | {"pickup": {"location_id": "east1"}}
    plan = day(["parcel", "parcel"], [], orders=[parcel])
    plan.apply(9, **done("parcel"))
    failure = {"fail_stop": {"order_id": "parcel", "retry_windows": [window(14, 16)]}}
    for time, kind in [(10, failure), (10.1, {"end_route": A})][::order]:
        plan.apply(time, **kind)
    assert unassigned(plan.latest) == {"parcel": "VEHICLE_LOST"}


def test_a_late_arrival_counts_for_the_vehicle_that_then_failed_there():
    orders = [{"id": "box", "pickup": {"location_id": "east1"}}]
    plan = day([], ["box"], orders=orders)
    plan.apply(8, dispatch_route=A | {"visits": [{"order_id": "box"}]})
    plan.apply(9.5, fail_stop={"order_id": "box", "retry_windows": [window(14, 16)]})
    plan.apply(9.6, end_route=A)
    assert arrivals(plan.apply(9.25, arrive_at_stop={"order_id": "box"})) == [("box", 9.25)]


def test_an_arrival_stands_if_the_customer_puts_the_van_off_and_is_served_anyway():
    plan = one_van(["east1", "east2"], EAST)
    plan.apply(9, arrive_at_stop={"order_id": "east1"})
    plan.apply(9.05, change_order={"order": delivery("east1", time_windows=[window(9.2, 13)])})
    assert arrivals(plan.apply(9.2, **done("east1")))[0] == ("east1", 9)


@pytest.mark.parametrize("kind", ["arrive_at_stop", "fail_stop"])
def test_calling_at_a_stop_that_another_van_has_served_is_overtaken(kind):
    plan = day()
    before = plan.apply(9, complete_stop={"order_id": "east1", "vehicle_id": "b"}).plan
    report = event("late", 8.9, **{kind: {"order_id": "east1", **A}})
    assert plan.call(SendEventsRequest(events=[report])).results[0].overtaken
    assert plan.latest.plan == before
    assert plan.send(9.1, **done("east1")) == "ALREADY_COMPLETED"


def resting_after_an_unreported_reload():
    reloading = {"reload_location_ids": ["depot"], "reload_duration": "900s", "breaks": lunch(10, 11)}
    orders = [delivery(id) | {"load": {"kg": 4}} for id in ("east1", "east2")]
    plan = one_van(["east1", RELOAD, BREAK, "east2"], orders, **reloading)
    planned = arrivals(plan.apply(9, **done("east1")))
    assert arrivals(plan.apply(10.25, take_break=A)) == planned
    assert route(plan.latest).visits[1].presumed
    assert not status(plan.latest).on_board_order_ids
    return plan


def test_a_break_does_not_prove_the_reload_before_it():
    plan = resting_after_an_unreported_reload()
    assert arrivals(plan.apply(10.5, move_clock={}))[1:] == [("break", 10.25), ("depot", 10), ("east2", 13)]
    assert not status(plan.latest).on_board_order_ids


@pytest.mark.parametrize("proof", [(10.25, {"dispatch_route": A}), (12.75, done("east2"))])
def test_a_later_report_proves_a_presumed_reload(proof):
    plan, (time, kind) = resting_after_an_unreported_reload(), proof
    plan.apply(time, **kind)
    plan.restart(from_snapshot=True)
    revision = plan.apply(max(time, 11), move_clock={})
    assert arrivals(revision)[1:] == [("depot", 10), ("break", 10.25), ("east2", 12.75)]
    assert not any(visit.presumed for visit in route(revision).visits)


def test_an_unreported_break_stays_when_an_arrival_overtakes_the_stop_after_the_break():
    orders = [delivery("east1", service_duration="60s"), delivery("east2")]
    vehicles = [van("a", 4, breaks=lunch(8.25, 8.5)), van("b", 0)]
    plan = day([BREAK, "east1", "east2"], [], {"grace": {"seconds": 7200}}, orders=orders, vehicles=vehicles)
    planned, left = arrivals(plan.apply(8, dispatch_route=A)), 9.5 + 1 / 60
    plan.apply(left + 1, arrive_at_stop={"order_id": "east2"})
    assert arrivals(plan.apply(left, **done("east1"))) == planned
    assert not violations(plan.latest)


def test_an_arrival_ends_the_presumed_stop_before_it():
    orders = [delivery(id, service_duration="1800s") for id in ("east1", "east2")]
    plan = day(["east1", "east2"], [], {"grace": {"seconds": 14400}}, orders=orders)
    plan.apply(8, dispatch_route=A)
    plan.apply(8.1, arrive_at_stop={"order_id": "east1"})
    plan.apply(11, **done("east2"))
    revision = plan.apply(8.5, arrive_at_stop={"order_id": "east2"})
    assert arrivals(revision) == [("east1", 8.1), ("east2", 8.5)]


def test_a_late_dispatch_carries_what_another_van_has_since_taken_over():
    plan = day(b=["north1"], orders=[delivery(id) for id in ("east1", "east2", "north1")])
    plan.apply(
        8.05, dispatch_route={"vehicle_id": "b", "visits": [{"order_id": "north1"}, {"order_id": "east2"}]}
    )
    now = plan.apply(8, dispatch_route={"vehicle_id": "a"})
    assert (route(now).start_load["kg"], list(status(now).on_board_order_ids)) == (2, ["east1"])


@pytest.mark.parametrize("direction", [1, -1])
def test_reports_of_one_instant_count_in_the_order_of_the_route(direction):
    orders = [delivery("near", where="depot", service_duration="180s"), delivery("east1")]
    plan = one_van(["near", RELOAD, "east1"], orders, reload_location_ids=["depot"])
    for report in [done("near"), {"dispatch_route": A}][::direction]:
        now = plan.apply(8.05, **report)
    assert (arrivals(now), status(now).completed_visits) == (
        [("near", 8), ("depot", 8.05), ("east1", 9.05)],
        2,
    )


def test_a_first_stop_implies_a_departure_from_the_start_and_not_from_where_the_van_reloads():
    fleet = [van("a", start_location_id="east1", reload_location_ids=["depot"]), van("b", 0)]
    plan = day(["east2"], [], orders=EAST[1:], vehicles=fleet)
    assert hours(route(plan.apply(9, **done("east2"))).departure_time) == 8


def test_a_pickup_that_is_implied_at_the_moment_of_leaving_comes_after_that():
    parcel = {"id": "parcel", "pickup": {"location_id": "north1"}, "delivery": {"location_id": "east1"}}
    plan = one_van(["parcel", "parcel"], [parcel])
    now = plan.apply(8.5, complete_stop={"order_id": "parcel", "kind": "KIND_DELIVERY"})
    assert (arrivals(now), status(now).completed_visits) == ([("parcel", 8), ("parcel", 8.5)], 2)
