"""Live plans that the first release left in the middle of a day open as they were, on both logs."""

import json

import pytest
from google.protobuf.json_format import MessageToDict

from tests.released.mid_day import PARCEL, PLANS
from tests.released.releases import FIRST
from tests.released.stored import client_of
from tests.support.problems import event, hours, orders_by_vehicle


@pytest.fixture(scope="module", params=["embedded", "kafka"])
def client(request, tmp_path_factory):
    with client_of(FIRST / "mid-day.sqlite", request, tmp_path_factory.mktemp("released")) as client:
        yield client


def send(client, id, time=None, **kind):
    response = client.send_events(id, [event(f"new {client.get_live_plan(id).revision}", time, **kind)])
    assert not response.results[0].HasField("refusal")
    return response.live_plan


def rounded(message):
    """Sums in another order differ in their last digits."""
    return json.loads(json.dumps(MessageToDict(message)), parse_float=lambda text: round(float(text), 9))


@pytest.mark.parametrize("id", ["records", "snapshot"])
def test_the_day_goes_on_from_where_it_was(client, id):
    stored = client.get_live_plan(id)
    assert client.send_events(id, [event("3", close=True)]).results[0].duplicate
    first = send(client, id, 14, move_clock={})
    assert (first.revision, first.event_count) == (stored.revision + 1, len(PLANS[id]) + 2)
    routes = list(map(rounded, first.plan.routing.routes))
    for route in routes:  # the release did not give it
        assert 0 < float(route.pop("drivingDuration")[:-1]) <= float(route["duration"][:-1])
    assert routes == list(map(rounded, stored.plan.routing.routes))
    assert (first.vehicles, first.plan.routing.unassigned_orders[0].order_id) == (stored.vehicles, "parcel")
    # The release forgot a missed window once the stop was done.
    assert [(each.reason, each.order_id) for each in first.plan.routing.violations] == [
        ("TIME_WINDOW", "east1")
    ]

    problem = client.get_live_problem(id).routing
    assert {order.id for order in problem.orders} >= {"west", "parcel"}
    assert (len(problem.orders), problem.vehicles[2].start_location_id) == (7, "north1")
    send(client, id, unpin_order_id="west")
    send(client, id, 14.1, change_order={"order": PARCEL})
    last = send(client, id, 14.75, complete_stop={"order_id": "second trip"})
    assert last.plan.complete
    assert last.plan.routing.routes[0].visits[4].load["kg"] == 1  # the cancelled order is still on board


def test_a_wrong_date_that_would_now_be_refused_stands_until_the_clock_is_set_back(client):
    plan = send(client, "wrong-date", unpin_order_id="west")
    assert hours(plan.clock) == 14 + 30 * 24
    plan = send(client, "wrong-date", 14, move_clock={"force": True})
    assert (hours(plan.clock), orders_by_vehicle(plan.plan)["a"][:3]) == (
        14,
        ["east1", "east2", "second trip"],
    )
    assert all(hours(route.end_time) < 24 for route in plan.plan.routing.routes)
