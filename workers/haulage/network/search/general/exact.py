"""HiGHS on the whole of a small network, and on one region after another of any network."""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from haulage.core.search import Budget
from haulage.network.model import Flags, Floats
from haulage.network.search.exact.highs import Report
from haulage.network.search.exact.regions import grow_region
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.parts import HEURISTICS, Part
from haulage.network.search.general.programme import Role
from haulage.network.search.general.rounding import make_whole
from haulage.network.search.general.state import Finished, Method, News, State, candidate
from haulage.network.search.shared_state import Bound, LeastUnmet

FIRST_REGION, SMALLEST_REGION, LARGEST_REGION = 600.0, 100.0, 20_000.0  # in flows that are free to change
ANY_FLOW = 0.3  # the share of regions that are not kept to the promising flows
REGION_OPTIONS = {"mip_max_nodes": 50, "mip_rel_gap": 1e-6, "mip_pscost_minreliable": 0}


def solve_whole(model: Formulation, state: State, penalised: Floats, budget: Budget) -> Method:
    """First the least breach of limits, then the least unmet demand, and then the least cost.

    Each is tried again with whole quantities, if they do not come out so.
    """
    everything, zeros = np.ones(len(penalised), np.bool_), np.zeros(len(penalised))
    for role in (Role.BREACH, Role.UNMET, None):
        cost = model.columns.cost if role is None else 1.0 * (model.columns.role == role)
        for whole in (False, True):
            most = breach, unmet = _to_beat(state)
            if (role is Role.BREACH and not breach) or (
                role is Role.UNMET and not breach and state.serves_the_most
            ):
                break
            if role is Role.BREACH:
                most = breach, np.inf
            part, base = Part(model, everything, zeros, cost, whole), state.base
            options = HEURISTICS if state.gap > 0.02 else {}
            with closing(part.solve(base and base.values, most, budget, **options)) as reports:
                for report in reports:
                    if not breach and role is None and (report.values is None or report.is_optimal):
                        yield Bound(report.bound, unmet)
                    if not breach and role is Role.UNMET and report.is_optimal:
                        yield LeastUnmet(report.bound)
                    yield from _offer(model, report, penalised, budget)
                    if state.base is not base and (base := state.base) and base.values is not None:
                        part.run.suggestion = base.values
            if not report.is_optimal:
                return
            if report.values is not None and not model.fractions(report.values).any():
                break
    yield Finished()


def _to_beat(state: State) -> tuple[float, float]:
    """The breach and the unmet demand that a better plan must not pass. HiGHS would use up any slack."""
    best, base = state.best, state.base
    if not best.score[0]:
        return 0.0, best.unmet
    return (base.breach, base.unmet) if base and base.breach else (np.inf, np.inf)


def _offer(model: Formulation, report: Report, penalised: Floats, budget: Budget) -> Method:
    values = (
        None if report.values is None else (yield from make_whole(model, report.values, penalised, budget))
    )
    yield None if values is None else candidate(model, values)


def solve_regions(
    model: Formulation,
    state: State,
    promising: Flags,
    penalised: Floats,
    budget: Budget,
    random: np.random.Generator,
) -> Method:
    """Frees what lies among a few neighbouring sites. Regions grow while HiGHS can solve them outright.

    `promising` is by flow, and may change as the search goes on.
    """
    size = FIRST_REGION
    while state.base is not None:
        start = state.base.values
        assert start is not None
        # The relaxation does not know what whole choices rule out, so it may overlook a flow.
        is_free = _region(model, start, promising | (random.random() < ANY_FLOW), size, random)
        part = Part(model, is_free, start, penalised, whole=False)
        report = yield from _solve_region(part, start, penalised, budget)
        size = float(np.clip(size * (1.1 if report.is_optimal else 0.75), SMALLEST_REGION, LARGEST_REGION))


def _solve_region(
    part: Part, start: Floats, penalised: Floats, budget: Budget
) -> Generator[News, None, Report]:
    """Returns the last report."""
    best, cost = Report(), float(penalised @ start)
    part.programme.offset -= cost - float(part.model.columns.cost[part.free] @ start[part.free])
    with closing(part.solve(start, (np.inf, np.inf), budget, **REGION_OPTIONS)) as reports:
        for report in reports:
            if report.values is not None and penalised @ report.values < cost * (1 - 1e-12):
                best = report
            yield None
    yield from _offer(part.model, best, penalised, budget)
    return report


def _region(
    model: Formulation, values: Floats, promising: Flags, size: float, random: np.random.Generator
) -> Flags:
    """Some places, in a run of periods."""
    problem, flows, columns, places = model.problem, model.flows, model.columns, model.problem.place_count
    in_use, short = values[flows.column] > 0, columns.site[model.unmet[values[model.unmet] > 0]]
    focus = random.choice(short if len(short) and random.random() < 0.5 else flows.receiver)
    length = random.integers(1, problem.period_count + 1)
    first = np.clip(focus // places - random.integers(length), 0, problem.period_count - length)
    is_current = np.repeat(np.isin(np.arange(problem.period_count), np.arange(first, first + length)), places)
    eligible = np.flatnonzero((in_use | promising) & is_current[flows.sender])
    pairs, position = np.unique(
        flows.sender[eligible] % places * places + flows.receiver[eligible] % places, return_inverse=True
    )
    sizes, used = np.bincount(position), np.bincount(position, in_use[eligible]) > 0
    inside = grow_region(
        *np.divmod(pairs, places), sizes, used, np.arange(places) == focus % places, size, random
    )

    chosen = eligible[(inside[pairs // places] & inside[pairs % places])[position]]
    is_free_lane = np.zeros(len(problem.lanes.sender) + 1, np.bool_)
    is_free_lane[flows.lane[chosen]] = True
    is_free = np.where(
        columns.lane >= 0, is_free_lane[columns.lane], (problem.by_site(inside) & is_current)[columns.site]
    )
    is_free[flows.column] = False
    is_free[flows.column[chosen]] = is_free[model.breaches] = True
    # What follows from the sites' being open, such as their size or a start-up, may change in any period.
    is_free |= (columns.lane < 0) & (columns.role >= Role.OTHER) & inside[columns.site % places]
    return is_free
