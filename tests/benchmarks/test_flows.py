"""The network referee, on a plant, a depot and a customer, with every kind of charge."""

import pytest

from benchmarks.referee import RejectedError, flows, flows_highs
from benchmarks.referee.tables import read_network

TABLES = {
    "sites": ["id,open_cost", "P,100", "D,20", "C,"],
    "quantities": [
        "site,product,supply,demand,capacity",
        *["P,tea,10,,", "D,tea,,,6", "C,tea,,8,"],
        *["P,rice,1,,", "D,rice,,,1", "C,rice,,1,"],
    ],
    "lanes": [
        "from,to,unit_cost,unit_cost:rice,fixed_cost,trip_cost,trip_capacity",
        *["P,D,1,,7,,", "D,C,2,3,,5,3", "P,C,30,,,,"],
    ],
}
RICE = ["P,D,rice,1", "D,C,rice,1"]
# Opening, the fixed charge, three trips for seven units, the tea, and the rice.
OPTIMUM = (100 + 20) + 7 + 3 * 5 + (6 * 1 + 6 * 2 + 2 * 30) + (1 + 3)


@pytest.fixture
def network(tmp_path):
    for name, rows in TABLES.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(rows))
    return read_network(tmp_path)


@pytest.fixture
def price(network, tmp_path):
    def price(*rows):
        (tmp_path / "flows.csv").write_text("\n".join(["from,to,product,quantity", *rows]))
        return flows.price(network, tmp_path / "flows.csv")

    return price


def test_every_charge_is_priced(price):
    assert price("P,D,tea,6", "D,C,tea,6", "P,C,tea,2", *RICE) == OPTIMUM


def test_what_carries_nothing_costs_nothing(price):
    assert price("P,C,tea,8", "P,C,rice,1", "P,D,tea,0", "D,C,tea,0") == 100 + 9 * 30


@pytest.mark.parametrize(
    ("tea", "reason"),
    [
        (["P,C,tea,7"], "does not balance at C"),
        (["P,C,tea,9"], "does not balance at C"),
        (["P,C,tea,2", "D,C,tea,6"], "does not balance at D"),
        (["P,D,tea,8", "D,C,tea,8"], "over capacity at D"),
        (["P,C,tea,9", "C,P,tea,1"], "no lane from C to P"),
        (["P,C,tea,9", "P,C,tea,-1"], "negative"),
        (["P,C,tea,nan"], "does not balance"),
        (["P,C,tea,eight"], "unreadable"),
    ],
)
def test_a_wrong_plan_is_rejected(price, tea, reason):
    with pytest.raises(RejectedError, match=reason):
        price(*tea, *RICE)


def test_more_than_the_supply_is_rejected(network, price):
    network.stock["P", "tea"]["supply"] = "7"
    with pytest.raises(RejectedError, match="does not balance at P"):
        price("P,C,tea,8", *RICE)


def test_the_peer_solves_the_problem_that_is_priced(network):
    assert flows_highs.peer_cost(network, 10, 1) == pytest.approx(OPTIMUM)
