"""HTTP is served where it was asked for, under the names by which callers will know it."""

import shutil
import ssl

import httpx
import pytest
import trustme
import yaml

from haulage.api.keys import add_key
from tests.deploy.chart import LEAST, changed, render
from tests.deploy.containers import port_of, settings_in_container
from tests.deploy.files import CHART, compose_services, read_yaml

WITH_HTTP = changed(LEAST, "frontEnd", http=True)


def front_end_of(values):
    """The container, its variables, and the Service's ports by name."""
    manifests = render(values)
    (container,) = manifests["Deployment", "haulage-front-end"]["spec"]["template"]["spec"]["containers"]
    ports = {port["name"]: port for port in manifests["Service", "haulage"]["spec"]["ports"]}
    return container, {each["name"]: each["value"] for each in container["env"]}, ports


def test_the_image_opens_no_http_port_by_itself():
    assert not settings_in_container(["serve", "--insecure"], {}).http_listen


def test_the_chart_opens_no_http_port_by_itself():
    container, variables, ports = front_end_of(LEAST)
    assert not settings_in_container(container["args"], variables).http_listen
    assert list(ports) == ["grpc"]


@pytest.mark.parametrize("values", [LEAST, WITH_HTTP], ids=["as it was", "turning HTTP on"])
def test_an_upgrade_can_reuse_the_first_releases_values(values, tmp_path):
    """`helm upgrade --reuse-values` takes the old chart's defaults too, in which newer values are missing."""
    defaults = read_yaml(CHART / "values.yaml")
    for name in ("http", "httpHosts", "webhooksSecret"):
        del defaults["frontEnd"][name]
    chart = shutil.copytree(CHART, tmp_path / "chart")
    (chart / "values.yaml").write_text(yaml.safe_dump(defaults))
    assert render(values, folder=chart) == render(values)


def test_the_service_leads_to_where_the_front_end_listens():
    container, variables, ports = front_end_of(WITH_HTTP)
    listen = settings_in_container(container["args"], variables).http_listen
    assert listen == f"0.0.0.0:{ports['http']['port']}"
    assert {"name": ports["http"]["targetPort"], "containerPort": port_of(listen)} in container["ports"]


def test_the_services_port_tells_a_mesh_of_tls():
    _, _, ports = front_end_of(changed(WITH_HTTP, "auth", tlsSecret="server"))
    assert list(ports) == ["tls", "https"]


def test_compose_can_publish_on_another_port():
    assert "127.0.0.1:8081:8080" in compose_services(HAULAGE_HTTP_PORT="8081")["front-end"]["ports"]


@pytest.fixture
def serving(start):
    """Starts a container's command on the embedded log. Its flags move every port to loopback."""

    def serve(arguments, variables):
        kept = {name: value for name, value in variables.items() if name != "HAULAGE_KAFKA"}
        assert kept["HAULAGE_HTTP_LISTEN"]
        return start(*arguments, "--solvers", 0, env=kept, http=True).wait_until_ready()

    return serve


def statuses(http, host, **headers):
    headers["host"] = host
    return {http.get(path, headers=headers).status_code for path in ("/", "/openapi.json", "/v1/jobs")}


@pytest.mark.slow
@pytest.mark.parametrize("added", ["", "planning.example.com"])
def test_composes_front_end_answers_under_its_names_alone(serving, added):
    service = compose_services(HAULAGE_HTTP_HOSTS=added)["front-end"]
    server = serving(service["command"], service["environment"])
    with httpx.Client(base_url=server.http, trust_env=False) as http:
        for host in filter(None, ("localhost:8080", "127.0.0.1:8080", "front-end:8080", added)):
            assert statuses(http, host) == {200}, host
        assert statuses(http, "other.example.com") == {403}


@pytest.mark.slow
def test_the_charts_front_end_answers_under_its_names_with_its_certificate_and_keys(serving, tmp_path):
    values = changed(WITH_HTTP, "frontEnd", httpHosts=["haulage.example.com", "*.example.net"])
    container, variables, _ = front_end_of(values | {"auth": {"apiKeysSecret": "keys", "tlsSecret": "tls"}})
    variables = {name: value.replace("/etc/haulage", str(tmp_path)) for name, value in variables.items()}
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "tls.crt")
    certificate.private_key_pem.write_to_path(tmp_path / "tls.key")
    key = f"Bearer {add_key(tmp_path / 'keys', 'planning')}"

    address = serving(container["args"], variables).http.replace("http:", "https:")
    services = [
        f"haulage{end}:8080" for end in ("", ".planning", ".planning.svc", ".planning.svc.cluster.local")
    ]
    with httpx.Client(base_url=address, verify=trust, trust_env=False) as http:
        for host in (*services, "haulage.example.com", "north.example.net"):
            assert statuses(http, host, authorization=key) == {200}, host
        assert statuses(http, "other.example.com", authorization=key) == {403}
        assert http.get("/v1/jobs").status_code == 401
