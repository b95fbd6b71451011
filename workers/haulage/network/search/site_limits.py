"""Limits on how many sites of a group are open, for groups that share no site."""

import numpy as np

from haulage.network.model import Flags, Floats, Problem


class SiteLimits:
    """The members are the sites that are free to open or not. Forced ones are taken off the limits."""

    def __init__(self, problem: Problem) -> None:
        sites, groups = problem.sites, [group for group in problem.groups if group.has_limits]
        self.group = np.full(len(sites.ids), -1)  # by site
        self.least, self.most = np.zeros((2, len(groups)), np.int64)
        self._are_disjoint = True
        for number, group in enumerate(groups):
            forced = sites.forced_open[group.places]
            free = group.places[~forced & ~sites.closed[group.places]]
            self._are_disjoint &= bool((self.group[free] < 0).all())
            self.group[free] = number
            self.least[number] = max(0, group.min_open - forced.sum())
            self.most[number] = min(len(free), group.max_open - forced.sum())
        self.is_member: Flags = self.group >= 0
        self.members = np.flatnonzero(self.is_member)
        self.open_cost: Floats = sites.open_cost * self.is_member  # even of one that cannot send

    def __bool__(self) -> bool:
        return len(self.members) > 0

    @property
    def are_simple(self) -> bool:
        """Whether no site is under two limits, and all can be kept. Nothing else here holds otherwise."""
        return self._are_disjoint and bool((self.least <= self.most).all())

    def counts(self, is_open: Flags) -> np.ndarray:
        """By group."""
        return np.bincount(self.group[is_open & self.is_member], minlength=len(self.most))

    def are_exceeded(self, is_open: Flags) -> bool:
        return bool((self.counts(is_open) > self.most).any())

    def fitted(self, is_open: Flags, rank: Floats) -> Flags:
        """With as few members closed or opened as the limits ask. Those of low rank are preferred."""
        return self._first(is_open, rank, np.clip(self.counts(is_open), self.least, self.most))

    def filled(self, is_open: Flags, rank: Floats) -> Flags:
        """Likewise, but with as many open as may be."""
        return self._first(is_open, rank, self.most)

    def idle_cost(self, sends: Flags) -> float:
        """Of the cheapest members that must be open beside those that send."""
        if not self.least.any():
            return 0.0
        return float(self.open_cost[self.fitted(sends, self.open_cost) & ~sends].sum())

    def _first(self, is_open: Flags, rank: Floats, count: np.ndarray) -> Flags:
        members, chosen = self.members, is_open.copy()
        members = members[np.lexsort((rank[members], ~is_open[members], self.group[members]))]
        group = self.group[members]
        chosen[members] = np.arange(len(members)) - np.searchsorted(group, group) < count[group]
        return chosen
