"""The live-plan service, through real processes on both logs."""

import uuid

import grpc
from google.protobuf.json_format import ParseDict

from haulage.v1.live_pb2 import LivePlanSpec, OrderDetails
from tests.support.calls import code, failure
from tests.support.problems import (
    cross,
    delivery,
    event,
    hours,
    orders_by_vehicle,
    place,
    scattered,
    spec,
    two_plants,
)
from tests.support.processes import eventually

Code = grpc.StatusCode
WEST = {"order": delivery("west"), "locations": [{"location": place("west", -10, 0)}]}


def opened(client, problem, **more):
    return client.open_live_plan(LivePlanSpec(problem=spec(problem).problem, **more))


def test_a_day_from_a_job_to_its_close(client):
    job = client.solve(spec(cross(vehicles=[*cross()["vehicles"], {**cross()["vehicles"][0], "id": "c"}])))
    plan = client.open_live_plan(job_id=job.id)
    assert (plan.revision, orders_by_vehicle(plan.plan)) == (1, orders_by_vehicle(job.plan))
    watch = client.watch_live_plan(plan.id)
    assert next(watch) == plan

    quote = client.quote_order(plan.id, ParseDict(WEST, OrderDetails()))
    assert (quote.revision, quote.extra_cost, hours(quote.visits[0].arrival_time)) == (1, 20, 9)
    assert client.get_live_plan(plan.id) == plan

    events = [event("1", add_order=WEST), event("2", cancel_order_id="nowhere"), event("1", add_order=WEST)]
    response = client.send_events(plan.id, events)
    outcomes = [(result.refusal.reason, result.duplicate) for result in response.results]
    assert outcomes == [("", False), ("UNKNOWN_ID", False), ("", True)]
    revision = response.live_plan
    assert (revision.revision, list(revision.event_ids), revision.plan.cost) == (2, ["1"], 100)
    assert [(move.order_id, move.to_vehicle_id) for move in revision.changes.moved_orders] == [
        ("west", quote.vehicle_id)
    ]
    assert "west" in [order.id for order in client.get_live_problem(plan.id).routing.orders]

    closed = client.close_live_plan(plan.id)
    assert [each.revision for each in watch] == [2, 3]
    assert closed.closed
    assert client.close_live_plan(plan.id) == closed
    assert (
        client.send_events(plan.id, [event("3", cancel_order_id="west")]).results[0].refusal.reason
        == "PLAN_CLOSED"
    )
    assert code(client.quote_order, plan.id, OrderDetails()) == Code.FAILED_PRECONDITION
    assert plan.id in [each.id for each in client.list_live_plans()]


def test_a_preview_changes_nothing_and_is_what_the_events_then_get(client):
    plan = client.open_live_plan(job_id=client.solve(spec(cross())).id)
    events = [event("1", 7, add_order=WEST), event("2", cancel_order_id="east2")]
    preview = client.preview_events(plan.id, events)
    assert (preview.live_plan.revision, preview.extra_cost) == (1, preview.live_plan.plan.cost - 80)
    assert client.get_live_plan(plan.id) == plan

    refused = failure(client.preview_events, plan.id, [*events, event("3", open={}), event("4", close=True)])
    assert [(error.reason, error.field) for error in refused.errors] == [
        ("NOT_APPLICABLE", "events[2].open"),
        ("NOT_APPLICABLE", "events[3].close"),
    ]
    assert code(client.preview_events, plan.id, []) == Code.INVALID_ARGUMENT
    assert code(client.preview_events, "nothing", events) == Code.NOT_FOUND

    sent = client.send_events(plan.id, events)
    assert (sent.results, sent.live_plan.revision) == (preview.results, 2)
    assert (sent.live_plan.plan, sent.live_plan.changes) == (
        preview.live_plan.plan,
        preview.live_plan.changes,
    )


def test_the_search_goes_on_after_the_first_revision(client):
    first = opened(client, scattered(200))
    better = next(iter(client.watch_live_plan(first.id, first.revision)))
    client.close_live_plan(first.id)
    assert better.plan.cost < first.plan.cost
    assert not better.event_ids


def test_an_idle_plan_uses_no_processor_time(server, client):
    opened(client, cross())
    (solver,) = server.solvers()
    eventually(lambda: solver.cpu_percent(interval=0.5) == 0)


def test_a_network_plan_follows_demand_and_closures(client):
    id = opened(client, two_plants()).id

    def cost_after(**kind):
        return client.send_events(id, [event(uuid.uuid4().hex, **kind)]).live_plan.plan.cost

    assert cost_after(set_demand={"site_id": "shop", "product_id": "milk", "quantity": 12}) == 6 + 18
    assert cost_after(set_site={"site_id": "near", "closed": True}) == 36
    changes = client.get_live_plan(id).changes.changed_flows
    assert {(each.from_site_id, each.old_quantity, each.new_quantity) for each in changes} == {
        ("near", 6, 0),
        ("far", 6, 12),
    }
    cost_after(set_lane={"from_site_id": "far", "to_site_id": "shop", "closed": True})
    assert client.get_live_plan(id).plan.network.shortfalls[0].quantity == 12
    cost_after(set_site={"site_id": "near"})
    assert cost_after(set_supply={"site_id": "near", "product_id": "milk", "quantity": 50}) == 12


def test_opening_is_idempotent_and_checked(client):
    id, request = uuid.uuid4().hex, LivePlanSpec(problem=spec(cross()).problem)
    assert client.open_live_plan(request, id).create_time == client.open_live_plan(request, id).create_time
    assert (
        code(client.open_live_plan, LivePlanSpec(problem=spec(two_plants()).problem), id)
        == Code.ALREADY_EXISTS
    )
    assert (
        code(client.open_live_plan, LivePlanSpec(problem=spec(cross(vehicles=[])).problem))
        == Code.INVALID_ARGUMENT
    )
    assert code(client.open_live_plan, job_id="nothing") == Code.NOT_FOUND
    assert code(client.send_events, "nothing", [event("1", close=True)]) == Code.NOT_FOUND
    assert code(client.send_events, id, []) == Code.INVALID_ARGUMENT
