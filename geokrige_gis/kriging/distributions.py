"""What is known about the value at each target: a distribution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ..space.angles import nearest_turn
from ..space.arrays import Array, Flags, Floats, Ints
from .estimate import Estimate

_CRPS_LEVELS = (np.arange(100) + 0.5) / 100


class Distribution:
    """One distribution per target; NaN where there is none."""

    mean: Floats
    variance: Floats
    # Targets that deserve a notice, by its code.
    marks: Mapping[str, Flags] = MappingProxyType({})
    # For a linear method: what was kriged.
    estimate: Estimate

    def marked(self, **marks: Flags) -> Distribution:
        self.marks = {**self.marks, **{name.replace("_", "-"): flags for name, flags in marks.items()}}
        return self

    def exceedance(self, threshold: float) -> Floats:
        """P(Z > threshold)."""
        raise NotImplementedError

    def quantile(self, level: Any) -> Floats:
        """At one probability for all targets, or at one for each."""
        raise NotImplementedError

    def z(self, observed: Floats) -> Floats:
        """Observed minus expected, in standard deviations, on the scale that was kriged."""
        return standardized(observed - self.mean, self.variance)

    def crps(self, observed: Floats) -> Floats:
        """The continuous ranked probability score, as the mean quantile loss."""
        total = np.zeros(len(observed))
        for level in _CRPS_LEVELS:
            excess = self.quantile(level) - observed
            total += 2 * excess * ((excess > 0) - level)
        return total / len(_CRPS_LEVELS)


@dataclass(eq=False)
class Normal(Distribution):
    mean: Floats
    variance: Floats

    def exceedance(self, threshold: float) -> Floats:
        excess = self.mean - threshold
        spread = np.sqrt(np.where(self.variance > 0, self.variance, np.nan))
        return np.where(self.variance == 0, excess > 0, special.ndtr(excess / spread))

    def quantile(self, level: float) -> Floats:
        return self.mean + special.ndtri(level) * np.sqrt(self.variance)

    def crps(self, observed: Floats) -> Floats:
        z = np.clip(self.z(observed), -1e8, 1e8)
        spread = np.sqrt(self.variance) * (2 * normal_density(z) - 1 / np.sqrt(np.pi))
        return (observed - self.mean) * (2 * special.ndtr(z) - 1) + spread

    def before_clipping(self, low: float, high: float) -> Normal:
        """Shifted, so that values which are clipped to these ends have this mean. Clipping alone would move it inward."""
        spread, mean = np.sqrt(self.variance), self.mean.copy()
        near = (np.minimum(mean - low, high - mean) < 5 * spread) & (spread > 0)
        spread, aim = spread[near], np.clip(mean[near], low, high)

        def beyond(gap: Floats) -> Floats:
            scores = np.maximum(gap / spread, -40)
            return spread * (scores * special.ndtr(scores) + normal_density(scores))

        center, step = aim.copy(), 4 * spread
        for _ in range(16):
            center -= step * np.sign(center + beyond(low - center) - beyond(center - high) - aim)
            step /= 2
        mean[near] = center
        return Normal(mean, self.variance)


@dataclass(eq=False)
class Circular(Normal):
    """A direction with a normal error. Its quantiles lie within half a period of the mean, and may pass 0 or the period."""

    period: float
    # The variance of an angle that is equally likely anywhere, in radians.
    EVEN: ClassVar[float] = np.pi**2 / 3

    def quantile(self, level: float) -> Floats:
        return np.clip(super().quantile(level), self.mean - self.period / 2, self.mean + self.period / 2)

    def scaled(self, factor: Floats | float) -> Circular:
        """Return it with `factor` times the variance, and at most that of a random direction."""
        variance = np.minimum(self.variance * factor, self.EVEN * (self.period / (2 * np.pi)) ** 2)
        return Circular(self.mean, variance, self.period)

    def z(self, observed: Floats) -> Floats:
        return super().z(nearest_turn(observed, self.mean, self.period))


class Bounded(Distribution):
    """A distribution with known bounds, for all targets or for each. The variance is left alone."""

    def __init__(self, free: Distribution, low: Floats | float, high: Floats | float) -> None:
        self._free, self._low, self._high = free, low, high
        self.mean, self.variance, self.marks = np.clip(free.mean, low, high), free.variance, free.marks

    def exceedance(self, threshold: float) -> Floats:
        certain = np.where(np.isnan(self.mean), np.nan, threshold < self._low)
        return np.where((self._low <= threshold) & (threshold < self._high), self._free.exceedance(threshold), certain)

    def quantile(self, level: float) -> Floats:
        return np.clip(self._free.quantile(level), self._low, self._high)

    def z(self, observed: Floats) -> Floats:
        return self._free.z(observed)


def shows_floor_at_zero(values: Floats, below_zero: Floats) -> bool:
    """Whether samples show that values stop at 0, and do not just happen to be positive.

    `below_zero` has the chance of a negative value that a model without a floor gave to each held-out sample.
    Where it expects three, there is none only once in twenty times.
    """
    lowest = np.nanmin(values)
    return bool(lowest == 0 or (lowest > 0 and np.nansum(below_zero) > 3))


def normal_density(scores: Floats) -> Floats:
    return np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)


def standardized(error: Floats, variance: Floats) -> Floats:
    """No error at no variance is 0; any other error there has no z."""
    return np.where(error == 0, 0.0, error / np.sqrt(np.where(variance > 0, variance, np.nan)))


class Pinned(Distribution):
    """A distribution that is certain of the measured value at the targets that lie on a sample."""

    def __init__(self, free: Distribution, targets: Ints, values: Floats) -> None:
        self._free, self._targets, self._values = free, targets, values
        self.mean, self.variance, self.marks = self._with(free.mean, values), self._with(free.variance, 0.0), free.marks

    def exceedance(self, threshold: float) -> Floats:
        return self._with(self._free.exceedance(threshold), self._values > threshold)

    def quantile(self, level: float) -> Floats:
        return self._with(self._free.quantile(level), self._values)

    def z(self, observed: Floats) -> Floats:
        return self._with(
            self._free.z(observed), standardized(observed[self._targets] - self._values, 0 * self._values)
        )

    def _with(self, free: Floats, known: Array | float) -> Floats:
        values = free.copy()
        values[self._targets] = known
        return values


class Categorical(Distribution):
    """A probability for each category. `mean` is the number of the likeliest, and `variance` the chance that it is wrong."""

    def __init__(self, estimates: Floats) -> None:
        positive = np.maximum(estimates, 0) + 1e-300
        self.probabilities = positive / positive.sum(axis=0)
        self.variance = 1 - self.probabilities.max(axis=0)
        self.mean = np.where(np.isnan(self.variance), np.nan, self.probabilities.argmax(axis=0))

    def z(self, observed: Floats) -> Floats:
        return np.full(len(observed), np.nan)
