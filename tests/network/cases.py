"""The small network with one feature at a time, each with its optimum as worked out by hand.

Without any, 30 go to north at 3 each and 20 to south at 4. North can also be served directly, at 5.
"""

from typing import NamedTuple

from haulage.network.features import Feature
from haulage.v1 import network_pb2 as pb
from tests.network.builders import changed, rice

PERIODS = [{"id": "may"}, {"id": "june"}]
OWN_LANE = [{"from_site_id": "north", "to_site_id": "north"}]
LENGTHS = {
    "depot>north": {"distance_km": 200},
    "depot>south": {"distance_km": 50},
    "plant>north": {"distance_km": 50},
}
MILLING = {
    "products": [{"id": "paddy"}],
    "bills_of_materials": [{"product_id": "rice", "components": {"paddy": 2}}],
}
MILL = {"products": [{"product_id": "rice", "supply": 100}, {"product_id": "paddy", "supply": 80}]}
ONE_HARVEST = {"products": [{"product_id": "rice", "period_id": "may", "supply": 100}]}


class Case(NamedTuple):
    feature: Feature
    network: pb.NetworkProblem
    cost: float
    unmet: float = 0


def _case(feature, changes, cost, unmet=0, **overall):
    return Case(Feature[feature], changed(changes, **overall), cost, unmet)


def _sizes(*sizes):
    return {"depot": {"sizes": [{"id": str(at), **size} for at, size in enumerate(sizes)]}}


def _discount(quantity, share, **more):
    return {"plant>north": {"discounts": [{"from_quantity": quantity, "share": share}], **more}}


CASES = {
    "production cost": _case("PRODUCTION_COSTS", {"plant": rice(supply=100, production_cost=2)}, 270),
    "production capacity": _case("PRODUCTION_CAPACITIES", {"plant": {"production_capacity": 40}}, 130, 10),
    "40 fit through the depot": _case(
        "CAPACITY_USE", {"depot": {"capacity": 80, **rice(capacity_use=2)}}, 190
    ),
    "south is not worth serving": _case("UNMET_COSTS", {}, 160, 20, unmet_cost=3.5),
    "north has its own price": _case(
        "UNMET_COSTS", {"north": rice(demand=30, unmet_cost=1)}, 110, 30, unmet_cost=9
    ),
    "no depot may open": _case("MAX_OPEN", {}, 150, 20, groups=[{"id": "depot", "max_open": 0}]),
    "north opens idle": _case(
        "MIN_OPEN", {"north": {"open_cost": 40}}, 210, groups=[{"id": "north", "min_open": 1}]
    ),
    "the small size": _case("SIZES", _sizes({"capacity": 40, "open_cost": 10}, {"open_cost": 35}), 200),
    "the large size": _case("SIZES", _sizes({"capacity": 40, "open_cost": 10}, {"open_cost": 25}), 195),
    "sizes do not add up": _case("SIZES", _sizes({"capacity": 25}, {"capacity": 25}), 220),
    "a size's handling": _case("SIZES", _sizes({"handling_cost": 1}, {"open_cost": 60}), 220),
    "10 go the dear way": _case(
        "MIN_THROUGHPUTS", {"depot": {"handling_cost": 3, "min_throughput": 30}}, 300
    ),
    "the depot cannot fill": _case("MIN_THROUGHPUTS", {"depot": {"min_throughput_if_open": 60}}, 150, 20),
    "10 go directly": _case("MIN_FLOWS", {"plant>north": {"min_flow": 10}}, 190),
    "10 go directly where 5 would do": _case(
        "MIN_FLOWS", {"depot": {"capacity": 45}, "plant>north": {"min_flow_if_used": 10}}, 190
    ),
    "10 go by rail": _case(
        "MODES",
        {},
        160,
        lanes=[
            {"from_site_id": "plant", "to_site_id": "north", "mode": "rail", "unit_cost": 2, "capacity": 10}
        ],
    ),
    "a lane for tea only": _case(
        "BARRED_PRODUCTS", {"depot>north": {"product_ids": ["tea"]}}, 230, products=[{"id": "tea"}]
    ),
    "half off all 30": _case("DISCOUNTS", _discount(30, 0.5, discount_all_units=True), 155),
    "a discount out of reach": _case("DISCOUNTS", _discount(31, 0.5, discount_all_units=True), 170),
    "80% off the last 20": _case("DISCOUNTS", _discount(10, 0.8), 150),
    "north opens to serve itself": _case(
        "OWN_LANES", {"north": {"open_cost": 40, **rice(supply=30, demand=30)}}, 120, lanes=OWN_LANE
    ),
    "north is too dear to open": _case(
        "OWN_LANES", {"north": {"open_cost": 100, **rice(supply=30, demand=30)}}, 170, lanes=OWN_LANE
    ),
    "a start-up": _case("CHANGE_COSTS", {"depot": {"startup_cost": 15}}, 185),
    "no start-up": _case("CHANGE_COSTS", {"depot": {"startup_cost": 15, "initially_open": True}}, 170),
    "north closes": _case(
        "CHANGE_COSTS", {"north": {"open_cost": 20, "closing_cost": 9, "initially_open": True}}, 179
    ),
    "north idles": _case(
        "CHANGE_COSTS", {"north": {"open_cost": 20, "closing_cost": 30, "initially_open": True}}, 190
    ),
    "north must idle": _case(
        "STAYING_OPEN", {"north": {"open_cost": 20, "initially_open": True, "stays_open": True}}, 190
    ),
    "CO2 makes the depot dear": _case("CO2_COST", {"depot>north": {"co2_kg": 3}}, 230, co2_cost_per_kg=1),
    "CO2 allows 10 through the depot": _case("MAX_CO2", {"depot>north": {"co2_kg": 3}}, 210, max_co2_kg=30),
    "10 more from nearby": _case(
        "SERVICE_LEVELS", LENGTHS, 190, service_levels=[{"within_km": 50, "min_share": 0.6}]
    ),
    "paddy for 40": _case("BILLS", {"plant": MILL}, 130, 10, **MILLING),
    "twice over": _case("PERIODS", {"depot": {"open_cost": 5}}, 350, periods=PERIODS),
    "the plant stores 50": _case(
        "PERIODS",
        {"plant": {**ONE_HARVEST, "holding_cost": 1}, "depot": {"holding_cost": 2}},
        390,
        periods=PERIODS,
    ),
    "the depot stores the last 20": _case(
        "PERIODS",
        {"plant": {**ONE_HARVEST, "storage_capacity": 30}, "depot": {"holding_cost": 2}},
        380,
        periods=PERIODS,
    ),
    "the depot gets nothing for May": _case(
        "PERIODS", {"plant>depot": {"lead_periods": 1}}, 320, 20, periods=PERIODS
    ),
    "the depot starts full": _case("PERIODS", {"depot": rice(initial_stock=50)}, 290, periods=PERIODS),
    "the depot closes for June": _case(
        "PERIODS",
        {"depot": {"periods": [{"period_id": "june", "status": "STATUS_CLOSED"}]}},
        320,
        20,
        periods=PERIODS,
    ),
    "the depot is paid for in May too": _case(
        "OPEN_THROUGHOUT",
        {
            "depot": {"open_cost": 100, "open_throughout": True},
            "south": {"products": [{"product_id": "rice", "period_id": "june", "demand": 20}]},
        },
        460,
        periods=PERIODS,
    ),
    "a size alone gives south no storage": _case(
        "PERIODS",
        {"depot": {"periods": [{"period_id": "june", "capacity": 0}]}, "south": {"sizes": [{"id": "any"}]}},
        320,
        20,
        periods=PERIODS,
    ),
}
