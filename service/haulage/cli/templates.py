"""`haulage template`."""

import csv
import re
from importlib import resources
from pathlib import Path
from typing import Annotated, Literal

import typer

from haulage.cli.terminal import say
from haulage.formats.inputs import read_problem
from haulage.formats.plans.spreadsheets import workbook_bytes
from haulage.formats.routing.adjustments import Adjustments
from haulage.wire.json import to_json

_SHEET_ORDER = ("stops", "vehicles", "sites", "quantities", "lanes", "fleet")


def template(
    kind: Annotated[Literal["routing", "network"], typer.Argument(show_default=False)],
    path: Annotated[
        Path | None,
        typer.Argument(
            help="A workbook (.xlsx), a request (.json), or a folder for CSV files. The default is KIND.xlsx."
        ),
    ] = None,
) -> None:
    """Write a small problem that is ready to solve, and to fill with your own."""
    path = path or Path(f"{kind}.xlsx")
    if path.exists():
        raise typer.BadParameter(f"{path} already exists")
    if path.suffix.lower() not in ("", ".xlsx", ".json"):
        raise typer.BadParameter(f"{path} must end in .xlsx or .json, or have no ending for a folder")
    with resources.as_file(resources.files("haulage.formats") / "starters" / kind) as folder:
        files = sorted(folder.glob("*.csv"), key=lambda file: _SHEET_ORDER.index(file.stem))
        if path.suffix.lower() == ".json":
            path.write_text(
                to_json(read_problem(folder, Adjustments()).spec, indent=1) + "\n", encoding="utf-8"
            )
        elif path.suffix:
            path.write_bytes(workbook_bytes((file.stem, _typed_rows(file)) for file in files))
        else:
            path.mkdir(parents=True)
            for file in files:
                (path / file.name).write_bytes(file.read_bytes())
    say(f"wrote {path}; try: haulage solve {path} --out report.html")


def _typed_rows(file: Path) -> list[list[str | float]]:
    rows = csv.reader(file.read_text(encoding="utf-8").splitlines())
    return [[float(cell) if re.fullmatch(r"[0-9.]+", cell) else cell for cell in row] for row in rows]
