"""Ranks a study's rows, and compares each with its baseline."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

from haulage.jobs.studies.outlines import MOST_NAMES
from haulage.v1.network_pb2 import NetworkPlan, SiteUse
from haulage.v1.studies_pb2 import Comparison, SiteDifference, SourceMove, StudyResult, StudyRow

_MOST_MOVES = 10
_NOISE = 1e-6
_LEAST_KM = 1.0
_EARTH_KM = 6371.0


def demand_ratio(row: StudyRow) -> float:
    return row.demand_ratio if row.HasField("demand_ratio") else 1.0


def is_routing(row: StudyRow) -> bool:
    """Whether it has routes or skips orders, which no network's plan does."""
    return bool(row.figures.vehicle_count) or "skipped" in row.figures.costs


def unmet(row: StudyRow) -> float:
    """An optional order that is skipped does not count: it is paid for in the cost."""
    return row.unserved if is_routing(row) else max(row.unserved, row.figures.unmet)


def serves_all(row: StudyRow) -> bool:
    """Whether its cost is that of doing the whole job."""
    return row.HasField("best_cost") and not unmet(row) and demand_ratio(row) >= 1


def standing(row: StudyRow) -> tuple[float, ...]:
    """The lower the better. A row is not better for being cheap if it serves less."""
    ratio = min(1.0, demand_ratio(row))
    return ratio < 1, row.unserved, unmet(row), -ratio, row.best_cost


def ranked(rows: Iterable[StudyRow]) -> list[StudyRow]:
    """Those with a feasible plan, the best first."""
    return sorted((row for row in rows if row.HasField("best_cost")), key=standing)


def has_fair_difference(study: StudyResult, row: StudyRow) -> bool:
    """Cost that is saved by leaving demand unmet is not shown as a difference."""
    if not row.HasField("comparison"):
        return False
    baseline = study.rows[row.comparison.baseline_row]
    return unmet(row) <= unmet(baseline) and row.unserved <= baseline.unserved


def compare_figures(comparison: Comparison, row: StudyRow, baseline: StudyRow) -> None:
    costs, before = row.figures.costs, baseline.figures.costs
    comparison.cost_difference = round(row.best_cost - baseline.best_cost, 6)
    for item in {*costs, *before}:
        if abs(difference := costs.get(item, 0.0) - before.get(item, 0.0)) > _NOISE:
            comparison.cost_differences[item] = difference
    comparison.serves_less = (
        demand_ratio(row) < demand_ratio(baseline)
        or row.unserved > baseline.unserved + _NOISE
        or unmet(row) > unmet(baseline) + _NOISE
    )


def compare_sites(plan: NetworkPlan, baseline: NetworkPlan) -> Comparison:
    """Of two outlines."""
    now, before = ({site.site_id: site for site in each.sites} for each in (plan, baseline))
    absent, sites = SiteUse(), before | now
    names = {
        id: site.display_name for each in (before, now) for id, site in each.items() if site.display_name
    }
    differences, moves = [], dict[tuple[str, str], SourceMove]()
    for id in sites:
        new, old = now.get(id, absent), before.get(id, absent)
        differences += [
            SiteDifference(site_id=id, display_name=names.get(id, ""), kind=kind, detail=detail)
            for kind, detail in _differences(new, old)
        ]
        sources = old.demand.main_source_id, new.demand.main_source_id
        if all(sources) and sources[0] != sources[1]:
            if sources not in moves:
                first, second = (names.get(each, each) for each in sources)
                moves[sources] = SourceMove(old_source=first, new_source=second)
            moves[sources].customer_count += 1
            moves[sources].quantity += new.demand.quantity
    return Comparison(
        sites=sorted(differences, key=lambda each: each.kind)[:MOST_NAMES],
        site_count=len({each.site_id for each in differences}),
        moved_customer_count=sum(move.customer_count for move in moves.values()),
        moved_quantity=sum(move.quantity for move in moves.values()),
        moves=sorted(moves.values(), key=lambda move: -move.quantity)[:_MOST_MOVES],
    )


def _differences(new: SiteUse, old: SiteUse) -> Iterator[tuple[SiteDifference.Kind.ValueType, str]]:
    if new.open and not old.open:
        is_part_time = not all(period.open for period in new.periods)
        details = [new.size_id, _open_periods(new) * is_part_time]
        yield SiteDifference.KIND_OPENED, ", ".join(filter(None, details))
    elif old.open and not new.open:
        yield SiteDifference.KIND_CLOSED, "" if old.candidate else "sends nothing"
    elif new.open:
        if new.size_id != old.size_id:
            yield SiteDifference.KIND_RESIZED, f"from {old.size_id or 'none'} to {new.size_id or 'none'}"
        if (km := _km_between(new, old)) >= _LEAST_KM:
            yield SiteDifference.KIND_RELOCATED, f"by {km:,.0f} km"
        # Any other site is open just while it is used, which is no decision.
        if (new.candidate or old.candidate) and new.periods != old.periods:
            yield SiteDifference.KIND_RESCHEDULED, f"open {_open_periods(new)}"


def _open_periods(site: SiteUse) -> str:
    runs = [list(run) for is_open, run in groupby(site.periods, lambda each: each.open) if is_open]
    spans = [run[0].period_id + f" to {run[-1].period_id}" * (len(run) > 1) for run in runs]
    return "in " + ", ".join(spans[:5]) + " and more" * (len(spans) > 5)


def _km_between(one: SiteUse, other: SiteUse) -> float:
    if one.HasField("point") and other.HasField("point"):
        return math.hypot(one.point.x_km - other.point.x_km, one.point.y_km - other.point.y_km)
    if not (one.HasField("lat_lng") and other.HasField("lat_lng")):
        return 0.0
    first, second = math.radians(one.lat_lng.latitude), math.radians(other.lat_lng.latitude)
    apart = math.radians(one.lat_lng.longitude - other.lat_lng.longitude)
    cosine = math.sin(first) * math.sin(second) + math.cos(first) * math.cos(second) * math.cos(apart)
    return _EARTH_KM * math.acos(max(-1.0, min(1.0, cosine)))
