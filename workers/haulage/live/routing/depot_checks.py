"""Holds what a dispatcher orders by hand against the depots. Orders that are only planned can make way."""

from collections.abc import Iterable

from haulage.core.diagnostics import refuse
from haulage.live.routing.depot_loads import DepotLoads, Routes, worse_than
from haulage.live.routing.open_orders import OpenOrders
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.state import WHOLE_ROUTE, RoutingState


def check_depots(before: RoutingState, after: RoutingState, field: str, ids: Iterable[str] = ()) -> None:
    """Besides the commitments, the orders with those ids must fit. Raises InvalidInputError."""
    if not after.problem.depots:
        return
    loads, routes = _firm(before)
    excused = loads.violations(routes)
    loads, routes = _firm(after, ids)
    for fault in worse_than(excused, loads.violations(routes)):
        refuse(fault.limit.name, field, fault.message, fault.vehicle_id or fault.location_id)


def strain_on_depots(state: RoutingState) -> tuple[int, float]:
    """How many of their limits the commitments break, and what they cost to open."""
    loads, routes = _firm(state)
    return len(loads.violations(routes)), loads.opening_cost(routes)


def _firm(state: RoutingState, more: Iterable[str] = ()) -> tuple[DepotLoads, Routes]:
    outlooks = {vehicle.id: outlook_of(state, vehicle) for vehicle in state.problem.vehicles}
    loads, ids = DepotLoads(state, outlooks), OpenOrders(state, outlooks).firm.union(more)
    return loads, {
        id: each.steps if state.locks.get(id) == WHOLE_ROUTE else loads.cut_to(ids, id, each.steps)
        for id, each in outlooks.items()
    }
