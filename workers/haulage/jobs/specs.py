"""Checks a job's spec. Front ends and workers both do, since a request can reach the topic directly."""

import math
from collections.abc import Collection
from typing import NamedTuple

from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError
from haulage.genetic.catalogue import METHODS, MethodSettings, check_method
from haulage.ops.settings import Settings
from haulage.v1 import common_pb2, jobs_pb2, plans_pb2, search_pb2
from haulage.wire.problems import Plan, Problem, plan_from_proto, problem_from_proto
from haulage.wire.values import diagnostics_from_proto, diagnostics_to_proto, seconds

DEFAULT_METHOD = "hybrid"
DEFAULT_TIME_LIMIT = 10.0
OPEN_ENDED_TIME_LIMIT = 3600.0
MOST_WARNINGS = 100
MOST_ERRORS = 1000
_LONGEST_DISPLAY_NAME = 256


class Options(NamedTuple):
    time_limit: float
    generations: int | None
    stall_limit: float
    seed: int
    threads: int
    method: str
    settings: MethodSettings


class CheckedSpec(NamedTuple):
    problem: Problem
    starting_plan: Plan | None
    options: Options
    warnings: list[Diagnostic]


def check_spec(spec: jobs_pb2.JobSpec, settings: Settings, findings: Findings | None = None) -> CheckedSpec:
    """Raises InvalidInputError, with any errors that `findings` already holds."""
    findings = findings or Findings()
    findings.warnings += diagnostics_from_proto(spec.warnings[:MOST_WARNINGS])
    problem, start = check_problem(spec.problem, spec.starting_plan, "starting_plan", settings, findings)
    options = read_options(spec.options, settings)
    check_options(options, problem, settings, findings)
    check_display_name(spec.display_name, findings)
    findings.raise_errors()
    assert problem is not None
    return CheckedSpec(problem, start, options, findings.warnings[:MOST_WARNINGS])


def check_problem(
    message: plans_pb2.Problem, plan: plans_pb2.Plan, plan_field: str, settings: Settings, findings: Findings
) -> tuple[Problem | None, Plan | None]:
    problem = problem_from_proto(message, findings)
    profiles = settings.road_servers
    for index, vehicle in enumerate(message.routing.vehicles):
        field = f"problem.routing.vehicles[{index}].road_profile"
        check_road_profile(vehicle.road_profile, profiles, field, vehicle.id, findings)
    for index, rule in enumerate(message.network.lane_rules):
        field = f"problem.network.lane_rules[{index}].road_profile"
        check_road_profile(rule.road_profile, profiles, field, "", findings)
    if problem is None or not plan.WhichOneof("kind"):
        return problem, None
    return problem, plan_from_proto(plan, problem, findings, plan_field)


def check_road_profile(profile: str, known: Collection[str], field: str, id: str, findings: Findings) -> None:
    if profile and profile not in known:
        others = "--roads or --osrm gives some"
        if known:
            others = f"there are {', '.join(sorted(known))}, and a server's --road-profiles gives more"
        message = f"no roads are set up for the profile {profile!r}; {others}"
        findings.error("UNKNOWN_ROAD_PROFILE", field, message, id)


def check_display_name(name: str, findings: Findings) -> None:
    if len(name) > _LONGEST_DISPLAY_NAME:
        findings.error(
            "TOO_LONG", "display_name", f"has {len(name)} characters; the limit is {_LONGEST_DISPLAY_NAME}"
        )


def read_options(message: search_pb2.SearchOptions, settings: Settings) -> Options:
    method = message.method or DEFAULT_METHOD
    has = message.HasField
    stops_otherwise = has("generation_limit") or has("stall_limit") or method in METHODS
    usual_limit = min(
        OPEN_ENDED_TIME_LIMIT if stops_otherwise else DEFAULT_TIME_LIMIT, settings.max_time_limit_seconds
    )
    usual_generations = METHODS[method].generations if method in METHODS else None
    return Options(
        time_limit=seconds(message.time_limit) if has("time_limit") else usual_limit,
        generations=message.generation_limit if has("generation_limit") else usual_generations,
        stall_limit=seconds(message.stall_limit) if has("stall_limit") else math.inf,
        seed=message.seed,
        threads=message.threads if has("threads") else 1,
        method=method,
        settings=MethodSettings(**{field.name: value for field, value in message.settings.ListFields()}),
    )


def check_options(options: Options, problem: Problem | None, settings: Settings, findings: Findings) -> None:
    findings.check_number(
        options.time_limit, "options.time_limit", low=0.001, high=settings.max_time_limit_seconds
    )
    findings.check_number(options.threads, "options.threads", low=1, high=settings.max_threads)
    if options.generations is not None:
        findings.check_number(options.generations, "options.generation_limit", low=1)
    if options.stall_limit != math.inf:
        findings.check_number(options.stall_limit, "options.stall_limit", low=0.001)
    if options.method == DEFAULT_METHOD:
        for name, value in options.settings._asdict().items():
            if value is not None:
                findings.error("NOT_APPLICABLE", f"options.settings.{name}", "is for the published methods")
    elif options.method not in METHODS:
        message = (
            f"there is no method {options.method!r}; choose from {', '.join([DEFAULT_METHOD, *METHODS])}"
        )
        findings.error("UNKNOWN_METHOD", "options.method", message)
    else:
        if options.threads > 1:
            findings.error("NOT_APPLICABLE", "options.threads", "the published methods run on one thread")
        if problem is not None:
            check_method(options.method, problem, options.settings, findings)


def engines_for(spec: jobs_pb2.JobSpec) -> list[str]:
    """The packages whose kernels the job needs."""
    kind = spec.problem.WhichOneof("kind") or "routing"
    return sorted(
        {"genetic" if method in METHODS else kind for method in spec.study.methods or [spec.options.method]}
    )


def failure_of(error: InvalidInputError, reason: str = "INVALID_INPUT") -> common_pb2.Failure:
    first, *rest = error.errors
    message = str(first)[:1000] + (f" (and {len(rest):,} more)" if rest else "")
    return common_pb2.Failure(
        reason=reason, message=message, errors=diagnostics_to_proto(error.errors[:MOST_ERRORS])
    )
