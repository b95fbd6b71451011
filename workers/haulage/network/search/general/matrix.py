"""A sparse matrix by column, and the few things that are done with all of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import UnsignedIndices, kernel
from haulage.network.model import Floats, Indices


class Matrix(NamedTuple):
    start: NDArray[np.uint64]  # by column, and one more: where its entries begin
    row: UnsignedIndices
    value: Floats

    @staticmethod
    def from_terms(columns: int, row: Indices, column: Indices, value: Floats) -> "Matrix":
        start = np.zeros(columns + 1, np.uint64)
        start[1:] = np.cumsum(np.bincount(column, minlength=columns))
        matrix = Matrix(start, np.empty(len(row), np.uint32), np.empty(len(row)))
        _deal(matrix, start.copy(), row, column, value)
        return matrix

    def entries(self, columns: Indices) -> tuple[Indices, Indices]:
        """Where these columns' entries are, and for each the position of its column in `columns`."""
        first = self.start[columns].astype(np.int64)
        counts = self.start[columns + 1].astype(np.int64) - first
        owner = np.repeat(np.arange(len(columns)), counts)
        return np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner], owner

    def times(self, values: Floats, rows: int) -> Floats:
        totals = np.zeros(rows)
        _add_up(self, values, totals)
        return totals

    def reduced_costs(self, cost: Floats, price: Floats) -> Floats:
        reduced = cost.copy()
        _take_off(self, price, reduced)
        return reduced


@kernel
def _deal(matrix: Matrix, free: NDArray[np.uint64], row: Indices, column: Indices, value: Floats) -> None:
    for term in range(len(row)):
        entry = free[column[term]]
        matrix.row[entry], matrix.value[entry] = row[term], value[term]
        free[column[term]] += np.uint64(1)


@kernel
def _add_up(matrix: Matrix, values: Floats, totals: Floats) -> None:
    for column in range(len(values)):
        if values[column]:
            for entry in range(matrix.start[column], matrix.start[column + 1]):
                totals[matrix.row[entry]] += matrix.value[entry] * values[column]


@kernel
def _take_off(matrix: Matrix, price: Floats, reduced: Floats) -> None:
    for column in range(len(reduced)):
        for entry in range(matrix.start[column], matrix.start[column + 1]):
            reduced[column] -= matrix.value[entry] * price[matrix.row[entry]]
