"""A live plan as its records tell it. A new worker replays them through the code that first applied them."""

from collections.abc import Sequence
from typing import cast

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.core.diagnostics import Findings, refuse
from haulage.live.day import Day
from haulage.live.network_day import NetworkDay
from haulage.live.routing_day import RoutingDay
from haulage.live.routing_state import RoutingState
from haulage.ops.settings import Settings
from haulage.routing.model import Plan as RoutingPlan
from haulage.routing.model import Problem as RoutingProblem
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec
from haulage.v1.records_pb2 import PlanRecord
from haulage.wire.live_plans import check_live_spec
from haulage.wire.roads import Roads
from haulage.wire.routing import problem_from_proto
from haulage.wire.values import clone, now, without

MOST_EVENTS = 1_000_000
_LONGEST_EVENT_ID = 200


class Journal:
    def __init__(self, id: str, records: Sequence[PlanRecord], settings: Settings) -> None:
        self._settings = settings
        self.day: Day | None = None
        self.terms = LivePlanSpec()  # without the problem; an empty starting plan marks that it had one
        self.latest = LivePlan(id=id)
        self.applied: set[str] = set()
        self.events_offset = -1
        self.is_closed = False
        self.create_time = clone(records[0].live_plan.create_time) if records else None
        for record in records:
            if record.HasField("snapshot"):
                self._restore(record)
            for event in record.events:
                self.apply(event)
            self.adopt(record.live_plan)
            self.events_offset = record.events_offset

    def apply(self, event: Event) -> None:
        """Raises InvalidInputError, and has then changed nothing."""
        kind = event.WhichOneof("kind")
        if not 1 <= len(event.id) <= _LONGEST_EVENT_ID:
            refuse(
                "BAD_ID" if event.id else "REQUIRED", "id", f"must have 1 to {_LONGEST_EVENT_ID} characters"
            )
        if kind is None or (kind == "close" and not event.close):
            refuse("REQUIRED", "", "the event does not say what happened")
        if kind == "open":
            if self.day:
                refuse("ALREADY_EXISTS", "", f"the live plan {self.latest.id!r} was opened with another spec")
            create_time = self.create_time or now()
            self._open(event.open, event.time if event.HasField("time") else create_time)
            self.create_time = create_time
        elif kind == "close":
            self.open_day()
            self.is_closed = True
        elif len(self.applied) >= MOST_EVENTS:
            refuse("TOO_MANY", "", f"the plan has had its {MOST_EVENTS:,} events; open another")
        else:
            self.day = self.open_day().after(event)
        self.applied.add(event.id)

    def existing_day(self) -> Day:
        if self.day is None:
            refuse("NOT_FOUND", "", f"there is no live plan {self.latest.id!r}")
        return self.day

    def open_day(self) -> Day:
        if self.is_closed:
            refuse("PLAN_CLOSED", "", f"the live plan {self.latest.id!r} is closed")
        return self.existing_day()

    def adopt(self, revision: LivePlan) -> None:
        self.latest, self.is_closed = clone(revision), revision.closed
        self.existing_day().adopt(self.latest)

    def snapshot(self) -> PlanRecord:
        record = PlanRecord(live_plan=self.latest, events_offset=self.events_offset)
        record.snapshot.spec.CopyFrom(self.terms)
        record.snapshot.event_ids.extend(self.applied)
        self.existing_day().save(record.snapshot)
        return record

    def _open(self, spec: LivePlanSpec, opened: Timestamp) -> None:
        problem, start = check_live_spec(spec, self._settings, Findings())
        if isinstance(problem, RoutingProblem):
            if not spec.problem.routing.HasField("start_time"):
                spec = _with_start_time(spec, opened)
                problem = problem_from_proto(spec.problem.routing)
            state = self._routing_state(spec, problem)
            state.routes = dict(cast(RoutingPlan, start or ()))
            self.day = RoutingDay(state)
        else:
            self.day = NetworkDay(spec)
        self.terms = _terms(spec)

    def _restore(self, record: PlanRecord) -> None:
        spec = record.snapshot.spec
        if spec.problem.HasField("network"):
            self.day = NetworkDay(spec)
        else:
            # Each event was checked when it came. The sum of them need not pass as a new problem.
            state = self._routing_state(spec, problem_from_proto(spec.problem.routing, Findings()))
            state.restore(record.snapshot)
            self.day = RoutingDay(state)
        self.terms, self.applied = _terms(spec), set(record.snapshot.event_ids)

    def _routing_state(self, spec: LivePlanSpec, problem: RoutingProblem) -> RoutingState:
        roads = Roads(self._settings)
        return RoutingState(spec.problem.routing, roads.resolve(problem), roads)


def _terms(spec: LivePlanSpec) -> LivePlanSpec:
    terms = without(spec, "problem", "starting_plan")
    if spec.HasField("starting_plan"):
        terms.starting_plan.SetInParent()
    return terms


def _with_start_time(spec: LivePlanSpec, opened: Timestamp) -> LivePlanSpec:
    """Later events will name real times, so the plan needs a real start."""
    spec = clone(spec)
    routing = spec.problem.routing
    shifts = [
        vehicle.shift.start_time for vehicle in routing.vehicles if vehicle.shift.HasField("start_time")
    ]
    routing.start_time.CopyFrom(min(shifts, key=Timestamp.ToNanoseconds, default=opened))
    return spec
