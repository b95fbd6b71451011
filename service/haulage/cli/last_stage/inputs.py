"""Reads all that `haulage route` is given, and refuses what it can before any search."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from haulage.cli.solving import in_terms_of, load
from haulage.core.diagnostics import Findings, InvalidInputError, refuse
from haulage.formats.inputs import Input
from haulage.formats.last_stage.fleets import Fleets
from haulage.formats.last_stage.options import OF_THE_NETWORK, LastStageOptions, check_adjustments, only
from haulage.formats.last_stage.places import require_coordinates
from haulage.formats.last_stage.side_tables import (
    FleetTable,
    UnitLoads,
    open_table,
    read_unit_loads,
    without_their_columns,
)
from haulage.formats.network.roads import choose_roads
from haulage.formats.plans.summary import listed
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.loads import UNNAMED_DIMENSION
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.search_options import Search
from haulage.formats.table_inputs import VEHICLES
from haulage.network.model import Problem
from haulage.wire.problems import problem_from_proto


@dataclass
class Given:
    loaded: Input
    network: Problem
    fleets: Fleets
    unit_loads: UnitLoads


def read_given(
    path: Path,
    plan: Path | None,
    options: LastStageOptions,
    adjustments: Adjustments,
    search: Search,
    roads: RoadsAtHand,
    outputs: list[Path] | None,
    findings: Findings,
) -> Given:
    """Raises InvalidInputError."""
    adjustments.check()
    _check_flags(options, adjustments, roads, findings)
    findings.raise_errors()
    fleet = open_table(options.fleet, VEHICLES, adjustments, findings)
    products = open_table(options.products, ("products",), adjustments, findings)
    of_network = without_their_columns(only(adjustments, OF_THE_NETWORK), (fleet, products))
    loaded = _load_network(path, of_network, search, plan, roads, outputs)
    message = loaded.spec.problem.network
    if message.lane_rules:
        choose_roads(message, adjustments.road_profile, roads, findings)
    with in_terms_of(loaded):
        network = problem_from_proto(loaded.spec.problem, own := Findings())
        own.raise_errors()
    assert isinstance(network, Problem)

    if not any(site.WhichOneof("coordinates") for site in message.sites):
        require_coordinates(_ends_of_last_lanes(network), findings)
    _check_choice(options.period, network.periods, "period", findings)
    _check_choice(options.mode, network.modes, "mode", findings)
    site_ids = set(network.sites.ids)
    table = None if fleet is None else FleetTable(fleet, adjustments, site_ids)
    capacity = adjustments.capacities(Findings())
    dimensions = {*capacity, *(name for each in (table.vehicles if table else ()) for name in each.capacity)}
    if products is None:
        _check_dimensions(dimensions, findings)
    unit_loads = {} if products is None else read_unit_loads(products, dimensions, network.products)
    findings.raise_errors()
    return Given(
        loaded, network, Fleets(options, table, capacity, adjustments.vehicles, site_ids), unit_loads
    )


def _check_flags(
    options: LastStageOptions, adjustments: Adjustments, roads: RoadsAtHand, findings: Findings
) -> None:
    options.check(findings)
    check_adjustments(adjustments, findings)
    if adjustments.date and not options.fleet:
        findings.error("BAD_OPTION", "--date", "is for the times in the table of --fleet")
    if adjustments.traffic and not (adjustments.start or options.fleet):
        findings.error("REQUIRED", "--start", "is needed, since speeds change by the hour")
    if adjustments.detour_factor and (roads.has_extract or adjustments.road_profile):
        findings.error("BAD_OPTION", "--detour-factor", "is for straight lines, and has no effect on roads")


def _load_network(
    path: Path,
    adjustments: Adjustments,
    search: Search,
    plan: Path | None,
    roads: RoadsAtHand,
    outputs: list[Path] | None,
) -> Input:
    """Roads and detours are for the routes, even where the network's lanes have no use for them."""
    try:
        loaded = load(path, adjustments, search, plan, roads._replace(has_extract=False), outputs)
    except InvalidInputError as error:
        if all(each.field != "--detour-factor" for each in error.errors) or not adjustments.detour_factor:
            raise
        return _load_network(path, replace(adjustments, detour_factor=None), search, plan, roads, outputs)
    if not loaded.spec.problem.HasField("network"):
        refuse("WRONG_KIND", path.name, "is not a network; `haulage solve` plans a routing problem")
    if loaded.spec.HasField("study"):
        refuse("WRONG_KIND", path.name, "is a study, which has no single plan to route")
    return loaded


def _ends_of_last_lanes(network: Problem) -> list[str]:
    lanes, needy = network.lanes, np.nonzero(network.quantities.demand)[0]
    ends = np.union1d(lanes.sender[np.isin(lanes.receiver, needy)], needy)
    return list(dict.fromkeys(network.sites.ids[at] for at in ends.tolist()))


def _check_choice(chosen: Sequence[str] | None, known: Sequence[str], noun: str, findings: Findings) -> None:
    for name in chosen or ():
        if name not in known:
            others = f"it has {listed(list(map(repr, known)))}" if any(known) else "it has none"
            findings.error("BAD_OPTION", f"--{noun}", f"the network has no {noun} {name!r}; {others}")


def _check_dimensions(dimensions: Collection[str], findings: Findings) -> None:
    """Without a table of products, only the network's own unit is known."""
    named = sorted(set(dimensions) - {UNNAMED_DIMENSION})
    if named:
        message = f"is needed, to give the {', '.join(named)} of one unit of each product"
        if len(named) == 1:
            message += f"; if the network counts in {named[0]}, give 1, or a capacity without a name"
        findings.error("REQUIRED", "--products", message)
