"""Types for numpy's records, so that mypy checks the fields that a kernel uses.

A subclass of `Row` is never instantiated. It describes a record, and numba sees only its dtype.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Self, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

ItemT = TypeVar("ItemT")

Array: TypeAlias = NDArray[Any]
Int32: TypeAlias = Annotated[int, np.int32]
Float32: TypeAlias = Annotated[float, np.float32]
# A flag that is false for most problems. LLVM keeps the code behind it from slowing the rest.
Seldom: TypeAlias = Annotated[bool, "seldom"]

_CACHE_LINE = 64  # bytes
_DTYPES: dict[Any, DTypeLike] = {
    int: np.int64,
    Int32: np.int32,
    float: np.float64,
    Float32: np.float32,
    complex: np.complex128,
    bool: np.bool_,
    Seldom: np.dtype(np.bool_, metadata={"seldom": True}),
}

if TYPE_CHECKING:

    class Table(Array, Generic[ItemT]):
        """An array whose items have a known type. Any other index works as in numpy."""

        @overload  # type: ignore[override]
        def __getitem__(self, index: int | tuple[int, int] | tuple[int, int, int]) -> ItemT: ...
        @overload
        def __getitem__(self, index: object) -> Any: ...
        def __getitem__(self, index: object) -> Any: ...
else:
    Table = np.ndarray


class Row:
    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        cls.dtype = np.dtype(
            [(name, _DTYPES[each]) for name, each in cls.__annotations__.items()], align=True
        )

    @classmethod
    def zeros(cls, *shape: int) -> Table[Self]:
        """Starts on a cache line, so that rows lie across as few as they can."""
        memory = np.zeros(math.prod(shape) * cls.dtype.itemsize + _CACHE_LINE, np.uint8)
        return cast(Table[Self], np.ndarray(shape, cls.dtype, memory.data, -memory.ctypes.data % _CACHE_LINE))

    @classmethod
    def table(cls, rows: Sequence[Any]) -> Table[Self]:
        """From tuples of the fields, in their order."""
        return cast(Table[Self], np.array(rows, cls.dtype))

    @classmethod
    def record(cls, **values: Any) -> Self:
        row: Self = np.zeros(1, cls.dtype)[0]
        for name, value in values.items():
            row[name] = value
        return row

    if TYPE_CHECKING:  # outside a kernel, a record's fields are reached by their names

        def __getitem__(self, name: str) -> Any: ...
        def __setitem__(self, name: str, value: Any) -> None: ...
        def item(self) -> tuple[Any, ...]: ...
