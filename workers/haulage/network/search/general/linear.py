"""The programme without its whole numbers, solved by HiGHS's simplex on the flows that are worth having."""

from collections.abc import Generator
from typing import Any

import highspy
import numpy as np

from haulage.core.search import Budget
from haulage.network.model import Flags, Floats, Indices, total_by
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.programme import Role

PIVOTS_PER_TURN = 1000
SECONDS_PER_TURN = 0.2  # which sets their number, unless the search must repeat itself
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "large_matrix_value": np.inf,  # or it would leave out columns that have one
    "solver": "simplex",
    "presolve": "off",  # it would lose the basis between turns
    "simplex_dual_edge_weight_strategy": 1,
}


class Linear:
    """A weak relaxation but a quick one, in which switches hold only through the rows that they imply."""

    def __init__(self, model: Formulation, cost: Floats, price: Floats, budget: Budget) -> None:
        """`price` is a guess, by site and product. Taken off the costs, it is where the simplex starts."""
        self._guess = np.zeros(len(model.rows.lower))
        self._guess[model.balance] = price
        self._net_cost = model.matrix.reduced_costs(cost, self._guess)
        self.model, self.cost, self.budget = model, cost.copy(), budget
        self._pivots = PIVOTS_PER_TURN
        self.lower, self.upper = model.columns.lower.copy(), model.columns.upper.copy()
        self.values, self._price = np.zeros(len(cost)), np.zeros(len(model.rows.lower))
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._columns, self._rows = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._local_column, self._local_row = np.full(len(cost), -1), np.full(len(self._price), -1)
        self._is_bounded = (
            (model.rows.lower > -np.inf) | (model.rows.upper < np.inf)
        ) & ~model.rows.is_redundant
        self._of_lanes = np.flatnonzero((model.columns.lane >= 0) & (model.columns.role != Role.FLOW))
        self._lane_switches = np.intersect1d(self._of_lanes, model.flows.switch)
        self._add(np.flatnonzero(model.columns.lane < 0))

    def include(self, flows: Indices) -> None:
        """Positions in `Formulation.flows`. Their lanes' other columns come with them."""
        model = self.model
        is_new = np.zeros(len(model.problem.lanes.sender), np.bool_)
        is_new[model.flows.lane[flows]] = True
        columns = np.concatenate(
            [model.flows.column[flows], self._of_lanes[is_new[model.columns.lane[self._of_lanes]]]]
        )
        self._add(columns[self._local_column[columns] < 0])

    def start_with(self, flows: Indices) -> None:
        """Lets each of these flows meet its receiver's demand at first, which spares a pivot for each."""
        model, basis, status = self.model, highspy.HighsBasis(), highspy.HighsBasisStatus
        is_basic, is_tight = np.zeros(len(self.cost), np.bool_), np.zeros(len(self._price), np.bool_)
        is_basic[model.flows.column[flows]] = True
        is_tight[model.balance[model.flows.receiver[flows], model.flows.product[flows]]] = True
        statuses = status.kLower, status.kBasic
        basis.col_status = [statuses[flag] for flag in is_basic[self._columns].tolist()]
        basis.row_status = [statuses[not flag] for flag in is_tight[self._rows].tolist()]
        basis.valid, basis.alien = True, False
        self._highs.setBasis(basis)

    def set_costs(self, cost: Floats) -> None:
        changed = np.flatnonzero(cost[self._columns] != self.cost[self._columns])
        self._net_cost += cost - self.cost
        self.cost = cost.copy()
        self._highs.changeColsCost(
            len(changed), changed.astype(np.int32), self._net_cost[self._columns[changed]]
        )

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        columns = np.sort(self._local_column[columns[self._local_column[columns] >= 0]])
        bounds = self.lower[self._columns[columns]], self.upper[self._columns[columns]]
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *bounds)

    def take_in(self, tolerance: float) -> bool:
        """Adds the best new flow into each site, unless they could save less than `tolerance` in all."""
        flows = self.model.flows
        reduced = self.model.matrix.reduced_costs(self._net_cost, self._price)[flows.column]
        is_wanted = (reduced < -1e-7) & (self._local_column[flows.column] < 0) & self.may_flow()
        wanted = best_into_each(self.model, np.flatnonzero(is_wanted), reduced, 1)
        if -reduced[wanted] @ flows.most[wanted] <= tolerance:
            return False
        self.include(wanted)
        return True

    def may_flow(self) -> Flags:
        """By flow, whether its sender and its lane are not switched off."""
        flows, upper = self.model.flows, np.append(self.upper, 1.0)
        may_be_open = upper[self.model.openings.is_open] > 0
        return np.asarray(may_be_open[flows.sender] & (upper[flows.switch] > 0))

    def solve(self) -> Generator[None, None, bool]:
        """Says whether there is a solution."""
        highs = self._highs
        while True:
            highs.setOptionValue("simplex_iteration_limit", self._pivots)
            began = self.budget.elapsed()
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
            if self.budget.generations is None:
                pace = SECONDS_PER_TURN / max(self.budget.elapsed() - began, 1e-3)
                self._pivots = max(200, int(self._pivots * min(2.0, pace)))
            yield
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = highs.getSolution()
        self.values[self._columns], self._price[self._rows] = solution.col_value, solution.row_dual
        flows = self.model.flows
        load = total_by(flows.switch + 1, self.values[flows.column], len(self.cost) + 1)[1:]
        is_idle = (load[self._lane_switches] <= 0) & (self.lower[self._lane_switches] == 0)
        self.values[self._lane_switches[is_idle]] = 0  # one that costs nothing may be left at any value
        yield
        return True

    def _add(self, columns: Indices) -> None:
        """A row comes in with the first of its columns."""
        matrix, rows = self.model.matrix, self.model.rows
        entry, owner = matrix.entries(columns)
        is_kept = self._is_bounded[matrix.row[entry]]
        row, value, owner = matrix.row[entry[is_kept]], matrix.value[entry[is_kept]], owner[is_kept]
        new = np.flatnonzero((np.bincount(row, minlength=len(self._price)) > 0) & (self._local_row < 0))
        self._local_row[new] = len(self._rows) + np.arange(len(new))
        self._local_column[columns] = len(self._columns) + np.arange(len(columns))
        self._rows, self._columns = np.append(self._rows, new), np.append(self._columns, columns)
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(
            len(new), rows.lower[new], rows.upper[new], 0, np.zeros(len(new), np.int32), nothing, np.zeros(0)
        )
        starts = np.searchsorted(owner, np.arange(len(columns))).astype(np.int32)
        bounds = self.lower[columns], self.upper[columns]
        self._highs.addCols(
            len(columns),
            self._net_cost[columns],
            *bounds,
            len(row),
            starts,
            self._local_row[row].astype(np.int32),
            value,
        )


def best_into_each(model: Formulation, flows: Indices, cost: Floats, count: int) -> Indices:
    """Of these positions in `Formulation.flows`, the `count` cheapest to each site and product."""
    chosen, cells = [], model.balance.size
    cell = model.flows.receiver[flows] * len(model.problem.products) + model.flows.product[flows]
    cost = cost[flows]
    for _ in range(count):
        least, winner = np.full(cells, np.inf), np.full(cells, -1)
        np.minimum.at(least, cell, cost)
        tied = np.flatnonzero((cost == least[cell]) & (cost < np.inf))
        winner[cell[tied]] = tied
        chosen.append(winner[winner >= 0])
        cost[chosen[-1]] = np.inf
    return np.take(flows, np.concatenate(chosen))
