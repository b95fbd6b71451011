"""Reads a network's columns: ids, lists, and amounts with their money and units."""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from itertools import islice
from math import inf, isnan, nan

import numpy as np

from haulage.core.diagnostics import LARGEST_NUMBER
from haulage.formats.network.measures import AMOUNT_WORDS, LENGTH_WORDS, Measures
from haulage.formats.network.spans import for_a_period
from haulage.formats.tables.columns import Table
from haulage.formats.tables.headings import word_set, words_of
from haulage.network import validation
from haulage.network.model import Floats, Indices

_NOTHING = frozenset(("-", "--", "\u2013", "\u2014", "n/a", "na", "n.a.", "none", "null"))
_ENDLESS = frozenset(("inf", "infinity", "infinite", "∞", "unlimited", "no limit"))
_NO_LANE = _NOTHING | _ENDLESS | {"x", "m", "no"}  # the textbooks' big M
_UNITS = word_set(AMOUNT_WORDS, LENGTH_WORDS)
_TOTAL = re.compile(
    r"(grand |sub-? ?|row |column )?(totals?|sum|summe|totaal|gesamt)\b.{0,12}", re.IGNORECASE
)
_MOST_SHOWN = 50_000
_MOST_COMPARED = 5_000


def amounts(table: Table, column: str | int, measures: Measures, meaning: str = "") -> Floats:
    """NaN where a cell is blank or at fault. Infinity is no limit, or as a lane's cost no lane.

    `meaning` is for a column whose heading names a site, a product or a period.
    """
    if isinstance(column, str) and not table.has(column):
        return np.full(len(table), nan)
    heading = "" if meaning else table.heading(column).partition(":")[0]
    meaning, place = (
        meaning or str(column).partition(":")[0],
        f"{table.source}, column {table.heading(column)}",
    )
    factor = measures.factor(meaning, words_of(heading), place)
    span = measures.spans.factor(meaning, words_of(heading), place) or 1.0
    values = table.numbers(
        column, nan, lambda text: amount(text, table.number, meaning, measures, place, factor, span)
    )
    if factor != 1:
        values *= factor
    if span != 1:
        values = for_a_period(values, span, meaning)
    if "cost" in meaning:
        position = column if isinstance(column, int) else table.columns.index(column)
        cells = table.shown(position) if len(table) < _MOST_SHOWN else table.sample(column)
        measures.note_money([heading, *(each for each in dict.fromkeys(cells) if not _is_plain(each))], place)
    is_wrong = (values < 0) | ((values > LARGEST_NUMBER) & (values < inf))
    if is_wrong.any():
        validation.check_amounts(table.findings, np.where(is_wrong, values, 0.0), place_in(table, column))
        values[is_wrong] = nan
    return values


def amount(
    text: str,
    number: Callable[[str], float],
    meaning: str,
    measures: Measures,
    place: str,
    factor: float = 1.0,
    span: float = 1.0,
) -> float:
    """In the unit of its heading, which `factor` and `span` turn into ours. Raises ValueError."""
    word = text.lower()
    if meaning in ("unit_cost", "distance_km") and word in _NO_LANE:
        return inf
    if word in _NOTHING:
        return nan
    if word in _ENDLESS and re.search("capacity$|supply|^max_|unmet", meaning):
        return inf
    try:
        return number(text)
    except ValueError:
        found = re.fullmatch(r"(.*?[0-9](?:\s*(?:[$£¥€]|[A-Z]{3}\b))?)\s*([^0-9.,].*)", text)
        words = ["million"] if found and found[2] == "M" else words_of(found[2]) if found else []
        is_length = meaning.endswith("km") or meaning in ("x", "y")
        if not found or not words or not set(words) <= _UNITS or ("m" in words and not is_length):
            raise
        if not is_length and set(words) & word_set(LENGTH_WORDS):
            raise ValueError(f"{text!r} goes by distance, which this column does not") from None
        own_span = measures.spans.factor(meaning, words, place) or span
        return number(found[1]) * measures.factor(meaning, words, place) / factor * (own_span / span)


def optional(table: Table, column: str | int, measures: Measures, meaning: str = "") -> list[float | None]:
    return [None if isnan(value) else value for value in amounts(table, column, measures, meaning).tolist()]


def counts(table: Table, column: str) -> list[int | None]:
    def parse(text: str) -> int:
        if not (value := table.number(text)).is_integer() or not 0 <= value < 2**31:
            raise ValueError(f"{text!r} is not a whole number of 0 or more")
        return int(value)

    return table.parsed(column, parse)


def shares(table: Table, column: str) -> list[float | None]:
    """90%, 90 and 0.9 are the same. One figure above 1 makes percentages of the whole column."""
    texts = table.texts(column)
    values = table.parsed(column, lambda text: table.number(text.removesuffix("%").strip()))
    bare = [value or 0 for text, value in zip(texts, values, strict=True) if "%" not in text]
    in_percent = max(bare, default=0) > 1
    return [
        value / 100 if value and (in_percent or "%" in text) else value
        for text, value in zip(texts, values, strict=True)
    ]


def names_in(text: str) -> list[str]:
    return [name for each in re.split("[;,|]", text) if (name := each.strip())]


def ids(table: Table, column: str) -> list[str]:
    texts = table.texts(column)
    for row in validation.faults(table.findings, np.array([not id for id in texts]), place_in(table, column)):
        table.error("REQUIRED", row, column, "is required")
    return texts


def distinct_ids(table: Table) -> list[str]:
    """Empty where an id is repeated."""
    found, first_use = ids(table, "id"), dict[str, int]()
    for row, id in enumerate(found):
        if id and first_use.setdefault(id, row) != row:
            table.error("DUPLICATE_ID", row, "id", f"is already the id of {table.place(first_use[id])}", id)
            found[row] = ""
    return found


def numbered(keys: Sequence[object]) -> Indices:
    """Equal keys get equal numbers, in the order of their first use."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def place_in(table: Table, column: str | int | None = None) -> validation.Place:
    return lambda row: (table.place(row, column), "")


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(label) is not None


def holds_numbers(table: Table, position: int) -> bool:
    sample = table.sample(position)
    figures = sum(bool(re.match(r"\W{0,2}[0-9]", each)) or each.lower() in _NO_LANE for each in sample)
    return 2 * figures > len(sample)


def likewise(count: int) -> str:
    return f" (likewise {count - 1:,} more)" if count > 1 else ""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message, or nothing."""
    spellings = {each.casefold(): each for each in islice(known, _MOST_COMPARED)}
    alike = get_close_matches(name.casefold()[:60], spellings, 1, 0.75)
    return f"; did you mean {spellings[alike[0]]!r}?" if alike else ""


def _is_plain(text: str) -> bool:
    return text.replace(".", "").isdecimal()
