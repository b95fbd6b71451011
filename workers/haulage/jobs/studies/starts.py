"""Hands a study's starting plan to the runs that can use it."""

from haulage.core.diagnostics import Findings
from haulage.jobs.specs import DEFAULT_METHOD
from haulage.v1.jobs_pb2 import JobSpec
from haulage.wire.problems import plan_from_proto, problem_from_proto


def with_start(run: JobSpec, study: JobSpec) -> JobSpec:
    """A plan that names a site or a lane that the variant lacks would fail the run, so it is left out."""
    if not study.starting_plan.HasField("network") or run.options.method not in ("", DEFAULT_METHOD):
        return run
    findings = Findings()
    if (problem := problem_from_proto(run.problem, findings)) is not None:
        plan_from_proto(study.starting_plan, problem, findings, "starting_plan")
    if not findings.errors:
        run.starting_plan.CopyFrom(study.starting_plan)
    return run
