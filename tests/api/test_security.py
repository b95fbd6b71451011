import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc

from haulage.client import Client
from haulage.v1.live_pb2 import LivePlanSpec, OrderDetails
from tests.support import kafka
from tests.support.calls import code
from tests.support.problems import cross, delivery, event, place, spec
from tests.support.processes import eventually, kafka_flags, run

Code = grpc.StatusCode


def test_listening_beyond_loopback_is_refused_without_authentication(tmp_path):
    refused = run("serve", "--listen", "0.0.0.0:0", "--data-dir", tmp_path)
    assert refused.returncode == 2
    assert "--insecure" in refused.stderr


def test_a_tenant_never_reaches_anothers_work_and_logs_keep_no_secrets(tmp_path, start, pem):
    keys = tmp_path / "keys"
    ours, theirs = (run("key", tenant, "--api-keys", keys).stdout.strip() for tenant in ("ours", "theirs"))
    assert ours not in keys.read_text()
    tls = pem("server")
    server = start(
        "serve", "--api-keys", keys, "--tls-cert", tls, "--tls-key", tls, "--log-level", "debug"
    ).wait_until_ready()

    def connect(key, ca=tmp_path / "ca.pem"):
        return Client(server.grpc, api_key=key, server_ca=ca, patience_seconds=0)

    secret = cross(
        locations=[place("depot", 0, 0), place("Secret Street", 1, 1)], orders=[delivery("Secret Street")]
    )
    with connect(ours) as owner, connect(theirs) as other:
        job = owner.solve(spec(secret), "shared-id")
        plan = owner.open_live_plan(job_id=job.id, id="day")
        owner.send_events("day", [event("e", cancel_order_id="Secret Lane")])
        for call in (
            other.get_job,
            other.wait_for_job,
            other.cancel_job,
            other.delete_job,
            other.get_job_spec,
        ):
            assert code(call, job.id) == Code.NOT_FOUND
            assert code(call, f"../ours/{job.id}") == Code.NOT_FOUND
        for call in (other.get_live_plan, other.get_live_problem, other.close_live_plan):
            assert code(call, plan.id) == Code.NOT_FOUND
        assert code(list, other.watch_live_plan(plan.id)) == Code.NOT_FOUND
        assert code(other.send_events, plan.id, [event("x", close=True)]) == Code.NOT_FOUND
        assert code(other.quote_order, plan.id, OrderDetails()) == Code.NOT_FOUND
        assert code(other.open_live_plan, job_id=job.id) == Code.NOT_FOUND
        assert [*other.list_jobs(), *other.list_live_plans()] == []
        assert other.solve(spec(cross()), "shared-id").plan.cost == 80
        assert other.open_live_plan(LivePlanSpec(problem=spec(cross()).problem), "day").revision == 1
        assert owner.get_job(job.id) == job

        keys.write_text(keys.read_text().splitlines()[0])

        def is_withdrawn():
            return code(other.get_job, "anything") == Code.UNAUTHENTICATED

        eventually(is_withdrawn)
    for key in (None, "haulage_guess"):
        with connect(key) as stranger:
            assert (
                code(stranger.submit_job, spec(cross()))
                == code(stranger.wait_for_job, job.id)
                == Code.UNAUTHENTICATED
            )
    with connect(ours, ca=None) as plaintext:
        assert code(plaintext.get_job, job.id) == Code.UNAVAILABLE
    with grpc.secure_channel(
        server.grpc, grpc.ssl_channel_credentials((tmp_path / "ca.pem").read_bytes())
    ) as channel:
        assert health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status == 1

    assert {"tenant": "ours", "job": "shared-id"}.items() <= server.logs("job ended")[0].items()
    seen = server.log_path.read_text() + server.metrics_text()
    assert not [word for word in (ours, theirs, "Secret") if word in seen]


def test_with_mutual_tls_the_certificate_names_the_tenant(tmp_path, start, pem):
    tls, ca = pem("server"), tmp_path / "ca.pem"
    server = start(
        "serve", "--solvers", 0, "--tls-cert", tls, "--tls-key", tls, "--tls-client-ca", ca
    ).wait_until_ready()

    def connect(file):
        return Client(server.grpc, server_ca=ca, client_cert=file, client_key=file, patience_seconds=0)

    with connect(pem("ours")) as owner, connect(pem("theirs")) as other:
        id = owner.submit_job(spec(cross())).id
        assert owner.get_job(id).id == id
        assert code(other.get_job, id) == Code.NOT_FOUND
    for file in (None, pem("ours", by=trustme.CA())):
        with connect(file) as stranger:
            assert code(stranger.get_job, id) == Code.UNAVAILABLE


@pytest.mark.usefixtures("jars")
def test_kafka_over_tls_and_scram(tmp_path, start, pem):
    with kafka.Cluster(tmp_path, keystore=pem("broker")) as cluster:
        flags = [*kafka_flags(f"127.0.0.1:{cluster.secure_ports[0]}"), "--kafka-tls-ca", tmp_path / "ca.pem"]
        flags += ["--kafka-username", kafka.USER]
        wrong = start("serve", *flags, "--solvers", 0, env={"HAULAGE_KAFKA_PASSWORD": "a wrong password"})
        server = start("serve", *flags, env={"HAULAGE_KAFKA_PASSWORD": kafka.PASSWORD}).wait_until_ready()
        with Client(server.grpc) as client:
            assert client.solve(spec(cross())).plan.cost == 80
        assert "did not accept the login" in eventually(lambda: wrong.logs("refused by Kafka"))[0]["cause"]
        assert not wrong.is_ready()
        assert "wrong password" not in wrong.log_path.read_text()
        assert kafka.PASSWORD not in server.log_path.read_text()
