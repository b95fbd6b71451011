"""Turns the studies' rows into the tables and plots of docs/papers.md."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import ttest_ind_from_stats

from benchmarks.papers_cases import COMPANY_HOURS, PRINTED_HOURS, Case, Paper, Sweep, padang_hours
from haulage.jobs.specs import DEFAULT_METHOD
from haulage.v1.studies_pb2 import Rates, StudyRow
from haulage.wire.values import seconds

SIGNIFICANCE = 0.05


class Outcome(NamedTuple):
    case: Case
    optimum: float  # or, where none was proven, the best lower bound
    rows: dict[str, StudyRow]  # by method, with the default last


class Results(NamedTuple):
    paper: Paper
    outcomes: list[Outcome]
    sweep: Sequence[StudyRow]


def write(results: Results, docs: Path) -> None:
    """Replaces what lies between the paper's two markers in the page, and leaves the prose."""
    name, page = results.paper.name, docs / "papers.md"
    _plot(results.outcomes, docs / "images" / f"papers-{name}.svg")
    picture = f"![The cost of each method's best run, by generation](images/papers-{name}.svg)"
    body = "\n\n".join([*tables(results), picture])
    opening, closing = f"<!-- {name} -->", "<!-- end -->"
    before, rest = page.read_text("utf-8").split(opening)
    _, after = rest.split(closing, 1)
    page.write_text(f"{before}{opening}\n\n{body}\n\n{closing}{after}", "utf-8")


def tables(results: Results) -> Iterator[str]:
    outcomes = results.outcomes
    columns: Sequence[str] = ("Case", "Method", "Plans", "Best", "Mean", "CV", "Mean over optimum", "Seconds")
    yield _table(columns, 2, (row for outcome in outcomes for row in _figures(outcome)))
    if rankings := [row for outcome in outcomes for row in _rankings(outcome)]:
        yield _table(("Case", "The paper finds", "Here"), 3, rankings)
    if results.paper.name == "salesmen":
        columns = (
            "Salesmen",
            "The paper's hours",
            "`two-part-ga`, mean",
            "Optimum",
            "Saving on the company's plan",
        )
        yield _table(columns, 0, map(_hours, outcomes))
    if sweep := results.paper.sweep:
        columns = (f"Rates of `{sweep.method}`", "Against the paper's choice", "Mean", "Mean over optimum")
        yield _table(columns, 2, _sweep(sweep, results.sweep, outcomes[0].optimum))


def _figures(outcome: Outcome) -> Iterator[Sequence[str]]:
    yield outcome.case.name, "optimum", "", _cost(outcome.optimum), "", "", "", ""
    for method, row in outcome.rows.items():
        figures = [""] * 5
        if row.feasible_runs:
            spread = f"{row.coefficient_of_variation:.1%}" if row.feasible_runs > 1 else ""
            over, time = _over(row, outcome.optimum), f"{seconds(row.mean_elapsed):.2f}"
            figures = [_cost(row.best_cost), _cost(row.mean_cost), spread, over, time]
        yield "", f"`{method}`", f"{row.feasible_runs}/{row.finished_runs}", *figures


def _rankings(outcome: Outcome) -> Iterator[Sequence[str]]:
    case = outcome.case
    for first, second in pairwise(method for method in outcome.rows if method != DEFAULT_METHOD):
        found = _compare(outcome.rows[first], outcome.rows[second])
        if case.is_ranked:
            verdict = {"cheaper": "**holds**", "dearer": "**reversed**"}.get(found, found)
            yield case.name, f"`{first}` beats `{second}`", verdict
        else:
            verdict = f"**no**: the first is {found}" if found in ("cheaper", "dearer") else found
            yield case.name, f"`{first}` ties with `{second}`", verdict


def _hours(outcome: Outcome) -> Sequence[str]:
    problem, row = outcome.case.problem, outcome.rows["two-part-ga"]
    salesmen, least = len(problem.routing.vehicles), padang_hours(problem, outcome.optimum)
    found = f"{padang_hours(problem, row.mean_cost):.2f}" if row.feasible_runs else "no plan"
    printed = str(PRINTED_HOURS.get(salesmen, ""))
    return str(salesmen), printed, found, f"{least:.2f}", f"{1 - least / COMPANY_HOURS:.0%}"


def _sweep(sweep: Sweep, rows: Sequence[StudyRow], optimum: float) -> Iterator[Sequence[str]]:
    chosen = rows[sweep.pairs.index(sweep.winner)]
    for row in rows:
        verdict = "**its choice**" if row.variant.rates == sweep.winner else _compare(row, chosen)
        yield _rates(row.variant.rates), verdict, _cost(row.mean_cost), _over(row, optimum)


def _compare(first: StudyRow, second: StudyRow) -> str:
    """How the first's mean cost stands to the second's, by Welch's test."""
    if min(first.feasible_runs, second.feasible_runs) < 2:
        return "too few plans to say"
    samples = [
        figure
        for row in (first, second)
        for figure in (row.mean_cost, row.mean_cost * row.coefficient_of_variation, row.feasible_runs)
    ]
    if not ttest_ind_from_stats(*samples, equal_var=False).pvalue < SIGNIFICANCE:
        return "no clear difference"
    return "cheaper" if first.mean_cost < second.mean_cost else "dearer"


def _cost(cost: float) -> str:
    return f"{cost:,.3f}" if cost < 1000 else f"{cost:,.0f}"


def _over(row: StudyRow, optimum: float) -> str:
    return f"{row.mean_cost / optimum - 1:z.1%}"


def _rates(rates: Rates) -> str:
    return f"crossover {rates.crossover:.1f}, mutation {rates.mutation:.1f}"


def _table(columns: Sequence[str], text_columns: int, rows: Iterable[Sequence[str]]) -> str:
    rule = ["---"] * text_columns + ["--:"] * (len(columns) - text_columns)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (columns, rule, *rows))


def _plot(outcomes: list[Outcome], path: Path) -> None:
    figure = Figure(figsize=(min(10, 3 + 3 * len(outcomes)), 3.2), layout="constrained")
    for axes, outcome in zip(figure.subplots(1, len(outcomes), squeeze=False)[0], outcomes, strict=True):
        _plot_case(axes, outcome)
    figure.axes[0].set_ylabel("best cost")
    figure.legend(
        *figure.axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    path.parent.mkdir(exist_ok=True)
    # Text stays text and ids stay fixed, so the file is small and changes only when the figures do.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": path.name}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def _plot_case(axes: Axes, outcome: Outcome) -> None:
    for method, row in outcome.rows.items():
        if method != DEFAULT_METHOD:
            trace = [point for point in row.trace if point.HasField("best_cost")]
            axes.plot([at.generation for at in trace], [at.best_cost for at in trace], label=method)
    axes.axhline(outcome.optimum, color="black", linestyle="--", linewidth=1, label="optimum")
    axes.set(title=outcome.case.name, xlabel="generation")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.spines[["top", "right"]].set_visible(False)
