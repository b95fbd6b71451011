"""A live plan as its records tell it. A new worker replays them through the code that first applied them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Self, cast

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.core.diagnostics import Findings, refuse
from haulage.live.day import Day
from haulage.live.edits import EditTimes
from haulage.live.network.day import NetworkDay
from haulage.live.network.road_lengths import RoadLengths
from haulage.live.routing.day import RoutingDay
from haulage.live.routing.first_release import migrate
from haulage.live.routing.road_tables import StoredRoads, road_tables
from haulage.live.routing.snapshots import restore
from haulage.live.routing.state import RoutingState
from haulage.live.routing.wave_events import hold_for_wave
from haulage.live.routing.waves import Waves, waves_from_proto
from haulage.live.specs import DEFAULT_GRACE, check_live_spec, is_undated
from haulage.ops.settings import Settings
from haulage.roads.osrm import Roads
from haulage.routing.model import Plan as RoutingPlan
from haulage.routing.model import Problem as RoutingProblem
from haulage.v1.live_pb2 import Event, EventResult, LivePlan, LivePlanSpec
from haulage.v1.records_pb2 import PlanRecord
from haulage.wire.routing import problem_from_proto
from haulage.wire.values import clone, diagnostics_to_proto, now, seconds, without

# Raise this when an event comes to do something else, and keep a way to open the records from before.
RULES = 2
MOST_EVENTS = 1_000_000
_LONGEST_EVENT_ID = 200


class Journal:
    def __init__(self, id: str, records: Sequence[PlanRecord], settings: Settings) -> None:
        """Raises RoadsUnavailableError only for the first release's records, which hold no road tables."""
        self._roads = StoredRoads(settings, (table for record in records for table in record.road_tables))
        self._stored_places = self._roads.place_count
        lengths = (each for record in records for each in record.lane_lengths)
        self._lane_lengths = RoadLengths(Roads(settings), lengths)
        # A plan that is open stays valid if the operator gives up its profile.
        known = [f"{profile}=" for profile in self._roads.profiles | self._lane_lengths.profiles]
        self._settings = replace(settings, osrm=",".join([*known, settings.osrm]))
        self.day: Day | None = None
        self.terms = LivePlanSpec()  # those that never change; an empty starting plan marks that it had one
        self.latest = LivePlan(id=id)
        self.applied: set[str] = set()
        self._edit_times = EditTimes()
        self.events_offset = records[-1].events_offset if records else -1
        self.is_closed = False
        self.create_time = clone(records[0].live_plan.create_time) if records else None
        # An old worker may have written on top of a new one, and then only its revisions can be trusted.
        old = records[: max((at for at, record in enumerate(records, 1) if not record.rules), default=0)]
        if old:
            self._open_first_release(old)
        for record in records[len(old) :]:
            if record.HasField("snapshot"):
                self._restore(record)
            for event in record.events:
                self.apply(event)
            self.adopt(record.live_plan)
        self._roads.free()

    def apply(self, event: Event, check: Callable[[Day], None] = lambda _: None) -> EventResult:
        """Raises InvalidInputError, and has then changed nothing. So may `check`, given the day after."""
        kind, result, findings = event.WhichOneof("kind"), EventResult(event_id=event.id), Findings()
        if not 1 <= len(event.id) <= _LONGEST_EVENT_ID:
            refuse(
                "BAD_ID" if event.id else "REQUIRED", "id", f"must have 1 to {_LONGEST_EVENT_ID} characters"
            )
        if kind is None or (kind == "close" and not event.close):
            refuse("REQUIRED", "", "the event does not say what happened")
        if kind == "open":
            if self.day:
                refuse("ALREADY_EXISTS", "", f"the live plan {self.latest.id!r} was opened with another spec")
            self._open(event, findings)
        elif kind == "close":
            self.open_day()
            self.is_closed = True
        elif len(self.applied) >= MOST_EVENTS:
            refuse("TOO_MANY", "", f"the plan has had its {MOST_EVENTS:,} events; open another")
        else:
            day, edits = self.open_day(), self._edit_times
            if edits.overtake(event) or not (after := day.after(event, findings, edits)):
                result.overtaken = True
            else:
                check(after)
                self.day = after
                edits.note(event, after.clock_nanoseconds)
        self.applied.add(event.id)
        result.warnings.extend(diagnostics_to_proto(findings.warnings))
        return result

    @contextmanager
    def all_or_none(self, events: Iterable[Event]) -> Iterator[None]:
        """If the block fails, those of the events that it has applied are undone."""
        before = vars(self) | {
            "_edit_times": EditTimes(self._edit_times),
            "day": self.day and self.day.savepoint(),
        }
        new_ids = {event.id for event in events} - self.applied
        try:
            yield
        except Exception:
            vars(self).update(before)
            self.applied -= new_ids
            raise

    def fork(self) -> Self:
        """A copy to try events on. Raises InvalidInputError."""
        twin = copy(self)
        twin.day, twin.applied = self.existing_day().fork(), self.applied.copy()
        twin._edit_times = EditTimes(self._edit_times)
        return twin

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

    def store_roads(self, record: PlanRecord) -> None:
        """Adds the places that no record covers yet, or to a snapshot all."""
        record.lane_lengths.extend(self._lane_lengths.to_store(record.HasField("snapshot")))
        if isinstance(self.day, RoutingDay):
            problem, first = self.day.state.problem, 0 if record.HasField("snapshot") else self._stored_places
            record.road_tables.extend(road_tables(problem, first))
            self._stored_places = len(problem.locations)

    def snapshot(self) -> PlanRecord:
        record = PlanRecord(live_plan=self.latest, events_offset=self.events_offset, rules=RULES)
        record.snapshot.spec.CopyFrom(self.terms)
        record.snapshot.event_ids.extend(self.applied)
        record.snapshot.edit_times.update(self._edit_times)
        self.existing_day().save(record.snapshot)
        self.store_roads(record)
        return record

    def _open(self, event: Event, findings: Findings) -> None:
        spec, create_time = event.open, self.create_time or now()
        problem, start = check_live_spec(spec, self._settings, findings)
        if isinstance(problem, RoutingProblem):
            routing = spec.problem.routing
            if not routing.HasField("start_time"):
                spec = _with_start_time(spec, event.time if event.HasField("time") else create_time)
                problem = problem_from_proto(spec.problem.routing)
            state = self._routing_state(spec, problem)
            state.routes, state.is_edited = dict(cast(RoutingPlan, start or ())), True
            state.is_undated = is_undated(routing)
            hold_for_wave(state)
            self.day = RoutingDay(state)
        else:
            if self.create_time is None:  # an opening that failed may have fetched some for other sites
                self._lane_lengths = RoadLengths(Roads(self._settings), ())
            self.day = NetworkDay(spec, self._lane_lengths, problem)
        self.terms, self.create_time = _terms(spec), create_time

    def _open_snapshot(self, record: PlanRecord) -> None:
        spec = record.snapshot.spec
        if spec.problem.HasField("network"):
            self.day = NetworkDay(spec, self._lane_lengths)
        else:
            # Each event was checked when it came. The sum of them need not pass as a new problem.
            self.day = RoutingDay(
                self._routing_state(spec, problem_from_proto(spec.problem.routing, Findings()))
            )
        self.terms, self.applied = _terms(spec), set(record.snapshot.event_ids)
        self._edit_times = EditTimes(record.snapshot.edit_times)

    def _restore(self, record: PlanRecord) -> None:
        self._open_snapshot(record)
        if isinstance(self.day, RoutingDay):
            restore(self.day.state, record)

    def _open_first_release(self, records: Sequence[PlanRecord]) -> None:
        if records[0].HasField("snapshot"):
            self._open_snapshot(records[0])
        else:
            self._open(records[0].events[0], Findings())
        events = [event for record in records for event in record.events]
        self.applied.update(event.id for event in events)
        if isinstance(day := self.existing_day(), RoutingDay):
            day.state.routes = {}
            migrate(day.state, records)
        else:
            for event in events:
                if not (event.HasField("open") or event.close):
                    day.after(event, Findings(), EditTimes())
        self.adopt(records[-1].live_plan)

    def _routing_state(self, spec: LivePlanSpec, problem: RoutingProblem) -> RoutingState:
        grace = seconds(spec.grace) if spec.HasField("grace") else DEFAULT_GRACE
        state = RoutingState(spec.problem.routing, self._roads.resolve(problem), self._roads, grace)
        state.waves = Waves(waves_from_proto(spec.waves, state.reader), clone(spec.forecast))
        return state


def _terms(spec: LivePlanSpec) -> LivePlanSpec:
    terms = without(spec, "problem", "starting_plan", "waves", "forecast")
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
