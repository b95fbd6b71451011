"""The chart gives valid manifests that refer to each other rightly."""

import json
import tomllib

import pytest

from tests.deploy.chart import EVERYTHING, LEAST, render
from tests.deploy.files import ALERTS_FILE, CHART, DASHBOARD, ROOT, read_yaml
from tests.deploy.tools import library

OLDEST_AND_NEWEST_KUBERNETES = ("1.30", "1.37")
CUSTOM_RESOURCES = {
    "ScaledObject": "cloudcoil.models.keda.v1alpha1",
    "PodMonitor": "cloudcoil.models.prometheus_operator.v1",
    "PrometheusRule": "cloudcoil.models.prometheus_operator.v1",
}


@pytest.fixture(scope="module")
def manifests():
    return render(EVERYTHING)


@pytest.mark.parametrize("values", [LEAST, EVERYTHING], ids=["least", "everything"])
def test_helm_finds_nothing_to_warn_of(values):
    report = library("helm_python").lint(CHART, values, strict=True)
    assert report["total_charts_linted"] == 1
    assert not report["errors"]


@pytest.mark.parametrize("version", OLDEST_AND_NEWEST_KUBERNETES)
@pytest.mark.parametrize("values", [LEAST, EVERYTHING], ids=["least", "everything"])
def test_kubernetes_own_kinds_follow_its_schemas(values, version):
    for (kind, _), manifest in render(values).items():
        if kind not in CUSTOM_RESOURCES:
            library("kubernetes_validate").validate(manifest, version, strict=True)


@pytest.mark.parametrize(("kind", "module"), CUSTOM_RESOURCES.items())
def test_custom_resources_follow_their_definitions(manifests, kind, module):
    (manifest,) = (each for each in manifests.values() if each["kind"] == kind)
    model = getattr(library(module), kind).model_validate(manifest)
    # The model drops fields that it does not know, as a cluster would.
    assert model.model_dump(mode="json", by_alias=True, exclude_unset=True) == manifest


def test_each_selector_picks_the_pods_that_it_is_meant_for(manifests):
    def picked(selector):
        pods = (each["spec"]["template"] for each in manifests.values() if each["kind"] == "Deployment")
        chosen = (pod for pod in pods if selector.items() <= pod["metadata"]["labels"].items())
        return {pod["spec"]["containers"][0]["name"] for pod in chosen}

    def picked_by(kind, name):
        return picked(manifests[kind, name]["spec"]["selector"]["matchLabels"])

    assert picked(manifests["Service", "haulage"]["spec"]["selector"]) == {"front-end"}
    assert picked_by("PodMonitor", "haulage") == {"front-end", "worker"}
    for component in ("front-end", "worker"):
        assert picked_by("Deployment", f"haulage-{component}") == {component}
        assert picked_by("PodDisruptionBudget", f"haulage-{component}") == {component}


def test_keda_alone_sets_the_number_of_workers_from_this_releases_jobs(manifests):
    scaling = manifests["ScaledObject", "haulage-worker"]["spec"]
    (trigger,) = scaling["triggers"]
    (endpoint,) = manifests["PodMonitor", "haulage"]["spec"]["podMetricsEndpoints"]
    (job,) = endpoint["relabelings"]

    assert "replicas" not in manifests["Deployment", scaling["scaleTargetRef"]["name"]]["spec"]
    assert (scaling["minReplicaCount"], scaling["maxReplicaCount"]) == (3, 20)
    assert trigger["metadata"]["threshold"] == "16"  # two jobs for each of eight cores
    assert f'job="{job["replacement"]}"' in trigger["metadata"]["query"]


def test_the_alerts_and_the_dashboard_arrive_unchanged(manifests):
    assert manifests["PrometheusRule", "haulage"]["spec"] == read_yaml(ALERTS_FILE)
    assert json.loads(manifests["ConfigMap", "haulage-dashboard"]["data"]["haulage.json"]) == DASHBOARD


@pytest.mark.parametrize("release", ["north", "n" * 46 + "haulage"])
def test_any_release_gets_names_that_fit_and_that_the_alerts_match(release):
    for _, name in render(EVERYTHING, release):
        assert "haulage" in name
        assert len(f"keda-hpa-{name}" if name.endswith("-worker") else name) <= 63


def test_the_default_image_tag_is_the_packages_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert read_yaml(CHART / "Chart.yaml")["appVersion"] == project["version"]
