"""Errors and warnings for the wider model: all at once, each with its field and id, and soon."""

import random
import re
import time
from math import inf, nan
from pathlib import Path

import pytest

from haulage.core.diagnostics import Findings
from haulage.core.search import Budget
from haulage.network.search import start_search
from haulage.v1 import network_pb2 as pb
from haulage.wire.network import plan_from_proto, problem_from_proto
from tests.network.builders import assess, changed, read, rice, stream
from tests.network.cases import CASES, MILL, MILLING, OWN_LANE, PERIODS
from tests.network.mixtures import mixed_network
from tests.network.reference_inputs import parts_of

ROOT = Path(__file__).parents[2]
HERE = {"point": {"x_km": 0}}
ODD_VALUES = {
    float: [nan, inf, -inf, -1.0, 0.0, 1e-300, 1e-7, 1e9, 1e15, 1e300],
    int: [-1, 0, 7, 2**31 - 1],
    str: ["", "nobody", "s0", "s1", "p0", "t0", "odd"],
    bool: [False, True],
}


def findings_of(network):
    findings = Findings()
    problem_from_proto(network, findings)
    return findings


def named(diagnostics):
    return {(each.reason, each.field.removeprefix("network."), each.id) for each in diagnostics}


def test_all_errors_come_at_once():
    steps = [{"from_quantity": 9, "share": 0.5}, {"from_quantity": 9, "share": 2}]
    network = changed(
        {
            "plant": {"sizes": [{"id": "big"}, {"id": "big", "capacity": -1}, {}], "startup_cost": "NaN"},
            "depot": {"periods": [{"period_id": "may"}, {"period_id": "may"}, {"period_id": "july"}]},
            "north": {"group_ids": [""], **rice(period_id="june", initial_stock=1, capacity_use="Infinity")},
            "plant>depot": {"discounts": steps, "product_ids": ["tea"], "lead_periods": -1},
        },
        periods=PERIODS,
        lanes=[{**OWN_LANE[0], "lead_periods": 1}],
        groups=[{"id": "nobody"}, {"id": "depot", "min_open": 2, "max_open": 1}],
        bills_of_materials=[
            {"product_id": "rice", "components": {"rice": 1, "tea": -1}},
            {"product_id": "rice"},
            {"product_id": "rice", "site_ids": ["mill"]},
        ],
        lane_rules=[{"to_group_id": "shops", "detour_factor": 0.5, "terms": {"distance_km": 1}}],
        service_levels=[{"within_km": -1, "min_share": 90}],
        unmet_cost=inf,
        max_co2_kg=-1,
        currency="pieces of eight, in silver",
    )

    assert named(findings_of(network).errors) == {
        ("DUPLICATE_ID", "sites[0].sizes[1].id", "plant"),
        ("NEGATIVE", "sites[0].sizes[1].capacity", "plant"),
        ("REQUIRED", "sites[0].sizes[2].id", "plant"),
        ("NOT_A_NUMBER", "sites[0].startup_cost", "plant"),
        ("REQUIRED", "sites[0]", "plant"),  # coordinates, for the rule
        ("DUPLICATE_ID", "sites[1].periods[1].period_id", "depot"),
        ("UNKNOWN_ID", "sites[1].periods[2].period_id", "depot"),
        ("REQUIRED", "sites[2].group_ids", "north"),
        ("NOT_APPLICABLE", "sites[2].products[0].initial_stock", "north"),
        ("OUT_OF_RANGE", "sites[2].products[0].capacity_use", "north"),
        ("OUT_OF_RANGE", "lanes[0].discounts[1].from_quantity", "plant -> depot"),
        ("OUT_OF_RANGE", "lanes[0].discounts[1].share", "plant -> depot"),
        ("UNKNOWN_ID", "lanes[0].product_ids[0]", "plant -> depot"),
        ("NEGATIVE", "lanes[0].lead_periods", "plant -> depot"),
        ("LANE_TO_ITSELF", "lanes[4].lead_periods", "north -> north"),
        ("UNKNOWN_ID", "groups[0].id", ""),
        ("OUT_OF_RANGE", "groups[1].min_open", "depot"),
        ("CYCLE", "bills_of_materials", ""),
        ("UNKNOWN_ID", 'bills_of_materials[0].components["tea"]', "rice"),
        ("NEGATIVE", 'bills_of_materials[0].components["tea"]', "rice"),
        ("DUPLICATE_ID", "bills_of_materials[1].product_id", "rice"),
        ("UNKNOWN_ID", "bills_of_materials[2].site_ids[0]", "rice"),
        ("UNKNOWN_ID", "lane_rules[0].to_group_id", ""),
        ("OUT_OF_RANGE", "lane_rules[0].detour_factor", ""),
        ("NOT_APPLICABLE", "lane_rules[0].terms.distance_km", ""),
        ("NEGATIVE", "service_levels[0].within_km", ""),
        ("OUT_OF_RANGE", "service_levels[0].min_share", ""),
        ("OUT_OF_RANGE", "unmet_cost", ""),
        ("NEGATIVE", "max_co2_kg", ""),
        ("TOO_LONG", "currency", ""),
    }


def test_a_service_level_needs_lengths():
    network = changed({}, service_levels=[{"within_km": 5}])

    assert named(findings_of(network).errors) == {("REQUIRED", "service_levels[0]", "depot -> north")}


@pytest.mark.parametrize(
    ("changes", "overall", "expected"),
    [
        ({"north": rice(), "south": rice()}, {}, ("NO_DEMAND", "network", "")),
        ({}, MILLING, ("SUPPLY_SHORT", "products[1]", "paddy")),
        (
            {"north": {"open_cost": 1, **rice(supply=5, demand=30)}},
            {},
            ("SERVES_ITSELF", "sites[2]", "north"),
        ),
        (
            {},
            {
                "sites": [{"id": "mill", "capacity": 9}],
                "lanes": [{"from_site_id": "mill", "to_site_id": "north"}],
            },
            ("NOTHING_TO_SEND", "sites[4]", "mill"),
        ),
        ({"plant": {"holding_cost": 1}}, {"periods": PERIODS}, ("FREE_STORAGE", "sites[1]", "depot")),
        (
            {},
            {"groups": [{"id": "depot", "min_open": 2}]},
            ("LIMIT_OUT_OF_REACH", "groups[0].min_open", "depot"),
        ),
        (
            {"depot": {"status": "STATUS_OPEN"}},
            {"groups": [{"id": "depot", "max_open": 0}]},
            ("LIMIT_OUT_OF_REACH", "groups[0].max_open", "depot"),
        ),
        ({}, {"max_co2_kg": 5}, ("IGNORED", "max_co2_kg", "")),
        ({"depot": {"holding_cost": 1}}, {}, ("IGNORED", "sites[1].holding_cost", "depot")),
        ({"plant>depot": {"lead_periods": 1}}, {}, ("IGNORED", "lanes[0].lead_periods", "plant -> depot")),
        (
            {"plant": HERE, "depot": HERE},
            {"lane_rules": [{"to_group_id": "depot"}]},
            ("IGNORED", "lane_rules[0]", ""),
        ),
        (
            {"plant": MILL},
            MILLING | {"bills_of_materials": [{"product_id": "rice", "site_ids": ["depot"]}]},
            ("IGNORED", "bills_of_materials[0]", "rice"),
        ),
    ],
)
def test_what_is_unlikely_to_be_meant_gets_a_warning(changes, overall, expected):
    findings = findings_of(changed(changes, **overall))

    assert (findings.errors, named(findings.warnings)) == ([], {expected})


@pytest.mark.parametrize("case", ["north opens to serve itself", "the plant stores 50", "paddy for 40"])
def test_what_is_meant_gets_none(case):
    assert findings_of(CASES[case].network).warnings == []


def test_the_manual_lists_every_reason():
    sources = [*ROOT.glob("workers/haulage/network/*.py"), *ROOT.glob("workers/haulage/wire/network/*.py")]
    reasons = {
        word for path in sources for word in re.findall(r'(?:error|warn)\(\s*"([A-Z_]+)"', path.read_text())
    }

    assert (
        {"CYCLE", "FREE_STORAGE"}
        <= reasons
        <= set(re.findall(r"`(\w+)`", (ROOT / "docs/api.md").read_text()))
    )


def ids(count):
    return [{"id": str(number)} for number in range(count)]


def large(sites, site, products=1, periods=0, **overall):
    return pb.NetworkProblem(
        sites=[each | site for each in ids(sites)], products=ids(products), periods=ids(periods), **overall
    )


BOTH = {"products": [{"product_id": "0", "supply": 1, "demand": 1}], **HERE}
TOO_LARGE = {
    "periods": lambda: large(1, {}, periods=1001),
    "groups times periods": lambda: large(200, {}, periods=1000, groups=ids(200)),
    "group_ids times periods": lambda: large(100, {"group_ids": [str(n) for n in range(60)]}, periods=1000),
    "sizes times periods": lambda: large(20, {"sizes": ids(100)}, periods=1000),
    "components": lambda: large(
        1,
        {"products": [{"product_id": str(number), "supply": 1} for number in range(100)]},
        products=200,
        periods=1000,
        bills_of_materials=[
            {"product_id": str(number), "components": {str(part): 1 for part in range(100, 200)}}
            for number in range(100)
        ],
    ),
    "at most 1,000": lambda: large(1, BOTH, lane_rules=[{}] * 1001),
    "pairs of sites": lambda: large(1000, BOTH, periods=500, lane_rules=[{}] * 1000),
    "lanes times periods": lambda: large(300, BOTH, periods=100, lane_rules=[{}]),
}


@pytest.mark.parametrize("words", TOO_LARGE)
def test_a_small_message_for_a_vast_problem_is_refused_soon(words):
    network, began = TOO_LARGE[words](), time.process_time()

    errors = findings_of(network).errors

    assert [(error.reason, words in error.message) for error in errors] == [("TOO_MANY", True)]
    assert time.process_time() - began < 3


def spoil(message, dice):
    """Gives a few fields odd values, and empties lists or repeats their entries."""
    parts = [message]
    for part in parts:
        parts += parts_of(part)
    for _ in range(dice.randint(1, 3)):
        part = dice.choice([message, *dice.choices(parts, k=4)])
        name = dice.choice(part.DESCRIPTOR.fields).name
        value = getattr(part, name)
        if type(value) in ODD_VALUES:
            setattr(part, name, dice.choice(ODD_VALUES[type(value)]))
        elif hasattr(value, "keys"):
            value[dice.choice(ODD_VALUES[str])] = dice.choice(ODD_VALUES[float])
        elif hasattr(value, "extend") and dice.random() < 0.5:
            value.extend(value[:1])
        else:
            part.ClearField(name)


def plans_for(problem, generations):
    budget = Budget(generations=generations)
    return [assess(problem, plan, True) for plan in stream(start_search(problem, budget), budget)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_an_odd_problem_is_refused_or_planned(seed):
    dice = random.Random(seed)
    for _ in range(25):
        network, findings = mixed_network(dice.randrange(1000)), Findings()
        spoil(network, dice)

        problem = problem_from_proto(network, findings)

        assert all(error.field.startswith("network") and error.message for error in findings.errors)
        assert findings.errors or all(0 <= score[2] < inf for _, score in plans_for(problem, 3))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_an_odd_plan_is_refused_or_priced(seed):
    problem, dice = read(mixed_network(seed)), random.Random(seed)
    (published, _), *_ = plans_for(problem, 1)
    for _ in range(50):
        given = {
            name: getattr(published, name)
            for name in ("flows", "vehicles", "production", "stock", "openings")
        }
        message, findings = pb.NetworkPlan(**given), Findings()
        spoil(message, dice)

        plan = plan_from_proto(message, problem, findings, "plan")

        assert all(error.field.startswith("plan.") and error.message for error in findings.errors)
        assert findings.errors or 0 <= assess(problem, plan, True)[1][2] < inf
