import sys
from contextlib import ExitStack
from importlib.util import find_spec

import pytest
import trustme
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
)
from hypothesis import HealthCheck, settings

from haulage.client import Client
from haulage.ops.settings import Settings
from haulage.roads.building import with_graphs
from tests.support.kafka import NoBrokerError, any_broker, class_path
from tests.support.processes import Process, kafka_flags
from tests.support.skips import skip_loudly
from tests.support.town import write_town

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Whatever needs a broker or a browser is slow. Some fixtures ask for the broker by their parameter."""
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        on_kafka = any(isinstance(each, str) and each == "kafka" for each in parameters)
        if on_kafka or {"broker", "jars", "browser"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        if "graphs" in item.fixturenames:
            item.add_marker(pytest.mark.roads)


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("town") / "town.osm.pbf")


@pytest.fixture(scope="session")
def graphs(town):
    """Settings with the town's graphs built."""
    if sys.version_info < (3, 12):
        pytest.skip("OSRM's bindings need Python 3.12, on which CI runs this too")
    if not find_spec("osrm"):
        skip_loudly("the tests on roads need the extra `roads`")
    return with_graphs(Settings(roads=town, roads_cache=town.with_name("cache")), lambda *_: None)


@pytest.fixture(scope="session")
def broker():
    try:
        with any_broker() as servers:
            yield servers
    except NoBrokerError as error:
        skip_loudly(str(error))


@pytest.fixture(scope="session")
def jars():
    """For a test that starts brokers of its own."""
    try:
        class_path()
    except NoBrokerError as error:
        skip_loudly(str(error))


@pytest.fixture(scope="session")
def embedded_server(tmp_path_factory):
    with Process("serve", data_dir=tmp_path_factory.mktemp("embedded"), http=True) as process:
        yield process.wait_until_ready()


@pytest.fixture(scope="session")
def kafka_server(tmp_path_factory, broker):
    flags = kafka_flags(broker)
    with Process("serve", *flags, data_dir=tmp_path_factory.mktemp("kafka"), http=True) as process:
        process.flags = flags
        yield process.wait_until_ready()


@pytest.fixture(params=["embedded", "kafka"])
def server(request):
    """A shared server on each log in turn."""
    return request.getfixturevalue(f"{request.param}_server")


@pytest.fixture
def client(server):
    with Client(server.grpc, patience_seconds=0) as client:
        yield client


@pytest.fixture(params=["embedded", "kafka"])
def log_flags(request):
    """The flags for a new log of each kind in turn."""
    return kafka_flags(request.getfixturevalue("broker")) if request.param == "kafka" else []


@pytest.fixture
def start(tmp_path):
    """Starts processes that share a data folder, and ends them with the test."""
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(
            Process(*arguments, **{"data_dir": tmp_path} | options)
        )


@pytest.fixture
def pem(tmp_path):
    """Writes one PEM file of a key and its certificate, from an authority whose own is `ca.pem`."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    def issue(name, by=authority):
        certificate = by.issue_cert("127.0.0.1", common_name=name)
        key = load_pem_private_key(certificate.private_key_pem.bytes(), None)
        pkcs8 = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())  # all that Kafka reads
        (tmp_path / f"{name}.pem").write_bytes(pkcs8 + certificate.cert_chain_pems[0].bytes())
        return tmp_path / f"{name}.pem"

    return issue
