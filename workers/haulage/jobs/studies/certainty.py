"""What the rows' lower bounds establish. A search that stopped early may have missed a cheaper plan."""

from collections.abc import Sequence

from haulage.jobs.studies.comparison import ranked, serves_all
from haulage.jobs.studies.runs import case_of
from haulage.v1.studies_pb2 import Comparison, StudyRow

_ROUNDING = 1e-6  # of a cost
_NARROW = 0.1  # of a difference


def bound_of(row: StudyRow) -> float | None:
    """A bound above the cost is that of plans that serve more, and says nothing about this one."""
    if not row.HasField("lower_bound") or row.lower_bound > row.best_cost + _rounding(row):
        return None
    if row.unserved and not row.lower_bound:  # there is no plan to bound, however long the search
        return None
    return min(row.lower_bound, row.best_cost)


def bound_difference(comparison: Comparison, row: StudyRow, baseline: StudyRow) -> None:
    """Fills in the range and the certainty."""
    bound, baseline_bound = bound_of(row), bound_of(baseline)
    if bound is None or baseline_bound is None:
        comparison.certainty = Comparison.CERTAINTY_NO_BOUNDS
        return
    least, most = round(bound - baseline.best_cost, 6), round(row.best_cost - baseline_bound, 6)
    comparison.least_difference, comparison.most_difference = least, most
    if most - least <= _rounding(row) + _rounding(baseline):
        comparison.certainty = Comparison.CERTAINTY_SETTLED
    elif least <= 0 <= most:
        comparison.certainty = Comparison.CERTAINTY_SIGN_UNSETTLED
    elif most - least > _NARROW * abs(row.best_cost - baseline.best_cost):
        comparison.certainty = Comparison.CERTAINTY_SIZE_UNSETTLED
    else:
        comparison.certainty = Comparison.CERTAINTY_SETTLED


def contenders(rows: Sequence[StudyRow]) -> list[StudyRow]:
    """The cheapest that serves all, and then the rows of other problems whose bounds lie below its cost."""
    order = [row for row in ranked(rows) if serves_all(row)]
    if not order:
        return []
    best = order[0]
    return [best] + [
        row
        for row in order
        if case_of(row.variant) != case_of(best.variant)
        and (bound := bound_of(row)) is not None
        and bound < best.best_cost - _rounding(best)
    ]


def _rounding(row: StudyRow) -> float:
    return _ROUNDING * max(1.0, abs(row.best_cost))
