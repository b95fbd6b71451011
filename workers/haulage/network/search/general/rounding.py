"""Makes the quantities of a solution whole, at the least cost nearby."""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from haulage.core.search import Budget
from haulage.network.model import Flags, Floats
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.parts import HEURISTICS, Part
from haulage.network.search.general.programme import Role

OPTIONS = {**HEURISTICS, "mip_max_nodes": 30, "mip_rel_gap": 1e-4, "mip_heuristic_run_feasibility_jump": True}
REACH = 5.0  # how far a quantity may move
MOST_NEIGHBOURS = 1500


def make_whole(
    model: Formulation, values: Floats, cost: Floats, budget: Budget
) -> Generator[None, None, Floats | None]:
    """`values` must be tidy, and `cost` include the penalties. Widens the choice until nothing is lost."""
    if not (is_free := model.fractions(values)).any():
        return values
    role, best = model.columns.role, None
    follows = (role > Role.GOODS) & (role <= Role.OTHER)
    penalised = np.concatenate([model.unmet, model.breaches])
    for attempt in range(3):
        if attempt:
            is_free = is_free | _neighbours(model, is_free, values, cost)
        part = Part(model, is_free | follows & _sharing_a_row(model, is_free), values, cost, whole=True)
        programme, is_quantity = part.programme, model.is_quantity[part.free]
        now = values[part.free]
        programme.lower = np.where(
            is_quantity, np.maximum(programme.lower, np.floor(now - REACH)), programme.lower
        )
        programme.upper = np.where(
            is_quantity, np.minimum(programme.upper, np.ceil(now + REACH)), programme.upper
        )
        with closing(part.solve(best, (np.inf, np.inf), budget, **OPTIONS)) as reports:
            for report in reports:
                best = best if report.values is None else report.values
                if (
                    best is not None
                    and best[penalised].sum() < np.ceil(values[penalised].sum() - 1e-6) + 1e-6
                ):
                    return best
                yield
    return best


def _sharing_a_row(model: Formulation, columns: Flags, counts: Flags | bool = True) -> Flags:
    """The columns that are in a row with one of these, among the rows that count."""
    matrix, is_touched = model.matrix, np.zeros(len(model.rows.lower), np.bool_)
    is_touched[matrix.row[matrix.entries(np.flatnonzero(columns))[0]]] = True
    so_far = np.concatenate([[0], np.cumsum((is_touched & counts)[matrix.row])])[matrix.start]
    return np.diff(so_far) > 0


def _neighbours(model: Formulation, columns: Flags, values: Floats, cost: Floats) -> Flags:
    """Quantities of the same sites and products: those in use, then the cheapest."""
    is_balance, switch = np.zeros(len(model.rows.lower), np.bool_), model.columns.switch
    is_balance[model.balance] = True
    is_eligible = model.is_quantity & ~columns & ((switch < 0) | (values[switch] > 0))
    near, chosen = (
        np.flatnonzero(_sharing_a_row(model, columns, is_balance) & is_eligible),
        np.zeros_like(columns),
    )
    chosen[near[np.lexsort((cost[near], values[near] == 0))[:MOST_NEIGHBOURS]]] = True
    return chosen
