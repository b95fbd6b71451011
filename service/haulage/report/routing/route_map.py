"""The routes on a map."""

from collections.abc import Iterator, Sequence

from haulage.formats.plans.attributes import label_of
from haulage.formats.plans.depots import depot_lines
from haulage.formats.plans.orders import order_of
from haulage.formats.plans.urgency import shown_priorities
from haulage.report import figures, maps
from haulage.report.backdrop.layers import backdrop
from haulage.report.backdrop.sources import MapSources
from haulage.report.figures import INK, MUTED, PALETTE, RED, Trace, plain
from haulage.report.panels import Player
from haulage.report.routing.layout import Layout, lay_out
from haulage.report.routing.playback import day_to_play
from haulage.report.routing.tours import Tour, depots_of, label_lines
from haulage.v1.routing_pb2 import Depot, RoutingPlan, RoutingProblem

_CROWD = 300  # orders


def route_map(
    problem: RoutingProblem, plan: RoutingPlan, tours: Sequence[Tour], now: float | None, sources: MapSources
) -> Player:
    layout = lay_out(problem, tours)
    points = layout.points
    is_crowded = len(problem.orders) > _CROWD
    depots = _depots(problem, plan, tours)
    shut = {use.location_id for use in plan.depots if not use.open}
    unassigned = list(_unassigned(problem, plan))
    named = [(id, id) for id in depots] + [(place, name) for place, name, _ in unassigned]
    named += [(call.visit.location_id, call.name) for tour in tours for call in tour.calls if call.name]
    traces = [
        *_routes(tours, layout, is_crowded),
        figures.markers(
            "Failed attempt",
            [(points[call.visit.location_id], call.hover) for tour in tours for call in tour.failures],
            symbol="circle-open",
            color=RED,
            size=10 if is_crowded else 24,
            line={"width": 2},
        ),
        figures.markers(
            "Unassigned",
            [(points[place], hover) for place, _, hover in unassigned],
            symbol="x",
            color=RED,
            size=7 if is_crowded else 11,
        ),
        figures.markers(
            "Open depot" if plan.depots else "Depot",
            [(points[id], hover) for id, hover in depots.items() if id not in shut],
            symbol="square",
            color=INK,
            size=13,
        ),
        figures.markers(
            "Shut depot",
            [(points[id], hover) for id, hover in depots.items() if id in shut],
            symbol="square",
            color="white",
            size=11,
            line={"color": MUTED, "width": 2},
        ),
    ]
    note = layout.note + " Hollow stops are done." * any(tour.status.completed_visits for tour in tours)
    ground = None
    if layout.projection:
        on_roads = any(vehicle.road_profile for vehicle in problem.vehicles)
        shown = [points[id] for id, _ in named] or list(points.values())
        ground = backdrop(layout.projection, shown, sources, on_roads)
        note += " The extract has no streets here." * bool(sources.extract and not ground["hasStreets"])
    # Streets have names of their own, among which the stops' would be lost.
    has_streets = ground and (ground["hasStreets"] or ground["tiles"])
    traces.append(
        maps.names({name: points[id] for id, name in named[: len(depots) if has_streets else None]})
    )
    note += " Point at a stop for its details. Hold Ctrl and scroll to zoom."
    return Player("Routes", maps.map_figure(traces), day_to_play(tours, layout, now), note.strip(), ground)


def _depots(problem: RoutingProblem, plan: RoutingPlan, tours: Sequence[Tour]) -> dict[str, str]:
    """The hover text of each."""
    hovers = {id: plain(id) for id in depots_of([tour.vehicle for tour in tours] or problem.vehicles)}
    given = {depot.location_id: depot for depot in problem.depots}
    for use in plan.depots:
        hovers[use.location_id] = plain(*depot_lines(use, given.get(use.location_id, Depot())))
    return hovers


def _routes(tours: Sequence[Tour], layout: Layout, is_crowded: bool) -> Iterator[Trace]:
    """The tours of one colour share their traces."""
    groups = {colour: [tour for tour in tours if tour.colour == colour] for colour in PALETTE}
    for colour, group in groups.items():
        paths = ([point for leg in layout.legs(tour) for point in leg] for tour in group)
        yield figures.lines(paths, colour, width=1.2 if is_crowded else 2.6)
    size = 5 if is_crowded else 9
    for colour, group in groups.items():
        stops = [call for tour in group for call in tour.stops]
        ahead = [
            (layout.points[call.visit.location_id], call.hover) for call in stops if call.state != "done"
        ]
        done = [(layout.points[call.visit.location_id], call.hover) for call in stops if call.state == "done"]
        outline = {"color": "white", "width": 0.5 if is_crowded else 1}
        yield figures.markers("", ahead, color=colour, size=size, line=outline)
        yield figures.markers("", done, color="white", size=size, line={"color": colour, "width": 1.5})


def _unassigned(problem: RoutingProblem, plan: RoutingPlan) -> Iterator[tuple[str, str, str]]:
    """The place, the name and the hover text of each stop."""
    orders = {order.id: order for order in problem.orders}
    priorities = shown_priorities(plan, orders)
    for left in plan.unassigned_orders:
        order = order_of(left, orders)
        for stop, is_pickup in ((order.pickup, True), (order.delivery, False)):
            if not stop.location_id:
                continue
            label = label_of({**order.attributes, **stop.attributes}, order, is_pickup)
            name = label.name or stop.location_id
            # A word for it is among the label's lines.
            priority = f"priority {order.priority:,}" * isinstance(priorities[left.order_id], int)
            lines = f"order {left.order_id} is unassigned", left.message, priority, *label_lines(label)
            yield stop.location_id, name, plain(name, *lines)
