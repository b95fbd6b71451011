"""Joins a job on a server to the VROOM request that it came from."""

from pathlib import Path

from haulage.core.diagnostics import refuse
from haulage.formats.inputs import read_problem
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.routing.vroom.job import VroomJob
from haulage.formats.text import holds_json
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.routing_pb2 import RoutingProblem, Vehicle


def job_of_request(path: Path, spec: JobSpec, roads: RoadsAtHand, field: str) -> VroomJob:
    """A server keeps a job only in its own terms, so the file is read again. Raises InvalidInputError."""
    problem = spec.problem.routing
    first = problem.vehicles[0] if problem.vehicles else Vehicle()
    adjustments = Adjustments(
        road_profile=None if problem.matrices else first.road_profile or None,
        speed_kmh=first.speed_kmh or None,
    )
    job = read_problem(path, adjustments, roads).vroom if holds_json(path) else None
    if not job:
        refuse("BAD_OPTION", field, "must be a file of VROOM's input")
    if _essence(job.spec.problem.routing) != _essence(problem):
        message = "is not what the job solves; flags that changed it, such as --vehicles, cannot be undone"
        refuse("BAD_OPTION", field, message)
    return job


def _essence(problem: RoutingProblem) -> RoutingProblem:
    """All that VROOM's output rests on."""
    essence = RoutingProblem(
        locations=problem.locations,
        vehicles=problem.vehicles,
        orders=problem.orders,
        matrices=problem.matrices,
    )
    for vehicle in essence.vehicles:
        vehicle.ClearField("road_profile")
    return essence
