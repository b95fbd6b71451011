"""Finds the pairs of places in one route where a shipment could be picked up and delivered."""

import math

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.insertions import detour_cost, propose
from haulage.routing.search.kernels.legs import leg_km, leg_seconds
from haulage.routing.search.kernels.loads import has_room
from haulage.routing.search.kernels.passages import (
    Passage,
    in_traffic,
    lateness_cost,
    leaving,
    rejoining_cost,
    reloading,
    serving,
)
from haulage.routing.search.kernels.premiums import leg_premium, premium_after, setup_premium
from haulage.routing.search.kernels.screening import cheapest, screen
from haulage.routing.search.kernels.state import Position, State
from haulage.routing.search.kernels.tables import NONE, Instance


@inline
def _leg(
    instance: Instance, state: State, node: int, passage: Passage, source: int, target: int, drive: float
) -> tuple[Passage, float]:
    """On the route of a node, a leg whose seconds are known unless there is traffic."""
    if not instance.rules.traffic:
        return passage, drive
    route = state.routes[state.links[node].route]
    return in_traffic(instance, state, route, passage, source, target, math.inf)


@subkernel
def _premium_together(
    instance: Instance, state: State, stop: int, first: Position, second: Position
) -> float:
    """Where the delivery comes straight after the pickup."""
    link, here = state.links[first.after], instance.stops[stop].place
    vehicle_type = instance.vehicle_types[state.routes[link.route].vehicle_type]
    there = instance.stops[instance.stops[stop].partner].place
    drive = leg_seconds(instance, vehicle_type, here, there, leg_km(instance, vehicle_type, here, there))
    return (
        leg_premium(instance, vehicle_type, link.place, here, first.drive_in)
        + leg_premium(instance, vehicle_type, here, there, drive)
        + leg_premium(instance, vehicle_type, there, state.links[link.next].place, second.drive_out)
        - premium_after(instance, state, vehicle_type, first.after)
    )


@inline
def _deliver(
    instance: Instance, state: State, stop: int, after: int, position: Position, passage: Passage, cost: float
) -> None:
    """From the node before the delivery, which the vehicle leaves with the shipment on board."""
    node, pickup = position.after, instance.stops[stop]
    delivery, drive = instance.stops[pickup.partner], position.drive_in
    vehicle_type = instance.vehicle_types[state.routes[state.links[node].route].vehicle_type]
    if node == after:
        km = leg_km(instance, vehicle_type, pickup.place, delivery.place)
        drive = leg_seconds(instance, vehicle_type, pickup.place, delivery.place, km)
    source = pickup.place if node == after else state.links[node].place
    target = state.links[state.links[node].next].place
    passage, drive = _leg(instance, state, node, passage, source, delivery.place, drive)
    passage = serving(instance, vehicle_type, passage, drive, delivery)
    cost += lateness_cost(instance, passage, delivery)
    passage, drive = _leg(instance, state, node, passage, delivery.place, target, position.drive_out)
    cost += rejoining_cost(instance, state, passage, drive, node)
    state.tally.work += 12
    if cost < state.step.bound:
        propose(instance, state, stop, cost, after, stop if node == after else node, NONE)


@inline
def _pair_up(
    instance: Instance, state: State, stop: int, position: Position, first: int, end: int, base: float
) -> None:
    """One position of the pickup with some of the delivery, carrying it only as far as a cheap one."""
    links, pickup, after = state.links, instance.stops[stop], position.after
    route, delivery = state.routes[links[after].route], instance.stops[pickup.partner]
    vehicle_type = instance.vehicle_types[route.vehicle_type]
    passage = leaving(instance, state, after)
    passage, drive = _leg(
        instance, state, after, passage, links[after].place, pickup.place, position.drive_in
    )
    passage = serving(instance, vehicle_type, passage, drive, pickup)
    state.tally.work += 10 + end - first
    if passage[0] == math.inf or not has_room(instance, state, route.vehicle_type, stop, after):
        return
    base += lateness_cost(instance, passage, pickup)
    node, place, drive = after, pickup.place, position.drive_out
    for index in range(first, end):
        second = state.positions[index]
        detour = position.detour + second.detour
        if second.after == after:
            between = leg_km(instance, vehicle_type, pickup.place, delivery.place)
            detour = position.inward + between + second.outward - links[after].km
        cost = base + detour_cost(instance, state, vehicle_type, route, detour)
        if instance.rules.prices_legs and second.after == after:
            cost += _premium_together(instance, state, stop, position, second)
        elif instance.rules.prices_legs:
            cost += position.premium + second.premium
        if instance.rules.prices_setups and second.after == after:
            cost += setup_premium(instance, state, after, stop, pickup.partner)
        elif instance.rules.prices_setups:
            cost += setup_premium(instance, state, after, stop, stop)
            cost += setup_premium(instance, state, second.after, pickup.partner, pickup.partner)
        if not cost < state.step.bound:
            continue
        while node != second.after:
            node = links[node].next
            passage, drive = _leg(instance, state, node, passage, place, links[node].place, drive)
            if passage[0] + drive >= state.times[node].arrive_by:
                return
            if node < instance.rules.stops:
                passage = serving(instance, vehicle_type, passage, drive, instance.stops[node])
            elif vehicle_type.keeps_shipments:
                passage = reloading(instance, vehicle_type, passage, drive, state.times[node].release)
            else:
                return
            place, drive = links[node].place, state.times[node].drive
            state.tally.work += 6
            if not has_room(instance, state, route.vehicle_type, stop, node):
                return
        _deliver(instance, state, stop, after, second, passage, cost)


@subkernel
def consider_shipment(instance: Instance, state: State, stop: int, node: int, legs: int, base: float) -> None:
    """Looks at the legs from a node to the end of its route.

    Each end of the shipment is screened as if it came alone, unless one may be the only way to the other.
    """
    pickup, positions, keeps_all = instance.stops[stop], state.positions, instance.rules.has_extremes
    route, most = state.routes[state.links[node].route], state.step.bound - base
    pickups = screen(instance, state, pickup, node, legs, most, 0, keeps_all)
    if pickups == 0:
        return
    node, legs = positions[0].after, positions[0].legs_left
    end = screen(instance, state, instance.stops[pickup.partner], node, legs, most, pickups, keeps_all)
    shortest, vehicle_type = math.inf, instance.vehicle_types[route.vehicle_type]
    for index in range(pickups, end):
        shortest = min(shortest, positions[index].detour)

    # The cheapest pickup goes first, so that most of the others need no look.
    best, first = cheapest(state, 0, pickups), pickups
    for turn in range(-1, pickups):
        position = positions[best if turn < 0 else turn]
        first = first if turn > 0 else pickups
        if turn == best or not (keeps_all or base + position.least < state.step.bound):
            continue
        while first < end and positions[first].legs_left > position.legs_left:
            first += 1
        apart = base + detour_cost(instance, state, vehicle_type, route, position.detour + shortest)
        last = (
            end
            if apart < state.step.bound
            else first + (first < end and positions[first].after == position.after)
        )
        if first < last:
            _pair_up(instance, state, stop, position, first, last, base)
