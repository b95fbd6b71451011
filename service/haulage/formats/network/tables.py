"""A network as tables, read in the order in which they depend on one another."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.formats.network import assembly, cells, lanes, side_tables, vocabulary
from haulage.formats.network.design import Design
from haulage.formats.network.discounts import Discounts
from haulage.formats.network.draft import Draft
from haulage.formats.network.kinds import is_tableau, leave_out, sort_tables
from haulage.formats.network.lane_fields import add_lanes
from haulage.formats.network.lane_rows import LaneRows, listed_lanes, name_the_ends
from haulage.formats.network.lengths import straight_lines
from haulage.formats.network.matrices import is_matrix, read_matrix
from haulage.formats.network.options import NetworkOptions
from haulage.formats.network.periods import length_of, period_name
from haulage.formats.network.settings import read_settings
from haulage.formats.network.sites import LISTS_OF_SITES, SiteSheet
from haulage.formats.network.sources import has_demand, supply_plants
from haulage.formats.network.unread import warn_of_unread_columns
from haulage.formats.tables.columns import Table
from haulage.network import validation
from haulage.v1 import network_pb2 as pb

_MODES = {"road", "truck", "rail", "sea", "ocean", "barge", "air"}  # as in a sheet called `rail costs`
_SITE_SHEETS = (*LISTS_OF_SITES, "quantities", "supply", "demand")


def read_network(tables: Mapping[str, Table]) -> pb.NetworkProblem:
    """Raises InvalidInputError, naming the table and row of each fault."""
    reader = NetworkTables(tables, NetworkOptions())
    reader.findings.raise_errors()
    return reader.problem


class NetworkTables:
    """Faults in cells go to `findings`. Raises InvalidInputError if a table or column is absent."""

    def __init__(self, tables: Mapping[str, Table], options: NetworkOptions) -> None:
        self.findings = next(iter(tables.values())).findings if tables else Findings()
        for table in tables.values() if len(tables) == 1 else ():
            table.require_rows()
        self._draft = draft = Draft(self.findings)
        self.problem, self.locate = draft.problem, draft.locate
        self._kinds, self._flags, self._options = sort_tables(tables), options, options
        for table in self._kinds["periods"]:
            draft.listed_periods += map(period_name, side_tables.listed_ids(table, vocabulary.PERIODS))
        products = [id for table in self._kinds["products"] for id in self._products(table)]
        draft.known_products.update(products)
        self._read_sites()
        for table in self._kinds["settings"]:
            self._options = read_settings(table, self._options, draft)
        sheets = self._lane_sheets()
        self._check_structure(tables, bool(sheets))
        components = [id for table in self._kinds["bills"] for id in side_tables.read_bills(table, draft)]
        for table in self._kinds["groups"]:
            side_tables.read_groups(table, draft)
        # The three main tables are a problem by themselves, whatever is beside them.
        is_binding = not tables.keys() >= {"sites", "quantities", "lanes"}
        assembly.check_products(draft, products, components, is_binding)
        assembly.add_products(draft, products, components)
        assembly.add_periods(draft)
        counts = len(draft.sites), len(draft.products), sum(len(rows) for *_, rows in sheets)
        vehicles = sum(map(len, self._kinds["fleet"]))
        if not validation.check_size(self.findings, "the network", *counts, vehicles):
            self.findings.raise_errors()
        assembly.add_sites(draft)
        self._finish(sheets)
        draft.measures.spans.warn()
        read = {table for kind, own in self._kinds.items() if kind not in ("", "scenarios") for table in own}
        warn_of_unread_columns(table for table in tables.values() if table in read)
        self.findings.warnings[:] = map(self.locate, self.findings.warnings)

    def _products(self, table: Table) -> list[str]:
        vocabulary.interpret(table, vocabulary.PRODUCTS)
        return side_tables.listed_ids(table, vocabulary.PRODUCTS) if table.has("id") else []

    def _read_sites(self) -> None:
        draft, kinds = self._draft, self._kinds
        there = [kind for kind in _SITE_SHEETS if kinds[kind]]
        sheets = [SiteSheet(table, kind, there, draft) for kind in _SITE_SHEETS for table in kinds[kind]]
        sheets.sort(
            key=lambda sheet: (_SITE_SHEETS.index(sheet.kind), sheet.stage or 0, sheet.table.name != "sites")
        )
        sheets = [each for each in sheets if each.prepare()]
        self._measure_periods(sheets)
        for sheet in sheets:
            # A sheet of other sites altogether adds them. A few unknown ones are slips.
            if sheet.kind in LISTS_OF_SITES:
                may_add = sheet.table.name != "site_periods"
            elif sheet.table.name == "quantities":
                may_add = not kinds["sites"]
            else:
                may_add = not (kinds["sites"] or kinds["group"]) or not any(map(draft.knows, sheet.names()))
            sheet.read(may_add)

    def _measure_periods(self, sheets: list[SiteSheet]) -> None:
        """Before any figure is read, since it may be for another span of time."""
        names = {*self._draft.listed_periods} or {name for sheet in sheets for name in sheet.period_names()}
        headings = [table.heading("id") for table in self._kinds["periods"]]
        headings += [heading for sheet in sheets for heading in sheet.period_headings()]
        spans = self._draft.measures.spans
        spans.count, spans.length = len(names), length_of(names, headings)

    def _lane_sheets(self) -> list[tuple[Table, bool, LaneRows]]:
        """Each with whether it only gives distances."""
        draft, kinds, sheets = self._draft, self._kinds, []
        are_listed, known = bool(kinds["sites"] or kinds["group"]), len(draft.sites)
        for table in kinds.pop("", []):
            if 2 * sum(map(draft.knows, table.headings)) > len(table.headings):
                kinds["lanes"].append(table)
            else:
                leave_out(table, "has no name or columns that a network's tables have")
        for kind in ("lanes", "distances"):
            for table in list(kinds[kind]):
                vocabulary.interpret(table, vocabulary.LANES)
                if side_tables.holds_rules(table, draft):
                    kinds[kind].remove(table)
                    kinds["lane_rules"].append(table)
                    continue
                name_the_ends(table, draft)
                is_lengths = kind == "distances"
                if is_tableau(table) or is_matrix(table, draft):
                    may_add = not are_listed or is_tableau(table)
                    is_lengths |= vocabulary.meaning_of(table.headings[0], vocabulary.LANES) == "distance_km"
                    rows = read_matrix(table, is_lengths, draft, may_add)
                elif table.require("from", "to"):
                    rows = listed_lanes(table, draft, not are_listed)
                else:
                    continue
                if kind == "lanes" and not rows.modes and (modes := _MODES & set(table.name.split("_"))):
                    rows.modes = [min(modes)] * len(rows)
                sheets.append((table, is_lengths and "unit_cost" not in rows.columns, rows))
        self._inferred = range(known, len(draft.sites))
        return sheets

    def _check_structure(self, tables: Mapping[str, Table], has_lanes: bool) -> None:
        kinds, asks, there = self._kinds, self._options.asks_for_a_network, ", ".join(tables)
        before = len(self.findings.errors)
        if not self._draft.entries and not asks and not kinds["quantities"]:
            message = f"a network needs this table, or a column `demand` beside its sites; there are {there}"
            self.findings.error("MISSING_TABLE", "quantities", message)
        if not (has_lanes or kinds["lanes"] or kinds["distances"] or kinds["lane_rules"] or asks):
            message = f"a network needs this table, `lane_rules` or --cost-per-km; there are {there}"
            self.findings.error("MISSING_TABLE", "lanes", message)
        errors = self.findings.errors
        if len(errors) > before or any(each.reason == "MISSING_COLUMN" for each in errors):
            self.findings.raise_errors()

    def _finish(self, sheets: list[tuple[Table, bool, LaneRows]]) -> None:
        draft, problem = self._draft, self.problem
        readers = {
            "sizes": side_tables.read_sizes,
            "fleet": side_tables.read_fleet,
            "lane_rules": side_tables.read_lane_rules,
            "service_levels": side_tables.read_service_levels,
        }
        for kind, read in readers.items():
            for table in self._kinds[kind]:
                read(table, draft)
        discounts, is_priced = Discounts(self._kinds["discounts"], draft), False
        senders, receivers = set[str](), set[str]()
        if sheets:
            rows, is_priced = self._lanes(sheets)
            add_lanes(rows, discounts, draft)
            ids, is_link = list(draft.positions), rows.sender != rows.receiver
            senders, receivers = (
                {ids[at] for at in np.flatnonzero(np.bincount(ends[is_link])).tolist()}
                for ends in (rows.sender, rows.receiver)
            )
            self._warn_of_dead_ends(senders)
        entries = draft.entries.items()
        stated = {draft.sites[site].values["id"] for (site, _, _), each in entries if "supply" in each.values}
        if sheets or problem.lane_rules or stated:
            supply_plants(problem, senders, receivers, stated, self.findings)
        self._leave_the_rules_their_own()
        problem.currency = problem.currency or draft.measures.currency
        costed = {site.values["id"] for site in draft.sites if site.values.get("open_cost") == 0}
        if costed and any(site.id in costed and has_demand(site) for site in problem.sites):
            costed = set()  # the sheet has 0 for blank
        Design(problem, self._options, self.findings, costed).apply(is_priced)
        if self._flags.cost_per_km is None:
            side_tables.warn_of_free_rules(draft)
        for at, rule in enumerate(problem.lane_rules):
            draft.origins.setdefault(f"lane_rules[{at}]", "--cost-per-km")
            if (schedule := discounts.of_rule(rule)) >= 0:
                discounts.give(schedule, rule.terms, f"lane_rules[{at}].terms")
        discounts.warn_of_unused()
        for at in range(len(problem.products)):
            draft.origins[f"products[{at}]"] = "product"
        for at in range(len(problem.service_levels) * bool(self._options.service_level)):
            draft.origins[f"service_levels[{at}]"] = "--service-level"
        for at in range(len(draft.groups), len(problem.groups)):
            draft.origins |= {f"groups[{at}].{name}_open": f"--{name}-open" for name in ("min", "max")}

    def _leave_the_rules_their_own(self) -> None:
        """A flag replaces what a rule says. A setting only fills in what it leaves blank."""
        for name in ("cost_per_km", "detour_factor") if self.problem.lane_rules else ():
            if (value := getattr(self._options, name)) is not None and getattr(self._flags, name) is None:
                for rule in self.problem.lane_rules:
                    if not getattr(rule, name) and not (name == "detour_factor" and rule.road_profile):
                        setattr(rule, name, value)
                self._options = replace(self._options, **{name: None})

    def _lanes(self, sheets: list[tuple[Table, bool, LaneRows]]) -> tuple[LaneRows, bool]:
        """Also says whether the rate priced any."""
        draft, rate = self._draft, self._options.cost_per_km
        priced = [
            lanes.by_product(rows, table, draft) for table, is_lengths, rows in sheets if not is_lengths
        ]
        measured = [rows for _, is_lengths, rows in sheets if is_lengths]
        rows = lanes.combined(priced, measured, rate is not None, draft)
        km = rows.column("distance_km")
        if (rate is not None or any(name.endswith("per_km") for name in rows.columns)) and np.isnan(km).any():
            straight = straight_lines(self.problem.sites, rows.sender, rows.receiver)
            km = np.where(np.isnan(km), (self._options.detour_factor or 1) * straight, km)
            if self._options.detour_factor:
                rows.columns["distance_km"] = km
        return rows, lanes.settle_costs(rows, rate, km, draft)

    def _warn_of_dead_ends(self, senders: set[str]) -> None:
        """Where the lanes alone name the sites, a slip of the pen makes a new one."""
        sites = self.problem.sites
        if ends := [at for at in self._inferred if sites[at].id not in senders and not has_demand(sites[at])]:
            table, row = self._draft.sites[ends[0]].origin
            message = f"names a site that has no demand and no lane that leaves it{cells.likewise(len(ends))}"
            self.findings.warn("IGNORED", table.place(row), message, sites[ends[0]].id)
