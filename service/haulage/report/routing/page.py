"""The panels of a routing plan, in the order of the page."""

from collections import Counter
from collections.abc import Iterator, Sequence

from haulage.formats.plans import tables as plan_tables
from haulage.formats.plans.depots import readable_depot_rows
from haulage.formats.plans.live_tables import activity_rows, readable_violation_rows
from haulage.formats.plans.result import Result
from haulage.formats.plans.tables import Row
from haulage.report.backdrop.sources import MapSources
from haulage.report.panels import Panel, table
from haulage.report.routing.loads import load_charts
from haulage.report.routing.route_map import route_map
from haulage.report.routing.timeline import timeline
from haulage.report.routing.tours import Tour
from haulage.wire.values import seconds


def routing_pictures(result: Result, tours: Sequence[Tour], sources: MapSources | None) -> Iterator[Panel]:
    problem, plan, revision = result.problem.routing, result.plan.routing, result.revision
    yield from table("Limits broken", readable_violation_rows(plan), alarming=True)
    now = None
    if revision and revision.HasField("clock"):
        now = seconds(revision.clock)
        yield from table("At the clock", activity_rows(revision))
    if sources:
        yield route_map(problem, plan, tours, now, sources)
    yield from table("Depots", readable_depot_rows(plan, problem))
    if tours:
        yield timeline(tours, now)
    reasons = Counter(order.reason for order in plan.unassigned_orders)
    tally = ", ".join(f"{count:,} {reason}" for reason, count in reasons.most_common())
    note = f"By reason: {tally}." if reasons.total() > 5 else ""
    unassigned = plan_tables.unassigned_rows(
        plan, with_attributes=True, orders=result.orders, for_people=True
    )
    yield from table("Unassigned orders", unassigned, note, alarming=True)
    yield from load_charts(tours)


def routing_details(result: Result, tours: Sequence[Tour]) -> Iterator[Panel]:
    plan = result.plan.routing
    yield from table(
        "Vehicles",
        plan_tables.route_rows(plan, vehicles=result.problem.routing.vehicles, decimals=2, for_people=True),
    )
    heading, *rows = plan_tables.visit_rows(plan.routes, plan_tables.local_times(plan), with_attributes=False)
    states = {(tour.vehicle.id, at): call.state for tour in tours for at, call in enumerate(tour.calls, 1)}
    visits = (
        (*row, states.get((str(row[0]), int(row[1] or 0)))) for row in _without_only_date(heading, rows)
    )
    yield from table("Visits", [(*heading, "state"), *visits])


def _without_only_date(heading: Row, rows: list[Row]) -> list[Row]:
    """Times that all fall on one day, which the table of vehicles names, fit better without it."""
    columns = [heading.index(name) for name in ("arrival", "start", "departure")]
    if len({str(row[at]).rpartition(" ")[0] for row in rows for at in columns}) > 1:
        return rows
    return [
        [str(cell).rpartition(" ")[2] if at in columns else cell for at, cell in enumerate(row)]
        for row in rows
    ]
