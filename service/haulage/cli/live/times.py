"""Times and durations as a dispatcher types them."""

import re
from datetime import UTC, datetime, timedelta, timezone
from typing import NamedTuple

from haulage.core.diagnostics import refuse
from haulage.formats.tables.clock import parse_clock_duration, parse_dated, parse_time_of_day

_DAY = timedelta(days=1)
_OFFSET = re.compile(r"(.+?)\s*(?:Z|([+-])([01][0-9]|2[0-3])(?::?([0-5][0-9]))?)", re.IGNORECASE)
_AMOUNT = r"([0-9]{1,6}(?:\.[0-9]+)?)\s*"
_DURATION = re.compile(rf"(?:{_AMOUNT}h\s*)?(?:{_AMOUNT}m(?:in)?\s*)?(?:{_AMOUNT}s)?", re.IGNORECASE)


class TimeOfDay(NamedTuple):
    since_midnight: timedelta
    zone: timezone

    def after(self, moment: datetime) -> datetime:
        """Its first occurrence that is later."""
        midnight = moment.astimezone(self.zone).replace(hour=0, minute=0, second=0, microsecond=0)
        found = midnight + self.since_midnight
        return found if found > moment else found + _DAY

    def before(self, moment: datetime) -> datetime:
        """Its last occurrence that is no later."""
        return self.after(moment) - _DAY

    def nearest(self, moment: datetime) -> datetime:
        """A tie goes to the past, since most times are those of things that have happened."""
        past = self.before(moment)
        return past if moment - past <= _DAY / 2 else past + _DAY


def parse_time(text: str, option: str) -> datetime | TimeOfDay:
    """In UTC, unless it has an offset."""
    try:
        return _time(text.strip())
    except (ValueError, OverflowError):
        forms = "14:30, 14:30+07:00, 2030-01-31T14:30Z or now"
        refuse("BAD_OPTION", option, f"{text!r} is not a time; write {forms}")


def parse_duration(text: str, option: str) -> timedelta:
    """A bare number is refused, since one reader means minutes by it and another seconds."""
    try:
        return _duration(text.strip())
    except ValueError:
        refuse("BAD_OPTION", option, f"{text!r} is not a duration; write 20m, 1h30m, 90s or 1:30")


def _time(text: str) -> datetime | TimeOfDay:
    if text.lower() == "now":
        return datetime.now(UTC)
    if (moment := parse_dated(text)) is not None:
        return datetime.fromtimestamp(moment, UTC)
    found, zone = _OFFSET.fullmatch(text), UTC
    if found and found[2]:
        offset = timedelta(hours=int(found[3]), minutes=int(found[4] or 0))
        zone = timezone(-offset if found[2] == "-" else offset)
    since_midnight = timedelta(seconds=parse_time_of_day(found[1] if found else text))
    if since_midnight > _DAY:
        raise ValueError(text)
    return TimeOfDay(since_midnight % _DAY, zone)


def _duration(text: str) -> timedelta:
    if text and (found := _DURATION.fullmatch(text)):
        hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if (length := 0 if text == "0" else parse_clock_duration(text)) is None:
        raise ValueError(text)
    return timedelta(seconds=length)
