"""Removes strings of stops from neighbouring routes (Christiaens and Vanden Berghe, 2020)."""

import math

from haulage.core.jit import inline, subkernel
from haulage.core.jit.handles import prefetch
from haulage.core.jit.random import below, uniform
from haulage.routing.search.kernels.links import detach, start_of
from haulage.routing.search.kernels.recreate import absence_weight
from haulage.routing.search.kernels.state import State
from haulage.routing.search.kernels.tables import NONE, SHIPMENT_DELIVERY, Instance

_MOST_SPARED, _MOST_PENDING = 50, 300
_NEIGHBOURS_A_LINE = 16  # of the cache


@subkernel
def enlist(instance: Instance, state: State, stop: int) -> None:
    """Makes a stop's order pending. One that was left out no longer counts as such."""
    step = state.step
    if instance.stops[stop].role == SHIPMENT_DELIVERY:
        stop = instance.stops[stop].partner
    if state.orders[stop].pending:
        return
    state.orders[stop].pending, state.pending[step.pending] = True, stop
    step.pending += 1
    if state.links[stop].route != NONE:
        return
    if instance.stops[stop].skip_cost < math.inf:
        step.skipped -= instance.stops[stop].skip_cost
    else:
        step.missing -= 1
        step.absences -= absence_weight(instance, state, stop)


@inline
def _is_close(instance: Instance, state: State, node: int) -> bool:
    """Whether the leg after a node lies within a cluster."""
    link = state.links[node]
    return bool(link.km <= state.step.close_km and max(node, link.next) < instance.rules.stops)


@inline
def _cluster_start(instance: Instance, state: State, node: int) -> int:
    while _is_close(instance, state, state.links[node].previous):
        node = state.links[node].previous
    return node


@inline
def _cluster_end(instance: Instance, state: State, node: int) -> int:
    while _is_close(instance, state, node):
        node = state.links[node].next
    return node


@subkernel
def enlist_string(instance: Instance, state: State, stop: int, length: int, spared: int) -> None:
    """Enlists so many clusters around a stop, with a run of `spared` more left standing among them.

    In most steps, each node is a cluster of its own.
    """
    links, start = state.links, start_of(instance, state.links[stop].route)
    first, last = _cluster_start(instance, state, stop), _cluster_end(instance, state, stop)
    behind, count = below(state.rng, length + spared), 1
    while count < length + spared:
        has_no_next = links[last].next == start + 1
        if links[first].previous != start and (has_no_next or count <= behind):
            first = _cluster_start(instance, state, links[first].previous)
        elif has_no_next:
            break
        else:
            last = _cluster_end(instance, state, links[last].next)
        count += 1
    gap, spared, index = 1 + below(state.rng, length - 1), count - length, 0
    while index < count and state.step.pending < _MOST_PENDING:
        # A stop with a rank would seldom find its place again, so the others move around it.
        if first < instance.rules.stops and not (gap <= index < gap + spared or instance.stops[first].rank):
            enlist(instance, state, first)
        index, first = index + (not _is_close(instance, state, first)), links[first].next
        state.tally.work += 4
    state.tally.work += 30


@inline
def _may_give_string(state: State, stop: int, vehicle: int) -> bool:
    """A route gives one, unless it has several trips."""
    is_new = state.notes[vehicle].seen != state.step.stamp
    return bool(is_new or (state.routes[vehicle].reloads > 0 and not state.orders[stop].pending))


@subkernel
def enlist_strings(instance: Instance, state: State, seed: int) -> None:
    """One string from each of a few routes near the seed, and the orders left out among them."""
    control = state.control
    longest = min(
        control.string_length, max(2.0, control.stops / max(1, state.tally.busy + state.tally.reloads))
    )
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
        elif vehicle >= 0 and strings > 0 and _may_give_string(state, stop, vehicle):
            state.notes[vehicle].seen = state.step.stamp
            size = state.routes[vehicle].size + state.routes[vehicle].reloads
            length, spared = 1 + below(state.rng, min(size, longest)), 0
            if 1 < length < size and uniform(state.rng) < control.split_share:
                spared = min(size - length, 1 + below(state.rng, _MOST_SPARED))
            enlist_string(instance, state, stop, length, spared)
            strings -= 1
        elif strings == 0 and (absentees == 0 or not (instance.rules.optional or state.step.retries)):
            return


@inline
def _has_mates(instance: Instance, stop: int) -> bool:
    found = False
    for index in range(instance.first_ties[stop], instance.first_ties[stop + 1]):
        relation = instance.relations[instance.ties[index].relation]
        found |= relation.end_mate > relation.first_mate
    return found


@subkernel
def enlist_mates(instance: Instance, state: State) -> None:
    """Orders that must share a vehicle can only change it together. A large group is seldom tried."""
    state.timing.stamp, turn = state.timing.stamp + 1, 0
    while turn < state.step.pending < _MOST_PENDING:
        stop, turn = state.pending[turn], turn + 1
        for index in range(instance.first_ties[stop], instance.first_ties[stop + 1]):
            number = instance.ties[index].relation
            relation, meeting = instance.relations[number], state.meetings[number]
            is_new, meeting.stamp = meeting.stamp != state.timing.stamp, state.timing.stamp
            size = relation.end_mate - relation.first_mate
            if is_new and size * uniform(state.rng) < state.control.removals:
                for mate in range(relation.first_mate, relation.end_mate):
                    if not instance.stops[instance.mates[mate]].rank:
                        enlist(instance, state, instance.mates[mate])


@subkernel
def enlist_rival_route(instance: Instance, state: State) -> None:
    """A whole route and some absentees. Where relations part them, only that lets a vehicle change sides."""
    stop = state.seeds[below(state.rng, state.control.seeds)]
    if state.links[stop].route == NONE:
        return
    route = state.routes[state.links[stop].route]
    enlist_string(instance, state, stop, route.size + route.reloads, 0)
    first = below(state.rng, state.tally.missing)
    for turn in range(min(state.tally.missing, 2 * route.size, _MOST_PENDING)):
        enlist(instance, state, state.missing[(first + turn) % state.tally.missing])


@subkernel
def remove_pending(instance: Instance, state: State) -> None:
    for index in range(state.step.pending):
        stop = state.pending[index]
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


@inline
def _rank(state: State, index: int) -> int:
    """Of a key. Among so few, counting is faster than a sort, whose branches are mispredicted."""
    rank, key = 0, state.keys[index]
    for other in range(state.step.pending):
        rank += (state.keys[other] < key) | ((state.keys[other] == key) & (other < index))
    return rank


@subkernel
def sort_pending(instance: Instance, state: State) -> None:
    """At random, or by size, distance from the depot, window or weight. Weighed absentees go first."""
    rule = below(state.rng, 14 if instance.rules.timed else 11)
    by_weight = instance.rules.prioritised and state.step.retries and not state.control.weighs_alike
    by_weight = by_weight and uniform(state.rng) < 0.5
    for index in range(state.step.pending):
        stop = state.pending[index]
        for rank in range(0, state.control.reach, _NEIGHBOURS_A_LINE):  # placing the order starts with these
            prefetch(instance.neighbours, (stop, rank))
        key = _priority(instance, state, stop, rule)
        if state.step.gathers and _has_mates(instance, stop):
            key = -1e20 * (1 + uniform(state.rng))
        if state.control.weighs_absences and state.orders[stop].listed:
            key = -1e30 * (1 + state.orders[stop].absences)
        if by_weight:
            key = -absence_weight(instance, state, stop) * (1 + 0.1 * uniform(state.rng))
        state.keys[index], state.nodes[index] = key, stop
    for index in range(state.step.pending):
        state.pending[_rank(state, index)] = state.nodes[index]
    state.tally.work += 20 * state.step.pending
