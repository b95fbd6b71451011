"""Opens the log that the settings name."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

from haulage.log.embedded import EmbeddedLog
from haulage.log.interface import Log, LogUnavailableError
from haulage.log.topics import BOTH_ROLES, FRONT_END_ROLE, WEBHOOK_ROLE, Role
from haulage.ops.logs import logger
from haulage.ops.settings import Settings

T = TypeVar("T")


@asynccontextmanager
async def open_log(settings: Settings, role: Role = BOTH_ROLES) -> AsyncIterator[Log]:
    """Waits for Kafka, which may be starting too. The embedded log opens or fails at once."""
    log: Log
    if settings.webhooks and role in (FRONT_END_ROLE, BOTH_ROLES):
        role |= WEBHOOK_ROLE
    if settings.kafka:
        from haulage.log.kafka.log import KafkaLog  # a private solve need not import aiokafka

        log = KafkaLog(settings, role)
    else:
        log = EmbeddedLog(settings, role)
    try:
        await (persistently(log.open) if settings.kafka else log.open())
        yield log
    finally:
        await log.close()


async def persistently(
    operation: Callable[[], Awaitable[T]], on_retry: Callable[[], object] = lambda: None
) -> T:
    """Repeats an operation until the log takes it."""
    pause = 0.1
    while True:
        try:
            return await operation()
        except LogUnavailableError as error:
            logger.warning("waiting for the log", cause=str(error))
            on_retry()
        await asyncio.sleep(pause)
        pause = min(2 * pause, 2.0)
