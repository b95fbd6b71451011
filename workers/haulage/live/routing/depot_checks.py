"""Holds what a dispatcher orders by hand against the depots. Orders that are only planned can make way."""

from collections.abc import Container, Iterable

from haulage.core.diagnostics import refuse
from haulage.live.routing.depot_loads import DepotLoads, Routes, worse_than
from haulage.live.routing.depot_pins import with_pinned
from haulage.live.routing.open_orders import OpenOrders
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.state import WHOLE_ROUTE, RoutingState
from haulage.routing.steps import order_ids


def check_depots(before: RoutingState, after: RoutingState, field: str, ids: Iterable[str] = ()) -> None:
    """Besides the commitments, the orders with those ids must fit. Raises InvalidInputError."""
    if not after.problem.depots:
        return
    ids = set(ids)
    loads, routes = _firm(after, ids, before.reasons.keys() - ids)
    if not (faults := loads.violations(routes)):
        return
    loads, routes = _firm(before)
    for fault in worse_than(loads.violations(routes), faults):
        refuse(fault.limit.name, field, fault.message, fault.vehicle_id or fault.location_id)


def strain_on_depots(state: RoutingState) -> tuple[int, float]:
    """How many of their limits the commitments break, and what they cost to open."""
    loads, routes = _firm(state)
    return len(loads.violations(routes)), loads.opening_cost(routes)


def orders_in_the_way(state: RoutingState) -> list[str]:
    """If too many depots are open: the planned orders of the least busy ones that nothing holds open."""
    if state.problem.max_open_depots >= len(state.problem.depots):
        return []
    routes = {vehicle.id: outlook_of(state, vehicle).steps for vehicle in state.problem.vehicles}
    loads, firm = _firm(state)
    uses, kept = loads.uses(routes), {id for steps in firm.values() for id in order_ids(steps)}
    spare = [
        [id for each in use.vehicle_ids for id in order_ids(routes[each]) if id not in kept]
        for use, need in zip(uses, loads.uses(firm), strict=True)
        if use.vehicle_ids and not (need.vehicle_ids or use.depot.must_open)
    ]
    excess = max(0, sum(use.is_open for use in uses) - int(state.problem.max_open_depots))
    return [id for ids in sorted(spare, key=len)[:excess] for id in ids]


def _firm(
    state: RoutingState, more: Iterable[str] = (), left_out: Container[str] = ()
) -> tuple[DepotLoads, Routes]:
    """A pin that has no place yet counts too, unless its order is known to be left out."""
    outlooks = {vehicle.id: outlook_of(state, vehicle) for vehicle in state.problem.vehicles}
    loads, orders = DepotLoads(state, outlooks), OpenOrders(state, outlooks)
    ids = orders.firm.union(more)
    routes = {
        id: each.steps if state.locks.get(id) == WHOLE_ROUTE else loads.cut_to(ids, id, each.steps)
        for id, each in outlooks.items()
    }
    unplaced = orders.new_ids.intersection(state.pins).difference(orders.carriers)
    return loads, with_pinned(state, loads, routes, sorted(id for id in unplaced if id not in left_out))
