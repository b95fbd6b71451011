"""Checks orders, and the relations between them."""

import math
from collections.abc import Iterable
from itertools import pairwise

from haulage.core.diagnostics import Findings
from haulage.routing.model import Bond, Order, Problem, Relation, Stop, Window
from haulage.routing.validation.limits import HIGHEST_PRIORITY, LONGEST_TIME, MOST_WINDOWS
from haulage.routing.validation.values import check_amounts, check_attributes, check_window, check_windows


def check_order(order: Order, problem: Problem, field: str, findings: Findings) -> None:
    if order.pickup is None and order.delivery is None:
        findings.error("REQUIRED", field, "needs a pickup, a delivery or both", order.id)
    for name, stop in (("pickup", order.pickup), ("delivery", order.delivery)):
        if stop:
            _check_stop(stop, problem, f"{field}.{name}", order.id, findings)
    check_amounts(order.load, problem.dimensions, "no vehicle has", f"{field}.load", order.id, findings)
    if order.return_load:
        path = f"{field}.return_load"
        check_amounts(order.return_load, problem.dimensions, "no vehicle has", path, order.id, findings)
        if order.pickup:
            findings.error("NOT_APPLICABLE", path, "is for a delivery alone", order.id)
    if order.attributes:
        check_attributes(order.attributes, field, order.id, findings)
    for vehicle_id in sorted(order.allowed_vehicle_ids) if order.allowed_vehicle_ids else ():
        findings.check_reference(
            vehicle_id, problem.vehicle_by_id, "vehicle", f"{field}.allowed_vehicle_ids", order.id
        )
    if order.skip_cost is not None:
        findings.check_number(order.skip_cost, f"{field}.skip_cost", order.id)
    if order.priority:
        findings.check_number(order.priority, f"{field}.priority", order.id, high=HIGHEST_PRIORITY)
        if order.skip_cost is not None:
            message = "is for a required order; an optional one is weighed by its skip_cost"
            findings.error("NOT_APPLICABLE", f"{field}.priority", message, order.id)
    if order.max_ride != math.inf:
        findings.check_number(order.max_ride, f"{field}.max_ride_duration", order.id, high=LONGEST_TIME)
        if not order.delivery:
            message = "needs a delivery; give the order one where its goods are unloaded"
            findings.error("NOT_APPLICABLE", f"{field}.max_ride_duration", message, order.id)
    for (number, member), (other_number, other) in (
        pairwise(problem.memberships(order)) if problem.relations else ()
    ):
        if number == other_number and problem.relations[number].bond is not Bond.SAME_VEHICLE:
            names = " and ".join(repr(problem.relations[number].members[each]) for each in (member, other))
            message = f"is in two members of routing.relations[{number}]: {names}"
            findings.error("CONFLICTING_FIELDS", field, message, order.id)
    if order.release_time and order.pickup:
        message = "is for goods loaded at a depot; give the pickup a time window instead"
        findings.error("NOT_APPLICABLE", f"{field}.release_time", message, order.id)
    elif order.release_time:
        check_window(Window(order.release_time), f"{field}.release_time", order.id, findings)


def _check_stop(stop: Stop, problem: Problem, field: str, id: str, findings: Findings) -> None:
    """Most of a stop's fields are not set, and a large problem would spend long on naming them."""
    findings.check_reference(stop.location_id, problem.location_index, "location", f"{field}.location_id", id)
    if stop.service_duration:
        findings.check_number(stop.service_duration, f"{field}.service_duration", id, high=LONGEST_TIME)
    if stop.setup_duration:
        findings.check_number(stop.setup_duration, f"{field}.setup_duration", id, high=LONGEST_TIME)
    for type, *durations in stop.durations_by_type:
        for name, duration in zip(("setup", "service"), durations, strict=True):
            findings.check_number(
                duration, f"{field}.{name}_duration_by_type[{type!r}]", id, high=LONGEST_TIME
            )
    if stop.time_windows:
        check_windows(stop.time_windows, MOST_WINDOWS, f"{field}.time_windows", id, findings)
    if stop.lateness_cost_per_hour is not None:
        findings.check_number(stop.lateness_cost_per_hour, f"{field}.lateness_cost_per_hour", id)
    if stop.attributes:
        check_attributes(stop.attributes, field, id, findings)


def check_relations(problem: Problem, findings: Findings) -> None:
    for index, relation in enumerate(problem.relations):
        check_member_count(relation, f"routing.relations[{index}].members", findings)
    if lists := [relation.members for relation in problem.relations]:
        warn_of_unknown_members(problem, lists, "routing.relations", findings)


def check_member_count(relation: Relation, field: str, findings: Findings) -> None:
    if len(relation.members) < (fewest := 1 if relation.bond is Bond.SAME_VEHICLE else 2):
        findings.error("REQUIRED", field, f"needs at least {fewest}")


def warn_of_unknown_members(
    problem: Problem, member_lists: Iterable[Iterable[str]], field: str, findings: Findings
) -> None:
    """A name that no order has is only a warning, since a live plan may yet get such orders."""
    names = set[str]().union(*(order.names for order in problem.orders))
    for index, members in enumerate(member_lists):
        for position, name in enumerate(members):
            if name not in names:
                message = f"no order has {name!r} as its id or among its groups"
                findings.warn("UNKNOWN_MEMBER", f"{field}[{index}].members[{position}]", message)


def warn_of_unknown_types(problem: Problem, findings: Findings) -> None:
    types = {vehicle.type for vehicle in problem.vehicles}
    for index, order in enumerate(problem.orders):
        for stop in (order.pickup, order.delivery):
            for type, _, _ in stop.durations_by_type if stop else ():
                if type not in types:
                    types.add(type)
                    message = f"has a duration for the type {type!r}, which no vehicle has"
                    findings.warn("UNKNOWN_TYPE", f"routing.orders[{index}]", message, order.id)
