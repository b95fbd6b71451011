"""The part of the programme that has the flows, with each lane's limits, charges and discounts."""

from typing import NamedTuple

import numpy as np

from haulage.network.model import Floats, Indices, Problem, total_by
from haulage.network.search.general.programme import Builder, Role, spread


class FlowColumns(NamedTuple):
    """By lane and product that can carry anything, in that order."""

    column: Indices
    lane: Indices
    product: Indices
    sender: Indices
    receiver: Indices
    most: Floats
    switch: Indices


def add_flows(builder: Builder, problem: Problem, ceiling: Floats, is_open: Indices) -> FlowColumns:
    """`ceiling` is by open lane and product."""
    lanes, quantities = problem.lanes, problem.quantities
    position, product = np.nonzero(ceiling)
    lane, most = problem.open_lanes[position], ceiling[position, product]
    unshared = total_by(lane, most, len(lanes.sender))
    most_load = np.minimum(lanes.capacity, unshared)
    is_used = _add_switches(builder, problem, most_load, is_open)

    sender = lanes.sender[lane]
    cost = (
        lanes.unit_cost[lane, product]
        + quantities.handling_cost[sender, product]
        + problem.co2_cost * lanes.co2[lane]
    )
    switch = np.where(is_used >= 0, is_used, is_open[lanes.sender])[lane]
    column = builder.columns(Role.FLOW, sender, cost, most, switch=switch, lane=lane)
    flows = FlowColumns(column, lane, product, sender, lanes.receiver[lane], most, switch)

    def add_loads(rows: Indices) -> Indices:
        if (rows >= 0).any():
            builder.add(rows[lane], column)
        return rows

    is_shared = most_load < unshared
    add_loads(builder.rows_at(is_shared & (is_used < 0), upper=most_load))
    for is_implied in (False, True):
        rows = builder.rows_at((is_used >= 0) & (is_shared != is_implied), upper=0.0, is_implied=is_implied)
        builder.add(add_loads(rows), is_used, -most_load)
    rows = builder.rows_at((is_used >= 0) & (lanes.min_flow_if_used > 0), lower=0.0)
    builder.add(add_loads(rows), is_used, -lanes.min_flow_if_used)

    least = np.zeros(len(most_load))
    least[problem.open_lanes] = lanes.min_flow[problem.open_lanes]
    rows = add_loads(builder.rows_at(least > 0, lower=least))
    builder.add(rows[least > 0], builder.columns(Role.BREACH, -1, 0.0, least[least > 0]))

    by_trip = np.flatnonzero((lanes.trip_cost > 0) & (lanes.trip_capacity < most_load))
    size, rows = lanes.trip_capacity[by_trip], np.full(len(most_load), -1)
    most_trips = np.ceil(most_load[by_trip] / size)
    trips = builder.columns(
        Role.CHARGE, lanes.sender[by_trip], lanes.trip_cost[by_trip], most_trips, lane=by_trip
    )
    rows[by_trip] = builder.rows(upper=np.zeros(len(by_trip)))
    builder.add(add_loads(rows)[by_trip], trips, -size)
    _add_discounts(builder, problem, flows, most_load)
    return flows


def _add_switches(builder: Builder, problem: Problem, most_load: Floats, is_open: Indices) -> Indices:
    """By lane, the column that says whether it is used, or -1 where that has no consequence."""
    lanes, sites = problem.lanes, problem.sites
    sources = np.bincount(lanes.receiver[most_load > 0], minlength=len(sites.ids))
    one_source = sites.single_source & (sources > 1)
    charge = lanes.fixed_cost + np.where(lanes.trip_capacity >= most_load, lanes.trip_cost, 0.0)
    is_limited = one_source[lanes.receiver] | (lanes.min_flow_if_used > 0)
    matters = (most_load > 0) & (is_limited | (charge > 0))
    lane = np.flatnonzero(matters)
    role = np.where(is_limited[lane], Role.CHOICE, Role.CHARGE)
    is_used = builder.columns(role, lanes.sender[lane], charge[lane], 1.0, lane=lane)
    builder.add(builder.rows_at(one_source, upper=1.0, is_quota=True)[lanes.receiver[lane]], is_used)
    sender_is_open = is_open[lanes.sender[lane]]
    rows = builder.rows_at(sender_is_open >= 0, upper=0.0, is_redundant=True)
    builder.add(rows, is_used)
    builder.add(rows, sender_is_open, -1.0)
    return spread(matters, is_used)


def _add_discounts(builder: Builder, problem: Problem, flows: FlowColumns, most_load: Floats) -> None:
    """Once the load reaches a step, that refunds what it adds to the share, on a part of each flow."""
    lanes = problem.lanes
    if not problem.discounts:
        return
    all_units = np.array([discount.all_units for discount in problem.discounts])
    for step in range(max(len(discount.share) for discount in problem.discounts)):
        terms = [
            (each.from_quantity[step], np.diff(each.share, prepend=0)[step])
            if step < len(each.share)
            else (np.inf, 0)
            for each in problem.discounts
        ]
        start, share = np.array([*terms, (np.inf, 0)])[lanes.discount].T
        entry = np.flatnonzero((start <= most_load)[flows.lane])
        lane, position = np.unique(flows.lane[entry], return_inverse=True)
        is_reached = builder.columns(Role.BONUS, lanes.sender[lane], 0.0, 1.0, lane=lane)
        refund = share[lane][position] * lanes.unit_cost[flows.lane[entry], flows.product[entry]]
        part = builder.columns(
            Role.OTHER, flows.sender[entry], -refund, flows.most[entry], lane=lane[position]
        )
        within_flow = builder.rows(upper=np.zeros(len(entry)))
        builder.add(within_flow, part)
        builder.add(within_flow, flows.column[entry], -1.0)

        is_whole_load, start = all_units[lanes.discount[lane]], start[lane]
        only_if_reached = builder.rows(upper=np.zeros(len(lane)))
        builder.add(only_if_reached[position], part)
        builder.add(only_if_reached, is_reached, np.where(is_whole_load, 0, start) - most_load[lane])
        # The part must be as large as the start, or else leave that much of the load at the old price.
        reaching = builder.rows(upper=np.zeros(len(lane)))
        builder.add(reaching, is_reached, start)
        builder.add(reaching[position], part, np.where(is_whole_load, -1.0, 1.0)[position])
        builder.add(reaching[position], flows.column[entry], np.where(is_whole_load, 0.0, -1.0)[position])
