"""Whole days of the simulated world, through real processes on both logs."""

from tests.live.world.day import Day
from tests.live.world.plans import OverGrpc
from tests.live.world.trace import print_trace
from tests.live.world.world import LiveWorld


def played(day, client):
    plan = OverGrpc(day, client)
    world = LiveWorld(day, plan).play()
    plan.close()
    print_trace(world)  # shown on a failure, which the same seed may not repeat
    assert [str(fault) for fault in world.referee.faults.values()] == []
    return world


def test_a_punctual_day_serves_every_order_for_no_more_than_the_morning_plan(client):
    world = played(Day("punctual", 3, orders=100, vans=6), client)
    kinds = {visit.kind for route in world.latest.routes.values() for visit in route.visits}
    assert len(kinds) == 4, "the day should have pickups, deliveries, reloads and breaks"
    assert world.outcome.served == 100
    assert world.latest.cost <= world.morning.cost + 0.01


def test_a_noisy_day_keeps_the_rules(client):
    assert played(Day("noisy", 6, orders=18, vans=3), client).outcome.served
