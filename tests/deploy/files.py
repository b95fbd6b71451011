"""The deployment files, as data."""

import json
import re
import shlex
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
CHART = DEPLOY / "chart"
ALERTS_FILE = CHART / "files/alerts.yaml"


def read_yaml(path):
    return yaml.safe_load(path.read_text())


def instructions(keyword):
    """What follows each use of a keyword in the Dockerfile."""
    text = (DEPLOY / "Dockerfile").read_text().replace("\\\n", "")
    return re.findall(rf"^{keyword} (.*)", text, re.MULTILINE)


def compose_services(**variables):
    """As Compose reads them in a shell with these variables."""
    text = (DEPLOY / "compose.yaml").read_text()
    text = re.sub(r"\${(\w+):-(.*?)}", lambda found: variables.get(found[1]) or found[2], text)
    return yaml.safe_load(text)["services"]


IMAGE_ENV = dict(pair.split("=", 1) for line in instructions("ENV") for pair in shlex.split(line))
COMPOSE = compose_services()
PROMETHEUS = read_yaml(DEPLOY / "compose/prometheus.yaml")
ALERTS = {rule["alert"]: rule for group in read_yaml(ALERTS_FILE)["groups"] for rule in group["rules"]}
DASHBOARD = json.loads((CHART / "files/dashboard.json").read_text())
