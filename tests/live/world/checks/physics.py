"""The revision's distances, times, loads and costs, worked out again from the map."""

from itertools import pairwise

from tests.live.world.checks.step import SECOND
from tests.live.world.orders import BREAK, DELIVERY, PICKUP, RELOAD
from tests.live.world.revision import Visit
from tests.live.world.rules import DRIVING_PRICE, OPEN_COST, OVERTIME_PRICE, REGULAR_DAY
from tests.live.world.sheet import first_trip
from tests.live.world.times import HOUR, shown


def time_runs_forward(step):
    for van, route in step.after.routes.items():
        times = [route.start, route.departure]
        for index, visit in enumerate(route.visits):
            times += [route.ready(index), visit.start, visit.departure]
        for earlier, later in pairwise([*times, route.end]):
            if later < earlier - SECOND:
                yield van, f"{shown(later)} comes after {shown(earlier)}"


def open_legs_take_as_long_as_the_road(step):
    geography = step.day.geography
    for id, route in step.after.routes.items():
        van = step.day.vans[id]
        delays = step.told.of(id, "delay_vehicle")
        for origin, rests, goal in _legs(route, van):
            if origin.departure <= step.after.clock + SECOND:
                continue  # it may have been turned round, held up or seen on the way
            ends = geography.places[origin.place], geography.places[goal.place]
            if goal.kind and abs(goal.km - geography.km(*ends)) > 1e-3:
                yield id, f"[{goal}] is {geography.km(*ends):.2f} km from {origin.place}"
            drive = geography.seconds(*ends, van.speed) * step.told.traffic
            pauses = [(it.start, it.departure) for it in rests]
            on_the_way = (
                it for it in route.rests if origin.departure - SECOND <= it[0] < goal.arrival - SECOND
            )
            pauses += [(start, min(end, goal.arrival)) for start, end in on_the_way]
            spare = goal.arrival - _arrival(step.day.rules, origin.departure, drive, pauses)
            may_stand = rests or any(it.time + it.body.duration.seconds > origin.departure for it in delays)
            if spare < -SECOND or (spare > SECOND and not may_stand):
                yield id, f"the drive from {origin.place} to [{goal}] is wrong by {spare:.0f} s"


def open_visits_take_as_long_as_the_work(step):
    for id, route in step.after.routes.items():
        first = max(route.reached, route.completed)
        for index, visit in enumerate(route.visits[first:], first):
            if visit.order:
                stop = step.told.orders[visit.order].stops[visit.kind]
                start = max(route.ready(index), stop.opens)
                is_held = "rides" in step.day.rules and visit.kind == PICKUP
                if is_held or any(abs(end - visit.start) < SECOND for _, end in route.rests):
                    start = max(start, visit.start)
                service = stop.service - stop.setup * (not visit.km)  # a van that comes back sets up again
                if max(abs(visit.start - start), abs(visit.departure - start - service)) > SECOND:
                    yield id, f"[{visit}] opens at {shown(stop.opens)} and takes {stop.service} s"
            elif (
                visit.kind == RELOAD and visit.departure - visit.start < step.day.vans[id].reloading - SECOND
            ):
                yield id, f"[{visit}] is too short"


def open_loads_add_up(step):
    orders = step.told.orders
    for id, route in step.after.routes.items():
        loads = [route.kg, *(visit.kg for visit in route.visits)]
        if route.start > step.after.clock and abs(route.kg - _loaded(route.visits, orders)) > 1e-6:
            yield id, f"starts with {route.kg} kg"
        for index, visit in enumerate(route.open, route.completed):
            if visit.kind == RELOAD:
                right = _loaded(route.visits[index + 1 :], orders)
            else:
                sign = {PICKUP: 1, DELIVERY: -1, BREAK: 0}[visit.kind]
                right = loads[index] + (sign and sign * orders[visit.order].kg)
            if abs(visit.kg - right) > 1e-6:
                yield id, f"[{visit}] should leave {right:g} kg"
        if max(loads) > step.day.vans[id].kg + 1e-6 and not step.after.violates("CAPACITY", id):
            yield id, f"carries {max(loads):g} kg with no violation"


def costs_add_up(step):
    for id, route in step.after.routes.items():
        if route.visits:
            prices, costs = step.day.vans[id].prices, route.costs
            right = (
                prices["fixed_cost"] + route.km + prices["cost_per_hour"] * (route.end - route.start) / HOUR
            )
            if "pay" in step.day.rules:
                right += (DRIVING_PRICE - prices["cost_per_hour"]) * route.driving / HOUR
                right += OVERTIME_PRICE * max(0, route.end - route.start - REGULAR_DAY) / HOUR
            if abs(costs.fixed + costs.distance + costs.duration + costs.overtime - right) > 0.01:
                yield id, f"its use, distance and hours cost {right:.2f}"
    opening = OPEN_COST * ("depots" in step.day.rules)
    if abs(sum(route.costs.total for route in step.after.routes.values()) + opening - step.after.cost) > 0.01:
        yield "", "the routes' costs do not make the plan's"


def _arrival(rules, now, drive, pauses):
    """No sooner than the end of the last pause."""
    for start, end in sorted(pauses):
        while now < start - 1e-6 and drive > 0:
            factor, change = rules.slowness_at(now)
            now, drive = min(start, change), max(0, drive - (min(start, change) - now) / factor)
        now = max(now, end)
    return now + rules.seconds(now, drive)


def _legs(route, van):
    """Each origin, the breaks on the way, and the goal."""
    origin, rests = _at_depot(route.departure), []
    goes_home = route.visits and not van.is_open and not route.is_out_of_work
    for visit in route.visits + ([_at_depot(route.end)] if goes_home else []):
        if visit.kind == BREAK:
            rests.append(visit)
        else:
            yield origin, rests, visit
            origin, rests = visit, []


def _at_depot(time):
    return Visit("", 0, "depot", time, time, time, 0, 0, False)


def _loaded(visits, orders):
    trip = first_trip(visits)
    return sum(orders[id].kg for id in {it.order for it in trip if it.order} if orders[id].is_from_depot)
