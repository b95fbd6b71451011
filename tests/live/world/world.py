"""Plays a day: drivers, trackers and a dispatcher around one plan."""

from collections import Counter

from haulage.v1.live_pb2 import Event
from tests.live.world.agenda import Agenda
from tests.live.world.dispatcher import CLOSES, Dispatcher
from tests.live.world.driver import Driver
from tests.live.world.luck import luck
from tests.live.world.network import Network
from tests.live.world.outcome import outcome
from tests.live.world.referee import Referee
from tests.live.world.revision import Revision
from tests.live.world.times import HOUR, MINUTE, stamp
from tests.live.world.told import Told
from tests.live.world.tracker import track
from tests.live.world.truth import Message, Truth

DAWN, NIGHT = 7.75 * HOUR, 23 * HOUR


class World:
    """The drivers keep the morning plan, and nobody hears their reports."""

    is_live = False

    def __init__(self, day, morning):
        self.day, self.truth, self.agenda = day, Truth(day), Agenda(DAWN)
        self.morning = self.latest = Revision(morning, day.vans)
        self.drivers = [Driver(self, van) for van in day.vans.values()]
        self._numbers = Counter()

    @property
    def now(self):
        return self.agenda.now

    @property
    def outcome(self):
        return outcome(self.day, self.truth)

    def begin(self):
        for driver in self.drivers:
            self.agenda.start(driver.work())

    def play(self):
        self.begin()
        time = CLOSES
        while time < NIGHT and (time == CLOSES or self._is_busy()):
            self.agenda.run(until=(time := time + 10 * MINUTE))
        return self

    def message(self, kind, time=None, **facts):
        sender, time = facts.get("van", "office"), self.now if time is None else time
        self._numbers[sender] += 1
        return Message(Event(id=f"{sender}-{self._numbers[sender]}", time=stamp(time), **kind), time, **facts)

    def report(self, message):
        self.truth.reports[message.van].append(message)

    def _is_busy(self):
        return any(driver.is_at_work for driver in self.drivers) or self.now < 18 * HOUR


class LiveWorld(World):
    is_live = True

    def __init__(self, day, plan):
        super().__init__(day, plan.morning)
        self.plan, self.told, self.network = plan, Told(day), Network(self)
        self.referee = Referee(self)

    def begin(self):
        dispatcher = Dispatcher(self)
        actors = [dispatcher.keep_time(), dispatcher.announce_traffic()]
        actors += [track(self, it) for it in self.drivers if self.day.habits[it.van.id].sends_positions]
        actors += [dispatcher.edit()] if self.day.kind != "compared" else []
        actors += [self._restart_now_and_then()] if self.plan.can_restart else []
        for actor in actors:
            self.agenda.start(actor)
        super().begin()

    def play(self):
        super().play()
        self.referee.judge_day()
        return self

    def report(self, message):
        super().report(message)
        self.referee.note_deed(message)
        self.network.post(message)

    def tick(self):
        if self.told.clock < self.now:
            self.send(self.message({"move_clock": {}}))

    def send(self, message):
        (result,), revisions = self.plan.send([message.event])
        including = [it.revision for it in revisions if message.event.id in it.event_ids]
        # Over gRPC, the search may have published before the event got there.
        earlier = [it for it in revisions if not including or it.revision < including[0]]
        self._follow(earlier)
        answered = revisions[len(earlier) :]
        before = self.latest
        if answered:
            self.latest = Revision(answered[0], self.day.vans)
        self.referee.judge_answer(before, message, result)
        self._follow([*answered[1:], *self.plan.search()])
        self.agenda.wake_watchers()

    def quote(self, details):
        quote = self.plan.quote(details)
        self.referee.note_quote(details.order.id, quote)
        return quote

    def _follow(self, revisions):
        for revision in revisions:
            before, self.latest = self.latest, Revision(revision, self.day.vans)
            self.referee.judge_search(before)

    def _restart_now_and_then(self):
        """A new worker must hold the same problem, and give the same answer to an event that says nothing."""
        chance = luck(self.day.seed, "restarts")
        while True:
            yield self.now + HOUR * chance.uniform(0.5, 3)
            self.tick()
            problem, from_snapshot = self.plan.problem(), chance.random() < 0.5
            self.plan.restart(from_snapshot)
            self.referee.judge_restart(from_snapshot, problem == self.plan.problem())
            self.send(self.message({"move_clock": {}}, doing="restarting"))

    def _is_busy(self):
        has_work = any(route.open and not route.is_out_of_work for route in self.latest.routes.values())
        unheard = (it for reports in self.truth.reports.values() for it in reports if not it.answer)
        is_awaited = any(report.kind != "report_position" for report in unheard)
        return has_work or is_awaited or any(driver.is_at_work for driver in self.drivers)
