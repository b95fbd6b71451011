"""One thread's working plan, and the kernels that act on it."""

import math
from typing import Any, NamedTuple

import numpy as np

from haulage.routing.search import tables
from haulage.routing.search.annealing import anneal
from haulage.routing.search.encoding import Encoding
from haulage.routing.search.handles import handle
from haulage.routing.search.ledger import NOISE
from haulage.routing.search.loading import Draft, build_plan, list_routes
from haulage.routing.search.tables import ELSEWHERE, NONE, Instance, State, Table
from haulage.routing.search.timetable import LABELS_PER_NODE

_SHORTLIST = 16


class Score(NamedTuple):
    breaches: float
    missing: float
    goal: float  # vehicles or the longest route, if the objective counts either
    cost: float

    def beats(self, other: "Score") -> bool:
        for mine, theirs in zip(self, other, strict=True):
            if not math.isclose(mine, theirs, rel_tol=NOISE):
                return mine < theirs
        return False


class Solution(NamedTuple):
    score: Score
    visits: Table


class Share(NamedTuple):
    """The part of a problem that one thread works on, as masks."""

    stops: Table
    vehicles: Table


class Island:
    def __init__(self, encoding: Encoding, seed: int, spare_reloads: int = 0) -> None:
        self._instance = encoding.instance
        self.state = _allocate(encoding.instance, spare_reloads)
        self.state.tally["random"] = seed | 1
        self.control = self.state.control
        self._handles = encoding.handle, handle(self.state)
        self._visits = np.zeros(len(self.state.links), tables.VISIT)
        self._listing = handle(Draft(self._visits, np.zeros(0, np.int64)))

    def load(
        self,
        visits: Table,
        additions: Table,
        share: Share | None = None,
        *,
        thorough: bool = False,
        generous: bool = False,
    ) -> None:
        """Makes these visits, less any that break a limit, the working plan. Forgets the best one."""
        state, stops = self.state, len(self._instance.stops)
        share = share or Share(np.ones(stops, bool), np.ones(len(state.routes), bool))
        state.links["route"] = NONE
        state.links["route"][:stops][~share.stops] = ELSEWHERE
        self.control["seeds"], self.control["vehicles"] = share.stops.sum(), share.vehicles.sum()
        state.seeds[: self.control["seeds"]] = np.flatnonzero(share.stops)

        kinds = state.routes["kind"]
        state.roster[:] = np.lexsort((~share.vehicles, kinds))
        state.notes["slot"][state.roster] = np.arange(len(kinds))
        state.fleet["available"] = np.bincount(kinds[share.vehicles], minlength=len(state.fleet))
        state.fleet["busy"] = state.tally["busy"] = 0
        state.best_score["breaches"] = math.inf

        step = state.step
        step["blink"] = step["founders"] = step["reckless"] = 0
        step["thorough"], step["generous"] = thorough, stops * generous
        places = visits[(visits["stop"] != NONE) | (visits["place"] != NONE)]
        build_plan(*self._handles, handle(Draft(places, additions)))

    def anneal(self, work: int, hot: float, cold: float) -> None:
        anneal(*self._handles, work, hot, cold)

    def best_score(self) -> Score:
        return Score(*self.state.best_score.item())

    def best(self) -> Solution:
        return Solution(self.best_score(), self._list(best=True))

    def working_visits(self) -> Table:
        return self._list(best=False)

    def _list(self, *, best: bool) -> Table:
        return self._visits[: list_routes(*self._handles, self._listing, best)].copy()


def _allocate(instance: Instance, spare_reloads: int) -> State:
    rules, kinds = instance.rules, instance.kinds
    stops, vehicles = len(instance.stops), int(kinds["vehicles"].sum())
    reloads = (
        spare_reloads
        + (2 * stops + int(kinds["vehicles"][kinds["on_the_road"]].sum()) + 2) * rules["reloads"]
    )
    nodes = stops + 2 * vehicles + reloads

    def table(dtype: Any, *shape: int) -> Table:
        return np.zeros(shape, dtype)

    state = State(
        control=tables.record(tables.CONTROL, strict=True, fleet_limit=vehicles),
        tally=tables.record(tables.TALLY),
        step=tables.record(tables.STEP),
        links=table(tables.LINK, nodes),
        times=table(tables.TIMES, nodes),
        loads=table(tables.LOAD, nodes, rules["dimensions"]),
        routes=table(tables.ROUTE, vehicles),
        notes=table(tables.NOTE, vehicles),
        fleet=table(tables.FLEET, len(kinds)),
        roster=table(np.int32, vehicles),
        orders=table(tables.ORDER, stops),
        missing=table(np.int32, stops + 1),
        seeds=table(np.int32, stops),
        best_score=tables.record(tables.SCORE),
        best_links=table(tables.LINK, nodes),
        unsaved=table(np.int32, vehicles),
        touched=table(np.int32, vehicles),
        originals=table(tables.ROUTE, vehicles),
        # At most, a step moves each node twice as it reshapes, and once more as it ruins and recreates.
        changes=table(tables.CHANGE, 8 * (stops + reloads) + 8),
        pending=table(tables.PENDING, stops),
        offers=table(tables.OFFER, _SHORTLIST),
        labels=table(tables.LABEL, (stops + reloads + 3) * LABELS_PER_NODE * rules["timetabled"]),
        nodes=table(np.int32, nodes),
    )
    state.links["place"][:stops] = instance.stops["place"]
    state.times["arrive_by"] = math.inf
    state.routes["kind"] = np.repeat(np.arange(len(kinds)), kinds["vehicles"])
    return state
