"""Starts the right search for a problem. Only solver processes import this, and with it numba."""

import importlib
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from filelock import FileLock

from haulage.core.jit.cache import cache_folder
from haulage.core.search import Budget, Search
from haulage.genetic.catalogue import MethodSettings
from haulage.routing.model import Plan as RoutingPlan
from haulage.routing.model import Problem as RoutingProblem
from haulage.routing.waves.futures import Advice, Futures
from haulage.wire.problems import Plan, Problem

_warm: set[str] = set()
_warming = threading.Lock()


def warm_up(engines: Iterable[str], on_compile: Callable[[str], None]) -> None:
    for engine in engines:
        if engine not in _warm:
            with _warming:
                _load_or_compile(engine, on_compile)
                _warm.add(engine)


def _load_or_compile(engine: str, on_compile: Callable[[str], None]) -> None:
    """Of several processes that start together, one compiles and the rest then load."""
    folder = cache_folder(engine)
    folder.mkdir(exist_ok=True)
    load, finished = importlib.import_module(f"haulage.{engine}.search").warm_up, folder / "finished"
    if not finished.exists():
        on_compile(engine)
        with FileLock(folder / "lock"):
            if not finished.exists():
                load()
                finished.touch()
                return
    load()


def start_hybrid(problem: Problem, budget: Budget, start: Plan | None) -> Search[Any]:
    # Each engine takes a while to import, and a private solve needs only one.
    any_start: Any = start
    if isinstance(problem, RoutingProblem):
        from haulage.routing.search import RoutingSearch

        return RoutingSearch(problem, budget, any_start)
    from haulage.network.search import start_search

    return start_search(problem, budget, any_start)


def start_live(
    problem: Problem,
    budget: Budget,
    start: Plan | None,
    disturbed: frozenset[str],
    earlier: Search[Any] | None,
) -> Search[Any]:
    """`disturbed` names orders to search around first, and `earlier` is the plan's last search."""
    if not isinstance(problem, RoutingProblem):
        return start_hybrid(problem, budget, start)
    from haulage.routing.search import BRIEF, RoutingSearch

    any_start: Any = start
    assert earlier is None or isinstance(earlier, RoutingSearch)
    return RoutingSearch(problem, budget, any_start, BRIEF, disturbed, earlier)


def advise_on_wave(
    problem: RoutingProblem, start: RoutingPlan, foresee: Callable[[], Futures | None], budget: Budget
) -> Iterator[Advice]:
    from haulage.routing.waves.advising import advise

    return advise(problem, start, foresee, budget)


def start_published(name: str, problem: Problem, settings: MethodSettings, budget: Budget) -> Search[Any]:
    from haulage.genetic.search import start_method

    return start_method(name, problem, settings, budget)
