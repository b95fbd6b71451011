"""When and why a network plan leaves demand unmet, in a few words."""

from collections import defaultdict

from haulage.v1.network_pb2 import NetworkPlan

_CAUSES = {
    "SUPPLY": "supply is used up",
    "NO_LANE": "no lane leads there",
    "TOO_LATE": "supply comes too late",
    "COMPONENT": "a component is lacking",
    "PRODUCTION_CAPACITY": "production is at capacity",
    "STORAGE_CAPACITY": "storage is full",
    "SITE_CAPACITY": "sites are full",
    "FLEET": "vehicles are full",
    "LANE_CAPACITY": "lanes are full",
    "SITE_CLOSED": "a site is closed",
    "LANE_CLOSED": "a lane is closed or too long",
    "NOT_CARRIED": "a lane does not carry the product",
    "MIN_FLOW": "a lane's minimum is not met",
    "MIN_THROUGHPUT": "a site's minimum is not met",
    "MAX_OPEN": "no more sites may open",
    "MAX_CO2": "the limit on CO2 is reached",
    "UNMET_COST": "serving it costs more than its price",
    "SINGLE_SOURCE": "a site may have only one source",
    "NOT_PLANNED": "the search left room unused",
}
_NEARLY = 0.9


def shortfall_cause(plan: NetworkPlan) -> str:
    """Such as `mostly in July: supply is used up`. A second cause is named if it is nearly as large."""
    periods, reasons = defaultdict[str, float](float), defaultdict[str, float](float)
    for shortfall in plan.shortfalls:
        periods[shortfall.period_id] += shortfall.quantity
        for reason in dict.fromkeys(each.reason for each in shortfall.bottlenecks):
            reasons[reason] += shortfall.quantity
    main = _largest_first(reasons)[:2]
    causes = [_CAUSES.get(each, each) for each in main if reasons[each] >= _NEARLY * reasons[main[0]]]
    return ": ".join(filter(None, [_when(periods), " and ".join(causes)]))


def _when(periods: dict[str, float]) -> str:
    if not any(periods):
        return ""
    if len(periods) <= 2:
        return "in " + " and ".join(periods)
    worst = _largest_first(periods)[0]
    if 2 * periods[worst] > sum(periods.values()):
        return f"mostly in {worst}"
    return f"in {len(periods):,} periods, worst in {worst}"


def _largest_first(amounts: dict[str, float]) -> list[str]:
    return sorted(amounts, key=lambda name: -amounts[name])
