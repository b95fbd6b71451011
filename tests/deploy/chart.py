"""Renders the chart with Helm's own engine."""

from functools import cache
from pathlib import Path

import yaml

from tests.deploy.files import CHART, read_yaml
from tests.deploy.tools import library

LEAST = {"image": {"repository": "haulage"}, "kafka": {"brokers": "kafka:9092"}, "auth": {"insecure": True}}
EVERYTHING = read_yaml(Path(__file__).with_name("every_value.yaml"))


def render(values, release="haulage", folder=CHART):
    """The manifests, by kind and name."""
    chart = _load(folder)
    chart.validate_schema(values)
    files = chart.render(values, name=release, namespace="planning")
    manifests = (each for text in files.values() for each in yaml.load_all(text, yaml.CSafeLoader) if each)
    return {(each["kind"], each["metadata"]["name"]): each for each in manifests}


def changed(values, section, **changes):
    return values | {section: values.get(section, {}) | changes}


@cache
def _load(folder):
    return library("helm_python").Chart.load(folder)
