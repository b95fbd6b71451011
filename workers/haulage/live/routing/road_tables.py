"""Keeps a live plan's road distances in its records, so that it loads as it was, and without a server."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from haulage.ops.settings import Settings
from haulage.roads.osrm import Cells, Roads, profile_of
from haulage.routing.model import Location, Problem
from haulage.v1.records_pb2 import RoadTable

_STORED, _NO_ROAD = np.dtype("<u4"), 2**32 - 1


def road_tables(problem: Problem, first: int) -> Iterator[RoadTable]:
    """The rows and columns of the places from `first` on."""
    for matrix in problem.matrices:
        if profile_of(matrix) and first < len(problem.locations):
            assert matrix.duration_seconds is not None
            yield RoadTable(
                road_profile=profile_of(matrix),
                first_index=first,
                location_ids=[location.id for location in problem.locations[first:]],
                decimetres=_packed(matrix.distance_km, first, 10_000),
                deciseconds=_packed(matrix.duration_seconds, first, 10),
            )


class StoredRoads(Roads):
    """Asks the servers only about places that the tables lack."""

    def __init__(self, settings: Settings, tables: Iterable[RoadTable]) -> None:
        super().__init__(settings)
        by_profile: dict[str, list[RoadTable]] = {}
        for table in tables:
            profile = table.road_profile
            by_profile[profile] = [*by_profile[profile], table] if table.first_index else [table]
        self._cells = {profile: _joined(each) for profile, each in by_profile.items()}
        self.profiles = frozenset(by_profile)
        ids = (id for table in next(iter(by_profile.values()), []) for id in table.location_ids)
        self._index = {id: index for index, id in enumerate(ids)}
        self.place_count = len(self._index)

    def table(
        self, profile: str, sources: Sequence[Location], targets: Sequence[Location]
    ) -> tuple[Cells, Cells]:
        if not all(place.id in self._index for place in (*sources, *targets)):
            return super().table(profile, sources, targets)
        wanted = np.ix_(*([self._index[place.id] for place in places] for places in (sources, targets)))
        metres, seconds = self._cells[profile]
        return metres[wanted] / 1000, seconds[wanted]

    def free(self) -> None:
        """Once the plan has loaded, its problem holds the same cells."""
        self._cells, self._index = {}, {}


def _packed(cells: Cells, first: int, scale: int) -> bytes:
    border = np.concatenate([cells[first:].ravel(), cells[:first, first:].ravel()])
    return np.rint(border * scale).clip(max=_NO_ROAD).astype(_STORED).tobytes()


def _joined(tables: Sequence[RoadTable]) -> tuple[Cells, Cells]:
    """Metres and seconds."""
    size = sum(len(table.location_ids) for table in tables)
    metres, seconds = np.empty((2, size, size))
    for table in tables:
        first, added = table.first_index, len(table.location_ids)
        end = first + added
        for cells, data in ((metres, table.decimetres), (seconds, table.deciseconds)):
            tenths = np.frombuffer(data, _STORED)
            rows, columns = np.split(np.where(tenths == _NO_ROAD, np.inf, tenths / 10), [added * end])
            cells[first:end, :end] = rows.reshape(added, end)
            cells[:first, first:end] = columns.reshape(first, added)
    return metres, seconds
