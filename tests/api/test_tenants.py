"""One tenant at its limits, beside another."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import pytest

from haulage.api.errors import ApiError
from haulage.api.keys import add_key
from haulage.api.quotas import EventRates
from haulage.client import Client, HaulageError
from haulage.core.diagnostics import InvalidInputError
from haulage.ops.settings import Settings
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.live_pb2 import LivePlanSpec, OrderDetails
from tests.support.calls import failure, first_plan
from tests.support.problems import cross, event, scattered, spec

LONG, DAY = spec(scattered(20), seconds=600), LivePlanSpec(problem=spec(cross()).problem)


@pytest.fixture
def tenants(start, tmp_path):
    """Clients of `loud` and `quiet`, on a server with the given flags."""

    def connect(*flags):
        keys = [add_key(tmp_path / "keys", tenant) for tenant in ("loud", "quiet")]
        address = start("serve", "--api-keys", tmp_path / "keys", *flags).wait_until_ready().grpc
        return [stack.enter_context(Client(address, api_key=key, patience_seconds=0)) for key in keys]

    with ExitStack() as stack:
        yield connect


def test_a_tenant_that_fills_the_backlog_and_the_slots_holds_up_no_other(tenants):
    loud, quiet = tenants("--max-backlog", 4, "--jobs-per-solver", 1)
    ids = [loud.submit_job(LONG).id for _ in range(4)]
    assert failure(loud.submit_job, LONG).reason == "BACKLOG_FULL"
    first_plan(quiet, quiet.submit_job(LONG).id)
    assert sorted(loud.get_job(id).state for id in ids) == [*[pb.JOB_STATE_QUEUED] * 3, pb.JOB_STATE_RUNNING]
    quiet.submit_job(LONG)
    assert failure(quiet.submit_job, LONG).reason == "BACKLOG_FULL"


def test_a_limit_for_a_tenant_without_a_key_is_pointed_out(start, tmp_path):
    add_key(tmp_path / "keys", "trial")
    limits = ["--tenant-backlog", "100,trail=5", "--tenant-open-plans", "trial=2"]
    server = start("serve", "--solvers", 0, "--api-keys", tmp_path / "keys", *limits).wait_until_ready()
    assert [line["tenants"] for line in server.logs("a limit names a tenant that has no key")] == [["trail"]]


def test_each_limit_binds_its_own_tenant(tenants):
    limits = ["--tenant-backlog", "2,quiet=3", "--tenant-running-jobs", "loud=1"]
    loud, quiet = tenants(*limits, "--tenant-open-plans", "loud=1", "--tenant-event-rate", "loud=0.01")
    first, second = (loud.submit_job(LONG).id for _ in range(2))
    assert "your backlog is at its limit of 2" in str(failure(loud.submit_job, LONG))
    for _ in range(3):
        first_plan(quiet, quiet.submit_job(LONG).id)
    assert [loud.get_job(id).state for id in (first, second)] == [pb.JOB_STATE_RUNNING, pb.JOB_STATE_QUEUED]
    loud.cancel_job(first)
    first_plan(loud, second)

    with ThreadPoolExecutor() as pool:
        calls = [pool.submit(loud.open_live_plan, DAY, id) for id in "abcd"]
    (id,) = (call.result().id for call in calls if not call.exception())
    assert {call.exception().reason for call in calls if call.exception()} == {"TOO_MANY_OPEN_PLANS"}
    assert loud.open_live_plan(DAY, id).id == id  # a repeat is no new plan
    assert [quiet.open_live_plan(DAY, each).id for each in "ab"] == ["a", "b"]

    loud.send_events(id, [event("1", cancel_order_id="east1"), event("2", cancel_order_id="east2")])
    with pytest.raises(HaulageError) as caught:
        loud.send_events(id, [event("3", cancel_order_id="north1")])
    assert (caught.value.code, caught.value.reason) == (grpc.StatusCode.RESOURCE_EXHAUSTED, "TOO_MANY_EVENTS")
    assert 60 < caught.value.retry_seconds <= 190
    assert failure(loud.quote_order, id, OrderDetails()).reason == "TOO_MANY_EVENTS"
    assert failure(loud.preview_events, id, [event("3", unpin_order_id="north1")]).reason == "TOO_MANY_EVENTS"
    for order in ("east1", "east2", "north1"):
        quiet.send_events("a", [event(order, cancel_order_id=order)])
    assert loud.close_live_plan(id).event_count == 4
    assert loud.open_live_plan(DAY, "next").id == "next"


def test_events_pass_at_their_rate_after_a_burst():
    now, passed = 0.0, 0
    rates = EventRates(Settings(tenant_event_rate="5"), lambda: now)
    for step in range(10_001):
        now = step / 100
        try:
            rates.spend("tenant", 1)
            passed += 1
        except ApiError:
            pass
    assert passed == pytest.approx(5 * (100 + 10), abs=1)


@pytest.mark.parametrize("text", ["0", "many", "a=", "=5", "a b=5", "5,6", "a=1,a=2", "-1", "nan", "5,"])
def test_a_malformed_limit_names_its_flag(text):
    with pytest.raises(InvalidInputError, match="--tenant-backlog: must be N"):
        Settings(tenant_backlog=text).check()
