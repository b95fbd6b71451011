"""Which roads a network's rules measure on, given those that a command has at hand."""

from haulage.core.diagnostics import Findings
from haulage.formats.network.sources import has_supply
from haulage.formats.routing.road_choice import USUAL_PROFILE, RoadsAtHand
from haulage.roads.profiles import script_for, unknown_profile
from haulage.v1 import network_pb2 as pb


def choose_roads(
    problem: pb.NetworkProblem, profile: str | None, roads: RoadsAtHand, findings: Findings
) -> None:
    """With an extract, a rule that names no roads goes by car, as a vehicle does."""
    if not (profile or roads.has_extract):
        return None
    flag = "--road-profile" if profile else "--roads"
    if not any(site.HasField("lat_lng") for site in problem.sites):
        return findings.error("BAD_OPTION", flag, "needs a latitude and a longitude for the sites")
    if not problem.lane_rules:
        return findings.error("BAD_OPTION", flag, "is for lanes that are made by rule, as with --cost-per-km")
    moving = {name for site in problem.sites if site.movable for name in (site.id, *site.group_ids)}
    for rule in problem.lane_rules:
        senders_move = not rule.from_group_id and any(
            site.movable and has_supply(site) for site in problem.sites
        )
        if senders_move or moving & {rule.from_group_id, rule.to_group_id}:
            message = "has no effect on the lanes of a site that can move, which are straight lines"
            findings.warn("STRAIGHT_LINES", flag, message)
            continue
        own = rule.road_profile if rule.road_profile in roads.servers else rule.road_profile.lower()
        rule.road_profile = profile or (own if script_for(own) else rule.road_profile) or USUAL_PROFILE
        if rule.HasField("detour_factor"):
            rule.ClearField("detour_factor")
            findings.warn("IGNORED", "detour_factor", "has no effect on roads")
        if roads.has_extract and not roads.is_remote and not roads.offers(rule.road_profile):
            findings.error("UNKNOWN_ROAD_PROFILE", "road_profile", unknown_profile(rule.road_profile))
    return None
