"""A builder for each event of a live plan. live.proto describes them in full.

    client.send_events("day", [events.complete_stop("order 7", time=datetime.now(UTC))])

`time` is when it happened. `id` makes it safe to send again; the default is a random one.
A time is a datetime with a zone, or a Timestamp copied from a revision.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

from haulage.v1 import live_pb2 as pb
from haulage.v1.common_pb2 import LatLng, Point
from haulage.v1.live_pb2 import Event
from haulage.v1.routing_pb2 import Location, Order, Relation, TimeWindow, Vehicle, Visit

Time = datetime | Timestamp


def dispatch_route(
    vehicle_id: str, visits: Iterable[str | Visit] = (), *, time: Time | None = None, id: str = ""
) -> Event:
    """It has loaded and left. `visits`, or their orders' ids, are its stops if not as planned."""
    return _event(time, id, dispatch_route=pb.Dispatch(vehicle_id=vehicle_id, visits=_visits(visits)))


def arrive_at_stop(
    order_id: str,
    *,
    vehicle_id: str = "",
    kind: Visit.Kind.ValueType = Visit.KIND_UNSPECIFIED,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """`vehicle_id` and `kind` are as for `complete_stop`."""
    return _event(
        time, id, arrive_at_stop=pb.StopArrival(order_id=order_id, kind=kind, vehicle_id=vehicle_id)
    )


def complete_stop(
    order_id: str,
    *,
    vehicle_id: str = "",
    kind: Visit.Kind.ValueType = Visit.KIND_UNSPECIFIED,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """By default it is the order's next stop, and was done by the vehicle that had the order."""
    return _event(
        time, id, complete_stop=pb.StopCompletion(order_id=order_id, kind=kind, vehicle_id=vehicle_id)
    )


def fail_stop(
    order_id: str,
    *,
    retry_windows: Iterable[tuple[Time | None, Time | None]] = (),
    vehicle_id: str = "",
    kind: Visit.Kind.ValueType = Visit.KIND_UNSPECIFIED,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """Each window is a start and an end. With no window, the goods are taken back."""
    windows = [
        TimeWindow(start_time=_timestamp(start, "retry_windows"), end_time=_timestamp(end, "retry_windows"))
        for start, end in retry_windows
    ]
    failure = pb.StopFailure(order_id=order_id, kind=kind, vehicle_id=vehicle_id, retry_windows=windows)
    return _event(time, id, fail_stop=failure)


def take_break(
    vehicle_id: str, duration: timedelta | None = None, *, time: Time | None = None, id: str = ""
) -> Event:
    """It began at `time`. By default it lasts as long as the break that is due."""
    return _event(
        time, id, take_break=pb.BreakTaken(vehicle_id=vehicle_id, duration=_duration(duration, "duration"))
    )


def report_position(vehicle_id: str, place: str | LatLng | Point, *, time: Time, id: str = "") -> Event:
    """`place` is a location's id, or coordinates."""
    match place:
        case str():
            position = pb.VehiclePosition(vehicle_id=vehicle_id, location_id=place)
        case LatLng():
            position = pb.VehiclePosition(vehicle_id=vehicle_id, lat_lng=place)
        case Point():
            position = pb.VehiclePosition(vehicle_id=vehicle_id, point=place)
        case _:
            raise TypeError(f"place must be a location's id, a LatLng or a Point, but is {place!r}")
    return _event(time, id, report_position=position)


def end_route(vehicle_id: str, *, time: Time | None = None, id: str = "") -> Event:
    """Its day is over, and it gets no more work."""
    return _event(time, id, end_route=pb.RouteEnd(vehicle_id=vehicle_id))


def add_order(
    order: Order,
    locations: Iterable[Location | pb.NewLocation] = (),
    *,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """`locations` are the places that the plan lacks. With your own matrix, each is a NewLocation."""
    return _event(time, id, add_order=pb.OrderDetails(order=order, locations=_new(locations)))


def change_order(
    order: Order,
    locations: Iterable[Location | pb.NewLocation] = (),
    *,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """Replaces the whole of the order that has this one's id."""
    return _event(time, id, change_order=pb.OrderDetails(order=order, locations=_new(locations)))


def cancel_order(order_id: str, *, time: Time | None = None, id: str = "") -> Event:
    """Goods on board stay there until the vehicle reloads or ends."""
    return _event(time, id, cancel_order_id=order_id)


def add_vehicle(
    vehicle: Vehicle,
    locations: Iterable[Location | pb.NewLocation] = (),
    *,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """`locations` are as for `add_order`."""
    return _event(time, id, add_vehicle=pb.VehicleDetails(vehicle=vehicle, locations=_new(locations)))


def lose_vehicle(vehicle_id: str, *, time: Time | None = None, id: str = "") -> Event:
    """It has broken down."""
    return _event(time, id, lose_vehicle_id=vehicle_id)


def restore_vehicle(
    vehicle_id: str, location_id: str = "", *, time: Time | None = None, id: str = ""
) -> Event:
    """It can work again, by default from where it stopped."""
    return _event(
        time, id, restore_vehicle=pb.VehicleRestoration(vehicle_id=vehicle_id, location_id=location_id)
    )


def change_shift(
    vehicle_id: str,
    *,
    start: Time | None = None,
    end: Time | None = None,
    max_duration: timedelta | None = None,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """What is not given stays as it is."""
    shift = TimeWindow(start_time=_timestamp(start, "start"), end_time=_timestamp(end, "end"))
    return _event(
        time,
        id,
        change_shift=pb.ShiftChange(
            vehicle_id=vehicle_id, shift=shift, max_duration=_duration(max_duration, "max_duration")
        ),
    )


def delay_vehicle(vehicle_id: str, duration: timedelta, *, time: Time | None = None, id: str = "") -> Event:
    """It stands still for so long, or leaves its start so much later."""
    return _event(
        time,
        id,
        delay_vehicle=pb.VehicleDelay(vehicle_id=vehicle_id, duration=_duration(duration, "duration")),
    )


def set_traffic(factor: float, *, time: Time | None = None, id: str = "") -> Event:
    """From `time` on, driving takes `factor` times as long as the problem says."""
    return _event(time, id, set_traffic=pb.TrafficChange(factor=factor))


def pin_order(order_id: str, vehicle_id: str = "", *, time: Time | None = None, id: str = "") -> Event:
    """Keeps it with one vehicle, by default the one that has it."""
    return _event(time, id, pin_order=pb.Pin(order_id=order_id, vehicle_id=vehicle_id))


def unpin_order(order_id: str, *, time: Time | None = None, id: str = "") -> Event:
    return _event(time, id, unpin_order_id=order_id)


def lock_route(
    vehicle_id: str, visits: Iterable[str | Visit] = (), *, time: Time | None = None, id: str = ""
) -> Event:
    """Keeps `visits`, or their orders' ids, in this order. With none, the whole route stays as it is."""
    return _event(time, id, lock_route=pb.RouteLock(vehicle_id=vehicle_id, visits=_visits(visits)))


def unlock_route(vehicle_id: str, *, time: Time | None = None, id: str = "") -> Event:
    return _event(time, id, unlock_vehicle_id=vehicle_id)


def accept_quote(
    details: pb.OrderDetails,
    quote: pb.Quote,
    margin: timedelta | None = None,
    *,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """Takes what `quote_order` was given and what it returned, and promises the times within `margin`."""
    return _event(
        time,
        id,
        accept_quote=pb.QuoteAcceptance(details=details, quote=quote, margin=_duration(margin, "margin")),
    )


def change_relations(
    add: Iterable[Relation] = (), remove: Iterable[Relation] = (), *, time: Time | None = None, id: str = ""
) -> Event:
    """A relation to remove has the kind and the members of one that the plan has."""
    return _event(time, id, change_relations=pb.RelationChange(add=add, remove=remove))


def set_waves(
    waves: Iterable[pb.Wave], forecast: pb.Forecast | None = None, *, time: Time | None = None, id: str = ""
) -> Event:
    """They replace the plan's waves. Without a forecast, the plan keeps the one that it has."""
    return _event(time, id, set_waves=pb.WaveChange(waves=waves, forecast=forecast))


def dispatch_wave(wave: pb.WavePlan, *, time: Time | None = None, id: str = "") -> Event:
    """Sends out the routes that `plan_wave` returned, and ends the wave."""
    return _event(time, id, dispatch_wave=wave)


def move_clock(time: Time, *, force: bool = False, id: str = "") -> Event:
    """`force` allows a long leap, or a step back."""
    return _event(time, id, move_clock=pb.ClockChange(force=force))


def set_demand(
    site_id: str,
    product_id: str,
    quantity: float,
    *,
    period_id: str = "",
    time: Time | None = None,
    id: str = "",
) -> Event:
    """For a network plan. Without `period_id`, the quantity holds for each period."""
    change = pb.QuantityChange(site_id=site_id, product_id=product_id, quantity=quantity, period_id=period_id)
    return _event(time, id, set_demand=change)


def set_supply(
    site_id: str,
    product_id: str,
    quantity: float,
    *,
    period_id: str = "",
    time: Time | None = None,
    id: str = "",
) -> Event:
    """As `set_demand`. Infinity means no limit."""
    change = pb.QuantityChange(site_id=site_id, product_id=product_id, quantity=quantity, period_id=period_id)
    return _event(time, id, set_supply=change)


def set_site(
    site_id: str, *, closed: bool, period_id: str = "", time: Time | None = None, id: str = ""
) -> Event:
    """For a network plan. Without `period_id`, it closes or reopens for each period."""
    return _event(time, id, set_site=pb.SiteChange(site_id=site_id, closed=closed, period_id=period_id))


def set_lane(
    from_site_id: str,
    to_site_id: str,
    *,
    closed: bool,
    mode: str | None = None,
    time: Time | None = None,
    id: str = "",
) -> Event:
    """For a network plan. Without `mode`, every lane from the one site to the other closes or reopens."""
    change = pb.LaneChange(from_site_id=from_site_id, to_site_id=to_site_id, closed=closed, mode=mode)
    return _event(time, id, set_lane=change)


def _event(time: Time | None, id: str, **kind: Any) -> Event:
    return Event(id=id, time=_timestamp(time, "time"), **kind)


def _timestamp(time: Time | None, name: str) -> Timestamp | None:
    if time is None or isinstance(time, Timestamp):
        return time
    if not isinstance(time, datetime):
        raise TypeError(f"{name} must be a datetime, but is {time!r}")
    if time.utcoffset() is None:  # protobuf would take it for UTC, and datetime.now() is local
        raise ValueError(f"{name} has no time zone: {time}; give it a tzinfo, as datetime.now(UTC) does")
    stamp = Timestamp()
    stamp.FromDatetime(time)
    return stamp


def _duration(length: timedelta | None, name: str) -> Duration | None:
    if length is None:
        return None
    if not isinstance(length, timedelta):
        raise TypeError(f"{name} must be a timedelta, but is {length!r}")
    message = Duration()
    message.FromTimedelta(length)
    return message


def _visits(visits: Iterable[str | Visit]) -> list[Visit]:
    if isinstance(visits, str):  # each of its letters would be an order
        raise TypeError(f"visits must be a list, such as [{visits!r}]")
    return [Visit(order_id=each) if isinstance(each, str) else each for each in visits]


def _new(locations: Iterable[Location | pb.NewLocation]) -> list[pb.NewLocation]:
    return [each if isinstance(each, pb.NewLocation) else pb.NewLocation(location=each) for each in locations]
