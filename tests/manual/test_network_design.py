"""Each feature in the tables of docs/network-design.md costs what the page says."""

import json
import re

import pytest
from google.protobuf.json_format import ParseDict

from haulage.v1 import network_pb2 as pb
from tests.network.builders import solve
from tests.support.problems import EXAMPLES, ROOT

ROW = re.compile(r"^\| ([^|]+) \| ([^|]+) \| (`\".+`) \| ([\d.]+) \|", re.MULTILINE)
TIMELESS, OVER_TIME = (ROOT / "docs/network-design.md").read_text().split("\n## Periods\n")
PERIODS = re.search(r'`("periods".+?)`', OVER_TIME)[1]
FEATURES = [
    *ROW.findall(TIMELESS),
    *(
        (name, f"{on}; problem", f"{add}; `{PERIODS}`", cost)
        for name, on, add, cost in ROW.findall(OVER_TIME)
    ),
]


@pytest.mark.parametrize(
    ("feature", "targets", "changes", "cost"), FEATURES, ids=[row[0] for row in FEATURES]
)
def test_a_feature_costs_what_the_page_says(feature, targets, changes, cost):
    problem = json.loads((EXAMPLES / "network/two-shops.json").read_text())["problem"]["network"]
    parts = {"problem": problem} | {site["id"]: site for site in problem["sites"]}
    parts |= {f"{lane['from_site_id']} to {lane['to_site_id']}": lane for lane in problem["lanes"]}
    for names, change in zip(targets.split("; "), re.findall("`(.+?)`", changes), strict=True):
        for name in names.split(", "):
            parts[name].update(json.loads(f"{{{change}}}"))

    _, found = solve(ParseDict(problem, pb.NetworkProblem()))

    assert found == pytest.approx(float(cost))
