"""Random events, duplicates and restarts, against a model that knows only which orders exist and are done."""

from collections import Counter
from itertools import takewhile

from hypothesis import note, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from haulage.v1.live_pb2 import GetLiveProblemRequest, SendEventsRequest, VehicleStatus
from haulage.v1.routing_pb2 import Visit
from tests.live.playing import Played
from tests.support.problems import at, event, place, van

PLACES = [place("depot", 0, 0), *(place(f"p{n}", 7 * (n % 3) - 6, 5 * (n // 3) - 4) for n in range(9))]
ORDER_IDS = st.sampled_from([f"o{number}" for number in range(9)])
VEHICLE_IDS = st.sampled_from(["a", "b", "c"])
LUNCH = {"start_window": {"start_time": at(10), "end_time": at(11)}, "duration": "1800s"}

windows = st.one_of(
    st.just([]), st.integers(8, 13).map(lambda h: [{"start_time": at(h), "end_time": at(h + 2)}])
)
stops = st.fixed_dictionaries(
    {
        "location_id": st.sampled_from([each["id"] for each in PLACES]),
        "time_windows": windows,
        "service_duration": st.just("600s"),
    }
)
ends = st.sampled_from([["delivery"], ["delivery"], ["pickup"], ["pickup", "delivery"]])
orders = ends.flatmap(
    lambda names: st.fixed_dictionaries(
        {
            "id": ORDER_IDS,
            "load": st.fixed_dictionaries({"kg": st.integers(1, 3)}),
            **dict.fromkeys(names, stops),
        }
    )
)
features = st.fixed_dictionaries(
    {},
    optional={
        "reload_location_ids": st.just(["depot"]),
        "breaks": st.just([LUNCH]),
        "open_route": st.just(True),
        "max_duration": st.just("25200s"),
        "max_stops": st.just(5),
        "cost_per_hour": st.just(3),
    },
)
CAPACITY = 5


class RandomDay(RuleBasedStateMachine):
    @initialize(
        first=st.lists(orders, min_size=3, unique_by=lambda order: order["id"]), a=features, b=features
    )
    def open(self, first, a, b):
        fleet = [van("a", CAPACITY, **a), van("b", CAPACITY, **b)]
        self.plan = Played({"start_time": at(8), "locations": PLACES, "orders": first, "vehicles": fleet})
        self.orders = {order["id"]: order for order in first}
        self.retired = set()  # ids that the past may mention, and that the model does not use again
        self.applied, self.now, self.before = [], 8.0, self.plan.latest

    def send(self, **kind):
        news = event(f"e{self.plan.offset}", self.now, **kind)
        revision = self.plan.latest.revision
        (result,) = self.plan.call(SendEventsRequest(events=[news])).results
        note(result.refusal.message)
        is_applied = not result.HasField("refusal")
        assert self.plan.latest.revision == revision + is_applied
        self.applied += [news] * is_applied
        return is_applied

    @rule(order=orders)
    def add_or_change(self, order):
        if order["id"] not in self.orders and order["id"] not in self.retired:
            assert self.send(add_order={"order": order})
            self.orders[order["id"]] = order
        elif self.send(change_order={"order": order}):
            self.orders[order["id"]] = order

    @rule(id=ORDER_IDS)
    def cancel(self, id):
        if self.send(cancel_order_id=id):
            del self.orders[id]
            self.retired.add(id)

    @rule(id=VEHICLE_IDS)
    def dispatch(self, id):
        self.send(dispatch_route={"vehicle_id": id})

    @rule(id=VEHICLE_IDS, steps=st.integers(1, 3))
    def drive(self, id, steps):
        for _ in range(steps):
            done = {status.vehicle_id: status.completed_visits for status in self.plan.latest.vehicles}
            route = next(
                (route.visits for route in self.plan.latest.plan.routing.routes if route.vehicle_id == id), []
            )
            if ahead := [visit for visit in route[done.get(id, 0) :] if visit.order_id]:
                self.now += 0.4
                assert self.send(complete_stop={"order_id": ahead[0].order_id})
                self.check()

    @rule(id=ORDER_IDS)
    def complete_any(self, id):
        if id in self.orders and "pickup" not in self.orders[id]:  # a pickup out of turn may overload
            self.send(complete_stop={"order_id": id})

    @rule(id=VEHICLE_IDS, x=st.integers(-9, 9), delay=st.sampled_from([0, 0.3, 2]))
    def report(self, id, x, delay):
        self.now += delay
        self.send(report_position={"vehicle_id": id, "point": {"x_km": x}})

    @rule(order=ORDER_IDS, vehicle=VEHICLE_IDS)
    def pin_or_unpin(self, order, vehicle):
        if not self.send(unpin_order_id=order):
            self.send(pin_order={"order_id": order, "vehicle_id": vehicle})

    @rule(id=VEHICLE_IDS, more=features)
    def add_or_lose_a_vehicle(self, id, more):
        if not self.send(add_vehicle={"vehicle": van(id, CAPACITY, **more)}):
            self.send(lose_vehicle_id=id)

    @rule(data=st.data())
    def send_again(self, data):
        if self.applied:
            again = SendEventsRequest(events=[data.draw(st.sampled_from(self.applied))])
            assert self.plan.call(again).results[0].duplicate
            assert self.plan.latest == self.before

    @rule(from_snapshot=st.booleans())
    def restart(self, from_snapshot):
        self.plan.restart(from_snapshot)
        problem = self.plan.call(GetLiveProblemRequest()).problem.routing
        assert {order.id for order in problem.orders} == self.orders.keys()

    @rule()
    def search(self):
        before = self.plan.latest
        after = self.plan.settle()
        assert after.plan.cost <= before.plan.cost or after.plan.score[:2] < before.plan.score[:2]

    @rule(steps=st.integers(1, 3))
    def search_without_finishing(self, steps):
        self.plan.search_briefly(steps)

    @invariant()
    def check(self):
        now = self.plan.latest
        assert now.event_count == len(self.applied) + 1
        self.no_order_is_lost_or_served_twice(now)
        self.the_past_stands(self.before, now)
        self.goods_stay_on_board(now)
        self.before = now

    def no_order_is_lost_or_served_twice(self, revision):
        plan = revision.plan.routing
        visits = Counter((visit.order_id, visit.kind) for route in plan.routes for visit in route.visits)
        stranded = {
            visit.order_id
            for id, route in _routes(revision).items()
            if _status(revision, id).lost
            for visit in route
        }
        left_out = Counter(order.order_id for order in plan.unassigned_orders)
        assert left_out.keys() <= self.orders.keys()
        for id, order in self.orders.items():
            last = Visit.KIND_DELIVERY if "delivery" in order else Visit.KIND_PICKUP
            assert visits[id, last] + left_out[id] == 1 or (id in stranded and last == Visit.KIND_PICKUP)
        assert all(0 <= visit.load["kg"] <= CAPACITY for route in plan.routes for visit in route.visits)

    def the_past_stands(self, before, now):
        for old in before.vehicles:
            was = _routes(before).get(old.vehicle_id, [])
            status = _status(now, old.vehicle_id)
            route = _routes(now).get(old.vehicle_id, [])
            assert route[: old.completed_visits] == was[: old.completed_visits]
            if old.fixed_visits > old.completed_visits and not status.lost:
                heading = was[old.fixed_visits - 1]
                fixed = [
                    (visit.order_id, visit.kind)
                    for visit in route[old.completed_visits : status.fixed_visits]
                ]
                assert (heading.order_id, heading.kind) in fixed

    def goods_stay_on_board(self, revision):
        for status in revision.vehicles:
            ahead = _routes(revision).get(status.vehicle_id, [])[status.completed_visits :]
            trip = list(takewhile(lambda visit: visit.kind != Visit.KIND_RELOAD, ahead))
            from_depot = {
                visit.order_id
                for visit in trip
                if visit.order_id and "pickup" not in self.orders[visit.order_id]
            }
            assert from_depot <= set(status.on_board_order_ids)
            assert status.lost or set(status.on_board_order_ids) <= {visit.order_id for visit in trip}


def _routes(revision):
    return {route.vehicle_id: list(route.visits) for route in revision.plan.routing.routes}


def _status(revision, id):
    return next((status for status in revision.vehicles if status.vehicle_id == id), VehicleStatus())


TestRandomDay = RandomDay.TestCase
TestRandomDay.settings = settings(max_examples=60, stateful_step_count=30)
