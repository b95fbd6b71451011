"""What a network plan decides, in sentences and a few figures, for the report and the terminal alike."""

import math
from collections.abc import Iterator

from haulage.core.earth import EARTH_RADIUS_KM
from haulage.formats.plans.money import money, rounded_money
from haulage.formats.plans.network.openings import Line, described, named, opening_lines
from haulage.formats.plans.network.service_by_period import shares_by_period
from haulage.formats.plans.network.totals import COST_ITEMS, Totals, cost_items
from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import counted, number
from haulage.v1.jobs_pb2 import STOP_REASON_OPTIMAL
from haulage.v1.network_pb2 import ServiceReached, SiteUse

_NOISE = 1e-9


def decision(result: Result, totals: Totals, most_named: int) -> list[Line]:
    plan = totals.plan
    lines = [
        *_sites(result, totals, most_named),
        ("Cost", _cost(totals)),
        ("Demand", _demand(totals)),
        (
            "Service",
            " ".join(_service(each, result, totals) for each in plan.service_levels) or _reach(totals),
        ),
        ("CO2", f"The plan causes {mass(plan.co2_kg)} of CO2." if plan.co2_kg else ""),
        ("Certainty", _certainty(result)),
    ]
    return [(topic, text) for topic, text in lines if text]


def key_figures(result: Result, totals: Totals) -> list[Line]:
    plan = totals.plan
    figures = [("cost", rounded_money(result.plan.cost, plan.currency))]
    if candidates := [site for site in plan.sites if site.candidate]:
        figures.append(
            ("candidates open", f"{sum(site.open for site in candidates):,} of {len(candidates):,}")
        )
    else:
        figures.append(("open sites", number(len(totals.open_sites))))
    if totals.demand:
        figures.append(("demand met", percent(1 - totals.unmet / totals.demand)))
    for reached in plan.service_levels[:2]:
        whose = f" ({reached.level.group_id})" if reached.level.group_id else ""
        label = f"within {number(reached.level.within_km)} km{whose}"
        figures.append((label + ", on average" * (len(plan.period_ids) > 1), percent(reached.share)))
    if not plan.service_levels and totals.mean_last_km:
        figures.append(("mean delivery distance", km_text(totals.mean_last_km)))
    if plan.co2_kg:
        figures.append(("CO2", mass(plan.co2_kg)))
    if plan.violations:
        figures.append(("limits broken", number(len(plan.violations))))
    elif result.job and result.job.stop_reason == STOP_REASON_OPTIMAL:
        figures.append(("certainty", "proven optimal"))
    elif result.job and result.job.progress.lower_bound > 0:
        figures.append(("gap to the best possible", f"at most {_gap(result.job.progress.gap)}"))
    return figures


def percent(share: float) -> str:
    """Rounded down, so that what misses a target never reads as if it met it."""
    return f"{math.floor(1000 * max(share, 0) + 1e-6) / 10:g}%"


def mass(kg: float) -> str:
    amount, unit = (kg / 1000, "t") if kg >= 1000 else (kg, "kg")
    return f"{number(round(amount) if amount >= 100 else round(amount, 1) or amount)} {unit}"


def km_text(distance: float) -> str:
    return f"{number(round(distance, 1 if distance < 100 else None) or distance)} km"


def misses_target(reached: ServiceReached) -> bool:
    return reached.share < reached.level.min_share - _NOISE


def _sites(result: Result, totals: Totals, most: int) -> Iterator[Line]:
    yield from opening_lines(result.problem.network, totals, most)
    chosen = [site for site in totals.open_sites if site.candidate]
    placed = [site for site in chosen if site.site_id in totals.placed_ids]
    for site in placed[:most]:
        yield "Place", f"{described(site)} at {_position(site)}{_landmark(site, totals)}."
    if len(placed) > most:
        yield "Place", f"{counted(len(placed) - most, 'more site')}."
    if others := [site for site in totals.open_sites if not site.candidate and site.sent]:
        yield "Also ship from" if chosen else "Ship from", named(others, most)


def _position(site: SiteUse) -> str:
    if site.HasField("point"):
        return f"x {number(site.point.x_km)} km, y {number(site.point.y_km)} km"
    north, east = site.lat_lng.latitude, site.lat_lng.longitude
    return f"{abs(north):.3f}° {'NS'[north < 0]}, {abs(east):.3f}° {'EW'[east < 0]}"


def _landmark(site: SiteUse, totals: Totals) -> str:
    kind = site.WhichOneof("coordinates")
    others = [
        each
        for each in totals.customers
        if each.WhichOneof("coordinates") == kind and each.site_id != site.site_id
    ]
    if not others:
        return ""
    km, name = min((_km_between(site, each), totals.name(each.site_id)) for each in others)
    distance = "beside" if km < 0.05 else f"{km_text(km)} from"
    return f", {distance} {name}, the nearest customer"


def _km_between(one: SiteUse, other: SiteUse) -> float:
    if one.HasField("point"):
        return math.hypot(one.point.x_km - other.point.x_km, one.point.y_km - other.point.y_km)
    a, b = math.radians(one.lat_lng.latitude), math.radians(other.lat_lng.latitude)
    across = math.radians(one.lat_lng.longitude - other.lat_lng.longitude)
    haversine = math.sin((a - b) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(across / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def _cost(totals: Totals) -> str:
    plan = totals.plan
    total, items = plan.costs.total, cost_items(plan.costs)
    text = f"{money(total, plan.currency)} in all"
    if len(plan.period_ids) > 1:
        text += f" over {counted(len(plan.period_ids), 'period')}"
    if total > 0 and (delivered := totals.demand - totals.unmet) > _NOISE * totals.demand:
        text += f", or {money(total / delivered, plan.currency)} for each unit delivered"
    if len(items) > 1 and total > 0:
        item, amount = next(iter(items.items()))
        name = COST_ITEMS[item]
        text += f". The largest item is {name if name.isupper() else name.lower()}, at {amount / total:.0%}"
    return text + "."


def _demand(totals: Totals) -> str:
    if not totals.demand:
        return ""
    demand, shortfalls = number(totals.demand), totals.plan.shortfalls
    if not shortfalls:
        return f"All of it is met: {demand} units for {counted(len(totals.customers), 'customer')}."
    short = len({each.site_id for each in shortfalls})
    text = f"{number(totals.unmet)} of {demand} units are not delivered"
    text += f", at {short:,} of {counted(len(totals.customers), 'customer')}."
    if price := totals.plan.costs.unmet:
        text += f" The cost includes {money(price, totals.plan.currency)} for that."
    return text


def _reach(totals: Totals) -> str:
    km = totals.mean_last_km
    return f"A unit's last lane to the customer is {km_text(km)} long on average." if km else ""


def _service(reached: ServiceReached, result: Result, totals: Totals) -> str:
    level, has_periods = reached.level, len(totals.plan.period_ids) > 1
    whose = f"the demand of {level.group_id}" if level.group_id else "demand"
    text = f"{percent(reached.share)} of {whose} is served within {number(level.within_km)} km"
    text += " on average over all periods" * has_periods
    if level.min_share:
        verb = "misses" if misses_target(reached) else "meets"
        text += f", which {verb} the target of {100 * level.min_share:g}%"
    shares = shares_by_period(result.problem.network, totals, reached) if has_periods else {}
    if len(set(map(percent, shares.values()))) > 1:
        worst = min(shares, key=shares.__getitem__)
        text += f". The worst period is {worst}, at {percent(shares[worst])}"
        if below := sum(share < level.min_share - _NOISE for share in shares.values()):
            text += f", and the share is under the target in {below:,} of {counted(len(shares), 'period')}"
    elif len(shares) > 1:
        text += ". It is the same in each period"
    return text + "."


def _certainty(result: Result) -> str:
    job, plan = result.job, result.plan
    if not plan.feasible:
        broken = counted(len(plan.network.violations), "hard limit")
        return f"The plan breaks {broken}, so it cannot be used as it is."
    if not job:
        return ""
    rival = "no plan" if plan.complete else "no plan that serves as much"
    if job.stop_reason == STOP_REASON_OPTIMAL:
        return f"Proven optimal: with these inputs, {rival} costs less."
    if job.progress.lower_bound > 0:
        # Down to what is shown, since a bound that is rounded up claims too much.
        bound = job.progress.lower_bound
        steps = 1 if bound >= 1000 else 100
        shown = money(math.floor(steps * bound) / steps, plan.network.currency)
        return f"Within {_gap(job.progress.gap)} of the best possible: {rival} costs under {shown}."
    return "This is the best plan found. It is not known how much a better one could save."


def _gap(share: float) -> str:
    """Rounded up, as a promise must be."""
    steps = 10_000 if share < 0.01 else 1000
    return f"{100 * max(1, math.ceil(steps * share - 1e-6)) / steps:g}%"
