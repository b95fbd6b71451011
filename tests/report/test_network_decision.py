"""What the top of a network's report, and the terminal, say."""

import pytest

from haulage.cli.show import show
from haulage.formats.plans.money import money, rounded_money
from haulage.formats.plans.network.decision import decision, key_figures, percent
from haulage.formats.plans.network.totals import Totals, when_open
from haulage.report.content import content
from haulage.v1.jobs_pb2 import STOP_REASON_OPTIMAL
from haulage.v1.network_pb2 import SiteUse
from tests.report import results
from tests.report.networks import quarter


def said(result):
    return dict(decision(result, Totals(result.plan.network), most_named=10))


def test_the_decision_names_what_opens_when_and_how_large():
    assert said(quarter()) == {
        "Sites": "2 of 3 candidates are open in some period, at most 1 at a time: 1 new and 1 existing."
        " With 1 other site, that makes 3 open sites.",
        "Open": "1 new site: Lille (large, from Feb).",
        "Close later": "1 existing site: Kassel closes in Feb, at €7 for closing.",
        "Leave shut": "1 candidate: Dijon.",
        "Also ship from": "Plant.",
        "Cost": "€872 in all over 3 periods, or €10.26 for each unit delivered."
        " The largest item is transport, at 49%.",
        "Demand": "5 of 90 units are not delivered, at 1 of 2 customers.",
        "Service": "55.5% of demand is served within 300 km on average over all periods, which meets"
        " the target of 50%. The worst period is Jan, at 33.3%, and the share is under the target in 1 of"
        " 3 periods.",
        "CO2": "The plan causes 2.2 t of CO2.",
        "Certainty": "This is the best plan found. It is not known how much a better one could save.",
    }


@pytest.mark.parametrize(
    ("job", "text"),
    [
        (
            {"stop_reason": STOP_REASON_OPTIMAL},
            "Proven optimal: with these inputs, no plan that serves as much",
        ),
        (
            {"progress": {"lower_bound": 861.239, "gap": 0.01234}},
            "Within 1.3% of the best possible: no plan that serves as much costs under €861.23.",
        ),
        ({"progress": {"lower_bound": 0, "gap": 1}}, "This is the best plan found."),
        ({"stop_reason": STOP_REASON_OPTIMAL, "min_share": 0.9}, "The plan breaks 1 hard limit"),
    ],
)
def test_no_more_is_claimed_than_is_proven(job, text):
    assert said(quarter(**job))["Certainty"].startswith(text)


def test_a_movable_site_is_placed_by_coordinates_and_by_its_nearest_customer():
    result = quarter()
    result.plan.network.openings.add(site_id="lille", lat_lng={"latitude": 50.6, "longitude": 3.1})
    assert said(result)["Place"] == (
        "Lille (large, from Feb) at 50.600° N, 3.100° E, 196 km from Paris, the nearest customer."
    )


@pytest.mark.parametrize(
    ("is_open", "text"),
    [
        ("1111", ""),
        ("0000", ""),
        ("1100", "through b"),
        ("0110", "from b through c"),
        ("1011", "in a and from c"),
    ],
)
def test_spells_of_being_open(is_open, text):
    periods = [{"period_id": id, "open": flag == "1"} for id, flag in zip("abcd", is_open, strict=True)]
    assert when_open(SiteUse(periods=periods)) == text


def test_broken_limits_and_warnings_follow_the_decision_and_the_search_comes_last():
    warning = {"reason": "UNUSED", "field": "lanes.csv", "message": "the column toll was not read"}
    page = content(quarter(min_share=0.9, warnings=[warning], trace=[{"best_cost": 872}]), None)
    titles = [panel.title for panel in page["panels"]]
    assert titles[:4] == [
        "The decision",
        "Limits broken",
        "Warnings about the input",
        "Sites and territories",
    ]
    assert titles[-1] == "Cost against time"
    assert any("1 warning" in text for _, text in page["verdicts"])


def test_closing_and_reopening_a_site_is_not_called_keeping_it():
    result = quarter()
    result.plan.network.sites[1].periods[2].open = True
    lines = said(result)
    assert lines["Close and reopen"].startswith("1 existing site: Kassel closes in Feb and reopens in Mar")
    assert "Keep open" not in lines


def test_warnings_that_may_change_the_plan_come_first_and_the_rest_are_folded():
    notes = {"reason": "UNKNOWN_COLUMN", "message": "left out as notes: 'Remarks'"}
    costs = [{"reason": "BLANK_COST", "message": f"lane {at} is free"} for at in range(7)]
    panels = content(quarter(warnings=[notes, *costs]), None)["panels"]
    (table,) = (panel for panel in panels if panel.title == "Warnings about the input")
    assert (table.folded_from, table.fold_label) == (5, "3 more warnings")
    assert "Remarks" in str(table.rows[-1])


def test_the_key_figures():
    result = quarter(progress={"lower_bound": 870, "gap": 0.00229})
    assert dict(key_figures(result, Totals(result.plan.network))) == {
        "cost": "€872",
        "candidates open": "2 of 3",
        "demand met": "94.4%",
        "within 300 km, on average": "55.5%",
        "CO2": "2.2 t",
        "gap to the best possible": "at most 0.23%",
    }


def test_without_a_service_level_the_mean_distance_stands_in_if_every_length_is_known():
    result = quarter()
    result.plan.network.ClearField("service_levels")
    assert said(result)["Service"] == "A unit's last lane to the customer is 394 km long on average."
    for lane in result.plan.network.lanes:
        if lane.to_site_id == "berlin":
            lane.ClearField("distance_km")
    assert "Service" not in said(result)


def test_nearly_all_never_reads_as_all():
    assert [percent(share) for share in (0.99996, 1, 0.29)] == ["99.9%", "100%", "29%"]


@pytest.mark.parametrize(
    ("amount", "currency", "full", "rounded"),
    [
        (15_248_770.74, "EUR", "€15,248,771", "€15.2M"),
        (999_999_999, "$", "$999,999,999", "$1.00bn"),
        (999_600, "", "999,600", "999,600"),
        (-12.5, "CHF", "-CHF 12.50", "-CHF 12.50"),
        (0.0042, "zł", "zł 0.0042", "zł 0.0042"),
        (-1e-12, "", "0", "0"),
    ],
)
def test_money(amount, currency, full, rounded):
    assert (money(amount, currency), rounded_money(amount, currency)) == (full, rounded)


def test_the_terminal_leads_with_the_decision_and_shows_each_period(capsys):
    show(quarter(min_share=0.9))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[1] == "Open: 1 new site: Lille (large, from Feb)."
    assert {"period open sites produced stock unmet", "Feb 2 40 25", "holding 40", "closing 7"} < set(lines)
    assert any(line.startswith("SERVICE_LEVEL") for line in lines)


def test_the_terminal_stays_short_for_a_large_network(capsys):
    show(results.large_network(hubs=60, shops=300))
    assert len(capsys.readouterr().out.splitlines()) < 30
