"""The panels of a network plan, in the order of the page: the decision first, and the search last."""

from collections.abc import Iterator

from haulage.formats.plans.network import tables as plan_tables
from haulage.formats.plans.network.decision import decision
from haulage.formats.plans.network.totals import Totals
from haulage.formats.plans.result import Result
from haulage.report.backdrop.sources import MapSources
from haulage.report.costs import convergence_chart
from haulage.report.network import costs, listings, periods
from haulage.report.network.service import service_chart
from haulage.report.network.site_map import site_map
from haulage.report.network.stages import flow_chart
from haulage.report.network.utilization import utilization_charts
from haulage.report.panels import Panel, Statement, table

_MOST_NAMED = 20


def network_lead(result: Result, totals: Totals) -> Iterator[Panel]:
    title = "The decision" if result.job else "The plan"
    yield Statement(title, decision(result, totals, _MOST_NAMED))
    yield from listings.violation_table(totals)


def network_panels(result: Result, totals: Totals, sources: MapSources | None) -> Iterator[Panel]:
    yield from site_map(totals, sources or MapSources())
    yield from costs.item_chart(totals, result.current_plan)
    yield from costs.site_chart(totals)
    yield from listings.site_table(totals)
    yield from listings.lane_table(totals)
    yield from costs.customer_chart(totals)
    yield from service_chart(totals)
    yield from listings.customer_table(totals)
    yield from periods.quantity_charts(totals)
    yield from periods.opening_chart(totals)
    yield from listings.shortfall_table(totals)
    yield from flow_chart(totals)
    yield from utilization_charts(totals)
    yield from listings.flow_table(totals)
    yield from table("Cargo", plan_tables.cargo_rows(totals.plan))
    yield from convergence_chart(result)
