"""A plan as rows, for CSV files and workbooks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from haulage.formats.plans.attributes import (
    attribute_names,
    cash_due,
    cash_due_elsewhere,
    decimal_marks_of,
    label_of,
    vehicle_details,
)
from haulage.formats.plans.days import TimeText, WallTime, windows_text
from haulage.formats.plans.hours import agenda, length_of, overtime_of
from haulage.formats.plans.orders import Orders, order_of, units_in, whole_of
from haulage.formats.plans.stops import is_stop, joined, stop_runs
from haulage.formats.plans.urgency import most_urgent_first, shown_priorities
from haulage.formats.routing.loads import UNNAMED_DIMENSION
from haulage.formats.routing.priorities import PRIORITY_ATTRIBUTE
from haulage.formats.routing.shared_places import own_place
from haulage.formats.tables.clock import format_time
from haulage.formats.tables.columns import plain_name
from haulage.roads.paths import has_end, route_places
from haulage.v1 import routing_pb2 as pb
from haulage.v1.network_pb2 import NetworkPlan
from haulage.wire.values import seconds

Row = Sequence[str | float | None]
Rows = Iterator[Row]
Cells = dict[str, str | float | None]
_Entry = tuple[Cells, Mapping[str, str]]  # the cells and the attributes of a visit or a rest
_Run = tuple[int, ...]  # the indices of the visits that share a row, as the parts of a stop do

ROUTE_COLUMNS = ("vehicle", "stops", "start", "end", "hours", "distance_km", "cost")
_VISIT_COLUMNS = (
    *("vehicle", "sequence", "stop", "kind", "order"),
    *("arrival", "start", "departure", "late_minutes", "distance_km"),
)


def local_times(plan: pb.RoutingPlan, with_offset: bool = False) -> TimeText:
    """In the planner's zone. What programs read has the offset too."""
    return partial(format_time, zone_name=plan.time_zone, with_offset=with_offset)


def kind_name(visit: pb.Visit) -> str:
    """A failed attempt has a kind of its own, so that whoever counts deliveries does not count it."""
    return "failed_" * visit.failed + pb.Visit.Kind.Name(visit.kind).removeprefix("KIND_").lower()


def visit_rows(routes: Sequence[pb.Route], when: TimeText, with_attributes: bool = True) -> Rows:
    """`distance_km` is from the place before. `load` is the order's, and `on_board` is on leaving."""
    heading, entries = _visit_table(routes, when)
    attributes = (visit.attributes for route in routes for visit in route.visits)
    names = attribute_names(attributes) if with_attributes else []
    yield _with_attribute_columns(heading, names)
    for cells, texts in entries:
        yield *map(cells.get, heading), *(texts.get(name, "") for name in names)


def _visit_table(routes: Sequence[pb.Route], when: TimeText) -> tuple[list[str], list[_Entry]]:
    """The columns that are ours, and an entry for each row."""
    dimensions = sorted({name for route in routes for name in route.start_load})
    returned = sorted({name for route in routes for visit in route.visits for name in visit.return_load})
    entries = [entry for route in routes for entry in _entries(route, when, dimensions)]
    heading = [*_VISIT_COLUMNS, *load_columns("load", dimensions), *load_columns("on_board", dimensions)]
    heading += load_columns("return_load", returned)
    heading += _used(("setup_minutes", "part_of", "goes_to", "rule"), [cells for cells, _ in entries])
    return heading, entries


def _entries(route: pb.Route, when: TimeText, dimensions: Sequence[str]) -> Iterator[_Entry]:

    def loads(prefix: str, amounts: Mapping[str, float], names: Sequence[str] = dimensions) -> Cells:
        columns = zip(load_columns(prefix, names), names, strict=True)
        return {column: round(amounts.get(name, 0.0), 9) for column, name in columns}

    moved, on_board = list(moved_loads(route)), route.start_load
    goals = {
        each.part_of or each.order_id: own_place(each)
        for each in route.visits
        if each.kind == pb.Visit.KIND_DELIVERY
    }
    for sequence, item in agenda(route):
        cells: Cells = {"vehicle": route.vehicle_id, "start": when(item.start_time)}
        if isinstance(item, pb.Rest):
            cells |= {"stop": "", "kind": "rest", "order": "", "rule": item.rule_id, "distance_km": 0}
            cells |= {"arrival": cells["start"], "departure": when(item.end_time), "late_minutes": 0}
            yield cells | loads("on_board", on_board), {}
            continue
        on_board = item.load
        cells |= {
            "sequence": sequence,
            "stop": own_place(item),
            "kind": kind_name(item),
            "order": item.order_id,
            "arrival": when(item.arrival_time),
            "departure": when(item.departure_time),
            "late_minutes": round(seconds(item.lateness) / 60, 2),
            "distance_km": round(item.distance_km, 6),
            "setup_minutes": round(seconds(item.setup_duration) / 60, 2) or None,
            "part_of": item.part_of,
            "goes_to": goals.get(item.part_of or item.order_id)
            if item.kind == pb.Visit.KIND_PICKUP
            else None,
            **(loads("load", moved[sequence - 1]) if item.order_id else {}),
            **loads("on_board", on_board),
            **loads("return_load", item.return_load, list(item.return_load)),
        }
        yield cells, item.attributes


def _used(columns: Iterable[str], rows: Sequence[Cells]) -> list[str]:
    """A plan has columns only for the rules that it meets."""
    return [name for name in columns if any(row.get(name) not in (None, "") for row in rows)]


def moved_loads(route: pb.Route) -> Iterator[dict[str, float]]:
    """What each visit delivers or picks up, but for what it takes back."""
    for before, visit in zip(
        [route.start_load, *(each.load for each in route.visits)], route.visits, strict=False
    ):
        after = {
            name: visit.load.get(name, 0.0) - visit.return_load.get(name, 0.0) for name in route.start_load
        }
        yield {name: round(abs(amount - before.get(name, 0.0)), 9) for name, amount in after.items()}


def driver_rows(
    route: pb.Route,
    vehicle: pb.Vehicle,
    orders: Orders,
    when: TimeText,
    is_lost: bool = False,
) -> Rows:
    """Its stops as the report has them, between a row for loading and a row for getting to the end."""
    numbers = {tuple(run): number for number, run in enumerate(stop_runs(route.visits), 1)}
    runs = sorted([*numbers, *((at,) for at, visit in enumerate(route.visits) if not is_stop(visit))])
    shown = _as_driven(route, runs, orders)
    ours, entries = _visit_table([shown], when)
    extras = list(_for_the_driver(route, shown, runs, numbers, orders, when))
    names = attribute_names(visit.attributes for visit in shown.visits)
    theirs = _with_attribute_columns(ours, names)[len(ours) :]
    # The number goes before the attributes, which start with the customer's name.
    left, right = [*ours[1:], "stop_number"], _used(("units", "window"), extras)
    heading = [*left, *(f"{name} (order)" if name == "stop_number" else name for name in theirs), *right]
    visits = [
        [*map((cells | more).get, left), *(texts.get(name, "") for name in names), *map(more.get, right)]
        for (cells, texts), more in zip(entries, extras, strict=True)
    ]
    places = route_places(route, vehicle, is_lost) or [""]
    dimensions = sorted(route.start_load)
    first: dict[object, str | float] = {
        "stop": places[0],
        "kind": "start",
        "start": when(route.start_time),
        "departure": when(route.departure_time),
    }
    for name, column in zip(dimensions, load_columns("on_board", dimensions), strict=True):
        first[column] = round(route.start_load[name], 9)
    yield from (heading, list(map(first.get, heading)), *visits)
    if has_end(vehicle, is_lost):
        last: dict[object, str | float] = {
            "stop": places[-1],
            "kind": "end",
            "arrival": when(route.end_time),
            "start": when(route.end_time),
            "distance_km": round(route.distance_km - sum(visit.distance_km for visit in route.visits), 6),
        }
        yield list(map(last.get, heading))


def _as_driven(route: pb.Route, runs: Sequence[_Run], orders: Orders) -> pb.Route:
    """With one visit for each run."""
    shown = pb.Route(start_load=route.start_load, rests=route.rests)
    shown.visits.extend(joined([route.visits[at] for at in run]) for run in runs)
    marks = decimal_marks_of(route.visits)
    for visit, run in zip(shown.visits, runs, strict=True):
        order = order_of(route.visits[run[0]], orders)
        label = label_of(visit.attributes, order, visit.kind == pb.Visit.KIND_PICKUP)
        visit.attributes.update(cash_due(visit, label, marks))
        visit.attributes.update(dict.fromkeys(cash_due_elsewhere(visit, label), ""))
    return shown


def _for_the_driver(
    route: pb.Route,
    shown: pb.Route,
    runs: Sequence[_Run],
    numbers: Mapping[_Run, int],
    orders: Orders,
    when: TimeText,
) -> Iterator[Cells]:
    moved = list(moved_loads(shown))
    for sequence, visit in agenda(shown):
        if isinstance(visit, pb.Rest):
            yield {}
            continue
        run = runs[sequence - 1]
        windows = windows_of(route.visits[run[0]], orders)
        yield {
            "sequence": run[0] + 1,
            "stop_number": numbers.get(run),
            "units": units_in(moved[sequence - 1], visit.return_load, whole_of(visit, orders)) or None,
            "window": windows_text(windows, when, WallTime.of(when(visit.start_time))),
        }


def windows_of(visit: pb.Visit, orders: Orders) -> list[pb.TimeWindow]:
    """After a failure, the order's windows are those of the next try."""
    order = order_of(visit, orders)
    stop = order.pickup if visit.kind == pb.Visit.KIND_PICKUP else order.delivery
    return [] if visit.failed else list(stop.time_windows)


def _with_attribute_columns(heading: Sequence[str], names: Sequence[str], owner: str = "order") -> Row:
    """One that is called like a column of ours would be read back in its place."""
    ours = {*heading, "window"}
    return *heading, *(f"{name} ({owner})" if plain_name(name) in ours else name for name in names)


def load_columns(prefix: str, dimensions: Sequence[str]) -> list[str]:
    return [prefix if name == UNNAMED_DIMENSION else f"{prefix}:{name}" for name in dimensions]


def route_rows(
    plan: pb.RoutingPlan,
    with_offset: bool = False,
    vehicles: Iterable[pb.Vehicle] = (),
    decimals: int = 3,
    for_people: bool = False,
) -> Rows:
    """Hours of overtime need the `vehicles`. `for_people`, parts that follow each other are one stop."""
    when, fleet = local_times(plan, with_offset), {vehicle.id: vehicle for vehicle in vehicles}
    extras = [_hours(route, fleet.get(route.vehicle_id, pb.Vehicle()), decimals) for route in plan.routes]
    more = _used(("driving_hours", "rest_hours", "overtime_hours", "overtime_cost"), extras)
    given = {name: name for route in plan.routes for name in route.attributes}
    names = [name for name, _ in vehicle_details(given)]
    yield _with_attribute_columns((*ROUTE_COLUMNS, *more), names, "vehicle")
    for route, cells in zip(plan.routes, extras, strict=True):
        yield (
            *(
                route.vehicle_id,
                len(stop_runs(route.visits)) if for_people else sum(map(is_stop, route.visits)),
                when(route.start_time),
                when(route.end_time),
            ),
            *(round(seconds(route.duration) / 3600, decimals), round(route.distance_km, decimals)),
            round(route.costs.total, 2),
            *map(cells.get, more),
            *(route.attributes.get(name, "") for name in names),
        )


def _hours(route: pb.Route, vehicle: pb.Vehicle, decimals: int) -> Cells:
    durations = {
        "driving_hours": seconds(route.driving_duration) if route.HasField("driving_duration") else None,
        "rest_hours": sum(map(length_of, route.rests)) or None,
        "overtime_hours": overtime_of(route, vehicle),
    }
    cells: Cells = {
        name: round(time / 3600, decimals) for name, time in durations.items() if time is not None
    }
    return cells | {"overtime_cost": round(route.costs.overtime, 2) or None}


def unassigned_rows(
    plan: pb.RoutingPlan,
    with_attributes: bool = False,
    orders: Orders | None = None,
    for_people: bool = False,
) -> Rows:
    """The most urgent first. Priorities as numbers, and the units of parts, need the `orders`."""
    unassigned = most_urgent_first(plan, orders or {})
    extras = [_standing(left, orders or {}) for left in unassigned]
    names = attribute_names(order.attributes for order in unassigned) if with_attributes else []
    if for_people:
        shown = shown_priorities(plan, orders or {})
        for left, cells in zip(unassigned, extras, strict=True):
            cells["priority"] = shown[left.order_id]
        names = [name for name in names if name != PRIORITY_ATTRIBUTE]
    more = _used(("priority", "part_of", "units"), extras)
    yield _with_attribute_columns(("order", "reason", "why", *more), names)
    for left, cells in zip(unassigned, extras, strict=True):
        texts = (left.attributes.get(name, "") for name in names)
        yield left.order_id, left.reason, left.message, *map(cells.get, more), *texts


def _standing(left: pb.UnassignedOrder, orders: Orders) -> Cells:
    part = orders.get(left.order_id, pb.Order())
    return {
        "priority": order_of(left, orders).priority or None,
        "part_of": left.part_of,
        "units": units_in(part.load, part.return_load, whole_of(left, orders)) or None,
    }


def violation_rows(plan: pb.RoutingPlan) -> Rows:
    width = int(any(each.location_id for each in plan.violations))
    yield "vehicle", "order", "reason", "why", *["depot"] * width
    for each in plan.violations:
        yield each.vehicle_id, each.order_id, each.reason, each.message, *[each.location_id] * width


def cost_rows(plan: pb.RoutingPlan | NetworkPlan) -> Rows:
    yield "item", "cost"
    yield from ((field.name, value) for field, value in plan.costs.ListFields() if field.name != "total")


def _optional(message: Any, name: str) -> float | None:
    return getattr(message, name) if message.HasField(name) else None
