"""A routing problem, from protobuf to the model."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from typing import Any, TypeVar

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.core.diagnostics import Findings
from haulage.core.zones import zone_named
from haulage.routing import validation
from haulage.routing.model import (
    DEFAULT_SPEED_KMH,
    Attributes,
    Bond,
    Break,
    Depot,
    LoadBasis,
    Location,
    Objective,
    Order,
    Problem,
    Relation,
    Rounding,
    Stop,
    Vehicle,
    Window,
)
from haulage.routing.parts import with_share
from haulage.v1 import routing_pb2 as pb
from haulage.wire import routing_hours
from haulage.wire.routing_matrices import matrix_from_proto
from haulage.wire.routing_parts import parts_of
from haulage.wire.values import FIRST_SECOND, LAST_SECOND, seconds, set_seconds

T = TypeVar("T")

_OBJECTIVES = {
    pb.OBJECTIVE_UNSPECIFIED: Objective.COST,
    pb.OBJECTIVE_COST: Objective.COST,
    pb.OBJECTIVE_FEWEST_VEHICLES: Objective.FEWEST_VEHICLES,
    pb.OBJECTIVE_LONGEST_ROUTE: Objective.LONGEST_ROUTE,
    pb.OBJECTIVE_LONGEST_DURATION: Objective.LONGEST_DURATION,
}
_BONDS = {
    pb.Relation.KIND_SAME_VEHICLE: Bond.SAME_VEHICLE,
    pb.Relation.KIND_SEQUENCE: Bond.SEQUENCE,
    pb.Relation.KIND_SEPARATE_VEHICLES: Bond.SEPARATE_VEHICLES,
    pb.Relation.KIND_SEPARATE_TRIPS: Bond.SEPARATE_TRIPS,
}
_LOAD_BASES = {
    pb.LOAD_BASIS_UNSPECIFIED: LoadBasis.ON_BOARD,
    pb.LOAD_BASIS_ON_BOARD: LoadBasis.ON_BOARD,
    pb.LOAD_BASIS_NEXT_STOP: LoadBasis.NEXT_STOP,
}
_ROUNDINGS = {
    pb.DISTANCE_ROUNDING_UNSPECIFIED: Rounding.NONE,
    pb.DISTANCE_ROUNDING_NEAREST_INTEGER: Rounding.NEAREST_INTEGER,
    pb.DISTANCE_ROUNDING_DOWN_TO_TENTH: Rounding.DOWN_TO_TENTH,
    pb.DISTANCE_ROUNDING_NEAREST_THOUSANDTH: Rounding.NEAREST_THOUSANDTH,
}


def problem_from_proto(message: pb.RoutingProblem, findings: Findings | None = None) -> Problem:
    """Converts and validates. Errors go into `findings`, or without it are raised."""
    report = Findings() if findings is None else findings
    counts = {name: len(getattr(message, name)) for name in validation.MOST}
    if validation.check_size(counts, report):
        problem = _convert(message, report)
        validation.check_problem(problem, report)
        if not report.errors and any(order.unit_count for order in message.orders):
            problem = _with_parts(problem, message, report)
    else:
        problem = Problem((), (), ())
    if findings is None:
        report.raise_errors()
    return problem


def orders_in_parts(message: pb.RoutingProblem, problem: Problem, findings: Findings) -> Iterator[pb.Order]:
    """The orders of a valid problem, with each that has units cut into its parts."""
    reader, ids = Reader(message), {order.id for order in message.orders}
    for index, order in enumerate(message.orders):
        if order.unit_count:
            field = f"routing.orders[{index}]"
            yield from parts_of(order, reader.order(order), problem.vehicles, ids, field, findings)
        else:
            yield order


def _with_parts(problem: Problem, message: pb.RoutingProblem, findings: Findings) -> Problem:
    orders = list(islice(orders_in_parts(message, problem, findings), validation.MOST["orders"] + 1))
    if len(orders) > validation.MOST["orders"]:
        text = f"would be more than {validation.MOST['orders']:,} once they are cut into parts"
        findings.error("TOO_MANY", "routing.orders", text)
    parts = map(Reader(message).order, orders)
    cut = problem.changed(orders=tuple(with_share(part, problem) for part in parts))
    if sum(map(cut.weight, cut.orders)) > validation.HEAVIEST_ORDERS:
        findings.error(
            "OUT_OF_RANGE", "routing.orders", "have priorities too large to add up; scale them down"
        )
    return cut


def _convert(message: pb.RoutingProblem, findings: Findings) -> Problem:
    def choice(name: str, options: Mapping[Any, T]) -> T:
        if getattr(message, name) not in options:
            findings.error(
                "UNKNOWN_VALUE", f"routing.{name}", f"{getattr(message, name)} is not one of its values"
            )
        return options.get(getattr(message, name), options[0])

    reader = Reader(message)
    locations = tuple(map(location_from_proto, message.locations))
    ids = [location.id for location in locations]
    problem = Problem(
        locations=locations,
        vehicles=tuple(map(reader.vehicle, message.vehicles)),
        orders=tuple(map(reader.order, message.orders)),
        matrices=tuple(
            matrix_from_proto(matrix, ids, reader.time, f"routing.matrices[{index}]", findings)
            for index, matrix in enumerate(message.matrices)
        ),
        objective=choice("objective", _OBJECTIVES),
        use_all_vehicles=message.use_all_vehicles,
        load_basis=choice("load_basis", _LOAD_BASES),
        distance_rounding=choice("distance_rounding", _ROUNDINGS),
        origin=reader.origin,
        time_zone=message.time_zone,
        relations=tuple(
            relation_from_proto(relation, f"routing.relations[{index}]", findings)
            for index, relation in enumerate(message.relations)
        ),
        depots=tuple(
            _depot_from_proto(depot, f"routing.depots[{index}]", findings)
            for index, depot in enumerate(message.depots)
        ),
        min_open_depots=message.min_open_depots,
        max_open_depots=message.max_open_depots if message.HasField("max_open_depots") else math.inf,
    )
    for index, vehicle in enumerate(message.vehicles):
        check_vehicle_message(vehicle, f"routing.vehicles[{index}]", findings)
    try:
        zone_named(message.time_zone)
    except ValueError as error:
        findings.error("UNKNOWN_VALUE", "routing.time_zone", str(error))
    if not FIRST_SECOND <= reader.origin <= LAST_SECOND:
        findings.error("OUT_OF_RANGE", "routing.start_time", "the problem starts outside the years 1 to 9999")
    if reader.lacks_start_time:
        text = "is required, since the problem names times and some vehicle has no shift.start_time"
        findings.error("REQUIRED", "routing.start_time", text)
    return problem


def check_vehicle_message(message: pb.Vehicle, field: str, findings: Findings) -> None:
    """For the faults that the model's vehicle would no longer show."""
    if message.open_start and message.start_location_id:
        text = "must be empty, since the vehicle has an open_start"
        findings.error("NOT_APPLICABLE", f"{field}.start_location_id", text, message.id)
    elif not (message.open_start or message.start_location_id):
        findings.error("REQUIRED", f"{field}.start_location_id", "is required", message.id)
    routing_hours.check_hours(message, field, findings)


def relation_from_proto(message: pb.Relation, field: str, findings: Findings) -> Relation:
    if message.kind not in _BONDS:
        kinds = ", ".join(map(pb.Relation.Kind.Name, _BONDS))
        findings.error(
            "UNKNOWN_VALUE" if message.kind else "REQUIRED", f"{field}.kind", f"must be one of {kinds}"
        )
    return Relation(_BONDS.get(message.kind, Bond.SAME_VEHICLE), tuple(message.members))


def _depot_from_proto(message: pb.Depot, field: str, findings: Findings) -> Depot:
    if message.status not in pb.Depot.Status.values():
        text = f"{message.status} is not one of its values"
        findings.error("UNKNOWN_VALUE", f"{field}.status", text, message.location_id)
    return Depot(
        message.location_id,
        message.open_cost,
        dict(message.capacity.items()),
        must_open=message.status == pb.Depot.STATUS_OPEN,
        is_closed=message.status == pb.Depot.STATUS_CLOSED,
    )


def location_from_proto(message: pb.Location) -> Location:
    match message.WhichOneof("coordinates"):
        case "lat_lng":
            return Location(message.id, lat_lng=(message.lat_lng.latitude, message.lat_lng.longitude))
        case "point":
            return Location(message.id, point=(message.point.x_km, message.point.y_km))
    return Location(message.id)


def location_to_proto(location: Location) -> pb.Location:
    message = pb.Location(id=location.id)
    if location.lat_lng:
        message.lat_lng.latitude, message.lat_lng.longitude = location.lat_lng
    elif location.point:
        message.point.x_km, message.point.y_km = location.point
    return message


def write_window(target: pb.TimeWindow, window: Window, origin: float) -> None:
    set_seconds(target.start_time, window.start, origin)
    if window.end < math.inf:
        set_seconds(target.end_time, window.end, origin)


def write_stop(target: pb.Stop, stop: Stop, origin: float) -> None:
    target.location_id = stop.location_id
    set_seconds(target.service_duration, stop.service_duration)
    for window in stop.time_windows:
        write_window(target.time_windows.add(), window, origin)
    if stop.lateness_cost_per_hour is not None:
        target.lateness_cost_per_hour = stop.lateness_cost_per_hour
    if stop.setup_duration:
        set_seconds(target.setup_duration, stop.setup_duration)
    for type, setup, service in stop.durations_by_type:
        set_seconds(target.setup_duration_by_type[type], setup)
        set_seconds(target.service_duration_by_type[type], service)


class Reader:
    """Converts orders and vehicles, with times counted from one problem's origin."""

    def __init__(self, problem: pb.RoutingProblem) -> None:
        starts = [
            vehicle.shift.start_time for vehicle in problem.vehicles if vehicle.shift.HasField("start_time")
        ]
        self._has_start = problem.HasField("start_time")
        self.origin = min(
            (time.seconds for time in [*starts, *[problem.start_time] * self._has_start]), default=0
        )
        self._default_start = seconds(problem.start_time, self.origin) if self._has_start else 0.0
        self._only_matrix = problem.matrices[0].id if len(problem.matrices) == 1 else None
        self._time_zone = problem.time_zone
        self._names_times = self._uses_default_start = False

    @property
    def lacks_start_time(self) -> bool:
        return self._names_times and self._uses_default_start and not self._has_start

    def time(self, message: Timestamp) -> float:
        self._names_times = True
        return seconds(message, self.origin)

    def order(self, message: pb.Order) -> Order:
        given = _given(message)
        return Order(
            id=given.get("id", ""),
            pickup=self.stop(given["pickup"]) if "pickup" in given else None,
            delivery=self.stop(given["delivery"]) if "delivery" in given else None,
            load=dict(given["load"].items()) if "load" in given else {},
            required_skills=frozenset(given.get("required_skills", ())),
            allowed_vehicle_ids=frozenset(given.get("allowed_vehicle_ids", ())),
            release_time=max(0.0, self.time(given["release_time"])) if "release_time" in given else 0.0,
            skip_cost=given.get("skip_cost"),
            return_load=dict(given["return_load"].items()) if "return_load" in given else {},
            attributes=_attributes(given),
            priority=given.get("priority", 0),
            max_ride=seconds(given["max_ride_duration"]) if "max_ride_duration" in given else math.inf,
            groups=frozenset(given.get("groups", ())),
            part_of=given.get("part_of", ""),
        )

    def vehicle(self, message: pb.Vehicle) -> Vehicle:
        has = message.HasField
        self._uses_default_start |= not message.shift.HasField("start_time")
        self._names_times |= bool(message.hourly_speed_factors)
        end = message.end_location_id if has("end_location_id") else message.start_location_id or None
        shift = self.window(message.shift, self._default_start)
        usual_matrix = None if message.road_profile else self._only_matrix
        return Vehicle(
            id=message.id,
            start_location_id=message.start_location_id,
            end_location_id=None if message.open_route else end,
            capacity=dict(message.capacity.items()),
            shift=shift,
            loading_duration=seconds(message.loading_duration),
            speed_kmh=message.speed_kmh if has("speed_kmh") else DEFAULT_SPEED_KMH,
            matrix_id=message.matrix_id if has("matrix_id") else usual_matrix,
            road_profile=message.road_profile,
            skills=frozenset(message.skills),
            breaks=tuple(map(self._break, message.breaks)),
            reload_location_ids=tuple(message.reload_location_ids),
            reload_duration=seconds(
                message.reload_duration if has("reload_duration") else message.loading_duration
            ),
            max_reloads=message.max_reloads if has("max_reloads") else math.inf,
            max_stops=message.max_stops if has("max_stops") else math.inf,
            max_distance_km=message.max_distance_km if has("max_distance_km") else math.inf,
            max_duration=seconds(message.max_duration) if has("max_duration") else math.inf,
            fixed_cost=message.fixed_cost,
            cost_per_km=message.cost_per_km if has("cost_per_km") else 1.0,
            cost_per_hour=message.cost_per_hour,
            load_cost_per_km=message.load_cost_per_km,
            unused_capacity_cost=dict(message.unused_capacity_cost.items()),
            type=message.type,
            speed_factor=message.speed_factor if has("speed_factor") else 1.0,
            speeds=routing_hours.speeds(message, shift.start, self.origin, self._time_zone),
            rest_rules=routing_hours.rest_rules(message),
            max_driving=seconds(message.max_driving_duration) if has("max_driving_duration") else math.inf,
            cost_per_driving_hour=message.cost_per_driving_hour if has("cost_per_driving_hour") else None,
            cost_per_service_hour=message.cost_per_service_hour if has("cost_per_service_hour") else None,
            regular_duration=seconds(message.regular_duration) if has("regular_duration") else math.inf,
            overtime_cost_per_hour=message.overtime_cost_per_hour,
            returns_empty=message.returns_empty,
            keeps_shipments=message.keeps_shipments,
            deliveries_first=message.deliveries_first,
            attributes=tuple(sorted(message.attributes.items())),
        )

    def _break(self, message: pb.Break) -> Break:
        windows = list(map(self.window, (message.start_window, *message.later_start_windows)))
        return Break(
            Window(windows[0].start, windows[-1].end),
            seconds(message.duration),
            tuple(Window(earlier.end, later.start) for earlier, later in pairwise(windows)),
            message.always_owed,
            tuple(sorted(message.max_load.items())),
        )

    def stop(self, message: pb.Stop) -> Stop:
        given = _given(message)
        service = seconds(given["service_duration"]) if "service_duration" in given else 0.0
        setup = seconds(given["setup_duration"]) if "setup_duration" in given else 0.0
        varies = "service_duration_by_type" in given or "setup_duration_by_type" in given
        return Stop(
            given.get("location_id", ""),
            service,
            tuple(map(self.window, given.get("time_windows", ()))),
            given.get("lateness_cost_per_hour"),
            attributes=_attributes(given),
            setup_duration=setup,
            durations_by_type=_durations_by_type(message, setup, service) if varies else (),
        )

    def window(self, message: pb.TimeWindow, default_start: float | None = None) -> Window:
        end = self.time(message.end_time) if message.HasField("end_time") else math.inf
        if message.HasField("start_time"):
            return Window(self.time(message.start_time), end)
        return Window(min(0.0, end) if default_start is None else default_start, end)


def _given(message: pb.Order | pb.Stop) -> dict[str, Any]:
    """Most fields are not set, and asking for each of those takes as long as reading it would."""
    return {field.name: value for field, value in message.ListFields()}


def _durations_by_type(
    message: pb.Stop, setup: float, service: float
) -> tuple[tuple[str, float, float], ...]:
    setups, services = message.setup_duration_by_type, message.service_duration_by_type
    return tuple(
        (
            type,
            seconds(setups[type]) if type in setups else setup,
            seconds(services[type]) if type in services else service,
        )
        for type in sorted({*setups, *services})
    )


def _attributes(given: Mapping[str, Any]) -> Attributes:
    return tuple(sorted(given["attributes"].items())) if "attributes" in given else ()
