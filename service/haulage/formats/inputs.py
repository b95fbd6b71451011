"""Reads a problem, or a plan for one, from whichever kind of file it is in."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError, refuse
from haulage.formats.network.design import Design
from haulage.formats.network.flows import read_flows
from haulage.formats.network.kinds import kind_named
from haulage.formats.network.options import FOR_NETWORKS, NETWORK_OPTIONS
from haulage.formats.network.roads import choose_roads
from haulage.formats.network.warehouses import is_warehouse_file, read_warehouses
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.classic import is_classic, read_classic
from haulage.formats.routing.matrix_tables import is_matrix
from haulage.formats.routing.relations import RELATION_TABLES
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.routing.visit_table import read_visits
from haulage.formats.routing.vocabulary.depots import DEPOT_TABLES
from haulage.formats.routing.vroom.job import VroomJob, vroom_job
from haulage.formats.routing.vroom.reading import is_vroom, read_request
from haulage.formats.routing.vroom.steps import is_solution
from haulage.formats.routing.vroom.steps import read_solution as read_vroom_solution
from haulage.formats.routing.vrplib import ROUNDINGS, read_solution, read_vrplib
from haulage.formats.table_inputs import STOPS, VEHICLES, read_table_problem
from haulage.formats.tables.columns import Reading, Table, plain_name
from haulage.formats.tables.files import CSV_SUFFIXES, WORKBOOK_SUFFIXES, read_sheets, read_tables, tables_of
from haulage.formats.text import from_system, holds_json, read_text, unreadable
from haulage.genetic.catalogue import METHODS
from haulage.jobs.specs import MOST_WARNINGS
from haulage.ops.settings import flag
from haulage.routing.model import Location
from haulage.routing.model import Problem as RoutingProblem
from haulage.routing.validation import warn_of_strays
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.plans_pb2 import Plan, Problem
from haulage.wire import json
from haulage.wire.problems import problem_from_proto
from haulage.wire.values import diagnostics_to_proto

_VRPLIB_SUFFIXES = (".vrp", ".tsp", ".atsp")
_TABLE_SUFFIXES = (*CSV_SUFFIXES, *WORKBOOK_SUFFIXES)
_LIMITS = ("min_open", "max_open")  # on a network's sites, or on depots
# The options that only some kinds of file take.
_OWN_OPTIONS = {
    "json": {"encoding"},
    "vrplib": {"round"},
    "classic": {"round"},
    "warehouses": set[str](),
    "tables": {"depot", "date", "column", "encoding"},
}


@dataclass
class Input:
    spec: JobSpec = field(default_factory=JobSpec)
    findings: Findings = field(default_factory=Findings)
    locate: Callable[[Diagnostic], Diagnostic] = lambda diagnostic: diagnostic
    vroom: VroomJob | None = None  # if the file is VROOM's

    def located(self, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
        """With the places in the file in place of the fields of the request."""
        return list(dict.fromkeys(map(self.locate, diagnostics)))

    def pass_on_warnings(self) -> list[Diagnostic]:
        """Gives the job those of reading, as far as it has room. Returns them all."""
        warnings = list(dict.fromkeys(self.findings.warnings))
        self.spec.warnings.extend(diagnostics_to_proto(_of_every_kind(warnings)))
        return warnings


def likely_engine(path: Path, adjustments: Adjustments = Adjustments()) -> str:  # noqa: B008
    """A guess from names and first lines alone, so that kernels can load while the file is read."""
    if adjustments.asks_for_a_network and not adjustments.has_routing_flags:
        return "network"
    with suppress(OSError):
        kinds = {kind_named(plain_name(file.stem)) for file in path.iterdir()} if path.is_dir() else set()
        if kinds & {"lanes", "lane_rules", "supply"}:
            return "network"
        if path.is_file() and path.suffix.lower() in ("", ".txt"):
            with path.open(errors="replace") as text:
                if is_warehouse_file(text.read(2000)):
                    return "network"
        if holds_json(path):
            with path.open("rb") as file:
                return "network" if b'"network"' in file.read(2000) else "routing"
    return "routing"


def read_problem(
    path: Path,
    adjustments: Adjustments,
    roads: RoadsAtHand = RoadsAtHand(),  # noqa: B008
    show_columns: Callable[[list[Reading]], None] = lambda _: None,
    methods: Collection[str] = (),
    findings: Findings | None = None,
    plan: Path | None = None,
) -> Input:
    """Raises InvalidInputError if the file cannot be read in full, with all else that is wrong with it.

    The caller's `findings` have the warnings even then. --column may also be meant for the `plan`.
    """
    adjustments.check()
    findings = findings or Findings()
    loaded, kind, rounding = Input(findings=findings), kind_of(path), adjustments.round or "none"
    problem = loaded.spec.problem
    if rounding not in ROUNDINGS:
        refuse("BAD_OPTION", "--round", f"must be one of {', '.join(ROUNDINGS)}")
    refused = set[str]().union(*_OWN_OPTIONS.values()) - own_options(path, kind)
    of_the_plan = _headings_of_flows(plan) if plan and adjustments.column else set()
    if kind == "json":
        adjustments = _read_json(path, loaded, adjustments, roads)
    elif kind == "vrplib":
        problem.routing.CopyFrom(read_vrplib(path, rounding, findings))
    elif kind == "classic":
        problem.routing.CopyFrom(read_classic(path, read_text(path, findings)))
        problem.routing.distance_rounding = ROUNDINGS[rounding][0]
    elif kind == "warehouses":
        problem.network.CopyFrom(read_warehouses(path, read_text(path, findings), adjustments.capacity))
        adjustments = replace(adjustments, capacity=None)
    else:
        obstacles = partial(_obstacles, methods, roads)
        loaded.locate = read_table_problem(
            path, adjustments, problem, findings, show_columns, obstacles, of_the_plan
        )

    if problem.HasField("network") and adjustments.renames().keys() <= of_the_plan:
        refused -= {"column"}
    not_for_routing = NETWORK_OPTIONS.difference(_LIMITS if problem.routing.depots else ())
    for name in adjustments.given() + ["roads"] * roads.has_extract:
        is_foreign = name not in FOR_NETWORKS if problem.HasField("network") else name in not_for_routing
        if name in refused or is_foreign:
            cause = ", which has no depots to choose among" * (name in _LIMITS)
            findings.error("BAD_OPTION", flag(name), f"does not apply to {path.name}{cause}")
    if problem.HasField("routing"):
        adjustments.apply(problem.routing, findings)
        roads.apply(problem.routing, findings)
    elif problem.HasField("network"):
        if kind != "tables":  # whose settings have a say too
            Design(problem.network, adjustments, findings).apply()
        choose_roads(problem.network, adjustments.road_profile, roads, findings)
    loaded.spec.display_name = (
        loaded.spec.display_name or from_system(path.resolve().stem).encode(errors="replace").decode()
    )
    if findings.errors:
        findings.warnings += _strays(loaded)
        raise InvalidInputError([*dict.fromkeys(findings.errors), *_further_errors(loaded)])
    return loaded


def own_options(path: Path, kind: str) -> set[str]:
    """Of the options that only some kinds of file take."""
    return _OWN_OPTIONS[kind] - ({"encoding"} if path.suffix.lower() in (".xlsx", ".xlsm", ".ods") else set())


def is_part_of(file: Path, problem: Path) -> bool:
    """Whether writing the file would replace the problem, or one of its tables."""
    if not (file.exists() and problem.exists()):
        return False
    name = plain_name(file.stem)
    is_table = file.suffix.lower() in CSV_SUFFIXES and (
        name in (*STOPS, *VEHICLES, *DEPOT_TABLES, *RELATION_TABLES)
        or is_matrix(name)
        or _is_of_a_network(file, problem)
    )
    return file.samefile(problem) or (is_table and file.parent.samefile(problem))


def _is_of_a_network(file: Path, problem: Path) -> bool:
    """Many names will do for a network's table, and a routing plan may as well have one of them."""
    name = plain_name(file.stem)
    return name in ("sites", "quantities", "lanes") or bool(
        kind_named(name) and likely_engine(problem) == "network"
    )


def read_plan(
    path: Path,
    problem: Problem,
    vroom: VroomJob | None = None,
    renames: Mapping[str, str] | None = None,
    warnings: list[Diagnostic] | None = None,
) -> Plan:
    """From any file that a solve writes, or from a table of the caller's own with the same columns.

    A network's table of flows takes the `renames` of --column, and adds to the `warnings`.
    """
    findings, plan = Findings(), Plan()
    is_json = path.suffix.lower() in (".json", ".vroom") or holds_json(path)
    data = json.parse(read_text(path, findings), path.name) if is_json else None
    if is_solution(data):
        if not vroom:
            refuse("BAD_OPTION", f"--plan {path}", "is VROOM's output, and the problem is not VROOM's input")
        plan.routing.CopyFrom(read_vroom_solution(data, vroom.request, problem.routing, findings))
    elif is_json:
        plan = json.from_dict(data.get("plan", data) if isinstance(data, dict) else data, Plan, findings)
        for route in plan.routing.routes:  # a live plan's failed attempts served nothing
            for at in reversed([at for at, visit in enumerate(route.visits) if visit.failed]):
                del route.visits[at]
    elif path.suffix.lower() == ".sol":
        plan.routing.CopyFrom(read_solution(path, problem.routing))
    elif problem.HasField("network"):
        plan.network.CopyFrom(read_flows(_table_of_flows(path, findings, renames)))
        if warnings is not None:
            warnings += findings.warnings
    else:
        tables = read_tables(path, findings)
        plan.routing.CopyFrom(
            read_visits(tables.get("visits") or next(iter(tables.values())), problem.routing)
        )
    findings.raise_errors()
    return plan


def _table_of_flows(path: Path, findings: Findings, renames: Mapping[str, str] | None = None) -> Table:
    tables = tables_of(path, read_sheets(path, findings), findings, renames)
    return tables.get("flows") or next(iter(tables.values()))


def _headings_of_flows(path: Path) -> set[str]:
    """By their plain names. What is wrong with the file is reported when it is read as a plan."""
    with suppress(InvalidInputError):
        if path.suffix.lower() in _TABLE_SUFFIXES:
            return {plain_name(each).casefold() for each in _table_of_flows(path, Findings()).headings}
    return set()


def _of_every_kind(warnings: list[Diagnostic]) -> list[Diagnostic]:
    """As many as leave the service room for its own. One that many rows have must not crowd out the rest."""
    counts = Counter[str]()

    def turn(warning: Diagnostic) -> int:
        counts[warning.reason] += 1
        return counts[warning.reason]

    kept = set(sorted(warnings, key=turn)[: MOST_WARNINGS // 2])
    return [warning for warning in warnings if warning in kept]


def _obstacles(methods: Collection[str], roads: RoadsAtHand, problem: RoutingProblem) -> list[Diagnostic]:
    """What the service would refuse, although the problem is valid."""
    findings = Findings()
    for name in methods:
        if name in METHODS and METHODS[name].problem_type is RoutingProblem:
            for feature in METHODS[name].survey(problem).unsupported:
                findings.error("UNSUPPORTED", "", f"{name} cannot model {feature.name}")
    for profile in sorted({each.road_profile for each in problem.vehicles} - {""}):
        if not (roads.is_remote or roads.offers(profile) or roads.offers(profile.lower())):
            findings.error("UNKNOWN_ROAD_PROFILE", "", f"No roads are set up for the profile {profile!r}")
    return findings.errors


def kind_of(path: Path) -> str:
    """JSON and the benchmarks' text files have any ending or none, so they are told by what they hold."""
    suffix = path.suffix.lower()
    if not path.exists():
        raise unreadable(path, "no such file or folder")
    if holds_json(path):
        return "json"
    if path.is_dir() or (suffix in _TABLE_SUFFIXES and suffix != ".txt"):
        return "tables"
    if suffix == ".json" or suffix in _VRPLIB_SUFFIXES:
        return "json" if suffix == ".json" else "vrplib"
    with suppress(InvalidInputError):
        text = read_text(path, Findings()) if path.stat().st_size < 1 << 30 else ""
        if re.search(r"^\s*DIMENSION\s*:", text[:5000], re.MULTILINE):
            return "vrplib"
        if is_classic(text):
            return "classic"
        if is_warehouse_file(text):
            return "warehouses"
    if suffix == ".txt":
        return "tables"
    endings = ", ".join((".json", *_VRPLIB_SUFFIXES, *_TABLE_SUFFIXES))
    raise unreadable(path, f"is neither a folder of tables nor a file that ends in one of {endings}")


def _read_json(path: Path, loaded: Input, adjustments: Adjustments, roads: RoadsAtHand) -> Adjustments:
    """Returns the adjustments that are still to be made."""
    data = json.parse(read_text(path, loaded.findings, adjustments.encoding), path.name)
    if not is_vroom(data):
        loaded.spec.MergeFrom(json.from_dict(data, JobSpec, loaded.findings))
        return adjustments
    request = read_request(data, loaded.findings)
    job = vroom_job(request, loaded.findings, roads, adjustments.road_profile, adjustments.speed_kmh)
    loaded.vroom, loaded.locate = job, job.locate
    loaded.spec.MergeFrom(job.spec)
    job.spec = loaded.spec  # which the flags go on to change
    if adjustments.vehicles is not None:  # the steps of those that it drops go with them
        kept = {str(vehicle.id) for vehicle in request.vehicles[: adjustments.vehicles]}
        for at, route in reversed(list(enumerate(job.spec.starting_plan.routing.routes))):
            if route.vehicle_id not in kept:
                del loaded.spec.starting_plan.routing.routes[at]
    return replace(adjustments, road_profile=None)


def _strays(loaded: Input) -> list[Diagnostic]:
    """Validation's warnings of far places, which need not wait until the other rows are mended."""
    findings, suspects = Findings(), {error.id for error in loaded.findings.errors}
    places = [
        Location(each.id, lat_lng=(each.lat_lng.latitude, each.lat_lng.longitude))
        if each.HasField("lat_lng")
        and each.id not in suspects
        and abs(each.lat_lng.latitude) <= 90
        and abs(each.lat_lng.longitude) <= 180
        else Location(each.id)
        for each in loaded.spec.problem.routing.locations
    ]
    warn_of_strays(places, findings, "problem.routing.locations[{}]".format)
    return loaded.located(findings.warnings)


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
