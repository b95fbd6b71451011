"""Which records are announced, and as what."""

import pytest

from haulage.core.names import run_id
from haulage.v1.common_pb2 import Diagnostic, Failure
from haulage.v1.jobs_pb2 import JOB_STATE_CANCELLED, JOB_STATE_FAILED, JOB_STATE_RUNNING
from haulage.v1.plans_pb2 import Plan
from haulage.wire.values import now
from tests.webhooks.in_process import deployment, until

ROUTED = Plan(cost=80, feasible=True, score=[0, 80], routing={"routes": [{"vehicle_id": "a"}]})


@pytest.fixture
async def site(tmp_path, receiver):
    async with deployment(tmp_path, {"url": receiver.url}) as site:
        yield site


async def test_the_first_end_is_announced_once_with_the_best_plans_cost(site, receiver):
    async with site.front_end(most_attempts=1):
        await site.update("a", state=JOB_STATE_RUNNING, plan=ROUTED, display_name="Monday", trace=[{}])
        await site.end("a", state=JOB_STATE_CANCELLED)
        await site.end("a")
        await site.update("a", deleted=True)
        await site.end("last")
        await until(lambda: "last" in receiver.subjects())
    notice, _ = receiver.taken()
    job = notice.pop("job")
    id = receiver.posts[0].headers["webhook-id"]
    assert notice == {"id": id, "type": "job.ended", "tenant": "default", "event_time": job.pop("end_time")}
    assert job == {
        "id": "a",
        "display_name": "Monday",
        "state": "JOB_STATE_CANCELLED",
        "sequence": "2",
        "plan": {"cost": 80, "feasible": True, "score": [0, 80]},
    }


async def test_a_failure_keeps_its_reason_and_only_some_errors(site, receiver):
    failure = Failure(reason="INVALID_ARGUMENT", errors=[Diagnostic(reason="REQUIRED")] * 500)
    async with site.front_end():
        await site.end("a", state=JOB_STATE_FAILED, failure=failure)
        (notice,) = await until(receiver.taken)
    assert notice["job"]["failure"] == {"reason": "INVALID_ARGUMENT", "errors": [{"reason": "REQUIRED"}] * 10}


async def test_history_runs_of_studies_and_other_tenants_are_left_out(site, receiver):
    await site.end("yesterday")
    await site.revise("old-plan", 1)
    async with site.front_end(most_attempts=1):
        await site.end(run_id("study", 1))
        await site.end("theirs", tenant="acme")
        await site.end("study")
        await until(receiver.taken)
    assert receiver.subjects() == ["study"]


async def test_a_snapshot_and_a_stale_workers_revision_are_no_news(site, receiver):
    async with site.front_end(most_attempts=1, revision_seconds=0):
        await site.revise("day", 1, plan=ROUTED, event_ids=["open"])
        (first,) = await until(receiver.taken)
        await site.revise("day", 1, is_snapshot=True)
        await site.revise("day", 1, 3)
        await site.revise("last", 1)
        await until(lambda: "last" in receiver.subjects())
    assert receiver.subjects() == ["day", "last"]
    assert first["live_plan"].keys() == {"id", "revision", "create_time", "update_time", "plan"}
    assert first["live_plan"]["plan"] == {"cost": 80, "feasible": True, "score": [0, 80]}


async def test_a_plan_that_reuses_an_id_does_not_hide_the_closing_of_the_first(site, receiver):
    async with site.front_end():
        pass
    await site.revise("day", 1)
    await site.revise("day", 2, closed=True)
    await site.revise("day", 1, create_time=now())
    async with site.front_end(most_attempts=1):
        await until(lambda: len(receiver.taken()) == 2)
    assert [each["type"] for each in receiver.taken()] == ["live_plan.closed", "live_plan.changed"]


async def test_each_endpoint_gets_its_events_and_a_closing_is_the_last_change(site, receiver):
    wanted = {"jobs": "job.ended", "changes": "live_plan.changed", "closings": "live_plan.closed"}
    site.configure(*({"name": at, "url": f"{receiver.url}/{at}", "events": [wanted[at]]} for at in wanted))
    async with site.front_end():
        await site.revise("day", 1)
        await until(lambda: receiver.taken("/changes"))
        await site.revise("day", 2, closed=True)
        await site.end("a")
        await until(lambda: len(receiver.posts) == 4)
    assert {at: [each["type"] for each in receiver.taken(f"/{at}")] for at in wanted} == {
        "jobs": ["job.ended"],
        "changes": ["live_plan.changed"] * 2,
        "closings": ["live_plan.closed"],
    }
    assert receiver.taken("/changes")[-1]["live_plan"]["closed"]
