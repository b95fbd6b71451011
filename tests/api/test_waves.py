"""Planning a wave, through real processes."""

import asyncio
from datetime import timedelta

import grpc
import pytest

from haulage.client import AsyncClient, Client, HaulageError, events
from haulage.v1.live_pb2 import LivePlanSpec
from tests.live.test_waves import due, forecast, held, leaving, waves
from tests.support.calls import failure
from tests.support.problems import cross, delivery, hours, spec, two_plants, van

BRIEF, LONG = timedelta(seconds=0.5), timedelta(seconds=100)
DAY = LivePlanSpec(
    problem=spec(
        cross(orders=[due("east2", 10), due("north1", 13)], vehicles=[van(id, 20) for id in "abc"])
    ).problem,
    waves=waves(8, 10, expected=4),
    forecast=forecast(delivery("north2")),
)


def test_a_wave_is_planned_and_then_dispatched(client):
    plan = client.open_live_plan(DAY)
    *earlier, wave = client.stream_wave(plan.id, time_limit=BRIEF, threads=2)
    assert earlier
    assert (wave.revision, wave.final, leaving(wave), held(wave)) == (1, True, {"east2"}, {"north1"})
    assert client.get_live_plan(plan.id) == plan

    sent = client.send_events(plan.id, [events.dispatch_wave(wave)]).live_plan
    assert [each.on_board_order_ids for each in sent.vehicles] == [["east2"]]
    assert [hours(each.dispatch_time) for each in sent.waves] == [10]


def test_events_go_on_while_a_wave_is_planned_and_a_later_call_ends_it(client):
    id = client.open_live_plan(DAY).id
    first = client.stream_wave(id, time_limit=LONG)
    assert not next(first).final
    assert client.send_events(id, [events.cancel_order("north1")]).live_plan.revision == 2

    second = client.stream_wave(id, time_limit=LONG)
    assert next(second).revision == 2
    *_, last = first
    assert (last.revision, last.interrupted, "east2" in leaving(last)) == (1, True, True)
    client.close_live_plan(id)
    assert list(second)[-1].interrupted


def test_a_wave_that_cannot_be_planned_is_refused(embedded_server):
    with Client(embedded_server.grpc) as client:
        plain, network = (
            client.open_live_plan(LivePlanSpec(problem=spec(each).problem)).id
            for each in (cross(), two_plants())
        )
        refused = failure(client.plan_wave, plain)
        assert (refused.code, refused.reason) == (grpc.StatusCode.FAILED_PRECONDITION, "NO_WAVE")
        assert "network plan" in str(failure(client.plan_wave, network))
        assert failure(client.plan_wave, "nothing").reason == "NOT_FOUND"
        for options, field in (({"threads": 0}, "threads"), ({"time_limit": 4 * LONG}, "time_limit")):
            with pytest.raises(HaulageError, match=field):
                client.plan_wave(plain, **options)


def test_the_asynchronous_client_plans_a_wave(embedded_server):
    async def plan():
        async with AsyncClient(embedded_server.grpc) as client:
            return await client.plan_wave((await client.open_live_plan(DAY)).id, time_limit=BRIEF)

    assert held(asyncio.run(plan())) == {"north1"}
