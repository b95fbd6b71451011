"""The first release's `log.sqlite`, which every release must open whole, on both logs."""

import pytest

from tests.released.releases import FIRST
from tests.released.stored import client_of
from tests.support.problems import event, hours, orders_by_vehicle


@pytest.fixture(scope="module", params=["embedded", "kafka"])
def client(request, tmp_path_factory):
    with client_of(FIRST / "log.sqlite", request, tmp_path_factory.mktemp("released")) as client:
        yield client


def test_jobs_studies_and_live_plans_go_on_from_it(client):
    assert {job.id for job in client.list_jobs()} == {
        "routes",
        "flows",
        "study",
        "study~0",
        "study~1",
        "queued",
    }
    assert [client.wait_for_job(id).plan.cost for id in ("routes", "flows", "queued")] == [80, 18, 80]
    assert [round(row.best_cost) for row in client.get_job("study").study_result.rows] == [80, 68]
    assert len(client.get_job_spec("routes").problem.routing.orders) == 4

    # Its state is a snapshot, with a journey and a pin, and the revisions after that.
    events = [
        event("first", close=True),
        event("last", close=True),
        event("new", unpin_order_id="north2"),
    ]
    response = client.send_events("day", events)
    assert [(each.duplicate, each.refusal.reason) for each in response.results] == [
        (True, ""),
        (True, ""),
        (False, ""),
    ]
    plan = response.live_plan.plan
    assert orders_by_vehicle(plan) == {"a": ["east1", "east2"], "b": ["north2"]}
    assert [round(hours(visit.arrival_time), 6) for visit in plan.routing.routes[0].visits] == [9, 10]
