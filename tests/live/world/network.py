"""Carries the drivers' messages: late, twice, out of order and now and then with a wrong date."""

from haulage.v1.live_pb2 import Event
from tests.live.world.luck import luck
from tests.live.world.times import DAY, MINUTE, stamp
from tests.live.world.truth import Message


class Network:
    def __init__(self, world):
        self._world, self._day = world, world.day

    def post(self, message):
        if self._day.kind == "punctual":
            self._world.send(message)
            return
        chance = luck(self._day.seed, "network", message.event.id)
        copies = [message] * (1 + (chance.random() < 0.08))
        if not self._day.is_punctual and chance.random() < 0.02:
            copies.append(self._misdated(message, DAY * chance.choice([-365, -1, 1, 30])))
        for copy in copies:
            self._world.agenda.start(self._carry(copy, self._world.now + self._delay(chance)))

    def _misdated(self, message, error):
        event = Event.FromString(message.event.SerializeToString())
        event.id += "-misdated"
        event.time.CopyFrom(stamp(message.time + error))
        is_old_position = message.kind == "report_position" and error < 0
        expected = ("OUT_OF_RANGE", "overtaken") if is_old_position else ("OUT_OF_RANGE",)
        return Message(event, message.time + error, message.van, message.stop, expected=expected)

    def _delay(self, chance):
        if self._day.is_punctual:
            return chance.uniform(0, 0.95 * self._day.grace)
        (longest,) = chance.choices([MINUTE / 2, 10 * MINUTE, 40 * MINUTE], [82, 14, 4])
        return chance.uniform(0, longest)

    def _carry(self, message, arrival):
        yield arrival
        # A plan whose clock lags may change what a van has just begun, and then that van is not punctual.
        if self._day.is_punctual:
            self._world.tick()
        self._world.send(message)
