"""The distribution that a calibration gives: errors about the kriged value, and the way back from its scale."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..space.arrays import Floats
from .distributions import Distribution, standardized
from .tabulated import NODES, WEIGHTS, located
from .transformations import Transformation

# A linear estimate is held between the quantiles at this probability from either end.
_HELD_WITHIN = 0.01
_BISECTIONS = 12


@dataclass(frozen=True, eq=False)
class BackTransform:
    """The way from the scale that is kriged to the data's units.

    Beyond the samples nothing shows that the curve goes on, and a logarithm's would make a mean of values that were never
    seen. So outside `curved`, which is on the scale, the way is the tangent. A place that is kriged above `curved` takes
    the tangent at its own value, and so keeps its median.
    """

    transformation: Transformation | None = None
    curved: tuple[float, float] = (-np.inf, np.inf)
    # The lowest and the highest possible value.
    limits: tuple[float, float] = (-np.inf, np.inf)

    def forward(self, values: Floats) -> Floats:
        """Return the samples' values on the scale."""
        return self.transformation.forward(values) if self.transformation else values

    def values(self, scores: Floats, kriged: Floats) -> Floats:
        """Return the values of scores at places with these kriged ones."""
        if self.transformation is None:
            return np.clip(scores, *self.limits)
        on_curve = np.clip(scores, *self._ends(kriged))
        values = self.transformation.inverse(on_curve)
        if np.isfinite(self.curved).any():
            with np.errstate(divide="ignore"):
                values += (scores - on_curve) / self.transformation.slope(values)
        return np.clip(values, *self.limits)

    def cutoff(self, threshold: float, kriged: Floats) -> Floats | float:
        """Return the score above which the value is above the threshold."""
        if not self.limits[0] <= threshold < self.limits[1]:
            return np.inf if threshold >= self.limits[1] else -np.inf
        if self.transformation is None:
            return threshold
        score = self.transformation.cutoff(threshold)
        if np.isinf(self.curved).all():
            return score
        on_curve = np.clip(score, *self._ends(kriged))
        value = self.transformation.inverse(on_curve)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(on_curve == score, score, on_curve + (threshold - value) * self.transformation.slope(value))

    def keeping_total(self, observed: Floats, means: Callable[[BackTransform], Floats]) -> BackTransform:
        """Return the way back that curves as far up as it can, while the `means` of held-out samples keep their total.

        Logarithms with two peaks or a short upper tail need the tangent sooner than at the largest sample.
        """

        def up_to(score: float) -> BackTransform:
            return replace(self, curved=(self.curved[0], score))

        if means(self).sum() <= observed.sum():
            return self
        low, high = float(self.forward(observed).min()), self.curved[1]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if means(up_to(middle)).sum() > observed.sum():
                high = middle
            else:
                low = middle
        return up_to(high)

    def _ends(self, kriged: Floats) -> tuple[float, Floats]:
        return self.curved[0], np.maximum(self.curved[1], kriged)


class Calibrated(Distribution):
    """The value is `back(kriged + spread · e)`, where e has the `error_quantiles`.

    The prediction is the `linear` estimate, held within the distribution; without one it is the distribution's mean.
    The variance is the mean squared distance from the prediction.
    """

    def __init__(
        self, kriged: Floats, spread: Floats, error_quantiles: Floats, back: BackTransform, linear: Floats | None = None
    ) -> None:
        self._kriged = kriged
        self._spread = spread
        self._error_quantiles = error_quantiles
        self._back = back
        mean, variance = self._moments()
        if linear is None:
            self.mean = mean
        else:
            self.mean = np.clip(linear, self.quantile(_HELD_WITHIN), self.quantile(1 - _HELD_WITHIN))
        self.variance = variance + (self.mean - mean) ** 2

    def quantile(self, level: float | Floats) -> Floats:
        node, share = located(special.ndtri(level))
        low, high = self._error_quantiles[node], self._error_quantiles[node + 1]
        return self._value(low + share * (high - low)) + 0.0

    def exceedance(self, threshold: float) -> Floats:
        gap = self._back.cutoff(threshold, self._kriged) - self._kriged
        with np.errstate(divide="ignore", invalid="ignore"):
            error = np.where((gap == 0) & (self._spread == 0), np.inf, gap / self._spread)
        return special.ndtr(-self._normal_score(error))

    def z(self, observed: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = self._back.forward(observed)
        # A value at a limit says only that the field is beyond it.
        known = np.isfinite(scores) & (self._back.limits[0] < observed) & (observed < self._back.limits[1])
        variance = self._spread**2 * (WEIGHTS @ self._error_quantiles**2)
        return standardized(np.where(known, scores, np.nan) - self._kriged, variance)

    def _value(self, error: Floats | float) -> Floats:
        return self._back.values(self._kriged + self._spread * error, self._kriged)

    def _moments(self) -> tuple[Floats, Floats]:
        center = self._value(0.0)
        first, second = np.zeros((2, len(center)))
        for error, weight in zip(self._error_quantiles, WEIGHTS, strict=True):
            offset = self._value(error) - center
            first += weight * offset
            second += weight * offset**2
        return center + first, np.maximum(second - first**2, 0)

    def _normal_score(self, error: Floats) -> Floats:
        quantiles = self._error_quantiles
        node = np.clip(np.searchsorted(quantiles, error, "right") - 1, 0, len(NODES) - 2)
        slopes = np.diff(NODES) / np.diff(quantiles)
        return NODES[node] + (error - quantiles[node]) * slopes[node]
