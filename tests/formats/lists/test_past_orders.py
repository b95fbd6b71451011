"""Last month's export, read for today's plan."""

import json
from dataclasses import replace
from datetime import date

import pytest

from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError
from haulage.formats.forecast.files import left_for_the_problem, read_forecast
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.tables.clock import format_time
from haulage.v1.routing_pb2 import RoutingProblem
from tests.support.problems import EXAMPLES

ZONE = "Europe/Amsterdam"
PLAN = RoutingProblem(
    time_zone=ZONE,
    locations=[
        {"id": "1", "lat_lng": {"latitude": 52, "longitude": 5}},
        {"id": "Bakery", "lat_lng": {"latitude": 52.1, "longitude": 5.1}},
    ],
    vehicles=[{"id": "van", "start_location_id": "1", "capacity": {"kg": 100}, "skills": ["Cold"]}],
)


@pytest.fixture
def past(tmp_path):
    def past(text, name="past.csv", **flags):
        (path := tmp_path / name).write_text(text)
        found = read_forecast(path, PLAN, date(2030, 1, 1), Adjustments(**flags), findings := Findings())
        past.warnings = [each.reason for each in findings.warnings]
        return found

    return past


def times(found):
    """When the only order came in, and when its window opens."""
    [only] = found.forecast.past_orders
    opens = format_time(only.order.delivery.time_windows[0].start_time, ZONE)[:16]
    return format_time(only.create_time, ZONE)[:16] if only.HasField("create_time") else None, opens


@pytest.mark.parametrize(
    "heading", ["Ordered", "order time", "Created", "created_at", "Placed", "Order date", "Received at"]
)
def test_the_usual_headings_say_when_an_order_came_in(past, heading):
    found = past(f"Customer,{heading},Window\nBakery,2029-07-20 09:15,10:00-12:00\n")
    assert times(found) == ("2029-07-20 09:15", "2029-07-20 10:00")
    assert not past.warnings


@pytest.mark.parametrize(
    ("headings", "cells", "came_in", "opens"),
    [
        ("Date,Order time", "20/07/2029,9:15", "2029-07-20 09:15", "2029-07-20 10:00"),
        ("Order date,Order time", "20 Jul 2029,9:15 AM", "2029-07-20 09:15", "2029-07-20 10:00"),
        ("Created", "2029-07-20T07:15:00Z", "2029-07-20 09:15", "2029-07-20 10:00"),
        ("Created", "2029-07-20 08:15:00 +0100", "2029-07-20 09:15", "2029-07-20 10:00"),
        ("Created", "1879226100", "2029-07-20 09:15", "2029-07-20 10:00"),
        ("Created", "47319.385417", "2029-07-20 09:15", "2029-07-20 10:00"),
        ("Created", "2029-03-24 17:00", "2029-03-24 17:00", "2029-03-25 10:00"),  # into summer time
        ("Delivery date,Created", "2029-07-23,2029-07-20 09:15", "2029-07-20 09:15", "2029-07-23 10:00"),
        ("Delivery date,Created", "2029-07-20,17:00", "2029-07-19 17:00", "2029-07-20 10:00"),
        ("Order date", "2029-07-20", None, "2029-07-20 10:00"),
        ("Ordered", "12", None, "2030-01-01 10:00"),
    ],
)
def test_a_window_falls_on_its_rows_day_in_the_plans_zone(past, headings, cells, came_in, opens):
    found = past(f"Customer,{headings},Window\nBakery,{cells},10:00-12:00\n")
    assert times(found) == (came_in, opens)
    assert not found.lacks_days


def test_a_window_may_have_its_own_date(past):
    found = past("id,Ordered,earliest,latest\nBakery,9:15,2029-07-20 10:00,2029-07-20 12:00\n")
    assert times(found) == ("2029-07-20 09:15", "2029-07-20 10:00")
    assert past("id,Ordered\nBakery,9:15\n").lacks_days


def test_an_order_without_a_date_among_dated_ones_makes_no_day_of_its_own(past):
    found = past("id,Ordered,Bestelldatum\nBakery,9:15,2029-07-20\nBakery,9:30,\n")
    assert [each.HasField("create_time") for each in found.forecast.past_orders] == [True, False]
    assert not found.lacks_days


def test_doubtful_dates_are_taken_for_days_in_a_row(past):
    found = past("id,Ordered\nBakery,03/01/2029 9:00\nBakery,03/02/2029 9:00\n")
    assert format_time(found.forecast.past_orders[1].create_time, ZONE) == "2029-03-02 09:00:00"
    assert past.warnings == ["GUESSED_UNIT"]


def test_ids_repeat_and_only_coordinates_make_a_depot(past):
    found = past("id,lat,lng\nYard,52,5\n1,52.2,5\n1,52.3,5\n1,52.2,5\n").forecast
    assert [each.order.delivery.location_id for each in found.past_orders] == ["1", "1 (2)", "1"]
    assert [each.lat_lng.latitude for each in found.locations] == [52.2, 52.3]
    assert not past.warnings


def test_a_shipments_name_may_come_back(past):
    rows = "A,52.2,5,pickup,S1\nB,52.3,5,delivery,S1\n"
    orders = past(f"id,lat,lng,type,shipment\n{rows * 2}").forecast.past_orders
    assert [(each.order.pickup.location_id, each.order.delivery.location_id) for each in orders] == [
        ("A", "B")
    ] * 2


def test_the_plans_places_need_no_coordinates(past):
    [only] = past("Order No.,Customer\nSO-1,1\nSO-2,Bakery\n").forecast.past_orders
    assert only.order.delivery.location_id == "Bakery"
    with pytest.raises(
        InvalidInputError, match=r"row 3, column Customer \('Cafe'\): is not one of the plan's"
    ):
        past("Order No.,Customer\nSO-1,Bakery\nSO-2,Cafe\n")


def test_orders_are_fitted_to_the_fleet_and_the_flags(past):
    text = (
        "id,Weight (t),Pallets,load:m3,skills,Priority,Phone,Am\nBakery,0.02,1,2,cold,1,555,2029-07-20 9:00\n"
    )
    [only] = past(text, service_minutes=4, column=["Am=order_time"]).forecast.past_orders
    assert (dict(only.order.load), only.order.required_skills) == ({"kg": 20}, ["Cold"])
    assert only.order.delivery.service_duration.seconds == 240
    assert only.HasField("create_time")
    assert not only.order.attributes
    assert past.warnings == ["NO_CAPACITY"] * 2


def test_a_bad_cell_is_refused_only_where_it_would_be_today(past):
    text = "id,Ordered,kg\nBakery,2029-07-20 9:00,1\nBakery,soon,2\n"
    assert [each.HasField("create_time") for each in past(text).forecast.past_orders] == [True, False]
    assert past.warnings == ["UNHEEDED_CELLS"]
    with pytest.raises(InvalidInputError, match="row 3, column Ordered"):
        past(text, column=["Ordered=order_time"])
    with pytest.raises(InvalidInputError, match="row 3, column kg"):
        past(text.replace(",2\n", ",two\n"))


@pytest.mark.parametrize(
    ("field", "cell"),
    [
        ("past_orders[0].order.load['kg']", "past.csv, row 3, column Weight (kg)"),
        ("past_orders[0].create_time", "past.csv, row 3, column Placed"),
        ("locations[0].lat_lng.latitude", "past.csv, row 3, column lat"),
        ("past_orders", "past.csv"),
    ],
)
def test_the_servers_errors_name_the_cell(past, field, cell):
    found = past("id,lat,lng,Weight (kg),Placed\ndepot,52,5,,\nA,52.2,5,1,9:00\n")
    assert found.locate(Diagnostic("", field, "")).field == cell


def test_json_is_a_forecast_or_a_request(past):
    text = json.dumps({"pastOrders": [{"order": {"delivery": {"location_id": "Bakery"}}}]})
    assert len(past(text, "past.json").forecast.past_orders) == 1
    found = past((EXAMPLES / "four-stops.json").read_text(), "past.json")
    assert len(found.forecast.past_orders) == len(found.forecast.locations) == 4
    assert found.locate(Diagnostic("", "locations[0]", "")).field == "past.json, problem.routing.locations[1]"


def test_the_problem_is_spared_the_options_that_are_for_the_forecast(tmp_path):
    (today := tmp_path / "today.csv").write_text("id,Bis,Am\nA,1,2\n")
    (earlier := tmp_path / "past.csv").write_text("id,Bis,Am,Tag\nA,1,2,3\n")
    flags = Adjustments(
        column=["Bis=window_end", "Am=order_time", "Tag=ignore", "Typo=id"], encoding="cp1250"
    )
    assert left_for_the_problem(flags, today, earlier) == replace(flags, column=["Bis=window_end", "Typo=id"])
