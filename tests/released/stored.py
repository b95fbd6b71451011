"""Serves a log that a release stored, from either back end."""

import asyncio
import json
import shutil
import sqlite3
from contextlib import closing, contextmanager

from aiokafka import AIOKafkaProducer

from haulage.client import Client
from tests.support.processes import Process, kafka_flags
from tests.support.topics import Topics

FOR_EVER = ["--job-ttl-seconds", 1e11, "--log-retention-seconds", 1e11]
# Calls come first, since a plan knows by their offsets which it has dealt with.
TOPICS = ("job-requests", "job-updates", "plan-events", "plan-revisions")


@contextmanager
def server_of(stored, request, folder, *flags):
    """`request.param` is embedded or kafka."""
    if request.param == "embedded":
        shutil.copy(stored, folder / "log.sqlite")
    else:
        flags += (*copy_to_kafka(stored, request.getfixturevalue("broker"), folder),)
    with Process("serve", *flags, *FOR_EVER, data_dir=folder) as server:
        yield server.wait_until_ready()


@contextmanager
def client_of(stored, request, folder):
    with server_of(stored, request, folder) as server, Client(server.grpc) as client:
        yield client


def copy_to_kafka(stored, broker, folder):
    """Record by record, into new topics. Returns the flags that name them."""
    with closing(sqlite3.connect(f"file:{stored}?immutable=1", uri=True)) as log:
        (partitions,) = log.execute("SELECT max(partition) + 1 FROM partitions").fetchone()
        flags = kafka_flags(broker, partitions)
        with Process("serve", *flags, *FOR_EVER, "--solvers", 0, data_dir=folder) as maker_of_topics:
            maker_of_topics.wait_until_ready()
        query = "SELECT partition, key, headers, value FROM records WHERE topic = ? ORDER BY offset"
        records = {topic: log.execute(query, [f"haulage.{topic}"]).fetchall() for topic in TOPICS}
    asyncio.run(_send(Topics(flags), records))
    return flags


async def _send(topics, records):
    async with AIOKafkaProducer(bootstrap_servers=topics.servers, acks="all") as producer:
        for topic, rows in records.items():
            for partition, key, headers, value in rows:
                pairs = [(name, text.encode()) for name, text in json.loads(headers).items()]
                await producer.send_and_wait(
                    topics.prefix + topic, value, key.encode(), partition, headers=pairs
                )
