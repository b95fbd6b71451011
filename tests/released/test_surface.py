"""All that a release offered is still there. Mend the code, and never a `surface-*.json`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.released.compatibility import breaches
from tests.support.processes import environment

HERE = Path(__file__).parent
RELEASES = {path: json.loads(path.read_text()) for path in sorted(HERE.glob("surface-*.json"))}
CASES = [
    pytest.param(each, part, id=f"{path.stem}-{part}") for path, each in RELEASES.items() for part in each
]


@pytest.fixture(scope="module")
def today():
    """In a new process, where no other test has registered a metric or cached a variable."""
    command = [sys.executable, "-m", "tests.released.surface", *RELEASES]
    return json.loads(subprocess.check_output(command, cwd=HERE.parents[1], env=environment()))


@pytest.mark.parametrize(("released", "part"), CASES)
def test_it_is_still_there(today, released, part):
    assert released[part]
    found = breaches(part, released[part], today[part])
    assert not found, "\n".join(found)
