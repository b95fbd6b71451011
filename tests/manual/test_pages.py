"""The manual's examples run and print what it shows, and what it names exists."""

import json
import re
import subprocess
import sys
from itertools import groupby, pairwise
from pathlib import Path

import pytest
from prometheus_client import REGISTRY
from typer.main import get_command

from haulage.cli.app import app
from haulage.client import Client
from haulage.v1.jobs_pb2 import JobSpec
from haulage.wire.json import from_json
from tests.support.problems import EXAMPLES, ROOT
from tests.support.processes import environment

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", EXAMPLES / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page):
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / f"{page}.md").read_text(), re.MULTILINE | re.DOTALL)


def examples(page):
    """Each block of code, with its reply if the next block is text or JSON."""
    return [
        (language, code, following if following[0] in ("text", "json") else None)
        for (language, code), following in pairwise([*blocks(page), ("", "")])
        if language in ("sh", "python")
    ]


def steady(output):
    """The words of each line, without what depends on the machine's speed."""
    output = re.sub(r"after [\d.]+ s and [\d,]+ generations?", "after a while", output)
    output = re.sub(r"^ *[\d.]+ s  ", "", output, flags=re.MULTILINE)
    lines = [line.split() for line in output.splitlines() if line.strip(" ─")]
    return [line for line, _ in groupby(lines)]  # a watch that starts early reports its best plan twice


@pytest.mark.parametrize(
    "page",
    [
        "tutorial",
        "tables",
        "routing",
        "network",
        "network-design",
        "network-tables",
        "network-routes",
        "studies",
        "depots",
        "live-plans",
        "waves",
        "api",
        "http",
    ],
)
@pytest.mark.slow
def test_the_examples_run_in_order_and_print_what_the_page_shows(page, embedded_server, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    variables = environment(HAULAGE_SERVER=embedded_server.grpc, URL=embedded_server.http, no_proxy="*")
    variables["PATH"] = f"{Path(sys.executable).parent}:{variables['PATH']}"
    assert examples(page)
    for language, code, reply in examples(page):
        command = (
            ["bash", "-eo", "pipefail", "-c", code] if language == "sh" else [sys.executable, "-c", code]
        )
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert (done.returncode, bool(done.stdout)) == (0, True), f"{code}\n{done.stderr}"
        match reply:
            case ("text", shown):
                assert steady(done.stdout) == steady(shown), code
            case ("json", shown):
                assert json.loads(done.stdout)["plan"] == json.loads(shown), code


@pytest.mark.parametrize("page", ["tutorial", "routing", "network", "live-plans"])
def test_the_first_example_shows_its_reply(page):
    _, _, reply = examples(page)[0]
    assert reply


@pytest.mark.parametrize(
    ("page", "file"), [("routing", "four-stops.json"), ("network", "network/two-shops.json")]
)
def test_the_request_shown_is_the_one_that_is_run(page, file):
    (_, request), (_, command), *_ = blocks(page)
    assert json.loads(request) == json.loads((EXAMPLES / file).read_text())
    assert f"examples/{file}" in command


FEATURES = re.findall(
    r"^\| ([^|]+) \| ([^|]+) \| (`\".+`) \| ([\d.]+) \|",
    "".join((DOCS / page).read_text() for page in ("routing.md", "fleet-rules.md")),
    re.MULTILINE,
)


@pytest.mark.parametrize(
    ("feature", "targets", "changes", "cost"), FEATURES, ids=[row[0] for row in FEATURES]
)
def test_each_routing_feature_costs_what_the_page_says(embedded_server, feature, targets, changes, cost):
    request = json.loads((EXAMPLES / "four-stops.json").read_text()) | {"options": {"generation_limit": 3}}
    problem = request["problem"]["routing"]
    parts = {"problem": problem} | {entry["id"]: entry for entry in problem["orders"] + problem["vehicles"]}
    parts |= {f"{order['id']}.delivery": order["delivery"] for order in problem["orders"]}
    for names, change in zip(targets.split("; "), re.findall("`(.+?)`", changes), strict=True):
        change = re.sub(r'"(\d+):(\d+)"', lambda time: f'"2030-01-01T{time[1]:0>2}:{time[2]}:00Z"', change)
        for name in names.split(", "):
            parts[name].update(json.loads(f"{{{change}}}"))
    with Client(embedded_server.grpc) as client:
        plan = client.solve(from_json(json.dumps(request), JobSpec)).plan
    assert (round(plan.cost, 2), plan.feasible) == (float(cost), True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", file.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_pages_name_real_flags_and_every_metric():
    def flags(command):
        own = {flag for parameter in command.params for flag in parameter.opts}
        return own.union(*map(flags, getattr(command, "commands", {}).values()))

    text = "".join(
        (DOCS / f"{page}.md").read_text()
        for page in ("files", "tables", "roads", "reports", "studies", "operations", "api", "http", "routing")
    )
    assert set(re.findall(r"`(--[a-z-]+)", text)) <= flags(get_command(app))
    families = [family for family in REGISTRY.collect() if family.name.startswith("haulage_")]
    assert set(re.findall(r"`(haulage_\w+)`", text)) == {
        family.name + "_total" * (family.type == "counter") for family in families
    }


def test_every_reason_that_a_caller_can_get_is_on_some_page():
    sources = [*(ROOT / "workers").rglob("*.py"), *(ROOT / "service/haulage/api").rglob("*.py")]
    raised = re.compile(r'(?:error|warn|refuse|Diagnostic|Reason|fail)\(\s*"([A-Z_]+)"')
    reasons = {reason for path in sources for reason in raised.findall(path.read_text())}
    text = "".join(page.read_text() for page in PAGES)
    assert {reason for reason in reasons if f"`{reason}`" not in text} == {
        "BAD_SETTING",
        "BAD_TOPIC",
    }
