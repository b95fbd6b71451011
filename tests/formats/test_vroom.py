import json

import pytest

from haulage.client import Client
from haulage.core.diagnostics import InvalidInputError
from haulage.formats.inputs import read_problem
from haulage.formats.routing.adjustments import Adjustments
from tests.support.problems import orders_by_vehicle
from tests.support.samples import VROOM


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "vroom.json").write_text(json.dumps(data))
        return read_problem(tmp_path / "vroom.json", Adjustments())

    return read


def test_the_cost_is_vrooms_own_fixed_cost_and_driving_time(read, embedded_server):
    request = read(json.loads(VROOM)).spec
    request.options.generation_limit = 2
    with Client(embedded_server.grpc) as client:
        plan = client.solve(request).plan
    assert orders_by_vehicle(plan) == {"1": ["6", "5", "8>9", "8>9"]}
    assert plan.cost == pytest.approx(10 + 100 + 120 + 80)


def test_longitude_comes_first(read):
    loaded = read(
        {"vehicles": [{"id": 1, "start": [5, 52], "end": [5, 52]}], "jobs": [{"id": 1, "location": [6, 51]}]}
    )
    places = [
        (place.lat_lng.latitude, place.lat_lng.longitude) for place in loaded.spec.problem.routing.locations
    ]
    assert (places, [warning.reason for warning in loaded.findings.warnings]) == (
        [(52, 5), (51, 6)],
        ["STRAIGHT_LINES"],
    )


def test_what_cannot_be_honoured_is_refused_by_name(read):
    data = json.loads(VROOM)
    data["jobs"][0] |= {"priority": 5, "setup": 60, "pickup": [1]}
    data["vehicles"][0] |= {"max_travel_time": 100}
    data["matrices"]["car"]["costs"] = []
    with pytest.raises(InvalidInputError) as caught:
        read(data)
    fields = {
        "jobs[0]",
        "jobs[0].priority",
        "jobs[0].setup",
        "vehicles[0].max_travel_time",
        "matrices.car.costs",
    }
    assert {(error.reason, error.field) for error in caught.value.errors} == {
        ("UNSUPPORTED", field) for field in fields
    }
