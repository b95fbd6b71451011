"""A live network's problem, both as a message and as the model that is read from it."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from haulage.core.diagnostics import Findings, refuse
from haulage.live.network.road_lengths import RoadLengths
from haulage.network.completion import kept_open
from haulage.network.model import Flags, Floats, Indices, Problem
from haulage.v1 import network_pb2, plans_pb2
from haulage.wire import problems
from haulage.wire.network.fields import positions
from haulage.wire.values import clone


@dataclass
class Patches:
    """Edits of the message that the model has yet to follow. A burst of them copies each column once."""

    # By "supply" or "demand" and place, a table by period and product.
    quantities: dict[tuple[str, int], Floats] = field(default_factory=dict)
    statuses: dict[int, Indices] = field(default_factory=dict)  # by place, one for each period
    closed: dict[int, bool] = field(default_factory=dict)  # by lane


class NetworkState:
    """An event edits the message. Reading a large one takes seconds, so most events patch the model too.

    One that changes which lanes or bills there are edits a copy, and has that read, which may refuse it.
    """

    def __init__(self, message: plans_pb2.Problem, roads: RoadLengths, model: Problem | None = None) -> None:
        self.message, self.network, self.patches = message, message.network, Patches()
        self._roads, self._model = roads, model

    def copy(self) -> "NetworkState":
        return NetworkState(clone(self.message), self._roads, self._model and self.model())

    def unread_copy(self) -> "NetworkState":
        return NetworkState(clone(self.message), self._roads)

    def model(self) -> Problem:
        """Raises InvalidInputError or RoadsUnavailableError only for a message that was never read."""
        if self._model is None:
            findings = Findings()
            read = problems.problem_from_proto(self.message, findings)
            findings.raise_errors()
            assert isinstance(read, Problem)
            self._model = self._roads.resolve(read)
        elif any(vars(self.patches).values()):
            self._model = _patched(self._model, self.patches)
        self.patches = Patches()
        return self._model

    @cached_property
    def periods(self) -> list[str]:
        return [period.id for period in self.network.periods] or [""]

    @cached_property
    def products(self) -> dict[str, int]:
        return positions([product.id for product in self.network.products])

    def place(self, id: str, field: str) -> int:
        if id not in self._places:
            refuse("UNKNOWN_ID", field, f"there is no site {id!r}")
        return self._places[id]

    def lanes_between(self, sender: int, receiver: int) -> dict[str, Indices]:
        """By mode, those of the model, in all periods."""
        model = self._model or self.model()  # patches leave the lanes in their order
        found = np.flatnonzero(self._lane_keys == sender * len(self._places) + receiver)
        mode = model.lanes.mode[found]
        return {model.modes[number]: found[mode == number] for number in np.unique(mode).tolist()}

    @cached_property
    def listed(self) -> defaultdict[tuple[str, str], list[network_pb2.Lane]]:
        """The entries of `lanes`, by their ends."""
        by_ends = defaultdict(list)
        for lane in self.network.lanes:
            by_ends[lane.from_site_id, lane.to_site_id].append(lane)
        return by_ends

    def table_rows(self, sender: int, receiver: int) -> list[int]:
        senders, receivers = self._table_ends
        return list(np.flatnonzero((senders == sender) & (receivers == receiver)).tolist())

    @cached_property
    def _places(self) -> dict[str, int]:
        return positions([site.id for site in self.network.sites])

    @cached_property
    def _table_ends(self) -> list[Indices]:
        table, place = self.network.lane_table, self._places.__getitem__
        return [np.fromiter(map(place, ids), np.int64) for ids in (table.from_site_ids, table.to_site_ids)]

    @cached_property
    def _lane_keys(self) -> Indices:
        lanes, places = self.model().lanes, len(self._places)
        return lanes.sender % places * places + lanes.receiver % places


def _patched(problem: Problem, patches: Patches) -> Problem:
    """A search may still be reading the old one."""
    tables = {
        name: getattr(problem.quantities, name).copy() for name in {name for name, _ in patches.quantities}
    }
    for (name, place), values in patches.quantities.items():
        problem.by_period(tables[name])[:, place] = values
    problem = replace(problem, quantities=problem.quantities._replace(**tables))
    if patches.statuses:
        closed, forced = problem.sites.closed.copy(), problem.sites.forced_open.copy()
        for place, status in patches.statuses.items():
            problem.by_period(closed)[:, place] = status == network_pb2.Site.STATUS_CLOSED
            problem.by_period(forced)[:, place] = status == network_pb2.Site.STATUS_OPEN
        problem = replace(problem, sites=problem.sites._replace(closed=closed))
        problem = replace(problem, sites=problem.sites._replace(forced_open=kept_open(problem, forced)))
    if patches.closed:
        flags: Flags = problem.lanes.closed.copy()
        flags[list(patches.closed)] = list(patches.closed.values())
        problem = replace(problem, lanes=problem.lanes._replace(closed=flags))
    return problem
