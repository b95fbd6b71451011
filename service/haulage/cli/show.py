"""Results, summed up for a terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from haulage.cli.terminal import print_table, say
from haulage.formats.plans import tables
from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import headline, number, saving, stop_text
from haulage.v1.network_pb2 import NetworkPlan
from haulage.v1.routing_pb2 import RoutingPlan
from haulage.v1.studies_pb2 import StudyResult

_MOST_ROWS = 15
_MOST_STOPS = 40


def show(result: Result) -> None:
    if result.study:
        _show_study(result.study)
    elif result.plan.HasField("routing"):
        _show_routing(result.plan.routing)
    elif result.plan.HasField("network"):
        _show_network(result.plan.network)
    if result.kind in ("routing", "network"):
        say(", ".join(f"{label} {value}" for label, value in headline(result.plan)), "bold")
        if result.current_plan:
            say(saving(result.plan, result.current_plan))
    if result.job:
        say(stop_text(result.job))


def _show_routing(plan: RoutingPlan) -> None:
    def routes() -> Iterator[Sequence[Any]]:
        heading, *rows = tables.route_rows(plan)
        yield *heading, "route"
        for route, row in zip(plan.routes, rows, strict=True):
            stops = [(visit.location_id or "(break)") + "(failed)" * visit.failed for visit in route.visits]
            yield *row, " ".join(stops[:_MOST_STOPS]) + " ..." * (len(stops) > _MOST_STOPS)

    for rows in (routes(), tables.unassigned_rows(plan), tables.violation_rows(plan)):
        print_table(rows, _MOST_ROWS)
    if len(costs := list(tables.cost_rows(plan))) > 2:
        print_table(costs)


def _show_network(plan: NetworkPlan) -> None:
    senders = sorted((site for site in plan.sites if site.open), key=lambda site: -site.sent)
    sites = [
        (site.site_id, site.sent, 100 * site.utilization if site.HasField("utilization") else None)
        for site in senders
    ]
    for rows in (
        [("open site", "sends", "% used"), *sites],
        tables.shortfall_rows(plan),
        tables.network_violation_rows(plan),
        tables.cost_rows(plan),
    ):
        print_table(rows, _MOST_ROWS)


def _show_study(study: StudyResult) -> None:
    print_table(tables.study_summary_rows(study))
    if study.HasField("current_cost"):
        say(f"your plan costs {number(study.current_cost)}")
