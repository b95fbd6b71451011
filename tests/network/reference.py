"""The textbook model, written from the comments in network.proto and sharing nothing with the engine.

It has every feature but movable sites, roads and the lane table, and is meant for small quantities.
"""

from collections import defaultdict
from math import inf

import highspy

from haulage.v1 import network_pb2 as pb
from tests.network.reference_inputs import (
    all_lanes,
    components,
    entry_in,
    given,
    is_whole,
    members,
    site_in,
)

PLENTY = 3000  # more than any lane or site of a test's network has reason to carry


def optimum(network, whole=None):
    """The least unmet demand that has no price, and the least cost with it. None if no plan is feasible."""
    model = _Model(network, is_whole(network) if whole is None else whole)
    unmet = model.least(model.unmet)
    if unmet is None:
        return None
    model.require(model.sum(model.unmet) <= unmet + 1e-8)
    return unmet, model.least(model.costs)


class _Model:
    """Periods go by number. The lists of flows are keyed by site, product and period."""

    def __init__(self, network, whole):
        self.network, self.highs = network, highspy.Highs()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        self.require, self.binary = self.highs.addConstr, self.highs.addBinary
        self.quantity = self.highs.addIntegral if whole else self.highs.addVariable
        self.zero = self.highs.addVariable(0, 0)
        self.products = [product.id for product in network.products]
        self.periods = [period.id for period in network.periods] or [""]
        self.sites = {site.id: site for site in network.sites}
        self.lanes = all_lanes(network)
        self.costs, self.unmet, self.co2 = [], [], []
        self.leaving, self.arriving, self.sources = defaultdict(list), defaultdict(list), defaultdict(list)
        self.open, self.stock, self.served = {}, {}, {}
        for time in range(len(self.periods)):
            for lane in self.lanes:
                self.add_lane(lane, time)
        for site in network.sites:
            sizes = [self.binary() for _ in site.sizes]
            self.require(self.sum(sizes) <= 1)
            for time, period in enumerate(self.periods):
                self.add_site(site_in(site, period), time, sizes)
        for group in network.groups:
            for time in range(len(self.periods)):
                count = self.sum(self.open[site.id, time] for site in members(network, group.id))
                self.require(count >= group.min_open)
                self.require(count <= given(group, "max_open"))
        for level in network.service_levels:
            self.add_service_level(level)
        self.require(self.sum(self.co2) <= given(network, "max_co2_kg"))
        self.costs.append(network.co2_cost_per_kg * self.sum(self.co2))

    def sum(self, terms):
        return self.highs.qsum([self.zero, *terms])

    def least(self, terms):
        self.highs.minimize(self.sum(terms))
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue()

    def is_closed(self, site_id, time):
        return site_in(self.sites[site_id], self.periods[time]).status == pb.Site.STATUS_CLOSED

    def has_own_lane(self, site_id):
        return any(lane.from_site_id == lane.to_site_id == site_id for lane in self.lanes)

    def may_receive(self, site_id, time):
        site = self.sites[site_id]
        has_supply = any(entry_in(site, id, period).supply for id in self.products for period in self.periods)
        has_cost = any(site_in(site, period).open_cost for period in self.periods)
        return (
            not self.is_closed(site_id, time)
            or has_supply
            or has_cost
            or site.sizes
            or self.has_own_lane(site_id)
        )

    def may_store(self, site):
        if not self.network.periods:
            return False
        site = self.sites[site.id]
        return (
            any(lane.from_site_id == site.id for lane in self.lanes)
            or any(part.HasField("holding_cost") for part in [site, *site.products])
            or any(part.HasField("storage_capacity") for part in [site, *site.sizes, *site.periods])
            or any(entry.initial_stock for entry in site.products)
        )

    def add_lane(self, lane, time):
        arrival = time + lane.lead_periods * bool(self.network.periods)
        if lane.closed or self.is_closed(lane.from_site_id, time) or arrival >= len(self.periods):
            return
        if not self.may_receive(lane.to_site_id, arrival):
            return
        prices = {
            id: lane.product_unit_costs.get(id, lane.unit_cost) for id in lane.product_ids or self.products
        }
        carried = {id: self.quantity(0, PLENTY) for id, price in prices.items() if price < inf}
        for product, flow in carried.items():
            self.costs.append(prices[product] * flow)
            self.leaving[lane.from_site_id, product, time].append(flow)
            self.arriving[lane.to_site_id, product, arrival].append((flow, lane.distance_km))
        load, used = self.sum(carried.values()), self.binary()
        self.require(load <= min(given(lane, "capacity"), PLENTY) * used)
        self.require(load >= lane.min_flow)
        self.require(load >= lane.min_flow_if_used * used)
        if lane.trip_cost:
            trips = self.highs.addIntegral(0, PLENTY)
            self.require(load <= given(lane, "trip_capacity", PLENTY) * trips)
            self.costs.append(lane.trip_cost * trips)
        self.costs.append(lane.fixed_cost * used)
        self.co2.append(lane.co2_kg * load)
        self.sources[lane.to_site_id, arrival].append(used)
        share = 0
        for step in lane.discounts:  # each takes a further share off the units that it covers
            reached, covered = self.binary(), {id: self.highs.addVariable() for id in carried}
            for product, units in covered.items():
                self.require(units <= carried[product])
                self.costs.append((share - step.share) * prices[product] * units)
            self.require(self.sum(covered.values()) <= PLENTY * reached)
            beyond = self.zero if lane.discount_all_units else self.sum(covered.values())
            self.require(load >= step.from_quantity * reached + beyond)
            share = step.share

    def add_site(self, site, time, sizes):
        is_open = self.add_opening(site, time)
        entries = {id: entry_in(site, id, self.periods[time]) for id in self.products}
        is_closed = site.status == pb.Site.STATUS_CLOSED
        drawn = {id: self.quantity(0, 0 if is_closed else min(entries[id].supply, PLENTY)) for id in entries}
        sent = {id: self.sum(self.leaving[site.id, id, time]) for id in entries}
        for id, entry in entries.items():
            used_up = self.sum(
                components(self.network, site, made).get(id, 0) * drawn[made] for made in drawn
            )
            self.add_product(site, (site.id, id, time), entry, drawn[id], sent[id] + used_up)
            self.require(sent[id] <= given(entry, "capacity"))
            self.costs.append(given(entry, "handling_cost", site.handling_cost) * sent[id])

        def weighed(quantities):
            return self.sum(given(entries[id], "capacity_use", 1) * quantities[id] for id in entries)

        total, stock = self.sum(sent.values()), self.sum(self.stock[site.id, id, time] for id in entries)
        self.require(total <= PLENTY * is_open)
        self.require(stock <= min(given(site, "storage_capacity"), PLENTY) * is_open)
        self.require(weighed(sent) <= given(site, "capacity"))
        self.require(weighed(drawn) <= given(site, "production_capacity"))
        self.require(total >= (0 if is_closed else site.min_throughput))
        self.require(total >= site.min_throughput_if_open * is_open)
        if site.single_source:
            self.require(self.sum(self.sources[site.id, time]) <= 1)
        if site.sizes:
            self.add_sizes(site, sizes, is_open, total, weighed(sent), stock)
        if site.vehicles:
            taken = [(vehicle, self.binary()) for vehicle in site.vehicles]
            self.require(total <= self.sum(vehicle.capacity * is_taken for vehicle, is_taken in taken))
            self.costs += [vehicle.fixed_cost * is_taken for vehicle, is_taken in taken]

    def add_opening(self, site, time):
        is_closed = site.status == pb.Site.STATUS_CLOSED
        is_open = self.highs.addIntegral(int(site.status == pb.Site.STATUS_OPEN), int(not is_closed))
        was_open = self.open.get((site.id, time - 1), self.zero + int(site.initially_open))
        self.open[site.id, time] = is_open
        starts, stops = self.highs.addVariable(), self.highs.addVariable()
        self.require(starts - stops == is_open - was_open)
        if site.stays_open and not is_closed:
            self.require(is_open >= was_open)
        if site.open_throughout and not is_closed:
            self.require(is_open - self.open.setdefault((site.id, "always"), is_open) + self.zero == 0)
        self.costs += [site.open_cost * is_open, site.startup_cost * starts, site.closing_cost * stops]
        self.co2.append(site.co2_kg * is_open)
        return is_open

    def add_sizes(self, site, chosen, is_open, sent, weighed, stock):
        running = [self.binary() for _ in site.sizes]
        handled = [self.highs.addVariable() for _ in site.sizes]
        self.require(self.sum(running) == is_open)
        self.require(self.sum(handled) == sent)
        for size, is_chosen, runs, units in zip(site.sizes, chosen, running, handled, strict=True):
            self.require(runs <= is_chosen)
            self.require(units <= PLENTY * runs)
            self.costs += [size.open_cost * runs, size.handling_cost * units]
        for quantity, field in ((weighed, "capacity"), (stock, "storage_capacity")):
            room = (given(size, field, PLENTY) * runs for size, runs in zip(site.sizes, running, strict=True))
            self.require(quantity <= self.sum(room))

    def add_product(self, site, key, entry, drawn, taken):
        _, product, time = key
        initial = 0 if site.status == pb.Site.STATUS_CLOSED else entry.initial_stock
        before = self.stock.get((site.id, product, time - 1), self.zero + initial)
        stock = self.stock[key] = self.quantity(0, PLENTY * self.may_store(site))
        missing = self.highs.addVariable(0, entry.demand)
        met, arrived = entry.demand - missing, self.sum(flow for flow, _ in self.arriving[key])
        self.require(before + drawn + arrived == taken + met + stock)
        on_hand = before + drawn
        if self.has_own_lane(site.id):
            self.require(met <= arrived)
            on_hand = self.zero
        self.served[key] = entry.demand, met, on_hand
        price = given(entry, "unmet_cost", given(self.network, "unmet_cost", None))
        if price is None:
            self.unmet.append(missing)
        holding = given(entry, "holding_cost", site.holding_cost)
        self.costs += [(price or 0) * missing, entry.production_cost * drawn, holding * stock]
        self.co2.append(entry.co2_kg * drawn)

    def add_service_level(self, level):
        counted = (
            {site.id for site in members(self.network, level.group_id)} if level.group_id else self.sites
        )
        total, near = 0, []
        for key, (demand, met, on_hand) in self.served.items():
            if key[0] in counted and demand:
                total += demand
                near.append(self.highs.addVariable())
                nearby = self.sum(flow for flow, km in self.arriving[key] if km <= level.within_km)
                self.require(near[-1] <= met)
                self.require(near[-1] <= nearby + on_hand)
        self.require(self.sum(near) >= level.min_share * total)
