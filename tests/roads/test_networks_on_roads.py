"""Lane rules by road, on the town's streets."""

import json

import numpy as np
import pytest
from google.protobuf.json_format import ParseDict

from haulage.api.jobs import evaluate_request
from haulage.core.diagnostics import InvalidInputError
from haulage.ops.settings import Settings
from haulage.roads.osrm import Roads
from haulage.v1.jobs_pb2 import EvaluatePlanRequest
from haulage.v1.network_pb2 import NetworkProblem
from tests.live.playing import Played
from tests.network.builders import read
from tests.support.osrm import osrm_server
from tests.support.problems import spec
from tests.support.processes import run
from tests.support.town import BLOCK_KM, in_town


def site(id, *spot, **quantities):
    return in_town(id, *spot) | {"products": [{"product_id": "p"} | quantities]}


def network(*more, **rule):
    """The bank is three blocks from the depot, and seven by the bridge. No road leads to the island."""
    sites = [
        site("depot", 8, 0, supply=9, demand=1),
        site("bank", 11, 0, demand=2),
        site("island", 4, -10, demand=1),
    ]
    rules = [{"cost_per_km": 1, "road_profile": "car"} | rule]
    return {"products": [{"id": "p"}], "sites": [*sites, *more], "lane_rules": rules}


def resolved(settings, problem):
    return Roads(settings).resolve(read(ParseDict(problem, NetworkProblem())))


def test_a_lane_is_as_long_as_its_road_in_every_period_and_closed_if_that_is_too_long(graphs):
    lanes = resolved(graphs, network() | {"periods": [{"id": "a"}, {"id": "b"}]}).lanes
    assert lanes.km / BLOCK_KM == pytest.approx([0, 7, np.nan] * 2, abs=0.05, nan_ok=True)
    assert lanes.closed.tolist() == [False, False, True] * 2
    assert resolved(graphs, network(max_distance_km=5 * BLOCK_KM)).lanes.closed.tolist() == [False, True]


def test_few_lanes_among_many_sites_have_the_same_lengths(graphs):
    plants = [site(f"plant {at}", at, 2, supply=1) for at in range(1, 9)]
    shops = [site(f"shop {at}", at, 4, demand=1) for at in range(1, 9)]
    lanes = resolved(graphs, network(nearest_count=1) | {"sites": plants + shops}).lanes
    assert lanes.km / BLOCK_KM == pytest.approx([2] * 8, abs=0.02)


def test_a_site_off_the_roads_is_named(graphs):
    with pytest.raises(InvalidInputError) as raised:
        resolved(graphs, network(site("farm", 36, 5, demand=1)))
    (error,) = raised.value.errors
    assert (error.reason, error.field, error.id) == ("OFF_ROAD", "problem.network.sites[3].lat_lng", "farm")


def test_an_unknown_profile_is_refused_before_any_road_is_asked_for():
    request = EvaluatePlanRequest(problem=spec(network()).problem, plan={"network": {}})
    with pytest.raises(InvalidInputError, match=r"lane_rules\[0\].road_profile: no roads are set up"):
        evaluate_request(request, Settings())


def test_a_live_plan_goes_by_a_servers_roads_and_reopens_without_it(graphs):
    problem = network(site("west", 5, 0))
    with osrm_server(graphs) as url:
        plan = Played(problem, settings := Settings(osrm=f"car={url}"))
        request = EvaluatePlanRequest(problem=spec(problem).problem, plan=plan.latest.plan)
        assert evaluate_request(request, settings).plan == plan.latest.plan
        (shortfall,) = plan.latest.plan.network.shortfalls
        assert shortfall.bottlenecks[0].message == "no road leads from depot to island"
        before = plan.apply(set_demand={"site_id": "west", "product_id": "p", "quantity": 2}).plan
    plan.restart()
    after = plan.apply(set_supply={"site_id": "depot", "product_id": "p", "quantity": 8}).plan
    assert after.cost == before.cost == pytest.approx(20 * BLOCK_KM, rel=0.01)


@pytest.mark.parametrize("command", [["solve"], ["study", "--seed-count", 1]])
def test_a_private_service_takes_its_roads_from_an_extract(graphs, tmp_path, command):
    (path := tmp_path / "network.json").write_text(json.dumps({"problem": {"network": network()}}))
    done = run(*command, path, "--roads", graphs.roads, "--json", HAULAGE_ROADS_CACHE=str(graphs.roads_cache))
    assert done.stdout, done.stderr
    job = json.loads(done.stdout)
    cost = job["plan"]["cost"] if command == ["solve"] else job["study_result"]["rows"][0]["best_cost"]
    assert cost == pytest.approx(14 * BLOCK_KM, rel=0.01)
