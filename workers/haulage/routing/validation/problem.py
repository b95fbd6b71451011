"""Checks a whole problem."""

from collections.abc import Mapping

from haulage.core.diagnostics import Findings
from haulage.routing.model import Problem
from haulage.routing.validation.depots import check_depots
from haulage.routing.validation.limits import MOST, MOST_DIMENSIONS
from haulage.routing.validation.locations import CoordinateNeeds, warn_of_strays
from haulage.routing.validation.orders import check_order, check_relations, warn_of_unknown_types
from haulage.routing.validation.travel import check_travel
from haulage.routing.validation.vehicles import check_vehicle


def check_size(counts: Mapping[str, int], findings: Findings) -> bool:
    too_many = [name for name, count in counts.items() if count > MOST[name]]
    for name in too_many:
        findings.error("TOO_MANY", f"routing.{name}", f"has {counts[name]:,}; the limit is {MOST[name]:,}")
    return not too_many


def check_problem(problem: Problem, findings: Findings) -> None:
    for name in ("locations", "vehicles", "orders"):
        findings.check_ids((entry.id for entry in getattr(problem, name)), f"routing.{name}")
    if not problem.vehicles:
        findings.error("REQUIRED", "routing.vehicles", "needs at least one vehicle")
    if len(problem.dimensions) > MOST_DIMENSIONS:
        message = f"have {len(problem.dimensions)} load dimensions; the limit is {MOST_DIMENSIONS}"
        findings.error("TOO_MANY", "routing.vehicles", message)
    if problem.use_all_vehicles and len(problem.vehicles) > len(problem.orders):
        message = f"{len(problem.vehicles)} vehicles cannot all be used for {len(problem.orders)} orders"
        findings.error("TOO_FEW_ORDERS", "routing.use_all_vehicles", message)

    errors_before = len(findings.errors)
    needs = CoordinateNeeds(problem)
    for index, location in enumerate(problem.locations):
        needs.check(location, f"routing.locations[{index}]", findings)
    if len(findings.errors) == errors_before:
        warn_of_strays(problem.locations, findings, "routing.locations[{}]".format)
    check_travel(problem, findings)

    for index, vehicle in enumerate(problem.vehicles):
        check_vehicle(vehicle, problem, f"routing.vehicles[{index}]", findings)
    for index, order in enumerate(problem.orders):
        check_order(order, problem, f"routing.orders[{index}]", findings)
    check_relations(problem, findings)
    check_depots(problem, findings)
    warn_of_unknown_types(problem, findings)
