"""The files of a routed last stage."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from haulage.core.diagnostics import refuse
from haulage.formats.inputs import is_part_of
from haulage.formats.last_stage import tables
from haulage.formats.last_stage.jobs import SenderDay
from haulage.formats.last_stage.merging import merged
from haulage.formats.plans.result import Result
from haulage.formats.plans.spreadsheets import csv_bytes, workbook_bytes
from haulage.report.backdrop.sources import MapSources
from haulage.report.outputs import NEEDS_EARTH, check_output, content_of
from haulage.wire.json import to_json
from haulage.wire.values import clone

_PICTURES = (".html", ".geojson")
_ENDINGS = (".csv", ".xlsx", *_PICTURES)
_JOBS = "jobs"
_JOB_FILE = re.compile(r"\d+-.*\.(request|plan)\.json")
_NETWORK_PLAN = "network.plan.json"


def check_outputs(outputs: Iterable[Path], inputs: Sequence[Path | None], plan: Path | None) -> None:
    """Raises InvalidInputError."""
    for path in outputs:
        if not _is_folder(path):
            if path.suffix.lower() not in _ENDINGS:
                message = (
                    f"must end in one of {', '.join(_ENDINGS)}, or be a folder, which gets the JSON files"
                )
                refuse("BAD_OPTION", f"--out {path}", message)
            check_output(path, "routing", None)
        elif path.is_file() or not os.access(path if path.exists() else path.parent, os.W_OK):
            refuse("BAD_OPTION", f"--out {path}", "is not a folder that can be written")
        files = _table_paths(path) if _is_folder(path) or path.suffix.lower() == ".csv" else [path]
        for given in filter(None, (*inputs, plan)):
            if any(is_part_of(each, given) for each in (path, *files)):
                refuse("BAD_OPTION", f"--out {path}", f"would write over or among the tables of {given}")


def check_pictures(outputs: Iterable[Path], is_on_earth: bool) -> None:
    for path in outputs:
        if path.suffix.lower() == ".geojson" and not is_on_earth:
            refuse("BAD_OPTION", f"--out {path}", NEEDS_EARTH)


def write_output(path: Path, days: Sequence[SenderDay], network: Result, sources: MapSources) -> list[Path]:
    """Returns the files written, or else the folder."""
    ending = "" if _is_folder(path) else path.suffix.lower()
    if ending in _PICTURES:
        return list(_write_pictures(path, days, network.name, sources))
    if ending == ".xlsx":
        sheets = {
            "comparison": tables.comparison_rows(days, total=True),
            "routes": tables.all_route_rows(days),
            "visits": tables.all_visit_rows(days),
            "unassigned": tables.unrouted_rows(days),
        }
        files = {path: workbook_bytes(sheets.items())}
    else:
        makers = tables.all_visit_rows, tables.comparison_rows, tables.unrouted_rows, tables.all_route_rows
        files = {file: csv_bytes(rows(days)) for file, rows in zip(_table_paths(path), makers, strict=False)}
    if not ending:
        (path / _JOBS).mkdir(parents=True, exist_ok=True)
        for file in (path / _JOBS).iterdir():  # an earlier run's jobs must not pass for this one's
            if _JOB_FILE.fullmatch(file.name):
                file.unlink()
        files[path / _NETWORK_PLAN] = content_of(".json", network, None, None)
        files.update(_job_files(path / _JOBS, days))
    for file, content in files.items():
        file.write_bytes(content)
    return list(files) if ending else [path]


def _write_pictures(path: Path, days: Sequence[SenderDay], name: str, sources: MapSources) -> Iterator[Path]:
    """Each shows one day, so several go beside the named file."""
    groups = defaultdict[str, list[SenderDay]](list)
    for day in days:
        groups[day.when].append(day)
    periods = list(dict.fromkeys(day.sender.period for day in days))
    for when, group in groups.items():
        first, file = group[0], path
        if len(groups) > 1:
            period = first.sender.period
            parts = [_numbered(periods.index(period) + 1, len(periods), period)] * bool(period)
            parts += [f"day-{first.day}"] * bool(first.day)
            file = path.with_suffix(f".{'.'.join(parts)}{path.suffix}")
        result = merged(group, ", ".join(filter(None, (name, when))))
        file.write_bytes(content_of(path.suffix.lower(), result, sources, None))
        yield file


def _numbered(number: int, count: int, name: str) -> str:
    """The number keeps apart the names that differ only in what a file's name cannot hold."""
    words = re.sub(r"\W+", "-", name)[:50].strip("-")
    return f"{number:0{len(str(count))}}-{words}"


def _is_folder(path: Path) -> bool:
    return not path.suffix or path.is_dir()


def _table_paths(path: Path) -> list[Path]:
    """A CSV file holds one table, so the others go beside it."""
    if _is_folder(path):
        return [path / f"{name}.csv" for name in ("visits", "comparison", "unassigned", "routes")]
    return [path, path.with_suffix(".comparison.csv"), path.with_suffix(".unassigned.csv")]


def _job_files(folder: Path, days: Sequence[SenderDay]) -> Iterator[tuple[Path, bytes]]:
    for number, day in enumerate(days, 1):
        stem, spec = _numbered(number, len(days), day.name), clone(day.spec)
        spec.options.ClearField("time_limit")  # it was only this job's share
        yield folder / f"{stem}.request.json", to_json(spec, indent=1).encode() + b"\n"
        if day.job.HasField("plan"):
            yield folder / f"{stem}.plan.json", to_json(day.job, indent=1).encode() + b"\n"
