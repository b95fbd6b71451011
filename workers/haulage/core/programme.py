"""Builds a mixed-integer programme for HiGHS."""

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


class Programme:
    """Columns and rows are added in blocks."""

    def __init__(self) -> None:
        self.cost, self.lower, self.upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.is_integer = np.zeros(0, np.bool_)
        self.offset = 0.0
        self._row_lower, self._row_upper = np.zeros(0), np.zeros(0)
        self._terms: list[tuple[np.ndarray, ...]] = []

    def columns(self, cost: Floats, upper: ArrayLike, integer: bool) -> Indices:
        """Returns their numbers, in the shape of `cost`."""
        numbers = len(self.cost) + np.arange(cost.size).reshape(cost.shape)
        self.cost = np.append(self.cost, cost)
        self.lower = np.append(self.lower, np.zeros(cost.size))
        self.upper = np.append(self.upper, np.broadcast_to(upper, cost.shape))
        self.is_integer = np.append(self.is_integer, np.full(cost.size, integer))
        return numbers

    def rows(self, upper: Floats, lower: ArrayLike = -np.inf) -> Indices:
        """Returns their numbers, in the shape of `upper`."""
        numbers = len(self._row_upper) + np.arange(upper.size).reshape(upper.shape)
        self._row_upper = np.append(self._row_upper, upper)
        self._row_lower = np.append(self._row_lower, np.broadcast_to(lower, upper.shape))
        return numbers

    def add(self, rows: Indices, columns: Indices, coefficients: ArrayLike = 1.0) -> None:
        """The arguments are broadcast together."""
        self._terms.append(tuple(part.ravel() for part in np.broadcast_arrays(rows, columns, coefficients)))

    def load(self, highs: highspy.Highs) -> None:
        row, column, value = (np.concatenate(parts) for parts in zip(*self._terms, strict=True))
        kept = np.flatnonzero((value != 0) & np.isfinite(np.minimum(self._row_upper, -self._row_lower))[row])
        kept = kept[np.argsort(row[kept], kind="stable")]
        rows, starts = np.unique(row[kept], return_index=True)
        count, everything = len(self.cost), np.arange(len(self.cost), dtype=np.int32)
        highs.addVars(count, self.lower, self.upper)
        highs.changeColsCost(count, everything, self.cost)
        highs.changeColsIntegrality(count, everything, self.is_integer.astype(np.uint8))
        highs.changeObjectiveOffset(self.offset)
        entries = starts.astype(np.int32), column[kept].astype(np.int32), value[kept]
        highs.addRows(len(rows), self._row_lower[rows], self._row_upper[rows], len(kept), *entries)
