"""What the Kafka log makes of aiokafka's own failures."""

import asyncio
import uuid
from contextlib import aclosing

import pytest

from haulage.core.tasks import cancel
from haulage.log.connect import open_log
from haulage.log.topics import JOB_REQUESTS
from haulage.ops.settings import Settings
from tests.log.test_contract import records, values


@pytest.fixture
async def log(broker):
    prefix = f"{uuid.uuid4().hex[:8]}."
    settings = Settings(kafka=broker, topic_prefix=prefix, partitions=1, session_timeout_seconds=6)
    async with open_log(settings) as log:
        yield log


async def test_a_member_outlives_a_task_that_is_cancelled_inside_its_consumer(log):
    async with aclosing(log.join(JOB_REQUESTS)) as member:
        await log.append(JOB_REQUESTS, 0, records(b"first"))
        assert await values(member, 1) == [b"first"]
        await member.commit({0: 1})
        await cancel(member._consumer._coordinator._coordination_task)  # as a stop that hangs is ended
        await log.append(JOB_REQUESTS, 0, records(b"second"))
        reading = asyncio.create_task(values(member, 1))
        await asyncio.wait([reading])
        assert not reading.cancelled()
        assert reading.result() == [b"second"]


async def test_a_poll_can_still_be_cancelled(log):
    async with aclosing(log.join(JOB_REQUESTS)) as member:
        polling = asyncio.create_task(member.poll())
        await asyncio.sleep(0)
        await cancel(polling)
        assert polling.cancelled()
