"""One thread's working plan, and the kernels that act on it."""

import math
from typing import NamedTuple

import numpy as np

from haulage.core.jit.handles import handle
from haulage.core.jit.rows import Array
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.kernels.annealing import anneal
from haulage.routing.search.kernels.depot_sets import Market, price_trips
from haulage.routing.search.kernels.plans import VisitList, build_plan, list_routes
from haulage.routing.search.kernels.state import ELSEWHERE, Control, Visit
from haulage.routing.search.kernels.steps import NOISE
from haulage.routing.search.kernels.tables import NONE, Instance
from haulage.routing.search.strategy.allocation import new_state
from haulage.routing.search.strategy.settings import Settings

DepotSet = frozenset[int]

NO_VISITS = Visit.zeros(0)
_NO_STOPS = np.zeros(0, np.int64)
CLOSE = 0.1  # of a wide leg


class Score(NamedTuple):
    breaches: float
    missing: float
    goal: float  # vehicles or the longest route's km or seconds, if the objective counts any
    cost: float

    def beats(self, other: "Score") -> bool:
        for mine, theirs in zip(self, other, strict=True):
            if not math.isclose(mine, theirs, rel_tol=NOISE):
                return mine < theirs
        return False


class Solution(NamedTuple):
    score: Score
    visits: Array

    @staticmethod
    def none() -> "Solution":
        """Worse than any other."""
        return Solution(Score(math.inf, 0, 0, 0), NO_VISITS)


def vehicle_count(visits: Array) -> int:
    return len(np.unique(visits["vehicle"]))


def is_balanced(instance: Instance) -> bool:
    """Whether the objective is the longest route, by distance or by duration."""
    return bool(instance.rules["longest_route"] or instance.rules["longest_duration"])


class Scales(NamedTuple):
    spacing: float  # mean km from one place to the next
    wide_spacing: float  # the same from one cluster to the next
    clustered: float  # the share of legs that lie within a cluster
    km_cost: float
    pace: float = 1.0  # seconds of a route for each km


class Share(NamedTuple):
    """The part of a problem that one thread works on, as masks."""

    stops: Array
    vehicles: Array


class Island:
    def __init__(self, encoding: Encoding, settings: Settings, seed: int, spare_reloads: int) -> None:
        self._instance = instance = encoding.instance
        self.control = _control(instance, settings)
        self.state = new_state(instance, self.control, spare_reloads)
        self.state.rng[0] = seed | 1
        self._handles = encoding.handle, handle(self.state)
        self._visits = Visit.zeros(len(self.state.links))
        self._listing = handle(VisitList(self._visits, _NO_STOPS))
        self._share = self._whole = Share(
            np.ones(len(instance.stops), bool), np.ones(len(self.state.routes), bool)
        )
        self._fleet = 0  # the vehicles of the plan last loaded

    def construct(self, stops: Array, discount: float, depots: DepotSet | None = None) -> Solution:
        """A plan that serves every order that fits, whether it pays or not, since some pay only together."""
        return self._insert(NO_VISITS, stops, depots, thorough=False, forced=len(stops), discount=discount)

    def pack(self, stops: Array, depots: DepotSet | None) -> Solution:
        """The same, but with no thought for sharing the work out, so that more may fit."""
        return self._insert(NO_VISITS, stops, depots, False, thorough=True, forced=len(stops), discount=0)

    def complete(
        self,
        visits: Array,
        stops: Array,
        *,
        thorough: bool,
        discount: float = 0,
        depots: DepotSet | None = None,
    ) -> Solution:
        """A plan from the visits that fit, with the stops that they lack at their cheapest places."""
        return self._insert(visits, stops, depots, thorough=thorough, forced=0, discount=discount)

    def _insert(
        self, visits: Array, stops: Array, depots: DepotSet | None, balances: bool = True, **manner: float
    ) -> Solution:
        usual = {"blink": 0, "close_km": -1, "new_routes": 0, "unchecked": False}
        for name, value in (usual | manner).items():
            self.state.step[name] = value
        self.rank_as_usual()
        control = self.control
        control["fleet_limit"] = len(self.state.routes)
        # For the shortest longest route, the square of a route's length outweighs its cost.
        control["length_target"] = 0
        control["length_price"] = 1e6 * (balances and is_balanced(self._instance))
        self.keep_to(depots)
        # Chosen depots count as paid for, since no one order would be worth opening one.
        control["opens_freely"] = depots is not None
        self._build(visits, stops, self._whole)
        if depots is not None:
            self.keep_to(None)
            control["opens_freely"] = False
            self.load(self.best_visits())
        return Solution(self.best_score(), self.best_visits())

    def keep_to(self, depots: DepotSet | None) -> None:
        """Bars all others. The working plan must use none of those, or be about to be replaced."""
        table, is_barred = self._instance.depots, self.state.depot_uses["is_barred"]
        is_barred[:] = table["is_closed"] if depots is None else ~table["must_open"]
        is_barred[list(depots or ())] = False

    def depots_in_use(self) -> DepotSet:
        return frozenset(np.flatnonzero(self.state.depot_uses["vehicles"]).tolist())

    def depots_of(self, visits: Array) -> DepotSet:
        """Makes the visits the working plan."""
        self.keep_to(None)
        self.load(visits)
        return self.depots_in_use()

    def spare_share(self) -> float:
        """Of a trip, for each stop of the working plan: what the loads leave unexplained."""
        routes, tally = self.state.routes, self.state.tally
        filled = routes["load"] @ self._instance.vehicle_types["bulk_share"][routes["vehicle_type"]]
        return float(max(0.0, tally["busy"] + tally["reloads"] - filled) / max(1, routes["size"].sum()))

    def price_trips(self, market: Market, spare_share: float) -> None:
        self._insert(NO_VISITS, _NO_STOPS, None, False, thorough=True, forced=0, discount=0)
        self.control["opens_freely"] = True
        price_trips(*self._handles, handle(market), spare_share)
        self.control["opens_freely"] = False

    def rank_as_usual(self) -> None:
        """Ends the prices and the limit that serve more orders with fewer vehicles."""
        self.control["weighs_absences"], self.control["packing_price"], self.control["hires"] = False, 0, True
        self.control["weighs_alike"] = False

    def load(self, visits: Array, share: Share | None = None) -> None:
        """Makes these visits the working plan, and forgets the best one."""
        self._build(visits, _NO_STOPS, share or self._whole)

    def _build(self, visits: Array, additions: Array, share: Share) -> None:
        state, stops = self.state, len(self._instance.stops)
        state.links["route"] = NONE
        state.links["route"][:stops][~share.stops] = ELSEWHERE
        self.control["stops"], self.control["vehicles"] = share.stops.sum(), share.vehicles.sum()
        self.focus(np.flatnonzero(share.stops))

        vehicle_types = state.routes["vehicle_type"]
        state.roster[:] = np.lexsort((~share.vehicles, vehicle_types))
        state.notes["slot"][state.roster] = np.arange(len(vehicle_types))
        state.fleet["available"] = np.bincount(vehicle_types[share.vehicles], minlength=len(state.fleet))
        state.fleet["busy"] = state.tally["busy"] = state.tally["reloads"] = 0
        if len(state.depot_uses):
            state.depot_uses["vehicles"] = state.notes["entries"] = state.tally["overloads"] = 0
            state.depot_loads[:] = 0
        state.best_score["breaches"], state.step["orderly"] = math.inf, False

        has_use = (visits["stop"] != NONE) | (visits["place"] != NONE) | self._instance.rules["simulated"]
        build_plan(*self._handles, handle(VisitList(visits[has_use], additions)))
        self._fleet = int(state.tally["busy"])
        self._share = share

    def focus(self, stops: Array) -> None:
        """Until the next plan is loaded, ruins only around these stops."""
        self.state.seeds[: len(stops)], self.control["seeds"] = stops, len(stops)

    def anneal(self, work: int, hot: float, cold: float) -> int:
        """Returns the number of steps that it took."""
        self.control["fleet_limit"] = len(self.state.routes) if self.control["hires"] else self._fleet
        return anneal(*self._handles, work, hot, cold) if self.control["seeds"] else 0

    def scales(self) -> Scales:
        """Of the working plan."""
        state, stops = self.state, len(self._instance.stops)
        served = np.flatnonzero(state.links["route"][:stops] >= 0)
        if not len(served):
            return Scales(1.0, 1.0, 0.0, 1.0)
        legs = state.links[served]
        inner = np.sort(legs["km"][legs["next"] < stops])
        spacing = (inner[inner > 0].mean() if inner.any() else 0.0) or legs["km"].mean() or 1.0
        # A leg is taken at random by the km, so that even hundreds of short ones do not hide the long ones.
        wide = inner[np.searchsorted(inner.cumsum(), inner.sum() / 2)] if inner.any() else spacing
        clustered = (inner <= CLOSE * wide).mean() if len(inner) else 0.0
        vehicle_types = self._instance.vehicle_types[state.routes["vehicle_type"][legs["route"]]]
        pace = state.times["drive"][served].sum() / (legs["km"].sum() or 1.0)
        km_cost = (
            vehicle_types["km_cost"]
            + vehicle_types["laden_km_cost"] / 2
            + (vehicle_types["second_cost"] + vehicle_types["driving_cost"]) * pace
        ).mean()
        if self._instance.rules["tolls"]:
            targets = state.links["place"][legs["next"]]
            km_cost += self._instance.tolls[vehicle_types["layer"], legs["place"], targets].mean() / spacing
        km_cost = km_cost or 0.01 * state.tally["cost"] / len(served) / spacing or 1.0
        worked = state.routes["worked"].sum() / (spacing * len(served))
        return Scales(spacing, wide, clustered, km_cost, worked or 1.0)

    def best_score(self) -> Score:
        return Score(*self.state.best_score.item())

    def best_visits(self) -> Array:
        return self._list(best=True)

    def working_visits(self) -> Array:
        return self._list(best=False)

    def _list(self, *, best: bool) -> Array:
        visits: Array = self._visits[: list_routes(*self._handles, self._listing, best)]
        return visits.compress(self._share.vehicles[visits["vehicle"]])


def _control(instance: Instance, settings: Settings) -> Control:
    rules = instance.rules
    # A tiny problem has few plans, and can afford to look for them in unlikely ways.
    curiosity = min(0.25, 2 / max(1, rules["stops"]) ** 1.5)
    # With one vehicle type, a change of vehicle only splits a route.
    vehicle_share = settings.vehicle_share / (1 if len(instance.vehicle_types) > 1 else 5)
    boost = settings.sizing_boost if rules["sizes"] else 1
    breadth = settings.timed_breadth if rules["timed"] else 1
    paired = (instance.stops["partner"] != NONE).sum() / max(1, rules["stops"])
    return Control.record(
        removals=settings.removals * settings.shipment_removals ** min(1, 2 * paired),
        string_length=settings.string_length * settings.shipment_strings ** min(1, 2 * paired),
        split_share=settings.split_share,
        near=settings.near * breadth,
        reach=min(settings.reach * breadth, rules["neighbours"]),
        long_route=settings.long_route,
        thorough_share=settings.thorough_share,
        tail_share=settings.tail_share,
        vehicle_share=max(vehicle_share * boost, curiosity),
        reload_share=settings.reload_share * rules["reloads"],
        route_share=max(settings.route_share, curiosity),
        new_route_share=max(settings.new_route_share * boost, curiosity),
        diversifying_share=max(0.002, curiosity),
        ejection_share=settings.ejection_share,
        resizes=settings.resizing and rules["sizes"],
    )
