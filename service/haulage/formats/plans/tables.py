"""A plan or a study as rows, for CSV files and workbooks."""

from collections.abc import Iterator, Sequence
from typing import Any

from haulage.formats.routing.vehicle_table import UNNAMED_DIMENSION
from haulage.formats.tables.clock import format_time
from haulage.v1 import routing_pb2 as pb
from haulage.v1.network_pb2 import NetworkPlan
from haulage.v1.studies_pb2 import StudyResult, Variant
from haulage.wire.values import seconds

Row = Sequence[str | float | None]
Rows = Iterator[Row]

_VISIT_COLUMNS = (
    *("vehicle", "sequence", "stop", "kind", "order"),
    *("arrival", "start", "departure", "late_minutes", "distance_km"),
)


def kind_name(visit: pb.Visit) -> str:
    """A failed attempt has a kind of its own, so that whoever counts deliveries does not count it."""
    return "failed_" * visit.failed + pb.Visit.Kind.Name(visit.kind).removeprefix("KIND_").lower()


def is_stop(visit: pb.Visit) -> bool:
    """It serves an order, or will."""
    return bool(visit.order_id) and not visit.failed


def visit_rows(routes: Sequence[pb.Route]) -> Rows:
    """`distance_km` is from the place before. `load` is the order's, and `on_board` is on leaving."""
    dimensions = sorted({name for route in routes for name in route.start_load})
    yield *_VISIT_COLUMNS, *_load_columns("load", dimensions), *_load_columns("on_board", dimensions)
    for route in routes:
        before = route.start_load
        for sequence, visit in enumerate(route.visits, 1):
            moved = [abs(visit.load.get(name, 0.0) - before.get(name, 0.0)) for name in dimensions]
            yield (
                *(route.vehicle_id, sequence, visit.location_id, kind_name(visit), visit.order_id),
                *map(format_time, (visit.arrival_time, visit.start_time, visit.departure_time)),
                round(seconds(visit.lateness) / 60, 2),
                round(visit.distance_km, 6),
                *(round(amount, 9) if visit.order_id else None for amount in moved),
                *(round(visit.load.get(name, 0.0), 9) for name in dimensions),
            )
            before = visit.load


def driver_rows(route: pb.Route, vehicle: pb.Vehicle, is_lost: bool = False) -> Rows:
    """Its visits, between a row for loading at the start and a row for getting to the end."""
    heading, *visits = (row[1:] for row in visit_rows([route]))
    dimensions = sorted(route.start_load)
    first: dict[object, str | float] = {
        "stop": vehicle.start_location_id,
        "kind": "start",
        "start": format_time(route.start_time),
        "departure": format_time(route.departure_time),
    }
    for name, column in zip(dimensions, _load_columns("on_board", dimensions), strict=True):
        first[column] = round(route.start_load[name], 9)
    yield from (heading, list(map(first.get, heading)), *visits)
    if not (vehicle.open_route or is_lost):
        last: dict[object, str | float] = {
            "stop": vehicle.end_location_id or vehicle.start_location_id,
            "kind": "end",
            "arrival": format_time(route.end_time),
            "distance_km": round(route.distance_km - sum(visit.distance_km for visit in route.visits), 6),
        }
        yield list(map(last.get, heading))


def _load_columns(prefix: str, dimensions: Sequence[str]) -> list[str]:
    return [prefix if name == UNNAMED_DIMENSION else f"{prefix}:{name}" for name in dimensions]


def route_rows(plan: pb.RoutingPlan) -> Rows:
    yield "vehicle", "stops", "start", "end", "hours", "distance_km", "cost"
    for route in plan.routes:
        stops = sum(map(is_stop, route.visits))
        times = (
            format_time(route.start_time),
            format_time(route.end_time),
            round(seconds(route.duration) / 3600, 3),
        )
        yield route.vehicle_id, stops, *times, round(route.distance_km, 3), round(route.costs.total, 2)


def unassigned_rows(plan: pb.RoutingPlan) -> Rows:
    yield "order", "reason", "why"
    yield from ((order.order_id, order.reason, order.message) for order in plan.unassigned_orders)


def violation_rows(plan: pb.RoutingPlan) -> Rows:
    yield "vehicle", "order", "reason", "why"
    yield from ((each.vehicle_id, each.order_id, each.reason, each.message) for each in plan.violations)


def cost_rows(plan: pb.RoutingPlan | NetworkPlan) -> Rows:
    yield "item", "cost"
    yield from ((field.name, value) for field, value in plan.costs.ListFields() if field.name != "total")


def flow_rows(plan: NetworkPlan) -> Rows:
    yield "from", "to", "product", "quantity"
    for flow in plan.flows:
        quantity = int(flow.quantity) if flow.quantity.is_integer() else flow.quantity
        yield flow.from_site_id, flow.to_site_id, flow.product_id, quantity


def site_rows(plan: NetworkPlan) -> Rows:
    yield "site", "open", "sent", "received", "utilization"
    for site in plan.sites:
        yield (
            site.site_id,
            "yes" if site.open else "no",
            site.sent,
            site.received,
            _optional(site, "utilization"),
        )


def cargo_rows(plan: NetworkPlan) -> Rows:
    yield "vehicle", "from", "to", "product", "quantity"
    for vehicle in plan.vehicles:
        yield from (
            (vehicle.vehicle_id, vehicle.site_id, each.to_site_id, each.product_id, each.quantity)
            for each in vehicle.cargo
        )


def shortfall_rows(plan: NetworkPlan) -> Rows:
    yield "site", "product", "quantity", "why"
    for each in plan.shortfalls:
        yield (
            each.site_id,
            each.product_id,
            each.quantity,
            "; ".join(cause.message for cause in each.bottlenecks),
        )


def network_violation_rows(plan: NetworkPlan) -> Rows:
    yield "site", "to", "vehicle", "product", "reason", "why"
    for each in plan.violations:
        yield each.site_id, each.to_site_id, each.vehicle_id, each.product_id, each.reason, each.message


def variant_values(variant: Variant) -> dict[str, str | float]:
    values: dict[str, str | float] = {}
    for field, value in variant.ListFields():
        is_rates = field.name == "rates"
        values |= (
            {"crossover_rate": value.crossover, "mutation_rate": value.mutation}
            if is_rates
            else {field.name: value}
        )
    return values


def study_rows(result: StudyResult) -> Rows:
    variants = [variant_values(row.variant) for row in result.rows]
    varied = list(dict.fromkeys(name for values in variants for name in values))
    figures = ("best_cost", "mean_cost", "coefficient_of_variation", "lower_bound", "gap", "saving")
    yield *varied, "runs", "feasible_runs", *figures, "mean_seconds", "unserved", "best_job_id", "failure"
    for row, values in zip(result.rows, variants, strict=True):
        yield (
            *map(values.get, varied),
            *(row.finished_runs, row.feasible_runs),
            *(_optional(row, name) for name in figures),
            *(seconds(row.mean_elapsed), row.unserved, row.best_job_id, row.failure.message),
        )


def study_summary_rows(result: StudyResult) -> Rows:
    """For reading: shares as percentages, and without the columns that say nothing."""
    heading, *rows = study_rows(result)
    labels = {"coefficient_of_variation": "variation %", "gap": "gap %", "mean_seconds": "seconds"}
    kept = [at for at, name in enumerate(heading) if name != "best_job_id" and any(row[at] for row in rows)]
    if all(row.feasible_runs == row.finished_runs for row in result.rows):
        kept = [at for at in kept if heading[at] != "feasible_runs"]
    titles = [labels.get(str(heading[at]), str(heading[at])) for at in kept]
    yield titles
    for row in rows:
        cells = zip(titles, (row[at] for at in kept), strict=True)
        yield [
            round(100 * cell, 2) if "%" in title and isinstance(cell, float) else cell
            for title, cell in cells
        ]


def _optional(message: Any, name: str) -> float | None:
    return getattr(message, name) if message.HasField(name) else None
