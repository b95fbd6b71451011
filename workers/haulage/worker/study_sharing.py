"""Tries the plans of a routing study's rows on each other, so that a lucky search makes no difference."""

from itertools import chain

from haulage.core.diagnostics import Findings
from haulage.jobs.assessment import assess
from haulage.jobs.specs import DEFAULT_METHOD
from haulage.jobs.studies.runs import run_spec
from haulage.jobs.studies.table import StudyTable
from haulage.roads.engine import RoadsUnavailableError
from haulage.roads.osrm import Roads
from haulage.v1.jobs_pb2 import JobSpec
from haulage.wire.problems import plan_from_proto, problem_from_proto
from haulage.wire.values import set_seconds

_NO_SEARCH_SECONDS = 0.001
_NOISE = 1e-9  # of a cost


def run_with_better_plan(study: JobSpec, table: StudyTable, row: int, roads: Roads) -> JobSpec | None:
    """A run that only adopts another row's plan, if the evaluator finds one better than the row's own."""
    method, score = table.variants[row].method or study.options.method, table.score(row)
    if not (study.problem.HasField("routing") and method in ("", DEFAULT_METHOD) and score):
        return None
    offers = table.plans_for(row)
    if (first := next(offers, None)) is None:
        return None
    run = run_spec(study, table.variants[row], 0)
    if (problem := problem_from_proto(run.problem, Findings())) is None:
        return None
    try:
        problem = roads.resolve(problem)
    except RoadsUnavailableError:
        return None
    best = (*score[:-1], score[-1] - _NOISE * abs(score[-1]))
    for offer in chain([first], offers):
        plan = plan_from_proto(offer, problem, findings := Findings(), "starting_plan")
        if plan is None or findings.errors:
            continue
        if (priced := assess(problem, plan)).feasible and tuple(priced.score) < best:
            best = tuple(priced.score)
            run.starting_plan.routing.ClearField("routes")
            run.starting_plan.routing.routes.extend(offer.routing.routes)
    set_seconds(run.options.time_limit, _NO_SEARCH_SECONDS)
    return run if run.HasField("starting_plan") else None
