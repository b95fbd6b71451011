"""Keys, certificates, limits, and other sites' pages."""

import gzip
import socket
import ssl

import httpx
import pytest

from haulage.client import Client
from haulage.web.app import OPERATIONS
from tests.support.http import http_client, job_path, ok, refusal, submission
from tests.support.problems import cross
from tests.support.processes import run


def over_tls(server, authority, own=None, **options):
    context = ssl.create_default_context(cafile=authority)
    if own:
        context.load_cert_chain(own)
    return http_client(server, base_url=server.http.replace("http", "https"), verify=context, **options)


@pytest.mark.parametrize(
    ("headers", "reason"),
    [
        ({"host": "rebound.example"}, "UNKNOWN_HOST"),
        ({"host": "127.0.0.1.rebound.example:80"}, "UNKNOWN_HOST"),
        ({"host": "localhost@rebound.example"}, "UNKNOWN_HOST"),
        ({"origin": "https://other.example"}, "CROSS_SITE"),
        ({"origin": "http://127.0.0.1:1"}, "CROSS_SITE"),
        ({"origin": "null"}, "CROSS_SITE"),
        ({"sec-fetch-site": "cross-site"}, "CROSS_SITE"),
        ({"sec-fetch-site": "same-site"}, "CROSS_SITE"),
    ],
)
def test_another_sites_page_can_neither_read_nor_write(http, headers, reason):
    for method, path in (("GET", "/v1/jobs"), ("POST", "/v1/jobs"), ("OPTIONS", "/vroom"), ("GET", "/")):
        assert refusal(response := http.request(method, path, headers=headers)) == (403, reason)
        assert "access-control-allow-origin" not in response.headers


def test_our_own_page_and_a_link_to_it_pass(embedded_server, http):
    for headers in ({"origin": embedded_server.http}, {"host": "LOCALHOST:9"}, {"host": "[::1]:8080"}):
        assert (response := http.get("/v1/jobs", headers=headers)).status_code == 200
        assert "frame-ancestors 'none'" in response.headers["content-security-policy"]
    link = {"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}
    assert [http.get(path, headers=link).status_code for path in ("/", "/v1/jobs")] == [200, 403]


def test_keys_tenants_tls_and_limits_are_those_of_grpc(tmp_path, start, pem):
    keys, tls, authority = tmp_path / "keys", pem("server"), tmp_path / "ca.pem"
    ours, theirs = (run("key", tenant, "--api-keys", keys).stdout.strip() for tenant in ("ours", "theirs"))
    flags = ["--api-keys", keys, "--tls-cert", tls, "--tls-key", tls, "--solvers", 0, "--log-level", "debug"]
    flags += ["--tenant-backlog", 1, "--max-request-mib", 1, "--http-hosts", "plans.example, *.erp.example"]
    server = start("serve", *flags, http=True).wait_until_ready()
    with (
        over_tls(server, authority, headers={"authorization": f"Bearer {ours}"}) as owner,
        over_tls(server, authority, auth=("anyone", theirs)) as other,
        over_tls(server, authority, headers={"authorization": "Basic !"}) as stranger,
        Client(server.grpc, api_key=ours, server_ca=authority) as client,
    ):
        ok(owner.post("/v1/jobs", json=submission(cross(), "WH/1")))
        assert client.get_job("WH/1").id == "WH/1"
        assert ok(other.get("/v1/jobs")) == {}
        for each in OPERATIONS:
            path = each.path.replace("{id}", "WH%2F1")
            assert stranger.request(each.method, path).status_code == 401, each.name
            if "/jobs/{id}" in each.path:
                query = {"format": "vroom" if each.method == "POST" else "csv"} if "export" in path else {}
                assert other.request(each.method, path, params=query).status_code == 404, each.name
        assert refusal(other.get(job_path("../ours/WH/1"))) == (404, "NOT_FOUND")
        assert stranger.get("/openapi.json").status_code == stranger.get("/").status_code == 200

        full = owner.post("/v1/jobs", json=submission(cross()))
        assert (refusal(full), full.headers["retry-after"]) == ((429, "BACKLOG_FULL"), "2")
        large = b" " * (1 << 20) + b"{}"
        dense = {"spec": {"problem": {"routing": {"matrices": [{"distance_km": [0] * 200_000}]}}}}
        for request in (
            {"content": large},
            {"content": iter([large])},
            {"content": gzip.compress(large), "headers": {"content-encoding": "gzip"}},
            {"json": dense},
        ):
            assert refusal(other.post("/v1/jobs", **request)) == (413, "TOO_LARGE")
        assert other.post("/vroom", content=large).json()["code"] == 4

        hosts = ("plans.example", "eu.erp.example:443", "erp.example")
        assert [owner.get("/v1/jobs", headers={"host": each}).status_code for each in hosts] == [
            200,
            200,
            403,
        ]
    with http_client(server) as plaintext, pytest.raises(httpx.TransportError):
        plaintext.get("/v1/jobs")
    seen = server.log_path.read_text() + server.metrics_text()
    assert ours not in seen
    assert theirs not in seen


def test_with_mutual_tls_the_certificate_names_the_tenant(tmp_path, start, pem):
    tls, authority = pem("server"), tmp_path / "ca.pem"
    flags = ["--solvers", 0, "--tls-cert", tls, "--tls-key", tls, "--tls-client-ca", authority]
    server = start("serve", *flags, http=True).wait_until_ready()
    with (
        over_tls(server, authority, pem("ours")) as owner,
        over_tls(server, authority, pem("other")) as other,
    ):
        path = job_path(ok(owner.post("/v1/jobs", json=submission(cross())))["id"])
        assert [each.get(path).status_code for each in (owner, other, owner)] == [200, 404, 200]
    with over_tls(server, authority, pem("no tenant")) as nameless:
        assert refusal(nameless.get(path)) == (401, "UNAUTHENTICATED")
    with over_tls(server, authority) as stranger, pytest.raises(httpx.TransportError):
        stranger.get(path)


def test_a_bad_address_stops_the_server_with_its_cause(tmp_path):
    usual = ["--data-dir", tmp_path, "--listen", "127.0.0.1:0", "--solvers", 0]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for address, words in (
            ("0.0.0.0:0", "--insecure"),
            (f"127.0.0.1:{taken.getsockname()[1]}", "in use"),
        ):
            refused = run("serve", *usual, "--http-listen", address)
            assert refused.returncode == 2
            assert "--http-listen" in refused.stderr
            assert words in refused.stderr
