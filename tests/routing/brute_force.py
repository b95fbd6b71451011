"""The best plan for a tiny problem, found by having the evaluator price every route."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, permutations, product

from haulage.routing.depots import depot_uses
from haulage.routing.evaluation import evaluate, price_route
from haulage.routing.model import Action, Objective, Order, Problem, Route, Step, Vehicle
from haulage.routing.results import Limit

Steps = tuple[Step, ...]

_BETWEEN_ROUTES = {Limit.RELATION, Limit.DEPOT_CAPACITY, Limit.DEPOT_CLOSED, Limit.MAX_OPEN}


def best_score(problem: Problem) -> tuple[float, ...]:
    """Over plans in which only an empty route breaks a limit. Vehicles that reload need a `max_reloads`."""
    routes: dict[tuple[str, tuple[str, ...]], list[Route]] = {}
    scores = []
    for carriers in product([None, *problem.vehicles], repeat=len(problem.orders)):
        choices = []
        for vehicle in problem.vehicles:
            orders = [
                order for order, carrier in zip(problem.orders, carriers, strict=True) if carrier is vehicle
            ]
            key = vehicle.id, tuple(order.id for order in orders)
            if key not in routes:
                routes[key] = best_routes(problem, vehicle, orders)
            choices.append(routes[key])
        evaluations = (evaluate(problem, plan) for plan in product(*choices))
        scores += [
            each.score for each in evaluations if _BETWEEN_ROUTES.isdisjoint(v.limit for v in each.violations)
        ]
    # Two lengths that differ only by a rounding error are a tie, for cost to break.
    return min(scores, key=lambda score: (*(float(f"{part:.11g}") for part in score[:-1]), score[-1]))


def best_routes(problem: Problem, vehicle: Vehicle, orders: list[Order]) -> list[Route]:
    """The valid routes that no other beats in cost and the objective's length, and uses depots alike."""
    if not orders and not vehicle.on_the_road:
        return [Route(vehicle.id, ())]
    valid = []
    for steps in _every_route(vehicle, orders):
        priced = price_route(problem, vehicle, steps)
        if not priced.violations:
            length = (
                priced.duration if problem.objective is Objective.LONGEST_DURATION else priced.distance_km
            )
            valid.append((length, priced.costs.total, Route(vehicle.id, steps)))
    best, cheapest = [] if orders else [Route(vehicle.id, ())], {}
    for _, cost, route in sorted(valid, key=lambda entry: entry[:2]):
        uses = str([(use.vehicle_ids, use.sent, use.received) for use in depot_uses(problem, [route])])
        if cost < cheapest.get(uses, float("inf")):
            best.append(route)
            cheapest[uses] = cost
    return best


def _every_route(vehicle: Vehicle, orders: list[Order]) -> Iterator[Steps]:
    pickups = [Step(Action.PICKUP, order.id) for order in orders if order.pickup]
    deliveries = [Step(Action.DELIVERY, order.id) for order in orders if order.delivery]
    reloads = [Step(Action.RELOAD, id) for id in vehicle.reload_location_ids]
    for stops in permutations(pickups + deliveries):
        if any(Step(Action.PICKUP, id) in stops[index + 1 :] for index, (_, id) in enumerate(stops)):
            continue
        for trips in _with_extras(stops, reloads, int(vehicle.max_reloads) if reloads else 0):
            yield from _with_extras(trips, [Step(Action.BREAK)], len(vehicle.breaks))


def _with_extras(steps: Steps, extras: list[Step], most: int) -> Iterator[Steps]:
    """Every way to put up to so many of the extras among the steps."""
    for count in range(most + 1):
        for gaps in combinations_with_replacement(range(len(steps), -1, -1), count):
            for chosen in product(extras, repeat=count):
                result = list(steps)
                for gap, extra in zip(gaps, chosen, strict=True):
                    result.insert(gap, extra)
                yield tuple(result)
