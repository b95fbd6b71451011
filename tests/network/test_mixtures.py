"""On small random networks that mix all features, the engine must agree with the textbook model."""

from functools import cache
from itertools import pairwise

import pytest

from haulage.core.search import Budget
from haulage.network.evaluation import evaluate
from haulage.network.search import start_search
from haulage.network.search.general import portfolio
from haulage.network.search.general.portfolio import GeneralSearch
from haulage.v1 import network_pb2 as pb
from tests.network.builders import assess, read, read_plan, stream
from tests.network.mixtures import mixed_network, without
from tests.network.reference import optimum
from tests.network.reference_inputs import is_whole

# By seed, fields without which its optimum would be another.
BINDING = {
    263: "SiteSize.storage_capacity",
    280: "SitePeriod.storage_capacity SitePeriod.capacity LaneRule.detour_factor LaneRule.co2_kg_per_km "
    "LaneRule.cost_per_km LaneRule.terms Lane.discounts Lane.discount_all_units SiteProduct.production_cost",
    288: "Site.stays_open",
    311: "Lane.min_flow Lane.product_unit_costs SiteProduct.initial_stock SiteProduct.handling_cost "
    "SiteProduct.co2_kg SiteProduct.holding_cost NetworkProblem.unmet_cost NetworkProblem.co2_cost_per_kg "
    "SiteSize.handling_cost SiteSize.open_cost Site.open_cost",
    328: "LaneRule.max_distance_km SiteGroup.max_open",
    333: "SitePeriod.open_cost SitePeriod.production_capacity SitePeriod.status SiteGroup.min_open "
    "Lane.mode Site.initially_open",
    344: "LaneRule.product_costs_per_km Site.min_throughput_if_open Site.closing_cost Site.startup_cost "
    "Site.single_source Lane.capacity",
    356: "Lane.co2_kg Site.storage_capacity",
    371: "Site.production_capacity SiteProduct.capacity_use",
    374: "NetworkProblem.max_co2_kg",
    376: "Site.min_throughput Site.status Site.co2_kg Lane.lead_periods Lane.min_flow_if_used "
    "Lane.product_ids SiteProduct.capacity SiteProduct.unmet_cost",
    384: "LaneRule.trip_cost_per_km LaneRule.nearest_count FleetVehicle.fixed_cost Site.handling_cost "
    "BillOfMaterials.site_ids BillOfMaterials.components SiteSize.capacity Lane.fixed_cost",
    388: "Lane.distance_km Lane.trip_cost Lane.trip_capacity ServiceLevel.min_share ServiceLevel.within_km",
    392: "Lane.closed Site.holding_cost Site.capacity",
}
INFEASIBLE = [268, 284, 290, 291]
SEEDS = [*BINDING, *INFEASIBLE]


@cache
def optimum_of(seed):
    return optimum(mixed_network(seed))


def checked_search(seed, start_it, generations=3000, start=None):
    """Checks every plan and bound on the way, and returns the search with its plans and last score."""
    problem, budget, best = (
        read(mixed_network(seed)),
        Budget(generations=generations, seed=seed),
        optimum_of(seed),
    )
    search = start_it(problem, budget, start and read_plan(start, problem))
    plans, scores = [], []
    for plan in stream(search, budget):
        plans.append(plan)
        scores.append(evaluate(problem, plan).score)
        if scores[-1][0]:
            assert (search.proven_optimal, search.lower_bound) == (False, None)
    assert all(later < earlier for earlier, later in pairwise(scores))
    broken, unmet, cost = scores[-1]
    if best is None:
        assert broken
        assert (search.proven_optimal, search.lower_bound) == (False, None)
    elif not broken:
        assert unmet >= best[0] - 1e-5
        assert cost >= best[1] - 1e-3 or unmet > best[0] + 1e-7
        assert (search.lower_bound or 0) <= best[1] + 1e-3
    return search, [assess(problem, plan, explain=True) for plan in plans], scores[-1]


@cache
def solved(seed):
    return checked_search(seed, start_search)


def assert_optimal(seed, search, score):
    if best := optimum_of(seed):
        assert score == pytest.approx((0, *best), abs=1e-3)
        assert search.proven_optimal
        assert search.lower_bound == pytest.approx(score[2])
    assert search.exhausted


@pytest.mark.parametrize("seed", BINDING)
def test_the_seeds_depend_on_the_fields_that_they_are_kept_for(seed):
    network = mixed_network(seed)

    for name in BINDING[seed].split():
        assert optimum(without(network, name), is_whole(network)) != pytest.approx(optimum_of(seed), abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_found_and_proven(seed):
    search, plans, score = solved(seed)
    assert_optimal(seed, search, score)
    assert all(flow.quantity > 1e-5 for flow in plans[-1][0].flows)

    if not isinstance(search, GeneralSearch):
        search, _, score = checked_search(seed, GeneralSearch)
        assert_optimal(seed, search, score)


@pytest.mark.parametrize("seed", [280, 288, 333, 344, 376])
def test_sites_that_are_open_throughout_mix_with_the_rest(seed):
    network, budget = mixed_network(seed), Budget(generations=3000)
    for site in network.sites:
        site.open_throughout = True
    problem, best = read(network), optimum(network)

    *_, plan = stream(start_search(problem, budget), budget)

    score = evaluate(problem, plan).score
    assert score == pytest.approx((0, *best), abs=1e-3) if best else score[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_published_plan_reads_back_the_same(seed):
    problem = read(mixed_network(seed))

    for message, score in solved(seed)[1]:
        again, same = assess(problem, read_plan(message, problem), explain=True)
        assert same == pytest.approx(score)
        assert again.co2_kg == pytest.approx(message.co2_kg)
        assert [site.open for site in again.sites] == [site.open for site in message.sites]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_parts_of_the_cost_add_up(seed):
    message, _ = solved(seed)[1][-1]

    for item, amount in message.costs.ListFields():
        assert sum(getattr(site.costs, item.name) for site in message.sites) == pytest.approx(amount)
    to_serve = sum(site.demand.cost_to_serve for site in message.sites)
    assert to_serve <= message.costs.total + 1e-4
    if not (message.violations or has_waste(message)):
        assert to_serve == pytest.approx(message.costs.total)


def has_waste(plan):
    """Whether any cost may be for no delivery: an idle or closing site, stock left over, or a circuit."""
    is_idle = any(site.costs.total and site.open and not site.sent for site in plan.sites)
    is_idle |= plan.costs.closing > 0
    goes_back = any(flow.from_site_id >= flow.to_site_id for flow in plan.flows)
    return is_idle or goes_back or any(entry.period_id == plan.period_ids[-1] for entry in plan.stock)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_flows_alone_are_completed_to_a_feasible_plan(seed):
    network, (message, score) = mixed_network(seed), solved(seed)[1][-1]
    problem = read(network)

    completed, new_score = assess(problem, read_plan(pb.NetworkPlan(flows=message.flows), problem), False)

    assert completed.costs.transport == pytest.approx(message.costs.transport)
    if not score[0]:
        assert [violation.reason for violation in completed.violations] == []
        is_shared = any(site.HasField("production_capacity") or site.periods for site in network.sites)
        if not (is_shared or network.bills_of_materials or network.groups):  # or else the rule may fall short
            assert new_score[1] == pytest.approx(score[1], abs=1e-5)


def test_the_methods_for_large_networks_mostly_come_close_and_their_bounds_hold(monkeypatch):
    monkeypatch.setattr(portfolio, "MOST_FLOWS_SOLVED_WHOLE", 0)

    scores = {seed: checked_search(seed, GeneralSearch, generations=80)[2] for seed in SEEDS}

    close = [
        seed for seed in BINDING if scores[seed] == pytest.approx((0, *optimum_of(seed)), rel=0.05, abs=1e-5)
    ]
    assert len(close) >= 0.6 * len(BINDING)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_start_is_never_worsened(seed):
    message, score = solved(seed)[1][-1]

    _, _, first = checked_search(seed, start_search, generations=1, start=message)

    assert first <= score or first == pytest.approx(score)


@pytest.mark.parametrize("seed", SEEDS[1::2])
def test_a_broken_start_is_repaired(seed):
    broken = pb.NetworkPlan(flows=solved(seed)[1][-1][0].flows[1:])
    for flow in broken.flows[::2]:
        flow.quantity = 3 * flow.quantity + 0.5

    search, _, score = checked_search(seed, start_search, start=broken)

    assert_optimal(seed, search, score)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_a_seed_and_a_number_of_generations_repeat_the_plans(seed, monkeypatch):
    monkeypatch.setattr(portfolio, "MOST_FLOWS_SOLVED_WHOLE", 0)

    first, second = (checked_search(seed, GeneralSearch, generations=25)[1] for _ in range(2))

    assert first == second


def test_several_threads_repeat_their_plans_too(monkeypatch):
    monkeypatch.setattr(portfolio, "MOST_FLOWS_SOLVED_WHOLE", 0)
    problem = read(mixed_network(333))

    def plans():
        budget = Budget(generations=25, threads=3)
        return [
            assess(problem, plan, explain=False) for plan in stream(GeneralSearch(problem, budget), budget)
        ]

    assert plans() == plans()


@pytest.mark.timeout(60)
def test_a_dive_ends_though_highs_leaves_a_fixed_column_off_its_bound():
    network, budget = mixed_network(923), Budget(generations=1)
    network.max_co2_kg = 1e-7

    assert len(list(stream(GeneralSearch(read(network), budget), budget))) == 1
