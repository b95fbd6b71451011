"""Removes strings of stops from neighbouring routes (Christiaens and Vanden Berghe, 2020)."""

import math

from haulage.core.jit import inline, subkernel
from haulage.core.jit.random import below, uniform
from haulage.routing.search.kernels.links import detach, start_of
from haulage.routing.search.kernels.recreate import absence_weight
from haulage.routing.search.kernels.tables import NONE, SHIPMENT_DELIVERY, Instance, State

_MOST_SPARED = 50


@subkernel
def enlist(instance: Instance, state: State, stop: int) -> None:
    """Makes a stop's order pending. One that was left out no longer counts as such."""
    step = state.step
    if instance.stops[stop].role == SHIPMENT_DELIVERY:
        stop = instance.stops[stop].partner
    if state.orders[stop].pending:
        return
    state.orders[stop].pending, state.pending[step.pending].stop = True, stop
    step.pending += 1
    if state.links[stop].route != NONE:
        return
    if instance.stops[stop].skip_cost < math.inf:
        step.skipped -= instance.stops[stop].skip_cost
    else:
        step.missing -= 1
        step.absences -= absence_weight(instance, state, stop)


@subkernel
def enlist_string(instance: Instance, state: State, stop: int, length: int, spared: int) -> None:
    """Enlists so many nodes around a stop, with a run of `spared` more left standing among them."""
    links, start = state.links, start_of(instance, state.links[stop].route)
    first = last = stop
    behind = below(state.rng, length + spared)
    for taken in range(length + spared - 1):
        if links[last].next == start + 1 or (taken < behind and links[first].previous != start):
            first = links[first].previous
        else:
            last = links[last].next
    gap = 1 + below(state.rng, length - 1)
    for index in range(length + spared):
        # A stop with a rank would seldom find its place again, so the others move around it.
        if first < instance.rules.stops and not (gap <= index < gap + spared or instance.stops[first].rank):
            enlist(instance, state, first)
        first = links[first].next
    state.tally.work += 30 + 4 * (length + spared)


@subkernel
def enlist_strings(instance: Instance, state: State, seed: int) -> None:
    """One string from each of a few routes near the seed, and the orders left out among them."""
    control = state.control
    longest = min(control.string_length, max(2.0, control.stops / max(1, state.tally.busy)))
    strings = 1 + below(state.rng, 4 * control.removals / (1 + longest) - 1)
    absentees = 1 + below(state.rng, 2 * control.removals)
    state.step.stamp += 1
    for rank in range(instance.rules.neighbours):
        stop = instance.neighbours[seed, rank]
        vehicle = state.links[stop].route
        if vehicle == NONE and absentees > 0:
            if state.step.retries or instance.stops[stop].skip_cost < math.inf:
                enlist(instance, state, stop)
                absentees -= 1
        elif vehicle >= 0 and strings > 0 and state.notes[vehicle].seen != state.step.stamp:
            state.notes[vehicle].seen = state.step.stamp
            size = state.routes[vehicle].size + state.routes[vehicle].reloads
            length, spared = 1 + below(state.rng, min(size, longest)), 0
            if 1 < length < size and uniform(state.rng) < control.split_share:
                spared = min(size - length, 1 + below(state.rng, _MOST_SPARED))
            enlist_string(instance, state, stop, length, spared)
            strings -= 1
        elif strings == 0 and (absentees == 0 or not (instance.rules.optional or state.step.retries)):
            return


@subkernel
def remove_pending(instance: Instance, state: State) -> None:
    for index in range(state.step.pending):
        stop = state.pending[index].stop
        if state.links[stop].route != NONE:
            gap, gaps = state.links[stop].previous, state.step.gaps
            if gaps == 0 or state.gaps[gaps - 1] != gap:
                state.gaps[gaps], state.step.gaps = gap, gaps + 1
            detach(instance, state, stop)
            if instance.stops[stop].partner != NONE:
                detach(instance, state, instance.stops[stop].partner)


@inline
def _priority(instance: Instance, state: State, stop: int, rule: int) -> float:
    order = instance.stops[stop]
    if rule < 4:
        return uniform(state.rng)
    if rule < 8:
        return float(-order.bulk * (1 + 0.01 * uniform(state.rng)))
    if rule < 11:
        return float(order.remoteness if rule == 10 else -order.remoteness)
    return float(order.closes - order.opens if rule == 11 else order.opens if rule == 12 else -order.closes)


@subkernel
def sort_pending(instance: Instance, state: State) -> None:
    """At random, or by size, by distance from the depot, or by window."""
    pending, rule = state.pending, below(state.rng, 14 if instance.rules.timed else 11)
    for count in range(state.step.pending):
        stop, rank = pending[count].stop, count
        key = _priority(instance, state, stop, rule)
        while rank > 0 and pending[rank - 1].key > key:
            pending[rank] = pending[rank - 1]
            rank -= 1
        pending[rank].key, pending[rank].stop = key, stop
    state.tally.work += 20 * state.step.pending
