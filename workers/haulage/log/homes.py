"""Lets a worker read only its own share of `job-updates`.

A job's name picks the partition of its updates, and so its *home*: the partition of `job-requests` whose
worker reads them. A request that is placed elsewhere, to balance the load, leaves its worker without that
news, so what that worker must hear is sent to it as a *note*.
"""

from haulage.core.names import Name
from haulage.log.producer import Producer
from haulage.log.topics import JOB_REQUESTS, JOB_UPDATES
from haulage.v1.records_pb2 import JobUpdate


class Homes:
    def __init__(self, producer: Producer) -> None:
        self._producer = producer
        self._requests = producer.log.partition_count(JOB_REQUESTS)
        self._updates = producer.log.partition_count(JOB_UPDATES)

    def of(self, name: Name) -> int:
        return self._producer.partition(JOB_UPDATES, name) % self._requests

    def followed(self, request_partitions: frozenset[int]) -> frozenset[int]:
        """The partitions of `job-updates` that the worker of these reads."""
        at_home = (each for each in range(self._updates) if each % self._requests in request_partitions)
        return frozenset({*at_home, *(each % self._updates for each in request_partitions)})

    async def send_note(self, request_partition: int, name: Name, update: JobUpdate) -> None:
        """For an update that is already in its own partition."""
        if request_partition != self.of(name) and request_partition in range(self._requests):
            note = JobUpdate(note=update)
            note.note.job.id = name.id
            # Under no job's key, so that other readers pass it by.
            nobody, partition = Name(name.tenant, ""), request_partition % self._updates
            await self._producer.deliver(JOB_UPDATES, nobody, note, partition=partition)
