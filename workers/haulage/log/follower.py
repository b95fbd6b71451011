"""Reads a topic for ever, and can say when it has seen all there is."""

from collections.abc import Awaitable, Callable
from contextlib import aclosing

from haulage.core.tasks import Signal
from haulage.log.envelopes import Assembler, Letter
from haulage.log.interface import Positions
from haulage.log.producer import LARGEST_MESSAGE, Post, Receipt
from haulage.log.topics import Topic

# Takes the new letters, and the positions from which a restart would miss none that follow.
Handler = Callable[[list[Letter], Positions], Awaitable[None]]


class Follower:
    def __init__(self, post: Post, topic: Topic, start: Positions, handle: Handler) -> None:
        self._post, self._topic, self._handle = post, topic, handle
        self._handled = dict(start)
        self._advanced = Signal()

    async def run(self) -> None:
        assembler = Assembler(LARGEST_MESSAGE, self._post.settings.chunk_timeout_seconds)
        async with aclosing(self._post.log.read(self._topic, self._handled)) as reader:
            while True:
                letters = list(assembler.letters(await reader.poll()))
                if letters:
                    await self._handle(letters, assembler.safe(reader.positions))
                if self._handled != reader.positions:
                    self._handled = dict(reader.positions)
                    self._advanced.notify()

    async def reach(self, receipt: Receipt) -> None:
        await self._advanced.until(lambda: self._handled[receipt.partition] > receipt.last_offset)

    async def catch_up(self) -> None:
        """Waits until all that is in the log now has been handled. Raises LogUnavailableError."""
        ends = await self._post.log.end_positions(self._topic)
        await self._advanced.until(
            lambda: all(at >= ends[partition] for partition, at in self._handled.items())
        )
