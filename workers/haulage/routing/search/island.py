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
from haulage.routing.search.settings import K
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


NO_VISITS = np.zeros(0, tables.VISIT)
_NO_STOPS = np.zeros(0, np.int64)


class Island:
    def __init__(self, encoding: Encoding, seed: int, spare_reloads: int) -> None:
        self._instance = instance = encoding.instance
        self.state = _allocate(instance, spare_reloads)
        self.state.tally["random"] = seed | 1
        self.control = control = self.state.control
        self._handles = encoding.handle, handle(self.state)
        self._visits = np.zeros(len(self.state.links), tables.VISIT)
        self._listing = handle(Draft(self._visits, _NO_STOPS))
        for name in control.dtype.names:
            if name in K:
                control[name] = K[name]
        control["near"] = min(control["near"], instance.rules["neighbours"])
        small = min(0.25, 2 / max(1, len(instance.stops)) ** 1.5)
        for name in ("wild_share", "founder_share", "route_share", "vehicle_share"):
            control[name] = max(control[name], small)
        control["reload_share"] *= instance.rules["reloads"]
        if len(instance.kinds) == 1:
            control["vehicle_share"] /= 5

    def build(
        self,
        visits: Table,
        additions: Table,
        *,
        thorough: bool = False,
        generous: bool = False,
        discount: float = 0.0,
    ) -> Solution:
        """A valid plan from those of the visits that fit, with the stops that they lack added in turn."""
        step, control = self.state.step, self.control
        step["blink"] = step["founders"] = step["reckless"] = 0
        step["discount"] = discount
        step["thorough"], step["generous"] = thorough, len(additions) * generous
        control["strict"], control["fleet_limit"] = True, len(self.state.routes)
        # For the shortest longest route, the square of a route's length outweighs its cost.
        control["length_target"], control["length_price"] = 0, 1e6 * self._instance.rules["longest_route"]
        self._build(visits, additions, None)
        return Solution(self.best_score(), self.best_visits())

    def load(self, visits: Table, share: Share | None = None) -> None:
        """Makes these visits the working plan, and forgets the best one."""
        self._build(visits, _NO_STOPS, share)

    def _build(self, visits: Table, additions: Table, share: Share | None) -> None:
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

        places = visits[(visits["stop"] != NONE) | (visits["place"] != NONE)]
        build_plan(*self._handles, handle(Draft(places, additions)))
        self._fleet = int(state.tally["busy"])
        self._owned = share.vehicles

    def anneal(self, work: int, hot: float, cold: float) -> None:
        if self.control["seeds"]:
            self.control["fleet_limit"] = len(self.state.routes) if self.control["hires"] else self._fleet
            anneal(*self._handles, work, hot, cold)

    def is_stuck_overloaded(self) -> bool:
        return not self.control["strict"] and self.control["overload_price"] >= self.control["highest_price"]

    def scales(self) -> tuple[float, float]:
        """The working plan's typical km from one stop to the next, and what a km costs it. Neither is 0."""
        state, stops = self.state, len(self._instance.stops)
        served = np.flatnonzero(state.links["route"][:stops] >= 0)
        if not len(served):
            return 1.0, 1.0
        legs = state.links[served]
        inner = legs["km"][legs["next"] < stops]
        spacing = (inner.mean() if len(inner) else 0.0) or legs["km"].mean() or 1.0
        kinds = self._instance.kinds[state.routes["kind"][legs["route"]]]
        pace = state.times["drive"][served].sum() / (legs["km"].sum() or 1.0)
        km_cost = (kinds["km_cost"] + kinds["laden_km_cost"] / 2 + kinds["second_cost"] * pace).mean()
        return spacing, km_cost or 0.01 * state.tally["cost"] / len(served) / spacing or 1.0

    def best_score(self) -> Score:
        return Score(*self.state.best_score.item())

    def best_visits(self) -> Table:
        return self._list(best=True)

    def working_visits(self) -> Table:
        return self._list(best=False)

    def _list(self, *, best: bool) -> Table:
        visits = self._visits[: list_routes(*self._handles, self._listing, best)]
        return visits[self._owned[visits["vehicle"]]]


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
        changes=table(tables.CHANGE, 16 * (stops + reloads) + 4096),
        pending=table(tables.PENDING, stops),
        offers=table(tables.OFFER, _SHORTLIST),
        labels=table(tables.LABEL, (stops + reloads + 3) * LABELS_PER_NODE * rules["timetabled"]),
        gaps=table(np.int32, stops),
        nodes=table(np.int32, nodes),
    )
    state.links["place"][:stops] = instance.stops["place"]
    state.times["arrive_by"] = math.inf
    state.routes["kind"] = np.repeat(np.arange(len(kinds)), kinds["vehicles"])
    return state
