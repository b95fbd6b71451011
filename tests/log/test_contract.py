"""What both back ends must do alike."""

import asyncio
import time
import uuid
from contextlib import aclosing

import pytest

from haulage.log.connect import open_log
from haulage.log.interface import Record
from haulage.log.topics import JOB_REQUESTS, JOB_UPDATES, PLAN_REVISIONS
from haulage.ops.settings import Settings


@pytest.fixture(params=["embedded", "kafka"])
def settings(request, tmp_path):
    kafka = request.getfixturevalue("broker") if request.param == "kafka" else ""
    prefix = f"{uuid.uuid4().hex[:8]}."
    return Settings(
        kafka=kafka, data_dir=tmp_path, topic_prefix=prefix, partitions=2, session_timeout_seconds=6
    )


@pytest.fixture
async def log(settings):
    async with open_log(settings) as log:
        yield log


def records(*values):
    return [Record("key", value, {"n": str(len(value))}) for value in values]


async def take(reader, count):
    found = []
    async with asyncio.timeout(60):
        while len(found) < count:
            found += await reader.poll()
    return found


async def values(reader, count):
    return [stored.record.value for stored in await take(reader, count)]


async def test_records_come_back_whole_and_in_order(log):
    sent = records(b"a", b"", b"\0\xff" * 250_000)
    assert await log.append(JOB_UPDATES, 1, sent) == [0, 1, 2]
    async with aclosing(log.read(JOB_UPDATES, {0: 0, 1: 0})) as reader:
        found = await take(reader, 3)
        assert reader.positions == {0: 0, 1: 3} == await log.end_positions(JOB_UPDATES)
    assert [(each.partition, each.offset, each.record) for each in found] == [
        (1, *pair) for pair in enumerate(sent)
    ]


async def test_a_reader_starts_where_it_is_told_and_hears_later_records(log):
    await log.append(JOB_UPDATES, 0, records(b"old", b"wanted"))
    await log.append(JOB_UPDATES, 1, records(b"elsewhere"))
    async with aclosing(log.read(JOB_UPDATES, {0: 1})) as reader:
        assert await values(reader, 1) == [b"wanted"]
        assert await reader.poll() == []
        await log.append(JOB_UPDATES, 0, records(b"new"))
        assert await values(reader, 1) == [b"new"]


async def test_positions_are_found_by_time(log):
    await log.append(JOB_UPDATES, 0, records(b"before"))
    await asyncio.sleep(0.05)
    await log.append(JOB_UPDATES, 0, records(b"after"))
    async with aclosing(log.read(JOB_UPDATES, {0: 1})) as reader:
        (later,) = await take(reader, 1)
    assert await log.positions_at(JOB_UPDATES, later.time - 0.01) == {0: 1, 1: 0}
    assert await log.positions_at(JOB_UPDATES, time.time() + 100) == {0: 2, 1: 0}


async def test_a_removal_is_a_record_without_a_value(log):
    await log.append(PLAN_REVISIONS, 0, [Record("k", b"v", {}), Record("k", None, {})])
    async with aclosing(log.read(PLAN_REVISIONS, {0: 0})) as reader:
        assert await values(reader, 2) == [b"v", None]


async def test_records_and_commits_outlive_the_process_that_made_them(settings):
    async with open_log(settings) as log, aclosing(log.join(JOB_REQUESTS)) as member:
        await log.append(JOB_REQUESTS, 0, records(b"done", b"owed"))
        await take(member, 2)
        await member.commit({0: 1})
        identity = log.identity
    async with open_log(settings) as log, aclosing(log.join(JOB_REQUESTS)) as member:
        assert await values(member, 1) == [b"owed"]
        assert log.identity == identity


async def test_a_member_can_pause_and_rewind(log):
    async with aclosing(log.join(JOB_REQUESTS)) as member:
        await log.append(JOB_REQUESTS, 0, records(b"first"))
        await take(member, 1)
        await member.commit({0: 1})
        member.paused = True
        await member.poll()
        await log.append(JOB_REQUESTS, 0, records(b"second"))
        assert [await member.poll() for _ in range(3)] == [[], [], []]
        member.paused = False
        assert await values(member, 1) == [b"second"]
        await member.rewind()
        assert await values(member, 1) == [b"second"]


async def test_members_never_share_a_partition_and_inherit_from_one_that_leaves(log):
    first, second = log.join(JOB_REQUESTS), log.join(JOB_REQUESTS)

    async def poll_until(holds, *members):
        async with asyncio.timeout(60):
            while not await holds():
                await asyncio.gather(*(member.poll() for member in members))

    async def is_shared_out():
        shares = [share for share in (sorted(first.partitions), sorted(second.partitions)) if share]
        return sorted(sum(shares, [])) == [0, 1] and sorted(await log.shares(JOB_REQUESTS)) == sorted(shares)  # noqa: RUF017

    async def has_inherited():
        return second.partitions == {0, 1}

    await poll_until(is_shared_out, first, second)
    await first.aclose()
    await poll_until(has_inherited, second)
    await second.aclose()
