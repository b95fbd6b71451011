"""The published methods by name: their settings, and what each can model. Nothing here loads numba."""

from collections.abc import Callable
from typing import Any, NamedTuple

from haulage.core.diagnostics import Findings
from haulage.genetic import scope
from haulage.network.model import Problem as NetworkProblem
from haulage.routing.model import Problem as RoutingProblem

MOST_GENES = 2_000_000
MOST_INDIVIDUALS = 100_000
MOST_POOL_MIB = 512
# A population has at most twice as many children, and a gene takes at most eight bytes.
_POOL_BYTES_PER_GENE = 3 * 8


class MethodSettings(NamedTuple):
    """As a caller gives them, None stands for the paper's. As a method's defaults, for one that it lacks."""

    population: int | None = None
    crossover_rate: float | None = None
    mutation_rate: float | None = None
    threshold: float | None = None


class Method(NamedTuple):
    generations: int
    defaults: MethodSettings
    problem_type: type[RoutingProblem] | type[NetworkProblem]
    survey: Callable[[Any], scope.Survey]  # takes a problem of that type

    def with_defaults(self, settings: MethodSettings) -> MethodSettings:
        given: dict[str, Any] = {key: value for key, value in settings._asdict().items() if value is not None}
        return self.defaults._replace(**given)


METHODS: dict[str, Method] = {
    "two-part-ga": Method(200, MethodSettings(50, 0.5, 0.3), RoutingProblem, scope.two_part),
    "two-segment-ga": Method(100, MethodSettings(1950, 0.3, 0.8), RoutingProblem, scope.two_segment),
    "classic-ga": Method(807, MethodSettings(150, 0.8, 0.2), NetworkProblem, scope.staged),
    "adaptive-ga": Method(807, MethodSettings(150, 0.8, 0.2, 0.001), NetworkProblem, scope.staged),
    "improved-ga": Method(300, MethodSettings(100, 0.5, 0.5), NetworkProblem, scope.staged),
    "annealing": Method(300, MethodSettings(), NetworkProblem, scope.staged),
    "random-search": Method(300, MethodSettings(), NetworkProblem, scope.staged),
    "route-based-ga": Method(300, MethodSettings(50, 0.6, 0.6), NetworkProblem, scope.route_based),
    "penalty-ga": Method(300, MethodSettings(50, 0.6, 0.6), NetworkProblem, scope.lane_based),
}

_RANGES = {
    "population": (2, MOST_INDIVIDUALS),
    "crossover_rate": (0, 1),
    "mutation_rate": (0, 1),
    "threshold": (0, 1),
}


def check_method(
    name: str, problem: RoutingProblem | NetworkProblem, settings: MethodSettings, findings: Findings
) -> None:
    """Reports every reason why the method cannot run on the problem with these settings."""
    method = METHODS[name]
    _check_settings(name, settings, findings)
    if not isinstance(problem, method.problem_type):
        kind = "routing" if isinstance(problem, RoutingProblem) else "network"
        fitting = [other for other, entry in METHODS.items() if isinstance(problem, entry.problem_type)]
        message = f"{name} does not solve {kind} problems; these do: {', '.join(fitting)}"
        findings.error("WRONG_KIND", "options.method", message)
        return
    survey = method.survey(problem)
    for feature, id in survey.unsupported:
        findings.error("UNSUPPORTED", "options.method", f"{name} cannot model {feature}", id)
    population = method.with_defaults(settings).population if method.defaults.population else None
    _check_size(name, survey.genes, population, findings)


def _check_settings(name: str, settings: MethodSettings, findings: Findings) -> None:
    for setting, value, default in zip(settings._fields, settings, METHODS[name].defaults, strict=True):
        if value is None:
            continue
        field = f"options.settings.{setting}"
        if default is None:
            findings.error("NOT_APPLICABLE", field, f"{name} has no such setting")
        else:
            low, high = _RANGES[setting]
            findings.check_number(value, field, low=low, high=high)


def _check_size(name: str, genes: float, population: int | None, findings: Findings) -> None:
    if genes > MOST_GENES:
        message = f"{name} needs a chromosome of {genes:,.0f} genes here; the limit is {MOST_GENES:,}"
        findings.error("TOO_LARGE", "options.method", message)
        return
    fitting = int(MOST_POOL_MIB * 2**20 // (_POOL_BYTES_PER_GENE * max(genes, 1)))
    if population is not None and fitting < population <= MOST_INDIVIDUALS:
        message = (
            f"{population:,} chromosomes of {genes:,.0f} genes and their children would not fit in "
            f"{MOST_POOL_MIB} MiB; at most {fitting:,} would"
        )
        findings.error("TOO_LARGE", "options.settings.population", message)
