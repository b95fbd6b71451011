"""What one endpoint is owed: some notices in memory, and the positions from which the outbox has the rest.

A notice that fails stays in memory while the positions move on, so that it does not hold up later ones.
"""

import time
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass

from haulage.api.webhooks.endpoints import Endpoint
from haulage.api.webhooks.notices import type_for
from haulage.api.webhooks.outbox import Entry, Outbox
from haulage.api.webhooks.pace import Pace
from haulage.log.interface import Positions
from haulage.log.topics import JOB_UPDATES, PLAN_REVISIONS
from haulage.v1.webhooks_pb2 import WebhookProgress
from haulage.wire.values import seconds, timestamp

_BATCH = 100
_PLANS_REMEMBERED = 10_000


@dataclass(slots=True)
class Owed:
    entry: Entry
    due: float = 0.0  # by the monotonic clock
    failures: int = 0
    cause: str = "this front end has not tried it"
    is_under_way: bool = False


class Backlog:
    def __init__(
        self,
        endpoint: Endpoint,
        outbox: Outbox,
        pace: Pace,
        progress: WebhookProgress,
        ends: Mapping[str, Positions],
    ) -> None:
        """`ends` are the log's, by topic, from after the progress was read."""
        self._endpoint, self._outbox, self._pace = endpoint, outbox, pace
        self.caught_up_time = seconds(progress.caught_up_time)
        self.owed: dict[bytes, Owed] = {}
        # For a live plan: the id of the last notice delivered, and when another may follow.
        self._announced: OrderedDict[bytes, tuple[str, float]] = OrderedDict()
        saved = {JOB_UPDATES.name: progress.job_offsets, PLAN_REVISIONS.name: progress.plan_offsets}
        self._positions = {topic: _resumed(saved[topic], ends[topic]) for topic in saved}
        entries = [outbox.get(subject) for subject in progress.owed_subjects]
        self.vanished = entries.count(None)  # owed, and no longer in the log
        for entry in filter(None, entries):
            self._add(entry)
        for owed in self.owed.values():  # they may well have failed before, so new notices go first
            owed.failures = 1

    def refill(self) -> bool:
        """Says whether to call again at once."""
        wanted = min(_BATCH, self._pace.most_owed - len(self.owed))
        if wanted <= 0:
            return False
        entries = self._outbox.after(self._endpoint.name.tenant, self._positions, wanted)
        for entry in entries:
            self._positions[entry.topic][entry.partition] = entry.offset + 1
            self._add(entry)
        if len(entries) == wanted:
            return True
        self.caught_up_time = time.time()
        return False

    def note_delivery(self, owed: Owed, sent: Entry) -> None:
        owed.failures, owed.due = 0, time.monotonic() + self._pace.revision_seconds
        if owed.entry.id != sent.id:  # a later revision came meanwhile
            return
        del self.owed[sent.subject]
        if sent.topic == PLAN_REVISIONS.name:
            self._announced[sent.subject] = sent.id, owed.due
            self._announced.move_to_end(sent.subject)
            if len(self._announced) > _PLANS_REMEMBERED:
                self._announced.popitem(last=False)

    def note_failure(self, owed: Owed, cause: str) -> None:
        owed.failures, owed.cause = owed.failures + 1, cause
        owed.due = time.monotonic() + self._pace.pause_after(owed.failures)

    def progress(self) -> WebhookProgress:
        return WebhookProgress(
            job_offsets=self._positions[JOB_UPDATES.name],
            plan_offsets=self._positions[PLAN_REVISIONS.name],
            owed_subjects=list(self.owed),
            caught_up_time=timestamp(self.caught_up_time),
        )

    def _add(self, entry: Entry) -> None:
        if not type_for(self._endpoint.types, entry.type):
            return
        last_id, due = self._announced.get(entry.subject, ("", 0.0))
        if owed := self.owed.get(entry.subject):  # it keeps its pause, or a busy plan would never back off
            owed.entry = entry
        elif entry.id != last_id:  # a snapshot repeats a revision
            self.owed[entry.subject] = Owed(entry, due)


def _resumed(saved: Mapping[int, int], ends: Positions) -> Positions:
    was_made_anew = any(offset > ends.get(partition, 0) for partition, offset in saved.items())
    return {partition: 0 if was_made_anew else saved.get(partition, 0) for partition in ends}
