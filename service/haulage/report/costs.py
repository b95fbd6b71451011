"""Cost by item, and cost against time."""

from collections.abc import Iterator, Sequence

from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import number
from haulage.formats.plans.tables import cost_rows
from haulage.report import figures
from haulage.report.figures import BLUE, MUTED, PALE, Trace
from haulage.report.panels import Chart, Figure, column_title
from haulage.v1.plans_pb2 import Plan
from haulage.v1.search_pb2 import Progress
from haulage.wire.values import seconds

_NAMES = {"legs": "Legs, such as tolls", "opening": "Opening depots"}


def cost_panels(result: Result) -> Iterator[Chart]:
    yield from _by_item(result.plan, result.current_plan)
    yield from convergence_chart(result)


def convergence_chart(result: Result) -> Iterator[Chart]:
    trace = result.job.trace if result.job else ()
    bounded = [point for point in trace if point.lower_bound]  # a bound of zero would only flatten the rest
    curves = [
        curve(trace, "best_cost", "Best plan", BLUE),
        curve(trace, "mean_cost", "Mean of the population", PALE),
        curve(bounded, "lower_bound", "Lower bound", figures.colour(2), dash="dot"),
    ]
    if curves[0]["x"]:
        current_cost = result.current_plan.cost if result.current_plan else None
        note = ""
        if curves[0]["y"] != sorted(curves[0]["y"], reverse=True):
            note = "Cost rises where a plan is better in a way that counts first, such as serving more."
        yield Chart("Cost against time", [("", against_time(curves, current_cost))], note)


def curve(trace: Sequence[Progress], field: str, name: str, colour: str, dash: str = "solid") -> Trace:
    """`field` is one of the optional figures of Progress."""
    points = [point for point in trace if any(known.name == field for known, _ in point.ListFields())]
    return {
        "type": "scatter",
        "mode": "lines+markers" if len(points) < 30 else "lines",
        "name": figures.wrapped(name),
        "x": [seconds(point.elapsed) for point in points],
        "y": [getattr(point, field) for point in points],
        "line": {"color": colour, "width": 2, "shape": "hv", "dash": dash},
        **figures.hovering(
            figures.plain(
                f"{name}: {number(getattr(point, field))}",
                f"after {number(seconds(point.elapsed))} s and {point.generation:,} generations",
            )
            for point in points
        ),
    }


def against_time(curves: Sequence[Trace], current_cost: float | None, height: int = 280) -> Figure:
    drawn = [each for each in curves if each["x"]]
    if current_cost is not None:
        end = max(each["x"][-1] for each in drawn)
        drawn.append(current_cost_line(x=[0, end], y=[current_cost] * 2))
    x_axis = figures.titled("seconds of search") | {"rangemode": "tozero"}
    return figures.figure(drawn, height, x_axis, figures.titled("cost"))


def current_cost_line(x: list[float], y: list[float]) -> Trace:
    dashes = {"mode": "lines", "line": {"color": MUTED, "width": 1.5, "dash": "dash"}}
    return {"type": "scatter", "name": "Your plan", "x": x, "y": y, "hoverinfo": "skip"} | dashes


def _by_item(plan: Plan, current: Plan | None) -> Iterator[Chart]:
    series = [("This plan", _items(plan), BLUE)]
    if current:
        series.append(("Your plan", _items(current), PALE))
    items = list(dict.fromkeys(item for _, costs, _ in series for item in costs))
    items.sort(key=lambda item: -series[0][1].get(item, 0.0))
    traces = []
    for name, costs, fill in series:
        amounts = [costs.get(item, 0.0) for item in items]
        traces.append(figures.bars(name, amounts, map(number, amounts), fill))
    if items:
        yield Chart(
            "Cost by item",
            [("", figures.bar_figure([_NAMES.get(item) or column_title(item) for item in items], traces))],
        )


def _items(plan: Plan) -> dict[str, float]:
    _, *rows = cost_rows(plan.routing)
    return {str(item): float(cost or 0) for item, cost in rows}
