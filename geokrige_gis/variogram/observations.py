"""What a variogram is estimated from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..space.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Observations:
    """Values at points, with the functions that their mean is made of (a column each; none for a mean of 0)."""

    points: Floats
    values: Floats
    basis: Floats
    error: Floats
    # More columns of values whose variogram has the same shape. Only a likelihood draws on them.
    companions: Floats | None = None

    @classmethod
    def plain(cls, points: Floats, values: Floats) -> Observations:
        return cls(points, values, np.ones((len(values), 1)), np.zeros(len(values)))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Array) -> Observations:
        companions = None if self.companions is None else self.companions[rows]
        return Observations(self.points[rows], self.values[rows], self.basis[rows], self.error[rows], companions)

    def residuals(self) -> Floats:
        """From the least-squares drift."""
        if not self.basis.shape[1]:
            return self.values
        values = self.values - np.median(self.values)
        return values - self.basis @ np.linalg.lstsq(self.basis, values, rcond=None)[0]

    def standardized(self) -> tuple[Observations, float]:
        """The residuals at unit variance, and their variance, which is 0 if the drift leaves only round-off."""
        residuals = self.residuals()
        variance = float(np.mean(residuals**2))
        if variance <= (1e-12 * np.abs(self.values).max()) ** 2:
            return self, 0.0
        standard = replace(self, values=residuals / np.sqrt(variance), error=self.error / variance)
        if self.companions is not None:
            others = (replace(self, values=column, companions=None).standardized() for column in self.companions.T)
            standard = replace(
                standard, companions=np.reshape([one.values for one, spread in others if spread], (-1, len(self))).T
            )
        return standard, variance
