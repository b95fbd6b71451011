"""The strong relaxation, solved roughly. It gives a bound, and says which sites and flows are promising."""

import copy
from collections.abc import Generator

import numpy as np

from haulage.network.model import Flags, Floats, Indices, Plan, total_by
from haulage.network.search.general.descent import Dual, Primal, iterate
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.matrix import Matrix
from haulage.network.search.general.programme import Role

ENTRIES_PER_TURN = 8_000_000
MARGIN = 0.3  # of the mean cost of a flow: one whose reduced cost is above that sits out an epoch
SMOOTHING, MOST_WEIGHT = 0.5, 50.0  # beyond that, prices that drift drive the weight ever higher
FIRST_PENALTY, PENALTY_RISE = 1.5, 1.5  # on a unit of unmet demand, as a multiple of the highest price


class Relaxation:
    """Runs in epochs. Each works on the columns that could matter, with steps of their own sizes."""

    def __init__(self, model: Formulation, plan: Plan, price: Floats) -> None:
        """Starts near a plan, and prices by site and product."""
        columns, self.model = model.columns, model
        self.values, self.price = model.quantities_of(plan), np.zeros(len(model.rows.lower))
        dearest = float(price[price < np.inf].max(initial=0)) or float(
            columns.cost[model.is_quantity].max(initial=1)
        )
        self.price[model.balance] = np.minimum(price, dearest)
        # These two prices act as penalties. The higher they are, the slower the method.
        self.price[[model.unmet_row, model.breach_row]] = -FIRST_PENALTY * dearest
        self.lower, self.upper = columns.lower.copy(), columns.upper.copy()
        self.cost = model.matrix.reduced_costs(columns.cost, np.minimum(self.price, 0))
        values = self.values
        self.weight = 1.0  # how far prices are expected to move, against quantities
        flow = values[model.flows.column]
        self.unit = float(columns.cost[model.flows.column] @ flow / max(flow.sum(), 1e-9)) or 1.0
        self.reduced = model.matrix.reduced_costs(columns.cost, self.price)
        is_switch = np.bincount(columns.switch[columns.switch >= 0], minlength=len(values)) > 0
        self._is_switch = is_switch
        self._is_always_active = (columns.role != Role.FLOW) & (columns.role != Role.UNMET)
        family = np.where(is_switch, np.arange(len(values)), columns.switch)
        self._order = np.argsort(2 * family + is_switch, kind="stable")

    def insist(self, most_unmet: float) -> bool:
        """Raises each penalty that leaves clearly more unmet than that, or a breach. Says if any did."""
        model, before = self.model, self.price.copy()
        noise = 1e-4 * float(model.problem.quantities.demand.sum())
        for row, columns, most in (
            (model.unmet_row, model.unmet, most_unmet),
            (model.breach_row, model.breaches, 0),
        ):
            if self.values[columns].sum() > 1.02 * most + noise:
                self.cost[columns] *= PENALTY_RISE
                self.reduced[columns] -= (PENALTY_RISE - 1) * self.price[row]
                self.price[row] *= PENALTY_RISE
        return not np.array_equal(before, self.price)

    def copy(self) -> "Relaxation":
        twin = copy.copy(self)
        for name in ("values", "price", "lower", "upper", "cost"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def bound(self, unmet: float) -> float:
        """On the cost of plans that break no limit and leave at most `unmet` unmet."""
        model, columns, price = self.model, self.model.columns, self.price
        upper, row_upper = columns.upper.copy(), model.rows.upper.copy()
        upper[model.breaches] = upper[model.unmet] = row_upper[[model.breach_row, model.unmet_row]] = 0
        earning = np.flatnonzero((self.reduced < 0) & (columns.switch >= 0))
        reduced = self.reduced + total_by(
            columns.switch[earning], self.reduced[earning] * upper[earning], len(upper)
        )
        reduced[earning] = 0
        terms = (
            reduced * np.where(reduced < 0, upper, columns.lower),
            price[price > 0] * model.rows.lower[price > 0],
            price[price < 0] * row_upper[price < 0],
            -self._savings(unmet),
        )
        return sum(float(term.sum() - 1e-12 * abs(term).sum()) for term in terms)  # less rounding

    def _savings(self, unmet: float) -> Floats:
        """At the present prices and with no penalty, of leaving unmet the dearest demand up to that much."""
        model = self.model
        saving = np.maximum(-self.price[model.unmet_row] - self.reduced[model.unmet], 0)
        order = np.argsort(-saving) if unmet else np.zeros(0, np.int64)
        demand = model.columns.upper[model.unmet[order]]
        return np.asarray(saving[order] * np.clip(unmet - (np.cumsum(demand) - demand), 0, demand))

    def promising(self) -> Flags:
        """By column."""
        return (self.values > 0) | (self.reduced < MARGIN * self.unit)

    def epoch(self, steps: int) -> Generator[None, None, None]:
        model, columns = self.model, self.model.columns
        is_on = np.append(self.upper, 1.0)[columns.switch] > 0
        is_active = (self.promising() | self._is_always_active) & is_on & (self.upper > 0) | self._is_switch
        active = self._order[is_active[self._order]]
        self.values[~is_active] = 0
        matrix, rows, owner = self._matrix_of(active)
        primal_step, dual_step = self._steps(active, matrix, rows, owner)

        switch = np.flatnonzero(self._is_switch[active])
        family = np.where(self._is_switch[active], active, columns.switch[active])
        start, price = self.values[active], self.price[rows]
        primal = Primal(
            self.cost[active],
            self.lower[active],
            self.upper[active],
            primal_step / self.weight,
            first=np.searchsorted(family, active[switch]).astype(np.int64),
            switch=switch.astype(np.int64),
            anchor=start,
            point=start.copy(),
            landed=start.copy(),
        )
        bounds = model.rows.lower[rows], model.rows.upper[rows]
        dual = Dual(*bounds, dual_step * self.weight, price, price.copy(), price.copy(), np.zeros(len(rows)))
        per_turn = max(1, ENTRIES_PER_TURN // max(1, len(matrix.row)))
        for done in range(0, steps, per_turn):
            iterate(matrix, primal, dual, done, min(per_turn, steps - done))
            yield
        self.values[active], self.price[rows] = primal.landed, dual.landed
        self.reduced = model.matrix.reduced_costs(columns.cost, self.price)

        moved = float(((primal.landed - start) ** 2 / primal_step).sum())
        repriced = float(((dual.landed - price) ** 2 / dual_step).sum())
        if moved and repriced:
            self.weight *= float(np.clip(np.sqrt(repriced / moved) / self.weight, 0.1, 10)) ** SMOOTHING
            self.weight = min(self.weight, MOST_WEIGHT)

    def _matrix_of(self, active: Indices) -> tuple[Matrix, Indices, Indices]:
        """Those columns, in the rows that can bind. Also returns those rows, and the column of each entry."""
        matrix, rows = self.model.matrix, self.model.rows
        can_bind = ~rows.is_implied & ((rows.lower > -np.inf) | (rows.upper < np.inf))
        entry, owner = matrix.entries(active)
        is_kept = can_bind[matrix.row[entry]]
        entry, owner = entry[is_kept], owner[is_kept]
        row = matrix.row[entry]
        is_there = np.bincount(row, minlength=len(can_bind)) > 0
        start = np.searchsorted(owner, np.arange(len(active) + 1)).astype(np.uint64)
        local = (np.cumsum(is_there) - 1).astype(np.uint32)
        return Matrix(start, local[row], matrix.value[entry]), np.flatnonzero(is_there), owner

    def _steps(self, active: Indices, matrix: Matrix, rows: Indices, owner: Indices) -> tuple[Floats, Floats]:
        """From typical sizes of the columns and prices. Any sizes give safe steps (Pock and Chambolle)."""
        columns, magnitude, row = self.model.columns, abs(matrix.value), matrix.row.astype(np.int64)
        size = np.maximum(columns.upper[active], 1e-9)
        worth = size * np.where(columns.role[active] <= Role.BREACH, self.unit, abs(columns.cost[active]))
        row_size = total_by(row, magnitude * size[owner], len(rows))
        row_price = total_by(row, worth[owner], len(rows)) / row_size
        row_price = np.where(row_price > 0, row_price, self.unit)
        pressure = total_by(owner, magnitude * row_price[row], len(active))
        return size / np.where(
            pressure > 0, pressure, np.maximum(worth / size, self.unit)
        ), row_price / row_size
