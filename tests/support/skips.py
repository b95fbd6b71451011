import os
import warnings

import pytest


def skip_loudly(cause):
    """CI has everything, so there a missing tool is a failure."""
    if os.environ.get("CI"):
        pytest.fail(cause)
    warnings.warn(f"NOT TESTED: {cause}", stacklevel=2)
    pytest.skip(cause)
