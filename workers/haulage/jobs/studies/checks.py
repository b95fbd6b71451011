"""Checks a job that may be a study."""

import math
from collections.abc import Iterable
from itertools import chain

from haulage.core.diagnostics import Findings
from haulage.jobs.specs import MOST_WARNINGS, CheckedSpec, check_options, check_spec, read_options
from haulage.jobs.studies.factors import scale_capacities, total_demand
from haulage.jobs.studies.fleets import fleet_count
from haulage.jobs.studies.open_counts import counted_sites, possible_counts, possible_depot_counts
from haulage.jobs.studies.runs import (
    AXES,
    SWEPT_SETTINGS,
    axes,
    closable_ids,
    options_of,
    seed_count,
    variants,
)
from haulage.jobs.studies.scenarios import scenario_problems
from haulage.network.model import Problem as NetworkProblem
from haulage.ops.settings import Settings
from haulage.routing.validation import MOST
from haulage.v1 import plans_pb2
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.studies_pb2 import Study
from haulage.wire.problems import Problem
from haulage.wire.values import clone

MOST_RUNS = 2000


def check_job(spec: JobSpec, settings: Settings, findings: Findings | None = None) -> CheckedSpec:
    """Raises InvalidInputError."""
    findings = findings or Findings()
    if not spec.HasField("study"):
        return check_spec(spec, settings, findings)
    _check_lists(spec, findings)
    # The method and its settings are checked row by row.
    given = JobSpec(problem=spec.problem, starting_plan=spec.starting_plan, display_name=spec.display_name)
    given.warnings.extend(spec.warnings)
    checked = check_spec(given, settings, findings)
    lanes = len(checked.problem.lanes.sender) if isinstance(checked.problem, NetworkProblem) else 0
    problems = chain([spec.problem], scenario_problems(spec, lanes, settings, findings))
    _check_what_ifs(spec.study, problems, findings)
    _check_rows(spec, checked.problem, settings, findings)
    findings.errors = list(dict.fromkeys(findings.errors))
    findings.raise_errors()
    return checked._replace(warnings=findings.warnings[:MOST_WARNINGS])


def _check_lists(spec: JobSpec, findings: Findings) -> None:
    study = spec.study
    findings.check_number(seed_count(spec), "study.seed_count", low=1, high=MOST_RUNS)
    runs = seed_count(spec) * math.prod(map(len, axes(study)))
    if runs > MOST_RUNS:
        findings.error("TOO_MANY", "study", f"has {runs:,} runs; the limit is {MOST_RUNS:,}")
        findings.raise_errors()
    for name, low, high in (
        ("vehicle_counts", 1, min(10_000, MOST["vehicles"] // fleet_count(spec.problem.routing))),
        ("capacity_factors", 1e-6, 1e6),
        ("demand_factors", 0, 1e6),
        ("open_counts", 0, 100_000),
    ):
        for index, value in enumerate(getattr(study, name)):
            findings.check_number(value, f"study.{name}[{index}]", low=low, high=high)
    if study.open_count_group_id and not study.open_counts:
        findings.error("NOT_APPLICABLE", "study.open_count_group_id", "needs open counts")


def _check_what_ifs(study: Study, problems: Iterable[plans_pb2.Problem], findings: Findings) -> None:
    """A list makes sense if it does for the baseline or for some scenario."""
    lacks = {
        "vehicle_counts": "has no vehicles",
        "capacity_factors": "has no capacity or limited supply",
        "demand_factors": "has no loads or demand",
        "open_counts": "has no movable sites, no single group with limits and no opening costs; name a group",
    }
    lacks = {name: lack for name, lack in lacks.items() if getattr(study, name)}
    site_ids, counts = set[str](), []
    for problem in problems:
        sites, orders = problem.network.sites, problem.routing.orders
        site_ids |= closable_ids(problem)
        if "open_counts" in lacks and problem.HasField("routing"):
            lacks["open_counts"] = "has no depots to choose among"
        if study.open_counts and problem.routing.depots and not study.open_count_group_id:
            lacks.pop("open_counts", None)
            counts.append(possible_depot_counts(problem.routing.depots))
        if problem.routing.vehicles or any(site.vehicles for site in sites):
            lacks.pop("vehicle_counts", None)
        if "capacity_factors" in lacks and scale_capacities(clone(problem), 1):
            del lacks["capacity_factors"]
        if any(order.load or order.return_load for order in orders) or (sites and total_demand(problem)):
            lacks.pop("demand_factors", None)
        if study.open_counts and (counted := counted_sites(problem.network, study.open_count_group_id)):
            lacks.pop("open_counts", None)
            counts.append(possible_counts(counted))
    if study.open_count_group_id and lacks.pop("open_counts", ""):
        words = f"no site is in the group {study.open_count_group_id!r}"
        findings.error("UNKNOWN_ID", "study.open_count_group_id", words)
    for name, lack in lacks.items():
        findings.error("NOT_APPLICABLE", f"study.{name}", f"would change nothing: the problem {lack}")
    for index, id in enumerate(study.closed_site_ids):
        findings.check_reference(id, site_ids, "site", f"study.closed_site_ids[{index}]")
    if counts:
        least, most = min(each.start for each in counts), max(each.stop for each in counts) - 1
        if odd := [count for count in study.open_counts if not least <= count <= most]:
            words = f"has {odd[0]}, but from {least} to {most} of the sites that it counts can be open"
            findings.error("OUT_OF_RANGE", "study.open_counts", words)


def _check_rows(spec: JobSpec, problem: Problem, settings: Settings, findings: Findings) -> None:
    rows = variants(spec)
    distinct = {(options := options_of(spec, row)).SerializeToString(): options for row in rows}.values()
    for options in distinct:
        check_options(read_options(options, settings), problem, settings, findings)
    for name, field in AXES.items():
        if (
            field in SWEPT_SETTINGS
            and getattr(spec.study, name)
            and not any(row.HasField(field) for row in rows)
        ):
            findings.error("NOT_APPLICABLE", f"study.{name}", "none of the study's methods has this setting")
    used = {field.name for options in distinct for field, _ in options.settings.ListFields()}
    for setting, _ in spec.options.settings.ListFields():
        if setting.name not in used:
            findings.error(
                "NOT_APPLICABLE", f"options.settings.{setting.name}", "none of the study's methods has it"
            )
