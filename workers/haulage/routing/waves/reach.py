"""A quick test of whether an order could still be served, with a vehicle of its own."""

import math
from collections.abc import Iterable
from itertools import pairwise

from haulage.routing import travel
from haulage.routing.model import Order, Problem, Vehicle
from haulage.routing.route_walk import exceeds
from haulage.routing.schedule import Call, seconds_past, serve


class Reach:
    """It knows of windows, shifts, loads and skills, but not of breaks, rests or the time of day's speeds."""

    def __init__(self, problem: Problem, vehicles: Iterable[Vehicle]) -> None:
        self._problem, self._vehicles = problem, {vehicle.id: vehicle for vehicle in vehicles}
        self._models = list({vehicle.traits(): vehicle for vehicle in self._vehicles.values()}.values())
        self._closed = {depot.location_id for depot in problem.depots if depot.is_closed}

    def serves(self, order: Order, start: float) -> bool:
        """If loading begins at that time or later."""
        named = (self._vehicles[id] for id in order.allowed_vehicle_ids if id in self._vehicles)
        return any(
            self._is_in_time(order, vehicle, depot, max(start, order.release_time, vehicle.shift.start))
            for vehicle in (named if order.allowed_vehicle_ids else self._models)
            if order.allows(vehicle) and _has_room(vehicle, order)
            for depot in {vehicle.start_location_id, *vehicle.reload_location_ids} - self._closed
        )

    def _is_in_time(self, order: Order, vehicle: Vehicle, depot: str, start: float) -> bool:
        stops = [stop for stop in (order.pickup, order.delivery) if stop]
        places = [depot, *(stop.location_id for stop in stops), vehicle.end_location_id or ""]
        legs = travel.legs(self._problem, vehicle, places)
        is_start = depot == vehicle.start_location_id
        now = start + (vehicle.loading_duration if is_start else vehicle.reload_duration)
        for stop, (_, drive), (source, target) in zip(stops, legs, pairwise(places), strict=False):
            setup, service = stop.durations(vehicle)
            times = serve(Call(drive, service + setup * (source != target), stop.time_windows), now + drive)
            if drive == math.inf or (times.lateness and stop.lateness_cost_per_hour is None):
                return False
            now = times.departure
        return legs[-1][1] < math.inf and not seconds_past(now + legs[-1][1], vehicle.shift.end)


def _has_room(vehicle: Vehicle, order: Order) -> bool:
    loads = (*order.load.items(), *order.return_load.items())
    return not any(exceeds(amount, vehicle.capacity.get(name, 0.0)) for name, amount in loads)
