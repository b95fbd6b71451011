"""Reads the visible sheets of a workbook: .xlsx, .xls or .ods, whatever its name says."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from haulage.formats.tables.number_formats import number_text
from haulage.formats.tables.ods import ods_sheets
from haulage.formats.tables.sheets import MOST_CELLS, Merge, Merged, Sheet, Uncalculated, as_shown
from haulage.formats.text import read_bytes, unreadable

Rows = list[list[str]]

_XLS_MARKS = (b"\xd0\xcf\x11\xe0", b"\x09\x00", b"\x09\x02", b"\x09\x04", b"\x09\x08")
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]{1,3}[0-9]+:[A-Z]{1,3}[0-9]+)"')
_DAY_ZERO = {False: datetime.datetime(1899, 12, 31), True: datetime.datetime(1904, 1, 1)}  # by is_1904


def is_workbook(path: Path) -> bool:
    """Some programs export plain text under the name .xls."""
    return read_bytes(path).startswith((b"PK", *_XLS_MARKS)) or path.suffix.lower() != ".xls"


def read_workbook(path: Path, encoding: str | None = None) -> list[Sheet]:
    data = read_bytes(path)
    try:
        if data.startswith(_XLS_MARKS):
            sheets = list(_xls_sheets(data, encoding))
        elif "content.xml" in (archive := zipfile.ZipFile(io.BytesIO(data))).namelist():
            sheets = [
                (name, [[_text(*cell) for cell in row] for row in rows], merges)
                for name, rows, merges in ods_sheets(archive)
            ]
        else:
            sheets = list(_xlsx_sheets(data, archive))
    except Exception as error:  # a damaged file can fail anywhere in the zip, XML and cell readers
        raise unreadable(path, f"is not a readable {path.suffix.lower()} workbook ({error})") from error
    for _, rows, merges in sheets:
        _fill_down(rows, merges)
    return [
        Sheet(
            name, f"{path.name}, sheet {name}", rows, ".", any(Uncalculated in map(type, row) for row in rows)
        )
        for name, rows, _ in sheets
    ]


def _fill_down(rows: Rows, merges: Iterable[Merge]) -> None:
    """Into the rows that have something of their own, since others only make a row look taller."""
    for top, bottom, column in merges:
        if top < len(rows) and column < len(rows[top]) and (text := rows[top][column]):
            for row in filter(any, rows[top + 1 : bottom]):
                row += [""] * (column + 1 - len(row))
                row[column] = row[column] or Merged.of(text, as_shown(text))


def _xlsx_sheets(data: bytes, archive: zipfile.ZipFile) -> Iterator[tuple[str, Rows, list[Merge]]]:
    import openpyxl  # slow to import, and most runs read no workbook
    from openpyxl.worksheet.cell_range import CellRange

    def merges(sheet: Any) -> list[Merge]:  # which openpyxl's quick mode leaves out
        found = _MERGED_RANGE.findall(archive.read(sheet._worksheet_path))
        ranges = (CellRange(each.decode()) for each in found)
        return [Merge(each.min_row - 1, each.max_row, each.min_col - 1) for each in ranges]

    def text(cell: Any, source: Any) -> str:
        if cell.value is None and cell.data_type != "str" and source.value is not None:
            return Uncalculated(getattr(source.value, "text", source.value))
        return _text(cell.value, cell.number_format or "", values.epoch.year == 1904)

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
        for sheet in (each for each in values.worksheets if each.sheet_state == "visible"):
            twins: tuple[Any, Any] = sheet, formulas[sheet.title]
            for twin in twins:
                twin.reset_dimensions()  # some programs record a wrong size
            rows, cells = [], 0
            for row in zip(*twins, strict=True):
                rows.append(list(map(text, *row)))
                if (cells := cells + 1 + len(rows[-1])) > MOST_CELLS:
                    raise ValueError(f"a sheet has over {MOST_CELLS:,} cells")
            yield sheet.title, rows, merges(sheet)


def _xls_sheets(data: bytes, encoding: str | None) -> Iterator[tuple[str, Rows, list[Merge]]]:
    import xlrd

    def text(cell: Any) -> str:
        value, form = cell.value, book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_time = value < 60
            value = datetime.timedelta(value) if is_time else xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        return _text(value, (form and form.format_str) or "")

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, encoding_override=encoding, logfile=io.StringIO()
    )
    for sheet in book.sheets():
        if not sheet.visibility:
            merges = [Merge(*each[:3]) for each in sheet.merged_cells]
            yield sheet.name, [list(map(text, row)) for row in sheet.get_rows()], merges


def _text(value: object, form: str, is_1904: bool = False) -> str:
    match value:
        case None:
            return ""
        case str():
            return value
        case bool():
            return str(value).lower()
        case int() | float():
            return number_text(value, form)
        case datetime.datetime() if value.year <= _DAY_ZERO[is_1904].year + 1:  # a time of 24:00 or later
            return _clock(value - _DAY_ZERO[is_1904])
        case datetime.datetime() if value.time() == datetime.time() and "h" not in form.lower():
            return value.date().isoformat()
        case datetime.datetime():
            return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case datetime.timedelta():
            return _clock(value)
        case datetime.time():
            return _clock(datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min)
    return str(value)


def _clock(since_midnight: datetime.timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
