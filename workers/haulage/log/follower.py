"""Reads a topic for ever, and can say when it has seen all there is."""

from collections.abc import Awaitable, Callable
from contextlib import aclosing

from haulage.core.tasks import Signal
from haulage.log.envelopes import Assembler, Envelope
from haulage.log.interface import Positions, count_bytes
from haulage.log.producer import LARGEST_MESSAGE, Producer, Receipt
from haulage.log.topics import Topic

# Takes the new envelopes, and the positions from which a restart would miss none that follow.
Handler = Callable[[list[Envelope], Positions], Awaitable[None]]


class Follower:
    def __init__(self, producer: Producer, topic: Topic, start: Positions, handle: Handler) -> None:
        self._producer, self._topic, self._handle = producer, topic, handle
        self._handled = dict(start)
        self.resume_positions = dict(start)  # from which a successor would miss nothing
        self._advanced = Signal()

    async def run(self) -> None:
        assembler = Assembler(LARGEST_MESSAGE, self._producer.settings.chunk_timeout_seconds)
        async with aclosing(self._producer.log.read(self._topic, self._handled)) as reader:
            while True:
                records = await reader.poll()
                count_bytes(self._topic, records)
                envelopes = list(assembler.envelopes(records, reader.complete_as_of))
                safe = assembler.safe(reader.positions)
                if envelopes:
                    await self._handle(envelopes, safe)
                self.resume_positions = safe
                if self._handled != reader.positions:
                    self._handled = dict(reader.positions)
                    self._advanced.notify()

    async def reach(self, receipt: Receipt) -> None:
        await self._advanced.until(lambda: self._handled[receipt.partition] > receipt.last_offset)

    async def catch_up(self) -> None:
        """Waits until all that is in the log now has been handled. Raises LogUnavailableError."""
        ends = await self._producer.log.end_positions(self._topic)
        await self._advanced.until(
            lambda: all(at >= ends[partition] for partition, at in self._handled.items())
        )
