"""A real Prometheus scrapes a real front end and worker, and has data for every query that we ship."""

import random
import re

import grpc
import pytest

from haulage.client import Client, HaulageError
from haulage.v1.live_pb2 import LivePlanSpec, OpenLivePlanRequest
from haulage.v1.live_pb2_grpc import LivePlanServiceStub
from tests.deploy.chart import EVERYTHING, render
from tests.deploy.files import ALERTS, DASHBOARD
from tests.deploy.prometheus import scraping
from tests.support.problems import cross, event, scattered, scattered_order, spec, two_plants
from tests.support.processes import Process

pytestmark = pytest.mark.slow

JOB = "planning/haulage"
BACKLOG = 3
LIVE_PLAN = LivePlanSpec(problem=spec(scattered(5)).problem, search_limit={"nanos": 100_000_000})
PANELS = {panel["title"]: panel for panel in DASHBOARD["panels"] if panel["type"] != "row"}


@pytest.fixture(scope="module")
def front_end(tmp_path_factory):
    folder = tmp_path_factory.mktemp("busy")
    with Process("serve", "--solvers", 0, "--max-backlog", BACKLOG, data_dir=folder) as process:
        yield process.wait_until_ready()


@pytest.fixture(scope="module")
def client(front_end):
    with Client(front_end.grpc, patience_seconds=0) as client:
        yield client


@pytest.fixture(scope="module")
def prometheus(front_end, client):
    waiting = call_without_workers(client, front_end.grpc)
    with (
        Process("worker", data_dir=front_end.data_dir) as worker,
        scraping(JOB, [front_end.metrics, worker.metrics], front_end.data_dir) as prometheus,
    ):
        worker.wait_until_ready()
        for job in waiting:
            client.wait_for_job(job.id)
        keep_busy(client, prometheus)
        yield prometheus


def call_without_workers(client, address):
    """Brings about the statuses that alerts look for. Returns the jobs that fill the backlog."""
    waiting = [client.submit_job(spec(cross())) for _ in range(BACKLOG)]
    with pytest.raises(HaulageError, match="backlog"):
        client.submit_job(spec(cross()))
    with grpc.insecure_channel(address) as channel, pytest.raises(grpc.RpcError, match="UNAVAILABLE"):
        LivePlanServiceStub(channel).OpenLivePlan(OpenLivePlanRequest(spec=LIVE_PLAN), timeout=3)
    return waiting


def keep_busy(client, prometheus):
    plan = client.open_live_plan(LIVE_PLAN)
    for turn in (1, 2):  # a rate needs a series to be seen before it grows
        order = scattered_order(f"new{turn}", random.Random(turn))
        client.send_events(plan.id, [event(f"event{turn}", add_order=order)])
        client.solve(spec(cross()))
        client.solve(spec(two_plants()))
        prometheus.wait_for(f"haulage_result_seconds_count{{kind='network'}} == {turn}")
        prometheus.wait_for(f"haulage_grpc_call_seconds_count{{method='SendEvents'}} == {turn}")


def as_grafana_sends(query):
    return query.replace("$job", JOB).replace("$__rate_interval", "5m")


@pytest.mark.parametrize("title", PANELS)
def test_every_query_of_a_panel_has_data_with_the_labels_of_its_legend(prometheus, title):
    assert PANELS[title]["targets"]
    for target in PANELS[title]["targets"]:
        found = prometheus.labels(as_grafana_sends(target["expr"]))
        legend = set(re.findall(r"{{(\w+)}}", target.get("legendFormat", "")))
        assert found, target["expr"]
        assert all(labels.keys() == legend for labels in found), target["expr"]


@pytest.mark.parametrize("title", ["Ready front ends", "Ready workers"])
def test_the_dashboard_tells_front_ends_from_workers(prometheus, title):
    assert prometheus.labels(f"{as_grafana_sends(PANELS[title]['targets'][0]['expr'])} == 1")


def test_the_dashboard_offers_the_installation(prometheus):
    (variable,) = (each for each in DASHBOARD["templating"]["list"] if each["name"] == "job")
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
    assert {labels[label] for labels in prometheus.labels(metric)} == {JOB}


@pytest.mark.parametrize("name", ALERTS)
def test_every_series_that_an_alert_reads_exists(prometheus, name):
    selectors = re.findall(r"\b(?:up\b|haulage_\w+)(?:{.*?})?", ALERTS[name]["expr"])
    assert selectors
    assert [selector for selector in selectors if not prometheus.labels(selector)] == []


@pytest.mark.parametrize("name", ["HaulageNoFrontEnd", "HaulageNoWorker", "HaulageProcessNotReady"])
def test_a_working_installation_is_not_taken_for_a_broken_one(prometheus, name):
    assert prometheus.labels(ALERTS[name]["expr"]) == []


def test_kedas_query_counts_the_unfinished_jobs_and_the_open_plans(prometheus, client):
    (trigger,) = render(EVERYTHING)["ScaledObject", "haulage-worker"]["spec"]["triggers"]
    query = trigger["metadata"]["query"]
    for plan in client.list_live_plans():
        client.close_live_plan(plan.id)
    jobs = [client.submit_job(spec(scattered(50), seconds=120)) for _ in range(2)]
    plan = client.open_live_plan(LIVE_PLAN)  # an eighth of a core, which takes two jobs
    prometheus.wait_for(f"{query} == 2.25")
    for job in jobs:
        client.cancel_job(job.id)
    client.close_live_plan(plan.id)
    prometheus.wait_for(f"{query} == 0")
