"""Keeps one live plan inside a solver process."""

import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from queue import Empty

from google.protobuf.message import Message

from haulage.live.session import Call, Session
from haulage.ops.logs import logger
from haulage.ops.settings import Settings
from haulage.roads.osrm import RoadsUnavailableError
from haulage.solver.channel import Channel
from haulage.solver.engines import start_live
from haulage.solver.frames import Frame
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.records_pb2 import PlanRecord

_SEARCHES_AT_ONCE = 2
_RETRY_SECONDS = 2.0  # while a road server is down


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
    id, session = opening.message.id, _load(opening.message.id, records, settings, channel)
    del frames, records  # a snapshot may be large
    if session:
        with closing(session):
            try:
                _serve(id, session, channel, turns)
            finally:
                turns.leave(channel)


def _load(id: str, records: Sequence[PlanRecord], settings: Settings, channel: Channel) -> Session | None:
    while not channel.ending:
        try:
            return Session(id, records, settings, start_live)
        except RoadsUnavailableError as error:
            logger.warning("waiting for the roads", live_plan=id, cause=str(error))
            time.sleep(_RETRY_SECONDS)
    return None


def _serve(id: str, session: Session, channel: Channel, turns: Turns) -> None:
    def send(answers: Iterable[tuple[int, Message]]) -> None:
        for offset, message in answers:
            channel.send(Frame(message, offset))
        if searcher.is_between_rounds or not searcher.is_awake:
            turns.leave(channel)

    searcher, next_retry = session.searcher, 0.0
    while not channel.ending:
        if session.outage and time.monotonic() >= next_retry:
            logger.warning("waiting for the roads", live_plan=id, cause=str(session.outage))
            turns.leave(channel)  # a server that is silent takes long to fail
            send(session.retry())
            next_retry = time.monotonic() + _RETRY_SECONDS
        if searcher.is_awake and turns.is_up(channel) and (channel.inbox.empty() or searcher.has_turn):
            for record in session.improve():
                channel.send(Frame(record))
            if searcher.is_between_rounds:
                turns.leave(channel)
        elif (
            calls := _next_calls(channel, _RETRY_SECONDS if session.outage else None)
        ) and not channel.ending:
            send(session.answer(calls))


def _next_calls(channel: Channel, seconds: float | None) -> list[Call]:
    frames = []
    with suppress(Empty):
        frames.append(channel.inbox.get(timeout=seconds))
        while True:  # a burst becomes one revision
            frames.append(channel.inbox.get_nowait())
    return [Call(frame.tag, frame.message, frame.can_wait) for frame in frames if frame]
