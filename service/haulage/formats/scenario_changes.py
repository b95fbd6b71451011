"""Turns one row of a table of scenarios into changes."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

from google.protobuf.json_format import ParseDict

from haulage.formats.routing.vocabulary.depots import DEPOT_TABLES
from haulage.formats.scenario_columns import Column, find_column
from haulage.formats.tables.columns import plain_name
from haulage.formats.tables.numbers import parse_number
from haulage.formats.tables.sheets import DecimalMark, Formatted, as_shown
from haulage.jobs.studies.changes.paths import ChangeError, is_duration, is_nested, is_numeric, resolve
from haulage.jobs.studies.changes.selection import id_field
from haulage.v1.plans_pb2 import Problem
from haulage.v1.studies_pb2 import Change, Selection

_NETWORK_TABLES = {
    **dict.fromkeys(("quantities", "supply", "demand"), "sites.products"),
    **dict.fromkeys(("fleet", "vehicles"), "sites.vehicles"),
    **{"sizes": "sites.sizes", "rules": "lane_rules", "bills": "bills_of_materials", "site": "sites"},
    **{"discounts": "lanes.discounts", "lane": "lanes"},
}
_ROUTING_TABLES = {"stops": "orders", "deliveries": "orders", "fleet": "vehicles"} | dict.fromkeys(
    ("depot", "sites", *DEPOT_TABLES), "depots"
)
_MOST_COMBINATIONS = 10_000
_SIGNED = ("latitude", "longitude", "x_km", "y_km")  # where -3 is a value, and not 3 less
_SHARES = ("min_share", "share")
_TRUTHS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_NO_VALUE = ("none", "unlimited", "no limit", "clear")
_SIGNS = {"+": 1, "up": 1, "plus": 1, "-": -1, "\N{MINUS SIGN}": -1, "down": -1, "minus": -1}
_SECONDS = {"h": 3600, "min": 60, "s": 1}
# The fields that a new entry takes from the cells that would otherwise select it.
_NAMING_FIELDS = {
    "group_id": ("group_id", "group_ids", "groups", "type", "id"),
    "product_id": ("product_id",),
    "period_id": ("period_id",),
    "from_id": ("from_site_id", "from_group_id"),
    "to_id": ("to_site_id", "to_group_id"),
    "mode": ("mode",),
}


class RowReader:
    def __init__(self, problem: Problem, decimal_mark: DecimalMark | None) -> None:
        self._is_network, self._decimal_mark = problem.HasField("network"), decimal_mark
        self._root: Any = (problem.network if self._is_network else problem.routing).DESCRIPTOR
        self._groups = {plain_name(id): id for site in problem.network.sites for id in site.group_ids}
        self._depots = {depot.location_id for depot in problem.routing.depots}
        self._ids = {each.id for each in problem.network.products} | {
            each.id for each in problem.network.periods
        }

    def changes(self, cells: Mapping[str, str]) -> list[Change]:
        """`cells` are by the names of the columns, without the empty ones. Raises ChangeError."""
        lists = {name: self._listed(cells[name]) for name in ("product", "period", "mode") if name in cells}
        if prod(map(len, lists.values())) > _MOST_COMBINATIONS:
            raise ChangeError("TOO_MANY", f"lists more than {_MOST_COMBINATIONS:,} combinations")
        return [
            change
            for values in product(*lists.values())
            for change in self._changes({**cells, **dict(zip(lists, values, strict=True))})
        ]

    def _listed(self, cell: str) -> list[str]:
        """Each once, or a factor would apply twice."""
        names = [] if cell in self._ids else [each.strip() for each in cell.split(";") if each.strip()]
        return list(dict.fromkeys(names)) or [cell]

    def _changes(self, cells: Mapping[str, str]) -> list[Change]:
        where = Selection(
            ids=[each.strip() for each in cells.get("id", "").split(";") if each.strip()],
            mode=cells.get("mode", ""),
            **{f"{name}_id": cells.get(name, "") for name in ("group", "product", "period", "from", "to")},
        )
        if not (cell := cells.get("change", "")):
            raise ChangeError("REQUIRED", "needs a change, such as +10%, x1.2, 500 or closed")
        table, column, word = (
            self._table(cells.get("table", ""), where),
            cells.get("column", ""),
            cell.lower(),
        )
        if not column and plain_name(cells.get("table", "")) in ("supply", "demand"):
            column = cells["table"]
        if column:
            return [self._change(self._column(table, column), where, cell)]
        table = table or ("sites" if self._is_network else "vehicles")
        if word in ("closed", "close", "open"):
            if table in ("sites", "depots"):
                return [
                    self._change(self._column(table, "status"), where, "open" if word == "open" else "closed")
                ]
            return [self._change(self._column(table, "closed"), where, "no" if word == "open" else "yes")]
        if word in ("remove", "removed", "delete"):
            return [Change(field=table, where=where, remove=True)]
        if new := re.fullmatch(r"new(?:\s*:(.*))?", cell, re.IGNORECASE | re.DOTALL):
            return list(self._additions(table, where, new[1] or ""))
        raise ChangeError("REQUIRED", f"needs the column that {cell[:40]!r} is for")

    def _table(self, text: str, where: Selection) -> str:
        name = ".".join(map(plain_name, text.split(".")))
        if name in ("settings", "problem"):
            return ""
        if not name and where.ids and self._depots.issuperset(where.ids):
            return "depots"
        if not name:
            return "lanes" if where.from_id or where.to_id or where.mode else ""
        name = (_NETWORK_TABLES if self._is_network else _ROUTING_TABLES).get(name, name)
        if name not in self._root.fields_by_name and name in self._groups and not where.group_id:
            where.group_id = self._groups[name]  # a sheet of plants or customers
            return "sites"
        resolve(self._root, name)
        return name

    def _column(self, table: str, column: str) -> Column:
        return find_column(self._root, table, column, self._is_network)

    def _change(self, column: Column, where: Selection, cell: str) -> Change:
        path = column.path
        field = ".".join(path.names) + f".{path.key}" * (path.key is not None)
        return ParseDict(self._action(column, cell), Change(field=field, where=where))

    def _action(self, column: Column, cell: str) -> dict[str, Any]:
        field, text = column.path.value_field, cell.lower()
        if text in _NO_VALUE:
            return {"set_to": "Infinity"} if field.name == "supply" and text != "none" else {"clear": True}
        if field.type == field.TYPE_BOOL:
            return {"set_to": _TRUTHS.get(text, cell)}
        if not is_numeric(field):
            return {"set_to": [each.strip() for each in cell.split(";")] if field.is_repeated else str(cell)}
        if factor := re.fullmatch(r"[x*\N{MULTIPLICATION SIGN}](.+)", text):
            return {"multiply_by": self._number(factor[1])}
        is_shown_as_share = isinstance(cell, Formatted) and as_shown(cell).endswith("%") and "%" not in cell
        word = "" if field.name in _SIGNED else next(filter(text.startswith, _SIGNS), "")
        sign, text = _SIGNS.get(word, 0), text.removeprefix(word).strip()
        if not (is_shown_as_share or text.endswith("%")):
            amount = (
                self._seconds(text) if is_duration(field) else self._number(text, isinstance(cell, Formatted))
            )
            if column.factor != 1:
                amount = float(f"{amount * column.factor:.15g}")
            return {"add": sign * amount} if sign else {"set_to": amount}
        share = self._number(text, True) if is_shown_as_share else self._number(text[:-1]) / 100
        if not sign and field.name in _SHARES:
            return {"set_to": share}
        # A spreadsheet drops the plus from +10%.
        if not sign and not (is_shown_as_share and share < 1):
            rise, part = f"x{1 + share:g}", f"x{share:g}"
            raise ChangeError(
                "WRONG_TYPE", f"{as_shown(cell)!r} could be {rise} or {part}; write one of these"
            )
        return {"multiply_by": round(1 + (sign or 1) * share, 12)}

    def _number(self, text: str, is_stored: bool = False) -> float:
        try:
            return parse_number(text.strip(), "." if is_stored else self._decimal_mark)
        except ValueError as error:
            raise ChangeError("WRONG_TYPE", f"{error}; a change is such as +10%, x1.2, +5 or 500") from None

    def _seconds(self, text: str) -> float:
        if not (found := re.fullmatch(r"(.+?)\s*(h|min|s)", text)):
            raise ChangeError("WRONG_TYPE", f"{text[:40]!r} needs a unit: h, min or s")
        return self._number(found[1]) * _SECONDS[found[2]]

    def _additions(self, table: str, where: Selection, values: str) -> Iterator[Change]:
        """`values` are such as `latitude=45.8; open_cost=900`."""
        depth = len((path := resolve(self._root, table)).fields)
        if not is_nested(path.fields[-1]):
            raise ChangeError("WRONG_TYPE", f"`{table}` is not a table")
        fields = path.fields[-1].message_type.fields_by_name
        entry: dict[str, Any] = {}
        later, rest = [], Selection()
        rest.CopyFrom(where)
        if (key := id_field(path.fields[-1].message_type)) and len(where.ids) == 1:
            entry[key] = rest.ids.pop()
        for condition, names in _NAMING_FIELDS.items():
            name = next((each for each in names if each in fields and each not in entry), "")
            if (value := getattr(where, condition)) and name and (depth == 1 or condition != "group_id"):
                entry[name] = [value] if fields[name].is_repeated else value
                rest.ClearField(condition)  # type: ignore[arg-type]
        if rest.mode and "terms" in fields:
            entry["terms"], rest.mode = {"mode": rest.mode}, ""
        for pair in filter(str.strip, values.split(";")):
            column, _, cell = (each.strip() for each in pair.partition("="))
            inner = self._column(table, column)
            if inner.path.key or any(each.is_repeated for each in inner.path.fields[depth:-1]):
                later.append(self._change(inner, Selection(ids=where.ids, product_id=rest.product_id), cell))
            else:
                self._fill(entry, inner, depth, cell)
        if later:
            rest.product_id = ""
        if later and (key or "id") not in entry:
            raise ChangeError("NOT_APPLICABLE", f"`{later[0].field}` needs a row of its own")
        yield ParseDict({"append": entry}, Change(field=table, where=rest if rest.ListFields() else None))
        yield from later

    def _fill(self, entry: dict[str, Any], column: Column, depth: int, cell: str) -> None:
        path = column.path
        if "set_to" not in (action := self._action(column, cell)):
            raise ChangeError("WRONG_TYPE", f"a new entry's `{path.names[-1]}` needs a plain value")
        for name in path.names[depth:-1]:
            entry = entry.setdefault(name, {})
        value, field = action["set_to"], path.value_field
        if field.enum_type:
            value = next(
                (name for name in field.enum_type.values_by_name if name.endswith(f"_{value.upper()}")), value
            )
        entry[field.name] = f"{value:f}s" if is_duration(field) else value
