"""Gives the lanes of a network's rules their lengths by road."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from haulage.core.diagnostics import InvalidInputError
from haulage.network.distances import with_lengths
from haulage.network.model import Floats, Indices, Problem
from haulage.routing.model import Location

Table = Callable[[Sequence[Location], Sequence[Location]], Floats]
# From a profile, and distinct pairs of places in rising order of their keys, to kilometres.
Measure = Callable[[str, Indices], Floats]

# Where fewer of a table's cells are wanted, as with `nearest_count`, a request for each site is less work.
_SPARSE = 0.2


def by_road(problem: Problem, measure: Measure) -> Problem:
    """A pair's key is its sender's place times the number of places, plus its receiver's."""
    profiles, lanes, places = (
        [rule.road_profile for rule in problem.rules],
        problem.lanes,
        problem.place_count,
    )
    for profile in sorted(set(profiles) - {""}):
        which = np.flatnonzero(np.isin(lanes.rule, [at for at, its in enumerate(profiles) if its == profile]))
        sender, receiver = lanes.sender[which] % places, lanes.receiver[which] % places
        keys, pair = np.unique((sender * places + receiver)[sender != receiver], return_inverse=True)
        km = np.zeros(len(which))
        km[sender != receiver] = measure(profile, keys)[pair]
        problem = with_lengths(problem, which, km)
    return problem


def fetch_lengths(problem: Problem, keys: Indices, table: Table) -> Floats:
    """Raises InvalidInputError for sites that are off the roads."""
    ids, lat_lng = problem.sites.ids[: problem.place_count], problem.sites.lat_lng
    (sender, receiver), km = np.divmod(keys, len(ids)), np.empty(len(keys))

    def located(places: Indices) -> list[Location]:
        return [Location(ids[at], (float(lat_lng[at, 0]), float(lat_lng[at, 1]))) for at in places.tolist()]

    try:
        for block in _blocks(sender, receiver):
            (senders, row), (receivers, column) = (
                np.unique(end[block], return_inverse=True) for end in (sender, receiver)
            )
            km[block] = table(located(senders), located(receivers))[row, column]
    except InvalidInputError as error:
        fields = {id: f"problem.network.sites[{at}].lat_lng" for at, id in enumerate(ids)}
        raise InvalidInputError([replace(each, field=fields[each.id]) for each in error.errors]) from None
    return km


def _blocks(sender: Indices, receiver: Indices) -> Iterator[Indices]:
    """The pairs that are to share a table."""
    senders, receivers = len(np.unique(sender)), len(np.unique(receiver))
    if len(sender) < _SPARSE * senders * receivers:
        end = sender if senders <= receivers else receiver
        order = np.argsort(end, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(end[order])) + 1)
    elif len(sender):
        yield np.arange(len(sender))
