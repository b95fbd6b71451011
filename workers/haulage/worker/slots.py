"""Which of a worker's jobs may run."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from haulage.jobs.fairness import has_room
from haulage.ops.settings import Settings

SHORT_JOB_SECONDS = 10
_MOST_OVERBOOKING = 2  # times the slots, when tenants take their shares of slots that are full

Ticket = asyncio.Future[None]


@dataclass
class _Lane:
    running: Counter[str] = field(default_factory=Counter)
    waiting: dict[str, dict[Ticket, None]] = field(default_factory=dict)  # both in the order of their turns


class Slots:
    """Short jobs have slots of their own, so that no number of long ones holds them up."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._count = settings, settings.solver_count * settings.jobs_per_solver
        self._short, self._long = _Lane(), _Lane()

    @contextmanager
    def ticket(self, tenant: str, time_limit: float) -> Iterator[Ticket]:
        """It is done once the job may run, which it then may until the block ends."""
        lane = self._short if time_limit <= SHORT_JOB_SECONDS else self._long
        ticket = asyncio.get_running_loop().create_future()
        lane.waiting.setdefault(tenant, {})[ticket] = None
        self._admit()
        try:
            yield ticket
        finally:
            if ticket.done():
                lane.running -= Counter([tenant])
            else:
                del lane.waiting[tenant][ticket]
                if not lane.waiting[tenant]:
                    del lane.waiting[tenant]
            self._admit()

    def _admit(self) -> None:
        for lane in (self._short, self._long):
            while tenants := [tenant for tenant in lane.waiting if self._may_start(lane, tenant)]:
                tenant = min(tenants, key=lambda tenant: lane.running[tenant])
                tickets = lane.waiting.pop(tenant)
                (first := next(iter(tickets))).set_result(None)
                del tickets[first]
                lane.running[tenant] += 1
                if tickets:
                    lane.waiting[tenant] = tickets

    def _may_start(self, lane: _Lane, tenant: str) -> bool:
        running = self._short.running[tenant] + self._long.running[tenant]
        return (
            running < self._settings.limit_of(tenant, "tenant_running_jobs")
            and has_room(lane.running, tenant, self._count)
            and lane.running.total() < _MOST_OVERBOOKING * self._count
        )
