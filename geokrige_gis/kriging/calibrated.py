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

_NEWTON_STEPS = 3
_BISECTIONS = 12


@dataclass(frozen=True, eq=False)
class BackTransform:
    """The way from the scale that is kriged to the data's units.

    Beyond the largest sample and the largest error, nothing shows that the curve goes on, and a logarithm's would make a
    mean of values that were never seen. So there the way is the tangent.
    """

    transformation: Transformation | None = None
    # The scores between which it is the curve.
    curved: tuple[float, float] = (-np.inf, np.inf)
    # The lowest and the highest possible value.
    limits: tuple[float, float] = (-np.inf, np.inf)
    # The number of errors that were seen.
    effective_size: float = np.inf

    def forward(self, values: Floats) -> Floats:
        """Return the samples' values on the scale."""
        return self.transformation.forward(values) if self.transformation else values

    def values(self, scores: Floats, top: Floats) -> Floats:
        """Return the values of scores at places where the curve ends at `top`."""
        if self.transformation is None:
            return np.clip(scores, *self.limits)
        on_curve = np.clip(scores, self.curved[0], top)
        values = self.transformation.inverse(on_curve)
        if np.isfinite(self.curved).any():
            with np.errstate(divide="ignore"):
                values += (scores - on_curve) / self.transformation.slope(values)
        return np.clip(values, *self.limits)

    def cutoff(self, threshold: float, top: Floats) -> Floats | float:
        """Return the score above which the value is above the threshold."""
        if not self.limits[0] <= threshold < self.limits[1]:
            return np.inf if threshold >= self.limits[1] else -np.inf
        if self.transformation is None:
            return threshold
        score = self.transformation.cutoff(threshold)
        if np.isinf(self.curved).all():
            return score
        on_curve = np.clip(score, self.curved[0], top)
        value = self.transformation.inverse(on_curve)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(on_curve == score, score, on_curve + (threshold - value) * self.transformation.slope(value))

    def keeping_total(self, observed: Floats, means: Callable[[BackTransform], Floats]) -> BackTransform:
        """Return the way back that curves as far up as it can, while the `means` of held-out samples keep their total.

        Logarithms with two peaks or a short upper tail need the tangent sooner than at the largest sample. An excess within
        a quarter of its standard error is left alone.
        """

        def up_to(score: float) -> BackTransform:
            return replace(self, curved=(self.curved[0], score))

        excess = means(self) - observed
        if excess.mean() <= excess.std() / np.sqrt(self.effective_size) / 4:
            return self
        low, high = float(self.forward(observed).min()), self.curved[1]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if means(up_to(middle)).sum() > observed.sum():
                high = middle
            else:
                low = middle
        return up_to(high)

    def top(self, kriged: Floats, spread: Floats, error_quantiles: Floats) -> Floats:
        """Return the score at which the curve ends at each place. That is never below the kriged one, whose value stays."""
        if self.transformation is None or np.isinf(self.curved[1]):
            return np.full(len(kriged), np.inf)
        largest_error = np.interp(special.ndtri(1 - 0.5 / self.effective_size), NODES, error_quantiles)
        top = np.maximum(kriged, np.minimum(self.curved[1], kriged + spread * largest_error))
        with np.errstate(divide="ignore"):
            is_flat = np.isinf(self.transformation.slope(self.transformation.inverse(top)))
        # Below 0 a square is flat, and its tangent would rule out any rain.
        return np.where(is_flat, self.curved[1], top)


class Calibrated(Distribution):
    """The value is `back(kriged + spread · e)`, where e has the `error_quantiles`.

    The prediction is always its mean. With a `linear` estimate, the distribution is moved along its scale until that is the
    mean, but by no more than its standard deviation. So the estimate is held within what the distribution allows.
    """

    def __init__(
        self, kriged: Floats, spread: Floats, error_quantiles: Floats, back: BackTransform, linear: Floats | None = None
    ) -> None:
        self._kriged = kriged
        self._spread = spread
        self._error_quantiles = error_quantiles
        self._error_variance = float(WEIGHTS @ error_quantiles**2)
        self._back = back
        self._top = back.top(kriged, spread, error_quantiles)
        if back.transformation is None and np.isinf(back.limits).all():
            self.mean, self.variance = kriged, spread**2 * self._error_variance
        elif linear is None:
            self.mean, self.variance, _ = self._moments()
        else:
            self._move_to(linear)

    def quantile(self, level: float | Floats) -> Floats:
        node, share = located(special.ndtri(level))
        low, high = self._error_quantiles[node], self._error_quantiles[node + 1]
        return self._value(low + share * (high - low)) + 0.0

    def exceedance(self, threshold: float) -> Floats:
        gap = self._back.cutoff(threshold, self._top) - self._kriged
        with np.errstate(divide="ignore", invalid="ignore"):
            error = np.where((gap == 0) & (self._spread == 0), np.inf, gap / self._spread)
        return special.ndtr(-self._normal_score(error))

    def z(self, observed: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = self._back.forward(observed)
        # A value at a limit says only that the field is beyond it.
        known = np.isfinite(scores) & (self._back.limits[0] < observed) & (observed < self._back.limits[1])
        variance = self._spread**2 * self._error_variance
        return standardized(np.where(known, scores, np.nan) - self._kriged, variance)

    def _value(self, error: Floats | float) -> Floats:
        return self._back.values(self._kriged + self._spread * error, self._top)

    def _moments(self) -> tuple[Floats, Floats, Floats]:
        """Return the mean, the variance, and by how much the mean changes with e."""
        center = self._value(0.0)
        first, second, slope = np.zeros((3, len(center)))
        for error, weight in zip(self._error_quantiles, WEIGHTS, strict=True):
            offset = self._value(error) - center
            weighted = weight * offset
            first += weighted
            second += weighted * offset
            slope += weighted * error
        return center + first, np.maximum(second - first**2, 0), slope / self._error_variance

    def _move_to(self, linear: Floats) -> None:
        start, farthest = self._kriged, np.sqrt(self._error_variance)
        shift = np.zeros(len(start))
        mean, self.variance, slope = self._moments()
        for _ in range(_NEWTON_STEPS):
            step = np.divide(linear - mean, slope, out=np.zeros(len(start)), where=slope > 0)
            shift = np.clip(shift + step, -farthest, farthest)
            self._kriged = start + shift * self._spread
            self._top = self._back.top(self._kriged, self._spread, self._error_quantiles)
            mean, self.variance, slope = self._moments()
        self.mean = np.where((np.abs(shift) < farthest) & (slope > 0), np.clip(linear, *self._back.limits), mean)

    def _normal_score(self, error: Floats) -> Floats:
        quantiles = self._error_quantiles
        node = np.clip(np.searchsorted(quantiles, error, "right") - 1, 0, len(NODES) - 2)
        slopes = np.diff(NODES) / np.diff(quantiles)
        return NODES[node] + (error - quantiles[node]) * slopes[node]
