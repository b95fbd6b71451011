"""Every value has an effect, and a value that could have none is refused."""

import json

import pytest

from tests.deploy.chart import EVERYTHING, LEAST, changed, render
from tests.deploy.containers import variables_of
from tests.deploy.files import CHART, IMAGE_ENV, read_yaml
from tests.deploy.tools import library

DEFAULTS = read_yaml(CHART / "values.yaml")
SCHEMA = json.loads((CHART / "values.schema.json").read_text())["properties"]
VALUES = [(section, name) for section in DEFAULTS for name in SCHEMA[section]["properties"]]
VALUES.remove(("kafka", "tokenSecret"))  # it excludes saslSecret, and has a test of its own
VALUES.remove(("auth", "insecure"))  # it excludes the others, and the pods of LEAST cannot start without it
# These cannot go back to their defaults alone.
STAND_INS = {
    "repository": "other",
    "brokers": "other:9092",
    "partitions": 20,
    "tlsSecret": "other",
    "prometheusUrl": "http://other",
}


@pytest.fixture(scope="module")
def manifests():
    return render(EVERYTHING)


@pytest.mark.parametrize(("section", "name"), VALUES)
def test_each_value_changes_the_manifests(manifests, section, name):
    values = EVERYTHING | {section: {key: value for key, value in EVERYTHING[section].items() if key != name}}
    if name in STAND_INS:
        values = changed(values, section, **{name: STAND_INS[name]})
    elif name == "enabled":
        values = changed(values, section, prometheusUrl="")
    elif name == "http":
        values = changed(values, section, httpHosts=[])
    assert render(values) != manifests


def test_every_setting_of_the_service_can_be_reached(manifests):
    deployments = (
        each
        for each in [*manifests.values(), *render(changed(LEAST, "kafka", tokenSecret="token")).values()]
        if each["kind"] == "Deployment"
    )
    containers = (each["spec"]["template"]["spec"]["containers"][0] for each in deployments)
    reached = {variable["name"] for container in containers for variable in container["env"]}
    assert variables_of("serve") - IMAGE_ENV.keys() == reached - IMAGE_ENV.keys()


@pytest.mark.parametrize(
    ("section", "changes", "complaint"),
    [
        ("image", {"repository": ""}, "image.repository is required"),
        ("kafka", {"brokers": ""}, "kafka.brokers is required"),
        ("kafka", {"tokenSecret": "token", "saslSecret": "user"}, "excludes"),
        ("auth", {"insecure": False}, "or else auth.insecure"),
        ("auth", {"apiKeysSecret": "keys"}, "auth.insecure has no effect"),
        ("auth", {"insecure": False, "clientCaSecret": "callers"}, "needs auth.tlsSecret"),
        ("frontEnd", {"httpHosts": ["haulage.example.com"]}, "needs frontEnd.http"),
        ("frontEnd", {"http": True, "httpHosts": ["haulage.example.com:443"]}, "httpHosts"),
        ("frontEnd", {"http": True, "httpHosts": "haulage.example.com"}, "httpHosts"),
        ("worker", {"replicas": 0}, "replicas"),
        ("worker", {"replicas": 13}, "13 workers are more than kafka.partitions"),
        ("worker", {"cores": 0.5}, "cores"),
        ("worker", {"replicaCount": 3}, "replicaCount"),
        ("workers", {"replicas": 3}, "workers"),
        ("settings", {"kafka-password": "in the open"}, "kafka-password"),
        ("autoscaling", {"enabled": True}, "go together"),
        ("autoscaling", {"prometheusUrl": "http://prometheus"}, "go together"),
        ("autoscaling", EVERYTHING["autoscaling"], "20 workers are more than kafka.partitions"),
        ("autoscaling", EVERYTHING["autoscaling"] | {"maxReplicas": 1}, "below worker.replicas"),
    ],
)
def test_bad_values_are_refused_with_the_reason(section, changes, complaint):
    with pytest.raises(library("helm_python").HelmError, match=complaint):
        render(changed(LEAST, section, **changes))
