"""Puts each pending order where it costs least."""

import math

from haulage.core.jit.subkernels import inline, subkernel
from haulage.routing.search.chance import below, uniform
from haulage.routing.search.kernels.candidates import consider_busy, consider_idle, consider_near
from haulage.routing.search.kernels.fleet import resize
from haulage.routing.search.kernels.insertions import discount
from haulage.routing.search.kernels.links import attach, attach_reload, rewind, start_of
from haulage.routing.search.kernels.pricing import is_broken, is_moving, penalised_cost, reprice
from haulage.routing.search.kernels.tables import NONE, Instance, Record, State

# With more kinds of vehicle than this, an order that has somewhere to go tries only a sample of them.
_KINDS_TRIED = 10


@subkernel
def _carry_out(instance: Instance, state: State, stop: int, offer: Record) -> None:
    partner = instance.stops[stop].partner
    attach(instance, state, stop, offer.after)
    if offer.depot == NONE:
        if partner != NONE:
            attach(instance, state, partner, offer.second_after)
    elif partner == NONE:
        attach_reload(instance, state, offer.depot, offer.second_after)
    else:
        attach(instance, state, partner, stop)
        attach_reload(instance, state, offer.depot, partner if offer.second_after == stop else offer.after)
    vehicle = state.links[stop].route
    reprice(instance, state, vehicle)
    if state.control.resizes and state.routes[vehicle].faults:
        resize(instance, state, vehicle)


@subkernel
def _take_best_offer(instance: Instance, state: State, stop: int, limit: float) -> float:
    """Tries offers until no estimate is below the best true cost. Returns that cost, or infinity."""
    best, changes, offers = NONE, state.step.changes, state.step.offers
    for rank in range(offers):
        offer = state.offers[rank]
        if offer.estimate >= limit:
            break
        vehicle = state.links[offer.after].route
        before = penalised_cost(instance, state, state.routes[vehicle])
        if not is_moving(instance, state.routes[vehicle]):
            before += discount(instance, state, stop, instance.kinds[state.routes[vehicle].kind])
        _carry_out(instance, state, stop, offer)
        carrier = state.links[stop].route
        route = state.routes[carrier]
        added = penalised_cost(instance, state, route) - before
        if added < limit and not is_broken(route):
            best, limit = rank, added
            if rank + 1 == offers or state.offers[rank + 1].estimate >= added:
                return added
        rewind(instance, state, changes)
        reprice(instance, state, vehicle)
        if carrier != vehicle:
            reprice(instance, state, carrier)
    if best == NONE:
        return math.inf
    _carry_out(instance, state, stop, state.offers[best])
    return limit


@inline
def _clear_offers(state: State, limit: float) -> None:
    state.step.offers, state.step.bound = 0, limit
    state.step.stamp += 1


@subkernel
def _start_route(instance: Instance, state: State, stop: int, kinds: int) -> float:
    _clear_offers(state, math.inf)
    consider_idle(instance, state, stop, kinds, True)
    return _take_best_offer(instance, state, stop, math.inf)


@subkernel
def _place(instance: Instance, state: State, stop: int, limit: float) -> float:
    """Returns what placing the order added to the cost, or infinity if no place is below the limit."""
    rules, step, kinds = instance.rules, state.step, len(instance.kinds)
    _clear_offers(state, limit)
    if not step.thorough:
        consider_near(instance, state, stop)
    if step.thorough or (step.offers == 0 and limit == math.inf):
        consider_busy(instance, state, stop)
    consider_idle(instance, state, stop, kinds if step.thorough else _KINDS_TRIED, not rules.fewest_vehicles)
    added = _take_best_offer(instance, state, stop, limit)
    if added < math.inf or limit < math.inf:
        return added

    # Offers that proved false may have crowded out true ones.
    had_offers = step.offers > 0
    if had_offers and not step.thorough:
        _clear_offers(state, limit)
        consider_busy(instance, state, stop)
        added = _take_best_offer(instance, state, stop, limit)
    if added == math.inf and (had_offers or rules.fewest_vehicles):
        added = _start_route(instance, state, stop, kinds)
    return added


@inline
def _place_in_turn(instance: Instance, state: State, turn: int, allowance: float) -> float:
    step, stop, added = state.step, state.pending[turn].stop, math.inf
    if turn < step.founders:
        added = _start_route(instance, state, stop, 1)
    elif instance.rules.use_all and step.pending - turn <= state.control.vehicles - state.tally.busy:
        added = _start_route(instance, state, stop, len(instance.kinds))
    if added < math.inf:
        return added
    limit = allowance if turn < step.generous else min(allowance, instance.stops[stop].skip_cost)
    return _place(instance, state, stop, limit)


@subkernel
def _place_anywhere(instance: Instance, state: State, stop: int) -> None:
    """Some routes are valid only as a whole, as when one stop is the only way to another."""
    offer, node = state.offers[0], start_of(instance, state.touched[below(state, state.step.touched)])
    route = state.routes[state.links[node].route]
    legs = route.size + route.reloads + 1
    skipped = below(state, legs)
    for _ in range(skipped):
        node = state.links[node].next
    offer.after, offer.second_after, offer.depot = node, stop, NONE
    for _ in range(below(state, legs - skipped)):
        node = offer.second_after = state.links[node].next
    _carry_out(instance, state, stop, offer)


@inline
def absence_weight(instance: Instance, state: State, stop: int) -> int:
    absences = state.orders[stop].absences if state.control.insistent else 0
    return int(instance.stops[stop].priority * (1 + absences))


@subkernel
def recreate(instance: Instance, state: State, allowance: float, may_lose: bool) -> bool:
    """Gives up once it has spent more than the allowance or, unless `may_lose`, left out more than before."""
    step = state.step
    for index in range(step.pending):
        stop = state.pending[index].stop
        if step.reckless and uniform(state) < 0.8:
            _place_anywhere(instance, state, stop)
            continue
        added, skip_cost = _place_in_turn(instance, state, index, allowance), instance.stops[stop].skip_cost
        if added == math.inf and skip_cost < math.inf:
            added = skip_cost
            step.skipped += skip_cost
        elif added == math.inf:
            added = 0.0
            step.missing += 1
            step.absences += absence_weight(instance, state, stop)
            if step.absences > 0 and not may_lose:
                return False
        allowance -= added
        if allowance < 0:
            return False
    return True
