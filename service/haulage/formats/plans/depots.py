"""What a routing plan makes of its depots."""

from collections.abc import Iterator

from haulage.formats.plans.summary import listed, load_text, number
from haulage.formats.plans.tables import Cells, Rows, load_columns
from haulage.v1.routing_pb2 import Depot, DepotUse, RoutingPlan, RoutingProblem

_MOST_VEHICLES_NAMED = 6


def depot_rows(plan: RoutingPlan, problem: RoutingProblem) -> Rows:
    """For programs. `cost` is what the plan pays, and capacities need the problem."""
    given = {depot.location_id: depot for depot in problem.depots}
    amounts = [
        {"sent": use.sent, "received": use.received, "capacity": given.get(use.location_id, Depot()).capacity}
        for use in plan.depots
    ]
    pairs = [
        (side, name)
        for side in ("sent", "received", "capacity")
        for name in sorted({name for each in amounts for name in each[side]})
    ]
    columns = (column for side, name in pairs for column in load_columns(side, [name]))
    yield "depot", "open", "open_cost", "cost", *columns, "utilization", "vehicles", "vehicle_ids"
    for use, own in zip(plan.depots, amounts, strict=True):
        loads = (own[side].get(name, None if side == "capacity" else 0.0) for side, name in pairs)
        yield (
            *(use.location_id, "yes" if use.open else "no", use.open_cost, use.open_cost * use.open),
            *(None if amount is None else round(amount, 9) for amount in loads),
            round(use.utilization, 6) if use.HasField("utilization") else None,
            *(len(use.vehicle_ids), "; ".join(use.vehicle_ids)),
        )


def readable_depot_rows(plan: RoutingPlan, problem: RoutingProblem, with_names: bool = True) -> Rows:
    """The open ones first, and without the columns that say nothing."""
    given = {depot.location_id: depot for depot in problem.depots}
    rows = [
        _cells(use, given.get(use.location_id, Depot()), with_names)
        for use in sorted(plan.depots, key=lambda use: not use.open)
    ]
    heading = [name for name in (rows[0] if rows else ()) if any(row[name] for row in rows)]
    yield heading
    yield from ([row[name] for name in heading] for row in rows)


def depot_lines(use: DepotUse, depot: Depot) -> Iterator[str]:
    """For a map."""
    yield from (use.location_id, state_of(use, depot))
    if use.sent:
        yield f"sends {load_text(use.sent)}"
    if depot.capacity:
        yield f"has room for {load_text(depot.capacity)}"
    if use.open_cost:
        yield f"costs {number(use.open_cost)} to open"


def state_of(use: DepotUse, depot: Depot) -> str:
    """Says where it was not the plan's choice."""
    if depot.status == Depot.STATUS_CLOSED:
        return "closed, but used" if use.open else "closed, as given"
    return "open, as given" if depot.status == Depot.STATUS_OPEN else "open" if use.open else "shut"


def _cells(use: DepotUse, depot: Depot, with_names: bool) -> Cells:
    return {
        "depot": use.location_id,
        "state": state_of(use, depot),
        "cost_if_open": use.open_cost,
        "sends": load_text(use.sent),
        "receives": load_text(use.received),
        "capacity": load_text(depot.capacity),
        "utilization_%": round(100 * use.utilization, 1)
        if use.open and use.HasField("utilization")
        else None,
        "vehicles": len(use.vehicle_ids) or None,
        "which": listed(use.vehicle_ids[:], _MOST_VEHICLES_NAMED) * with_names,
    }
