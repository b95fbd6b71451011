"""What kernels and their tables are written with. A change to a file that imports it recompiles."""

from haulage.core.jit.integers import UnsignedIndices, signed, unsigned
from haulage.core.jit.kernels import inline_kernel, inner_kernel, kernel
from haulage.core.jit.rows import Array, Float32, Int32, Row, Seldom, Table
from haulage.core.jit.subkernels import inline, subkernel

__all__ = [
    "Array",
    "Float32",
    "Int32",
    "Row",
    "Seldom",
    "Table",
    "UnsignedIndices",
    "inline",
    "inline_kernel",
    "inner_kernel",
    "kernel",
    "signed",
    "subkernel",
    "unsigned",
]
