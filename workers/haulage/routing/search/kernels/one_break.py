"""Places a route's only break from its summaries, several times faster than a timetable of labels."""

import math

from haulage.core.jit import inline, subkernel
from haulage.routing.search.kernels.links import start_of
from haulage.routing.search.kernels.tables import NONE, Instance, State, VehicleType


@inline
def has_one_break(instance: Instance, state: State, vehicle_type: VehicleType, vehicle: int) -> bool:
    """And a start that is given or makes no difference, so that the route's end is all that counts."""
    start_matters = vehicle_type.second_cost > 0 and not vehicle_type.on_the_road
    if (
        start_matters
        or vehicle_type.max_duration < math.inf
        or vehicle_type.end_break != vehicle_type.first_break + 1
    ):
        return False
    earliest = state.times[start_of(instance, vehicle)].ready - vehicle_type.loading
    return bool(
        instance.rules.plain_windows and earliest < instance.breaks[vehicle_type.first_break].closes - 1
    )


@subkernel
def end_with_break(instance: Instance, state: State, vehicle: int) -> float:
    """Puts the break on the last leg that lets the route end soonest. Returns that end, or infinity."""
    links, times, node = state.links, state.times, start_of(instance, vehicle)
    rest, last = (
        instance.breaks[instance.vehicle_types[state.routes[vehicle].vehicle_type].first_break],
        node + 1,
    )
    soonest, chosen, arrival = math.inf, NONE, 0.0
    while node != last:
        leg, node = times[node], links[node].next
        links[node].breaks, arrival = 0, leg.ready + leg.drive
        rested = max(arrival, rest.opens) + rest.duration  # it drives on until the break's window opens
        if leg.ready <= rest.closes and rested <= times[node].arrive_by:
            end = max(rested + times[last].busy - leg.busy - leg.drive, times[node].finish)
            if end <= soonest:
                soonest, chosen = end, node
    state.tally.work += 10 + 3 * state.routes[vehicle].size
    if arrival <= rest.closes:  # it is back before the break is owed
        return arrival
    if chosen != NONE:
        links[chosen].breaks = 1
    return soonest
