"""A study's answer in words, for the terminal and the report alike."""

from collections.abc import Iterator, Sequence

from haulage.formats.plans.money import money
from haulage.formats.plans.network.totals import COST_ITEMS
from haulage.formats.plans.study_doubts import (
    NO_BOUNDS,
    advice,
    is_unsettled,
    lacks_bounds,
    plans_may_differ_by_chance,
    range_text,
    signed_money,
)
from haulage.formats.plans.summary import counted, exact, number
from haulage.jobs.studies.certainty import bound_difference, contenders
from haulage.jobs.studies.comparison import demand_ratio, has_fair_difference, ranked, serves_all, unmet
from haulage.jobs.studies.scenarios import BASELINE
from haulage.v1.studies_pb2 import Comparison, SiteDifference, StudyResult, StudyRow, Variant

_WORDING = {
    "method": "{}",
    "generation_limit": "{} generations",
    "crossover_rate": "crossover {}",
    "mutation_rate": "mutation {}",
    "vehicle_count": "fleet of {}",
    "capacity_factor": "capacity x{}",
    "demand_factor": "demand x{}",
    "closed_site_id": "{} closed",
    "open_count": "{} open",
    "scenario": "{}",
}
SITE_VERBS = {
    SiteDifference.KIND_OPENED: "opens",
    SiteDifference.KIND_CLOSED: "closes",
    SiteDifference.KIND_RESIZED: "resizes",
    SiteDifference.KIND_RELOCATED: "moves",
    SiteDifference.KIND_RESCHEDULED: "retimes",
}
NOT_SETTLED = "Not settled"
_MOST_SENTENCES = 8
_NAMES_IN_A_SENTENCE = 6
_SAME_COST = 1e-6


def variant_values(variant: Variant) -> dict[str, str | float]:
    values: dict[str, str | float] = {}
    for field, value in variant.ListFields():
        is_rates = field.name == "rates"
        values |= (
            {"crossover_rate": value.crossover, "mutation_rate": value.mutation}
            if is_rates
            else {field.name: value}
        )
    return values


def setting_text(value: str | float) -> str:
    return value if isinstance(value, str) else exact(value)


def row_name(row: StudyRow, without: str = "") -> str:
    words = (
        _WORDING.get(setting, setting + " {}").format(setting_text(value))
        for setting, value in variant_values(row.variant).items()
        if setting != without
    )
    return ", ".join(words) or BASELINE


def item_name(item: str) -> str:
    return COST_ITEMS.get(item, item.replace("_", " ").capitalize())


def caveat(row: StudyRow, why_unmet: str = "") -> str:
    """Why its cost cannot be set against that of a plan that serves all. Empty if it can."""
    if not row.HasField("best_cost"):
        cause = row.violation or row.failure.message
        return "no feasible plan" + f": {cause}" * bool(cause) if row.finished_runs else "not run"
    lacks = []
    if left := unmet(row):
        lacks.append(f"leaves {number(left)} unserved" + f" ({why_unmet})" * bool(why_unmet))
    if demand_ratio(row) < 1:
        lacks.append(f"has {number(round(100 * (1 - demand_ratio(row)), 2))}% less demand")
    return " and ".join(lacks)


def explained_caveat(row: StudyRow) -> str:
    """With when and why demand is left unmet."""
    return caveat(row, row.figures.unmet_cause)


def best_row(study: StudyResult) -> StudyRow | None:
    """The cheapest that serves all."""
    return next(filter(serves_all, ranked(study.rows)), None)


def open_sites_text(row: StudyRow, most: int = 30) -> str:
    return _some(row.figures.open_sites, row.figures.open_count, most)


def site_changes(comparison: Comparison, kind: SiteDifference.Kind.ValueType) -> list[str]:
    return [
        (each.display_name or each.site_id) + f" ({each.detail})" * bool(each.detail)
        for each in comparison.sites
        if each.kind == kind
    ]


def answer(study: StudyResult) -> Iterator[tuple[str, str]]:
    """Sentences, each with its topic."""
    order, leaders = ranked(study.rows), contenders(study.rows)
    if leaders:
        yield "Answer", _winner(study, *leaders)
    elif order:
        first = order[0]
        closest = f"{_quoted(first)} comes closest, at {money(first.best_cost, study.currency)}"
        yield "Answer", f"No variant serves all demand. {closest}: it {explained_caveat(first)}."
    elif study.finished_runs:
        yield "Answer", "No variant has a feasible plan."
    if text := advice(study):
        yield NOT_SETTLED, text
    if lacks_bounds(study):
        yield "Certainty", NO_BOUNDS
    if leaders:
        yield from _neighbours(study, leaders[0])
    if not any(row.HasField("comparison") for row in study.rows):
        return
    others = [row for row in order if row.HasField("comparison")]
    others += [row for row in study.rows if row.finished_runs and not row.HasField("best_cost")]
    for row in others[:_MOST_SENTENCES]:
        yield row_name(row), _against_baseline(study, row)
    if len(others) > _MOST_SENTENCES:
        yield "Others", f"The tables have {counted(len(others) - _MOST_SENTENCES, 'more variant')}."


def _quoted(row: StudyRow) -> str:
    return f'"{row_name(row)}"'


def _winner(study: StudyResult, best: StudyRow, *rivals: StudyRow) -> str:
    sites = f" It has {open_sites_text(best, _NAMES_IN_A_SENTENCE)} open." * bool(best.figures.open_sites)
    found = f"{_quoted(best)}, at {money(best.best_cost, study.currency)}.{sites}"
    if rivals:
        names = _some([_quoted(row) for row in rivals], len(rivals), 3)
        return (
            f"Which variant is cheapest is not settled: {names} may yet cost less than the cheapest plan "
            f"found that serves all demand. That plan is for {found}"
        )
    return f"The cheapest variant {'found ' * lacks_bounds(study)}that serves all demand is {found}"


def _neighbours(study: StudyResult, best: StudyRow) -> Iterator[tuple[str, str]]:
    """What one site fewer or more would mean."""
    if not best.variant.HasField("open_count"):
        return
    line = {
        row.variant.open_count: row
        for row in study.rows
        if row_name(row, "open_count") == row_name(best, "open_count")
    }
    count = best.variant.open_count
    for topic, row in (("One fewer", line.get(count - 1)), ("One more", line.get(count + 1))):
        if row is not None and serves_all(row):
            step = Comparison(cost_difference=row.best_cost - best.best_cost)
            bound_difference(step, row, best)
            text = _difference_words(step, best.best_cost, study.currency)
            yield topic, f"With {row.variant.open_count:,} open, it {text}."
        elif row is not None and row.finished_runs:
            verb = "it" if row.HasField("best_cost") else "there is"
            yield topic, f"With {row.variant.open_count:,} open, {verb} {explained_caveat(row).rstrip('.')}."
    if count == max(line) and len(line) > 1:
        yield "Beyond", "This is the highest count that was tried, so a higher one may cost less still."


def _against_baseline(study: StudyResult, row: StudyRow) -> str:
    if not row.HasField("comparison"):
        return f"It has {caveat(row).rstrip('.')}."
    comparison, currency = row.comparison, study.currency
    baseline, lack = study.rows[comparison.baseline_row], explained_caveat(row)
    if not has_fair_difference(study, row):
        words = [f"It {lack}, so its cost of {money(row.best_cost, currency)} cannot be compared."]
    else:
        against = "the baseline" if row_name(baseline) == BASELINE else _quoted(baseline)
        cost = _difference_words(comparison, baseline.best_cost, currency, against)
        words = [f"It {lack}, and {cost}." if lack else f"It {cost}."]
        if unmet(row) < unmet(baseline):
            words.append(f"It leaves {number(unmet(baseline) - unmet(row))} less unserved.")
        items = sorted(comparison.cost_differences.items(), key=lambda each: (-abs(each[1]), each[0]))
        if len(items) > 1 and not is_unsettled(comparison):
            parts = (f"{item_name(item)} {signed_money(amount, currency)}" for item, amount in items[:3])
            words.append(f"{'; '.join(parts)}.")
    deeds = [
        f"{verb} {_some(names, len(names), _NAMES_IN_A_SENTENCE)}"
        for kind, verb in SITE_VERBS.items()
        if (names := site_changes(comparison, kind))
    ]
    if deeds:
        words.append(f"It {'; it '.join(deeds)}.")
    if count := comparison.moved_customer_count:
        verb = "changes its" if count == 1 else "change their"
        quantity = number(comparison.moved_quantity)
        words.append(f"{counted(count, 'customer')}, receiving {quantity}, {verb} main source.")
    if (deeds or count) and plans_may_differ_by_chance(study, row):
        words.append("These changes may come from where the searches stopped.")
    return " ".join(words)


def _difference_words(comparison: Comparison, before: float, currency: str, against: str = "") -> str:
    difference = comparison.cost_difference
    if not is_unsettled(comparison):
        return _cost_words(difference, before, currency, against)
    if comparison.certainty == Comparison.CERTAINTY_SIGN_UNSETTLED:
        claim, doubt = "may cost more or less", "the bounds allow"
    else:
        claim, doubt = f"costs {'more' if difference > 0 else 'less'}", "how much is not settled, from"
    found = f"the plans found differ by {signed_money(difference, currency)}"
    than = f" than {against}" * bool(against)
    return f"{claim}{than}: {doubt} {range_text(comparison, currency)} ({found})"


def _cost_words(difference: float, before: float, currency: str, against: str = "") -> str:
    if abs(difference) <= _SAME_COST * max(1.0, before):
        return "costs the same" + f" as {against}" * bool(against)
    share = f" ({abs(difference) / before:.1%})" if before else ""
    direction = "more" if difference > 0 else "less"
    return f"costs {money(abs(difference), currency)}{share} {direction}" + f" than {against}" * bool(against)


def _some(names: Sequence[str], count: int, most: int) -> str:
    shown = list(names[:most])
    if count > len(shown):
        shown.append(f"{count - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
