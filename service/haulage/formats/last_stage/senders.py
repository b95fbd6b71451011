"""Finds a network plan's last stage: the goods that lanes bring to a site for its own demand."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network.distances import straight_km, with_lengths
from haulage.network.evaluation import evaluate
from haulage.network.model import TOLERANCE, Floats, Problem
from haulage.network.results import Evaluation
from haulage.v1.network_pb2 import NetworkPlan
from haulage.wire.network import plan_from_proto


class Tariff(NamedTuple):
    """What a lane charges."""

    per_unit: float  # with a share of its trips, were they all full
    once: float  # whatever it carries
    load: float  # all that it carries in the plan

    def price(self, quantity: float) -> float:
        return self.per_unit * quantity + self.once * min(1, quantity / self.load)


class Delivery(NamedTuple):
    customer: str
    product: str
    mode: str
    quantity: float
    cost: float  # its share of its lane's costs and of its vehicles'
    tariff: Tariff
    trip_capacity: float
    straight_km: float
    lane_km: float
    road_profile: str  # by which the lane was measured


class OwnVehicle(NamedTuple):
    """One of the network's, less what the sender's other flows take of its room and pay of its cost."""

    id: str
    capacity: float
    room: float
    fixed_cost: float
    is_planned: bool


@dataclass
class Sender:
    """One site in one period."""

    id: str
    period: str
    deliveries: list[Delivery] = field(default_factory=list)
    vehicles: list[OwnVehicle] = field(default_factory=list)

    @property
    def quantity(self) -> float:
        return math.fsum(each.quantity for each in self.deliveries)


def evaluation_of(problem: Problem, priced: NetworkPlan) -> Evaluation:
    """The lengths of the lanes come from the plan, since the roads may be a server's."""
    plan = plan_from_proto(priced, problem, Findings(), "plan")
    if any(rule.road_profile for rule in problem.rules):
        km = np.array([each.distance_km for each in priced.lanes])
        problem = with_lengths(problem, np.unique(plan.flows.lane), km)
    return evaluate(problem, plan)


def find_senders(
    evaluation: Evaluation, periods: Collection[str] = (), modes: Collection[str] = ()
) -> list[Sender]:
    """By period, and then in the order of the sites. Without `periods` or `modes`, all of them count."""
    problem, flows = evaluation.problem, evaluation.plan.flows
    sites = problem.lanes.sender[flows.lane]
    quantities = _own_demand_by_flow(evaluation) * (sites != problem.lanes.receiver[flows.lane])
    if periods:
        quantities *= np.isin(np.array(problem.periods)[sites // problem.place_count], list(periods))
    if modes:
        quantities *= np.isin(np.array(problem.modes)[problem.lanes.mode[flows.lane]], list(modes))
    vehicle_costs, carried = _on_vehicles(evaluation, quantities)

    senders: dict[int, Sender] = {}
    order = np.lexsort((flows.product, problem.lanes.receiver[flows.lane], sites))
    order = order[quantities[order] > 0]
    straight = straight_km(problem.sites, sites, problem.lanes.receiver[flows.lane])
    for at, site in zip(order.tolist(), sites[order].tolist(), strict=True):
        sender = senders.setdefault(site, Sender(problem.sites.ids[site], problem.period_of(site)))
        sender.deliveries.append(
            _delivery(evaluation, at, float(quantities[at]), float(vehicle_costs[at]), float(straight[at]))
        )
    for number, site in enumerate(problem.vehicles.site.tolist()):
        if site in senders and (vehicle := _vehicle(evaluation, number, float(carried[number]))).room > 0:
            senders[site].vehicles.append(vehicle)
    return list(senders.values())


def _own_demand_by_flow(evaluation: Evaluation) -> Floats:
    """A site that also passes goods on takes its own from its lane to itself, and then from its largest."""
    lanes, flows = evaluation.problem.lanes, evaluation.plan.flows
    receivers, wanted = lanes.receiver[flows.lane], _brought_for_demand(evaluation)
    quantities = np.zeros(len(receivers))
    for at in np.lexsort((-flows.quantity, lanes.sender[flows.lane] != receivers)).tolist():
        cell = receivers[at], flows.product[at]
        if wanted[cell] > TOLERANCE:
            is_enough = wanted[cell] >= flows.quantity[at] - TOLERANCE
            quantities[at] = flows.quantity[at] if is_enough else round(wanted[cell], 9)
            wanted[cell] -= quantities[at]
    return quantities


def _brought_for_demand(evaluation: Evaluation) -> Floats:
    """By site and product. A site uses its own supply first, and then the goods that came last."""
    problem, use = evaluation.problem, evaluation.sites
    demand = problem.quantities.demand
    lacking = problem.by_period(demand - use.shortfall - use.drawn * ~problem.has_own_lane[:, None])
    received = problem.by_period(use.received)
    brought, owed = np.zeros_like(received), np.zeros_like(received[0])
    for period in reversed(range(problem.period_count)):
        owed = np.maximum(owed + lacking[period], 0)
        brought[period] = np.minimum(owed, received[period])
        owed -= brought[period]
    # What a mere customer is left with in stock has to be driven there too.
    keeps_all = problem.by_period(demand).any(axis=0) & ~problem.by_period(use.sent + use.used_up).any(axis=0)
    return np.where(keeps_all, received, brought).reshape(demand.shape)


def _on_vehicles(evaluation: Evaluation, quantities: Floats) -> tuple[Floats, Floats]:
    """By flow, these quantities' share of the vehicles' costs. By vehicle, how much of them it carries."""
    flows, fixed_cost = evaluation.plan.flows, evaluation.problem.vehicles.fixed_cost
    keys = zip(flows.lane.tolist(), flows.product.tolist(), strict=True)
    positions = {key: at for at, key in enumerate(keys)}
    left = defaultdict[int, float](float, enumerate(quantities.tolist()))
    costs, carried = np.zeros(len(quantities)), np.zeros(len(fixed_cost))
    for vehicle, lane, product, quantity in evaluation.plan.cargo:
        if taken := min(quantity, left[at := positions.get((lane, product), -1)]):
            left[at] -= taken
            carried[vehicle] += taken
            costs[at] += fixed_cost[vehicle] * taken / evaluation.vehicle_load[vehicle]
    return costs, carried


def _delivery(
    evaluation: Evaluation, at: int, quantity: float, vehicle_cost: float, straight: float
) -> Delivery:
    problem, flows, use = evaluation.problem, evaluation.plan.flows, evaluation.lanes
    lanes, lane = problem.lanes, flows.lane[at]
    used = np.searchsorted(use.lane, lane)
    load, unit_cost = float(use.load[used]), float(evaluation.flow_cost[at] / flows.quantity[at])
    fixed_cost, trip_cost = float(lanes.fixed_cost[lane]), float(lanes.trip_cost[lane])
    trip_capacity, km = float(lanes.trip_capacity[lane]), float(lanes.km[lane])
    charges = fixed_cost + trip_cost * float(use.trips[used])
    return Delivery(
        customer=problem.sites.ids[lanes.receiver[lane]],
        product=problem.products[flows.product[at]],
        mode=problem.modes[lanes.mode[lane]],
        quantity=quantity,
        cost=quantity * (unit_cost + charges / load) + vehicle_cost,
        tariff=Tariff(
            unit_cost + trip_cost / trip_capacity, fixed_cost + trip_cost * math.isinf(trip_capacity), load
        ),
        trip_capacity=trip_capacity,
        straight_km=straight,
        lane_km=straight if math.isnan(km) else km,
        road_profile=problem.rules[lanes.rule[lane]].road_profile if lanes.rule[lane] >= 0 else "",
    )


def _vehicle(evaluation: Evaluation, number: int, carried: float) -> OwnVehicle:
    vehicles, load = evaluation.problem.vehicles, float(evaluation.vehicle_load[number])
    capacity, share = float(vehicles.capacity[number]), carried / load if load else 1
    room, fixed_cost = round(capacity - load + carried, 9), float(vehicles.fixed_cost[number]) * share
    return OwnVehicle(vehicles.ids[number], capacity, room, fixed_cost, load > 0)
