"""Tables as people save them: found under a title, and read by column with errors that name their place."""

import re
import statistics
from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from haulage.core.diagnostics import Findings
from haulage.formats.tables.numbers import decimal_marks, parse_number
from haulage.formats.tables.sheets import DecimalMark, Sheet, read_csv, read_workbook
from haulage.formats.text import unreadable

T = TypeVar("T")

CSV_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")

# The usual names for a column, tried in order where its own is absent.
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
    "service_minutes": ("service", "service_time", "service_min"),
    "window_start": ("tw_start", "earliest", "ready_time", "opens", "time_from"),
    "window_end": ("tw_end", "latest", "due_time", "closes", "time_to"),
    "type": ("kind", "stop_type"),
    "start": ("depot", "start_depot", "start_location"),
    "end": ("end_depot", "end_location"),
    "allowed_vehicles": ("vehicles",),
    "speed_kmh": ("speed",),
    "skills": ("skill", "required_skills"),
}
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "x"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}


def plain_name(heading: str) -> str:
    """`Unit Cost: Peas` is `unit_cost:Peas`. After a colon comes the user's own name, as typed."""
    name, colon, own = heading.partition(":")
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.strip())
    return re.sub(r"[\W_]+", "_", words.lower()).strip("_") + colon + own.strip()


class Table:
    """Rows are counted from 0 here, and as the user's spreadsheet counts them in messages.

    Faults in cells are collected in `findings`, which all the tables of one input share.
    """

    def __init__(self, sheet: Sheet, findings: Findings) -> None:
        self.name, self.source, self.findings = plain_name(sheet.name), sheet.source, findings
        self._likely_decimal_mark = sheet.likely_decimal_mark
        numbers = [number for number, row in enumerate(sheet.rows, 1) if "".join(row).strip()]
        top = _header_position([sheet.rows[number - 1] for number in numbers[:50]])
        self.headings = [cell.strip() for cell in sheet.rows[numbers[top] - 1]] if numbers else []
        self.columns = [plain_name(heading) for heading in self.headings]
        self._row_numbers = numbers[top + 1 :]
        self._rows = [sheet.rows[number - 1] for number in self._row_numbers]
        self._read: set[int] = set()
        self._even_out_rows()

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, column: str) -> bool:
        return self._position(column) is not None

    def require(self, *columns: str) -> bool:
        """Reports each of the columns that is absent, and says whether all are there."""
        missing = [column for column in columns if not self.has(column)]
        for column in missing:
            found = ", ".join(map(repr, filter(None, self.headings[:12]))) or "none"
            self.findings.error("MISSING_COLUMN", self.source, f"needs a column {column!r}; it has {found}")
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
        self._read.add(position)
        return [row[position].strip() for row in self._rows]

    def parsed(self, column: str | int, parse: Callable[[str], T]) -> list[T | None]:
        """None for an empty cell, and for one whose ValueError is reported."""
        values: list[T | None] = []
        for row, text in enumerate(self.texts(column)):
            try:
                values.append(parse(text) if text else None)
            except ValueError as error:
                self.error("UNREADABLE_CELL", row, column, str(error))
                values.append(None)
        return values

    def numbers(self, column: str | int, default: float = 0.0) -> NDArray[np.float64]:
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
        return np.array([default if value is None else value for value in self.parsed(column, self.number)])

    def number(self, text: str) -> float:
        return parse_number(text, self._decimal_mark)

    def coordinate(self, text: str) -> float:
        """No coordinate has thousands, so either mark is a decimal one."""
        return parse_number(text, "," if "," in text else ".")

    def peek(self, names: re.Pattern[str]) -> list[str]:
        """The cells of the matching columns, which do not count as read."""
        positions = [position for position, name in enumerate(self.columns) if names.search(name)]
        return [row[position].strip() for row in self._rows for position in positions]

    def flags(self, column: str) -> list[bool | None]:
        return self.parsed(column, _parse_flag)

    def has_cells(self, column: str | int) -> bool:
        return self._position(column) is not None and any(self.texts(column))

    def place(self, row: int, column: str | int | None = None) -> str:
        place = f"{self.source}, row {self._row_numbers[row]}"
        if column is None:
            return place
        position = self._position(column)
        return f"{place}, column {column if position is None else self.headings[position]}"

    def error(self, reason: str, row: int, column: str | int | None, message: str, id: str = "") -> None:
        self.findings.error(reason, self.place(row, column), message, id)

    def unread_columns(self) -> list[int]:
        return [position for position, name in enumerate(self.columns) if name and position not in self._read]

    def warn_of_unread_columns(self) -> None:
        for position in self.unread_columns():
            message = f"the column {self.headings[position]!r} is not known, and was left out"
            self.findings.warn("UNKNOWN_COLUMN", self.source, message)

    def _position(self, column: str | int) -> int | None:
        if isinstance(column, int):
            return column
        for name in (column, *SYNONYMS.get(column, ())):
            if name in self.columns:
                return self.columns.index(name)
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


def _parse_flag(text: str) -> bool:
    if text.lower() not in _TRUTH:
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


def read_tables(path: Path, findings: Findings | None = None) -> dict[str, Table]:
    """A folder's CSV files, a workbook's sheets, or one CSV file, by their plain names."""
    findings = Findings() if findings is None else findings
    sheets: Iterable[Sheet]
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if not file.name.startswith((".", "~"))]
        sheets = (read_csv(file, findings) for file in files if file.suffix.lower() in (".csv", ".tsv"))
    elif path.suffix.lower() in WORKBOOK_SUFFIXES:
        sheets = (sheet for sheet in read_workbook(path) if any(map(any, sheet.rows)))
    else:
        sheets = [read_csv(path, findings)]
    tables: dict[str, Table] = {}
    for sheet in sheets:
        table = Table(sheet, findings)
        if (twin := tables.setdefault(table.name, table)) is not table:
            raise unreadable(path, f"{twin.source} and {table.source} are both the table {table.name!r}")
    if not tables:
        raise unreadable(path, "holds no table")
    return tables
