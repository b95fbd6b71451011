"""Chooses the routes, and the stretches of long ones, in which an order looks for a place."""

import math

from haulage.core.jit import inline, subkernel
from haulage.core.jit.handles import prefetch
from haulage.core.jit.random import below
from haulage.routing.search.kernels.fleet import idle_vehicle
from haulage.routing.search.kernels.insertions import (
    assignment_cost,
    clear_shortlist,
    consider_new_trips,
    consider_plain,
    consider_stop,
)
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.loads import has_room
from haulage.routing.search.kernels.shipments import consider_shipment
from haulage.routing.search.kernels.state import State
from haulage.routing.search.kernels.tables import NONE, Instance, Stop


@inline
def _leg_in_window(state: State, order: Stop, node: int, start: int) -> int:
    """The leg nearest to the one after a node that an order's window does not rule out."""
    links, times = state.links, state.times
    while links[node].next != start + 1 and times[links[node].next].arrive_by < order.opens + order.service:
        node = links[node].next
        state.tally.work += 3
    while node != start and times[node].ready > order.closes:
        node = links[node].previous
        state.tally.work += 3
    return node


@inline
def _stretch_beside(instance: Instance, state: State, stop: int, node: int) -> tuple[int, int]:
    """The legs on both sides of a node or, if it comes at the wrong time, of one that does not.

    Returns the node that they start from, and their number.
    """
    links, order = state.links, instance.stops[stop]
    note, start = state.notes[links[node].route], start_of(instance, links[node].route)
    if instance.rules.timed and node != start:
        too_early = state.times[links[node].next].arrive_by < order.opens + order.service
        if too_early or state.times[links[node].previous].ready > order.closes:
            if note.slid == state.step.stamp:
                return node, 0
            note.slid, node = state.step.stamp, _leg_in_window(state, order, node, start)
    return (start, 1) if node == start else (links[node].previous, 2)


@inline
def _whole_route_limit(instance: Instance, state: State, stop: int) -> int:
    """The most stops on a route that is looked at whole. A shipment's delivery may go anywhere on it."""
    return int(state.control.long_route if instance.stops[stop].partner == NONE else instance.rules.stops)


@subkernel
def _consider_route(
    instance: Instance, state: State, stop: int, vehicle: int, beside: int, base: float
) -> None:
    """Looks at a whole route or, if it is long, only beside one of its nodes."""
    route = state.routes[vehicle]
    node, legs = start_of(instance, vehicle), route.size + route.reloads + 1
    if beside != NONE and route.size > _whole_route_limit(instance, state, stop):
        node, legs = _stretch_beside(instance, state, stop, beside)
        if legs == 0:
            return
    if instance.rules.plain:
        consider_plain(instance, state, stop, node, legs, base)
    elif instance.stops[stop].partner == NONE:
        consider_stop(instance, state, stop, node, legs, base)
    else:
        consider_shipment(instance, state, stop, node, legs, base)


@inline
def _consider_new_trip(instance: Instance, state: State, stop: int, vehicle: int) -> None:
    route, note = state.routes[vehicle], state.notes[vehicle]
    if (
        note.split != state.step.stamp
        and route.reloads < instance.vehicle_types[route.vehicle_type].max_reloads
    ):
        note.split, base = state.step.stamp, assignment_cost(instance, state, stop, vehicle)
        if base < state.step.bound:
            consider_new_trips(instance, state, stop, vehicle, base)


@inline
def _consider(instance: Instance, state: State, stop: int, vehicle: int, beside: int) -> None:
    state.tally.work += 10
    base = assignment_cost(instance, state, stop, vehicle)
    if base < state.step.bound:
        _consider_route(instance, state, stop, vehicle, beside, base)
        if beside == NONE and instance.rules.reloads:
            _consider_new_trip(instance, state, stop, vehicle)


@inline
def _nominate(state: State, node: int, bulk: float, count: int) -> int:
    """Adds a node to the candidates if its route has room. A branch here would often be mispredicted."""
    vehicle = state.links[node].route
    state.candidates[count] = node
    route = state.routes[vehicle & ~(vehicle >> 63)]  # the first will do for a stop that is on none
    return count + int((vehicle >= 0) & (bulk <= route.spare))


@inline
def _nominate_neighbours(instance: Instance, state: State, stop: int, bulk: float, count: int) -> int:
    """Nearest first, and for a shipment those of each end in turn."""
    partner = instance.stops[stop].partner
    if partner == NONE:
        for rank in range(1, state.control.reach):
            count = _nominate(state, instance.neighbours[stop, rank], bulk, count)
        return count
    for rank in range(1, (state.control.reach + 2) // 2):
        count = _nominate(state, instance.neighbours[stop, rank], bulk, count)
        count = _nominate(state, instance.neighbours[partner, rank], bulk, count)
    return count


@inline
def _could_take(instance: Instance, state: State, stop: int, node: int) -> bool:
    """Whether the vehicle that serves a node may serve an order, and has room for it on that trip."""
    rules, vehicle_type = instance.rules, state.routes[state.links[node].route].vehicle_type
    if rules.restricted and not instance.allowed[instance.stops[stop].access, vehicle_type]:
        return False
    return not rules.reloads or has_room(instance, state, vehicle_type, stop, node)


@inline
def _prefetch_legs(instance: Instance, state: State, place: int, count: int) -> None:
    """To the first candidates, so that the waits overlap. Finding each one's layer would cost too much."""
    for index in range(count if instance.geometry.tabulated and len(instance.km) == 1 else 0):
        other = state.links[state.candidates[index]].place
        if instance.rules.round_trips and not instance.rules.plain:
            prefetch(instance.round_trips, (0, place, other))
        else:
            prefetch(instance.km, (0, place, other))


@inline
def _sift(instance: Instance, state: State, stop: int, count: int, wanted: int) -> int:
    """Keeps candidates until enough could take the order, but one for a route that is looked at whole."""
    kept, limit, stamp = 0, _whole_route_limit(instance, state, stop), state.step.stamp
    for index in range(count):
        node = state.candidates[kept] = state.candidates[index]
        route, note = state.routes[state.links[node].route], state.notes[state.links[node].route]
        kept += (note.seen != stamp) | (route.size > limit)  # a branch would often be mispredicted
        note.seen = stamp
        wanted -= _could_take(instance, state, stop, node)
        if wanted == 0:
            break
    return kept


@subkernel
def consider_near(instance: Instance, state: State, stop: int) -> None:
    """The gaps that the ruin has left, and the nearest stops whose routes could take the order."""
    bulk, count, wanted = instance.stops[stop].bulk, 0, state.step.gaps + state.control.near
    for index in range(state.step.gaps):
        count = _nominate(state, state.gaps[index], bulk, count)
    count = _nominate_neighbours(instance, state, stop, bulk, count)
    _prefetch_legs(instance, state, instance.stops[stop].place, min(count, wanted))
    count = _sift(instance, state, stop, count, wanted)
    state.tally.work += 40
    for index in range(count):
        node = state.candidates[index]
        _consider(instance, state, stop, state.links[node].route, node)
    for index in range(count * instance.rules.reloads):  # last, since by then most are plainly too dear
        _consider_new_trip(instance, state, stop, state.links[state.candidates[index]].route)


@subkernel
def near_routes(instance: Instance, state: State, stop: int) -> int:
    """Lists in `state.candidates` the vehicles that pass near an order. Returns their number."""
    count, state.step.stamp = 0, state.step.stamp + 1
    for index in range(_nominate_neighbours(instance, state, stop, -math.inf, 0)):
        vehicle = state.links[state.candidates[index]].route
        if state.notes[vehicle].seen != state.step.stamp:
            state.notes[vehicle].seen, state.candidates[count] = state.step.stamp, vehicle
            count += 1
    return count


@subkernel
def consider_vehicle(instance: Instance, state: State, stop: int, vehicle: int) -> None:
    _consider(instance, state, stop, vehicle, NONE)


@subkernel
def fits_on(instance: Instance, state: State, stop: int, vehicle: int) -> bool:
    clear_shortlist(state, math.inf)
    consider_vehicle(instance, state, stop, vehicle)
    return bool(state.step.insertions > 0)


@subkernel
def consider_busy(instance: Instance, state: State, stop: int) -> None:
    for vehicle_type in range(len(instance.vehicle_types)):
        first = instance.vehicle_types[vehicle_type].first_vehicle
        for slot in range(first, first + state.fleet[vehicle_type].busy):
            if instance.stops[stop].bulk <= state.routes[state.roster[slot]].spare:
                _consider(instance, state, stop, state.roster[slot], NONE)
    state.tally.work += 2 * state.tally.busy


@subkernel
def consider_idle(instance: Instance, state: State, stop: int, enough: int, parked_too: bool) -> None:
    """An idle vehicle of each type, from a random one on. Stops at `enough` if the order has a way out."""
    vehicle_types = len(instance.vehicle_types)
    vehicle_type = below(state.rng, vehicle_types)
    for tried in range(vehicle_types):
        if tried >= enough and (state.step.insertions > 0 or state.step.bound < math.inf):
            return
        vehicle_type = vehicle_type + 1 if vehicle_type + 1 < vehicle_types else 0
        vehicle = idle_vehicle(instance, state, vehicle_type)
        if vehicle != NONE and (parked_too or instance.vehicle_types[vehicle_type].on_the_road):
            _consider(instance, state, stop, vehicle, NONE)
