"""Writes a result in the format that its file's ending names."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from haulage.core.diagnostics import refuse
from haulage.formats.plans import tables
from haulage.formats.plans.depots import depot_rows
from haulage.formats.plans.geojson import feature_collection, is_on_earth
from haulage.formats.plans.network.tables import network_sheets, shortfall_rows
from haulage.formats.plans.result import Result
from haulage.formats.plans.spreadsheets import DriverRows, csv_bytes, workbook_bytes
from haulage.formats.plans.study_tables import study_sheets
from haulage.formats.routing.vroom.job import VroomJob
from haulage.formats.routing.vroom.solution import solution
from haulage.formats.routing.vrplib import format_solution
from haulage.report.backdrop.sources import MapSources
from haulage.v1.plans_pb2 import Problem
from haulage.wire.json import to_json
from haulage.wire.values import seconds

ENDINGS = {
    "routing": (".json", ".csv", ".xlsx", ".geojson", ".sol", ".html", ".vroom"),
    "network": (".json", ".csv", ".xlsx", ".geojson", ".html"),
    "study": (".json", ".csv", ".xlsx", ".html"),
}
ENDINGS_THAT_NEED_THE_PROBLEM = (".xlsx", ".geojson", ".sol", ".html")
UNDONE_ENDINGS = {"routing": ".unassigned.csv", "network": ".shortfalls.csv"}
DEPOTS_ENDING = ".depots.csv"
NEEDS_EARTH = "needs a latitude and longitude for every place"
NEEDS_VROOM = "is for VROOM's input, which a job on a server takes as `--request FILE`"


def check_output(path: Path, kind: str, problem: Problem | None, vroom: VroomJob | None = None) -> None:
    """Before the search, so that no plan is lost to a mistyped name. Raises InvalidInputError."""
    fault = ""
    if path.suffix.lower() not in ENDINGS[kind]:
        fault = f"must end in one of {', '.join(ENDINGS[kind])}"
    elif path.suffix.lower() == ".geojson" and problem and not is_on_earth(problem):
        fault = NEEDS_EARTH
    elif path.suffix.lower() == ".vroom" and not vroom:
        fault = NEEDS_VROOM
    elif not path.parent.is_dir():
        fault = f"there is no folder {path.parent}"
    elif path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        fault = "cannot be written"
    if fault:
        refuse("BAD_OPTION", f"--out {path}", fault)


def write_output(
    path: Path, result: Result, sources: MapSources | None = None, vroom: VroomJob | None = None
) -> list[Path]:
    """Returns the files written. A CSV file holds one table, so depots and undone work go beside it."""
    files = {path: content_of(path.suffix.lower(), result, sources, vroom)}
    if path.suffix.lower() == ".csv" and result.study is None:
        beside, rows = path.with_suffix(UNDONE_ENDINGS[result.kind or "routing"]), _undone_rows(result)
        if rows[1:] or beside.exists():  # an earlier run's list must not pass for this one's
            files[beside] = csv_bytes(rows)
        if result.plan.routing.depots:
            files[path.with_suffix(DEPOTS_ENDING)] = content_of(DEPOTS_ENDING, result, sources, vroom)
    for file, content in files.items():
        file.write_bytes(content)
    return list(files)


def vroom_text(result: Result, job: VroomJob) -> str:
    elapsed = seconds(result.job.progress.elapsed) if result.job else 0
    return json.dumps(solution(job.request, result.plan.routing, elapsed))


def content_of(ending: str, result: Result, sources: MapSources | None, vroom: VroomJob | None) -> bytes:
    plan = result.plan
    match ending:
        case ".json":
            return to_json(result.source, indent=1).encode() + b"\n"
        case ".vroom" if vroom:
            return vroom_text(result, vroom).encode() + b"\n"
        case ".unassigned.csv" | ".shortfalls.csv":
            return csv_bytes(_undone_rows(result))
        case ".depots.csv":
            return csv_bytes(depot_rows(plan.routing, result.problem.routing))
        case ".sol":
            return format_solution(result.problem.routing, plan.routing).encode()
        case ".geojson":
            return json.dumps(
                feature_collection(result.problem, plan, result.lost_vehicle_ids), ensure_ascii=False
            ).encode()
        case ".html":
            from haulage.report.page import render_report  # with plotly, which is slow to import

            return render_report(result, sources).encode()
    sheets = iter(study_sheets(result.study)) if result.study else _sheets(result)
    return workbook_bytes(sheets) if ending == ".xlsx" else csv_bytes(next(sheets)[1])


def _undone_rows(result: Result) -> list[tables.Row]:
    if result.plan.HasField("network"):
        return list(shortfall_rows(result.plan.network))
    return list(tables.unassigned_rows(result.plan.routing, with_attributes=True, orders=result.orders))


def _sheets(result: Result) -> Iterator[tuple[str, Iterable[tables.Row]]]:
    """The main table first."""
    plan, lost = result.plan, result.lost_vehicle_ids
    if plan.HasField("network"):
        yield from network_sheets(result)
        return
    routing = plan.routing
    yield "visits", tables.visit_rows(routing.routes, tables.local_times(routing, with_offset=True))
    fleet = result.problem.routing.vehicles
    yield "routes", tables.route_rows(routing, with_offset=True, vehicles=fleet, for_people=True)
    yield "costs", tables.cost_rows(routing)
    if routing.depots:
        yield "depots", depot_rows(routing, result.problem.routing)
    if routing.unassigned_orders:
        yield "unassigned", tables.unassigned_rows(routing, with_attributes=True, orders=result.orders)
    if routing.violations:
        yield "violations", tables.violation_rows(routing)
    vehicles = {vehicle.id: vehicle for vehicle in fleet}
    orders, when = {order.id: order for order in result.problem.routing.orders}, tables.local_times(routing)
    for route in routing.routes:
        id = route.vehicle_id
        yield id, DriverRows(tables.driver_rows(route, vehicles[id], orders, when, id in lost))
