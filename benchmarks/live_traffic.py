"""A large day with windows and lunch breaks, and the events of its morning."""

import itertools
import random
from collections import Counter

from haulage.v1.live_pb2 import Event, LivePlan
from haulage.v1.routing_pb2 import Route
from haulage.wire.values import timestamp
from tests.support.problems import MIDNIGHT, event, hours, scattered, scattered_order, van, window

_LUNCH = {"start_window": window(11.5, 13.5), "duration": "1800s"}
_NOTICE_HOURS = 1.5  # before a new order's window opens
_JITTER_HOURS = 1 / 60
_GPS_ERROR_KM = 0.03


def large_day(stops: int, seed: int) -> dict:
    fleet = [van(f"v{number}", 55, speed_kmh=40, breaks=[_LUNCH]) for number in range(stops // 5)]
    return scattered(stops, seed, windows=True) | {"vehicles": fleet}


class Traffic:
    """Drivers follow the latest revision that they have seen, each stop up to a minute early or late."""

    def __init__(self, problem: dict, plan: LivePlan, seed: int) -> None:
        self.now, self._chance, self._numbers = 6.0, random.Random(seed), itertools.count()
        self._points = {each["id"]: each["point"] for each in problem["locations"]}
        self._reported: set[str] = set()  # vehicles that have left, and orders done or cancelled
        self._turns = itertools.count()
        self.latest, self.refusals = LivePlan(), Counter[str]()
        self.see(plan)

    def see(self, plan: LivePlan) -> None:
        if plan.revision > self.latest.revision and plan.HasField("plan"):
            self.latest, self._routes = plan, plan.plan.routing.routes

    def new_order(self) -> Event:
        id = f"e{next(self._numbers)}"
        details = scattered_order(id, self._chance, windows=True, earliest=max(7, self.now + _NOTICE_HOURS))
        self._points[id] = details["locations"][0]["location"]["point"]
        return event(id, add_order=details)

    def cancellation(self) -> Event:
        while True:
            visit = self._chance.choice(self._chance.choice(self._routes).visits)
            is_free = visit.order_id and visit.order_id not in self._reported
            if is_free and hours(visit.arrival_time) > self.now + 0.5:
                self._reported.add(visit.order_id)
                return event(f"e{next(self._numbers)}", cancel_order_id=visit.order_id)

    def reports_until(self, now: float) -> list[Event]:
        """Every dispatch and completion that has fallen due."""
        self.now, reports = now, []
        for route in self._routes:
            while report := self._due_report(route):
                reports.append(report)
        return sorted(reports, key=lambda report: report.time.ToNanoseconds())

    def next_report(self) -> Event:
        """Of each vehicle in turn: what it has done, or else where it is."""
        route = self._routes[next(self._turns) % len(self._routes)]
        return self._due_report(route) or self._event(
            self.now, report_position={"vehicle_id": route.vehicle_id, "point": self._position(route)}
        )

    def _due_report(self, route: Route) -> Event | None:
        id = route.vehicle_id
        if id not in self._reported:
            subject, due, kind = id, hours(route.departure_time), {"dispatch_route": {"vehicle_id": id}}
        elif visit := next((each for each in route.visits if self._is_open(each.order_id)), None):
            subject, due = visit.order_id, hours(visit.departure_time)
            kind = {"complete_stop": {"order_id": subject, "vehicle_id": id}}
        else:
            return None
        time = due + random.Random(subject).uniform(-_JITTER_HOURS, _JITTER_HOURS)
        if time > self.now:
            return None
        self._reported.add(subject)
        return self._event(time, **kind)

    def _is_open(self, order_id: str) -> bool:
        return bool(order_id) and order_id not in self._reported

    def _position(self, route: Route) -> dict:
        """It drives at its own speed, but for its break, and waits at the next stop."""
        source, left, resting = self._points["depot"], hours(route.departure_time), 0.0
        target = source
        for visit in route.visits:
            if not visit.order_id:
                resting += max(0, min(self.now, hours(visit.departure_time)) - hours(visit.start_time))
            elif self.now > hours(visit.departure_time):
                source, left, resting = self._points[visit.order_id], hours(visit.departure_time), 0.0
            else:
                target = self._points[visit.order_id]
                break
        km = sum((target[axis] - source[axis]) ** 2 for axis in source) ** 0.5
        share = min(1, max(0, 40 * (self.now - left - resting) / km)) if km else 1
        error = self._chance.gauss
        return {
            axis: source[axis] + share * (target[axis] - source[axis]) + error(0, _GPS_ERROR_KM)
            for axis in source
        }

    def _event(self, time: float, **kind: dict) -> Event:
        return Event(id=f"e{next(self._numbers)}", time=timestamp(MIDNIGHT + 3600 * time), **kind)
