"""What a study compares, as flags and query parameters say it. Each list is given with commas."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from haulage.core.diagnostics import Findings
from haulage.ops.settings import flag, option
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.studies_pb2 import Rates


def _rates(text: str) -> Rates:
    crossover, mutation = map(float, text.split(":"))
    return Rates(crossover=crossover, mutation=mutation)


@dataclass(frozen=True)
class StudyOptions:
    seed_count: int | None = option("Runs of each row. The default is 1.")
    methods: str | None = option("Such as hybrid,two-part-ga.")
    populations: str | None = option("Such as 50,100,200.")
    generation_limits: str | None = option("Such as 100,300,1000.")
    rates: str | None = option("Pairs of crossover and mutation rates, such as 0.8:0.2,0.5:0.5.")
    thresholds: str | None = option("For adaptive-ga.")
    vehicle_counts: str | None = option("Sizes of the fleet, such as 2,3,4.")
    capacity_factors: str | None = option("Factors on every vehicle's capacity, such as 0.5,1.")
    demand_factors: str | None = option("Factors on every load or demand, such as 1,1.2.")
    closed_sites: str | None = option("For a network: sites to close, one at a time.")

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
                    getattr(spec.study, field).extend(parse(entry.strip()) for entry in text.split(","))
                except ValueError:
                    findings.error("BAD_OPTION", flag(name), f"cannot be read from {text!r}; see --help")
        findings.raise_errors()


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
}
