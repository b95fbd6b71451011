"""Times and diagnostics, to and from protobuf."""

import math
import time
from collections.abc import Iterable
from typing import TypeVar

from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from haulage.core.diagnostics import Diagnostic
from haulage.v1 import common_pb2

MessageT = TypeVar("MessageT", bound=Message)

# Timestamps cover the years 1 to 9999, and a message with any other cannot be written as JSON.
FIRST_SECOND, LAST_SECOND = -62_135_596_800, 253_402_300_799


def seconds(value: Duration | Timestamp, origin: float = 0.0) -> float:
    return (value.seconds - origin) + value.nanos / 1e9


def set_seconds(target: Duration | Timestamp, value: float, origin: float = 0.0) -> None:
    """To the microsecond, which hides the noise of sums. `origin` is a whole number."""
    whole, micros = divmod(round(value * 1e6), 1_000_000)
    target.seconds, target.nanos = min(int(origin) + whole, LAST_SECOND), micros * 1000


def duration(value: float) -> Duration:
    """To the nanosecond, with a sign, for values that a user gave."""
    message = Duration()
    message.FromNanoseconds(round(math.copysign(min(abs(value), LAST_SECOND), value) * 1e9))
    return message


def timestamp(unix_time: float) -> Timestamp:
    message = Timestamp()
    set_seconds(message, max(unix_time, FIRST_SECOND))
    return message


def diagnostics_to_proto(diagnostics: Iterable[Diagnostic]) -> list[common_pb2.Diagnostic]:
    return [
        common_pb2.Diagnostic(reason=d.reason, field=d.field, id=d.id, message=d.message) for d in diagnostics
    ]


def diagnostics_from_proto(messages: Iterable[common_pb2.Diagnostic]) -> list[Diagnostic]:
    return [Diagnostic(m.reason, m.field, m.message, m.id) for m in messages]


def now() -> Timestamp:
    return timestamp(time.time())


def clone(message: MessageT) -> MessageT:
    """A copy that does not keep the memory of the message's parent alive."""
    copy = type(message)()
    copy.CopyFrom(message)
    return copy


def without(message: MessageT, *names: str) -> MessageT:
    """A copy that lacks some fields, which may be large, and are never copied."""
    return type(message)(
        **{field.name: value for field, value in message.ListFields() if field.name not in names}
    )
