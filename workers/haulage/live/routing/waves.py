"""The times at which a plan's vehicles are sent out, and which of those are still to come."""

import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from haulage.v1 import live_pb2
from haulage.wire.routing import Reader
from haulage.wire.values import set_seconds


class Wave(NamedTuple):
    time: float
    expected_orders: float | None = None


class Waves(NamedTuple):
    all: tuple[Wave, ...] = ()
    forecast: live_pb2.Forecast = live_pb2.Forecast()
    last_dispatch: float = -math.inf
    # When each order was let go. Its vehicle may be yet to come back for it.
    release_times: Mapping[str, float] = MappingProxyType({})

    def ahead(self, clock: float) -> tuple[Wave, ...]:
        """A dispatcher may be late, so the clock alone ends a wave only when the next one is nearer."""
        for index, wave in enumerate(self.all):
            following = self.all[index + 1].time if index + 1 < len(self.all) else math.inf
            if wave.time > self.last_dispatch and clock < (wave.time + following) / 2:
                return self.all[index:]
        return ()


def waves_from_proto(messages: Iterable[live_pb2.Wave], reader: Reader) -> tuple[Wave, ...]:
    """To the microsecond, as they are written back."""
    return tuple(
        Wave(
            round(reader.time(each.dispatch_time), 6),
            each.expected_orders if each.HasField("expected_orders") else None,
        )
        for each in messages
    )


def wave_to_proto(wave: Wave, origin: float) -> live_pb2.Wave:
    message = live_pb2.Wave(expected_orders=wave.expected_orders)
    set_seconds(message.dispatch_time, wave.time, origin)
    return message
