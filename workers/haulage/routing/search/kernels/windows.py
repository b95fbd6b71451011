"""Steps through a stop's windows, forwards and backwards. A soft one lasts as long as lateness may."""

import math

from haulage.core.jit import inline
from haulage.routing.search.kernels.tables import Instance, Stop


@inline
def opening(instance: Instance, stop: Stop, arrival: float) -> float:
    """Of the first window that has not closed, or else of the last."""
    if not instance.rules.several_windows:
        return float(stop.opens)
    index = stop.first_window
    while index + 1 < stop.end_window and arrival > instance.windows[index].closes:
        index += 1
    return float(instance.windows[index].opens)


@inline
def departure(instance: Instance, stop: Stop, arrival: float) -> float:
    """Infinite if it is too late."""
    if arrival > stop.closes:
        return math.inf
    return float(max(arrival, opening(instance, stop, arrival)) + stop.service)


@inline
def latest_arrival(instance: Instance, stop: Stop, leave_by: float) -> float:
    """Minus infinity if no window opens in time."""
    start, opens = min(stop.closes, leave_by - stop.service), stop.opens
    if instance.rules.several_windows:
        index = stop.end_window - 1
        while index > stop.first_window and start < instance.windows[index].opens:
            index -= 1
            start = min(start, instance.windows[index].closes)
        opens = instance.windows[index].opens
    return float(start) if start >= opens else -math.inf
