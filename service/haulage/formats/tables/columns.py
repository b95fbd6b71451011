"""Tables as people save them: found under a title, and read by column with errors that name their place."""

import re
import shlex
import statistics
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from haulage.core.diagnostics import Findings, refuse
from haulage.formats.tables.headings import Match, Meaning, Unit, words_of
from haulage.formats.tables.numbers import decimal_marks, parse_number
from haulage.formats.tables.sheets import DecimalMark, Merged, Sheet, Uncalculated, as_shown
from haulage.formats.tables.totals import total_rows

T = TypeVar("T")

# What --column may say of a column, besides the name of one of ours.
ATTRIBUTE, IGNORE = "attribute", "ignore"
# In a table without a vocabulary, the usual names for a column, tried in order where its own is absent.
SYNONYMS = {
    "id": (
        "stop_id",
        "order_id",
        "vehicle_id",
        "site_id",
        "stop",
        "order",
        "vehicle",
        "site",
        "code",
        "name",
    ),
    "latitude": ("lat",),
    "longitude": ("lng", "lon", "long"),
    "x": ("x_km",),
    "y": ("y_km",),
    "from": ("origin", "source", "from_site"),
    "to": ("destination", "target", "to_site"),
    "site": ("site_id",),
    "product": ("product_id", "sku", "item"),
    "quantity": ("qty",),
    "supply": ("stock",),
    "unit_cost": ("cost", "cost_per_unit"),
    "open_cost": ("opening_cost",),
    "vehicle": ("vehicle_id", "driver", "route"),
    "stop": ("stop_id", "order", "order_id", "id"),
}
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "x"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}


def plain_name(heading: str) -> str:
    """`Unit Cost: Peas` is `unit_cost:Peas`. After a colon comes the user's own name, as typed."""
    name, colon, own = heading.rstrip(": ").partition(":")
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.strip())
    return re.sub(r"[\W_]+", "_", words.lower()).strip("_") + colon + own.strip()


class Reading(NamedTuple):
    """How a column was read."""

    source: str
    heading: str
    name: str  # empty if it was left out
    unit: str
    example: str


class Table:
    """Rows are counted from 0 here, and as the user's spreadsheet counts them in messages.

    Faults in cells are collected in `findings`, which all the tables of one input share. `renames` gives the
    user's word for what a heading means, by its plain name.
    """

    def __init__(self, sheet: Sheet, findings: Findings, renames: Mapping[str, str] | None = None) -> None:
        self.name, self.source, self.findings = plain_name(sheet.name), sheet.source, findings
        self._likely_decimal_mark, self._has_uncalculated = sheet.likely_decimal_mark, sheet.has_uncalculated
        numbers = [number for number, row in enumerate(sheet.rows, 1) if "".join(row).strip()]
        top = _header_position([sheet.rows[number - 1] for number in numbers[:50]])
        self.headings = [cell.strip() for cell in sheet.rows[numbers[top] - 1]] if numbers else []
        told = [(renames or {}).get(plain_name(heading).casefold()) for heading in self.headings]
        self.renamed = {position: name for position, name in enumerate(told) if name}
        self.labels = [name or heading for name, heading in zip(told, self.headings, strict=True)]
        self.columns = [
            "" if name == IGNORE else plain_name(name or heading)
            for name, heading in zip(told, self.headings, strict=True)
        ]
        self._synonyms: Mapping[str, Iterable[str]] = SYNONYMS
        self._units: dict[int, Unit] = {}
        self._row_numbers = numbers[top + 1 :]
        self._rows = [sheet.rows[number - 1] for number in self._row_numbers]
        self._read: dict[int, str] = {}
        self._text_cells: dict[int, Collection[int]] = {}  # the numbers of their rows, by position
        self._even_out_rows()

    def __len__(self) -> int:
        return len(self._rows)

    def interpret(self, vocabulary: Iterable[Meaning]) -> dict[str, list[int]]:
        """Names the columns as the vocabulary does. Returns all that could have each name, the best first."""
        matches: dict[str, list[tuple[tuple[int, ...], int, Match]]] = defaultdict(list)
        for position, label in enumerate(self.labels):
            is_told, words = position in self.renamed, words_of(label)
            sample = self.sample(position)
            found = (meaning.match(words, sample, is_told) for meaning in vocabulary)
            if match := next(filter(None, found), None):
                matches[match.name].append((() if is_told else match.rank, position, match))
        self.forget_meanings()
        for name, rivals in matches.items():
            rivals.sort()
            self.assign(rivals[0][1], name, rivals[0][2].unit)
        return {name: [position for _, position, _ in rivals] for name, rivals in matches.items()}

    def forget_meanings(self) -> None:
        self.columns, self._synonyms = [""] * len(self.columns), {}

    def assign(self, position: int, name: str, unit: Unit | None = None) -> None:
        self.columns = ["" if each == name else each for each in self.columns]
        self.columns[position] = name
        if unit:
            self._units[position] = unit

    def read_as(self, position: int, name: str) -> None:
        """For a column that is read by its position, as one of a matrix's thousands is."""
        self.columns[position] = self._read[position] = name

    def keep_as_text(self, column: str | int) -> None:
        if (position := self._position(column)) is not None:
            self.columns[position], self.renamed[position] = "", ATTRIBUTE
            self.labels[position] = ATTRIBUTE
            self._read.pop(position, None)
            self._units.pop(position, None)
            self._text_cells.pop(position, None)

    def keep_cells_as_text(self, position: int, row_numbers: Collection[int]) -> None:
        """They are read as empty, and are all that is `shown` of their column."""
        self._text_cells[position] = row_numbers

    def text_cells(self, position: int) -> Collection[int]:
        return self._text_cells.get(position, ())

    def drop_rows(self, row_numbers: Collection[int]) -> None:
        kept = [at for at, number in enumerate(self._row_numbers) if number not in row_numbers]
        self._rows, self._row_numbers = (
            [self._rows[at] for at in kept],
            [self._row_numbers[at] for at in kept],
        )

    def free_columns(self) -> list[int]:
        """Those that have a heading, and as yet no meaning."""
        return [
            position
            for position, heading in enumerate(self.headings)
            if heading
            and not self.columns[position]
            and self.renamed.get(position) not in (ATTRIBUTE, IGNORE)
        ]

    def drop_totals(self, *vital: str) -> None:
        positions = [self.columns.index(column) for column in vital if self.has(column)]
        for row in reversed(total_rows(self._rows, self.number, positions)):
            self.findings.warn("TOTALS_ROW", self.place(row), "sums up other rows, and was left out")
            del self._rows[row], self._row_numbers[row]

    def require_rows(self) -> None:
        """Raises InvalidInputError, since all else that could be said of such a table would mislead."""
        if not self._rows:
            message = "has headings, but no rows under them" if self.headings else "is empty"
            refuse("EMPTY_TABLE", self.source, message)

    def is_told(self, column: str | int) -> bool:
        """The user has said what it is."""
        return self._position(column) in self.renamed

    def is_read(self, position: int) -> bool:
        return position in self._read

    def has(self, column: str) -> bool:
        return self._position(column) is not None

    def heading(self, column: str | int) -> str:
        position = self._position(column)
        return str(column) if position is None else self.headings[position]

    def unit(self, column: str | int) -> Unit | None:
        return self._units.get(position) if (position := self._position(column)) is not None else None

    def sample(self, column: str | int, count: int | None = 50) -> list[str]:
        """The first cells that are filled, and not kept as text. They do not count as read."""
        if (position := self._position(column)) is None:
            return []
        aside, rows = self._text_cells.get(position, ()), zip(self._row_numbers, self._rows, strict=True)
        return list(
            islice(filter(None, (row[position].strip() for at, row in rows if at not in aside)), count)
        )

    def peek(self, position: int) -> list[str]:
        """A whole column, which does not count as read."""
        return [row[position].strip() for row in self._rows]

    def row_number(self, row: int) -> int:
        return self._row_numbers[row]

    def require(self, *columns: str) -> bool:
        """Reports each of the columns that is absent, and says whether all are there."""
        missing = [column for column in columns if not self.has(column)]
        for column in missing:
            found = ", ".join(map(repr, filter(None, self.headings[:12]))) or "none"
            self.findings.error(
                "MISSING_COLUMN",
                self.source,
                f"needs a column {column!r}; it has {found}. Say which it is with --column THEIRS={column}",
            )
        return not missing

    def named_columns(self, prefix: str, known: Collection[str] = ()) -> dict[str, str]:
        """Columns such as `unit_cost:NAME`, by the name, in the letter case that `known` gives it."""
        spellings = {name.casefold(): name for name in known}
        columns = {
            column.partition(":")[2]: column for column in self.columns if column.startswith(f"{prefix}:")
        }
        return {
            name if name in known else spellings.get(name.casefold(), name): column
            for name, column in columns.items()
        }

    def texts(self, column: str | int) -> list[str]:
        """A column by name or position, trimmed. An absent one is all empty."""
        position = self._position(column)
        if position is None:
            return [""] * len(self)
        is_first_reading = position not in self._read
        self._read.setdefault(position, column if isinstance(column, str) else ATTRIBUTE)
        texts = self.peek(position)
        for row, cells in enumerate(self._rows if self._has_uncalculated else ()):
            if isinstance(cells[position], Uncalculated):
                message = f"{texts[row]!r} is a formula with no stored value; open the file and save it again"
                if is_first_reading:
                    self.error("UNREADABLE_CELL", row, position, message)
        if aside := self._text_cells.get(position):
            return ["" if at in aside else text for at, text in zip(self._row_numbers, texts, strict=True)]
        return texts

    def shown(self, position: int) -> list[str]:
        """A column that is for people, with its numbers as the workbook formats them."""
        self.texts(position)
        texts = [as_shown(row[position]).strip() for row in self._rows]
        if (aside := self._text_cells.get(position)) and self.columns[position]:
            return [text if at in aside else "" for at, text in zip(self._row_numbers, texts, strict=True)]
        return texts

    def parsed(self, column: str | int, parse: Callable[[str], T]) -> list[T | None]:
        """None for an empty cell, and for one whose ValueError is reported."""
        values: list[T | None] = []
        parse = cache(parse)  # most columns have few different cells
        for row, text in enumerate(self.texts(column)):
            try:
                values.append(parse(text) if text else None)
            except ValueError as error:
                if not isinstance(self._rows[row][self._position(column) or 0], Uncalculated):
                    self.error("UNREADABLE_CELL", row, column, str(error))
                values.append(None)
        return values

    def once(self, column: str | int, values: list[T | None]) -> list[T | None]:
        """An amount in a cell that is merged over several rows counts in the first alone."""
        if (at := self._position(column)) is None:
            return values
        return [
            None if isinstance(row[at], Merged) else value
            for row, value in zip(self._rows, values, strict=True)
        ]

    def numbers(
        self, column: str | int, default: float = 0.0, parse: Callable[[str], float] | None = None
    ) -> NDArray[np.float64]:
        """`parse` is for a column in which not every cell is a plain number."""
        texts = self.texts(column)
        if not any(texts):
            return np.full(len(self), default)
        if self._decimal_mark == ".":
            try:  # a million plain numbers should not each meet a regular expression
                values = np.array([float(text or 0) for text in texts])
                if np.isfinite(values).all():
                    return np.where([not text for text in texts], default, values) if "" in texts else values
            except ValueError:
                pass
        parsed = self.parsed(column, parse or self.number)
        return np.array([default if value is None else value for value in parsed])

    def number(self, text: str) -> float:
        return parse_number(text, self._decimal_mark)

    def flags(self, column: str) -> list[bool | None]:
        return self.parsed(column, parse_flag)

    def has_cells(self, column: str | int) -> bool:
        return self._position(column) is not None and any(self.texts(column))

    def place(self, row: int, column: str | int | None = None) -> str:
        place = f"{self.source}, row {self._row_numbers[row]}"
        return place if column is None else f"{place}, column {self.heading(column)}"

    def error(self, reason: str, row: int, column: str | int | None, message: str, id: str = "") -> None:
        self.findings.error(reason, self.place(row, column), message, id)

    def unread_columns(self) -> list[int]:
        """But for those that the user has said to ignore."""
        positions = (position for position, heading in enumerate(self.headings) if heading)
        return [each for each in positions if each not in self._read and self.renamed.get(each) != IGNORE]

    def text_columns(self) -> list[int]:
        """Those with cells that are only for people."""
        return sorted({*self.unread_columns(), *self._text_cells})

    def warn_of_unread_columns(self) -> None:
        for position in self.unread_columns():
            heading = self.headings[position]
            flag = f"--column {shlex.quote(f'{heading}=OURS')}"
            message = f"the column {heading!r} is not known, and was left out; if it is one of ours: {flag}"
            self.findings.warn("UNKNOWN_COLUMN", self.source, message)

    def readings(self) -> Iterator[Reading]:
        for position, heading in enumerate(self.headings):
            if heading:
                name, unit = self._read.get(position, ""), self._units.get(position)
                example = self.sample(position, 2)[-1:]  # the first row is often the depot
                yield Reading(self.source, heading, name, unit.name if unit else "", "".join(example))

    def _position(self, column: str | int) -> int | None:
        if isinstance(column, int):
            return column
        for name in (column, *self._synonyms.get(column, ())):
            if name and name in self.columns:
                told = (position for position in self.renamed if self.columns[position] == name)
                return next(told, self.columns.index(name))
        return None

    @cached_property
    def _decimal_mark(self) -> DecimalMark | None:
        marks = decimal_marks(cell.strip() for row in self._rows[:200] for cell in row[:50])
        if not marks:
            return self._likely_decimal_mark
        return marks.pop() if len(marks) == 1 else None

    def _even_out_rows(self) -> None:
        width = len(self.columns)
        for position, heading in enumerate(self.headings):
            if heading and self.headings.index(heading) != position:
                self.findings.error("DUPLICATE_COLUMN", self.source, f"has two columns named {heading!r}")
        for index, row in enumerate(self._rows):
            if len(row) < width:
                row.extend([""] * (width - len(row)))
            elif len(row) > width and "".join(row[width:]).strip():
                message = (
                    f"has {len(row)} cells under {width} headings; is a comma in a name or number unquoted?"
                )
                self.error("TOO_MANY_CELLS", index, None, message)


def is_flag(text: str) -> bool:
    return text.lower() in _TRUTH


def parse_flag(text: str) -> bool:
    if not is_flag(text):
        raise ValueError(f"{text!r} is neither yes nor no")
    return _TRUTH[text.lower()]


def _header_position(rows: list[list[str]]) -> int:
    """The first row that is as wide as the table. A title above it is narrower."""
    filled = [[position for position, cell in enumerate(row) if cell.strip()] for row in rows]
    usual_width = statistics.median_high(cells[-1] for cells in filled) if filled else 0
    for position, cells in enumerate(filled):
        if len(cells) > 1 and cells[-1] >= usual_width and not rows[position][0].startswith("#"):
            return position
    return 0
