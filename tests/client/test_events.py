import inspect
from datetime import UTC, datetime, timedelta, timezone

import pytest

from haulage.client import AsyncClient, Client, events, merge_revision
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec
from haulage.wire.values import clone
from tests.support.problems import cross, hours, spec, two_plants

EIGHT = datetime(2030, 1, 1, 8, tzinfo=UTC)


def by_vehicle(revision):
    ordered = clone(revision)
    for entries in (ordered.plan.routing.routes, ordered.vehicles, ordered.expectations):
        entries.sort(key=lambda entry: entry.vehicle_id)
    return ordered


def test_every_event_has_a_builder():
    kinds = {field.name for field in Event.DESCRIPTOR.oneofs_by_name["kind"].fields}
    kinds -= {"open", "close"}
    for kind in kinds:
        builder = getattr(events, kind.removesuffix("_id").replace("unlock_vehicle", "unlock_route"))
        assert {"time", "id"} <= set(inspect.signature(builder).parameters)


def test_a_time_needs_a_zone():
    jakarta = EIGHT.astimezone(timezone(timedelta(hours=7)))
    assert hours(events.complete_stop("east1", time=jakarta).time) == 8
    with pytest.raises(ValueError, match="time has no time zone"):
        events.move_clock(EIGHT.replace(tzinfo=None))
    with pytest.raises(ValueError, match="retry_windows has no time zone"):
        events.fail_stop("east1", retry_windows=[(EIGHT, EIGHT.replace(tzinfo=None))])


async def test_partial_revisions_merge_into_the_whole_ones_over_a_restart(start):
    front_end, _ = start("serve", "--solvers", 0), start("worker")
    news = [
        events.dispatch_route("a", time=EIGHT),
        events.lose_vehicle("b"),
        events.restore_vehicle("b"),
        events.delay_vehicle("a", timedelta(minutes=10)),
        events.lock_route("a"),
    ]
    async with AsyncClient(front_end.grpc) as client:
        job = await client.solve(spec(cross()))
        id = (await client.open_live_plan(job_id=job.id)).id
        plan, is_partial = None, []
        async for revision in client.watch_live_plan(id, changed_routes_only=True):
            plan = merge_revision(plan, revision)
            is_partial.append(bool(revision.base_revision))
            latest = await client.get_live_plan(id)
            assert latest.revision > plan.revision or by_vehicle(plan) == by_vehicle(latest)
            if len(is_partial) == 3:
                front_end.kill()
                front_end.start()
            if news:
                answer = await client.send_events(id, [news.pop(0)], omit_plan=True)
                assert not answer.results[0].HasField("refusal")
                assert not answer.live_plan.HasField("plan")
            else:
                await client.close_live_plan(id)
    assert (is_partial[:3], is_partial.count(False), is_partial[-1]) == ([False, True, True], 2, True)
    with pytest.raises(ValueError, match="needs the whole of revision"):
        merge_revision(LivePlan(id=id, revision=1), revision)


def test_a_merged_network_plan_is_still_one(embedded_server):
    with Client(embedded_server.grpc) as client:
        id = client.open_live_plan(LivePlanSpec(problem=spec(two_plants()).problem)).id
        plan = None
        for revision in client.watch_live_plan(id, changed_routes_only=True):
            plan = merge_revision(plan, revision)
            closed = client.close_live_plan(id)
    assert plan == closed
