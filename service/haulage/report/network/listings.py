"""The tables of a network plan, with names for ids and money for numbers."""

from collections.abc import Iterator, Sequence

from haulage.formats.plans.money import money
from haulage.formats.plans.network.totals import Totals, when_open
from haulage.formats.plans.tables import Row
from haulage.report.panels import Amount, Table, table

_MOST_ROWS = 100
_ROWS_IN_VIEW = 12  # nothing else may show that a table scrolls


def site_table(totals: Totals) -> Iterator[Table]:
    """A customer whose only cost is its shortfall is no site to decide on."""
    sites = [site for site in totals.plan.sites if site.open or site.costs.total > site.costs.unmet]
    sites.sort(key=lambda site: -site.costs.total)
    costs = [site.costs.total for site in sites]
    per_unit = [site.costs.total / site.sent if site.sent else None for site in sites]
    always = "throughout" if totals.plan.period_ids else "yes"
    if all(site.open and not when_open(site) for site in sites):
        always = ""  # which leaves the column out
    rows = [
        (
            totals.name(site.site_id),
            site.size_id,
            (when_open(site) or always) if site.open else "no",
            len(totals.territories.get(site.site_id, ())) or None,
            site.sent,
            Amount(f"{site.utilization:.0%}") if site.open and site.HasField("utilization") else None,
            *amounts,
        )
        for site, *amounts in zip(sites, _column(costs, totals), _column(per_unit, totals), strict=True)
    ]
    used = "peak use" if len(totals.plan.period_ids) > 1 else "use"
    heading = "site", "size", "open", "customers", "sends", used, "cost", "per unit sent"
    yield from _cut("Sites", heading, rows, "A site's cost includes the lanes that leave it.", "sites")


def lane_table(totals: Totals) -> Iterator[Table]:
    lanes = sorted(totals.lanes, key=lambda lane: -lane.cost)
    shown = lanes[:_MOST_ROWS]
    costs = _column([lane.cost for lane in shown], totals)
    per_unit = _column([lane.cost / lane.load if lane.load else None for lane in shown], totals)
    has_trips = any(lane.trips > max(1, len(totals.plan.period_ids)) for lane in shown)
    rows = [
        (
            *(totals.name(lane.from_site_id), totals.name(lane.to_site_id), lane.mode),
            *(_rounded(lane.distance_km), lane.load, lane.trips if has_trips else None),
            *(_rounded(lane.co2_kg or None), *amounts),
        )
        for lane, *amounts in zip(shown, costs, per_unit, strict=True)
    ]
    heading = "from", "to", "mode", "distance (km)", "quantity", "trips", "CO2 (kg)", "cost", "per unit"
    note = "The dearest first" + ", over all periods" * (len(totals.plan.period_ids) > 1) + "."
    yield from _cut("Cost by lane", heading, rows, note, "lanes", len(lanes))


def customer_table(totals: Totals) -> Iterator[Table]:
    shown = sorted(totals.customers, key=lambda site: -site.demand.cost_to_serve)[:_MOST_ROWS]
    costs = _column([site.demand.cost_to_serve for site in shown], totals)
    per_unit = _column(list(map(totals.unit_cost_to_serve, shown)), totals)
    rows = [
        (
            *(totals.name(site.site_id), totals.name(site.demand.main_source_id)),
            _rounded(site.demand.distance_km) if site.demand.HasField("distance_km") else None,
            *(site.demand.quantity, site.demand.unmet or None, *amounts),
        )
        for site, *amounts in zip(shown, costs, per_unit, strict=True)
    ]
    heading = "customer", "mainly from", "distance (km)", "demand", "unmet", "cost to serve", "per unit"
    yield from _cut("Customers", heading, rows, "The dearest first.", "customers", len(totals.customers))


def shortfall_table(totals: Totals) -> Iterator[Table]:
    shortfalls = totals.plan.shortfalls
    shown = sorted(shortfalls, key=lambda each: -each.quantity)[:_MOST_ROWS]
    costs = _column([each.cost if each.HasField("cost") else None for each in shown], totals)
    rows = [
        (
            *(totals.name(each.site_id), each.product_id, each.period_id, each.quantity, cost),
            "; ".join(cause.message for cause in each.bottlenecks),
        )
        for each, cost in zip(shown, costs, strict=True)
    ]
    heading = "site", "product", "period", "quantity", "cost", "why"
    yield from _cut("Shortfalls", heading, rows, "The largest first.", "shortfalls", len(shortfalls), True)


def violation_table(totals: Totals) -> Iterator[Table]:
    rows = [
        (
            *(totals.name(each.site_id), totals.name(each.to_site_id), each.mode, each.group_id),
            *(each.vehicle_id, each.product_id, each.period_id, each.reason, each.message),
        )
        for each in totals.plan.violations
    ]
    heading = "site", "to", "mode", "group", "vehicle", "product", "period", "reason", "why"
    yield from _cut("Limits broken", heading, rows, "", "violations", alarming=True)


def flow_table(totals: Totals) -> Iterator[Table]:
    """With one product and one period, the table of lanes has said it all."""
    plan = totals.plan
    if len({(flow.product_id, flow.period_id) for flow in plan.flows}) < 2:
        return
    rows = [
        (
            *(totals.name(flow.from_site_id), totals.name(flow.to_site_id)),
            *(flow.mode, flow.product_id, flow.period_id, flow.quantity),
        )
        for flow in sorted(plan.flows, key=lambda flow: -flow.quantity)[:_MOST_ROWS]
    ]
    heading = "from", "to", "mode", "product", "period", "quantity"
    yield from _cut("Flows", heading, rows, "The largest first.", "flows", len(plan.flows))


def _cut(
    title: str,
    heading: Row,
    rows: Sequence[Row],
    note: str,
    sheet: str,
    count: int = 0,
    alarming: bool = False,
) -> Iterator[Table]:
    """`count` is the number of rows that there were, if they are cut already."""
    if (count := count or len(rows)) > _MOST_ROWS:
        note += (
            f" These are {_MOST_ROWS} of {count:,}. The plan's workbook has them all, on the sheet “{sheet}”."
        )
    elif count > _ROWS_IN_VIEW:
        note += f" {count:,} in all."
    return table(title, [heading, *rows[:_MOST_ROWS]], note, alarming)


def _column(amounts: Sequence[float | None], totals: Totals) -> list[Amount | None]:
    """With the same decimals all the way down, so that the digits line up."""
    known = [abs(each) for each in amounts if each]
    largest, decimals = max(known, default=0), 2
    if largest >= 10_000 or all(abs(each - round(each)) < 1e-9 for each in known):
        decimals = 0
    elif largest < 1:
        decimals = 4
    return [None if each is None else Amount(money(each, totals.plan.currency, decimals)) for each in amounts]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value) if value >= 10 else round(value, 1)
