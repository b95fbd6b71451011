"""All that a release offered is still there. Mend the code, and never a `surface.json`."""

import json
import subprocess
import sys

import pytest

from tests.released.compatibility import breaches
from tests.released.releases import HERE, RELEASES
from tests.support.processes import environment

SURFACES = {path: json.loads(path.read_text()) for path in (each / "surface.json" for each in RELEASES)}
CASES = [
    pytest.param(each, part, id=f"{path.parent.name}-{part}")
    for path, each in SURFACES.items()
    for part in each
]


@pytest.fixture(scope="module")
def today():
    """In a new process, where no other test has registered a metric or cached a variable."""
    command = [sys.executable, "-m", "tests.released.surface", *SURFACES]
    return json.loads(subprocess.check_output(command, cwd=HERE.parents[1], env=environment()))


@pytest.mark.parametrize(("released", "part"), CASES)
def test_it_is_still_there(today, released, part):
    assert released[part]
    found = breaches(part, released[part], today[part])
    assert not found, "\n".join(found)
