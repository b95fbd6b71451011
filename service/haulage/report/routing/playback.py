"""Where each vehicle is through the day, for the player in the page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from haulage.formats.plans.summary import counted, number
from haulage.report.maps import Point
from haulage.report.routing.layout import Layout
from haulage.report.routing.time_axis import TimeAxis
from haulage.report.routing.tours import Tour
from haulage.v1.routing_pb2 import Visit
from haulage.wire.values import seconds

_DOING = {
    Visit.KIND_PICKUP: "collecting at",
    Visit.KIND_DELIVERY: "delivering at",
    Visit.KIND_RELOAD: "reloading at",
}


class Moment(NamedTuple):
    """From here the vehicle moves evenly to its next moment."""

    time: float
    x: float
    y: float
    activity: str


def day_to_play(tours: Sequence[Tour], layout: Layout, now: float | None = None) -> dict[str, Any]:
    axis = TimeAxis.spanning(tours)
    vehicles = [
        {
            "number": tour.number,
            "name": tour.name,
            "colour": tour.colour,
            "summary": _summary(tour),
            "track": track(tour, layout.points),
        }
        for tour in tours
    ]
    return {
        "start": axis.start,
        "end": axis.end,
        "now": now,
        "isDated": axis.is_dated,
        "isToScale": layout.is_to_scale,
        "vehicles": vehicles,
    }


def track(tour: Tour, points: Mapping[str, Point]) -> list[Moment]:
    route, place = tour.route, tour.places[0]
    moments = [Moment(seconds(route.start_time), *points[place], f"loading at {place}")]
    left, breaks = seconds(route.departure_time), []
    for visit in route.visits:
        if visit.kind == Visit.KIND_BREAK:
            breaks.append(visit)
            continue
        arrival, start, there = seconds(visit.arrival_time), seconds(visit.start_time), visit.location_id
        moments += _leg(points[place], left, points[there], arrival, breaks, f"driving to {there}")
        if arrival < start:
            moments.append(Moment(arrival, *points[there], f"waiting at {there}"))
        doing = "failed attempt at" if visit.failed else _DOING[visit.kind]
        moments.append(Moment(start, *points[there], f"{doing} {there}"))
        place, left, breaks = there, seconds(visit.departure_time), []
    end, last = max(left, seconds(route.end_time)), tour.places[-1]
    moments += _leg(points[place], left, points[last], end, breaks, f"driving to {last}")
    return [*moments, Moment(end, *points[last], "lost" if tour.status.lost else f"finished at {last}")]


def _leg(
    source: Point, departure: float, target: Point, arrival: float, breaks: Sequence[Visit], activity: str
) -> Iterator[Moment]:
    """The vehicle stands still for each break, as far along as it has driven by then."""
    rests = [(seconds(visit.start_time), seconds(visit.departure_time)) for visit in breaks]
    driving = arrival - departure - sum(end - start for start, end in rests)
    yield Moment(departure, *source, activity)
    driven = 0.0
    for start, end in rests:
        driven, departure = driven + start - departure, end
        share = driven / driving if driving > 0 else 0.0
        x, y = (a + share * (b - a) for a, b in zip(source, target, strict=True))
        yield from (Moment(start, x, y, "on a break"), Moment(end, x, y, activity))


def _summary(tour: Tour) -> str:
    done = sum(call.state == "done" for call in tour.stops)
    stops = (f"{done:,} done of " if done else "") + counted(len(tour.stops), "stop")
    failed = f"{len(tour.failures):,} failed" if tour.failures else ""
    distance = f"{number(round(tour.route.distance_km, 1))} km"
    return " · ".join(filter(None, (stops, failed, distance, tour.condition)))
