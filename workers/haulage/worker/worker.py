"""A whole worker: jobs and live plans, over one pool of solver processes."""

import asyncio

from haulage.core.tasks import running
from haulage.log.producer import Producer
from haulage.worker.jobs import JobWorker
from haulage.worker.live_plans import LivePlanWorker
from haulage.worker.pool import Pool


async def run_worker(producer: Producer, warm_pool: Pool, draining: asyncio.Event) -> None:
    """Returns once `draining` is set and the running jobs have been handed over."""
    async with running(LivePlanWorker(producer, warm_pool).run()):
        await JobWorker(producer, warm_pool).run(draining)
