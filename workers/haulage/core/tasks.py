"""Small tools for asyncio."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")

_SMALL_BYTES = 200_000  # which take a few milliseconds at most to parse or to compress


class Signal:
    """Wakes whoever is waiting for something to change."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def notify(self) -> None:
        self._event.set()
        self._event = asyncio.Event()

    def next(self) -> asyncio.Event:
        """Set by the next change. Take it before looking at the state, and no change can be missed."""
        return self._event

    async def until(self, holds: Callable[[], object]) -> None:
        while not holds():
            await self._event.wait()


async def wait_at_most(seconds: float, waiting: Coroutine[Any, Any, object]) -> bool:
    """Says whether the wait ended in time."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await waiting
            return True
    return False


async def without_blocking(size_bytes: int, work: Callable[[], T]) -> T:
    """Work on a large message would starve the event loop and the group's heartbeat, so it gets a thread."""
    return await asyncio.to_thread(work) if size_bytes > _SMALL_BYTES else work()


async def cancel(*tasks: asyncio.Task[Any]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


class _BlockEndedError(Exception):
    """Makes a task group cancel its tasks."""


@asynccontextmanager
async def running(*loops: Coroutine[Any, Any, object]) -> AsyncIterator[asyncio.TaskGroup]:
    """Runs tasks beside a block. If one fails the block ends, and when the block ends they are cancelled."""
    task = asyncio.current_task()
    assert task
    cancellations = task.cancelling()
    try:
        async with asyncio.TaskGroup() as group:
            for loop in loops:
                group.create_task(loop)
            yield group
            raise _BlockEndedError
    except BaseExceptionGroup as group_of_failures:
        for failure in group_of_failures.exceptions:
            if not isinstance(failure, _BlockEndedError):
                raise failure from failure.__cause__
        if task.cancelling() > cancellations:  # a group that is winding down swallows one from outside
            raise asyncio.CancelledError from None
