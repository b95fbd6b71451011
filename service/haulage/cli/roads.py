"""The options for roads and maps, and the settings of a private service."""

import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import typer

from haulage.cli.terminal import say, status_line
from haulage.core.diagnostics import refuse
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.network.model import Problem as NetworkProblem
from haulage.ops.settings import Settings, option
from haulage.report.backdrop.sources import MapSources, check_tiles
from haulage.roads.building import Progress, with_graphs
from haulage.roads.extracts import Extract, require_package
from haulage.roads.osrm import Roads
from haulage.routing.model import Location
from haulage.v1.plans_pb2 import Problem

_FROM_THE_ENVIRONMENT = {"osrm": str, "osrm_table_size": int, "osrm_max_snap_km": float, "roads_cache": Path}


@dataclass(frozen=True)
class Maps:
    roads: Path | None = option(
        "An OpenStreetMap extract: its roads, and its streets in a report.", metavar="FILE.osm.pbf"
    )
    tiles: str | None = option("A tile server for a report's map, with {z}, {x} and {y}.", metavar="URL")
    paths: bool = option("Put each leg's path along the roads in the JSON.", False)

    def check(self, outputs: list[Path] | None, drives: bool = False) -> None:
        """Before anything slow. An extract either `drives` the plan, or is only drawn."""
        for name, value in (("--tiles", self.tiles), ("--roads", self.roads and not drives)):
            if value and not _has_ending(outputs, ".html"):
                refuse("BAD_OPTION", name, "is for the map of a report; add --out report.html")
        if self.tiles:
            check_tiles(self.tiles)
        if self.roads:
            Extract(self.roads)
            if _has_ending(outputs, ".html"):
                require_package("osmium")

    def wants_paths(self, outputs: list[Path] | None) -> bool:
        return self.paths or _has_ending(outputs, ".html", ".geojson")

    def at_hand(self, is_remote: bool) -> RoadsAtHand:
        if is_remote:
            return RoadsAtHand(bool(self.roads), is_remote=True)
        return RoadsAtHand(bool(self.roads), own_settings().road_servers, False, self._connect, self.paths)

    def sources(self) -> MapSources:
        extract = Extract(self.roads, own_settings().roads_cache) if self.roads else None
        return MapSources(extract, self.tiles or "", lambda text: say(text, "yellow", stderr=True))

    def settings_for(self, problem: Problem) -> Settings:
        """Of a private service. Builds the graphs that the problem needs."""
        return self.settings_on(profiles_of(problem))

    def check_places(self, problem: Problem, locations: Sequence[Location]) -> None:
        """Raises InvalidInputError for those that are off the extract's roads."""
        roads = Roads(self.settings_for(problem))
        for profile in sorted(profiles_of(problem)):
            roads.table(profile, locations, locations[:1])

    def check_sites(self, problem: Problem, network: NetworkProblem) -> None:
        """Likewise for the sites that a network's rules join by road."""
        Roads(self.settings_for(problem)).resolve(network)

    def settings_on(self, profiles: set[str]) -> Settings:
        """Of a private service that has the roads of these profiles."""
        with shown_progress() as progress:
            return with_graphs(replace(own_settings(), roads=self.roads), progress, profiles)

    def _connect(self, profile: str) -> Roads:
        return Roads(self.settings_on({profile}))


def profiles_of(problem: Problem) -> set[str]:
    of_rules = {rule.road_profile for rule in problem.network.lane_rules}
    return ({vehicle.road_profile for vehicle in problem.routing.vehicles} | of_rules) - {""}


def own_settings() -> Settings:
    """A private service takes only a few from the environment. Its log is always its own."""
    settings = Settings(max_request_mib=2047, max_threads=256)
    for name, kind in _FROM_THE_ENVIRONMENT.items():
        if text := os.environ.get(variable := f"HAULAGE_{name.upper()}"):
            try:
                settings = replace(settings, **{name: kind(text)})
            except ValueError:
                raise typer.BadParameter(f"{variable} must be a number") from None
    settings.check()
    return settings


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """A line for each step. On a terminal, OSRM's own words pass beneath it."""
    started, steps = time.monotonic(), list[str]()

    def show(step: str, words: str) -> None:
        if step not in steps:
            steps.append(step)
            say(step, "yellow", stderr=True)
        set_status(words[:70])

    with status_line(stderr=True) as set_status:
        yield show
    if steps:
        say(f"built in {time.monotonic() - started:.0f} s, and kept for next time", "yellow", stderr=True)


def _has_ending(outputs: Iterable[Path] | None, *endings: str) -> bool:
    return any(path.suffix.lower() in endings for path in outputs or ())
