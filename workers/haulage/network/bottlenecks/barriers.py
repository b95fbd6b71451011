"""The limits that let no more of a product pass, and what it would cost to pass where none does."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from haulage.network.bottlenecks.ways import Ways
from haulage.network.limits import exceeds, limits_of
from haulage.network.model import Flags, Floats, total_by
from haulage.network.results import Evaluation, Limit


class Kind(Enum):
    SUPPLY = auto()
    NO_LANE = auto()
    TOO_LATE = auto()
    SITE_CAPACITY = auto()
    PRODUCTION_CAPACITY = auto()
    STORAGE_CAPACITY = auto()
    COMPONENT = auto()
    FLEET = auto()
    LANE_CAPACITY = auto()
    SITE_CLOSED = auto()
    LANE_CLOSED = auto()
    NOT_CARRIED = auto()
    SINGLE_SOURCE = auto()
    MIN_FLOW = auto()
    MIN_THROUGHPUT = auto()
    MAX_OPEN = auto()
    MAX_CO2 = auto()
    UNMET_COST = auto()
    NOT_PLANNED = auto()


class Bottleneck(NamedTuple):
    kind: Kind
    message: str
    site_id: str = ""
    to_site_id: str = ""


class Barrier(NamedTuple):
    """One kind of limit, and the steps on which it lets nothing more pass."""

    kind: Kind
    words: str  # these name the step's `{sender}`, its `{receiver}` or both, whichever has the limit
    steps: Flags


def barriers(
    evaluation: Evaluation, ways: Ways, product: int, amount: float, making: Floats
) -> Iterator[Barrier]:
    """To this much more of the product. `making` is the production capacity that it takes, by site."""
    problem, use, steps = evaluation.problem, evaluation.sites, ways.by_step
    sites, lanes, quantities = problem.sites, problem.lanes, problem.quantities
    sender, receiver, load, shared = lanes.sender, lanes.receiver, _loads(evaluation), limits_of(problem, use)

    def is_full(limit: Limit, more: Floats | float, of_sizes: Floats | None = None) -> Flags:
        taken, allowed = shared[limit]
        if of_sizes is not None:  # a site that is not open has yet to choose its size
            allowed = np.minimum(allowed, problem.largest(of_sizes))
        return exceeds(taken + more, allowed)

    weight = amount * quantities.capacity_use[:, product]
    sends_all = is_full(Limit.SITE_CAPACITY, weight, problem.sizes.capacity)
    sends_all |= exceeds(use.sent[:, product] + amount, quantities.capacity[:, product])
    yield Barrier(Kind.SITE_CAPACITY, "{sender} sends all that it can", steps(sends_all[sender]))
    makes_all = is_full(Limit.PRODUCTION_CAPACITY, making)
    yield Barrier(Kind.PRODUCTION_CAPACITY, "{sender} makes all that it can", steps(drawing=makes_all))
    stores = sites.storage_capacity > 0
    stores_all = stores & is_full(Limit.STORAGE_CAPACITY, amount, problem.sizes.storage_capacity)
    yield Barrier(Kind.STORAGE_CAPACITY, "{sender} stores all that it can", steps(storing=stores_all))
    yield Barrier(Kind.STORAGE_CAPACITY, "{sender} cannot hold stock", steps(storing=~stores))
    is_laden = exceeds(use.sent.sum(axis=1) + amount, problem.fleet_capacity)
    yield Barrier(Kind.FLEET, "the vehicles of {sender} are full", steps(is_laden[sender]))

    lane = "the lane {sender} to {receiver} "
    yield Barrier(Kind.LANE_CAPACITY, lane + "is full", steps(exceeds(load + amount, lanes.capacity)))
    yield Barrier(
        Kind.SITE_CLOSED, "{sender} is closed", steps(sites.closed[sender], sites.closed, sites.closed)
    )
    yield Barrier(Kind.SITE_CLOSED, "{receiver} is closed", steps(problem.is_shut[receiver]))
    is_long = lanes.km > np.array([*(rule.max_km for rule in problem.rules), np.inf])[lanes.rule]
    has_no_road = (lanes.rule >= 0) & np.isnan(lanes.km)
    yield Barrier(Kind.LANE_CLOSED, lane + "is closed", steps(lanes.closed & ~is_long & ~has_no_road))
    yield Barrier(Kind.LANE_CLOSED, lane + "is longer than its rule allows", steps(is_long))
    yield Barrier(Kind.LANE_CLOSED, "no road leads from {sender} to {receiver}", steps(has_no_road))
    yield Barrier(Kind.NOT_CARRIED, lane + "does not carry it", steps(lanes.unit_cost[:, product] == np.inf))
    has_its_source = sites.single_source & use.received.any(axis=1)
    is_second = has_its_source[receiver] & (load == 0)
    yield Barrier(Kind.SINGLE_SOURCE, "{receiver} has its one source", steps(is_second))

    step = max(amount, float(problem.is_whole))
    is_idle = (load == 0) & (lanes.min_flow_if_used > step)
    yield Barrier(Kind.MIN_FLOW, lane + "can be used only for its minimum or more", steps(is_idle))
    must_wait = ~use.open & ~sites.closed & (sites.min_throughput_if_open > step)
    words = "{sender} can open only to send its minimum or more"
    yield Barrier(Kind.MIN_THROUGHPUT, words, steps(must_wait[sender], must_wait))
    is_crowded_out = _in_full_group(evaluation) & ~use.open & ~sites.closed
    words = "{sender} cannot open, since its group has all the open sites that it may"
    yield Barrier(Kind.MAX_OPEN, words, steps(is_crowded_out[sender], is_crowded_out))


def extra_co2(evaluation: Evaluation, ways: Ways, product: int, amount: float) -> Floats:
    """By step, for this much more of the product."""
    problem = evaluation.problem
    opening = problem.sites.co2 * ~evaluation.sites.open
    on_lanes = amount * problem.lanes.co2 + opening[problem.lanes.sender]
    return ways.by_step(on_lanes, opening, amount * problem.quantities.co2[:, product])


def extra_cost(evaluation: Evaluation, ways: Ways, product: int, amount: float) -> Floats:
    """By step, for this much more of the product, with all of each fixed cost that it would bring."""
    problem, use, load = evaluation.problem, evaluation.sites, _loads(evaluation)
    lanes, quantities, sizes, vehicles = problem.lanes, problem.quantities, problem.sizes, problem.vehicles
    least_size, next_vehicle = np.full(problem.place_count, np.inf), np.full(ways.count, np.inf)
    np.minimum.at(least_size, sizes.place, sizes.open_cost)
    opening = problem.by_site(np.nan_to_num(least_size, posinf=0) + problem.places.startup_cost)
    opening = (opening + problem.sites.open_cost) * ~use.open
    is_used, trips = evaluation.vehicle_load > 0, np.zeros(len(load))
    np.minimum.at(next_vehicle, vehicles.site[~is_used], vehicles.fixed_cost[~is_used])
    room = total_by(vehicles.site, vehicles.capacity * is_used, ways.count)
    sending = np.nan_to_num(next_vehicle, posinf=0) * exceeds(use.sent.sum(axis=1) + amount, room)
    sending += opening + amount * (
        quantities.handling_cost[:, product] + np.append(sizes.handling_cost, 0)[use.size]
    )
    trips[evaluation.lanes.lane] = evaluation.lanes.trips * lanes.trip_capacity[evaluation.lanes.lane]
    on_lanes = amount * lanes.unit_cost[:, product] + lanes.fixed_cost * (load == 0) + sending[lanes.sender]
    on_lanes += lanes.trip_cost * exceeds(load + amount, trips)
    storing, drawing = (
        opening + amount * quantities.holding_cost[:, product],
        quantities.production_cost[:, product],
    )
    co2 = extra_co2(evaluation, ways, product, amount)
    return np.asarray(ways.by_step(on_lanes, storing, amount * drawing) + problem.co2_cost * co2)


def _loads(evaluation: Evaluation) -> Floats:
    return total_by(evaluation.lanes.lane, evaluation.lanes.load, len(evaluation.problem.lanes.sender))


def _in_full_group(evaluation: Evaluation) -> Flags:
    problem = evaluation.problem
    is_open = problem.by_period(evaluation.sites.open)
    found = np.zeros_like(is_open)
    for group in problem.groups:
        if group.has_limits:
            found[:, group.places] |= is_open[:, group.places].sum(axis=1, keepdims=True) >= group.max_open
    return found.ravel()
