"""Road distances, times and paths, from the OSRM servers and graphs that the operator has named."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import TypeVar, cast
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from haulage.core.diagnostics import Diagnostic, InvalidInputError
from haulage.network import model as network
from haulage.ops.settings import Settings
from haulage.roads.engine import Engine, RoadsUnavailableError, off_road
from haulage.roads.lanes import by_road, fetch_lengths
from haulage.routing.model import Location, Matrix, Problem

ProblemT = TypeVar("ProblemT")
T = TypeVar("T")
R = TypeVar("R")
Cells = NDArray[np.float64]

_MOST_PLACES = 1000  # in one request, whose URL then has some 28,000 characters


def road_matrix_id(profile: str) -> str:
    return f"\0{profile}"  # unlike any id that a caller would give


def profile_of(matrix: Matrix) -> str:
    return matrix.id[1:] if matrix.id.startswith("\0") else ""


class Roads:
    def __init__(self, settings: Settings, is_abandoned: Callable[[], bool] = lambda: False) -> None:
        self._settings, self._is_abandoned = settings, is_abandoned

    def resolve(self, problem: ProblemT) -> ProblemT:
        """The problem with a matrix for each road profile that it names, or its lanes measured by road."""
        if isinstance(problem, network.Problem):
            return cast(ProblemT, by_road(problem, partial(self.lane_lengths, problem)))
        if not isinstance(problem, Problem):
            return problem
        profiles = sorted({vehicle.road_profile for vehicle in problem.vehicles} - {""})
        if not profiles:
            return problem
        places = problem.locations
        matrices = [
            Matrix(road_matrix_id(profile), *self.table(profile, places, places)) for profile in profiles
        ]
        vehicles = [
            replace(vehicle, matrix_id=road_matrix_id(vehicle.road_profile))
            if vehicle.road_profile
            else vehicle
            for vehicle in problem.vehicles
        ]
        return replace(problem, matrices=(*problem.matrices, *matrices), vehicles=tuple(vehicles))

    def lane_lengths(self, problem: network.Problem, profile: str, pairs: network.Indices) -> Cells:
        return fetch_lengths(
            problem, pairs, lambda sources, targets: self.table(profile, sources, targets)[0]
        )

    def table(
        self, profile: str, sources: Sequence[Location], targets: Sequence[Location]
    ) -> tuple[Cells, Cells]:
        """Kilometres and seconds. Raises InvalidInputError for a place that is off the roads."""
        km, seconds = np.empty((2, len(sources), len(targets)))
        strays: dict[str, tuple[Location, float]] = {}  # with the kilometres to the nearest road

        def fetch(tile: tuple[slice, slice]) -> None:
            rows, columns = tile
            reply = engine.table(sources[rows], targets[columns])
            km[tile], seconds[tile] = _cells(reply["distances"]) / 1000, _cells(reply["durations"])
            waypoints = [*reply["sources"], *reply["destinations"]]
            for place, waypoint in zip([*sources[rows], *targets[columns]], waypoints, strict=True):
                if (gap := waypoint["distance"] / 1000) > self._settings.osrm_max_snap_km:
                    strays[place.id] = place, gap

        with self._engine(profile) as engine:
            self._each(engine, fetch, _tiles(len(sources), len(targets), engine.tile_side))
        if strays:
            raise InvalidInputError(_off_road(list(strays.values()), max(len(sources), len(targets))))
        return km, seconds

    def paths(self, profile: str, legs: Iterable[tuple[Location, Location]]) -> list[str]:
        """Encoded polylines. A leg with no way has an empty one."""
        with self._engine(profile) as engine:
            return self._each(engine, lambda leg: engine.path(*leg), legs)

    def _engine(self, profile: str) -> AbstractContextManager[Engine]:
        # Both are slow to import, few problems use roads, and the bindings are optional.
        if not (url := self._settings.road_servers.get(profile)):
            raise RoadsUnavailableError(f"this process has no roads for {profile!r}: see --roads and --osrm")
        if url.startswith("file://"):
            from haulage.roads.graph import Graph

            path = unquote(url.removeprefix("file://"), errors="surrogateescape")
            return closing(Graph(Path(path), profile))
        from haulage.roads.server import connected

        return connected(url, profile, self._settings.osrm_table_size)

    def _each(self, engine: Engine, ask: Callable[[T], R], requests: Iterable[T]) -> list[R]:
        def unless_abandoned(request: T) -> R:
            if self._is_abandoned():
                raise RoadsUnavailableError("the job ended while its roads were being fetched")
            return ask(request)

        pool = ThreadPoolExecutor(engine.parallel_requests)
        try:
            return list(pool.map(unless_abandoned, requests))
        finally:
            pool.shutdown(cancel_futures=True)


def _off_road(strays: Sequence[tuple[Location, float]], places: int) -> Iterator[Diagnostic]:
    """Where most places are astray, the fault is one and not theirs."""
    are_most = len(strays) > max(3, places / 2)
    for place, km in strays[:1] if are_most else strays:
        advice = (
            f", and {len(strays) - 1:,} more of the {places:,} places are off the map too; "
            "is it of another region, or are latitude and longitude swapped?"
            if are_most
            else "; does the map cover it?"
        )
        yield off_road(place, f"is {km:,.2f} km from the nearest road{advice}")


def _tiles(rows: int, columns: int, side: int) -> Iterator[tuple[slice, slice]]:
    """Squares, or for a thin table strips of as many cells."""
    thin = max(1, min(rows, columns, side, _MOST_PLACES // 2))
    long = min(side**2 // thin, _MOST_PLACES - thin)
    height, width = (thin, long) if rows <= columns else (long, thin)
    for top, left in product(range(0, rows, height), range(0, columns, width)):
        yield slice(top, top + height), slice(left, left + width)


def _cells(rows: Iterable[Iterable[float | None]]) -> Cells:
    """A pair with no route is null, which numpy reads as NaN. OSRM gives tenths, which a plan stores."""
    cells = np.array([list(row) for row in rows], dtype=np.float64).round(1)
    return np.where(np.isnan(cells), np.inf, cells.clip(0))
