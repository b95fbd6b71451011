"""How a workbook shows a network plan's numbers. The cells keep their full values."""

from collections.abc import Iterable, Sequence

from haulage.formats.plans.money import money
from haulage.formats.plans.spreadsheets import FormattedRows
from haulage.formats.plans.tables import Row

_SIGNS = ("€", "$", "£", "¥", "₹")  # other text of the user's has no place in a format's code
_WHOLE_FROM = 1000


def formatted(name: str, rows: Iterable[Row], currency: str) -> FormattedRows:
    sheet = FormattedRows(rows)
    heading, *body = sheet
    sign = money(0, currency).removesuffix("0")
    prefix = f'"{sign}"' if sign in _SIGNS else ""
    sheet.is_front = name == "summary"
    if sheet.is_front:  # its rows say what a number is
        for at, (item, value) in enumerate(body, 1):
            if isinstance(value, int | float):
                sheet.formats[at, 1] = _formats(str(item), [value], prefix)[0]
        return sheet
    for column, title in enumerate(heading):
        cells = {at: cell for at, row in enumerate(body, 1) if isinstance(cell := row[column], int | float)}
        codes = _formats(str(title), list(cells.values()), prefix)
        sheet.formats.update(((at, column), code) for at, code in zip(cells, codes, strict=True))
    return sheet


def _formats(name: str, values: Sequence[float], sign: str) -> list[str]:
    """A column has one number of decimals, but a value under 1 never passes for nothing."""
    if name == "utilization":
        return ["0.0%"] * len(values)
    if name == "gap" or name.startswith("share_"):
        return ["0.00%"] * len(values)
    if name in ("latitude", "longitude"):
        return ["0.0000"] * len(values)
    is_money = "cost" in name or name == "lower_bound"
    is_whole = name != "cost_per_unit" and (
        max(map(abs, values), default=0) >= _WHOLE_FROM
        or all(abs(each - round(each)) < 1e-6 for each in values)
    )
    usual = "#,##0" if is_whole else "#,##0.00"
    return [sign * is_money + ("0.00####" if 1e-6 <= abs(each) < 1 else usual) for each in values]
