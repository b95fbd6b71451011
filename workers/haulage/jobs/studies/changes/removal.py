"""What goes with the entries that are taken out of a problem."""

from collections.abc import Callable, MutableSequence
from typing import Any

from haulage.jobs.studies.changes import lane_table
from haulage.v1.network_pb2 import NetworkProblem
from haulage.v1.routing_pb2 import RoutingProblem


def forget_sites(problem: NetworkProblem, gone: list[Any]) -> None:
    """Drops what names the sites, or a group that only they were in."""
    ids, table = {site.id for site in gone}, problem.lane_table
    left = {name for site in problem.sites for name in (site.id, *site.group_ids)}
    names = {name for site in gone for name in (site.id, *site.group_ids)} - left
    drop(problem.lanes, lambda lane: lane.from_site_id in ids or lane.to_site_id in ids)
    lane_table.drop_rows(
        table, {*lane_table.rows_where(table, ids, None), *lane_table.rows_where(table, None, ids)}
    )
    drop(problem.lane_rules, lambda rule: rule.from_group_id in names or rule.to_group_id in names)
    drop(problem.groups, lambda group: group.id in names)
    drop(problem.service_levels, lambda level: level.group_id in names)
    drop(problem.bills_of_materials, lambda bill: bool(bill.site_ids) and ids.issuperset(bill.site_ids))
    for bill in problem.bills_of_materials:
        drop(bill.site_ids, ids.__contains__)


def forget_depots(problem: RoutingProblem, gone: list[Any]) -> None:
    """Their vehicles go too, since a place that is not listed would be free and without limit."""
    ids = {depot.location_id for depot in gone}
    drop(problem.vehicles, lambda vehicle: vehicle.start_location_id in ids or vehicle.end_location_id in ids)
    for vehicle in problem.vehicles:
        drop(vehicle.reload_location_ids, ids.__contains__)
    forget_vehicles(problem)


def forget_vehicles(problem: RoutingProblem) -> None:
    left = {vehicle.id for vehicle in problem.vehicles}
    for order in problem.orders:
        # An empty list would allow every vehicle, so an order that loses them all is an error instead.
        if still_allowed := [id for id in order.allowed_vehicle_ids if id in left]:
            order.allowed_vehicle_ids[:] = still_allowed


def drop(entries: MutableSequence[Any], is_gone: Callable[[Any], bool]) -> None:
    for at in reversed([at for at, entry in enumerate(entries) if is_gone(entry)]):
        del entries[at]
