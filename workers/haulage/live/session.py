"""One live plan at work: it answers calls with a repaired plan at once, and improves it in between."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from google.protobuf.message import Message

from haulage.core.diagnostics import InvalidInputError, refuse
from haulage.live.changes import write_changes
from haulage.live.day import Day, Remainder
from haulage.live.journal import RULES, Journal
from haulage.live.rounds import Round, StartSearch
from haulage.live.routing.day import RoutingDay
from haulage.live.routing.quotes import plan_that_keeps_promise, quote
from haulage.ops.settings import Settings
from haulage.v1.common_pb2 import Failure
from haulage.v1.live_pb2 import Event, EventResult, LivePlan, QuoteOrderRequest, SendEventsRequest
from haulage.v1.records_pb2 import PlanRecord, PlanReply
from haulage.wire.live_plans import DEFAULT_SEARCH_LIMIT, LONGEST_SEARCH_LIMIT
from haulage.wire.problems import Plan
from haulage.wire.roads import RoadsUnavailableError
from haulage.wire.specs import failure_of
from haulage.wire.values import now, seconds

# Annealing gives its best as it ends, so the search runs in rounds that double while they bring a gain.
_FIRST_ROUND_SECONDS = 0.6
_SECONDS_A_NEWCOMER, _MOST_FOR_NEWCOMERS = 0.01, 0.9  # many at once need one long round more than two short
# For the same reason, a round must fit into the lull between two repairs, or nearly all of it is lost.
_SHARE_OF_A_LULL, _SHORTEST_ROUND_SECONDS = 0.85, 0.1
# A repair's answer is the best plan after so many steps of a new round, or fewer once it has taken so long.
_REPAIR_STEPS, _REPAIR_SECONDS = 3, 0.015
_WORTHWHILE_GAIN = 1e-4  # of the cost
_CHANGE_COST_SHARE = 0.25  # of the mean cost of an order
_REVISIONS_BETWEEN_SNAPSHOTS = 30
_QUOTES_KEPT = 8


class Call(NamedTuple):
    offset: int
    request: Message


class Session:
    def __init__(
        self,
        id: str,
        records: Sequence[PlanRecord],
        settings: Settings,
        start_search: StartSearch,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._journal, self._start_search = Journal(id, records, settings), start_search
        self._clock = clock
        self._events: list[Event] = []  # applied, and in no revision yet
        self._promising: Plan | None = None  # has room for an order among them
        self._quoted: deque[tuple[str, Plan | None]] = deque(maxlen=_QUOTES_KEPT)  # by order id
        self._round: Round | None = None
        self._last_round: Round | None = None  # lends its arrays to the next
        self._round_seconds = _FIRST_ROUND_SECONDS
        self._seconds_left = 0.0
        self._lull, self._since_repair = _FIRST_ROUND_SECONDS, 0.0  # in seconds of search
        self._is_worth_another_round = False
        self._change_cost: float | None = None
        self._revisions_since_snapshot = len(records)
        self._bytes_until_snapshot = 0
        self._has_slept = False
        if records:
            self._change_cost = self._price_on_change()
            if time.time() - seconds(self._journal.latest.update_time) < LONGEST_SEARCH_LIMIT:
                self._wake()  # its last worker may have been cut short

    @property
    def wants_to_search(self) -> bool:
        return self._seconds_left > 0

    @property
    def is_between_rounds(self) -> bool:
        return self._round is None

    def answer(self, calls: Sequence[Call]) -> Iterator[tuple[int, Message]]:
        """Records to publish and replies by offset, in the order in which they must reach the log."""
        replies: list[tuple[int, PlanReply]] = []
        for offset, request in calls:
            if isinstance(request, SendEventsRequest):
                is_new = offset > self._journal.events_offset
                replies.append(
                    (offset, PlanReply(results=[self._apply(event, is_new) for event in request.events]))
                )
                self._journal.events_offset = max(offset, self._journal.events_offset)
            else:
                yield from self._flush(replies)
                replies = [(offset, self._look_up(request))]
        yield from self._flush(replies)

    def improve(self) -> Iterator[PlanRecord]:
        """Takes one step of the search."""
        day = self._journal.existing_day()
        if self._round is None:
            # Changes are priced against the latest revision, so whatever beats it also costs less.
            self._round = self._begin_round(
                day.remainder(self._change_cost), min(self._round_seconds, self._seconds_left)
            )
            self._is_worth_another_round = False
            if self._round is None:
                self._seconds_left = 0.0
                return
        round = self._round
        if not round.has_ended:
            round.step()
        if not round.has_ended:
            return
        remainder, best = day.remainder(self._change_cost), round.best()
        self.close()
        self._round_seconds *= 2
        self._since_repair += round.seconds
        has_gained = remainder.take_gains(best, _WORTHWHILE_GAIN)
        self._seconds_left -= max(round.seconds, _FIRST_ROUND_SECONDS)
        if not (self._is_worth_another_round or (has_gained and not round.is_final)):
            self._seconds_left = 0.0
        if has_gained:
            yield self._revise(remainder)
            yield from self._snapshot_if_due()
        self._has_slept |= not self.wants_to_search

    def close(self) -> None:
        if self._round:
            self._round.close()
            self._round, self._last_round = None, self._round

    @property
    def _search_limit(self) -> float:
        terms = self._journal.terms
        return seconds(terms.search_limit) if terms.HasField("search_limit") else DEFAULT_SEARCH_LIMIT

    def _apply(self, event: Event, is_new: bool) -> EventResult:
        def check(day: Day) -> None:
            if isinstance(day, RoutingDay) and event.HasField("accept_quote"):
                id = event.accept_quote.details.order.id
                quoted = dict(self._quoted).get(id)
                self._promising = plan_that_keeps_promise(day, id, self._change_cost, self._seek, quoted)
            elif event.HasField("add_order"):  # the room that its quote found may have taken a search
                self._promising = dict(self._quoted).get(event.add_order.order.id) or self._promising

        if event.id in self._journal.applied:
            return EventResult(event_id=event.id, duplicate=True)
        try:
            if not is_new:  # applying it now would put it after events that came later
                refuse("REFUSED_EARLIER", "", "the event could not apply when it first came")
            result = self._journal.apply(event, check)
        except (InvalidInputError, RoadsUnavailableError) as error:
            return EventResult(event_id=event.id, refusal=_refusal(error))
        self._events.append(event)
        return result

    def _look_up(self, request: Message) -> PlanReply:
        reply = PlanReply()
        try:
            if not isinstance(request, QuoteOrderRequest):
                self._journal.existing_day().write_problem(reply.problem)
            elif isinstance(day := self._journal.open_day(), RoutingDay):
                answer, plan = quote(
                    day, self._journal.latest, request.details, self._change_cost, self._seek
                )
                self._quoted.append((request.details.order.id, plan))
                reply.quote.CopyFrom(answer)
            else:
                refuse("WRONG_KIND", "", "quotes are for routing plans, and this is a network plan")
        except (InvalidInputError, RoadsUnavailableError) as error:
            reply.failure.CopyFrom(_refusal(error))
        return reply

    def _flush(self, replies: list[tuple[int, PlanReply]]) -> Iterator[tuple[int, Message]]:
        if has_news := bool(self._events):
            yield 0, self._take_in_events(calls=len(replies))
        if has_news and self._journal.is_closed:  # its keeper leaves with the last reply
            yield 0, self._journal.snapshot()
        for offset, reply in replies:
            reply.revision = self._journal.latest.revision
            yield offset, reply
        if has_news and not self._journal.is_closed:
            yield from ((0, record) for record in self._snapshot_if_due())

    def _take_in_events(self, calls: int) -> PlanRecord:
        journal, self._change_cost = self._journal, self._price_on_change()
        began, remainder = self._clock(), journal.existing_day().remainder(self._change_cost)
        if is_repaired := remainder.needs_repair:
            for plan in (self._round.news() if self._round else None, self._promising):
                if plan is not None:
                    remainder.take_gains(plan, 0.0)
            # The first revision keeps the caller's start, and calls that have queued have waited enough.
            deadline = math.inf if remainder.is_pressing else began + _REPAIR_SECONDS * (calls == 1)
            self._repair(
                remainder, -math.inf if journal.is_closed or not journal.latest.revision else deadline
            )
        record, self._promising = self._revise(remainder), None
        if journal.is_closed:
            self._seconds_left = 0.0
            self.close()
        elif is_repaired or record.live_plan.changes.ListFields():
            self._is_worth_another_round = not is_repaired or self._lull < _FIRST_ROUND_SECONDS
            self._wake()
        return record

    def _wake(self) -> None:
        self._round_seconds = _FIRST_ROUND_SECONDS
        self._seconds_left = 0.0 if self._journal.is_closed else self._search_limit

    def _price_on_change(self) -> float | None:
        journal, day = self._journal, self._journal.day
        if not isinstance(day, RoutingDay):
            return None
        # A first plan is made in a hurry, and is not worth clinging to.
        assert journal.create_time
        is_settled = self._has_slept or time.time() - seconds(journal.create_time) > self._search_limit
        has_left = any(journey.start or journey.stopped for journey in day.state.journeys.values())
        if not (is_settled or journal.terms.HasField("starting_plan") or has_left):
            return None
        if journal.terms.HasField("change_cost"):
            return journal.terms.change_cost
        revision = journal.latest
        if not revision.revision:  # only the starting plan can say what an order costs
            unpriced = day.remainder(0.0)
            unpriced.settle_for(self._seek(unpriced, lambda _: True))
            unpriced.write(revision := LivePlan())
        plan = revision.plan.routing
        served = len(day.state.problem.orders) - len(plan.unassigned_orders)
        mean_cost = (plan.costs.total - plan.costs.fixed - plan.costs.skipped) / max(1, served)
        return float(f"{_CHANGE_COST_SHARE * mean_cost:.2g}")  # so that it does not flicker with every event

    def _begin_round(self, remainder: Remainder, seconds: float) -> Round | None:
        if remainder.problem is None:
            return None
        seconds = min(seconds, max(self._search_limit, _REPAIR_SECONDS))
        return Round(
            remainder,
            self._start_search,
            seconds,
            self._journal.latest.revision,
            self._round or self._last_round,
            self._clock,
        )

    def _repair(self, remainder: Remainder, deadline: float) -> None:
        """Begins a new round, whose first plan has what the start lacks."""
        lull = _SHARE_OF_A_LULL * (self._since_repair + self._round.seconds) if self._round else math.inf
        self._lull, self._since_repair = min((self._lull + lull) / 2, _FIRST_ROUND_SECONDS), 0.0
        self.close()
        more = min(_SECONDS_A_NEWCOMER * remainder.newcomers, _MOST_FOR_NEWCOMERS)
        seconds = max(self._lull, _SHORTEST_ROUND_SECONDS) + more
        self._round = round = self._begin_round(remainder, seconds)
        for _ in range(_REPAIR_STEPS):
            if round and not round.has_ended and self._clock() < deadline:
                round.step()
        remainder.settle_for(round.best() if round else None)

    def _seek(self, remainder: Remainder, is_enough: Callable[[Plan], bool]) -> Plan | None:
        """A round of its own, which ends with the first plan that will do."""
        if not (round := self._begin_round(remainder, _FIRST_ROUND_SECONDS)):
            return None
        with closing(round):
            plan: Plan | None = round.best()
            while not (round.has_ended or (plan is not None and is_enough(plan))):
                round.step()
                plan = round.news()
            return round.best()

    def _revise(self, remainder: Remainder) -> PlanRecord:
        journal = self._journal
        record = PlanRecord(events=self._events, events_offset=journal.events_offset, rules=RULES)
        revision = record.live_plan
        revision.MergeFrom(
            LivePlan(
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
        )
        remainder.write(revision)
        write_changes(revision.changes, journal.latest.plan, revision.plan)
        journal.adopt(revision)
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
