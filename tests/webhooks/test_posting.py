"""One attempt, against receivers that behave and that do not."""

import base64
import ssl
from contextlib import aclosing

import pytest
import trustme
from standardwebhooks import WebhookVerificationError

from haulage.api.webhooks import posting
from haulage.api.webhooks.endpoints import read_endpoints
from haulage.api.webhooks.pace import Pace
from haulage.api.webhooks.posting import DELIVERED, REFUSED, UNANSWERED, Poster, Result
from haulage.v1.jobs_pb2 import Job
from haulage.v1.webhooks_pb2 import WebhookNotice
from tests.webhooks.receiver import Receiver, secret_of, write_endpoints

NOTICE = WebhookNotice(id="msg_1", type="job.ended", job=Job(id="a", display_name="Zürich 東"))


@pytest.fixture
def post(tmp_path):
    async def post(url, timeout_seconds=30, **more):
        (endpoint,) = read_endpoints(write_endpoints(tmp_path / "hooks.toml", {"url": url, **more})).values()
        async with aclosing(Poster(endpoint, timeout_seconds)) as poster:
            return await poster.post(NOTICE)

    return post


async def test_while_a_secret_is_rotated_either_verifies_and_no_other(post, receiver):
    assert await post(receiver.url, secret=secret_of("new"), old_secret=secret_of("old")) == Result(DELIVERED)
    (sent,) = receiver.posts
    assert (sent.headers["webhook-id"], sent.headers["content-type"]) == ("msg_1", "application/json")
    for word in ("new", "old"):
        assert sent.notice(secret_of(word))["job"]["display_name"] == "Zürich 東"
    with pytest.raises(WebhookVerificationError):
        sent.notice(secret_of("other"))


async def test_a_login_in_the_address_is_sent_as_basic_authentication(post, receiver):
    await post(receiver.url.replace("//", "//erp:p%40ss@") + "/in?token=1")
    (sent,) = receiver.posts
    assert sent.path == "/in?token=1"
    assert sent.headers["authorization"] == f"Basic {base64.b64encode(b'erp:p@ss').decode()}"


async def test_a_redirect_is_a_refusal(post, receiver):
    receiver.answer = lambda _: (307, {"location": f"{receiver.url}/elsewhere"})
    assert await post(receiver.url) == Result(REFUSED, "status 307, and redirects are not followed")
    assert [each.path for each in receiver.posts] == ["/"]


@pytest.mark.parametrize(("status", "header", "seconds"), [(429, "7", 7), (503, "soon", 0), (500, "7", 0)])
async def test_a_busy_receiver_may_ask_for_a_pause(post, receiver, status, header, seconds):
    receiver.answer = lambda _: (status, {"retry-after": header})
    assert await post(receiver.url) == Result(REFUSED, f"status {status}", seconds)


async def test_an_attempt_ends_without_an_answer(post, receiver):
    receiver.answer = receiver.hang
    assert await post(receiver.url, timeout_seconds=0.1) == Result(UNANSWERED, "no answer in time")


async def test_the_status_counts_though_the_body_never_comes(post, receiver):
    receiver.answer = lambda _: (200, {"content-length": "1000", "connection": "close"})
    assert await post(receiver.url) == Result(DELIVERED)


async def test_a_closed_port_is_named_as_the_cause(post):
    with Receiver() as gone:
        pass
    assert await post(gone.url) == Result(UNANSWERED, "Connection refused")


async def test_a_certificate_must_come_from_a_trusted_authority(post, tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with Receiver(tls) as receiver:
        assert "certificate is not trusted" in (await post(receiver.url)).cause
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        monkeypatch.setattr(posting, "_tls_context", posting._tls_context.__wrapped__)
        assert await post(receiver.url) == Result(DELIVERED)


@pytest.mark.parametrize(("failures", "longest"), [(1, 2), (2, 4), (5, 32), (10, 600), (5000, 600)])
def test_pauses_double_up_to_ten_minutes(failures, longest):
    assert longest / 2 <= Pace().pause_after(failures) <= longest
