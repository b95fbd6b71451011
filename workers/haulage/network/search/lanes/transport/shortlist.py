"""Learns which lanes are worth trying."""

import numpy as np

from haulage.core.jit.integers import UnsignedIndices
from haulage.network.search.lanes.transport.balanced import Balanced
from haulage.network.search.lanes.transport.pivots import Walk

MOST_USED, DRAWN = 4.5, 1.0  # lanes for each site
MEMORY = 0.98  # the share of a lane's past use that still counts at the next choice


class Shortlist:
    """The lanes that were used most of late, and a few more by lot so that any lane can earn a place."""

    def __init__(self, problem: Balanced, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random
        self._by_sender = np.argsort(problem.lanes["sender"], kind="stable").astype(np.uint32)

    def choose(self, walk: Walk) -> UnsignedIndices:
        """In the order of their senders, since the tree is hung anew for each."""
        problem, tree, use = self._problem, walk.tree, walk.use
        use *= MEMORY
        kept, places = np.flatnonzero(use > 0.005), int(MOST_USED * problem.nodes)
        if len(kept) > places:
            kept = kept[np.argpartition(-use[kept], places)[:places]]
        # The cube favours the promising lanes.
        lots = self._random.random(places - len(kept) + int(DRAWN * problem.nodes)) ** 3
        listed = np.zeros(len(use), np.bool_)
        listed[kept] = listed[tree["lane"][tree["flow"] > 0]] = True
        listed[problem.by_promise[(lots * len(problem.by_promise)).astype(np.int64)]] = True
        listed[problem.spare_lanes] = problem.has_spare
        return self._by_sender[listed[self._by_sender]]
