"""The routes on a map."""

from collections.abc import Iterator, Mapping, Sequence

from haulage.report import figures, maps
from haulage.report.figures import INK, PALETTE, RED, Trace, plain
from haulage.report.maps import Point
from haulage.report.panels import Player
from haulage.report.routing.layout import lay_out
from haulage.report.routing.playback import day_to_play
from haulage.report.routing.tours import Tour
from haulage.v1.routing_pb2 import RoutingPlan, RoutingProblem

_CROWD = 300  # stops


def route_map(
    problem: RoutingProblem, plan: RoutingPlan, tours: Sequence[Tour], now: float | None = None
) -> Player:
    layout = lay_out(problem, tours)
    points = layout.points
    is_crowded = len(problem.orders) > _CROWD
    depots = _depots(problem, tours)
    unassigned = list(_unassigned(problem, plan))
    named = [*depots, *(place for place, _ in unassigned), *(id for tour in tours for id in tour.places)]
    traces = [
        *_routes(tours, points, is_crowded),
        figures.markers(
            "Failed attempt",
            [(points[call.visit.location_id], call.hover) for tour in tours for call in tour.failures],
            symbol="circle-open",
            color=RED,
            size=10 if is_crowded else 18,
            line={"width": 2},
        ),
        figures.markers(
            "Unassigned",
            [(points[place], hover) for place, hover in unassigned],
            symbol="x",
            color=RED,
            size=7 if is_crowded else 11,
        ),
        figures.markers(
            "Depot", [(points[id], plain(id)) for id in depots], symbol="square", color=INK, size=13
        ),
        maps.names({id: points[id] for id in named}),
    ]
    note = layout.note + " Hollow stops are done." * any(tour.status.completed_visits for tour in tours)
    return Player("Routes", maps.map_figure(traces), day_to_play(tours, layout, now), note)


def _routes(tours: Sequence[Tour], points: Mapping[str, Point], is_crowded: bool) -> Iterator[Trace]:
    """The tours of one colour share their traces."""
    groups = {colour: [tour for tour in tours if tour.colour == colour] for colour in PALETTE}
    for colour, group in groups.items():
        paths = ([points[id] for id in tour.places] for tour in group)
        yield figures.lines(paths, colour, width=0.7 if is_crowded else 2)
    size = 4 if is_crowded else 9
    for colour, group in groups.items():
        stops = [call for tour in group for call in tour.stops]
        ahead = [(points[call.visit.location_id], call.hover) for call in stops if call.state != "done"]
        done = [(points[call.visit.location_id], call.hover) for call in stops if call.state == "done"]
        outline = {"color": "white", "width": 0 if is_crowded else 1}
        yield figures.markers("", ahead, color=colour, size=size, line=outline)
        yield figures.markers("", done, color="white", size=size, line={"color": colour, "width": 1.5})


def _depots(problem: RoutingProblem, tours: Sequence[Tour]) -> list[str]:
    vehicles = [tour.vehicle for tour in tours] or problem.vehicles
    places = (
        id
        for each in vehicles
        for id in (each.start_location_id, each.end_location_id, *each.reload_location_ids)
    )
    return list(dict.fromkeys(filter(None, places)))


def _unassigned(problem: RoutingProblem, plan: RoutingPlan) -> Iterator[tuple[str, str]]:
    """The place and the hover text of each stop."""
    reasons = {order.order_id: order.message for order in plan.unassigned_orders}
    for order in problem.orders:
        if order.id in reasons:
            for place in filter(None, (order.pickup.location_id, order.delivery.location_id)):
                yield place, plain(place, f"order {order.id} is unassigned", reasons[order.id])
