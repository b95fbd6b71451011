"""Gives each depot its own copy of the vehicles that may start at any, since a vehicle has one start."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from haulage.core.diagnostics import Findings
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.depots import rename_places
from haulage.formats.routing.places import Names
from haulage.routing.validation import MOST
from haulage.v1.routing_pb2 import RoutingProblem, Vehicle
from haulage.wire.values import clone

ANY_DEPOT = (
    "each",
    "any",
    "all",
    "every",
)  # as where a vehicle starts or reloads, unless a place is called so


def id_at(depot: str, vehicle: str) -> str:
    return f"{depot}-{vehicle}"


def has_no_start(vehicle: Vehicle, places: Collection[str]) -> bool:
    start = vehicle.start_location_id
    return not vehicle.open_start and start not in places and start.casefold() in ("", "depot", *ANY_DEPOT)


def check_spreading(
    problem: RoutingProblem, depot_count: int, flags: Adjustments, source: str, findings: Findings
) -> bool:
    """Whether the copies are few enough to make. `source` is the table of vehicles, if there is one."""
    places, field = {each.id for each in problem.locations}, source or "--vehicles"
    roaming = [each for each in problem.vehicles if has_no_start(each, places)]
    if (total := len(problem.vehicles) + (depot_count - 1) * len(roaming)) > MOST["vehicles"]:
        message = f"makes {total:,} vehicles at {depot_count:,} depots; the limit is {MOST['vehicles']:,}"
        findings.error("TOO_MANY", field, message)
        return False
    if roaming and flags.use_all_vehicles:
        message = "would open every depot, since each has its own copy of the vehicles that name no start"
        findings.error("BAD_OPTION", "--use-all-vehicles", message)
    unsaid = sum(each.start_location_id.casefold() not in ANY_DEPOT for each in roaming)
    if unsaid and (source or flags.vehicles) and flags.max_open != 1:
        advice = "; if that is meant, give them a column `start` that says each" * bool(source)
        message = (
            f"counts for each depot: every one that opens may use {flags.vehicles or unsaid:,}, "
            f"so the plan may use more than that in all{advice}"
        )
        findings.warn("FLEET_AT_EACH_DEPOT", field, message)
    return True


def spread_fleet(problem: RoutingProblem, depots: Sequence[str]) -> list[int]:
    """Returns, for each vehicle that there now is, the index of the one that it was made from."""
    places, given = {each.id for each in problem.locations}, list(map(clone, problem.vehicles))
    names, copies = Names(), defaultdict[str, list[str]](list)
    based = [(at, "") for at, each in enumerate(given) if not has_no_start(each, places)]
    roaming = [at for at, each in enumerate(given) if has_no_start(each, places)]
    entries = based + [(at, depot) for depot in depots for at in roaming]
    del problem.vehicles[:]
    for at, depot in entries:
        problem.vehicles.append(given[at])
        vehicle = problem.vehicles[-1]
        name = names.new(id_at(depot, vehicle.id) if depot else vehicle.id)
        if depot:
            copies[vehicle.id].append(name)
            vehicle.id, vehicle.start_location_id = name, depot
        _call_its_own_depot(vehicle, places)
        reloads = vehicle.reload_location_ids
        if anywhere := {name for name in reloads if name.casefold() in ANY_DEPOT and name not in places}:
            reloads[:] = list(dict.fromkeys([*(name for name in reloads if name not in anywhere), *depots]))
    for order in problem.orders:
        order.allowed_vehicle_ids[:] = [
            new for id in order.allowed_vehicle_ids for new in copies.get(id, [id])
        ]
    return [at for at, _ in entries]


def _call_its_own_depot(vehicle: Vehicle, places: Collection[str]) -> None:
    own = vehicle.start_location_id
    rename_places(vehicle, lambda name: own if name.casefold() == "depot" and name not in places else name)
