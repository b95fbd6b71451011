import os

import pytest

from tests.support.problems import EXAMPLES
from tests.support.processes import run

pytestmark = pytest.mark.slow


def test_the_first_run_says_that_it_compiles_and_the_next_does_not_even_with_no_home(tmp_path):
    """Neither the installation nor the usual cache folder can be written, which leaves the temporary one."""
    variables = {"HAULAGE_CACHE_DIR": f"{os.devnull}/cache", "TMPDIR": str(tmp_path)}
    arguments = ["solve", EXAMPLES / "four-stops.json", "--method", "two-segment-ga", "--generation-limit", 1]
    first, second = (run(*arguments, **variables) for _ in range(2))
    assert (first.returncode, second.returncode) == (0, 0)
    assert ("compiling" in first.stderr, "compiling" in second.stderr) == (True, False)
    assert list(tmp_path.glob("haulage-kernels-*/genetic-*/*/*.nbc"))
