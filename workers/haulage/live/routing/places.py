"""Adds a place to a live plan, with its row and column in every matrix."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from haulage.core.diagnostics import Findings, refuse
from haulage.roads.osrm import Cells, Roads, profile_of
from haulage.routing.model import Location, Matrix, Period, Problem
from haulage.routing.validation import MOST, CoordinateNeeds, check_cells
from haulage.v1.live_pb2 import NewLocation, NewPeriod, NewTravel
from haulage.wire.routing import location_from_proto


def with_location(problem: Problem, message: NewLocation, field: str, roads: Roads) -> Problem:
    """Raises InvalidInputError."""
    location, findings = location_from_proto(message.location), Findings()
    if location.id in problem.location_index:
        if problem.locations[problem.location_index[location.id]] != location:
            findings.error(
                "DUPLICATE_ID", f"{field}.location.id", "is already a place elsewhere", location.id
            )
        findings.raise_errors()
        return problem
    if not location.id:
        findings.error("REQUIRED", f"{field}.location.id", "is required")
    if len(problem.locations) >= MOST["locations"]:
        findings.error(
            "TOO_MANY", field, f"the plan has reached the limit of {MOST['locations']:,} locations"
        )
    CoordinateNeeds(problem, is_valid=True).check(location, f"{field}.location", findings)

    own = [matrix for matrix in problem.matrices if not profile_of(matrix)]
    given = {travel.matrix_id or (own[0].id if len(own) == 1 else ""): travel for travel in message.travel}
    for id in sorted(given.keys() - {matrix.id for matrix in own}):
        findings.error("UNKNOWN_ID", f"{field}.travel", f"there is no matrix {id!r}", location.id)
    for matrix in own:
        if matrix.id not in given:
            text = f"is required: the plan uses the caller's matrix {matrix.id!r}, which lacks this place"
            findings.error("REQUIRED", f"{field}.travel", text, location.id)
    findings.raise_errors()

    matrices = tuple(
        _from_roads(problem, matrix, location, roads)
        if profile_of(matrix)
        else _from_caller(problem, matrix, given[matrix.id], f"{field}.travel", location.id)
        for matrix in problem.matrices
    )
    return problem.with_locations([location]).changed(matrices=matrices)


def _from_roads(problem: Problem, matrix: Matrix, location: Location, roads: Roads) -> Matrix:
    out_km, out_seconds = roads.table(profile_of(matrix), [location], problem.locations)
    in_km, in_seconds = roads.table(profile_of(matrix), problem.locations, [location])
    assert matrix.duration_seconds is not None
    km, seconds = (
        np.pad([row.ravel(), column.ravel()], ((0, 0), (0, 1)))
        for row, column in ((out_km, in_km), (out_seconds, in_seconds))
    )
    return Matrix(matrix.id, _bordered(matrix.distance_km, km), _bordered(matrix.duration_seconds, seconds))


def _from_caller(problem: Problem, matrix: Matrix, travel: NewTravel, field: str, id: str) -> Matrix:
    findings, index = Findings(), problem.location_index
    index = index | {id: len(index)} if matrix.use_diagonal else index
    for each in travel.location_ids:
        findings.check_reference(each, index, "location", f"{field}.location_ids")
    if len(travel.periods) not in (0, len(matrix.periods)):
        text = f"has {len(travel.periods)}, and the matrix has {len(matrix.periods)}"
        findings.error("WRONG_SIZE", f"{field}.periods", text)
    findings.raise_errors()
    indices = [index[each] for each in travel.location_ids]

    def lines(source: NewTravel | NewPeriod, unit: str, path: str, *, wanted: bool = True) -> Cells:
        """The new row and the new column, each with the cell that they share."""
        cells = np.full((2, len(problem.locations) + 1), math.inf)
        cells[:, -1] = 0.0
        for line, name in zip(cells, (f"outbound_{unit}", f"inbound_{unit}"), strict=True):
            values = np.array(getattr(source, name), dtype=np.float64)
            if len(values) != len(indices) * wanted:
                text = f"has {len(values)} values, not {len(indices) * wanted}"
                findings.error("WRONG_SIZE", f"{path}.{name}", text)
            elif wanted:
                check_cells(values, list(map(Location, travel.location_ids)), f"{path}.{name}", findings)
                line[indices] = values
        return cells

    durations = matrix.duration_seconds
    km, cost = lines(travel, "km", field), lines(travel, "cost", field, wanted=matrix.cost is not None)
    given = [lines(each, "seconds", f"{field}.periods[{at}]") for at, each in enumerate(travel.periods)]
    if given and not (travel.outbound_seconds or travel.inbound_seconds):
        seconds = given[0]
    else:
        seconds = lines(travel, "seconds", field, wanted=durations is not None)
    findings.raise_errors()
    if any(((cells == math.inf) != (seconds == math.inf)).any() for cells in given):
        text = "has a place that is unreachable at some times only; give it a long duration for those instead"
        refuse("CONFLICTING_FIELDS", f"{field}.periods", text, id)
    timed = zip(matrix.periods, given or _as_its_neighbour(matrix, km, seconds), strict=True)
    return replace(
        matrix,
        distance_km=_bordered(matrix.distance_km, km),
        duration_seconds=None if durations is None else _bordered(durations, seconds),
        periods=tuple(Period(start, _bordered(cells, border)) for (start, cells), border in timed),
        cost=None if matrix.cost is None else _bordered(matrix.cost, cost),
    )


def _as_its_neighbour(matrix: Matrix, km: Cells, seconds: Cells) -> Iterator[Cells]:
    """In each period a leg slows as the nearest place's does or, failing that, as all its legs do."""
    nearest = int(km[:, :-1].min(axis=0).argmin())
    for _, cells in matrix.periods:
        assert matrix.duration_seconds is not None
        usual, now = (
            np.stack([each[nearest], each[:, nearest]]) for each in (matrix.duration_seconds, cells)
        )
        known = (usual > 0) & (usual < math.inf) & (now > 0)
        factors = np.full(seconds.shape, now[known].sum() / usual[known].sum() if known.any() else 1.0)
        factors[:, :-1][known] = now[known] / usual[known]
        yield seconds * factors


def _bordered(cells: Cells, lines: Cells) -> Cells:
    row, column = lines
    return np.block([[cells, column[:-1, None]], [row[None, :]]])
