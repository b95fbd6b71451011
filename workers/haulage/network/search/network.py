"""A problem as the search sees it: only the lanes that can be used, and the tightest limits known."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from haulage.network.loading import fleets, load_vehicles
from haulage.network.model import TOLERANCE, Flags, Floats, Flows, Indices, Plan, Problem, total_by
from haulage.network.search.site_limits import SiteLimits

# Below the evaluator's tolerance, so that what passes here passes there.
SLACK = TOLERANCE / 2


class Solution(NamedTuple):
    """Flows that break no limit. Lanes are counted as `Network` counts them."""

    flows: Flows
    unmet: float
    cost: float

    def beats(self, other: "Solution") -> bool:
        if abs(self.unmet - other.unmet) > TOLERANCE:
            return self.unmet < other.unmet
        return self.cost < other.cost * (1 - 1e-12)


class Network:
    """Tables are by product first. Lanes are in the order of their senders."""

    def __init__(self, problem: Problem, only: Indices | None = None) -> None:
        """`only` names the lanes to keep, of those that are open."""
        sites, lanes, quantities = problem.sites, problem.lanes, problem.quantities
        self.problem = problem
        self.products, self.sites = len(problem.products), len(sites.ids)
        self.supply, self.demand = problem.finite_supply.T.copy(), quantities.demand.T.copy()

        usable = problem.open_lanes if only is None else only
        self.problem_lane = usable = usable[np.argsort(lanes.sender[usable], kind="stable")]
        self.lanes = len(usable)
        self.sender, self.receiver = lanes.sender[usable], lanes.receiver[usable]
        self.first_lane = np.searchsorted(self.sender, np.arange(self.sites + 1))
        self.sends: Flags = np.diff(self.first_lane) > 0
        sources = np.bincount(self.receiver, minlength=self.sites)
        self.receives: Flags = sources > 0
        # Where nothing arrives and nothing is needed, the sender's own limit keeps the balance.
        self.is_priced: Flags = self.receives | (self.demand > 0)
        self.single_source: Flags = sites.single_source & (sources > 1)
        self.lane_capacity = lanes.capacity[usable]
        self.unit_cost = (lanes.unit_cost[usable] + quantities.handling_cost[self.sender]).T.copy()
        self.carries: Flags = self.unit_cost < np.inf
        if not self.carries.all():  # sums must stay finite, and a barred product must not flatter its lane
            dearest = self.unit_cost.max(axis=0, where=self.carries, initial=0)
            self.unit_cost = np.where(self.carries, self.unit_cost, dearest)
        self._tighten_limits()

        one_trip = lanes.trip_capacity[usable] >= self.most_load
        self.fixed_cost = lanes.fixed_cost[usable] + np.where(one_trip, lanes.trip_cost[usable], 0.0)
        self.trip_cost = np.where(one_trip, 0.0, lanes.trip_cost[usable])
        self.trip_capacity = np.where(self.trip_cost > 0, lanes.trip_capacity[usable], np.inf)
        self.sunk_cost = float(sites.open_cost[sites.forced_open].sum())
        self.open_cost = np.where(self.sends & ~sites.forced_open, sites.open_cost, 0.0)
        self.limits = SiteLimits(problem)
        self.is_optional: Flags = (self.open_cost > 0) | (self.limits.is_member & self.sends)
        self.fleets = {  # of a fleet that costs nothing, only its capacity matters
            site: fleet
            for site, fleet in fleets(problem).items()
            if self.sends[site] and problem.vehicles.fixed_cost[fleet.vehicles].any()
        }

    def _tighten_limits(self) -> None:
        """No cost is negative, so some best plan has no cycle and carries no more than is needed."""
        capacity = np.minimum(self.problem.sites.capacity, self.problem.fleet_capacity)
        available = np.where(self.receives, self.demand.sum(axis=1, keepdims=True), self.supply)
        most = np.minimum(self.problem.quantities.capacity.T, np.minimum(available, capacity))
        self.send_limit: Floats = np.ascontiguousarray(most * self.sends)
        self.most_sent: Floats = np.minimum(capacity, self.send_limit.sum(axis=0))
        most = np.minimum(self.send_limit[:, self.sender], (self.demand + self.send_limit)[:, self.receiver])
        self.flow_limit: Floats = np.ascontiguousarray(np.minimum(most, self.lane_capacity) * self.carries)
        self.most_load: Floats = np.minimum(self.lane_capacity, self.flow_limit.sum(axis=0))
        self.most_load = np.minimum(self.most_load, self.most_sent[self.sender])

    @cached_property
    def has_lane_charges(self) -> bool:
        return bool(self.fixed_cost.any() or self.trip_cost.any())

    @cached_property
    def is_coupled(self) -> bool:
        """Whether a limit ties flows together in a way that a flow for each product cannot express."""
        return self.shares_capacity or bool(self.single_source.any())

    @cached_property
    def shares_capacity(self) -> bool:
        shared_site = self.most_sent < self.send_limit.sum(axis=0)
        shared_lane = self.most_load < self.flow_limit.sum(axis=0)
        return bool(shared_site.any() or shared_lane.any())

    @property
    def is_linear(self) -> bool:
        """Whether the simplex gives the true cost of a set of open sites, and not only an estimate."""
        return not (self.has_lane_charges or self.fleets or self.is_coupled)

    @cached_property
    def lane_rate(self) -> Floats:
        """A lane's charges for each unit when it is full, which no load can undercut."""
        return np.asarray(per_unit(self.fixed_cost, self.most_load) + self.trip_cost / self.trip_capacity)

    @cached_property
    def fleet_rate(self) -> Floats:
        """By site, the least that its vehicles cost for each unit."""
        rate, vehicles = np.zeros(self.sites), self.problem.vehicles
        for site, fleet in self.fleets.items():
            rate[site] = (vehicles.fixed_cost[fleet.vehicles] / vehicles.capacity[fleet.vehicles]).min()
        return rate

    def lane_charges(self, load: Floats, lanes: Indices) -> Floats:
        trips = np.maximum(1, np.ceil((load - SLACK) / self.trip_capacity[lanes]))
        return np.where(load > 0, self.fixed_cost[lanes] + trips * self.trip_cost[lanes], 0.0)

    def site_charges(self, sent: Floats) -> Floats:
        charges = self.open_cost * (sent > 0)
        for site, fleet in self.fleets.items():
            charges[site] += fleet.cost(sent[site])
        return charges

    def loads(self, flows: Flows) -> tuple[Indices, Floats]:
        """The lanes in use, and what each carries."""
        lanes, position = np.unique(flows.lane, return_inverse=True)
        return lanes, total_by(position, flows.quantity, len(lanes))

    def sent(self, flows: Flows) -> Floats:
        return self._by_product_and_site(flows, self.sender)

    def senders_of(self, flows: Flows) -> Flags:
        """By site, whether it sends anything."""
        return np.bincount(self.sender[flows.lane], minlength=self.sites) > 0

    def received(self, flows: Flows) -> Floats:
        return self._by_product_and_site(flows, self.receiver)

    def shortfall(self, flows: Flows) -> Floats:
        missing = self.sent(flows) + self.demand - self.received(flows) - self.supply
        return np.where(missing > SLACK, missing, 0.0)

    def fits_shared_capacities(self, flows: Flows) -> bool:
        lanes, load = self.loads(flows)
        sent = total_by(self.sender[lanes], load, self.sites)
        return _within(load, self.lane_capacity[lanes]) and _within(sent, self.most_sent)

    def split_sites(self, flows: Flows) -> Flags:
        """The single-source sites that have several."""
        sources = np.bincount(self.receiver[np.unique(flows.lane)], minlength=self.sites)
        return self.single_source & (sources > 1)

    def solution(self, flows: Flows) -> Solution | None:
        """Prices the flows, unless they break a limit."""
        sent, received = self.sent(flows), self.received(flows)
        balanced = _within(sent, received + self.supply) and _within(received, sent + self.demand)
        fits = _within(sent, self.send_limit) and self.fits_shared_capacities(flows)
        if not balanced or not fits or self.split_sites(flows).any():
            return None
        sends = np.asarray(sent.any(axis=0))
        if self.limits.are_exceeded(sends) or not self.carries[flows.product, flows.lane].all():
            return None
        lanes, load = self.loads(flows)
        cost = (flows.quantity * self.unit_cost[flows.product, flows.lane]).sum() + self.sunk_cost
        cost += self.lane_charges(load, lanes).sum() + self.site_charges(sent.sum(axis=0)).sum()
        return Solution(flows, float(self.shortfall(flows).sum()), float(cost) + self.limits.idle_cost(sends))

    def standstill(self) -> Solution:
        """The plan in which nothing moves."""
        flows = Flows.from_table(np.zeros((0, 0)))
        cost = self.sunk_cost + self.limits.idle_cost(self.senders_of(flows))
        return Solution(flows, float(self.shortfall(flows).sum()), cost)

    def tidy(self, lane: Indices, product: Indices, quantity: Floats) -> Flows:
        """Flows without the noise of floating-point arithmetic."""
        quantity = np.round(quantity, 0 if self.problem.is_whole else 9)
        return Flows(lane, product, quantity).select(quantity > SLACK / 10)

    def flows_of(self, plan: Plan) -> Flows:
        """A plan's flows on the lanes that can be used."""
        position = np.full(len(self.problem.lanes.sender), -1)
        position[self.problem_lane] = np.arange(self.lanes)
        flows = plan.flows._replace(lane=position[plan.flows.lane])
        return flows.select(flows.lane >= 0)

    def plan_of(self, flows: Flows) -> Plan:
        return load_vehicles(self.problem, flows._replace(lane=self.problem_lane[flows.lane]))

    def cheapest_lanes(self, cost: Floats, count: int) -> Flags:
        """The lanes that are among the `count` cheapest to their receiver or from their sender."""
        chosen, by_cost, position = np.zeros(self.lanes, np.bool_), np.argsort(cost), np.arange(self.lanes)
        for end in (self.sender, self.receiver):
            # One packed key sorts ten times as fast as two.
            site, rank = np.divmod(np.sort(end[by_cost] * self.lanes + position), self.lanes)
            first = np.searchsorted(site, np.arange(self.sites))
            chosen[by_cost[rank[position - first[site] < count]]] = True
        return chosen

    def _by_product_and_site(self, flows: Flows, end: Indices) -> Floats:
        cells = flows.product * self.sites + end[flows.lane]
        return total_by(cells, flows.quantity, self.products * self.sites).reshape(self.products, self.sites)


def per_unit(charge: Floats, amount: Floats) -> Floats:
    return np.divide(charge, amount, out=np.zeros_like(charge), where=amount > 0)


def _within(amount: Floats, limit: Floats) -> bool:
    return bool((amount <= limit * (1 + 4e-15) + SLACK).all())
