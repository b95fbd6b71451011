"""Whole days of the simulated world, through real processes on both logs."""

import pytest

from tests.live.world.day import Day
from tests.live.world.plans import OverGrpc
from tests.live.world.trace import print_trace
from tests.live.world.world import LiveWorld

pytestmark = pytest.mark.slow

# Here the search runs by the wall clock, so a noisy day differs from run to run. On some days the
# reports leave the plan to guess, as at what a driver loaded. These rules hold whatever it guesses.
FIRM = {
    "events_apply_once",
    "wrong_dates_and_stale_edits_do_not_apply",
    "the_revision_shows_the_clock",
    "nothing_unreached_is_in_the_past",
    "only_real_stops_are_recorded",
    "no_order_vanishes_or_is_served_twice",
    "goods_on_board_are_delivered_by_their_van",
    "all_that_was_done_is_recorded",
}


def played(day, client, rules=None):
    plan = OverGrpc(day, client)
    world = LiveWorld(day, plan).play()
    plan.close()
    print_trace(world)  # shown on a failure, which the same seed may not repeat
    assert [str(fault) for name, fault in world.referee.faults.items() if not rules or name in rules] == []
    return world


def test_a_punctual_day_serves_every_order_for_no_more_than_the_morning_plan(client):
    world = played(Day("punctual", 3, orders=100, vans=6), client)
    kinds = {visit.kind for route in world.latest.routes.values() for visit in route.visits}
    assert len(kinds) == 4, "the day should have pickups, deliveries, reloads and breaks"
    assert world.outcome.served == 100
    assert world.latest.cost <= world.morning.cost + 0.01


def test_a_noisy_day_keeps_the_rules(client):
    assert played(Day("noisy", 6, orders=18, vans=3), client, FIRM).outcome.served
