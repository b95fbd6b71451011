"""What the names of periods say of their order and their length."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from itertools import pairwise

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
_MONTHS = {
    name[:length]
    for cycle in map(str.split, _CYCLES)
    if len(cycle) == 12
    for name in cycle
    for length in (3, 4, len(name))
}
_SIGNS = {"week": "w wk cw kw week", "month": "m month", "quarter": "q quarter", "year": "y fy year"}
_DAYS = {"week": range(7, 8), "month": range(28, 32), "quarter": range(89, 93), "year": range(365, 367)}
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


def length_of(names: Collection[str], headings: Collection[str] = ()) -> str:
    """Week, month, quarter or year. Empty unless the names, or the headings over bare numbers, say so."""
    if len(names) < 2:
        return ""
    if days := _days(names):
        gaps = {(later - earlier).days for earlier, later in pairwise(sorted(days))}
        return next((name for name, usual in _DAYS.items() if gaps <= set(usual)), "")
    words = {word for name in names for word in _words(name) if not word.isdecimal()}
    figures = sorted(_key(name)[1] for name in names)
    # January, April and July are not three months on end.
    if not all(figures) or not all(map(_follows, figures, figures[1:])):
        return ""
    if words and words <= _MONTHS:
        return "month"
    said = words or {word for heading in headings for word in _words(heading)}
    if length := next((name for name, signs in _SIGNS.items() if said & set(signs.split())), ""):
        return length
    if words or not all(_YEAR.fullmatch(str(each[0])) for each in figures):
        return ""
    is_months = all(
        re.fullmatch(r"[0-9]{4}[-/.](0[1-9]|1[0-2])|(0[1-9]|1[0-2])[-/.][0-9]{4}", n) for n in names
    )
    return "month" if is_months else "year" if {len(each) for each in figures} == {1} else ""


def _follows(earlier: tuple[int, ...], later: tuple[int, ...]) -> bool:
    return later[-1] == earlier[-1] + 1 if earlier[:-1] == later[:-1] else later[-1] == 1


def _days(names: Collection[str]) -> list[date]:
    """Empty unless all are dates."""
    found = [each for each in map(_DATE.fullmatch, names) if each]
    try:
        if len(found) < len(names):
            return [date.fromisoformat(name) for name in names]
        # With the month first, the second figure is above 12 somewhere, or the same throughout.
        seconds = {int(each[2]) for each in found}
        day, month = (2, 1) if max(seconds) > 12 or len(seconds) == 1 else (1, 2)
        return [date(2000 + int(each[3]) % 100, int(each[month]), int(each[day])) for each in found]
    except ValueError:
        return []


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
