"""Gives a problem the places of past orders. Travel to them is estimated, so it needs no road server."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from haulage.routing.model import Location, Matrix, Period, Problem, Vehicle
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import Forecast
from haulage.wire.routing import location_from_proto
from haulage.wire.values import clone

Cells = NDArray[np.float64]

_MOST_PLACES = 1200  # beyond those of the known orders; the table of distances grows with their square
_MARK = "\0 place "


class ForecastPlaces:
    def __init__(self, forecast: Forecast, whole: Problem) -> None:
        self._whole, self._given = whole, {each.id: each for each in forecast.locations}
        self._by_coordinates = {(each.lat_lng, each.point): each for each in reversed(whole.locations)}
        self._admitted: dict[str, Location] = {}  # by the forecast's id

    def admit(self, orders: Iterable[routing_pb2.Order]) -> None:
        """As many of their places as there is room for."""
        for order in orders:
            if len(self._admitted) >= _MOST_PLACES:
                return
            for id in filter(None, (order.pickup.location_id, order.delivery.location_id)):
                if id not in self._admitted:
                    self._admitted[id] = self._place(id)

    def relocated(self, order: routing_pb2.Order) -> routing_pb2.Order | None:
        """A copy with the ids that its places have in the problem, if they were admitted."""
        order = clone(order)
        for stop in (each for each in (order.pickup, order.delivery) if each.location_id):
            if stop.location_id not in self._admitted:
                return None
            stop.location_id = self._admitted[stop.location_id].id
        return order

    def added_to(self, problem: Problem, fleet: Sequence[Vehicle]) -> Problem:
        new = list({each.id: each for each in self._admitted.values() if each.id.startswith(_MARK)}.values())
        if not (new and problem.matrices):
            return problem.with_locations(new)
        # Its matrices are copied, so the places that nothing uses any more are left behind.
        used = {each.id for each in self._admitted.values()}
        used.update(
            stop.location_id for each in problem.orders for stop in (each.pickup, each.delivery) if stop
        )
        used.update(depot.location_id for depot in problem.depots)
        for vehicle in (*fleet, *problem.vehicles):
            used.update(
                (vehicle.start_location_id, vehicle.end_location_id or "", *vehicle.reload_location_ids)
            )
        rows = [row for row, each in enumerate(problem.locations) if each.id in used]
        locations = (*(problem.locations[row] for row in rows), *new)
        straight = _straight_lines(locations)
        matrices = tuple(_widened(matrix, rows, straight) for matrix in problem.matrices)
        return problem.changed(locations=locations, matrices=matrices)

    def _place(self, id: str) -> Location:
        """A customer may have moved, or a table's row have the id of another in an earlier file."""
        index = self._whole.location_index.get(id)
        own = None if index is None else self._whole.locations[index]
        past = location_from_proto(self._given[id]) if id in self._given else Location(id)
        if own and not ((past.lat_lng or past.point) and (own.lat_lng or own.point)):
            return own
        if own == past:
            return past
        return self._by_coordinates.setdefault((past.lat_lng, past.point), replace(past, id=_MARK + id))


def _straight_lines(locations: Sequence[Location]) -> Cells:
    """In any one unit. A place without coordinates is as far from each other as most are."""
    points = np.array([each.lat_lng or each.point or (np.nan, np.nan) for each in locations], np.float64)
    if any(each.lat_lng for each in locations):
        lat, lng = np.radians(points).T
        points = np.column_stack([np.cos(lat) * np.cos(lng), np.cos(lat) * np.sin(lng), np.sin(lat)])
    lines: Cells = np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in points.T))
    return np.where(np.isnan(lines), np.nanmean(lines), lines)


def _widened(matrix: Matrix, rows: list[int], straight: Cells) -> Matrix:
    def widen(cells: Cells) -> Cells:
        """A new leg takes as much for its straight line as the known ones do on the whole."""
        known, lines = cells[np.ix_(rows, rows)], straight[: len(rows), : len(rows)]
        is_telling = np.isfinite(known) & (lines > 0)
        wide = straight * (known[is_telling].sum() / lines[is_telling].sum() if is_telling.any() else 0.0)
        wide[: len(rows), : len(rows)] = known
        return wide

    return replace(
        matrix,
        distance_km=widen(matrix.distance_km),
        duration_seconds=None if matrix.duration_seconds is None else widen(matrix.duration_seconds),
        periods=tuple(Period(start, widen(cells)) for start, cells in matrix.periods),
        cost=None if matrix.cost is None else widen(matrix.cost),
    )
