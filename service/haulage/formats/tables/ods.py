"""The cells of an OpenDocument spreadsheet.

The packages that read these hide whether a formula has a value, and drop the zeros of an id such as 007.
"""

import datetime
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, parse
from zipfile import ZipFile

from haulage.formats.tables.number_formats import number_text
from haulage.formats.tables.sheets import MOST_CELLS, Formatted, Merge, Uncalculated

Cell = tuple[object, str]  # a value, and a number format as Excel would write it

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_EMPTY: Cell = (None, "")


def ods_sheets(archive: ZipFile) -> Iterator[tuple[str, list[list[Cell]], list[Merge]]]:
    with archive.open("content.xml") as file:
        document = parse(file).getroot()
    hidden = {
        style.get(f"{_STYLE}name")
        for style in document.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }
    for table in document.iter(f"{_TABLE}table"):
        if table.get(f"{_TABLE}style-name") not in hidden:
            yield table.get(f"{_TABLE}name", ""), *_rows(table)


def _rows(table: Element) -> tuple[list[list[Cell]], list[Merge]]:
    """Programs pad a sheet to a million rows with empty repeats, so those count only before a value."""
    rows: list[list[Cell]] = []
    merges: list[Merge] = []
    next_row = size = 0
    for row in table.iter(f"{_TABLE}table-row"):
        count, cells, next_column = int(row.get(f"{_TABLE}number-rows-repeated", 1)), list[Cell](), 0
        for element in row:
            times = int(element.get(f"{_TABLE}number-columns-repeated", 1))
            if (cell := _cell(element)) != _EMPTY:
                size += count * (next_column + times - len(cells))
                if size + next_row > MOST_CELLS:
                    raise ValueError(f"a sheet has over {MOST_CELLS:,} cells")
                cells += [_EMPTY] * (next_column - len(cells)) + [cell] * times
                if height := element.get(f"{_TABLE}number-rows-spanned"):
                    merges.append(Merge(next_row, next_row + int(height), next_column))
            next_column += times
        if cells:
            rows += [[]] * (next_row - len(rows)) + [cells] * count
        next_row += count
    return rows, merges


def _cell(element: Element) -> Cell:
    shown = "\n".join(map(_text, element.findall(f"{_TEXT}p")))
    kind, formula = element.get(f"{_OFFICE}value-type"), element.get(f"{_TABLE}formula")
    if kind in ("float", "currency", "percentage") and (number := element.get(f"{_OFFICE}value")):
        plain = number_text(float(number), "0" * len(shown) * shown.isdigit())
        return Formatted.of(plain, shown or plain), ""
    if kind == "date" and (date := element.get(f"{_OFFICE}date-value")):
        return datetime.datetime.fromisoformat(date), "h" * (":" in shown)
    if kind == "time" and (
        found := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", element.get(f"{_OFFICE}time-value", ""))
    ):
        return datetime.timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])), ""
    if kind == "boolean":
        return element.get(f"{_OFFICE}boolean-value") == "true", ""
    if formula and element.find(f"{_TEXT}p") is None and element.get(f"{_OFFICE}string-value") is None:
        return Uncalculated(formula.removeprefix("of:")), ""
    return element.get(f"{_OFFICE}string-value") or shown or None, ""


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
