import json
import shlex
import tomllib

import pytest

from haulage.core.diagnostics import InvalidInputError
from haulage.ops.settings import Settings
from tests.deploy.containers import COMMANDS, port_of, settings_in_container, variables_of
from tests.deploy.files import COMPOSE, DEPLOY, IMAGE_ENV, ROOT, instructions
from tests.deploy.tools import assert_passes


def test_the_dockerfile_passes_hadolint():
    assert_passes("hadolint", DEPLOY / "Dockerfile")


def test_the_build_context_holds_all_that_the_package_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    sources = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    let_in = {line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")}
    for name in ("pyproject.toml", "constraints.txt", project["project"]["readme"], *sources):
        assert name in let_in
        assert (ROOT / name).exists()


def test_the_kernels_are_compiled_into_a_cache_that_the_variable_names(tmp_path, monkeypatch):
    from haulage.core.jit import cache

    (step,) = (shlex.split(line) for line in instructions("RUN") if line.startswith("haulage "))
    assert COMMANDS[step[1]].callback.__name__ == "compile_kernels"

    (variable,) = {name for name in IMAGE_ENV if name.startswith("HAULAGE_")} - variables_of("serve")
    monkeypatch.setenv(variable, str(tmp_path))
    assert cache._cache_root.__wrapped__() == tmp_path


def test_the_image_lets_no_stranger_in_unless_told_to():
    command = json.loads(instructions("CMD")[-1])
    with pytest.raises(InvalidInputError, match="--insecure"):
        settings_in_container(command, {})
    assert settings_in_container([*command, "--insecure"], {}).listen != Settings.listen


def test_the_exposed_ports_and_the_health_check_are_where_the_service_listens():
    settings = settings_in_container(["serve"], COMPOSE["front-end"]["environment"])
    grpc, http, metrics = map(port_of, (settings.listen, settings.http_listen, settings.metrics_listen))
    assert instructions("EXPOSE") == [f"{grpc} {http} {metrics}"]
    assert f":{metrics}/readyz" in instructions("HEALTHCHECK")[0]
