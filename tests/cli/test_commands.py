"""The `haulage` command, as a whole process."""

import csv
import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from haulage.wire.json import to_json
from tests.support.problems import EXAMPLES, cross, delivery, scattered, spec
from tests.support.processes import HAULAGE, environment, run

pytestmark = pytest.mark.slow

PADANG = [EXAMPLES / "padang.csv", "--depot", "XYZ", "--vehicles", 3, "--use-all-vehicles", "--open-routes"]


@pytest.fixture
def write(tmp_path):
    def write(request):
        (tmp_path / "request.json").write_text(request if isinstance(request, str) else to_json(request))
        return tmp_path / "request.json"

    return write


def succeeded(done):
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_padang_day_prints_plain_lines_and_writes_its_plan(tmp_path):
    output = succeeded(run("solve", *PADANG, "--generation-limit", 30, "--out", tmp_path / "plan.csv"))
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert "distance 30.67 km" in output
    assert "\x1b" not in output
    assert (len({row["stop"] for row in rows}), {row["vehicle"] for row in rows}) == (31, {"1", "2", "3"})
    assert "distance 30.67 km" in succeeded(run("check", *PADANG, "--plan", tmp_path / "plan.csv"))
    too_slow = run("check", *PADANG, "--plan", tmp_path / "plan.csv", "--max-minutes", 10)
    assert (too_slow.returncode, "MAX_DURATION" in too_slow.stdout) == (1, True)


def test_on_a_terminal_progress_is_live_and_ctrl_c_keeps_the_best_plan(write, tmp_path):
    screen, terminal = pty.openpty()
    command = [*HAULAGE, "solve", write(spec(scattered(100), seconds=600)), "--out", tmp_path / "plan.json"]
    process = subprocess.Popen(
        command,
        stdout=terminal,
        stderr=terminal,
        env=environment(TERM="xterm"),
        start_new_session=True,
        # A shell starts its background jobs deaf to Ctrl-C, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown = b""
    while b"searching" not in shown:
        shown += os.read(screen, 4096)
    os.killpg(process.pid, signal.SIGINT)
    with suppress(OSError):  # how a terminal ends
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    job = json.loads((tmp_path / "plan.json").read_text())
    assert (process.wait(), job["state"], job["plan"]["complete"]) == (130, "JOB_STATE_CANCELLED", True)
    assert b"\x1b[2K" in shown
    assert b"Traceback" not in shown


@pytest.mark.parametrize(
    ("arguments", "messages"),
    [
        (["missing.json"], ["missing.json: no such file"]),
        ([*PADANG, "--out", "plan.pdf"], ["must end in one of"]),
        (
            [*PADANG, "--round", "exact", "--capacity", "tonnes=3"],
            ["--round: does not apply", "no order has a load 'tonnes'"],
        ),
        ([*PADANG, "--time-limit", 0, "--method", "magic"], ["time_limit", "there is no method 'magic'"]),
        ([*PADANG, "--speed-kmh", "nan"], ["--speed-kmh: is NaN"]),
    ],
)
def test_bad_options_are_named(arguments, messages):
    done = run("solve", *arguments)
    assert done.returncode == 2
    assert [message for message in messages if message not in done.stderr] == []


def test_a_bad_request_gets_all_its_errors_at_once(write):
    problem = cross(
        vehicles=[],
        orders=[
            {"id": "a\x1b[31m", "delivry": {}},
            *[{"id": "twin", "delivery": {"location_id": "east1"}}] * 2,
        ],
    )
    problem["locations"][1] = {"id": "east1", "point": {"x_km": float("nan")}}
    done = run(
        "solve", write(json.dumps({"problem": {"routing": problem | {"matrices": [{"distance_km": [1]}]}}}))
    )
    assert done.returncode == 2
    for message in (
        "did you mean 'delivery'",
        "at least one vehicle",
        "('twin'): is already",
        "is NaN",
        "has 1 cells",
    ):
        assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert "\x1b" not in done.stderr


@pytest.mark.parametrize("kind", ["routing", "network"])
def test_a_template_is_one_problem_in_every_form_and_solves(tmp_path, kind):
    problems = []
    for name in ("day", "day.xlsx", "day.json"):
        succeeded(run("template", kind, name, cwd=tmp_path))
        problems.append(json.loads(succeeded(run("check", name, "--json", cwd=tmp_path)))["problem"])
    assert problems[0] == problems[1] == problems[2]
    outputs = [flag for ending in ("html", "geojson", "xlsx") for flag in ("--out", f"plan.{ending}")]
    plan = json.loads(
        succeeded(run("solve", "day.xlsx", "--generation-limit", 3, "--json", *outputs, cwd=tmp_path))
    )["plan"]
    assert (plan["feasible"], plan["complete"]) == (True, True)
    checked = json.loads(succeeded(run("check", "day", "--plan", "plan.xlsx", "--json", cwd=tmp_path)))
    assert checked["plan"]["cost"] == plan["cost"]
    assert json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert "Cost by item" in (tmp_path / "plan.html").read_text()
    assert run("template", kind, "day.xlsx", cwd=tmp_path).returncode == 2


@pytest.mark.parametrize("problem", ["day", "day/stops.csv"])
def test_no_output_replaces_the_problem(problem, tmp_path):
    succeeded(run("template", "routing", "day", cwd=tmp_path))
    done = run("solve", problem, "--out", "day/../day/stops.csv", cwd=tmp_path)
    assert (done.returncode, "would overwrite the problem" in done.stderr) == (2, True)


def test_a_study_is_shown_and_written(write, tmp_path):
    options = ["--capacity-factors", "1,2", "--seed-count", 2, "--out", tmp_path / "table.csv"]
    output = succeeded(run("study", write(spec(cross())), *options))
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [(row["capacity_factor"], row["runs"], round(float(row["best_cost"]), 2)) for row in rows] == [
        ("1", "2", 80),
        ("2", "2", 68.28),
    ]
    assert "68.28" in output


def test_jobs_and_live_plans_on_a_server(embedded_server, write, tmp_path):
    def haulage(*arguments, **more):
        return run(*arguments, HAULAGE_SERVER=embedded_server.grpc, **more)

    id = succeeded(haulage("submit", write(spec(cross())))).strip()
    assert "cost 80" in succeeded(haulage("watch", id))
    assert id in succeeded(haulage("list", "--state", "succeeded"))
    succeeded(haulage("get", id, "--out", tmp_path / "plan.sol"))
    assert (tmp_path / "plan.sol").read_text().endswith("Cost: 80\n")

    plan = succeeded(haulage("live", "open", "--job", id)).strip()
    sent = haulage(
        "live", "send", plan, "-", input='{"cancel_order_id": "east2"}\n{"cancel_order_id": "moon"}\n'
    )
    assert (sent.returncode, "cost 60" in sent.stdout, "no order 'moon'" in sent.stderr) == (1, True, True)
    assert "event 2: " in sent.stderr
    twice = [
        haulage("live", "send", plan, "-", input='{"id": "p", "pin_order": {"order_id": "east1"}}')
        for _ in "12"
    ]
    assert ["event 'p': was left out" in each.stderr for each in twice] == [False, True]
    assert "an extra 20" in succeeded(
        haulage("live", "quote", plan, "-", input=json.dumps({"order": delivery("east2")}))
    )
    assert plan in succeeded(haulage("live", "list"))
    succeeded(haulage("live", "close", plan, "--out", tmp_path / "live.html"))
    assert "north2" in (tmp_path / "live.html").read_text()
    assert succeeded(haulage("live", "watch", plan)).endswith("closed\n")

    succeeded(haulage("delete", id))
    assert "there is no job" in haulage("get", id).stderr
    long = succeeded(haulage("submit", write(spec(cross(), seconds=600)))).strip()
    assert json.loads(succeeded(haulage("cancel", long, "--json")))["state"] == "JOB_STATE_CANCELLED"


def test_settings_come_from_variables_and_are_checked(tmp_path):
    done = run("serve", "--tls-key", tmp_path / "none", HAULAGE_PARTITIONS="0")
    assert done.returncode == 2
    assert "--partitions: must be at least 1" in done.stderr
    assert "--tls-key: no file" in done.stderr


@pytest.mark.parametrize("library", ["numba", "httpx"])
def test_a_command_starts_without_the_libraries_that_are_slow_to_import(library):
    probe = f"import sys, haulage.cli.app, haulage.report.page; sys.exit({library!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0


def test_warnings_about_a_file_stay_with_its_job_and_check_shows_its_columns(embedded_server, tmp_path):
    (path := tmp_path / "stops.csv").write_text("id,x,y,service_time,Tel\ndepot,0,0,0,\nA,1,1,300,0123\n")
    server = "--server", embedded_server.grpc
    submitted = run("submit", path, "--generation-limit", 1, *server)
    assert submitted.stderr.count("warning:") == 1
    job = json.loads(
        run("watch", submitted.stdout.strip(), "--json", "--out", tmp_path / "a.html", *server).stdout
    )
    assert [each["reason"] for each in job["warnings"]] == ["LOOKS_LIKE_SECONDS"]
    assert "service_time=service_seconds" in (tmp_path / "a.html").read_text()

    path.write_text(path.read_text().replace("300", "lots"))
    checked = run("check", path)
    assert checked.returncode == 2
    assert ["Tel", "attribute", "0123"] in [line.split() for line in checked.stdout.splitlines()]
