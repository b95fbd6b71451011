"""Server-sent events: their order, their end, and resuming."""

from tests.support.http import events, http_client, job_path, new_id, ok, plan_path, refusal, submission
from tests.support.problems import at, cross, scattered
from tests.support.processes import eventually


def opened(http):
    spec = {"problem": {"routing": cross()}, "search_limit": "0.001s"}
    return ok(http.post("/v1/livePlans", json={"spec": spec}))["id"]


def tick(http, id, hour):
    news = {"events": [{"id": f"at {hour}", "time": at(hour), "move_clock": {}}]}
    return int(ok(http.post(plan_path(id, ":sendEvents"), json=news))["live_plan"]["revision"])


def test_plans_improve_to_the_end_and_a_watch_resumes_from_any_event(http):
    id = new_id()
    with http.stream("POST", "/v1/jobs:solve", json=submission(scattered(80), id, seconds=1)) as response:
        seen = list(events(response))
    assert [event_id for _, event_id, _ in seen] == [job["sequence"] for *_, job in seen]
    scores = [job["plan"]["score"] for *_, job in seen[:-1] if "plan" in job]
    assert scores == sorted(scores, reverse=True)
    assert seen[-1][2]["state"] == "JOB_STATE_SUCCEEDED"

    def resumed(event_id):
        return http.get(job_path(id, ":watch"), headers={"Last-Event-ID": event_id})

    assert list(events(resumed(seen[0][1]))) == seen[-1:]
    assert resumed(seen[-1][1]).status_code == 204
    assert refusal(resumed("latest")) == (400, "INVALID_INPUT", ("WRONG_TYPE", "Last-Event-ID"))


def test_a_resumed_watch_opens_at_once_and_sends_only_what_is_new(http):
    id = opened(http)
    last = tick(http, id, 7)
    # As a browser does, it repeats the URL that it began with.
    url, headers = plan_path(id, ":watch?after_revision=1"), {"Last-Event-ID": str(last)}
    with http.stream("GET", url, headers=headers) as response:
        tick(http, id, 7.5)
        closing = ok(http.post(plan_path(id, ":close")))["revision"]
        seen = [int(event_id) for _, event_id, _ in events(response)]
    assert seen == list(range(last + 1, int(closing) + 1))
    assert http.get(url, headers={"Last-Event-ID": closing}).status_code == 204


def test_a_watch_on_nothing_is_a_plain_error(http):
    for headers in ({}, {"Last-Event-ID": "3"}):
        for path in (job_path("none", ":watch"), plan_path("none", ":watch")):
            assert refusal(http.get(path, headers=headers)) == (404, "NOT_FOUND")


def test_a_watch_is_let_go_when_its_caller_leaves_and_resumes_after_a_restart(start):
    server = start("serve", http=True).wait_until_ready()
    with http_client(server) as http:
        id = opened(http)
        with http.stream("GET", plan_path(id, ":watch")) as response:
            next(stream := events(response))
            assert server.metric("haulage_open_streams") == 1
        eventually(lambda: server.metric("haulage_open_streams") == 0)

        with http.stream("GET", plan_path(id, ":watch")) as response:
            first = next(stream := events(response))
            assert server.stop() == 0
            *before, (kind, _, failure) = first, *stream
        assert (kind, failure["reason"]) == ("failure", "WATCH_INTERRUPTED")

        server.start().wait_until_ready()
        revision = tick(http, id, 7)
        with http.stream(
            "GET", plan_path(id, ":watch"), headers={"Last-Event-ID": before[-1][1]}
        ) as response:
            assert int(next(events(response))[1]) >= revision > int(before[-1][1])
    assert not [line for line in server.logs() if line["level"] == "error"]
