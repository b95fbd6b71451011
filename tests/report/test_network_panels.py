"""The map, charts and tables of a network plan."""

import plotly.graph_objects as go
import pytest

from haulage.formats.plans.network.totals import Totals
from haulage.report.content import content
from haulage.report.figures import PALETTE
from haulage.report.network.site_map import territory_colours
from haulage.report.parts import panels_json
from tests.report import results
from tests.report.networks import quarter
from tests.report.results import HOSTILE


def panels(result):
    return {panel.title: panel for panel in content(result, None)["panels"]}


def markers(site_map):
    """Each site's role and colour, by its name."""
    found = {}
    for trace in site_map.figure["data"]:
        for at, text in enumerate(trace.get("hovertext", ())):
            colour = trace["marker"]["color"]
            found[text.partition("<br>")[0]] = (
                trace["name"],
                colour if isinstance(colour, str) else colour[at],
            )
    return found


def test_the_map_tells_sites_apart_and_gives_customers_the_colour_of_their_source():
    site_map = panels(quarter())["Sites and territories"]
    drawn = markers(site_map)
    roles = {name: role for name, (role, _) in drawn.items()}
    assert roles == {
        **{"Plant": "Source", "Kassel": "Open", "Lille": "Open"},
        **{"Dijon": "Left shut", "Paris": "Customer", "Berlin": "Short"},
    }
    assert drawn["Paris"][1] == drawn["Lille"][1] != drawn["Kassel"][1]
    assert {"Trunk lane", "Delivery"} < {trace.get("name") for trace in site_map.figure["data"]}
    assert {"land", "border"} < {layer["kind"] for layer in site_map.backdrop["layers"]}


def test_neighbours_differ_in_colour_when_there_are_more_territories_than_colours():
    row = [*range(0, 200, 20), 1, 21, 181]
    colours = territory_colours({str(x): (x, 0) for x in row})
    assert set(colours.values()) == set(PALETTE)
    assert all(colours[str(x)] != colours[str(x - 1)] for x in row[10:])


def test_a_crowd_on_a_plane_keeps_its_names_and_loses_its_lanes():
    result = results.large_network(hubs=4, shops=1600)
    found = panels(result)
    site_map = found["Sites and territories"]
    assert site_map.backdrop is None
    assert "1,600 lanes to customers are too many" in site_map.note
    assert sorted(site_map.figure["data"][-1]["text"]) == ["hub0", "hub1", "hub2", "hub3"]
    assert len(found["Customers"].rows) == 100
    assert "100 of 1,600" in found["Customers"].note
    assert len(panels_json(result)) < 300_000


def test_lanes_are_summed_over_periods_and_kept_apart_by_mode():
    lanes = panels(quarter())["Cost by lane"]
    assert lanes.rows[0] == ["Lille", "Berlin", "road", "740", "15", "", "€120", "€8"]
    assert [row[2:5] for row in lanes.rows if row[:2] == ["Plant", "Lille"]] == [
        ["rail", "280", "45"],
        ["road", "280", "10"],
    ]
    assert lanes.is_numeric[-2:] == [True, True]


def test_demand_that_is_not_met_does_not_make_a_customer_look_cheap():
    totals = Totals(quarter().plan.network)
    berlin = totals.sites["berlin"]
    assert totals.unit_cost_to_serve(berlin) == pytest.approx(berlin.demand.cost_to_serve / 25)


def test_the_service_curve_passes_through_the_share_that_the_evaluator_found():
    totals = Totals(quarter().plan.network)
    near = sum(quantity for km, quantity in totals.last_legs(totals.customers) if km <= 300)
    assert near / totals.demand == pytest.approx(totals.plan.service_levels[0].share)


def test_production_stock_and_open_sites_are_drawn_by_period():
    found = panels(quarter())
    first = {
        title: found[f"{title} over time"].views[0][1]["data"][0]
        for title in ("Production", "Stock", "Open sites")
    }
    assert (first["Production"]["y"], first["Stock"]["y"]) == ([45, 40, 0], [15, 25, 0])
    assert first["Open sites"]["z"] == [[1, 0, 0], [0, 1, 1]]


def test_every_figure_meets_plotlys_schema():
    charts = [panel for panel in panels(quarter(min_share=0.9)).values() if panel.kind == "chart"]
    assert all(go.Figure(figure).data for chart in charts for _, figure in chart.views)


def test_the_map_has_coasts_and_all_names_stay_text(open_report):
    page = open_report(quarter(HOSTILE, currency="<a href=x>€</a>"))
    assert f"{HOSTILE}Lille ({HOSTILE}large, from {HOSTILE}Feb)" in page.locator(".statement").inner_text()
    assert page.locator(".bartext").first.text_content().startswith("<a href=x>€</a>425")
    assert page.locator("a, img").count() == 0
    pixels = "new Uint32Array(c.getContext('2d').getImageData(0, 0, c.width, c.height).data.buffer)"
    assert page.locator(".sitemap canvas").evaluate(f"(c) => new Set({pixels}).size") > 2
