"""A row for each vehicle: what it does when, above the windows of its stops."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.formats.plans.hours import overtime_of
from haulage.formats.tables.clock import format_duration
from haulage.report import figures
from haulage.report.figures import AMBER, INK, MUTED, RED, Trace, plain
from haulage.report.panels import Chart, Figure, pages
from haulage.report.routing.time_axis import TimeAxis
from haulage.report.routing.tours import Call, Tour
from haulage.v1.routing_pb2 import Visit
from haulage.wire.values import seconds, timestamp

_ROWS_IN_A_VIEW = 10
_WINDOW_LANES = 6
# Later ones are drawn over earlier ones.
COLOURS = {
    "Driving": "#d9e0e9",
    "Loading": "#8494a9",
    "Waiting": AMBER,
    "Rest": "#a99bdb",
    "Break": "#4fb286",
    "Service": figures.BLUE,
    "Late": RED,
    "Under way": "#7fa9ee",
    "Done": INK,
    "Overdue": "#c2570c",
    "Failed": "#8a1f5c",
    "Set-up": "#7cc7dd",
    "Overtime": "#7a3b12",
}


class Span(NamedTuple):
    activity: str
    start: Timestamp
    end: Timestamp
    hover: str
    place: str = ""


def timeline(tours: Sequence[Tour], now: float | None = None) -> Chart:
    axis = TimeAxis.spanning(tours)
    views = [(name, _figure(page, axis, now)) for name, page in pages("Vehicles", tours, _ROWS_IN_A_VIEW)]
    note = "Drag across it to zoom in, and double-click to zoom out."
    if _has_windows(tours):
        note = f"Each thin line is a stop's window, with a dot where service starts. {note}"
    if now is not None and axis.start <= now <= axis.end:
        note = f"The dashed line is the clock. {note}"
    return Chart("Timeline", views, note, wide=True)


def spans(tour: Tour) -> Iterator[Span]:
    """Driving is one span, beneath all the others."""
    route = tour.route
    driving = seconds(route.driving_duration)
    whole = plain(
        tour.name,
        f"on the road from {tour.clock(route.departure_time)} to {tour.clock(route.end_time)}",
        f"driving for {format_duration(driving)}" if driving else "",
    )
    yield Span("Driving", route.departure_time, route.end_time, whole)
    if route.start_time != route.departure_time:
        hover = plain(
            tour.places[0],
            f"loading from {tour.clock(tour.loading_start)} to {tour.clock(route.departure_time)}",
        )
        yield Span("Loading", tour.loading_start, route.departure_time, hover)
    for call in tour.calls:
        visit = call.visit
        if visit.arrival_time != visit.start_time:
            yield Span("Waiting", visit.arrival_time, visit.start_time, call.hover)
        ready = visit.start_time
        if setup := seconds(visit.setup_duration):  # a live plan's visit may have been quicker than that
            ready = timestamp(min(seconds(visit.start_time) + setup, seconds(visit.departure_time)))
            yield Span("Set-up", visit.start_time, ready, call.hover)
        yield Span(_activity(call), ready, visit.departure_time, call.hover, call.name)
    for rest in route.rests:
        yield Span("Rest", rest.start_time, rest.end_time, tour.rest_hover(rest))
    if overtime := overtime_of(route, tour.vehicle):
        hover = plain(tour.name, f"{format_duration(overtime)} of overtime")
        yield Span("Overtime", timestamp(seconds(route.end_time) - overtime), route.end_time, hover)


def _has_windows(tours: Sequence[Tour]) -> bool:
    return any(call.windows for tour in tours for call in tour.calls)


def _activity(call: Call) -> str:
    if call.visit.kind == Visit.KIND_BREAK:
        return "Break"
    if call.visit.kind == Visit.KIND_RELOAD:
        return "Loading"
    return call.state.capitalize() or ("Late" if seconds(call.visit.lateness) else "Service")


def _figure(tours: Sequence[Tour], axis: TimeAxis, now: float | None) -> Figure:
    has_windows = _has_windows(tours)
    rows = [(row, span) for row, tour in enumerate(tours) for span in spans(tour)]
    traces = [
        _bars(activity, found, axis) | _band(activity, has_windows)
        for activity in COLOURS
        if (found := [(row, span) for row, span in rows if span.activity == activity])
    ]
    if has_windows:
        traces += _windows(tours, axis)
    labels = [figures.label(tour.name) + f" ({tour.condition})" * bool(tour.condition) for tour in tours]
    return figures.figure(
        traces,
        height=70 + len(tours) * (62 if has_windows else 38),
        x=axis.layout(),
        y=figures.named_rows(labels),
        barmode="overlay",
        showlegend=True,
        uniformtext={"mode": "hide", "minsize": 9},
        shapes=[] if now is None else [_clock_line(now, axis)],
    )


def _band(activity: str, has_windows: bool) -> Trace:
    """Overtime goes on during all else, so it is a strip above the bar."""
    top, width = (-0.36, 0.4) if has_windows else (-0.31, 0.62)
    return (
        {"offset": top - 0.11, "width": 0.08} if activity == "Overtime" else {"offset": top, "width": width}
    )


def _clock_line(now: float, axis: TimeAxis) -> Trace:
    ends = {"x0": axis.instant(now), "x1": axis.instant(now), "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", "line": {"color": INK, "width": 1.5, "dash": "dash"}, **ends}


def _bars(activity: str, rows: Sequence[tuple[int, Span]], axis: TimeAxis) -> Trace:
    sliver = (axis.end - axis.start) / 1000  # so that a stop that takes no time still shows
    lengths = [seconds(span.end) - seconds(span.start) or sliver for _, span in rows]
    is_crowded = len(rows) > 400  # names would not fit, and measuring them is slow
    return {
        "type": "bar",
        "orientation": "h",
        "name": activity,
        "y": [row for row, _ in rows],
        "base": [axis.instant(seconds(span.start)) for _, span in rows],
        "x": [round(1000 * length) for length in lengths],
        "marker": {
            "color": COLOURS[activity],
            "line": {"color": "white", "width": 0 if is_crowded else 0.5},
        },
        "text": "" if is_crowded else [figures.label(span.place) for _, span in rows],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": "white", "size": 9},
        **figures.hovering(span.hover for _, span in rows),
    }


def _windows(tours: Sequence[Tour], axis: TimeAxis) -> list[Trace]:
    """A route's windows overlap, so they take turns in a few lanes beneath its bar."""
    whiskers, dots = [], []
    first, last = axis.edges
    for row, tour in enumerate(tours):
        for turn, call in enumerate(call for call in tour.calls if call.windows):
            y = round(row + 0.11 + 0.4 * (turn % _WINDOW_LANES) / _WINDOW_LANES, 3)
            hover = plain(call.name, *map(tour.window_text, call.windows))
            dots.append(((axis.instant(seconds(call.visit.start_time)), y), hover))
            for window in call.windows:
                opens = seconds(window.start_time) if window.HasField("start_time") else first
                closes = seconds(window.end_time) if window.HasField("end_time") else last
                whiskers.append([(axis.instant(opens), y), (axis.instant(closes), y)])
    together = {"name": "Window", "legendgroup": "windows"}
    return [
        figures.lines(whiskers, "#9fb2cc", width=1.5) | together | {"showlegend": True},
        figures.markers("", dots, color=MUTED, size=6) | together,
    ]
