"""A service level period by period. A plan reports it only over all periods together."""

import math
from collections import defaultdict

from haulage.formats.plans.network.totals import Totals
from haulage.v1.network_pb2 import NetworkProblem, ServiceReached, SiteUse

_Key = tuple[str, str, int]  # a site, a product and a period
_Lane = tuple[str, str, str]  # its ends and its mode

_NOISE, _SAME_SHARE = 1e-9, 1e-4


def shares_by_period(problem: NetworkProblem, totals: Totals, reached: ServiceReached) -> dict[str, float]:
    """For the periods with demand.

    Empty without the problem, which alone has the lead times, or if they do not come to the plan's own share.
    """
    if not problem.sites:
        return {}
    plan, level = totals.plan, reached.level
    ids = {site.site_id for site in totals.customers if _belongs(site, level.group_id)}
    period = {id: at for at, id in enumerate(plan.period_ids)}
    delivered, near = _deliveries(problem, totals, ids, level.within_km)
    served, demand = [0.0] * len(period), [0.0] * len(period)
    for key, quantity in delivered.items():
        if key[0] in ids and key[2] < len(period):
            demand[key[2]] += quantity
            served[key[2]] += min(quantity, near[key])
    for each in plan.shortfalls:
        if each.site_id in ids:
            demand[period[each.period_id]] += each.quantity
    total = sum(demand)
    if total <= 0 or abs(sum(served) / total - reached.share) > _SAME_SHARE:
        return {}
    return {id: served[at] / demand[at] for id, at in period.items() if demand[at] > _NOISE * total}


def _deliveries(
    problem: NetworkProblem, totals: Totals, ids: set[str], within_km: float
) -> tuple[dict[_Key, float], dict[_Key, float]]:
    """What is left at a site for its own demand, and what it has on hand or gets from nearby."""
    plan = totals.plan
    period = {id: at for at, id in enumerate(plan.period_ids)}
    km = {(lane.from_site_id, lane.to_site_id, lane.mode): lane.distance_km for lane in totals.lanes}
    leads = _lead_periods(problem, totals, [lane for lane in km if lane[1] in ids])
    delivered: dict[_Key, float] = defaultdict(float)
    near: dict[_Key, float] = defaultdict(float)
    for flow in plan.flows:
        lane, at = (flow.from_site_id, flow.to_site_id, flow.mode), period[flow.period_id]
        if flow.from_site_id in ids:
            delivered[flow.from_site_id, flow.product_id, at] -= flow.quantity
        if flow.to_site_id in ids:
            key, length = (flow.to_site_id, flow.product_id, at + leads.get(lane, 0)), km.get(lane)
            delivered[key] += flow.quantity
            near[key] += flow.quantity * ((math.inf if length is None else length) <= within_km)
    only_product = problem.products[0].id if problem.products else ""
    on_hand = [
        ((site.id, each.product_id or only_product, 0), each.initial_stock)
        for site in problem.sites
        for each in site.products
        if each.initial_stock
    ]
    for each in plan.production:
        on_hand.append(((each.site_id, each.product_id, period[each.period_id]), each.quantity))
    for each in plan.stock:
        delivered[each.site_id, each.product_id, period[each.period_id]] -= each.quantity
        on_hand.append(((each.site_id, each.product_id, period[each.period_id] + 1), each.quantity))
    through_own_lane = {source for source, target, _ in km if source == target}
    for key, quantity in on_hand:
        delivered[key] += quantity
        near[key] += quantity * (key[0] not in through_own_lane)
    return delivered, near


def _lead_periods(problem: NetworkProblem, totals: Totals, used: list[_Lane]) -> dict[_Lane, int]:
    """A listed lane comes before a rule's, and an earlier rule before a later one."""
    leads = {
        (source, target, mode): rule.terms.lead_periods
        for rule in reversed(problem.lane_rules)
        for source, target, mode in used
        if mode == rule.terms.mode
        and source != target
        and _belongs(totals.sites[source], rule.from_group_id)
        and _belongs(totals.sites[target], rule.to_group_id)
    }
    table = problem.lane_table
    if table.lead_periods or any(leads.values()):  # it may be very long
        for at, (source, target) in enumerate(zip(table.from_site_ids, table.to_site_ids, strict=True)):
            mode = table.modes[at] if table.modes else ""
            leads[source, target, mode] = table.lead_periods[at] if table.lead_periods else 0
    return leads | {
        (each.from_site_id, each.to_site_id, each.mode): each.lead_periods for each in problem.lanes
    }


def _belongs(site: SiteUse, group_id: str) -> bool:
    return group_id in ("", site.site_id, *site.group_ids)
