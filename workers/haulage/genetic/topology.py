"""A network as the papers see it: sites in stages, and the paths that lead through them."""

from typing import NamedTuple

import numpy as np

from haulage.network.model import Flags, Floats, Indices, Problem, total_by

MOST_STAGES = 100
SKIPPED = -1


class NotStagedError(ValueError):
    """Its message names what keeps the sites from being put in stages."""


class Stages(NamedTuple):
    of_site: Indices  # the most lanes on any path to the site
    lanes: list[Indices]  # the open lanes that leave each stage


def stages(problem: Problem) -> Stages:
    """Peels off the sites that nothing leads to, a stage at a time."""
    found = Stages(np.zeros(len(problem.sites.ids), np.int64), [])
    left = problem.open_lanes
    while len(left):
        if len(found.lanes) == MOST_STAGES:
            raise NotStagedError(f"more than {MOST_STAGES} stages of lanes")
        found.of_site[problem.lanes.receiver[left]] = len(found.lanes) + 1
        is_later = found.of_site[problem.lanes.sender[left]] > len(found.lanes)
        if is_later.all():
            raise NotStagedError("lanes that form a cycle")
        found.lanes.append(left[~is_later])
        left = left[is_later]
    return found


def count_paths(problem: Problem) -> Floats:
    """By site, the paths to it from a site with supply. Its own supply is a path with no lanes."""
    count = _has_supply(problem).astype(np.float64)
    for lanes in stages(problem).lanes:
        count += total_by(problem.lanes.receiver[lanes], count[problem.lanes.sender[lanes]], len(count))
        count = np.minimum(count, 1e18)  # far too many already, and must stay finite
    return count


def list_paths(problem: Problem) -> tuple[Indices, Indices]:
    """The paths from supply to demand: where each ends, and the lane by which it leaves each stage.

    They are sorted by their end, and then as Bozorgirad et al. number them: by the site in each stage,
    with a skipped stage first.
    """
    sender, receiver = problem.lanes.sender, problem.lanes.receiver
    by_stage, is_supplied = stages(problem).lanes, count_paths(problem) > 0
    # Paths grow backwards from demand, over lanes that supply can reach, so none is built in vain.
    ends = np.flatnonzero(problem.quantities.demand.any(axis=1) & is_supplied)
    starts, paths = ends, np.full((len(ends), len(by_stage)), SKIPPED, np.int64)
    for stage, lanes in reversed(list(enumerate(by_stage))):
        lanes = lanes[is_supplied[sender[lanes]]]
        path, lane = join(starts, receiver[lanes])
        longer = paths[path]
        longer[:, stage] = lanes[lane]
        paths = np.concatenate([paths, longer])
        starts, ends = np.concatenate([starts, sender[lanes[lane]]]), np.concatenate([ends, ends[path]])
    is_whole = _has_supply(problem)[starts]
    ends, paths = ends[is_whole], paths[is_whole]
    sites = np.where(paths == SKIPPED, SKIPPED, sender[paths])
    order = np.lexsort((*sites.T[::-1], ends))
    return ends[order], paths[order]


def join(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """Every pair of positions at which the two hold the same value, in order."""
    order = np.argsort(right, kind="stable")
    first = np.searchsorted(right[order], left)
    counts = np.searchsorted(right[order], left, side="right") - first
    in_left = np.repeat(np.arange(len(left)), counts)
    among_matches = np.arange(len(in_left)) - (np.cumsum(counts) - counts)[in_left]
    return in_left, order[first[in_left] + among_matches]


def boundaries(keys: Indices) -> Indices:
    """Where each run of equal keys starts, and where the last ends. No key is negative."""
    return np.append(np.flatnonzero(np.diff(keys, prepend=-1)), len(keys))


def _has_supply(problem: Problem) -> Flags:
    return np.asarray(problem.quantities.supply.any(axis=1))
