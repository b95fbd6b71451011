"""Shares of an opening for each site, that keep to quotas on sets of sites which may overlap."""

import math
from typing import NamedTuple

import numpy as np

from haulage.core.jit import inline_kernel, kernel
from haulage.network.model import Floats, Indices

LEEWAY = 1e-3  # without it, a quota of none or of all would need an endless fee
SWEEPS = 3


class Quotas(NamedTuple):
    """Each is on how many sites of a set are open."""

    first: Indices  # where its sites begin in the next, and last where all end
    site: Indices
    least: Floats
    most: Floats
    fee: Floats  # on each of its open sites; negative where too few would open

    @staticmethod
    def none() -> "Quotas":
        return Quotas(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0))

    def with_one_more(self, sites: Indices, least: float, most: float) -> "Quotas":
        return Quotas(
            np.append(self.first, self.first[-1] + len(sites)),
            np.append(self.site, sites),
            np.append(self.least, least),
            np.append(self.most, most),
            np.append(self.fee, 0.0),
        )

    def fees(self, start: int, sites: int) -> tuple[Floats, float]:
        """Of the quotas from `start` on: what each site pays, and the most that a plan within them could."""
        fee, site = self.fee[start:], self.site[self.first[start] :]
        by_site = np.bincount(site, fee.repeat(np.diff(self.first[start:])), sites).astype(np.float64)
        return by_site, float(fee @ np.where(fee > 0, self.most[start:], self.least[start:]))


@kernel
def set_fees(quotas: Quotas, odds: Floats, softness: float) -> None:
    """Fits one fee after another. `odds` are what each site gains after its fees, over the softness."""
    for _ in range(SWEEPS):
        for quota in range(len(quotas.fee)):
            old = quotas.fee[quota] / softness
            free, new = _count(quotas, quota, odds, old), 0.0
            if free > quotas.most[quota] + LEEWAY:
                new = old - _shift_to(quotas, quota, odds, quotas.most[quota] + LEEWAY)
            elif free < quotas.least[quota] - LEEWAY:
                new = old - _shift_to(quotas, quota, odds, quotas.least[quota] - LEEWAY)
            for entry in range(quotas.first[quota], quotas.first[quota + 1]):
                odds[quotas.site[entry]] += old - new
            quotas.fee[quota] = new * softness


@inline_kernel
def _shift_to(quotas: Quotas, quota: int, odds: Floats, count: float) -> float:
    """What must be added to the odds for that many to be open, by bisection."""
    low, high = -0.5, 0.5
    while low > -1e12 and _count(quotas, quota, odds, low) > count:
        low, high = 4 * low, low
    while high < 1e12 and _count(quotas, quota, odds, high) < count:
        low, high = high, 4 * high
    while high - low > 0.004:
        middle = (low + high) / 2
        low, high = (low, middle) if _count(quotas, quota, odds, middle) > count else (middle, high)
    return (low + high) / 2


@inline_kernel
def _count(quotas: Quotas, quota: int, odds: Floats, shift: float) -> float:
    count = 0.0
    for entry in range(quotas.first[quota], quotas.first[quota + 1]):
        gain = odds[quotas.site[entry]] + shift
        if gain > -20:
            count += 1 / (1 + math.exp(-gain))
    return count
