"""A study's costs as charts. What serves less never looks like a bargain."""

from collections.abc import Iterator, Sequence

from haulage.formats.plans.money import money
from haulage.formats.plans.study_doubts import is_unsettled, range_text, signed_money
from haulage.formats.plans.study_tables import cost_items, service_shares
from haulage.formats.plans.study_words import caveat, item_name, row_name
from haulage.jobs.studies.certainty import contenders
from haulage.jobs.studies.comparison import has_fair_difference, ranked, serves_all
from haulage.report import figures
from haulage.report.costs import current_cost_line
from haulage.report.figures import AMBER, BLUE, INK, MUTED, PALE, Trace
from haulage.report.panels import Chart, Figure, pages
from haulage.v1.studies_pb2 import StudyResult, StudyRow

BARS_IN_A_VIEW = 20
_MOST_VIEWS = 40
_GREEN = figures.colour(2)


def labels(rows: Sequence[StudyRow]) -> list[str]:
    return [figures.wrapped(row_name(row)) for row in rows]


def cost_chart(study: StudyResult) -> Iterator[Chart]:
    if order := ranked(study.rows):
        is_open = len(contenders(order)) > 1
        note = "By the plans found. Which is best is not settled." if is_open else "The best first."
        note += " Amber serves less, so it is no saving." * (not all(map(serves_all, order)))
        views = [(name, _costs(study, rows)) for name, rows in pages("Ranks", order, BARS_IN_A_VIEW)]
        yield Chart("Cost", views, note)


def _costs(study: StudyResult, rows: Sequence[StudyRow]) -> Figure:
    def text(row: StudyRow, cost: float) -> str:
        return figures.plain(money(cost, study.currency) if serves_all(row) else caveat(row))

    best, means = [row.best_cost for row in rows], [row.mean_cost for row in rows]
    fills = [BLUE if serves_all(row) else AMBER for row in rows]
    traces = [figures.bars("Best run", best, map(text, rows, best), fills)]
    traces[0]["marker"]["pattern"] = {"shape": ["" if serves_all(row) else "/" for row in rows]}
    if any(row.feasible_runs > 1 for row in rows):
        traces.append(figures.bars("Mean", means, map(text, rows, means), PALE))
    figure = figures.bar_figure(labels(rows), traces, {"showticklabels": False})
    if study.HasField("current_cost"):
        figure["data"].append(current_cost_line(x=[study.current_cost] * 2, y=[-0.5, len(rows) - 0.5]))
        figure["layout"]["showlegend"] = True
    return figure


def difference_chart(study: StudyResult) -> Iterator[Chart]:
    rows = [row for row in ranked(study.rows) if has_fair_difference(study, row)]
    changed = [row for row in rows if row.comparison.cost_differences][:_MOST_VIEWS]
    if changed:
        views = [(_view_name(row), _differences(row, study.currency)) for row in changed]
        subject = _view_name(changed[0]) if len(changed) == 1 else "Each variant"
        yield Chart("Difference by item", views, f"{subject}, against its baseline.")


def _view_name(row: StudyRow) -> str:
    return row_name(row) + " (not settled)" * is_unsettled(row.comparison)


def _differences(row: StudyRow, currency: str) -> Figure:
    items = sorted(row.comparison.cost_differences.items(), key=lambda each: (each[1], each[0]))
    amounts = [*(amount for _, amount in items), row.comparison.cost_difference]
    cheaper = AMBER if row.comparison.serves_less else _GREEN
    fills = [cheaper if amount < 0 else MUTED for amount in amounts[:-1]] + [INK]
    trace = figures.bars(
        "", amounts, (figures.plain(signed_money(each, currency)) for each in amounts), fills
    )
    low, high = min(0.0, *amounts), max(0.0, *amounts)
    # The text of a bar that points left needs room inside the axis.
    axis = {"range": [low - 0.3 * (high - low) * (low < 0), high], "zeroline": True, "showticklabels": False}
    if is_unsettled(row.comparison):
        axis |= figures.titled(f"the bounds allow a total of {range_text(row.comparison, currency)}")
    return figures.bar_figure([*(item_name(item) for item, _ in items), "Total"], [trace], axis)


def count_charts(study: StudyResult) -> Iterator[Chart]:
    """A view for each combination of the other values."""
    lines: dict[str, list[StudyRow]] = {}
    for row in sorted(study.rows, key=lambda row: row.variant.open_count):
        if row.variant.HasField("open_count") and row.finished_runs:
            lines.setdefault(row_name(row, without="open_count"), []).append(row)
    shown = list(lines.items())[:_MOST_VIEWS]
    if views := [(name, _cost_by_count(rows, study.currency)) for name, rows in shown]:
        is_short = any(not serves_all(row) for _, rows in shown for row in rows)
        is_open = [len(contenders(rows)) > 1 for _, rows in shown]
        note = (
            "The star marks the cheapest found that serves all. " * (not all(is_open))
            + "Hollow stars mark the counts that may be cheapest: it is not settled. " * any(is_open)
            + "Shaded counts serve less." * is_short
        ).strip()
        yield Chart("Cost against the number of open sites", views, note, wide=True)
    if views := [(name, figure) for name, rows in shown if (figure := _service_by_count(rows))["data"]]:
        yield Chart("Service against the number of open sites", views, wide=True)


def _drawn(line: Sequence[StudyRow]) -> list[StudyRow]:
    """A count that serves less has no bar where a low one would read as a saving."""
    order = ranked(line)
    first = order[0] if order else StudyRow()
    return [
        row
        for row in line
        if row.HasField("best_cost") and row.unserved <= first.unserved and row.best_cost >= first.best_cost
    ]


def _cost_by_count(line: Sequence[StudyRow], currency: str) -> Figure:
    rows = _drawn(line)
    counts = [row.variant.open_count for row in rows]
    traces: list[Trace] = []
    for at, item in enumerate(cost_items(rows)):
        costs = [row.figures.costs.get(item, 0.0) for row in rows]
        hovers = (figures.plain(f"{item_name(item)}: {money(cost, currency)}") for cost in costs)
        bar = {"type": "bar", "name": item_name(item), "x": counts, "y": costs, "width": 0.6}
        traces.append(
            bar | {"marker": {"color": figures.colour(at), "opacity": 0.8}} | figures.hovering(hovers)
        )
    starred = {row.variant.open_count for row in contenders(rows)}
    star = "star-open" if len(starred) > 1 else "star"
    totals = [figures.plain(money(row.best_cost, currency)) for row in rows]
    total = _line("Total", counts, [row.best_cost for row in rows], INK) | figures.hovering(totals)
    total["marker"] = {
        "symbol": [star if count in starred else "circle" for count in counts],
        "size": [20 if count in starred else 7 for count in counts],
        "color": INK,
        "opacity": 1,
    }
    texts = [
        text if len(line) <= 12 or count in starred else ""
        for count, text in zip(counts, totals, strict=True)
    ]
    traces.append(total | {"mode": "lines+markers+text", "text": texts, "textposition": "top center"})
    top = 1.15 * max((row.best_cost for row in rows), default=0) or 1
    y_axis = figures.titled(f"cost in {currency}" if currency else "cost") | {"range": [0, top]}
    return figures.figure(traces, 400, _count_axis(line), y_axis, barmode="stack", **_shading(line))


def _service_by_count(line: Sequence[StudyRow]) -> Figure:
    rows = _drawn(line)
    traces = []
    if measured := [row for row in rows if row.figures.HasField("mean_distance_km")]:
        lengths = [row.figures.mean_distance_km for row in measured]
        trace = _line("Mean distance", [row.variant.open_count for row in measured], lengths, BLUE)
        traces.append(trace | figures.hovering(f"{km:,.1f} km" for km in lengths))
    shares = {row.variant.open_count: service_shares(row) for row in rows}
    for at, name in enumerate(dict.fromkeys(name for each in shares.values() for name in each), 1):
        points = {count: each[name] for count, each in shares.items() if name in each}
        trace = _line(
            figures.label(f"Demand {name}"), list(points), list(points.values()), figures.colour(at)
        )
        hovers = (f"{share:.1%}" for share in points.values())
        traces.append(trace | {"yaxis": "y2" if measured else "y"} | figures.hovering(hovers))
    share_axis = figures.titled("share of demand") | {"range": [0, 1.05], "tickformat": ".0%"}
    share_axis |= {"tickmode": "linear", "dtick": 0.25}
    right = share_axis | {"overlaying": "y", "side": "right", "showgrid": False, "automargin": True}
    y_axis = figures.titled("km") | {"rangemode": "tozero"} if measured else share_axis
    return figures.figure(
        traces, 280, _count_axis(line), y_axis, yaxis2=right, showlegend=True, **_shading(line)
    )


def _line(name: str, counts: Sequence[int], values: Sequence[float], colour: str) -> Trace:
    line = {"type": "scatter", "mode": "lines+markers", "name": name, "x": counts, "y": values}
    return line | {"line": {"color": colour, "width": 2}}


def _count_axis(line: Sequence[StudyRow]) -> Trace:
    counts = [row.variant.open_count for row in line]
    ticks = {"tickvals": counts} if len(counts) <= 30 else {}
    return (
        figures.titled("open sites")
        | {"range": [counts[0] - 0.5, counts[-1] + 0.5], "showgrid": False}
        | ticks
    )


def _shading(line: Sequence[StudyRow]) -> Figure:
    short = [row for row in line if not serves_all(row)]
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}, "layer": "below"}
    band["fillcolor"] = figures.translucent(AMBER, 0.2)
    label = {"yref": "paper", "y": 0.5, "showarrow": False, "textangle": -90, "bgcolor": "white"}
    return {
        "shapes": [
            band | {"x0": row.variant.open_count - 0.4, "x1": row.variant.open_count + 0.4} for row in short
        ],
        "annotations": [
            label | {"x": row.variant.open_count, "text": figures.plain(caveat(row).partition(":")[0])}
            for row in short
        ],
    }
