"""The advice on a wave, as rows."""

from collections import defaultdict
from collections.abc import Collection

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.formats.plans.days import TimeText
from haulage.formats.plans.summary import listed
from haulage.formats.plans.tables import Rows
from haulage.v1.live_pb2 import WaveOrder, WavePlan
from haulage.v1.routing_pb2 import Route, Visit

_ADVICE = ("hold", "leave", "must leave")
MOST_NAMED, _MOST_ROWS = 40, 15


def leaving_rows(wave: WavePlan, when: TimeText) -> Rows:
    """A route has its vehicle's whole day, of which only a part may leave now."""
    leaving = {each.order_id for each in wave.orders if not each.held}
    yield "vehicle", "start", "count", "orders"
    for route in wave.routes:
        ids = list(dict.fromkeys(visit.order_id for visit in route.visits if visit.order_id in leaving))
        yield route.vehicle_id, when(_trip_start(route, leaving)), len(ids), listed(ids, MOST_NAMED)


def advice_rows(wave: WavePlan) -> Rows:
    """Orders that are as sure share a row, the least sure first. Many rows become tenths."""
    groups = _grouped(wave, 1)
    if len(groups) > _MOST_ROWS:
        groups = _grouped(wave, 10)
    yield "advice", "sure", "count", "orders"
    for (advice, sure), ids in groups.items():
        yield advice, sure, len(ids), listed(sorted(ids), MOST_NAMED)


def order_rows(wave: WavePlan) -> Rows:
    yield "order", "advice", "confidence", "vehicle", "why"
    for each in wave.orders:
        yield each.order_id, _advice(each), round(each.confidence, 4), each.vehicle_id, ""
    for left in wave.unassigned_orders:
        yield left.order_id, "unassigned", None, "", left.message


def _grouped(wave: WavePlan, step: int) -> dict[tuple[str, str], list[str]]:
    groups = defaultdict[tuple[str, str], list[str]](list)
    for each in sorted(wave.orders, key=lambda each: (_ADVICE.index(_advice(each)), each.confidence)):
        least = round(100 * each.confidence) // step * step
        sure = f"{least}%" if step == 1 or least == 100 else f"{least}-{least + step - 1}%"
        groups[_advice(each), "" if each.must_leave else sure].append(each.order_id)
    return groups


def _advice(order: WaveOrder) -> str:
    return "hold" if order.held else "must leave" if order.must_leave else "leave"


def _trip_start(route: Route, leaving: Collection[str]) -> Timestamp:
    start = route.start_time
    for visit in route.visits:
        if visit.order_id in leaving:
            break
        if visit.kind == Visit.KIND_RELOAD:
            start = visit.start_time
    return start
