"""The worker's solver processes, each replaced when it dies."""

import asyncio
import itertools
import json
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict

from google.protobuf.message import Message

from haulage.core.tasks import Signal, cancel, running
from haulage.ops import metrics
from haulage.ops.logs import logger
from haulage.ops.memory import resident_bytes
from haulage.ops.settings import Settings
from haulage.solver import frames
from haulage.solver.frames import STARTUP, Compiling, End, Frame
from haulage.solver.launch import launch

ENGINES = ("routing", "network", "genetic")
MOST_CRASHES = 3  # then the job or call is given up

_SOLVER_SETTINGS = ("log_level", "max_", "osrm")  # by prefix
_MEMORY_SECONDS = 0.05  # between two looks
_MEMORY_SHARE = 0.9  # the rest is for what a solver can take between them


class SolverCrashError(Exception):
    """The process died, or the conversation ended without being asked to."""


class OutOfMemoryError(SolverCrashError):
    def __init__(self, held_bytes: int) -> None:
        self.held_bytes = held_bytes  # by the process, when it was ended to make room


class Conversation:
    def __init__(self, solver: "Solver", number: int, is_job: bool) -> None:
        self.solver, self._number, self.is_job = solver, number, is_job
        self._inbox: asyncio.Queue[Frame] = asyncio.Queue()
        self.has_ended = False
        self.failure = SolverCrashError()  # for an end that was not asked for

    def deliver(self, frame: Frame) -> None:
        self.has_ended |= isinstance(frame.message, End)
        self._inbox.put_nowait(frame)

    def send(self, message: Message, tag: int = 0, can_wait: bool = False) -> None:
        self.solver.write(frames.encode(self._number, Frame(message, tag, can_wait)))

    async def receive(self) -> Frame:
        frame = await self._inbox.get()
        if isinstance(frame.message, End):
            raise self.failure
        return frame

    def close(self) -> None:
        if self.solver.conversations.pop(self._number, None):
            self.send(End())
            self.solver.on_change()


class Solver:
    def __init__(
        self, settings: Settings, on_change: Callable[[], None], on_compile: Callable[[str], None]
    ) -> None:
        self._settings, self.on_change, self._on_compile = settings, on_change, on_compile
        self._numbers = itertools.count(STARTUP + 1)
        self._writer: asyncio.StreamWriter | None = None
        self.conversations: dict[int, Conversation] = {}
        self.is_warm = False

    @property
    def job_count(self) -> int:
        return sum(conversation.is_job for conversation in self.conversations.values())

    async def run(self, engines: Sequence[str]) -> bool:
        """Returns when the process has died, and says whether it had got as far as being warm."""
        self.process, ours = launch()
        self._has_warmed = False
        try:
            assert self.process.stdin
            needed = {
                name: value
                for name, value in asdict(self._settings).items()
                if name.startswith(_SOLVER_SETTINGS)
            }
            with suppress(BrokenPipeError), self.process.stdin as stdin:  # it may have died already
                stdin.write(json.dumps({"settings": needed, "engines": list(engines)}).encode())
            reader, self._writer = await asyncio.open_connection(sock=ours, limit=1 << 20)
            with suppress(asyncio.IncompleteReadError, ConnectionError):
                await self._listen(reader)
            return self._has_warmed
        finally:
            self.is_warm = False
            (self._writer or ours).close()
            self.kill()
            for conversation in self.conversations.values():
                conversation.deliver(Frame(End()))
            self.conversations = {}
            self.on_change()
            await asyncio.to_thread(self.process.wait)

    def converse(self, is_job: bool) -> Conversation:
        number = next(self._numbers)
        conversation = self.conversations[number] = Conversation(self, number, is_job)
        self.on_change()
        return conversation

    def write(self, data: bytes) -> None:
        if self._writer and not self._writer.is_closing():
            self._writer.write(memoryview(data))  # of which asyncio then makes one copy, not two

    def kill(self) -> None:
        self.process.kill()

    def kill_for_memory(self, held_bytes: int) -> None:
        logger.warning("ending a solver for lack of memory", pid=self.process.pid, mib=held_bytes >> 20)
        for conversation in self.conversations.values():
            conversation.failure = OutOfMemoryError(held_bytes)
        self.is_warm = False
        self.kill()

    async def _listen(self, reader: asyncio.StreamReader) -> None:
        while True:
            header = await reader.readexactly(frames.HEADER.size)
            number, tag, _, name_size, size = frames.HEADER.unpack(header)
            message = frames.decode(await reader.readexactly(name_size), await reader.readexactly(size))
            if isinstance(message, Compiling):
                self._on_compile(message.value)
            elif number == STARTUP:
                self.is_warm = self._has_warmed = True
                self.on_change()
            elif conversation := self.conversations.get(number):
                conversation.deliver(Frame(message, tag))


def _log_compiling(engine: str) -> None:
    logger.info("compiling kernels, which happens once and takes up to a minute", engine=engine)


class Pool:
    def __init__(
        self,
        settings: Settings,
        engines: Sequence[str] = ENGINES,
        on_compile: Callable[[str], None] = _log_compiling,
    ) -> None:
        self._settings, self._engines, self._on_compile = settings, list(engines), on_compile
        self._changed = Signal()
        self._isolated: set[Solver] = set()
        self.solvers = [Solver(settings, self._note_change, on_compile) for _ in range(settings.solver_count)]

    async def run(self) -> None:
        async with running(*(self._keep_alive(solver, index) for index, solver in enumerate(self.solvers))):
            await self._keep_within_memory()

    async def wait_until_warm(self) -> None:
        await self._changed.until(lambda: all(solver.is_warm for solver in self.solvers))

    @asynccontextmanager
    async def conversation(self, is_job: bool) -> AsyncIterator[Conversation]:
        """With the least busy solver."""
        await self._changed.until(lambda: any(solver.is_warm for solver in self.solvers))
        warm = (solver for solver in self.solvers if solver.is_warm)
        least_busy = min(warm, key=lambda solver: (solver.job_count, len(solver.conversations)))
        conversation = least_busy.converse(is_job)
        try:
            yield conversation
        finally:
            conversation.close()

    @asynccontextmanager
    async def isolated_conversation(
        self, engines: Sequence[str], is_job: bool
    ) -> AsyncIterator[Conversation]:
        """With a process of its own, for work that may be what crashed a shared one."""
        changed = Signal()
        solver = Solver(self._settings, changed.notify, self._on_compile)
        life = asyncio.create_task(solver.run(engines))
        life.add_done_callback(lambda _: changed.notify())
        self._isolated.add(solver)
        try:
            await changed.until(lambda: solver.is_warm or life.done())
            if not solver.is_warm:
                raise SolverCrashError
            yield solver.converse(is_job)
        finally:
            self._isolated.remove(solver)
            await cancel(life)

    async def _keep_alive(self, solver: Solver, index: int) -> None:
        # On a first run, processes that start with different engines compile them side by side.
        first = index % len(self._engines)
        failed_starts = 0
        while failed_starts < 3:
            was_warm = await solver.run(self._engines[first:] + self._engines[:first])
            failed_starts = 0 if was_warm else failed_starts + 1
            logger.error("a solver process died", pid=solver.process.pid, code=solver.process.returncode)
        raise SolverCrashError("the solver processes cannot start; their errors are above")

    async def _keep_within_memory(self) -> None:
        """Ends the largest solver before the system would end the whole worker."""
        while True:
            await asyncio.sleep(_MEMORY_SECONDS)
            solvers = (solver for solver in (*self.solvers, *self._isolated) if solver.is_warm)
            held = {solver: resident_bytes(solver.process.pid) for solver in solvers}
            busy = [solver for solver in held if solver.conversations]
            if busy and resident_bytes() + sum(held.values()) > _MEMORY_SHARE * self._settings.memory_bytes:
                largest = max(busy, key=held.__getitem__)
                largest.kill_for_memory(held[largest])

    def _note_change(self) -> None:
        metrics.SOLVERS.set(sum(solver.is_warm for solver in self.solvers))
        metrics.BUSY_SOLVERS.set(sum(solver.job_count > 0 for solver in self.solvers))
        self._changed.notify()
