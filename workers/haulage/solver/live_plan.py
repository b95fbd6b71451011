"""Keeps one live plan inside a solver process."""

import time
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from itertools import groupby
from queue import Empty

from google.protobuf.message import Message

from haulage.core.names import Name
from haulage.live.session import Call, Session
from haulage.ops.logs import logger
from haulage.ops.settings import Settings
from haulage.roads.engine import RoadsUnavailableError
from haulage.solver.channel import Channel
from haulage.solver.engines import start_live
from haulage.solver.frames import Frame
from haulage.solver.turns import Turns
from haulage.solver.wave_planner import WavePlanner
from haulage.v1.live_pb2 import LivePlan, PlanWaveRequest
from haulage.v1.records_pb2 import PlanRecord

_RETRY_SECONDS = 2.0  # while a road server is down


def keep_plan(channel: Channel, settings: Settings, turns: Turns) -> None:
    """The worker sends the plan's name, tagged with how many records follow. Then come calls."""
    opening = channel.inbox.get()
    assert opening
    assert isinstance(opening.message, LivePlan)
    frames = [channel.inbox.get() for _ in range(opening.tag)]
    records = [frame.message for frame in frames if frame and isinstance(frame.message, PlanRecord)]
    name = Name.from_key(opening.message.id)
    session = _load(name, records, settings, channel)
    del frames, records  # a snapshot may be large
    if session:
        with closing(session), closing(WavePlanner(name, session, channel)) as planner:
            try:
                _serve(name, session, planner, channel, turns)
            finally:
                turns.leave(name.tenant, channel)


def _load(name: Name, records: Sequence[PlanRecord], settings: Settings, channel: Channel) -> Session | None:
    while not channel.ending:
        try:
            return Session(name.id, records, settings, start_live)
        except RoadsUnavailableError as error:
            _log_outage(name, error)
            time.sleep(_RETRY_SECONDS)
    return None


def _serve(name: Name, session: Session, planner: WavePlanner, channel: Channel, turns: Turns) -> None:
    def send(answers: Iterable[tuple[int, Message]]) -> None:
        for offset, message in answers:
            channel.send(Frame(message, offset))
        if searcher.is_between_rounds or not searcher.is_awake:
            turns.leave(name.tenant, channel)

    searcher, next_retry = session.searcher, 0.0
    while not channel.ending:
        if session.outage and time.monotonic() >= next_retry:
            _log_outage(name, session.outage)
            turns.leave(name.tenant, channel)  # a server that is silent takes long to fail
            send(session.retry())
            next_retry = time.monotonic() + _RETRY_SECONDS
        if (
            searcher.is_awake
            and turns.is_up(name.tenant, channel)
            and (channel.inbox.empty() or searcher.has_turn)
        ):
            for record in session.improve():
                channel.send(Frame(record))
            if searcher.is_between_rounds:
                turns.leave(name.tenant, channel)
        elif (
            calls := _next_calls(channel, _RETRY_SECONDS if session.outage else None)
        ) and not channel.ending:
            for is_wave, group in groupby(calls, lambda call: isinstance(call.request, PlanWaveRequest)):
                if is_wave:
                    planner.answer(group)
                else:
                    send(session.answer(list(group)))
            if session.is_closed:
                planner.close()


def _log_outage(name: Name, error: RoadsUnavailableError) -> None:
    logger.warning("waiting for the roads", tenant=name.tenant, live_plan=name.id, cause=str(error))


def _next_calls(channel: Channel, seconds: float | None) -> list[Call]:
    frames = []
    with suppress(Empty):
        frames.append(channel.inbox.get(timeout=seconds))
        while True:  # a burst becomes one revision
            frames.append(channel.inbox.get_nowait())
    return [Call(frame.tag, frame.message, frame.can_wait) for frame in frames if frame]
