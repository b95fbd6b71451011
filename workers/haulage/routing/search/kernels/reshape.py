"""Changes that removing and inserting stops would seldom find. The ruin that follows mends their seams."""

import math

from haulage.core.jit import inline, subkernel
from haulage.core.jit.random import below, uniform
from haulage.routing.search.kernels.fleet import idle_vehicle
from haulage.routing.search.kernels.legs import leg_km, leg_seconds
from haulage.routing.search.kernels.links import (
    attach_reload,
    detach,
    exchange_tails,
    is_reload,
    reverse,
    start_of,
)
from haulage.routing.search.kernels.state import State
from haulage.routing.search.kernels.tables import NONE, Instance

# A join tries a few neighbours for one that adds little distance, and no more load than a ruin removes.
_TRIES, _MOST_ADDED_LEGS, _MOST_EXCESS_STOPS = 3, 2.0, 2.0


@subkernel
def _joining_km(instance: Instance, state: State, source: int, target: int) -> float:
    """The length of a new leg, or a great deal if the windows after it rule it out."""
    link = state.links[source]
    vehicle_type, place = (
        instance.vehicle_types[state.routes[link.route].vehicle_type],
        state.links[target].place,
    )
    km = leg_km(instance, vehicle_type, link.place, place)
    if instance.rules.timed:
        arrival = state.times[source].ready + leg_seconds(instance, vehicle_type, link.place, place, km)
        if arrival > state.times[target].arrive_by:
            return 1e300
    return km


@inline
def _comes_before(instance: Instance, state: State, one: int, other: int) -> bool:
    """Of two nodes on a route. Looks both ways, so as to take time only in proportion to their distance."""
    start = start_of(instance, state.links[one].route)
    ahead = behind = one
    while ahead != other and behind != start:
        if behind == other or ahead == start + 1:
            return False
        ahead, behind = state.links[ahead].next, state.links[behind].previous
    return True


@subkernel
def _load_beyond(instance: Instance, state: State, node: int, forwards: bool, vehicle_type: int) -> float:
    """Of a node and all that are after it, or before it. Infinite if a vehicle type may not serve them."""
    load = 0.0
    while node != NONE:
        if node < instance.rules.stops:
            stop = instance.stops[node]
            load += stop.bulk if instance.allowed[stop.access, vehicle_type] else math.inf
        node = state.links[node].next if forwards else state.links[node].previous
        state.tally.work += 2
    return load


@inline
def _tails_fit(
    instance: Instance, state: State, stop: int, other: int, reverses: bool, excess: float
) -> bool:
    """Whether two routes can trade tails and be no more than so many average stops too heavy."""
    one, two = state.routes[state.links[stop].route], state.routes[state.links[other].route]
    given = _load_beyond(instance, state, state.links[stop].next, True, two.vehicle_type)
    taken = _load_beyond(instance, state, other, not reverses, one.vehicle_type)
    margin = excess * (one.load + two.load) / (one.size + two.size)
    return bool(-one.spare - margin <= given - taken <= two.spare + margin and given + taken < math.inf)


@subkernel
def join_neighbour(instance: Instance, state: State, stop: int, mends: bool) -> None:
    """Makes a neighbour the stop's successor, by trading tails or reversing a stretch, if that is cheap."""
    links, control = state.links, state.control
    most_km = _MOST_ADDED_LEGS * control.spacing * uniform(state.rng)
    for _ in range(_TRIES):
        other = instance.neighbours[stop, below(state.rng, control.reach * uniform(state.rng))]
        if links[other].route < 0 or other == stop or other == links[stop].next:
            continue
        same_route = links[other].route == links[stop].route
        reverses = same_route or (not instance.rules.timed and uniform(state.rng) < 0.5)
        source, target = links[other].previous, links[stop].next
        added = (
            _joining_km(instance, state, stop, other)
            - links[stop].km
            - links[other if reverses else source].km
        )
        added += _joining_km(instance, state, links[other].next if reverses else source, target)
        if not added < most_km:
            continue
        if same_route:
            first, last = (stop, other) if _comes_before(instance, state, stop, other) else (other, stop)
            reverse(instance, state, first, links[last].next)
            return
        if _tails_fit(instance, state, stop, other, reverses, _MOST_EXCESS_STOPS * mends):
            if reverses:
                start = start_of(instance, links[other].route)
                reverse(instance, state, start, start + 1)
            exchange_tails(instance, state, stop, links[other].previous)
            return


@subkernel
def change_vehicle(instance: Instance, state: State, stop: int) -> None:
    """Hands the stop's route, or its tail, to an idle vehicle, or trades it for another vehicle's."""
    vehicle, vehicle_type = state.links[stop].route, below(state.rng, len(instance.vehicle_types))
    other = idle_vehicle(instance, state, vehicle_type)
    if state.fleet[vehicle_type].busy > 0 and (other == NONE or uniform(state.rng) < 0.3):
        other = state.roster[
            instance.vehicle_types[vehicle_type].first_vehicle
            + below(state.rng, state.fleet[vehicle_type].busy)
        ]
    if (other == NONE) | (other == vehicle):
        return
    if state.routes[other].size == 0 and uniform(state.rng) < 0.2:
        exchange_tails(instance, state, stop, start_of(instance, other))
    elif vehicle_type != state.routes[vehicle].vehicle_type:
        exchange_tails(instance, state, start_of(instance, vehicle), start_of(instance, other))


@subkernel
def add_reload(instance: Instance, state: State, after: int) -> None:
    """At any of the vehicle's depots, if it has one."""
    vehicle_type = instance.vehicle_types[state.routes[state.links[after].route].vehicle_type]
    if vehicle_type.end_reload > vehicle_type.first_reload:
        depot = instance.reload_places[
            vehicle_type.first_reload + below(state.rng, vehicle_type.end_reload - vehicle_type.first_reload)
        ]
        attach_reload(instance, state, depot, after)


@subkernel
def move_reload(instance: Instance, state: State, stop: int) -> None:
    """Joins the stop's trip to the one before or after it, or splits it beside the stop, or both."""
    choice, forwards, node = uniform(state.rng), uniform(state.rng) < 0.5, stop
    if choice < 0.7:
        while node < instance.rules.stops:
            node = state.links[node].next if forwards else state.links[node].previous
        if is_reload(instance, state, node):
            detach(instance, state, node)
    if choice > 0.3:
        add_reload(instance, state, stop if forwards else state.links[stop].previous)


@inline
def _changes_depot(instance: Instance, state: State, reload: int, has_collected: bool) -> bool:
    """Whether goods would be loaded or unloaded at another depot, but for this reload."""
    link = state.links[reload]
    is_last = link.next >= instance.rules.stops
    other = state.links[link.next if is_last else link.previous].place
    is_busy = has_collected if is_last else link.previous == start_of(instance, link.route)
    return bool(is_busy and other != link.place and instance.depot_at[other] != NONE)


@subkernel
def drop_empty_trips(instance: Instance, state: State, vehicle: int) -> None:
    """A vehicle on the road keeps an empty first trip to load, and one that returns empty a last one."""
    start = start_of(instance, vehicle)
    vehicle_type = instance.vehicle_types[state.routes[vehicle].vehicle_type]
    node = state.links[start].next
    has_collected = vehicle_type.has_collected and (
        vehicle_type.on_the_road or state.routes[vehicle].size > 0
    )
    while node != start + 1:
        following, is_first = state.links[node].next, state.links[node].previous == start
        if node < instance.rules.stops:
            has_collected |= instance.stops[node].collects
        elif following == start + 1 and has_collected and vehicle_type.returns_empty:
            return
        elif instance.rules.depots and _changes_depot(instance, state, node, has_collected):
            has_collected = False
        elif following >= instance.rules.stops or (is_first and not vehicle_type.on_the_road):
            detach(instance, state, node)
        else:
            has_collected = False
        node = following
