"""The tables reach the model in full, and their faults are named by table and row."""

from math import inf
from pathlib import Path

import pytest
from google.protobuf.json_format import ParseDict

from haulage.core.diagnostics import InvalidInputError
from haulage.formats.network.flows import read_flows
from haulage.formats.network.tables import read_network
from haulage.formats.plans.network.tables import flow_rows
from haulage.formats.plans.spreadsheets import csv_bytes
from haulage.formats.tables.columns import Table
from haulage.formats.tables.files import read_tables
from haulage.v1 import network_pb2 as pb

SMALLEST = {
    "sites": "id\nplant\nshop\n",
    "quantities": "site,supply,demand\nplant,5,\nshop,,3\n",
    "lanes": "from,to\nplant,shop\n",
}


def tables(folder: Path, **texts: str) -> dict[str, Table]:
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    return read_tables(folder)


def faults(error: InvalidInputError) -> set[tuple[str, str]]:
    return {(fault.reason, Path(fault.field).name) for fault in error.errors}


def test_every_column_reaches_the_problem(tmp_path: Path) -> None:
    given = tables(
        tmp_path,
        sites="id,open_cost,status,capacity,handling_cost,single_source,latitude,longitude,x,y\n"
        "plant,100,Open,0,0.5,,1.5,2.5,,\nshop,,closed,,,yes,,,3,4\n",
        quantities="site,product,supply,demand,capacity,handling_cost\nplant,rice,9,,8,0\nshop,tea,,2.5,,\n",
        lanes="from,to,unit_cost,unit_cost:tea,fixed_cost,trip_cost,trip_capacity,capacity,closed\n"
        "plant,shop,1,2,3,4,5,6,yes\nshop,plant,7,,,,,,\n",
        fleet="id,site,capacity,fixed_cost\nvan,plant,20,30\n",
    )
    plant = {
        "id": "plant",
        "open_cost": 100,
        "status": "STATUS_OPEN",
        "capacity": 0,
        "handling_cost": 0.5,
        "lat_lng": {"latitude": 1.5, "longitude": 2.5},
        "products": [{"product_id": "rice", "supply": 9, "capacity": 8, "handling_cost": 0}],
        "vehicles": [{"id": "van", "capacity": 20, "fixed_cost": 30}],
    }
    shop = {
        "id": "shop",
        "status": "STATUS_CLOSED",
        "single_source": True,
        "point": {"x_km": 3, "y_km": 4},
        "products": [{"product_id": "tea", "demand": 2.5}],
    }
    lanes = pb.LaneTable(
        from_site_ids=["plant", "shop"],
        to_site_ids=["shop", "plant"],
        unit_costs=[1, 7],
        product_unit_costs=[pb.LaneTable.ProductCosts(product_id="tea", unit_costs=[2, 7])],
        fixed_costs=[3, 0],
        trip_costs=[4, 0],
        trip_capacities=[5, inf],
        capacities=[6, inf],
        closed=[True, False],
    )
    expected = {"products": [{"id": "rice"}, {"id": "tea"}], "sites": [plant, shop]}

    assert read_network(given) == ParseDict(expected, pb.NetworkProblem(lane_table=lanes))
    assert not given["sites"].findings.warnings


def test_without_a_product_column_there_is_one_product(tmp_path: Path) -> None:
    assert [product.id for product in read_network(tables(tmp_path, **SMALLEST)).products] == ["goods"]


def test_an_unknown_column_is_reported(tmp_path: Path) -> None:
    given = tables(tmp_path, **SMALLEST | {"lanes": "from,to,unit_cost,colour\nplant,shop,1,red\n"})

    read_network(given)

    assert [warning.reason for warning in given["lanes"].findings.warnings] == ["UNKNOWN_COLUMN"]


def test_all_faults_are_named_by_table_and_row(tmp_path: Path) -> None:
    given = tables(
        tmp_path,
        sites="id,open_cost,status,x\nplant,-1,,\nshop,,shut,\nshop,,,4\n",
        quantities="site,product,demand\nshop,rice,1\nshop,rice,2\nmill,rice,lots\nplant,,1\n",
        lanes="from,to,unit_cost:tea,trip_capacity\nplant,shop,1,0\nplant,shop,,\nplant,plant,,\nplant,mill,,\n",
        fleet="id,site,capacity\nvan,plant,\nvan,mill,-3\n",
    )

    with pytest.raises(InvalidInputError) as raised:
        read_network(given)

    assert faults(raised.value) == {
        ("NEGATIVE", "sites.csv, row 2, column open_cost"),
        ("UNREADABLE_CELL", "sites.csv, row 3, column status"),
        ("DUPLICATE_ID", "sites.csv, row 4, column id"),
        ("REQUIRED", "sites.csv, row 4, column y"),
        ("DUPLICATE_ID", "quantities.csv, row 3"),
        ("UNKNOWN_ID", "quantities.csv, row 4, column site"),
        ("UNREADABLE_CELL", "quantities.csv, row 4, column demand"),
        ("REQUIRED", "quantities.csv, row 5, column product"),
        ("UNKNOWN_ID", "lanes.csv"),
        ("OUT_OF_RANGE", "lanes.csv, row 2, column trip_capacity"),
        ("DUPLICATE_ID", "lanes.csv, row 3"),
        ("UNKNOWN_ID", "lanes.csv, row 5, column to"),
        ("OUT_OF_RANGE", "fleet.csv, row 2, column capacity"),
        ("DUPLICATE_ID", "fleet.csv, row 3, column id"),
        ("UNKNOWN_ID", "fleet.csv, row 3, column site"),
        ("NEGATIVE", "fleet.csv, row 3, column capacity"),
    }


def test_missing_tables_and_columns_are_named(tmp_path: Path) -> None:
    with pytest.raises(InvalidInputError) as raised:
        read_network(tables(tmp_path, sites=SMALLEST["sites"], lanes="from,unit_cost\nplant,1\n"))

    assert faults(raised.value) == {("MISSING_TABLE", "quantities"), ("MISSING_COLUMN", "lanes.csv")}


def test_flows_are_written_as_they_are_read(tmp_path: Path) -> None:
    text = "from,to,product,quantity\r\nplant,shop,rice,3\r\nplant,'=shop,tea,0.25\r\n"

    plan = read_flows(tables(tmp_path, flows=text)["flows"])

    assert plan.flows[1].to_site_id == "=shop"
    assert csv_bytes(flow_rows(plan)).decode() == text


def test_faults_in_flows_are_named_by_row(tmp_path: Path) -> None:
    with pytest.raises(InvalidInputError) as raised:
        read_flows(tables(tmp_path, flows="from,to,quantity\na,b,1\na,b,-1\n")["flows"])

    assert faults(raised.value) == {
        ("DUPLICATE_ID", "flows.csv, row 3"),
        ("NEGATIVE", "flows.csv, row 3, column quantity"),
    }


def test_flows_may_have_modes_and_periods(tmp_path: Path) -> None:
    text = "from,to,quantity,mode,period\na,b,1,rail,Jan\na,b,2,road,Jan\na,b,3,road,Feb\n"

    flows = read_flows(tables(tmp_path, flows=text)["flows"]).flows

    assert [(flow.mode, flow.period_id) for flow in flows] == [
        ("rail", "Jan"),
        ("road", "Jan"),
        ("road", "Feb"),
    ]
