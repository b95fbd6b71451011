"""Ids as an ERP has them, through real processes on both logs."""

import json
import uuid

import pytest

from haulage.client import Client
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.live_pb2 import LivePlanSpec
from tests.support.calls import failure, first_plan
from tests.support.problems import cross, event, scattered, spec
from tests.support.processes import eventually, run
from tests.support.topics import Topics

DAY = LivePlanSpec(problem=spec(cross()).problem)


@pytest.fixture
def ids():
    """They would share a key if it were cut at a slash, or escaped only by halves."""
    stem = f"Köln{uuid.uuid4().hex[:8]}"
    return [stem, f"{stem}/1", f"{stem}%2F1", f"{stem}%252F1"]


def test_jobs_with_like_ids_stay_apart(client, ids):
    for id in ids:
        client.solve(spec(cross(orders=cross()["orders"][: ids.index(id) + 1])), id)
    assert [client.get_job(id).plan.cost for id in ids] == [20, 40, 60, 80]
    assert [len(client.get_job_spec(id).problem.routing.orders) for id in ids] == [1, 2, 3, 4]

    listed, request = [], pb.ListJobsRequest(page_size=1)
    for _ in ids:
        page = client._jobs.ListJobs(request)
        listed, request.page_token = [page.jobs[0].id, *listed], page.next_page_token
    assert listed == ids

    client.delete_job(ids[1])
    assert {job.id for job in client.list_jobs()} & {*ids} == {*ids} - {ids[1]}
    assert ids[1] in str(failure(client.get_job, ids[1]))


def test_a_studys_runs_are_named_after_it(client, ids):
    request = spec(cross())
    request.study.seed_count = 2
    job = client.solve(request, id := ids[1])
    runs = [client.get_job(f"{id}~{number}") for number in range(2)]
    assert [(each.study_id, each.plan.cost) for each in runs] == [(id, 80)] * 2
    assert job.study_result.rows[0].best_job_id in [each.id for each in runs]
    assert failure(client.submit_job, request, f"{id}~2").errors[0].reason == "BAD_ID"


@pytest.mark.slow
def test_jobs_and_plans_are_taken_over_after_a_restart(start, log_flags, ids):
    server = start("serve", *log_flags).wait_until_ready()
    with Client(server.grpc) as client:
        for id, order in zip(ids, cross()["orders"], strict=True):
            client.open_live_plan(DAY, id)
            client.send_events(id, [event("1", cancel_order_id=order["id"])])
        client.close_live_plan(ids[0])  # whose snapshot removes its earlier records, and no others
        first_plan(client, client.submit_job(spec(scattered(30), seconds=600), ids[1]).id)
        assert server.stop() == 0
        server.start().wait_until_ready()
        eventually(lambda: client.get_job(ids[1]).attempts == 2)
        assert client.cancel_job(ids[1]).state == pb.JOB_STATE_CANCELLED
        for id, gone in zip(ids, cross()["orders"], strict=True):
            left = {order.id for order in client.get_live_problem(id).routing.orders}
            assert (len(left), gone["id"] in left) == (3, False)
        for id in ids[1:]:
            answer = client.send_events(id, [event("1", close=True), event("2", lose_vehicle_id="a")])
            assert (answer.results[0].duplicate, answer.live_plan.id, answer.live_plan.event_count) == (
                True,
                id,
                3,
            )
    assert ids[1] in [line["job"] for line in server.logs("job submitted")]


def test_the_topics_have_the_id_escaped_in_keys_and_as_it_is_in_values(kafka_server, ids):
    topics, id, key = Topics(kafka_server.flags), ids[1], f"default/{ids[0]}%2F1"

    def send(topic, *values):
        topics.send(
            topic, *(json.dumps(each, ensure_ascii=False).encode() for each in values), key=id.encode()
        )

    def values(topic, separator=""):
        records = [each for each in topics.read(topic) if each.key.decode().startswith(key + separator)]
        return [json.loads(each.value) for each in records if each.value]

    problem = {"routing": cross()}
    request = {"request_id": id, "spec": {"problem": problem, "options": {"generation_limit": 2}}}
    send("job-requests", request, {"request_id": id, "no_such_field": 1})
    events = [{"id": "1", "open": {"problem": problem}}, {"id": "2", "cancel_order_id": "nowhere"}]
    send("plan-events", {"id": id, "events": events})
    assert eventually(lambda: values("job-updates"))[0]["job"]["id"] == id
    assert eventually(lambda: values("plan-revisions", "/"))[0]["live_plan"]["id"] == id
    eventually(lambda: [each["id"] for each in values("dead-letters")] == [id, id])


@pytest.mark.slow
def test_the_command_takes_an_id_as_text_in_any_locale(embedded_server, tmp_path):
    id = f"../[bold]Köln[/bold]:smile:<b>{uuid.uuid4().hex[:8]}"

    def haulage(*arguments, **variables):
        done = run(*arguments, cwd=tmp_path, HAULAGE_SERVER=embedded_server.grpc, **variables)
        assert done.returncode == 0, done.stderr
        return done.stdout

    with Client(embedded_server.grpc) as client:
        client.solve(spec(cross()), id)
    haulage("live", "open", "--job", id, "--id", id, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert id in haulage("live", "list")
    haulage("get", id, "--out", "plan.xlsx", "--out", "plan.html")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.html", "plan.xlsx"]
    assert id not in (tmp_path / "plan.html").read_text()  # where its tag would be markup
