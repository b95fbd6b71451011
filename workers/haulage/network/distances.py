"""The lengths of lanes, and what they do to the lanes that rules make."""

from dataclasses import replace

import numpy as np

from haulage.core.earth import EARTH_RADIUS_KM
from haulage.network.model import Floats, Indices, Problem, Rule, Sites


def straight_km(sites: Sites, senders: Indices, receivers: Indices) -> Floats:
    """The arguments are broadcast together. NaN where two sites have no kind of coordinates in common."""
    km = np.where(senders == receivers, 0.0, np.nan)
    for pairs, scale in ((sites.point, None), (_on_unit_sphere(sites.lat_lng), EARTH_RADIUS_KM)):
        if not np.isnan(pairs).all():
            chord = np.sqrt(sum((axis[senders] - axis[receivers]) ** 2 for axis in pairs.T))
            length = chord if scale is None else 2 * scale * np.arcsin(np.minimum(chord / 2, 1))
            km = np.where(np.isnan(km), length, km)
    return km


def priced(rule: Rule, km: Floats) -> dict[str, np.ndarray]:
    """The columns of lanes of these lengths. An infinite length means that there is no way."""
    length = np.where(km < np.inf, km, 0.0)

    def at_rate(base: float, rate: float) -> np.ndarray:
        return base + rate * length if rate else np.asarray(base)

    return {
        "unit_cost": rule.unit_cost[0] + length[:, None] * rule.unit_cost[1],
        "trip_cost": at_rate(*rule.trip_cost),
        "co2": at_rate(*rule.co2),
        "closed": (km > rule.max_km) | (km == np.inf) | rule.closed,
        "km": np.where(km < np.inf, km, np.nan),
    }


def with_lengths(problem: Problem, lanes: Indices, km: Floats) -> Problem:
    """The problem with some of the lanes that rules made priced again."""
    columns: dict[str, np.ndarray] = {}
    for number, rule in enumerate(problem.rules):
        of_rule = problem.lanes.rule[lanes] == number
        for name, values in priced(rule, km[of_rule]).items():
            if name not in columns:
                columns[name] = getattr(problem.lanes, name).copy()
            columns[name][lanes[of_rule]] = values
    return replace(problem, lanes=problem.lanes._replace(**columns))


def positions_of(sites: Sites) -> Floats:
    """By site, its pair of coordinates of either kind."""
    return np.where(np.isnan(sites.lat_lng), sites.point, sites.lat_lng)


def placed(problem: Problem, positions: Floats | None) -> Problem:
    """The problem with its movable sites at these positions, which are by place."""
    if positions is None or not problem.places.movable.any():
        return problem
    sites, lanes, pairs = problem.sites, problem.lanes, problem.by_site(positions)
    moves = problem.by_site(problem.places.movable)

    def moved(old: Floats) -> Floats:
        return np.where(moves[:, None] & ~np.isnan(old), pairs, old)

    sites = sites._replace(lat_lng=moved(sites.lat_lng), point=moved(sites.point))
    affected = movable_lanes(problem)
    detour = np.array([rule.detour_factor for rule in problem.rules])[lanes.rule[affected]]
    km = detour * straight_km(sites, lanes.sender[affected], lanes.receiver[affected])
    return with_lengths(replace(problem, sites=sites), affected, km)


def movable_lanes(problem: Problem) -> Indices:
    """Those whose length depends on where a movable site is."""
    lanes = problem.lanes
    moves = problem.by_site(problem.places.movable)
    return np.flatnonzero((lanes.rule >= 0) & (moves[lanes.sender] | moves[lanes.receiver]))


def _on_unit_sphere(lat_lng: Floats) -> Floats:
    latitude, longitude = np.radians(lat_lng).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
