"""A study as rows, for the terminal, CSV files, workbooks and the report."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from haulage.formats.plans.money import money
from haulage.formats.plans.study_doubts import (
    CERTAINTIES,
    is_unsettled,
    plans_may_differ_by_chance,
    range_text,
    signed_money,
)
from haulage.formats.plans.study_words import (
    SITE_VERBS,
    caveat,
    explained_caveat,
    item_name,
    open_sites_text,
    row_name,
    site_changes,
    variant_values,
)
from haulage.formats.plans.summary import exact
from haulage.formats.plans.tables import Cells, Row, Rows
from haulage.jobs.studies.certainty import bound_of, contenders
from haulage.jobs.studies.comparison import has_fair_difference
from haulage.jobs.studies.runs import WHAT_IFS
from haulage.jobs.studies.scenarios import BASELINE
from haulage.v1.studies_pb2 import Comparison, SiteDifference, StudyResult, StudyRow
from haulage.wire.values import seconds

_Wrap = Callable[[str], str]  # marks text that is to line up as a number does
_BY_CHANCE = "may come from the search"
_COST_COLUMNS = ("best_cost", "mean_cost", "lower_bound", "saving")


def study_sheets(study: StudyResult) -> list[tuple[str, Iterable[Row]]]:
    """The main table first."""
    details = {"costs": _cost_lines(study), "sites": site_rows(study), "moves": move_rows(study)}
    filled = [(name, rows) for name, each in details.items() if len(rows := list(each)) > 1]
    return [("study", study_rows(study)), *filled]


def varies_the_problem(study: StudyResult) -> bool:
    """Or else only the search."""
    return any(name in WHAT_IFS for row in study.rows for name in variant_values(row.variant))


def cost_items(rows: Iterable[StudyRow]) -> list[str]:
    """The largest first."""
    totals: dict[str, float] = {}
    for row in rows:
        totals |= {item: totals.get(item, 0.0) + cost for item, cost in row.figures.costs.items()}
    return sorted(totals, key=lambda item: (-totals[item], item))


def study_rows(study: StudyResult) -> Rows:
    """For programs. The columns that only some studies have come last."""
    heading, *rows = _run_rows(study)
    items = cost_items(study.rows)
    extras = [
        _figures(row)
        | {"may_be_cheapest": "yes" * is_open}
        | _differences(study, row)
        | _items(study, row, items)
        for row, is_open in zip(study.rows, _may_be_cheapest(study), strict=True)
    ]
    more = _used(extras)
    yield *heading, *more
    for row, cells in zip(rows, extras, strict=True):
        yield *row, *map(cells.get, more)


def _may_be_cheapest(study: StudyResult) -> list[bool]:
    """For each row. None is marked if the winner is settled."""
    ranks = {row.rank for row in contenders(study.rows)}
    return [len(ranks) > 1 and row.rank in ranks for row in study.rows]


def _run_rows(study: StudyResult) -> Rows:
    variants = [variant_values(row.variant) for row in study.rows]
    varied = list(dict.fromkeys(name for values in variants for name in values))
    figures = ("best_cost", "mean_cost", "coefficient_of_variation", "lower_bound", "gap", "saving")
    yield *varied, "runs", "feasible_runs", *figures, "mean_seconds", "unserved", "best_job_id", "failure"
    for row, values in zip(study.rows, variants, strict=True):
        yield (
            *map(({"scenario": BASELINE} | values).get, varied),
            *(row.finished_runs, row.feasible_runs),
            *(_optional(row, name) for name in figures),
            *(seconds(row.mean_elapsed), row.unserved, row.best_job_id, row.failure.message),
        )


def _figures(row: StudyRow) -> Cells:
    figures = row.figures
    return {
        "rank": row.rank or None,
        "note": explained_caveat(row) if row.finished_runs else "",
        "unmet": figures.unmet if row.HasField("figures") else None,
        "demand_ratio": _optional(row, "demand_ratio"),
        "open_sites": open_sites_text(row),
        "vehicles": figures.vehicle_count or None,
        "distance_km": figures.distance_km or None,
        "mean_distance_km": _optional(figures, "mean_distance_km"),
        **{f"share:{name}": share for name, share in service_shares(row).items()},
        "co2_kg": figures.co2_kg or None,
    }


def service_shares(row: StudyRow) -> dict[str, float]:
    return {
        f"{each.level.group_id} within {exact(each.level.within_km)} km".strip(): each.share
        for each in row.figures.service_levels
    }


def _differences(study: StudyResult, row: StudyRow) -> Cells:
    if not row.HasField("comparison"):
        return {}
    comparison = row.comparison
    cost: Cells = {
        "difference": comparison.cost_difference,
        "least_difference": _optional(comparison, "least_difference"),
        "most_difference": _optional(comparison, "most_difference"),
        "certainty": CERTAINTIES.get(comparison.certainty),
    }
    return {
        "compared_with": row_name(study.rows[comparison.baseline_row]),
        **(cost if has_fair_difference(study, row) else dict.fromkeys(cost)),
        **{_kind_name(kind): "; ".join(site_changes(comparison, kind)) for kind in SITE_VERBS},
        "moved_customers": comparison.moved_customer_count or None,
        "moved_quantity": comparison.moved_quantity or None,
        "changes_note": _chance_note(study, row),
    }


def _chance_note(study: StudyResult, row: StudyRow) -> str:
    differs = row.comparison.site_count or row.comparison.moved_customer_count
    return _BY_CHANCE if differs and plans_may_differ_by_chance(study, row) else ""


def _doubt(study: StudyResult, row: StudyRow) -> str:
    is_open = has_fair_difference(study, row) and is_unsettled(row.comparison)
    return CERTAINTIES[row.comparison.certainty] if is_open else ""


def _noted(study: StudyResult, heading: Row, lines: Callable[[Comparison], Rows]) -> Rows:
    """Each variant's lines, with a column of notes if any has one."""
    notes = [_chance_note(study, row) for row in study.rows]
    width = int(any(notes))
    yield "variant", *heading, *["note"] * width
    for row, note in zip(study.rows, notes, strict=True):
        for line in lines(row.comparison):
            yield row_name(row), *line, *[note] * width


def _items(study: StudyResult, row: StudyRow, items: Sequence[str]) -> Cells:
    cells: Cells = {}
    if row.HasField("figures"):
        cells |= {f"cost:{item}": row.figures.costs.get(item, 0.0) for item in items}
    if has_fair_difference(study, row):
        cells |= {f"difference:{item}": row.comparison.cost_differences.get(item, 0.0) for item in items}
    return cells


def _cost_lines(study: StudyResult) -> Rows:
    yield "variant", "item", "cost", "difference", "note"
    items = cost_items(study.rows)
    for row in (row for row in study.rows if row.HasField("figures")):
        cells, note = _items(study, row, items), "; ".join(filter(None, [caveat(row), _doubt(study, row)]))
        for item in items:
            yield row_name(row), item, cells[f"cost:{item}"], cells.get(f"difference:{item}"), note


def site_rows(study: StudyResult) -> Rows:
    return _noted(study, ("site", "change", "detail"), _site_lines)


def _site_lines(comparison: Comparison) -> Rows:
    for each in comparison.sites:
        yield each.display_name or each.site_id, _kind_name(each.kind), each.detail
    if (more := comparison.site_count - len({each.site_id for each in comparison.sites})) > 0:
        yield f"{more:,} more", "", ""


def move_rows(study: StudyResult) -> Rows:
    return _noted(study, ("old_source", "new_source", "customers", "quantity"), _move_lines)


def _move_lines(comparison: Comparison) -> Rows:
    moves = comparison.moves
    for each in moves:
        yield each.old_source, each.new_source, each.customer_count, each.quantity
    if more := comparison.moved_customer_count - sum(each.customer_count for each in moves):
        yield "others", "others", more, comparison.moved_quantity - sum(each.quantity for each in moves)


def comparison_rows(study: StudyResult, wrap: _Wrap = str) -> Rows:
    """For reading: what each variant costs, in brackets if it serves less, and what it gives."""
    marks = _may_be_cheapest(study)
    rows = [_compared(study, row, is_open, wrap) for row, is_open in zip(study.rows, marks, strict=True)]
    heading = _used(rows)
    yield heading
    yield from ([cells.get(name) for name in heading] for cells in rows)


def _compared(study: StudyResult, row: StudyRow, may_be_cheapest: bool, wrap: _Wrap) -> Cells:
    doubt = _doubt(study, row)
    figures, currency, is_fair = row.figures, study.currency, has_fair_difference(study, row)
    difference, before = row.comparison.cost_difference, row.best_cost - row.comparison.cost_difference
    mean_km, cost = _optional(figures, "mean_distance_km"), money(row.best_cost, currency)
    return {
        "variant": row_name(row),
        "rank": wrap(f"{row.rank}?") if may_be_cheapest else row.rank or None,
        "cost": wrap(f"({cost})" if caveat(row) else cost) if row.HasField("best_cost") else None,
        "difference": wrap(signed_money(difference, currency) + "?" * bool(doubt)) if is_fair else None,
        "%": wrap(f"{difference / before:+.1%}") if is_fair and before > 0 and not doubt else None,
        "bounds allow": wrap(range_text(row.comparison, currency)) if doubt else None,
        "saving": wrap(money(row.saving, currency)) if row.HasField("saving") else None,
        "open": figures.open_count or None,
        "vehicles": figures.vehicle_count or None,
        "km": round(figures.distance_km, 1) or None,
        "mean km": None if mean_km is None else round(mean_km, 1),
        **{name: wrap(f"{share:.1%}") for name, share in service_shares(row).items()},
        "CO2 kg": round(figures.co2_kg, 0 if figures.co2_kg >= 100 else 2) or None,
        "gap": wrap(f"{row.gap:.2%}") if bound_of(row) is not None else None,
        "note": "; ".join(filter(None, [explained_caveat(row), doubt])),
    }


def item_rows(study: StudyResult, wrap: _Wrap = str) -> Rows:
    """For reading: cost by item, with the difference from the baseline in brackets."""
    items, currency = cost_items(study.rows), study.currency
    rows = [row for row in study.rows if row.HasField("figures")] if len(items) > 1 else []
    yield "variant", *map(item_name, items)
    for row in rows:
        differences = row.comparison.cost_differences if has_fair_difference(study, row) else {}
        texts = (
            money(row.figures.costs.get(item, 0.0), currency)
            + (f" ({signed_money(differences[item], currency)})" if item in differences else "")
            for item in items
        )
        marks = " (serves less)" * bool(caveat(row)) + " (not settled)" * bool(_doubt(study, row))
        yield row_name(row) + marks, *map(wrap, texts)


def open_site_rows(study: StudyResult) -> Rows:
    yield "variant", "open sites"
    yield from ((row_name(row), open_sites_text(row)) for row in study.rows if row.figures.open_sites)


def study_summary_rows(study: StudyResult) -> Rows:
    """For reading: how the runs went, with shares as percentages and without the columns that say nothing."""
    heading, *rows = _run_rows(study)
    labels = {"coefficient_of_variation": "variation %", "gap": "gap %", "mean_seconds": "seconds"}
    kept = [at for at, name in enumerate(heading) if name != "best_job_id" and any(row[at] for row in rows)]
    if all(row.feasible_runs == row.finished_runs for row in study.rows):
        kept = [at for at in kept if heading[at] != "feasible_runs"]
    titles = [labels.get(str(heading[at]), str(heading[at])) for at in kept]
    yield titles
    for row in rows:
        yield [_readable(title, row[at]) for title, at in zip(titles, kept, strict=True)]


def _readable(title: str, cell: str | float | None) -> str | float | None:
    if not isinstance(cell, float):
        return cell
    if title in _COST_COLUMNS and abs(cell) >= 100_000:
        return round(cell)
    return round(100 * cell, 2) if "%" in title else cell


def _kind_name(kind: SiteDifference.Kind.ValueType) -> str:
    return SiteDifference.Kind.Name(kind).removeprefix("KIND_").lower()


def _used(rows: Sequence[Cells]) -> list[str]:
    """The columns that some row fills, in the order of the fullest row."""
    names = dict.fromkeys(name for cells in sorted(rows, key=len, reverse=True) for name in cells)
    return [name for name in names if any(cells.get(name) not in (None, "") for cells in rows)]


def _optional(message: Any, name: str) -> float | None:
    return getattr(message, name) if message.HasField(name) else None
