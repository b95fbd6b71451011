"""Drives a live plan's session directly, keeping its records as the log would."""

import re
from itertools import count

from google.protobuf.json_format import MessageToDict

from haulage.core.search import Budget
from haulage.live.session import Call, Session
from haulage.ops.settings import Settings
from haulage.solver.engines import advise_on_wave, start_live
from haulage.v1.live_pb2 import (
    Event,
    LivePlanSpec,
    PreviewEventsRequest,
    QuoteOrderRequest,
    SendEventsRequest,
)
from haulage.v1.records_pb2 import PlanRecord
from tests.support.problems import event, spec

# A repair is answered after three generations, and a quote has a whole round, which is many times that.
_GENERATIONS, _QUOTING_GENERATIONS = 3, 100


class Played:
    def __init__(self, problem, settings=None, **terms):
        self._settings = settings or Settings()
        self.records, self.offset, self._generations = [], 0, _GENERATIONS
        self.disturbed, self.searched = [], []  # as each search was told, and its number of orders
        self.restart()
        opening = Event(id="open", open=LivePlanSpec(problem=spec(problem).problem, **terms))
        (result,) = self.call(SendEventsRequest(events=[opening])).results
        assert not result.refusal.reason, result

    @property
    def latest(self):
        return self.records[-1].live_plan

    def restart(self, from_snapshot=False):
        if from_snapshot:
            self._keep(self.session._journal.snapshot())
        self.session = self.replayed()

    def replayed(self):
        """The session that a new worker would have."""
        return Session("plan", self.records, self._settings, self._brief_search, clock=lambda: 0.0)

    def state(self, session=None):
        """All that a session holds, as a snapshot has it."""
        snapshot = (session or self.session)._journal.snapshot().snapshot
        snapshot.event_ids.sort()
        for fact in (fact for vehicle in snapshot.vehicles for fact in vehicle.facts):
            fact.goods.sort(key=lambda order: order.id)
        # A price that was remembered may differ from a fresh one in its last digits.
        return re.sub(r"-?\d+\.\d+(e-\d+)?", lambda number: f"{float(number[0]):.8g}", str(snapshot))

    def call(self, request, offset=None):
        self.offset += 1
        self._generations = _QUOTING_GENERATIONS if isinstance(request, QuoteOrderRequest) else _GENERATIONS
        for _, message in self.session.answer([Call(offset or self.offset, request)]):
            if isinstance(message, PlanRecord):
                self._keep(message)
            else:
                reply = message
        self._generations = _GENERATIONS
        return reply

    def send(self, time=None, **kind):
        """The reason for refusing it, if any."""
        request = SendEventsRequest(events=[event(f"event {self.offset}", time, **kind)])
        return self.call(request).results[0].refusal.reason

    def preview(self, *events):
        """Each is an event, or the fields of one."""
        events = [
            event(f"preview {at}", **it) if isinstance(it, dict) else it for at, it in enumerate(events)
        ]
        return self.call(PreviewEventsRequest(events=events)).preview

    def apply(self, time=None, **kind):
        assert self.send(time, **kind) == ""
        return self.latest

    def wave_answers(self, ticks=600, seed=0):
        """Each look at the clock takes a tick, so that a test repeats itself."""
        time = count()
        budget = Budget(0.5, seed=seed, clock=lambda: 0.5 * next(time) / ticks)
        return list(self.session.wave_question().answers(advise_on_wave, budget))

    def wave(self, **effort):
        return self.wave_answers(**effort)[-1]

    def dispatch(self, wave, time=None):
        """The reason for refusing it, if any."""
        return self.send(time, dispatch_wave=MessageToDict(wave))

    def settle(self):
        while self.session.searcher.is_awake:
            for record in self.session.improve():
                self._keep(record)
        return self.latest

    def search_briefly(self, steps):
        """Leaves a round unfinished, as the next event would find it."""
        self.session.close()
        for _ in range(steps):
            records = list(self.session.improve()) if self.session.searcher.is_awake else []
            assert records == []

    def _brief_search(self, problem, budget, start, disturbed, earlier):
        """Rounds are counted in generations, so that a test repeats itself."""
        budget.generations, budget.seconds = self._generations, 60
        self.disturbed.append(disturbed)
        self.searched.append(len(getattr(problem, "orders", ())))
        return start_live(problem, budget, start, disturbed, earlier)

    def _keep(self, record):
        record = PlanRecord.FromString(record.SerializeToString())
        self.records = [record] if record.HasField("snapshot") else [*self.records, record]
