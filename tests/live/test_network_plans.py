"""Live network plans with periods, modes, rules and movable sites."""

import random

import numpy as np
import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from haulage.api.partial_revisions import changed_since
from haulage.client import merge_revision
from haulage.live.session import Call
from haulage.ops.settings import Settings
from haulage.roads.engine import RoadsOutageError
from haulage.roads.osrm import Roads
from haulage.v1 import network_pb2 as pb
from haulage.v1.live_pb2 import SendEventsRequest
from haulage.v1.plans_pb2 import Problem
from haulage.wire import problems
from tests.live.playing import Played
from tests.network.builders import read
from tests.support.problems import event


def site(id, km, **quantities):
    where = {} if km is None else {"point": {"x_km": km}}
    return {"id": id, "products": [{"product_id": "p"} | quantities]} | where


def network(**fields):
    """Plants 1 km and 3 km from a shop that needs 10, and two sites that need nothing yet."""
    sites = [
        site("near", 1, supply=50),
        site("far", 3, supply=50),
        site("shop", 0, demand=10),
        site("new", 4),
        site("lost", None),
    ]
    usual = {"products": [{"id": "p"}], "sites": sites, "lane_rules": [{"cost_per_km": 1}]}
    return ParseDict(usual | fields, pb.NetworkProblem())


def seasons():
    rail = {"cost_per_km": 2, "terms": {"mode": "rail"}}
    return network(periods=[{"id": "may"}, {"id": "june"}], lane_rules=[{"cost_per_km": 1}, rail])


def played(problem, settings=None):
    return Played(MessageToDict(problem), settings)


def quantity(site_id, quantity, period_id=""):
    return {"site_id": site_id, "product_id": "p", "quantity": quantity, "period_id": period_id}


def lane(sender="near", closed=True, **mode):
    return {"from_site_id": sender, "to_site_id": "shop", "closed": closed} | mode


def cost(plan, time=None, **kind):
    plan.apply(time, **kind)
    assert plan.settle().plan.feasible
    return plan.latest.plan.cost


def problem_of(plan):
    plan.session._journal.day.write_problem(problem := Problem())
    return problem.network


def test_a_quantity_changes_for_one_period_or_for_each_and_leaves_the_other_quantity():
    plan = played(seasons())
    assert cost(plan, set_demand=quantity("shop", 4, "june")) == 14
    assert cost(plan, set_supply=quantity("shop", 3, "may")) == 11
    assert cost(plan, set_demand=quantity("shop", 20)) == 37
    assert plan.send(set_supply=quantity("near", "Infinity")) == ""
    assert plan.send(set_demand=quantity("shop", 1, "july")) == "UNKNOWN_ID"


def test_an_older_edit_of_all_periods_leaves_a_period_that_was_edited_since():
    plan = played(seasons())
    plan.apply(9, set_demand=quantity("shop", 4, "june"))
    assert cost(plan, 8, set_demand=quantity("shop", 20)) == 24
    assert cost(plan, 7, set_demand=quantity("shop", 1, "may")) == 24


def test_changed_flows_are_told_apart_by_mode_and_period_and_a_partial_revision_merges():
    plan = played(seasons())
    assert cost(plan, set_site={"site_id": "near", "closed": True, "period_id": "june"}) == 40
    before = plan.latest
    after = plan.apply(set_lane=lane(mode=""))
    changes = {(each.mode, each.period_id): each.new_quantity for each in after.changes.changed_flows}
    assert changes == {("", "may"): 0, ("rail", "may"): 10}
    assert merge_revision(before, changed_since(before, after)) == after
    assert cost(plan, set_lane=lane()) == 60
    assert plan.send(set_lane=lane(mode="air")) == "UNKNOWN_ID"


def test_a_rules_lane_reopens_at_its_price_and_a_free_listed_lane_stays_free():
    plan = played(given := network())
    assert cost(plan, set_lane=lane()) == 30
    plan.restart(from_snapshot=True)
    assert cost(plan, set_lane=lane(closed=False)) == 10
    assert problem_of(plan) == given
    plan = played(network(lanes=[lane("far", closed=False)]))
    assert [cost(plan, set_lane=lane("far", closed)) for closed in (True, False)] == [10, 0]


def test_lanes_come_and_go_with_supply_and_demand_and_an_invalid_problem_is_refused():
    plan = played(network())
    assert cost(plan, set_demand=quantity("new", 5)) == 15
    assert cost(plan, set_supply=quantity("near", 0)) == 35
    before = plan.state()
    assert plan.send(set_demand=quantity("lost", 5)) == "REQUIRED"
    assert plan.state() == before == plan.state(plan.replayed())
    assert cost(plan, set_demand=quantity("shop", 0)) == 5


def test_a_movable_site_follows_the_demand_but_not_along_a_closed_lane():
    problem = network()
    problem.sites[0].movable = True
    plan = played(problem)
    assert cost(plan, set_demand=quantity("new", 50)) == pytest.approx(30)
    assert cost(plan, set_lane=lane()) == pytest.approx(30)
    assert cost(plan, set_demand=quantity("new", 1)) == pytest.approx(30)


def test_stale_production_and_openings_do_not_outlive_an_event():
    problem = seasons()
    problem.sites[0].startup_cost = 1
    plan = played(problem)
    plan.apply(set_demand=quantity("shop", 2))
    revision = plan.apply(set_site={"site_id": "near", "closed": True})
    assert revision.plan.feasible
    assert {each.site_id for each in revision.plan.network.production} == {"far"}
    assert not revision.plan.network.openings


def test_most_events_need_no_new_reading_and_leave_the_model_that_one_would_give(monkeypatch):
    problem, dice = seasons(), random.Random(1)
    problem.sites[1].stays_open, problem.sites[1].status = True, pb.Site.STATUS_OPEN
    problem.lane_table.from_site_ids.append("far")
    problem.lane_table.to_site_ids.append("shop")
    plan = played(problem)
    monkeypatch.delattr(problems, "problem_from_proto")
    for _ in range(15):
        plant, period, closed = (
            dice.choice(["near", "far"]),
            dice.choice(["", "may", "june"]),
            dice.random() < 0.5,
        )
        changes = [
            {"set_demand": quantity("shop", dice.randint(1, 9), period)},
            {"set_supply": quantity(plant, dice.randint(1, 9), period)},
            {"set_site": {"site_id": plant, "closed": closed, "period_id": period}},
            {"set_lane": lane("far", closed, mode="") if plant == "far" else lane(mode="rail")},
        ]
        plan.apply(**dice.choice(changes))
        kept, fresh = plan.session._remainder().problem, read(problem_of(plan))
        for ours, theirs in zip(
            (*kept.quantities, *kept.sites[1:]), (*fresh.quantities, *fresh.sites[1:]), strict=True
        ):
            np.testing.assert_array_equal(ours, theirs)
        usable = [
            sorted(zip(lanes.sender, lanes.receiver, lanes.unit_cost[:, 0], strict=True))
            for lanes in (each.lanes.select(each.open_lanes) for each in (kept, fresh))
        ]
        assert usable[0] == usable[1]


def test_road_lengths_are_fetched_once_and_outlast_the_server(monkeypatch):
    asked, is_up = [], True

    def table(_, profile, sources, targets):
        if not is_up:
            raise RoadsOutageError("no answer")
        asked.extend(each.id for each in targets)
        km = np.array([[{"near": 1.2345, "far": 3}[each.id]] * len(targets) for each in sources])
        return km, km

    monkeypatch.setattr(Roads, "table", table)
    problem = network(lane_rules=[{"cost_per_km": 1, "road_profile": "truck"}])
    for each in problem.sites:
        each.lat_lng.latitude = 1
    plan = played(problem, Settings(osrm="truck=http://127.0.0.1:1"))
    assert cost(plan, set_demand=quantity("new", 10)) == pytest.approx(24.69)
    assert asked == ["shop", "new"]

    is_up = False
    for from_snapshot in (False, True):
        plan.restart(from_snapshot)
        plan.apply(set_lane=lane())
        assert cost(plan, set_lane=lane(closed=False)) == pytest.approx(24.69)
    assert plan.send(set_demand=quantity("lost", 1)) == "ROADS_UNAVAILABLE"
    before, edits = plan.state(), [event(id, set_demand=quantity(id, 7)) for id in ("shop", "lost")]
    assert not list(plan.session.answer([Call(99, SendEventsRequest(events=edits), can_wait=True)]))
    assert plan.state() == before
