"""A study's table and its outputs, from plans that are priced in this process."""

import pytest
from google.protobuf.json_format import ParseDict

from haulage.formats.plans.study_tables import comparison_rows, study_sheets
from haulage.formats.plans.study_words import answer
from haulage.jobs.assessment import assess
from haulage.jobs.specs import check_spec
from haulage.jobs.studies.outlines import outcome_of_run
from haulage.jobs.studies.runs import run_spec
from haulage.jobs.studies.table import StudyTable
from haulage.ops.settings import Settings
from haulage.report.study import study_headline, study_panels
from haulage.v1.jobs_pb2 import JOB_STATE_SUCCEEDED, Job
from haulage.v1.studies_pb2 import SiteDifference
from tests.studies.problems import on_a_line
from tests.support.problems import spec

BOTH, WEST = ["west>a", "east>b"], ["west>a", "west>b"]


def ran(request, flows):
    lanes = [dict(zip(("from_site_id", "to_site_id"), each.split(">"), strict=True)) for each in flows]
    ParseDict({"network": {"flows": [lane | {"quantity": 1} for lane in lanes]}}, request.starting_plan)
    checked = check_spec(request, Settings())
    return Job(id="study~0", state=JOB_STATE_SUCCEEDED, plan=assess(checked.problem, checked.starting_plan))


def studied(plans, problem=None, current=None, **lists):
    """The runs end in reverse, so that the baseline comes last."""
    request = spec(problem or on_a_line(currency="EUR", service_levels=[{"within_km": 20}]))
    plan = ran(spec(on_a_line()), current).plan if current else None
    ParseDict(lists, request.study)
    table = StudyTable(request, plan)
    for number, flows in reversed(list(enumerate(plans))):
        outcome = outcome_of_run(ran(run_spec(request, table.variants[number // table.seeds], 0), flows))
        assert outcome_of_run(outcome) == outcome  # as it is when another worker passes it on
        table.add(number, outcome)
    return table.result()


def test_a_row_tells_how_it_differs_from_the_baseline():
    study = studied([WEST, BOTH, WEST, WEST], closed_site_ids=["east"], seed_count=2)
    baseline, row = study.rows
    comparison = row.comparison
    assert (baseline.HasField("comparison"), baseline.rank, row.rank) == (False, 1, 2)
    assert (comparison.cost_difference, comparison.cost_differences) == (
        30,
        {"transport": 80, "opening": -50},
    )
    assert [(each.site_id, each.kind) for each in comparison.sites] == [("east", SiteDifference.KIND_CLOSED)]
    assert [(each.old_source, each.new_source, each.quantity) for each in comparison.moves] == [
        ("east", "west", 1)
    ]
    assert (row.figures.mean_distance_km, row.figures.service_levels[0].share) == (50, 0.5)
    assert dict(answer(study))["east closed"].startswith("It costs €30 (25.0%) more than the baseline.")
    assert [name for name, _ in study_sheets(study)] == ["study", "costs", "sites", "moves"]


@pytest.mark.parametrize(
    ("problem", "lists"),
    [
        (on_a_line(), {"closed_site_ids": ["east"]}),
        (on_a_line(unmet_cost=1), {"closed_site_ids": ["east"]}),
        (on_a_line(), {"demand_factors": [1, 0]}),
    ],
)
def test_a_row_that_serves_nothing_is_never_the_best(problem, lists):
    study = studied([BOTH, []], problem, current=WEST, **lists)
    baseline, row = study.rows
    assert row.best_cost < baseline.best_cost
    assert (row.rank, row.comparison.serves_less, row.HasField("saving")) == (2, True, False)
    assert study_headline(study)[0] == ("best cost", "120")
    heading, _, cells = comparison_rows(study)
    assert dict(zip(heading, cells, strict=True))["note"]


def test_no_variant_is_called_best_if_none_serves_all():
    study = studied([["west>a"], []], closed_site_ids=["east"])
    assert "best cost" not in dict(study_headline(study))
    assert dict(answer(study))["Answer"].startswith('No variant serves all demand. "baseline" comes closest')


def test_an_infeasible_row_says_why_and_has_no_cost():
    _, row = studied([BOTH, BOTH], closed_site_ids=["east"]).rows
    assert (row.HasField("best_cost"), row.HasField("comparison"), row.rank) == (False, False, 0)
    assert "east" in row.violation


def test_the_curve_marks_the_cheapest_count_that_serves_all():
    study = studied([[], WEST, BOTH], open_counts=[0, 1, 2])
    cost, service, *_ = study_panels(study)
    total = cost.views[0][1]["data"][-1]
    assert (total["x"], total["y"], total["marker"]["symbol"]) == ([1, 2], [150, 120], ["circle", "star"])
    assert [each["text"] for each in cost.views[0][1]["layout"]["annotations"]] == ["leaves 2 unserved"]
    assert [trace["y"] for trace in service.views[0][1]["data"]] == [[50, 10], [0.5, 1]]
