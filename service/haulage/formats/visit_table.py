"""A routing plan from a table with a row for each visit."""

from haulage.formats.formulas import unguarded
from haulage.formats.tables import Table
from haulage.v1 import routing_pb2 as pb

_KINDS = {name.removeprefix("KIND_").lower(): kind for name, kind in pb.Visit.Kind.items() if kind}


def read_visits(table: Table, problem: pb.RoutingProblem) -> pb.RoutingPlan:
    """A row a visit, with `vehicle` and `stop`. They are in order, unless there is a `sequence`."""
    if not table.require("vehicle", "stop"):
        table.findings.raise_errors()
    waiting: dict[str, list[str]] = {}  # the orders at each place, once for each of their stops there
    for order in problem.orders:
        for stop in (order.pickup, order.delivery):
            waiting.setdefault(stop.location_id, []).append(order.id)
    order_ids = {order.id for order in problem.orders}
    fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
    vehicles, places, orders = (
        list(map(unguarded, table.texts(column))) for column in ("vehicle", "stop", "order")
    )
    kinds, sequence = table.parsed("kind", _parse_kind), table.numbers("sequence")

    routes: dict[str, pb.Route] = {}
    for row in sorted(range(len(table)), key=lambda row: sequence[row]):
        vehicle, place, kind = fleet.get(vehicles[row]), places[row], kinds[row]
        if vehicle is None:
            table.error("UNKNOWN_ID", row, "vehicle", f"there is no vehicle {vehicles[row]!r}")
            continue
        visits = routes.setdefault(vehicle.id, pb.Route(vehicle_id=vehicle.id)).visits
        if kind in (pb.Visit.KIND_BREAK, pb.Visit.KIND_RELOAD):
            visits.add(kind=kind, location_id=place)
        elif orders[row] in order_ids:
            visits.add(kind=kind, order_id=orders[row])
        elif place and place in waiting:
            visits.add(kind=kind, order_id=waiting[place].pop(0) if waiting[place][1:] else waiting[place][0])
        elif place in order_ids:
            visits.add(kind=kind, order_id=place)
        elif (
            place in (vehicle.start_location_id, vehicle.end_location_id, *vehicle.reload_location_ids)
            and place
        ):
            visits.add(kind=pb.Visit.KIND_RELOAD, location_id=place)
        else:
            table.error("UNKNOWN_ID", row, "stop", f"there is no stop {place!r}")
    for route in routes.values():  # people list the depot at both ends
        for end in (0, -1):
            if route.visits and route.visits[end].kind == pb.Visit.KIND_RELOAD and not table.has("kind"):
                del route.visits[end]
    return pb.RoutingPlan(routes=routes.values())


def _parse_kind(text: str) -> pb.Visit.Kind.ValueType:
    if text.lower() not in _KINDS:
        raise ValueError(f"{text!r} is none of {', '.join(_KINDS)}")
    return _KINDS[text.lower()]
