"""What the plan has been told and has accepted, which is all that it can be held to."""

from tests.live.world.times import NEVER, seconds


class Told:
    def __init__(self, day):
        self.orders, self.places = dict(day.orders), list(day.places)
        self.clock, self.traffic = -NEVER, 1
        self.reports = {van: [] for van in day.vans}
        self.cancelled, self.promised = set(), set()
        self.edited = {}  # when each order's windows last changed
        self.pins = {}  # the van of each order
        self.locks = {}  # for each van: its stops in order, and whether others may go between

    def hear(self, message):
        self.clock, body = max(self.clock, message.time), message.body
        if message.van:
            self.reports[message.van].append(message)
        match message.kind:
            case "add_order" | "change_order" | "accept_quote":
                self._hear_of_order(message)
            case "cancel_order_id":
                self.cancelled.add(body)
                self._release(body)
            case "fail_stop":
                self._hear_of_failure(message)
            case "set_traffic":
                self.traffic = body.factor
            case "pin_order":
                self.pins[body.order_id] = body.vehicle_id
            case "unpin_order_id":
                self.pins.pop(body, None)
            case "lock_route":
                self.locks[body.vehicle_id] = list(message.locked), bool(body.visits)
            case "unlock_vehicle_id":
                self.locks.pop(body, None)
            case "lose_vehicle_id" | "end_route":
                # The manual does not say what becomes of these, so nothing is asked of them.
                self.locks.pop(message.van, None)
                self.pins = {order: van for order, van in self.pins.items() if van != message.van}

    def of(self, van, *kinds):
        return [report for report in self.reports[van] if report.kind in kinds]

    def _hear_of_order(self, message):
        order = message.order
        self.orders[order.id], self.edited[order.id] = order, message.time
        self.places += [stop.place for stop in order.stops.values() if stop.place not in self.places]
        if message.kind == "accept_quote":
            self.promised.add(order.id)

    def _hear_of_failure(self, message):
        order, kind = message.stop
        self._release(order)
        for retry in message.body.retry_windows:
            if message.time > self.edited.get(order, -NEVER):
                times = seconds(retry.start_time), seconds(retry.end_time)
                self.orders[order], self.edited[order] = self.orders[order].within(kind, *times), message.time

    def _release(self, order):
        self.pins.pop(order, None)
        self.promised.discard(order)
        for stops, _ in self.locks.values():
            stops[:] = [stop for stop in stops if stop[0] != order]
