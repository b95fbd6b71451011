"""Turns a problem into arrays, and plans into lists of visits and back."""

from collections import defaultdict
from itertools import chain
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from haulage.routing.model import (
    Action,
    LoadBasis,
    Objective,
    Order,
    Plan,
    Problem,
    Route,
    Step,
    Stop,
    Vehicle,
    Window,
)
from haulage.routing.search import tables
from haulage.routing.search.geography import Geography
from haulage.routing.search.handles import handle
from haulage.routing.search.legs import tabulate
from haulage.routing.search.loads import LEEWAY
from haulage.routing.search.tables import NONE, NOWHERE, Instance, Record, Table

NEIGHBOURS = 64
# Seconds added to each deadline, since decimals that should meet it exactly may pass it by a rounding error.
_GRACE = 1e-6
_ALWAYS = (Window(),)
_BREAK = Step(Action.BREAK)
_amounts = attrgetter("capacity", "unused_capacity_cost", "collected_load")  # in the order of a hold
# What an order asks of a vehicle: skills, one of some ids, or to be the one that has it on board.
_Access = tuple[frozenset[str], frozenset[str], str]
_access = attrgetter("required_skills", "allowed_vehicle_ids", "on_board_vehicle_id")
_ACTIONS = {
    tables.DELIVERY: Action.DELIVERY,
    tables.PICKUP: Action.PICKUP,
    tables.SHIPMENT_PICKUP: Action.PICKUP,
    tables.SHIPMENT_DELIVERY: Action.DELIVERY,
}


class _Call(NamedTuple):
    order: Order
    role: int
    stop: Stop


class Encoding:
    """A problem's arrays, with what it takes to translate plans."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        groups = _group_vehicles(problem)
        self._models = [group[0] for group in groups]
        self._vehicle_ids = [vehicle.id for group in groups for vehicle in group]
        self._vehicle_of = {id: number for number, id in enumerate(self._vehicle_ids)}
        self._geography = geography = Geography(problem, _location_ids(problem, self._models))
        self._dimensions = [name for name in problem.dimensions if self._matters(name)]
        self._steps: list[Step] = []  # by stop

        holds = self._holds()
        stops, demand, windows, allowed = self._stops(holds["weight"][0])
        kinds, breaks, depots = self._kinds(groups)
        rules = self._rules(stops, kinds, holds, allowed)
        kinds["room"] = inf if rules["by_trip"] or not self._dimensions else holds["capacity"][:, 0] * LEEWAY
        kinds["most_room"] = kinds["room"]
        if not rules["by_trip"] and (stops["planned"] == NONE).all():
            rules["sizes"] = _link_sizes(kinds, allowed)
        neighbours = np.zeros((len(stops), rules["neighbours"]), np.int32)
        self.instance = Instance(
            rules,
            geography.geometry,
            geography.points,
            geography.km,
            geography.seconds,
            stops,
            neighbours,
            demand,
            windows,
            kinds,
            holds,
            breaks,
            depots,
            allowed,
        )
        self.handle = handle(self.instance)
        if geography.tabulated and None in geography.layers:
            tabulate(self.handle, geography.layers.index(None))
        if len(stops):
            stops["remoteness"] = geography.remoteness(stops["place"], kinds["start"])
            neighbours[:] = geography.neighbours(stops["place"], rules["neighbours"])

    def plan(self, visits: Table) -> Plan:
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

    def visits(self, plan: Plan) -> Table:
        """Leaves out breaks, repeated stops, and shipments that are not picked up and then delivered."""
        unvisited = {step: stop for stop, step in enumerate(self._steps)}
        partners = self.instance.stops["partner"].tolist()
        rows = []
        for vehicle_id, steps in dict(plan).items():
            vehicle = self._vehicle_of[vehicle_id]
            depots = self._problem.vehicle_by_id[vehicle_id].reload_location_ids
            stops = [unvisited.pop(step, NONE) for step in steps]
            position = {stop: index for index, stop in enumerate(stops)}
            for step, stop in zip(steps, stops, strict=True):
                if step.action is Action.RELOAD and step.id in depots:
                    rows.append((vehicle, NONE, self._geography.place_of[step.id], 0))
                elif stop != NONE:
                    pickup, delivery = sorted((stop, partners[stop]))
                    if pickup == NONE or position.get(pickup, inf) < position.get(delivery, -inf):
                        rows.append((vehicle, stop, NONE, 0))
        return np.array(rows, tables.VISIT)

    def distances_from(self, stop: int) -> Table:
        """To every stop, in some unit and roughly."""
        places = self.instance.stops["place"]
        return self._geography.remoteness(places, places[stop : stop + 1])

    def _matters(self, dimension: str) -> bool:
        return any(order.load.get(dimension) for order in self._problem.orders) or any(
            dimension in model.unused_capacity_cost or dimension in model.collected_load
            for model in self._models
        )

    def _holds(self) -> Table:
        rows = [
            [(*(amounts.get(name, 0.0) for amounts in _amounts(model)), 1.0) for name in self._dimensions]
            for model in self._models
        ]
        holds = np.array(rows, tables.HOLD)
        if len(self._dimensions) > 1:  # weights make a full load of one count like a full load of another
            largest = holds["capacity"].max(axis=0)
            holds["weight"] = 1 / np.where((largest > 0) & (largest < inf), largest, 1)
        return holds

    def _stops(self, weights: Table) -> tuple[Table, Table, Table, Table]:
        place_of = self._geography.place_of
        by_place = sorted(
            map(_calls, self._problem.orders), key=lambda each: place_of[each[0].stop.location_id]
        )
        calls = list(chain.from_iterable(by_place))
        orders = [call.order for call in calls]
        self._steps = [Step(_ACTIONS[role], order.id) for order, role, _ in calls]

        stops = np.zeros(len(calls), tables.STOP)
        stops["place"] = [place_of[call.stop.location_id] for call in calls]
        stops["role"] = [call.role for call in calls]
        stops["skip_cost"] = [inf if order.skip_cost is None else order.skip_cost for order in orders]
        stops["on_board"] = [bool(order.on_board_vehicle_id) for order in orders]
        is_loaded_later = (stops["role"] == tables.DELIVERY) & ~stops["on_board"]
        stops["release"] = np.where(is_loaded_later, [order.release_time for order in orders], 0)
        windows = _write_times(stops, [call.stop for call in calls])

        firsts = np.flatnonzero(stops["role"] == tables.SHIPMENT_PICKUP)
        stops["partner"] = NONE
        stops["partner"][firsts], stops["partner"][firsts + 1] = firsts + 1, firsts

        gone = len(self._vehicle_ids)  # from a vehicle that is gone, every plan is a change
        planned_ids = [order.planned_vehicle_id if order.change_cost else "" for order in orders]
        stops["planned"] = [self._vehicle_of.get(id, gone) if id else NONE for id in planned_ids]
        stops["change_cost"] = [order.change_cost for order in orders]
        stops["change_cost"][firsts + 1] = 0

        accesses: dict[_Access, int] = {}
        stops["access"] = [accesses.setdefault(_access(order), len(accesses)) for order in orders]

        demand = np.zeros((len(calls), len(self._dimensions)))
        for column, name in zip(demand.T, self._dimensions, strict=True):
            column[:] = [order.load.get(name, 0.0) for order in orders]
        stops["bulk"] = (demand * weights).sum(axis=1)
        return stops, demand, windows, self._allowed(list(accesses))

    def _allowed(self, accesses: list[_Access]) -> Table:
        kind_of = {model.id: kind for kind, model in enumerate(self._models)}  # a model speaks for its kind
        needs = {skills for skills, _, _ in accesses}
        skilled = {skills: np.array([skills <= model.skills for model in self._models]) for skills in needs}
        allowed = np.zeros((len(accesses), len(self._models)), bool)
        for row, (skills, ids, carrier_id) in zip(allowed, accesses, strict=True):
            if carrier_id:
                ids = ids & {carrier_id} if ids else frozenset([carrier_id])
            row[[kind_of[id] for id in kind_of.keys() & ids] if ids or carrier_id else slice(None)] = True
            row &= skilled[skills]
        return allowed

    def _kinds(self, groups: list[list[Vehicle]]) -> tuple[Table, Table, Table]:
        geography = self._geography
        rows: list[tuple[Any, ...]] = []
        breaks: list[tuple[float, float, float]] = []
        depots: list[int] = []
        for model, group in zip(self._models, groups, strict=True):
            reload_ids = model.reload_location_ids if model.max_reloads else ()
            rows.append(
                (
                    inf,
                    inf,
                    model.fixed_cost,
                    model.cost_per_km,
                    model.cost_per_hour / 3600,
                    model.load_cost_per_km,
                    0.0 if model.matrix_id in geography.timed_layers else 3600 / model.speed_kmh,
                    model.shift.start,
                    model.shift.end + _GRACE,
                    model.shift.start if model.on_the_road else model.shift.end,
                    model.loading_duration,
                    model.reload_duration,
                    model.max_distance_km,
                    model.max_duration + _GRACE,
                    model.max_stops,
                    model.max_reloads if reload_ids else 0,
                    geography.place_of[model.start_location_id],
                    geography.place_of[model.end_location_id] if model.end_location_id else NOWHERE,
                    geography.layers.index(model.matrix_id),
                    self._vehicle_of[model.id],
                    len(group),
                    len(breaks),
                    len(breaks) + len(model.breaks),
                    len(depots),
                    len(depots) + len(reload_ids),
                    model.on_the_road,
                    len(rows),
                )
            )
            breaks += [(rest.window.start, rest.window.end + _GRACE, rest.duration) for rest in model.breaks]
            depots += [geography.place_of[id] for id in reload_ids]
        return np.array(rows, tables.KIND), np.array(breaks, tables.BREAK), np.array(depots, np.int32)

    def _rules(self, stops: Table, kinds: Table, holds: Table, allowed: Table) -> Record:
        problem = self._problem
        shipments = (stops["partner"] != NONE).any()
        reloads = kinds["max_reloads"].any()
        timetabled = (
            kinds["end_break"].any()
            or stops["late_cost"].any()
            or (stops["end_window"] - stops["first_window"] > 1).any()
        )
        deadlines = np.concatenate([stops["closes"], kinds["shift_end"], kinds["max_duration"]])
        timed = timetabled or kinds["second_cost"].any() or (deadlines < inf).any()
        prices_loads = kinds["laden_km_cost"].any() or holds["unused_cost"].any()
        by_leg = (stops["role"] != tables.DELIVERY).any() or kinds["laden_km_cost"].any()
        by_trip = by_leg or prices_loads or reloads or len(self._dimensions) > 1 or holds["collected"].any()
        restricted = (
            shipments
            or not allowed.all()
            or (stops["planned"] != NONE).any()
            or stops["on_board"].any()
            or kinds["on_the_road"].any()
            or (reloads and len({model.reload_location_ids for model in self._models}) > 1)
        )
        return tables.record(
            tables.RULES,
            stops=len(stops),
            dimensions=len(self._dimensions),
            neighbours=min(NEIGHBOURS, len(stops)),
            plain=not (timed or by_trip or restricted or self._geography.has_extremes),
            timed=timed,
            by_trip=by_trip,
            by_leg=by_leg,
            reloads=reloads,
            restricted=restricted,
            timetabled=timetabled,
            prices_loads=prices_loads,
            next_stop_basis=problem.load_basis is LoadBasis.NEXT_STOP,
            estimated=timetabled or prices_loads,
            optional=(stops["skip_cost"] < inf).any(),
            use_all=problem.use_all_vehicles,
            fewest_vehicles=problem.objective is Objective.FEWEST_VEHICLES,
            longest_route=problem.objective is Objective.LONGEST_ROUTE,
        )


def _group_vehicles(problem: Problem) -> list[list[Vehicle]]:
    """Vehicles are of one kind if they are alike and no order tells them apart."""
    mentions: dict[str, list[int]] = defaultdict(list)
    lists = dict.fromkeys(order.allowed_vehicle_ids for order in problem.orders)
    for number, ids in enumerate(lists):
        for id in ids:
            mentions[id].append(number)
    singled_out = {order.on_board_vehicle_id for order in problem.orders}
    singled_out |= {order.planned_vehicle_id for order in problem.orders if order.change_cost}

    groups: dict[tuple[Any, ...], list[Vehicle]] = defaultdict(list)
    for vehicle in problem.vehicles:
        identity = vehicle.id if vehicle.id in singled_out else tuple(mentions.get(vehicle.id, ()))
        groups[identity, vehicle.traits()].append(vehicle)
    return list(groups.values())


def _link_sizes(kinds: Table, allowed: Table) -> bool:
    """Joins in rings the kinds that differ only in capacity and cost. Returns whether there are any."""
    ignored = {"room", "most_room", "fixed_cost", "km_cost", "first_vehicle", "vehicles", "next_size"}
    ignored |= {"first_break", "end_break", "first_depot", "end_depot"}
    traits = kinds[[name for name in kinds.dtype.names or () if name not in ignored]].tolist()
    rings = defaultdict(list)
    for kind in np.flatnonzero(~kinds["on_the_road"]).tolist():
        rings[traits[kind], allowed[:, kind].tobytes()].append(kind)
    for ring in rings.values():
        kinds["next_size"][ring] = np.roll(ring, 1)
        kinds["most_room"][ring] = kinds["room"][ring].max()
    return any(len(ring) > 1 for ring in rings.values())


def _location_ids(problem: Problem, models: list[Vehicle]) -> set[str]:
    ids = {stop.location_id for order in problem.orders for stop in (order.pickup, order.delivery) if stop}
    for model in models:
        ids.update(filter(None, (model.start_location_id, model.end_location_id, *model.reload_location_ids)))
    return ids


def _calls(order: Order) -> list[_Call]:
    if order.pickup and order.delivery:
        return [
            _Call(order, tables.SHIPMENT_PICKUP, order.pickup),
            _Call(order, tables.SHIPMENT_DELIVERY, order.delivery),
        ]
    role = tables.PICKUP if order.pickup else tables.DELIVERY
    return [_Call(order, role, order.stop(_ACTIONS[role]))]


def _write_times(rows: Table, stops: list[Stop]) -> Table:
    """Returns the table of windows that the rows then point into."""
    spans = [stop.time_windows or _ALWAYS for stop in stops]
    counts = np.array([len(each) for each in spans], np.int64)
    rows["end_window"] = np.cumsum(counts)
    rows["first_window"] = rows["end_window"] - counts
    windows = np.fromiter(chain.from_iterable(chain.from_iterable(spans)), np.float64).view(tables.WINDOW)
    windows["closes"] += _GRACE

    is_hard = [stop.lateness_cost_per_hour is None for stop in stops]
    rows["opens"] = windows["opens"][rows["first_window"]]
    rows["closes"] = np.where(is_hard, windows["closes"][rows["end_window"] - 1], inf)
    rows["late_cost"] = [(stop.lateness_cost_per_hour or 0.0) / 3600 for stop in stops]
    rows["service"] = [stop.service_duration for stop in stops]
    return windows
