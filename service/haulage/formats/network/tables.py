"""A network as the tables `sites`, `quantities`, `lanes` and `fleet`, and a plan as a table of flows."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf, isnan, nan

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.formats.tables.columns import Table
from haulage.formats.tables.coordinates import parse_coordinate
from haulage.formats.tables.formulas import unguarded
from haulage.network import validation
from haulage.network.model import Floats, Indices
from haulage.v1 import network_pb2 as pb

REQUIRED_COLUMNS = {"sites": ("id",), "quantities": ("site",), "lanes": ("from", "to")}
FLEET_COLUMNS = ("id", "site", "capacity")
ONLY_PRODUCT = "goods"  # the product's id, where the tables name none

_STATUSES = {
    "optional": pb.Site.STATUS_OPTIONAL,
    "open": pb.Site.STATUS_OPEN,
    "closed": pb.Site.STATUS_CLOSED,
}


def read_network(tables: Mapping[str, Table]) -> pb.NetworkProblem:
    """Raises InvalidInputError, naming the table and row of each fault."""
    findings = next(iter(tables.values())).findings if tables else Findings()
    if not _has_columns(tables, findings):
        findings.raise_errors()
    problem = pb.NetworkProblem()
    sites = _read_sites(tables["sites"], problem)
    products = _read_quantities(tables["quantities"], problem, sites)
    lanes, vehicles = len(tables["lanes"]), len(tables.get("fleet", ()))
    if validation.check_size(findings, "the network", len(problem.sites), len(products), lanes, vehicles):
        _read_lanes(tables["lanes"], problem.lane_table, sites, products)
        if "fleet" in tables:
            _read_fleet(tables["fleet"], problem, sites)
    findings.raise_errors()
    for name in (*REQUIRED_COLUMNS, "fleet"):
        if name in tables:
            tables[name].warn_of_unread_columns()
    return problem


def read_flows(table: Table) -> pb.NetworkPlan:
    """A caller's own plan. The column `product` may be left out if the network has only one."""
    if not table.require("from", "to", "quantity"):
        table.findings.raise_errors()
    columns = _ids(table, "from"), _ids(table, "to"), table.texts("product")
    senders, receivers, products = (list(map(unguarded, column)) for column in columns)
    quantities = _amounts(table, "quantity")
    lanes = _numbered(list(zip(senders, receivers, strict=True)))
    validation.check_distinct(table.findings, lanes, _numbered(products), "lane and product", _place(table))
    table.findings.raise_errors()
    plan = pb.NetworkPlan()
    for sender, receiver, product, quantity in zip(senders, receivers, products, quantities, strict=True):
        plan.flows.add(from_site_id=sender, to_site_id=receiver, product_id=product, quantity=quantity)
    return plan


def _has_columns(tables: Mapping[str, Table], findings: Findings) -> bool:
    complete = "fleet" not in tables or tables["fleet"].require(*FLEET_COLUMNS)
    for name, columns in REQUIRED_COLUMNS.items():
        if name not in tables:
            findings.error(
                "MISSING_TABLE", name, f"a network needs this table; there are {', '.join(tables)}"
            )
        complete &= name in tables and tables[name].require(*columns)
    return complete


def _read_sites(table: Table, problem: pb.NetworkProblem) -> dict[str, int]:
    ids = _distinct_ids(table)
    columns = (
        _amounts(table, "open_cost"),
        table.parsed("status", _parse_status),
        _optional_amounts(table, "capacity"),
        _amounts(table, "handling_cost"),
        table.flags("single_source"),
    )
    for id, open_cost, status, capacity, handling_cost, single_source in zip(ids, *columns, strict=True):
        problem.sites.add(
            id=id,
            open_cost=open_cost,
            status=status,
            capacity=capacity,
            handling_cost=handling_cost,
            single_source=single_source,
        )
    for row, x, y in _pairs(table, "x", "y"):
        problem.sites[row].point.x_km, problem.sites[row].point.y_km = x, y
    for row, latitude, longitude in _pairs(table, "latitude", "longitude"):
        table.findings.check_number(latitude, table.place(row, "latitude"), ids[row], -90, 90)
        table.findings.check_number(longitude, table.place(row, "longitude"), ids[row], -180, 180)
        problem.sites[row].lat_lng.latitude, problem.sites[row].lat_lng.longitude = latitude, longitude
    return {id: row for row, id in enumerate(ids) if id}


def _read_quantities(table: Table, problem: pb.NetworkProblem, sites: Mapping[str, int]) -> list[str]:
    """Returns the products, which this table defines."""
    owners = _look_up(table, "site", table.texts("site"), sites)
    names = _ids(table, "product") if any(table.texts("product")) else [ONLY_PRODUCT] * len(table)
    validation.check_distinct(table.findings, owners, _numbered(names), "site and product", _place(table))
    amounts = _amounts(table, "supply"), _amounts(table, "demand")
    options = _optional_amounts(table, "capacity"), _optional_amounts(table, "handling_cost")
    rows = zip(owners, names, *amounts, *options, strict=True)
    for site, name, supply, demand, capacity, handling_cost in rows:
        if site >= 0:
            problem.sites[site].products.add(
                product_id=name, supply=supply, demand=demand, capacity=capacity, handling_cost=handling_cost
            )
    products = list(dict.fromkeys(names))
    problem.products.extend(pb.Product(id=name) for name in products)
    return products


def _read_lanes(table: Table, lanes: pb.LaneTable, sites: Mapping[str, int], products: Sequence[str]) -> None:
    senders, receivers = table.texts("from"), table.texts("to")
    ends = _look_up(table, "from", senders, sites), _look_up(table, "to", receivers, sites)
    validation.check_lane_ends(table.findings, *ends, np.zeros(len(table), np.int64), _place(table))
    lanes.from_site_ids.extend(senders)
    lanes.to_site_ids.extend(receivers)

    unit_cost, trip_capacity = _amounts(table, "unit_cost"), _amounts(table, "trip_capacity", inf)
    validation.check_room(table.findings, trip_capacity, _place(table, "trip_capacity"))
    columns = (
        (lanes.unit_costs, unit_cost, 0),
        (lanes.fixed_costs, _amounts(table, "fixed_cost"), 0),
        (lanes.trip_costs, _amounts(table, "trip_cost"), 0),
        (lanes.trip_capacities, trip_capacity, inf),
        (lanes.capacities, _amounts(table, "capacity", inf), inf),
    )
    for column, values, unset in columns:
        if (values != unset).any():
            column.extend(values.tolist())
    if table.has_cells("closed"):
        lanes.closed.extend(map(bool, table.flags("closed")))
    for product, heading in table.named_columns("unit_cost", products).items():
        if product not in products:
            message = f"has unit costs for {product!r}, but the table of quantities has no such product"
            table.findings.error("UNKNOWN_ID", table.source, message, product)
        costs = _amounts(table, heading, nan)
        costs = np.where(np.isnan(costs), unit_cost, costs)
        lanes.product_unit_costs.add(product_id=product, unit_costs=costs.tolist())


def _read_fleet(table: Table, problem: pb.NetworkProblem, sites: Mapping[str, int]) -> None:
    ids, owners = _distinct_ids(table), _look_up(table, "site", table.texts("site"), sites)
    capacities, fixed_costs = _amounts(table, "capacity"), _amounts(table, "fixed_cost")
    validation.check_room(table.findings, capacities, _place(table, "capacity"))
    for id, site, capacity, fixed_cost in zip(ids, owners, capacities, fixed_costs, strict=True):
        if site >= 0:
            problem.sites[site].vehicles.add(id=id, capacity=capacity, fixed_cost=fixed_cost)


def _parse_status(text: str) -> pb.Site.Status.ValueType:
    if text.lower() not in _STATUSES:
        raise ValueError(f"{text!r} is not one of {', '.join(_STATUSES)}")
    return _STATUSES[text.lower()]


def _place(table: Table, column: str | None = None) -> validation.Place:
    return lambda row: (table.place(row, column), "")


def _ids(table: Table, column: str) -> list[str]:
    ids = table.texts(column)
    for row in validation.faults(table.findings, np.array([not id for id in ids]), _place(table, column)):
        table.error("REQUIRED", row, column, "is required")
    return ids


def _distinct_ids(table: Table) -> list[str]:
    ids, first_use = _ids(table, "id"), dict[str, int]()
    for row, id in enumerate(ids):
        if id and first_use.setdefault(id, row) != row:
            table.error("DUPLICATE_ID", row, "id", f"is already the id of {table.place(first_use[id])}", id)
    return ids


def _look_up(table: Table, column: str, names: Sequence[str], sites: Mapping[str, int]) -> Indices:
    return validation.look_up(table.findings, names, sites, "site", _place(table, column))


def _numbered(keys: Sequence[object]) -> Indices:
    """Equal keys get equal numbers."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def _amounts(table: Table, column: str, default: float = 0.0) -> Floats:
    values = table.numbers(column, default)
    given = np.where(np.isfinite(values), values, 0.0)
    validation.check_amounts(table.findings, given, _place(table, column))
    return values


def _optional_amounts(table: Table, column: str) -> list[float | None]:
    return [None if isnan(value) else value for value in _amounts(table, column, nan).tolist()]


def _pairs(table: Table, first: str, second: str) -> Iterator[tuple[int, float, float]]:
    """The rows that have both coordinates. One without the other is an error."""
    pairs = zip(table.parsed(first, parse_coordinate), table.parsed(second, parse_coordinate), strict=True)
    for row, (one, other) in enumerate(pairs):
        if one is not None and other is not None:
            yield row, one, other
        elif one is not None or other is not None:
            table.error("REQUIRED", row, first if one is None else second, f"give both {first} and {second}")
