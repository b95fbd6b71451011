"""What a network plan comes to, for sites and lanes over all periods."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from haulage.v1.network_pb2 import NetworkCosts, NetworkPlan, SiteUse

Leg = tuple[float, float]  # kilometres, and the quantity that goes so far

COST_ITEMS = {
    "production": "Production",
    "transport": "Transport",
    "trips": "Trips",
    "lanes": "Lane charges",
    "vehicles": "Vehicles",
    "handling": "Handling",
    "holding": "Holding stock",
    "opening": "Fixed site costs",
    "startup": "Starting sites up",
    "closing": "Closing sites",
    "unmet": "Unmet demand",
    "co2": "CO2",
}


@dataclass
class LaneTotal:
    from_site_id: str
    to_site_id: str
    mode: str
    distance_km: float | None
    load: float = 0.0
    trips: int = 0
    cost: float = 0.0
    co2_kg: float = 0.0
    utilization: float | None = None  # in its busiest period


class Totals:
    def __init__(self, plan: NetworkPlan) -> None:
        self.plan = plan
        self.sites = {site.site_id: site for site in plan.sites}
        self.customers = [site for site in plan.sites if site.demand.quantity > 0]
        self.open_sites = sorted((site for site in plan.sites if site.open), key=lambda site: -site.sent)
        self.demand = sum(site.demand.quantity for site in self.customers)
        self.unmet = sum(shortfall.quantity for shortfall in plan.shortfalls)
        # Only a movable site's opening has coordinates.
        self.placed_ids = {each.site_id for each in plan.openings if each.WhichOneof("coordinates")}

    def name(self, site_id: str) -> str:
        site = self.sites.get(site_id)
        return site.display_name or site_id if site else site_id

    @cached_property
    def lanes(self) -> list[LaneTotal]:
        totals: dict[tuple[str, str, str], LaneTotal] = {}
        for use in self.plan.lanes:
            key = use.from_site_id, use.to_site_id, use.mode
            if key not in totals:
                totals[key] = LaneTotal(*key, use.distance_km if use.HasField("distance_km") else None)
            total = totals[key]
            total.load += use.load
            total.trips += use.trips
            total.cost += use.cost
            total.co2_kg += use.co2_kg
            if use.HasField("utilization"):
                total.utilization = max(total.utilization or 0.0, use.utilization)
        return list(totals.values())

    @cached_property
    def territories(self) -> dict[str, list[SiteUse]]:
        """The customers by their main source, the largest demand first."""
        members = defaultdict(list)
        for site in self.customers:
            if site.demand.main_source_id:
                members[site.demand.main_source_id].append(site)
        return dict(sorted(members.items(), key=lambda each: -sum(site.demand.quantity for site in each[1])))

    def unit_cost_to_serve(self, site: SiteUse) -> float | None:
        """Demand that is unmet at no price must not make the rest look cheap."""
        paid_for = site.demand.quantity - self._unpriced.get(site.site_id, 0.0)
        return site.demand.cost_to_serve / paid_for if paid_for > 1e-9 * site.demand.quantity else None

    def last_legs(self, customers: Iterable[SiteUse]) -> list[Leg]:
        """The nearest first, and without the lanes whose length is not known.

        As for service levels, what a site has on hand is near, and one that sends goods on keeps the nearest.
        """
        arrivals = defaultdict(list)
        for lane in self.lanes:
            if lane.distance_km is not None:
                arrivals[lane.to_site_id].append((lane.distance_km, lane.load))
        legs = []
        for site in customers:
            left = site.demand.quantity - site.demand.unmet
            for km, load in [(0.0, left - site.received), *sorted(arrivals[site.site_id])]:
                if (quantity := min(load, left)) > 1e-9 * site.demand.quantity:
                    legs.append((km, quantity))
                    left -= quantity
        return sorted(legs)

    @cached_property
    def mean_last_km(self) -> float:
        """Zero unless the length of every lane to a customer is known."""
        unknown = (lane for lane in self.lanes if lane.distance_km is None)
        if any(self.sites[lane.to_site_id].demand.quantity for lane in unknown):
            return 0.0
        return mean_km(self.last_legs(self.customers))

    @cached_property
    def _unpriced(self) -> dict[str, float]:
        found: dict[str, float] = defaultdict(float)
        for shortfall in self.plan.shortfalls:
            if not shortfall.HasField("cost"):
                found[shortfall.site_id] += shortfall.quantity
        return found


def mean_km(legs: Sequence[Leg]) -> float:
    return sum(km * quantity for km, quantity in legs) / (sum(quantity for _, quantity in legs) or 1)


def cost_items(costs: NetworkCosts) -> dict[str, float]:
    """Those that are not zero, by field, the largest first."""
    items = {item: getattr(costs, item) for item in COST_ITEMS if getattr(costs, item)}
    return dict(sorted(items.items(), key=lambda each: -each[1]))


def when_open(site: SiteUse) -> str:
    """Such as `from May` or `through Feb and in Jun`. Empty for a site that is always or never open."""
    if len({each.open for each in site.periods}) < 2:
        return ""
    spells = []
    for is_open, run in groupby(site.periods, key=lambda each: each.open):
        first, *others = (each.period_id for each in run)
        if not is_open:
            continue
        if not others:
            spells.append(f"in {first}")
        elif first == site.periods[0].period_id:
            spells.append(f"through {others[-1]}")
        else:
            is_to_the_end = others[-1] == site.periods[-1].period_id
            spells.append(f"from {first}" if is_to_the_end else f"from {first} through {others[-1]}")
    return " and ".join(spells)
