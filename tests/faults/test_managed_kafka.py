"""A cluster with tokens, ACLs and an administrator, set up as docs/kafka.md says."""

import asyncio
import json
import re
import time
from pathlib import Path

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from haulage.client import Client
from haulage.log.interface import LogRefusedError
from haulage.log.kafka.log import KafkaLog
from haulage.log.kafka.tokens import TokenFile
from haulage.log.topics import FRONT_END_ROLE, TOPICS, WORKER_ROLE
from haulage.ops.settings import Settings
from haulage.v1.jobs_pb2 import SubmitJobRequest
from tests.support.calls import failure
from tests.support.kafka import Cluster
from tests.support.problems import cross, event, spec
from tests.support.processes import eventually, kafka_flags
from tests.support.tokens import SECRET, token_of, token_server
from tests.support.topics import Topics

MANUAL = (Path(__file__).parents[2] / "docs/kafka.md").read_text()
ROWS = re.findall(r"^\| (Topic|Group) `(.+)` \|(.*)\|(.*)\|(.*)\|$", MANUAL, re.MULTILINE)
ACLS = {
    user: [
        (each, kind.lower(), name) for kind, name, *rights in ROWS for each in re.findall(r"\w+", rights[at])
    ]
    for at, user in enumerate(["front-end", "worker", "erp"])
}


@pytest.fixture(scope="module")
def cluster(jars, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("managed"), is_managed=True) as cluster:
        yield cluster


class Site:
    """Topics of their own on the cluster, with the manual's ACLs."""

    def __init__(self, cluster, folder):
        self.administrators_flags, self._folder = kafka_flags(cluster.servers, partitions=2), folder
        self.topics, self.servers = Topics(self.administrators_flags), f"127.0.0.1:{cluster.secure_ports[0]}"
        self.flags = [*self.administrators_flags, "--kafka", self.servers]
        for user, acls in ACLS.items():
            self.topics.grant(user, acls)

    def create_topics(self):
        """With only what the manual requires, and several numbers of partitions."""
        for topic in TOPICS:
            policy = "compact" if topic.compacted else "delete"
            self.topics.create(topic.name, 3 if topic.name == "job-updates" else 2, cleanup_policy=policy)
        return self

    def token_file(self, user, seconds=3600):
        (path := self._folder / user).write_text(token_of(user, seconds) + "\n")
        return path

    def login(self, user):
        return [*self.flags, "--kafka-token-file", self.token_file(user)]

    def refusal(self, user, role):
        async def open_log():
            prefix = self.topics.prefix
            log = KafkaLog(
                Settings(kafka=self.servers, topic_prefix=prefix, kafka_token_file=self.token_file(user)),
                role,
            )
            try:
                await log.open()
            except LogRefusedError as error:
                return str(error)
            finally:
                await log.close()

        return asyncio.run(open_log())


@pytest.fixture
def site(cluster, tmp_path):
    return Site(cluster, tmp_path)


def refusal_of(process):
    found = eventually(lambda: process.logs("refused by Kafka"))[0]
    return f"{found['cause']}; {found['remedy']}"


def test_the_least_acls_do_for_a_whole_day_on_an_administrators_topics_while_tokens_expire(site, start):
    site.create_topics()
    with token_server(seconds=4) as (url, granted):
        credentials = ["--kafka-token-url", url, "--kafka-username", "worker", "--kafka-token-scope", "kafka"]
        worker = start("worker", *site.flags, *credentials, env={"HAULAGE_KAFKA_PASSWORD": SECRET})
        front_end = start("serve", "--solvers", 0, *site.login("front-end"))
        worker.wait_until_ready()
        with Client(front_end.wait_until_ready().grpc) as client:
            job, study = client.solve(spec(cross())), spec(cross())
            study.study.seed_count = 2
            assert client.solve(study).study_result.rows[0].feasible_runs == 2
            client.cancel_job(client.submit_job(spec(cross(), seconds=600)).id)
            plan = client.open_live_plan(job_id=job.id)
            site.topics.send("job-requests", b"junk")
            eventually(lambda: site.topics.read("dead-letters"))
            eventually(lambda: len(granted) > 2)  # so the first token has expired
            assert (
                client.send_events(plan.id, [event("1", cancel_order_id="east2")]).live_plan.plan.cost == 60
            )
    assert granted[0] == {"grant_type": ["client_credentials"], "scope": ["kafka"]}
    for process in (worker, front_end):
        assert process.logs("refused by Kafka") == []
        assert "lacks DescribeConfigs" in process.logs("the topics' settings are unchecked")[0]["cause"]
        assert not re.search(f"{SECRET}|{token_of('anyone')[:20]}", process.log_path.read_text())


@pytest.mark.parametrize(("user", "role"), [("front-end", FRONT_END_ROLE), ("worker", WORKER_ROLE)])
def test_each_acl_on_a_topic_is_needed_and_is_named_if_it_is_missing(site, user, role):
    site.create_topics()
    needed = [acl for acl in ACLS[user] if acl[1] == "topic"]
    assert len(needed) == len(role.reads) + len(role.writes)
    for operation, kind, name in needed:
        site.topics.withdraw(user, [(operation, kind, name)])
        expected = (
            f"authorization failed: this login lacks {operation} on the topic {site.topics.prefix}{name}"
        )
        eventually(lambda expected=expected: site.refusal(user, role) == expected)
        site.topics.grant(user, [(operation, kind, name)])
    eventually(lambda: site.refusal(user, role) is None)


def test_a_worker_is_ready_only_while_it_has_its_rights(site, start):
    groups = [("Read", "group", "job-requests"), ("Read", "group", "plan-events")]
    site.create_topics().topics.withdraw("worker", groups)
    worker = start("worker", *site.login("worker"))
    eventually(lambda: len(worker.logs("refused by Kafka")) == 2)
    assert "grant a worker Read on both groups" in refusal_of(worker)
    causes = {line["cause"] for line in worker.logs("refused by Kafka")}
    assert causes == {f"authorization failed for the group {site.topics.prefix}{name}" for *_, name in groups}
    for group in groups:
        assert not worker.is_ready()
        site.topics.grant("worker", [group])
    worker.wait_until_ready()

    results = [("Write", "topic", "job-updates")]
    site.topics.withdraw("worker", results)
    eventually(lambda: not worker.is_ready())
    site.topics.send(
        "job-requests", SubmitJobRequest(request_id="kept", spec=spec(cross())).SerializeToString()
    )
    site.topics.grant("worker", results)
    worker.wait_until_ready()
    eventually(lambda: site.topics.lag("job-requests") == 0)
    assert [line["outcome"] for line in worker.logs("job ended")] == ["succeeded"]
    assert worker.logs("ready again")


def test_a_caller_is_not_told_that_its_own_login_failed(site, start):
    site.create_topics()
    front_end = start("serve", "--solvers", 0, *site.login("front-end")).wait_until_ready()
    site.topics.withdraw("front-end", [("Write", "topic", "job-requests")])
    eventually(lambda: not front_end.is_ready())
    with Client(front_end.grpc, patience_seconds=0) as client:
        told = failure(client.submit_job, spec(cross()))
    assert (told.reason, str(told)) == (
        "LOG_UNAVAILABLE",
        "Kafka refuses the front end; its log has the cause",
    )


def test_an_outside_system_sends_and_hears_with_its_least_acls(site, start):
    async def first_answer(topic, message, answers):
        tokens = TokenFile(Settings(kafka_token_file=site.token_file("erp")))
        login = {"security_protocol": "SASL_PLAINTEXT", "sasl_mechanism": "OAUTHBEARER"}
        login |= {"bootstrap_servers": site.servers, "sasl_oauth_token_provider": tokens}
        async with (
            asyncio.timeout(60),
            AIOKafkaProducer(**login) as producer,
            AIOKafkaConsumer(site.topics.prefix + answers, auto_offset_reset="earliest", **login) as consumer,
        ):
            await producer.send_and_wait(site.topics.prefix + topic, json.dumps(message).encode())
            return json.loads((await consumer.getone()).value)

    site.create_topics()
    start("worker", *site.login("worker"))
    day = {"problem": {"routing": cross()}}
    update = asyncio.run(first_answer("job-requests", {"request_id": "job", "spec": day}, "job-updates"))
    opening = {"id": "plan", "events": [{"id": "open", "open": day}]}
    record = asyncio.run(first_answer("plan-events", opening, "plan-revisions"))
    dead = asyncio.run(first_answer("job-requests", {"request_id": "typo", "spek": day}, "dead-letters"))
    assert (update["job"]["id"], record["live_plan"]["id"], dead["id"]) == ("job", "plan", "typo")


def test_a_session_timeout_that_the_broker_refuses_is_explained(start, broker):
    worker = start("worker", *kafka_flags(broker), "--session-timeout-seconds", 5)
    assert "--session-timeout-seconds within the brokers' group.min.session.timeout.ms" in refusal_of(worker)
    time.sleep(1.5)  # readiness is reported every second
    assert not worker.is_ready()
    assert worker.logs("ready") == []


def test_missing_topics_wait_for_the_right_to_create_them_and_lack_only_a_refused_setting(site, start):
    worker = start("worker", *site.login("worker"))
    assert "is missing, and this login may not create it" in refusal_of(worker)
    site.topics.grant("worker", [("Create", "topic", topic.name) for topic in TOPICS])
    worker.wait_until_ready()
    (warning,) = worker.logs("Kafka refuses a topic setting, so its default applies")
    assert warning["setting"] == "min.compaction.lag.ms"

    administrator = start("serve", "--solvers", 0, *site.administrators_flags).wait_until_ready()
    assert [line["setting"] for line in administrator.logs("topic keeps its own setting")] == [
        warning["setting"]
    ]


def test_a_wrong_token_or_secret_is_explained_and_a_fresh_token_mends_it(site, start):
    site.create_topics()
    expired = site.token_file("front-end", seconds=-30)
    front_end = start("serve", "--solvers", 0, *site.flags, "--kafka-token-file", expired)
    stranger = start("serve", "--solvers", 0, *site.flags)
    with token_server(seconds=60) as (url, _):
        credentials = ["--kafka-token-url", url, "--kafka-username", "worker"]
        worker = start("worker", *site.flags, *credentials, env={"HAULAGE_KAFKA_PASSWORD": "a guess"})
        assert "the token server answered 401" in refusal_of(worker)
    assert "Kafka did not accept the token" in refusal_of(front_end)
    assert "where a port needs a login" in refusal_of(stranger)
    site.token_file("front-end")
    front_end.wait_until_ready()
