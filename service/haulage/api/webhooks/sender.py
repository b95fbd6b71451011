"""Sends one endpoint its notices, and records how far it has come."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import aclosing, suppress
from functools import partial
from typing import NamedTuple

from haulage.api.webhooks.backlog import Backlog, Owed
from haulage.api.webhooks.endpoints import Endpoint
from haulage.api.webhooks.notices import type_for
from haulage.api.webhooks.outbox import Outbox
from haulage.api.webhooks.pace import Pace
from haulage.api.webhooks.posting import DELIVERED, UNANSWERED, Poster
from haulage.api.webhooks.progress import ProgressRecords
from haulage.core.tasks import cancel, running, wait_at_most
from haulage.log.connect import persistently
from haulage.log.follower import Follower
from haulage.log.interface import LogUnavailableError
from haulage.log.producer import Producer
from haulage.log.topics import Topic
from haulage.ops import metrics
from haulage.ops.logs import logger
from haulage.v1.webhooks_pb2 import WebhookNotice
from haulage.wire.values import timestamp

_IDLE_SECONDS = 30.0
_IDLE_SAVE_SECONDS = 600.0
_WARNING_SECONDS = 60.0


class Sources(NamedTuple):
    """What all of a front end's senders share."""

    producer: Producer
    followers: Mapping[Topic, Follower]  # those that fill the outbox
    outbox: Outbox
    progress: ProgressRecords
    pace: Pace


class Sender:
    def __init__(self, endpoint: Endpoint, sources: Sources) -> None:
        self.endpoint, self._sources, self._pace = endpoint, sources, sources.pace
        self._lifetime = sources.producer.settings.job_ttl_seconds
        self._log = logger.bind(tenant=endpoint.name.tenant, endpoint=endpoint.name.id)
        self._changed = sources.outbox.signal(endpoint.name.tenant)
        self._has_news = asyncio.Event()  # for the record of its progress
        self._attempts: set[asyncio.Task[None]] = set()
        self._answers, self._failures_in_a_row = False, 0
        self._paused_until = self._quiet_until = 0.0
        self.backlog: Backlog | None = None  # once it is sending

    async def run(self) -> None:
        """Until it is cancelled."""
        backlog = self.backlog = await self._resume()
        async with aclosing(Poster(self.endpoint, self._pace.timeout_seconds)) as poster:
            try:
                async with running(self._keep_saving(backlog)):
                    await self._keep_sending(backlog, poster)
            finally:
                await self._wind_up(backlog)

    @property
    def _is_down(self) -> bool:
        return self._failures_in_a_row >= self._pace.outage_failures

    async def _resume(self) -> Backlog:
        producer, followers, outbox, records, pace = self._sources
        progress = (await records.load([self.endpoint.name]))[self.endpoint.name]
        ends = {}
        for topic, follower in followers.items():  # the last sender's view may have been ahead of this one
            ends[topic.name] = await persistently(partial(producer.log.end_positions, topic))
            await persistently(follower.catch_up)
        backlog = Backlog(self.endpoint, outbox, pace, progress, ends)
        if backlog.vanished or backlog.caught_up_time < time.time() - self._lifetime:
            since = timestamp(backlog.caught_up_time).ToJsonString()
            self._log.error("webhook notices may have expired unsent", since=since, at_least=backlog.vanished)
            metrics.WEBHOOKS_GIVEN_UP.inc(max(1, backlog.vanished))
            self._has_news.set()
        return backlog

    async def _keep_sending(self, backlog: Backlog, poster: Poster) -> None:
        while True:
            changed = self._changed.next()
            has_more = backlog.refill()
            has_more |= self._give_up_expired(backlog)
            pause = min(self._start_attempts(backlog, poster), _IDLE_SECONDS, self._lifetime / 4)
            await wait_at_most(0 if has_more else pause, changed.wait())

    def _give_up_expired(self, backlog: Backlog) -> bool:
        oldest = time.time() - self._lifetime
        expired = [
            each for each in backlog.owed.values() if each.entry.time < oldest and not each.is_under_way
        ]
        for owed in expired:
            del backlog.owed[owed.entry.subject]
            notice = WebhookNotice.FromString(owed.entry.notice)
            self._log.error("webhook notice given up", cause=owed.cause, **_about(notice))
            metrics.WEBHOOKS_GIVEN_UP.inc()
            self._has_news.set()
        return bool(expired)

    def _start_attempts(self, backlog: Backlog, poster: Poster) -> float:
        """Returns the time until another is due, unless something changes before."""
        # One attempt at a time is enough to find out whether an endpoint is back.
        room = (self._pace.most_attempts if self._answers and not self._is_down else 1) - len(self._attempts)
        now = time.monotonic()
        if room <= 0 or now < self._paused_until:
            return _IDLE_SECONDS if room <= 0 else self._paused_until - now
        waiting = [each for each in backlog.owed.values() if not each.is_under_way]
        due = sorted((each for each in waiting if each.due <= now), key=lambda each: each.failures)
        for owed in due[:room]:
            owed.is_under_way = True
            attempt = asyncio.create_task(self._attempt(backlog, poster, owed))
            self._attempts.add(attempt)
            attempt.add_done_callback(self._note_end)
        return min((each.due - now for each in waiting if each.due > now), default=_IDLE_SECONDS)

    async def _attempt(self, backlog: Backlog, poster: Poster, owed: Owed) -> None:
        entry = owed.entry
        notice = WebhookNotice.FromString(entry.notice)
        notice.type = type_for(self.endpoint.types, entry.type) or entry.type
        outcome, cause, retry_after = await poster.post(notice)
        metrics.WEBHOOK_ATTEMPTS.labels(outcome).inc()
        owed.is_under_way, self._answers, now = False, outcome != UNANSWERED, time.monotonic()
        self._failures_in_a_row = 0 if outcome == DELIVERED else self._failures_in_a_row + 1
        if outcome == DELIVERED:
            self._log.debug("webhook notice delivered", **_about(notice))
            backlog.note_delivery(owed, entry)
            self._has_news.set()
            return
        backlog.note_failure(owed, cause)
        if self._is_down:  # or a long backlog would be tried at full speed
            retry_after = max(retry_after, self._pace.pause_after(1))
        self._paused_until = max(self._paused_until, now + min(retry_after, self._pace.longest_retry_seconds))
        if now >= self._quiet_until:
            self._quiet_until = now + _WARNING_SECONDS
            self._log.warning("webhook attempt failed", cause=cause, owed=len(backlog.owed), **_about(notice))

    def _note_end(self, attempt: asyncio.Task[None]) -> None:
        self._attempts.discard(attempt)
        self._changed.notify()

    async def _keep_saving(self, backlog: Backlog) -> None:
        """Also when idle, so that a successor can tell a quiet time from one without a sender."""
        while True:
            await wait_at_most(min(_IDLE_SAVE_SECONDS, self._lifetime / 4), self._has_news.wait())
            self._has_news.clear()
            await persistently(lambda: self._sources.progress.save(self.endpoint.name, backlog.progress()))
            await asyncio.sleep(self._pace.save_seconds)

    async def _wind_up(self, backlog: Backlog) -> None:
        """What is cut off here, or not recorded, the next sender repeats."""
        try:
            if self._attempts:
                await asyncio.wait(self._attempts, timeout=self._pace.handover_seconds)
        finally:
            await cancel(*self._attempts)
        with suppress(LogUnavailableError):
            saving = self._sources.progress.save(self.endpoint.name, backlog.progress())
            await wait_at_most(self._pace.handover_seconds, saving)


def _about(notice: WebhookNotice) -> dict[str, str]:
    subject = {"job": notice.job.id} if notice.HasField("job") else {"live_plan": notice.live_plan.id}
    return {"notice": notice.id, **subject}
