"""The OpenAPI document, put together from the operations and the protos."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any

from haulage.v1.http_pb2 import HttpError
from haulage.v1.webhooks_pb2 import WebhookNotice
from haulage.web.operations import Operation
from haulage.web.schemas import PACKAGE, REFERENCE, Json, comment_on, json_content, parameter, schema_named

_DESCRIPTION = """Vehicle routes and network flows, as jobs and as live plans.

Messages are in protobuf's JSON form. An answer leaves out a field that is zero, false or empty.
A request may also spell names in camel case and give 64-bit integers as numbers.
It is refused if it has a field that is not listed."""
_TAGS = {"Files": "Problems from files, and plans as files.", "VROOM": "For programs that call VROOM."}


def document(operations: Sequence[Operation]) -> Json:
    failure = {"description": "The call failed.", "content": json_content(HttpError.DESCRIPTOR)}
    paths: Json = {}
    for each in operations:
        described: Json = {"operationId": each.name} | each.description()
        described["responses"].setdefault("default", failure)
        paths.setdefault(each.path, {})[each.method.lower()] = described
    tags = dict.fromkeys(tag for path in paths.values() for each in path.values() for tag in each["tags"])
    described = {
        "openapi": "3.1.0",
        "info": {"title": "Haulage", "version": version("haulage"), "description": _DESCRIPTION},
        "tags": [{"name": tag, "description": _TAGS.get(tag) or comment_on(PACKAGE + tag)} for tag in tags],
        "security": [{"key": []}, {}],
        "paths": paths,
        "webhooks": {"notice": {"post": _webhook()}},
    }
    key = {"type": "http", "scheme": "bearer", "description": "From `haulage key`, if the server has keys."}
    return described | {"components": {"securitySchemes": {"key": key}, "schemas": _schemas_for(described)}}


def _webhook() -> Json:
    headers = {
        "webhook-id": "The notice's id, by which to drop a repeat.",
        "webhook-timestamp": "When it was sent, in seconds of Unix time.",
        "webhook-signature": "By the Standard Webhooks scheme, one for each of the endpoint's secrets.",
    }
    return {
        "operationId": "WebhookNotice",
        "description": comment_on(WebhookNotice.DESCRIPTOR.full_name),
        "parameters": [parameter(*each, {"type": "string"}, "header") for each in headers.items()],
        "requestBody": {"required": True, "content": json_content(WebhookNotice.DESCRIPTOR)},
        "responses": {"2XX": {"description": "The notice has arrived."}},
    }


def _schemas_for(described: Json) -> Json:
    schemas: Json = {}
    wanted = set(_references(described))
    while wanted:
        name = wanted.pop()
        schemas[name] = schema_named(name)
        wanted |= set(_references(schemas[name])) - schemas.keys()
    return dict(sorted(schemas.items()))


def _references(node: Any) -> Iterator[str]:
    if isinstance(node, dict) and "$ref" in node:
        yield node["$ref"].removeprefix(REFERENCE)
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _references(child)
