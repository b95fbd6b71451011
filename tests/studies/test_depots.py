"""Studies of a routing problem that chooses its depots."""

import pytest

from haulage.formats.inputs import Input
from haulage.formats.plans.study_words import answer
from haulage.formats.plans.summary import saving
from haulage.formats.study_options import add_scenarios
from haulage.jobs.studies.checks import check_job
from haulage.jobs.studies.outlines import outcome_of_run
from haulage.jobs.studies.runs import run_spec, variants
from haulage.jobs.studies.table import StudyTable
from haulage.ops.settings import Settings
from haulage.roads.osrm import Roads
from haulage.v1.jobs_pb2 import Job
from haulage.v1.routing_pb2 import Depot
from haulage.v1.studies_pb2 import SiteDifference
from haulage.wire.json import to_dict
from haulage.worker.study_sharing import run_with_better_plan
from tests.report.results import priced, routes, two_depots
from tests.support.problems import cross, spec

PROBLEM = to_dict(two_depots().routing)
WEST = Depot(location_id="west", open_cost=100, capacity={"kg": 8})
EAST = Depot(location_id="east", open_cost=30)


@pytest.mark.parametrize(
    ("row", "west", "limits"),
    [
        ("depots,west,,closed", {"status": "STATUS_CLOSED"}, (0, 0)),
        (",west,,open", {"status": "STATUS_OPEN"}, (0, 0)),
        (",west,Rent,+10%", {"open_cost": 100 * 1.1}, (0, 0)),
        ("depots,west,capacity:kg,5", {"capacity": {"kg": 5}}, (0, 0)),
        (",,max_open,1", {}, (0, 1)),
        ("settings,,min_open_depots,2", {}, (2, 0)),
    ],
)
def test_a_scenario_changes_a_depot_or_a_limit(tmp_path, row, west, limits):
    (file := tmp_path / "what-if.csv").write_text(f"scenario,table,id,column,change\ns,{row}")
    add_scenarios(loaded := Input(spec(PROBLEM)), tmp_path, file, None)
    check_job(loaded.spec, Settings())
    problem = run_spec(loaded.spec, variants(loaded.spec)[-1], 0).problem.routing
    expected = Depot(**{"location_id": "west", "open_cost": 100, "capacity": {"kg": 8}} | west)
    assert list(problem.depots) == [expected, EAST]
    assert (problem.min_open_depots, problem.max_open_depots) == limits


def test_a_depot_that_is_removed_does_not_become_free(varied):
    problem = varied(PROBLEM, {"field": "depots", "where": {"ids": ["east"]}, "remove": True})
    assert (list(problem.depots), [each.id for each in problem.vehicles]) == ([WEST], ["west-1"])


def test_the_lists_reach_depots(varied):
    lists = {"open_counts": [1], "closed_site_ids": ["east"], "vehicle_counts": [2], "capacity_factors": [2]}
    problem = varied(PROBLEM, **lists)
    assert (problem.min_open_depots, problem.max_open_depots) == (1, 1)
    assert (problem.depots[0].capacity["kg"], problem.depots[1].status) == (16, Depot.STATUS_CLOSED)
    assert [each.id for each in problem.vehicles] == ["west-1", "west-2", "east-1", "east-2"]


def test_a_count_must_be_possible(refused):
    assert [each.reason for each in refused(PROBLEM, open_counts=[3])] == ["OUT_OF_RANGE"]
    assert "no depots" in refused(cross(), open_counts=[1])[0].message


def test_rows_name_their_open_depots_and_how_they_differ():
    request = spec(PROBLEM)
    request.study.closed_site_ids.append("east")
    table = StudyTable(request, None)
    for number, vehicle in enumerate(["east-1", "west-1"]):
        job = Job(plan=priced(two_depots(), routes(**{vehicle: ["a", "b"]})))
        table.add(number, outcome_of_run(outcome_of_run(job)))
    row = table.result().rows[1]
    assert (row.figures.open_sites, row.comparison.cost_differences["opening"]) == (["west"], 70)
    assert [(each.site_id, each.kind) for each in row.comparison.sites] == [
        ("west", SiteDifference.KIND_OPENED),
        ("east", SiteDifference.KIND_CLOSED),
    ]


def table_of(problem, *plans):
    """Of the problem as given, and with east closed."""
    request = spec(to_dict(problem.routing))
    request.study.closed_site_ids.append("east")
    table = StudyTable(request, None)
    for number, plan in enumerate(plans):
        table.add(number, outcome_of_run(Job(plan=priced(problem, plan))))
    return request, table


def test_skipping_an_optional_order_is_not_serving_less():
    problem = two_depots()
    problem.routing.orders[1].skip_cost = 1
    result = table_of(problem, routes(**{"west-1": ["a", "b"]}), routes(**{"west-1": ["a"]}))[1].result()
    assert (result.rows[1].rank, result.rows[1].comparison.serves_less) == (1, False)
    assert 'serves all demand is "east closed"' in dict(answer(result))["Answer"]


def test_a_baseline_takes_the_better_plan_of_a_variant():
    problem, roads = two_depots(), Roads(Settings())
    request, table = table_of(problem, routes(**{"east-1": ["b"]}), routes(**{"west-1": ["a", "b"]}))
    assert run_with_better_plan(request, table, 1, roads) is None
    run = run_with_better_plan(request, table, 0, roads)
    table.improve(0, outcome_of_run(Job(id="shared", plan=priced(problem, run.starting_plan))))
    baseline, variant = table.result().rows
    assert (baseline.best_job_id, baseline.finished_runs, baseline.unserved) == ("shared", 1, 0)
    assert (variant.comparison.cost_difference, variant.comparison.site_count) == (0, 0)


def test_a_plan_is_not_blamed_for_work_that_the_new_one_leaves_too():
    some, whole = (priced(two_depots(), routes(**{"west-1": ids})) for ids in (["a"], ["a", "b"]))
    assert "undone" not in saving(some, some)
    assert "leaves work undone" in saving(whole, some)
