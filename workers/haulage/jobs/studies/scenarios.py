"""Checks a study's scenarios by applying them."""

from collections.abc import Iterator
from dataclasses import replace

from haulage.core.diagnostics import Findings
from haulage.jobs.specs import check_problem
from haulage.jobs.studies.changes.applying import apply_change
from haulage.jobs.studies.changes.paths import ChangeError
from haulage.ops.settings import Settings
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.plans_pb2 import Plan, Problem
from haulage.v1.studies_pb2 import Scenario
from haulage.wire.values import clone

BASELINE = "baseline"
MOST_SCENARIOS = 200
_LONGEST_NAME = 100
_MOST_CHANGES = 10_000
_MOST_VISITS = 20_000_000  # each change looks at every entry of its list
# Scenarios are validated at once until they add up to this many lanes. The runs validate the rest.
_MOST_VALIDATED = 5_000_000
_MOST_ERRORS = 5  # of one scenario's problem
_ROUNDING_SHARE = 0.01


def scenario_problems(spec: JobSpec, lanes: int, settings: Settings, findings: Findings) -> Iterator[Problem]:
    """The problem of each scenario that has no errors. `lanes` is how many the baseline has."""
    if not _check_size(spec, findings):
        return
    names = {BASELINE}
    cost = lanes + spec.problem.ByteSize() // 10
    for index, scenario in enumerate(spec.study.scenarios):
        field, name = f"study.scenarios[{index}]", scenario.name[:_LONGEST_NAME]
        if not name.strip():
            findings.error("REQUIRED", f"{field}.name", "is required")
        elif name != scenario.name:
            findings.error("TOO_LONG", f"{field}.name", f"may have at most {_LONGEST_NAME} characters", name)
        elif name.casefold() in names:
            findings.error("DUPLICATE_ID", f"{field}.name", "is another scenario's, or the baseline's", name)
        names.add(name.casefold())
        problem, before = clone(spec.problem), len(findings.errors)
        _apply(problem, scenario, field, findings)
        if len(findings.errors) == before and index * cost <= _MOST_VALIDATED:
            check_problem(problem, Plan(), "", settings, own := Findings())
            findings.errors += [
                replace(error, field=field, id=name, message=f"makes the problem invalid: {error}")
                for error in own.errors[:_MOST_ERRORS]
            ]
        if len(findings.errors) == before:
            yield problem


def _check_size(spec: JobSpec, findings: Findings) -> bool:
    scenarios, network = spec.study.scenarios, spec.problem.network
    entries = len(network.sites) + len(network.lanes) + len(network.lane_table.from_site_ids) // 5
    entries += len(spec.problem.routing.orders)
    most = min(_MOST_CHANGES, _MOST_VISITS // max(1, entries))
    if len(scenarios) > MOST_SCENARIOS:
        findings.error("TOO_MANY", "study.scenarios", f"may have at most {MOST_SCENARIOS} entries")
    elif (changes := sum(len(each.changes) for each in scenarios)) > most:
        words = f"has {changes:,} changes; the limit for a problem of this size is {most:,}"
        findings.error("TOO_MANY", "study.scenarios", words)
    else:
        return True
    return False


def _apply(problem: Problem, scenario: Scenario, field: str, findings: Findings) -> None:
    name = scenario.name[:_LONGEST_NAME]
    if not scenario.changes:
        findings.error("REQUIRED", f"{field}.changes", "needs at least one entry", name)
    for index, change in enumerate(scenario.changes):
        place = f"{field}.changes[{index}]"
        try:
            edit = apply_change(problem, change)
        except ChangeError as error:
            findings.error(error.reason, place, str(error), name)
            continue
        if not edit.reached:
            words = f"would change nothing: nothing that it selects has any `{change.field}`"
            findings.error("NOT_APPLICABLE", place, words, name)
        _warn_of_rounding(edit.exact_total, edit.rounded_total, place, name, findings)


def _warn_of_rounding(exact: float, rounded: float, field: str, id: str, findings: Findings) -> None:
    if abs(rounded - exact) > _ROUNDING_SHARE * exact:
        words = f"whole amounts stay whole, so they add up to {rounded:,.0f} and not to {exact:,.1f}"
        findings.warn("ROUNDED", field, f"{words}; a smaller unit would be more exact", id)
