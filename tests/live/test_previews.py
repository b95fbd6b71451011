"""A preview shows what sending the events would do, and leaves no trace."""

import random
from itertools import count

import pytest

from haulage.live.session import Session
from haulage.ops.settings import Settings
from haulage.solver.engines import start_live
from haulage.v1.live_pb2 import PreviewEventsRequest, SendEventsRequest
from haulage.wire.values import without
from tests.live.days import day, new_order, unassigned, violations
from tests.live.playing import Played
from tests.live.world.day import Day
from tests.live.world.plans import InProcess
from tests.live.world.rules import RULES
from tests.live.world.times import HOUR
from tests.live.world.world import LiveWorld
from tests.support.problems import (
    cross,
    delivery,
    event,
    orders_by_vehicle,
    scattered,
    two_plants,
    van,
    window,
)
from tests.support.town import in_town

ROOMY = [van("a", 4), van("b", 4)]


def pin(order, vehicle):
    return {"pin_order": {"order_id": order, "vehicle_id": vehicle}}


def moves(revision):
    return {(it.order_id, it.from_vehicle_id, it.to_vehicle_id) for it in revision.changes.moved_orders}


def content(revision):
    return without(revision, "revision", "create_time", "update_time", "event_ids")


def test_a_pin_moves_the_order_and_says_what_that_costs():
    plan = day(vehicles=ROOMY, terms={"change_cost": 100})
    before = plan.state()
    preview = plan.preview(pin("east1", "b"))
    assert moves(preview.live_plan) == {("east1", "a", "b")}
    assert preview.extra_cost == pytest.approx(10 + 500**0.5 - 20)
    assert (preview.live_plan.revision, preview.live_plan.event_ids) == (1, ["preview 0"])
    assert (plan.latest.revision, plan.state()) == (1, before)
    assert content(plan.apply(**pin("east1", "b"))) == content(preview.live_plan)


def test_a_pin_to_a_full_van_pushes_another_order_off_it():
    shown = day(terms={"change_cost": 100}).preview(pin("east1", "b")).live_plan
    assert moves(shown) == {("east1", "a", "b"), ("north2", "b", "a")}


def test_a_pin_to_a_van_that_is_too_small_shows_the_order_unassigned():
    plan = day(["east2"], [], orders=[delivery("east2", 2)], vehicles=[van("a"), van("b", 1)])
    preview = plan.preview(pin("east2", "b"))
    assert moves(preview.live_plan) == {("east2", "a", "")}
    assert (unassigned(preview.live_plan), preview.extra_cost) == ({"east2": "TOO_LARGE"}, -40)


def test_a_pin_to_a_van_that_would_be_late_shows_the_violation():
    orders = [delivery("east2", time_windows=[window(8, 10)])]
    plan = day(["east2"], [], orders=orders, vehicles=[van("a"), van("b", speed_kmh=5)])
    shown = plan.preview(pin("east2", "b")).live_plan
    assert (moves(shown), violations(shown)) == ({("east2", "a", "b")}, [("TIME_WINDOW", "east2", 7200)])


@pytest.mark.parametrize(("gone", "reason"), [("a", "ON_BOARD"), ("b", "ALREADY_DISPATCHED")])
def test_a_pin_that_comes_too_late_is_refused_and_shows_the_plan_as_it_is(gone, reason):
    plan = day(vehicles=ROOMY)
    latest = plan.apply(8, dispatch_route={"vehicle_id": gone})
    preview = plan.preview(pin("east2", "b"))
    assert (preview.results[0].refusal.reason, preview.extra_cost) == (reason, 0)
    assert preview.live_plan == without(latest, "changes", "event_ids")


def test_each_event_has_the_result_that_it_would_have_and_keeps_its_id():
    plan = day(vehicles=ROOMY)
    events = [
        event("open", cancel_order_id="east1"),
        event("1", 9, add_order=new_order("west", -10, 0)),
        event("2", cancel_order_id="nowhere"),
        event("3", 8.5, cancel_order_id="west"),
        event("4", lose_vehicle_id="a"),
        event("4", lose_vehicle_id="a"),
    ]
    before, preview = plan.state(), plan.preview(*events)
    assert plan.state() == before
    assert preview.results == plan.call(SendEventsRequest(events=events)).results
    assert preview.live_plan.event_ids == plan.latest.event_ids == ["1", "3", "4"]
    assert content(preview.live_plan) == content(plan.latest)


def test_a_network_event_is_previewed_on_a_copy():
    plan, closing = Played(two_plants()), {"set_site": {"site_id": "near", "closed": True}}
    plan.settle()
    before, preview = plan.state(), plan.preview(closing)
    assert (preview.extra_cost, len(preview.live_plan.changes.changed_flows)) == (12, 2)
    assert plan.state() == before
    assert content(plan.apply(**closing)) == content(preview.live_plan)


def test_a_new_place_on_the_roads_is_not_kept(graphs):
    places = [in_town("depot", 8, 0), in_town("bank", 11, 0)]
    problem = cross(locations=places, orders=[delivery("bank")], vehicles=[van("a", road_profile="car")])
    plan = Played(problem, graphs)
    near, far = (
        {"order": delivery("west"), "locations": [{"location": in_town("west", x, 0)}]} for x in (7, 5)
    )
    assert 0 < plan.preview({"add_order": near}).extra_cost < plan.preview({"add_order": far}).extra_cost
    plan.apply(add_order=near)
    assert [list(table.location_ids) for table in plan.records[-1].road_tables] == [["west"]]
    assert plan.state(plan.replayed()) == plan.state()


def test_a_plan_that_is_closed_or_missing_says_so():
    plan = day()
    plan.apply(close=True)
    assert plan.preview(pin("east1", "b")).results[0].refusal.reason == "PLAN_CLOSED"
    plan.session = Session("other", [], Settings(), start_live)
    request = PreviewEventsRequest(events=[event("1", cancel_order_id="east1")])
    assert plan.call(request).failure.reason == "NOT_FOUND"


def test_the_events_get_the_plan_that_was_shown_though_no_two_searches_agree():
    plan, seeds = Played(scattered(150, windows=True), change_cost=0), count()

    def erratic(problem, budget, *rest):
        budget.seed, budget.generations = next(seeds), 3
        return start_live(problem, budget, *rest)

    first, second, *_ = orders_by_vehicle(plan.latest.plan)
    loss, other, previews = {"lose_vehicle_id": first}, {"lose_vehicle_id": second}, []
    for _ in range(2):
        plan.session = Session("plan", plan.records, Settings(), erratic, clock=lambda: 0.0)
        previews.append(plan.preview(loss).live_plan)
    (elsewhere, shown), outdated = previews, plan.preview(other).live_plan
    assert elsewhere.plan != shown.plan == plan.preview(loss).live_plan.plan
    assert content(plan.apply(**loss)) == content(shown)
    assert first in orders_by_vehicle(outdated.plan)
    assert not {first, second} & orders_by_vehicle(plan.apply(**other).plan).keys()


class Recorded(InProcess):
    """Keeps every revision. With `chance`, it previews idle thoughts between a day's events."""

    def __init__(self, day, chance=None):
        super().__init__(day)
        self.revisions, self.shown, self._chance, self._vans = [], 0, chance, sorted(day.vans)

    def send(self, events):
        if self._chance and self._chance.random() < 0.25:
            thoughts = self._chance.sample(self._thoughts(), self._chance.randint(1, 2))
            self.shown += bool(self._played.preview(*thoughts).live_plan.changes.moved_orders)
        return super().send(events)

    def _thoughts(self):
        vehicle, order = self._chance.choice(self._vans), f"o{self._chance.randrange(12)}"
        return [
            pin(order, vehicle),
            {"cancel_order_id": order},
            {"lose_vehicle_id": vehicle},
            {"set_traffic": {"factor": 1.7}},
            {"complete_stop": {"order_id": order}},
            {"time": 15, "move_clock": {"force": True}},
        ]

    def _news(self):
        news = super()._news()
        self.revisions += [without(each, "create_time", "update_time") for each in news]
        return news


class Cautious(Recorded):
    """Previews each of the day's own events before it sends it."""

    def send(self, events):
        preview = self._played.preview(*events)
        results, news = super().send(events)
        assert preview.results == results
        if news:
            assert content(preview.live_plan) == content(news[0])
            self.shown += bool(news[0].changes.moved_orders)
        return results, news


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "rules"), [(0, []), (2, RULES)])
def test_previews_leave_a_simulated_day_as_it_was(seed, rules):
    def played(kind, *more):
        day = Day("noisy", seed, orders=12, vans=3, rules=rules)
        world = LiveWorld(day, kind(day, *more))
        world.begin()
        world.agenda.run(until=11.5 * HOUR)
        return world.plan

    plain, curious, cautious = played(Recorded), played(Recorded, random.Random(seed)), played(Cautious)
    assert curious.revisions == plain.revisions
    assert curious.shown
    assert cautious.shown
