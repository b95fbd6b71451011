"""A study as rows, for the terminal, CSV files, workbooks and the report."""

from typing import Any

from haulage.formats.plans.tables import Rows
from haulage.v1.studies_pb2 import StudyResult, Variant
from haulage.wire.values import seconds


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


def study_rows(result: StudyResult) -> Rows:
    variants = [variant_values(row.variant) for row in result.rows]
    varied = list(dict.fromkeys(name for values in variants for name in values))
    figures = ("best_cost", "mean_cost", "coefficient_of_variation", "lower_bound", "gap", "saving")
    yield *varied, "runs", "feasible_runs", *figures, "mean_seconds", "unserved", "best_job_id", "failure"
    for row, values in zip(result.rows, variants, strict=True):
        yield (
            *map(values.get, varied),
            *(row.finished_runs, row.feasible_runs),
            *(_optional(row, name) for name in figures),
            *(seconds(row.mean_elapsed), row.unserved, row.best_job_id, row.failure.message),
        )


def study_summary_rows(result: StudyResult) -> Rows:
    """For reading: shares as percentages, and without the columns that say nothing."""
    heading, *rows = study_rows(result)
    labels = {"coefficient_of_variation": "variation %", "gap": "gap %", "mean_seconds": "seconds"}
    kept = [at for at, name in enumerate(heading) if name != "best_job_id" and any(row[at] for row in rows)]
    if all(row.feasible_runs == row.finished_runs for row in result.rows):
        kept = [at for at in kept if heading[at] != "feasible_runs"]
    titles = [labels.get(str(heading[at]), str(heading[at])) for at in kept]
    yield titles
    for row in rows:
        cells = zip(titles, (row[at] for at in kept), strict=True)
        yield [
            round(100 * cell, 2) if "%" in title and isinstance(cell, float) else cell
            for title, cell in cells
        ]


def study_sheets(result: StudyResult) -> list[tuple[str, Rows]]:
    """The main table first."""
    return [("study", study_rows(result))]


def _optional(message: Any, name: str) -> float | None:
    return getattr(message, name) if message.HasField(name) else None
