"""Bounds the requests that a front end holds at once. One that does not fit is told to come back."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from contextlib import AsyncExitStack, contextmanager
from typing import TypeVar

import grpc

from haulage.api.errors import ApiError
from haulage.jobs.fairness import has_room
from haulage.ops.memory import LARGE_REQUEST_BYTES, resident_bytes, return_freed_memory

T = TypeVar("T")

_ROOM_FOR_SMALL_BYTES = 64 << 20  # of their own, so that no large request holds them up
_TICK_SECONDS, _PROMPT_TICKS = 0.01, 5  # in ticks, since a stall of our own is not the caller's fault
_PRIORITY_SECONDS = 120  # then an upload that has stalled no longer keeps others out
_RETRY_SECONDS = 2


class Intake:
    def __init__(self, most_bytes: int, resident: Callable[[], int] = resident_bytes) -> None:
        self._most_bytes, self._resident = most_bytes, resident
        self._small: Counter[str] = Counter()  # bytes by tenant
        self._large = 0
        self._uploads: list[object] = []  # oldest first
        self._quiet_bytes = 0  # resident, when the present spell of large requests began
        self._turn = asyncio.Lock()

    async def receive(self, read: Callable[[], Awaitable[T]]) -> T:
        """gRPC tells a request's size only once it is whole, so until then this goes by the memory in use."""
        async with AsyncExitStack() as turn:
            if not self._uploads and not self._large:
                self._quiet_bytes = self._resident()
            elif self._growth() > self._most_bytes / 2:
                # Copying a large request stalls this loop, while gRPC takes in all that was asked for.
                await turn.enter_async_context(self._turn)
            reading = asyncio.ensure_future(read())
            try:
                for _ in range(_PROMPT_TICKS):
                    if await _ends_within_a_tick(reading):
                        return reading.result()
                await turn.aclose()
                return await self._upload(reading)
            finally:
                reading.cancel()

    @contextmanager
    def holding(self, tenant: str, size: int) -> Iterator[None]:
        if size < LARGE_REQUEST_BYTES:
            if not has_room(self._small, tenant, _ROOM_FOR_SMALL_BYTES):
                raise _busy()
            self._small[tenant] += size
            try:
                yield
            finally:
                self._small[tenant] -= size
            return
        if self._large + size > self._most_bytes:
            raise _busy()
        self._large += size
        return_freed_memory()
        try:
            yield
        finally:
            self._large -= size

    async def _upload(self, reading: asyncio.Future[T]) -> T:
        self._uploads.append(reading)
        lapse = time.monotonic() + _PRIORITY_SECONDS
        try:
            while not reading.done():
                has_priority = self._uploads[0] is reading and not self._large and time.monotonic() < lapse
                if not has_priority and self._growth() > self._most_bytes:
                    raise _busy()
                await _ends_within_a_tick(reading)
            return reading.result()
        finally:
            self._uploads.remove(reading)

    def _growth(self) -> int:
        return self._resident() - self._quiet_bytes


async def _ends_within_a_tick(task: asyncio.Future[T]) -> bool:
    return bool((await asyncio.wait([task], timeout=_TICK_SECONDS))[0])


def _busy() -> ApiError:
    message = "the front end is holding as many bytes of requests as it may"
    return ApiError(
        grpc.StatusCode.RESOURCE_EXHAUSTED, "FRONT_END_BUSY", message, retry_seconds=_RETRY_SECONDS
    )
