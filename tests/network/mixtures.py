"""Small random networks that mix all the features of the model."""

import random
from itertools import permutations
from math import inf

from haulage.v1 import network_pb2 as pb
from tests.network.reference_inputs import parts_of

STATUSES = (pb.Site.STATUS_OPEN, pb.Site.STATUS_CLOSED, pb.Site.STATUS_OPTIONAL)
OFTEN_OUT_OF_REACH = ("throughput", "least flow")


def mixed_network(seed, sites=5):
    """Lanes may form cycles, one network in four has decimals, and some have no feasible plan."""
    return _Maker(seed, sites).network


def without(network, name):
    """A copy in which a field, such as `Lane.min_flow`, is unset everywhere."""
    copy, (kind, field) = pb.NetworkProblem(), name.split(".")
    copy.CopyFrom(network)
    waiting = [copy]
    for message in waiting:
        if message.DESCRIPTOR.name == kind:
            message.ClearField(field)
        waiting += parts_of(message)
    return copy


class _Maker:
    def __init__(self, seed, sites):
        self.dice, self.unit = random.Random(seed), 0.35 if seed % 4 == 3 else 1
        self.in_use, self.richness = {}, self.dice.choice([0.2, 0.35, 0.5])
        self.products = [f"p{number}" for number in range(self.dice.choice([1, 2, 2, 3]))]
        self.periods = [f"t{number}" for number in range(self.dice.choice([0, 0, 1, 2, 3, 3]))]
        self.network = network = pb.NetworkProblem(
            products=[{"id": id} for id in self.products],
            periods=[{"id": id} for id in self.periods],
            unmet_cost=self.cost("unmet", 5, 40, 1),
            co2_cost_per_kg=self.cost("CO2 price", 1, 3, 1),
            max_co2_kg=self.cost("CO2 limit", 10, 200, 1),
        )
        self.on_earth = self.dice.random() < 0.3
        for number in range(sites):
            self.add_site(
                f"s{number}", "up" if number < 0.3 * sites else "down" if number > 0.5 * sites else "mid"
            )
        self.add_lanes(sites)
        self.add_bills()
        for group in ("up", "mid", "odd"):
            least, most = self.cost("least open", 1, 1 + (group != "mid")), self.cost("most open", 0, 1)
            if least or most is not None:
                network.groups.add(
                    id=group, min_open=least, max_open=most if most is None else max(most, least or 0)
                )
        for group in ("", "odd"):
            if self.has("service", 0.7):
                km, share = self.dice.randint(35, 85) + 0.5, self.dice.randint(0, 6) / 10
                network.service_levels.add(within_km=km, min_share=share, group_id=group)

    def has(self, feature, chance=0.4):
        share = self.richness * (0.4 if feature in OFTEN_OUT_OF_REACH else 1)
        is_in_use = self.in_use.setdefault(feature, self.dice.random() < share)
        return is_in_use and self.dice.random() < chance

    def cost(self, feature, low, high, chance=0.5):
        return self.dice.randint(low, high) if self.has(feature, chance) else None

    def amount(self, low, high):
        return round(self.dice.randint(low, high) * self.unit, 2)

    def limit(self, feature, low, high, chance=0.4):
        return self.amount(low, high) if self.has(feature, chance) else None

    def add_site(self, id, stage):
        dice, cost, limit = self.dice, self.cost, self.limit
        site = self.network.sites.add(
            id=id,
            group_ids=[stage] + ["odd"] * (len(self.network.sites) % 2),
            open_cost=cost("opening", 5, 80, 0.8),
            status=dice.choice(STATUSES) if self.has("status", 0.3) else None,
            capacity=limit("site capacity", 5, 40),
            handling_cost=cost("handling", 1, 3),
            single_source=self.has("single source"),
            min_throughput=limit("throughput", 1, 10, 0.25 * (stage != "down")),
            min_throughput_if_open=limit("throughput if open", 3, 25),
            production_capacity=limit("production capacity", 3, 30),
            holding_cost=cost("holding", 0, 3, 0.8),
            storage_capacity=limit("storage", 0, 12, 0.7),
            startup_cost=cost("startup", 5, 90),
            closing_cost=cost("closing", 5, 90),
            initially_open=self.has("initially open") or self.has("closing"),
            stays_open=self.has("stays open", 0.7),
            co2_kg=cost("site CO2", 1, 30),
        )
        if self.on_earth:
            site.lat_lng.latitude, site.lat_lng.longitude = dice.uniform(50, 51), dice.uniform(-1, 0.5)
        else:
            site.point.x_km, site.point.y_km = dice.uniform(0, 100), dice.uniform(0, 100)
        for product in self.products:
            for period in ["", *(period for period in self.periods if dice.random() < 0.4)]:
                self.add_entry(site, stage, product, period)
        for number in range(dice.randint(1, 3) * self.has("sizes")):
            site.sizes.add(
                id=f"z{number}",
                open_cost=dice.randint(0, 20) + 15 * number,
                capacity=self.amount(3, 15) * (number + 1) if dice.random() < 0.8 else None,
                handling_cost=dice.choice([0, 0, 1, 3]),
                storage_capacity=self.amount(0, 8) if dice.random() < 0.5 else None,
            )
        for number in range(dice.randint(1, 2) * self.has("fleet", 0.3)):
            site.vehicles.add(
                id=f"{id}-{number}", capacity=self.amount(4, 25), fixed_cost=dice.randint(0, 30)
            )
        for period in self.periods:
            if self.has("changes"):
                site.periods.add(
                    period_id=period,
                    status=dice.choice([None, *STATUSES]),
                    open_cost=dice.choice([None, dice.randint(0, 60)]),
                    capacity=dice.choice([None, self.amount(0, 20)]),
                    production_capacity=dice.choice([None, self.amount(0, 20)]),
                    storage_capacity=dice.choice([None, self.amount(0, 6)]),
                )

    def add_entry(self, site, stage, product, period):
        cost, limit = self.cost, self.limit
        supply = self.amount(0, 25) if stage == "up" else limit("supply downstream", 1, 10)
        site.products.add(
            product_id=product,
            period_id=period,
            supply=inf if stage == "up" and self.has("unlimited supply") else supply,
            demand=self.amount(0, 12) if stage == "down" else limit("demand upstream", 1, 6),
            capacity=limit("product capacity", 0, 20, 0.3),
            handling_cost=cost("product handling", 0, 4),
            production_cost=cost("production", 0, 12, 0.8),
            capacity_use=self.dice.choice([0, 0.5, 1.5, 2, 3]) if self.has("capacity use", 0.7) else None,
            holding_cost=cost("product holding", 0, 4),
            initial_stock=limit("initial stock", 1, 12, 0.3) if self.periods and not period else None,
            unmet_cost=cost("product unmet", 0, 30),
            co2_kg=cost("product CO2", 0, 3),
        )

    def add_lanes(self, sites):
        dice, network = self.dice, self.network
        for sender, receiver in [*permutations(range(sites), 2), *((at, at) for at in range(sites))]:
            if (
                self.has("own lanes")
                if sender == receiver
                else dice.random() < (0.6 if sender < receiver else 0.15)
            ):
                for mode in ["", "rail"][: 1 + self.has("modes")]:
                    lane = network.lanes.add(from_site_id=f"s{sender}", to_site_id=f"s{receiver}", mode=mode)
                    lane.MergeFrom(self.terms())
                    lane.lead_periods *= sender != receiver
                    if self.has("distances"):
                        lane.distance_km = dice.randint(0, 100)
        for senders, receivers in (("", ""), ("up", "mid"), ("odd", "down"), ("s2", "odd")):
            if self.has("rules", 0.5):
                rule = network.lane_rules.add(
                    from_group_id=senders,
                    to_group_id=receivers,
                    cost_per_km=dice.randint(0, 8) / 100,
                    product_costs_per_km={id: 0.1 for id in self.products if dice.random() < 0.3},
                    trip_cost_per_km=dice.choice([0, 0, 0.2]),
                    co2_kg_per_km=dice.choice([0, 0.02]),
                    max_distance_km=dice.choice([None, 60]),
                    nearest_count=dice.choice([None, 1, 2]),
                    detour_factor=dice.choice([None, 1.3]),
                    terms=self.terms(),
                )
                rule.terms.mode = dice.choice(["", "road"])

    def terms(self):
        dice, cost, limit = self.dice, self.cost, self.limit
        lane = pb.Lane(
            unit_cost=dice.randint(0, 9),
            product_unit_costs={
                id: dice.choice([inf, 0.5, 2, 7.25, 12]) for id in self.products if self.has("product costs")
            },
            product_ids=dice.sample(self.products, 1) if self.has("only some products", 0.3) else None,
            fixed_cost=cost("fixed", 1, 40),
            trip_cost=cost("trips", 1, 15, 0.3),
            trip_capacity=limit("trips", 3, 12, 0.7),
            capacity=limit("lane capacity", 0, 20),
            closed=self.has("closed lanes", 0.15),
            min_flow=limit("least flow", 1, 6, 0.15),
            min_flow_if_used=limit("least flow if used", 3, 18),
            lead_periods=cost("lead", 1, 2, 0.3),
            co2_kg=cost("lane CO2", 1, 4, 0.8),
        )
        if self.has("discounts"):
            lane.discount_all_units = dice.random() < 0.5
            steps = dice.randint(1, 2)
            starts, shares = dice.sample(range(2, 22), steps), dice.sample([0.1, 0.25, 0.5, 0.8, 1], steps)
            for start, share in zip(sorted(starts), sorted(shares), strict=True):
                lane.discounts.add(from_quantity=round(start * self.unit, 2), share=share)
        return lane

    def add_bills(self):
        for at, product in enumerate(self.products[:-1]):
            for site_ids in ([], ["s1", "s3"]):
                if self.has("bills", 0.7):
                    parts = self.dice.sample(
                        self.products[at + 1 :], self.dice.randint(1, len(self.products) - at - 1)
                    )
                    components = {id: self.amount(1, 3) for id in parts}
                    self.network.bills_of_materials.add(
                        product_id=product, components=components, site_ids=site_ids
                    )
