"""One live plan at work: it answers calls with a repaired plan at once, and improves it in between."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from google.protobuf.message import Message

from haulage.core.diagnostics import InvalidInputError, refuse
from haulage.core.search import Budget, Search
from haulage.live.changes import write_changes
from haulage.live.day import Remainder
from haulage.live.journal import Journal
from haulage.live.quotes import quote
from haulage.live.routing_day import RoutingDay
from haulage.ops.settings import Settings
from haulage.v1.common_pb2 import Failure
from haulage.v1.live_pb2 import Event, EventResult, LivePlan, QuoteOrderRequest, SendEventsRequest
from haulage.v1.records_pb2 import PlanRecord, PlanReply
from haulage.wire.live_plans import DEFAULT_SEARCH_LIMIT, LONGEST_SEARCH_LIMIT
from haulage.wire.problems import Plan, Problem
from haulage.wire.roads import RoadsUnavailableError
from haulage.wire.scores import is_better
from haulage.wire.specs import failure_of
from haulage.wire.values import now, seconds

StartSearch = Callable[[Problem, Budget, Plan | None, frozenset[str]], Search[Any]]

# Annealing gives its best as it ends, so the search runs in rounds that double while they bring a gain.
_FIRST_ROUND_SECONDS = 0.6
# Insertion alone lets a plan decay, and events that never pause leave the search no other turn.
_REPAIR_GENERATIONS = 4
_REPAIR_SECONDS = 0.08  # after which no more than the first is begun
_WORTHWHILE_GAIN = 1e-4  # of the cost
_CHANGE_COST_SHARE = 0.25  # of the mean cost of an order
_REVISIONS_BETWEEN_SNAPSHOTS = 30


class Call(NamedTuple):
    offset: int
    request: Message


class _Round(NamedTuple):
    remainder: Remainder
    search: Search[Any]
    budget: Budget


class Session:
    def __init__(
        self, id: str, records: Sequence[PlanRecord], settings: Settings, start_search: StartSearch
    ) -> None:
        self._journal, self._start_search = Journal(id, records, settings), start_search
        self._events: list[Event] = []  # applied, and in no revision yet
        self._round: _Round | None = None
        self._round_seconds = _FIRST_ROUND_SECONDS
        self._seconds_left = 0.0
        self._change_cost = 0.0
        self._revisions_since_snapshot = len(records)
        self._bytes_until_snapshot = 0
        self._has_slept = False
        self._owed_generations = 0.0
        age = time.time() - seconds(self._journal.latest.update_time)
        if records and age < LONGEST_SEARCH_LIMIT:  # its last worker may have been cut short
            self._restart_search()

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
        if self._round is None:
            # Changes are priced against the latest revision, so whatever beats it also costs less.
            remainder = self._journal.existing_day().remainder(self._change_cost)
            if remainder.problem is None:
                self._seconds_left = 0.0
                return
            budget = Budget(min(self._round_seconds, self._seconds_left), seed=self._seed())
            self._round = _Round(
                remainder,
                self._start_search(remainder.problem, budget, remainder.start, remainder.disturbed),
                budget,
            )
        remainder, search, budget = self._round
        search.step()
        if not search.has_ended(budget):
            return
        best = search.best()
        self._seconds_left = (
            0.0 if search.exhausted or search.proven_optimal else self._seconds_left - budget.seconds
        )
        self._round_seconds *= 2
        self.close()
        if best is not None and self._is_gain(remainder, best := remainder.safeguard(best)):
            yield self._revise(remainder, best)
            yield from self._snapshot_if_due()
        else:
            self._seconds_left = 0.0
        self._has_slept |= not self.wants_to_search

    def close(self) -> None:
        if self._round:
            self._round.search.close()
            self._round = None

    @property
    def _search_limit(self) -> float:
        terms = self._journal.terms
        return seconds(terms.search_limit) if terms.HasField("search_limit") else DEFAULT_SEARCH_LIMIT

    def _seed(self) -> int:
        return self._journal.latest.revision

    def _apply(self, event: Event, is_new: bool) -> EventResult:
        if event.id in self._journal.applied:
            return EventResult(event_id=event.id, duplicate=True)
        try:
            if not is_new:  # applying it now would put it after events that came later
                refuse("REFUSED_EARLIER", "", "the event could not apply when it first came")
            self._journal.apply(event)
        except (InvalidInputError, RoadsUnavailableError) as error:
            return EventResult(event_id=event.id, refusal=_refusal(error))
        self._events.append(event)
        return EventResult(event_id=event.id)

    def _look_up(self, request: Message) -> PlanReply:
        reply = PlanReply()
        try:
            if not isinstance(request, QuoteOrderRequest):
                self._journal.existing_day().write_problem(reply.problem)
            elif isinstance(day := self._journal.open_day(), RoutingDay):
                reply.quote.CopyFrom(quote(day, self._journal.latest, request.details, self._repair))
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
        # Where events come faster than a round ends, this is the only way that its gain gets out.
        found = self._round.search.best() if self._round and self._round.search.improvements > 1 else None
        self._restart_search()
        remainder = self._journal.existing_day().remainder(self._change_cost)
        if self._journal.is_closed or not self._journal.latest.revision:  # the first keeps the caller's start
            return self._revise(remainder, self._repair(remainder))
        if found is not None:
            remainder.continue_from(found)
        return self._revise(remainder, self._repair(remainder, self._affordable_generations(calls)))

    def _affordable_generations(self, calls: int) -> int | None:
        """The more calls have had to wait, the fewer. Fractions add up, so the search never starves."""
        owed = self._owed_generations + _REPAIR_GENERATIONS / calls**1.5
        generations, self._owed_generations = divmod(owed, 1)
        return int(generations) or None

    def _restart_search(self) -> None:
        self.close()
        self._change_cost, self._round_seconds = self._price_on_change(), _FIRST_ROUND_SECONDS
        self._seconds_left = 0.0 if self._journal.is_closed else self._search_limit

    def _price_on_change(self) -> float:
        journal, day = self._journal, self._journal.day
        if not isinstance(day, RoutingDay):
            return 0.0
        # A first plan is made in a hurry, and is not worth clinging to.
        assert journal.create_time
        is_settled = self._has_slept or time.time() - seconds(journal.create_time) > self._search_limit
        if not (is_settled or journal.terms.HasField("starting_plan") or day.state.journeys):
            return 0.0
        if journal.terms.HasField("change_cost"):
            return journal.terms.change_cost
        revision = journal.latest
        if not revision.revision:  # only the starting plan can say what an order costs
            unpriced = day.remainder(0.0)
            unpriced.write(revision := LivePlan(), self._repair(unpriced))
        plan = revision.plan.routing
        orders = {visit.order_id for route in plan.routes for visit in route.visits} - {""}
        mean_cost = (plan.costs.total - plan.costs.fixed - plan.costs.skipped) / max(1, len(orders))
        return float(f"{_CHANGE_COST_SHARE * mean_cost:.2g}")  # so that it does not flicker with every event

    def _repair(self, remainder: Remainder, generations: int | None = None) -> Plan | None:
        """Puts in what the start lacks, and then searches for up to so many generations."""
        if remainder.problem is None:
            return None
        budget = Budget(_FIRST_ROUND_SECONDS, generations, seed=self._seed())
        with closing(
            self._start_search(remainder.problem, budget, remainder.start, remainder.disturbed)
        ) as search:
            while not search.improvements:
                search.step()
            while generations and not search.has_ended(budget):
                search.step()
                if budget.elapsed() > _REPAIR_SECONDS:
                    break
            plan = search.best()
        assert plan is not None
        return remainder.safeguard(plan)

    def _is_gain(self, remainder: Remainder, plan: Plan) -> bool:
        assert remainder.start is not None
        *limits, cost = remainder.score(remainder.start)
        return is_better(remainder.score(plan), (*limits, cost * (1 - _WORTHWHILE_GAIN)))

    def _revise(self, remainder: Remainder, plan: Plan | None) -> PlanRecord:
        journal = self._journal
        record = PlanRecord(events=self._events, events_offset=journal.events_offset)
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
                change_cost=self._change_cost,
            )
        )
        remainder.write(revision, plan)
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
