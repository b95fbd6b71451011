"""Spreads a study into its runs, and gathers their results into its table."""

import math
import statistics
from collections.abc import Mapping, MutableMapping, MutableSequence, Sequence
from itertools import product
from typing import Any, cast

from haulage.core.diagnostics import Findings
from haulage.genetic.catalogue import METHODS, MethodSettings
from haulage.ops.settings import Settings
from haulage.v1 import network_pb2, routing_pb2
from haulage.v1.jobs_pb2 import Job, JobSpec
from haulage.v1.search_pb2 import SearchOptions
from haulage.v1.studies_pb2 import StudyResult, StudyRow, Variant
from haulage.wire.problems import Problem
from haulage.wire.specs import CheckedSpec, check_options, check_spec, read_options
from haulage.wire.values import clone, seconds, set_seconds

MOST_RUNS = 2000

# Each list of a study, and the field of a variant that it fills.
_AXES: dict[str, Any] = {
    "methods": "method",
    "populations": "population",
    "generations": "generations",
    "rates": "rates",
    "thresholds": "threshold",
    "vehicle_counts": "vehicle_count",
    "capacity_factors": "capacity_factor",
    "demand_factors": "demand_factor",
    "closed_site_ids": "closed_site_id",
}
_WHAT_IFS = ("vehicle_count", "capacity_factor", "demand_factor", "closed_site_id")
_SWEPT_SETTINGS: dict[Any, str] = {
    "population": "population",
    "rates": "mutation_rate",
    "threshold": "threshold",
}


def check_job(spec: JobSpec, settings: Settings, findings: Findings | None = None) -> CheckedSpec:
    """Checks a job that may be a study. Raises InvalidInputError."""
    findings = findings or Findings()
    if not spec.HasField("study"):
        return check_spec(spec, settings, findings)
    _check_lists(spec, findings)
    # The method and its settings are checked row by row.
    checked = check_spec(
        JobSpec(problem=spec.problem, starting_plan=spec.starting_plan, display_name=spec.display_name),
        settings,
        findings,
    )
    _check_rows(spec, checked.problem, settings, findings)
    findings.errors = list(dict.fromkeys(findings.errors))
    findings.raise_errors()
    return checked


def seed_count(spec: JobSpec) -> int:
    return spec.study.seeds if spec.study.HasField("seeds") else 1


def variants(spec: JobSpec) -> list[Variant]:
    axes: list[Sequence[Any]] = [list(getattr(spec.study, name)) or [None] for name in _AXES]
    if spec.study.closed_site_ids:
        axes[-1] = [None, *axes[-1]]
    found: dict[bytes, Variant] = {}
    for values in product(*axes):
        variant = Variant(**dict(zip(_AXES.values(), values, strict=True)))
        method = METHODS.get(variant.method or spec.options.method)
        for field, setting in _SWEPT_SETTINGS.items():
            if method is None or getattr(method.defaults, setting) is None:
                variant.ClearField(field)
        found.setdefault(variant.SerializeToString(), variant)
    return list(found.values())


def run_spec(spec: JobSpec, variant: Variant, seed_offset: int) -> JobSpec:
    run = JobSpec(problem=spec.problem, options=_options(spec, variant), display_name=spec.display_name)
    run.options.seed = (spec.options.seed + seed_offset) % 2**32
    if run.problem.HasField("routing"):
        _vary_routing(run.problem.routing, variant)
    else:
        _vary_network(run.problem.network, variant)
    return run


def _options(spec: JobSpec, variant: Variant) -> SearchOptions:
    options = clone(spec.options)
    options.method = variant.method or options.method
    if variant.HasField("generations"):
        options.max_generations = variant.generations
    if variant.HasField("population"):
        options.settings.population = variant.population
    if variant.HasField("threshold"):
        options.settings.threshold = variant.threshold
    if variant.HasField("rates"):
        options.settings.crossover_rate = variant.rates.crossover
        options.settings.mutation_rate = variant.rates.mutation
    defaults = METHODS[options.method].defaults if options.method in METHODS else MethodSettings()
    for name, default in defaults._asdict().items():
        if default is None:
            options.settings.ClearField(cast(Any, name))
    return options


def _check_lists(spec: JobSpec, findings: Findings) -> None:
    study, problem = spec.study, spec.problem
    findings.check_number(seed_count(spec), "study.seeds", low=1, high=MOST_RUNS)
    runs = seed_count(spec) * math.prod(
        max(1, len(getattr(study, name)) + (name == "closed_site_ids")) for name in _AXES
    )
    if runs > MOST_RUNS:
        findings.error("TOO_MANY", "study", f"has {runs:,} runs; the limit is {MOST_RUNS:,}")
        findings.raise_errors()
    for name, low, high in (
        ("vehicle_counts", 1, 10_000),
        ("capacity_factors", 1e-6, 1e6),
        ("demand_factors", 0, 1e6),
    ):
        for index, value in enumerate(getattr(study, name)):
            findings.check_number(value, f"study.{name}[{index}]", low=low, high=high)
    site_ids = {site.id for site in problem.network.sites}
    for index, id in enumerate(study.closed_site_ids):
        findings.check_reference(id, site_ids, "site", f"study.closed_site_ids[{index}]")

    vehicles: list[Any] = [
        *problem.routing.vehicles,
        *(v for site in problem.network.sites for v in site.vehicles),
    ]
    for name, applies, lack in (
        ("vehicle_counts", vehicles, "has no vehicles"),
        ("capacity_factors", any(vehicle.capacity for vehicle in vehicles), "has no vehicle with a capacity"),
        ("demand_factors", site_ids or any(order.load for order in problem.routing.orders), "has no loads"),
    ):
        if getattr(study, name) and not applies:
            findings.error("NOT_APPLICABLE", f"study.{name}", f"would change nothing: the problem {lack}")


def _check_rows(spec: JobSpec, problem: Problem, settings: Settings, findings: Findings) -> None:
    rows = variants(spec)
    distinct = {(options := _options(spec, row)).SerializeToString(): options for row in rows}.values()
    for options in distinct:
        check_options(read_options(options, settings), problem, settings, findings)
    for name, field in _AXES.items():
        if (
            field in _SWEPT_SETTINGS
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


def _vary_routing(problem: routing_pb2.RoutingProblem, variant: Variant) -> None:
    if variant.HasField("vehicle_count"):
        resize_fleet(problem.vehicles, variant.vehicle_count)
        left = {vehicle.id for vehicle in problem.vehicles}
        for order in problem.orders:
            # An empty list would allow every vehicle, so an order that loses them all fails the run instead.
            order.allowed_vehicle_ids[:] = [
                id for id in order.allowed_vehicle_ids if id in left
            ] or order.allowed_vehicle_ids[:]
    if variant.HasField("capacity_factor"):
        for vehicle in problem.vehicles:
            _scale(vehicle.capacity, variant.capacity_factor)
    if variant.HasField("demand_factor"):
        for order in problem.orders:
            _scale(order.load, variant.demand_factor)


def _scale(amounts: MutableMapping[str, float], factor: float) -> None:
    amounts.update({name: amount * factor for name, amount in amounts.items()})


def _vary_network(problem: network_pb2.NetworkProblem, variant: Variant) -> None:
    def scaled(amount: float, factor: float) -> float:
        return round(amount * factor) if amount.is_integer() else amount * factor

    for site in problem.sites:
        if variant.HasField("vehicle_count") and site.vehicles:
            resize_fleet(site.vehicles, variant.vehicle_count, may_count=False)  # ids are shared among sites
        if variant.HasField("capacity_factor"):
            for vehicle in site.vehicles:
                vehicle.capacity = scaled(vehicle.capacity, variant.capacity_factor)
        if variant.HasField("demand_factor"):
            for entry in site.products:
                entry.demand = scaled(entry.demand, variant.demand_factor)
        if site.id == variant.closed_site_id:
            site.status = network_pb2.Site.STATUS_CLOSED


def resize_fleet(vehicles: MutableSequence[Any], count: int, may_count: bool = True) -> None:
    """Keeps the first vehicles, or copies the last. Copies of a fleet numbered from 1 go on counting."""
    last, size = clone(vehicles[-1]), len(vehicles)
    is_numbered = all(vehicle.id == str(number) for number, vehicle in enumerate(vehicles, 1))
    del vehicles[count:]
    for number in range(1, count - size + 1):
        vehicles.append(last)
        vehicles[-1].id = str(size + number) if is_numbered and may_count else f"{last.id}+{number}"


def table(
    rows: Sequence[Variant], seeds: int, ended: Mapping[int, Job], current_cost: float | None
) -> StudyResult:
    """`ended` holds runs by their numbers, which count through the seeds of one row after another."""
    result = StudyResult(total_runs=len(rows) * seeds, finished_runs=len(ended), current_cost=current_cost)
    bounds: dict[tuple[object, ...], float] = {}
    for number, job in ended.items():
        if job.progress.HasField("lower_bound"):
            case = _case(rows[number // seeds])
            bounds[case] = max(bounds.get(case, 0.0), job.progress.lower_bound)
    for index, variant in enumerate(rows):
        jobs = [ended[number] for number in range(index * seeds, (index + 1) * seeds) if number in ended]
        row = result.rows.add(variant=variant, finished_runs=len(jobs))
        _fill_row(row, jobs, bounds.get(_case(variant)), current_cost)
    return result


def _case(variant: Variant) -> tuple[object, ...]:
    """Equal for two variants that solve the same problem."""
    return tuple(getattr(variant, name) for name in _WHAT_IFS)


def _fill_row(row: StudyRow, jobs: list[Job], bound: float | None, current_cost: float | None) -> None:
    if failures := [job.failure for job in jobs if job.HasField("failure")]:
        row.failure.CopyFrom(failures[0])
    if jobs:
        set_seconds(row.mean_elapsed, statistics.fmean(seconds(job.progress.elapsed) for job in jobs))
    feasible = [job for job in jobs if job.plan.feasible]
    if not feasible:
        return
    best, costs = min(feasible, key=lambda job: tuple(job.plan.score)), [job.plan.cost for job in feasible]
    row.feasible_runs, row.best_job_id, row.unserved = len(feasible), best.id, best.plan.score[1]
    row.best_cost, row.mean_cost = best.plan.cost, statistics.fmean(costs)
    row.trace.extend(best.trace)
    if len(costs) > 1 and row.mean_cost:
        row.coefficient_of_variation = statistics.stdev(costs) / row.mean_cost
    if bound is not None:
        row.lower_bound = bound
        row.gap = max(0.0, 1 - bound / row.mean_cost) if row.mean_cost else 0.0
    if current_cost is not None:
        row.saving = current_cost - row.best_cost
