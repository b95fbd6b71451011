"""A large plan is repaired among the few routes that an event touches."""

import pytest

from haulage.live.routing import remainder
from haulage.live.session import Call
from haulage.v1.live_pb2 import SendEventsRequest
from tests.live.days import new_order, unassigned
from tests.live.playing import Played
from tests.live.world.day import Day
from tests.live.world.plans import InProcess
from tests.live.world.world import LiveWorld
from tests.support.problems import event, orders_by_vehicle, scattered, window

ORDERS = 500


@pytest.fixture
def plan():
    played = Played(scattered(ORDERS, windows=True))
    played.settle()
    played.searched.clear()
    return played


def served(revision):
    return {id for ids in orders_by_vehicle(revision.plan).values() for id in ids}


def test_a_new_order_is_answered_from_the_routes_near_it_and_all_are_searched_afterwards(plan):
    revision = plan.apply(add_order=new_order("new", 12, -7))
    assert revision.plan.feasible
    assert len(served(revision)) == ORDERS + 1
    assert 0 < max(plan.searched) <= ORDERS / 2 + 1
    assert plan.settle().plan.cost <= revision.plan.cost
    assert plan.searched[-1] == ORDERS + 1


def test_a_cancellation_searches_the_one_route(plan):
    *others, last = max(orders_by_vehicle(plan.latest.plan).values(), key=len)
    assert len(served(plan.apply(cancel_order_id=last))) == ORDERS - 1
    assert plan.searched == [len(others)]


def test_every_route_is_asked_before_an_order_is_left_out(plan):
    revision = plan.apply(add_order=new_order("new", 25, 25, time_windows=[window(6, 6.1)]))
    assert list(unassigned(revision)) == ["new"]
    assert plan.searched[-1] == ORDERS + 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_noisy_day_keeps_the_rules_when_every_repair_is_narrow(seed, monkeypatch):
    monkeypatch.setattr(remainder, "_FEWEST_TO_NARROW", 0)
    monkeypatch.setattr(remainder, "_LARGEST_NARROW_SHARE", 10)
    day = Day("noisy", seed, orders=24, vans=3)
    assert not [str(fault) for fault in LiveWorld(day, InProcess(day)).play().referee.faults.values()]


def test_in_a_flood_a_whole_round_comes_before_the_one_revision(plan):
    news = [event(f"tick {number}", 6, move_clock={}) for number in range(30)]
    news.append(event("order", add_order=new_order("new", 12, -7)))
    calls = [Call(100 + at, SendEventsRequest(events=[each])) for at, each in enumerate(news)]
    (revision,) = (each.live_plan for offset, each in plan.session.answer(calls) if not offset)
    assert len(served(revision)) == ORDERS + 1
    assert plan.searched == [ORDERS + 1]
    assert plan.session.searcher.is_between_rounds
    assert not plan.session.searcher.has_turn
