"""Road distances and times, from the OSRM servers that the operator has named."""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http import HTTPStatus
from itertools import product
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from haulage.core.diagnostics import Diagnostic, InvalidInputError
from haulage.ops.settings import Settings
from haulage.routing.model import Location, Matrix, Problem

ProblemT = TypeVar("ProblemT")
Cells = NDArray[np.float64]

_PARALLEL_REQUESTS = 4
_REQUEST_SECONDS = 30


class RoadsUnavailableError(Exception):
    """Its message names the profile, and not the server's address, which may hold a password."""


class RoadsOutageError(RoadsUnavailableError):
    """The server did not answer, as opposed to refusing the request. Waiting may help."""


def road_matrix_id(profile: str) -> str:
    return f"\0{profile}"  # unlike any id that a caller would give


def profile_of(matrix: Matrix) -> str:
    return matrix.id[1:] if matrix.id.startswith("\0") else ""


class Roads:
    def __init__(self, settings: Settings, is_abandoned: Callable[[], bool] = lambda: False) -> None:
        self._settings, self._is_abandoned = settings, is_abandoned

    def resolve(self, problem: ProblemT) -> ProblemT:
        """The problem with a matrix for each road profile that it names."""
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

    def table(
        self, profile: str, sources: Sequence[Location], targets: Sequence[Location]
    ) -> tuple[Cells, Cells]:
        """Kilometres and seconds. Raises InvalidInputError for a place that is off the roads."""
        import httpx  # slow to import, and few problems use roads

        km, seconds = np.empty((2, len(sources), len(targets)))
        size = self._settings.osrm_table_size
        off_road: dict[str, Diagnostic] = {}

        def fetch_tile(corner: tuple[int, int]) -> None:
            if self._is_abandoned():
                raise RoadsUnavailableError("the job ended while its road distances were being fetched")
            rows, columns = (slice(start, start + size) for start in corner)
            reply = _request(client, profile, sources[rows], targets[columns])
            # A pair with no route is null, which numpy reads as NaN. OSRM gives tenths, which a plan stores.
            km[rows, columns] = np.array(reply["distances"], dtype=np.float64).round(1) / 1000
            seconds[rows, columns] = np.array(reply["durations"], dtype=np.float64).round(1)
            waypoints = reply["sources"] + reply["destinations"]
            for place, waypoint in zip([*sources[rows], *targets[columns]], waypoints, strict=True):
                if waypoint["distance"] > 1000 * self._settings.osrm_max_snap_km:
                    off_road[place.id] = _off_road(
                        place, f"is {waypoint['distance']:,.0f} m from the nearest road"
                    )

        if not (url := self._settings.road_servers.get(profile)):
            raise RoadsUnavailableError(f"this worker's --osrm names no server for {profile!r}")
        transport = httpx.HTTPTransport(retries=2)
        corners = product(range(0, len(sources), size), range(0, len(targets), size))
        with httpx.Client(base_url=url, timeout=_REQUEST_SECONDS, transport=transport) as client:
            pool = ThreadPoolExecutor(_PARALLEL_REQUESTS)
            try:
                list(pool.map(fetch_tile, corners))
            except InvalidInputError:
                raise
            except (httpx.HTTPError, KeyError, TypeError, ValueError) as error:
                message = f"the OSRM server for {profile!r} gave no usable answer ({type(error).__name__})"
                raise RoadsOutageError(message) from error
            finally:
                pool.shutdown(cancel_futures=True)
        if off_road:
            raise InvalidInputError(off_road.values())
        km, seconds = (np.where(np.isnan(cells), np.inf, cells.clip(0)) for cells in (km, seconds))
        return km, seconds


def _request(client: Any, profile: str, sources: Sequence[Location], targets: Sequence[Location]) -> Any:
    places = [*sources, *targets]
    coordinates = ";".join(
        f"{place.lat_lng[1]:.6f},{place.lat_lng[0]:.6f}" for place in places if place.lat_lng
    )
    numbers = list(map(str, range(len(places))))
    query = f"sources={';'.join(numbers[: len(sources)])}&destinations={';'.join(numbers[len(sources) :])}"
    # A server holds one profile, and ignores the name in the path.
    response = client.get(f"/table/v1/driving/{coordinates}?annotations=distance,duration&{query}")
    if response.is_server_error or response.status_code == HTTPStatus.TOO_MANY_REQUESTS:
        response.raise_for_status()
    reply = response.json()
    if reply["code"] == "NoSegment" and (found := re.search(r"coordinate (\d+)", reply.get("message", ""))):
        raise InvalidInputError([_off_road(places[int(found[1]) % len(places)], "is near no road")])
    if reply["code"] != "Ok":
        hint = "; lower --osrm-table-size" if reply["code"] == "TooBig" else ""
        raise RoadsUnavailableError(f"the OSRM server for {profile!r} answered {reply['code']}{hint}")
    return reply


def _off_road(place: Location, message: str) -> Diagnostic:
    return Diagnostic("OFF_ROAD", "problem.routing.locations", message, place.id)
