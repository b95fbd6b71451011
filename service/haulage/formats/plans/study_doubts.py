"""What a study has not settled, in words."""

from haulage.formats.plans.money import money
from haulage.jobs.studies.certainty import bound_of, contenders
from haulage.jobs.studies.comparison import has_fair_difference, is_routing, ranked, serves_all
from haulage.jobs.studies.runs import case_of
from haulage.v1.studies_pb2 import Comparison, StudyResult, StudyRow

CERTAINTIES = {
    Comparison.CERTAINTY_SETTLED: "settled",
    Comparison.CERTAINTY_SIZE_UNSETTLED: "size not settled",
    Comparison.CERTAINTY_SIGN_UNSETTLED: "sign not settled",
    Comparison.CERTAINTY_NO_BOUNDS: "no bounds",
}
NO_BOUNDS = (
    "Without lower bounds, any difference in cost or between plans may come from the search, even a large "
    "one: check it with a longer --time-limit or with --seed-count."
)
_ROOM_FOR_OTHER_PLANS = 1e-3  # of the baseline's cost


def signed_money(amount: float, currency: str) -> str:
    return "+" * (amount > 0) + money(amount, currency)


def is_unsettled(comparison: Comparison) -> bool:
    return comparison.certainty in (Comparison.CERTAINTY_SIZE_UNSETTLED, Comparison.CERTAINTY_SIGN_UNSETTLED)


def range_text(comparison: Comparison, currency: str) -> str:
    ends = comparison.least_difference, comparison.most_difference
    return " to ".join(signed_money(each, currency) for each in ends)


def plans_may_differ_by_chance(study: StudyResult, row: StudyRow) -> bool:
    """Even where the difference is settled, the gaps may leave room for other sites and sources."""
    comparison = row.comparison
    room = _ROOM_FOR_OTHER_PLANS * study.rows[comparison.baseline_row].best_cost
    return is_unsettled(comparison) or comparison.most_difference - comparison.least_difference > room


def lacks_bounds(study: StudyResult) -> bool:
    """Whether it sets the costs of different problems against each other, and some have no bound."""
    rows = [
        row
        for row in ranked(study.rows)
        if is_routing(row) or serves_all(row) or has_fair_difference(study, row)
    ]
    rows += [study.rows[row.comparison.baseline_row] for row in rows if row.HasField("comparison")]
    return len({case_of(row.variant) for row in rows}) > 1 and any(bound_of(row) is None for row in rows)


def advice(study: StudyResult) -> str:
    """Empty unless the gaps leave the winner or a difference open."""
    leaders = contenders(study.rows)
    rows = [row for row in study.rows if has_fair_difference(study, row) and is_unsettled(row.comparison)]
    doubts = ["which variant is cheapest"] * (len(leaders) > 1)
    if rows:
        doubts.append(f"{len(rows):,} of the differences")
    if not doubts:
        return ""
    involved = [*rows, *(study.rows[row.comparison.baseline_row] for row in rows), *leaders]
    gap = max(1 - (bound_of(row) or 0.0) / row.best_cost for row in involved if _has_gap(row))
    share = f"{gap:.2%}" if gap >= 1e-4 else "0.01%"
    return (
        f"The searches stopped up to {share} above their lower bounds, which does not settle "
        f"{' or '.join(doubts)}. Run the study with a longer --time-limit before you rely on it."
    )


def _has_gap(row: StudyRow) -> bool:
    return (bound := bound_of(row)) is not None and bound < row.best_cost
