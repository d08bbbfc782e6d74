"""All that held-out samples decided about a model's distribution. It is saved with the model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kriging.calibration import Calibration
from ..space.arrays import Floats


@dataclass(frozen=True, eq=False)
class Uncertainty:
    calibration: Calibration
    # The power and the shift of the scale that the errors are taken on, if that is not the method's own.
    box_cox: tuple[float, ...] = ()
    # Between these scores the way back from the scale is its curve, and beyond them the tangent.
    curved: tuple[float, float] = (-np.inf, np.inf)
    stops_at_zero: bool = False
    # Whether the prediction is the distribution's mean, and not the method's own estimate.
    predicts_mean: bool = False
    # The held-out samples' mean kriging variance, and their mean z² on the field's own scale.
    checked_variance: float = 1.0
    mean_squared_z: float = 1.0

    def in_gaps(self, variance: Floats) -> Floats:
        """Return a further factor of the kriging variance.

        That the variogram is too cautious among the samples says nothing of wider gaps, so its excess there is not narrowed.
        """
        unchecked = 1 - self.checked_variance / np.maximum(variance, self.checked_variance)
        return 1 + unchecked * (1 / min(self.mean_squared_z, 1.0) - 1)

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "calibration": self.calibration.to_json(), "curved": ends_json(self.curved)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Uncertainty:
        return cls(
            Calibration.from_json(stored["calibration"]),
            tuple(map(float, stored["box_cox"])),
            stored_ends(stored["curved"]),
            bool(stored["stops_at_zero"]),
            bool(stored["predicts_mean"]),
            _positive(stored["checked_variance"]),
            _positive(stored["mean_squared_z"]),
        )


def _positive(stored: float) -> float:
    if not 0 < stored < np.inf:
        raise ValueError("its calibration has no variance")
    return float(stored)


def ends_json(ends: tuple[float, float]) -> list[float | None]:
    """JSON has no infinity, so an open end is null."""
    return [float(end) if np.isfinite(end) else None for end in ends]


def stored_ends(stored: list[float | None]) -> tuple[float, float]:
    low, high = stored
    return -np.inf if low is None else float(low), np.inf if high is None else float(high)
