"""The files of `haulage route` and their columns, from running it."""

import csv
import tempfile
from pathlib import Path

from openpyxl import load_workbook

from tests.support.processes import run

SITES = "id,x,y,supply,demand\nplant,0,0,20,\nshop,3,4,,8\n"
FLAGS = ["--cost-per-km", 1, "--capacity", 10, "--generation-limit", 1]


def extract():
    with tempfile.TemporaryDirectory() as folder:
        problem, out = Path(folder, "network"), Path(folder, "out")
        problem.mkdir()
        out.mkdir()
        (problem / "sites.csv").write_text(SITES)
        _route(problem, out / "route", out / "route.csv", out / "route.xlsx")
        (problem / "periods.csv").write_text("id\nJan\n")
        _route(problem, out / "route-by-day", flags=["--delivery-days", 2])
        return dict(each for file in out.rglob("*.*") for each in _tables(file, str(file.relative_to(out))))


def _route(problem, *outputs, flags=()):
    done = run("route", problem, *FLAGS, *flags, *(f"--out={each}" for each in outputs))
    assert done.returncode == 0, done.stderr


def _tables(file, name):
    if file.suffix == ".xlsx":
        yield from ((f"{name} {sheet.title}", list(next(sheet.values))) for sheet in load_workbook(file))
    else:
        yield name, next(csv.reader(file.read_text().splitlines())) if file.suffix == ".csv" else []
