"""One live plan at work: it answers calls with a repaired plan at once, and improves it in between."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, nullcontext
from copy import copy
from typing import NamedTuple

from google.protobuf.message import Message

from haulage.core.diagnostics import InvalidInputError, refuse
from haulage.jobs.specs import failure_of
from haulage.live.changes import write_changes
from haulage.live.day import Day, Remainder
from haulage.live.journal import RULES, Journal
from haulage.live.previews import ShownPlans
from haulage.live.rounds import StartSearch
from haulage.live.routing.day import RoutingDay
from haulage.live.routing.quotes import plan_that_keeps_promise, quote
from haulage.live.routing.wave_plans import WaveQuestion
from haulage.live.searcher import Searcher
from haulage.live.specs import LONGEST_SEARCH_LIMIT
from haulage.ops.settings import Settings
from haulage.roads.engine import RoadsOutageError, RoadsUnavailableError
from haulage.v1.common_pb2 import Failure
from haulage.v1.live_pb2 import (
    Event,
    EventResult,
    LivePlan,
    PreviewEventsRequest,
    PreviewEventsResponse,
    QuoteOrderRequest,
    SendEventsRequest,
)
from haulage.v1.records_pb2 import PlanRecord, PlanReply
from haulage.wire.problems import Plan
from haulage.wire.values import now, seconds, without

_CHANGE_COST_SHARE = 0.25  # of the mean cost of an order
_REVISIONS_BETWEEN_SNAPSHOTS = 30
_QUOTES_KEPT = 8


class Call(NamedTuple):
    offset: int
    request: Message
    can_wait: bool = False  # it came straight to the topic, so nobody would repeat it if it were refused


class Session:
    def __init__(
        self,
        id: str,
        records: Sequence[PlanRecord],
        settings: Settings,
        start_search: StartSearch,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._journal = Journal(id, records, settings)
        self.searcher = Searcher(self._journal, start_search, clock)
        self._events: list[Event] = []  # applied, and in no revision yet
        self._promising: Plan | None = None  # has room for an order among them
        self._quoted: deque[tuple[str, Plan | None]] = deque(maxlen=_QUOTES_KEPT)  # by order id
        self._shown = ShownPlans()
        self._unanswered: deque[Call] = deque()
        self.outage: RoadsOutageError | None = None  # what the first of those is waiting for
        self._change_cost: float | None = None
        self._revisions_since_snapshot = len(records)
        self._bytes_until_snapshot = 0
        if records:
            self._change_cost = self._price_on_change()
            is_recent = time.time() - seconds(self._journal.latest.update_time) < LONGEST_SEARCH_LIMIT
            if is_recent and not self._journal.is_closed:
                self.searcher.wake()  # its last worker may have been cut short

    def answer(self, calls: Sequence[Call]) -> Iterator[tuple[int, Message]]:
        """Records to publish and replies by offset, in the order in which they must reach the log.

        A call that waits for the roads holds up later ones that can wait, until `retry` gets through.
        """
        self._unanswered.extend(calls)
        if not self.outage:
            yield from self._answer_in_order()
        if self.outage:
            yield from self._answer_callers(self.outage)

    def retry(self) -> Iterator[tuple[int, Message]]:
        self.outage = None
        return self.answer([])

    def improve(self) -> Iterator[PlanRecord]:
        """Takes one step of the search."""
        if gained := self.searcher.step(self._remainder):
            yield self._revise(gained)
            yield from self._snapshot_if_due()

    def close(self) -> None:
        self.searcher.close()

    def wave_question(self) -> WaveQuestion:
        """A copy of the day, to be planned on another thread. Raises InvalidInputError."""
        if not isinstance(day := self._journal.open_day(), RoutingDay):
            refuse("WRONG_KIND", "", "waves are for routing plans, and this is a network plan")
        return WaveQuestion(day.fork().state, self._journal.latest.revision)

    @property
    def is_closed(self) -> bool:
        return self._journal.is_closed

    def _answer_in_order(self) -> Iterator[tuple[int, Message]]:
        replies: list[tuple[int, PlanReply]] = []
        self.searcher.take_turn(len(self._unanswered))
        while self._unanswered:
            offset, request, can_wait = self._unanswered[0]
            if isinstance(request, SendEventsRequest):
                try:
                    replies.append((offset, self._apply_all(request.events, offset, can_wait)))
                except RoadsOutageError as error:
                    self.outage = error
                    break
            else:
                yield from self._flush(replies)
                replies = [(offset, self._look_up(request))]
            self._unanswered.popleft()
        yield from self._flush(replies)

    def _answer_callers(self, outage: RoadsOutageError) -> Iterator[tuple[int, Message]]:
        """Their events may not overtake the one that waits, so they are told to come back."""
        asked = [call for call in self._unanswered if not call.can_wait]
        self._unanswered = deque(call for call in self._unanswered if call.can_wait)
        message = f"an earlier event of this plan is waiting for the roads: {outage}"
        for offset, request, _ in asked:
            if isinstance(request, SendEventsRequest | PreviewEventsRequest):
                reply = PlanReply(failure=Failure(reason="ROADS_UNAVAILABLE", message=message))
            else:
                reply = self._look_up(request)
            yield from self._flush([(offset, reply)])

    def _remainder(self) -> Remainder:
        return self._journal.existing_day().remainder(self._change_cost)

    def _apply_all(self, events: Sequence[Event], offset: int, can_wait: bool) -> PlanReply:
        """Raises RoadsOutageError if the call can wait, and has then changed nothing."""
        journal, earlier, promising = self._journal, len(self._events), self._promising
        is_new = offset > journal.events_offset
        try:
            with journal.all_or_none(events) if can_wait else nullcontext():
                reply = PlanReply(results=[self._apply(event, is_new, can_wait) for event in events])
        except RoadsOutageError:
            self._events, self._promising = self._events[:earlier], promising
            raise
        journal.events_offset = max(offset, journal.events_offset)
        return reply

    def _apply(self, event: Event, is_new: bool, can_wait: bool) -> EventResult:
        def check(day: Day) -> None:
            if isinstance(day, RoutingDay) and event.HasField("accept_quote"):
                id = event.accept_quote.details.order.id
                quoted = dict(self._quoted).get(id)
                self._promising = plan_that_keeps_promise(
                    day, id, self._change_cost, self.searcher.seek, quoted
                )
            elif event.HasField("add_order"):  # the room that its quote found may have taken a search
                self._promising = dict(self._quoted).get(event.add_order.order.id) or self._promising

        if event.id in self._journal.applied:
            return EventResult(event_id=event.id, duplicate=True)
        try:
            if not is_new:  # applying it now would put it after events that came later
                refuse("REFUSED_EARLIER", "", "the event could not apply when it first came")
            result = self._journal.apply(event, check)
        except (InvalidInputError, RoadsUnavailableError) as error:
            if can_wait and isinstance(error, RoadsOutageError):
                raise
            return EventResult(event_id=event.id, refusal=_refusal(error))
        self._events.append(event)
        return result

    def _look_up(self, request: Message) -> PlanReply:
        reply = PlanReply()
        try:
            if isinstance(request, PreviewEventsRequest):
                reply.preview.CopyFrom(self._preview(request.events))
            elif not isinstance(request, QuoteOrderRequest):
                self._journal.existing_day().write_problem(reply.problem)
            elif isinstance(day := self._journal.open_day(), RoutingDay):
                answer, plan = quote(
                    day, self._journal.latest, request.details, self._price_on_change(), self.searcher.seek
                )
                self._quoted.append((request.details.order.id, plan))
                reply.quote.CopyFrom(answer)
            else:
                refuse("WRONG_KIND", "", "quotes are for routing plans, and this is a network plan")
        except (InvalidInputError, RoadsUnavailableError) as error:
            reply.failure.CopyFrom(_refusal(error))
        return reply

    def _preview(self, events: Sequence[Event]) -> PreviewEventsResponse:
        """A copy of this session takes them in, by the code that would do so if they were sent."""
        latest, trial = self._journal.latest, copy(self)
        trial._journal, trial._events = self._journal.fork(), []
        trial.searcher = self.searcher.fork(trial._journal)
        with closing(trial):
            results = [trial._apply(event, is_new=True, can_wait=False) for event in events]
            if trial._events:
                remainder, _ = trial._repaired()
                shown = trial._next_revision(remainder)
                self._shown.keep(trial._events, remainder.standing)
            else:
                shown = without(latest, "changes", "event_ids")
        shown.revision = latest.revision
        return PreviewEventsResponse(
            results=results, live_plan=shown, extra_cost=shown.plan.cost - latest.plan.cost
        )

    def _flush(self, replies: list[tuple[int, PlanReply]]) -> Iterator[tuple[int, Message]]:
        if has_news := bool(self._events):
            yield 0, self._take_in_events()
        if has_news and self._journal.is_closed:  # its worker lets it go with the last reply
            yield 0, self._journal.snapshot()
        for offset, reply in replies:
            reply.revision = self._journal.latest.revision
            yield offset, reply
        if has_news and not self._journal.is_closed:
            yield from ((0, record) for record in self._snapshot_if_due())

    def _take_in_events(self) -> PlanRecord:
        remainder, is_repaired = self._repaired()
        record, self._promising = self._revise(remainder), None
        if self._journal.is_closed:
            self.searcher.sleep()
        elif not is_repaired and record.live_plan.changes.ListFields():
            self.searcher.note_changes()
        return record

    def _repaired(self) -> tuple[Remainder, bool]:
        """What the events have left, and whether that needed a repair."""
        journal, self._change_cost = self._journal, self._price_on_change()
        remainder = self._remainder()
        if is_repaired := remainder.needs_repair:
            if self._promising is not None:
                remainder.take_gains(self._promising, 0.0)
            # The first revision keeps the caller's start.
            self.searcher.repair(
                remainder, may_search=bool(journal.latest.revision) and not journal.is_closed
            )
            # If the repair has found better, its round goes on and publishes that.
            if (shown := self._shown.find(self._events)) is not None:
                remainder.reinstate(shown)
        return remainder, is_repaired

    def _price_on_change(self) -> float | None:
        journal, day = self._journal, self._journal.day
        if not isinstance(day, RoutingDay):
            return None
        # A first plan is made in a hurry, and is not worth clinging to.
        assert journal.create_time
        is_settled = (
            self.searcher.has_slept or time.time() - seconds(journal.create_time) > self.searcher.limit
        )
        has_left = any(journey.start or journey.stopped for journey in day.state.journeys.values())
        has_left |= day.state.waves.last_dispatch > -math.inf
        if not (is_settled or journal.terms.HasField("starting_plan") or has_left):
            return None
        if journal.terms.HasField("change_cost"):
            return journal.terms.change_cost
        revision = journal.latest
        if not revision.revision:  # only the starting plan can say what an order costs
            unpriced = day.remainder(0.0)
            unpriced.settle_for(self.searcher.seek(unpriced, lambda _: True))
            unpriced.write(revision := LivePlan())
        plan, costs = revision.plan.routing, revision.plan.routing.costs
        served = len(day.state.problem.orders) - len(plan.unassigned_orders)
        mean_cost = (costs.total - costs.fixed - costs.opening - costs.skipped) / max(1, served)
        return float(f"{_CHANGE_COST_SHARE * mean_cost:.2g}")  # so that it does not flicker with every event

    def _next_revision(self, remainder: Remainder) -> LivePlan:
        journal = self._journal
        revision = LivePlan(
            id=journal.latest.id,
            display_name=journal.terms.display_name,
            revision=journal.latest.revision + 1,
            closed=journal.is_closed,
            create_time=journal.create_time,
            update_time=now(),
            event_ids=[event.id for event in self._events],
            event_count=len(journal.applied),
            change_cost=self._change_cost or 0.0,
        )
        remainder.write(revision)
        write_changes(revision.changes, journal.latest.plan, revision.plan)
        return revision

    def _revise(self, remainder: Remainder) -> PlanRecord:
        journal, revision = self._journal, self._next_revision(remainder)
        record = PlanRecord(
            live_plan=revision, events=self._events, events_offset=journal.events_offset, rules=RULES
        )
        self._shown.clear()
        journal.adopt(revision)
        journal.store_roads(record)
        self._events = []
        self._revisions_since_snapshot += 1
        self._bytes_until_snapshot -= revision.ByteSize()
        return record

    def _snapshot_if_due(self) -> Iterator[PlanRecord]:
        """Snapshots take at most as much of the log as revisions do."""
        if self._revisions_since_snapshot >= _REVISIONS_BETWEEN_SNAPSHOTS and self._bytes_until_snapshot <= 0:
            record = self._journal.snapshot()
            self._revisions_since_snapshot, self._bytes_until_snapshot = 0, record.ByteSize()
            yield record


def _refusal(error: InvalidInputError | RoadsUnavailableError) -> Failure:
    if isinstance(error, RoadsUnavailableError):
        return Failure(reason="ROADS_UNAVAILABLE", message=str(error))
    return failure_of(error, error.errors[0].reason)
