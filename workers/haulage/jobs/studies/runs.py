"""Spreads a study into its runs."""

from collections.abc import Sequence
from itertools import product
from typing import Any, cast

from haulage.genetic.catalogue import METHODS, MethodSettings
from haulage.jobs.studies.changes.applying import apply_change
from haulage.jobs.studies.factors import scale_capacities, scale_demand, total_demand
from haulage.jobs.studies.fleets import resize_fleets
from haulage.jobs.studies.open_counts import open_exactly
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.plans_pb2 import Problem
from haulage.v1.search_pb2 import SearchOptions
from haulage.v1.studies_pb2 import Change, Selection, Study, Variant
from haulage.wire.values import clone

# Each list of a study, and the field of a variant that it fills.
AXES: dict[str, Any] = {
    "methods": "method",
    "populations": "population",
    "generation_limits": "generation_limit",
    "rates": "rates",
    "thresholds": "threshold",
    "vehicle_counts": "vehicle_count",
    "capacity_factors": "capacity_factor",
    "demand_factors": "demand_factor",
    "closed_site_ids": "closed_site_id",
    "open_counts": "open_count",
    "scenarios": "scenario",
}
WHAT_IFS = ("vehicle_count", "capacity_factor", "demand_factor", "closed_site_id", "open_count", "scenario")
SWEPT_SETTINGS: dict[Any, str] = {
    "population": "population",
    "rates": "mutation_rate",
    "threshold": "threshold",
}


def seed_count(spec: JobSpec) -> int:
    return spec.study.seed_count if spec.study.HasField("seed_count") else 1


def axes(study: Study) -> list[Sequence[Any]]:
    """The values of each field of a variant. None keeps what the spec says."""
    lists = {name: list(getattr(study, name)) for name in AXES}
    lists["closed_site_ids"] = [None, *study.closed_site_ids]
    lists["scenarios"] = [None, *(scenario.name for scenario in study.scenarios)]
    return [values or [None] for values in lists.values()]


def variants(spec: JobSpec) -> list[Variant]:
    found: dict[bytes, Variant] = {}
    for values in product(*axes(spec.study)):
        variant = Variant(**dict(zip(AXES.values(), values, strict=True)))
        method = METHODS.get(variant.method or spec.options.method)
        for field, setting in SWEPT_SETTINGS.items():
            if method is None or getattr(method.defaults, setting) is None:
                variant.ClearField(field)
        found.setdefault(variant.SerializeToString(), variant)
    return list(found.values())


def case_of(variant: Variant) -> tuple[object, ...]:
    """Equal for two variants that solve the same problem."""
    return tuple(getattr(variant, name) for name in WHAT_IFS)


def baseline_of(spec: JobSpec, variant: Variant) -> Variant:
    baseline = clone(variant)
    baseline.ClearField("scenario")
    baseline.ClearField("closed_site_id")
    if 1 in spec.study.capacity_factors:
        baseline.capacity_factor = 1
    if 1 in spec.study.demand_factors:
        baseline.demand_factor = 1
    return baseline


def demand_ratios(spec: JobSpec, rows: Sequence[Variant]) -> list[float]:
    """Each row's demand over that of the problem as given."""
    given, ratios = total_demand(spec.problem), {"": 1.0}
    for scenario in spec.study.scenarios:
        problem = clone(spec.problem)
        for change in scenario.changes:
            if not change.field.startswith("lane"):  # which may be many, and have no demand
                apply_change(problem, change)
        ratios[scenario.name] = total_demand(problem) / given if given else 1.0
    return [
        round(ratios[row.scenario] * (row.demand_factor if row.HasField("demand_factor") else 1), 9)
        for row in rows
    ]


def run_spec(spec: JobSpec, variant: Variant, seed_offset: int) -> JobSpec:
    run = JobSpec(problem=spec.problem, options=options_of(spec, variant), display_name=spec.display_name)
    run.include_paths = spec.include_paths
    run.options.seed = (spec.options.seed + seed_offset) % 2**32
    _vary(run.problem, spec.study, variant)
    return run


def options_of(spec: JobSpec, variant: Variant) -> SearchOptions:
    options = clone(spec.options)
    options.method = variant.method or options.method
    if variant.HasField("generation_limit"):
        options.generation_limit = variant.generation_limit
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


def closable_ids(problem: Problem) -> set[str]:
    return {site.id for site in problem.network.sites} | {each.location_id for each in problem.routing.depots}


def _vary(problem: Problem, study: Study, variant: Variant) -> None:
    for scenario in study.scenarios:
        for change in scenario.changes if scenario.name == variant.scenario else ():
            apply_change(problem, change)
    if variant.HasField("vehicle_count"):
        resize_fleets(problem, variant.vehicle_count)
    if variant.HasField("capacity_factor"):
        scale_capacities(problem, variant.capacity_factor)
    if variant.HasField("demand_factor"):
        scale_demand(problem, variant.demand_factor)
    # A scenario may have removed it.
    if variant.closed_site_id in closable_ids(problem):
        field = "depots.status" if problem.HasField("routing") else "sites.status"
        closing = Change(field=field, where=Selection(ids=[variant.closed_site_id]))
        closing.set_to.string_value = "STATUS_CLOSED"
        apply_change(problem, closing)
    if variant.HasField("open_count") and problem.HasField("routing"):
        problem.routing.min_open_depots = problem.routing.max_open_depots = variant.open_count
    elif variant.HasField("open_count"):
        open_exactly(problem.network, study.open_count_group_id, variant.open_count)
