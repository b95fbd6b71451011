"""A call's message from its path, query and body, and its answer as JSON."""

from typing import Any, TypeVar

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from starlette.responses import Response

from haulage.core.diagnostics import Findings, refuse
from haulage.core.tasks import without_blocking
from haulage.web.calls import Call
from haulage.web.failures import JSON, too_large
from haulage.wire import json

MessageT = TypeVar("MessageT", bound=Message)

_JSON_EFFORT = 30  # for each byte, against that of protobuf
_MOST_GROWTH = 4  # from "0," to a double
TRUTHS = {"true": True, "false": False}


async def message_of(call: Call, kind: type[MessageT], body: bytes) -> MessageT:
    """Raises InvalidInputError, with every fault."""
    findings, given = Findings(), _in_the_url(call, kind)

    def read() -> MessageT:
        data = json.parse(body) if body.strip() else {}
        message = json.from_dict(data, kind, findings)
        if isinstance(data, dict) and "problem" in data and "spec" in kind.DESCRIPTOR.fields_by_name:
            refuse("UNKNOWN_FIELD", "problem", 'belongs in the spec: send {"spec": {"problem": ...}}')
        in_the_url = json.from_dict(given, kind, findings)
        for field, value in in_the_url.ListFields():
            if getattr(message, field.name) not in (value, field.default_value):
                findings.error(
                    "CONFLICTING_FIELDS", field.name, "is one thing in the URL, another in the body"
                )
        message.MergeFrom(in_the_url)
        findings.raise_errors()
        return message

    message, most = await without_blocking(_JSON_EFFORT * len(body), read), call.settings.max_request_bytes
    if _MOST_GROWTH * len(body) > most and message.ByteSize() > most:
        raise too_large("a request, as protobuf,", most)
    return message


async def json_of(message: Message) -> str:
    return await without_blocking(_JSON_EFFORT * message.ByteSize(), lambda: json.to_json(message))


async def json_response(message: Message) -> Response:
    return Response(await json_of(message), media_type=JSON)


def _in_the_url(call: Call, kind: type[Message]) -> dict[str, Any]:
    """As JSON would have it. What is no field is left for the reader of JSON to name."""
    query, given = call.request.query_params, dict[str, Any]()
    fields: dict[str, Any] = {
        name: each for each in kind.DESCRIPTOR.fields for name in (each.name, each.json_name)
    }
    for name in query:
        field, values = fields.get(name), list[Any](query.getlist(name))
        if field and field.type == FieldDescriptor.TYPE_BOOL:
            values = [TRUTHS.get(each.lower(), each) for each in values]
        if not field and "spec" in fields:
            message = "is not a parameter of this call with JSON, whose options go in the body's `spec`"
            refuse("UNKNOWN_FIELD", name[:100], message)
        given[name] = values if (field and field.is_repeated) or values[1:] else values[0]
    if "id" in call.request.path_params and given.setdefault("id", call.id) != call.id:
        refuse("CONFLICTING_FIELDS", "id", "is one thing in the path, another in the query")
    return given
