"""What a system with nothing but a Kafka client does."""

import asyncio

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, RecordsToDelete


class Topics:
    def __init__(self, flags):
        settings = dict(zip(flags[::2], flags[1::2], strict=True))
        self.servers, self.prefix = settings["--kafka"], settings["--topic-prefix"]
        self._partitions = settings["--partitions"]

    def send(self, topic, *values, key=None, partition=None, headers=None):
        async def send():
            async with AIOKafkaProducer(bootstrap_servers=self.servers, acks="all") as producer:
                for value in values:
                    pairs = [(name, text.encode()) for name, text in (headers or {}).items()]
                    await producer.send_and_wait(self.prefix + topic, value, key, partition, headers=pairs)

        asyncio.run(send())

    def read(self, topic):
        """All that the topic holds now."""

        async def read():
            async with AIOKafkaConsumer(
                bootstrap_servers=self.servers, auto_offset_reset="earliest"
            ) as consumer:
                consumer.assign(self._all(topic))
                records = []
                for partition, end in (await consumer.end_offsets(self._all(topic))).items():
                    while await consumer.position(partition) < end:
                        records += (await consumer.getmany(partition, timeout_ms=200)).get(partition, [])
                return records

        return asyncio.run(read())

    def expire(self, topic):
        """Does at once what retention does in time."""

        async def expire():
            admin = AIOKafkaAdminClient(bootstrap_servers=self.servers)
            await admin.start()
            await admin.delete_records(dict.fromkeys(self._all(topic), RecordsToDelete(-1)))
            await admin.close()

        asyncio.run(expire())

    def _all(self, topic):
        return [TopicPartition(self.prefix + topic, partition) for partition in range(self._partitions)]
