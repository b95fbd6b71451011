"""Reads the cells of a CSV file or a workbook as rows of text."""

import csv
import datetime
import io
import re
import warnings
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any, Literal, NamedTuple

from haulage.core.diagnostics import Findings
from haulage.formats.text import read_bytes, read_text, unreadable

DecimalMark = Literal[".", ","]


class Sheet(NamedTuple):
    name: str  # what the table is: "lanes"
    source: str  # where it is, for messages: "lanes.csv"
    rows: list[list[str]]
    likely_decimal_mark: DecimalMark | None


def read_csv(path: Path, findings: Findings) -> Sheet:
    text = read_text(path, findings)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(",;\t|", key=lambda candidate: _evenness(text[:50_000], candidate))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except (csv.Error, ValueError) as error:
        raise unreadable(f"{path.name}, row {reader.line_num}", str(error)) from error
    marks: dict[str, DecimalMark] = {",": ".", ";": ","}
    return Sheet(path.stem, path.name, rows, marks.get(delimiter))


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


def read_workbook(path: Path) -> list[Sheet]:
    import openpyxl  # slow to import, and most runs read no workbook

    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            return [
                Sheet(
                    sheet.title, f"{path.name}, sheet {sheet.title}", _rows(sheet, formulas[sheet.title]), "."
                )
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            ]
    except Exception as error:  # a damaged file can fail anywhere in the zip, XML and cell readers
        raise unreadable(path, f"is not a readable .xlsx workbook ({error})") from error


def _rows(values: Any, formulas: Any) -> list[list[str]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs record a wrong size
    return [
        # A formula that was never calculated has no value. Its text then fails as a number, with its place.
        [
            _text(cell if cell.value is not None or cell.data_type == "str" else source)
            for cell, source in cells
        ]
        for cells in map(zip, values.iter_rows(), formulas.iter_rows())
    ]


def _text(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int() | float() if value == int(value):
            padding = cell.number_format if re.fullmatch("0+", cell.number_format or "") else ""
            return str(int(value)).zfill(len(padding))
        case datetime.datetime() if value.year <= 1900:  # a time of 24:00 or later
            return _clock(value - datetime.datetime(1899, 12, 31))
        case datetime.timedelta():
            return _clock(value)
        case datetime.date() | datetime.time():
            return value.isoformat()
    return str(value)


def _clock(since_midnight: datetime.timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
