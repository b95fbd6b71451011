"""Seeded days of the simulated world. To see one: python -m tests.live.world noisy 1 --trace"""

from functools import cache

import pytest

from haulage.v1.live_pb2 import LivePlan
from tests.live.world.checks import ON_REVISION, promises
from tests.live.world.checks.step import Step
from tests.live.world.day import Day
from tests.live.world.orders import BREAK
from tests.live.world.outcome import total
from tests.live.world.plans import InProcess
from tests.live.world.revision import Revision
from tests.live.world.rules import RULES
from tests.live.world.times import HOUR
from tests.live.world.world import LiveWorld, World

pytestmark = pytest.mark.slow

SEEDS = range(3)  # on the plane, on Earth and by a matrix


@cache
def played(kind, seed):
    day = Day(kind, seed, orders=24, vans=3)
    return LiveWorld(day, InProcess(day)).play()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["punctual", "delayed", "noisy", "compared"])
def test_a_day_keeps_the_rules(kind, seed):
    faults = [str(fault) for fault in played(kind, seed).referee.faults.values()]
    assert not faults, f"see python -m tests.live.world {kind} {seed} --orders 24 --vans 3 --trace"


@pytest.mark.parametrize(
    ("kind", "seed", "rules"),
    [
        ("punctual", 1, ["rests"]),
        ("delayed", 2, ["speeds", "setups", "pay"]),
        ("delayed", 311, RULES),  # a repair would make a loading van's day dearer
        ("noisy", 0, ["rests"]),
        ("noisy", 0, ["relations", "rides"]),
        ("noisy", 0, ["returns_empty", "deliveries_first"]),
        ("noisy", 3, RULES),
        ("delayed", 0, ["depots"]),
        ("noisy", 0, ["depots"]),
    ],
)
def test_a_day_keeps_the_rules_of_real_fleets(kind, seed, rules):
    day = Day(kind, seed, orders=18, vans=3, rules=rules)
    faults = [str(fault) for fault in LiveWorld(day, InProcess(day)).play().referee.faults.values()]
    assert not faults, (
        f"see python -m tests.live.world {kind} {seed} --orders 18 --vans 3 --rules {' '.join(rules)}"
    )


def test_following_a_noisy_day_beats_keeping_the_morning_plan():
    worlds = [played("compared", seed) for seed in SEEDS]
    live = total(world.outcome for world in worlds)
    kept = total(World(world.day, world.plan.morning).play().outcome for world in worlds)
    assert live.served >= kept.served
    assert live.in_window > kept.in_window
    assert live.minutes_late < kept.minutes_late


def test_drivers_who_keep_the_morning_plan_on_a_punctual_day_drive_just_that():
    live = played("punctual", 0)
    kept = World(live.day, live.plan.morning).play()
    assert kept.outcome.served == kept.outcome.orders
    assert kept.outcome.km == pytest.approx(live.plan.morning.plan.routing.distance_km)


def visits(plan, done):
    """The stops that are done, or else those that are free to change, each with its route."""
    statuses = {status.vehicle_id: status for status in plan.vehicles}
    for route in plan.plan.routing.routes:
        if status := statuses.get(route.vehicle_id):
            part = (
                route.visits[: status.completed_visits] if done else route.visits[status.fixed_visits + 1 :]
            )
            yield from ((route, visit) for visit in part if visit.order_id)


def shift(field, by, done):
    def doctor(plan):
        for _, visit in visits(plan, done):
            getattr(visit, field).seconds += by

    return doctor


def drop_stops(plan):
    for route, visit in list(visits(plan, done=False)):
        route.visits.remove(visit)


def repeat_stops(plan):
    for route, visit in list(visits(plan, done=True)):
        route.visits.append(visit)


def drop_breaks(plan):
    for route in plan.plan.routing.routes:
        for visit in [visit for visit in route.visits if visit.kind == BREAK]:
            route.visits.remove(visit)


def overload(plan):
    for _, visit in visits(plan, done=False):
        visit.load["kg"] += 1


def change_each(entries, **fields):
    def doctor(plan):
        for entry in getattr(plan, entries):
            for field, value in fields.items():
                setattr(entry, field, value)

    return doctor


def carry_everything(plan):
    for status in plan.vehicles:
        status.on_board_order_ids[:] = [f"o{number}" for number in range(24)]


def raise_cost(plan):
    plan.plan.cost += 100


DOCTORS = [
    (lambda plan: plan.ClearField("clock"), "the_revision_shows_the_clock"),
    (shift("departure_time", 60, done=True), "stops_are_recorded_at_their_time"),
    (shift("arrival_time", -60, done=False), "open_legs_take_as_long_as_the_road"),
    (shift("arrival_time", -60, done=False), "others_news_leaves_a_van_on_schedule"),
    (shift("start_time", 36_000, done=True), "a_missed_window_is_a_violation"),
    (shift("departure_time", 60, done=False), "open_visits_take_as_long_as_the_work"),
    (drop_stops, "no_order_vanishes_or_is_served_twice"),
    (repeat_stops, "no_order_vanishes_or_is_served_twice"),
    (drop_breaks, "a_missed_break_is_late_or_a_violation"),
    (overload, "open_loads_add_up"),
    (change_each("expectations", reached_visits=0), "nothing_unreached_is_in_the_past"),
    (change_each("expectations", overdue=True), "overdue_reports_are_flagged"),
    (change_each("vehicles", completed_visits=99), "only_real_stops_are_recorded"),
    (change_each("vehicles", lost=True), "lost_and_ended_vans_get_no_work"),
    (carry_everything, "goods_on_board_are_delivered_by_their_van"),
    (carry_everything, "the_plan_knows_what_a_van_carries"),
    (raise_cost, "a_punctual_day_costs_no_more"),
]


@cache
def world_at_eleven():
    day = Day("punctual", 0, orders=24, vans=3)
    world = LiveWorld(day, InProcess(day))
    world.begin()
    world.agenda.run(until=11 * HOUR)
    return world


def faults_with(doctor, check):
    """What a check finds if a tick of the clock is answered with a doctored revision."""
    world = world_at_eleven()
    plan = LivePlan.FromString(world.latest.message.SerializeToString())
    doctor(plan)
    step = Step(
        world, world.latest, Revision(plan, world.day.vans), world.message({"move_clock": {}}), "applied"
    )
    return list(check(step))


@pytest.mark.parametrize(("doctor", "name"), DOCTORS, ids=[name for _, name in DOCTORS])
def test_a_check_finds_the_fault_in_a_doctored_revision(doctor, name):
    (check,) = (check for check in ON_REVISION if check.__name__ == name)
    assert not faults_with(lambda plan: None, check)
    assert faults_with(doctor, check)


def test_a_check_finds_a_pin_or_a_lock_that_is_not_kept(monkeypatch):
    world = world_at_eleven()
    van, route = max(world.latest.routes.items(), key=lambda item: len(item[1].open))
    stops = [visit.stop for visit in route.visits[route.fixed :] if visit.order]
    other = min(set(world.day.vans) - {van})
    monkeypatch.setattr(world.told, "locks", {van: (stops[::-1], True)})
    monkeypatch.setattr(world.told, "pins", {stops[-1][0]: other})
    assert faults_with(lambda plan: None, promises.locks_hold)
    assert faults_with(lambda plan: None, promises.pins_and_promises_hold)
