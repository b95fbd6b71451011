"""A network while its tables are read, and where each part of it came from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from haulage.core.diagnostics import Diagnostic, Findings
from haulage.formats.network.cells import did_you_mean
from haulage.formats.network.measures import Measures
from haulage.formats.tables.columns import Table
from haulage.network import validation
from haulage.network.model import Indices
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import FIELD

ONLY_PRODUCT = "goods"  # the product's id, where the tables name none

Row = tuple[Table, int]
_PATH = re.compile(rf"(?:^|(?<=\s))(?:problem\.)?{FIELD}(?=\.\w|$)((?:\.\w+(?:\[[^\]]*\])?)*)")
_COLUMNS = {
    "from_group_id": "from",
    "to_group_id": "to",
    "group_id": "group",
    "group_ids": "group",
    "product_id": "product",
    "period_id": "period",
    "product_ids": "products",
    "components": "component",
    "site_ids": "site",
}


@dataclass(slots=True)
class Record:
    """The fields of one message, which several rows may give between them."""

    origin: Row
    values: dict[str, Any] = field(default_factory=dict)

    def give(self, name: str, value: object, table: Table, row: int, column: str | int) -> None:
        if self.values.setdefault(name, value) != value:
            message = f"differs from what {self.origin[0].place(self.origin[1])} gives for the same site"
            table.error("CONFLICTING_FIELDS", row, column, message)


class Draft:
    def __init__(self, findings: Findings) -> None:
        self.findings, self.measures, self.problem = findings, Measures(findings), pb.NetworkProblem()
        self.positions: dict[str, int] = {}  # of the sites, by id
        self.aliases: dict[str, int] = {}  # by their other names; -1 where two sites share one
        self.sites: list[Record] = []
        self.site_periods: dict[tuple[int, str], Record] = {}
        self.entries: dict[tuple[int, str, str], Record] = {}  # by site, product and period, or ""
        self.groups: dict[str, Record] = {}
        self.listed_periods: list[str] = []
        self.known_products: set[str] = set()  # before the tables are read, to tell what headings mean
        self.unpriced_rules: list[int] = []  # whose rows leave every cost blank
        self.origins: dict[str, Row | str] = {}  # by the path in the problem
        self.lane_origin: Callable[[int], str] | None = None  # by the position in the lane table

    @property
    def products(self) -> list[str]:
        return [product.id for product in self.problem.products]

    def knows(self, name: str) -> bool:
        return name in self.positions or self.aliases.get(name, -1) >= 0

    def add_sites(self, names: Sequence[str], origin: Callable[[int], Row]) -> None:
        for at, name in enumerate(names):
            if name and not self.knows(name):
                self.positions[name] = len(self.sites)
                self.sites.append(Record(origin(at), {"id": name}))

    def add_alias(self, name: str, site: int) -> None:
        if name and self.aliases.setdefault(name, site) != site:
            self.aliases[name] = -1

    def look_up(self, names: Sequence[str], place: validation.Place) -> Indices:
        """The position of each site, or -1 for one that is reported as unknown."""
        known = {name: at for name, at in self.aliases.items() if at >= 0} | self.positions
        errors, before = self.findings.errors, len(self.findings.errors)
        found = np.asarray(validation.look_up(self.findings, names, known, "site", place))
        for at, row in zip(range(before, len(errors)), np.flatnonzero(found < 0).tolist(), strict=False):
            if errors[at].reason == "UNKNOWN_ID":
                errors[at] = replace(errors[at], message=errors[at].message + did_you_mean(names[row], known))
        return found

    def join(self, site: int, groups: Iterable[str]) -> None:
        own = self.sites[site].values.setdefault("group_ids", [])
        own += [group for group in dict.fromkeys(groups) if group not in own]

    def locate(self, diagnostic: Diagnostic) -> Diagnostic:
        """With cells in place of the fields of the request."""
        field, message = (_PATH.sub(self._place, each) for each in (diagnostic.field, diagnostic.message))
        return replace(diagnostic, field=field, message=message)

    def _place(self, found: re.Match[str]) -> str:
        path = found[1].lstrip(".")
        if self.lane_origin and (lane := re.fullmatch(r"lane_table\..*\[([0-9]+)\]", path)):
            return self.lane_origin(int(lane[1]))
        head = path
        while head and head not in self.origins:
            head = head.rpartition(".")[0]
        if not head:
            return found[0] if path else "the network"
        if isinstance(origin := self.origins[head], str):
            return origin
        name = re.sub(r"\[.*?\]", "", path[len(head) :]).rpartition(".")[2]
        column = _COLUMNS.get(name, name)
        return origin[0].place(origin[1], column if column and origin[0].has(column) else None)
