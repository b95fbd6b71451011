"""A problem that grows by helper sites and lanes, and remembers what each stands for."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from haulage.network.blanks import joined_lanes, new_lanes, plain_problem
from haulage.network.model import Flags, Floats, Indices, Lanes, Places, Problem, Quantities, Sites

TableT = TypeVar("TableT", Sites, Places, Quantities)


class Extension:
    """The problem's own sites and lanes keep their numbers. Its tables by site are copies, free to change."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.site_origin = np.arange(len(problem.sites.ids))  # whose supply a site holds, or -1
        self.lane_origin = np.arange(len(problem.lanes.sender))  # whose flow a lane carries, or -1
        self.add_sites(np.zeros(0, np.int64))

    def ends(self) -> tuple[Flags, Flags]:
        """By site, whether any open lane leaves it, and whether any reaches it."""
        lanes, count = self.problem.lanes, len(self.site_origin)
        sent, received = (np.bincount(end[~lanes.closed], minlength=count) for end in lanes[:2])
        return sent > 0, received > 0

    def add_sites(self, origin: Indices) -> Indices:
        """Adds sites that have nothing and cost nothing, and returns their numbers."""
        problem, first = self.problem, len(self.site_origin)
        nothing = np.zeros((len(origin), len(problem.products)))
        blank = plain_problem(problem.products, ("",) * len(origin), nothing, nothing, problem.lanes)
        self.problem = replace(
            problem,
            sites=_joined(problem.sites, blank.sites),
            places=_joined(problem.places, blank.places),
            quantities=_joined(problem.quantities, blank.quantities),
        )
        self.site_origin = np.append(self.site_origin, origin)
        return first + np.arange(len(origin))

    def add_lanes(self, lanes: Lanes, origin: Indices | None = None) -> None:
        self.problem = replace(self.problem, lanes=joined_lanes(self.problem.lanes, lanes))
        self.lane_origin = np.append(
            self.lane_origin, np.full(len(lanes.sender), -1) if origin is None else origin
        )

    def link(self, senders: Indices, receivers: Indices, unit_cost: Floats | None = None) -> None:
        free = np.zeros((len(senders), len(self.problem.products)))
        self.add_lanes(new_lanes(senders, receivers, free if unit_cost is None else unit_cost))

    def add_gates(self, sites: Indices) -> Indices:
        """Gives each site a gate, which takes over the lanes that reach it and its single source."""
        gates = self.add_sites(self.site_origin[sites])
        if len(sites):
            lanes, entrance = self.problem.lanes, np.arange(len(self.site_origin))
            entrance[sites] = gates
            self.problem = replace(self.problem, lanes=lanes._replace(receiver=entrance[lanes.receiver]))
            hand_over(self.problem.sites.single_source, sites, gates, False)
        return gates

    def move_demand(self, sites: Indices, heirs: Indices) -> None:
        hand_over(self.problem.quantities.demand, sites, heirs, 0.0)
        hand_over(self.problem.quantities.unmet_cost, sites, heirs, np.inf)

    def move_supply(self, sites: Indices, heirs: Indices) -> None:
        hand_over(self.problem.quantities.supply, sites, heirs, 0.0)
        hand_over(self.problem.quantities.production_cost, sites, heirs, 0.0)
        hand_over(self.problem.sites.production_capacity, sites, heirs, np.inf)


def hand_over(column: np.ndarray, sites: Indices, heirs: Indices, unset: float) -> None:
    column[heirs], column[sites] = column[sites], unset


def _joined(table: TableT, more: TableT) -> TableT:
    return type(table)(*map(_appended, table, more))


def _appended(column: Any, more: Any) -> Any:
    return (*column, *more) if isinstance(column, tuple) else np.concatenate([column, more])
