"""Makes a network open exactly so many sites, and says how many sites or depots can."""

import re
from collections.abc import Iterator, Sequence
from itertools import count

from haulage.jobs.studies.changes import lane_table
from haulage.jobs.studies.changes.lanes import group_of
from haulage.jobs.studies.changes.removal import drop, forget_sites
from haulage.jobs.studies.changes.selection import members
from haulage.v1.network_pb2 import NetworkProblem, Site
from haulage.v1.routing_pb2 import Depot
from haulage.wire.values import clone

MOST_MOVABLE = 1000


def counted_sites(problem: NetworkProblem, group_id: str) -> list[Site]:
    limited = [group.id for group in problem.groups if group.min_open or group.HasField("max_open")]
    if not group_id and (movable := [site for site in problem.sites if site.movable]):
        return movable
    if group_id or len(limited) == 1:
        ids = members(problem, group_id or limited[0])
        return [site for site in problem.sites if site.id in ids]
    return [
        site
        for site in problem.sites
        if any(
            (
                site.open_cost,
                site.startup_cost,
                site.closing_cost,
                site.sizes,
                *(each.open_cost for each in site.periods),
            )
        )
    ]


def possible_counts(sites: list[Site]) -> range:
    fixed = [site for site in sites if not site.movable]
    least = sum(site.status == Site.STATUS_OPEN for site in fixed)
    most = sum(site.status != Site.STATUS_CLOSED for site in fixed)
    return range(least, most + MOST_MOVABLE * (len(fixed) < len(sites)) + 1)


def possible_depot_counts(depots: Sequence[Depot]) -> range:
    statuses = [depot.status for depot in depots]
    return range(statuses.count(Depot.STATUS_OPEN), len(depots) - statuses.count(Depot.STATUS_CLOSED) + 1)


def open_exactly(problem: NetworkProblem, group_id: str, wanted: int) -> None:
    sites = counted_sites(problem, group_id)
    ids = {site.id for site in sites}
    # Limits of their own on the same sites would contradict the count.
    drop(problem.groups, lambda group: members(problem, group.id) == ids)
    if movable := [clone(site) for site in sites if site.movable and site.status != Site.STATUS_CLOSED]:
        needed = max(0, wanted - possible_counts(sites).start)
        surplus = {site.id for site in movable[needed:]}
        drop(problem.sites, lambda site: site.id in surplus)
        forget_sites(problem, movable[needed:])
        ids = (ids - surplus) | set(_copies(problem, movable[-1].id, needed - len(movable)))
    if ids:
        problem.groups.add(id=group_of(problem, ids, "counted"), min_open=wanted, max_open=wanted)


def _copies(problem: NetworkProblem, id: str, number: int) -> Iterator[str]:
    """Adds them, with the original's lanes, and yields their ids."""
    if number <= 0:
        return
    original, table = next(site for site in problem.sites if site.id == id), problem.lane_table
    is_named = any(id in (rule.from_group_id, rule.to_group_id) for rule in problem.lane_rules)
    if is_named and all(id not in site.group_ids for site in problem.sites):
        original.group_ids.append(id)  # so that those rules reach the copies
    rows = sorted({*lane_table.rows_where(table, {id}, None), *lane_table.rows_where(table, None, {id})})
    lanes = [clone(lane) for lane in problem.lanes if id in (lane.from_site_id, lane.to_site_id)]
    lanes += lane_table.lanes_at(table, rows)
    taken = {name for site in problem.sites for name in (site.id, *site.group_ids)}
    stem = re.sub(r"\d+$", "", id) if id[-1].isdigit() else f"{id} "
    new_ids = (new for at in count(2) if (new := f"{stem}{at}") not in taken)
    for _, new in zip(range(number), new_ids, strict=False):
        copy = clone(original)
        copy.id, copy.display_name = new, ""
        for vehicle in copy.vehicles:
            vehicle.id += f"+{new}"
        problem.sites.append(copy)
        for lane in map(clone, lanes):
            lane.from_site_id = new if lane.from_site_id == id else lane.from_site_id
            lane.to_site_id = new if lane.to_site_id == id else lane.to_site_id
            problem.lanes.append(lane)
        for bill in problem.bills_of_materials:
            if id in bill.site_ids:
                bill.site_ids.append(new)
        yield new
