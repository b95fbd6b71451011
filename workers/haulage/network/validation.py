"""Checks on whole columns at a time. The caller says where each entry came from, for the messages."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import repeat

import numpy as np

from haulage.core.diagnostics import LARGEST_NUMBER, Findings
from haulage.network.model import TOLERANCE, Flags, Floats, Indices

MOST_SITES = 100_000
MOST_VEHICLES = 20_000
MOST_VEHICLES_AT_A_SITE = 1_000
MOST_PRODUCTS = 1_000
MOST_PERIODS = 1_000
MOST_SIZES = 100  # of a site
MOST_DISCOUNTS = 20  # of a lane
MOST_LANES = 2_000_000
MOST_LANES_IN_ALL = 3_000_000
MOST_RULES = 1_000
MOST_PAIRS = 100_000_000  # of sites, that rules measure
MOST_SERVICE_LEVELS = 100
MOST_GROUPS = 100_000
MOST_MEMBERSHIPS = 5_000_000
MOST_SIZES_IN_ALL = 1_000_000
MOST_COMPONENTS = 2_000_000  # over all sites that make anything
MOST_SITE_PRODUCTS = 2_000_000
MOST_LANE_PRODUCTS = 10_000_000

# A column that is wrong from top to bottom should not be answered with a million errors.
MOST_ERRORS_OF_A_KIND = 100

# From a position in a column to the path of its field, and the id of the thing that it belongs to.
Place = Callable[[int], tuple[str, str]]
PlaceOfField = Callable[[str], Place]


def check_size(
    findings: Findings, field: str, sites: int, products: int, lanes: int, vehicles: int, periods: int = 1
) -> bool:
    """Says whether the problem is small enough to be looked at. `lanes` are those that are listed."""
    each = " times periods" * (periods > 1)
    sizes = (
        ("sites", sites, MOST_SITES),
        ("products", products, MOST_PRODUCTS),
        ("periods", periods, MOST_PERIODS),
        ("lanes", lanes, MOST_LANES),
        (f"vehicles{each}", vehicles * periods, MOST_VEHICLES),
        (f"sites times products{each}", sites * products * periods, MOST_SITE_PRODUCTS),
    )
    return _check_counts(findings, field, sizes) & check_lane_count(findings, field, lanes, products, periods)


def check_lists(
    findings: Findings, field: str, groups: int, memberships: int, sizes: int, periods: int
) -> bool:
    each = " times periods" * (periods > 1)
    counts = (
        (f"groups{each}", groups * periods, MOST_GROUPS),
        (f"entries in group_ids{each}", memberships * periods, MOST_MEMBERSHIPS),
        (f"sizes{each}", sizes * periods, MOST_SIZES_IN_ALL),
    )
    return _check_counts(findings, field, counts)


def check_components(findings: Findings, field: str, count: int) -> bool:
    noun = "components, counted for each site and period in which they apply"
    return _check_counts(findings, field, [(noun, count, MOST_COMPONENTS)])


def check_lane_count(findings: Findings, field: str, lanes: int, products: int, periods: int) -> bool:
    """`lanes` includes those that rules have made."""
    each = " times periods" * (periods > 1)
    sizes = (
        (f"lanes{each}", lanes * periods, MOST_LANES_IN_ALL),
        (f"lanes times products{each}", lanes * products * periods, MOST_LANE_PRODUCTS),
    )
    return _check_counts(findings, field, sizes)


def _check_counts(findings: Findings, field: str, sizes: Iterable[tuple[str, int, int]]) -> bool:
    excesses = [f"has {size:,} {noun}; the limit is {most:,}" for noun, size, most in sizes if size > most]
    for message in excesses:
        findings.error("TOO_MANY", field, message)
    return not excesses


def check_amounts(findings: Findings, values: Floats, place: Place) -> None:
    for at in faults(findings, ~((values >= 0) & (values <= LARGEST_NUMBER)), place):
        findings.check_number(values[at], *place(at))


def check_limits(findings: Findings, values: Floats, place: Place) -> None:
    """Like `check_amounts`, where infinity stands for no limit."""
    check_amounts(findings, np.where(values == np.inf, 0.0, values), place)


def check_room(findings: Findings, values: Floats, place: Place) -> None:
    """A trip or a vehicle must hold something."""
    for at in faults(findings, (values >= 0) & (values <= TOLERANCE), place):
        field, id = place(at)
        findings.error("OUT_OF_RANGE", field, f"must be above {TOLERANCE:f}, but is {values[at]:g}", id)


def look_up(
    findings: Findings, names: Sequence[str], positions: Mapping[str, int], noun: str, place: Place
) -> Indices:
    """The position of each name, or -1 for one that is reported as unknown."""
    found = np.fromiter(map(positions.get, names, repeat(-1)), np.int64, len(names))
    for at in faults(findings, found < 0, place):
        findings.check_reference(names[at], positions, noun, *place(at))
    return found


def check_distinct(findings: Findings, first: Indices, second: Indices, noun: str, place: Place) -> None:
    """No two entries may agree in both columns. Entries with a -1 have been reported already."""
    keys = paired(first, second)
    known = np.flatnonzero(keys >= 0)
    order = known[np.argsort(keys[known], kind="stable")]
    repeats = keys[order[1:]] == keys[order[:-1]]
    earlier = np.full(len(keys), -1)
    earlier[order[1:][repeats]] = order[:-1][repeats]
    for at in faults(findings, earlier >= 0, place):
        field, id = place(at)
        findings.error("DUPLICATE_ID", field, f"repeats the {noun} of {place(int(earlier[at]))[0]}", id)


def check_lane_ends(
    findings: Findings, senders: Indices, receivers: Indices, modes: Indices, place: Place
) -> None:
    noun = "sender, receiver and mode" if modes.any() else "sender and receiver"
    check_distinct(findings, senders, paired(receivers, modes), noun, place)


def paired(first: Indices, second: Indices) -> Indices:
    """One number for each pair, or -1 where either is."""
    return np.where((first >= 0) & (second >= 0), first * (second.max(initial=0) + 1) + second, -1)


def faults(findings: Findings, faulty: Flags, place: Place) -> Iterator[int]:
    """The positions to report. If there are too many, the rest are counted in one error."""
    positions = np.flatnonzero(faulty)
    yield from positions[:MOST_ERRORS_OF_A_KIND].tolist()
    if (more := len(positions) - MOST_ERRORS_OF_A_KIND) > 0:
        field, id = place(int(positions[MOST_ERRORS_OF_A_KIND]))
        findings.error("MORE_ERRORS", field, f"is the first of {more:,} more with the same fault", id)
