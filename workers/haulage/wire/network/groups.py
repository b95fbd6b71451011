"""A problem's groups of sites, and the limits and service levels that refer to them."""

from collections.abc import Sequence

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.model import Group, Indices, Problem, ServiceLevel
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import FIELD, Fields, listed, positions


class Members:
    """The places of each group that a site names."""

    def __init__(self, sites: Fields) -> None:
        self.findings, self.sites = sites.findings, positions(sites.texts("id"))
        self.groups: dict[str, list[int]] = {}
        self._found: dict[str, Indices] = {}
        for at, ids in sites.given("group_ids").items():
            for id in dict.fromkeys(ids):
                self.groups.setdefault(id, []).append(at)
        for at in self.groups.pop("", ()):
            field, id = sites.place("group_ids")(at)
            self.findings.error("REQUIRED", field, "has an empty entry", id)

    def of(self, id: str, field: str) -> Indices:
        """A site's id stands for a group of one."""
        if id not in self._found:
            places = self.groups.get(id) or ([self.sites[id]] if id in self.sites else [])
            self._found[id] = np.array(places, np.int64)
        if id and not len(self._found[id]):
            self.findings.error("UNKNOWN_ID", field, f"no site is in the group {id!r}")
        return self._found[id]


def read_groups(messages: Sequence[pb.SiteGroup], members: Members) -> tuple[Group, ...]:
    """Those with limits come first, in the problem's order."""
    findings, path = members.findings, f"{FIELD}.groups"
    ids = [message.id for message in messages]
    limited, fields = findings.check_ids(ids, path), Fields(messages, findings, listed(path, ids))
    least, most = fields.amounts("min_open"), fields.limits("max_open")
    for at in np.flatnonzero((least > most) & (most >= 0)).tolist():
        words = f"is {least[at]:g}, above max_open of {most[at]:g}"
        findings.error("OUT_OF_RANGE", f"{path}[{at}].min_open", words, ids[at])
    return (
        *(
            Group(id, members.of(id, f"{path}[{at}].id"), int(least[at]), most[at])
            for at, id in enumerate(ids)
        ),
        *(Group(id, np.array(places)) for id, places in members.groups.items() if id not in limited),
    )


def read_service_levels(
    messages: Sequence[pb.ServiceLevel], problem: Problem, members: Members
) -> tuple[ServiceLevel, ...]:
    findings, path, levels = members.findings, f"{FIELD}.service_levels", []
    if len(messages) > validation.MOST_SERVICE_LEVELS:
        findings.error("TOO_MANY", path, f"may have at most {validation.MOST_SERVICE_LEVELS} entries")
        return ()
    for at, message in enumerate(messages):
        findings.check_number(message.within_km, f"{path}[{at}].within_km")
        findings.check_number(message.min_share, f"{path}[{at}].min_share", high=1)
        counts = np.full(problem.place_count, not message.group_id)
        counts[members.of(message.group_id, f"{path}[{at}].group_id")] = True
        levels.append(
            ServiceLevel(message.within_km, message.min_share, message.group_id, problem.by_site(counts))
        )
        if not findings.errors:
            _check_lengths(problem, levels[-1], f"{path}[{at}]", findings)
    return tuple(levels)


def _check_lengths(problem: Problem, level: ServiceLevel, field: str, findings: Findings) -> None:
    lanes, ids = problem.lanes, problem.sites.ids
    counts = level.sites & problem.quantities.demand.any(axis=1)
    for lane in np.flatnonzero(np.isnan(lanes.km) & counts[lanes.receiver])[:1]:
        words = (
            "needs the length of each lane to a site with demand: give distances, or the sites' coordinates"
        )
        findings.error("REQUIRED", field, words, f"{ids[lanes.sender[lane]]} -> {ids[lanes.receiver[lane]]}")
