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
    # Other realisations, at other points, each with its weight. With them, a likelihood draws on these alone.
    replicates: tuple[tuple[Observations, float], ...] = ()
    # Further functions (a column each) whose coefficients are standard normal, and what those are thought to explain.
    effects: Floats | None = None
    explained: Floats | None = None

    @classmethod
    def plain(cls, points: Floats, values: Floats) -> Observations:
        return cls(points, values, np.ones((len(values), 1)), np.zeros(len(values)))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def worth(self) -> float:
        """How many samples of one realisation these are worth."""
        return sum(len(one) * weight for one, weight in self.replicates) or len(self)

    def take(self, rows: Array) -> Observations:
        companions = None if self.companions is None else self.companions[rows]
        taken = Observations(self.points[rows], self.values[rows], self.basis[rows], self.error[rows], companions)
        if self.effects is None or self.explained is None:
            return taken
        return replace(taken, effects=self.effects[rows], explained=self.explained[rows])

    def residuals(self) -> Floats:
        """From the least-squares drift, and from the effects."""
        if self.explained is not None:
            return replace(self, values=self.values - self.explained, effects=None, explained=None).residuals()
        if not self.basis.shape[1]:
            return self.values
        values = self.values - np.median(self.values)
        return values - self.basis @ np.linalg.lstsq(self.basis, values, rcond=None)[0]

    def standardized(self) -> tuple[Observations, float]:
        """The residuals at unit variance, and their variance, which is 0 if the drift leaves only round-off."""
        if self.replicates:
            return self._pooled()
        residuals = self.residuals()
        variance = float(np.mean(residuals**2))
        if variance <= (1e-12 * np.abs(self.values).max()) ** 2:
            return self, 0.0
        standard = replace(self, values=residuals / np.sqrt(variance), error=self.error / variance)
        if self.effects is not None and self.explained is not None:
            # The likelihood weighs the effects itself, so they stay in the values.
            explained = self.explained / np.sqrt(variance)
            effects = self.effects / np.sqrt(variance)
            standard = replace(standard, values=standard.values + explained, effects=effects, explained=explained)
        if self.companions is not None:
            others = (replace(self, values=column, companions=None).standardized() for column in self.companions.T)
            standard = replace(
                standard, companions=np.reshape([one.values for one, spread in others if spread], (-1, len(self))).T
            )
        return standard, variance

    def _pooled(self) -> tuple[Observations, float]:
        """Replicates are residuals already, and keep their sizes relative to one another."""
        squares = [np.mean(one.columns**2) for one, _ in self.replicates]
        variance = float(np.average(squares, weights=[weight for _, weight in self.replicates]))
        replicates = tuple((one.scaled(1 / variance), weight) for one, weight in self.replicates)
        return replace(self.scaled(1 / variance), replicates=replicates), variance

    def scaled(self, factor: float) -> Observations:
        """With `factor` times the variance."""
        columns = self.columns * np.sqrt(factor)
        return replace(self, values=columns[:, 0], companions=columns[:, 1:], error=self.error * factor)

    @property
    def columns(self) -> Floats:
        """The values, and then their companions."""
        return np.column_stack([self.values, *([] if self.companions is None else [self.companions])])
