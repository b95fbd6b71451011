"""What a study compares, as flags and query parameters say it. Each list is given with commas."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from haulage.core.diagnostics import Findings
from haulage.formats.inputs import Input
from haulage.formats.scenarios import read_scenario_table, read_scenarios, sheet_beside
from haulage.jobs.studies.checks import MOST_RUNS
from haulage.jobs.studies.runs import AXES, WHAT_IFS
from haulage.ops.settings import flag, option
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.studies_pb2 import Rates


def _rates(text: str) -> Rates:
    crossover, mutation = map(float, text.split(":"))
    return Rates(crossover=crossover, mutation=mutation)


def _counts(text: str) -> range:
    """One count, or a range such as 1-8."""
    first, dash, last = text.partition("-")
    counts = range(int(first), int(last if dash else first) + 1)
    if not counts or counts.stop - counts.start > MOST_RUNS:
        raise ValueError(text)
    return counts


@dataclass(frozen=True)
class StudyOptions:
    seed_count: int | None = option("Runs of each row. The default is 1.")
    methods: str | None = option("Such as hybrid,two-part-ga.")
    populations: str | None = option("Such as 50,100,200.")
    generation_limits: str | None = option("Such as 100,300,1000.")
    rates: str | None = option("Pairs of crossover and mutation rates, such as 0.8:0.2,0.5:0.5.")
    thresholds: str | None = option("For adaptive-ga.")
    vehicle_counts: str | None = option("Sizes of the fleet, such as 2,3,4.")
    capacity_factors: str | None = option(
        "Factors on the capacities of vehicles, sites and depots, such as 0.5,1."
    )
    demand_factors: str | None = option("Factors on every load or demand, such as 1,1.2.")
    closed_sites: str | None = option("Sites or depots to close, one at a time.")
    open_counts: str | None = option("Numbers of open sites or depots, such as 1-8 or 2,4,6.")
    open_count_group: str | None = option("The group whose sites --open-counts counts.")

    def method_names(self) -> list[str]:
        return [each.strip() for each in self.methods.split(",")] if self.methods else []

    def apply(self, spec: JobSpec) -> None:
        findings = Findings()
        spec.study.SetInParent()
        findings.check_number(self.seed_count or 0, "--seed-count", high=1e9)
        if self.seed_count is not None and not findings.errors:
            spec.study.seed_count = self.seed_count
        for name, (field, parse) in _LISTS.items():
            if (text := getattr(self, name)) is not None:
                spec.study.ClearField(field)
                try:
                    for entry in (parse(each.strip()) for each in text.split(",")):
                        getattr(spec.study, field).extend(entry if isinstance(entry, range) else [entry])
                except ValueError:
                    findings.error("BAD_OPTION", flag(name), f"cannot be read from {text!r}; see --help")
        if self.open_count_group is not None:
            spec.study.open_count_group_id = self.open_count_group
        findings.raise_errors()


def add_scenarios(loaded: Input, problem: Path, file: Path | None, encoding: str | None) -> None:
    """Those of the file, or else those among the problem's tables, unless the study asks something else."""
    spec, locate = loaded.spec, loaded.locate
    if file:
        in_file = read_scenarios(file, spec, encoding)
    elif not (sheet := sheet_beside(problem, encoding)):
        return
    elif any(getattr(spec.study, name) for name, field in AXES.items() if field in WHAT_IFS):
        words = "was left out, since the study varies other things; give it as --scenarios to combine them"
        loaded.findings.warn("UNKNOWN_TABLE", sheet.source, words)
        spec.warnings.add(reason="UNKNOWN_TABLE", field=sheet.source, message=words)
        return
    else:
        in_file = read_scenario_table(sheet, spec)
    loaded.locate = lambda diagnostic: locate(in_file(diagnostic))


# The study's field behind each option, and how to read one entry.
_LISTS: dict[str, tuple[Any, Callable[[str], object]]] = {
    "methods": ("methods", str),
    "populations": ("populations", int),
    "generation_limits": ("generation_limits", int),
    "rates": ("rates", _rates),
    "thresholds": ("thresholds", float),
    "vehicle_counts": ("vehicle_counts", int),
    "capacity_factors": ("capacity_factors", float),
    "demand_factors": ("demand_factors", float),
    "closed_sites": ("closed_site_ids", str),
    "open_counts": ("open_counts", _counts),
}
