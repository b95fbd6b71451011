"""The panels of a network plan, in the order of the page."""

from collections.abc import Iterator

from haulage.formats.plans import tables as plan_tables
from haulage.formats.plans.tables import flow_rows
from haulage.report.network.site_map import site_map
from haulage.report.network.stages import flow_chart
from haulage.report.network.utilization import utilization_charts
from haulage.report.panels import Panel, table
from haulage.v1.network_pb2 import NetworkPlan


def network_pictures(plan: NetworkPlan) -> Iterator[Panel]:
    yield from table("Limits broken", plan_tables.network_violation_rows(plan), alarming=True)
    yield from flow_chart(plan)
    yield from site_map(plan)
    yield from table("Shortfalls", plan_tables.shortfall_rows(plan), alarming=True)
    yield from utilization_charts(plan)


def network_details(plan: NetworkPlan) -> Iterator[Panel]:
    open_sites = (
        (
            site.site_id,
            site.received,
            site.sent,
            round(100 * site.utilization, 1) if site.HasField("utilization") else None,
        )
        for site in sorted(plan.sites, key=lambda site: -site.sent)
        if site.open
    )
    yield from table("Open sites", [("site", "receives", "sends", "% used"), *open_sites])
    yield from table("Flows", flow_rows(plan))
    yield from table("Cargo", plan_tables.cargo_rows(plan))
