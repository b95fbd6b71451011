"""What one tenant may ask of a front end."""

import math
import time
from collections.abc import Callable, Mapping

import grpc

from haulage.api.errors import ApiError
from haulage.jobs.fairness import has_room
from haulage.ops.settings import Settings

_BACKLOG_RETRY_SECONDS = 2
_BURST_SECONDS = 10  # a quiet tenant saves up the events of this long
_EXHAUSTED = grpc.StatusCode.RESOURCE_EXHAUSTED


def check_backlog(settings: Settings, tenant: str, unfinished: Mapping[str, int]) -> None:
    if unfinished.get(tenant, 0) >= (own := settings.limit_of(tenant, "tenant_backlog")):
        message = f"your backlog is at its limit of {own:,g} unfinished jobs"
    elif not has_room(unfinished, tenant, settings.max_backlog):
        message = f"the backlog is at its limit of {settings.max_backlog:,} unfinished jobs"
    else:
        return
    raise ApiError(_EXHAUSTED, "BACKLOG_FULL", message, retry_seconds=_BACKLOG_RETRY_SECONDS)


def check_open_plans(settings: Settings, tenant: str, open_plans: int) -> None:
    if open_plans >= (limit := settings.limit_of(tenant, "tenant_open_plans")):
        message = f"you are at your limit of {limit:,g} open live plans; close one first"
        raise ApiError(_EXHAUSTED, "TOO_MANY_OPEN_PLANS", message)


class EventRates:
    """A call may overdraw its tenant's balance, so that none is too large ever to pass."""

    def __init__(self, settings: Settings, clock: Callable[[], float] = time.monotonic) -> None:
        self._settings, self._clock = settings, clock
        self._even_at: dict[str, float] = {}  # when each tenant's balance was or will be zero

    def spend(self, tenant: str, events: int) -> None:
        rate, now = self._settings.limit_of(tenant, "tenant_event_rate"), self._clock()
        even_at = max(self._even_at.get(tenant, -math.inf), now - _BURST_SECONDS)
        if even_at > now:
            wait = even_at - now
            message = f"you are past your limit of {rate:,g} events a second; wait {math.ceil(wait):,} s"
            raise ApiError(_EXHAUSTED, "TOO_MANY_EVENTS", message, retry_seconds=wait)
        self._even_at[tenant] = even_at + events / rate
