"""The textbook model, written from the comments in network.proto and sharing nothing with the engine."""

from collections import defaultdict
from typing import Any

import highspy

from haulage.v1 import network_pb2 as pb


def optimum(network: pb.NetworkProblem, whole: bool) -> tuple[float, float]:
    """The least unmet demand, and the least cost with which that is reached."""
    model = _Model(network, whole)
    unmet = model.least(model.unmet)
    model.highs.addConstr(model.highs.qsum(model.unmet) <= unmet + 1e-9)
    return unmet, model.least(model.costs)


class _Model:
    def __init__(self, network: pb.NetworkProblem, whole: bool) -> None:
        self.highs: Any = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        self.quantity = self.highs.addIntegral if whole else self.highs.addVariable
        self.products = [product.id for product in network.products]
        self.plenty = sum(entry.supply for site in network.sites for entry in site.products)
        self.costs: list[Any] = []
        self.unmet: list[Any] = []
        self.leaving: defaultdict[tuple[str, str], list[Any]] = defaultdict(list)
        self.arriving: defaultdict[tuple[str, str], list[Any]] = defaultdict(list)
        self.sources: defaultdict[str, list[Any]] = defaultdict(list)
        closed = {site.id for site in network.sites if site.status == pb.Site.STATUS_CLOSED}
        markets = {
            site.id for site in network.sites if site.open_cost or any(e.supply for e in site.products)
        }
        for lane in network.lanes:
            if (
                not lane.closed
                and lane.from_site_id not in closed
                and lane.to_site_id not in closed - markets
            ):
                self.add_lane(lane)
        for site in network.sites:
            self.add_site(site)

    def least(self, terms: list[Any]) -> float:
        self.highs.minimize(self.highs.qsum(terms))
        assert self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return float(self.highs.getObjectiveValue())

    def add_lane(self, lane: pb.Lane) -> None:
        highs = self.highs
        carried = {product: self.quantity(0, self.plenty) for product in self.products}
        for product, flow in carried.items():
            self.costs.append(lane.product_unit_costs.get(product, lane.unit_cost) * flow)
            self.leaving[lane.from_site_id, product].append(flow)
            self.arriving[lane.to_site_id, product].append(flow)
        load, used, trips = highs.qsum(carried.values()), highs.addBinary(), highs.addIntegral(0, 1000)
        highs.addConstr(load <= (lane.capacity if lane.HasField("capacity") else self.plenty) * used)
        highs.addConstr(load <= (lane.trip_capacity or self.plenty) * trips)
        self.costs += [lane.fixed_cost * used, lane.trip_cost * trips]
        self.sources[lane.to_site_id].append(used)

    def add_site(self, site: pb.Site) -> None:
        highs, entries = self.highs, {entry.product_id: entry for entry in site.products}
        sent = [
            self.add_product(site, entries.get(id, pb.SiteProduct(product_id=id))) for id in self.products
        ]
        total, is_open = highs.qsum(sent), highs.addIntegral(int(site.status == pb.Site.STATUS_OPEN), 1)
        highs.addConstr(total <= (site.capacity if site.HasField("capacity") else self.plenty) * is_open)
        self.costs.append(site.open_cost * is_open)
        if site.single_source and self.sources[site.id]:
            highs.addConstr(highs.qsum(self.sources[site.id]) <= 1)
        if site.vehicles:
            loads = [highs.addVariable() for _ in site.vehicles]
            highs.addConstr(highs.qsum(loads) == total)
            for vehicle, load in zip(site.vehicles, loads, strict=True):
                taken = highs.addBinary()
                highs.addConstr(load <= vehicle.capacity * taken)
                self.costs.append(vehicle.fixed_cost * taken)

    def add_product(self, site: pb.Site, entry: pb.SiteProduct) -> Any:
        highs, key = self.highs, (site.id, entry.product_id)
        sent = highs.addVariable(0, entry.capacity if entry.HasField("capacity") else self.plenty)
        drawn, missing = (
            highs.addVariable(0, entry.supply * (site.status != pb.Site.STATUS_CLOSED)),
            highs.addVariable(0, entry.demand),
        )
        highs.addConstr(highs.qsum([-1 * sent, *self.leaving[key]]) == 0)
        highs.addConstr(highs.qsum([drawn, missing, *self.arriving[key]]) == sent + entry.demand)
        self.costs.append(
            (entry.handling_cost if entry.HasField("handling_cost") else site.handling_cost) * sent
        )
        self.unmet.append(missing)
        return sent
