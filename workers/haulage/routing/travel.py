"""Distances and driving times, as the evaluator sees them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from haulage.core.earth import EARTH_RADIUS_KM
from haulage.routing.model import Location, Matrix, Problem, Rounding, Vehicle


class Traffic(NamedTuple):
    """The spells in each of which a vehicle keeps one pace."""

    ends: Sequence[float] = (math.inf,)
    layers: Sequence[int | None] = (None,)  # a period of its matrix, or None for the usual times
    speeds: Sequence[float] = (1.0,)  # which divide those times

    @property
    def changes(self) -> bool:
        return len(self.ends) > 1


_STEADY = Traffic()


def matrix_of(problem: Problem, vehicle: Vehicle) -> Matrix | None:
    return next((matrix for matrix in problem.matrices if matrix.id == vehicle.matrix_id), None)


def traffic_of(problem: Problem, vehicle: Vehicle) -> Traffic:
    matrix, speeds = matrix_of(problem, vehicle), vehicle.speeds
    periods = [period.start for period in matrix.periods] if matrix else []
    if not (periods or speeds):
        return _STEADY
    hours, factors = (speeds.starts, (1.0, *speeds.factors)) if speeds else ((), (1.0,))
    ends = sorted({*periods, *hours})
    starts, layers = [-math.inf, *ends], [None, *range(len(periods))]
    return Traffic(
        [*ends, math.inf],
        [layers[bisect_right(periods, start)] for start in starts],
        [factors[bisect_right(hours, start)] for start in starts],
    )


def period_drives(problem: Problem, vehicle: Vehicle, source_id: str, target_id: str) -> list[float]:
    """The seconds of a leg in each period of the vehicle's matrix. With no way, they count as nothing."""
    matrix = matrix_of(problem, vehicle)
    if not matrix:
        return []
    cell = _cell(problem, matrix, source_id, target_id)
    if cell is None or matrix.distance_km[cell] == math.inf:
        return [0.0] * len(matrix.periods)
    drives = (float(period.duration_seconds[cell]) for period in matrix.periods)
    return [
        each * vehicle.traffic_factor / vehicle.speed_factor if each < math.inf else 0.0 for each in drives
    ]


def leg_costs(problem: Problem, vehicle: Vehicle, location_ids: list[str]) -> list[float]:
    """From the vehicle's matrix of costs, between consecutive places. Without one, none."""
    matrix = matrix_of(problem, vehicle)
    if not matrix or matrix.cost is None:
        return []
    cells = (_cell(problem, matrix, *pair) for pair in pairwise(location_ids))
    ways = (km < math.inf for km, _ in legs(problem, vehicle, location_ids))
    return [float(matrix.cost[cell]) if cell and way else 0.0 for cell, way in zip(cells, ways, strict=True)]


def _cell(problem: Problem, matrix: Matrix | None, source_id: str, target_id: str) -> tuple[int, int] | None:
    """None for a leg that is nothing: at an open end of a route, or as a rule within one place."""
    if not (source_id and target_id) or (source_id == target_id and not (matrix and matrix.use_diagonal)):
        return None
    return problem.location_index[source_id], problem.location_index[target_id]


def legs(problem: Problem, vehicle: Vehicle, location_ids: list[str]) -> list[tuple[float, float]]:
    """Kilometres and usual seconds between consecutive places. Both are infinite where there is no way."""
    matrix, found = matrix_of(problem, vehicle), []
    slowness = vehicle.traffic_factor / vehicle.speed_factor
    costs = matrix.cost if matrix else None
    for source_id, target_id in pairwise(location_ids):
        if not (cell := _cell(problem, matrix, source_id, target_id)):
            found.append((0.0, 0.0))
            continue
        source, target = cell
        if matrix is None:
            km = straight_km(problem.locations[source], problem.locations[target])
            km = rounded(km, problem.distance_rounding)
        else:
            km = float(matrix.distance_km[source, target])
        if matrix is None or matrix.duration_seconds is None:
            seconds = km * 3600 / vehicle.speed_kmh
        else:
            seconds = float(matrix.duration_seconds[source, target])
        has_way = math.isfinite(km + seconds) and (costs is None or costs[cell] < math.inf)
        found.append((km, seconds * slowness) if has_way else (math.inf, math.inf))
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
