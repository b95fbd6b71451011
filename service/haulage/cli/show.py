"""Results, summed up for a terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from haulage.cli.network_text import show_network
from haulage.cli.route_text import route_texts
from haulage.cli.show_study import show_study
from haulage.cli.terminal import print_table, say
from haulage.formats.plans import tables
from haulage.formats.plans.depots import readable_depot_rows
from haulage.formats.plans.live_tables import readable_violation_rows
from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import headline, saving, stop_text, zone_text
from haulage.formats.tables.clock import has_date

_MOST_ROWS = 15


def show(result: Result) -> None:
    if result.study:
        show_study(result.study)
    elif result.plan.HasField("routing"):
        _show_routing(result)
    elif result.plan.HasField("network"):
        show_network(result)
    if result.kind in ("routing", "network"):
        figures = headline(result.plan, result.problem.routing.objective)
        say(", ".join(f"{label} {value}" for label, value in figures), "bold")
        if result.current_plan:
            say(saving(result.plan, result.current_plan))
    if result.job:
        say(stop_text(result.job))


def _show_routing(result: Result) -> None:
    plan = result.plan.routing
    unassigned = tables.unassigned_rows(
        plan, orders=result.orders if plan.unassigned_orders else None, for_people=True
    )
    depots = readable_depot_rows(plan, result.problem.routing, with_names=False)
    for rows in (_route_rows(result), depots, unassigned, readable_violation_rows(plan)):
        print_table(rows, _MOST_ROWS)
    if len(costs := list(tables.cost_rows(plan))) > 2:
        print_table(costs)
    if any(has_date(route.start_time) for route in plan.routes):
        say(f"times are in {zone_text(plan)}")


def _route_rows(result: Result) -> Iterator[Sequence[Any]]:
    """A terminal is narrow, so it has the drivers' hours only where they bind or cost."""
    plan = result.plan.routing
    heading, *rows = tables.route_rows(
        plan, vehicles=result.problem.routing.vehicles, decimals=2, for_people=True
    )
    wanted = {*tables.ROUTE_COLUMNS}
    if any(route.rests for route in plan.routes):
        wanted.add("driving_hours")
    if plan.costs.overtime:
        wanted.add("overtime_hours" if "overtime_hours" in heading else "overtime_cost")
    kept = [at for at, name in enumerate(heading) if name in wanted]
    yield *(heading[at] for at in kept), "route"
    for text, row in zip(route_texts(result), rows, strict=True):
        yield *(row[at] for at in kept), text
