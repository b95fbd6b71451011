"""The protos as JSON Schema, with their comments, and the small parts of OpenAPI that refer to them."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

from google.protobuf import descriptor_pool
from google.protobuf.descriptor import FieldDescriptor as Field
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from haulage.web.failures import JSON

Json = dict[str, Any]

PACKAGE = "haulage.v1."
REFERENCE = "#/components/schemas/"
BINARY = {"type": "string", "format": "binary"}

_SCALARS: dict[int, Json] = {
    Field.TYPE_STRING: {"type": "string"},
    Field.TYPE_BYTES: {"type": "string", "contentEncoding": "base64"},
    Field.TYPE_BOOL: {"type": "boolean"},
    Field.TYPE_DOUBLE: {"type": "number", "format": "double"},
    Field.TYPE_INT32: {"type": "integer", "format": "int32"},
    Field.TYPE_UINT32: {"type": "integer", "minimum": 0, "maximum": 2**32 - 1},
    Field.TYPE_INT64: {"type": "string", "format": "int64", "pattern": "^-?[0-9]+$"},
}
# Only lists, such as matrices, have a use for it.
_NUMBER_OR_INFINITY = {"anyOf": [_SCALARS[Field.TYPE_DOUBLE], {"type": "string", "enum": ["Infinity"]}]}
_WELL_KNOWN: dict[str, Json] = {
    "google.protobuf.Timestamp": {"type": "string", "format": "date-time"},
    "google.protobuf.Duration": {
        "type": "string",
        "pattern": r"^-?[0-9]+(\.[0-9]{1,9})?s$",
        "examples": ["90s"],
    },
    "google.protobuf.Empty": {"type": "object"},
    "google.protobuf.Value": {"type": ["number", "string", "boolean", "object", "array"]},
}
_REQUIRED = re.compile(r"Required([.:]|, and )")  # how a comment says that a field always is
# The fields of descriptor.proto under which things with comments lie.
_CHILDREN = ("message_type", "nested_type", "enum_type", "service", "method", "field", "value", "oneof_decl")


def reference(descriptor: Any) -> Json:
    """To a message or an enum."""
    name = descriptor.full_name
    return _WELL_KNOWN.get(name) or {"$ref": REFERENCE + name.removeprefix(PACKAGE)}


def json_content(descriptor: Any) -> Json:
    return {JSON: {"schema": reference(descriptor)}}


def parameter(name: str, description: str, schema: Json, place: str = "query") -> Json:
    required = {"required": True} if place == "path" else {}
    return {"name": name, "in": place, **required, "description": description, "schema": schema}


def id_parameter(description: str) -> Json:
    return parameter("id", f"{description} Percent-encode it.", {"type": "string", "minLength": 1}, "path")


def schema_named(name: str) -> Json:
    pool: Any = descriptor_pool.Default()
    try:
        return _message_schema(pool.FindMessageTypeByName(PACKAGE + name))
    except KeyError:
        return _enum_schema(pool.FindEnumTypeByName(PACKAGE + name))


def field_schema(field: Any) -> Json:
    kind = field.message_type or field.enum_type
    if field.message_type and kind.GetOptions().map_entry:
        return {"type": "object", "additionalProperties": field_schema(kind.fields_by_name["value"])}
    one = reference(kind) if kind else _SCALARS[field.type]
    if field.is_repeated:
        return {"type": "array", "items": _NUMBER_OR_INFINITY if field.type == Field.TYPE_DOUBLE else one}
    return one


def comment_on(full_name: str) -> str:
    return _comments().get(full_name, "")


def _message_schema(message: Any) -> Json:
    choices = [
        f"At most one of {', '.join(f'`{each.name}`' for each in oneof.fields)}. "
        + comment_on(oneof.full_name)
        for oneof in message.oneofs
        if len(oneof.fields) > 1
    ]
    required = [each.name for each in message.fields if _REQUIRED.match(comment_on(each.full_name))]
    return {
        "type": "object",
        "description": "\n\n".join([comment_on(message.full_name), *choices]).strip(),
        "properties": {
            field.name: field_schema(field) | {"description": comment_on(field.full_name)}
            for field in message.fields
        },
        **({"required": required} if required else {}),
    }


def _enum_schema(enum: Any) -> Json:
    names = [value.name for value in enum.values]
    lines = "\n".join(f"- `{name}`: {comment_on(f'{enum.full_name}.{name}')}" for name in names)
    return {"type": "string", "description": f"{comment_on(enum.full_name)}\n\n{lines}", "enum": names}


@cache
def _comments() -> dict[str, str]:
    """By full name. Generated code has none, so `make proto` keeps them in a file beside it."""
    protos = FileDescriptorSet.FromString((files("haulage.v1") / "comments.binpb").read_bytes())
    comments = {}
    for file in protos.file:
        names = dict(_names_by_path(file, file.package, ()))
        for location in file.source_code_info.location:
            if name := names.get(tuple(location.path)):
                comments[name] = " ".join(location.leading_comments.split())
    return comments


def _names_by_path(node: Any, name: str, path: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], str]]:
    for field, children in node.ListFields():
        for index, child in enumerate(children) if field.name in _CHILDREN else ():
            place, full_name = (*path, field.number, index), f"{name}.{child.name}"
            yield place, full_name
            yield from _names_by_path(child, full_name, place)
