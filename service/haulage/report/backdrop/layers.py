"""The shapes and names around a plan, cut down to what a page can hold and draw."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import shapely

from haulage.report.backdrop.coasts import Box, coast_layers
from haulage.report.backdrop.sea import sea_within
from haulage.report.backdrop.sources import MapSources
from haulage.report.backdrop.streets import Streets
from haulage.report.maps import Point, Projection

OSM_CREDIT = "© OpenStreetMap contributors"

# From the bottom up.
_DRAWN = (
    "built",
    "green",
    "coastline",
    "water",
    "stream",
    "river",
    "building",
    "path",
    "rail",
    "lane",
    "street",
    "through",
    "main",
    "motorway",
)
# On a large map, the later ones find no room.
_BY_WORTH = (
    "coastline",
    "motorway",
    "main",
    "water",
    "river",
    "through",
    "street",
    "rail",
    "green",
    "built",
    "lane",
    "building",
    "stream",
    "path",
)
_NAMED_STREETS, _PLACES = (
    ("main", "through", "street", "motorway", "lane"),
    ("city", "town", "village", "hamlet"),
)
_MOST_POINTS, _MOST_READ, _MOST_NAMES = 250_000, 2_000_000, 6000
# How far around the plan each reaches, in spans of the plan.
_STREET_MARGIN, _COAST_MARGIN = 0.9, 8
_STEPS_IN_A_SPAN, _TOWN_KM = 20_000, 60


def backdrop(
    projection: Projection,
    points: Sequence[Point],
    sources: MapSources,
    on_roads: bool,
    coast_margin: float = _COAST_MARGIN,
) -> dict[str, Any]:
    """For backdrop.js."""
    cutter = _Cutter(projection, points)
    streets = Streets(sources.extract, sources.announce) if sources.extract else None
    near = streets and _overlap(cutter.around(_STREET_MARGIN), streets.box)
    # Beside a town's own shores, the coarse ones would only look wrong.
    has_coasts = not near or cutter.span > _TOWN_KM
    far = cutter.around(coast_margin)
    layers = [cutter.layer(kind, shapes, far, 12) for kind, shapes in coast_layers(far)] if has_coasts else []
    names: list[list[Any]] = []
    if streets and near:
        layers += _street_layers(streets, near, cutter)
        names = list(islice(_names(streets, near, cutter, {each["kind"] for each in layers}), _MOST_NAMES))
    credits = [OSM_CREDIT] * bool(near or on_roads or sources.tiles) + [
        "Coasts and borders: GSHHG"
    ] * has_coasts
    credits += [f"Tiles: {sources.tile_origin.partition('//')[2]}"] * bool(sources.tiles)
    return {
        "step": cutter.step,
        "layers": [each for each in layers if each["shapes"]],
        "names": names,
        "hasStreets": bool(near),
        "edges": projection.km(np.reshape(near, (2, 2))).ravel().tolist()
        if near and not has_coasts
        else None,
        "tiles": sources.tiles and {"url": sources.tiles, **projection.for_tiles()},
        "credit": " · ".join(credits),
    }


class _Cutter:
    """Cuts shapes to a box, and makes each a list of whole steps east and north from the point before."""

    def __init__(self, projection: Projection, points: Sequence[Point]) -> None:
        self.projection, self._low, self._high = projection, np.min(points, axis=0), np.max(points, axis=0)
        self.span = float(max(1.0, *(self._high - self._low)))
        self.step = max(0.0005, self.span / _STEPS_IN_A_SPAN)

    def around(self, margin: float) -> Box:
        low, high = self._low - margin * self.span, self._high + margin * self.span
        return *self.projection.degrees(*low), *self.projection.degrees(*high)

    def in_km(self, shapes: Any, box: Box) -> Any:
        return shapely.transform(
            shapely.intersection(shapely.make_valid(shapes), shapely.box(*box)), self.projection.km
        )

    def layer(self, kind: str, shapes: Any, box: Box, leeway_steps: float) -> dict[str, Any]:
        return {
            "kind": kind,
            "shapes": _encoded(self.in_km(shapes, box), self.step, leeway_steps * self.step),
        }


def _street_layers(streets: Streets, box: Box, cutter: _Cutter) -> list[dict[str, Any]]:
    drawn, room = {}, _MOST_POINTS
    for kind in (each for each in _BY_WORTH if streets.size_within(each, box) <= _MOST_READ):
        shapes = streets.within(kind, box).shapes
        is_sea = kind == "coastline"
        layer = cutter.layer("sea" if is_sea else kind, sea_within(shapes, box) if is_sea else shapes, box, 2)
        if (size := sum(map(len, layer["shapes"])) // 2) <= room:
            drawn[kind], room = layer, room - size
    land = cutter.layer("land", np.array([shapely.box(*box)]), box, 0)
    return [land, *(drawn[kind] for kind in _DRAWN if kind in drawn)]


def _overlap(one: Box, other: Box) -> Box | None:
    west, south, east, north = (
        max(one[0], other[0]),
        max(one[1], other[1]),
        min(one[2], other[2]),
        min(one[3], other[3]),
    )
    return (west, south, east, north) if west < east and south < north else None


def _encoded(shapes: Any, step: float, tolerance: float) -> list[list[int]]:
    """Holes run the other way round, which is how a canvas knows them."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    areas, lines = (parts[shapely.get_dimensions(parts) == dimensions] for dimensions in (2, 1))
    areas = shapely.get_parts(shapely.simplify(areas, tolerance, preserve_topology=False))
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines
    outlines = np.concatenate(
        [shapely.get_rings(shapely.orient_polygons(areas)), shapely.simplify(lines, tolerance)]
    )
    points, owners = shapely.get_coordinates(outlines, return_index=True)
    pieces = np.split(np.rint(points / step).astype(np.int64), np.flatnonzero(np.diff(owners)) + 1)
    return [np.diff(piece, axis=0, prepend=0).ravel().tolist() for piece in pieces if len(piece) > 1]


def _names(streets: Streets, box: Box, cutter: _Cutter, drawn: set[str]) -> Iterator[list[Any]]:
    """The kind, name, place, direction and length of each. The first get their pick of the room."""
    for kind in _PLACES:
        shapes, names = streets.within(kind, box)
        places = cutter.projection.km(shapely.get_coordinates(shapes)).round(4).tolist()
        yield from ([kind, name, *place, 0, 0] for place, name in zip(places, names, strict=True) if name)
    for kind in (each for each in _NAMED_STREETS if each in drawn):
        shapes, names = streets.within(kind, box)
        yield from _street_names(cutter.in_km(shapes, box), names, kind, cutter.span)


def _street_names(shapes: Any, names: Sequence[str], kind: str, span: float) -> list[list[Any]]:
    """On each straight stretch of a street, with its direction and length. The longest come first."""
    pieces = defaultdict(list)
    for shape, name in zip(shapes, names, strict=True):
        if name and shapely.get_type_id(shape) == shapely.GeometryType.LINESTRING and not shape.is_empty:
            pieces[name].append(shape)
    found = []
    for name, lines in pieces.items():
        for line in shapely.get_parts(
            shapely.simplify(shapely.line_merge(shapely.multilinestrings(lines)), 0.008)
        ):
            points = shapely.get_coordinates(line)
            for (x, y), (east, north) in zip(points.tolist(), np.diff(points, axis=0).tolist(), strict=False):
                if (length := math.hypot(east, north)) > max(0.04, span / 300):
                    place = x + east / 2, y + north / 2, math.atan(north / (east or 1e-9)), length
                    found.append([kind, name, *(round(value, 4) for value in place)])
    return sorted(found, key=lambda each: -each[-1])
