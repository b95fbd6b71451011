"""Checks VROOM's input, and names each fault by its key."""

import math
from collections.abc import Iterable
from dataclasses import replace

from haulage.core.diagnostics import Findings
from haulage.formats.routing.vroom.entries import Entry
from haulage.formats.routing.vroom.matrices import check_indices, read_matrices
from haulage.formats.routing.vroom.request import (
    ANY_TIME,
    USUAL_PER_HOUR,
    Amounts,
    Break,
    Costs,
    Id,
    Order,
    Place,
    Request,
    Task,
    Vehicle,
)
from haulage.formats.routing.vroom.steps import BOUND_KEYS, read_step
from haulage.routing.validation import SPEED_FACTORS

_HIGHEST_PRIORITY = 100
_HIGHEST_SPEED_FACTOR = 5
_LARGEST_COUNT = 2**32 - 1


def is_vroom(data: object) -> bool:
    return isinstance(data, dict) and "problem" not in data and ("jobs" in data or "shipments" in data)


def read_request(data: object, findings: Findings) -> Request:
    """From parsed JSON. Raises InvalidInputError, with every fault."""
    root = Entry(data, "", findings)
    faults_before, matrices = len(findings.errors), read_matrices(root)
    reader = _Reader(has_matrices=bool(matrices) or len(findings.errors) > faults_before)
    vehicles = reader.vehicles(list(root.parts("vehicles", "vehicle")))
    vehicles = tuple(_with_breaks_that_fit(each, findings) for each in vehicles)
    if root.get("vehicles") in (None, []):
        root.error("REQUIRED", "vehicles", "needs at least one vehicle")
    orders = (
        *map(reader.job, root.parts("jobs", "job")),
        *map(reader.shipment, root.parts("shipments", "shipment")),
    )
    # vroom-express takes the command's flags in the request.
    wants_geometry = isinstance(root.get("options"), dict) and bool(root.part("options", "options").get("g"))
    request = Request(vehicles, orders, matrices, wants_geometry)
    check_indices(request, findings)
    _check_ids(((each.path, "vehicle", each.id) for each in vehicles), findings)
    _check_ids(((each.path, each.type, each.id) for each in request.tasks()), findings)
    for vehicle in vehicles:
        _check_ids(((each.path, "break", each.id) for each in vehicle.breaks), findings)
    root.warn_of_unknown_keys()
    findings.raise_errors()
    return request


def _check_ids(entries: Iterable[tuple[str, str, Id | None]], findings: Findings) -> None:
    """VROOM refuses any repeat. Haulage can do with those that it does not name things by."""
    first_use: dict[tuple[str, str], str] = {}
    for path, kind, id in entries:
        if id is not None and id != "" and (first := first_use.setdefault((kind, str(id)), path)) != path:
            report = findings.error if kind in ("vehicle", "job") else findings.warn
            report("DUPLICATE_ID", f"{path}.id", f"is already the id of {first}", str(id))


def _with_breaks_that_fit(vehicle: Vehicle, findings: Findings) -> Vehicle:
    """If it were owed, a break that does not fit even into an empty route would rule the vehicle out."""
    now, end = vehicle.time_window or (0, math.inf)
    breaks, fault = [], "does not fit into the vehicle's `time_window`, after the breaks before it"
    for rest in vehicle.breaks:
        starts = (max(now, window.start) for window in rest.time_windows if now <= window.end)
        start = next(starts, None) if rest.time_windows else now
        if fits := start is not None and start + rest.service <= end:
            now = (start or 0) + rest.service
        elif rest.time_windows:
            message = f"{fault}, so it is due only on a route that is under way throughout its window"
            findings.warn("BREAK_NOT_OWED", rest.path, message, str(vehicle.id))
        else:
            findings.error("CONFLICTING_FIELDS", rest.path, fault, str(vehicle.id))
        breaks.append(replace(rest, is_owed=fits))
    return replace(vehicle, breaks=tuple(breaks))


class _Reader:
    def __init__(self, has_matrices: bool) -> None:
        self._has_matrices = has_matrices
        self._size = 0  # of the longest capacity
        self._has_warned: set[str] = set()

    def vehicles(self, entries: list[Entry]) -> tuple[Vehicle, ...]:
        capacities = (entry.get("capacity") for entry in entries)
        self._size = max((len(each) for each in capacities if isinstance(each, list)), default=0)
        return tuple(map(self._vehicle, entries))

    def job(self, entry: Entry) -> Order:
        id = _identify(entry)
        is_modern = entry.has("delivery") | entry.has("pickup")
        if entry.has("amount") and is_modern:
            self._warn_once(entry, "IGNORED", "amount", "has no effect beside `delivery` or `pickup`")
        delivery = self._amounts(entry, "delivery" if is_modern else "amount")
        return _order(entry, self._task(entry, "job", id, delivery, self._amounts(entry, "pickup")))

    def shipment(self, entry: Entry) -> Order:
        amount, tasks = self._amounts(entry, "amount"), []
        for type, amounts in (("pickup", ((), amount)), ("delivery", (amount, ()))):
            entry.require(type)
            if entry.has(type):
                step = entry.part(type, "shipment step")
                tasks.append(self._task(step, type, _identify(step), *amounts))
        return _order(entry, *tasks)

    def _task(self, entry: Entry, type: str, id: Id, delivery: Amounts, pickup: Amounts) -> Task:
        return Task(
            type=type,
            path=entry.path,
            id=id,
            description=entry.remark("description"),
            place=self._place(entry, "location"),
            setup=entry.seconds("setup"),
            service=entry.seconds("service"),
            setup_per_type=entry.seconds_by_type("setup_per_type"),
            service_per_type=entry.seconds_by_type("service_per_type"),
            time_windows=entry.windows("time_windows"),
            delivery=delivery,
            pickup=pickup,
        )

    def _vehicle(self, entry: Entry) -> Vehicle:
        id = _identify(entry)
        start, end = (
            self._place(entry, key) if entry.has(key) | entry.has(f"{key}_index") else None
            for key in ("start", "end")
        )
        if not (start or end):
            names = "`start_index` or an `end_index`" if self._has_matrices else "`start` or an `end`"
            entry.error("REQUIRED", "", f"needs a {names}")
        costs = entry.part("costs", "costs")
        breaks = map(self._break, entry.parts("breaks", "break"))
        steps = list(entry.parts("steps", "step"))
        for step in steps:
            for key in filter(step.has, BOUND_KEYS):
                message = "counts only in VROOM's output of a check; a search needs `time_windows`"
                self._warn_once(step, "IGNORED", key, message)
        return Vehicle(
            path=entry.path,
            id=id,
            description=entry.remark("description"),
            profile=entry.text("profile"),
            type=entry.text("type"),
            start=start,
            end=end,
            capacity=self._amounts(entry, "capacity"),
            skills=entry.labels("skills"),
            time_window=entry.window("time_window"),
            breaks=tuple(sorted(breaks, key=lambda each: (each.time_windows or (ANY_TIME,))[0])),
            costs=Costs(
                fixed=costs.number("fixed"),
                per_hour=costs.number("per_hour", USUAL_PER_HOUR),
                per_task_hour=costs.number("per_task_hour"),
                per_km=costs.number("per_km"),
            ),
            speed_factor=entry.number("speed_factor", 1, SPEED_FACTORS[0], _HIGHEST_SPEED_FACTOR),
            max_tasks=entry.integer("max_tasks", _LARGEST_COUNT),
            max_travel_time=entry.limit("max_travel_time"),
            max_distance=entry.limit("max_distance"),
            steps=tuple(filter(None, map(read_step, steps))),
        )

    def _break(self, entry: Entry) -> Break:
        max_load = entry.room("max_load")
        if entry.has("max_load") and len(max_load) != self._size:
            entry.error("WRONG_SIZE", "max_load", self._wrong_size(max_load))
        return Break(
            path=entry.path,
            id=entry.identifier(),
            description=entry.remark("description"),
            time_windows=entry.windows("time_windows"),
            service=entry.seconds("service"),
            max_load=max_load,
        )

    def _place(self, entry: Entry, key: str) -> Place:
        coordinates, row = entry.coordinates(key), entry.integer(f"{key}_index", _LARGEST_COUNT)
        if self._has_matrices:
            entry.require(f"{key}_index", "where there are matrices")
            return Place(entry.field(key), row, coordinates)
        if entry.get(key) in (None, []):
            entry.error("REQUIRED", key, "is required where there are no matrices")
        return Place(entry.field(key), None, coordinates)

    def _amounts(self, entry: Entry, key: str) -> Amounts:
        amounts = entry.room(key) if key == "capacity" else entry.amounts(key)
        if any(amounts[self._size :]):
            entry.error("UNKNOWN_DIMENSION", key, self._wrong_size(amounts))
        elif len(amounts) < self._size and (amounts or key == "capacity"):
            self._warn_once(entry, "WRONG_SIZE", key, f"{self._wrong_size(amounts)}, so the rest are 0")
        return amounts[: self._size]

    def _wrong_size(self, amounts: Amounts) -> str:
        return f"has length {len(amounts)}, where the longest `capacity` has {self._size}"

    def _warn_once(self, entry: Entry, reason: str, key: str, message: str) -> None:
        if (name := f"{reason} {key}") not in self._has_warned:
            self._has_warned.add(name)
            entry.warn(reason, key, message)


def _identify(entry: Entry) -> Id:
    """The entry's further faults then carry the id."""
    entry.require("id")
    id = entry.identifier()
    entry.id = "" if id is None else str(id)
    return "" if id is None else id


def _order(entry: Entry, *tasks: Task) -> Order:
    return Order(entry.path, tasks, entry.labels("skills"), entry.integer("priority", _HIGHEST_PRIORITY) or 0)
