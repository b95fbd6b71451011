"""A small day of random events, and what must hold after each."""

import random
from collections import Counter
from itertools import pairwise, takewhile

from google.protobuf.json_format import MessageToDict, ParseDict

from haulage.v1.live_pb2 import GetLiveProblemRequest, QuoteOrderRequest, SendEventsRequest, VehicleStatus
from haulage.v1.routing_pb2 import Visit
from tests.live.depot_sums import depot_excess, depot_faults
from tests.live.fleet_rules import RELATIONS, FleetRules
from tests.live.playing import Played
from tests.support.problems import at, event, hours, place, van, window

PLACES = [place("depot", 0, 0), *(place(f"p{n}", 4 * (n % 3) - 3, 3 * (n // 3) - 2) for n in range(9))]
ORDER_IDS = [f"o{number}" for number in range(12)]
BREAKS = [{"start_window": window(hour, hour + 1), "duration": "1800s"} for hour in (10, 13)]
FEATURES = {
    "reload_location_ids": ["depot"],
    "breaks": BREAKS,
    "open_route": True,
    "loading_duration": "900s",
    "max_duration": "25200s",
    "max_stops": 7,
    "cost_per_hour": 3,
    "load_cost_per_km": 1,
    "shift": window(8, 17),
}


class RandomDay:
    def __init__(self, seed, rules=None, **terms):
        self.draw, self.now, self.applied = random.Random(seed), 8.0, []
        self.rules = rules or FleetRules(self.draw, ())
        problem = {
            "start_time": at(8),
            "locations": PLACES,
            "orders": [self.order(id) for id in ORDER_IDS[:8]],
            "vehicles": [self.vehicle(id) for id in "ab"],
        }
        if seed % 3 == 0:
            points = [(each["point"]["x_km"], each["point"]["y_km"]) for each in PLACES]
            problem["matrices"] = [
                {"distance_km": [abs(x - u) + abs(y - v) for x, y in points for u, v in points]}
            ]
        self.problem = self.rules.problem(problem)
        self.plan = Played(self.problem, **terms)

    def vehicle(self, id):
        features = {name: value for name, value in FEATURES.items() if self.draw.random() < 0.6}
        return self.rules.vehicle(van(id, 5, **features))

    def order(self, id):
        draw = self.draw

        def stop():
            opens = draw.randint(8, 14)
            windows = draw.choice([[], [window(opens, opens + 2)]])
            return {
                "location_id": draw.choice(PLACES)["id"],
                "time_windows": windows,
                "service_duration": "600s",
            }

        ends = draw.choice([["delivery"], ["delivery"], ["pickup"], ["pickup", "delivery"]])
        optional = {"skip_cost": 20} if draw.random() < 0.1 else {}
        if ends == ["delivery"] and id.endswith(("1", "4", "7")):
            optional["return_load"] = {"kg": 2}
        order = {"id": id, "load": {"kg": draw.randint(1, 3)}, **{end: stop() for end in ends}, **optional}
        return self.rules.order(order)

    def any_event(self):
        draw = self.draw
        order, vehicle = draw.choice(ORDER_IDS), draw.choice("aabbc")
        if "parts" in self.rules.names and draw.random() < 0.3:
            order += f"#{draw.randint(1, 3)}"
        by = {"vehicle_id": vehicle}
        stop = {
            "order_id": order,
            **draw.choice([{}, by]),
            **draw.choice([{}, {}, {"kind": draw.randint(1, 2)}]),
        }
        visits = [{"order_id": id} for id in draw.sample(ORDER_IDS, draw.choice([0, 0, 1, 2, 3]))]
        where = draw.choice(
            [{"point": {"x_km": draw.uniform(-5, 5)}}, {"location_id": draw.choice(PLACES)["id"]}]
        )
        kinds = {
            "add_order": {"order": self.order(order)},
            "change_order": {"order": self.order(order)},
            "cancel_order_id": order,
            "dispatch_route": by | {"visits": visits},
            "arrive_at_stop": stop,
            "complete_stop": stop,
            "fail_stop": stop | {"retry_windows": draw.choice([[], [window(self.now + 1, self.now + 3)]])},
            "take_break": by,
            "report_position": by | where,
            "pin_order": {"order_id": order, **draw.choice([{}, by])},
            "unpin_order_id": order,
            "lock_route": by | {"visits": visits},
            "unlock_vehicle_id": vehicle,
            "add_vehicle": {"vehicle": self.vehicle(vehicle)},
            "restore_vehicle": by | draw.choice([{}, {"location_id": "p1"}]),
            "change_shift": by | {"shift": {"end_time": at(draw.randint(12, 22))}},
            "delay_vehicle": by | {"duration": "1200s"},
            "set_traffic": {"factor": draw.choice([0.8, 1, 1.5])},
            "move_clock": {"force": draw.random() < 0.2},
        }
        if draw.random() < 0.3:
            kinds |= {"lose_vehicle_id": vehicle, "end_route": by}
        if "relations" in self.rules.names:
            relation = draw.choice(
                [*RELATIONS, {"kind": draw.randint(1, 4), "members": draw.sample(ORDER_IDS, 2)}]
            )
            kinds["change_relations"] = {draw.choice(["add", "add", "remove"]): [relation]}
        kind = draw.choice(list(kinds))
        self.now += draw.choice([0, 0.02, 0.1, 0.3])
        time = draw.choice([None, self.now, self.now, self.now - draw.uniform(0, 1)])
        return event(f"e{self.plan.offset} {draw.random()}", time, **{kind: kinds[kind]})

    def next_report(self):
        """What the latest revision expects first, a little late or not."""
        due = [each for each in self.plan.latest.expectations if each.HasField("due_time")]
        if not due:
            return self.any_event()
        first = min(due, key=lambda each: hours(each.due_time))
        status, route = (
            _status(self.plan.latest, first.vehicle_id),
            _routes(self.plan.latest)[first.vehicle_id],
        )
        visit = next((it for it in route[status.completed_visits :] if it.kind != Visit.KIND_BREAK), None)
        if not visit:  # it has ended its route, and a presumed stop is still to be reported
            return self.any_event()
        by = {"vehicle_id": first.vehicle_id}
        is_stop = status.vehicle_id and visit.order_id
        kind = (
            {"complete_stop": by | {"order_id": visit.order_id, "kind": visit.kind}}
            if is_stop
            else {"dispatch_route": by}
        )
        self.now = max(self.now, time := hours(first.due_time) + self.draw.choice([0, 0, 0.05, 0.4]))
        return event(f"e{self.plan.offset} {self.draw.random()}", time, **kind)

    def accepted_quote(self):
        details = {"order": self.order(self.draw.choice(ORDER_IDS))}
        quote = self.plan.call(ParseDict({"details": details}, QuoteOrderRequest())).quote
        return event(f"e{self.plan.offset}", accept_quote={"details": details, "quote": MessageToDict(quote)})

    def step(self):
        plan, choice = self.plan, self.draw.random()
        before, count = plan.latest, len(self.applied)
        if choice < 0.06:
            plan.settle()
        elif choice < 0.12:
            plan.search_briefly(self.draw.randint(1, 2))
        elif choice < 0.2:
            plan.restart(from_snapshot=self.draw.random() < 0.5)
        elif choice < 0.23 and self.applied:
            assert plan.call(SendEventsRequest(events=[self.draw.choice(self.applied)])).results[0].duplicate
            assert plan.latest == before
        else:
            events = [
                self.next_report()
                if choice < 0.5
                else self.accepted_quote()
                if choice < 0.53
                else self.any_event()
            ]
            events += [self.any_event() for _ in range(self.draw.choice([0, 0, 0, 2]))]
            results = plan.call(SendEventsRequest(events=events)).results
            applied = [
                each for each, result in zip(events, results, strict=True) if not result.HasField("refusal")
            ]
            print(*(MessageToDict(each) for each in applied), sep="\n")
            assert plan.latest.revision == before.revision + bool(applied)
            self.applied += applied
        self.check(before, plan.latest)
        no_decision_breaks_a_depots_limit(before, plan.latest, self.applied[count:])

    def check(self, before, now):
        problem = self.plan.call(GetLiveProblemRequest()).problem.routing
        orders = {order.id: order for order in problem.orders}
        assert now.event_count == len(self.applied) + 1
        no_order_is_lost_or_served_twice(now, orders)
        reported = {each.complete_stop.order_id for each in self.applied} - {""}
        nothing_that_was_reported_is_forgotten(before, now, reported)
        goods_stay_on_board(now, orders, {each.id for each in problem.vehicles if each.keeps_shipments})
        only_commitments_break_limits(now, self.plan.session._journal.day.state)
        has_stopped = any(
            each.WhichOneof("kind") in ("lose_vehicle_id", "end_route") for each in self.applied
        )
        assert not list(depot_faults(now, problem, none_has_stopped=not has_stopped))
        time_runs_forward(now)
        a_new_worker_reaches_the_same_state(self.plan)


def no_order_is_lost_or_served_twice(revision, orders):
    plan = revision.plan.routing
    done = Counter((id, visit.order_id, visit.kind) for id, visit in _done(revision))
    visits = Counter(
        (each.order_id, each.kind) for route in plan.routes for each in route.visits if not each.failed
    )
    left_out = Counter(order.order_id for order in plan.unassigned_orders)
    assert left_out.keys() <= orders.keys()
    for id, order in orders.items():
        last = Visit.KIND_DELIVERY if order.HasField("delivery") else Visit.KIND_PICKUP
        # A pickup that was done may have been of an order that has since been given up, or changed.
        given_up = sum(
            count for (_, each, kind), count in done.items() if (each, kind) == (id, Visit.KIND_PICKUP)
        )
        assert 1 <= visits[id, last] + left_out[id] <= 1 + given_up * (last == Visit.KIND_PICKUP), id
    assert all(visit.load["kg"] >= 0 for route in plan.routes for visit in route.visits)
    overloaded = {route.vehicle_id for route in plan.routes for each in route.visits if each.load["kg"] > 5}
    assert overloaded <= {each.vehicle_id for each in plan.violations if each.reason == "CAPACITY"}


def nothing_that_was_reported_is_forgotten(before, now, reported):
    was, is_now = (
        Counter((id, each.order_id) for id, each in _done(one) if each.order_id in reported)
        for one in (before, now)
    )
    assert was <= is_now


def goods_stay_on_board(revision, orders, keepers):
    for status in revision.vehicles:
        ahead = _routes(revision).get(status.vehicle_id, [])[status.completed_visits :]
        trip = {each.order_id for each in takewhile(lambda each: each.kind != Visit.KIND_RELOAD, ahead)} - {
            ""
        }
        assert {id for id in trip if not orders[id].HasField("pickup")} <= set(status.on_board_order_ids)
        if status.vehicle_id in keepers:
            trip |= {
                each.order_id for each in ahead if each.order_id and orders[each.order_id].HasField("pickup")
            }
        assert status.lost or status.ended or set(status.on_board_order_ids) <= trip


def only_commitments_break_limits(revision, state):
    """An order that is free to move is never at fault."""
    held = {*state.pins, *state.promised, *(step.id for steps in state.locks.values() for step in steps)}
    for vehicle_id, visits in _routes(revision).items():
        status = _status(revision, vehicle_id)
        held |= {*status.on_board_order_ids, *(visit.order_id for visit in visits[: status.fixed_visits])}
        fixed_reloads = [
            at for at, each in enumerate(visits[: status.fixed_visits]) if each.kind == Visit.KIND_RELOAD
        ]
        if fixed_reloads or state.locks.get(vehicle_id) == ():
            held |= {visit.order_id for visit in visits}
    for violation in revision.plan.routing.violations:
        if violation.reason in ("MAX_RIDE", "DELIVERIES_FIRST", "RELATION"):
            assert violation.order_id in held, violation


def no_decision_breaks_a_depots_limit(before, now, events):
    def is_decision(event):
        if event.HasField("dispatch_route"):
            return not event.HasField("time")
        return event.WhichOneof("kind") in ("add_order", "accept_quote", "add_vehicle", "lock_route")

    assert not (all(map(is_decision, events)) and depot_excess(now) - depot_excess(before))


def time_runs_forward(revision):
    for expectation in revision.expectations:
        visits = _routes(revision).get(expectation.vehicle_id, [])
        open_visits = visits[expectation.reached_visits :]
        assert all(hours(each.arrival_time) >= hours(revision.clock) - 1e-6 for each in open_visits)
        stops = [each for each in visits if each.kind != Visit.KIND_BREAK]
        assert all(hours(a.departure_time) <= hours(b.arrival_time) + 1e-6 for a, b in pairwise(stops))


def a_new_worker_reaches_the_same_state(plan):
    ours, theirs = plan.state(), plan.state(plan.replayed())
    assert ours == theirs


def _done(revision):
    for status in revision.vehicles:
        visits = _routes(revision).get(status.vehicle_id, [])[: status.completed_visits]
        yield from ((status.vehicle_id, visit) for visit in visits if not visit.failed)


def _routes(revision):
    return {route.vehicle_id: list(route.visits) for route in revision.plan.routing.routes}


def _status(revision, id):
    return next((status for status in revision.vehicles if status.vehicle_id == id), VehicleStatus())
