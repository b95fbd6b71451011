"""Real servers, on both logs."""

import asyncio
import re
import subprocess
import sys
from contextlib import closing

import pytest
from aiokafka.admin import AIOKafkaAdminClient

from haulage.api.webhooks.endpoints import read_endpoints
from haulage.client import Client
from haulage.core.names import Name
from haulage.log.connect import open_log
from haulage.log.producer import Producer
from haulage.log.topics import JOB_REQUESTS, TOPICS
from haulage.ops.settings import Settings
from haulage.v1.jobs_pb2 import SubmitJobRequest
from haulage.v1.webhooks_pb2 import WebhookNotice
from haulage.wire.json import from_json
from tests.support.kafka import free_port
from tests.support.problems import ROOT, cross, event, spec
from tests.support.processes import eventually, kafka_flags
from tests.webhooks.receiver import SECRET, subject_of, write_endpoints

pytestmark = pytest.mark.slow


def end_jobs(front_end, *ids):
    """A front end ends a queued job by itself, so no worker is needed."""
    with Client(front_end.grpc) as client:
        for id in ids:
            client.cancel_job(client.submit_job(spec(cross()), id).id)


def served(front_end):
    return front_end.metric("haulage_webhook_endpoints", state="served")


def test_jobs_studies_and_a_live_plan_are_announced(start, receiver, tmp_path):
    url = receiver.url.replace("//", "//erp:hunter2@")
    file = write_endpoints(tmp_path / "hooks.toml", {"url": url})
    statuses = iter([500])
    receiver.answer = lambda _: next(statuses, 200)
    server = start("serve", "--webhooks", file, "--log-level", "debug").wait_until_ready()

    async def write_to_the_topic():
        async with open_log(settings := Settings(data_dir=tmp_path)) as log:
            request = SubmitJobRequest(request_id="direct", spec=spec(cross()))
            await Producer(log, settings).send(JOB_REQUESTS, Name("default", "direct"), request, as_json=True)

    asyncio.run(write_to_the_topic())
    with Client(server.grpc) as client:
        study = spec(cross())
        study.study.seed_count = 2
        client.solve(study, "study")
        job = client.solve(spec(cross()), "called")
        client.open_live_plan(id="day", job_id="called")
        client.send_events("day", [event("1", cancel_order_id="east2")])
        closed = client.close_live_plan("day")

    def latest():
        return {subject_of(notice): notice for notice in receiver.taken()}

    eventually(lambda: len(latest()) >= 4 and latest()["day"]["type"] == "live_plan.closed")
    assert latest().keys() == {"direct", "study", "called", "day"}
    assert latest()["called"]["job"]["sequence"] == str(job.sequence)
    assert latest()["direct"]["job"]["plan"]["cost"] == 80
    day = latest()["day"]["live_plan"]
    assert (day["revision"], day["plan"]["cost"]) == (str(closed.revision), 60)
    assert max(len(post.body) for post in receiver.posts) < 1000
    assert server.metric("haulage_webhook_attempts_total", outcome="refused") == 1
    assert server.logs("webhook attempt failed")
    said = server.log_path.read_text() + server.metrics_text()
    assert [word for word in ("hunter2", SECRET[6:], receiver.url[7:]) if word in said] == []


def test_one_of_two_front_ends_sends_and_nothing_is_lost_when_both_are_killed_and_lose_their_views(
    start, receiver, log_flags, tmp_path
):
    file = write_endpoints(tmp_path / "hooks.toml", {"url": receiver.url})
    flags = ["--solvers", 0, *log_flags]
    plain = start("serve", *flags).wait_until_ready()
    end_jobs(plain, "history")
    pair = [start("serve", *flags, "--webhooks", file) for _ in range(2)]
    for each in pair:
        each.wait_until_ready()
    receiver.answer = lambda notice: 500 if subject_of(notice) == "owed" else 200
    end_jobs(plain, "owed", "first")
    eventually(lambda: receiver.taken() and sum(map(served, pair)) == 1)
    assert receiver.subjects() == ["first"]

    for each in pair:
        each.kill()
    end_jobs(plain, "meanwhile")
    plain.kill()
    for view in tmp_path.glob("view-[23].*"):  # the first is left, which was kept without webhooks
        view.unlink()
    receiver.answer = lambda _: 200
    pair[0].start()
    eventually(lambda: {"owed", "meanwhile"} <= set(receiver.subjects()))
    assert "history" not in receiver.subjects()
    assert len({post.headers["webhook-id"] for post in receiver.posts}) == 3


def test_a_front_end_that_stops_hands_its_endpoints_over_without_repeats(start, receiver, broker, tmp_path):
    paths = [f"/{number}" for number in range(8)]
    endpoints = ({"name": path[1:], "url": receiver.url + path} for path in paths)
    flags = ["--solvers", 0, *kafka_flags(broker), "--webhooks", write_endpoints(tmp_path / "h", *endpoints)]
    leaving, staying = (each.wait_until_ready() for each in [start("serve", *flags) for _ in range(2)])
    eventually(lambda: served(leaving) == served(staying) == 4)
    end_jobs(staying, "before")
    eventually(lambda: len(receiver.posts) == 8)
    assert leaving.stop() == 0
    end_jobs(staying, "after")
    eventually(lambda: all("after" in receiver.subjects(path) for path in paths))
    assert [receiver.subjects(path) for path in paths] == [["before", "after"]] * 8


async def test_without_webhooks_kafka_gets_no_new_topic(broker):
    prefix = kafka_flags(broker)[3]
    async with open_log(Settings(kafka=broker, topic_prefix=prefix, partitions=1)):
        admin = AIOKafkaAdminClient(bootstrap_servers=broker)
        await admin.start()
        names = await admin.list_topics()
        await admin.close()
    assert {name for name in names if name.startswith(prefix)} == {prefix + each.name for each in TOPICS}


def test_the_manuals_receiver_takes_what_its_file_sends(start, tmp_path):
    page, port = (ROOT / "docs/webhooks.md").read_text(), str(free_port())
    blocks = dict(reversed(re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)))
    assert from_json(blocks["json"], WebhookNotice).job.plan.cost == 80
    file = tmp_path / "webhooks.toml"
    file.write_text(blocks["toml"].replace("8099", port).replace("whsec_...", SECRET))
    assert read_endpoints(file)
    command = [sys.executable, "-u", "-c", blocks["python"].replace("8099", port)]
    program = subprocess.Popen(command, env={"WEBHOOK_SECRET": SECRET}, stdout=subprocess.PIPE, text=True)
    with program, closing(program.stdout):
        try:
            end_jobs(start("serve", "--solvers", 0, "--webhooks", file).wait_until_ready(), "monday")
            assert program.stdout.readline() == "job.ended monday JOB_STATE_CANCELLED\n"
        finally:
            program.kill()
