from itertools import permutations

from haulage.formats.plans.network.totals import Totals
from haulage.report.network.stages import flow_chart, stages_of
from tests.report import results


def test_a_lane_that_skips_a_stage_does_not_move_its_receiver():
    lanes = [("plant", "hub"), ("hub", "agent"), ("plant", "agent"), ("agent", "shop"), ("plant", "kiosk")]
    assert stages_of(lanes) == {"plant": 0, "hub": 1, "agent": 2, "shop": 3, "kiosk": 3}


def test_sites_that_supply_each_other_share_a_stage():
    lanes = [("plant", "east"), ("east", "west"), ("west", "east"), ("west", "shop")]
    assert stages_of(lanes) == {"plant": 0, "east": 1, "west": 1, "shop": 2}


def test_grouping_small_sites_loses_no_quantity():
    plan = results.large_network(hubs=5, shops=200).plan.network
    [chart] = flow_chart(Totals(plan))
    [sankey] = chart.views[0][1]["data"]
    assert "170 smaller sites" in sankey["node"]["label"]
    assert sum(sankey["link"]["value"]) == sum(flow.quantity for flow in plan.flows)


def test_a_tangle_of_cycles_is_cut_to_its_largest_flows_and_says_so():
    pairs = list(permutations("abcde", 2))
    flows = [(a, b, quantity) for quantity, (a, b) in enumerate(pairs, 1)]
    [chart] = flow_chart(Totals(results.network_of([{"id": id} for id in "abcde"], flows).plan.network))
    [(_, figure)] = chart.views
    assert sorted(figure["data"][0]["link"]["value"]) == list(range(9, 21))
    assert "8 smaller flows" in figure["layout"]["title"]["text"]


def test_each_product_has_a_view_of_its_own():
    plan = results.network().plan.network
    plan.flows.add(from_site_id="plant", to_site_id="hub", product_id="oil", quantity=5)
    [chart] = flow_chart(Totals(plan))
    quantities = {name: figure["data"][0]["link"]["value"] for name, figure in chart.views}
    assert quantities == {"All products": [85, 50, 30], "rice": [80, 50, 30], "oil": [5]}
