"""The span of a plan's day, as an axis."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, Self

from haulage.ops.settings import DAY
from haulage.report.figures import Trace
from haulage.report.routing.tours import Tour
from haulage.wire.values import FIRST_SECOND, LAST_SECOND, seconds


class TimeAxis(NamedTuple):
    start: float
    end: float

    @classmethod
    def spanning(cls, tours: Sequence[Tour]) -> Self:
        start = min((seconds(tour.route.start_time) for tour in tours), default=0.0)
        return cls(start, max([start + 1, *(seconds(tour.route.end_time) for tour in tours)]))

    @property
    def is_dated(self) -> bool:
        """A problem that names no date starts in 1970."""
        return not 0 <= self.start < 365 * DAY

    @property
    def edges(self) -> tuple[float, float]:
        margin = (self.end - self.start) / 50
        return self.start - margin, self.end + margin

    def layout(self) -> Trace:
        axis = {"type": "date", "range": list(map(instant, self.edges))}
        if self.is_dated:
            return axis
        time = "%H:%M" if self.end - self.start > 600 else "%H:%M:%S"
        return axis | {"tickformat": time if self.end <= DAY else f"{time}\nday %-j"}


def instant(unix_time: float) -> str:
    """As text, because plotly would move a number into the reader's time zone."""
    since = timedelta(seconds=min(max(unix_time, FIRST_SECOND), LAST_SECOND))
    return (datetime(1970, 1, 1) + since).isoformat(" ", "milliseconds").removesuffix(".000")
