"""Depots on a day that can be followed by hand. Van a is based at the depot, and b at a yard 30 km east."""

import pytest
from google.protobuf.json_format import ParseDict

from haulage.api.partial_revisions import changed_since
from haulage.cli.live.status import describe
from haulage.client import merge_revision
from haulage.core.diagnostics import Findings
from haulage.live.edits import EditTimes
from haulage.routing.model import Action, Route, Step
from haulage.v1.live_pb2 import LivePlan, QuoteOrderRequest
from tests.live.days import RELOAD, arrivals, routes, unassigned
from tests.live.playing import Played
from tests.live.test_waves import forecast, leaving, waves
from tests.support.problems import cross, delivery, event, place, van, window

CLOSED = {"status": "STATUS_CLOSED"}


def room(kg):
    return {"capacity": {"kg": kg}}


def pickup(id, kg, where):
    return {"id": id, "pickup": {"location_id": where}, "load": {"kg": kg}}


def day(a=("east1",), b=(), depot=None, yard=None, van_a=None, terms=None, **changes):
    """The depot costs 5 to open, and the yard 100. If `b` is None, there is no such van."""
    problem = cross(
        locations=[*cross()["locations"], place("yard", 30, 0)],
        orders=[delivery(id) for id in (*a, *(b or ())) if isinstance(id, str)],
        vehicles=[van("a", 9, **van_a or {}), *[van("b", 9, start_location_id="yard")] * (b is not None)],
        depots=[
            {"location_id": "depot", "open_cost": 5, **(depot or {})},
            {"location_id": "yard", "open_cost": 100, **(yard or {})},
        ],
    )
    start = routes(a=a, **{"b": b} if b else {})
    return Played(problem | changes, starting_plan=start, change_cost=0, **terms or {})


def uses(revision):
    """What each open depot sends and receives."""
    depots = revision.plan.routing.depots
    return {it.location_id: (it.sent.get("kg", 0), it.received.get("kg", 0)) for it in depots if it.open}


def broken(revision):
    return [(each.reason, each.location_id, each.excess) for each in revision.plan.routing.violations]


def visits(vehicle, *ids):
    return {"vehicle_id": vehicle, "visits": [{"order_id": id} for id in ids]}


def pin(order, vehicle):
    return {"pin_order": {"order_id": order, "vehicle_id": vehicle}}


def quote(plan, order):
    return plan.call(ParseDict({"details": {"order": order}}, QuoteOrderRequest())).quote


def test_a_revision_prices_the_depots_of_the_whole_day():
    plan = day()
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    done = plan.apply(9, complete_stop={"order_id": "east1"})
    assert (uses(done), done.plan.routing.costs.opening, done.plan.cost) == ({"depot": (1, 0)}, 5, 25)


def test_a_partial_revision_has_the_depots_of_the_whole_day():
    plan = day(b=["east2"])
    before, after = plan.latest, plan.apply(8, dispatch_route={"vehicle_id": "a"})
    partial = changed_since(before, after)
    assert partial.plan.routing.depots == after.plan.routing.depots
    assert merge_revision(before, partial).plan == after.plan


@pytest.mark.parametrize("from_snapshot", [False, True])
def test_cancelled_goods_have_been_sent_and_come_back_also_for_a_new_worker(from_snapshot):
    plan = day(["east1", "east2"], b=None, depot=room(2), van_a={"reload_location_ids": ["depot"]})
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    plan.apply(8.5, cancel_order_id="east2")
    plan.restart(from_snapshot)
    revision = plan.apply(8.6, add_order={"order": delivery("north1")})
    assert (uses(revision), unassigned(revision)) == ({"depot": (2, 1)}, {"north1": "DEPOT_FULL"})


def test_a_lost_van_leaves_its_depot_open_and_its_goods_sent():
    plan = day(depot=room(1))
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    plan.apply(8.5, lose_vehicle_id="a")
    assert uses(plan.settle()) == {"depot": (1, 0), "yard": (1, 0)}


def test_a_depot_that_has_been_used_counts_towards_the_most_that_may_open():
    plan = day(max_open_depots=1)
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    assert unassigned(plan.apply(8.5, lose_vehicle_id="a")) == {"east1": "MAX_OPEN"}
    added = plan.apply(8.6, add_vehicle={"vehicle": van("c")})
    assert (uses(added), unassigned(added)) == ({"depot": (2, 0)}, {})


def test_a_depot_that_has_sent_all_it_can_still_receives():
    """The yard has a delivery to send, so both of a depot's capacities can bind."""
    plan = day(["east1", "north1"], ["east2"], depot=room(2), van_a={"reload_location_ids": ["depot"]})
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    for order in (pickup("crate", 2, "north1"), delivery("north2"), pickup("box", 1, "north1")):
        plan.apply(add_order={"order": order | {"allowed_vehicle_ids": ["a"]}})
    revision = plan.settle()
    assert uses(revision)["depot"] == (2, 2)
    assert unassigned(revision) == {"north2": "DEPOT_FULL", "box": "DEPOT_FULL"}


def test_what_a_van_has_collected_keeps_its_room():
    plan = day(["crate"], b=None, depot=room(3), orders=[pickup("crate", 2, "east1")])
    plan.apply(9, complete_stop={"order_id": "crate"})
    assert quote(plan, pickup("box", 2, "east2")).unassigned.reason == "DEPOT_FULL"
    assert quote(plan, pickup("box", 1, "east2")).vehicle_id == "a"


def test_a_van_does_not_reload_where_its_collected_goods_have_no_room():
    """The yard is nearer, and could send the new order."""
    van_a = {"reload_location_ids": ["yard", "depot"]}
    yard = room(1) | {"open_cost": 0}
    plan = day(["crate"], b=None, yard=yard, van_a=van_a, orders=[pickup("crate", 2, "east2")])
    plan.apply(10, complete_stop={"order_id": "crate"})
    assert uses(plan.apply(add_order={"order": delivery("east2")})) == {"depot": (1, 2)}


def test_a_quote_counts_the_cost_of_opening_a_depot():
    plan = day(depot=room(1))
    answer = quote(plan, delivery("east2") | {"allowed_vehicle_ids": ["b"]})
    assert (answer.vehicle_id, answer.extra_cost) == ("b", pytest.approx(120))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"yard": room(0)}, "DEPOT_CAPACITY"), ({"yard": CLOSED}, "DEPOT_CLOSED"), ({}, "MAX_OPEN")],
)
def test_an_instruction_that_breaks_a_limit_is_refused_and_a_fact_is_not(changes, reason):
    if reason == "MAX_OPEN":
        changes = {"max_open_depots": 1, "depot": {"status": "STATUS_OPEN"}}
    plan = day(["east1", "east2"], **changes)
    assert plan.send(lock_route=visits("b", "east2")) == reason
    assert plan.send(dispatch_route=visits("b", "east2")) == reason
    assert plan.send(**pin("east2", "b")) == reason
    plan.apply(8, dispatch_route=visits("b", "east2"))
    revision = plan.settle()
    assert [each[0] for each in broken(revision)] == [reason]
    assert (uses(revision), unassigned(revision)) == ({"depot": (1, 0), "yard": (1, 0)}, {})


def test_planned_orders_make_way_for_a_lock():
    plan = day(b=["east2"], yard=room(1), depot=room(1), max_open_depots=2)
    locked = plan.apply(lock_route=visits("b", "east1"))
    assert (arrivals(locked, "a"), broken(locked)) == ([("east2", 10)], [])


def test_planned_orders_make_way_for_a_pin_and_the_depots_that_change_are_named():
    plan = day(["east1", "east2"], max_open_depots=1)
    assert not plan.latest.changes.opened_depot_ids
    for revision in (plan.preview(pin("east2", "b")).live_plan, plan.apply(**pin("east2", "b"))):
        assert (uses(revision), unassigned(revision)) == ({"yard": (2, 0)}, {})
        assert describe(revision).endswith("; opens depot yard; shuts depot depot")


@pytest.mark.parametrize("hold", [pin("east2", "b"), {"lock_route": visits("b", "east2")}])
def test_a_depot_makes_way_without_waiting_for_the_search(hold):
    today = day(["east1", "east2"], max_open_depots=1).session._journal.day
    state = today.after(event("hold", None, **hold), Findings(), EditTimes()).state
    assert (state.planner_of("east2"), bool(state.planner_of("east1"))) == ("b", False)


def test_pins_that_come_together_share_a_depots_room():
    answer = day(["east1", "east2"], yard=room(1)).preview(pin("east1", "b"), pin("east2", "b"))
    assert [each.refusal.reason for each in answer.results] == ["", "DEPOT_CAPACITY"]
    assert unassigned(answer.live_plan) == {}


@pytest.mark.parametrize(("yard", "reason"), [(None, ""), (CLOSED, "DEPOT_CAPACITY")])
def test_a_pinned_order_may_be_loaded_at_another_depot(yard, reason):
    plan = day(depot=room(1), yard=yard, van_a={"reload_location_ids": ["depot", "yard"]}, b=None)
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    plan.apply(add_order={"order": delivery("east2") | {"skip_cost": 1}})
    assert plan.send(**pin("east2", "a")) == reason
    assert ("east2" in unassigned(plan.latest)) == bool(reason)


def test_a_quote_names_the_depots_that_would_open_and_shut():
    answer = quote(day(max_open_depots=1), delivery("east2") | {"allowed_vehicle_ids": ["b"]})
    assert (answer.opened_depot_ids, answer.shut_depot_ids) == (["yard"], ["depot"])
    assert answer.moved_order_count == 1


def test_a_lock_reloads_where_the_depots_allow():
    plan = day(yard=CLOSED, van_a={"reload_location_ids": ["yard", "depot"]}, b=None)
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    plan.apply(add_order={"order": delivery("east2") | {"skip_cost": 1}})
    assert uses(plan.apply(lock_route=visits("a", "east2"))) == {"depot": (2, 0)}


@pytest.mark.parametrize("is_pinned", [False, True])
def test_a_fact_takes_the_room_of_a_planned_order_but_not_of_a_pinned_one(is_pinned):
    """Van c takes a kilogram that the plan had left out, and which van a was to load later."""
    orders = [delivery("east1"), delivery("east2"), delivery("north1") | {"skip_cost": 0}]
    vehicles = [van("a", 1, reload_location_ids=["depot"]), van("c", 1, fixed_cost=99)]
    plan = day(["east1", RELOAD, "east2"], depot=room(2), orders=orders, vehicles=vehicles)
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    if is_pinned:
        plan.apply(pin_order={"order_id": "east2"})
    plan.apply(8.1, dispatch_route=visits("c", "north1"))
    revision = plan.settle()
    assert broken(revision) == [("DEPOT_CAPACITY", "depot", 1)] * is_pinned
    assert unassigned(revision) == ({} if is_pinned else {"east2": "DEPOT_FULL"})


def gains(plan, **steps):
    """What is open once the plan has taken what it wants of a search's result."""
    remainder, revision = plan.session._remainder(), LivePlan()
    remainder.take_gains(
        tuple(Route(id, tuple(Step(Action.DELIVERY, it) for it in each)) for id, each in steps.items()), 0
    )
    remainder.write(revision)
    return uses(revision)


@pytest.mark.parametrize(
    ("yard", "moves"), [({"open_cost": 20}, True), ({}, False), (room(0) | {"open_cost": 0}, False)]
)
def test_a_gain_must_pay_for_its_depot_and_fit_there(yard, moves):
    """From the yard, east2 is 20 km nearer, and the depot would shut."""
    assert ("yard" in gains(day(["east2"], yard=yard), b=["east2"])) == moves


def test_moves_that_shut_a_depot_only_together_are_taken_together():
    vehicles = [
        van(id, 1, start_location_id=base)
        for id, base in zip("abcd", ["yard", "yard", "depot", "depot"], strict=True)
    ]
    orders = [delivery(id, where="east2") for id in "xy"]
    plan = day(["x"], ["y"], vehicles=vehicles, orders=orders)
    assert gains(plan, c=["x"], d=["y"]) == {"depot": (2, 0)}


@pytest.mark.parametrize("past", [[], [delivery("", where="east2")]])
def test_a_wave_sends_no_more_than_the_depots_have_left(past):
    terms = {"waves": waves(8, 10, expected=2), "forecast": forecast(*past)}
    plan = day(["east1", "north1"], ["east2"], depot=room(2), yard=room(1), terms=terms)
    plan.apply(add_order={"order": delivery("north2")})
    wave = plan.wave(ticks=100)
    assert len(wave.unassigned_orders) == 1
    assert plan.dispatch(wave, 8) == ""
    assert (uses(plan.latest), broken(plan.latest)) == ({"depot": (2, 0), "yard": (1, 0)}, [])


def test_a_wave_is_refused_if_its_depot_has_since_run_out():
    orders = [delivery("east1", time_windows=[window(8, 9.5)]), delivery("north1") | {"skip_cost": 0}]
    vehicles = [van("a"), van("c", fixed_cost=9)]
    plan = day(depot=room(1), orders=orders, vehicles=vehicles, terms={"waves": waves(8, 10)})
    wave = plan.wave(ticks=100)
    plan.apply(8, dispatch_route=visits("c", "north1"))
    assert (leaving(wave), plan.dispatch(wave, 8)) == ({"east1"}, "DEPOT_CAPACITY")
