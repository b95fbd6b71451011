"""Checks coordinates, and warns of those that look like a mistake."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from haulage.core.diagnostics import LARGEST_NUMBER, Findings
from haulage.routing.model import Location, Problem


class CoordinateNeeds:
    """What a problem asks of each location. Most decide the kind, or in a valid problem the first."""

    def __init__(self, problem: Problem, is_valid: bool = False) -> None:
        self.required = any(vehicle.matrix_id is None for vehicle in problem.vehicles)
        on_earth = (bool(place.lat_lng) for place in problem.locations if place.lat_lng or place.point)
        kinds = Counter(islice(on_earth, 1 if is_valid else None))
        on_roads = any(vehicle.road_profile for vehicle in problem.vehicles)
        self.kind = "lat_lng" if on_roads or kinds[True] >= kinds[False] else "point"

    def check(self, location: Location, field: str, findings: Findings) -> None:
        if location.lat_lng and abs(location.lat_lng[1]) <= 90 < abs(location.lat_lng[0]) <= 180:
            message = (
                f"must be from -90 to 90, but is {location.lat_lng[0]:g}; are latitude and longitude swapped?"
            )
            findings.error("OUT_OF_RANGE", f"{field}.lat_lng.latitude", message, location.id)
        elif location.lat_lng:
            findings.check_number(location.lat_lng[0], f"{field}.lat_lng.latitude", location.id, -90, 90)
            findings.check_number(location.lat_lng[1], f"{field}.lat_lng.longitude", location.id, -180, 180)
        elif location.point:
            findings.check_number(location.point[0], f"{field}.point.x_km", location.id, -LARGEST_NUMBER)
            findings.check_number(location.point[1], f"{field}.point.y_km", location.id, -LARGEST_NUMBER)
        else:
            if self.required:
                findings.error(
                    "REQUIRED", field, "needs coordinates, since a vehicle has no matrix", location.id
                )
            return
        if getattr(location, self.kind) is None:
            findings.error("MIXED_COORDINATES", field, f"needs a {self.kind} in this problem", location.id)


def warn_of_strays(
    locations: Sequence[Location], findings: Findings, field: Callable[[int], str], first: int = 0
) -> None:
    """A place far from all the others is usually a failed geocode, or latitude and longitude swapped."""
    indices = [index for index, location in enumerate(locations) if location.lat_lng]
    if len(indices) < 3:
        return
    degrees = np.array([locations[index].lat_lng for index in indices])
    centre = np.median(degrees, axis=0)

    def km_from_centre(places: NDArray[np.float64]) -> NDArray[np.float64]:
        north, east = ((places - centre + 180) % 360 - 180).T
        return np.asarray(111.2 * np.hypot(north, east * math.cos(math.radians(centre[0]))))

    away, away_if_swapped = km_from_centre(degrees), km_from_centre(degrees[:, ::-1])
    far = max(100.0, 10 * float(np.quantile(away, 0.75, method="lower")))
    for at in np.flatnonzero(away > far):
        reason, message = "FAR_FROM_OTHERS", f"is about {away[at]:,.0f} km from most other locations"
        if not degrees[at].any():
            reason = "AT_ZERO_ZERO"
            message = "is at 0, 0 in the Atlantic, which usually means an address not found"
        elif away_if_swapped[at] <= far:
            reason, message = "SWAPPED_COORDINATES", f"{message}; its latitude and longitude look swapped"
        if indices[at] >= first:
            findings.warn(reason, field(indices[at]), message, locations[indices[at]].id)
