"""Turns a problem into arrays, and plans into lists of visits and back."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import inf
from operator import attrgetter
from typing import Any

import numpy as np

from haulage.core.jit.handles import handle
from haulage.core.jit.rows import Array
from haulage.routing.model import Action, Order, Plan, Problem, Route, Step, Vehicle
from haulage.routing.search.encoding.affinity import CANDIDATES, likeliest
from haulage.routing.search.encoding.depots import depot_rows
from haulage.routing.search.encoding.dwells import dwell_rows
from haulage.routing.search.encoding.geography import Geography
from haulage.routing.search.encoding.relations import relation_rows
from haulage.routing.search.encoding.rules import note_depots, rules_of
from haulage.routing.search.encoding.stops import Access, StopRows, stop_rows, updated_rows
from haulage.routing.search.encoding.vehicle_types import fleet_rows, group_vehicles, link_sizes
from haulage.routing.search.kernels import tables
from haulage.routing.search.kernels.legs import copy_round_trips, tabulate
from haulage.routing.search.kernels.loads import LEEWAY
from haulage.routing.search.kernels.state import Visit
from haulage.routing.search.kernels.tables import NONE, NOWHERE, Instance

_SPARE_PLACES = 32
# Past either of these, lists of neighbours are made afresh and not mended.
_MOST_DRIFT, _MOST_NEW_STOPS = 0.1, 20
_BREAK = Step(Action.BREAK)
_amounts = attrgetter("capacity", "unused_capacity_cost", "collected_load")  # in the order of a hold


class Encoding:
    """A problem's arrays, with what it takes to translate plans.

    Given the encoding of an earlier state of the same problem, it works out only what has changed. The two
    then share their distances, so a search on the earlier one sees a moved place at its new position.
    """

    _geography: Geography
    _rows: StopRows

    def __init__(self, problem: Problem, earlier: "Encoding | None" = None) -> None:
        self._problem = problem
        groups = group_vehicles(problem)
        self._models = [group[0] for group in groups]
        self._vehicle_ids = [vehicle.id for group in groups for vehicle in group]
        self._vehicle_of = {id: number for number, id in enumerate(self._vehicle_ids)}
        self._dimensions = [name for name in problem.dimensions if self._matters(name)]
        self._location_ids = _location_ids(problem, self._models)
        self._drift = 0  # stops that have come or gone since everything was last worked out

        holds, new_places = self._holds(), earlier._admit(self) if earlier else None
        if earlier and new_places is not None:
            self._geography = geography = earlier._geography
            self._rows = updated_rows(
                earlier._rows, problem, self._dimensions, geography.place_of, self._vehicle_of
            )
        else:
            spare = _SPARE_PLACES + len(self._location_ids) // 8 if earlier else 0
            self._geography = geography = Geography(problem, self._location_ids, spare)
            self._rows = stop_rows(problem.orders, self._dimensions, geography.place_of, self._vehicle_of)
        stops, self._steps, _, demand, returns, windows, accesses = self._rows
        stops["bulk"] = (demand * holds["weight"][0]).sum(axis=1)
        allowed = self._allowed(accesses)
        self.whole_weight = problem.whole_weight
        is_weighed = self.whole_weight > 1 or any(order.priority for order in self._rows.orders)
        if is_weighed:
            stops["priority"] = list(map(problem.weight, self._rows.orders))
        fleet = fleet_rows(groups, geography, self._dimensions, windows)
        vehicle_types, dwells = fleet.vehicle_types, dwell_rows(self._rows, fleet)
        related = relation_rows(problem, self._rows)
        rules = rules_of(problem, geography, self._rows, fleet, related, dwells, holds, allowed)
        rules["prioritised"] = is_weighed
        depots = depot_rows(problem, self._rows, self._dimensions, geography.place_of)
        note_depots(rules, problem, depots, vehicle_types)
        vehicle_types["room"] = (
            inf if rules["by_trip"] or not self._dimensions else holds["capacity"][:, 0] * LEEWAY
        )
        vehicle_types["most_room"] = vehicle_types["room"]
        whole = (holds["capacity"] * holds["weight"]).sum(axis=1)
        vehicle_types["bulk_share"] = 1 / np.where(whole > 0, whole, inf)
        if not rules["by_trip"] and (stops["planned"] == NONE).all():
            rules["sizes"] = link_sizes(vehicle_types, allowed)
        neighbours = np.zeros((len(stops), rules["neighbours"]), np.int32)
        members: list[Any] = [
            rules,
            geography.geometry,
            geography.points,
            geography.km,
            geography.seconds,
            geography.round_trips,
            stops,
            neighbours,
            demand,
            returns,
            fleet.windows,
            vehicle_types,
            holds,
            fleet.breaks,
            fleet.reload_places,
            allowed,
            geography.tolls,
            geography.period_seconds,
            fleet.periods,
            fleet.rest_rules,
            fleet.break_loads,
            dwells,
            *related,
            _waiting_prices(self._rows) if rules["waves"] else np.zeros(0),
            *depots,
        ]
        self.instance = Instance(*members)
        self.handle = handle(self.instance)
        if geography.tabulated and None in geography.layers:
            self._tabulate(geography.layers.index(None), new_places)
        self._copy_round_trips(new_places)
        if len(stops):
            bases = np.where(vehicle_types["start"] == NOWHERE, vehicle_types["end"], vehicle_types["start"])
            stops["remoteness"] = geography.remoteness(stops["place"], bases)
            neighbours[:] = self._neighbours(earlier if new_places is not None else None)

    def plan(self, visits: Array) -> Plan:
        steps_of: dict[int, list[Step]] = defaultdict(list)
        for vehicle, stop, place, breaks in visits.tolist():
            steps = steps_of[vehicle]
            if breaks:
                steps += [_BREAK] * breaks
            if stop != NONE:
                steps.append(self._steps[stop])
            elif place != NONE:
                steps.append(Step(Action.RELOAD, self._geography.location_ids[place]))
        return tuple(Route(self._vehicle_ids[vehicle], tuple(steps)) for vehicle, steps in steps_of.items())

    def visits(self, plan: Plan) -> Array:
        """Leaves out repeated stops, and shipments that are not picked up and then delivered.

        Only a simulation has any use for the legs of the breaks.
        """
        unvisited = dict(self._stop_of)
        partners = self.instance.stops["partner"].tolist()
        rows, is_simulated = [], bool(self.instance.rules["simulated"])
        for vehicle_id, steps in dict(plan).items():
            vehicle = self._vehicle_of[vehicle_id]
            depots = self._problem.vehicle_by_id[vehicle_id].reload_location_ids
            stops = [unvisited.pop(step, NONE) for step in steps]
            position = {stop: index for index, stop in enumerate(stops)}
            breaks = 0
            for step, stop in zip(steps, stops, strict=True):
                if step.action is Action.BREAK:
                    breaks += is_simulated
                    continue
                if step.action is Action.RELOAD and step.id in depots:
                    rows.append((vehicle, NONE, self._geography.place_of[step.id], breaks))
                elif stop != NONE:
                    partner = partners[stop]
                    pickup, delivery = (stop, partner) if stop < partner else (partner, stop)
                    if pickup == NONE or position.get(pickup, inf) < position.get(delivery, -inf):
                        rows.append((vehicle, stop, NONE, breaks))
                breaks = 0
            rows += [(vehicle, NONE, NONE, breaks)] * bool(breaks)
        return Visit.table(rows)

    def stops_of(self, order_ids: frozenset[str]) -> Array:
        return np.flatnonzero([step.id in order_ids for step in self._steps] if order_ids else [])

    def first_stops(self, orders: Iterable[Order]) -> Array:
        steps = (Step(Action.PICKUP if each.pickup else Action.DELIVERY, each.id) for each in orders)
        return np.array([self._stop_of[step] for step in steps], np.int64)

    def distances_from(self, stop: int) -> Array:
        """To every stop, in some unit and roughly."""
        return self.distances_from_nearest(self.instance.stops["place"][stop : stop + 1])

    def distances_from_nearest(self, places: Array) -> Array:
        return self._geography.remoteness(self.instance.stops["place"], places)

    @cached_property
    def _stop_of(self) -> dict[Step, int]:
        return dict(zip(self._steps, range(len(self._steps)), strict=True))

    def _admit(self, later: "Encoding") -> Array | None:
        """Gives a later problem's places their rows, and returns those that are new. None if it cannot."""
        if later._dimensions != self._dimensions or len(self._rows.windows) > 4 * len(self._steps) + 64:
            return None
        starts = {vehicle.start_location_id for vehicle in later._models} - {""}  # some may have moved
        new_ids = later._location_ids - self._location_ids
        return self._geography.admit(later._problem, sorted(new_ids), sorted(starts - new_ids))

    def _tabulate(self, layer: int, new_places: Array | None) -> None:
        size, km = len(self._geography.location_ids), self.instance.km[layer, ...]
        if new_places is None:
            tabulate(self.handle, layer, NOWHERE + 1, size, size)
            return
        for place in new_places.tolist():
            tabulate(self.handle, layer, place, place + 1, size)
        km[:size, new_places] = km[new_places, :size].T

    def _copy_round_trips(self, new_places: Array | None) -> None:
        size = len(self._geography.location_ids)
        if new_places is None:
            copy_round_trips(self.handle, 0, size, 0, size)
            return
        for place in new_places.tolist():
            copy_round_trips(self.handle, place, place + 1, 0, size)
            copy_round_trips(self.handle, 0, size, place, place + 1)

    def _neighbours(self, earlier: "Encoding | None") -> Array:
        places, count = self.instance.stops["place"], self.instance.rules["neighbours"]
        if self.instance.rules["waves"] and self._geography.tabulated:
            nearest = self._geography.neighbours(places, min(CANDIDATES, len(places)))
            return likeliest(self.instance, nearest, count)
        if earlier and count == earlier.instance.rules["neighbours"]:
            old_stops = np.array([earlier._stop_of.get(step, NONE) for step in self._steps])
            old_stops[earlier.instance.stops["place"][old_stops] != places] = NONE
            kept = int((old_stops != NONE).sum())
            self._drift = earlier._drift + (len(places) - kept) + (len(earlier._steps) - kept)
            if self._drift <= _MOST_DRIFT * len(places) and len(places) - kept <= _MOST_NEW_STOPS:
                return self._geography.mended_neighbours(places, earlier.instance.neighbours, old_stops)
        self._drift = 0
        return self._geography.neighbours(places, count)

    def _matters(self, dimension: str) -> bool:
        orders = self._problem.orders
        return any(order.load.get(dimension) or order.return_load.get(dimension) for order in orders) or any(
            dimension in model.unused_capacity_cost or dimension in model.collected_load
            for model in self._models
        )

    def _holds(self) -> Array:
        rows = [
            [(*(amounts.get(name, 0.0) for amounts in _amounts(model)), 1.0) for name in self._dimensions]
            for model in self._models
        ]
        holds = tables.Hold.table(rows)
        if len(self._dimensions) > 1:  # weights make a full load of one count like a full load of another
            largest = holds["capacity"].max(axis=0)
            holds["weight"] = 1 / np.where((largest > 0) & (largest < inf), largest, 1)
        return holds

    def _allowed(self, accesses: list[Access]) -> Array:
        vehicle_type_of = {
            model.id: vehicle_type for vehicle_type, model in enumerate(self._models)
        }  # a model speaks for its type
        needs = {skills for skills, _, _ in accesses}
        skilled = {skills: np.array([skills <= model.skills for model in self._models]) for skills in needs}
        allowed = np.zeros((len(accesses), len(self._models)), bool)
        for row, (skills, ids, carrier_id) in zip(allowed, accesses, strict=True):
            if carrier_id:
                ids = ids & {carrier_id} if ids else frozenset([carrier_id])
            row[
                [vehicle_type_of[id] for id in vehicle_type_of.keys() & ids]
                if ids or carrier_id
                else slice(None)
            ] = True
            row &= skilled[skills]
        return allowed


def _waiting_prices(rows: StopRows) -> Array:
    prices = np.array([order.waiting_price for order in rows.orders], np.float64)
    return np.where(rows.stops["role"] == tables.SHIPMENT_DELIVERY, 0.0, prices)


def _location_ids(problem: Problem, models: list[Vehicle]) -> set[str]:
    ids = {stop.location_id for order in problem.orders for stop in (order.pickup, order.delivery) if stop}
    for model in models:
        ids.update(filter(None, (model.start_location_id, model.end_location_id, *model.reload_location_ids)))
    return ids | {depot.location_id for depot in problem.depots}
