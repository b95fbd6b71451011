"""Holds a live plan to the depots of the plan that it starts from."""

from haulage.client import Client
from haulage.core.diagnostics import refuse
from haulage.v1.live_pb2 import LivePlanSpec
from haulage.v1.routing_pb2 import Depot


def keep_depots(client: Client, spec: LivePlanSpec, job_id: str) -> None:
    """Forces each depot open or closed. With a job, the spec gets that job's problem and plan."""
    if job_id:
        job = client.get_job(job_id)
        if not (job.HasField("end_time") and job.HasField("plan")):
            refuse("BAD_OPTION", "--keep-depots", "needs a job that has ended with a plan", job_id)
        problem = client.get_job_spec(job_id).problem
        spec.MergeFrom(LivePlanSpec(problem=problem, starting_plan=job.plan, display_name=job.display_name))
    if not spec.problem.routing.depots:
        refuse("BAD_OPTION", "--keep-depots", "is for routing plans that choose among depots")
    if not spec.HasField("starting_plan"):
        refuse("REQUIRED", "--plan", "is required with --keep-depots, to say which depots are open")
    plan = spec.starting_plan if job_id else client.evaluate_plan(spec.problem, spec.starting_plan).plan
    open_ids = {use.location_id for use in plan.routing.depots if use.open}
    for depot in spec.problem.routing.depots:
        if depot.status != Depot.STATUS_CLOSED:
            depot.status = Depot.STATUS_OPEN if depot.location_id in open_ids else Depot.STATUS_CLOSED
