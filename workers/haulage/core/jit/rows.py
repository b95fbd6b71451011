"""Tables of records."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Record: TypeAlias = Any  # one row of a table, by reference
Table: TypeAlias = NDArray[Any]
