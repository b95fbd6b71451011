"""The commands for the events of a live network plan."""

import pytest

from haulage.v1.live_pb2 import LivePlanSpec
from tests.cli import test_live_events
from tests.support.problems import spec, two_plants

pytestmark = pytest.mark.slow
client = test_live_events.client


def test_each_command_changes_the_problem(client, live):
    id = client.open_live_plan(LivePlanSpec(problem=spec(two_plants(periods=[{"id": "may"}])).problem)).id
    for line in (
        "demand shop milk 12 --period may",
        "supply far milk inf",
        "site near --close",
        "lane far shop --close",
    ):
        live(line.replace(" ", f" {id} ", 1))
    problem = client.get_live_problem(id).network
    near, far, shop = problem.sites
    assert (shop.products[1].demand, far.products[0].supply) == (12, float("inf"))
    assert (near.status, problem.lanes[1].closed) == (near.STATUS_CLOSED, True)
    live(f"lane {id} far shop --reopen")
    assert client.get_live_plan(id).plan.cost == 36
    assert "--period" in live(f"site {id} near --reopen --period june", code=1).err
    assert "needs a date" in live(f"site {id} near --reopen --at 9:00", code=2).err
