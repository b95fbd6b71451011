"""Reads a sheet whose rows are sites, or products and periods at sites."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from haulage.formats.network import cells, vocabulary
from haulage.formats.network.coordinates import read_coordinates
from haulage.formats.network.draft import Draft, Record
from haulage.formats.network.periods import period_name
from haulage.formats.network.size_rows import OF_SIZES, size_names
from haulage.formats.network.stages import Stage, stage_named
from haulage.formats.network.wide import Spread, spread_columns
from haulage.formats.tables.columns import Table
from haulage.formats.tables.headings import words_of
from haulage.network import validation
from haulage.v1 import network_pb2 as pb

LISTS_OF_SITES = ("sites", "group")  # the other kinds of sheet list quantities

_OF_SITES = (
    *("open_cost", "min_throughput", "min_throughput_if_open", "production_capacity", "storage_capacity"),
    *("startup_cost", "closing_cost"),
)
_OF_ENTRIES = ("supply", "demand", "production_cost", "capacity_use", "initial_stock", "unmet_cost")
_OF_EITHER = ("capacity", "handling_cost", "holding_cost", "co2_kg")
_OF_PERIODS = ("status", "open_cost", "capacity", "production_capacity", "storage_capacity")
_FLAGS = ("single_source", "initially_open", "stays_open", "open_throughout", "movable")
_EXISTING = ("existing", "current")
STATUSES = {
    **dict.fromkeys(_EXISTING, pb.Site.STATUS_OPTIONAL),
    **dict.fromkeys(("optional", "candidate", "potential", "consider"), pb.Site.STATUS_OPTIONAL),
    **dict.fromkeys(("open", "forced", "fixed", "include"), pb.Site.STATUS_OPEN),
    **dict.fromkeys(("closed", "exclude"), pb.Site.STATUS_CLOSED),
}


class SiteSheet:
    def __init__(self, table: Table, kind: str, kinds: Collection[str], draft: Draft) -> None:
        """`kinds` are those of all the sheets that there are."""
        self.table, self.kind, self.draft = table, kind, draft
        self.key = "id" if kind in LISTS_OF_SITES else "site"
        self.stage = stage_named(table.name) if kind == "group" else None
        words = {"sites": vocabulary.SITES, "group": vocabulary.GROUP_OF_SITES}.get(
            kind, vocabulary.QUANTITIES
        )
        rivals = vocabulary.interpret(table, words)
        self._other_names = sorted(
            rivals.get(self.key, [])[1:], key=lambda at: "name" not in table.labels[at].lower()
        )
        self._parts_of_periods = rivals.get("period", [])[1:]  # as a month beside a year
        self._side = kind if kind in ("supply", "demand") else ""
        if self.stage in (Stage.SUPPLIER, Stage.CUSTOMER):
            self._side = "demand" if self.stage == Stage.CUSTOMER else "supply"
        if kind in LISTS_OF_SITES and {"quantities", self._side or "demand"} & set(kinds):
            self._leave_amounts_to_their_sheet()
        self._settle_vague_columns()
        self._spread: list[Spread] = []
        if table.has("product"):
            draft.known_products.update(table.sample("product", None))

    def prepare(self) -> bool:
        """Once the products that any sheet names are known. Says whether the sheet can be read."""
        table, is_only_amounts = self.table, self.kind in ("supply", "demand")
        has_other_key = table.has("product") or table.has("period")
        if not (table.has(self.key) or has_other_key or table.name == "sites") and self._is_a_column_of_names(
            0
        ):
            table.assign(0, self.key)
        is_placed = table.has("latitude") or table.has("x") or table.has("coordinates")
        self._spread = spread_columns(table, self._side, is_only_amounts and not is_placed, self.draft)
        if table.has(self.key):
            self._drop_totals()
            return True
        return bool(self._spread) or (is_placed and self.key == "id") or table.require(self.key)

    def names(self) -> list[str]:
        if self.table.has(self.key):
            return self.table.texts(self.key)
        if self._spread:
            return [each.site for each in self._spread]
        return [f"{self.table.name} {self.table.row_number(row)}" for row in range(len(self.table))]

    def period_names(self) -> set[str]:
        return {*self._row_periods(), *(each.period for each in self._spread)} - {""}

    def period_headings(self) -> list[str]:
        return [self.table.headings[at] for at in self._period_columns()]

    def read(self, may_add: bool) -> None:
        self._drop_unknown_totals(may_add)
        self._limit_what_plants_make()
        table, draft, names = self.table, self.draft, self.names()
        is_turned = not table.has(self.key) and bool(self._spread)
        if may_add:
            draft.add_sites(names, lambda row: (table, 0 if is_turned else row))
        place = (lambda _: (table.source, "")) if is_turned else cells.place_in(table, self.key)
        found = draft.look_up(names, place).tolist()
        is_needed = self.kind not in LISTS_OF_SITES and table.has_cells("product")
        self._products = cells.ids(table, "product") if is_needed else table.texts("product")
        self._periods = self._row_periods()
        for count, position in enumerate(self._period_columns()):
            table.assign(position, f"period_{position + 1}" if count else "period")
            table.texts(table.columns[position])
        self._sizes = size_names(table, found) if self.key == "id" and not is_turned else [""] * len(table)
        self._sites = self._without_repeats([0] * len(table) if is_turned else found)
        if is_turned:
            for each, site in zip(self._spread, found, strict=True):
                self._read_amounts(each, [site if own >= 0 else -1 for own in self._sites])
            return
        self._read_descriptions()
        read_coordinates(table, self._sites, draft)
        for name in (*_OF_SITES, *_OF_ENTRIES, *_OF_EITHER):
            if table.has(name):
                self._read_amounts(Spread(table.columns.index(name), name), self._sites)
        for each in self._spread:
            if each.field in (*_OF_ENTRIES, *_OF_EITHER) or (each.field in _OF_PERIODS and not each.product):
                self._read_amounts(each, self._sites)
        for row, site in enumerate(self._sites if self.kind == "quantities" and is_needed else ()):
            if site >= 0 and self._products[row] and not self._periods[row] and not self._spread:
                draft.entries.setdefault((site, self._products[row], ""), Record((table, row)))

    def _period_columns(self) -> list[int]:
        table = self.table
        if not table.has("period"):
            return []
        is_whole = "period" in table.heading("period").lower()
        return [table.columns.index("period"), *([] if is_whole else self._parts_of_periods)]

    def _row_periods(self) -> list[str]:
        columns = [map(period_name, self.table.peek(at)) for at in self._period_columns()]
        return [" ".join(parts).strip() for parts in zip(*columns, strict=True)] or [""] * len(self.table)

    def _limit_what_plants_make(self) -> None:
        """With periods a plant may build up stock, and then ship more than it can make."""
        table = self.table
        if self.stage != Stage.SUPPLIER or self.draft.measures.spans.count < 2 or table.has("product"):
            return
        if not table.has("capacity") or table.has("production_capacity") or table.is_told("capacity"):
            return
        is_spread = any(each.field == "capacity" and each.period for each in self._spread)
        if not is_spread and "throughput" not in words_of(table.heading("capacity")):
            table.assign(table.columns.index("capacity"), "production_capacity")

    def _drop_unknown_totals(self, may_add: bool) -> None:
        """A Total that is no site is a sum, even if its figures are out of date."""
        table = self.table
        if self.key == "id" or not table.has(self.key) or may_add:
            return
        labels = enumerate(table.peek(table.columns.index(self.key)))
        rows = [row for row, label in labels if cells.is_total(label) and not self.draft.knows(label)]
        for row in rows:
            table.findings.warn("TOTALS_ROW", table.place(row), "is a total, and was left out")
        table.drop_rows({table.row_number(row) for row in rows})

    def _leave_amounts_to_their_sheet(self) -> None:
        """A `volume` or a `stock` beside the sites is then something else."""
        self._side = ""
        for position, column in enumerate(self.table.columns):
            is_amount = column in ("quantity", "supply", "demand")
            if is_amount and not {"supply", "demand"} & set(words_of(self.table.labels[position])):
                self.table.assign(position, "")

    def _settle_vague_columns(self) -> None:
        table, side = self.table, self._side
        is_supplier = self.stage == Stage.SUPPLIER or self.kind in ("supply", "quantities")
        changes = [("variable_cost", "production_cost" if is_supplier else "handling_cost")]
        if side or (self.kind == "sites" and not table.has("supply")):
            changes.append(("quantity", side or "demand"))
        if self.kind == "supply":
            changes.append(("capacity", "supply"))
        for old, new in changes:
            for position, column in enumerate(table.columns):
                head, colon, own = column.partition(":")
                if head == old and not table.has(new + colon + own):
                    table.assign(position, new + colon + own)

    def _is_a_column_of_names(self, position: int) -> bool:
        table = self.table
        is_free = bool(table.columns) and not table.columns[position] and not table.is_told(position)
        return is_free and bool(table.sample(position)) and not cells.holds_numbers(table, position)

    def _drop_totals(self) -> None:
        """A site may be called Total, so its figures must add up too."""
        table = self.table
        labels = table.peek(table.columns.index(self.key))
        if labels and (not labels[-1] or any(map(cells.is_total, labels))):
            table.drop_totals(*(name for name in ("latitude", "x") if table.sample(name, 1)))

    def _without_repeats(self, sites: list[int]) -> list[int]:
        """With -1 for the rows that are at fault."""
        table, first_use = self.table, dict[tuple[int, str, str, str], int]()
        keys = enumerate(zip(sites, self._products, self._periods, self._sizes, strict=True))
        first = np.array([first_use.setdefault(key, row) if key[0] >= 0 else row for row, key in keys], int)
        is_repeat = first != np.arange(len(sites))
        named = ["site", *(name for name in ("product", "period") if table.has(name))]
        for row in validation.faults(table.findings, is_repeat, cells.place_in(table)):
            earlier, id = table.place(int(first[row])), self.draft.sites[sites[row]].values["id"]
            if self.key == "id" and len(named) == 1:
                rooms = table.peek(table.columns.index("capacity")) if table.has("capacity") else []
                hint = "; for a choice of capacities, add a column `size` or a table `sizes`"
                hint *= bool(rooms) and rooms[row] != rooms[first[row]]
                table.error("DUPLICATE_ID", row, "id", f"is already the id of {earlier}{hint}", id)
            else:
                table.error("DUPLICATE_ID", row, None, f"repeats the {' and '.join(named)} of {earlier}")
        return list(np.where(is_repeat, -1, sites).tolist())

    def _filled(self, values: Sequence[Any]) -> Iterator[tuple[int, int, Any]]:
        """Each row that has a value, with its site."""
        for row, (site, value) in enumerate(zip(self._sites, values, strict=True)):
            if site >= 0 and value is not None and value != "":
                yield row, site, value

    def _record(self, site: int, period: str, row: int) -> Record:
        if not period:
            return self.draft.sites[site]
        return self.draft.site_periods.setdefault((site, period), Record((self.table, row)))

    def _size(self, site: int, row: int) -> dict[str, Any]:
        sizes: list[dict[str, Any]] = self.draft.sites[site].values.setdefault("sizes", [])
        if not any(each["id"] == self._sizes[row] for each in sizes):
            sizes.append({"id": self._sizes[row]})
        return next(each for each in sizes if each["id"] == self._sizes[row])

    def _read_amounts(self, column: Spread, sites: Sequence[int]) -> None:
        table, draft, name = self.table, self.draft, column.field
        is_spread = bool(column.product or column.period or column.site)
        values = cells.optional(
            table, column.position if is_spread else name, draft.measures, name * is_spread
        )
        if is_spread:
            table.read_as(column.position, table.columns[column.position])
        is_of_entries = name in _OF_ENTRIES or (name in _OF_EITHER and self.kind == "quantities")
        rows = zip(sites, self._products, self._periods, values, strict=True)
        for row, (site, product, period, value) in enumerate(rows):
            if value is None or site < 0:
                continue
            product, period = column.product or product, column.period or period
            if self._sizes[row] and name in OF_SIZES and not is_spread:
                self._size(site, row)[name] = value
                continue
            if is_of_entries or (name in _OF_EITHER and (product or (period and name != "capacity"))):
                if (record := draft.entries.get((site, product, period))) is None:
                    record = draft.entries[site, product, period] = Record((table, row))
            else:
                record = self._record(site, period * (name in _OF_PERIODS), row)
            record.give(name, value, table, row, column.position)

    def _read_descriptions(self) -> None:
        table, draft = self.table, self.draft
        for position in self._other_names:
            if not table.has("display_name") and not cells.holds_numbers(table, position):
                table.assign(position, "display_name")
            for _, site, name in self._filled(table.peek(position)):
                draft.add_alias(name, site)
        for _, site, name in self._filled(table.texts("display_name")):
            draft.sites[site].values.setdefault("display_name", name)
        for name in filter(table.has, _FLAGS):
            for row, site, value in self._filled(table.flags(name)):
                draft.sites[site].give(name, value, table, row, name)
        for row, site, status in self._filled(table.parsed("status", parse_status)):
            self._record(site, self._periods[row], row).give("status", status, table, row, "status")
        for _, site, text in self._filled(table.texts("status")):
            if text.lower() in _EXISTING:
                draft.sites[site].values.setdefault("initially_open", True)
        self._read_groups()

    def _read_groups(self) -> None:
        table, draft = self.table, self.draft
        own: list[list[str]] = [[] for _ in self._sites]
        for name in filter(table.has, ("group", "type")):
            for row, _, text in self._filled(table.texts(name)):
                own[row] += cells.names_in(text)
        candidates = table.flags("candidate")
        for row, _, is_candidate in self._filled(candidates):
            own[row] += ["candidates"] * is_candidate
        for row, _, status in self._filled(table.texts("status")):
            own[row] += ["candidates"] * (status.lower() in ("candidate", "potential"))
        sheet = [table.name] * (self.kind == "group")
        for site, groups in zip(self._sites, own, strict=True):
            if site >= 0 and (sheet or groups):
                draft.join(site, sheet + groups)
        for name in filter(table.has, ("min_open", "max_open")):
            for row, site, count in self._filled(cells.counts(table, name)):
                if not (group := (own[row] or sheet or [""])[0]):
                    draft.join(site, [group := "candidates"])
                if (
                    draft.groups.setdefault(group, Record((table, row))).values.setdefault(name, count)
                    != count
                ):
                    table.error(
                        "CONFLICTING_FIELDS", row, name, f"differs from an earlier row's for {group!r}"
                    )


def parse_status(text: str) -> pb.Site.Status.ValueType:
    if text.lower() not in STATUSES:
        raise ValueError(f"{text!r} is not one of optional, existing, open, closed")
    return STATUSES[text.lower()]
