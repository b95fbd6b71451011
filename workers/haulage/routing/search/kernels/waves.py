"""Whether each trip leaves with the present wave or waits for a later one, and the price of that.

A trip takes the cheaper of the two, if it has the choice. Its times stay those of its earliest start.
"""

import math

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.state import Position, State
from haulage.routing.search.kernels.tables import Instance


@inline
def _punctual_until(instance: Instance, stop: int) -> float:
    """Waiting is free only while it makes no stop late, even where lateness is allowed."""
    return float(instance.windows[instance.stops[stop].end_window - 1].closes)


@subkernel
def wave_cost(instance: Instance, state: State, vehicle: int) -> float:
    """Of a route whose times are summarised. Notes the choice of each of its trips."""
    links, times, start = state.links, state.times, start_of(instance, vehicle)
    vehicle_type = instance.vehicle_types[state.routes[vehicle].vehicle_type]
    node, total, has_waited, next_wave = start, 0.0, False, instance.rules.next_wave
    while node != start + 1:
        trip, loading = state.trips[node], vehicle_type.loading if node == start else vehicle_type.reloading
        is_out = node == start and vehicle_type.on_the_road
        is_free = not (is_out if node == start else instance.rules.prices_time)  # or its driver is on duty
        must_wait = not is_out and (has_waited or times[node].ready >= next_wave + loading)
        latest, leaving, waiting, busy = times[node].arrive_by, 0.0, 0.0, loading + times[node].drive
        node = links[node].next
        while node < instance.rules.stops:
            latest = min(latest, _punctual_until(instance, node) - busy)
            leaving += max(0.0, -instance.waiting_prices[node])
            waiting += max(0.0, instance.waiting_prices[node])
            busy, node = busy + instance.stops[node].service + times[node].drive, links[node].next
        trip.leaving = math.inf if must_wait else leaving
        trip.waiting = waiting if must_wait or (is_free and latest >= next_wave) else math.inf
        has_waited = trip.waiting <= trip.leaving
        total += min(trip.leaving, trip.waiting)
    state.tally.work += 5 + 2 * state.routes[vehicle].size
    return total


@subkernel
def wave_premium(instance: Instance, state: State, stop: int, position: Position) -> float:
    """What serving a stop there adds to the price of its trip."""
    link, before, order = state.links[position.after], state.times[position.after], instance.stops[stop]
    trip, price, next_wave = state.trips[before.trip], instance.waiting_prices[stop], instance.rules.next_wave
    if order.release >= next_wave:
        leaving, waiting = math.inf, trip.waiting if trip.waiting < math.inf else trip.leaving
    else:
        leaving, waiting = trip.leaving + max(0.0, -price), trip.waiting + max(0.0, price)
    if waiting < leaving < math.inf:
        vehicle_type = instance.vehicle_types[state.routes[link.route].vehicle_type]
        ready = next_wave + vehicle_type.loading + before.busy - state.times[before.trip].busy
        begins = max(max(ready, before.ready) + position.drive_in, order.opens)
        latest = state.times[link.next].arrive_by - position.drive_out - order.service
        if begins > min(latest, _punctual_until(instance, stop)):
            waiting = math.inf
    return float(max(0.0, min(leaving, waiting) - min(trip.leaving, trip.waiting)))
