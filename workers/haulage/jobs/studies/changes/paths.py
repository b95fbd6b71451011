"""Finds the field of a problem that a change names."""

from difflib import get_close_matches
from typing import Any, NamedTuple

from haulage.v1.network_pb2 import LaneTable
from haulage.wire.network.lanes import TABLE_COLUMNS

LANE_COLUMNS = {field: column for field, column in TABLE_COLUMNS.items() if not field.endswith("site_id")}


class ChangeError(Exception):
    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class Path(NamedTuple):
    fields: tuple[Any, ...]  # descriptors, from the problem's own field inward
    key: str | None = None  # in a map

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields)

    @property
    def value_field(self) -> Any:
        """What describes one value: for a map, that of its entries."""
        last = self.fields[-1]
        return last.message_type.fields_by_name["value"] if is_map(last) else last


def resolve(problem: Any, text: str) -> Path:
    """`problem` is the descriptor of a routing or a network problem. Raises ChangeError."""
    if not text:
        raise ChangeError("REQUIRED", "needs a `field`")
    fields: list[Any] = []
    holder, names = problem, text.split(".")
    for at, name in enumerate(names):
        if fields and is_map(fields[-1]):
            return Path(tuple(fields), ".".join(names[at:]))
        if holder is None:
            raise ChangeError("UNKNOWN_FIELD", f"`{'.'.join(names[:at])}` has no fields")
        field = holder.fields_by_name.get(name) or holder.fields_by_camelcase_name.get(name)
        if field is None:
            alike = get_close_matches(name, list(holder.fields_by_name), n=1)
            hint = f"did you mean {alike[0]!r}?" if alike else f"there are {', '.join(holder.fields_by_name)}"
            raise ChangeError("UNKNOWN_FIELD", f"{name[:100]!r} is not a field of {holder.name}; {hint}")
        if field.message_type is LaneTable.DESCRIPTOR:
            raise ChangeError("UNKNOWN_FIELD", "name `lanes`, which stands for those of `lane_table` too")
        fields.append(field)
        holder = field.message_type if is_nested(field) else None
    return Path(tuple(fields))


def is_map(field: Any) -> bool:
    return field.message_type is not None and field.message_type.GetOptions().map_entry


def is_nested(field: Any) -> bool:
    kind = field.message_type
    return kind is not None and not kind.full_name.startswith("google.") and not is_map(field)


def is_duration(field: Any) -> bool:
    return field.message_type is not None and field.message_type.name == "Duration"


def is_integer(field: Any) -> bool:
    return field.cpp_type in (field.CPPTYPE_INT32, field.CPPTYPE_INT64)


def is_numeric(field: Any) -> bool:
    return field.cpp_type == field.CPPTYPE_DOUBLE or is_integer(field) or is_duration(field)
