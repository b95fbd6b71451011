"""Writes rows as CSV or as a workbook. Text stays text, even where it looks like a formula."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable
from typing import Any

from haulage.formats.plans.tables import Row
from haulage.formats.tables.formulas import guarded

_LONGEST_SHEET_NAME, _SENTENCE_WIDTH = 31, 100
_MOST_ROWS_ACROSS, _WIDEST_PRINTED, _LINE_POINTS = 22, 24, 15
# Hidden, to leave the driver a legible page.
_FOR_THE_OFFICE = (
    "sequence",  # it counts reloads and breaks, unlike the map
    "arrival",
    "departure",
    "late_minutes",
    "distance_km",
    "on_board",
    "setup_minutes",
    "part_of",
    "rule",
)


def csv_bytes(rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [guarded(cell) if isinstance(cell, str) else _plain(cell) for cell in row] for row in rows
    )
    # Excel takes a file without a mark for the local code page, and other programs trip over a needless one.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


class DriverRows(list[Row]):
    """A sheet that is set up to print on one page."""


class FormattedRows(list[Row]):
    """A sheet with number formats, by row and column from 0. A workbook opens on its front sheet."""

    def __init__(self, rows: Iterable[Row]) -> None:
        super().__init__(rows)
        self.formats: dict[tuple[int, int], str] = {}
        self.is_front = False


def workbook_bytes(sheets: Iterable[tuple[str, Iterable[Row]]]) -> bytes:
    from openpyxl import Workbook  # slow to import, and most runs write no workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    taken: set[str] = set()
    for name, rows in sheets:
        sheet = workbook.create_sheet(_sheet_name(name, taken))
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str) and value:
                    sheet.cell(number, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)).data_type = "s"
                elif value is not None and value != "":
                    sheet.cell(number, column, value)
        sheet.freeze_panes = "A2"
        for cells in sheet.iter_cols(max_row=min(200, sheet.max_row)):
            cells[0].font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in cells)
            sheet.column_dimensions[cells[0].coordinate[:-1]].width = min(60, width + 3)
        if isinstance(rows, DriverRows):
            _fit_to_a_page(sheet)
        elif isinstance(rows, FormattedRows):
            _format_numbers(sheet, rows)
            if rows.is_front:
                _open_on(sheet)
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def _format_numbers(sheet: Any, rows: FormattedRows) -> None:
    widths: dict[str, int] = {}
    for (row, column), code in rows.formats.items():
        cell = sheet.cell(row + 1, column + 1)
        cell.number_format = code
        # A number that does not fit shows as ###.
        width = max(len(f"{cell.value:,.2f}"), len(code), len(str(rows[0][column]))) + 3
        widths[cell.column_letter] = max(widths.get(cell.column_letter, 0), width)
    for letter, width in widths.items():
        sheet.column_dimensions[letter].width = width


def _open_on(sheet: Any) -> None:
    """It keeps its place, since programs take the first sheet for the main table. Its sentences wrap."""
    from openpyxl.styles import Alignment

    sheet.parent.active = sheet
    sheet.parent.views[0].tabRatio = 900  # room for the tabs before it
    for each in sheet.parent:
        each.sheet_view.tabSelected = each is sheet
    sheet.column_dimensions["B"].width = _SENTENCE_WIDTH
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for topic, cell in sheet.iter_rows(max_col=2):
        topic.alignment = cell.alignment = Alignment(wrap_text=True, vertical="top", horizontal="left")
        lines = len(textwrap.wrap(str(cell.value), _SENTENCE_WIDTH - 2))
        sheet.row_dimensions[cell.row].height = 3 + _LINE_POINTS * min(max(lines, 1), 27)


def _fit_to_a_page(sheet: Any) -> None:
    from openpyxl.styles import Alignment

    sheet.sheet_properties.pageSetUpPr.fitToPage = sheet.print_options.gridLines = True
    sheet.page_setup.orientation = "landscape" if sheet.max_row < _MOST_ROWS_ACROSS else "portrait"
    sheet.page_margins.left = sheet.page_margins.right = sheet.page_margins.bottom = 0.4
    sheet.oddHeader.left.text = "&B&14Vehicle &A"  # the sheet's name
    stops = [cell.value for cell in sheet["B"][1:]]
    has_rests = any(cell.value == "rest" for cell in sheet["C"])
    for heading, *cells in sheet.iter_cols():
        column = sheet.column_dimensions[heading.column_letter]
        texts = [str(cell.value or "") for cell in cells]
        column.width = 2 + min(_WIDEST_PRINTED, max(map(len, (*texts, str(heading.value)[:11]))))
        is_repeat = heading.value == "order" and all(
            text in ("", stop) for text, stop in zip(texts, stops, strict=True)
        )
        is_needed = heading.value == "departure" and has_rests  # it says when the driver may go on
        is_office = str(heading.value).partition(":")[0] in _FOR_THE_OFFICE
        column.hidden = is_repeat or (is_office and not is_needed)
        for cell in (heading, *cells):
            cell.alignment = Alignment(wrap_text=True, vertical="top", horizontal="left")
            # Not every program fits a row to its wrapped text.
            lines = 1 if column.hidden else len(textwrap.wrap(str(cell.value or ""), int(column.width) - 2))
            row = sheet.row_dimensions[cell.row]
            row.height = max(row.height or 0, 3 + _LINE_POINTS * min(max(lines, 1), 20))


def _plain(number: float | None) -> float | None:
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """Excel limits a name's length and characters, and ignores its case."""
    name = base = re.sub(r"[\\/*?:\[\]\x00-\x1f]", "_", wanted)[:_LONGEST_SHEET_NAME].strip("'") or "_"
    number = 1
    while name.lower() in taken or name.lower() == "history":
        number += 1
        name = f"{base[: _LONGEST_SHEET_NAME - 3 - len(str(number))]} ({number})"
    taken.add(name.lower())
    return name
