"""Keeps or undoes a step, and keeps the plan's totals and the best plan so far."""

import math

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.links import rewind, start_of
from haulage.routing.search.kernels.pricing import is_moving, length_of, mark_breaks, reprice
from haulage.routing.search.kernels.state import Route, State
from haulage.routing.search.kernels.tables import NONE, SHIPMENT_DELIVERY, Instance

# A gain below this share of a cost or a distance is taken for a rounding error.
NOISE = 1e-11


@inline
def breaches(instance: Instance, route: Route) -> int:
    """The limits that a route breaks by being empty."""
    return 0 if route.size > 0 else int(instance.rules.use_all + route.faults)


@subkernel
def _count_route(instance: Instance, state: State, route: Route, sign: int) -> None:
    tally = state.tally
    tally.cost += sign * route.cost
    tally.breaches += sign * breaches(instance, route)
    tally.moving += sign * is_moving(instance, route)


@subkernel
def recount(instance: Instance, state: State) -> None:
    """Sums the totals afresh."""
    tally = state.tally
    tally.cost, tally.breaches, tally.moving, tally.missing, tally.shortfall = 0.0, 0, 0, 0, 0
    for vehicle_type in range(len(instance.vehicle_types)):
        first = instance.vehicle_types[vehicle_type].first_vehicle
        for slot in range(first, first + state.fleet[vehicle_type].available):
            _count_route(instance, state, state.routes[state.roster[slot]], 1)
    for stop in range(instance.rules.stops):
        order, state.orders[stop].listed = instance.stops[stop], False
        if state.links[stop].route != NONE or order.role == SHIPMENT_DELIVERY:
            continue
        if order.skip_cost < math.inf:
            tally.cost += order.skip_cost
        else:
            state.missing[tally.missing], state.orders[stop].listed = stop, True
            tally.missing += 1
            tally.shortfall += order.priority
    tally.largest_cost = tally.cost


@subkernel
def _end_step(state: State) -> None:
    step = state.step
    for index in range(step.touched):
        state.notes[state.touched[index]].touched = False
    for index in range(step.pending):
        state.orders[state.pending[index]].pending = False
    step.touched = step.gaps = step.changes = step.pending = step.missing = step.absences = 0
    step.skipped = 0.0


@subkernel
def undo_step(instance: Instance, state: State) -> None:
    rewind(instance, state, 0)
    state.step.follows = False
    for index in range(state.step.touched):
        state.routes[state.touched[index]] = state.originals[index]
        if instance.rules.depots or not instance.rules.plain:
            reprice(instance, state, state.touched[index])
        if instance.rules.tried | instance.rules.simulated:
            state.routes[state.touched[index]] = state.originals[index]
    _end_step(state)


@inline
def _update_missing(instance: Instance, state: State) -> None:
    count = 0
    for index in range(state.tally.missing):
        stop = state.missing[index]
        state.missing[count], state.orders[stop].listed = stop, state.links[stop].route == NONE
        count += state.orders[stop].listed
    for index in range(state.step.pending):
        stop = state.pending[index]
        is_missing = state.links[stop].route == NONE and instance.stops[stop].skip_cost == math.inf
        if is_missing and not state.orders[stop].listed:
            state.missing[count], state.orders[stop].listed = stop, True
            count += 1
    state.tally.missing, state.tally.shortfall = count, 0
    for index in range(count):
        state.tally.shortfall += instance.stops[state.missing[index]].priority
    state.tally.work += 2 * count


@inline
def _longest(instance: Instance, state: State) -> float:
    longest = 0.0
    for vehicle_type in range(len(instance.vehicle_types)):
        first, fleet = instance.vehicle_types[vehicle_type].first_vehicle, state.fleet[vehicle_type]
        moving = fleet.available if instance.vehicle_types[vehicle_type].on_the_road else fleet.busy
        for slot in range(first, first + moving):
            longest = max(longest, length_of(instance, state.routes[state.roster[slot]]))
    return longest


@subkernel
def save_if_best(instance: Instance, state: State) -> None:
    tally, best = state.tally, state.best_score
    cost = tally.cost + tally.opening
    goal = float(tally.moving) if instance.rules.fewest_vehicles else 0.0
    if instance.rules.longest_route | instance.rules.longest_duration:
        goal = _longest(instance, state)
    if tally.breaches != best.breaches:
        is_better = tally.breaches < best.breaches
    elif tally.shortfall != best.missing:
        is_better = tally.shortfall < best.missing
    elif abs(goal - best.goal) > NOISE * goal:
        is_better = goal < best.goal
    else:
        is_better = cost < best.cost * (1 - NOISE)
    if not is_better:
        return

    best.breaches, best.missing, best.goal, best.cost = tally.breaches, tally.shortfall, goal, cost
    for index in range(tally.unsaved):
        vehicle = state.unsaved[index]
        mark_breaks(instance, state, vehicle)
        state.notes[vehicle].unsaved, node = False, start_of(instance, vehicle)
        while node != NONE:
            state.best_links[node], node = state.links[node], state.links[node].next
        tally.work += 3 * state.routes[vehicle].size
    tally.unsaved = 0


@subkernel
def keep_step(instance: Instance, state: State) -> None:
    tally = state.tally
    for index in range(state.step.touched):
        vehicle = state.touched[index]
        _count_route(instance, state, state.originals[index], -1)
        _count_route(instance, state, state.routes[vehicle], 1)
        if not state.notes[vehicle].unsaved:
            state.notes[vehicle].unsaved, state.unsaved[tally.unsaved] = True, vehicle
            tally.unsaved += 1
    tally.cost += state.step.skipped
    if tally.missing or state.step.missing:
        _update_missing(instance, state)
    _end_step(state)
    tally.largest_cost = max(tally.largest_cost, tally.cost)
    if tally.cost < 0.01 * tally.largest_cost:  # what is left of a far larger sum is mostly its error
        recount(instance, state)
