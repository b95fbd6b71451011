"""Protobuf's JSON form. Unlike the library's parser, this one reports every fault, each with its path."""

import json
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError

MessageT = TypeVar("MessageT", bound=Message)

_EXPECTED = {
    "google.protobuf.Duration": 'seconds as text, such as "90s"',
    "google.protobuf.Timestamp": 'a time with its zone, such as "2030-01-31T08:00:00Z"',
    FieldDescriptor.CPPTYPE_STRING: "text",
    FieldDescriptor.CPPTYPE_DOUBLE: "a number",
    FieldDescriptor.CPPTYPE_BOOL: "true or false",
}


def to_json(message: Message, indent: int | None = None, ensure_ascii: bool = False) -> str:
    return json.dumps(to_dict(message), indent=indent, ensure_ascii=ensure_ascii)


def to_dict(message: Message) -> dict[str, Any]:
    """Fields are in the order of their numbers, and maps in the order of their keys."""
    data = json_format.MessageToDict(message, preserving_proto_field_name=True)
    _sort_maps(data, message.DESCRIPTOR)
    return data


def from_json(text: str | bytes, kind: type[MessageT]) -> MessageT:
    """Raises InvalidInputError."""
    findings = Findings()
    message = from_dict(parse(text), kind, findings)
    findings.raise_errors()
    return message


def parse(text: str | bytes, source: str = "") -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        fault = f"is not JSON at line {error.lineno}, column {error.colno}: {error.msg}"
    except (ValueError, RecursionError) as error:
        fault = f"is not usable JSON: {error}"
    raise InvalidInputError([Diagnostic("UNREADABLE_JSON", source, fault if source else f"the text {fault}")])


def from_dict(data: Any, kind: type[MessageT], findings: Findings, path: str = "") -> MessageT:
    """What could be read. The rest is reported."""
    message = kind()
    _fill(message, data, path, findings)
    return message


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise ValueError(f"one object has the key {key!r} twice")
            seen.add(key)
    return result


@cache
def _fields(descriptor: Descriptor) -> dict[str, FieldDescriptor]:
    return {name: field for field in descriptor.fields for name in (field.json_name, field.name)}


@cache
def _branches(descriptor: Any) -> list[tuple[Any, bool]]:
    """The fields that are maps or could hold one, and whether each is a map."""
    return [(field, _is_map(field)) for field in descriptor.fields if _is_map(field) or _is_nested(field)]


def _sort_maps(data: dict[str, Any], descriptor: Any) -> None:
    """Protobuf orders a map differently in each process."""
    for field, is_map in _branches(descriptor):
        if not (value := data.get(field.name)):
            continue
        if is_map:
            data[field.name] = dict(sorted(value.items()))
        else:
            for entry in value if field.is_repeated else [value]:
                _sort_maps(entry, field.message_type)


def _fill(message: Any, data: Any, path: str, findings: Findings, id: str = "") -> None:
    if not isinstance(data, dict):
        findings.error("WRONG_TYPE", path, f"must be an object, not {_shown(data)}", id)
        return
    message.SetInParent()
    fields = _fields(message.DESCRIPTOR)
    id = _printable(data["id"]) if isinstance(data.get("id"), str) else id
    given: dict[object, str] = {}
    for key, value in data.items():
        field = fields.get(key)
        place = f"{path}.{field.name if field else _printable(key)}".lstrip(".")
        if field is None:
            alike = get_close_matches(key, [field.name for field in message.DESCRIPTOR.fields], n=1)
            hint = f"; did you mean {alike[0]!r}?" if alike else ""
            findings.error("UNKNOWN_FIELD", place, f"is not a field of {message.DESCRIPTOR.name}{hint}", id)
        elif value is None:
            continue
        elif (rival := given.setdefault(field.containing_oneof or field, key)) != key:
            findings.error("CONFLICTING_FIELDS", place, f"cannot be given together with {rival!r}", id)
        elif not _is_nested(field):
            _set(message, field, value, place, findings, id)
        elif not field.is_repeated:
            _fill(getattr(message, field.name), value, place, findings, id)
        elif isinstance(value, list):
            for index, entry in enumerate(value):
                _fill(getattr(message, field.name).add(), entry, f"{place}[{index}]", findings, id)
        else:
            findings.error("WRONG_TYPE", place, f"must be a list, not {_shown(value)}", id)


def _is_map(field: FieldDescriptor) -> bool:
    return field.message_type is not None and field.message_type.GetOptions().map_entry


def _is_nested(field: FieldDescriptor) -> bool:
    kind = field.message_type
    return kind is not None and not kind.full_name.startswith("google.") and not _is_map(field)


def _set(message: Any, field: Any, value: Any, place: str, findings: Findings, id: str) -> None:
    try:
        if field.cpp_type == field.CPPTYPE_DOUBLE and field.is_repeated and isinstance(value, list):
            getattr(message, field.name).extend(_numbers(value))  # a matrix has millions
        elif field.cpp_type == field.CPPTYPE_DOUBLE and not field.is_repeated:
            setattr(message, field.name, _numbers([value])[0])
        else:
            json_format.ParseDict({field.name: value}, message)
    except (json_format.ParseError, ValueError, TypeError, OverflowError):
        if _is_map(field) and isinstance(value, dict) and len(value) > 1:
            for entry in value.items():
                _set(message, field, dict([entry]), place, findings, id)
        elif _is_map(field) and isinstance(value, dict):
            ((key, entry),) = value.items()
            expected = _expected(field.message_type.fields_by_name["value"])
            findings.error(
                "WRONG_TYPE", f"{place}[{_printable(key)!r}]", f"must be {expected}, not {_shown(entry)}", id
            )
        else:
            findings.error("WRONG_TYPE", place, f"must be {_expected(field)}, not {_shown(value)}", id)


def _numbers(values: list[Any]) -> list[float]:
    if bool in set(map(type, values)):
        raise TypeError
    return list(map(float, values))


def _expected(field: FieldDescriptor) -> str:
    if field.message_type and field.message_type.GetOptions().map_entry:
        return f"an object whose values are each {_expected(field.message_type.fields_by_name['value'])}"
    if field.enum_type:
        one = f"one of {', '.join(value.name for value in field.enum_type.values)}"
    else:
        one = _EXPECTED.get(
            field.message_type.full_name if field.message_type else field.cpp_type, "a whole number"
        )
    return f"a list whose entries are each {one}" if field.is_repeated else one


def _shown(value: Any) -> str:
    if isinstance(value, list):
        odd = next((index for index, entry in enumerate(value) if type(entry) is not type(value[0])), None)
        if odd is not None:
            return f"a list with {_shown(value[odd])} at [{odd}]"
        value = value[:30]  # more than is shown
    text = _printable(json.dumps(value, ensure_ascii=False))
    return text if len(text) < 60 else f"{text[:57]}..."


def _printable(text: str) -> str:
    """JSON can spell half of a character, which protobuf would refuse to carry in the error."""
    return text[:200].encode(errors="replace").decode()
