"""Which depots a plan opens, and what passes through each."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from haulage.routing.model import Action, Order, Problem, Route
from haulage.routing.results import DepotUse, Limit, Violation
from haulage.routing.route_walk import exceeds

Handled = dict[str, tuple[Counter[str], Counter[str]]]  # by place, what is loaded and what is unloaded


def depot_uses(problem: Problem, routes: Iterable[Route]) -> list[DepotUse]:
    if not problem.depots:
        return []
    return uses_of(problem, {route.vehicle_id: handled(problem, route) for route in routes})


def uses_of(problem: Problem, by_vehicle: Mapping[str, Handled]) -> list[DepotUse]:
    """For each depot. If too few are open, the cheapest of the others make up the number."""
    uses = {depot.location_id: DepotUse(depot) for depot in problem.depots}
    for vehicle_id, places in by_vehicle.items():
        for place, (sent, received) in places.items():
            if use := uses.get(place):
                use.vehicle_ids.append(vehicle_id)
                use.sent.update(sent)
                use.received.update(received)
    for use in uses.values():
        use.is_open = use.depot.must_open or bool(use.vehicle_ids)
    spare = (use for use in uses.values() if not (use.is_open or use.depot.is_closed))
    lacking = max(0, problem.min_open_depots - sum(use.is_open for use in uses.values()))
    for use in sorted(spare, key=lambda use: use.depot.open_cost)[:lacking]:
        use.is_open = True
    return list(uses.values())


def handled(problem: Problem, route: Route, *, has_left: bool = False) -> Handled:
    """What a route loads and unloads at each place where it starts, reloads, or ends with goods.

    What a vehicle on the road already carries is not counted, and nor is the place that it starts from.
    """
    vehicle = problem.vehicle_by_id[route.vehicle_id]
    places: Handled = defaultdict(lambda: (Counter(), Counter()))
    if not route.steps:
        return places
    loaded = Counter[str]() if has_left or vehicle.on_the_road else places[vehicle.start_location_id][0]
    collected: list[Order] = []
    for step in route.steps:
        if step.action is Action.RELOAD:
            loaded = places[step.id][0]
            _unload(collected, places[step.id][1])
        elif step.is_stop and (order := problem.order_by_id.get(step.id)):
            if not (order.pickup or order.on_board_vehicle_id):
                loaded.update(order.load)
            if brings_back(order):
                collected.append(order)
    if collected and vehicle.end_location_id:
        _unload(collected, places[vehicle.end_location_id][1])
    return places


def brings_back(order: Order) -> bool:
    """Whether serving it leaves the vehicle with goods for a depot."""
    return not order.delivery or any(order.return_load.values())


def _unload(orders: list[Order], received: Counter[str]) -> None:
    while orders:
        order = orders.pop()
        received.update(order.return_load if order.delivery else order.load)


def violations_of(problem: Problem, uses: list[DepotUse]) -> Iterator[Violation]:
    for use in uses:
        depot, id = use.depot, use.depot.location_id
        for vehicle_id in use.vehicle_ids if depot.is_closed else ():
            yield Violation(Limit.DEPOT_CLOSED, f"uses the closed depot {id!r}", vehicle_id, location_id=id)
        for verb, amounts, rooms in zip(
            ("sends", "receives"), (use.sent, use.received), depot.rooms, strict=True
        ):
            for name, room in rooms.items():
                if exceeds(amounts[name], room):
                    message = f"depot {id!r} {verb} {amounts[name]:g} of {name!r}, with capacity for {room:g}"
                    yield Violation(Limit.DEPOT_CAPACITY, message, "", "", amounts[name] - room, id)
    if (excess := (count := sum(use.is_open for use in uses)) - problem.max_open_depots) > 0:
        message = f"{count} depots are open, and at most {problem.max_open_depots:g} may be"
        yield Violation(Limit.MAX_OPEN, message, excess=excess)
