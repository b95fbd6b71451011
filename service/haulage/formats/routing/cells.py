"""The kinds of cell that the routing tables share."""

import re
from collections.abc import Iterator

from haulage.formats.tables.clock import Clock, parse_clock_duration
from haulage.formats.tables.columns import Table
from haulage.v1.routing_pb2 import TimeWindow
from haulage.wire.values import timestamp

Span = tuple[float | None, float | None]

_LONGEST_NIGHT = 12 * 3600


def names(table: Table, column: str) -> list[list[str]]:
    """Several names in a cell, apart by semicolons, commas or bars."""
    return [
        [name.strip() for name in re.split("[;,|]", text) if name.strip()] for text in table.texts(column)
    ]


def optional_numbers(table: Table, column: str | int) -> list[float | None]:
    return table.parsed(column, table.number)


def counts(table: Table, column: str) -> list[int | None]:
    def parse(text: str) -> int:
        if (number := table.number(text)) != int(number) or not 0 <= number < 2**31:
            raise ValueError(f"{text!r} is not a count")
        return int(number)

    return table.parsed(column, parse)


def minutes(table: Table, column: str | int) -> list[float | None]:
    """In seconds."""

    def parse(text: str) -> float:
        seconds = parse_clock_duration(text)
        return 60 * table.number(text) if seconds is None else seconds

    return table.parsed(column, parse)


def spans(table: Table, start_column: str, end_column: str, clock: Clock) -> list[Span]:
    starts, ends = table.parsed(start_column, clock.parse), table.parsed(end_column, clock.parse)
    found: list[Span] = []
    for row, (start, end, text) in enumerate(zip(starts, ends, table.texts(end_column), strict=True)):
        later = None if end is None else clock.end_after(start, end, text)
        if start is not None and later is not None and later != end and later - start > _LONGEST_NIGHT:
            message = "is before its start, and was read as the next day; are the two swapped?"
            table.findings.warn("PAST_MIDNIGHT", table.place(row, end_column), message)
        found.append((start, later))
    return found


def suffixes(table: Table, *columns: str) -> Iterator[str]:
    """For columns that come in numbered sets: nothing for the first, then `_2`, `_3` and so on."""
    yield ""
    numbered = (re.fullmatch(r"(\w+?)_?([0-9]{1,2})", column) for column in table.columns)
    yield from dict.fromkeys(found[0][len(found[1]) :] for found in numbered if found and found[1] in columns)


def window(span: Span) -> TimeWindow:
    start, end = (None if moment is None else timestamp(moment) for moment in span)
    return TimeWindow(start_time=start, end_time=end)
