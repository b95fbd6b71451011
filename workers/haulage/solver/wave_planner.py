"""Plans a live plan's wave on a thread of its own, so that the plan goes on taking events."""

import threading
from collections.abc import Iterable

from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name
from haulage.core.search import Budget
from haulage.jobs.specs import failure_of
from haulage.live.routing.wave_plans import WaveQuestion
from haulage.live.session import Call, Session
from haulage.live.specs import wave_seconds
from haulage.ops.logs import logger
from haulage.solver.channel import Channel
from haulage.solver.engines import advise_on_wave
from haulage.solver.frames import Frame
from haulage.v1.common_pb2 import Failure
from haulage.v1.live_pb2 import PlanWaveRequest
from haulage.v1.records_pb2 import PlanReply


class WavePlanner:
    """One call searches at a time. The one before ends with the best that it has."""

    def __init__(self, name: Name, session: Session, channel: Channel) -> None:
        self._name, self._session, self._channel = name, session, channel
        self._budget = Budget()
        self._thread: threading.Thread | None = None

    def answer(self, calls: Iterable[Call]) -> None:
        for offset, request, _ in calls:
            assert isinstance(request, PlanWaveRequest)
            try:
                question = self._session.wave_question()
            except InvalidInputError as error:
                self._send(PlanReply(failure=failure_of(error, error.errors[0].reason)), offset)
                continue
            self._budget.interrupted = True
            self._budget = Budget(wave_seconds(request), threads=request.threads or 1, seed=request.seed)
            arguments = question, self._budget, offset, self._thread
            self._thread = threading.Thread(target=self._plan, args=arguments, daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._budget.interrupted = True
        if self._thread:
            self._thread.join()

    def _plan(
        self, question: WaveQuestion, budget: Budget, offset: int, before: threading.Thread | None
    ) -> None:
        if before:
            before.join()
        try:
            for wave in question.answers(advise_on_wave, budget):
                self._send(PlanReply(revision=wave.revision, wave_plan=wave), offset)
        except Exception:  # the plan itself is unharmed
            logger.exception("planning a wave failed", tenant=self._name.tenant, live_plan=self._name.id)
            failure = Failure(reason="SOLVER_CRASHED", message="the solver failed to plan this wave")
            self._send(PlanReply(failure=failure), offset)

    def _send(self, reply: PlanReply, offset: int) -> None:
        self._channel.send(Frame(reply, offset))
