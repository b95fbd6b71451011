"""Makes a plan of the linear programme, by settling its whole numbers some at a time."""

from collections.abc import Generator

import numpy as np

from haulage.network.model import Flags, Floats, Indices
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.linear import Linear
from haulage.network.search.general.programme import Role
from haulage.network.search.general.rounding import make_whole

NEARLY = 1e-6
ROUNDS = 3  # of taking in flows, after each step
ROUNDS_TO_SERVE = 30  # while demand is unmet or a limit broken


def dive(linear: Linear) -> Generator[None, None, Floats | None]:
    """Goes on from a solved `linear`. Returns tidy values, unless it comes to a dead end."""
    model, role = linear.model, linear.model.columns.role
    while len(undecided := np.flatnonzero((role == Role.CHOICE) & _is_undecided(linear))):
        # Sites come before lanes, since what is open decides which lanes are of any use.
        if len(of_sites := undecided[model.columns.lane[undecided] < 0]):
            undecided = of_sites
        if not (yield from _settle(linear, undecided[np.argsort(-linear.values[undecided], kind="stable")])):
            return None
    # Charges on lanes and vehicles stay spread over the loads, since fixed ones are much harder to solve.
    is_held = role == Role.CHOICE
    is_held[model.openings.is_open[model.openings.is_open >= 0]] = True
    held = np.flatnonzero(is_held)
    values = _rounded(model, linear.values)[held]
    linear.set_bounds(held, values, values)
    if not (yield from solve_to_serve(linear)):
        return None
    return (
        yield from make_whole(model, model.tidy(_rounded(model, linear.values)), linear.cost, linear.budget)
    )


def _rounded(model: Formulation, values: Floats) -> Floats:
    """Pays each charge in full and claims no discount. The evaluator finds those that are earned."""
    role = model.columns.role
    values = np.where(role == Role.CHARGE, np.ceil(values - NEARLY / 1000), values)
    return np.where(
        (role == Role.BONUS) | (model.columns.cost < 0),
        0.0,
        np.where(role == Role.CHOICE, values.round(), values),
    )


def solve_to_serve(linear: Linear, rounds: int = ROUNDS) -> Generator[None, None, bool]:
    """Stops taking in flows once they could save little, or after a few rounds if all is served."""
    model, before = linear.model, np.inf
    for turn in range(ROUNDS_TO_SERVE):
        if not (yield from linear.solve()):
            return False
        little, total = 1e-4 * float(model.columns.cost @ linear.values), float(linear.cost @ linear.values)
        is_served = linear.values[model.unmet].sum() + linear.values[model.breaches].sum() < NEARLY
        if (is_served and (turn >= rounds or total > before - little)) or not linear.take_in(little):
            return True
        before = total
    return (yield from linear.solve())


def within_quotas(model: Formulation, columns: Indices, is_on: Flags) -> Flags:
    """Switches on each of the columns in turn, if its quotas allow that. Says for each whether they did."""
    matrix, rows = model.matrix, model.rows
    room = np.where(
        rows.is_quota, rows.upper - matrix.times(is_on.astype(np.float64), len(rows.upper)), np.inf
    )
    entry, owner = matrix.entries(columns)
    is_quota = rows.is_quota[matrix.row[entry]]
    row, owner = matrix.row[entry[is_quota]], owner[is_quota]
    fits, ends = np.ones(len(columns), np.bool_), np.searchsorted(owner, np.arange(len(columns) + 1))
    for at in np.unique(owner).tolist():
        own = row[ends[at] : ends[at + 1]]
        fits[at] = room[own].min() > 0.5
        room[own] -= fits[at]
    return fits


def _settle(linear: Linear, undecided: Indices) -> Generator[None, None, bool]:
    """Switches on as many of the columns as it can, the first first, and off those that their quotas bar."""
    model = linear.model
    is_on = (model.columns.role == Role.CHOICE) & (linear.values > 1 - NEARLY)
    value = within_quotas(model, undecided, is_on).astype(np.float64)
    settled = np.flatnonzero(is_on)
    linear.set_bounds(settled, np.ones(len(settled)), np.ones(len(settled)))
    before, count = (linear.lower[undecided], linear.upper[undecided]), len(undecided)
    while True:
        linear.set_bounds(undecided, *before)
        if not count:
            linear.set_bounds(undecided[:1], np.zeros(1), np.zeros(1))
            return (yield from solve_to_serve(linear, 0))
        linear.set_bounds(undecided[:count], value[:count], value[:count])
        if (yield from solve_to_serve(linear, 0)):
            return True
        count //= 2


def _is_undecided(linear: Linear) -> Flags:
    """HiGHS may leave a column that is fixed a little off its bound."""
    return (linear.values > NEARLY / 1000) & (linear.values < 1 - NEARLY) & (linear.lower < linear.upper)
