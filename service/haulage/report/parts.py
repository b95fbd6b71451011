"""Parts of a report as JSON, for a page that draws them itself."""

import json
from dataclasses import fields

from plotly.io.json import to_json_plotly

from haulage.formats.plans.result import Result
from haulage.report.backdrop.layers import backdrop
from haulage.report.backdrop.sources import MapSources
from haulage.report.content import content
from haulage.report.routing.layout import lay_out


def panels_json(result: Result) -> bytes:
    """The headline, the verdicts, and each chart and table."""
    found = content(result, None)
    found["panels"] = [
        {"kind": panel.kind} | {each.name: getattr(panel, each.name) for each in fields(panel)}
        for panel in found["panels"]
    ]
    # Plotly's encoder writes infinity as null, where the standard one writes what no browser reads.
    return str(to_json_plotly(found)).encode()


def map_json(result: Result, sources: MapSources) -> bytes:
    """Where to draw a routing problem's places, and what lies beneath them. It needs no plan.

    `points` has the places that lack coordinates, if a matrix says how far apart they are.
    """
    problem = result.problem.routing
    layout = lay_out(problem, [])
    on_roads = any(vehicle.road_profile for vehicle in problem.vehicles)
    projection, points = layout.projection, layout.points
    found = {
        "centre": projection and projection._asdict(),
        "backdrop": projection and backdrop(projection, list(points.values()), sources, on_roads),
        "points": points if problem.matrices and not layout.is_to_scale else {},
    }
    return json.dumps(found, separators=(",", ":")).encode()
