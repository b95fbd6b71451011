"""Tells LLVM that the different fields of a handle's tables never share memory.

Without that, it must read every field again after any write, and can lift nothing out of a loop.
"""

# Numba's extension interface has no type annotations.
# mypy: disable-error-code="untyped-decorator, attr-defined"

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from llvmlite import ir
from numba.core import types
from numba.core.datamodel.models import RecordModel
from numba.extending import lower_getattr_generic, lower_setattr_generic, register_model
from numba.np.arrayobj import record_getattr, record_setattr


class _RowType(types.Record):
    """A record whose every field is a type of its own, for LLVM's type-based alias analysis."""

    seldom: frozenset[str]  # the flags that LLVM should expect to be false


register_model(_RowType)(RecordModel)


def item_type(dtype: Any) -> Any:
    item = numba.from_dtype(dtype)
    if not dtype.names:
        return item
    row = _RowType([(name, field._asdict()) for name, field in item.fields.items()], item.size, item.aligned)
    row.seldom = frozenset(name for name in dtype.names if "seldom" in (dtype[name].metadata or ()))
    return row


@contextmanager
def kept_apart(builder: Any, name: str) -> Iterator[None]:
    """The loads and stores that are built meanwhile overlap with none that has another name."""
    first = len(builder.block.instructions)
    yield
    metadata, offset = builder.module.add_metadata, ir.IntType(64)(0)
    scalar = metadata([name, metadata(["tables"]), offset])
    for instruction in builder.block.instructions[first:]:
        if isinstance(instruction, ir.LoadInstr | ir.StoreInstr):
            instruction.set_metadata("tbaa", metadata([scalar, scalar, offset]))


def _field_name(row: _RowType, field: str) -> str:
    return f"{field} of {' '.join(row.fields)}"


@lower_getattr_generic(_RowType)
def _get_field(context: Any, builder: Any, row: _RowType, pointer: Any, field: str) -> Any:
    with kept_apart(builder, _field_name(row, field)):
        value = record_getattr(context, builder, row, pointer, field)
    if field not in row.seldom:
        return value
    expect = builder.module.declare_intrinsic(
        "llvm.expect", [value.type], ir.FunctionType(value.type, [value.type] * 2)
    )
    return builder.call(expect, [value, value.type(0)])


@lower_setattr_generic(_RowType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, field: str) -> None:
    with kept_apart(builder, _field_name(signature.args[0], field)):
        record_setattr(context, builder, signature, arguments, field)
