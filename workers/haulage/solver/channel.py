"""The solver's end of one conversation with its worker."""

from collections.abc import Callable
from dataclasses import dataclass
from queue import SimpleQueue

from haulage.core.search import Budget
from haulage.solver.frames import Compiling, End, Frame


@dataclass(eq=False)
class Channel:
    inbox: SimpleQueue[Frame | None]  # None only wakes the thread
    send: Callable[[Frame], None]
    ending: bool = False
    budget: Budget | None = None  # of a job's search, which must notice an End in the middle of a step

    def deliver(self, frame: Frame) -> None:
        if isinstance(frame.message, End):
            self.ending = True
            if self.budget:
                self.budget.interrupted = True
        self.inbox.put(frame)

    def announce_compiling(self, engine: str) -> None:
        self.send(Frame(Compiling(value=engine)))
