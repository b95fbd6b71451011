"""Runs a front end, a worker or both in this process."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from haulage.api.server import FrontEnd, front_end
from haulage.core.tasks import running
from haulage.log.connect import open_log
from haulage.log.interface import LogUnavailableError
from haulage.log.producer import Producer
from haulage.log.topics import BOTH_ROLES, FRONT_END_ROLE, WORKER_ROLE
from haulage.ops.logs import logger
from haulage.ops.probes import Health
from haulage.ops.settings import Settings
from haulage.worker.pool import Pool
from haulage.worker.worker import Worker


class Addresses(NamedTuple):
    grpc: str
    http: str | None


@dataclass
class Service:
    settings: Settings
    pool: Pool | None  # None for a front end alone
    has_front_end: bool
    on_listening: Callable[[Addresses], None] = lambda _: None
    health: Health = field(default_factory=Health)
    stopping: asyncio.Event = field(default_factory=asyncio.Event)
    _producer: Producer | None = None
    _front_end: FrontEnd | None = None
    _worker: Worker | None = None
    _is_working: bool = False

    async def run(self) -> None:
        """Until `stopping` is set. Running jobs are then handed over with their best plans."""
        async with running(self._report_health()) as group:
            if self.pool:
                group.create_task(self.pool.run())
            serving = group.create_task(self._serve())
            await self.stopping.wait()
            if self._is_working:  # else it is still starting, and has nothing to finish
                await serving

    async def _serve(self) -> None:
        role = (BOTH_ROLES if self.has_front_end else WORKER_ROLE) if self.pool else FRONT_END_ROLE
        async with AsyncExitStack() as stack:
            producer = self._producer = Producer(
                await stack.enter_async_context(open_log(self.settings, role)), self.settings
            )
            stack.callback(setattr, self, "_producer", None)
            if self.has_front_end:
                self._front_end = await stack.enter_async_context(front_end(producer))
                await self._front_end.set_ready(True)
                url = await self._serve_http(self._front_end, stack) if self.settings.http_listen else None
                self.on_listening(Addresses(self._front_end.address, url))
            if self.pool:  # before joining a group, so that no job waits for a compiler
                await self.pool.wait_until_warm()
                self._worker = Worker(producer, self.pool)
            self._is_working = True
            async with running(self._announce_readiness()):
                await (self._worker.run(self.stopping) if self._worker else self.stopping.wait())

    async def _serve_http(self, served: FrontEnd, stack: AsyncExitStack) -> str:
        from haulage.web.calls import Host  # slow to import, and most commands serve no HTTP
        from haulage.web.server import serving_http

        return await stack.enter_async_context(
            serving_http(Host(served, self.settings, lambda: self.health.ready))
        )

    @property
    def _can_take_work(self) -> bool:
        has_joined = self._worker is None or self._worker.has_joined
        return self._is_working and has_joined and not self.stopping.is_set()

    async def _announce_readiness(self) -> None:
        while not self._can_take_work:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        self.health.report(True)
        logger.info("ready", solvers=len(self.pool.solvers) if self.pool else 0)

    async def _report_health(self) -> None:
        has_lapsed = False
        while True:
            await asyncio.sleep(1)
            reaches_log = False
            if self._producer:
                with suppress(LogUnavailableError):
                    await self._producer.log.check()
                    reaches_log = True
            if self._front_end:
                await self._front_end.set_ready(reaches_log)
            is_ready = reaches_log and self._can_take_work
            if is_ready and has_lapsed:
                logger.info("ready again")
            has_lapsed = not is_ready and (has_lapsed or self.health.ready)
            self.health.report(is_ready)
