"""What a revision says of its depots, worked out again from its routes' loads."""

from collections import Counter, defaultdict

from haulage.v1.routing_pb2 import Depot, Visit

LIMITS = ("DEPOT_CAPACITY", "DEPOT_CLOSED", "MAX_OPEN")
_NOISE = 1e-6


def depot_faults(revision, problem, *, none_has_stopped):
    """No visit shows what is taken off a vehicle that has stopped, so there are then only bounds."""
    plan, uses = revision.plan.routing, revision.plan.routing.depots
    users, least_sent, least_received = _calls(revision, {each.id: each for each in problem.vehicles})
    broken = Counter()
    for depot, use in zip(problem.depots, uses, strict=True):
        id, sent, received = depot.location_id, use.sent.get("kg", 0), use.received.get("kg", 0)
        kept = sent - received - least_sent[id] + least_received[id]
        if not users[id] <= set(use.vehicle_ids) or (none_has_stopped and abs(kept) > _NOISE):
            yield f"{id} has {use}, but {users[id]} took {least_sent[id]} and left {least_received[id]}"
        if sent < least_sent[id] - _NOISE:
            yield f"{id} sends {sent}, but vehicles took {least_sent[id]}"
        if (use.vehicle_ids or depot.status == Depot.STATUS_OPEN) and not use.open:
            yield f"{id} is not open"
        room = depot.capacity.get("kg", float("inf"))
        broken["DEPOT_CAPACITY"] += max(0, sent - room) + max(0, received - room)
        broken["DEPOT_CLOSED"] += len(use.vehicle_ids) * (depot.status == Depot.STATUS_CLOSED)
    if problem.HasField("max_open_depots"):
        broken["MAX_OPEN"] = max(0, sum(use.open for use in uses) - problem.max_open_depots)
    if +broken != depot_excess(revision):
        yield f"the violations are {depot_excess(revision)}, and should be {+broken}"
    opening = sum(depot.open_cost for depot, use in zip(problem.depots, uses, strict=True) if use.open)
    parts = sum(route.costs.total for route in plan.routes) + plan.costs.skipped + opening
    if plan.costs.opening != opening or abs(parts - revision.plan.cost) > 1e-3:
        yield f"the plan costs {revision.plan.cost}, and its parts {parts}"


def depot_excess(revision):
    excess = Counter()
    for each in revision.plan.routing.violations:
        excess[each.reason] += (each.excess or 1) * (each.reason in LIMITS)
    return +excess


def _calls(revision, vehicles):
    """By place: who calls there, and by how much their loads rise and fall."""
    users, rises, falls = defaultdict(set), Counter(), Counter()
    stopped = {each.vehicle_id for each in revision.vehicles if each.lost or each.ended}
    for route in revision.plan.routing.routes:
        vehicle, load = vehicles[route.vehicle_id], route.start_load.get("kg", 0)
        calls = [(vehicle.start_location_id, load)]
        for visit in route.visits:
            before, load = load, visit.load.get("kg", 0)
            if visit.kind == Visit.KIND_RELOAD:
                calls.append((visit.location_id, load - before))
        if load and not vehicle.open_route and vehicle.id not in stopped:
            calls.append((vehicle.end_location_id or vehicle.start_location_id, -load))
        for place, change in calls:
            users[place].add(vehicle.id)
            (rises if change > 0 else falls)[place] += abs(change)
    return users, rises, falls
