"""`haulage live open --keep-depots`, against a server."""

import pytest

from haulage.cli.live.kept_depots import keep_depots
from haulage.client import Client
from haulage.core.diagnostics import InvalidInputError
from haulage.v1.live_pb2 import LivePlanSpec
from haulage.v1.routing_pb2 import Depot
from tests.live.days import routes
from tests.support.problems import cross, spec, van

pytestmark = pytest.mark.slow

TWO_DEPOTS = cross(
    vehicles=[van("a", 9), van("b", 9, start_location_id="east2")],
    depots=[{"location_id": "depot", "open_cost": 500}, {"location_id": "east2"}],
)


def test_the_starting_plans_depots_are_held(embedded_server):
    start = routes(a=["east1", "east2", "north1", "north2"])
    kept = LivePlanSpec(problem=spec(TWO_DEPOTS).problem, starting_plan=start)
    with Client(embedded_server.grpc) as client:
        keep_depots(client, kept, "")
        for lacking in (LivePlanSpec(problem=kept.problem), LivePlanSpec(starting_plan=start)):
            with pytest.raises(InvalidInputError, match="--keep-depots"):
                keep_depots(client, lacking, "")
    assert [each.status for each in kept.problem.routing.depots] == [Depot.STATUS_OPEN, Depot.STATUS_CLOSED]
