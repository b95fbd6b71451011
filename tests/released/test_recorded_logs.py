"""The log of each release after the first opens whole, on both logs, and the work in it goes on."""

import json
from datetime import timedelta

import pytest

from haulage.client import Client
from tests.released import work
from tests.released.compatibility import lost_from
from tests.released.releases import FIRST, RELEASES
from tests.released.stored import server_of
from tests.support.problems import event, orders_by_vehicle
from tests.support.processes import eventually
from tests.webhooks.receiver import Receiver, write_endpoints


@pytest.fixture(scope="module", params=["embedded", "kafka"])
def back_end(request):
    return request


@pytest.mark.parametrize("release", [each for each in RELEASES if each != FIRST], ids=lambda each: each.name)
def test_it_answers_as_the_release_did_and_goes_on(release, back_end, tmp_path):
    with Receiver() as receiver:
        hooks = write_endpoints(tmp_path / "hooks.toml", {"url": receiver.url, "events": ["job.ended"]})
        # An endpoint's progress is in offsets, which a copy to Kafka does not keep.
        flags = ["--webhooks", hooks] if back_end.param == "embedded" else []
        with (
            server_of(release / "log.sqlite", back_end, tmp_path, *flags) as server,
            Client(server.grpc) as client,
        ):
            recorded = json.loads((release / "answers.json").read_text())
            assert not list(lost_from(recorded, work.answers(client)))
            check_the_queued_job(client)
            check_the_day(client)
            check_the_flows(client)
            if flags:
                eventually(lambda: {work.OWED, work.QUEUED} <= set(receiver.subjects()))
                assert set(receiver.subjects()) == {work.OWED, work.QUEUED}


def check_the_queued_job(client):
    plan = client.wait_for_job(work.QUEUED).plan
    assert (plan.feasible, plan.complete) == (True, True)
    assert [depot.open for depot in plan.routing.depots] == [True, False]


def check_the_day(client):
    before = client.get_live_plan("day")
    response = client.send_events("day", [event("1", close=True), event("new", 10.5, move_clock={})])
    assert [(each.duplicate, each.refusal.reason) for each in response.results] == [(True, ""), (False, "")]
    after = response.live_plan
    assert (after.revision, after.traffic_factor, after.waves) == (before.revision + 1, 1.1, before.waves)
    assert (after.vehicles, after.plan.cost) == (before.vehicles, pytest.approx(before.plan.cost))
    assert [each.reason for each in after.plan.routing.unassigned_orders] == ["FAILED"]
    assert orders_by_vehicle(after.plan)["c"] == ["west"]
    wave = client.plan_wave("day", time_limit=timedelta(seconds=0.05))
    assert [(each.order_id, each.held) for each in wave.orders] == [("west", False)]


def check_the_flows(client):
    demand = {"site_id": "shop", "product_id": "milk", "quantity": 12, "period_id": "Jan"}
    plan = client.send_events("flows", [event("new", set_demand=demand)]).live_plan.plan.network
    arrivals = {(each.from_site_id, each.period_id, each.quantity) for each in plan.flows if not each.mode}
    assert arrivals == {("far", "Jan", 12), ("far", "Feb", 5)}
