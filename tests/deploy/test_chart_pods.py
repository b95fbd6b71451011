"""The chart's pods give the real command line what it needs."""

import httpx
import pytest

from haulage.ops.probes import Health, serve_probes
from tests.deploy.chart import EVERYTHING, LEAST, changed, render
from tests.deploy.containers import port_of, settings_in_container
from tests.deploy.files import IMAGE_ENV, instructions

each_component = pytest.mark.parametrize("component", ["front-end", "worker"])


def pod_of(component, values=EVERYTHING):
    return render(values)["Deployment", f"haulage-{component}"]["spec"]["template"]["spec"]


def volumes_of(pod, container):
    """By where the container mounts them."""
    volumes = {volume["name"]: volume for volume in pod["volumes"]}
    return {mount["mountPath"]: volumes[mount["name"]] for mount in container["volumeMounts"]}


def settings_of(pod, root):
    """With the pod's secrets under `root`. Each secret's text is its own name and key."""
    (container,) = pod["containers"]
    files = {}
    for folder, volume in volumes_of(pod, container).items():
        for source in volume.get("projected", {}).get("sources", []):
            for item in source["secret"]["items"]:
                file = root / str(len(files))
                file.write_text(f"{source['secret']['name']}/{item['key']}")
                files[f"{folder}/{item['path']}"] = str(file)
        if "persistentVolumeClaim" in volume:
            (file := root / "extract").write_text(volume["persistentVolumeClaim"]["claimName"])
            files[f"{folder}/{EVERYTHING['roads']['extract']}"] = str(file)

    def value_of(variable):
        if field := variable.get("valueFrom", {}).get("resourceFieldRef"):
            assert field == {"resource": "limits.memory", "divisor": "1Mi"}
            return str(1024 * int(container["resources"]["limits"]["memory"].removesuffix("Gi")))
        if "valueFrom" in variable:
            return "{name}/{key}".format(**variable["valueFrom"]["secretKeyRef"])
        return files.get(variable["value"], variable["value"])

    return settings_in_container(
        container["args"], {each["name"]: value_of(each) for each in container["env"]}
    )


@pytest.mark.parametrize(("component", "solvers"), [("front-end", 0), ("worker", 2)])
def test_the_least_values_are_enough_to_start(component, solvers, tmp_path):
    settings = settings_of(pod_of(component, LEAST), tmp_path)
    assert (settings.kafka, settings.solvers) == ("kafka:9092", solvers)


@each_component
def test_settings_arrive_as_they_were_written(component, tmp_path):
    settings = settings_of(pod_of(component), tmp_path)
    arrived = {flag: getattr(settings, flag.replace("-", "_")) for flag in EVERYTHING["settings"]}
    assert arrived == EVERYTHING["settings"]


@each_component
def test_kafkas_secrets_arrive(component, tmp_path):
    settings = settings_of(pod_of(component), tmp_path)
    assert settings.kafka_tls_ca.read_text() == "kafka-authority/ca.crt"
    assert settings.kafka_tls_cert.read_text() == "kafka-client/tls.crt"
    assert settings.kafka_tls_key.read_text() == "kafka-client/tls.key"
    assert (settings.kafka_username, settings.kafka_password) == (
        "kafka-user/username",
        "kafka-user/password",
    )


@each_component
def test_kafkas_token_arrives(component, tmp_path):
    settings = settings_of(pod_of(component, changed(LEAST, "kafka", tokenSecret="login")), tmp_path)
    assert (settings.sasl_mechanism, settings.kafka_token_file.read_text()) == ("OAUTHBEARER", "login/token")


def test_the_front_ends_secrets_arrive_and_no_worker_has_them(tmp_path):
    settings = settings_of(pod_of("front-end"), tmp_path)
    assert settings.api_keys.read_text() == "keys/keys"
    assert settings.tls_cert.read_text() == "server/tls.crt"
    assert settings.tls_key.read_text() == "server/tls.key"
    assert settings.tls_client_ca.read_text() == "callers/ca.crt"
    assert settings.webhooks.read_text() == "hooks/webhooks"

    worker = pod_of("worker")
    sources = volumes_of(worker, worker["containers"][0])["/etc/haulage"]["projected"]["sources"]
    assert {source["secret"]["name"] for source in sources} == {"kafka-authority", "kafka-client"}


def test_a_worker_has_a_solver_for_each_core_that_it_asks_for(tmp_path):
    pod = pod_of("worker")
    resources = pod["containers"][0]["resources"]
    assert settings_of(pod, tmp_path).solvers == resources["requests"]["cpu"] == 8
    assert resources["limits"]["cpu"] == "8500m"


def test_a_worker_gets_a_writable_copy_of_the_images_kernels():
    pod, cache = pod_of("worker"), IMAGE_ENV["HAULAGE_CACHE_DIR"]
    (copier, _), (worker,) = pod["initContainers"], pod["containers"]
    *_, source, target = copier["command"]
    assert source == f"{cache}/."
    assert volumes_of(pod, copier) == {target: volumes_of(pod, worker)[cache]}


@each_component
def test_the_graphs_are_built_first_where_the_pod_then_finds_them(component, tmp_path):
    pod = pod_of(component)
    builder = pod["initContainers"][-1]
    built, used = settings_of(pod | {"containers": [builder]}, tmp_path), settings_of(pod, tmp_path)
    assert built.roads.read_text() == used.roads.read_text() == "maps"
    assert built.road_profile_names == used.road_profile_names == ["car", "truck-3.2m-7.5t"]
    assert built.roads_cache == used.roads_cache
    (mount,) = (
        each for each in builder["volumeMounts"] if each["mountPath"] == str(built.roads_cache.parent)
    )
    assert not mount.get("readOnly")


def test_a_front_end_can_write_its_view_and_listens_on_its_port(tmp_path):
    pod = pod_of("front-end")
    settings, (container,) = settings_of(pod, tmp_path), pod["containers"]
    assert "emptyDir" in volumes_of(pod, container)[str(settings.folder)]
    assert {"name": "grpc", "containerPort": port_of(settings.listen)} in container["ports"]


@each_component
def test_pods_run_as_the_images_user_who_is_not_root(component):
    context = pod_of(component)["securityContext"]
    assert instructions("USER") == ["{runAsUser}:{runAsGroup}".format(**context)]
    assert context["runAsUser"] != 0


@each_component
def test_a_pod_that_is_not_ready_gets_no_calls_but_is_not_restarted(component, tmp_path):
    pod = pod_of(component)
    (container,), port = pod["containers"], port_of(settings_of(pod, tmp_path).metrics_listen)
    ports = {each["name"]: each["containerPort"] for each in container["ports"]}
    with serve_probes("127.0.0.1:0", Health()) as address, httpx.Client(trust_env=False) as http:
        for probe, status in (("startupProbe", 200), ("livenessProbe", 200), ("readinessProbe", 503)):
            request = container[probe]["httpGet"]
            reply = http.get(f"http://{address}{request['path']}")
            assert ports[request["port"]] == port
            assert (reply.status_code, reply.text) == (status, "")  # any other path serves the metrics
