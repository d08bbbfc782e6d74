"""What kriging gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..space.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """Predictions and their error variances at a set of targets. The last axis of each field is the target."""

    # A row per column of values.
    mean: Floats
    variance: Floats
    # The Lagrange term of the variogram form, which the mean of a back-transformed value needs.
    lagrange: Floats
    # How far the target's drift lies outside its neighbours': f₀ᵀ(FᵀF)⁻¹f₀.
    leverage: Floats

    @classmethod
    def empty(cls, columns: int, count: int) -> Estimate:
        return cls(np.full((columns, count), np.nan), np.full(count, np.nan), np.zeros(count), np.zeros(count))

    @property
    def parts(self) -> tuple[Floats, ...]:
        return self.mean, self.variance, self.lagrange, self.leverage

    def take(self, targets: Array | slice) -> Estimate:
        return Estimate(*(part[..., targets] for part in self.parts))

    def of_system(self, system: int) -> Estimate:
        """One system's share of an estimate of shape (..., system, target)."""
        return Estimate(*(part[..., system, :] for part in self.parts))

    def put(self, targets: Array | slice, other: Estimate) -> None:
        for mine, theirs in zip(self.parts, other.parts, strict=True):
            mine[..., targets] = theirs
