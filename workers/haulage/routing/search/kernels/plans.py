"""Moves whole plans into and out of a thread's state."""

import math
from typing import NamedTuple

from haulage.core.jit import Array, Table, kernel, subkernel
from haulage.routing.search.kernels.depots import price_openings
from haulage.routing.search.kernels.links import attach, attach_reload, measure_leg, rewind, start_of, touch
from haulage.routing.search.kernels.pricing import breaks_a_limit, mark_breaks, reprice, surcharge_touched
from haulage.routing.search.kernels.recreate import recreate
from haulage.routing.search.kernels.reshape import drop_empty_trips
from haulage.routing.search.kernels.ruin import enlist
from haulage.routing.search.kernels.state import State, Visit
from haulage.routing.search.kernels.steps import keep_step, recount, save_if_best
from haulage.routing.search.kernels.tables import NONE, SHIPMENT_DELIVERY, SHIPMENT_PICKUP, Instance


class VisitList(NamedTuple):
    visits: Table[Visit]  # route after route, each in order
    additions: Array  # stops to put at their cheapest places, in turn, if the visits leave them out


@subkernel
def _clear_routes(instance: Instance, state: State) -> None:
    """Gives each vehicle an empty route. The caller has freed the stops and set the roster."""
    for vehicle in range(len(state.routes)):
        route, start = state.routes[vehicle], start_of(instance, vehicle)
        first, last, vehicle_type = (
            state.links[start],
            state.links[start + 1],
            instance.vehicle_types[route.vehicle_type],
        )
        first.previous, first.next, first.route, first.place = NONE, start + 1, vehicle, vehicle_type.start
        last.previous, last.next, last.route, last.place = start, NONE, vehicle, vehicle_type.end
        state.times[start].trip = start
        measure_leg(instance, state, vehicle_type, start, False)
        route.size, route.reloads, route.load, route.km, last.breaks = 0, 0, 0.0, first.km, 0
        route.surcharge = 0.0
        reprice(instance, state, vehicle)
        mark_breaks(instance, state, vehicle)
        state.best_links[start], state.best_links[start + 1] = first, last


@subkernel
def _append(instance: Instance, state: State, visit: Visit) -> None:
    node = end = start_of(instance, visit.vehicle) + 1
    if visit.stop != NONE:
        attach(instance, state, visit.stop, state.links[end].previous)
    elif visit.place != NONE:
        attach_reload(instance, state, visit.place, state.links[end].previous)
    if visit.stop != NONE or visit.place != NONE:
        node = state.links[end].previous
    if instance.rules.simulated:
        state.links[node].breaks = visit.breaks


@subkernel
def _salvage(instance: Instance, state: State, visits: Table[Visit], first: int, end: int) -> None:
    """Builds a route from those of its visits that fit, in their order."""
    vehicle = visits[first].vehicle
    for index in range(first, end):
        visit, changes = visits[index], state.step.changes
        role = instance.stops[visit.stop].role if visit.stop != NONE else NONE
        if role == SHIPMENT_PICKUP:  # waits for its delivery
            state.nodes[visit.stop] = state.links[start_of(instance, vehicle) + 1].previous
            continue
        if role == SHIPMENT_DELIVERY:
            pickup = instance.stops[visit.stop].partner
            attach(instance, state, pickup, state.nodes[pickup])
        _append(instance, state, visit)
        reprice(instance, state, vehicle)
        if breaks_a_limit(instance, state, state.routes[vehicle]):
            rewind(instance, state, changes)


@subkernel
def _add_routes(instance: Instance, state: State, visits: Table[Visit]) -> None:
    """Fills empty routes, less the visits that break a limit. A pickup must precede its delivery."""
    end = 0
    while end < len(visits):
        first, vehicle, changes = end, visits[end].vehicle, state.step.changes
        route = state.routes[vehicle]
        touch(state, vehicle)
        while end < len(visits) and visits[end].vehicle == vehicle:
            _append(instance, state, visits[end])
            end += 1
        reprice(instance, state, vehicle)
        if breaks_a_limit(instance, state, route):
            rewind(instance, state, changes)
            _salvage(instance, state, visits, first, end)
        if route.size == 0 and not instance.vehicle_types[route.vehicle_type].on_the_road:
            drop_empty_trips(instance, state, vehicle)
        reprice(instance, state, vehicle)


@subkernel
def _settle(instance: Instance, state: State) -> None:
    surcharge_touched(instance, state)
    keep_step(instance, state)
    recount(instance, state)
    save_if_best(instance, state)


@kernel
def build_plan(instance: Instance, state: State, visit_list: VisitList) -> None:
    """Makes the working plan from a list of visits. It becomes the best plan too, unless that is better."""
    state.step.follows = state.step.is_loading = True
    if instance.rules.depots:
        price_openings(instance, state)
    _clear_routes(instance, state)
    _add_routes(instance, state, visit_list.visits)
    _settle(instance, state)
    for index in range(len(visit_list.additions)):
        if state.links[visit_list.additions[index]].route == NONE:
            enlist(instance, state, visit_list.additions[index])
    recreate(instance, state, math.inf, True)
    _settle(instance, state)
    state.step.is_loading = False


@kernel
def list_routes(instance: Instance, state: State, visit_list: VisitList, best: bool) -> int:
    """Writes out the best plan or the working one, and returns the number of visits.

    Breaks on a route's last leg make a visit with neither stop nor place.
    """
    links, count = state.best_links if best else state.links, 0
    for vehicle in range(len(state.routes)):
        node = start_of(instance, vehicle)
        end = node + 1
        while node != end:
            node = links[node].next
            if node != end or links[node].breaks:
                visit = visit_list.visits[count]
                visit.vehicle, visit.breaks = vehicle, links[node].breaks
                visit.stop = node if node < instance.rules.stops else NONE
                visit.place = NONE if node == end else links[node].place
                count += 1
    return count
