"""Numbers the places that a problem uses, and finds the distances and the neighbours among them."""

from typing import Any

import numpy as np

from haulage.routing.model import Matrix, Problem, Rounding
from haulage.routing.search.nearest import nearest_places
from haulage.routing.search.tables import GEOMETRY, NOWHERE, POINT, Table, record

# With more places than this, a table of distances is slower to fill and to read than computing them.
_MOST_TABULATED = 2100
_STEPS_PER_KM = {
    Rounding.NONE: 0,
    Rounding.NEAREST_INTEGER: 1,
    Rounding.DOWN_TO_TENTH: 10,
    Rounding.NEAREST_THOUSANDTH: 1000,
}


class Geography:
    """Places are numbered from 1 along a space-filling curve, so that near ones are near in memory too."""

    def __init__(self, problem: Problem, location_ids: set[str]) -> None:
        rows = np.array(sorted(problem.location_index[id] for id in location_ids), np.int64)
        # One layer of distances for each matrix in use. None stands for the coordinates.
        self.layers = list(dict.fromkeys(vehicle.matrix_id for vehicle in problem.vehicles))
        self._coordinates, spherical = _coordinates(problem, rows)
        order = _curve_order(self._coordinates)
        rows, self._coordinates = rows[order], self._coordinates[order]
        self.location_ids = ["", *(problem.locations[row].id for row in rows.tolist())]
        self.place_of = {id: place for place, id in enumerate(self.location_ids)}
        self.points = np.vstack([np.zeros(3), self._coordinates]).view(POINT).ravel()

        self.tabulated = self.layers != [None] or len(rows) <= _MOST_TABULATED
        size = len(self.points) if self.tabulated else 0
        matrices = [matrix for matrix in problem.matrices if matrix.id in self.layers]
        self.timed_layers = {matrix.id for matrix in matrices if matrix.duration_seconds is not None}
        self.km = np.zeros((len(self.layers), size, size))
        self.seconds = np.zeros(self.km.shape if self.timed_layers else (0, 0, 0))
        for matrix in matrices:
            self._copy(matrix, rows)

        steps = _STEPS_PER_KM[problem.distance_rounding]
        given = [self.km[self.layers.index(matrix.id), 1:, 1:] for matrix in matrices]
        self.geometry = record(
            GEOMETRY,
            tabulated=self.tabulated,
            symmetric=all(np.array_equal(km, km.T) for km in given),
            spherical=spherical,
            rounds_down=problem.distance_rounding is Rounding.DOWN_TO_TENTH,
            steps_per_km=steps,
            km_per_step=1 / steps if steps else 0,
        )
        # Whether some legs are so long that adding and removing them would wipe out a sum of the others.
        self.has_extremes = any(km.max() > 1e5 * np.median(km[:: 1 + len(km) // 16]) for km in given)
        self.has_extremes |= any(km.max() == np.inf for km in given)

    def _copy(self, matrix: Matrix, rows: Table) -> None:
        layer = self.layers.index(matrix.id)
        km = self.km[layer, 1:, 1:]
        km[:] = matrix.distance_km[rows][:, rows]
        if matrix.duration_seconds is not None:
            seconds = self.seconds[layer, 1:, 1:]
            seconds[:] = matrix.duration_seconds[rows][:, rows]
            km[seconds == np.inf] = np.inf
            np.fill_diagonal(seconds, 0)
        np.fill_diagonal(km, 0)

    def remoteness(self, places: Table, depots: Table) -> Table:
        """Orders places by their distance from the nearest of some depots."""
        depots = np.unique(depots)[:: 1 + len(set(depots.tolist())) // 32]
        if self.tabulated:
            return np.asarray(self.km[0][np.ix_(depots, places)].min(axis=0).clip(max=1e18))
        offsets = self._coordinates[places - 1] - self._coordinates[depots - 1, None]
        return np.asarray(np.linalg.norm(offsets, axis=2).min(axis=0))

    def neighbours(self, places: Table, count: int) -> Table:
        """For each of the stops at these places, so many nearest stops, starting with itself."""
        distinct, group, sizes = np.unique(places, return_inverse=True, return_counts=True)
        assert NOWHERE not in distinct
        nearest = self._nearest(distinct, min(count, len(distinct)))
        members, firsts = np.argsort(group, kind="stable"), np.cumsum(sizes) - sizes
        if len(distinct) == len(places):
            return np.ascontiguousarray(members[nearest[group]], np.int32)

        # Each place's list takes all the stops of one near place after another, until it is full.
        ends = np.minimum(np.cumsum(sizes[nearest], axis=1), count)
        taken = np.diff(ends, axis=1, prepend=0).ravel()
        source = np.repeat(nearest.ravel(), taken).reshape(-1, count)[group]
        offset = np.arange(count) - np.repeat(ends.ravel() - taken, taken).reshape(-1, count)[group]
        turn = np.argsort(members) - firsts[group]  # a stop's rank at its place, from which its list rotates
        return np.ascontiguousarray(
            members[firsts[source] + (offset + turn[:, None]) % sizes[source]], np.int32
        )

    def _nearest(self, places: Table, count: int) -> Table:
        """Positions in `places`, with each place first in its own row."""
        if self.tabulated:
            return nearest_places(self.km[0], bool(self.geometry["symmetric"]), places, count)
        from scipy.spatial import KDTree  # slow to import, and only large problems need it

        points, own = self._coordinates[places - 1], np.arange(len(places))
        nearest: Table = KDTree(points).query(points, count)[1].reshape(len(places), count)
        # Among places that coincide, the tree may have put another first, or left this one out.
        nearest[own, (nearest == own[:, None]).argmax(axis=1)] = nearest[:, 0].copy()
        nearest[:, 0] = own
        return nearest


def _coordinates(problem: Problem, rows: Table) -> tuple[Table, bool]:
    """Points on the plane or on a unit sphere, and which of the two. Places without any are at the origin."""
    locations = [problem.locations[row] for row in rows.tolist()]
    if not any(location.lat_lng for location in locations) or all(location.point for location in locations):
        return np.array([(*(location.point or (0, 0)), 0) for location in locations], np.float64), False
    lat, lng = np.radians([location.lat_lng or (0, 0) for location in locations]).T
    return np.column_stack([np.cos(lat) * np.cos(lng), np.cos(lat) * np.sin(lng), np.sin(lat)]), True


def _curve_order(coordinates: Table) -> Table:
    """Sorts points along a Z-order curve."""
    extent = np.ptp(coordinates, axis=0).max() or 1.0
    cells = ((coordinates - coordinates.min(axis=0)) / extent * 1023).astype(np.int64)
    bits: Any = np.arange(10)
    codes = ((cells[:, :, None] >> bits & 1) << (3 * bits + np.arange(3)[:, None])).sum(axis=(1, 2))
    return np.argsort(codes, kind="stable")
