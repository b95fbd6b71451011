"""Reads a study's scenarios from a table with a row for each change, or from JSON."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from haulage.core.diagnostics import Diagnostic, Findings, refuse
from haulage.formats.scenario_changes import RowReader
from haulage.formats.tables.columns import plain_name
from haulage.formats.tables.files import WORKBOOK_SUFFIXES, read_sheets
from haulage.formats.tables.sheets import Sheet, read_csv
from haulage.formats.text import holds_json, read_text, unreadable
from haulage.jobs.studies.changes.paths import ChangeError
from haulage.jobs.studies.scenarios import BASELINE
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.studies_pb2 import Scenario, Study
from haulage.wire import json

Locate = Callable[[Diagnostic], Diagnostic]

_NAME = "scenarios"
_HEADINGS = {
    "scenario": "scenario name scenario_name",
    "table": "table sheet list",
    "id": "id ids site order vehicle",
    "group": "group",
    "from": "from sender origin",
    "to": "to receiver destination",
    "mode": "mode",
    "product": "product",
    "period": "period",
    "column": "column field",
    "change": "change value",
    "note": "note notes comment description",
}
_MEANINGS = {heading: name for name, headings in _HEADINGS.items() for heading in headings.split()}


def sheet_beside(problem: Path, encoding: str | None) -> Sheet | None:
    """The table `scenarios` in a folder or a workbook."""
    if problem.is_dir():
        files = (each for each in sorted(problem.iterdir()) if each.suffix.lower() in (".csv", ".tsv"))
        file = next((each for each in files if plain_name(each.stem) == _NAME), None)
        return read_csv(file, Findings(), encoding) if file else None
    sheets = read_sheets(problem, Findings(), encoding) if problem.suffix.lower() in WORKBOOK_SUFFIXES else []
    return next((sheet for sheet in sheets if plain_name(sheet.name) == _NAME), None)


def read_scenarios(path: Path, spec: JobSpec, encoding: str | None) -> Locate:
    """Replaces the study's scenarios, and returns what turns their fields into places in the file."""
    findings = Findings()
    if not path.is_dir() and holds_json(path):
        data = json.parse(read_text(path, findings, encoding), path.name)
        data = data.get(_NAME, [data]) if isinstance(data, dict) else data
        scenarios = json.from_dict({_NAME: data}, Study, findings, "study").scenarios
        findings.raise_errors()
        if not scenarios:
            raise unreadable(path, "holds no scenario")
        spec.study.ClearField("scenarios")
        spec.study.scenarios.extend(scenarios)
        return lambda diagnostic: diagnostic
    if sheet := sheet_beside(path, encoding):
        return read_scenario_table(sheet, spec)
    if len(sheets := read_sheets(path, findings, encoding)) != 1:
        raise unreadable(path, f"needs a table `{_NAME}`")
    return read_scenario_table(sheets[0], spec)


def read_scenario_table(sheet: Sheet, spec: JobSpec) -> Locate:
    """As `read_scenarios`. A row without a scenario belongs to the one above."""
    findings, reader = Findings(), RowReader(spec.problem, sheet.likely_decimal_mark)
    rows = [(number, row) for number, row in enumerate(sheet.rows, 1) if any(map(str.strip, row))]
    if len(rows) < 2:
        raise unreadable(sheet.source, "holds no scenario")
    columns = _columns(sheet.source, rows[0][1])
    spec.study.ClearField("scenarios")
    scenarios, places, name = dict[str, tuple[str, Scenario]](), dict[str, str](), ""
    for number, row in rows[1:]:
        # A number in a workbook is a string that also knows how it is shown.
        texts = (cell if cell == cell.strip() else cell.strip() for cell in row)
        cells = {column: text for column, text in zip(columns, texts, strict=False) if text and column}
        name, place = cells.pop("scenario", name), f"{sheet.source}, row {number}"
        if cells.keys() <= {"note"} and name.casefold() in (BASELINE, ""):
            continue
        if name not in scenarios:
            scenarios[name] = f"study.scenarios[{len(scenarios)}]", spec.study.scenarios.add(name=name)
        field, scenario = scenarios[name]
        for each in (field, f"{field}.name", f"{field}.changes"):
            places.setdefault(each, place)
        try:
            if any(cell.strip() for cell in row[len(columns) :]):
                raise ChangeError("WRONG_SIZE", "has more cells than there are headings")
            for change in reader.changes(cells) if cells.keys() - {"note"} else ():
                places[f"{field}.changes[{len(scenario.changes)}]"] = place
                scenario.changes.append(change)
        except ChangeError as error:
            findings.error(error.reason, place, str(error), name)
    findings.raise_errors()
    return lambda diagnostic: replace(diagnostic, field=places.get(diagnostic.field, diagnostic.field))


def _columns(source: str, headings: list[str]) -> list[str]:
    columns = [_MEANINGS.get(plain_name(heading), "") for heading in headings]
    for heading, column in zip(headings, columns, strict=True):
        if heading.strip() and not column:
            refuse(
                "UNKNOWN_FIELD", source, f"has a column {heading[:40]!r}; it may have {', '.join(_HEADINGS)}"
            )
        if column not in ("", "note") and columns.count(column) > 1:
            refuse("CONFLICTING_FIELDS", source, f"has two columns for `{column}`")
    for needed in ("scenario", "change"):
        if needed not in columns:
            refuse("REQUIRED", source, f"needs a column `{needed}`")
    return columns
