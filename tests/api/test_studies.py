"""Studies, through real processes on both logs."""

import statistics

import pytest
from google.protobuf.json_format import ParseDict

from haulage.client import Client, HaulageError
from haulage.v1 import jobs_pb2 as pb
from tests.support.problems import cross, scattered, spec, two_plants
from tests.support.processes import eventually


def study(request, **lists):
    ParseDict(lists, request.study)
    return request


def test_methods_are_compared_over_seeds(client):
    job = client.solve(
        study(spec(scattered(25), generation_limit=5), methods=["hybrid", "two-segment-ga"], seed_count=3)
    )
    hybrid, published = job.study_result.rows
    costs = [client.get_job(f"{job.id}~{number}").plan.cost for number in (3, 4, 5)]
    assert (job.state, job.study_result.finished_runs, published.feasible_runs) == (
        pb.JOB_STATE_SUCCEEDED,
        6,
        3,
    )
    assert (published.best_cost, published.mean_cost) == pytest.approx((min(costs), statistics.mean(costs)))
    assert published.coefficient_of_variation == pytest.approx(
        statistics.stdev(costs) / statistics.mean(costs)
    )
    assert hybrid.mean_cost < published.best_cost == client.get_job(published.best_job_id).plan.cost
    assert published.trace[-1].best_cost == pytest.approx(published.best_cost)


def test_a_sweep_applies_only_to_the_methods_that_have_the_setting(client):
    job = client.solve(study(spec(cross()), methods=["hybrid", "two-segment-ga"], populations=[10, 20]))
    rows = job.study_result.rows
    assert [(row.variant.method, row.variant.population) for row in rows] == [
        ("hybrid", 0),
        ("two-segment-ga", 10),
        ("two-segment-ga", 20),
    ]
    assert client.get_job_spec(rows[2].best_job_id).options.settings.population == 20


def test_what_if_the_fleet_changes(client):
    request = study(spec(cross()), vehicle_counts=[1, 3], capacity_factors=[1, 2])
    crossed = [
        {"vehicle_id": id, "visits": [{"order_id": f"{way}{n}"} for way in ("east", "north")]}
        for n, id in enumerate("ab", 1)
    ]
    ParseDict({"routing": {"routes": crossed}}, request.starting_plan)
    result = client.solve(request).study_result
    one_tour = 40 + 800**0.5
    assert [row.unserved for row in result.rows] == [2, 0, 0, 0]
    assert [row.best_cost for row in result.rows[1:]] == pytest.approx([one_tour, 80, one_tour])
    assert result.rows[2].saving == pytest.approx(60 + 3 * 200**0.5 - 80)
    assert [row.HasField("saving") for row in result.rows] == [False, True, True, True]


def test_what_if_demand_rises_or_a_site_closes(client):
    rows = client.solve(
        study(spec(two_plants(), seconds=60), demand_factors=[1, 1.5], closed_site_ids=["near"])
    ).study_result.rows
    assert [(row.best_cost, row.lower_bound, row.gap) for row in rows] == [
        (cost, cost, 0) for cost in (18, 30, 33, 45)
    ]


def test_cancelling_a_study_cancels_its_runs(client):
    id = client.submit_job(study(spec(scattered(30), seconds=600), seed_count=50)).id
    eventually(lambda: [job for job in client.list_jobs([pb.JOB_STATE_RUNNING]) if job.study_id == id])
    job = client.cancel_job(id)
    assert (job.state, job.study_result.total_runs) == (pb.JOB_STATE_CANCELLED, 50)
    assert [client.wait_for_job(run.id).state for run in client.list_jobs() if run.study_id == id] == [
        pb.JOB_STATE_CANCELLED
    ]


@pytest.mark.parametrize(
    ("lists", "field"),
    [
        ({"methods": ["guesswork"]}, "options.method"),
        ({"methods": ["classic-ga"]}, "options.method"),
        ({"populations": [10]}, "study.populations"),
        ({"closed_site_ids": ["depot"]}, "study.closed_site_ids[0]"),
        ({"vehicle_counts": [0]}, "study.vehicle_counts[0]"),
        ({"seed_count": 1000, "vehicle_counts": [1, 2, 3]}, "study"),
    ],
)
def test_a_study_that_cannot_work_is_refused(embedded_server, lists, field):
    with Client(embedded_server.grpc) as client, pytest.raises(HaulageError) as caught:
        client.submit_job(study(spec(cross()), **lists))
    assert [error.field for error in caught.value.errors] == [field]
