"""Adds a place to a live plan, with its row and column in every matrix."""

import math

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.roads.osrm import Cells, Roads, profile_of
from haulage.routing.model import Location, Matrix, Problem
from haulage.routing.validation import MOST, CoordinateNeeds, check_cells
from haulage.v1.live_pb2 import NewLocation, NewTravel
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
        else _from_caller(problem, matrix, given[matrix.id], f"{field}.travel")
        for matrix in problem.matrices
    )
    return problem.with_locations([location]).changed(matrices=matrices)


def _from_roads(problem: Problem, matrix: Matrix, location: Location, roads: Roads) -> Matrix:
    out_km, out_seconds = roads.table(profile_of(matrix), [location], problem.locations)
    in_km, in_seconds = roads.table(profile_of(matrix), problem.locations, [location])
    assert matrix.duration_seconds is not None
    return Matrix(
        matrix.id,
        _bordered(matrix.distance_km, out_km.ravel(), in_km.ravel()),
        _bordered(matrix.duration_seconds, out_seconds.ravel(), in_seconds.ravel()),
    )


def _from_caller(problem: Problem, matrix: Matrix, travel: NewTravel, field: str) -> Matrix:
    findings = Findings()
    for id in travel.location_ids:
        findings.check_reference(id, problem.location_index, "location", f"{field}.location_ids")
    findings.raise_errors()
    indices = [problem.location_index[id] for id in travel.location_ids]

    def line(name: str, wanted: bool = True) -> Cells:
        values = np.array(getattr(travel, name), dtype=np.float64)
        cells = np.full(len(problem.locations), math.inf)
        if len(values) != len(indices) * wanted:
            findings.error(
                "WRONG_SIZE", f"{field}.{name}", f"has {len(values)} values, not {len(indices) * wanted}"
            )
        elif wanted:
            check_cells(values, [problem.locations[index] for index in indices], f"{field}.{name}", findings)
            cells[indices] = values
        return cells

    durations = matrix.duration_seconds
    km = line("outbound_km"), line("inbound_km")
    seconds = line("outbound_seconds", durations is not None), line("inbound_seconds", durations is not None)
    findings.raise_errors()
    return Matrix(
        matrix.id,
        _bordered(matrix.distance_km, *km),
        None if durations is None else _bordered(durations, *seconds),
    )


def _bordered(cells: Cells, last_row: Cells, last_column: Cells) -> Cells:
    return np.block([[cells, last_column[:, None]], [last_row[None, :], np.zeros((1, 1))]])
