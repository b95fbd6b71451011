"""Keeps one live plan inside a solver process."""

import threading
from contextlib import closing

from haulage.live.session import Call, Session
from haulage.ops.settings import Settings
from haulage.solver.channel import Channel
from haulage.solver.engines import start_live
from haulage.solver.frames import Frame
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.records_pb2 import PlanRecord

_SEARCHES_AT_ONCE = 2


class Turns:
    """Lets few plans improve at a time, so that however many are busy, an event is still answered at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._queue: list[Channel] = []

    def is_up(self, channel: Channel) -> bool:
        """Joins the queue if need be. The channel is woken when its turn comes."""
        with self._lock:
            if channel not in self._queue:
                self._queue.append(channel)
            return channel in self._queue[:_SEARCHES_AT_ONCE]

    def leave(self, channel: Channel) -> None:
        with self._lock:
            self._queue = [queued for queued in self._queue if queued is not channel]
            for queued in self._queue[:_SEARCHES_AT_ONCE]:
                queued.inbox.put(None)


def keep_plan(channel: Channel, settings: Settings, turns: Turns) -> None:
    """The worker sends the plan's id, tagged with how many records follow. Then come calls."""
    opening = channel.inbox.get()
    assert opening
    assert isinstance(opening.message, LivePlan)
    frames = [channel.inbox.get() for _ in range(opening.tag)]
    records = [frame.message for frame in frames if frame and isinstance(frame.message, PlanRecord)]
    with closing(Session(opening.message.id, records, settings, start_live)) as session:
        del frames, records  # a snapshot may be large
        try:
            _serve(session, channel, turns)
        finally:
            turns.leave(channel)


def _serve(session: Session, channel: Channel, turns: Turns) -> None:
    searcher = session.searcher
    while True:
        may_search = searcher.is_awake and turns.is_up(channel)
        if may_search and not channel.ending and (channel.inbox.empty() or searcher.has_turn):
            for record in session.improve():
                channel.send(Frame(record))
            if searcher.is_between_rounds:
                turns.leave(channel)
            continue
        frames = [channel.inbox.get()]
        while not channel.inbox.empty():  # a burst becomes one revision
            frames.append(channel.inbox.get())
        if channel.ending:
            return
        if calls := [Call(frame.tag, frame.message) for frame in frames if frame]:
            for offset, message in session.answer(calls):
                channel.send(Frame(message, offset))
            if searcher.is_between_rounds or not searcher.is_awake:
                turns.leave(channel)
