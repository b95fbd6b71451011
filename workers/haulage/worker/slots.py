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


@dataclass(eq=False)
class Ticket:
    memory_bytes: int  # to set aside, for a job that is known to need much
    is_granted: asyncio.Event = field(default_factory=asyncio.Event)


@dataclass
class _Lane:
    running: Counter[str] = field(default_factory=Counter)
    waiting: dict[str, dict[Ticket, None]] = field(default_factory=dict)  # both in the order of their turns


class Slots:
    """Short jobs have slots of their own, so that no number of long ones holds them up."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._count = settings, settings.solver_count * settings.jobs_per_solver
        self._short, self._long = _Lane(), _Lane()
        self._free_bytes = settings.spare_memory_bytes

    @contextmanager
    def ticket(self, tenant: str, time_limit: float, memory_bytes: int = 0) -> Iterator[Ticket]:
        """Once it is granted, the job may run until the block ends."""
        lane = self._short if time_limit <= SHORT_JOB_SECONDS else self._long
        ticket = Ticket(min(memory_bytes, self._settings.spare_memory_bytes))
        lane.waiting.setdefault(tenant, {})[ticket] = None
        self._admit()
        try:
            yield ticket
        finally:
            if ticket.is_granted.is_set():
                lane.running -= Counter([tenant])
                self._free_bytes += ticket.memory_bytes
            else:
                del lane.waiting[tenant][ticket]
                if not lane.waiting[tenant]:
                    del lane.waiting[tenant]
            self._admit()

    def _admit(self) -> None:
        for lane in (self._short, self._long):
            while ready := self._next_tickets(lane):
                tenant = min(ready, key=lambda tenant: lane.running[tenant])
                ticket, tickets = ready[tenant], lane.waiting.pop(tenant)
                del tickets[ticket]
                if tickets:
                    lane.waiting[tenant] = tickets
                lane.running[tenant] += 1
                self._free_bytes -= ticket.memory_bytes
                ticket.is_granted.set()

    def _next_tickets(self, lane: _Lane) -> dict[str, Ticket]:
        """For each tenant that may start a job, its first for which there is memory."""
        firsts = {
            tenant: next((each for each in tickets if each.memory_bytes <= self._free_bytes), None)
            for tenant, tickets in lane.waiting.items()
            if self._may_start(lane, tenant)
        }
        return {tenant: ticket for tenant, ticket in firsts.items() if ticket}

    def _may_start(self, lane: _Lane, tenant: str) -> bool:
        running = self._short.running[tenant] + self._long.running[tenant]
        return (
            running < self._settings.limit_of(tenant, "tenant_running_jobs")
            and has_room(lane.running, tenant, self._count)
            and lane.running.total() < _MOST_OVERBOOKING * self._count
        )
