"""How far the effects of drifts and classes may be from 0, by the same likelihood as the variogram.

Each effect is drawn from a normal law about 0 with a variance τ². With P the precision of the field, F the functions and
z the values, all that the likelihood needs of the samples is G = FᵀPF and b = FᵀPz:

    minus the log likelihood = ½·log|I + TGT| - ½·bᵀT(I + TGT)⁻¹Tb,    with T = diag(τ)

So a useless drift shrinks to nothing, two that agree share their effect, and a class moves as far as its samples can say.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from ..space.arrays import Floats, Ints

# The priors on log τ², in units of the values' variance: the mean and the standard deviation.
_DRIFT_PRIOR = (-2.0, 2.5)
_CLASS_PRIOR = (-2.5, 2.0)
# From this many on, drifts also have a τ² in common, for many that each say a little.
_MANY_DRIFTS = 10


@dataclass(frozen=True, eq=False)
class EffectPrior:
    """τ² of the functions is `parts @ exp(θ)`, and each θ has a normal prior."""

    parts: Floats
    means: Floats
    deviations: Floats

    @classmethod
    def of(cls, sources: Ints, drift_count: int) -> EffectPrior:
        """`sources` has the number of each function's source. The first `drift_count` are drifts, at unit spread."""
        parts = (sources[:, None] == np.arange(sources.max() + 1)).astype(float)
        # The more drifts are tried, the less likely each is to matter.
        crowding = np.log(max(drift_count, 1))
        priors = [(_DRIFT_PRIOR[0] - 2 * crowding, _DRIFT_PRIOR[1])] * drift_count
        priors += [_CLASS_PRIOR] * (parts.shape[1] - drift_count)
        if drift_count >= _MANY_DRIFTS:
            parts = np.column_stack([parts, sources < drift_count])
            priors.append((_DRIFT_PRIOR[0] - 2 * crowding, _DRIFT_PRIOR[1]))
        return cls(parts, *np.transpose(priors))

    def spreads(self, logs: Floats) -> Floats:
        """Return τ of each function."""
        return np.sqrt(self.parts @ np.exp(logs))

    def likeliest(self, information: Floats, scores: Floats, start: Floats) -> Floats:
        """Return the θ of the highest posterior, given G and b."""

        def objective(logs: Floats) -> tuple[float, Floats]:
            spreads = self.spreads(logs)
            factor = linalg.cho_factor(np.eye(len(spreads)) + spreads[:, None] * information * spreads, lower=True)
            covariance = linalg.cho_solve(factor, np.eye(len(spreads)))
            effects = covariance @ (spreads * scores)
            departures = (logs - self.means) / self.deviations
            value = np.log(factor[0].diagonal()).sum() - effects @ (spreads * scores) / 2 + departures @ departures / 2
            by_variance = (1 - covariance.diagonal() - effects**2) / (2 * spreads**2)
            return float(value), np.exp(logs) * (by_variance @ self.parts) + departures / self.deviations

        bounds = [(mean - 12, 4.0) for mean in self.means]
        options = {"maxiter": 40, "gtol": 1e-3, "ftol": 1e-10}
        return optimize.minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x


def shrunken(information: Floats, scores: Floats, spreads: Floats) -> Floats:
    """Return the effects' posterior means."""
    return np.linalg.solve(information + np.diag(spreads**-2.0), scores)
