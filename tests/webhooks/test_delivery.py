"""Retries, bounds and restarts."""

import time

import pytest
from structlog.testing import CapturingLogger

from haulage.api.store import Store
from haulage.api.webhooks import group, sender
from haulage.core.names import Name
from haulage.log.topics import PLAN_REVISIONS, WEBHOOK_PROGRESS
from haulage.v1.webhooks_pb2 import WebhookProgress
from tests.webhooks.in_process import deployment, metric, until
from tests.webhooks.receiver import Receiver, secret_of, subject_of

GIVEN_UP = "haulage_webhook_notices_given_up_total"


@pytest.fixture
async def site(tmp_path, receiver):
    async with deployment(tmp_path, {"url": receiver.url}) as site:
        yield site


@pytest.fixture
def logged(monkeypatch):
    """The fields of the lines with an event."""
    logger = CapturingLogger()
    logger.bind = lambda **_: logger
    for module in (group, sender):
        monkeypatch.setattr(module, "logger", logger)
    return lambda event: [call.kwargs for call in logger.calls if call.args == (event,)]


def revisions(receiver):
    return [int(notice["live_plan"]["revision"]) for notice in receiver.taken() if "live_plan" in notice]


def owed(webhooks, tenant="default"):
    found = webhooks._senders.get(Name(tenant, "default"))
    return list(found[0].backlog.owed.values()) if found and found[0].backlog else []


async def test_a_notice_is_repeated_as_it_was_until_it_is_taken(site, receiver, logged):
    statuses = iter([500, 404, 410, 200])
    receiver.answer = lambda _: next(statuses)
    async with site.front_end():
        await site.end("a")
        await until(receiver.taken)
    assert len(receiver.posts) == 4
    assert len({(post.headers["webhook-id"], post.body) for post in receiver.posts}) == 1
    assert [line["cause"] for line in logged("webhook attempt failed")] == ["status 500"]


@pytest.mark.parametrize("next_view", ["view", "new"])
async def test_a_refused_notice_holds_up_no_other_and_alone_is_repeated_after_a_restart(
    site, receiver, next_view
):
    receiver.answer = lambda notice: 400 if subject_of(notice) == "odd" else 200
    async with site.front_end():
        await site.end("odd", "a", "b")
        await until(lambda: len(receiver.taken()) == 2)
    await site.end("meanwhile")
    receiver.answer = lambda _: 200
    async with site.front_end(next_view):
        await until(lambda: {"odd", "meanwhile"} <= set(receiver.subjects()))
    assert sorted(receiver.subjects()) == ["a", "b", "meanwhile", "odd"]
    assert len({post.body for post in receiver.posts if subject_of(post.notice()) == "odd"}) == 1


async def test_a_silent_endpoint_holds_up_no_other_and_its_backlog_waits_on_disk(tmp_path, receiver):
    ids = [f"job-{number}" for number in range(150)]
    with Receiver() as silent:
        silent.answer = silent.hang
        endpoints = {"tenant": "acme", "url": silent.url}, {"url": receiver.url}
        async with (
            deployment(tmp_path, *endpoints, partitions=3) as site,
            site.front_end(most_owed=20, timeout_seconds=300) as webhooks,
        ):
            await site.end(*ids, tenant="acme")
            await site.end(*ids[:5])
            await until(lambda: len(receiver.taken()) == 5 and len(owed(webhooks, "acme")) >= 20)
            assert [each.is_under_way for each in owed(webhooks, "acme")] == [True] + [False] * 19
            await until(lambda: metric("haulage_oldest_webhook_notice_seconds") > 0)
            silent.answer = lambda _: 200
            silent.released.set()
            await until(lambda: len(silent.posts) > len(ids))
            await until(lambda: metric("haulage_oldest_webhook_notice_seconds") == 0)
    assert sorted(silent.subjects()) == sorted(ids)


async def test_revisions_that_come_during_an_attempt_are_announced_by_the_last(site, receiver):
    receiver.answer = lambda _: receiver.released.wait() and 200
    async with site.front_end() as webhooks:
        await site.revise("day", 1)
        await until(lambda: owed(webhooks))
        await site.revise("day", *range(2, 51))
        await until(lambda: owed(webhooks)[0].entry.offset == 49)
        receiver.released.set()
        await until(lambda: 50 in revisions(receiver))
    assert revisions(receiver) == [1, 50]


@pytest.mark.parametrize("status", [200, 500])
async def test_a_new_revision_waits_out_its_plans_pause_which_holds_up_no_other(site, receiver, status):
    receiver.answer = lambda _: status
    slow = {"revision_seconds": 600, "first_retry_seconds": 600, "longest_retry_seconds": 600}
    async with site.front_end(most_attempts=1, **slow):
        await site.revise("day", 1)
        await until(lambda: receiver.posts)
        await site.revise("day", 2, 3, 4)
        await site.revise("other", 1)
        await until(lambda: len(receiver.posts) > 1)
    assert [subject_of(post.notice()) for post in receiver.posts] == ["day", "other"]
    receiver.answer = lambda _: 200
    async with site.front_end():
        await until(lambda: 4 in revisions(receiver))


async def test_retry_after_pauses_the_whole_endpoint(site, receiver):
    receiver.answer = lambda _: (429, {"retry-after": "600"})
    async with site.front_end(longest_retry_seconds=600) as webhooks:
        await site.end("a")
        await until(lambda: any(each.failures for each in owed(webhooks)))
        await site.end("b")
        await until(lambda: len(owed(webhooks)) == 2)
    assert len(receiver.posts) == 1


async def test_an_endpoint_that_fails_again_and_again_is_spared_its_backlog(site, receiver):
    receiver.answer = lambda _: 502
    async with site.front_end(
        most_attempts=1, first_retry_seconds=600, longest_retry_seconds=600
    ) as webhooks:
        await site.end(*map(str, range(15)))
        await until(lambda: sum(each.failures for each in owed(webhooks)) >= 10 and len(owed(webhooks)) == 15)
    assert len(receiver.posts) == 10
    await site.end("new")
    receiver.answer = lambda _: 200
    async with site.front_end(most_attempts=1):
        await until(lambda: len(receiver.taken()) == 16)
    assert receiver.subjects()[0] == "new"


async def test_a_revision_that_is_left_only_in_a_snapshot_keeps_its_id(site, receiver):
    receiver.answer = lambda _: 500
    async with site.front_end():
        await site.revise("day", 1, 2)
        await until(lambda: any(post.notice()["live_plan"]["revision"] == "2" for post in receiver.posts))
    id, log = receiver.posts[-1].notice()["id"], site.producer.log
    await site.revise("day", 2, is_snapshot=True)
    compact = "DELETE FROM records WHERE topic = ? AND offset < 2"
    await log.run(log.database._sql.execute, compact, [log.name(PLAN_REVISIONS)])
    receiver.answer = lambda _: 200
    async with site.front_end("new"):
        await until(receiver.taken)
    assert [notice["id"] for notice in receiver.taken()] == [id]


async def test_a_notice_that_outlives_its_job_is_given_up_aloud(tmp_path, receiver, logged):
    receiver.answer, before = lambda _: 500, metric(GIVEN_UP)
    async with (
        deployment(tmp_path, {"url": receiver.url}, job_ttl_seconds=1) as site,
        site.front_end() as hooks,
    ):
        await site.end("a")
        (line,) = await until(lambda: logged("webhook notice given up"))
        assert not owed(hooks)
    assert (line["job"], line["notice"][:4]) == ("a", "msg_")
    assert metric(GIVEN_UP) > before


@pytest.mark.parametrize(
    ("hours_ago", "subjects", "count"),
    [(73, [], 1), (0, [b"gone", b"too"], 2)],
    ids=["long down", "vanished"],
)
async def test_what_the_log_may_no_longer_hold_is_reported(site, logged, hours_ago, subjects, count):
    progress = WebhookProgress(
        caught_up_time={"seconds": int(time.time()) - 3600 * hours_ago}, owed_subjects=subjects
    )
    await site.producer.send(WEBHOOK_PROGRESS, Name("default", "default"), progress)
    before = metric(GIVEN_UP)
    async with site.front_end():
        await until(lambda: logged("webhook notices may have expired unsent"))
    assert metric(GIVEN_UP) == before + count


async def test_offsets_beyond_a_topic_that_was_made_anew_start_again(site, receiver):
    await site.producer.send(
        WEBHOOK_PROGRESS, Name("default", "default"), WebhookProgress(job_offsets={0: 99})
    )
    await site.end("a")
    async with site.front_end():
        assert await until(receiver.subjects) == ["a"]


async def test_the_file_is_followed_and_a_bad_one_changes_nothing(site, receiver, logged, monkeypatch):
    monkeypatch.setattr(group, "_RELOAD_SECONDS", 0.02)
    receiver.answer = lambda _: 500
    async with site.front_end():
        site.configure({"url": "nowhere"})
        await until(lambda: logged("the webhooks file is bad, so the last good one applies"))
        await site.end("a")
        await until(lambda: receiver.posts)
        with Receiver() as moved:
            rotated = {"url": moved.url, "secret": secret_of("new"), "old_secret": secret_of("usual")}
            site.configure(rotated, {"name": "added", "url": f"{moved.url}/added"})
            await until(moved.taken)
            await site.end("b")
            await until(lambda: len(moved.posts) == 3)
    assert (moved.subjects(), moved.subjects("/added")) == (["a", "b"], ["b"])
    assert moved.posts[0].notice(secret_of("new"))
    assert len(logged("the webhooks file is bad, so the last good one applies")) == 1


async def test_the_embedded_log_keeps_each_endpoints_last_progress_however_old(site):
    log = site.producer.log
    for name in ("quiet", "busy", "busy", "busy"):
        await site.producer.send(WEBHOOK_PROGRESS, Name("default", name), WebhookProgress())
    await log.run(log.database.prune, log.name(WEBHOOK_PROGRESS), WEBHOOK_PROGRESS, time.time() + 1)
    assert [stored.offset for stored in await log.read(WEBHOOK_PROGRESS, {0: 0}).poll()] == [0, 3]


async def test_old_notices_leave_the_view_but_only_after_they_have_been_given_up(site, receiver):
    async with site.front_end():
        await site.end("a")
        await until(receiver.taken)
    store, everything = Store(site.settings.folder / "view", site.producer.log.identity, True), {0: 0}
    for lifetime, left in ((0, 1), (-3601, 0)):
        store.outbox.expire(lifetime)
        assert len(store.outbox.after("default", {"job-updates": everything}, 10)) == left
    store.close()
