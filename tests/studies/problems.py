"""Networks with one of everything that a change has to reach."""

from tests.support.problems import place


def two_months(**changes):
    """The shop needs 10 of tea in each month but May, when it needs 20, and 4 of jam."""
    plant = {
        "id": "plant",
        "products": [{"product_id": "tea", "supply": "Infinity"}, {"product_id": "jam", "supply": 31}],
    }
    hub = {
        "id": "hub",
        "group_ids": ["hubs"],
        "open_cost": 100,
        "capacity": 50,
        "handling_cost": 1,
        "products": [{"product_id": "jam", "capacity": 10, "handling_cost": 3}],
        "sizes": [{"id": "small", "capacity": 30, "open_cost": 10}],
        "periods": [{"period_id": "may", "status": "STATUS_OPEN", "capacity": 40, "open_cost": 200}],
    }
    shop = {
        "id": "shop",
        "products": [
            {"product_id": "tea", "demand": 10},
            {"product_id": "tea", "demand": 20, "period_id": "may"},
            {"product_id": "jam", "demand": 4},
        ],
    }
    return {
        "products": [{"id": "tea"}, {"id": "jam"}],
        "periods": [{"id": "april"}, {"id": "may"}],
        "sites": [plant, hub, shop],
        "lanes": [
            {"from_site_id": "plant", "to_site_id": "hub", "unit_cost": 2, "product_unit_costs": {"jam": 4}},
            {
                "from_site_id": "hub",
                "to_site_id": "shop",
                "unit_cost": 6,
                "product_unit_costs": {"jam": "Infinity"},
            },
        ],
    } | changes


def two_months_by_table():
    table = {
        "from_site_ids": ["plant", "hub"],
        "to_site_ids": ["hub", "shop"],
        "unit_costs": [2, 6],
        "product_unit_costs": [{"product_id": "jam", "unit_costs": [4, "Infinity"]}],
    }
    return two_months(lanes=[], lane_table=table)


def on_a_line(movable=False, **changes):
    """Depots at 0 and 100 km that cost 50 each, and shops at 10 and 90 km that need 1 each."""

    def site(id, x, group, **amount):
        return place(id, x, 0) | {"group_ids": [group], "products": [{"product_id": "tea", **amount}]}

    depots = [
        site(id, x, "depots", supply="Infinity") | {"open_cost": 50, "movable": movable}
        for id, x in (("west", 0), ("east", 100))
    ]
    return {
        "products": [{"id": "tea"}],
        "sites": [*depots, site("a", 10, "shops", demand=1), site("b", 90, "shops", demand=1)],
        "lane_rules": [{"from_group_id": "depots", "to_group_id": "shops", "cost_per_km": 1}],
    } | changes
