"""Spans of time in one cell, as people write them: `9-5`, `8:00-12:00; 14:00-17:00`, `before noon`."""

import re

from haulage.formats.tables.clock import is_time
from haulage.formats.tables.numbers import is_bare_number

Range = tuple[str, str]  # the start and the end, either of which may be empty

_ANY_TIME = re.compile(r"any ?(time)?|all ?day|none|n/?a|flexible|-+|24/7|24 ?h", re.IGNORECASE)
_MORNING, _AFTERNOON = ("", "12:00"), ("12:00", "")
_HALF_DAYS = {"am": _MORNING, "morning": _MORNING, "pm": _AFTERNOON, "afternoon": _AFTERNOON}
_ONE_END = re.compile(r"(?:(before|by|until|till|bis|vor|<=?)|after|from|ab|nach|>=?)\s*(.+)", re.IGNORECASE)
# Tried in turn, since dates and zones have hyphens too.
_DASHES = (r"\s*(?:[\u2013\u2014~]|\.\.)\s*|\s+(?:-|to|until|till|bis|tot|à)\s+", "-", "/", r",\s*")
_ON_THE_DIAL = re.compile(r"([1-9]|1[0-2])(?:[:.]([0-5][0-9]))?")
_LAST_AFTERNOON_START = 6


def parse_ranges(text: str, has_twelve_hours: bool = False) -> list[Range]:
    """Where the column `has_twelve_hours`, `1-5` is in the afternoon. Raises ValueError with the cause."""
    ranges = _as_written(text)
    ends = [end for each in ranges for end in each]
    if (first := _first_after_noon(ends, has_twelve_hours)) is not None:
        ends[first:] = [f"{end} pm" for end in ends[first:]]
    return list(zip(ends[::2], ends[1::2], strict=True))


def shows_twelve_hours(text: str) -> bool:
    """As `9-5` does, by running backwards."""
    try:
        return parse_ranges(text) != _as_written(text)
    except ValueError:
        return False


def _first_after_noon(ends: list[str], has_twelve_hours: bool) -> int | None:
    if not all(dials := [_ON_THE_DIAL.fullmatch(end) for end in ends]):
        return None
    times = [(int(dial[1]), int(dial[2] or 0)) for dial in dials if dial]
    for at, time in enumerate(times):
        runs_back, is_end = time < times[at - 1] if at else has_twelve_hours, at % 2
        if runs_back and (is_end or time[0] <= _LAST_AFTERNOON_START):
            return at
    return None


def _as_written(text: str) -> list[Range]:
    if _ANY_TIME.fullmatch(text):
        return []
    if whole := _range(text.strip("()[] ")):
        return [whole]
    parts = re.split(r"[)\]]\s*,\s*[(\[]" if text[0] in "([" else r"\s*(?:[;,|&/\n]|\band\b|\bor\b)\s*", text)
    ranges = [each for part in parts if (each := _range(part.strip("()[] ")))]
    if len(ranges) < len(parts):
        raise ValueError(f"{text!r} is not a window; write 9:00-11:00, before 12:00 or after 14:00")
    return ranges


def _range(text: str) -> Range | None:
    def is_end(part: str) -> bool:
        return is_time(part) or is_bare_number(part)

    text = re.sub(r"(?i)\b(12 ?)?noon\b", "12 pm", text)
    if (one := _ONE_END.fullmatch(text)) and is_end(one[2]):
        return ("", one[2]) if one[1] else (one[2], "")
    for dash in _DASHES:
        ends = [part.strip() for part in re.split(dash, re.sub(r"(?i)^from\s+", "", text))]
        if len(ends) == 2 and all(map(is_end, ends)):
            return _with_half_of_day(*ends)
    return _HALF_DAYS.get(text.lower())


def _with_half_of_day(start: str, end: str) -> Range:
    """In `2-4 PM` the end speaks for both, and in `10-2 PM` it does not."""
    hours = [
        re.fullmatch(r"([0-9]{1,2})(?::[0-9]{2})?\s*(?:([ap])\.?m\.?)?", each.lower())
        for each in (start, end)
    ]
    first, last = hours
    if first and last and last[2] and not first[2] and 1 <= int(first[1]) <= 12:
        is_same_half = int(first[1]) % 12 <= int(last[1]) % 12
        return f"{start} {'a' if (last[2] == 'a') == is_same_half else 'p'}m", end
    return start, end
