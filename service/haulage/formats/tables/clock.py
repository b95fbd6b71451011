"""Times in tables: a time of day as people write it, or a date and time."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.core.zones import zone_named
from haulage.formats.tables.dates import DateOrder, iso_readings
from haulage.ops.settings import DAY

_TIME_OF_DAY = re.compile(
    r"([0-9]{1,2})(?:[:h.]([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))?)?\s*(?:([ap])\.?\s?m\.?|(h|uhr))?",
    re.IGNORECASE,
)
_DATED = re.compile(r"[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}(?:[T ]+[0-9]|$)")
_DATE_LENGTH = len("2030-01-31")
_AMOUNT = r"([0-9]{1,6}(?:\.[0-9]+)?)\s*"
_DURATION = re.compile(
    rf"(?:{_AMOUNT}h(?:(?:ou)?rs?)?\s*)?(?:{_AMOUNT}m(?:in(?:ute)?s?)?\.?\s*)?(?:{_AMOUNT}s(?:ec(?:ond)?s?)?)?",
    re.IGNORECASE,
)


class Clock:
    """Times of day fall on the day given, or else the earliest in the tables, or else 1 January 1970.

    They are in the zone given, or else in that of the earliest time that has one, or else in UTC.
    """

    def __init__(
        self,
        cells: Iterable[str],
        day: date | None = None,
        zone_name: str = "",
        order: DateOrder | None = None,
    ) -> None:
        cells = set(cells)
        self._order = order or DateOrder(cells, day)
        dated = [moment for cell in cells if (moment := _dated(self._order.iso(cell) or ""))]
        dated += [datetime.fromtimestamp(int(cell), UTC) for cell in cells if is_unix_time(cell)]
        zoned = [moment for moment in dated if moment.tzinfo]
        offset = min(zoned).strftime("%z")[:5] if zoned else "+0000"
        self.zone_name = zone_name or ("" if offset == "+0000" else f"{offset[:3]}:{offset[3:]}")
        self._zone = zone_named(self.zone_name)
        days = [(each.astimezone(self._zone) if each.tzinfo else each).date() for each in dated]
        # A zone's rules depend on the date, and nobody plans for 1970.
        usual = datetime.now(self._zone).date() if zone_name else date(1970, 1, 1)
        self._day = day or min(days, default=usual)
        self._night_ends = -math.inf
        self.has_been_read = False

    @property
    def midnight(self) -> float:
        return self._at(0)

    def note_shift(self, start: float, end: float) -> None:
        """Where a shift runs past midnight, the small hours are the next day's."""
        if start < self._at(DAY) < end < start + DAY:
            self._night_ends = max(self._night_ends, end)

    def moment(self, cell: str | float, after: float | None = None, is_end: bool = False) -> float:
        """Unix time, from text or from seconds since midnight. Raises ValueError with the cause.

        A time of day that is before `after` is the next day's, as at the end of 22:00 to 02:00. A date alone
        stands for the start or the end of that day.
        """
        self.has_been_read = True
        if (text := self._order.iso(cell) if isinstance(cell, str) else "") is None:
            raise ValueError(
                f"{cell!r} could be day first or month first; give the day with --date, or write 2030-01-31"
            )
        if moment := _dated(text):
            whole_day = timedelta(days=is_end and len(text) == _DATE_LENGTH)
            return (moment.replace(tzinfo=moment.tzinfo or self._zone) + whole_day).timestamp()
        seconds = parse_time_of_day(cell) if isinstance(cell, str) else cell
        if seconds >= 1e9:  # Unix time itself
            return seconds
        today, tomorrow = self._at(seconds), self._at(seconds + DAY)
        return tomorrow if tomorrow <= self._night_ends or (after is not None and today < after) else today

    def _at(self, seconds: float) -> float:
        """As the clock on the wall shows it, also on the day that summer time starts."""
        try:
            return (datetime.combine(self._day, time(), self._zone) + timedelta(seconds=seconds)).timestamp()
        except OverflowError:
            raise ValueError("is outside the years 1 to 9999") from None


def has_date(moment: Timestamp) -> bool:
    return not 0 <= round(moment.seconds + moment.nanos / 1e9) < 365 * DAY


def local_time(moment: Timestamp, zone_name: str) -> datetime:
    """To the second."""
    instant = Timestamp(seconds=round(moment.seconds + moment.nanos / 1e9)).ToDatetime(UTC)
    with suppress(OverflowError):
        return instant.astimezone(zone_named(zone_name))
    return instant


def format_time(moment: Timestamp, zone_name: str = "", with_offset: bool = False) -> str:
    """As it would have been given: with a date unless the plan has none. Hours then run past 24."""
    if not has_date(moment):
        whole = round(moment.seconds + moment.nanos / 1e9)
        return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
    local = local_time(moment, zone_name)
    return (local if with_offset and zone_name else local.replace(tzinfo=None)).isoformat(" ")


def format_duration(seconds: float) -> str:
    """To the nearest minute, as in 4 h 20 min. Less than a minute is in seconds, so that it is not 0."""
    if seconds < 59.5:
        return f"{max(1, round(seconds))} s" if seconds else "0 s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count:,} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


def parse_dated(text: str, zone: tzinfo = UTC) -> float | None:
    """Unix time, for a date with a time."""
    moment = _dated(text) if len(text) > _DATE_LENGTH else None
    return moment.replace(tzinfo=moment.tzinfo or zone).timestamp() if moment else None


def is_time(text: str) -> bool:
    with suppress(ValueError):
        return any(map(_dated, (text, *iso_readings(text).values()))) or parse_time_of_day(text) >= 0
    return False


def is_unix_time(text: str) -> bool:
    return re.fullmatch("[1-4][0-9]{9}", text) is not None


def parse_time_of_day(text: str) -> float:
    found = _TIME_OF_DAY.fullmatch(text)
    # 8 and 8.30 could be hours, or something else.
    if not found or not (found[4] or found[5] or (found[2] and "." not in text[:3])):
        raise ValueError(f"{text!r} is not a time; write 8:00, 8 AM or 2030-01-31 08:00")
    hours, minutes, seconds = int(found[1]), int(found[2] or 0), float(found[3] or 0)
    if minutes > 59 or seconds >= 60 or (found[4] and not 1 <= hours <= 12):
        raise ValueError(f"{text!r} is not a time that a clock shows")
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "p")
    return 3600 * hours + 60 * minutes + seconds


def parse_duration(text: str) -> float | None:
    """In seconds: 1h30m, PT10M or 10 min, or as a spreadsheet shows one, H:MM or H:MM:SS."""
    if re.fullmatch(r"[0-9]{1,2}((:[0-9]{2}){1,2}|h[0-9]{2})", text):
        return parse_time_of_day(text)
    if not (found := _DURATION.fullmatch(text.removeprefix("PT"))) or not found[0]:
        return None
    hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return 3600 * hours + 60 * minutes + seconds


def _dated(text: str) -> datetime | None:
    if not _DATED.match(text):
        return None
    try:
        moment = datetime.fromisoformat(re.sub(r" +([0-9]):", r" 0\1:", text.replace("/", "-"), count=1))
    except ValueError:
        try:
            since_midnight = timedelta(seconds=parse_time_of_day(text[_DATE_LENGTH:].strip()))
            moment = datetime.fromisoformat(text[:_DATE_LENGTH].replace("/", "-")) + since_midnight
        except (ValueError, OverflowError):
            return None
    # ERP systems write 9999-12-31 for "no limit", and a zone's offset must not push that out of range.
    return moment.replace(year=max(2, min(moment.year, 9998)))
