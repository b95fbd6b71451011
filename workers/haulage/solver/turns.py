"""Lets few live plans improve at a time, so that however many are busy, an event is answered at once."""

import threading
from itertools import chain, islice, zip_longest

from haulage.solver.channel import Channel

_SEARCHES_AT_ONCE = 2


class Turns:
    """Tenants take turns, and so do each tenant's plans."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._queues: dict[str, list[Channel]] = {}

    def is_up(self, tenant: str, channel: Channel) -> bool:
        """Joins the queue if need be. The channel is woken when its turn comes."""
        with self._lock:
            if channel not in (queue := self._queues.setdefault(tenant, [])):
                queue.append(channel)
            return channel in self._up()

    def leave(self, tenant: str, channel: Channel) -> None:
        with self._lock:
            if channel not in (queue := self._queues.get(tenant, [])):
                return
            has_had_turn = channel in self._up()
            queue.remove(channel)
            if has_had_turn or not queue:
                del self._queues[tenant]
            if queue:
                self._queues[tenant] = queue  # at the back, if it has had its turn
            for queued in self._up():
                queued.inbox.put(None)

    def _up(self) -> list[Channel]:
        in_turn = filter(None, chain.from_iterable(zip_longest(*self._queues.values())))
        return list(islice(in_turn, _SEARCHES_AT_ONCE))
