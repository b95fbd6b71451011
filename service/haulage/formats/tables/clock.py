"""Times in tables: a time of day as people write it, or an ISO date and time."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.ops.settings import DAY

_TIME_OF_DAY = re.compile(
    r"([0-9]{1,2})(?:[:h]([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))?)?\s*(?:([ap])\.?\s?m\.?)?", re.IGNORECASE
)
_DATED = re.compile(r"[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}[T ]+[0-9]")


class Clock:
    """Times of day fall on the day given, or else the earliest in the tables, or else 1 January 1970.

    A time without a zone is read as UTC, and is written back as it was given.
    """

    def __init__(self, cells: Iterable[str], midnight: float | None = None) -> None:
        dated = [moment for cell in cells if (moment := parse_dated(cell)) is not None]
        self.midnight = min(dated, default=0.0) // DAY * DAY if midnight is None else midnight
        self._night_ends = -math.inf
        self.has_been_read = False

    def note_shift(self, start: float, end: float) -> None:
        """Where a shift runs past midnight, the small hours are the next day's."""
        if start < self.midnight + DAY < end < start + DAY:
            self._night_ends = max(self._night_ends, end)

    def parse(self, text: str) -> float:
        """Unix time. Raises ValueError with the cause."""
        self.has_been_read = True
        if (moment := parse_dated(text)) is not None:
            return moment
        moment = self.midnight + parse_time_of_day(text)
        return moment + DAY if moment + DAY <= self._night_ends else moment

    def end_after(self, start: float | None, end: float, end_text: str) -> float:
        """22:00 to 02:00 ends the next day."""
        return end + DAY if start is not None and end < start and parse_dated(end_text) is None else end


def has_date(time: Timestamp) -> bool:
    return not 0 <= round(time.seconds + time.nanos / 1e9) < 365 * DAY


def format_time(time: Timestamp) -> str:
    """As it would have been given: with a date unless the plan has none. Hours then run past 24."""
    whole = round(time.seconds + time.nanos / 1e9)
    if not has_date(time):
        return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
    return Timestamp(seconds=whole).ToDatetime().isoformat(" ")


def format_duration(seconds: float) -> str:
    """To the nearest minute, as in 4 h 20 min. Less than a minute is in seconds, so that it is not 0."""
    if seconds < 59.5:
        return f"{max(1, round(seconds))} s" if seconds else "0 s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count:,} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


def parse_dated(text: str) -> float | None:
    if not _DATED.match(text):
        return None
    try:
        moment = datetime.fromisoformat(re.sub(r" +([0-9]):", r" 0\1:", text.replace("/", "-"), count=1))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return None


def parse_time_of_day(text: str) -> float:
    found = _TIME_OF_DAY.fullmatch(text)
    if not found or not (found[2] or found[4]):
        if re.match(r"[0-9]{1,2}[./-][0-9]{1,2}[./-][0-9]{2}", text):
            raise ValueError(f"{text!r} could be day first or month first; write it as 2030-01-31 08:00")
        raise ValueError(f"{text!r} is not a time; write 8:00, 8 AM or 2030-01-31 08:00")
    hours, minutes, seconds = int(found[1]), int(found[2] or 0), float(found[3] or 0)
    if minutes > 59 or seconds >= 60 or (found[4] and not 1 <= hours <= 12):
        raise ValueError(f"{text!r} is not a time that a clock shows")
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "p")
    return 3600 * hours + 60 * minutes + seconds


def parse_clock_duration(text: str) -> float | None:
    """Seconds for a duration written as H:MM or H:MM:SS, as a spreadsheet shows one."""
    return parse_time_of_day(text) if re.fullmatch(r"[0-9]{1,2}(:[0-9]{2}){1,2}", text) else None
