"""What a private solve starts, loads and leaves behind."""

import subprocess
import uuid
from contextlib import suppress

import psutil
import pytest

from haulage.solver.launch import head_start, launch
from tests.support.problems import EXAMPLES
from tests.support.processes import HAULAGE, environment, eventually, run

PROBLEM = EXAMPLES / "four-stops.json"


@pytest.fixture
def marked(tmp_path):
    """Variables that give a command its own temporary folder, and mark its processes."""
    return {"TMPDIR": str(tmp_path), "TEST_MARK": uuid.uuid4().hex}


def solvers(marked):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if "haulage.solver.process" in process.cmdline() and marked.items() <= process.environ().items():
                found.append(process)
    return found


@pytest.mark.parametrize(
    ("arguments", "code"),
    [([PROBLEM, "--generation-limit", 1], 0), (["missing.json"], 2), (["--no-such-flag"], 2)],
)
def test_nothing_is_left_behind(marked, tmp_path, arguments, code):
    # With no pipes to wait on, a solver that outlived the command would be seen.
    command = [*HAULAGE, "solve", *map(str, arguments)]
    assert subprocess.call(command, env=environment(**marked)) == code
    assert (solvers(marked), list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("has_folder", [False, True])
def test_nothing_is_left_by_an_early_sigterm(marked, tmp_path, has_folder):
    command = [*HAULAGE, "solve", PROBLEM, "--time-limit", "600"]
    process = subprocess.Popen(command, env=environment(**marked), stderr=subprocess.PIPE)
    eventually(lambda: list(tmp_path.glob("*/log.sqlite")) if has_folder else solvers(marked))
    process.terminate()
    assert b"Traceback" not in process.communicate()[1]
    eventually(lambda: not solvers(marked))
    assert list(tmp_path.iterdir()) == []


def test_the_process_with_a_head_start_is_used_once():
    before = set(psutil.Process().children())
    with head_start():
        (ahead,) = set(psutil.Process().children()) - before
        launched = [launch(), launch()]
    assert [process.pid == ahead.pid for process, _ in launched] == [True, False]
    for process, connection in launched:
        with connection:
            process.communicate()
        assert process.returncode == 0  # with no settings, it just leaves


def test_a_solve_skips_slow_imports_that_it_does_not_need():
    done = run("solve", PROBLEM, "--generation-limit", 1, PYTHONPROFILEIMPORTTIME="1")
    imported = [line.rpartition("|")[2].strip() for line in done.stderr.splitlines()]
    assert (done.returncode, imported.count("haulage.solver.serving")) == (0, 1)
    assert imported.count("pygments") <= 1  # the command's own
    assert not {"scipy.linalg", "charset_normalizer", "plotly", "openpyxl", "aiokafka"} & set(imported)
