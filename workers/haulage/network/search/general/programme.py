"""A mixed-integer programme whose rows and columns say what part they play, so that heuristics can use it."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from haulage.network.model import Flags, Floats, Indices
from haulage.network.search.general.matrix import Matrix


class Role(IntEnum):
    FLOW = 0
    GOODS = 1  # made or stored; like a flow, whole if the problem is
    UNMET = 2  # required demand that is not met
    BREACH = 3  # by how much a limit is broken that may be beyond every plan
    OTHER = 4
    # The rest are whole numbers.
    CHARGE = 5  # rounding it up breaks no limit
    BONUS = 6  # rounding it down breaks none
    CHOICE = 7  # rounding it either way may


class Columns(NamedTuple):
    role: Indices
    cost: Floats
    lower: Floats
    upper: Floats
    switch: Indices  # a column from 0 to 1 that scales this one's upper bound, or -1
    site: Indices  # where it is; for a lane, the sender; -1 for nowhere
    lane: Indices  # or -1


class Rows(NamedTuple):
    lower: Floats
    upper: Floats
    is_quota: Flags  # it limits how many of some choices are made
    is_redundant: Flags  # for whole numbers; it only makes the relaxation stronger, and slower
    is_implied: Flags  # by the switches, for the sake of solvers that are not told of those


class Builder:
    """Columns and rows are added in blocks, and the arguments for a block are broadcast together."""

    def __init__(self) -> None:
        self._columns: list[tuple[np.ndarray, ...]] = []
        self._rows: list[tuple[np.ndarray, ...]] = []
        self._terms: list[tuple[np.ndarray, ...]] = []
        self._column_count = self._row_count = 0

    def columns(
        self,
        role: ArrayLike,
        site: ArrayLike,
        cost: ArrayLike,
        upper: ArrayLike,
        *,
        lower: ArrayLike = 0.0,
        switch: ArrayLike = -1,
        lane: ArrayLike = -1,
    ) -> Indices:
        self._columns.append(block := _flat(role, cost, lower, upper, switch, site, lane))
        self._column_count += len(block[0])
        return np.arange(self._column_count - len(block[0]), self._column_count)

    def rows(
        self,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        is_quota: bool = False,
        is_redundant: bool = False,
        is_implied: bool = False,
    ) -> Indices:
        self._rows.append(block := _flat(lower, upper, is_quota, is_redundant, is_implied))
        self._row_count += len(block[0])
        return np.arange(self._row_count - len(block[0]), self._row_count)

    def rows_at(
        self, where: Flags, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, **kind: bool
    ) -> Indices:
        """In the shape of `where`, with -1 for no row."""
        bounds = (np.broadcast_to(bound, where.shape)[where] for bound in (lower, upper))
        return spread(where, self.rows(*bounds, **kind))

    def add(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Terms with a row or column of -1 are left out. No cell may get two."""
        row, column, value = _flat(rows, columns, coefficients)
        is_kept = (row >= 0) & (column >= 0) & (value != 0)
        self._terms.append(
            (row, column, value) if is_kept.all() else (row[is_kept], column[is_kept], value[is_kept])
        )

    def having(self, role: Role) -> Indices:
        return np.flatnonzero(np.concatenate([block[0] == role for block in self._columns]))

    def finish(self) -> tuple[Columns, Rows, Matrix]:
        whole, real = np.int64, np.float64
        return (
            Columns(*_joined(self._columns, (np.int8, real, real, real, whole, whole, whole))),
            Rows(*_joined(self._rows, (real, real, np.bool_, np.bool_, np.bool_))),
            Matrix.from_terms(self._column_count, *_joined(self._terms, (whole, whole, real))),
        )


def spread(where: Flags, numbers: Indices) -> Indices:
    """The numbers at the places that are flagged, and -1 elsewhere."""
    result = np.full(where.shape, -1)
    result[where] = numbers
    return result


def _flat(*parts: ArrayLike) -> tuple[np.ndarray, ...]:
    return tuple(part.reshape(-1) for part in np.broadcast_arrays(*parts))


def _joined(blocks: list[tuple[np.ndarray, ...]], types: tuple[type, ...]) -> list[Any]:
    return [
        np.concatenate([block[at] for block in blocks], dtype=kind, casting="unsafe")
        for at, kind in enumerate(types)
    ]
