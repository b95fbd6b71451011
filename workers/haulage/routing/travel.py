"""Distances and driving times, as the evaluator sees them."""

import math
from itertools import pairwise

from haulage.routing.model import Location, Problem, Rounding, Vehicle

EARTH_RADIUS_KM = 6371.0088


def legs(problem: Problem, vehicle: Vehicle, location_ids: list[str]) -> list[tuple[float, float]]:
    """Kilometres and seconds between consecutive places. Both are infinite where there is no way."""
    matrix = next((matrix for matrix in problem.matrices if matrix.id == vehicle.matrix_id), None)
    found = []
    for source, target in pairwise(problem.location_index[id] for id in location_ids):
        if source == target:  # whatever a matrix has on its diagonal
            found.append((0.0, 0.0))
            continue
        if matrix is None:
            km = straight_km(problem.locations[source], problem.locations[target])
            km = rounded(km, problem.distance_rounding)
        else:
            km = float(matrix.distance_km[source, target])
        if matrix is None or matrix.duration_seconds is None:
            seconds = km * 3600 / vehicle.speed_kmh
        else:
            seconds = float(matrix.duration_seconds[source, target])
        seconds *= vehicle.traffic_factor
        found.append((km, seconds) if math.isfinite(km + seconds) else (math.inf, math.inf))
    return found


def straight_km(source: Location, target: Location) -> float:
    """Along a line on the plane, or a great circle on Earth."""
    if source.point and target.point:
        east, north = target.point[0] - source.point[0], target.point[1] - source.point[1]
        # Plain arithmetic gives the same last digit everywhere, and rounding may turn on that digit.
        return math.sqrt(east * east + north * north)
    assert source.lat_lng
    assert target.lat_lng
    lat1, lng1, lat2, lng2 = map(math.radians, (*source.lat_lng, *target.lat_lng))
    north, east = math.sin((lat2 - lat1) / 2), math.sin((lng2 - lng1) / 2)
    haversine = north**2 + math.cos(lat1) * math.cos(lat2) * east**2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def rounded(km: float, rounding: Rounding) -> float:
    match rounding:
        case Rounding.NONE:
            return km
        case Rounding.NEAREST_INTEGER:
            return float(round(km))
        case Rounding.DOWN_TO_TENTH:
            return math.floor(km * 10) / 10
        case Rounding.NEAREST_THOUSANDTH:
            return round(km * 1000) / 1000
