"""A study's variants side by side."""

from collections.abc import Iterator, Sequence

from haulage.formats.plans import study_tables as tables
from haulage.formats.plans.money import money, rounded_money
from haulage.formats.plans.study_doubts import advice
from haulage.formats.plans.study_words import answer, best_row, caveat, row_name, setting_text, variant_values
from haulage.formats.plans.summary import counted, number
from haulage.jobs.studies.certainty import contenders
from haulage.jobs.studies.comparison import demand_ratio, ranked, unmet
from haulage.report import figures
from haulage.report.costs import against_time, curve
from haulage.report.figures import PALETTE
from haulage.report.panels import Amount, Chart, Figure, Panel, Statement, column_title, pages, table
from haulage.report.study_charts import BARS_IN_A_VIEW, cost_chart, count_charts, difference_chart, labels
from haulage.v1.studies_pb2 import Comparison, StudyResult, StudyRow
from haulage.wire.values import seconds

_LEGEND_ROW = 22  # pixels


def study_headline(study: StudyResult) -> list[tuple[str, str]]:
    headline, best, currency = [], best_row(study), study.currency
    if best and len(contenders(study.rows)) > 1:
        headline += [
            ("lowest cost found", rounded_money(best.best_cost, currency)),
            ("best variant", "not settled"),
        ]
    elif best:
        headline += [("best cost", rounded_money(best.best_cost, currency)), ("best variant", row_name(best))]
        headline += _below_baseline(best.comparison, currency)
    elif order := ranked(study.rows):
        headline += [("serves the most", row_name(order[0])), ("but", caveat(order[0]))]
    headline += [("variants", number(len(study.rows))), ("runs", number(study.finished_runs))]
    if study.HasField("current_cost"):
        headline.append(("your plan costs", rounded_money(study.current_cost, currency)))
    if best and best.HasField("saving"):
        headline.append(("best saves", rounded_money(best.saving, currency)))
    return headline


def _below_baseline(comparison: Comparison, currency: str) -> Iterator[tuple[str, str]]:
    if comparison.certainty == Comparison.CERTAINTY_SIZE_UNSETTLED and comparison.most_difference < 0:
        yield "below the baseline, at least", rounded_money(-comparison.most_difference, currency)
    elif comparison.certainty != Comparison.CERTAINTY_SIGN_UNSETTLED and comparison.cost_difference < 0:
        yield "below the baseline", rounded_money(-comparison.cost_difference, currency)


def study_verdicts(study: StudyResult, warning_count: int) -> Iterator[tuple[str, str]]:
    if text := advice(study):
        yield "bad", text
    if warning_count:
        warnings = counted(warning_count, "warning")
        yield "neutral", f"The input gave {warnings}. Check below before you rely on this study."


def study_lead(study: StudyResult) -> Iterator[Panel]:
    if lines := list(answer(study)):
        yield Statement("The answer", lines)


def study_panels(study: StudyResult) -> Iterator[Panel]:
    """What the variants mean for the business first, and then how the searches went."""
    order = ranked(study.rows)
    varied = _varied(order)
    yield from count_charts(study)
    if varied != ["open_count"]:
        yield from cost_chart(study)
    yield from difference_chart(study)
    if tables.varies_the_problem(study):
        yield from table("Side by side", tables.comparison_rows(study, Amount))
        is_compared = any(row.HasField("comparison") for row in study.rows)
        note = "In brackets, the difference from the baseline." * is_compared
        yield from table("Cost by item", tables.item_rows(study, Amount), note)
        yield from table("Open sites", tables.open_site_rows(study))
        yield from table("Sites that change", tables.site_rows(study))
        yield from table("Customers that change their main source", tables.move_rows(study))
    settings = [each for each in varied if each not in ("open_count", "scenario")]
    if views := [(column_title(setting), _effect(study, setting)) for setting in settings]:
        note = (
            f"Mean cost, with its standard deviation over the seeds. At most the {len(PALETTE)} best lines."
        ) + " Those that leave more unserved are not drawn." * (len(set(map(unmet, order))) > 1)
        yield Chart("The effect of each setting", views, note)
    if order:
        views = [(name, _times(rows)) for name, rows in pages("Ranks", order, BARS_IN_A_VIEW)]
        yield Chart("Time spent searching", views, "The mean for a run.")
    yield from _convergence(study, [row for row in order if not _serves_less(row, order[0])])
    yield from table("All variants", tables.study_summary_rows(study))


def _convergence(study: StudyResult, rows: Sequence[StudyRow]) -> Iterator[Chart]:
    current_cost = study.current_cost if study.HasField("current_cost") else None
    if traced := [row for row in rows if any(point.HasField("best_cost") for point in row.trace)]:
        views = [(name, _progress(some, current_cost)) for name, some in pages("Ranks", traced, len(PALETTE))]
        yield Chart(
            "Cost against time", views, "The best run of each variant that serves as much as the best."
        )


def _serves_less(row: StudyRow, best: StudyRow) -> bool:
    return unmet(row) > unmet(best) or demand_ratio(row) < min(1, demand_ratio(best))


def _varied(rows: Sequence[StudyRow]) -> list[str]:
    """The settings that take several values, numbers first since they make the better axis."""
    values: dict[str, set[str | float]] = {}
    for row in rows:
        for setting, value in variant_values(row.variant).items():
            values.setdefault(setting, set()).add(value)
    varied = (setting for setting in values if len(values[setting]) > 1)
    return sorted(varied, key=lambda setting: any(isinstance(value, str) for value in values[setting]))


def _times(rows: Sequence[StudyRow]) -> Figure:
    times = [seconds(row.mean_elapsed) for row in rows]
    trace = figures.bars("", times, (f"{time:,.2f} s" for time in times), figures.colour(2))
    return figures.bar_figure(labels(rows), [trace], figures.titled("seconds"))


def _effect(study: StudyResult, setting: str) -> Figure:
    """A line for each combination of the other settings."""
    lines: dict[str, dict[str | float, StudyRow]] = {}
    for row in (order := ranked(study.rows)):
        if (value := variant_values(row.variant).get(setting)) is not None:
            lines.setdefault(row_name(row, without=setting), {})[value] = row
    values = sorted({value for line in lines.values() for value in line})
    traces = []
    for (name, line), colour in zip(lines.items(), PALETTE, strict=False):
        rows = [line[value] for value in values if value in line]
        means = [None if unmet(row) > unmet(order[0]) else row.mean_cost for row in rows]
        deviations = [row.mean_cost * row.coefficient_of_variation for row in rows]
        hovers = (
            figures.plain(row_name(row), f"mean cost {money(row.mean_cost, study.currency)}") for row in rows
        )
        traces.append(
            {
                "type": "scatter",
                "mode": "markers" if isinstance(values[0], str) else "lines+markers",
                "name": figures.wrapped(name),
                "x": [at for at, value in enumerate(values) if value in line],
                "y": means,
                "error_y": {"array": deviations, "thickness": 1},
                "marker": {"color": colour, "size": 8},
                **figures.hovering(hovers),
            }
        )
    x_axis = figures.titled(column_title(setting)) | {
        "tickvals": list(range(len(values))),
        "ticktext": [figures.label(setting_text(value)) for value in values],
        "range": [-0.5, len(values) - 0.5],
        "ticklabeloverflow": "allow",  # else plotly hides a long name at either end
    }
    return figures.figure(traces, 280 + _LEGEND_ROW * len(traces), x_axis, figures.titled("cost"))


def _progress(rows: Sequence[StudyRow], current_cost: float | None) -> Figure:
    curves = [curve(row.trace, "best_cost", row_name(row), figures.colour(at)) for at, row in enumerate(rows)]
    return against_time(curves, current_cost, height=280 + _LEGEND_ROW * len(curves))
