import pytest

from tests.support.http import http_client


@pytest.fixture
def http(embedded_server):
    with http_client(embedded_server) as client:
        yield client
