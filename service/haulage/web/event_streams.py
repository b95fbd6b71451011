"""Streams of messages as server-sent events."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Any

from google.protobuf.message import Message

from haulage.api.errors import ApiError
from haulage.core.tasks import running
from haulage.v1.http_pb2 import HttpError
from haulage.web.calls import Call
from haulage.web.failures import JSON, failure_json
from haulage.web.messages import json_of
from haulage.web.schemas import Json, reference

_EVENT_STREAM = "text/event-stream"
_HEARTBEAT_SECONDS = 15  # proxies close a connection that is silent for 30 or 60


async def send_events(call: Call, messages: AsyncGenerator[Message, None], position: str) -> None:
    """Each event's id is its message's field `position`. Until the first, a failure is a plain answer."""
    async with call.long_wait(), running(_beat(call)), aclosing(messages):
        async for message in messages:
            call.held.close()
            await _send(call, f"id: {getattr(message, position)}\ndata: {await json_of(message)}\n\n")
    await _send(call, "", is_last=True)


async def start_stream(call: Call) -> None:
    """For a stream whose first event may be long in coming."""
    await _send(call, ":\n\n")


async def end_with_failure(call: Call, error: ApiError) -> None:
    await _send(call, f"event: failure\ndata: {failure_json(error)}\n\n", is_last=True)


def event_content(descriptor: Any) -> Json:
    """For OpenAPI, some of whose tools take the schema for that of one event, and some for the text."""
    either = {"anyOf": [reference(descriptor), reference(HttpError.DESCRIPTOR)]}
    data = {"type": "string", "contentMediaType": JSON, "contentSchema": either}
    fields = {
        "id": {"type": "string"},
        "event": {"type": "string", "enum": ["message", "failure"]},
        "data": data,
    }
    event = {"type": "object", "properties": fields, "required": ["data"]}
    return {_EVENT_STREAM: {"schema": {"anyOf": [event, {"type": "string"}]}}}


async def _beat(call: Call) -> None:
    while True:
        await asyncio.sleep(_HEARTBEAT_SECONDS)
        if call.is_streaming:
            await _send(call, ":\n\n")


async def _send(call: Call, text: str, is_last: bool = False) -> None:
    if not call.is_streaming:
        call.is_streaming = True
        headers = [(b"content-type", _EVENT_STREAM.encode()), (b"x-accel-buffering", b"no")]
        await call.send({"type": "http.response.start", "status": 200, "headers": headers})
    await call.send({"type": "http.response.body", "body": text.encode(), "more_body": not is_last})
