"""Sites, supply and demand, however they are spread over sheets and columns."""

from math import inf

import pytest

from haulage.formats.network.periods import in_order

LANES = "from,to,cost / Mill,Ash,2"
MILL = "id,supply / Mill,10"


@pytest.mark.parametrize(
    "tables",
    [
        {"sites": "id,supply,demand / Mill,10, / Ash,,6"},
        {"quantities": "site,supply,demand / Mill,10, / Ash,,6"},
        {"supply": "Plant,Capacity / Mill,10", "demand": "Customer,Qty / Ash,6"},
        {"plants": "Name,Supply / Mill,10", "customers": "Customer ID,Annual demand (units) / Ash,6"},
        {"sites": MILL, "demand": "Store,Demand 2030 / Ash,6"},
    ],
)
def test_supply_and_demand_may_be_on_any_sheet(read, tables):
    found = read(lanes=LANES, **tables)

    assert (found.amounts("supply"), found.amounts("demand")) == ({"Mill": 10}, {"Ash": 6})
    assert not found.warnings


@pytest.mark.parametrize(
    "tables",
    [
        {"customers": "id,demand:rice,demand:tea / Ash,1,2"},
        {"customers": "id,Rice demand,Tea demand / Ash,1,2", "products": "id / rice / tea"},
        {"customers": "id,x,y,product,demand / Ash,0,0,rice,1 / Ash,0,0,tea,2"},
        {"demand": "customer,rice,tea,Total / Ash,1,2,3"},
        {"demand": "product,Ash / rice,1 / tea,2"},
    ],
)
def test_products_may_be_rows_or_columns_and_share_a_supply_that_names_none(read, tables):
    found = read(lanes=LANES, plants=MILL, **tables)

    assert found.amounts("demand") == {"Ash rice": 1, "Ash tea": 2}
    assert found.amounts("supply") == {"Mill rice": 10, "Mill tea": 10}
    assert found.sites["Mill"].production_capacity == 10


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": "site,month,demand / Ash,Feb,2 / Ash,Jan,1"},
        {"demand": "site,Jan,Feb / Ash,1,2"},
        {"demand": "site,product,Jan,Feb / Ash,rice,1,2"},
        {"customers": "id,zip,Jan,Feb / Ash,1011,1,2"},
        {"customers": "id,demand_Feb,demand_Jan / Ash,2,1"},
    ],
)
def test_periods_may_be_rows_or_columns(read, tables):
    found = read(lanes=LANES, plants=MILL, **tables)

    assert found.model.periods == ("Jan", "Feb")
    assert found.amounts("demand") == {"Ash Jan": 1, "Ash Feb": 2}


@pytest.mark.parametrize(
    "names",
    [
        "2,10",
        "W9,W10",
        "April,May,Sept",
        "Dec 2029,Jan 2030",
        "Dec-29,Jan-30",
        "Q4 2029,Q1 2030",
        "2029-12,2030-01",
        "12/2029,1/2030",
        "01/12/2029,01/01/2030",
        "1/31/2030,2/1/2030",
        "2030-01-31,2030-02-01",
    ],
)
def test_periods_are_put_in_the_order_of_the_calendar(names):
    assert in_order(names.split(",")[::-1]) == names.split(",")


def test_a_table_gives_the_order_of_periods_that_names_do_not(read, faults):
    tables = {"lanes": LANES, "plants": MILL, "demand": "site,period,demand / Ash,peak,2 / Ash,lull,1"}

    assert read(**tables).reasons == ["GUESSED_ORDER"]
    assert read(**tables, periods="period / lull / peak").model.periods == ("lull", "peak")
    assert faults(**tables, periods="id / lull") == {("UNKNOWN_ID", "demand.csv, row 2, column period")}


def test_a_periods_blank_cell_inherits_from_the_row_without_a_period(read):
    found = read(
        sites="id,period,capacity,status,x,y / Mill,,9,,0,0 / Mill,2,5,open,, / Ash,,,,1,1",
        quantities="site,period,supply,demand,production_cost / "
        "Mill,,10,,1 / Mill,2,,,7 / Ash,,,4, / Ash,1,,0,",
        lanes=LANES,
    )

    assert found.model.quantities.supply.ravel().tolist() == [10, 0, 10, 0]
    assert found.model.quantities.production_cost.ravel().tolist() == [1, 0, 7, 0]
    assert found.model.quantities.demand.ravel().tolist() == [0, 0, 0, 4]
    assert found.model.sites.capacity.tolist() == [9, inf, 5, inf]


def test_sheets_and_types_are_groups_and_lanes_may_use_names(read):
    found = read(
        Plants="Plant ID,Name,Lat,Lon,Capacity,Fixed Cost,Cost per unit / P1,Mill,52,5,10,5,3",
        Customers="Customer,Type,Demand / Ash,retail,6",
        lanes=LANES,
    )

    mill = found.sites["P1"]
    assert (mill.display_name, mill.open_cost, mill.lat_lng.longitude) == ("Mill", 5, 5)
    assert (mill.group_ids, found.sites["Ash"].group_ids) == (["plants"], ["customers", "retail"])
    assert (found.amounts("production_cost"), found.costs()) == ({"P1": 3}, {"P1>Ash": 2})


def test_a_capacity_is_the_supply_of_a_site_that_nothing_reaches(read):
    found = read(
        sites="id,capacity,demand / Mill,10, / Hub,8, / Ash,,6", lanes="from,to,cost / Mill,Hub,1 / Hub,Ash,1"
    )

    assert found.amounts("supply") == {"Mill": 10}
    assert [(each.reason, each.field) for each in found.warnings] == [("ASSUMED_SUPPLY", "sites.csv, row 2")]


def test_without_any_supply_the_first_stage_has_no_limit(read):
    assert read(sites="id,open_cost,demand / Mill,5, / Ash,,6", lanes=LANES).amounts("supply") == {
        "Mill": inf
    }


def test_a_limit_on_a_sites_row_is_its_groups(read, faults):
    sites = "id,supply,demand,group,max_open / Mill,9,,plants,1 / Works,9,,plants,{} / Ash,,6,,"

    (group,) = read(sites=sites.format(""), lanes=LANES).problem.groups

    assert (group.id, group.max_open) == ("plants", 1)
    assert faults(sites=sites.format(2), lanes=LANES) == {
        ("CONFLICTING_FIELDS", "sites.csv, row 3, column max_open")
    }


def test_other_sheets_are_reported_but_for_scenarios(read):
    found = read(
        sites="id / Mill / Ash",
        quantities="site,supply,demand / Mill,10, / Ash,,6",
        lanes=LANES,
        customers="id,demand / Oak,4",
        scenarios="scenario,change / a,b",
    )

    assert list(found.sites) == ["Mill", "Ash"]
    assert [(each.reason, each.field) for each in found.warnings] == [("UNKNOWN_TABLE", "customers.csv")]


def test_a_supply_of_nothing_is_not_replaced_by_the_capacity(read):
    assert not read(sites="id,capacity,supply,demand / Mill,10,0, / Ash,,,6", lanes=LANES).amounts("supply")


def test_figures_beside_the_sites_do_not_add_to_the_table_of_quantities(read):
    found = read(
        sites="id,stock,volume,demand / Mill,3,4, / Ash,5,6,3",
        quantities="site,product,supply,demand / Mill,rice,9, / Mill,tea,9, / Ash,rice,,1 / Ash,tea,,2",
        lanes=LANES,
    )

    assert found.amounts("demand") == {"Ash rice": 1, "Ash tea": 2}
    assert found.amounts("supply") == {"Mill rice": 9, "Mill tea": 9}
    assert found.reasons == ["IGNORED", "UNKNOWN_COLUMN", "UNKNOWN_COLUMN"]


def test_a_heading_that_ends_in_a_letter_names_a_product(read):
    found = read(lanes=LANES, plants=MILL, demand="Customer,Product A,Product B / Ash,1,2")

    assert found.amounts("demand") == {"Ash Product A": 1, "Ash Product B": 2}


def test_a_year_and_a_month_are_one_period(read):
    found = read(lanes=LANES, plants=MILL, demand="site,year,month,demand / Ash,2030,1,5 / Ash,2029,12,4")

    assert found.model.periods == ("2029 12", "2030 1")


def test_sheets_without_telling_names_are_known_by_their_columns(read):
    assert read(Sheet1="id,supply,demand / Mill,10, / Ash,,6", Sheet2=LANES).costs() == {"Mill>Ash": 2}


def test_a_plan_that_was_written_beside_its_problem_is_no_table_of_lanes(read):
    found = read(
        sites="id,supply,demand / Mill,9, / Ash,,6", lanes=LANES, flows="from,to,quantity / Ash,Mill,6"
    )

    assert (found.costs(), found.reasons) == ({"Mill>Ash": 2}, ["UNKNOWN_TABLE"])


def test_a_workbooks_dates_name_periods_without_their_time_of_day(read):
    found = read(lanes=LANES, plants=MILL, demand="site,2030-02-01 00:00:00,2030-01-01 00:00:00 / Ash,2,1")

    assert found.model.periods == ("2030-01-01", "2030-02-01")
