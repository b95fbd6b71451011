"""Depots to choose among, as rows of the stops and as a table of their own."""

import pytest

from haulage.core.diagnostics import InvalidInputError
from haulage.formats.inputs import read_plan, read_problem
from haulage.formats.routing.adjustments import Adjustments
from haulage.jobs.studies.checks import check_job
from haulage.ops.settings import Settings
from haulage.v1.routing_pb2 import Depot

STOPS = "id,x,y,Weight (kg) / a,1,0,300 / b,9,0,400"
DEPOTS = "Depot,x,y,Rent,Capacity (t) / West,0,0,100,1.5 / East,10,0,80,unlimited"
MIXED = (
    "id,type,x,y,Weight (kg),{} / West,depot,0,0,,{} / East,depot,10,0,,{} / a,,1,0,300,{} / b,,9,0,400,{}"
)
BASED = "id,start,capacity:kg / w,West,500 / e,East,500"
KG = {"capacity": ["kg=500"]}


def mixed(heading, west, east, order=""):
    return MIXED.format(heading, west, east, order, order)


@pytest.fixture
def load(tmp_path):
    def load(flags=KG, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(" / ", "\n"))
        return read_problem(tmp_path, Adjustments(**flags))

    return load


@pytest.fixture
def read(load):
    def read(*flags, **tables):
        loaded = load(*flags, **tables)
        check_job(loaded.spec, Settings())
        return loaded.spec.problem.routing, [each.reason for each in loaded.findings.warnings]

    return read


@pytest.fixture
def errors(load):
    def errors(*flags, **tables):
        locate = list
        with pytest.raises(InvalidInputError) as caught:  # noqa: PT012
            loaded = load(*flags, **tables)
            locate = loaded.located
            check_job(loaded.spec, Settings())
        return [(each.reason, each.field) for each in locate(caught.value.errors)]

    return errors


def starts(problem):
    return {each.id: each.start_location_id for each in problem.vehicles}


def test_a_table_of_depots_gives_each_as_many_vehicles_as_it_could_need(read):
    problem, warnings = read(stops=STOPS, depots=DEPOTS)
    assert list(problem.depots) == [
        Depot(location_id="West", open_cost=100, capacity={"kg": 1500}),
        Depot(location_id="East", open_cost=80),
    ]
    assert starts(problem) == {"West-1": "West", "West-2": "West", "East-1": "East", "East-2": "East"}
    assert not warnings


@pytest.mark.parametrize(
    ("heading", "cells", "fields"),
    [
        ("Opening cost (EUR)", ("€120", "-"), {"open_cost": 120}),
        ("Daily rent (k€)", ("1.2", ""), {"open_cost": 1200}),
        ("Capacity", ("900", ""), {"capacity": {"kg": 900}}),
        ("Max weight", ("1 t", ""), {"capacity": {"kg": 1000}}),
        ("capacity:KG", ("900", "n/a"), {"capacity": {"kg": 900}}),
        ("Status", ("Forced", ""), {"status": "STATUS_OPEN"}),
        ("Depot status", ("exclude", ""), {"status": "STATUS_CLOSED"}),
        ("Must open", ("yes", "no"), {"status": "STATUS_OPEN"}),
    ],
)
def test_rows_of_the_stops_have_terms(read, heading, cells, fields):
    problem, warnings = read(stops=mixed(heading, *cells))
    assert list(problem.depots) == [Depot(location_id="West", **fields), Depot(location_id="East")]
    assert not warnings


def test_orders_keep_a_status_of_their_own(read):
    problem, _ = read(stops=mixed("Status,Rent", "closed,5", "candidate,6", "confirmed,"))
    assert [each.status for each in problem.depots] == [Depot.STATUS_CLOSED, Depot.STATUS_OPTIONAL]
    assert [dict(each.attributes) for each in problem.orders] == [{"Status": "confirmed"}] * 2


@pytest.mark.parametrize(
    ("tables", "warnings"),
    [
        ({"stops": mixed("Note", "", "")}, []),
        ({"stops": mixed("Status", "open", "open", "open")}, []),
        ({"stops": mixed("Status", "owned", "leased")}, []),
        ({"stops": mixed("Annual rent", "9000", "8000")}, ["UNHEEDED_COLUMN"]),
        ({"stops": mixed("Note", "", ""), "depots": "Depot,Phone / West,a / East,b"}, ["UNKNOWN_TABLE"]),
        (
            {"stops": mixed("Note", "", ""), "depots": "Depot,Status / West,let / East,ours"},
            ["UNKNOWN_TABLE"],
        ),
    ],
)
def test_depots_that_were_given_stay_so(read, tables, warnings):
    problem, found = read({}, vehicles=BASED, **tables)
    assert (list(problem.depots), starts(problem), found) == ([], {"w": "West", "e": "East"}, warnings)


def test_a_capacity_beside_a_lone_depot_is_not_taken_for_its_own(read):
    problem, _ = read(stops="id,type,x,y,kg,Capacity / D,depot,0,0,,500 / a,,1,0,300, / b,,2,0,300,")
    assert not problem.depots


def test_a_count_is_each_depots_and_says_so(read):
    problem, warnings = read(KG | {"vehicles": 1, "min_open": 1, "max_open": 2}, stops=mixed("Note", "", ""))
    assert (starts(problem), warnings) == ({"West-1": "West", "East-1": "East"}, ["FLEET_AT_EACH_DEPOT"])
    assert (problem.min_open_depots, problem.max_open_depots) == (1, 2)


def test_a_vehicle_without_a_start_works_reloads_and_is_allowed_at_each_depot(read):
    problem, warnings = read(
        {},
        stops="id,x,y,kg,allowed_vehicles / a,1,0,300,Van",
        depots="Name,x,y,Opening hours / West,0,0,6:00-9:00 / East,10,0,",
        vehicles="id,start,reload_at,capacity:kg / Van,each,depot,500 / Truck,east,Depot,900",
    )
    assert [
        (each.id, each.reload_location_ids, each.shift.end_time.seconds) for each in problem.vehicles
    ] == [
        ("Truck", ["East"], 0),
        ("West-Van", ["West"], 9 * 3600),
        ("East-Van", ["East"], 0),
    ]
    assert (problem.orders[0].allowed_vehicle_ids, warnings) == (["West-Van", "East-Van"], [])


def test_a_depot_may_be_at_a_stop_or_share_only_its_number(read):
    stops, depots = "id,x,y,kg / 1,1,0,300 / 2,9,0,400", "id,x,y,open_cost / 1,0,0,5 / 2,,,6"
    problem, warnings = read(stops=stops, depots=depots)
    assert [each.location_id for each in problem.depots] == ["depot 1", "2"]
    assert ([each.id for each in problem.orders], warnings) == (["1", "2"], ["DUPLICATE_ID"])


def test_a_strange_heading_over_figures_is_not_passed_over_in_silence(read):
    assert read(stops=STOPS, depots=DEPOTS.replace("Rent", "Miete"))[1] == ["UNHEEDED_COLUMN"]


@pytest.mark.parametrize(
    ("old", "new", "reason", "place"),
    [
        ("80", "ca. 80", "UNREADABLE_CELL", "row 3, column Rent"),
        ("80", "-80", "NEGATIVE", "row 3, column Rent"),
        ("1.5", "-1", "NEGATIVE", "row 2, column Capacity (t)"),
        ("Rent", "Rent per month", "MIXED_UNITS", "column Rent per month"),
        ("(t)", "(pallets)", "AMBIGUOUS_LOAD", "column Capacity (pallets)"),
        ("East,10,0", "West,0,0", "DUPLICATE_ID", "row 3, column Depot"),
        ("East,10,0", "East,,", "REQUIRED", "row 3"),
    ],
)
def test_errors_name_their_cell(errors, old, new, reason, place):
    assert errors(stops=STOPS, depots=DEPOTS.replace(old, new)) == [(reason, f"depots.csv, {place}")]


def test_a_misspelt_status_is_refused(errors):
    depots = "Depot,x,y,Status / West,0,0, / East,10,0,clsoed"
    assert errors(stops=STOPS, depots=depots) == [("UNREADABLE_CELL", "depots.csv, row 3, column Status")]


def test_a_flag_keeps_the_fleet_at_one_depot_of_a_plain_list(read):
    problem, _ = read(KG | {"depot": "east"}, stops=STOPS, depots="Name,x,y / West,0,0 / East,10,0")
    assert starts(problem) == {"1": "East", "2": "East"}


def test_a_bad_rent_among_the_stops_does_not_make_its_depot_free(errors):
    assert errors(stops=mixed("Rent", "100", "1OO")) == [("UNREADABLE_CELL", "stops.csv, row 3, column Rent")]


@pytest.mark.parametrize(
    ("flags", "error"),
    [
        ({"min_open": 3}, ("OUT_OF_RANGE", "--min-open")),
        ({"max_open": 1}, ("OUT_OF_RANGE", "--max-open")),
        ({"vehicles": 60_000}, ("BAD_OPTION", "--vehicles")),
        ({"vehicles": 1, "use_all_vehicles": True}, ("BAD_OPTION", "--use-all-vehicles")),
    ],
)
def test_errors_name_their_flag(errors, flags, error):
    assert errors(KG | flags, stops=mixed("Status", "open", "open")) == [error]


def test_a_limit_needs_depots(errors):
    assert errors(KG | {"depot": "0,0", "max_open": 1}, stops=STOPS) == [("BAD_OPTION", "--max-open")]


def test_a_planners_own_route_is_told_by_its_first_row(load, tmp_path_factory):
    problem = load(stops=STOPS, depots=DEPOTS).spec.problem
    (path := tmp_path_factory.mktemp("own") / "plan.csv").write_text(
        "vehicle,stop\n1,East\n1,b\n1,East\nWest-2,a\n"
    )
    routes = read_plan(path, problem).routing.routes
    assert {each.vehicle_id: [visit.order_id for visit in each.visits] for each in routes} == {
        "East-1": ["b"],
        "West-2": ["a"],
    }


def with_column(heading, west, east):
    return f"Depot,x,y,Rent,{heading} / West,0,0,100,{west} / East,10,0,80,{east}"


@pytest.mark.parametrize(("heading", "cell"), [("Must stay", "yes"), ("Keep", "x"), ("Keep", "fixed")])
def test_a_depot_that_is_to_be_kept_is_open(read, heading, cell):
    problem, warnings = read(stops=STOPS, depots=with_column(heading, cell, "no"))
    assert ([each.status for each in problem.depots], warnings) == ([Depot.STATUS_OPEN, 0], [])


def test_another_column_of_yes_and_no_gets_a_hint_that_works(load, read):
    (warning,) = load(stops=STOPS, depots=with_column("Owned", "yes", "")).findings.warnings
    assert "Owned=must_open" in warning.message
    problem, warnings = read(KG | {"column": ["Owned=must_open"]})
    assert ([each.status for each in problem.depots], warnings) == ([Depot.STATUS_OPEN, 0], [])


def test_vehicles_may_reload_at_any_depot(read):
    problem, _ = read({}, stops=STOPS, depots=DEPOTS, vehicles="id,capacity:kg,Reload at / van,500,any")
    assert [each.reload_location_ids for each in problem.vehicles] == [["West", "East"]] * 2


def test_a_table_that_may_hold_the_missing_depots_is_named(load):
    with pytest.raises(InvalidInputError, match=r"if bases\.csv lists the depots"):
        load(stops=STOPS, bases=DEPOTS)


def test_compartments_are_paired_with_their_loads(load, read):
    stops = "id,x,y,Chilled (kg),Dry (kg) / depot,0,0,, / a,1,0,30,40"
    fleet = "id,Chilled capacity (kg),Dry capacity (kg),Frozen capacity (kg) / van,50,70,10"
    problem, _ = read({}, stops=stops, vehicles=fleet)
    assert problem.orders[0].load == {"chilled": 30, "dry": 40}
    assert problem.vehicles[0].capacity == {"chilled": 50, "dry": 70}
    (warning,) = load({}).findings.warnings
    assert "=capacity:frozen" in warning.message


def test_a_bad_place_is_one_error_for_all_copies_of_a_vehicle(errors):
    assert (
        len(errors({}, stops=STOPS, depots=DEPOTS, vehicles="id,capacity:kg,reload_at / van,500,Wets")) == 1
    )
