"""What front ends and workers agree on about live plans."""

from typing import NamedTuple

from haulage.core.diagnostics import Findings
from haulage.jobs.specs import check_display_name, check_problem
from haulage.live.routing.wave_checks import check_forecast, check_waves
from haulage.ops.settings import Settings
from haulage.routing.model import Problem as RoutingProblem
from haulage.routing.validation import LONGEST_TIME
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import (
    LivePlan,
    LivePlanSpec,
    PlanWaveRequest,
    PreviewEventsRequest,
    SendEventsRequest,
)
from haulage.v1.records_pb2 import PlanRecord
from haulage.wire.problems import Plan, Problem
from haulage.wire.routing import Reader
from haulage.wire.values import seconds

DEFAULT_SEARCH_LIMIT = 10.0
LONGEST_SEARCH_LIMIT = 300.0
DEFAULT_GRACE = 300.0
MOST_EVENTS_IN_A_CALL = 10_000


class Head(NamedTuple):
    """Where a plan's revisions end."""

    revision: int = 0
    closed: bool = False
    create_time: float = 0.0
    update_time: float = 0.0

    @staticmethod
    def of(plan: LivePlan) -> "Head":
        return Head(plan.revision, plan.closed, seconds(plan.create_time), seconds(plan.update_time))

    def accepts(self, record: PlanRecord) -> bool:
        """The first record of each number wins, which fences a stale worker.

        A worker writes only on top of a revision that it has seen win, so a loser has no successors. It
        takes snapshots only of such revisions too, so a reader can trust one without what came before.
        """
        news = Head.of(record.live_plan)
        is_id_reused = self.closed and news.create_time > self.update_time
        head = Head() if is_id_reused else self
        if record.HasField("snapshot"):
            return news.revision >= head.revision
        return news.revision == head.revision + 1 and not head.closed


def check_live_spec(
    spec: LivePlanSpec, settings: Settings, findings: Findings
) -> tuple[Problem, Plan | None]:
    """Raises InvalidInputError."""
    problem, start = check_problem(spec.problem, spec.starting_plan, "starting_plan", settings, findings)
    check_display_name(spec.display_name, findings)
    findings.check_number(spec.change_cost, "change_cost")
    findings.check_number(seconds(spec.search_limit), "search_limit", high=LONGEST_SEARCH_LIMIT)
    findings.check_number(seconds(spec.grace), "grace", high=LONGEST_TIME)
    for_routing = {
        "change_cost": spec.change_cost,
        "grace": spec.HasField("grace"),
        "waves": spec.waves,
        "forecast": spec.HasField("forecast"),
    }
    for name, is_given in for_routing.items():
        if is_given and spec.problem.HasField("network"):
            findings.error("NOT_APPLICABLE", name, "is for routing plans")
    if isinstance(problem, RoutingProblem) and not findings.errors:
        routing = spec.problem.routing
        check_waves(spec.waves, spec.forecast, None if is_undated(routing) else problem.origin, "", findings)
        check_forecast(spec.forecast, problem, Reader(routing), "forecast", findings)
    findings.raise_errors()
    assert problem is not None
    return problem, start


def is_undated(problem: routing_pb2.RoutingProblem) -> bool:
    return not (
        problem.HasField("start_time") or any(each.shift.HasField("start_time") for each in problem.vehicles)
    )


def wave_seconds(request: PlanWaveRequest) -> float:
    return seconds(request.time_limit) if request.HasField("time_limit") else DEFAULT_SEARCH_LIMIT


def check_wave_request(request: PlanWaveRequest, settings: Settings, findings: Findings) -> None:
    if request.HasField("time_limit"):
        longest = min(LONGEST_SEARCH_LIMIT, settings.max_time_limit_seconds)
        findings.check_number(wave_seconds(request), "time_limit", low=0.001, high=longest)
    if request.HasField("threads"):
        findings.check_number(request.threads, "threads", low=1, high=settings.max_threads)


def check_events(request: SendEventsRequest | PreviewEventsRequest, findings: Findings) -> None:
    if not 1 <= len(request.events) <= MOST_EVENTS_IN_A_CALL:
        message = f"must hold 1 to {MOST_EVENTS_IN_A_CALL:,} events, not {len(request.events):,}"
        findings.error("TOO_MANY" if request.events else "REQUIRED", "events", message)
    elif isinstance(request, PreviewEventsRequest):
        for index, event in enumerate(request.events):
            if (kind := event.WhichOneof("kind")) in ("open", "close"):
                message = "cannot be previewed; a preview is of events in a plan that is open"
                findings.error("NOT_APPLICABLE", f"events[{index}].{kind}", message, event.id)
