"""What each kind of result puts on its page."""

import html
import json
import math
import re

import plotly.graph_objects as go
import pytest

from haulage.formats.plans.result import Result
from haulage.report.page import render_report
from haulage.report.panels import MOST_ROWS, table
from haulage.v1.jobs_pb2 import Job
from tests.report import results


def body(result):
    """Without the scripts at its end."""
    return render_report(result).partition("</main>")[0]


def titles(page):
    return re.findall(r"<h2.*?>(.*?)</h2>", page)


def words(page):
    return " ".join(html.unescape(re.sub(r"<script.*?</script>|<.*?>", " ", page)).split())


def figures(page):
    for text in re.findall(r'<script type="application/json">(.*?)</script>', page):
        data = json.loads(text, parse_constant=pytest.fail)
        yield from data if isinstance(data, list) else [data["figure"]]


def test_a_solved_day():
    page = body(results.day())
    assert titles(page) == [
        "Warnings about the input",
        *("Routes", "Timeline", "Unassigned orders", "Load through the day", "Fullest load against capacity"),
        *("Cost by item", "Cost against time", "Vehicles", "Visits", "Drivers&#39; sheets"),
    ]
    assert "This plan saves 26.06 (12.6%) against your plan" in words(page)
    assert "This plan leaves required orders unassigned" in words(page)
    assert "heavy TOO_LARGE" in words(page)


def test_a_network():
    page = body(results.network())
    assert titles(page) == [
        *("The plan", "Sites and territories", "Cost by item", "Cost by site", "Sites", "Cost by lane"),
        *("Cost to serve", "Distance and service", "Customers", "Shortfalls", "Flows between stages"),
        *("Utilisation of open sites", "Utilisation of vehicles", "Utilisation of lanes", "Cargo"),
    ]
    assert "kiosk rice 20" in words(page)


def test_a_network_without_coordinates_or_flows_has_no_pictures_of_them():
    result = results.network()
    for site in result.problem.network.sites:
        site.ClearField("lat_lng")
    result.plan.network.Clear()
    result.plan.network.SetInParent()
    assert titles(body(results.evaluated(result.problem, result.plan))) == [
        "The plan",
        "Customers",
        "Shortfalls",
    ]


def test_the_best_variant_of_a_study_is_the_cheapest_that_serves_all():
    page = body(results.study())
    assert "Best cost 120 Best variant demand x1, east closed" in words(page)
    assert "Your plan costs 150 Best saves 30" in words(page)
    assert "crashed" in words(page)


def test_a_live_plan_tells_how_far_each_vehicle_has_got():
    text = words(body(results.live_day()))
    assert "live plan after 5 events" in text
    assert "first 1 done of 2 stops" in text
    assert "under way" in text
    assert re.search(r"second 1 done of 1 stop · \S+ km · lost", text)


def test_broken_limits_come_first():
    page = body(results.evaluated(results.day_problem(), results.routes(second=["heavy"])))
    assert titles(page)[0] == "Limits broken"
    assert "This plan breaks hard limits" in words(page)


def test_a_failed_job_says_why():
    assert "The job failed: out of memory" in words(body(Result(Job(failure={"message": "out of memory"}))))


def test_a_plan_over_a_pair_that_cannot_be_driven_is_still_drawn():
    problem = results.without_coordinates(results.day(), keep_distances=True).problem
    problem.routing.matrices[0].distance_km[1] = math.inf  # from the depot to `near`
    page = body(results.evaluated(problem, results.routes(second=["near"])))
    assert titles(page)[:2] == ["Limits broken", "Routes"]
    assert list(figures(page))


@pytest.mark.parametrize("make", [results.day, results.live_day, results.network, results.study])
def test_every_figure_meets_plotlys_schema(make):
    """A browser ignores a misspelt attribute without a word."""
    drawn = [go.Figure(figure) for figure in figures(body(make()))]
    assert drawn
    assert all(figure.data for figure in drawn)


def test_a_long_table_says_that_it_is_cut():
    [cut] = table("Rows", [("count", "unused"), *((at, None) for at in range(MOST_ROWS + 1))])
    assert (cut.heading, len(cut.rows)) == (["Count"], MOST_ROWS)
    assert "1,000 of 1,001 rows" in cut.note
