"""What the operator's pages name exists."""

import re

import pytest
import yaml

from tests.deploy.chart import render
from tests.deploy.containers import COMMANDS
from tests.deploy.files import CHART, ROOT, read_yaml

DEPLOYMENT, RUNBOOK = ((ROOT / "docs" / name).read_text() for name in ("deployment.md", "runbook.md"))
each_page = pytest.mark.parametrize("page", [DEPLOYMENT, RUNBOOK], ids=["deployment", "runbook"])


def flags_of(command):
    return {flag for parameter in COMMANDS[command].params for flag in parameter.opts}


@each_page
def test_commands_and_flags_exist(page):
    commands = re.findall(r"(?:^haulage|`haulage| haulage:[\d.]+) ([\w-]+)([^`#\n]*)", page, re.MULTILINE)
    assert commands
    for command, rest in commands:
        assert set(re.findall(r"--[\w-]+", rest)) <= flags_of(command)
    assert set(re.findall(r"`(--[\w-]+)`", page)) <= flags_of("serve")


@each_page
def test_chart_values_exist(page):
    values = read_yaml(CHART / "values.yaml")
    named = re.findall(rf"`({'|'.join(values)})\.(\w+)`", page)
    assert named
    assert [(section, name) for section, name in named if name not in values[section]] == []


def test_the_example_values_render():
    first, second, third = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", DEPLOYMENT, re.DOTALL))
    assert ("Service", "haulage") in render(first)
    assert ("ScaledObject", "haulage-worker") in render(first | second)
    assert 8080 in [port["port"] for port in render(first | third)["Service", "haulage"]["spec"]["ports"]]


def test_the_runbook_quotes_real_log_lines_reasons_and_panels():
    files = [*ROOT.glob("service/**/*.py"), *ROOT.glob("workers/**/*.py"), CHART / "files/dashboard.json"]
    sources = "".join(file.read_text() for file in files)
    prose = " ".join(RUNBOOK.split())
    phrases, reasons = re.findall(r'"(.+?)"', prose), re.findall(r"\| `([A-Z_]+)` \|", prose)
    assert phrases
    assert reasons
    assert [text for text in (*phrases, *reasons) if f'"{text}' not in sources] == []
