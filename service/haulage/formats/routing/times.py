"""The times and windows in the routing tables, all on one clock."""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import partial

from haulage.formats.routing.vocabulary.units import DAYS, HHMM, HOURS, MINUTES, SECONDS, SERIAL
from haulage.formats.tables.clock import Clock, is_time, is_unix_time
from haulage.formats.tables.columns import Table
from haulage.formats.tables.dates import DateOrder
from haulage.formats.tables.headings import Unit, word_set, words_of
from haulage.formats.tables.numbers import is_bare_number
from haulage.formats.tables.ranges import Range, parse_ranges, shows_twelve_hours
from haulage.v1.routing_pb2 import TimeWindow
from haulage.wire.values import timestamp

Span = tuple[float | None, float | None]

_LONGEST_NIGHT = 12 * 3600
TIME_COLUMN = re.compile("window|shift|break_(earliest|latest)|release")
_RANGE_COLUMN = re.compile(r"(pickup_|break_)?window(_[0-9]+)?|shift_hours")
_COULD_BE_HHMM = re.compile("0|(2[0-4]|[01]?[0-9])[.,]?[0-5][0-9]([0-5][0-9])?")
_WHOLE_HOUR = re.compile("2[0-4]|[01]?[0-9]")
_SERIAL_EPOCH, _SERIAL = datetime(1899, 12, 30), re.compile("[45][0-9]{4}([.,][0-9]+)?")  # 2009 to 2064
_DAY_WORDS = word_set("date day delivery visit service planned")


class Times:
    def __init__(
        self,
        tables: Sequence[Table],
        day: date | None,
        zone_name: str,
        on_plane: bool,
        names: re.Pattern[str] = TIME_COLUMN,
        order: DateOrder | None = None,
    ) -> None:
        columns = [(table, name) for table in tables for name in table.columns if names.search(name)]
        cells = {each: _times_in(*each) for each in columns}
        day = day or (_day_of_delivery(tables[0]) if zone_name else None)
        self.guessed_unit = _guess_unit(cells, on_plane)
        moments = {_dated(table.unit(name), text) for (table, name), texts in cells.items() for text in texts}
        self.clock = Clock(moments, day, zone_name, order)
        _notice_minutes_after_the_point(cells)
        bare = {each: set(filter(is_bare_number, texts)) for each, texts in cells.items()}
        self._has_points = not all(text.isdigit() for texts in bare.values() for text in texts)
        self._advice = _advised_unit(
            {text for (t, name), texts in bare.items() if not t.unit(name) for text in texts}
        )

    def moments(self, table: Table, column: str, is_end: bool = False) -> list[float | None]:
        return table.parsed(column, lambda text: self._moment(table, column, text, is_end=is_end))

    def spans(self, table: Table, start_column: str, end_column: str) -> list[Span]:
        starts, ends = self.moments(table, start_column), self.moments(table, end_column, is_end=True)
        for row, (start, end, text) in enumerate(zip(starts, ends, table.texts(end_column), strict=True)):
            if start is not None and end is not None and end < start:
                ends[row] = self._end(table, row, end_column, text, start)
        return list(zip(starts, ends, strict=True))

    def ranges(self, table: Table, column: str) -> list[list[Span]]:
        """Whole windows in each cell, as in `9:00-11:00; 14:00-16:00`."""

        parse = _range_parser(table, column)

        def check(text: str) -> list[Range]:
            ranges = parse(text)
            for end in filter(None, (end for each in ranges for end in each)):
                self._moment(table, column, end)
            return ranges

        def span(row: int, first: str, last: str) -> Span:
            start = self._moment(table, column, first) if first else None
            return start, self._end(table, row, column, last, start) if last else None

        return [
            [span(row, *each) for each in cell or ()] for row, cell in enumerate(table.parsed(column, check))
        ]

    def _end(self, table: Table, row: int, column: str, text: str, start: float | None) -> float:
        end = self._moment(table, column, text, start, is_end=True)
        if (
            start is not None
            and end - start > _LONGEST_NIGHT
            and self._moment(table, column, text, is_end=True) < start
        ):
            message = "is before its start, and was read as the next day; are the two swapped?"
            table.findings.warn("PAST_MIDNIGHT", table.place(row, column), message)
        return end

    def _moment(
        self, table: Table, column: str, text: str, after: float | None = None, is_end: bool = False
    ) -> float:
        if not is_bare_number(text := _dated(table.unit(column), text)):
            return self.clock.moment(text, after, is_end)
        if not (unit := table.unit(column)):
            others = [f"_{name}" for name in ("hhmm", "hours", "minutes", "seconds") if name != self._advice]
            flag = column_flag(table, column, f"{column}_{self._advice}")
            raise ValueError(
                f"{text!r} is not a time; write 8:00, or name the unit: {flag}, or {', '.join(others)}"
            )
        if unit == HHMM:
            has_hours = self._has_points or bool(_RANGE_COLUMN.fullmatch(column))
            return self.clock.moment(_with_colons(text, has_hours), after)
        return self.clock.moment(round(table.number(text) * unit.size, 3), after)


def window(span: Span) -> TimeWindow:
    start, end = (None if moment is None else timestamp(moment) for moment in span)
    return TimeWindow(start_time=start, end_time=end)


def column_flag(table: Table, column: str | int, ours: str) -> str:
    """Ready to paste into a shell."""
    return f"--column {shlex.quote(f'{table.heading(column)}={ours}')}"


def _dated(unit: Unit | None, text: str) -> str:
    """A spreadsheet's count of days as a date and time, to the minute. Other text stays as it is."""
    if unit != SERIAL or not is_bare_number(text):
        return text
    moment = _SERIAL_EPOCH + timedelta(minutes=round(1440 * float(text.replace(",", "."))))
    return str(moment if not text.isdigit() else moment.date())


def _with_colons(text: str, has_hours: bool) -> str:
    """830, 8.30 and, as a spreadsheet shortens that, 8.3. Where the table `has_hours`, 8 is 8:00."""
    hours, *minutes = re.split("[.,]", text)
    if minutes:
        return f"{hours}:{minutes[0]:0<2}"
    if _WHOLE_HOUR.fullmatch(text) and int(text):
        if not has_hours:
            raise ValueError(f"{text!r} could be {text}:00 or 0:{text:0>2}; write one of those")
        return f"{text}:00"
    return ":".join(re.findall("..?", text.zfill(4 if len(text) < 5 else 6)))


def _range_parser(table: Table, column: str) -> Callable[[str], list[Range]]:
    has_twelve_hours = any(map(shows_twelve_hours, set(table.sample(column, None))))
    return partial(parse_ranges, has_twelve_hours=has_twelve_hours)


def _times_in(table: Table, column: str) -> set[str]:
    texts = set(table.sample(column, None))
    if not _RANGE_COLUMN.fullmatch(column):
        return texts
    found, parse = set[str](), _range_parser(table, column)
    for text in texts:
        with suppress(ValueError):  # reported when the column is read
            found.update(*parse(text))
    return found - {""}


def _day_of_delivery(table: Table) -> date | None:
    """Where a column gives the same one for all."""
    for position in day_columns(table):
        if len(days := set(table.sample(position, None))) == 1:
            with suppress(ValueError):
                return date.fromisoformat((DateOrder(days, None).iso(min(days)) or "")[:10].replace("/", "-"))
            message = f"{min(days)!r} was not taken for the day of the plan; give that with --date"
            table.findings.warn("IGNORED", f"{table.source}, column {table.heading(position)}", message)
    return None


def day_columns(table: Table) -> Iterator[int]:
    for position in table.free_columns():
        words = set(words_of(table.headings[position]))
        if words & {"date", "day"} and words <= _DAY_WORDS:
            yield position


def _guess_unit(cells: Mapping[tuple[Table, str], set[str]], on_plane: bool) -> Unit | None:
    """Gives one unit to all the columns that have bare numbers and name none."""
    unstated = [
        (table, name)
        for (table, name), texts in cells.items()
        if any(map(is_bare_number, texts)) and not table.unit(name)
    ]
    in_ranges = all(_RANGE_COLUMN.fullmatch(name) for _, name in unstated)
    texts = {  # a typo says nothing of the other cells' unit
        text
        for each in unstated
        for text in cells[each]
        if is_bare_number(text) or (is_time(text) and not in_ranges)
    }
    if not (unit := _likely_unit(texts, on_plane, in_ranges)):
        return None
    for table, name in unstated:
        table.assign(table.columns.index(name), name, unit)
        if unit not in (HOURS, HHMM) and not all(map(is_unix_time, texts)):
            other = "seconds" if unit == MINUTES else "minutes"
            message = (
                f"has bare numbers, which were read as {unit.name}{' from midnight' * (unit != SERIAL)}; "
                f"if they are not, say so: {column_flag(table, name, f'{name}_{other}')}"
            )
            table.findings.warn("GUESSED_UNIT", f"{table.source}, column {table.heading(name)}", message)
    return unit


def _likely_unit(texts: set[str], on_plane: bool, in_ranges: bool) -> Unit | None:
    """Of times that are all bare numbers. None where they could well be read in two ways."""
    if not texts or not all(map(is_bare_number, texts)):
        return None
    largest = max(float(text.replace(",", ".")) for text in texts)
    if on_plane and 24 < largest <= 7 * 1440 and not any(re.match("0[0-9]", text) for text in texts):
        return MINUTES  # as the public benchmarks have them
    if all(map(_SERIAL.fullmatch, texts)) and not all(map(str.isdigit, texts)):
        return SERIAL  # as seconds, these would have no decimals
    if largest <= 1:
        return DAYS if largest % 1 else None  # a spreadsheet's time that has lost its format
    if in_ranges and all(map(_WHOLE_HOUR.fullmatch, texts)):
        return HOURS
    if all(_COULD_BE_HHMM.fullmatch(text) or (in_ranges and _WHOLE_HOUR.fullmatch(text)) for text in texts):
        is_padded = any(re.match("0[0-9]", text) for text in texts)
        return HHMM if is_padded or (in_ranges and not all(map(str.isdigit, texts))) else None
    return None if largest <= 24 else MINUTES if largest <= 2 * 1440 else SECONDS


def _advised_unit(texts: set[str]) -> str:
    """One that suits all the numbers whose unit could not be told."""
    if not all(map(_WHOLE_HOUR.fullmatch, texts)) and all(map(_could_be_on_a_clock, texts)):
        return HHMM.name
    return HOURS.name if all(float(text.replace(",", ".")) <= 24 for text in texts) else MINUTES.name


def _could_be_on_a_clock(text: str) -> bool:
    return bool(_COULD_BE_HHMM.fullmatch(text) or _WHOLE_HOUR.fullmatch(text))


def _notice_minutes_after_the_point(cells: Mapping[tuple[Table, str], set[str]]) -> None:
    """Under a heading that says hours, 10.30 and 12.45 are still times on a clock, and 10.25 is not."""
    columns = [(table, name) for table, name in cells if table.unit(name) == HOURS]
    texts = {text for each in columns for text in cells[each] if is_bare_number(text)}
    decimals = {text[-2:] for text in texts if not text.isdigit()}
    are_round = all(each[-1] in "05" for each in decimals) and decimals - {"00", "25", "50"}
    if (
        are_round
        and all(len(text) < 3 or not text.isdigit() for text in texts)
        and all(map(_could_be_on_a_clock, texts))
    ):
        for table, name in columns:
            table.assign(table.columns.index(name), name, HHMM)
