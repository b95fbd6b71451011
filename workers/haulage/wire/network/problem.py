"""Reads a `NetworkProblem`, reporting all that is wrong with it."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf, nan

import numpy as np

from haulage.core.diagnostics import LARGEST_NUMBER, Findings
from haulage.network import validation
from haulage.network.model import Flags, Floats, Indices, Problem, Quantities, Sites, Vehicles
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.lanes import read_lanes

FIELD = "network"


def problem_from_proto(message: pb.NetworkProblem, findings: Findings) -> Problem:
    """The result is fit to solve only if no error was added to `findings`."""
    errors_before = len(findings.errors)
    if not _check_size(message, findings):
        message = pb.NetworkProblem()
    products = tuple(product.id for product in message.products)
    findings.check_ids(products, f"{FIELD}.products")
    sites = _read_sites(message.sites, findings)
    problem = Problem(
        products,
        sites,
        _read_quantities(message.sites, products, findings),
        read_lanes(message, sites.ids, products, findings, FIELD),
        _read_vehicles(message.sites, findings),
    )
    if len(findings.errors) == errors_before:
        validation.warn_of_oddities(findings, problem, FIELD)
    return problem


def _check_size(message: pb.NetworkProblem, findings: Findings) -> bool:
    for name in ("products", "sites"):
        if not getattr(message, name):
            findings.error("REQUIRED", f"{FIELD}.{name}", "needs at least one entry")
    lanes = len(message.lanes) + len(message.lane_table.from_site_ids)
    vehicles = sum(len(site.vehicles) for site in message.sites[: validation.MOST_SITES])
    return validation.check_size(findings, FIELD, len(message.sites), len(message.products), lanes, vehicles)


def _read_sites(messages: Sequence[pb.Site], findings: Findings) -> Sites:
    ids = tuple(site.id for site in messages)
    findings.check_ids(ids, f"{FIELD}.sites")

    def place(name: str) -> validation.Place:
        return lambda at: (f"{FIELD}.sites[{at}].{name}", ids[at])

    status = np.array([site.status for site in messages], np.int64)
    for at in validation.faults(findings, ~np.isin(status, pb.Site.Status.values()), place("status")):
        findings.error("UNKNOWN_VALUE", place("status")(at)[0], f"there is no status {status[at]}", ids[at])
    sites = Sites(
        ids,
        _floats(site.open_cost for site in messages),
        status == pb.Site.STATUS_OPEN,
        status == pb.Site.STATUS_CLOSED,
        _floats(site.capacity if site.HasField("capacity") else inf for site in messages),
        np.array([site.single_source for site in messages], np.bool_),
        *_read_coordinates(messages, findings),
    )
    validation.check_amounts(findings, sites.open_cost, place("open_cost"))
    validation.check_limits(findings, sites.capacity, place("capacity"))
    return sites


def _read_coordinates(messages: Sequence[pb.Site], findings: Findings) -> tuple[Floats, Floats]:
    lat_lng, point = np.full((len(messages), 2), nan), np.full((len(messages), 2), nan)
    kinds = {
        "lat_lng": (lat_lng, (("latitude", 90.0), ("longitude", 180.0))),
        "point": (point, (("x_km", LARGEST_NUMBER), ("y_km", LARGEST_NUMBER))),
    }
    for at, site in enumerate(messages):
        if kind := site.WhichOneof("coordinates"):
            pairs, axes = kinds[kind]
            for axis, (name, most) in enumerate(axes):
                pairs[at, axis] = value = getattr(getattr(site, kind), name)
                findings.check_number(value, f"{FIELD}.sites[{at}].{kind}.{name}", site.id, -most, most)
    return lat_lng, point


def _read_quantities(sites: Sequence[pb.Site], products: Sequence[str], findings: Findings) -> Quantities:
    entries = [entry for site in sites for entry in site.products]
    owner = _Owners(sites, "products")
    positions: Mapping[str, int] = {id: at for at, id in enumerate(products)}
    names = [entry.product_id for entry in entries]
    product = validation.look_up(findings, names, positions, "product", owner.place("product_id"))
    validation.check_distinct(findings, owner.site, product, "product", owner.place("product_id"))

    usual_handling = _floats(site.handling_cost for site in sites)
    validation.check_amounts(
        findings, usual_handling, lambda at: (f"{FIELD}.sites[{at}].handling_cost", sites[at].id)
    )
    has_handling = np.array([entry.HasField("handling_cost") for entry in entries], np.bool_)
    given = Quantities(
        _floats(entry.supply for entry in entries),
        _floats(entry.demand for entry in entries),
        _floats(entry.capacity if entry.HasField("capacity") else inf for entry in entries),
        _floats(entry.handling_cost for entry in entries),
    )
    for name, values in zip(Quantities._fields, given, strict=True):
        check = validation.check_limits if name == "capacity" else validation.check_amounts
        check(findings, values, owner.place(name))

    def table(values: Floats, default: float | Floats, is_set: Flags = product >= 0) -> Floats:
        cells = np.full((len(sites), len(products)), default)
        cells[owner.site[is_set], product[is_set]] = values[is_set]
        return cells

    return Quantities(
        table(given.supply, 0.0),
        table(given.demand, 0.0),
        table(given.capacity, inf),
        table(given.handling_cost, usual_handling[:, None], has_handling & (product >= 0)),
    )


def _read_vehicles(sites: Sequence[pb.Site], findings: Findings) -> Vehicles:
    messages = [vehicle for site in sites for vehicle in site.vehicles]
    ids = tuple(vehicle.id for vehicle in messages)
    owner = _Owners(sites, "vehicles", ids)
    for at, site in enumerate(sites):
        if len(site.vehicles) > validation.MOST_VEHICLES_AT_A_SITE:
            message = f"may have at most {validation.MOST_VEHICLES_AT_A_SITE:,} entries"
            findings.error("TOO_MANY", f"{FIELD}.sites[{at}].vehicles", message, site.id)
    first_use: dict[str, int] = {}
    for at, id in enumerate(ids):
        if not id:
            findings.error("REQUIRED", owner.place("id")(at)[0], "is required")
        elif first_use.setdefault(id, at) != at:
            message = f"is already the id of {owner.path(first_use[id])}"
            findings.error("DUPLICATE_ID", owner.place("id")(at)[0], message, id)
    capacity = _floats(vehicle.capacity for vehicle in messages)
    fixed_cost = _floats(vehicle.fixed_cost for vehicle in messages)
    validation.check_amounts(findings, capacity, owner.place("capacity"))
    validation.check_room(findings, capacity, owner.place("capacity"))
    validation.check_amounts(findings, fixed_cost, owner.place("fixed_cost"))
    return Vehicles(ids, owner.site, capacity, fixed_cost)


class _Owners:
    """Where the entries of one of the sites' lists came from, once those of all sites are put end to end."""

    def __init__(self, sites: Sequence[pb.Site], list_name: str, ids: Sequence[str] = ()) -> None:
        self._sites, self._list_name, self._ids = sites, list_name, ids
        counts = np.array([len(getattr(site, list_name)) for site in sites], np.int64)
        self.site: Indices = np.repeat(np.arange(len(sites)), counts)
        self._first = np.cumsum(counts) - counts

    def path(self, at: int) -> str:
        site = self.site[at]
        return f"{FIELD}.sites[{site}].{self._list_name}[{at - self._first[site]}]"

    def place(self, name: str) -> validation.Place:
        return lambda at: (f"{self.path(at)}.{name}", self._id(at))

    def _id(self, at: int) -> str:
        return self._ids[at] if self._ids else self._sites[int(self.site[at])].id


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)
