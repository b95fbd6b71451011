"""Waves on random days, with any mix of rules and any events between them."""

import random

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from haulage.v1.live_pb2 import GetLiveProblemRequest, SendEventsRequest, Wave
from tests.live.fleet_rules import FleetRules
from tests.live.random_day import RandomDay
from tests.support.problems import at, event

TIMES = (8, 9.5, 11, 13)


def limits_broken(revision):
    return {(each.reason, each.vehicle_id, each.order_id) for each in revision.plan.routing.violations}


def left_out(plan):
    return {each.order_id for each in plan.unassigned_orders}


def play(seed, rules):
    day = RandomDay(seed, rules, waves=[ParseDict({"dispatch_time": at(time)}, Wave()) for time in TIMES])
    plan = day.plan

    def send(**kind):
        before, news = plan.latest, event(f"wave {plan.offset}", **kind)
        (result,) = plan.call(SendEventsRequest(events=[news])).results
        assert not result.HasField("refusal"), result
        day.applied.append(news)
        day.check(before, plan.latest)

    past = [{"order": day.order(f"o{number}")} for number in range(20) if seed % 5]
    waves = [{"dispatch_time": at(time), "expected_orders": 2} for time in TIMES]
    send(set_waves={"waves": waves, "forecast": {"past_orders": past}})
    while plan.latest.waves:
        before, answers = plan.latest, plan.wave_answers(ticks=150, seed=seed)
        wave = answers[-1]
        leaving = {each.order_id for each in wave.orders if not each.held}
        held = {each.order_id for each in wave.orders if each.held}
        assert len(wave.orders) == len((leaving | held) - left_out(wave))

        send(dispatch_wave=MessageToDict(wave))
        now = plan.latest
        on_board = {id for each in now.vehicles for id in each.on_board_order_ids}
        assert not held & on_board
        orders = plan.call(GetLiveProblemRequest()).problem.routing.orders
        lost = left_out(now.plan.routing) - {each.id for each in orders if each.HasField("skip_cost")}
        if not limits_broken(before):
            assert not (held | leaving) & lost
            assert not limits_broken(now)
        for _ in range(6):
            day.step()


@pytest.mark.parametrize("seed", range(8))
def test_a_wave_can_be_dispatched_as_advised_and_its_held_orders_are_still_served(seed):
    play(seed, FleetRules.mixed(random.Random(seed)) if seed % 2 else None)


@pytest.mark.parametrize("seed", [1, 2])
def test_so_it_can_with_depots(seed):
    play(seed, FleetRules(random.Random(seed), ["depots"]))
