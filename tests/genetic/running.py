"""Problems that the published methods can model, and a way to run one."""

import csv
from collections.abc import Iterator
from typing import Any

from google.protobuf.json_format import Parse

from haulage.core.diagnostics import Diagnostic, Findings
from haulage.core.search import Budget, Search
from haulage.genetic.catalogue import METHODS, MethodSettings, check_method
from haulage.genetic.search import start_method
from haulage.network import model as network
from haulage.routing import model as routing
from haulage.v1 import jobs_pb2, network_pb2
from haulage.wire.routing import problem_from_proto
from tests.network.builders import random_network
from tests.support.problems import EXAMPLES

Problem = routing.Problem | network.Problem

NETWORK_METHODS = [name for name, method in METHODS.items() if method.problem_type is network.Problem]


def refusals(name: str, problem: Problem, **settings: Any) -> list[Diagnostic]:
    findings = Findings()
    check_method(name, problem, MethodSettings(**settings), findings)
    return findings.errors


def steps(
    name: str, problem: Problem, generations: int, seed: int = 0, **settings: Any
) -> Iterator[Search[Any]]:
    """The search after each of its steps."""
    assert not refusals(name, problem, **settings)
    budget = Budget(generations=generations, seed=seed)
    search = start_method(name, problem, MethodSettings(**settings), budget)
    while not search.exhausted and not budget.is_over(search.generation):
        search.step()
        yield search


def run(name: str, problem: Problem, generations: int = 30, seed: int = 0, **settings: Any) -> Search[Any]:
    *_, search = steps(name, problem, generations, seed, **settings)
    return search


def example(name: str) -> routing.Problem:
    spec = Parse((EXAMPLES / name).read_text(), jobs_pb2.JobSpec())
    return problem_from_proto(spec.problem.routing)


def padang(salesmen: int) -> routing.Problem:
    """With open routes, and every salesman used."""
    rows = list(csv.DictReader((EXAMPLES / "padang.csv").read_text().splitlines()))
    return routing.Problem(
        tuple(routing.Location(row["id"], (float(row["latitude"]), float(row["longitude"]))) for row in rows),
        tuple(routing.Vehicle(str(number), "XYZ", None) for number in range(salesmen)),
        tuple(routing.Order(row["id"], delivery=routing.Stop(row["id"])) for row in rows[1:]),
        use_all_vehicles=True,
    )


def staged_network(seed: int, with_vehicles: bool) -> network_pb2.NetworkProblem:
    """A random network without what every method refuses."""
    message = random_network(seed)
    position = {site.id: index for index, site in enumerate(message.sites)}
    for lane in message.lanes:
        lane.closed |= position[lane.from_site_id] > position[lane.to_site_id]
    for site in message.sites:
        site.single_source = False
        if not with_vehicles:
            site.ClearField("vehicles")
    return message


def flexible_network(*sizes: int, products: int = 1) -> network_pb2.NetworkProblem:
    """Stages of these sizes, named A1, A2, B1 and so on, with a lane from each site to every later one."""
    message = network_pb2.NetworkProblem()
    for number in range(products):
        message.products.add(id=f"p{number}")
    for stage, size in enumerate(sizes):
        earlier = [site.id for site in message.sites]
        supply, demand = 1000 * (stage == 0), 20 * (stage == len(sizes) - 1)
        for number in range(1, size + 1):
            site = message.sites.add(id=f"{chr(ord('A') + stage)}{number}")
            for product in message.products:
                site.products.add(product_id=product.id, supply=supply, demand=demand)
            for sender in earlier:
                unit_cost = 1 + len(message.lanes) * 5 % 11
                message.lanes.add(from_site_id=sender, to_site_id=site.id, unit_cost=unit_cost)
    return message
