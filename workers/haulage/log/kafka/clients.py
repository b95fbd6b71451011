"""aiokafka's clients, with deadlines. One that has failed is replaced, since some never recover."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaConnectionError

from haulage.core.diagnostics import InvalidInputError
from haulage.core.tasks import cancel
from haulage.log.interface import LogUnavailableError
from haulage.log.kafka.login import Login
from haulage.log.kafka.refusals import log_refusal, refusal_behind
from haulage.ops import metrics

DEADLINE_SECONDS = 5.0
# Outside systems may write in transactions, and what they roll back never happened.
CONSUMER_OPTIONS = {"enable_auto_commit": False, "isolation_level": "read_committed"}

_stopping: set[asyncio.Task[None]] = set()


class Client:
    """One producer, consumer or admin client, made when it is first needed."""

    def __init__(self, login: Login, create: Callable[[], Any]) -> None:
        self._login, self._create = login, create
        self._starting = asyncio.Lock()
        self._client: Any = None

    @asynccontextmanager
    async def use(self, seconds: float = DEADLINE_SECONDS) -> AsyncIterator[Any]:
        client, task = None, asyncio.current_task()
        assert task
        try:
            async with asyncio.timeout(seconds):
                yield (client := self._client or await self._start())
        except InvalidInputError:
            raise
        # In an outage aiokafka also fails with assertions, and passes on the cancellation of its own tasks.
        # That would end the caller's loop without a word, since a task group takes it for no failure.
        except (Exception, asyncio.CancelledError) as error:
            if isinstance(error, asyncio.CancelledError) and task.cancelling():
                raise
            metrics.FAILED_LOG_OPERATIONS.inc()
            if client is self._client:
                self.discard()
            if refusal := refusal_behind(error):
                log_refusal(refusal)
                raise refusal from None
            cause = (
                "it did not answer in time" if isinstance(error, TimeoutError) else str(error) or repr(error)
            )
            raise LogUnavailableError(f"Kafka is unavailable: {cause}") from error

    def discard(self) -> asyncio.Task[None] | None:
        client, self._client = self._client, None
        return _stop_soon(client) if client else None

    async def close(self) -> None:
        if stopping := self.discard():
            await stopping

    async def _start(self) -> Any:
        async with self._starting:
            if self._client is None:
                client = self._create()
                try:
                    await client.start()
                except BaseException as error:
                    _stop_soon(client)
                    if isinstance(error, KafkaConnectionError):
                        await self._login.raise_if_refused()
                    raise
                self._client = client
            return self._client


def _stop_soon(client: Any) -> asyncio.Task[None]:
    task = asyncio.create_task(_stop(client))
    _stopping.add(task)
    task.add_done_callback(_stopping.discard)
    return task


async def _stop(client: Any) -> None:
    """A stop that hangs or fails leaves tasks and connections behind, so each is then ended by itself."""
    if isinstance(client, AIOKafkaProducer):
        if client._sender.sender_task:
            client._sender.sender_task.cancel()  # or it would retry, and deliver long after its deadline
        steps = [client.stop, client.client.close]
    elif isinstance(client, AIOKafkaAdminClient):
        steps = [client.close]
    else:
        steps = [
            client.stop,
            lambda: client._coordinator._stop_heartbeat_task(),
            lambda: client._coordinator._stop_commit_offsets_refresh_task(),
            lambda: client._fetcher.close(),
            client._client.close,
        ]
    for step in steps:
        with suppress(Exception):
            task = asyncio.ensure_future(step())
            await asyncio.wait([task], timeout=DEADLINE_SECONDS)
            await cancel(task)
