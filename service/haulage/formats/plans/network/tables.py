"""A network plan as rows, for CSV files and workbooks. Sites are named by their ids."""

from collections.abc import Iterable, Iterator, Sequence

from haulage.formats.plans.network.decision import decision
from haulage.formats.plans.network.number_formats import formatted
from haulage.formats.plans.network.totals import COST_ITEMS, Totals, when_open
from haulage.formats.plans.result import Result
from haulage.formats.plans.tables import Row, Rows, cost_rows
from haulage.v1.network_pb2 import NetworkPlan, SiteQuantity, SiteUse

_MOST_NAMED = 100
_PLACE_COLUMNS = ("latitude", "longitude", "x_km", "y_km")


def network_sheets(result: Result) -> Iterator[tuple[str, Iterable[Row]]]:
    """The main table first. After the first three, a sheet with nothing to say is left out."""
    for name, rows in _sheets(result):
        yield name, formatted(name, rows, result.plan.network.currency)


def _sheets(result: Result) -> Iterator[tuple[str, Iterable[Row]]]:
    plan = result.plan.network
    yield "flows", flow_rows(plan)
    totals = Totals(plan)
    yield "sites", site_rows(totals)
    yield "costs", cost_rows(plan)
    if plan.vehicles:
        yield "vehicles", cargo_rows(plan)
    for name, rows in (
        ("shortfalls", shortfall_rows(plan)),
        ("violations", violation_rows(plan)),
        ("customers", customer_rows(totals)),
        ("lanes", lane_rows(totals)),
        ("periods", period_rows(plan)),
        ("production", quantity_rows(plan.production)),
        ("stock", quantity_rows(plan.stock)),
        ("summary", summary_rows(result, totals)),
    ):
        if len(listed := list(rows)) > 1:
            yield name, listed


def flow_rows(plan: NetworkPlan) -> Rows:
    rows = (
        (each.from_site_id, each.to_site_id, each.product_id, each.quantity, each.mode, each.period_id)
        for each in plan.flows
    )
    return _table(("from", "to", "product", "quantity"), ("mode", "period"), rows)


def site_rows(totals: Totals) -> Rows:
    rows = (
        (
            *(site.site_id, "yes" if site.open else "no", site.sent, site.received),
            site.utilization if site.HasField("utilization") else None,
            *(site.display_name, ", ".join(site.group_ids), "yes" * site.candidate),
            *(site.size_id, when_open(site), *_place(site)),
            len(totals.territories.get(site.site_id, ())) or None,
            *(getattr(site.costs, item) or None for item in ("total", *COST_ITEMS)),
        )
        for site in totals.plan.sites
    )
    more = ("name", "groups", "candidate", "size", "when_open", *_PLACE_COLUMNS, "customers", "cost")
    items = (f"{item}_cost" for item in COST_ITEMS)
    return _table(("site", "open", "sent", "received", "utilization"), (*more, *items), rows)


def customer_rows(totals: Totals) -> Rows:
    """The dearest first."""
    rows = (
        (
            *(site.site_id, site.demand.quantity, site.demand.unmet, site.demand.cost_to_serve),
            *(totals.unit_cost_to_serve(site), site.demand.main_source_id),
            *(site.demand.distance_km if site.demand.HasField("distance_km") else None, site.display_name),
        )
        for site in sorted(totals.customers, key=lambda site: -site.demand.cost_to_serve)
    )
    always = ("site", "demand", "unmet", "cost_to_serve", "cost_per_unit", "main_source")
    return _table(always, ("distance_km", "name"), rows)


def lane_rows(totals: Totals) -> Rows:
    """Over all periods, the dearest first."""
    rows = (
        (
            *(lane.from_site_id, lane.to_site_id, lane.load, lane.cost),
            *(lane.cost / lane.load if lane.load else None, lane.mode, lane.distance_km),
            *(lane.trips or None, lane.co2_kg or None, lane.utilization),
        )
        for lane in sorted(totals.lanes, key=lambda lane: -lane.cost)
    )
    more = ("mode", "distance_km", "trips", "co2_kg", "utilization")
    return _table(("from", "to", "quantity", "cost", "cost_per_unit"), more, rows)


def period_rows(plan: NetworkPlan) -> Rows:
    rows = (
        (
            *(site.site_id, use.period_id, "yes" if use.open else "no"),
            *(use.sent, use.received, use.produced, use.stock),
            use.utilization if use.HasField("utilization") else None,
        )
        for site in plan.sites
        for use in site.periods
    )
    return _table(("site", "period", "open", "sent", "received", "produced", "stock"), ("utilization",), rows)


def quantity_rows(quantities: Iterable[SiteQuantity]) -> Rows:
    rows = ((each.site_id, each.product_id, each.quantity, each.period_id) for each in quantities)
    return _table(("site", "product", "quantity"), ("period",), rows)


def cargo_rows(plan: NetworkPlan) -> Rows:
    rows = (
        (
            *(vehicle.vehicle_id, vehicle.site_id, each.to_site_id, each.product_id, each.quantity),
            *(each.mode, vehicle.period_id),
        )
        for vehicle in plan.vehicles
        for each in vehicle.cargo
    )
    return _table(("vehicle", "from", "to", "product", "quantity"), ("mode", "period"), rows)


def shortfall_rows(plan: NetworkPlan) -> Rows:
    rows = (
        (
            *(each.site_id, each.product_id, each.quantity),
            "; ".join(cause.message for cause in each.bottlenecks),
            *(each.period_id, each.cost if each.HasField("cost") else None),
        )
        for each in plan.shortfalls
    )
    return _table(("site", "product", "quantity", "why"), ("period", "cost"), rows)


def violation_rows(plan: NetworkPlan) -> Rows:
    rows = (
        (
            *(each.site_id, each.to_site_id, each.vehicle_id, each.product_id, each.reason, each.message),
            *(each.period_id, each.mode, each.group_id),
        )
        for each in plan.violations
    )
    return _table(("site", "to", "vehicle", "product", "reason", "why"), ("period", "mode", "group"), rows)


def summary_rows(result: Result, totals: Totals) -> Rows:
    """The decision in words, and then its figures as numbers to calculate with."""
    plan = totals.plan
    yield "item", "value"
    yield from decision(result, totals, _MOST_NAMED)
    yield from [("currency", plan.currency)] * bool(plan.currency)
    yield "total_cost", result.plan.cost
    yield "open_sites", len(totals.open_sites)
    yield "total_demand", totals.demand
    yield "unmet_demand", totals.unmet
    for reached in plan.service_levels:
        whose = f" ({reached.level.group_id})" if reached.level.group_id else ""
        yield f"share_within_{reached.level.within_km:g}_km{whose}", reached.share
    yield from [("co2_kg", plan.co2_kg)] * bool(plan.co2_kg)
    if result.job and result.job.progress.HasField("lower_bound"):
        yield "lower_bound", result.job.progress.lower_bound
        yield "gap", result.job.progress.gap


def _place(site: SiteUse) -> Row:
    on_earth = (site.lat_lng.latitude, site.lat_lng.longitude) if site.HasField("lat_lng") else (None, None)
    return *on_earth, *((site.point.x_km, site.point.y_km) if site.HasField("point") else (None, None))


def _table(always: Sequence[str], if_used: Sequence[str], rows: Iterable[Row]) -> Rows:
    heading, body = (*always, *if_used), list(rows)
    kept = [
        at for at in range(len(heading)) if at < len(always) or any(row[at] not in (None, "") for row in body)
    ]
    for row in (heading, *body):
        yield tuple(row[at] for at in kept)
