"""Networks for tests, and a way to solve them."""

import random
from collections.abc import Iterator
from itertools import permutations
from typing import Any

from google.protobuf.json_format import ParseDict

from haulage.core.diagnostics import Findings
from haulage.core.search import Budget, Search
from haulage.jobs import assessment
from haulage.network.model import Plan, Problem
from haulage.network.search import start_search
from haulage.v1 import network_pb2 as pb
from haulage.wire.network import plan_from_proto, problem_from_proto


def small_network() -> pb.NetworkProblem:
    """Small enough to solve by hand: a plant, a depot, and two shops that need 30 and 20.

    A unit costs 1 + 2 to north through the depot and 5 directly, and 1 + 3 to south. The optimum is 170.
    """
    return ParseDict(
        {
            "products": [{"id": "rice"}],
            "sites": [
                {"id": "plant", "products": [{"product_id": "rice", "supply": 100}]},
                {"id": "depot"},
                {"id": "north", "products": [{"product_id": "rice", "demand": 30}]},
                {"id": "south", "products": [{"product_id": "rice", "demand": 20}]},
            ],
            "lanes": [
                {"from_site_id": "plant", "to_site_id": "depot", "unit_cost": 1},
                {"from_site_id": "depot", "to_site_id": "north", "unit_cost": 2},
                {"from_site_id": "depot", "to_site_id": "south", "unit_cost": 3},
                {"from_site_id": "plant", "to_site_id": "north", "unit_cost": 5},
            ],
        },
        pb.NetworkProblem(),
    )


def changed(changes: dict[str, dict[str, Any]], **overall: Any) -> pb.NetworkProblem:
    """The small network, with fields set on the sites and lanes named, such as `depot` or `plant>north`.

    `overall` sets the problem's own fields, and adds to its lists.
    """
    network = small_network()
    parts: dict[str, pb.Site | pb.Lane] = {site.id: site for site in network.sites}
    parts |= {f"{lane.from_site_id}>{lane.to_site_id}": lane for lane in network.lanes}
    for name, fields in changes.items():
        ParseDict(fields, parts[name])
    network.MergeFrom(pb.NetworkProblem(**overall))
    return network


def rice(**fields: Any) -> dict[str, Any]:
    """A site's entry for the small network's product, as a change."""
    return {"products": [{"product_id": "rice", **fields}]}


def flows(*rows: tuple[str, str, float]) -> pb.NetworkPlan:
    return pb.NetworkPlan(flows=[pb.Flow(from_site_id=a, to_site_id=b, quantity=q) for a, b, q in rows])


def read(network: pb.NetworkProblem) -> Problem:
    findings = Findings()
    problem = problem_from_proto(network, findings)
    findings.raise_errors()
    return problem


def read_plan(plan: pb.NetworkPlan, problem: Problem) -> Plan:
    findings = Findings()
    result = plan_from_proto(plan, problem, findings, "plan")
    findings.raise_errors()
    return result


def stream(search: Search, budget: Budget) -> Iterator[Plan]:
    """Runs the search to its end, as a worker would."""
    seen = 0
    try:
        while not search.generation or not (search.exhausted or budget.is_over(search.generation)):
            search.step()
            if search.improvements > seen and (plan := search.best()) is not None:
                seen = search.improvements
                yield plan
    finally:
        search.close()


def solve(network: pb.NetworkProblem, generations: int = 2000) -> tuple[pb.NetworkPlan, float]:
    problem, budget = read(network), Budget(generations=generations)
    *_, plan = stream(start_search(problem, budget), budget)
    message, _ = assess(problem, plan, explain=True)
    assert not message.violations
    return message, message.costs.total


def random_network(seed: int, sites: int = 7) -> pb.NetworkProblem:
    """Each feature is in about half of these. Lanes may form cycles, and one network in four has decimals."""
    dice = random.Random(seed)
    unit = 0.35 if seed % 4 == 3 else 1
    in_use: dict[str, bool] = {}

    def has(feature: str, chance: float = 0.4) -> bool:
        return in_use.setdefault(feature, dice.random() < 0.5) and dice.random() < chance

    def amount(low: int, high: int) -> float:
        return round(dice.randint(low, high) * unit, 2)

    products = [f"p{number}" for number in range(dice.randint(1, 3))]
    network = pb.NetworkProblem(products=[pb.Product(id=id) for id in products])
    for number in range(sites):
        is_upstream, is_downstream = number < 0.3 * sites, number > 0.5 * sites
        site = network.sites.add(
            id=f"s{number}",
            open_cost=dice.randint(10, 150) if has("opening", 0.8) else 0,
            status=dice.choice([pb.Site.STATUS_OPEN, pb.Site.STATUS_CLOSED]) if has("status", 0.2) else None,
            capacity=amount(5, 50) if has("site capacity") else None,
            handling_cost=dice.randint(0, 6) / 2 if has("handling") else 0,
            single_source=has("single source"),
        )
        for id in products:
            site.products.add(
                product_id=id,
                supply=amount(10, 50) if is_upstream else amount(0, 6) * has("stock"),
                demand=amount(0, 15) if is_downstream else amount(0, 5) * has("demand upstream"),
                capacity=amount(0, 30) if has("product capacity") else None,
                handling_cost=dice.randint(0, 4) if has("product handling") else None,
            )
        for vehicle in range(dice.randint(1, 3) * has("fleet")):
            site.vehicles.add(
                id=f"v{number}-{vehicle}", capacity=amount(4, 25), fixed_cost=dice.randint(0, 40)
            )
    for sender, receiver in permutations(range(sites), 2):
        if dice.random() < (0.65 if sender < receiver else 0.15):
            network.lanes.add(
                from_site_id=f"s{sender}",
                to_site_id=f"s{receiver}",
                unit_cost=dice.randint(0, 9),
                product_unit_costs={id: dice.randint(0, 40) / 4 for id in products if has("product costs")},
                fixed_cost=dice.randint(1, 60) if has("fixed", 0.7) else 0,
                trip_cost=dice.randint(1, 25) if has("trips", 0.6) else 0,
                trip_capacity=amount(2, 12) if dice.random() < 0.8 else None,
                capacity=amount(0, 25) if has("lane capacity") else None,
                closed=has("closed lanes", 0.15),
            )
    return network


def assess(problem, plan, explain):
    assessed = assessment.assess(problem, plan, explain)
    return assessed.network, tuple(assessed.score)
