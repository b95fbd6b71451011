"""Reads a forecast from whichever kind of file it is in."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError, refuse
from haulage.formats.forecast.order_times import COLUMNS
from haulage.formats.forecast.past_table import PastTable
from haulage.formats.inputs import kind_of, own_options, read_problem
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.loads import LOAD, RETURN_LOAD, plain_amounts
from haulage.formats.routing.misfits import Misfits, Suspect, Trial, find_misfits, set_aside
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.routing.vocabulary.guesses import is_guess
from haulage.formats.table_inputs import VEHICLES, check_renames, plain_headings, stops_among
from haulage.formats.tables.columns import plain_name
from haulage.formats.tables.files import read_sheets, tables_of
from haulage.formats.text import read_text
from haulage.v1.live_pb2 import Forecast, PastOrder
from haulage.v1.routing_pb2 import RoutingProblem
from haulage.wire import json

_FOR_ORDERS = ("service_minutes", "setup_minutes", "max_ride_minutes")
FORECAST_OPTIONS = ("column", "encoding", *_FOR_ORDERS)  # those of a problem's that act on past orders too
_TABLES = ("past_orders", "history", "forecast")


@dataclass
class PastOrders:
    forecast: Forecast = field(default_factory=Forecast)
    locate: Callable[[Diagnostic], Diagnostic] = lambda diagnostic: diagnostic  # a field within the forecast
    lacks_days: bool = False  # so a mean for each day cannot be told


def read_forecast(
    path: Path,
    plan: RoutingProblem,
    day: date,
    adjustments: Adjustments,
    findings: Findings,
    elsewhere: Collection[str] = (),
) -> PastOrders:
    """Raises InvalidInputError. --column may also be meant for the plain headings `elsewhere`."""
    adjustments.check()
    if kind_of(path) == "tables":
        past = _read_table(path, plan, day, adjustments, findings, elsewhere)
    else:
        past = _read_message(path, adjustments, findings)
        if adjustments.renames().keys() - set(elsewhere):
            findings.error("BAD_OPTION", "--column", f"does not apply to {path.name}")
    findings.raise_errors()
    if not past.forecast.past_orders:
        refuse("REQUIRED", path.name, "has no orders")
    return past


def left_for_the_problem(adjustments: Adjustments, problem: Path, forecast: Path) -> Adjustments:
    """Without the options that only the forecast has a use for, which the problem would refuse."""
    if "encoding" not in own_options(problem, kind_of(problem)):
        adjustments = replace(adjustments, encoding=None)
    if not adjustments.column:
        return adjustments
    today, past = (_headings(path, adjustments) for path in (problem, forecast))

    def is_for_today(entry: str) -> bool:
        [(theirs, ours)] = Adjustments(column=[entry]).renames().items()
        return theirs not in past or (theirs in today and not plain_name(ours).startswith(COLUMNS))

    return replace(adjustments, column=list(filter(is_for_today, adjustments.column)) or None)


def _headings(path: Path, adjustments: Adjustments) -> set[str]:
    """What is wrong with the file is reported when it is read in earnest."""
    adjustments.check()
    with suppress(InvalidInputError):
        if kind_of(path) == "tables":
            sheets = read_sheets(path, Findings(), adjustments.encoding)
            return plain_headings(tables_of(path, sheets, Findings()).values())
    return set()


def _read_table(
    path: Path,
    plan: RoutingProblem,
    day: date,
    adjustments: Adjustments,
    findings: Findings,
    elsewhere: Collection[str],
) -> PastOrders:
    sheets, renames = read_sheets(path, of_files := Findings(), adjustments.encoding), adjustments.renames()
    tables = tables_of(path, sheets, Findings())
    fleet = next((tables[name] for name in VEHICLES if name in tables and len(tables) > 1), None)
    name = next(filter(tables.__contains__, _TABLES), "") or stops_among(path, tables, fleet).name
    sheets = [each for each in sheets if plain_name(each.name) == name]

    def read(misfits: Misfits) -> tuple[PastTable, Trial]:
        tables = tables_of(path, sheets, deepcopy(of_files), renames)
        set_aside(tables, misfits)
        past = PastTable(table := tables[name], plan, day, adjustments)
        guesses = [
            Suspect(name, at)
            for at, (column, heading) in enumerate(zip(table.columns, table.headings, strict=True))
            if column and plain_name(heading).casefold() not in renames and is_guess(column, heading, False)
        ]
        limits = [Suspect(name, at) for at in plain_amounts(table, LOAD, RETURN_LOAD)]
        return past, Trial(tables, guesses, limits, table.findings.errors)

    past, trial = read({})
    if misfits := find_misfits(trial, lambda each: read(each)[1]):
        past, trial = read(misfits)
    findings.errors += dict.fromkeys(trial.errors)
    findings.warnings += trial.tables[name].findings.warnings
    own = [each for each in adjustments.column or () if _heading_in(each) not in elsewhere]
    check_renames(Adjustments(column=own), trial.tables.values(), (), findings)
    return PastOrders(past.forecast, past.locate, past.lacks_days)


def _heading_in(entry: str) -> str:
    return next(iter(Adjustments(column=[entry]).renames()))


def _read_message(path: Path, adjustments: Adjustments, findings: Findings) -> PastOrders:
    """A forecast itself, or any problem that `haulage solve` reads."""
    if kind_of(path) == "json":
        data = json.parse(read_text(path, of_file := Findings(), adjustments.encoding), path.name)
        if isinstance(data, dict) and data.keys() & {"past_orders", "pastOrders"}:
            findings.warnings += of_file.warnings
            forecast = json.from_dict(data, Forecast, findings, path.name)
            return PastOrders(forecast, lambda each: replace(each, field=f"{path.name}.{each.field}"))
    names = [*_FOR_ORDERS, *own_options(path, kind_of(path)) & {"encoding"}]
    own = Adjustments(**{name: getattr(adjustments, name) for name in names})
    loaded = read_problem(path, own, RoadsAtHand(is_remote=True), findings=findings)
    problem = loaded.spec.problem.routing
    used = {stop.location_id for order in problem.orders for stop in (order.pickup, order.delivery)}
    indices = [at for at, each in enumerate(problem.locations) if each.id in used]

    def locate(diagnostic: Diagnostic) -> Diagnostic:
        name = re.sub(r"^past_orders(\[\d+\])\.order", r"orders\1", diagnostic.field)
        name = re.sub(r"^locations\[(\d+)\]", lambda found: f"locations[{indices[int(found[1])]}]", name)
        located = loaded.locate(replace(diagnostic, field=f"problem.routing.{name}"))
        return replace(located, field=f"{path.name}, {located.field}")

    forecast = Forecast(
        past_orders=(PastOrder(order=order) for order in problem.orders),
        locations=(problem.locations[at] for at in indices),
    )
    return PastOrders(forecast, locate)
