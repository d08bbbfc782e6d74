"""Release 0.2.0's quantiles of a series. They were not saved, so they are fitted again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy import special

from ..kriging.distributions import Bounded, Distribution, Normal
from ..kriging.tabulated import NODES, Tabulated
from ..space.arrays import Floats

_Fields = TypeVar("_Fields")
_FEWEST = 50
# Classes of the prediction over its standard error, and how many errors a normal shape counts as in each.
_CLASSES, _NORMAL_PRIOR = 8, 20


@dataclass(frozen=True, eq=False)
class LegacySeriesCalibration:
    """Quantiles of the standardized error in the data's units. The steps' saved scales hold the errors' size."""

    # The prediction over its standard error in each class, and the quantiles as (node, class); none for normal errors.
    centers: Floats
    quantiles: Floats
    # A logarithm's way back never leads below 0.
    floor: float
    variance_factor: float = 1.0
    effective_size: float = np.inf
    stops_at_zero: bool = False

    @classmethod
    def of(
        cls, observed: Floats, mean: Floats, variance: Floats, from_zero: bool, floor: float
    ) -> LegacySeriesCalibration:
        known = np.isfinite(observed + mean) & (variance > 0)
        if known.sum() < _FEWEST:
            return cls(np.empty(0), np.empty(0), floor)
        spread = np.sqrt(variance[known])
        z = (observed - mean)[known] / spread
        ratio = mean[known] / spread * from_zero
        above = np.argsort(ratio)[np.count_nonzero(ratio <= 0) :]
        parts = np.flatnonzero(ratio <= 0), *np.array_split(above, int(np.clip(len(above) // 200, 1, _CLASSES)))
        classes = [members for members in parts if len(members)]
        trust = np.array([len(members) / (len(members) + _NORMAL_PRIOR * (not from_zero)) for members in classes])
        seen = np.column_stack([_quantiles(z[members]) for members in classes])
        centers = np.array([np.median(ratio[members]) for members in classes])
        return cls(centers, trust * seen + (1 - trust) * NODES[:, None], floor)

    def calibrated(self, fields: _Fields, limits: tuple[float, float]) -> _Fields:
        return fields

    def distribution(self, step: Any, limits: tuple[float, float]) -> Distribution:
        if not len(self.centers):
            return Bounded(Normal(step.mean, step.variance), self.floor, np.inf)
        spread = np.sqrt(step.variance)
        ratio = np.nan_to_num(step.mean / np.where(spread > 0, spread, 1))
        errors = np.array([np.interp(ratio, self.centers, row) for row in self.quantiles])
        return Bounded(Tabulated(step.mean, step.mean + spread * errors), self.floor, np.inf)

    def to_json(self) -> dict[str, Any]:
        return {"legacy": True}


def _quantiles(z: Floats) -> Floats:
    scores = special.ndtri((np.arange(len(z)) + 0.5) / len(z))
    return np.interp(NODES, scores, np.sort(z)) + NODES - np.clip(NODES, scores[0], scores[-1])
