"""Solves a job and keeps a live plan through Kafka alone, in JSON, with no Haulage code.

python examples/kafka_only.py HOST:PORT [TOPIC_PREFIX]
"""

import asyncio
import json
import sys
import uuid
from collections.abc import AsyncIterator
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

SPEC = json.loads(Path(__file__).with_name("four-stops.json").read_text())
ENDED = ("JOB_STATE_SUCCEEDED", "JOB_STATE_CANCELLED", "JOB_STATE_FAILED")


async def main(brokers: str, prefix: str = "haulage.") -> None:
    id = f"WH/OUT/{uuid.uuid4().hex}"
    id_in_keys = id.replace("%", "%25").replace("/", "%2F")

    async def send(topic: str, message: dict) -> None:
        async with AIOKafkaProducer(bootstrap_servers=brokers, acks="all") as producer:
            await producer.send_and_wait(prefix + topic, json.dumps(message).encode(), key=id.encode())

    async def answers(consumer: AIOKafkaConsumer) -> AsyncIterator[dict]:
        async for record in consumer:
            if record.value and record.key.decode().split("/")[:2] == ["default", id_in_keys]:
                yield json.loads(record.value)

    def reader(topic: str) -> AIOKafkaConsumer:
        return AIOKafkaConsumer(prefix + topic, bootstrap_servers=brokers, auto_offset_reset="earliest")

    await send("job-requests", {"request_id": id, "spec": SPEC})
    async with reader("job-updates") as updates:
        async for update in answers(updates):
            if (job := update["job"])["state"] in ENDED:
                break
    print(f"the job's plan costs {job['plan']['cost']:g}")

    opening = {"id": "1", "open": {"problem": SPEC["problem"], "starting_plan": job["plan"]}}
    await send(
        "plan-events",
        {"id": id, "events": [opening, {"id": "2", "cancel_order_id": "east2"}, {"id": "3", "close": True}]},
    )
    async with reader("plan-revisions") as revisions:
        async for record in answers(revisions):
            if (revision := record["live_plan"]).get("closed"):
                break
    print(f"without east2 it costs {revision['plan']['cost']:g}")


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
