"""Distances and driving times between places, from a table or, for large problems, on demand."""

import math

import numpy as np

from haulage.core.jit import inline, kernel, subkernel
from haulage.routing.search.kernels.tables import NOWHERE, Instance, Point, VehicleType

EARTH_DIAMETER_KM = 2 * 6371.0088
_BELOW_ONE = 1 - 2e-7  # by more than single precision rounds up


@inline
def _between(a: Point, b: Point, spherical: bool, rounds_down: bool, steps: float, step_km: float) -> float:
    x, y, z = a.x - b.x, a.y - b.y, a.z - b.z
    km = math.sqrt(x * x + y * y + z * z)
    if spherical:  # the points lie on a unit sphere, so that was a chord
        km = EARTH_DIAMETER_KM * math.asin(min(1.0, km / 2))
    if steps:
        km = (np.floor(km * steps) if rounds_down else np.rint(km * steps)) * step_km
    return km


@subkernel
def _straight_km(instance: Instance, source: int, target: int) -> float:
    if source == NOWHERE or target == NOWHERE:
        return 0.0
    a, b, geometry = instance.points[source], instance.points[target], instance.geometry
    return _between(
        a, b, geometry.spherical, geometry.rounds_down, geometry.steps_per_km, geometry.km_per_step
    )


@inline
def leg_km(instance: Instance, vehicle_type: VehicleType, source: int, target: int) -> float:
    if instance.geometry.tabulated:
        return float(instance.km[vehicle_type.layer, source, target])
    return _straight_km(instance, source, target)


@inline
def km_to(instance: Instance, vehicle_type: VehicleType, source: int, target: int) -> float:
    """For many sources and one target. Reads along a row of the table if it can, since that is in cache."""
    if instance.geometry.symmetric:
        source, target = target, source
    return leg_km(instance, vehicle_type, source, target)


@inline
def leg_seconds(instance: Instance, vehicle_type: VehicleType, source: int, target: int, km: float) -> float:
    if vehicle_type.pace:
        return float(km * vehicle_type.pace)
    return float(instance.seconds[vehicle_type.layer, source, target] * vehicle_type.traffic_factor)


@inline
def way_round(
    instance: Instance, vehicle_type: VehicleType, source: int, place: int, target: int
) -> tuple[float, float, float, float]:
    """The km to a place and on from it, and the seconds of each. They may be a trifle too low."""
    inward: float
    outward: float
    if instance.rules.round_trips:
        before = instance.round_trips[vehicle_type.layer, place, source]
        after = instance.round_trips[vehicle_type.layer, place, target]
        inward, outward, factor = (
            np.float64(before.km_in),
            np.float64(after.km_out),
            vehicle_type.traffic_factor,
        )
        if not vehicle_type.pace:
            return inward, outward, factor * before.seconds_in, factor * after.seconds_out
    else:
        inward, outward = (
            km_to(instance, vehicle_type, source, place),
            leg_km(instance, vehicle_type, place, target),
        )
    drive_in = leg_seconds(instance, vehicle_type, source, place, inward)
    return inward, outward, drive_in, leg_seconds(instance, vehicle_type, place, target, outward)


@kernel
def tabulate(instance: Instance, layer: int, first: int, end: int, size: int) -> None:
    """Fills some rows of a layer with the distances to the first so many points."""
    points, geometry = instance.points, instance.geometry
    spherical, rounds_down = geometry.spherical, geometry.rounds_down  # read once, so the loop can vectorise
    steps, step_km = geometry.steps_per_km, geometry.km_per_step
    for source in range(first, end):
        for target in range(NOWHERE + 1, size):
            km = _between(points[source], points[target], spherical, rounds_down, steps, step_km)
            instance.km[layer, source, target] = km


@kernel
def copy_round_trips(instance: Instance, first: int, end: int, first_other: int, end_other: int) -> None:
    """From the tables of distances and times, between some places and some others."""
    km, seconds = instance.km, instance.seconds
    for layer in range(len(instance.round_trips)):
        for place in range(first, end):
            for other in range(first_other, end_other):
                trip = instance.round_trips[layer, place, other]
                trip.km_in, trip.km_out = (
                    _BELOW_ONE * km[layer, other, place],
                    _BELOW_ONE * km[layer, place, other],
                )
                trip.seconds_in = _BELOW_ONE * seconds[layer, other, place]
                trip.seconds_out = _BELOW_ONE * seconds[layer, place, other]
