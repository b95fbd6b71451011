"""A table's cells as rows of text, and a CSV file as such."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple, Self

from haulage.core.diagnostics import Findings
from haulage.formats.text import read_text, unreadable

DecimalMark = Literal[".", ","]
MOST_CELLS = 20_000_000  # in a sheet of a workbook, where a few bytes can stand for a billion


class Uncalculated(str):
    """A formula that was saved without its value."""


class Formatted(str):
    """A number that its cell shows in another way, as 1,480.50 for 1480.5."""

    shown: str

    @classmethod
    def of(cls, plain: str, shown: str) -> Self:
        text = cls(plain)
        text.shown = shown
        return text


def as_shown(cell: str) -> str:
    return cell.shown if isinstance(cell, Formatted) else cell


class Merged(Formatted):
    """The text of a cell above, which reaches down over this one."""


class Merge(NamedTuple):
    top: int
    bottom: int  # the first row below it
    column: int


class Sheet(NamedTuple):
    name: str  # what the table is: "lanes"
    source: str  # where it is, for messages: "lanes.csv"
    rows: list[list[str]]
    likely_decimal_mark: DecimalMark | None
    has_uncalculated: bool = False


def read_csv(path: Path, findings: Findings, encoding: str | None = None) -> Sheet:
    text = read_text(path, findings, encoding)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(",;\t|", key=lambda candidate: _evenness(text[:50_000], candidate))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except (csv.Error, ValueError) as error:
        raise unreadable(f"{path.name}, row {reader.line_num}", str(error)) from error
    _check_quotes(path.name, text, delimiter, rows, findings)
    marks: dict[str, DecimalMark] = {",": ".", ";": ","}
    return Sheet(path.stem, path.name, rows, marks.get(delimiter))


def _check_quotes(name: str, text: str, delimiter: str, rows: list[list[str]], findings: Findings) -> None:
    """A stray quote would make one cell of all the rows up to the next quote."""
    if '"' not in text:
        return
    cells = ((number, cell) for number, row in enumerate(rows, 1) for cell in row)
    long = [(number, cell) for number, cell in cells if "\n" in cell and delimiter in cell]
    if not long:
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    sound_rows = 0
    with suppress(csv.Error):
        for _ in reader:
            sound_rows += 1
    width = max(map(len, rows))
    for number, cell in long:
        place = f"{name}, row {number}"
        message = f"the quote before {cell.partition(delimiter)[0][:30]!r} runs on over the lines below"
        if number == sound_rows + 1:
            raise unreadable(place, f"{message}; close it, or take it out")
        if cell.count(delimiter) >= width - 1 and re.search(rf"{re.escape(delimiter)}-?[0-9]", cell):
            findings.warn("LOOKS_LIKE_ROWS", place, f"{message}, so they were read as one cell")


def _evenness(sample: str, delimiter: str) -> tuple[int, bool, int]:
    """How many rows the delimiter cuts into equally many cells. Commas may be decimal, so lose ties."""
    try:
        rows = islice(csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True), 100)
        widths = Counter(len(row) for row in rows if len(row) > 1)
    except csv.Error:
        return 0, False, 0
    if not widths:
        return 0, delimiter == ",", 0
    width, count = widths.most_common(1)[0]
    return count, delimiter != ",", width
