"""How to search, as flags and query parameters say it."""

from dataclasses import asdict, dataclass

from haulage.core.diagnostics import Findings
from haulage.ops.settings import flag, option
from haulage.v1.search_pb2 import MethodSettings, SearchOptions
from haulage.wire.values import duration

# What the request's fields can hold. The service checks the real limits.
_LARGEST = {
    **dict.fromkeys(("time_limit", "stall_limit", "threads", "population"), 1e9),
    "generation_limit": 1e15,
    "seed": 2**32 - 1,
}


@dataclass(frozen=True)
class Search:
    time_limit: float | None = option("Seconds to search. The default is 10, unless another limit is set.")
    generation_limit: int | None = option("Stop after this many. The same seed then gives the same plan.")
    stall_limit: float | None = option("Stop after this many seconds without a better plan.")
    threads: int | None = option("The default is 1.")
    seed: int | None = option("Seeds the search's random numbers.")
    method: str | None = option("hybrid (the default), or one of the published methods.")
    population: int | None = option("For a published method.")
    crossover_rate: float | None = option("For a published method.")
    mutation_rate: float | None = option("For a published method.")
    threshold: float | None = option("For adaptive-ga.")

    def apply(self, options: SearchOptions) -> None:
        """Over what the request's file says."""
        findings = Findings()
        given = {name: value for name, value in asdict(self).items() if value is not None}
        for name, most in _LARGEST.items():
            findings.check_number(given.get(name, 0), flag(name), high=most)
        findings.raise_errors()
        for name, value in given.items():
            if name in MethodSettings.DESCRIPTOR.fields_by_name:
                setattr(options.settings, name, value)
            elif name in ("time_limit", "stall_limit"):
                getattr(options, name).CopyFrom(duration(value))
            else:
                setattr(options, name, value)
