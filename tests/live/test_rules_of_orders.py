"""Relations, rides, trips, priorities and parts on a day that can be followed by hand."""

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from haulage.live.routing.weights import Standing, Weights
from haulage.routing.model import Order
from haulage.v1.live_pb2 import GetLiveProblemRequest, QuoteOrderRequest, SendEventsRequest
from tests.live.days import RELOAD, arrivals, day, one_van, route, status, unassigned, violations
from tests.support.problems import delivery, event, hours, orders_by_vehicle, van, window

EAST = [delivery("east1"), delivery("east2")]


def pickup(id, where, kg=0, **more):
    return {"id": id, "pickup": {"location_id": where}, "load": {"kg": kg}, **more}


def relation(kind, *members):
    return {"kind": f"KIND_{kind}", "members": members}


def done(plan, id, time):
    return plan.apply(time, complete_stop={"order_id": id})


def names(revision):
    return [name for name, _ in arrivals(revision)]


def orders(plan):
    return {each.id: each.load["kg"] for each in plan.call(GetLiveProblemRequest()).problem.routing.orders}


def under_way(*relations):
    plan = day(relations=relations)
    plan.apply(8, dispatch_route={"vehicle_id": "b"})
    done(plan, "east1", 9)
    done(plan, "north1", 9)
    return plan


@pytest.mark.parametrize(
    ("bond", "where", "vehicle"),
    [
        (relation("SAME_VEHICLE", "east1", "late"), "north2", "a"),
        (relation("SEQUENCE", "east1", "late"), "north2", "a"),
        (relation("SEPARATE_VEHICLES", "east1", "late"), "east2", "b"),
        (relation("SEPARATE_TRIPS", "east1", "late"), "east2", "b"),
    ],
)
def test_a_served_order_binds_one_that_joins_its_relation_later(bond, where, vehicle):
    plan = under_way(bond)
    plan.restart(from_snapshot=True)
    plan.apply(9, add_order={"order": pickup("new", where, groups=["late"])})
    now = plan.settle()
    assert ("new" in orders_by_vehicle(now.plan)[vehicle], violations(now)) == (True, [])


def test_an_order_that_may_not_join_this_trip_goes_on_the_next():
    vehicles = [van("a", reload_location_ids=["depot"]), van("b", 0)]
    plan = day(
        ["east1", "east2"],
        [],
        orders=EAST,
        vehicles=vehicles,
        relations=[relation("SEPARATE_TRIPS", "east1", "new")],
    )
    done(plan, "east1", 9)
    plan.apply(9, add_order={"order": pickup("new", "east2", 1)})
    assert names(plan.settle()) == ["east1", "east2", "depot", "new"]


def test_it_is_too_late_for_an_order_that_had_to_come_first_until_the_relation_is_removed():
    plan = under_way(bond := relation("SEQUENCE", "new", "east1"))
    assert unassigned(plan.apply(9, add_order={"order": pickup("new", "east2")})) == {"new": "RELATION"}
    assert unassigned(plan.apply(9, change_relations={"remove": [bond]})) == {}
    assert plan.send(change_relations={"remove": [bond]}) == "UNKNOWN_ID"


def test_a_new_relation_moves_what_is_free_and_is_broken_by_what_is_not():
    plan = under_way()
    plan.apply(9, add_order={"order": pickup("new", "east2")})
    now = plan.apply(9, change_relations={"add": [relation("SAME_VEHICLE", "north1", "new")]})
    assert (orders_by_vehicle(now.plan)["b"][-1], violations(now)) == ("new", [])
    now = plan.apply(9, change_relations={"add": [relation("SAME_VEHICLE", "east2", "north2")]})
    assert (unassigned(now), violations(now)) == ({}, [("RELATION", "north2", 0)])


def test_a_new_relation_is_checked():
    plan = day()
    assert plan.send(change_relations={"add": [relation("SEQUENCE", "east1")]}) == "REQUIRED"
    assert (
        plan.send(change_relations={"add": [relation("SEQUENCE", "east1", "east1")]}) == "CONFLICTING_FIELDS"
    )
    typo = event("typo", change_relations={"add": [relation("SEQUENCE", "east1", "eats2")]})
    (result,) = plan.call(SendEventsRequest(events=[typo])).results
    assert [each.reason for each in result.warnings] == ["UNKNOWN_MEMBER"]


def test_a_ride_counts_from_when_the_goods_were_loaded():
    goods = [delivery("east1"), delivery("east2"), delivery("north1") | {"max_ride_duration": "15600s"}]
    plan = one_van(["east1", "east2", "north1"], goods)
    assert violations(plan.latest) == []
    now = plan.apply(8.5, delay_vehicle={"vehicle_id": "a", "duration": "1800s"})
    assert (names(now), violations(now)) == (["east1", "north1", "east2"], [])
    now = plan.apply(8.6, delay_vehicle={"vehicle_id": "a", "duration": "7200s"})
    assert (unassigned(now), violations(now)) == ({}, [("MAX_RIDE", "north1", 2091)])
    done(plan, "east1", 11.5)
    assert violations(done(plan, "north1", 13)) == [("MAX_RIDE", "north1", 2400)]


def test_a_driver_waits_to_pick_up_what_would_ride_too_long():
    ride = pickup("ride", "east1", 1, max_ride_duration="3600s") | delivery(
        "ride", 1, "east2", time_windows=[window(12, 13)]
    )
    plan = one_van(
        ["first", "ride", "ride"], [ride, delivery("first", where="depot", time_windows=[window(8, 8)])]
    )
    done(plan, "first", 8)
    now = plan.apply(9, arrive_at_stop={"order_id": "ride"})
    assert ([hours(each.start_time) for each in route(now).visits], violations(now)) == ([8, 11, 12], [])


def test_a_shipment_stays_on_board_through_a_reload():
    goods = [
        pickup("long", "east1", 1) | delivery("long", 1, "north2"),
        delivery("north1") | {"release_time": window(10, 10)["end_time"]},
    ]
    plan = one_van(
        ["long", RELOAD, "north1", "long"], goods, keeps_shipments=True, reload_location_ids=["depot"]
    )
    assert names(done(plan, "long", 9)) == ["long", "depot", "north1", "long"]
    now = plan.apply(10, dispatch_route={"vehicle_id": "a"})
    assert (list(status(now).on_board_order_ids), now.plan.cost) == (["long", "north1"], 60)


@pytest.mark.parametrize("reports_unloading", [False, True])
def test_a_van_that_returns_empty_unloads_before_it_ends(reports_unloading):
    plan = one_van(
        ["bin", {"kind": "KIND_RELOAD", "location_id": "east2"}],
        [pickup("bin", "east1", 1)],
        returns_empty=True,
        reload_location_ids=["east2"],
    )
    assert arrivals(done(plan, "bin", 9)) == [("bin", 9), ("east2", 10)]
    if reports_unloading:
        plan.apply(10, dispatch_route={"vehicle_id": "a"})
    now = plan.apply(12, end_route={"vehicle_id": "a"})
    assert (arrivals(now), violations(now)) == ([("bin", 9), ("east2", 10)], [])


def test_a_van_that_returns_with_what_it_collected_breaks_the_rule():
    plan = one_van(
        ["bin", {"kind": "KIND_RELOAD", "location_id": "east2"}],
        [pickup("bin", "east1", 1)],
        returns_empty=True,
        reload_location_ids=["east2"],
    )
    done(plan, "bin", 9)
    assert violations(plan.apply(10, end_route={"vehicle_id": "a"})) == [("RETURNS_EMPTY", "", 0)]


def test_goods_on_board_are_delivered_after_a_pickup_that_came_too_soon():
    plan = one_van(["east2", "bin"], [EAST[1], pickup("bin", "east1")], deliveries_first=True)
    now = done(plan, "bin", 9)
    assert (names(now), violations(now)) == (["bin", "east2"], [("DELIVERIES_FIRST", "east2", 0)])


def test_a_priority_displaces_what_is_only_planned():
    plan = day()
    plan.apply(7.5, pin_order={"order_id": "north1"})
    assert list(unassigned(plan.apply(7.5, add_order={"order": delivery("plain", 1, "east1")}))) == ["plain"]
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    for id, priority in (("urgent", 1), ("more urgent", 10**8)):
        plan.apply(8, add_order={"order": delivery(id, 1, "east1") | {"priority": priority}})
        served = orders_by_vehicle(plan.settle().plan)
        assert (served["a"], set(served["b"])) == (["east1", "east2"], {"north1", id})


@pytest.mark.parametrize("count", [3, 100_000])
def test_weights_keep_their_order_and_can_be_added_up(count):
    priorities = [1, 2, *[10**8] * (count - 2)]
    weights = Weights.of([Order("", priority=each) for each in priorities])
    cases = [(Standing.PLANNED, 0), (Standing.NEW, 1), (Standing.PLANNED, 1), (Standing.NEW, 2)]
    cases += [(Standing.PLANNED, 10**8), (Standing.COMMITTED, 0), (Standing.ON_BOARD, 10**8)]
    found = [weights.weighed(Order("", priority=p, weight=w), is_loading=False).weight for w, p in cases]
    assert found == sorted(set(found))
    assert found[-1] * count < 2**63


def pallets(count=6, **more):
    return delivery("big", count, "east1") | {"unit_count": count} | more


def with_pallets():
    return day([], [], orders=[pallets()], vehicles=[van("a", 4, reload_location_ids=["depot"]), van("b", 0)])


def test_parts_stay_as_they_were_cut():
    plan = with_pallets()
    assert (parts := orders(plan)) == {"big#1": 4, "big#2": 1, "big#3": 1}
    plan.apply(8, add_vehicle={"vehicle": van("c", 9)})
    plan.restart(from_snapshot=True)
    assert orders(plan) == parts
    assert plan.send(complete_stop={"order_id": "big"}) == "UNKNOWN_ID"
    assert plan.send(add_order={"order": pallets()}) == "DUPLICATE_ID"


def test_the_id_of_a_whole_order_changes_and_cancels_what_is_left_of_it():
    plan = with_pallets()
    plan.apply(8, dispatch_route={"vehicle_id": "a", "visits": [{"order_id": "big#1"}]})
    assert plan.send(8, change_order={"order": pallets(3)}) == "ON_BOARD"
    plan.apply(
        8,
        change_order={"order": pallets(delivery={"location_id": "east1", "time_windows": [window(9.5, 20)]})},
    )
    assert (orders(plan), hours(route(plan.latest).visits[0].start_time)) == (
        {"big#1": 4, "big#2": 1, "big#3": 1},
        9.5,
    )
    assert route(done(plan, "big#1", 9.5)).visits[0].part_of == "big"
    plan.restart(from_snapshot=True)
    plan.apply(9.5, change_order={"order": pallets(5)})
    assert orders(plan) == {"big#1": 4, "big#4": 1}
    plan.apply(9.5, cancel_order_id="big")
    assert orders(plan) == {"big#1": 4}
    assert plan.send(cancel_order_id="big") == "ALREADY_COMPLETED"


def test_the_parts_take_back_all_the_empties_in_whole_numbers():
    plan = with_pallets()
    for units, empties in ((6, 5), (6, 4), (7, 3)):
        plan.apply(8, change_order={"order": pallets(units) | {"return_load": {"kg": empties}}})
        parts = (each for each in plan.call(GetLiveProblemRequest()).problem.routing.orders if each.part_of)
        shares = [part.return_load["kg"] for part in parts]
        assert (sum(shares), all(share.is_integer() for share in shares)) == (empties, True)


def test_a_quote_covers_every_part_and_so_does_its_promise():
    plan = day(["east2"], [], orders=EAST[1:], vehicles=[van("a", 4), van("b", 4)])
    details = {"order": pallets()}
    quote = plan.call(ParseDict({"details": details}, QuoteOrderRequest())).quote
    assert [each.order_id for each in quote.visits] == ["big#1", "big#2", "big#3"]
    now = plan.apply(accept_quote={"details": details, "quote": MessageToDict(quote)})
    problem = plan.call(GetLiveProblemRequest()).problem.routing
    assert (unassigned(now), [len(each.delivery.time_windows) for each in problem.orders]) == (
        {},
        [0, 1, 1, 1],
    )
    more = {"details": {"order": pallets(2, id="more")}}
    assert plan.call(ParseDict(more, QuoteOrderRequest())).quote.unassigned.part_of == "more"
