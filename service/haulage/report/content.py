"""What a report says about a result, for its page and for the console."""

from collections.abc import Iterator
from typing import Any

from haulage.core.diagnostics import Diagnostic
from haulage.formats.plans.live_tables import overdue_ids
from haulage.formats.plans.network.decision import key_figures
from haulage.formats.plans.network.totals import Totals
from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import (
    counted,
    headline,
    listed,
    number,
    problem_size,
    saving,
    stop_text,
    zone_text,
)
from haulage.formats.tables.clock import format_time, has_date
from haulage.report.backdrop.sources import MapSources
from haulage.report.costs import cost_panels
from haulage.report.network.input_warnings import warning_table
from haulage.report.network.page import network_lead, network_panels
from haulage.report.panels import Panel, table
from haulage.report.routing.driver_sheets import driver_sheets
from haulage.report.routing.page import routing_details, routing_pictures
from haulage.report.routing.tours import tours_of
from haulage.report.study import study_headline, study_lead, study_panels, study_verdicts
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.routing_pb2 import Objective
from haulage.wire.values import diagnostics_from_proto

_TITLES = {"routing": "Routing plan", "network": "Network plan", "study": "Study", None: "No plan"}
_AIMS = {
    Objective.OBJECTIVE_FEWEST_VEHICLES: "the fewest vehicles",
    Objective.OBJECTIVE_LONGEST_ROUTE: "even distances",
    Objective.OBJECTIVE_LONGEST_DURATION: "even hours",
}


def content(result: Result, sources: MapSources | None) -> dict[str, Any]:
    """Without sources, there is no map of routes and there are no drivers' sheets."""
    objective, totals = result.problem.routing.objective, Totals(result.plan.network)
    return {
        "kind": _TITLES[result.kind],
        "name": result.name,
        "facts": list(_facts(result)),
        "headline": study_headline(result.study)
        if result.study
        else key_figures(result, totals)
        if result.kind == "network"
        else headline(result.plan, objective, is_rounded=True),
        "verdicts": list(_verdicts(result)),
        "panels": list(_panels(result, totals, sources)),
    }


def _panels(result: Result, totals: Totals, sources: MapSources | None) -> Iterator[Panel]:
    if result.kind == "network":
        yield from network_lead(result, totals)
        yield from warning_table(_warnings(result))
        yield from network_panels(result, totals, sources)
        return
    if result.study:
        yield from study_lead(result.study)
    warnings = ((each.field, each.id, each.message) for each in _warnings(result))
    yield from table("Warnings about the input", [("where", "id", "warning"), *warnings], alarming=True)
    if result.study:
        yield from study_panels(result.study)
    elif result.kind == "routing":
        tours = tours_of(result)
        yield from routing_pictures(result, tours, sources)
        yield from cost_panels(result)
        yield from routing_details(result, tours)
        if sources:
            yield from driver_sheets(result.plan.routing, tours)


def _warnings(result: Result) -> list[Diagnostic]:
    if result.warnings is not None or isinstance(result.source, LivePlan):
        return result.warnings or []
    return diagnostics_from_proto(result.source.warnings)


def _facts(result: Result) -> Iterator[str]:
    if size := problem_size(result.problem):
        yield size + " available" * size.endswith("vehicles")
    if aim := _AIMS.get(result.problem.routing.objective):
        yield f"aims for {aim} before cost"
    if result.job:
        yield stop_text(result.job)
    elif isinstance(live := result.source, LivePlan):
        yield f"{'closed' if live.closed else 'live'} plan after {counted(live.event_count, 'event')}"
        if live.HasField("clock"):
            yield f"clock {format_time(live.clock, live.plan.routing.time_zone)}"
        if live.traffic_factor not in (0, 1):  # a network plan has none
            yield f"driving takes {number(live.traffic_factor)} times as long"
    else:
        yield "priced as given"
    if result.plan.routing.time_zone and any(
        has_date(route.start_time) for route in result.plan.routing.routes
    ):
        yield f"times in {zone_text(result.plan.routing)}"


def _verdicts(result: Result) -> Iterator[tuple[str, str]]:
    """What must not be missed, each with its tone."""
    plan, current = result.plan, result.current_plan
    if result.job and result.job.HasField("failure"):
        yield "bad", f"The job failed: {result.job.failure.message}"
    if result.study:
        yield from study_verdicts(result.study, len(_warnings(result)))
    if result.kind not in ("routing", "network"):
        return
    if not plan.feasible:
        yield "bad", "This plan breaks hard limits."
    if not plan.complete:
        undone = "required orders unassigned" if result.kind == "routing" else "demand unmet"
        yield "bad", f"This plan leaves {undone}."
    if result.kind == "network" and (count := len(_warnings(result))):
        yield (
            "neutral",
            f"The input gave {counted(count, 'warning')}. Check below before you rely on this plan.",
        )
    if result.revision and (overdue := overdue_ids(result.revision)):
        yield "neutral", f"Reports are overdue from {counted(len(overdue), 'vehicle')}: {listed(overdue)}."
    if current:
        yield "good" if plan.cost <= current.cost else "neutral", f"This plan {saving(plan, current)}."
