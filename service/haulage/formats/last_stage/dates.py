"""Moves a day's routing problem to a later date."""

from collections.abc import Iterator
from datetime import timedelta

from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from haulage.core.diagnostics import refuse
from haulage.formats.tables.clock import has_date, local_time
from haulage.v1 import routing_pb2 as pb


def postpone(problem: pb.RoutingProblem, days: int) -> None:
    """Times of day stay as they are, also when the clocks change. So do times without a date."""
    for moment in filter(has_date, _moments(problem)) if days else ():
        try:
            moment.FromDatetime(local_time(moment, problem.time_zone) + timedelta(days))
        except (OverflowError, ValueError):
            refuse("BAD_OPTION", "--date", "puts the last delivery day after the year 9999")


def _moments(message: Message) -> Iterator[Timestamp]:
    if isinstance(message, Timestamp):
        yield message
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:
            for each in [value] if isinstance(value, Message) else value:
                yield from _moments(each)
