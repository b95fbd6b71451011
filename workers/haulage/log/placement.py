"""Picks the partition for a new job."""

import asyncio
import random
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from haulage.log.envelopes import PLACED_HEADER
from haulage.log.interface import Log, LogUnavailableError
from haulage.log.topics import JOB_REQUESTS

PLACED = {PLACED_HEADER: "1"}


class Placement:
    """The least busy partition of the least busy worker, so that no worker idles beside a queue."""

    def __init__(self, log: Log, unfinished_by_partition: Callable[[], Counter[int]]) -> None:
        self._log, self._unfinished = log, unfinished_by_partition
        self._shares: list[list[int]] = []
        self._being_sent: Counter[int] = Counter()

    @property
    def worker_count(self) -> int:
        return max(1, len(self._shares))

    async def run(self) -> None:
        while True:
            with suppress(LogUnavailableError):
                self._shares = [share for share in await self._log.shares(JOB_REQUESTS) if share]
            await asyncio.sleep(1)

    @contextmanager
    def partition(self) -> Iterator[int]:
        """The job counts against its partition during the block, by whose end it should be known."""
        load = self._unfinished() + self._being_sent
        count = self._log.partition_count(JOB_REQUESTS)
        shares = self._shares or [list(range(count))]
        # Chance breaks ties, or several front ends would all pick the same one.
        share = min(shares, key=lambda share: (sum(load[partition] for partition in share), random.random()))
        chosen = min(share, key=lambda partition: (load[partition], random.random()))
        self._being_sent[chosen] += 1
        try:
            yield chosen
        finally:
            self._being_sent[chosen] -= 1
