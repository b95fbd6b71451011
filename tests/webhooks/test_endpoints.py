"""The operator's file."""

import pytest

from haulage.api.webhooks.endpoints import read_endpoints
from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name
from tests.support.processes import run
from tests.webhooks.receiver import SECRET, secret_of, write_endpoints

URL = "https://erp:hunter2@erp.example.com/hooks?token=hunter2"


def faults(path):
    with pytest.raises(InvalidInputError) as caught:
        read_endpoints(path)
    return str(caught.value)


def test_a_tenant_may_have_several_endpoints_and_none_shows_its_secrets(tmp_path):
    second = {"url": URL, "name": "board", "events": ["job.ended"], "old_secret": secret_of("old")}
    endpoints = read_endpoints(write_endpoints(tmp_path / "hooks.toml", {"url": URL}, second))
    assert {name: (len(each.types), len(each.signing_keys)) for name, each in endpoints.items()} == {
        Name("default", "default"): (3, 1),
        Name("default", "board"): (1, 2),
    }
    assert "hunter2" not in repr(endpoints)
    assert "usual" not in repr(endpoints)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("tenant", "two words"),
        ("name", 7),
        ("url", "ftp://erp:hunter2@erp.example.com"),
        ("url", "https://erp:hunter2@"),
        ("url", "https://erp.example.com:hunter2/"),
        ("url", "https://erp.example.com:99999/hunter2"),
        ("url", "https://erp.example.com/ hunter2"),
        ("secret", "hunter2"),
        ("secret", "whsec_hunter2A"),
        ("secret", SECRET.removeprefix("whsec_")),
        ("old_secret", "whsec_hunter2é"),
        ("events", []),
        ("events", "job.ended"),
        ("events", ["job.started"]),
        ("password", "hunter2"),
    ],
)
def test_a_fault_names_its_endpoint_and_key_but_not_the_value(tmp_path, key, value):
    file = write_endpoints(tmp_path / "hooks.toml", {"url": URL, "name": "good"}, {"url": URL, key: value})
    (fault,) = faults(file).splitlines()
    assert fault.startswith(f"hooks.toml, endpoint 2, {key}: ")
    assert "hunter2" not in fault


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (b"[[endpoint]]\nsecret = whsec_hunter2\n", "line 2"),
        (b"[endpoint]\ntenant = 'acme'\n", "[[endpoint]]"),
        (b"[[endpoints]]\ntenant = 'acme'\n", "[[endpoint]]"),
        (b"\xff\xfe[\x00", "UTF-8"),
    ],
)
def test_a_file_of_another_shape_is_refused(tmp_path, text, expected):
    (file := tmp_path / "hooks.toml").write_bytes(text)
    assert expected in faults(file)
    assert "hunter2" not in faults(file)


def test_serve_ends_with_all_the_faults_at_once(tmp_path):
    file = write_endpoints(tmp_path / "hooks.toml", {"url": URL}, {"url": URL}, {"name": "third"})
    addresses = ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
    done = run("serve", "--solvers", 0, "--data-dir", tmp_path, *addresses, HAULAGE_WEBHOOKS=str(file))
    assert done.returncode
    assert "endpoint 2, name: must differ" in done.stderr
    assert "endpoint 3, url: is required" in done.stderr
