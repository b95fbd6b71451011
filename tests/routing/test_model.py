"""The model's indexes."""

from dataclasses import replace

from haulage.routing.model import Location, Order, Problem, Stop, Vehicle

VAN = Vehicle("van", "depot", "depot", {"kg": 1})


def test_a_changed_problem_keeps_only_the_indexes_that_still_hold():
    problem = Problem((Location("depot"),), (VAN,), (Order("box", delivery=Stop("depot")),))
    assert (problem.dimensions, list(problem.vehicle_by_id)) == (("kg",), ["van"])
    orders = problem.order_by_id

    twin = problem.changed(vehicles=(replace(VAN, id="lorry", capacity={"pallets": 9}),))
    assert (twin.dimensions, list(twin.vehicle_by_id)) == (("pallets",), ["lorry"])
    assert twin.order_by_id is orders


def test_vehicles_that_differ_only_in_their_ids_have_the_same_traits():
    assert replace(VAN, id="other").traits() == VAN.traits() != replace(VAN, capacity={"kg": 2}).traits()
