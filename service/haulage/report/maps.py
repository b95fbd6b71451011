"""Places on a plane, in kilometres."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from haulage.core.earth import EARTH_RADIUS_KM
from haulage.report.figures import INK, MUTED, Trace, figure, label
from haulage.report.panels import Figure
from haulage.v1.network_pb2 import SiteUse
from haulage.v1.routing_pb2 import Location

Point = tuple[float, float]
_Named = tuple[str, Point]

_HEIGHT = 600
_EDGE = 85.0511288  # the latitude at which the world becomes a square
_MOST_NAMES = 80
_HALO = ", ".join(["0 0 3px white"] * 6)  # dense enough to read a name over a crowd of dots
_SIDES = {"middle right": (1, 0), "middle left": (-1, 0), "top center": (0, 1), "bottom center": (0, -1)}


class _Box(NamedTuple):
    """In pixels, about its centre."""

    x: float
    y: float
    half_width: float
    half_height: float

    def overlaps(self, other: "_Box") -> bool:
        return (
            abs(self.x - other.x) < self.half_width + other.half_width
            and abs(self.y - other.y) < self.half_height + other.half_height
        )


class Projection(NamedTuple):
    """Web Mercator, as tiles have it, in kilometres that are true at the latitude in the middle."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, places: Iterable[Location | SiteUse]) -> Self:
        latitudes, longitudes = np.array(
            [(each.lat_lng.latitude, each.lat_lng.longitude) for each in places]
        ).T
        # Their mean direction, so that a plan across the date line stays in one piece.
        meridian = np.angle(np.exp(1j * np.radians(longitudes)).sum(), deg=True)
        middle = np.clip((latitudes.min() + latitudes.max()) / 2, -_EDGE, _EDGE)
        return cls(float(meridian), float(middle))

    def km(self, degrees: NDArray[np.float64]) -> NDArray[np.float64]:
        """From rows of longitude and latitude. A longitude may run past 180."""
        east, north = (
            np.radians(degrees[:, 0] - self.longitude),
            _stretched(degrees[:, 1]) - _stretched(self.latitude),
        )
        return np.asarray(self._radius * np.column_stack([east, north]))

    def points(self, degrees: Sequence[tuple[float, float]]) -> list[Point]:
        """Each on the near side of the date line."""
        rows = np.array(degrees).reshape(-1, 2)
        rows[:, 0] -= 360 * np.rint((rows[:, 0] - self.longitude) / 360)
        return [(x, y) for x, y in self.km(rows).round(4).tolist()]

    def degrees(self, x: float, y: float) -> tuple[float, float]:
        north = np.clip(y / self._radius + _stretched(self.latitude), -math.pi, math.pi)
        return self.longitude + min(max(math.degrees(x / self._radius), -200), 200), math.degrees(
            math.atan(math.sinh(north))
        )

    def for_tiles(self) -> dict[str, float]:
        """The north-west corner of the tile that holds the whole world, and its side."""
        ((west, north),) = self.km(np.array([[-180, _EDGE]])).tolist()
        return {"west": west, "north": north, "side": math.tau * self._radius}

    @property
    def _radius(self) -> float:
        return EARTH_RADIUS_KM * math.cos(math.radians(self.latitude))


def _stretched(latitude: Any) -> Any:
    return np.arcsinh(np.tan(np.radians(np.clip(latitude, -_EDGE, _EDGE))))


def project(places: Mapping[str, Location | SiteUse]) -> dict[str, Point] | None:
    """None unless all have coordinates of one kind."""
    kinds = {place.WhichOneof("coordinates") for place in places.values()}
    if kinds == {"point"}:
        return {id: (place.point.x_km, place.point.y_km) for id, place in places.items()}
    if kinds != {"lat_lng"}:
        return None
    degrees = [(place.lat_lng.longitude, place.lat_lng.latitude) for place in places.values()]
    return dict(zip(places, Projection.around(places.values()).points(degrees), strict=True))


def names(places: Mapping[str, Point]) -> Trace:
    """Those that have room beside their place, the earlier first. A crowded map has none."""
    named = list(places.items()) if len(places) <= _MOST_NAMES else []
    dots = _dots(named, _HEIGHT)
    return _text(_with_room(named, dots, list(dots)), 20, size=11, color=INK)


def ranked_names(major: Sequence[_Named], minor: Sequence[_Named], height: int) -> list[Trace]:
    """The major names may cover minor places if they must. The minor ones get the room that is left."""
    dots = _dots([*major, *minor], height)
    is_crowded = len(dots) > _MOST_NAMES
    taken, others = dots[: len(major)], [] if is_crowded else dots[len(major) :]
    first = _with_room(major[:_MOST_NAMES], dots, taken, others, letter=8)
    second = [] if is_crowded else _with_room(minor, others, taken + others, letter=5.5, gap=8)
    return [
        _text(second, 11, size=10, color=MUTED),
        _text(first, 20, size=13, color=INK, weight=700, shadow=_HALO),
    ]


def _text(placed: Sequence[tuple[_Named, str]], clearance: int, **font: object) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": [x for (_, (x, _)), _ in placed],
        "y": [y for (_, (_, y)), _ in placed],
        "marker": {"size": clearance, "opacity": 0},  # keeps the text clear of the place's own marker
        "text": [label(name) for (name, _), _ in placed],
        "textposition": [side for _, side in placed],
        "textfont": {"shadow": "0 0 3px white, 0 0 3px white", **font},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _dots(places: Sequence[_Named], height: int) -> list[_Box]:
    """Estimated for the whole map on a wide screen."""
    if not places:
        return []
    xs, ys = zip(*(point for _, point in places), strict=True)
    across = (max(xs) - min(xs)) * height / (1.6 * _HEIGHT)
    km_per_pixel = max(across, max(ys) - min(ys)) / (0.85 * height) or 1
    return [_Box(x / km_per_pixel, y / km_per_pixel, 7, 7) for x, y in zip(xs, ys, strict=True)]


def _with_room(
    places: Sequence[_Named],
    dots: Sequence[_Box],
    taken: list[_Box],
    better_clear: Sequence[_Box] = (),
    letter: float = 7,
    gap: float = 11,
) -> list[tuple[_Named, str]]:
    """Each name that has a free side, which is added to what is taken."""
    placed = []
    for place, dot in zip(places, dots, strict=False):
        half_width = letter / 2 * len(label(place[0]))
        boxes = {
            side: _Box(dot.x + east * (half_width + gap), dot.y + north * (gap + 6), half_width, 6)
            for side, (east, north) in _SIDES.items()
        }
        if free := [side for side, box in boxes.items() if not any(map(box.overlaps, taken))]:
            side = min(free, key=lambda side: sum(map(boxes[side].overlaps, better_clear)))
            taken.append(boxes[side])
            placed.append((place, side))
    return placed


def map_figure(traces: Iterable[Trace], height: int = _HEIGHT, **layout: object) -> Figure:
    """It has no margins, so that the player can turn kilometres into pixels from the axes' ranges alone."""
    drawn = [trace for trace in traces if trace["x"]]
    return figure(
        drawn,
        height,
        x={"visible": False, "range": _padded([x for trace in drawn for x in trace["x"]])},
        y={
            "visible": False,
            "range": _padded([y for trace in drawn for y in trace["y"]]),
            "scaleanchor": "x",
        },
        margin={"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "top", "itemsizing": "constant"},
        showlegend=True,
        dragmode="pan",
        **layout,
    )


def _padded(values: Iterable[float | None]) -> list[float]:
    known = [value for value in values if value is not None] or [0.0]
    low, high = min(known), max(known)
    margin = 0.08 * (high - low) or 0.01
    return [low - margin, high + 1.3 * margin]
