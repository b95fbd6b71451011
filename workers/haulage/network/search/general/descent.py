"""The steps of a first-order method for the strong relaxation, and the bound that any prices give.

This is the primal-dual hybrid gradient method, with reflection and Halpern's anchor. No row joins a column
and its switch, since there would be one for each flow. Each step projects onto that condition exactly.
"""

from typing import NamedTuple

from haulage.core.jit import inline_kernel, kernel
from haulage.network.model import Floats, Indices
from haulage.network.search.general.matrix import Matrix


class Primal(NamedTuple):
    """By column of the matrix. Each switch comes right after the columns that it scales."""

    cost: Floats
    lower: Floats
    upper: Floats
    step: Floats
    first: Indices  # by switch, its first column
    switch: Indices  # by switch, its own
    anchor: Floats
    point: Floats
    landed: Floats  # after the last step, before reflection; only this is within the bounds


class Dual(NamedTuple):
    """By row."""

    lower: Floats
    upper: Floats
    step: Floats
    anchor: Floats
    point: Floats
    landed: Floats
    activity: Floats


@kernel
def iterate(matrix: Matrix, primal: Primal, dual: Dual, done: int, count: int) -> None:
    """`done` is the number of steps since the anchor was set."""
    for number in range(done, done + count):
        pull = 1 / (number + 2)
        for column in range(len(primal.cost)):
            reduced = primal.cost[column]
            for entry in range(matrix.start[column], matrix.start[column + 1]):
                reduced -= matrix.value[entry] * dual.point[matrix.row[entry]]
            primal.landed[column] = primal.point[column] - primal.step[column] * reduced
        for switch in range(len(primal.switch)):
            _project(primal, primal.first[switch], primal.switch[switch])
        for column in range(len(primal.cost)):
            landed = min(max(primal.landed[column], primal.lower[column]), primal.upper[column])
            reflected = 2 * landed - primal.point[column]
            primal.landed[column] = landed
            primal.point[column] = reflected + pull * (primal.anchor[column] - reflected)
            if reflected:
                for entry in range(matrix.start[column], matrix.start[column + 1]):
                    dual.activity[matrix.row[entry]] += matrix.value[entry] * reflected
        for row in range(len(dual.point)):
            price, step, activity = dual.point[row], dual.step[row], dual.activity[row]
            landed = max(0.0, price + step * (dual.lower[row] - activity))
            landed += min(0.0, price + step * (dual.upper[row] - activity))
            reflected = 2 * landed - price
            dual.landed[row], dual.activity[row] = landed, 0.0
            dual.point[row] = reflected + pull * (dual.anchor[row] - reflected)


@inline_kernel
def _project(primal: Primal, first: int, switch: int) -> None:
    """Columns that want more than the switch allows pull it up. Newton's method finds how far."""
    level, wanted = primal.lower[switch], primal.landed[switch]
    while level < primal.upper[switch]:
        pull, weight = wanted / primal.step[switch], 1 / primal.step[switch]
        for column in range(first, switch):
            if primal.landed[column] > level * primal.upper[column]:
                ratio = primal.upper[column] / primal.step[column]
                pull, weight = pull + ratio * primal.landed[column], weight + ratio * primal.upper[column]
        if pull / weight <= level + 1e-9:
            break
        level = min(pull / weight, primal.upper[switch])
    primal.landed[switch] = level
    for column in range(first, switch):
        primal.landed[column] = min(primal.landed[column], level * primal.upper[column])
