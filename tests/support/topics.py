"""What a system with nothing but a Kafka client does, and what its administrator does."""

import asyncio
import uuid

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic, RecordsToDelete
from aiokafka.protocol.admin import CreateAclsRequest, DeleteAclsRequest

# Kafka's codes.
_RESOURCES, _OPERATIONS = {"topic": 2, "group": 3}, {"Read": 3, "Write": 4, "Create": 5, "Describe": 8}
_LITERAL = _ALLOW = 3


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

    def transact(self, topic, *values, partition, commits, meanwhile=lambda: None):
        async def transact():
            options = {"bootstrap_servers": self.servers, "transactional_id": uuid.uuid4().hex}
            async with AIOKafkaProducer(**options) as producer:
                await producer.begin_transaction()
                for value in values:
                    await producer.send_and_wait(self.prefix + topic, value, partition=partition)
                await asyncio.to_thread(meanwhile)
                await (producer.commit_transaction() if commits else producer.abort_transaction())

        asyncio.run(transact())

    def lag(self, topic):
        """Of the workers' group, as a monitor would show it."""

        async def lag():
            async with AIOKafkaConsumer(
                bootstrap_servers=self.servers, group_id=self.prefix + topic
            ) as consumer:
                ends = await consumer.end_offsets(self._all(topic))
                return sum([end - (await consumer.committed(each) or 0) for each, end in ends.items()])

        return asyncio.run(lag())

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

        self._administer(
            lambda admin: admin.delete_records(dict.fromkeys(self._all(topic), RecordsToDelete(-1)))
        )

    def create(self, topic, partitions, **configs):
        configs = {name.replace("_", "."): value for name, value in configs.items()}
        wanted = NewTopic(self.prefix + topic, partitions, 1, topic_configs=configs)
        assert self._administer(lambda admin: admin.create_topics([wanted])).topic_errors[0][1] == 0

    def grant(self, user, acls, request=CreateAclsRequest):
        """Each ACL is an operation, `topic` or `group`, and a name."""

        async def grant(admin):
            for operation, kind, name in acls:
                resource = (_RESOURCES[kind], self.prefix + name, _LITERAL)
                await admin._send_request(
                    request(*resource, f"User:{user}", "*", _OPERATIONS[operation], _ALLOW)
                )

        self._administer(grant)

    def withdraw(self, user, acls):
        self.grant(user, acls, DeleteAclsRequest)

    def _administer(self, act):
        async def administer():
            admin = AIOKafkaAdminClient(bootstrap_servers=self.servers)
            await admin.start()
            try:
                return await act(admin)
            finally:
                await admin.close()

        return asyncio.run(administer())

    def _all(self, topic):
        return [TopicPartition(self.prefix + topic, partition) for partition in range(self._partitions)]
