"""Passes a named tuple of arrays to kernels as a single pointer.

Numba copies such a tuple, some two hundred words, into every call that it does not inline, and that is slow
both to run and to compile. Through a handle a kernel sees the same names, and can index an array, take its
length and use a record's fields. There are no slices and no negative indices. NUMBA_BOUNDSCHECK=1 is obeyed.
"""

# Numba's extension interface has no type annotations.
# mypy: disable-error-code="untyped-decorator, attr-defined"

import operator
from contextlib import nullcontext
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from haulage.core.jit.aliasing import item_type, kept_apart

TablesT = TypeVar("TablesT", bound=NamedTuple)

_WORD = ir.IntType(64)
_ENTRY_WORDS = 4  # an array's address, then up to three extents
_known_types: dict[type, "_TablesType"] = {}


def handle(tables: TablesT) -> TablesT:
    """What to give a kernel in place of `tables`, whose members are C-ordered arrays and single records."""
    return cast(TablesT, _Handle(tables))


class _Handle:
    def __init__(self, tables: NamedTuple) -> None:
        self._tables = tables  # keeps the memory alive
        self._entries = np.zeros((len(tables), _ENTRY_WORDS), np.int64)
        for entry, table in zip(self._entries, tables, strict=True):
            array: Any = table.base if isinstance(table, np.void) else table
            assert array.flags.c_contiguous
            entry[: 1 + array.ndim] = array.ctypes.data, *array.shape
        self.address = self._entries.ctypes.data

        layout = [(table.dtype, table.ndim) for table in tables]
        if type(tables) not in _known_types:
            _known_types[type(tables)] = _TablesType(type(tables).__name__, tables._fields, layout)
        self._numba_type_ = _known_types[type(tables)]
        assert layout == self._numba_type_.layout, "kernels are compiled for one layout"


class _ArrayType(types.Type):
    def __init__(self, item: Any, ndim: int) -> None:
        self.item, self.ndim = item, ndim
        super().__init__(f"Table({item}, {ndim})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return "Table", ()


class _TablesType(types.Type):
    def __init__(self, name: str, fields: tuple[str, ...], layout: list[tuple[Any, int]]) -> None:
        self.layout = layout
        self.members = {
            field: _ArrayType(item_type(dtype), ndim) if ndim else item_type(dtype)
            for field, (dtype, ndim) in zip(fields, layout, strict=True)
        }
        super().__init__(f"Handle({name})")


@register_model(_ArrayType)
@register_model(_TablesType)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _WORD.as_pointer())


@unbox(_TablesType)
def _unbox(_: Any, value: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(value, "address")
    pointer = context.builder.inttoptr(context.pyapi.long_as_longlong(address), _WORD.as_pointer())
    context.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _TablesType

    def generic_resolve(self, tables: _TablesType, name: str) -> Any:
        return tables.members.get(name)


@lower_getattr_generic(_TablesType)
def _member(context: Any, builder: Any, tables: _TablesType, entries: Any, name: str) -> Any:
    entry = builder.gep(entries, [_WORD(list(tables.members).index(name) * _ENTRY_WORDS)])
    if isinstance(tables.members[name], _ArrayType):
        return entry
    return builder.inttoptr(_word(builder, entry, 0), context.get_value_type(tables.members[name]))


def _word(builder: Any, entry: Any, index: int) -> Any:
    word = builder.load(builder.gep(entry, [_WORD(index)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))  # lets LLVM lift it out of loops
    return word


def _item_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (array, index_type), (entry, index) = signature.args[:2], arguments[:2]
    indices = [(index, index_type)]
    if isinstance(index_type, types.BaseTuple):
        indices = list(zip(cgutils.unpack_tuple(builder, index), index_type, strict=True))
    assert len(indices) == array.ndim
    offset = _WORD(0)
    for axis, (value, value_type) in enumerate(indices):
        position = context.cast(builder, value, value_type, types.int64)
        extent = _word(builder, entry, 1 + axis)
        if numba.config.BOUNDSCHECK:
            cgutils.do_boundscheck(context, builder, position, extent, axis)
        offset = builder.add(builder.mul(offset, extent), position)
    items = builder.inttoptr(_word(builder, entry, 0), context.get_data_type(array.item).as_pointer())
    return builder.gep(items, [offset], inbounds=True)


@type_callable(operator.getitem)
def _type_get(_: Any) -> Any:
    return lambda array, index: array.item if isinstance(array, _ArrayType) else None


@lower_builtin(operator.getitem, _ArrayType, types.Any)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = _item_pointer(context, builder, signature, arguments)
    with kept_apart(builder, signature.args[0].name):  # a row is not loaded, only pointed to
        return context.unpack_value(builder, signature.return_type, pointer)


@type_callable(operator.setitem)
def _type_set(_: Any) -> Any:
    return lambda array, index, value: types.none if isinstance(array, _ArrayType) else None


@lower_builtin(operator.setitem, _ArrayType, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = signature.args[0].item
    value = context.cast(builder, arguments[2], signature.args[2], item)
    pointer = _item_pointer(context, builder, signature, arguments)
    # A whole row overlaps with its fields.
    with nullcontext() if isinstance(item, types.Record) else kept_apart(builder, signature.args[0].name):
        context.pack_value(builder, item, value, pointer)
    return context.get_dummy_value()


def prefetch(array: object, index: int | tuple[int, ...]) -> None:
    """Starts to bring an item of a handle's array into the cache, and does not wait for it."""


@type_callable(prefetch)
def _type_prefetch(_: Any) -> Any:
    return lambda array, index: types.none if isinstance(array, _ArrayType) else None


@lower_builtin(prefetch, _ArrayType, types.Any)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = builder.bitcast(_item_pointer(context, builder, signature, arguments), cgutils.voidptr_t)
    options = [cgutils.int32_t(each) for each in (0, 3, 1)]  # to read, into every level, as data
    kind = ir.FunctionType(ir.VoidType(), [pointer.type, *(each.type for each in options)])
    builder.call(
        cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [pointer, *options]
    )
    return context.get_dummy_value()


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda array: types.int64 if isinstance(array, _ArrayType) else None


@lower_builtin(len, _ArrayType)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _word(builder, arguments[0], 1)
