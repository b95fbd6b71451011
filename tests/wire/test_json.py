import json

import pytest
from google.protobuf import json_format
from hypothesis import given
from hypothesis import strategies as st

from haulage.core.diagnostics import InvalidInputError
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.routing_pb2 import RoutingProblem
from haulage.wire.json import from_json, to_json
from tests.support.problems import scattered, spec, two_plants


@pytest.mark.parametrize("message", [spec(scattered(5, windows=True), 1.5, seed=3), spec(two_plants())])
def test_it_reads_what_the_protobuf_library_writes_and_the_reverse(message):
    assert (
        from_json(json_format.MessageToJson(message), JobSpec)
        == message
        == json_format.Parse(to_json(message), JobSpec())
    )


def test_every_fault_is_reported_with_its_path_and_id():
    orders = [{"id": "o", "lod": {}, "delivery": {"service_duration": 5}}]
    vehicles = [{"id": "v", "max_stops": 1.5, "open_route": True, "end_location_id": "x", "fixed_cost": True}]
    with pytest.raises(InvalidInputError) as caught:
        from_json(json.dumps({"problem": {"routing": {"orders": orders, "vehicles": vehicles}}}), JobSpec)
    assert str(caught.value).replace("problem.routing.", "").splitlines() == [
        "orders[0].lod ('o'): is not a field of Order; did you mean 'load'?",
        "orders[0].delivery.service_duration ('o'): must be seconds as text, such as \"90s\", not 5",
        "vehicles[0].max_stops ('v'): must be a whole number, not 1.5",
        "vehicles[0].end_location_id ('v'): cannot be given together with 'open_route'",
        "vehicles[0].fixed_cost ('v'): must be a number, not true",
    ]


def test_a_fault_in_a_map_or_a_list_names_the_entry():
    stop = {"attributes": {"Straße": "Rue de l'Été", "Note": False, "Tel": None}}
    routing = {"orders": [{"id": "o", "delivery": stop, "required_skills": [7, 8]}]}
    with pytest.raises(InvalidInputError) as caught:
        from_json(json.dumps({"problem": {"routing": routing}}), JobSpec)
    assert str(caught.value).replace("problem.routing.orders[0].", "").splitlines() == [
        "delivery.attributes['Note'] ('o'): must be text, not false",
        "delivery.attributes['Tel'] ('o'): must be text, not null",
        "required_skills ('o'): must be a list whose entries are each text, not [7, 8]",
    ]


@pytest.mark.parametrize(
    "text", ['{"display_name": "a", "display_name": "b"}', "[" * 100_000, "", '{"\\ud800": 1}']
)
def test_text_that_would_lose_data_or_crash_a_parser_is_refused(text):
    with pytest.raises(InvalidInputError):
        from_json(text, JobSpec)


KEYS = [
    "problem",
    "routing",
    "orders",
    "id",
    "load",
    "matrices",
    "distance_km",
    "start_time",
    "objective",
    "options",
    "seed",
]
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
)


@given(st.dictionaries(st.sampled_from(KEYS[2:9]), values))
def test_any_json_gives_a_message_that_survives_a_round_trip_or_errors(routing):
    try:
        message = from_json(json.dumps({"problem": {"routing": routing}}), JobSpec)
    except InvalidInputError as error:
        assert all(each.field.startswith("problem.routing") for each in error.errors)  # noqa: PT017
    else:
        assert to_json(from_json(to_json(message), JobSpec)) == to_json(message)


def test_maps_are_sorted_and_fields_keep_their_order():
    names = list("qwertyuiop")
    amounts = dict.fromkeys(names, 1)
    problem = RoutingProblem(vehicles=[{"id": "v", "start_location_id": "s", "capacity": amounts}] * 2)
    written = json.loads(to_json(JobSpec(problem={"routing": problem})))
    for vehicle in written["problem"]["routing"]["vehicles"]:
        assert list(vehicle) == ["id", "start_location_id", "capacity"]
        assert list(vehicle["capacity"]) == sorted(names)
