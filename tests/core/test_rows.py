"""Tables of rows, as kernels need them."""

import pytest

from haulage.core.jit import Int32, Row, Seldom
from haulage.core.jit.aliasing import item_type


class Example(Row):
    km: float
    size: Int32
    usual: bool
    rare: Seldom


@pytest.mark.parametrize("shape", [(1,), (7,), (3, 5), (100_000,)])
def test_a_table_starts_on_a_cache_line(shape):
    table = Example.zeros(*shape)
    assert (table.shape, table.ctypes.data % 64) == (shape, 0)
    assert table.flags.c_contiguous
    assert table.flags.writeable
    assert not any(table.tobytes())


def test_the_compiler_learns_which_flags_are_seldom_set():
    assert item_type(Example.record(rare=True).dtype).seldom == {"rare"}
