from pathlib import PurePosixPath

import pytest

from tests.deploy.containers import port_of, settings_in_container
from tests.deploy.files import ALERTS_FILE, CHART, COMPOSE, DEPLOY, PROMETHEUS, read_yaml
from tests.deploy.tools import assert_passes

OURS = [name for name, service in COMPOSE.items() if "build" in service]


def settings_of(name):
    return settings_in_container(COMPOSE[name]["command"], COMPOSE[name]["environment"])


def mounted_files(name):
    """By their paths in the container."""
    mounts = (volume.split(":") for volume in COMPOSE[name].get("volumes", []) if volume.startswith("."))
    return {PurePosixPath(target): DEPLOY / source for source, target, *_ in mounts}


def test_the_file_follows_the_compose_specification():
    assert_passes("check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")


def test_every_file_that_it_names_exists():
    builds = [COMPOSE[name]["build"] for name in OURS]
    files = [DEPLOY / build["context"] / build["dockerfile"] for build in builds]
    files += [file for name in COMPOSE for file in mounted_files(name).values()]
    assert [file for file in files if not file.is_file()] == []


def test_ports_are_published_on_loopback_alone():
    hosts = {port.split(":")[0] for service in COMPOSE.values() for port in service.get("ports", [])}
    assert hosts == {"127.0.0.1"}


def test_the_front_end_is_published_and_leaves_solving_to_the_workers():
    front_end = settings_of("front-end")
    published = [port_of(port) for port in COMPOSE["front-end"]["ports"]]
    assert published == [port_of(front_end.listen), port_of(front_end.http_listen)]
    assert (front_end.solvers, settings_of("worker").solvers) == (0, 1)


@pytest.mark.parametrize("name", OURS)
def test_each_process_finds_the_broker_and_is_scraped(name):
    settings = settings_of(name)
    listeners = COMPOSE["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"].split(",")
    assert f"CONTAINERS://{settings.kafka}" in listeners

    (discovery,) = PROMETHEUS["scrape_configs"][0]["dns_sd_configs"]
    assert name in discovery["names"]
    assert discovery["port"] == port_of(settings.metrics_listen)


def test_prometheus_accepts_its_configuration_and_finds_the_alerts(tmp_path):
    for target, source in mounted_files("prometheus").items():
        (tmp_path / target.name).symlink_to(source)
    assert_passes("promtool", "check", "config", tmp_path / "prometheus.yml")
    assert [(tmp_path / name).resolve() for name in PROMETHEUS["rule_files"]] == [ALERTS_FILE.resolve()]


def test_grafana_is_led_to_prometheus_and_opens_on_the_dashboard():
    files = mounted_files("grafana")
    provisioning = {
        target.parent.name: source for target, source in files.items() if target.suffix == ".yaml"
    }
    (source,) = read_yaml(provisioning["datasources"])["datasources"]
    (provider,) = read_yaml(provisioning["dashboards"])["providers"]
    home = PurePosixPath(COMPOSE["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])

    assert source["url"] == f"http://prometheus:{port_of(COMPOSE['prometheus']['ports'][0])}"
    assert str(home.parent) == provider["options"]["path"]
    assert files[home] == CHART / "files/dashboard.json"
