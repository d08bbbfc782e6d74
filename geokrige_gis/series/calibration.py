"""What leaving each station out says of a series: the size and the shape of its errors, and the rain that its mask removes.

The variances stay those of a variogram for each step, so a step still equals its single map.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..kriging.distributions import Distribution
from ..kriging.tabulated import NODES
from ..kriging.tabulated import Tabulated as Calibrated
from ..space.arrays import Flags, Floats, Ints

_FEWEST = 50
CALIBRATING_STEPS = 1500
_Z90 = special.ndtri(0.95)
# Heavy tails may lift the mean squared z this far above 1 while the intervals hold.
_MOST_SQUARED_Z = 1.5
_MOST_RETURNED = 3.0
# Classes of the prediction over its standard error, and how many errors a normal shape counts as in each.
_CLASSES, _NORMAL_PRIOR = 8, 20


def calibrated_scales(scales: Floats, z: Floats, steps: Ints) -> Floats:
    """Each step's scale anew, as a + b·scale, from the errors z (one of `steps`, station). Its 90% intervals then hold."""
    step, station = np.nonzero(np.isfinite(z) & (scales[steps, None] > 0))
    if len(step) < _FEWEST or not z[step, station].any():
        return scales
    own = scales[steps[step]]
    squared, found = np.square(z[step, station]) * own, []
    # A step that is nearly uniform has a tiny scale, and errors that are not as tiny.
    for floor in np.append(0, np.geomspace(1e-4, 10, 21)) * own.mean() if np.ptp(own) else [0.0]:
        # By Laplace's likelihood, which a few large errors do not rule.
        found.append((np.log(own + floor).mean() / 2 + np.log(np.sqrt(squared / (own + floor)).mean()), floor))
    floor = min(found)[1]
    squared /= own + floor
    return (scales + floor) * max(
        np.quantile(squared, 0.9) / _Z90**2, np.minimum(squared, 100 * squared.mean()).mean() / _MOST_SQUARED_Z
    )


def returned_share(amount: Floats, chance: Floats, wet: Flags) -> float:
    """k, such that wet places with `amount · (1 + k·(1 - chance))` hold as much rain as all places did before the mask."""
    known = np.isfinite(amount + chance)
    kept = np.where(known & wet, np.maximum(amount, 0), 0)
    edge = float(np.sum(kept * (1 - np.clip(np.nan_to_num(chance), 0, 1))))
    return float(np.clip((amount[known].sum() - kept.sum()) / edge, 0, _MOST_RETURNED)) if edge else 0.0


@dataclass(frozen=True, eq=False)
class ErrorShape:
    """Quantiles of the standardized error at `NODES`. For values that stop at 0, they change with the distance from there."""

    # The prediction over its standard error in each class, and the quantiles as (node, class).
    centers: Floats
    quantiles: Floats

    @classmethod
    def of(cls, observed: Floats, mean: Floats, variance: Floats, from_zero: bool) -> ErrorShape | None:
        known = np.isfinite(observed + mean) & (variance > 0)
        if known.sum() < _FEWEST:
            return None
        spread = np.sqrt(variance[known])
        z, ratio = (observed - mean)[known] / spread, mean[known] / spread * from_zero
        above = np.argsort(ratio)[np.count_nonzero(ratio <= 0) :]
        classes = [
            one
            for one in (
                np.flatnonzero(ratio <= 0),
                *np.array_split(above, int(np.clip(len(above) // 200, 1, _CLASSES))),
            )
            if len(one)
        ]
        trust = np.array([len(one) / (len(one) + _NORMAL_PRIOR * (not from_zero)) for one in classes])
        seen = np.column_stack([_quantiles(z[one]) for one in classes])
        return cls(np.array([np.median(ratio[one]) for one in classes]), trust * seen + (1 - trust) * NODES[:, None])

    def distribution(self, mean: Floats, variance: Floats) -> Distribution:
        spread = np.sqrt(variance)
        ratio = np.nan_to_num(mean / np.where(spread > 0, spread, 1))
        return Calibrated(
            mean, mean + spread * np.array([np.interp(ratio, self.centers, row) for row in self.quantiles])
        )


def _quantiles(z: Floats) -> Floats:
    scores = special.ndtri((np.arange(len(z)) + 0.5) / len(z))
    return np.interp(NODES, scores, np.sort(z)) + NODES - np.clip(NODES, scores[0], scores[-1])
