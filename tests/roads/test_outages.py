"""A live plan on roads, while their server is down or has another map."""

import json
from functools import partial

import pytest

from haulage.client import Client
from haulage.live.session import Call
from haulage.ops.settings import Settings
from haulage.roads.engine import RoadsUnavailableError
from haulage.roads.server import Server
from haulage.v1.live_pb2 import PreviewEventsRequest, SendEventsRequest
from haulage.v1.records_pb2 import PlanReply
from tests.live.playing import Played
from tests.support.calls import failure
from tests.support.kafka import free_port
from tests.support.osrm import osrm_server
from tests.support.problems import cross, delivery, event, van
from tests.support.processes import eventually, kafka_flags
from tests.support.topics import Topics
from tests.support.town import BLOCK_KM, in_town

PROBLEM = cross(
    locations=[
        in_town("depot", 4, 4),
        in_town("east", 7.3, 4),
        in_town("west", 1, 4),
        in_town("island", 4, -10),
    ],
    orders=[delivery("east"), delivery("west"), delivery("island")],
    vehicles=[van("a", 9, road_profile="car"), van("b", 9, road_profile="truck")],
)


def new_order(id, north):
    return {"order": delivery(id), "locations": [{"location": in_town(id, 5, north)}]}


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def serving(graphs, port):
    return partial(osrm_server, graphs, port=port)


def servers(port):
    return f"car=http://127.0.0.1:{port},truck=http://127.0.0.1:{port}"


@pytest.fixture
def plan(port, serving):
    with serving():
        plan = Played(PROBLEM, Settings(osrm=servers(port)))
        plan.apply(add_order=new_order("north", 7))
        plan.apply(add_order=new_order("south", 1))
    return plan


def matrices(plan):
    found = plan.session._journal.day.state.problem.matrices
    return [cells.tolist() for matrix in found for cells in (matrix.distance_km, matrix.duration_seconds)]


def orders(plan):
    return list(plan.session._journal.day.state.order_messages)


@pytest.mark.parametrize("from_snapshot", [False, True])
def test_a_plan_loads_with_the_very_distances_that_it_had_and_no_server(plan, serving, from_snapshot):
    before = matrices(plan)
    plan.restart(from_snapshot)
    assert matrices(plan) == before
    plan.apply(cancel_order_id="west")
    assert len(plan.records[-1].road_tables) == 0

    with serving("bicycle"):
        plan.restart()
        plan.apply(add_order=new_order("far", 9))
    after = matrices(plan)
    assert [[row[:-1] for row in cells[:-1]] for cells in after] == before
    plan.restart()
    assert matrices(plan) == after


def test_a_plan_outlives_its_profile(plan):
    plan._settings = Settings()
    plan.restart()
    plan.apply(cancel_order_id="west")
    assert plan.send(add_order=new_order("far", 9)) == "ROADS_UNAVAILABLE"


def test_a_new_place_costs_only_its_own_row_and_column(plan, serving, monkeypatch):
    shapes, table = [], Server.table
    monkeypatch.setattr(
        Server, "table", lambda *call: shapes.append(tuple(map(len, call[1:]))) or table(*call)
    )
    with serving():
        plan.restart()
        plan.apply(add_order=new_order("far", 9))
        plan.apply(add_order={"order": delivery("again", where="east")})
    assert shapes == [(1, 6), (6, 1)] * 2  # for each profile


def test_a_record_does_not_wait_for_a_server_that_refuses_it(plan, serving):
    with serving():
        for north in range(4):  # the least table that a server takes has nine cells
            plan.apply(add_order=new_order(f"more{north}", north))
    request = SendEventsRequest(events=[event("add", add_order=new_order("far", 9))])
    with serving(table_size=3):
        ((_, reply),) = plan.session.answer([Call(10, request, can_wait=True)])
    assert "lower --osrm-table-size" in reply.results[0].refusal.message


def test_records_without_tables_need_the_server_once(plan, serving):
    for record in plan.records:
        record.ClearField("road_tables")
    with pytest.raises(RoadsUnavailableError):
        plan.restart()
    with serving():
        plan.restart()
    plan.apply(cancel_order_id="west")
    before = matrices(plan)
    plan.restart()
    assert matrices(plan) == before


def test_a_preview_is_refused_for_the_roads_as_its_events_would_be(plan):
    adding = [event("add", add_order=new_order("far", 9))]
    assert plan.preview(*adding).results[0].refusal.reason == "ROADS_UNAVAILABLE"
    assert not plan.session.outage
    assert not list(plan.session.answer([Call(10, SendEventsRequest(events=adding), can_wait=True)]))
    behind = PreviewEventsRequest(events=[event("cancel", cancel_order_id="west")])
    assert plan.call(behind).failure.reason == "ROADS_UNAVAILABLE"


def test_a_record_waits_whole_for_the_roads_with_those_behind_it(plan, serving):
    def call(offset, *events):
        return Call(offset, SendEventsRequest(events=events), can_wait=True)

    def outcomes(answers):
        replies = [reply for _, reply in answers if isinstance(reply, PlanReply)]
        return [
            [each.refusal.reason or ("duplicate" * each.duplicate) for each in reply.results]
            for reply in replies
        ]

    mixed = call(
        11,
        event("too early", cancel_order_id="again"),
        event("known place", add_order={"order": delivery("again", where="east")}),
        event("new place", add_order=new_order("far", 9)),
    )
    calls = [
        call(10, event("ahead", cancel_order_id="west")),
        mixed,
        call(12, event("behind", cancel_order_id="far")),
    ]
    assert outcomes(plan.session.answer(calls)) == [[""]]
    assert outcomes(plan.session.retry()) == []
    assert orders(plan) == ["east", "island", "north", "south"]
    with serving():
        assert outcomes(plan.session.retry()) == [["UNKNOWN_ID", "", ""], [""]]
    assert orders(plan) == ["east", "island", "north", "south", "again"]


def test_a_restart_during_an_outage_dead_letters_nothing(start, broker, port, serving):
    def send(id, *events):
        topics.send("plan-events", json.dumps({"id": id, "events": events}).encode(), key=id.encode())

    def has_revision(id, events):
        return [plan for plan in client.list_live_plans() if (plan.id, plan.event_count) == (id, events)]

    flags, opening = kafka_flags(broker), {"id": "open", "open": {"problem": {"routing": PROBLEM}}}
    server, topics = start("serve", *flags, "--osrm", servers(port)).wait_until_ready(), Topics(flags)
    with Client(server.grpc) as client:
        with serving():
            send("today", opening)
            eventually(lambda: has_revision("today", 1))
        server.stop()
        server.start().wait_until_ready()

        send("today", {"id": "cancel", "cancel_order_id": "east"})
        eventually(lambda: has_revision("today", 2))
        assert client.get_live_plan("today").plan.cost == pytest.approx(6 * BLOCK_KM, rel=0.01)
        (result,) = client.send_events("today", [event("asked", add_order=new_order("south", 1))]).results
        assert result.refusal.reason == "ROADS_UNAVAILABLE"

        send("today", {"id": "add", "add_order": new_order("north", 7)})
        send("tomorrow", opening)
        eventually(lambda: len({line["live_plan"] for line in server.logs("waiting for the roads")}) == 2)
        server.stop()
        server.start().wait_until_ready()
        with Client(server.grpc, patience_seconds=0) as hasty:
            told = failure(hasty.close_live_plan, "today")
            assert (told.code.name, told.reason) == ("UNAVAILABLE", "ROADS_UNAVAILABLE")
            assert "an earlier event of this plan is waiting" in str(told)
            assert len(hasty.get_live_problem("today").routing.orders) == 2
        with serving():
            eventually(lambda: has_revision("today", 3) and has_revision("tomorrow", 1))
    assert topics.read("dead-letters") == []
    assert server.metric("haulage_retries_total", cause="crash") == 0
