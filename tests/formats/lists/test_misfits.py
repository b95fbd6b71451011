"""Cells and columns that cannot act as their headings suggest."""

import pytest

from haulage.core.diagnostics import InvalidInputError
from haulage.formats.routing.vocabulary.guesses import RULES
from haulage.v1 import routing_pb2 as pb
from tests.formats.lists.samples import (
    PLAIN,
    SEQUENCE,
    VEHICLES,
    hours,
    relations,
    square,
    stops,
    suggested_flags,
)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Priority", "high"),
        ("Setup time", "5"),
        ("Max ride (min)", "30"),
        ("Split", "yes"),
        ("After", "B"),
        ("Not with", "B"),
    ],
)
def test_a_flag_makes_a_rule_text_again(read, heading, cell):
    table = stops(f"qty,{heading}", f"4,{cell}", "4,")
    plain = read(stops("qty", "4", "4"), capacity=["9"])
    assert read(table, capacity=["9"]) != plain
    plain.orders[0].attributes[heading] = cell
    assert read(table, capacity=["9"], column=[f"{heading}=attribute"]) == plain


def test_columns_that_only_sound_like_rules_stay_text(read):
    headings, cells = (
        "Group,Unit count,Split,After,Same vehicle,Parking time,Setup",
        "North,12,50/50,lunch,yes,rear,tables",
    )
    problem = read(stops(headings, cells))
    assert problem.orders[0] == pb.Order(
        id="A",
        delivery=pb.Stop(location_id="A"),
        attributes=dict(zip(headings.split(","), cells.split(","), strict=True)),
    )
    assert not problem.relations


@pytest.mark.parametrize(
    ("headings", "cells", "complaint"),
    [
        ("Speed factor", "fast", "Row 2: 'fast' is not a number"),
        ("Traffic", "7:30-9=0.6", "'7:30' is not a whole hour"),
        ("Traffic", "7-9=0.6; 8-10=0.7", "two factors for 8:00"),
        ("Traffic", "7-9=60", "write 0.8 or 80%"),
        ("Traffic", "7-9=0.6", "--start: is needed"),
        ("hours_preset", "UK", "'UK' is not a preset"),
        ("rest_rules", "45 min after 4 h", "is not a rule such as"),
        ("Break (min),Break after driving (h)", ",4", "is required for a rest"),
        ("hours_preset,spent_hours:lunch", "EU,2", "no rest rule 'lunch'"),
        ("Regular hours,cost_per_hour,Overtime rate", "8,30,1.5", "is less than"),
        ("Speed factor,returns_empty", "2,yes", "a column reload_at is required"),
        ("start,open_start", "depot,yes", "must be empty"),
        ("Break required,Break (min)", "no,30", "needs a window, or a yes"),
        ("Break (min),break_window", "30,after 12:00", "is required, unless"),
        ("Cost per driving hour", "-3", "must not be negative"),
    ],
)
def test_a_vehicles_rule_that_cannot_act_stays_text_and_says_why(read, van, headings, cells, complaint):
    vehicle, heading = van(headings, cells), headings.split(",")[-1]
    assert vehicle.attributes[heading] == cells.split(",")[-1]
    assert any(complaint in each and repr(heading) in each for each in read.all_warnings)
    assert vehicle == van(headings, cells, column=[f"{heading}=attribute"])


@pytest.mark.parametrize("cell", ["maybe", "-5", "1e30", "yes", "0", "A", "25:99-7"])
@pytest.mark.parametrize("table", ["stops", "vehicles"])
def test_no_cell_under_the_name_of_a_rule_refuses_the_file(read, table, cell):
    for name in sorted({*RULES, "service_minutes:van", "spent_minutes:x"}):
        if table == "stops":
            problem = read(stops(name, cell, ""), "id\nvan\n")
        else:
            problem = read(
                stops("note", "", ""), f"id,break_earliest,break_minutes,{name}\nvan,9:00,5,{cell}\n"
            )
        assert ([each.id for each in problem.orders], len(problem.vehicles)) == (["A", "B"], 1)


def test_where_some_cells_do_not_fit_their_rows_are_named_and_the_others_have_the_rule(read):
    fleet = "id,Speed factor\na,fast\nb,0.8\nc,slow\n"
    assert [(each.speed_factor, dict(each.attributes)) for each in read(PLAIN, fleet).vehicles] == [
        (0, {"Speed factor": "fast"}),
        (0.8, {}),
        (0, {"Speed factor": "slow"}),
    ]
    assert "column Speed factor: is not heeded in rows 2, 4, where" in read.warnings["UNHEEDED_CELLS"]
    with pytest.raises(InvalidInputError, match="row 2, column Speed factor: 'fast'"):
        read(PLAIN, fleet, column=["Speed factor=speed_factor"])


def test_an_order_that_may_perhaps_be_split_stays_whole(read):
    def units(*cells):
        table = stops("qty,Split", *(f"4,{each}" for each in cells))
        return [each.unit_count for each in read(table, capacity=["9"]).orders]

    assert units("yes", "maybe", "no") == [4, 0, 0]
    assert "in row 4, where" in read.warnings["UNHEEDED_CELLS"]
    assert units("yes", "maybe", "ask") == [0, 0, 0]
    assert "does not read as may_split in rows 4, 5, so all" in read.warnings["UNHEEDED_COLUMN"]
    assert units("maybe") == [0]
    assert list(read.warnings) == ["UNHEEDED_COLUMN"]


def test_a_row_that_is_related_to_itself_keeps_its_order_and_the_other_relations(read):
    problem = read(stops("Priority,Not with,Deliver before", "high,A,A", "low,C,", ",,"))
    assert (relations(problem), [each.priority for each in problem.orders]) == (
        [(VEHICLES, "B", "C")],
        [2, 0, 1],
    )
    assert dict(problem.orders[0].attributes) == {"Not with": "A", "Deliver before": "A", "Priority": "high"}
    assert "column Not with: is not heeded in row 3" in read.warnings["UNHEEDED_CELLS"]


def test_rows_of_relations_that_cannot_act_are_left_out(read):
    sheet = "kind,members\nsame day,A\nsequence,A\napart,A;A\nsequence,A;B\n,B\n"
    assert relations(read(stops("note", "", ""), tables={"rules": sheet})) == [(SEQUENCE, "A", "B")]
    assert read.warnings["UNHEEDED_CELLS"].startswith("rules.csv: the plan does not heed rows 2, 3, 4, 6.")


def test_costs_that_cannot_act_are_left_out(read):
    assert not read(tables={"costs": square(1, 2)}).matrices
    assert "needs a table of distances" in read.warnings["UNKNOWN_TABLE"]
    (matrix,) = read(tables={"distances": square(5, 6), "costs": square("ask", 2)}).matrices
    assert (matrix.distance_km, matrix.cost) == ([0, 5, 6, 0], [])
    assert "'ask'" in read.warnings["UNKNOWN_TABLE"]


@pytest.mark.parametrize("heading", ["Range", "Available", "Loading", "Start time", "Daily cost"])
def test_mere_words_under_a_heading_that_is_only_like_ours_stay_text(read, van, heading):
    assert van(heading, "ask") == pb.Vehicle(id="van", start_location_id="depot", attributes={heading: "ask"})
    assert f"{heading!r} cannot act as a rule" in read.warnings["UNHEEDED_COLUMN"]


@pytest.mark.parametrize(
    ("heading", "good"),
    [("Due", "11:00"), ("Time Window", "9-11"), ("Due", "665"), ("Deliver by (min)", "660")],
)
def test_a_typo_under_a_guessed_heading_costs_only_its_own_window(read, heading, good):
    table = stops(heading, good, "1O:3O", good)
    first, second, third = read(table).orders
    assert [len(each.delivery.time_windows) for each in (first, second, third)] == [1, 0, 1]
    assert (first.attributes, second.attributes) == ({}, {heading: "1O:3O"})
    assert f"column {heading}: is not heeded in row 4, where" in read.warnings["UNHEEDED_CELLS"]
    assert (
        not read(table, column=suggested_flags(read.warnings["UNHEEDED_CELLS"]))
        .orders[0]
        .delivery.time_windows
    )


def test_a_few_times_among_notes_are_not_dropped_in_silence(read):
    read(stops("Due", "11:00", "soon", "ask"))
    assert "does not read as window_end in rows 4, 5" in read.warnings["UNHEEDED_COLUMN"]


@pytest.mark.parametrize(
    ("heading", "good", "flags"),
    [
        ("Due time", "11:00", {}),
        ("Service", "5", {}),
        ("Weight (kg)", "5", {"capacity": ["kg=9"]}),
        ("Due", "11:00", {"column": ["Due=window_end"]}),
    ],
)
def test_a_typo_under_an_exact_or_a_named_heading_is_an_error(read, heading, good, flags):
    with pytest.raises(InvalidInputError, match=r"^stops.csv, row 4, column [^\n]*'ask'[^\n]*$"):
        read(stops(heading, good, "ask"), **flags)


def test_what_no_plan_can_do_without_keeps_its_error(read):
    with pytest.raises(InvalidInputError, match=r"^stops.csv, row 3, column Coordinates: 'ask'"):
        read('id,Coordinates\ndepot,"51.5, 0.1"\nA,ask\n')
    with pytest.raises(InvalidInputError, match=r"row 3, column Weight \(lb\): 'ask'"):
        read(stops("Weight (lb)", "ask"), capacity=["kg=9"])
    with pytest.raises(InvalidInputError, match="could be any of Pieces, Cartons"):
        read(stops("Pieces,Cartons", "1,2"), capacity=["9"])


@pytest.mark.parametrize(
    ("heading", "cell"), [("Origin latitude", "51.5"), ("Cartons", "2"), ("GPS", '"51.5, 0.1"')]
)
def test_a_guess_that_is_at_odds_with_the_rest_stays_text_and_the_other_guesses_act(read, heading, cell):
    table = stops(f"qty,Due,pickup_x,pickup_y,{heading}", f"1,9:00,5,5,{cell}")
    (order,) = read(table, "id,capacity\nvan,9\n").orders
    assert (order.load, hours(order.delivery), order.HasField("pickup")) == ({"load": 1}, [(None, 9)], True)
    assert f"{heading!r} cannot act" in read.warnings["UNHEEDED_COLUMN"]


def test_a_guessed_road_profile_without_roads_stays_text(van):
    assert van("Profile", "truck").attributes == {"Profile": "truck"}


def test_a_published_method_does_without_the_guesses_that_it_cannot_model(read):
    table, methods = stops("Unloading time,Setup time,Due,Note", "5,3,9:00,Ring", ",,,"), ["two-part-ga"]
    problem = read(table, "id,Max driving hours\nvan,9\n", {"rules": "kind,members\napart,A;B\n"}, methods)
    order = problem.orders[0]
    assert (order.delivery.service_duration.seconds, set(order.attributes)) == (
        300,
        {"Setup time", "Due", "Note"},
    )
    assert [
        each.partition("two-part-ga cannot model ")[2].partition(".")[0] for each in read.all_warnings
    ] == [
        "set-up times",
        "time windows",
        "a limit on driving",
        "relations",
    ]
    for flags in ({"column": ["Due=window_end"]}, {"setup_minutes": 3}):
        with pytest.raises(InvalidInputError, match="two-part-ga cannot model"):
            read(table, methods=methods, **flags)


def test_a_fault_elsewhere_is_not_blamed_on_a_rule(read):
    with pytest.raises(InvalidInputError, match=r"^stops.csv, row 3, column service_minutes: [^\n]*$"):
        read(stops("service_minutes,Max ride (min)", "long,30", "5,soon"))


@pytest.mark.parametrize("heading", ["Overtime rate", "Hours worked", "Rest (min)", "Break after (h)"])
def test_half_a_rule_is_a_warning_and_stays_text(read, van, heading):
    assert van(heading, "6") == pb.Vehicle(id="van", start_location_id="depot", attributes={heading: "6"})
    assert f"{heading!r} is not heeded by the plan" in read.warnings["UNHEEDED_COLUMN"]


def test_a_lunch_without_a_length_and_a_limit_of_none_refuse_nothing(read, van):
    vehicle = van("Lunch,Max driving hours", "12:00-13:00,n/a")
    assert vehicle == pb.Vehicle(id="van", start_location_id="depot", attributes={"Lunch": "12:00-13:00"})
    assert "how long the break is" in read.warnings["UNHEEDED_COLUMN"]


@pytest.mark.parametrize("fleet", ["vehicles", "vans"])
@pytest.mark.parametrize("room", ["Payload (kg)", "Payload", "capacity:kg"])
@pytest.mark.parametrize("load", ["Weight (kg)", "Weight (lb)", "Total weight", "Delivery (kg)"])
def test_a_typo_among_loads_is_refused_and_lifts_no_capacity(read, fleet, room, load):
    tables = {fleet: f"id,{room}\nvan,900\n"}
    with pytest.raises(InvalidInputError) as caught:
        read(stops(load, "80", "ca. 50", "70"), tables=tables)
    assert str(caught.value) == f"stops.csv, row 4, column {load}: 'ca. 50' is not a number"
    problem = read(stops(load, "80", "-", "70"), tables=tables)
    assert [bool(each.load) for each in problem.orders] == [True, False, True]
    assert list(problem.vehicles[0].capacity.values()) == [900]


@pytest.mark.parametrize("cell", ["-5", "heavy", "2 m3"])
def test_any_bad_load_is_refused(read, cell):
    with pytest.raises(InvalidInputError, match=r"^stops.csv, row 4, column Gross weight \(kg\)[^\n]*$"):
        read(stops("Gross weight (kg)", "80", cell), tables={"vans": "id,Payload (kg)\nvan,900\n"})


@pytest.mark.parametrize("fleet", ["vehicles", "vans"])
@pytest.mark.parametrize("rows", ["a,ca. 900\n", "a,ask\nb,900\n"])
def test_a_typo_among_capacities_is_refused_if_they_limit_a_load(read, fleet, rows):
    tables = {fleet: f"id,Payload (kg)\n{rows}"}
    with pytest.raises(InvalidInputError, match=rf"^{fleet}.csv, row 2, column Payload \(kg\): [^\n]*$"):
        read(stops("Weight (kg)", "80"), tables=tables)
    assert read(stops("Weight (kg)", "80"), tables=tables, capacity=["kg=99"]).orders[0].load == {"kg": 80}
    assert read(stops("Note", "ring"), tables=tables).orders


def test_a_capacity_may_name_its_unit(read):
    problem = read(stops("Weight (kg)", "80"), "id,Payload (kg)\na,900 kg\nb,1.2 t\n")
    assert [each.capacity for each in problem.vehicles] == [{"kg": 900}, {"kg": 1200}]


def test_vans_that_limit_the_loads_are_not_left_out_for_a_typo(read):
    with pytest.raises(InvalidInputError, match=r"^vans.csv, row 2, column Shift start: 'six'"):
        read(stops("Weight (kg)", "80"), tables={"vans": "id,Payload (kg),Shift start\nvan,900,six\n"})


@pytest.mark.parametrize(("heading", "cell"), [("Load", "T-12"), ("Weight (kg)", "heavy")])
def test_a_column_that_only_sounds_like_a_load_stays_text_and_takes_the_blame(read, heading, cell):
    problem = read(stops(heading, cell, cell), "id,Payload (kg)\nvan,900\n")
    assert (problem.orders[0].attributes, problem.vehicles[0].capacity) == ({heading: cell}, {"kg": 900})
    assert f"the column {heading!r} cannot act" in read.warnings["UNHEEDED_COLUMN"]


def test_a_column_that_only_sounds_like_a_capacity_stays_text(read):
    problem = read(stops("Weight (kg)", "80", "ca. 50"), "id,Payload\nvan,frozen\n")
    assert problem.vehicles[0].attributes == {"Payload": "frozen"}


@pytest.mark.parametrize("column", [[], ["Payload (kg)=capacity:kg"], ["Weight (kg)=load:kg"]])
def test_neither_a_flag_nor_an_error_makes_another_columns_warning_an_error(read, column):
    table = stops("Delivery window,Weight (kg)", "8-12,80", "mittags,70", "8-12,ca. 50")
    with pytest.raises(InvalidInputError, match=r"^stops.csv, row 5, column Weight \(kg\): 'ca. 50'[^\n]*$"):
        read(table, tables={"vans": "id,Payload (kg)\nvan,900\n"}, column=column)


def test_a_flag_finds_its_heading_in_a_table_that_only_may_be_the_fleet(read):
    tables = {"drivers": "Name,Von,Phone\nAnn,six,555\n"}
    with pytest.raises(InvalidInputError, match=r"^drivers.csv, row 2, column Von: 'six'[^\n]*$"):
        read(tables=tables, column=["Von=shift_start"])
    read(tables=tables, column=["Phone=ignore"])
    assert "does not read as a fleet" in read.warnings["UNKNOWN_TABLE"]
    with pytest.raises(InvalidInputError, match=r"no table has a heading 'Room \(kg\)'"):
        read(tables=tables, column=["Room (kg)=capacity:kg"])
