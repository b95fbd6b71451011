"""A study's variants side by side."""

from collections.abc import Iterator, Sequence

from haulage.formats.plans.study_tables import study_summary_rows, variant_values
from haulage.formats.plans.summary import exact, number
from haulage.report import figures
from haulage.report.costs import against_time, current_cost_line, curve
from haulage.report.figures import AMBER, BLUE, PALE, PALETTE
from haulage.report.panels import Chart, Figure, Panel, column_title, pages, table
from haulage.v1.studies_pb2 import StudyResult, StudyRow
from haulage.wire.values import seconds

_BARS_IN_A_VIEW = 20
_LEGEND_ROW = 22  # pixels
_WORDING = {
    "method": "{}",
    "generation_limit": "{} generations",
    "crossover_rate": "crossover {}",
    "mutation_rate": "mutation {}",
    "vehicle_count": "fleet of {}",
    "capacity_factor": "capacity x{}",
    "demand_factor": "demand x{}",
    "closed_site_id": "{} closed",
}


def study_headline(study: StudyResult) -> list[tuple[str, str]]:
    headline = [("variants", number(len(study.rows))), ("runs", number(study.finished_runs))]
    if ranked := _ranked(study):
        headline[:0] = [("best cost", number(ranked[0].best_cost)), ("best variant", _name(ranked[0]))]
    if study.HasField("current_cost"):
        headline.append(("your plan costs", number(study.current_cost)))
    if ranked and ranked[0].HasField("saving"):
        headline.append(("best saves", number(ranked[0].saving)))
    return headline


def study_panels(study: StudyResult) -> Iterator[Panel]:
    current_cost = study.current_cost if study.HasField("current_cost") else None
    if ranked := _ranked(study):
        bar_pages = list(pages("Ranks", ranked, _BARS_IN_A_VIEW))
        note = "The best first." + " Amber leaves work undone." * any(row.unserved for row in ranked)
        yield Chart("Cost", [(name, _costs(rows, current_cost)) for name, rows in bar_pages], note)
        note = "The mean for a run."
        yield Chart("Time spent searching", [(name, _times(rows)) for name, rows in bar_pages], note)
    if views := [(column_title(setting), _effect(study, setting)) for setting in _varied(ranked)]:
        note = (
            f"Mean cost, with its standard deviation over the seeds. At most the {len(PALETTE)} best lines."
        )
        yield Chart("The effect of each setting", views, note)
    if traced := [row for row in ranked if any(point.HasField("best_cost") for point in row.trace)]:
        views = [(name, _progress(rows, current_cost)) for name, rows in pages("Ranks", traced, len(PALETTE))]
        yield Chart("Cost against time", views, "Each variant's best run.")
    yield from table("All variants", study_summary_rows(study))


def _ranked(study: StudyResult) -> list[StudyRow]:
    """A variant is not better for being cheap if it serves less."""
    priced = (row for row in study.rows if row.HasField("best_cost"))
    return sorted(priced, key=lambda row: (row.unserved, row.best_cost))


def _name(row: StudyRow, without: str = "") -> str:
    words = (
        _WORDING.get(setting, setting + " {}").format(_setting_text(value))
        for setting, value in variant_values(row.variant).items()
        if setting != without
    )
    return ", ".join(words) or "as given"


def _setting_text(value: str | float) -> str:
    return value if isinstance(value, str) else exact(value)


def _varied(rows: Sequence[StudyRow]) -> list[str]:
    """The settings that take several values, numbers first since they make the better axis."""
    values: dict[str, set[str | float]] = {}
    for row in rows:
        for setting, value in variant_values(row.variant).items():
            values.setdefault(setting, set()).add(value)
    varied = (setting for setting in values if len(values[setting]) > 1)
    return sorted(varied, key=lambda setting: any(isinstance(value, str) for value in values[setting]))


def _labels(rows: Sequence[StudyRow]) -> list[str]:
    return [figures.wrapped(_name(row)) for row in rows]


def _costs(rows: Sequence[StudyRow], current_cost: float | None) -> Figure:
    best, means = [row.best_cost for row in rows], [row.mean_cost for row in rows]
    fills = [AMBER if row.unserved else BLUE for row in rows]
    traces = [figures.bars("Best run", best, map(number, best), fills)]
    if any(row.feasible_runs > 1 for row in rows):
        traces.append(figures.bars("Mean", means, map(number, means), PALE))
    figure = figures.bar_figure(_labels(rows), traces)
    if current_cost is not None:
        figure["data"].append(current_cost_line(x=[current_cost] * 2, y=[-0.5, len(rows) - 0.5]))
        figure["layout"]["showlegend"] = True
    return figure


def _times(rows: Sequence[StudyRow]) -> Figure:
    times = [seconds(row.mean_elapsed) for row in rows]
    trace = figures.bars("", times, (f"{time:,.2f} s" for time in times), figures.colour(2))
    return figures.bar_figure(_labels(rows), [trace], figures.titled("seconds"))


def _effect(study: StudyResult, setting: str) -> Figure:
    """A line for each combination of the other settings."""
    lines: dict[str, dict[str | float, StudyRow]] = {}
    for row in _ranked(study):
        if (value := variant_values(row.variant).get(setting)) is not None:
            lines.setdefault(_name(row, without=setting), {})[value] = row
    values = sorted({value for line in lines.values() for value in line})
    traces = []
    for (name, line), colour in zip(lines.items(), PALETTE, strict=False):
        rows = [line[value] for value in values if value in line]
        deviations = [row.mean_cost * row.coefficient_of_variation for row in rows]
        hovers = (figures.plain(_name(row), f"mean cost {number(row.mean_cost)}") for row in rows)
        traces.append(
            {
                "type": "scatter",
                "mode": "markers" if isinstance(values[0], str) else "lines+markers",
                "name": figures.wrapped(name),
                "x": [at for at, value in enumerate(values) if value in line],
                "y": [row.mean_cost for row in rows],
                "error_y": {"array": deviations, "thickness": 1},
                "marker": {"color": colour, "size": 8},
                **figures.hovering(hovers),
            }
        )
    x_axis = figures.titled(column_title(setting)) | {
        "tickvals": list(range(len(values))),
        "ticktext": [figures.label(_setting_text(value)) for value in values],
        "range": [-0.5, len(values) - 0.5],
        "ticklabeloverflow": "allow",  # else plotly hides a long name at either end
    }
    return figures.figure(traces, 280 + _LEGEND_ROW * len(traces), x_axis, figures.titled("cost"))


def _progress(rows: Sequence[StudyRow], current_cost: float | None) -> Figure:
    curves = [curve(row.trace, "best_cost", _name(row), figures.colour(at)) for at, row in enumerate(rows)]
    return against_time(curves, current_cost, height=280 + _LEGEND_ROW * len(curves))
