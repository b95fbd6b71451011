"""Puts each pending order where it costs least."""

import math

from haulage.core.jit import inline, subkernel
from haulage.core.jit.random import below, uniform
from haulage.routing.search.kernels.candidates import (
    consider_busy,
    consider_idle,
    consider_near,
    consider_vehicle,
)
from haulage.routing.search.kernels.fleet import resize
from haulage.routing.search.kernels.insertions import clear_shortlist, discount
from haulage.routing.search.kernels.itinerary.ties import host_of
from haulage.routing.search.kernels.legs import km_to
from haulage.routing.search.kernels.links import attach, attach_reload, rewind, start_of
from haulage.routing.search.kernels.pricing import (
    breaks_a_limit,
    is_moving,
    penalised_cost,
    reprice,
    reprice_with,
)
from haulage.routing.search.kernels.state import Insertion, State
from haulage.routing.search.kernels.tables import NONE, Instance

# With more vehicle types than this, an order that has somewhere to go tries only a sample of them.
_TYPES_TRIED = 10
_FURTHER_ROUTES = 5  # looked at on average, while absences are weighed


@subkernel
def _insert(instance: Instance, state: State, stop: int, insertion: Insertion) -> None:
    partner, vehicle = instance.stops[stop].partner, state.links[insertion.after].route
    attach(instance, state, stop, insertion.after)
    if insertion.depot == NONE:
        if partner != NONE:
            attach(instance, state, partner, insertion.second_after)
    elif partner == NONE:
        attach_reload(instance, state, insertion.depot, insertion.second_after)
    else:
        attach(instance, state, partner, stop)
        attach_reload(
            instance, state, insertion.depot, partner if insertion.second_after == stop else insertion.after
        )
    if insertion.depot == NONE and not state.step.unchecked:
        reprice_with(instance, state, stop)
    else:
        reprice(instance, state, vehicle)
    if state.control.resizes and state.routes[vehicle].faults:
        resize(instance, state, vehicle)


@subkernel
def _make_best_insertion(instance: Instance, state: State, stop: int, limit: float) -> float:
    """Tries insertions until no estimate is below the best true cost. Returns that cost, or infinity."""
    best, changes, insertions = NONE, state.step.changes, state.step.insertions
    for rank in range(insertions):
        insertion = state.insertions[rank]
        if insertion.estimate >= limit:
            break
        vehicle = state.links[insertion.after].route
        before, opening = penalised_cost(instance, state, state.routes[vehicle]), state.tally.opening
        if not is_moving(instance, state.routes[vehicle]):
            before += discount(
                instance, state, stop, instance.vehicle_types[state.routes[vehicle].vehicle_type]
            )
        _insert(instance, state, stop, insertion)
        carrier = state.links[stop].route
        route = state.routes[carrier]
        added = penalised_cost(instance, state, route) - before + (state.tally.opening - opening)
        if added < limit and not breaks_a_limit(instance, state, route):
            best, limit = rank, added
            if rank + 1 == insertions or state.insertions[rank + 1].estimate >= added:
                return added
        rewind(instance, state, changes)
        reprice(instance, state, vehicle)
        if carrier != vehicle:
            reprice(instance, state, carrier)
    if best == NONE:
        return math.inf
    _insert(instance, state, stop, state.insertions[best])
    return limit


@subkernel
def _start_route(instance: Instance, state: State, stop: int, vehicle_types: int) -> float:
    clear_shortlist(state, math.inf)
    consider_idle(instance, state, stop, vehicle_types, True)
    return _make_best_insertion(instance, state, stop, math.inf)


@inline
def _founds_cluster(instance: Instance, state: State, stop: int) -> bool:
    """Then its neighbours, most of which are in that cluster, say little about where it should go."""
    if state.step.close_km < 0:
        return False
    for rank in range(1, instance.rules.neighbours):
        link = state.links[instance.neighbours[stop, rank]]
        if link.route >= 0:
            vehicle_type = instance.vehicle_types[state.routes[link.route].vehicle_type]
            return km_to(instance, vehicle_type, link.place, instance.stops[stop].place) > state.step.close_km
    return True


@inline
def _looks_further(state: State, limit: float) -> bool:
    """For an order with no place nearby. Where many are left out, that is too slow to do always."""
    if state.control.weighs_absences:
        return bool(state.tally.busy * uniform(state.rng) < _FURTHER_ROUTES)
    return limit == math.inf


@subkernel
def _place(instance: Instance, state: State, stop: int, limit: float) -> float:
    """Returns what placing the order added to the cost, or infinity if no place is below the limit."""
    rules, step, vehicle_types = instance.rules, state.step, len(instance.vehicle_types)
    clear_shortlist(state, limit)
    host = host_of(instance, state, stop) if rules.mated else NONE
    if host != NONE:
        consider_vehicle(instance, state, stop, host)
        return _make_best_insertion(instance, state, stop, limit)
    is_thorough = step.thorough or _founds_cluster(instance, state, stop)
    if not is_thorough:
        consider_near(instance, state, stop)
    if is_thorough or (step.insertions == 0 and _looks_further(state, limit)):
        consider_busy(instance, state, stop)
    consider_idle(
        instance, state, stop, vehicle_types if step.thorough else _TYPES_TRIED, not rules.fewest_vehicles
    )
    added = _make_best_insertion(instance, state, stop, limit)
    if added < math.inf or (limit < math.inf and not state.control.weighs_absences):
        return added

    # Insertions that proved false may have crowded out true ones.
    had_insertions = step.insertions > 0
    if had_insertions and not step.thorough:
        clear_shortlist(state, limit)
        consider_busy(instance, state, stop)
        added = _make_best_insertion(instance, state, stop, limit)
    if added == math.inf and (had_insertions or rules.fewest_vehicles):
        added = _start_route(instance, state, stop, vehicle_types)
    return added


@inline
def _place_in_turn(instance: Instance, state: State, turn: int, allowance: float) -> float:
    step, stop, added = state.step, state.pending[turn], math.inf
    if turn < step.new_routes:
        added = _start_route(instance, state, stop, 1)
    elif instance.rules.use_all and step.pending - turn <= state.control.vehicles - state.tally.busy:
        added = _start_route(instance, state, stop, len(instance.vehicle_types))
    if added < math.inf:
        return added
    limit = allowance if turn < step.forced else min(allowance, instance.stops[stop].skip_cost)
    return _place(instance, state, stop, limit)


@subkernel
def _place_anywhere(instance: Instance, state: State, stop: int) -> None:
    """Some routes are valid only as a whole, as when one stop is the only way to another."""
    insertion, node = (
        state.insertions[0],
        start_of(instance, state.touched[below(state.rng, state.step.touched)]),
    )
    route = state.routes[state.links[node].route]
    legs = route.size + route.reloads + 1
    skipped = below(state.rng, legs)
    for _ in range(skipped):
        node = state.links[node].next
    insertion.after, insertion.second_after, insertion.depot = node, stop, NONE
    for _ in range(below(state.rng, legs - skipped)):
        node = insertion.second_after = state.links[node].next
    _insert(instance, state, stop, insertion)


@inline
def absence_weight(instance: Instance, state: State, stop: int) -> float:
    """Its priority, which outranks cost. While absences are weighed, a price that rises with each."""
    order, control = instance.stops[stop], state.control
    if not control.weighs_absences:
        return float(order.priority)
    priority = 1 if control.weighs_alike else order.priority
    weight = control.absence_price * priority * (1 + state.orders[stop].absences)
    return float(weight + control.bulk_price * order.bulk)


@subkernel
def recreate(instance: Instance, state: State, allowance: float, may_lose: bool) -> bool:
    """Gives up once it has spent more than the allowance or, unless `may_lose`, left out more than before."""
    step = state.step
    for index in range(step.pending):
        stop = state.pending[index]
        if step.unchecked and uniform(state.rng) < 0.8:
            _place_anywhere(instance, state, stop)
            continue
        added, skip_cost = _place_in_turn(instance, state, index, allowance), instance.stops[stop].skip_cost
        if added == math.inf and skip_cost < math.inf:
            added = skip_cost
            step.skipped += skip_cost
        elif added == math.inf:
            weight = absence_weight(instance, state, stop)
            added = weight * state.control.weighs_absences
            step.missing += 1
            step.absences += weight
            if step.absences > 0 and not (may_lose or state.control.weighs_absences):
                return False
        allowance -= added
        if allowance < 0:
            return False
    return True
