"""Reads a problem, or a plan for one, from whichever kind of file it is in."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError, refuse
from haulage.formats.network.tables import read_flows, read_network
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.matrix_tables import is_matrix
from haulage.formats.routing.tables import RoutingTables
from haulage.formats.routing.visit_table import read_visits
from haulage.formats.routing.vroom import is_vroom, read_vroom
from haulage.formats.routing.vrplib import ROUNDINGS, read_solution, read_vrplib
from haulage.formats.tables.columns import CSV_SUFFIXES, WORKBOOK_SUFFIXES, Table, plain_name, read_tables
from haulage.formats.text import from_system, read_text, unreadable
from haulage.ops.settings import flag
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.plans_pb2 import Plan, Problem
from haulage.wire import json
from haulage.wire.problems import problem_from_proto

_VRPLIB_SUFFIXES = (".vrp", ".tsp", ".atsp")
_TABLES = ("stops", "orders", "vehicles", "fleet", "sites", "quantities", "lanes")


@dataclass
class Input:
    spec: JobSpec = field(default_factory=JobSpec)
    findings: Findings = field(default_factory=Findings)
    locate: Callable[[Diagnostic], Diagnostic] = lambda diagnostic: diagnostic

    def located(self, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
        """With the places in the file in place of the fields of the request."""
        return list(dict.fromkeys(map(self.locate, diagnostics)))


def likely_engine(path: Path) -> str:
    """A guess from names alone, so that kernels can load while the file is read."""
    with suppress(OSError):
        if path.is_dir() and any(file.stem.lower() == "lanes" for file in path.iterdir()):
            return "network"
        if path.suffix.lower() == ".json":
            with path.open("rb") as file:
                return "network" if b'"network"' in file.read(2000) else "routing"
    return "routing"


def read_problem(path: Path, adjustments: Adjustments) -> Input:
    """Raises InvalidInputError if the file cannot be read in full, with all else that is wrong with it."""
    loaded = Input()
    findings, problem, suffix = loaded.findings, loaded.spec.problem, path.suffix.lower()
    if not path.exists():
        raise unreadable(path, "no such file or folder")
    if suffix == ".json" and not path.is_dir():
        _read_json(path, loaded, adjustments)
        own_options = set()
    elif suffix in _VRPLIB_SUFFIXES or (suffix == ".txt" and _looks_like_vrplib(path)):
        if (adjustments.round or "none") not in ROUNDINGS:
            refuse("BAD_OPTION", "--round", f"must be one of {', '.join(ROUNDINGS)}")
        problem.routing.CopyFrom(read_vrplib(path, adjustments.round or "none", findings))
        own_options = {"round"}
    elif path.is_dir() or suffix in (*CSV_SUFFIXES, *WORKBOOK_SUFFIXES):
        _read_tables(path, loaded, adjustments)
        own_options = {"depot", "date"}
    else:
        endings = ", ".join((".json", *_VRPLIB_SUFFIXES, *CSV_SUFFIXES, *WORKBOOK_SUFFIXES))
        raise unreadable(path, f"is neither a folder of tables nor a file that ends in one of {endings}")

    for name in adjustments.given():
        if problem.HasField("network") or name in {"round", "depot", "date"} - own_options:
            findings.error("BAD_OPTION", flag(name), f"does not apply to {path.name}")
    if problem.HasField("routing"):
        adjustments.apply(problem.routing, findings)
    loaded.spec.display_name = (
        loaded.spec.display_name or from_system(path.resolve().stem).encode(errors="replace").decode()
    )
    if findings.errors:
        raise InvalidInputError([*dict.fromkeys(findings.errors), *_further_errors(loaded)])
    return loaded


def is_part_of(file: Path, problem: Path) -> bool:
    """Whether writing the file would replace the problem, or one of its tables."""
    if not (file.exists() and problem.exists()):
        return False
    name = plain_name(file.stem)
    is_table = file.suffix.lower() in CSV_SUFFIXES and (name in _TABLES or is_matrix(name))
    return file.samefile(problem) or (is_table and file.parent.samefile(problem))


def read_plan(path: Path, problem: Problem) -> Plan:
    """From any file that a solve writes, or from a table of the caller's own with the same columns."""
    findings, plan = Findings(), Plan()
    if path.suffix.lower() == ".json":
        data = json.parse(read_text(path, findings), path.name)
        plan = json.from_dict(data.get("plan", data) if isinstance(data, dict) else data, Plan, findings)
        for route in plan.routing.routes:  # a live plan's failed attempts served nothing
            for at in reversed([at for at, visit in enumerate(route.visits) if visit.failed]):
                del route.visits[at]
    elif path.suffix.lower() == ".sol":
        plan.routing.CopyFrom(read_solution(path, problem.routing))
    else:
        tables = read_tables(path, findings)
        if problem.HasField("network"):
            plan.network.CopyFrom(read_flows(tables.get("flows") or next(iter(tables.values()))))
        else:
            plan.routing.CopyFrom(
                read_visits(tables.get("visits") or next(iter(tables.values())), problem.routing)
            )
    findings.raise_errors()
    return plan


def _looks_like_vrplib(path: Path) -> bool:
    return re.search(r"^\s*DIMENSION\s*:", read_text(path, Findings())[:5000], re.MULTILINE) is not None


def _read_json(path: Path, loaded: Input, adjustments: Adjustments) -> None:
    data = json.parse(read_text(path, loaded.findings), path.name)
    if is_vroom(data):
        loaded.spec.problem.routing.CopyFrom(
            read_vroom(data, loaded.findings, bool(adjustments.road_profile))
        )
        loaded.findings.raise_errors()
    else:
        loaded.spec.MergeFrom(json.from_dict(data, JobSpec, loaded.findings))


def _read_tables(path: Path, loaded: Input, adjustments: Adjustments) -> None:
    tables = read_tables(path, loaded.findings)
    is_network = "sites" in tables or "lanes" in tables
    usual, other = ("fleet", "vehicles") if is_network else ("vehicles", "fleet")
    if other in tables and usual not in tables:
        tables[usual] = tables.pop(other)
    if is_network:
        loaded.spec.problem.network.CopyFrom(read_network(tables))
        return
    stops: Table | None = (
        next(iter(tables.values())) if len(tables) == 1 else tables.get("stops", tables.get("orders"))
    )
    if stops is None:
        raise unreadable(path, f"needs a table `stops`, or `sites` and `lanes`; it has {', '.join(tables)}")
    routing = RoutingTables(tables, stops, adjustments)
    loaded.spec.problem.routing.CopyFrom(routing.problem)
    loaded.locate = routing.locate


def _further_errors(loaded: Input) -> list[Diagnostic]:
    """What validation adds to the faults in reading, less what merely follows from them."""
    findings = Findings()
    problem_from_proto(loaded.spec.problem, findings)
    known = loaded.findings.errors
    places, suspects = {error.field for error in known}, {error.id for error in known if error.id}
    is_broadly_broken = any(not error.id and "row" not in error.field for error in known)

    def follows(error: Diagnostic) -> bool:
        is_lack = error.reason in ("REQUIRED", "UNKNOWN_ID", "UNKNOWN_DIMENSION", "WRONG_SIZE")
        in_broken_row = any(place.startswith(f"{error.field}, column") for place in places)
        return error.field in places or (
            is_lack and (is_broadly_broken or in_broken_row or error.id in suspects)
        )

    return [error for error in loaded.located(findings.errors) if not follows(error)]
