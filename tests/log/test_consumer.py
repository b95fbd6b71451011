"""What a worker's share of a queue hands out."""

import asyncio
import random
from contextlib import aclosing

from haulage.log.connect import open_log
from haulage.log.consumer import Consumer
from haulage.log.envelopes import to_records
from haulage.log.producer import Producer
from haulage.log.topics import PLAN_EVENTS
from haulage.ops.settings import Settings


async def test_more_interleaved_chunks_than_can_be_held_all_come_whole_and_in_order(tmp_path):
    sizes = [1_900_000] * 5 + [3_000_000]
    values = [random.Random(seed).randbytes(size) for seed, size in enumerate(sizes)]
    chunked = [to_records("key", value, {}) for value in values]
    mixed = [records[at] for at in range(6) for records in chunked if at < len(records)]
    settings, found = Settings(data_dir=tmp_path, partitions=1, max_request_mib=2), []
    async with (
        open_log(settings) as log,
        aclosing(Consumer(Producer(log, settings), PLAN_EVENTS, 100)) as consumer,
    ):
        for record in [*mixed, *to_records("key", b"last", {})]:
            await log.append(PLAN_EVENTS, 0, [record])
            found += await consumer.poll()  # as they trickle in
        async with asyncio.timeout(60):
            while len(found) < 7:
                found += await consumer.poll()
    assert [envelope.value for envelope in found] == [*values[:5], b"", b"last"]
    assert [envelope.fault for envelope in found] == [*[""] * 5, "is larger than the limit of 2 MiB", ""]
