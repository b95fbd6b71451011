from dataclasses import replace

from haulage.routing.model import Action, Route, Step
from haulage.routing.tidying import without_idle_reloads
from haulage.wire.routing import problem_from_proto
from tests.support.problems import cross, spec, van

RELOAD = Step(Action.RELOAD, "depot")
EAST = Step(Action.DELIVERY, "east1")
NORTH = Step(Action.DELIVERY, "north1")
PROBLEM = problem_from_proto(
    spec(cross(vehicles=[van("a", 1, reload_location_ids=["depot"])])).problem.routing
)


def test_only_a_reload_between_two_trips_stays():
    (route,) = without_idle_reloads(PROBLEM, (Route("a", (RELOAD, EAST, RELOAD, RELOAD, NORTH, RELOAD)),))
    assert route.steps == (EAST, RELOAD, NORTH)


def test_a_vehicle_on_the_road_still_has_to_fetch_its_goods():
    problem = replace(PROBLEM, vehicles=(replace(PROBLEM.vehicles[0], on_the_road=True),))
    plan = (Route("a", (RELOAD, EAST)),)
    assert without_idle_reloads(problem, plan) == plan
