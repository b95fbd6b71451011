"""A problem's sites, with their sizes and vehicles."""

from collections.abc import Sequence
from math import nan

import numpy as np

from haulage.core.diagnostics import LARGEST_NUMBER, Findings
from haulage.network import validation
from haulage.network.model import Floats, Places, Sites, Sizes, Vehicles
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import Fields, SiteEntries

_AXES = {
    "lat_lng": (("latitude", 90.0), ("longitude", 180.0)),
    "point": (("x_km", LARGEST_NUMBER), ("y_km", LARGEST_NUMBER)),
}


def read_sites(messages: Sequence[pb.Site], fields: Fields, periods: Sequence[str]) -> Sites:
    """Each once for each period. A storage capacity that is not given is NaN."""
    findings, copies = fields.findings, max(1, len(periods))
    changes = SiteEntries(messages, "periods", findings)
    period = changes.references("period_id", periods, "period")
    validation.check_distinct(findings, changes.site, period, "period", changes.place("period_id"))
    changed = np.maximum(period, 0) * len(messages) + changes.site

    def always(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values] * copies)

    def by_period(name: str, usual: Floats, is_limit: bool = True) -> Floats:
        values = always(usual)
        values[changed] = (changes.limits if is_limit else changes.amounts)(name, usual[changes.site])
        return values

    status = always(_statuses(fields, 0.0))
    status[changed] = _statuses(changes, status[changes.site])
    lat_lng, point = (read_coordinates(fields, kind) for kind in _AXES)
    _guess_positions(fields, lat_lng if np.isnan(point).all() else point)
    return Sites(
        ids=tuple(fields.texts("id")) * copies,
        open_cost=by_period("open_cost", fields.amounts("open_cost"), is_limit=False),
        forced_open=status == pb.Site.STATUS_OPEN,
        closed=status == pb.Site.STATUS_CLOSED,
        capacity=by_period("capacity", fields.limits("capacity")),
        single_source=always(fields.has("single_source")),
        lat_lng=always(lat_lng),
        point=always(point),
        min_throughput=always(fields.amounts("min_throughput")),
        min_throughput_if_open=always(fields.amounts("min_throughput_if_open")),
        production_capacity=by_period("production_capacity", fields.limits("production_capacity")),
        storage_capacity=by_period("storage_capacity", fields.limits("storage_capacity", nan)),
        co2=always(fields.amounts("co2_kg")),
    )


def read_places(fields: Fields) -> Places:
    return Places(
        tuple(fields.texts("display_name")),
        fields.amounts("startup_cost"),
        fields.amounts("closing_cost"),
        fields.has("initially_open"),
        fields.has("stays_open"),
        fields.has("open_throughout"),
        fields.has("movable"),
    )


def read_sizes(sites: Sequence[pb.Site], has_periods: bool, findings: Findings) -> Sizes:
    sizes = SiteEntries(sites, "sizes", findings)
    sizes.check_count(sites, validation.MOST_SIZES)
    if not has_periods:
        sizes.warn_of_no_effect("storage_capacity", "the problem has no periods")
    return Sizes(
        sizes.check_ids(sizes.site.tolist()),
        sizes.site,
        sizes.amounts("open_cost"),
        sizes.limits("capacity"),
        sizes.amounts("handling_cost"),
        sizes.limits("storage_capacity"),
    )


def read_vehicles(sites: Sequence[pb.Site], period_count: int, findings: Findings) -> Vehicles:
    """Each once for each period."""
    vehicles = SiteEntries(sites, "vehicles", findings, own_ids=True)
    vehicles.check_count(sites, validation.MOST_VEHICLES_AT_A_SITE)
    ids, capacity = vehicles.check_ids([0] * vehicles.count), vehicles.amounts("capacity")
    validation.check_room(findings, capacity, vehicles.place("capacity"))
    site = (len(sites) * np.arange(period_count)[:, None] + vehicles.site).ravel()
    amounts = (np.tile(column, period_count) for column in (capacity, vehicles.amounts("fixed_cost")))
    return Vehicles(ids * period_count, site, *amounts)


def read_coordinates(fields: Fields, kind: str) -> Floats:
    """A pair for each message, of NaN where it has none of this kind."""
    pairs = np.full((fields.count, 2), nan)
    for at, pair in fields.given(kind).items():
        for axis, (name, most) in enumerate(_AXES[kind]):
            pairs[at, axis] = value = getattr(pair, name)
            if not -most <= value <= most:
                fields.findings.check_number(value, *fields.place(f"{kind}.{name}")(at), -most, most)
    return pairs


def _statuses(fields: Fields, unset: float | Floats) -> Floats:
    is_unknown = ~np.isin(fields.numbers("status"), pb.Site.Status.values())
    for at in validation.faults(fields.findings, is_unknown, fields.place("status")):
        field, id = fields.place("status")(at)
        fields.findings.error("UNKNOWN_VALUE", field, f"there is no status {fields.given('status')[at]}", id)
    return fields.numbers("status", unset)


def _guess_positions(fields: Fields, pairs: Floats) -> None:
    """A movable site without coordinates starts in the middle of the others."""
    lacking = fields.has("movable") & ~fields.has("lat_lng") & ~fields.has("point")
    if lacking.any() and not np.isnan(pairs).all():
        pairs[lacking] = np.nanmean(pairs, axis=0)
