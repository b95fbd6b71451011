"""A whole worker: jobs and live plans, over one pool of solver processes."""

import asyncio

from haulage.core.tasks import running
from haulage.log.producer import Producer
from haulage.worker.jobs import JobWorker
from haulage.worker.live_plans import LivePlanWorker
from haulage.worker.pool import Pool


class Worker:
    def __init__(self, producer: Producer, warm_pool: Pool) -> None:
        self._jobs, self._live_plans = JobWorker(producer, warm_pool), LivePlanWorker(producer, warm_pool)

    @property
    def has_joined(self) -> bool:
        """Whether it is in both its groups, and so can be given work."""
        return self._jobs.has_joined and self._live_plans.has_joined

    async def run(self, draining: asyncio.Event) -> None:
        """Returns once `draining` is set and the running jobs have been handed over."""
        async with running(self._live_plans.run()):
            await self._jobs.run(draining)
