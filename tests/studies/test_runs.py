"""What a study takes from its spec, and keeps of a run."""

import pytest
from google.protobuf.json_format import ParseDict

from haulage.jobs.studies.checks import check_job
from haulage.jobs.studies.runs import run_spec, variants
from haulage.jobs.studies.shortfalls import shortfall_cause
from haulage.jobs.studies.starts import with_start
from haulage.ops.settings import Settings
from haulage.v1.network_pb2 import NetworkPlan
from tests.studies.problems import on_a_line
from tests.support.problems import spec


@pytest.mark.parametrize(
    ("lists", "starts"),
    [
        ({"closed_site_ids": ["east"]}, [True, True]),
        ({"methods": ["hybrid", "a-published-one"]}, [True, False]),
        (
            {
                "scenarios": [
                    {"name": "s", "changes": [{"field": "sites", "where": {"ids": ["east"]}, "remove": True}]}
                ]
            },
            [True, False],
        ),
    ],
)
def test_the_default_method_starts_from_a_plan_that_it_can_read(lists, starts):
    request = spec(on_a_line())
    ParseDict(lists, request.study)
    request.starting_plan.network.flows.add(from_site_id="east", to_site_id="b", quantity=1)
    runs = [with_start(run_spec(request, variant, 0), request) for variant in variants(request)]
    assert [run.HasField("starting_plan") for run in runs] == starts


def test_the_warnings_of_reading_reach_the_job():
    request = spec(on_a_line())
    request.study.seed_count = 2
    request.warnings.add(reason="MIXED_UNITS", field="sites.csv", message="was converted")
    assert check_job(request, Settings()).warnings[0].reason == "MIXED_UNITS"


@pytest.mark.parametrize(
    ("shortfalls", "words"),
    [
        ([], ""),
        ([("", 5, "SITE_CAPACITY MAX_OPEN")], "sites are full and no more sites may open"),
        (
            [("may", 1, "NO_LANE"), ("june", 9, "SUPPLY"), ("july", 1, "")],
            "mostly in june: supply is used up",
        ),
        ([("may", 2, ""), ("june", 3, ""), ("july", 2, "")], "in 3 periods, worst in june"),
    ],
)
def test_unmet_demand_has_a_period_and_a_cause(shortfalls, words):
    plan = NetworkPlan()
    for period, quantity, reasons in shortfalls:
        bottlenecks = [{"reason": reason} for reason in reasons.split()]
        plan.shortfalls.add(period_id=period, quantity=quantity, bottlenecks=bottlenecks)
    assert shortfall_cause(plan) == words
