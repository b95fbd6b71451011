"""The views and the senders of a front end, in this process and at a quick pace. Tests write the records."""

import asyncio
import time
from contextlib import asynccontextmanager, closing

from prometheus_client import REGISTRY

from haulage.api.store import Store
from haulage.api.views import JobView, LivePlanView
from haulage.api.webhooks.group import Webhooks
from haulage.api.webhooks.pace import Pace
from haulage.core.names import Name
from haulage.core.tasks import running
from haulage.log.connect import open_log
from haulage.log.producer import Producer
from haulage.log.topics import JOB_UPDATES, PLAN_REVISIONS
from haulage.ops.settings import Settings
from haulage.v1.jobs_pb2 import JOB_STATE_SUCCEEDED, Job
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.records_pb2 import JobUpdate, PlanRecord
from haulage.wire.values import now, timestamp
from tests.webhooks.receiver import write_endpoints

QUICK = Pace(first_retry_seconds=0.02, longest_retry_seconds=0.1, revision_seconds=0.02, save_seconds=0.01)


async def until(probe):
    async with asyncio.timeout(30):
        while not (result := probe()):  # noqa: ASYNC110
            await asyncio.sleep(0.01)
    return result


def metric(name, **labels):
    return REGISTRY.get_sample_value(name, labels)


class Deployment:
    def __init__(self, producer):
        self.producer, self.settings = producer, producer.settings
        self._opened = timestamp(time.time())

    def configure(self, *endpoints):
        write_endpoints(self.settings.webhooks, *endpoints)

    @asynccontextmanager
    async def front_end(self, view="view", **pace):
        producer = self.producer
        webhooks = Webhooks(producer, self.settings.webhooks, QUICK._replace(**pace))
        with closing(Store(self.settings.folder / view, producer.log.identity, has_outbox=True)) as store:
            followers = {
                kind.topic: kind(producer, store, await producer.log.end_positions(kind.topic)).follower
                for kind in (JobView, LivePlanView)
            }
            async with (
                running(*(each.run() for each in followers.values())),
                webhooks.sending(store.outbox, followers),
            ):
                yield webhooks

    async def update(self, id, tenant="default", deleted=False, **job):
        update = JobUpdate(job=Job(id=id, **job), deleted=deleted)
        await self.producer.send(JOB_UPDATES, Name(tenant, id), update)

    async def end(self, *ids, **job):
        for id in ids:
            await self.update(id, **{"state": JOB_STATE_SUCCEEDED, "end_time": now()} | job)

    async def revise(self, id, *revisions, is_snapshot=False, **plan):
        for revision in revisions:
            fields = {"create_time": self._opened, "update_time": now()} | plan
            record = PlanRecord(live_plan=LivePlan(id=id, revision=revision, **fields))
            if is_snapshot:
                record.snapshot.SetInParent()
            await self.producer.send(PLAN_REVISIONS, Name("default", id), record)


@asynccontextmanager
async def deployment(folder, *endpoints, **settings):
    """With one partition, notices are first tried in the order of their records."""
    file = write_endpoints(folder / "webhooks.toml", *endpoints)
    settings = Settings(data_dir=folder, webhooks=file, **{"partitions": 1} | settings)
    async with open_log(settings) as log:
        yield Deployment(Producer(log, settings))
