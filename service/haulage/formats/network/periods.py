"""Puts the names of periods in the order of the calendar."""

import re
from collections.abc import Sequence

_CYCLES = (
    "january february march april may june july august september october november december",
    "monday tuesday wednesday thursday friday saturday sunday",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "spring summer autumn winter",
    "spring summer fall winter",
)
_POSITIONS = {
    name[:length]: at
    for cycle in reversed(_CYCLES)
    for at, name in enumerate(cycle.split(), 1)
    for length in (3, 4, len(name))
}
_COUNTED = re.compile(r"(q|h|w|wk|cw|fy|y|week|month|period|quarter|year|day)[ _-]?[0-9]+", re.IGNORECASE)
_DATE = re.compile(r"([0-9]{1,2})[./-]([0-9]{1,2})[./-]([0-9]{4}|[0-9]{2})")
_YEAR = re.compile("(19|20|21)[0-9]{2}")


def period_name(text: str) -> str:
    """A workbook's date comes with a time of day."""
    return text.removesuffix(" 00:00:00")


def looks_like_a_period(name: str) -> bool:
    words = _words(name)
    names = [word for word in words if not word.isdecimal()]
    if len(names) == 1 and names[0] in _POSITIONS:
        return True
    return bool(_COUNTED.search(name) and _COUNTED.match(name.lstrip("0123456789 -_/"))) or (
        any(map(_YEAR.fullmatch, words)) and names in ([], ["t"])
    )


def in_order(names: Sequence[str]) -> list[str] | None:
    """None if the names do not say which comes first."""
    if all(dates := [_DATE.fullmatch(name) for name in names]):
        first, second, years = ([int(date[at]) for date in dates if date] for at in (1, 2, 3))
        # Periods that all begin on the same day of the month read the same either way.
        days, months = (second, first) if max(second, default=0) > 12 else (first, second)
        return [name for *_, name in sorted(zip(years, months, days, names, strict=True))]
    keys = [_key(name) for name in names]
    if len({words for words, _ in keys}) > 1 or len(set(keys)) < len(keys):
        return None
    return [name for _, name in sorted(zip(keys, names, strict=True))]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|[0-9]{1,18}", name.lower())


def _key(name: str) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The words that say nothing of the order, and the figures that do, the year first."""
    words = _words(name)
    named = [_POSITIONS[word] for word in words if word in _POSITIONS]
    figures = [word for word in words if word.isdecimal()]
    years = [word for word in figures if _YEAR.fullmatch(word)][:1]
    is_part = words[:1] in (["q"], ["h"]) and len(figures) == 2
    if not years and (named or is_part) and figures and len(figures[-1]) == 2:  # Jan-25, Q1 25
        years = figures[-1:]
    for year in years:
        figures.remove(year)
    rest = tuple(word for word in words if not word.isdecimal() and word not in _POSITIONS)
    return rest, (*map(int, years), *named, *map(int, figures))
