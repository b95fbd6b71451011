"""What the command writes depends on neither the locale nor the run."""

import json
from functools import partial

import pytest

from tests.support.problems import EXAMPLES
from tests.support.processes import run

ODD = "Köln-東-🚚"
ESCAPED = ascii(ODD)[1:-1]
in_ascii = partial(run, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")


def succeeded(done):
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def problem(tmp_path):
    text = (EXAMPLES / "four-stops.json").read_text().replace("east1", ODD)
    (path := tmp_path / f"{ODD}.json").write_text(text, "utf-8")
    return path


def test_json_loses_nothing_in_any_encoding(problem):
    usual = succeeded(run("check", problem, "--json", PYTHONIOENCODING="utf-8"))
    assert ODD in usual
    for done in (
        in_ascii("check", problem, "--json"),
        run("check", problem, "--json", PYTHONIOENCODING="latin-1"),
    ):
        assert json.loads(succeeded(done)) == json.loads(usual)


def test_an_ascii_locale_gets_escapes_in_text(problem, tmp_path):
    shown = succeeded(in_ascii("solve", problem, "--generation-limit", 1, "--out", tmp_path / f"{ODD}.csv"))
    assert shown.count(ESCAPED) == 2  # the stop and the file
    assert ODD in (tmp_path / f"{ODD}.csv").read_text("utf-8")
    assert succeeded(in_ascii("solve", "--help", COLUMNS="40")).isascii()  # which cuts words with an ellipsis


def test_an_ascii_locale_reads_ids_from_arguments_and_input(embedded_server, problem, tmp_path):
    live = partial(in_ascii, "live", HAULAGE_SERVER=embedded_server.grpc)
    id = succeeded(live("open", problem)).strip()
    assert ODD in str(json.loads(succeeded(live("pin", id, ODD, "a", "--json"))))
    order = {"order": {"id": "new", "delivery": {"location_id": ODD}}}
    (file := tmp_path / f"order {ODD}.json").write_text(json.dumps(order))
    succeeded(live("quote", id, file))
    assert ODD in str(
        json.loads(succeeded(live("quote", id, "-", "--json", input=json.dumps(order, ensure_ascii=False))))
    )
    succeeded(live("close", id))


def test_every_run_writes_the_same_files(tmp_path):
    names = list("qwertyuiop")
    routing = {
        "locations": [{"id": id, "lat_lng": {"latitude": at, "longitude": 1}} for at, id in enumerate("ds")],
        "orders": [{"id": "s", "delivery": {"location_id": "s"}, "load": dict.fromkeys(names, 1)}],
        "vehicles": [{"id": "v", "start_location_id": "d", "capacity": dict.fromkeys(names, 2)}],
    }
    (tmp_path / "day.json").write_text(json.dumps({"problem": {"routing": routing}}))
    (tmp_path / "own.csv").write_text("vehicle,stop\nv,s\n")
    files = [tmp_path / f"out.{ending}" for ending in ("json", "csv", "geojson", "html")]

    def written(seed):
        outputs = (f"--out={file}" for file in files)
        succeeded(run("check", "day.json", "--plan", "own.csv", *outputs, cwd=tmp_path, PYTHONHASHSEED=seed))
        return [file.read_bytes() for file in files]

    assert written("1") == written("2")
