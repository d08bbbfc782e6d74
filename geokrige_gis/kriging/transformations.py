"""Transformations to a Gaussian scale, and the distribution that comes back from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..space.arrays import Floats
from .distributions import Distribution, Normal, normal_density, standardized
from .estimate import Estimate

# Nodes of a standard normal variable. Even steps suit a back-transformation with kinks better than Gauss-Hermite's.
_NODES = np.linspace(-5, 5, 41)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_LARGEST_EXPONENT = 300.0


class Transformation:
    # Tied values share one score, so the scores vary this many times less than the variable behind them.
    hidden_variance = 1.0

    def forward(self, values: Floats) -> Floats:
        raise NotImplementedError

    def inverse(self, scores: Floats) -> Floats:
        raise NotImplementedError

    def slope(self, values: Floats) -> Floats:
        """The derivative of `forward`, which carries an error variance over."""
        raise NotImplementedError

    def cutoff(self, threshold: float) -> float:
        """The score above which the value is above the threshold."""
        raise NotImplementedError

    def moments(self, mean: Floats, variance: Floats, lagrange: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the value, by quadrature."""
        spread, median = np.sqrt(variance), self.inverse(mean)
        first, second = np.zeros((2, len(mean)))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            offset = self.inverse(mean + node * spread) - median
            first += weight * offset
            second += weight * offset**2
        return median + first, np.maximum(second - first**2, 0)


@dataclass(frozen=True)
class BoxCox(Transformation):
    """((z + shift)^power - 1) / power, for z ≥ 0. A power of 0 is the logarithm."""

    power: float
    shift: float = 0.0

    def forward(self, values: Floats) -> Floats:
        return special.boxcox(values + self.shift, self.power)

    def inverse(self, scores: Floats) -> Floats:
        if self.power == 0:
            return np.maximum(np.exp(np.minimum(scores, _LARGEST_EXPONENT)) - self.shift, 0)
        return np.maximum(np.maximum(1 + self.power * scores, 0) ** (1 / self.power) - self.shift, 0)

    def slope(self, values: Floats) -> Floats:
        return (values + self.shift) ** (self.power - 1)

    def cutoff(self, threshold: float) -> float:
        return -np.inf if threshold < 0 else float(special.boxcox(threshold + self.shift, self.power))

    def moments(self, mean: Floats, variance: Floats, lagrange: Floats) -> tuple[Floats, Floats]:
        if self.power:
            return super().moments(mean, variance, lagrange)
        # exp(y) is only the median. The Lagrange term makes the mean unbiased where the overall mean is estimated.
        unbiased = np.exp(np.minimum(mean + variance / 2 - lagrange, _LARGEST_EXPONENT / 2))
        return np.maximum(unbiased - self.shift, 0), unbiased**2 * np.expm1(np.minimum(variance, _LARGEST_EXPONENT))


class NormalScores(Transformation):
    """Each distinct value owns an interval of a standard normal variable, as wide as its weight."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self.values, kind, counts = np.unique(values, return_inverse=True, return_counts=True)
        self.shares = np.bincount(kind, weights) / weights.sum()
        self.tied = counts > 1
        cumulative = np.append(0, np.cumsum(self.shares))
        self.edges = special.ndtri(np.append(cumulative[:-1], 1.0))
        # Tied values, such as many zeros, get the mean of their interval, and all of it leads back to them.
        half = self.shares / counts / 2
        low, high = special.ndtri(cumulative[:-1] + half), special.ndtri(cumulative[1:] - half)
        self._scores = np.where(counts > 1, np.clip(-np.diff(normal_density(self.edges)) / self.shares, low, high), low)
        if len(self.values) > 1:
            untied = special.ndtri((np.arange(len(values)) + 0.5) / len(values)).var()
            self.hidden_variance = max(1.0, untied / (self.shares @ self._scores**2)) if counts.max() > 1 else 1.0
        kept = np.column_stack([counts > 0, counts > 1])
        self._knots, self._levels = np.column_stack([low, high])[kept], np.column_stack([self.values] * 2)[kept]

    def forward(self, values: Floats) -> Floats:
        return np.interp(values, self.values, self._scores)

    def inverse(self, scores: Floats) -> Floats:
        return np.interp(scores, self._knots, self._levels)

    def slope(self, values: Floats) -> Floats:
        """Over half a standard deviation either way: between neighbouring values the table is rough."""
        low, high = (np.clip(self.forward(values) + step, self._knots[0], self._knots[-1]) for step in (-0.5, 0.5))
        gap = np.diff(self.values).min(initial=np.ptp(self.values) or 1.0)
        return (high - low) / np.maximum(self.inverse(high) - self.inverse(low), gap)

    def cutoff(self, threshold: float) -> float:
        if threshold >= self.values[-1]:
            return np.inf
        return float(np.interp(threshold, self._levels, self._knots, left=-np.inf))


class BackTransformed(Distribution):
    def __init__(self, estimate: Estimate, transformation: Transformation) -> None:
        variance = estimate.variance * transformation.hidden_variance
        self._normal, self._transformation = Normal(estimate.mean[0], variance), transformation
        self.mean, self.variance = transformation.moments(estimate.mean[0], variance, estimate.lagrange)

    def exceedance(self, threshold: float) -> Floats:
        return self._normal.exceedance(self._transformation.cutoff(threshold))

    def quantile(self, level: float) -> Floats:
        return self._transformation.inverse(self._normal.quantile(level))

    def z(self, observed: Floats) -> Floats:
        scores = self._transformation.forward(observed)
        return standardized(
            np.where(np.isfinite(scores), scores, np.nan) - self._normal.mean,
            self._normal.variance / self._transformation.hidden_variance,
        )


def likeliest_power(values: Floats, basis: Floats) -> float:
    """The Box-Cox power that makes the drift's residuals most nearly Gaussian. Below 0 the mean would be infinite."""
    scaled = values / np.exp(np.log(values).mean())
    powers = np.round(np.linspace(0, 1, 21), 2)
    columns = special.boxcox(scaled[:, None], powers)
    design = np.column_stack([np.ones(len(values)), basis])
    return float(powers[np.argmin((columns - design @ np.linalg.lstsq(design, columns, rcond=None)[0]).var(axis=0))])
