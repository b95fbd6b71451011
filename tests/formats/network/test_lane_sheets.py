"""Lanes as lists and as matrices, with their blanks, money and units."""

import pytest

SITES = "id,supply,demand / Mill,10, / Works,10, / Ash,,6 / Elm,,7"
COSTS = {"Mill>Ash": 1, "Mill>Elm": 4, "Works>Ash": 3, "Works>Elm": 2}
TWO_PRODUCTS = (
    "site,product,supply,demand / Mill,dry,9, / Mill,cold,9, / Works,cold,9, / Ash,dry,,5 / Ash,cold,,5"
)


@pytest.mark.parametrize(
    "text",
    [
        "from,Ash,Elm / Mill,1,4 / Works,3,2",
        ",Ash,Elm / Mill,1,4 / Works,3,2",
        "from\\to,Mill,Works / Ash,1,3 / Elm,4,2",
        "Freight,, / ,, / $ per unit,Ash,Elm / Mill,$1,$4 / Works,$3,$2",
        "cost,Ash,Elm,Total / Mill,1,4,5 / Works,3,2,5 / Total,4,6,10",
        ",Mill,Works,Ash,Elm / Mill,0,,1,4 / Works,-,0,3,2 / Ash,,,0, / Elm,,,,0",
        "Origin,Destination,Cost / Mill,Ash,1 / Mill,Elm,4 / Works,Ash,3 / Works,Elm,2",
        "Customer,Plant,Freight rate / Ash,Mill,1 / Elm,Mill,4 / Ash,Works,3 / Elm,Works,2",
        "Ship From;Ship To;Cost (€/t) / Mill;Ash;1,00 / Mill;Elm;4 € / Works;Ash;3 €/t / Works;Elm;2",
    ],
)
def test_costs_read_alike_in_any_shape(read, text):
    found = read(sites=SITES, costs=text)

    assert found.costs() == COSTS
    assert not found.warnings


@pytest.mark.parametrize(
    "text",
    [
        ",Ash,Elm,Supply / Mill,1,4,10 / Works,3,2,10 / Demand,6,7,",
        "Plant,Ash,Elm,Capacity / Mill,1,4,10 / Works,3,2,10 / Total demand,6,7,20",
        "To,Mill,Works,Demand / Ash,1,3,6 / Elm,4,2,7 / Supply,10,10,",
    ],
)
def test_a_transport_tableau_is_a_whole_problem(read, text):
    found = read(exercise=text)

    assert found.costs() == COSTS
    assert found.amounts("supply") == {"Mill": 10, "Works": 10}
    assert found.amounts("demand") == {"Ash": 6, "Elm": 7}


@pytest.mark.parametrize("cell", ["", "-", "x", "M", "n/a"])
def test_a_matrix_has_no_lane_where_it_has_no_cost(read, cell):
    found = read(sites=SITES, lanes=f",Ash,Elm / Mill,0,{cell} / Works,3,2")

    assert found.costs() == {"Mill>Ash": 0, "Works>Ash": 3, "Works>Elm": 2}


def test_each_product_may_have_a_matrix(read):
    found = read(
        quantities=TWO_PRODUCTS,
        costs_dry=",Ash,Works / Mill,1,",
        costs_cold=",Ash,Works / Mill,2, / Works,3,",
    )

    assert (found.costs(0), found.costs(1)) == ({"Mill>Ash": 1}, {"Mill>Ash": 2, "Works>Ash": 3})


def test_distances_take_the_rate_of_a_flag_or_a_setting(read):
    distances = ",Ash,Elm / Mill,10,40 / Works,30,20"

    assert read({"cost_per_km": 0.1}, sites=SITES, distances=distances).costs() == COSTS
    assert read(sites=SITES, distances=distances, settings="name,value / cost per km,0.1").costs() == COSTS
    assert read(sites=SITES, distances=distances).reasons == ["BLANK_COST"]


def test_distances_beside_costs_only_measure_the_lanes(read):
    found = read(
        sites=SITES, costs="from,to,cost / Mill,Ash,1", distances="miles,Ash,Elm / Mill,10,40 / Works,30,20"
    )

    assert found.costs() == {"Mill>Ash": 1}
    assert found.problem.lane_table.distances_km == pytest.approx([16.09344])


@pytest.mark.parametrize(
    ("headings", "cells", "cost"),
    [
        ("distance_km,cost_per_km", "20,0.1", 2),
        ("miles,cost per mile", "20,0.1", 2),
        ("Distance (mi),Rate (EUR/km)", "10,1", 16.09344),
        ("distance,cost_per_km,unit_cost", "20 km,$0.10/km,5", 7),
    ],
)
def test_a_distance_and_a_rate_make_a_cost(read, headings, cells, cost):
    assert read(sites=SITES, lanes=f"from,to,{headings} / Mill,Ash,{cells}").costs() == {"Mill>Ash": cost}


def test_a_rate_without_a_distance_takes_the_coordinates_or_is_an_error(read, faults):
    lanes = "from,to,cost_per_km / Mill,Ash,2"

    assert read(sites="id,x,y,supply,demand / Mill,0,0,1, / Ash,3,4,,1", lanes=lanes).costs() == {
        "Mill>Ash": 10
    }
    assert faults(sites=SITES, lanes=lanes) == {("REQUIRED", "lanes.csv, row 2")}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,unit_cost:dry,unit_cost:cold / Mill,Ash,1, / Works,Ash,,2",
        "from,to,Dry,Cost cold / Mill,Ash,1, / Works,Ash,,2",
        "from,to,product,cost / Mill,Ash,dry,1 / Works,Ash,cold,2",
        "from,to,products,cost / Mill,Ash,dry,1 / Works,Ash,cold,2",
    ],
)
def test_a_product_without_a_cost_is_not_carried(read, text):
    found = read(quantities=TWO_PRODUCTS, lanes=text)

    assert (found.costs(0), found.costs(1)) == ({"Mill>Ash": 1}, {"Works>Ash": 2})


def test_a_blank_falls_back_on_the_unit_cost_and_is_reported_if_that_makes_it_free(read):
    found = read(
        quantities=TWO_PRODUCTS, lanes="from,to,unit_cost,unit_cost:cold / Mill,Ash,1, / Works,Ash,,2"
    )
    assert (found.costs(0), found.costs(1)) == (
        {"Mill>Ash": 1, "Works>Ash": 0},
        {"Mill>Ash": 1, "Works>Ash": 2},
    )
    assert [(each.reason, each.field) for each in found.warnings] == [("BLANK_COST", "lanes.csv, row 3")]

    found = read(sites=SITES, lanes="from,to,cost,trip_cost / Mill,Ash,1, / Mill,Elm,,50 / Works,Elm,,")
    assert [(each.reason, each.field) for each in found.warnings] == [("BLANK_COST", "lanes.csv, row 4")]


def test_every_term_of_a_lane_is_read(read):
    table = read(
        sites=SITES,
        periods="id / a / b",
        lanes="from,to,mode,cost,min_flow,min_flow_if_used,lead_periods,co2_kg,km,trip_cost_per_km / "
        "Mill,Ash,rail,1,2,3,1,5,10,2 / Mill,Ash,road,3,,,,,,",
    ).problem.lane_table

    assert (table.modes, table.min_flows, table.min_flows_if_used) == (["rail", "road"], [2, 0], [3, 0])
    assert (table.lead_periods, table.co2_kg, table.trip_costs) == ([1, 0], [5, 0], [20, 0])


def test_money_and_units_are_read_and_a_mixture_is_reported(read):
    found = read(
        sites='id,Supply (t),Demand,Fixed cost (k€) / Mill,unlimited,,1.5 / Ash,,"2,000 kg",',
        lanes="from,to,Cost per kg / Mill,Ash,$0.01",
    )

    assert (found.problem.currency, found.sites["Mill"].open_cost) == ("€", 1500)
    assert (found.amounts("demand"), found.costs()) == ({"Ash": 2}, {"Mill>Ash": 10})
    assert set(found.reasons) == {"MIXED_UNITS", "MIXED_CURRENCIES"}


def test_a_column_that_is_left_out_says_what_it_looks_like(read):
    found = read(
        sites=SITES, lanes="from,to,cost,Toll,Max height,Notes / Mill,Ash,1,2,3,slow / Works,Elm,1,,,"
    )

    assert ["a cost" in each.message for each in found.warnings] == [True, False, False]
    assert ["a limit" in each.message for each in found.warnings] == [False, True, False]


def test_a_fault_in_a_matrix_names_its_cell(faults):
    assert faults(sites=SITES, lanes=",Ash,Oak / Mill,-1,4 / Wroks,lots,2") == {
        ("NEGATIVE", "lanes.csv, row 2, column Ash"),
        ("UNREADABLE_CELL", "lanes.csv, row 3, column Ash"),
        ("UNKNOWN_ID", "lanes.csv, row 3"),
        ("UNKNOWN_ID", "lanes.csv, column Oak"),
    }


def test_a_sheets_name_may_give_its_mode(read):
    found = read(sites=SITES, rail_costs=",Ash,Elm / Mill,1,", road_costs="from,to,cost / Mill,Ash,3")

    assert found.problem.lane_table.modes == ["rail", "road"]
