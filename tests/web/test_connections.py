"""What happens to a connection as time passes, with the waits cut short."""

import asyncio

import pytest

from haulage.api.server import front_end
from haulage.log.connect import open_log
from haulage.log.producer import Producer
from haulage.log.topics import FRONT_END_ROLE
from haulage.ops.settings import Settings, split_address
from haulage.web import event_streams, server
from haulage.web.calls import Host
from haulage.wire.json import to_json
from tests.support.problems import cross, spec


@pytest.fixture
async def answer_to(tmp_path, monkeypatch):
    """Sends bytes, and returns what comes back until the server closes or `enough` has come."""
    monkeypatch.setattr(server, "_IDLE_SECONDS", 0.3)
    monkeypatch.setattr(event_streams, "_HEARTBEAT_SECONDS", 0.1)
    settings = Settings(data_dir=tmp_path, listen="127.0.0.1:0", http_listen="127.0.0.1:0")

    async def exchange(request, enough=lambda _: False):
        async with (
            open_log(settings, FRONT_END_ROLE) as log,
            front_end(Producer(log, settings)) as served,
            server.serving_http(Host(served, settings, lambda: True)) as url,
        ):
            reader, writer = await asyncio.open_connection(*split_address(url.removeprefix("http://")))
            writer.write(request.encode())
            answer = b""
            while not enough(answer) and (part := await reader.read(4096)):
                answer += part
            writer.close()
            return answer

    return exchange


@pytest.mark.parametrize("earlier", [0, 1])
async def test_one_that_never_finishes_its_headers_is_closed(answer_to, earlier):
    answer = await answer_to("GET /v1/jobs HTTP/1.1\r\nHost: localhost\r\n\r\n" * earlier + "GET /v1/jobs HT")
    assert answer.count(b"200 OK") == earlier


async def test_a_quiet_watch_has_a_heartbeat_and_stays_open(answer_to):
    body = f'{{"spec": {to_json(spec(cross()))}}}'  # which no worker takes
    request = f"POST /v1/jobs:solve HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n{body}"
    answer = await answer_to(request, lambda answer: answer.count(b":\n\n") >= 10)
    assert (answer.count(b"JOB_STATE_QUEUED"), answer.count(b":\n\n") >= 10) == (1, True)
