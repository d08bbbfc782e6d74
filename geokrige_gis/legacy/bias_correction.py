"""Release 0.2.0's back-transformed mean, fitted to held-out samples.

exp(y + σ²/2) holds for a lognormal field. Where the logarithms have two peaks or a short upper tail, it is far too high.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..space.arrays import Floats

# Twice the gain in quasi-likelihood that chance gives once in twenty times.
_EVIDENCE = 6.0
_POWERS = np.linspace(0.3, 1, 15)


@dataclass(frozen=True)
class BiasCorrection:
    """The mean m becomes `factor · m · (m / center)^(power - 1)`; but less so toward a sample, where `share` falls to 0."""

    factor: float
    center: float
    power: float

    @classmethod
    def of(cls, observed: Floats, predicted: Floats, share: Floats) -> BiasCorrection | None:
        """By Poisson's quasi-likelihood, which keeps the total. None if the samples do not call for it."""
        kept = predicted > 0
        observed, predicted, share = np.maximum(observed[kept], 0), predicted[kept], share[kept]
        if len(observed) < 5 or not observed.any():
            return None
        tried = []
        for power in _POWERS:
            correction = cls(1.0, float(observed.mean()), float(power))
            for _ in range(8):
                correction = replace(
                    correction, factor=correction.factor * observed.sum() / correction.corrected(predicted, share).sum()
                )
            tried.append(correction)

        def misfit(means: Floats) -> float:
            return 2 * float(np.sum(means - observed * np.log(means)))

        best = min(tried, key=lambda one: misfit(one.corrected(predicted, share)))
        means = best.corrected(predicted, share)
        dispersion = np.sum((observed - means) ** 2) / means.sum()
        return best if misfit(predicted) - misfit(means) > _EVIDENCE * dispersion else None

    def corrected(self, means: Floats, share: Floats) -> Floats:
        return means * (self.factor * (np.maximum(means, 1e-300) / self.center) ** (self.power - 1)) ** share
