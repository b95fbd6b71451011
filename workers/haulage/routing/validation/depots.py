"""Checks the depots, and the limits on how many open."""

from haulage.core.diagnostics import Findings
from haulage.routing.model import Problem
from haulage.routing.validation.values import check_amounts


def check_depots(problem: Problem, findings: Findings) -> None:
    based = {
        place
        for vehicle in (problem.vehicles if problem.depots else ())
        for place in (vehicle.start_location_id, vehicle.end_location_id, *vehicle.reload_location_ids)
    }
    first_use: dict[str, int] = {}
    for index, depot in enumerate(problem.depots):
        field, id = f"routing.depots[{index}]", depot.location_id
        findings.check_reference(id, problem.location_index, "location", f"{field}.location_id")
        findings.check_number(depot.open_cost, f"{field}.open_cost", id)
        check_amounts(depot.capacity, problem.dimensions, "no vehicle has", f"{field}.capacity", id, findings)
        if id and first_use.setdefault(id, index) != index:
            message = f"is already that of routing.depots[{first_use[id]}]"
            findings.error("DUPLICATE_ID", f"{field}.location_id", message, id)
        elif id in problem.location_index and id not in based and not depot.is_closed:
            message = "can serve no order, since no vehicle starts, reloads or ends there"
            findings.warn("DEPOT_WITHOUT_VEHICLES", field, message, id)
    _check_counts(problem, findings)


def _check_counts(problem: Problem, findings: Findings) -> None:
    least, most = problem.min_open_depots, problem.max_open_depots
    may = sum(not depot.is_closed for depot in problem.depots)
    must = sum(depot.must_open for depot in problem.depots)
    if not 0 <= least <= min(may, most) and most >= 0:
        bound = f"max_open_depots is {most:g}" if most < may else f"{may} depots may open"
        message = f"is {least}, but {bound}" if least > 0 else f"must not be negative, but is {least}"
        findings.error("OUT_OF_RANGE" if least > 0 else "NEGATIVE", "routing.min_open_depots", message)
    if most < 0:
        findings.check_number(most, "routing.max_open_depots")
    elif most < must:
        message = f"is {most:g}, but {must} depots must be open"
        findings.error("OUT_OF_RANGE", "routing.max_open_depots", message)
    elif most < float("inf") and not problem.depots:
        findings.error("NOT_APPLICABLE", "routing.max_open_depots", "is set, but the problem lists no depots")
