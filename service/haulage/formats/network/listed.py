"""What the flags do to the lanes that a request lists, one by one or by column."""

from math import inf

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.formats.network.lengths import straight_lines
from haulage.formats.network.sources import has_demand, has_supply, members
from haulage.network.model import Floats
from haulage.v1 import network_pb2 as pb


def price_by_length(problem: pb.NetworkProblem, rate: float, detour: float) -> bool:
    """Only if no lane has a unit cost and each has a length. Says whether it did."""
    table = problem.lane_table
    is_priced = any(table.unit_costs) or bool(table.product_unit_costs)
    if is_priced or any(lane.unit_cost or lane.product_unit_costs for lane in problem.lanes):
        return False
    km = _lengths(problem, detour)
    if not len(km) or np.isnan(km).any():
        return False
    for lane, length in zip(problem.lanes, km.tolist(), strict=False):
        lane.unit_cost = rate * length
    table.unit_costs[:] = (rate * km[len(problem.lanes) :]).tolist()
    return True


def close_the_long(problem: pb.NetworkProblem, most_km: float, detour: float, findings: Findings) -> None:
    """Of those that lead to a site with demand."""
    table, needy = problem.lane_table, {site.id for site in problem.sites if has_demand(site)}
    if not (receivers := _ends(problem)[1]):
        return
    km = np.where([id in needy for id in receivers], _lengths(problem, detour), 0.0)
    if np.isnan(km).any():
        message = (
            "needs the length of each lane to a site with demand: give distances, or the sites' coordinates"
        )
        findings.error("BAD_OPTION", "--max-distance-km", message)
    for lane, length in zip(problem.lanes, km.tolist(), strict=False):
        lane.closed |= length > most_km
    if (is_long := km[len(problem.lanes) :] > most_km).any():
        is_closed = np.array(table.closed[:], np.bool_) if len(table.closed) == len(is_long) else False
        table.closed[:] = (is_long | is_closed).tolist()


def last_senders(problem: pb.NetworkProblem) -> list[pb.Site]:
    """The sites that can serve demand. If some of them have no supply, only those."""
    needy = {site.id for site in problem.sites if has_demand(site)}
    ids = {sender for sender, receiver in zip(*_ends(problem), strict=True) if receiver in needy}
    for rule in problem.lane_rules:
        if not rule.to_group_id or any(site.id in needy for site in members(problem, rule.to_group_id)):
            own = (
                members(problem, rule.from_group_id)
                if rule.from_group_id
                else filter(has_supply, problem.sites)
            )
            ids.update(site.id for site in own)
    senders = [site for site in problem.sites if site.id in ids]
    return [site for site in senders if not has_supply(site)] or senders


def _ends(problem: pb.NetworkProblem) -> tuple[list[str], list[str]]:
    """Without a table whose columns do not line up, which validation reports."""
    table = problem.lane_table
    count = min(len(table.from_site_ids), len(table.to_site_ids))
    return (
        [*(lane.from_site_id for lane in problem.lanes), *table.from_site_ids[:count]],
        [*(lane.to_site_id for lane in problem.lanes), *table.to_site_ids[:count]],
    )


def _lengths(problem: pb.NetworkProblem, detour: float) -> Floats:
    positions = {site.id: at for at, site in enumerate(problem.sites)}
    ends = [np.array([positions.get(id, -1) for id in ids], np.int64) for ids in _ends(problem)]
    km = detour * straight_lines([*problem.sites, pb.Site()], ends[0], ends[1])
    given = np.full(len(km), inf)
    given[: len(problem.lanes)] = [
        lane.distance_km if lane.HasField("distance_km") else inf for lane in problem.lanes
    ]
    if len(problem.lane_table.distances_km) == len(km) - len(problem.lanes):
        given[len(problem.lanes) :] = problem.lane_table.distances_km
    return np.where(given < inf, given, km)
