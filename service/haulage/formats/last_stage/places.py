"""Where the sites of a last stage are, and how far apart."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.formats.network.lengths import straight_lines
from haulage.formats.plans.summary import listed
from haulage.v1 import routing_pb2 as pb
from haulage.v1.network_pb2 import Site, SiteUse


def location_of(site: SiteUse) -> pb.Location:
    kind = site.WhichOneof("coordinates")
    return pb.Location(id=site.site_id, **({kind: getattr(site, kind)} if kind else {}))


def require_coordinates(ids: Collection[str], findings: Findings) -> None:
    """Of sites that have none."""
    if ids:
        message = (
            f"routes need a latitude and longitude, or x and y, for {listed([repr(id) for id in ids], 20)}"
        )
        findings.error("REQUIRED", "sites", message)


def offsets_from(sender: pb.Location, others: Iterable[pb.Location]) -> dict[str, complex]:
    """On a flat map around the sender, in any unit."""

    def offset(place: pb.Location) -> complex:
        if place.HasField("point"):
            return complex(place.point.x_km - sender.point.x_km, place.point.y_km - sender.point.y_km)
        here, there = sender.lat_lng, place.lat_lng
        east = (there.longitude - here.longitude + 180) % 360 - 180
        return complex(east * math.cos(math.radians(here.latitude)), there.latitude - here.latitude)

    return {place.id: offset(place) for place in others}


def winding_matrix(locations: Sequence[pb.Location], detour: float) -> pb.TravelMatrix:
    """Straight lines, made longer."""
    sites = [
        Site(point=each.point) if each.HasField("point") else Site(lat_lng=each.lat_lng) for each in locations
    ]
    numbers = np.arange(len(sites))
    km = detour * straight_lines(sites, numbers[:, None], numbers[None, :])
    return pb.TravelMatrix(distance_km=km.round(6).ravel().tolist())
