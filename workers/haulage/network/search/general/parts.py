"""HiGHS on the whole programme, or on some of its columns with the others held where they are."""

from collections.abc import Generator
from contextlib import closing
from typing import Any

import numpy as np

from haulage.core.programme import Programme
from haulage.core.search import Budget
from haulage.network.model import Flags, Floats
from haulage.network.search.exact.highs import Report, Run
from haulage.network.search.general.formulation import Formulation

# Unlike the tuned searches, this one may have no good plan to start HiGHS from.
HEURISTICS = {"mip_heuristic_run_rens": True, "mip_heuristic_run_rins": True}


class Part:
    def __init__(self, model: Formulation, is_free: Flags, values: Floats, cost: Floats, whole: bool) -> None:
        """With `whole`, quantities are whole numbers. They mostly come out so anyway, and much sooner."""
        columns, matrix = model.columns, model.matrix
        self.model, self.free, self.held = model, np.flatnonzero(is_free), np.where(is_free, 0.0, values)
        self.programme = programme = Programme()
        free, local = self.free, np.cumsum(is_free) - 1
        switch = columns.switch[free]
        is_tied = (switch >= 0) & is_free[switch]
        upper = columns.upper[free] * np.where((switch < 0) | is_tied, 1.0, values[switch])
        programme.columns(cost[free], upper, False)
        programme.is_integer = model.is_integer[free] | model.is_quantity[free] & whole
        programme.lower = columns.lower[free]
        needed = columns.switch[(self.held > 0) & (columns.switch >= 0)]
        programme.lower[local[needed[is_free[needed]]]] = 1
        programme.offset = float(cost @ self.held)

        entry, owner = matrix.entries(free)
        self.rows, position = np.unique(matrix.row[entry], return_inverse=True)
        self._taken = matrix.times(self.held, len(model.rows.lower))
        self._terms = position, owner, matrix.value[entry]
        self._ties = np.flatnonzero(is_tied), local[switch[is_tied]], upper[is_tied]

    def solve(
        self, start: Floats | None, most: tuple[float, float], budget: Budget, **options: Any
    ) -> Generator[Report, None, None]:
        """`most` limits the breaches and the unmet demand. Reports have tidy values for all columns."""
        model, programme, upper = self.model, self.programme, self.model.rows.upper.copy()
        upper[[model.breach_row, model.unmet_row]] = most
        taken = self._taken[self.rows]
        programme.rows(upper[self.rows] - taken, model.rows.lower[self.rows] - taken)
        programme.add(*self._terms)
        tied, switch, limit = self._ties
        ties = programme.rows(np.zeros(len(tied)))
        programme.add(ties, tied)
        programme.add(ties, switch, -limit)
        self.run = Run(programme, np.zeros(0) if start is None else start[self.free], budget, **options)
        with closing(self.run.turns()) as reports:
            for report in reports:
                if report.values is not None:
                    values = self.held.copy()
                    values[self.free] = report.values
                    report = report._replace(values=model.tidy(values))
                yield report
