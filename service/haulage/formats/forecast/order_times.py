"""When each past order came in, and the day on which its row's times of day fall."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.formats.routing.times import TIME_COLUMN, Times
from haulage.formats.routing.vocabulary.units import TIMES
from haulage.formats.tables.clock import is_time, is_unix_time, local_time
from haulage.formats.tables.columns import Table
from haulage.formats.tables.dates import DateOrder, iso_readings
from haulage.formats.tables.headings import Meaning
from haulage.v1.live_pb2 import PastOrder
from haulage.wire.values import timestamp

# Times of day are first read as on this day, on which no export falls, and then moved to their rows' days.
_NO_DAY, _LONGEST_DAY = date(2000, 1, 10), timedelta(days=30)
_DAY = timedelta(days=1)
_CAME_IN = "ordered|created|creation|create|placed|received|booked|booking|entered|submitted"


def _is_dated(text: str) -> bool:
    is_count_of_days = re.fullmatch("[45][0-9]{4}([.,][0-9]+)?", text)
    return bool(is_count_of_days or is_unix_time(text) or iso_readings(text)) or (
        is_time(text) and bool(re.match("[0-9]{4}[-/]", text))
    )


ORDER_TIMES = (
    Meaning(
        "order_date",
        extras="order on at",
        vague_forms=[f"order|{_CAME_IN} date|day", "bestelldatum|auftragsdatum"],
        fits=_is_dated,
    ),
    Meaning(
        "order_time",
        extras="order on at date time datetime timestamp local",
        units=TIMES,
        vague_forms=[_CAME_IN, "order datetime|timestamp", "timestamp", "bestellzeit|bestellt"],
        fits=lambda text: is_time(text) or _is_dated(text),
    ),
    Meaning(
        "delivery_date",
        extras="delivery visit service planned",
        vague_forms=["date|day|datum|lieferdatum"],
        fits=_is_dated,
    ),
)
COLUMNS = ("order_time", "order_date", "delivery_date")


class OrderTimes:
    def __init__(self, table: Table, zone_name: str, on_plane: bool) -> None:
        self._table, self._zone_name = table, zone_name or "UTC"
        self._order = _date_order(table)
        self.of_stops = Times([table], _NO_DAY, self._zone_name, on_plane, order=self._order)
        self._ordered = list(zip(self._moments("order_time"), self._moments("order_date"), strict=True))
        self._days = [each.date() if each and _has_day(each) else None for each in self._moments(COLUMNS[2])]
        self._has_days = any(self._days) or any(self._came_in(row)[0] for row in range(len(self._days)))
        self.lacks_days = False  # orders came in at times of day, on no days that the table names

    def put_on_its_day(self, past: PastOrder, rows: list[int], usual_day: date) -> None:
        """An order that came in after its windows had closed is for the next day."""
        dated = [each for each in map(self._local, _times_in(past)) if _has_day(each)]
        came_on, came_at = next(filter(any, map(self._came_in, rows)), (None, None))
        day = next(filter(None, (self._days[row] for row in rows)), min(dated).date() if dated else None)
        is_undated = bool(came_at and not (came_on or day))
        self.lacks_days |= is_undated and not self._has_days
        is_for_later = came_at is not None and self._closes_before(past, came_at, day)
        came_on = came_on or (day - _DAY * is_for_later if day else usual_day)
        day = day or came_on + _DAY * is_for_later
        for moment in _times_in(past):
            if not _has_day(local := self._local(moment)):
                moment.CopyFrom(timestamp((local + (day - _NO_DAY)).timestamp()))
        if came_at is not None and not (is_undated and self._has_days):  # or it would be a day of its own
            past.create_time.CopyFrom(timestamp(datetime.combine(came_on, came_at).timestamp()))

    def _closes_before(self, past: PastOrder, came_at: time, day: date | None) -> bool:
        stop = past.order.pickup if past.order.pickup.time_windows else past.order.delivery
        if not (stop.time_windows and stop.time_windows[-1].HasField("end_time")):
            return False
        end = self._local(stop.time_windows[-1].end_time)
        return end <= datetime.combine(day if day and _has_day(end) else _NO_DAY, came_at)

    def _came_in(self, row: int) -> tuple[date | None, time | None]:
        """A spreadsheet shows a date alone as midnight, which says nothing of the hour."""
        moments = list(filter(None, self._ordered[row]))
        days = (each.date() for each in moments if _has_day(each))
        times = (each.timetz() for each in moments if each.time() != time() or not _has_day(each))
        return next(days, None), next(times, None)

    def _moments(self, column: str) -> list[datetime | None]:
        """Each column has its own unit, since a system's stamps are not written as people's windows are."""
        times = Times([self._table], _NO_DAY, self._zone_name, False, re.compile(f"^{column}$"), self._order)
        moments = times.moments(self._table, column)
        return [None if each is None else self._local(timestamp(each)) for each in moments]

    def _local(self, moment: Timestamp) -> datetime:
        return local_time(moment, self._zone_name)


def _has_day(moment: datetime) -> bool:
    return not _NO_DAY - _DAY <= moment.date() < _NO_DAY + _LONGEST_DAY


def _times_in(past: PastOrder) -> Iterator[Timestamp]:
    order = past.order
    for window in (*order.pickup.time_windows, *order.delivery.time_windows):
        yield from (edge for _, edge in window.ListFields())
    if order.HasField("release_time"):
        yield order.release_time


def _date_order(table: Table) -> DateOrder:
    """Where no date shows what comes first, an export is more likely of days in a row than of months."""
    columns = [name for name in table.columns if name in COLUMNS or TIME_COLUMN.search(name)]
    cells = {text for name in columns for text in table.sample(name, None)}
    order = DateOrder(cells, None)
    if doubtful := sorted(text for text in cells if order.iso(text) is None):
        first = order.settle_by_span(doubtful)
        message = (
            f"its dates, such as {doubtful[0]!r}, were read with the {first} first, which keeps them closest "
            "together; if that is wrong, write them as 2030-01-31"
        )
        table.findings.warn("GUESSED_UNIT", table.source, message)
    return order
