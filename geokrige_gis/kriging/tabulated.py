"""Distributions that are given by their quantiles at fixed normal scores."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..space.arrays import Floats, Ints
from .distributions import Distribution

# A table has its quantiles at these normal scores, and is linear between and beyond them.
NODES = np.linspace(-4, 4, 25)
NODE_SPACING = NODES[1] - NODES[0]
# A table's mean is `WEIGHTS @ table`.
WEIGHTS = np.exp(-(NODES**2) / 2) / np.exp(-(NODES**2) / 2).sum()


def located(scores: Floats | float) -> tuple[Ints, Floats]:
    """Return the node below each normal score, and the share of the way from there to the next."""
    place = (np.asarray(scores) - NODES[0]) / NODE_SPACING
    node = np.clip(place, 0, len(NODES) - 2).astype(np.int64)
    return node, place - node


def quantile_table(distribution: Distribution) -> Floats:
    """Return the quantiles at `NODES`, a row for each."""
    return np.array([distribution.quantile(probability) for probability in special.ndtr(NODES)])


def standardized_table(table: Floats) -> Floats:
    """Return each column with a mean of 0 and a variance of 1. One that does not vary becomes normal."""
    departures = table - WEIGHTS @ table
    spread = np.sqrt(WEIGHTS @ departures**2)
    varies = table[-1] > table[0]
    return np.where(varies, departures / np.where(varies, spread, 1.0), NODES[:, None])


class Tabulated(Distribution):
    """A table with a column for each target. The variance is the mean squared distance from `mean`, the prediction."""

    def __init__(self, mean: Floats, quantiles: Floats, floor: Floats | float = -np.inf) -> None:
        self.mean = mean
        self._quantiles = quantiles
        self._floor = floor
        departures = np.maximum(quantiles, floor)
        departures -= mean
        self.variance = WEIGHTS @ np.square(departures, out=departures)

    def quantile(self, level: float | Floats) -> Floats:
        node, share = located(special.ndtri(level))
        targets = np.arange(len(self.mean))
        low = self._quantiles[node, targets]
        high = self._quantiles[node + 1, targets]
        return np.maximum(low + share * (high - low), self._floor) + 0.0

    def exceedance(self, threshold: float) -> Floats:
        node = np.clip((self._quantiles <= threshold).sum(axis=0) - 1, 0, len(NODES) - 2)
        low, high = np.take_along_axis(self._quantiles, np.stack([node, node + 1]), axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.where((high == low) & (low == threshold), np.inf, (threshold - low) / (high - low))
        above = special.ndtr(-(NODES[node] + steps * NODE_SPACING))
        return np.where((threshold < self._floor) & np.isfinite(self.mean), 1.0, above)
