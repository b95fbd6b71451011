"""Dates that have the day or the month first."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta

_LOCAL_DATE = re.compile(r"([0-9]{1,2})([./-])([0-9]{1,2})\2([0-9]{4}|(?<=/)[0-9]{2})(?:,? +(?=[0-9])|$)")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_DAY, _MONTH = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,10})"
_NAMED_DATES = [
    re.compile(rf"{first}[ ./-]*{second}[ .,/-]+(?P<year>[0-9]{{4}}|[0-9]{{2}})(?:,? +(?=[0-9])|$)", re.I)
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]
# In English, German, French, Dutch and Spanish. Any may be cut short.
_MONTHS = (
    "january januar jänner janvier januari enero",
    "february februar février februari febrero",
    "march märz mrz mars maart mrt marzo",
    "april avril abril",
    "may mai mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août augustus agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)


class DateOrder:
    """A table has one order throughout. Any of its dates may show which, and so may the day of the plan."""

    def __init__(self, cells: Iterable[str], day: date | None) -> None:
        found = [readings for cell in cells if (readings := iso_readings(cell))]
        orders = {"day", "month"}.intersection(*found)
        on_the_day = {order for order in orders for each in found if each[order].startswith(str(day))}
        self._orders = on_the_day or orders or {"day", "month"}

    def iso(self, text: str) -> str | None:
        """The cell with its date year first. None if that could be either of two days."""
        readings = iso_readings(text)
        texts = {readings[order] for order in self._orders if order in readings} or {text}
        return texts.pop() if len(texts) == 1 else None

    def settle_by_span(self, cells: Collection[str]) -> str:
        """Takes the order in which these doubtful dates lie closest together, and returns it."""

        def span(order: str) -> timedelta:
            days = [date.fromisoformat(iso_readings(cell)[order][:10]) for cell in cells]
            return max(days) - min(days)

        self._orders = {first := min(("day", "month"), key=span)}
        return first


def iso_readings(text: str) -> dict[str, str]:
    """By what comes first. Nobody who writes dots puts the month first."""
    text = text[weekday.end() :] if (weekday := _WEEKDAY.match(text)) else text
    if found := _LOCAL_DATE.match(text):
        first, second, digits = int(found[1]), int(found[3]), found[4]
        orders = {"day": (second, first)} | ({} if found[2] == "." else {"month": (first, second)})
    elif found := _NAMED_DATES[0].match(text) or _NAMED_DATES[1].match(text):
        digits = found["year"]
        orders = dict.fromkeys(("day", "month"), (_month(found["month"]), int(found["day"])))
    else:
        return {}
    year = int(digits.rjust(3, "0").rjust(4, "2"))
    readings = {}
    for order, (month, day) in orders.items():
        with suppress(ValueError):
            readings[order] = f"{date(year, month, day)} {text[found.end() :]}".strip()
    return readings


def _month(word: str) -> int:
    """0 for a word that is not the start of exactly one month."""
    numbers = [number for number, names in enumerate(_MONTHS, 1) if f" {word.lower()}" in f" {names}"]
    return numbers[0] if len(numbers) == 1 else 0
