"""What the server gives the console: its files, and the parts of reports."""

import httpx
import pytest

from haulage.v1.jobs_pb2 import JobSpec
from tests.console.days import problem, two_shops


@pytest.mark.parametrize("path", ["/", "/console/main.js", "/console/report/base.css", "/console/plotly.js"])
def test_files_need_no_key_and_have_a_strict_policy(site, path):
    answer = httpx.get(site.http + path, trust_env=False).raise_for_status()
    policy = dict(each.split(" ", 1) for each in answer.headers["Content-Security-Policy"].split("; "))
    assert (policy["script-src"], policy["connect-src"]) == ("'self'", "'self'")
    assert (policy["default-src"], policy["frame-ancestors"]) == ("'none'", "'none'")
    again = httpx.get(site.http + path, headers={"If-None-Match": answer.headers["ETag"]}, trust_env=False)
    assert again.status_code == 304


@pytest.mark.parametrize("name", ["missing.js", "%2e%2e/pages.py", "report/report.html", "board"])
def test_only_the_consoles_own_files_are_served(http, name):
    assert http.get(f"/console/{name}").status_code == 404


def test_a_map_has_the_coast_around_the_places(http, client):
    given = problem()
    for place in given.routing.locations:
        x, y = place.point.x_km, place.point.y_km
        place.lat_lng.latitude, place.lat_lng.longitude = 52 + y / 100, 4.5 + x / 100
    job = client.solve(JobSpec(problem=given, options={"generation_limit": 1}))
    found = http.get(f"/v1/jobs/{job.id}:export?format=map").json()
    assert found["centre"] == pytest.approx({"latitude": 52.1, "longitude": 4.56}, abs=0.001)
    assert {"sea", "land"} <= {layer["kind"] for layer in found["backdrop"]["layers"]}


def test_a_network_has_panels_but_no_map(http, client):
    job = client.solve(two_shops())
    export = f"/v1/jobs/{job.id}:export"
    panels = http.get(export, params={"format": "panels"}).json()
    assert panels["headline"][0] == ["cost", f"{job.plan.cost:g}"]
    refused = http.get(export, params={"format": "map"})
    assert (refused.status_code, refused.json()["errors"][0]["reason"]) == (400, "WRONG_KIND")
