"""The plans that previews have shown. A search runs by the clock, so a second one may not find the same."""

from collections import deque
from collections.abc import Iterable
from hashlib import sha256

from haulage.v1.live_pb2 import Event
from haulage.wire.problems import Plan
from haulage.wire.values import without

_KEPT = 16


class ShownPlans:
    """Each is true only of the latest revision."""

    def __init__(self) -> None:
        self._plans: deque[tuple[bytes, Plan]] = deque(maxlen=_KEPT)

    def keep(self, events: Iterable[Event], plan: Plan) -> None:
        self._plans.append((_digest(events), plan))

    def find(self, events: Iterable[Event]) -> Plan | None:
        return dict(self._plans).get(_digest(events)) if self._plans else None

    def clear(self) -> None:
        self._plans.clear()


def _digest(events: Iterable[Event]) -> bytes:
    """Without their ids, which a client may make up anew for each call."""
    digest = sha256()
    for event in events:
        digest.update(sha256(without(event, "id").SerializeToString(deterministic=True)).digest())
    return digest.digest()
