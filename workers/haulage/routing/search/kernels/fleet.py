"""Which vehicle drives a route."""

import math

from haulage.core.jit.subkernels import inline, subkernel
from haulage.routing.search.kernels.links import exchange_tails, start_of
from haulage.routing.search.kernels.pricing import reprice
from haulage.routing.search.kernels.tables import NONE, Instance, Record, State


@inline
def idle_vehicle(instance: Instance, state: State, kind: int) -> int:
    fleet = state.fleet[kind]
    at_limit = state.tally.busy >= state.control.fleet_limit and not instance.kinds[kind].on_the_road
    if fleet.busy == fleet.available or at_limit:
        return NONE
    return int(state.roster[instance.kinds[kind].first_vehicle + fleet.busy])


@inline
def _cost_with(kind: Record, km: float, load: float) -> float:
    return float(kind.fixed_cost + kind.km_cost * km) if load <= kind.room else math.inf


@subkernel
def best_size(instance: Instance, state: State, route: Record, load: float) -> tuple[int, float]:
    """The route's own kind or an idle size of it, whichever would best carry a load. And the extra cost."""
    best, own = route.kind, instance.kinds[route.kind]
    cheapest, kind = _cost_with(own, route.km, load), own.next_size
    while kind != route.kind:
        cost = _cost_with(instance.kinds[kind], route.km, load)
        if cost < cheapest and state.fleet[kind].busy < state.fleet[kind].available:
            best, cheapest = kind, cost
        kind = instance.kinds[kind].next_size
        state.tally.work += 3
    return best, cheapest - _cost_with(own, route.km, 0.0)


@subkernel
def resize(instance: Instance, state: State, vehicle: int) -> int:
    """Moves a priced route to a vehicle of the best size, and returns the vehicle that has it."""
    route = state.routes[vehicle]
    kind = best_size(instance, state, route, route.load)[0]
    can_undo = state.step.changes + 2 * route.size < len(state.changes) // 2
    if kind == route.kind or route.size == 0 or not can_undo:
        return vehicle
    other: int = state.roster[instance.kinds[kind].first_vehicle + state.fleet[kind].busy]
    exchange_tails(instance, state, start_of(instance, vehicle), start_of(instance, other))
    reprice(instance, state, vehicle)
    reprice(instance, state, other)
    return other
