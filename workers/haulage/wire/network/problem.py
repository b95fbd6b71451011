"""Reads a `NetworkProblem`, reporting all that is wrong with it."""

from dataclasses import replace
from math import inf

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.completion import kept_open
from haulage.network.distances import positions_of, straight_km
from haulage.network.doubts import warn_of_oddities
from haulage.network.model import Lanes, Problem
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.bills import read_bills
from haulage.wire.network.fields import FIELD, Fields, listed
from haulage.wire.network.groups import Members, read_groups, read_service_levels
from haulage.wire.network.lanes import Context, TimelessLanes, read_lanes
from haulage.wire.network.quantities import read_quantities
from haulage.wire.network.rules import add_lanes_by_rule
from haulage.wire.network.sites import read_places, read_sites, read_sizes, read_vehicles

_LONGEST_CURRENCY = 16


def problem_from_proto(message: pb.NetworkProblem, findings: Findings) -> Problem:
    """The result is fit to solve only if no error was added to `findings`."""
    own = Findings()
    problem = _read(message if _check_size(message, own) else pb.NetworkProblem(), own)
    if not own.errors:
        warn_of_oddities(own, problem, FIELD)
    findings.errors += own.errors
    findings.warnings += own.warnings
    return problem


def _check_size(message: pb.NetworkProblem, findings: Findings) -> bool:
    for name in ("products", "sites"):
        if not getattr(message, name):
            findings.error("REQUIRED", f"{FIELD}.{name}", "needs at least one entry")
    lanes = len(message.lanes) + len(message.lane_table.from_site_ids)
    sites, periods = message.sites[: validation.MOST_SITES], max(1, len(message.periods))
    vehicles, memberships, sizes = (
        sum(len(getattr(site, name)) for site in sites) for name in ("vehicles", "group_ids", "sizes")
    )
    counts = len(message.sites), len(message.products), lanes, vehicles, periods
    fits = validation.check_size(findings, FIELD, *counts)
    return fits & validation.check_lists(findings, FIELD, len(message.groups), memberships, sizes, periods)


def _read(message: pb.NetworkProblem, findings: Findings) -> Problem:
    messages = message.sites[:]
    products, periods, ids = (tuple(x.id for x in xs) for xs in (message.products, message.periods, messages))
    for name, listed_ids in (("products", products), ("periods", periods), ("sites", ids)):
        findings.check_ids(listed_ids, f"{FIELD}.{name}")
    fields = Fields(messages, findings, listed(f"{FIELD}.sites", ids))
    members, context = Members(fields), Context(findings, products, bool(periods))
    sites, quantities = read_sites(messages, fields, periods), read_quantities(message, fields, products)
    lanes = read_lanes(message, ids, context)
    _check_overall(message, fields)
    problem = Problem(
        products,
        sites,
        read_places(fields),
        quantities,
        lanes.lanes,
        read_vehicles(messages, max(1, len(periods)), findings),
        read_sizes(messages, bool(periods), findings),
        read_bills(message.bills_of_materials, ids, products, quantities.supply, findings),
        periods,
        groups=read_groups(message.groups, members),
        co2_cost=message.co2_cost_per_kg,
        max_co2=message.max_co2_kg if message.HasField("max_co2_kg") else inf,
        currency=message.currency,
    )
    lanes = lanes if findings.errors else _measured(problem, lanes)
    rules, lanes = add_lanes_by_rule(message.lane_rules, problem, lanes, members, context)
    problem = replace(problem, rules=rules, modes=tuple(context.modes), discounts=tuple(context.discounts))
    if not findings.errors:
        _check_movable(problem, lanes.lanes, fields)
        problem = _over_time(problem, lanes)
    return replace(problem, service_levels=read_service_levels(message.service_levels, problem, members))


def _check_overall(message: pb.NetworkProblem, sites: Fields) -> None:
    findings = sites.findings
    findings.check_number(message.co2_cost_per_kg, f"{FIELD}.co2_cost_per_kg")
    if message.max_co2_kg != inf:
        findings.check_number(message.max_co2_kg, f"{FIELD}.max_co2_kg")
    if len(message.currency) > _LONGEST_CURRENCY:
        words = f"has {len(message.currency)} characters; the limit is {_LONGEST_CURRENCY}"
        findings.error("TOO_LONG", f"{FIELD}.currency", words)
    for name in () if message.periods else ("holding_cost", "storage_capacity"):
        sites.warn_of_no_effect(name, "the problem has no periods")


def _check_movable(problem: Problem, lanes: Lanes, sites: Fields) -> None:
    if not problem.places.movable.any():
        return
    ends = np.concatenate([lanes.sender[lanes.rule >= 0], lanes.receiver[lanes.rule >= 0]])
    is_adrift = problem.places.movable & (np.bincount(ends, minlength=problem.place_count) == 0)
    for at in validation.faults(sites.findings, is_adrift, sites.place("movable")):
        field, id = sites.place("movable")(at)
        sites.findings.error("NOT_APPLICABLE", field, "needs a lane rule that reaches the site", id)


def _measured(problem: Problem, listed: TimelessLanes) -> TimelessLanes:
    """A lane whose length is not given is as long as the straight line, unless an end can move."""
    lanes, movable = listed.lanes, problem.places.movable
    if np.isnan(positions_of(problem.sites)).all() and not (lanes.sender == lanes.receiver).any():
        return listed
    km = straight_km(problem.sites, lanes.sender, lanes.receiver)
    km[(movable[lanes.sender] | movable[lanes.receiver]) & (lanes.sender != lanes.receiver)] = np.nan
    return listed._replace(lanes=lanes._replace(km=np.where(np.isnan(lanes.km), km, lanes.km)))


def _over_time(problem: Problem, timeless: TimelessLanes) -> Problem:
    """Repeats the lanes for each period, and settles who may hold stock."""
    (lanes, lead), places, sites, quantities = (
        timeless,
        problem.place_count,
        problem.sites,
        problem.quantities,
    )
    stores = (quantities.initial_stock > 0) | ~np.isnan(quantities.holding_cost)
    stores = problem.ever(stores) | (np.bincount(lanes.sender, minlength=places) > 0)
    stores |= problem.ever(~np.isnan(sites.storage_capacity))
    stores[problem.sizes.place[problem.sizes.storage_capacity < inf]] = True
    room = np.where(np.isnan(sites.storage_capacity), inf, sites.storage_capacity)
    sites = sites._replace(
        storage_capacity=np.where(problem.by_site(stores) & bool(problem.periods), room, 0.0),
        forced_open=kept_open(problem, sites.forced_open),
    )
    quantities = quantities._replace(
        holding_cost=np.nan_to_num(quantities.holding_cost),
        initial_stock=quantities.initial_stock * ~sites.closed[:, None],
    )
    if problem.periods:
        period, lane = np.nonzero(np.arange(problem.period_count)[:, None] + lead < problem.period_count)
        lanes = lanes.select(lane)
        lanes = lanes._replace(
            sender=lanes.sender + period * places, receiver=lanes.receiver + (period + lead[lane]) * places
        )
    return replace(problem, sites=sites, quantities=quantities, lanes=lanes)
