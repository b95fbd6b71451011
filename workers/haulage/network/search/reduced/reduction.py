"""Restates a problem without the features in `REDUCIBLE`. The best plans of the two cost the same."""

from dataclasses import replace

import numpy as np

from haulage.network.features import Feature
from haulage.network.loading import load_vehicles
from haulage.network.model import Flags, Floats, Flows, Goods, Indices, Lanes, Plan, Problem, total_by
from haulage.network.search.reduced.helpers import Extension

REDUCIBLE = {
    Feature.CO2_COST,
    Feature.MODES,
    Feature.OWN_LANES,
    Feature.UNMET_COSTS,
    Feature.PRODUCTION_COSTS,
    Feature.PRODUCTION_CAPACITIES,
}


class Reduction:
    def __init__(self, problem: Problem) -> None:
        self.original = problem
        extension = Extension(_with_co2_priced(_with_closures_on_lanes(problem)))
        _part_own_lanes(extension, np.flatnonzero(problem.has_own_lane))
        _supply_unmet_demand(extension)
        _charge_production(extension)
        self.plain = extension.problem
        self._site_origin, self._lane_origin = extension.site_origin, extension.lane_origin

    def original_plan(self, plan: Plan) -> Plan:
        flows, products = plan.flows, len(self.plain.products)
        own = flows._replace(lane=self._lane_origin[flows.lane])
        own = own.select(own.lane >= 0)
        cells, position = np.unique(own.lane * products + own.product, return_inverse=True)
        own = Flows(cells // products, cells % products, total_by(position, own.quantity, len(cells)))
        drawn = self._drawn(flows)
        return load_vehicles(self.original, own)._replace(goods=Goods(drawn, np.zeros_like(drawn)))

    def _drawn(self, flows: Flows) -> Floats:
        plain, origin = self.plain, self._site_origin
        lacking, drawn = plain.quantities.demand.copy(), np.zeros_like(self.original.supply)
        np.add.at(lacking, (plain.lanes.sender[flows.lane], flows.product), flows.quantity)
        np.subtract.at(lacking, (plain.lanes.receiver[flows.lane], flows.product), flows.quantity)
        np.add.at(drawn, origin[origin >= 0], np.clip(lacking.round(9), 0, plain.supply)[origin >= 0])
        return drawn


def _with_closures_on_lanes(problem: Problem) -> Problem:
    """What a closed site may still receive depends on what the later steps move away from it."""
    lanes, sites = problem.lanes, problem.sites
    closed = np.ones(len(lanes.sender), np.bool_)
    closed[problem.open_lanes] = False
    if len(problem.modes) > 1:
        closed |= _are_outdone(lanes, np.flatnonzero(~closed), problem.co2_cost)
    return replace(
        problem,
        lanes=lanes._replace(closed=closed),
        sites=sites._replace(closed=np.zeros_like(sites.closed)),
        quantities=problem.quantities._replace(supply=problem.supply),
        groups=tuple(
            group._replace(places=group.places[~sites.closed[group.places]]) for group in problem.groups
        ),
    )


def _are_outdone(lanes: Lanes, among: Indices, co2_cost: float) -> Flags:
    """Whether a mode without charges or a capacity is as cheap. Twin lanes would weaken the bounds."""
    cost = lanes.unit_cost[among] + co2_cost * lanes.co2[among, None]
    pair = lanes.sender[among] * (lanes.receiver.max(initial=0) + 1) + lanes.receiver[among]
    is_linear = _are_linear(lanes)[among]
    order = np.lexsort((cost.sum(axis=1), ~is_linear, pair))
    best = order[np.searchsorted(pair[order], pair[order])]
    is_outdone = np.zeros(len(lanes.sender), np.bool_)
    is_outdone[among[order]] = (best != order) & is_linear[best] & (cost[best] <= cost[order]).all(axis=1)
    return is_outdone


def _are_linear(lanes: Lanes) -> Flags:
    return np.asarray((lanes.fixed_cost == 0) & (lanes.trip_cost == 0) & (lanes.capacity == np.inf))


def _with_co2_priced(problem: Problem) -> Problem:
    lanes, sites, quantities, price = problem.lanes, problem.sites, problem.quantities, problem.co2_cost
    if not price:
        return problem
    return replace(
        problem,
        lanes=lanes._replace(unit_cost=lanes.unit_cost + price * lanes.co2[:, None]),
        sites=sites._replace(open_cost=sites.open_cost + price * sites.co2),
        quantities=quantities._replace(production_cost=quantities.production_cost + price * quantities.co2),
        co2_cost=0.0,
    )


def _part_own_lanes(extension: Extension, sites: Indices) -> None:
    """The demand of a site with a lane to itself moves to a gate, which its supply reaches by lane."""
    if not len(sites):
        return
    forwards = extension.ends()[0][sites] & ~_is_self_sufficient(extension.problem)[sites]
    gates = extension.add_gates(sites)
    extension.move_demand(sites, gates)
    sites, gates = sites[forwards], gates[forwards]

    # The bounds are much tighter if what a site passes on takes a twin of the lane, and avoids the gate.
    lanes, site_of = extension.problem.lanes, np.full(len(extension.site_origin), -1)
    needs_gate = extension.problem.sites.single_source.copy()
    needs_gate[lanes.receiver[~_are_linear(lanes) & ~lanes.closed]] = True
    site_of[gates] = np.where(needs_gate[gates], -1, sites)
    receiver = site_of[lanes.receiver]
    twins = np.flatnonzero((receiver >= 0) & (receiver != lanes.sender) & ~lanes.closed)
    extension.add_lanes(lanes._replace(receiver=receiver).select(twins), twins)
    extension.link(gates[needs_gate[gates]], sites[needs_gate[gates]])


def _is_self_sufficient(problem: Problem) -> Flags:
    """By site, whether it can make all that it could send, as cheaply as any other."""
    sites, quantities = problem.sites, problem.quantities
    most = np.minimum(np.minimum(quantities.capacity, quantities.demand.sum(axis=0)), sites.capacity[:, None])
    cheapest = quantities.production_cost.min(axis=0, where=quantities.supply > 0, initial=np.inf)
    has_enough = (quantities.supply >= most) & (quantities.production_cost <= cheapest)
    return np.asarray(has_enough.all(axis=1) & (sites.production_capacity >= sites.capacity))


def _supply_unmet_demand(extension: Extension) -> None:
    """One helper sells every site what it lacks, at the price of leaving that unmet."""
    quantities = extension.problem.quantities
    is_priced = ((quantities.unmet_cost < np.inf) & (quantities.demand > 0)).any(axis=1)
    if not is_priced.any():
        return
    # These goods must be neither passed on, nor counted as a source. If they could be, a market takes them.
    sends, _ = extension.ends()
    needs_market = is_priced & (sends | extension.problem.sites.single_source)
    sites = np.flatnonzero(needs_market)
    gates, markets = extension.add_gates(sites), extension.add_sites(np.full(len(sites), -1))
    extension.move_supply(sites, gates)
    extension.move_demand(sites, markets)
    extension.link(gates, markets)
    extension.link(gates[sends[sites]], sites[sends[sites]])

    source = extension.add_sites(np.array([-1]))
    quantities, buyers = (
        extension.problem.quantities,
        np.append(np.flatnonzero(is_priced & ~needs_market), markets),
    )
    quantities.capacity[gates[~sends[sites]]] = quantities.demand[markets[~sends[sites]]]
    quantities.supply[source] = np.inf
    extension.link(source.repeat(len(buyers)), buyers, quantities.unmet_cost[buyers])
    quantities.unmet_cost[:] = np.inf


def _charge_production(extension: Extension) -> None:
    """A site that sends just what it makes pays for that as handling. Any other buys from a helper."""
    sites, quantities = extension.problem.sites, extension.problem.quantities
    _, receives = extension.ends()
    cost = quantities.production_cost * (quantities.supply > 0)
    matters = cost.any(axis=1) | (sites.production_capacity < np.inf)
    only_sends = matters & ~receives & ~quantities.demand.any(axis=1)
    quantities.handling_cost[only_sends] += cost[only_sends]
    sites.capacity[only_sends] = np.minimum(sites.capacity, sites.production_capacity)[only_sends]

    buyers = np.flatnonzero(matters & ~only_sends)
    gated = buyers[sites.single_source[buyers]]
    extension.link(extension.add_gates(gated), gated)
    makers = extension.add_sites(extension.site_origin[buyers])
    extension.move_supply(buyers, makers)
    extension.link(makers, buyers, cost[buyers])
    sites, quantities = extension.problem.sites, extension.problem.quantities
    sites.capacity[makers] = sites.production_capacity[makers]
    sites.production_capacity[:], quantities.production_cost[:] = np.inf, 0.0
