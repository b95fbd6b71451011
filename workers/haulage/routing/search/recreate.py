"""Puts each pending order where it costs least."""

import math

from haulage.routing.search.chance import below, uniform
from haulage.routing.search.fleet import idle_vehicle, resize
from haulage.routing.search.links import attach, attach_reload, rewind, start_of
from haulage.routing.search.offers import offer_new_trips, offer_plain, offer_shipment, offer_stop, toll
from haulage.routing.search.pricing import is_broken, penalised_cost, reprice
from haulage.routing.search.subkernels import inline, subkernel
from haulage.routing.search.tables import NONE, Instance, Record, State

# With more kinds of vehicle than this, an order that has somewhere to go tries only a sample of them.
_KINDS_TRIED = 10


@inline
def _stretch_beside(instance: Instance, state: State, stop: int, node: int) -> tuple[int, int]:
    """The first leg worth a look near a node of a long route, and how many follow.

    If the stop's window rules those legs out, they are the nearest that it allows.
    """
    links, times, order = state.links, state.times, instance.stops[stop]
    note, start = state.notes[links[node].route], start_of(instance, links[node].route)
    first, legs = links[node].previous if node != start else node, 2
    if instance.rules.timed:
        too_early = times[links[node].next].arrive_by < order.opens + order.service
        if too_early or times[first].ready > order.closes:
            if note.slid == state.step.stamp:
                return first, 0
            note.slid = state.step.stamp
            if too_early:
                while (
                    links[first].next != start + 1
                    and times[links[first].next].arrive_by < order.opens + order.service
                ):
                    first = links[first].next
                    state.tally.work += 3
            else:
                while first != start and times[links[first].next].ready > order.closes:
                    first = links[first].previous
                    state.tally.work += 3
                if first != start:
                    first = links[first].previous
                    legs = 3
    if links[first].next == start + 1:
        legs = 1
    return first, legs


@subkernel
def _offer_route(instance: Instance, state: State, stop: int, vehicle: int, beside: int, base: float) -> None:
    """Looks at a whole route or, if it is long, only beside one of its nodes."""
    route = state.routes[vehicle]
    node, legs = start_of(instance, vehicle), route.size + route.reloads + 1
    if instance.rules.reloads and state.notes[vehicle].split != state.step.stamp and state.step.new_trips:
        state.notes[vehicle].split = state.step.stamp
        if route.reloads < instance.kinds[route.kind].max_reloads:
            offer_new_trips(instance, state, stop, vehicle, base)
    if beside != NONE and legs > state.control.long_route:
        state.notes[vehicle].seen = 0
        node, legs = _stretch_beside(instance, state, stop, beside)
        if legs == 0:
            return
    if instance.rules.plain:
        offer_plain(instance, state, stop, node, legs, base)
    elif instance.stops[stop].partner == NONE:
        offer_stop(instance, state, stop, node, legs, base)
    else:
        offer_shipment(instance, state, stop, node, legs, base)


@inline
def _consider(instance: Instance, state: State, stop: int, vehicle: int, beside: int) -> None:
    if state.notes[vehicle].seen != state.step.stamp:
        state.notes[vehicle].seen = state.step.stamp
        state.tally.work += 8
        base = toll(instance, state, stop, vehicle)
        if base < state.step.bound:
            _offer_route(instance, state, stop, vehicle, beside, base)


@subkernel
def _consider_near(instance: Instance, state: State, stop: int) -> None:
    """The gaps that the ruin has left, and the routes of the stop's neighbours."""
    gaps = state.step.gaps
    for rank in range(1 - gaps, state.control.near):
        node = instance.neighbours[stop, rank] if rank > 0 else state.gaps[-rank]
        if state.links[node].route >= 0:
            _consider(instance, state, stop, state.links[node].route, node)
    state.tally.work += 2 * state.control.near


@subkernel
def _consider_busy(instance: Instance, state: State, stop: int) -> None:
    for kind in range(len(instance.kinds)):
        first = instance.kinds[kind].first_vehicle
        for slot in range(first, first + state.fleet[kind].busy):
            _consider(instance, state, stop, state.roster[slot], NONE)


@subkernel
def _consider_idle(instance: Instance, state: State, stop: int, enough: int, parked_too: bool) -> None:
    """One idle vehicle of each kind, in turn from a random one, stopping at `enough` if there is an offer."""
    kinds = len(instance.kinds)
    kind = below(state, kinds)
    for tried in range(kinds):
        if tried >= enough and state.step.offers > 0:
            return
        kind = kind + 1 if kind + 1 < kinds else 0
        vehicle = idle_vehicle(instance, state, kind)
        if vehicle != NONE and (parked_too or instance.kinds[kind].on_the_road):
            _consider(instance, state, stop, vehicle, NONE)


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
    if instance.rules.sizes and state.routes[vehicle].overload > 0:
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
        _carry_out(instance, state, stop, offer)
        carrier = state.links[stop].route
        route = state.routes[carrier]
        added = penalised_cost(instance, state, route) - before
        if added < limit and not is_broken(state, route):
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
def _place(instance: Instance, state: State, stop: int, limit: float, founds_route: bool) -> float:
    """Returns what placing the order added to the cost, or infinity if no place is below the limit."""
    rules, step, added = instance.rules, state.step, math.inf
    kinds = len(instance.kinds)
    step.new_trips = limit == math.inf or (rules.reloads and uniform(state) < state.control.trip_share)
    if founds_route:
        _clear_offers(state, math.inf)
        _consider_idle(instance, state, stop, 1 if step.founders else kinds, True)
        added = _take_best_offer(instance, state, stop, math.inf)
    if added == math.inf:
        _clear_offers(state, limit)
        if not step.thorough:
            _consider_near(instance, state, stop)
        if step.thorough or (step.offers == 0 and limit == math.inf):
            _consider_busy(instance, state, stop)
        enough = kinds if step.thorough else _KINDS_TRIED
        _consider_idle(instance, state, stop, enough, not rules.fewest_vehicles)
        added = _take_best_offer(instance, state, stop, limit)
    if added == math.inf and limit == math.inf and (rules.fewest_vehicles or step.offers > 0):
        # The last resort. Idle vehicles come apart, so that false hopes cannot crowd them off the shortlist.
        for idle in (False, True):
            _clear_offers(state, limit)
            if idle:
                _consider_idle(instance, state, stop, kinds, True)
            elif rules.estimated or rules.reloads:
                _consider_busy(instance, state, stop)
            added = _take_best_offer(instance, state, stop, limit)
            if added < math.inf:
                break
    return added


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
def absence_weight(state: State, stop: int) -> int:
    return int(1 + state.orders[stop].absences if state.control.insistent else 1)


@subkernel
def recreate(instance: Instance, state: State, allowance: float, may_lose: bool) -> bool:
    """Gives up once it has spent more than the allowance or, unless `may_lose`, left out more than before."""
    step = state.step
    for index in range(step.pending):
        stop = state.pending[index].stop
        if step.reckless and uniform(state) < 0.8:
            _place_anywhere(instance, state, stop)
            continue
        skip_cost = instance.stops[stop].skip_cost
        must_fill = (
            instance.rules.use_all and step.pending - index <= state.control.vehicles - state.tally.busy
        )
        limit = min(allowance, math.inf if index < step.generous else skip_cost)
        added = _place(instance, state, stop, limit, must_fill or index < step.founders)
        if added == math.inf and skip_cost < math.inf:
            added = skip_cost
            step.skipped += skip_cost
        elif added == math.inf:
            added = 0.0
            step.missing += 1
            step.absences += absence_weight(state, stop)
            if step.absences > 0 and not may_lose:
                return False
        allowance -= added
        if allowance < 0:
            return False
    return True
