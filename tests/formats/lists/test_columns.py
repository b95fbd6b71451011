"""Columns that are not ours, the flags that name them, and rows that are no orders."""

import pytest

from haulage.core.diagnostics import InvalidInputError
from tests.formats.lists.samples import (
    suggested_flags,
    with_columns,
)


def test_other_columns_travel_with_the_order_as_they_were_typed(read):
    headings = "Address,Phone No.,Service notes,Amount,Order date,Delivery,Postcode,Created,Load #"
    cells = "4 High St,0123 456,Ring twice,€25.50,2030-01-02,Back door,01234,2030-01-02 09:14,17"
    (order,) = read(with_columns(headings, cells)).orders
    assert dict(order.attributes) == dict(zip(headings.split(","), cells.split(","), strict=True))
    assert (dict(order.load), read.warnings) == ({}, {})
    assert (
        "Address" not in read(with_columns(headings, cells), column=["address=ignore"]).orders[0].attributes
    )


@pytest.mark.parametrize(
    ("heading", "cell", "ours"),
    [
        ("Window opens at (local)", "9:00", "window_start"),
        ("servce_minutes", "5", "service_minutes"),
        ("Agreed service secs", "300", "service_seconds"),
    ],
)
def test_a_limit_that_is_not_understood_is_named_with_the_flag_that_mends_it(read, heading, cell, ours):
    table = with_columns(heading, cell)
    read(table)
    assert suggested_flags(read.warnings["UNHEEDED_COLUMN"]) == [f"{heading}={ours}"]
    assert not read(table, column=[f"{heading}={ours}"]).orders[0].attributes
    assert read(table, column=[f"{heading}=attribute"]).orders[0].attributes == {heading: cell}
    assert read.warnings == {}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Jam buka", "08:00"),
        ("Priority of access", "high"),
        ("Max height", "3.2"),
        ("Horaires", "8h-12h"),
        ("Promised", "2030-01-31 09:00"),
        ("Needs tail lift", "yes"),
    ],
)
def test_whatever_looks_like_a_rule_is_not_passed_over_in_silence(read, heading, cell):
    read(with_columns(heading, cell))
    assert f"the column '{heading}' looks like a limit or a cost" in read.warnings["UNHEEDED_COLUMN"]


@pytest.mark.parametrize(
    ("flag", "complaint"),
    [
        ("Nope=id", "no table has a heading 'Nope'"),
        ("Bis=closing_bell", "is not a column"),
        ("Bis", "THEIRS=OURS"),
    ],
)
def test_a_column_flag_that_would_do_nothing_is_refused(read, flag, complaint):
    with pytest.raises(InvalidInputError, match=complaint):
        read(with_columns("Bis", "9:00"), column=[flag])


def test_a_column_flag_outranks_a_heading_of_the_same_meaning(read):
    (order,) = read(with_columns("Kunde", "K7"), column=["Kunde=id"], depot="row 2").orders
    assert (order.id, dict(order.attributes)) == ("K7", {"id": "A"})


def test_an_encoding_overrules_the_guess(read):
    table = "id,x,y\ndepot,0,0\nŁódź,1,1\n".encode("cp1250")
    assert read(table).orders[0].id != "Łódź"
    assert (read(table, encoding="cp1250").orders[0].id, read.warnings) == ("Łódź", {})
    with pytest.raises(InvalidInputError, match="--encoding: 'rot13' is not an encoding"):
        read(table, encoding="rot13")


@pytest.mark.parametrize("last", ["Total,,,6", "GRAND TOTAL:,,,7", ",,,6", "Summe (2 Kunden),,,6"])
def test_a_row_of_totals_is_left_out_and_a_filling_station_is_not(read, last):
    problem = read(f"id,lat,lon,qty\ndepot,51,0,0\nA,52,0,3\nTotal,53,0,3\n{last}\n", capacity=["9"])
    assert [order.id for order in problem.orders] == ["A", "Total"]
    assert list(read.warnings.values()) == ["stops.csv, row 5: sums up other rows, and was left out"]


def test_a_stray_quote_does_not_swallow_the_rows_below(read):
    table = 'id,x,y,Note\ndepot,0,0,\nA,1,1,"Big door\nB,2,2,\nC,3,3,{}\n'
    for last in ("", '"Ring" twice'):
        with pytest.raises(InvalidInputError, match=r"row 3: the quote before 'Big door"):
            read(table.format(last))
    read(table.format('pipe of 12"'))
    assert "row 3" in read.warnings["LOOKS_LIKE_ROWS"]
    assert (
        len(read('id,x,y,Note\ndepot,0,0,\nA,1,1,"Unit 4,\nHigh St, Ely"\nB,2,2,"Ring" twice\n').orders) == 2
    )
    assert read.warnings == {}


@pytest.mark.parametrize(
    ("heading", "advice"),
    [
        ("Cost per hour (excl. VAT)", "cost_per_hour"),
        ("Cost per stop", "OURS"),
        ("Waiting cost per hour", "OURS"),
        ("Max waiting time", "OURS"),
        ("Max load height", "OURS"),
    ],
)
def test_advice_is_right_or_absent(read, heading, advice):
    read(with_columns("Note", ""), f"id,{heading}\nvan,5\n")
    assert suggested_flags(read.warnings["UNHEEDED_COLUMN"]) == [f"{heading}={advice}"]


@pytest.mark.parametrize(
    ("heading", "ours", "capacity"),
    [
        ("Weight (kg)", "load:kg", ["kg=99"]),
        ("Weight (lb)", "load:kg", ["kg=99"]),
        ("load:kg", "load:kg", ["kg=99"]),
        ("Qty", "load", ["99"]),
        ("Service (min)", "service_minutes", None),
        ("Prize", "skip_cost", None),
    ],
)
def test_a_column_that_a_flag_displaces_is_named(read, heading, ours, capacity):
    problem = read(with_columns(f"Other,{heading}", "5,7"), column=[f"Other={ours}"], capacity=capacity)
    (warning,) = read.warnings.values()
    assert f"{heading!r} is not heeded by the plan, since 'Other' is read as {ours} in its place" in warning
    assert problem.orders[0].attributes == {heading: "7"}


def test_a_table_without_rows_is_called_that(read):
    with pytest.raises(InvalidInputError, match=r"^stops.csv: has headings, but no rows under them$"):
        read("Order No.,Lat,Lon,Weight (kg)\n", depot="51,0", capacity=["kg=5"])
    with pytest.raises(InvalidInputError, match=r"^vehicles.csv: has headings, but no rows under them$"):
        read(with_columns("Note", ""), "id,capacity\n")


def test_totals_may_sum_the_coordinates_too(read):
    rows = "A,51,1,3\nB,52,1,3\nSubtotal,103,2,6\nC,50,1,1\nTotal,53,1,1\nSubtotal,103,2,2\nTotal,206,4,8\n"
    problem = read("Name,lat,lon,qty\n" + rows, depot="51,0", capacity=["9"])
    assert [order.id for order in problem.orders] == ["A", "B", "C", "Total"]
