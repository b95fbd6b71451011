"""What pinned orders need of the depots before the search has found them a place."""

from collections.abc import Iterator, Sequence

from haulage.live.routing.depot_loads import DepotLoads, Routes
from haulage.live.routing.state import RoutingState
from haulage.routing.depots import brings_back
from haulage.routing.model import Action, Step
from haulage.routing.results import Limit
from haulage.routing.steps import Steps


def with_pinned(state: RoutingState, loads: DepotLoads, routes: Routes, ids: Sequence[str]) -> Routes:
    """Each order joins its vehicle on the trip that suits the depots best, whatever the times."""

    def strain(trial: Routes) -> tuple[int, int, float]:
        violations = loads.violations(trial)
        closed = sum(each.limit is Limit.DEPOT_CLOSED for each in violations)
        return len(violations), closed, sum(each.excess for each in violations)

    plain = routes
    for id in ids:
        plain = next(_ways(state, plain, id), plain)
    if not (ids and loads.violations(plain)):
        return plain
    for id in ids:
        routes = min(_ways(state, routes, id), key=strain, default=routes)
    return routes


def _ways(state: RoutingState, routes: Routes, id: str) -> Iterator[Routes]:
    """On each of the vehicle's trips, and on a new one from each place where it may reload."""
    order, vehicle = state.problem.order_by_id[id], state.problem.vehicle_by_id[state.pins[id]]
    steps, stop = routes[vehicle.id], Step(Action.DELIVERY if order.delivery else Action.PICKUP, id)
    reloads = [(Step(Action.RELOAD, place),) for place in vehicle.reload_location_ids]
    trips = [at for at, step in enumerate(steps, 1) if step.action is Action.RELOAD]
    if order.pickup or not state.journeys[vehicle.id].start:
        trips.insert(0, 0)
    splits = [(steps[:at], steps[at:]) for at in trips] + [(steps + each, ()) for each in reloads]
    unloadings: list[Steps] = [(), *(reloads if brings_back(order) else ())]
    for before, after in splits:
        for unloading in unloadings:
            yield {**routes, vehicle.id: (*before, stop, *unloading, *after)}
