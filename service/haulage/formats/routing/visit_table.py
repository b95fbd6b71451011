"""A routing plan from a table with a row for each visit."""

from itertools import islice, product

from haulage.formats.routing.bare_routes import OrdersByPlace, add_breaks
from haulage.formats.routing.depot_fleets import id_at
from haulage.formats.routing.plan_parts import name_parts, planned_orders
from haulage.formats.routing.shared_places import shared_places_of
from haulage.formats.tables.columns import Table
from haulage.formats.tables.formulas import unguarded
from haulage.v1 import routing_pb2 as pb

_KINDS = {name.removeprefix("KIND_").lower(): kind for name, kind in pb.Visit.Kind.items() if kind}
# A failed attempt served nothing, and rests follow from the route.
_SKIPPED = ("failed_pickup", "failed_delivery", "rest")


def read_visits(table: Table, problem: pb.RoutingProblem) -> pb.RoutingPlan:
    """A row a visit, with `vehicle` and `stop`. They are in order, unless there is a `sequence`."""
    if not (table.has("vehicle") and table.has("stop")):
        table.findings.errors.clear()  # it is no plan, so the faults of its rows would only bury that
        table.require("vehicle", "stop")
        table.findings.raise_errors()
    waiting, planned = OrdersByPlace(problem.orders), planned_orders(problem)
    order_ids = {order.id for order in (*problem.orders, *planned)}
    shared = shared_places_of(problem)
    fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
    known = f"the problem has {', '.join(map(repr, islice(fleet, 5)))}{' and more' * (len(fleet) > 5)}"
    vehicles, places, orders = (
        list(map(unguarded, table.texts(column))) for column in ("vehicle", "stop", "order")
    )
    kinds, sequence = table.parsed("kind", _parse_kind), table.numbers("sequence")
    skipped = [text.lower() in _SKIPPED for text in table.texts("kind")]

    routes: dict[str, pb.Route] = {}
    firsts: dict[str, str] = {}  # a vehicle that every depot has is told by the place that it starts from
    for row in sorted(range(len(table)), key=lambda row: sequence[row]):
        name, place, kind = vehicles[row], places[row], kinds[row]
        vehicle = fleet.get(name) or fleet.get(id_at(firsts.setdefault(name, place), name))
        if vehicle is None:
            table.error("UNKNOWN_ID", row, "vehicle", f"there is no vehicle {vehicles[row]!r}; {known}")
            continue
        visits = routes.setdefault(vehicle.id, pb.Route(vehicle_id=vehicle.id)).visits
        if skipped[row]:
            continue
        depots = (vehicle.start_location_id, vehicle.end_location_id, *vehicle.reload_location_ids)
        if kind in (pb.Visit.KIND_BREAK, pb.Visit.KIND_RELOAD):
            visits.add(kind=kind, location_id=place)
        elif orders[row] in order_ids:
            visits.add(kind=kind, order_id=orders[row])
        elif orders[row].rpartition("#")[0] in order_ids:
            message = f"there is no part {orders[row]!r}; parts depend on the order's units and on the fleet"
            table.error("UNKNOWN_ID", row, "order", message)
        elif order_id := waiting.take(place):
            visits.add(kind=kind, order_id=order_id)
        elif place in order_ids:
            visits.add(kind=kind, order_id=place)
        elif order_id := waiting.take(shared.get(place, "")):
            visits.add(kind=kind, order_id=order_id)
        elif place and place in depots:
            visits.add(kind=pb.Visit.KIND_RELOAD, location_id=place)
        else:
            table.error("UNKNOWN_ID", row, "stop", f"there is no stop {place!r}")
    plan = pb.RoutingPlan(routes=routes.values())
    name_parts(plan, planned)
    if not table.has("kind"):
        for route, end in product(plan.routes, (0, -1)):  # people list the depot at both ends
            if route.visits and route.visits[end].kind == pb.Visit.KIND_RELOAD:
                del route.visits[end]
        add_breaks(plan, problem)
    return plan


def _parse_kind(text: str) -> pb.Visit.Kind.ValueType:
    if text.lower() in _SKIPPED:
        return pb.Visit.KIND_UNSPECIFIED
    if text.lower() not in _KINDS:
        raise ValueError(f"{text!r} is none of {', '.join(_KINDS)}")
    return _KINDS[text.lower()]
