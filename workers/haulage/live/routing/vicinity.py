"""Which vehicles are worth asking to take a new order."""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping

from haulage.live.routing.facts import place_of
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Location, Order, Problem
from haulage.routing.steps import Steps

_NEAR_VEHICLES = 16


def vehicles_near(state: RoutingState, routes: Mapping[str, Steps], order: Order) -> list[str]:
    """Of those that may serve it, the ones whose open stops come nearest to it."""
    problem, stop = state.problem, order.pickup or order.delivery
    assert stop
    orders, away = problem.order_by_id, _remoteness(problem, place_of(problem, stop.location_id))
    nearest = {
        id: min(
            (away(orders[step.id].stop(step.action).location_id) for step in steps if step.is_stop),
            default=math.inf,
        )
        for id, steps in routes.items()
        if steps and order.allows(problem.vehicle_by_id[id])
    }
    return heapq.nsmallest(_NEAR_VEHICLES, nearest, key=nearest.__getitem__)


def spare_vehicles(state: RoutingState, idle_ids: Iterable[str]) -> list[str]:
    """All that have moved, and one of each kind among the rest."""
    vehicles = state.problem.vehicle_by_id
    return list({id if state.journeys[id].facts else vehicles[id].traits(): id for id in idle_ids}.values())


def _remoteness(problem: Problem, origin: Location) -> Callable[[str], float]:
    """Of a place, by its id, in some unit and roughly."""
    index = problem.location_index
    if problem.matrices:
        row = problem.matrices[0].distance_km[index[origin.id]].tolist()
        return lambda id: row[index[id]]
    north, east = origin.lat_lng or origin.point or (0, 0)
    scale = math.cos(math.radians(north)) if origin.lat_lng else 1.0

    def away(id: str) -> float:
        place = problem.locations[index[id]]
        there = place.lat_lng or place.point or (math.inf, 0)
        return math.hypot(there[0] - north, (there[1] - east) * scale)

    return away
