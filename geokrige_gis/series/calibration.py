"""A series' distribution: the maps' calibration, fitted to stations that are left out.

Each step has a variogram of its own scale, which does what a map's local variance does. So one factor serves all steps, and
a step still equals its single map.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..kriging.calibrated import BackTransform, Calibrated
from ..kriging.calibration import error_quantiles, stored_quantiles, winsorized
from ..kriging.distributions import Distribution, shows_floor_at_zero
from ..kriging.tabulated import Tabulated
from ..kriging.transformations import BoxCox
from ..methods.uncertainty import ends_json, stored_ends
from ..space.arrays import Floats, Ints
from .targets import Fields, StepField

FEWEST_ERRORS = 50
_CALIBRATING_STEPS = 1500
# Rain's errors get a shape for each of up to so many classes of wetness, with at least so many errors each.
_MOST_CLASSES, _CLASS_SIZE = 8, 200


class StepCalibration(Protocol):
    """What a series needs of its calibration, also of that of an earlier release."""

    @property
    def variance_factor(self) -> float: ...

    @property
    def effective_size(self) -> float: ...

    @property
    def stops_at_zero(self) -> bool: ...

    def calibrated(self, fields: Fields, limits: tuple[float, float]) -> Fields:
        """Return the textbook's predictions and variances as the calibration has them."""

    def distribution(self, step: StepField, limits: tuple[float, float]) -> Distribution:
        """Return the distribution at one step of fields that were `calibrated`."""

    def to_json(self) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False)
class SeriesCalibration:
    variance_factor: float
    effective_size: float
    # The prediction over its standard error in each class, and the quantiles of the error as (class, node).
    wetness: Floats
    error_quantiles: Floats
    stops_at_zero: bool = False
    curved: tuple[float, float] = (-np.inf, np.inf)
    # Whether the errors are those under a transformation. Rain's never are, since its dry areas are masked afterwards.
    on_scale: bool = False

    @classmethod
    def of(cls, observed: Floats, left_out: Fields, *, is_rain: bool, may_stop: bool) -> SeriesCalibration | None:
        """Fit the readings (step, station) that were each left out. There is none from too few, or from equal ones."""
        left_out = replace(left_out, scaled=None) if is_rain else left_out
        scores, kriged, variance = _on_scale(observed, left_out)
        known = np.isfinite(scores + kriged) & (variance > 0)
        z = (scores - kriged)[known] / np.sqrt(variance[known])
        # Dry readings agree too easily to show the size of the errors.
        sizing = z[observed[known] > 0] if is_rain else z
        if len(sizing) < FEWEST_ERRORS or not sizing.std() > 0:
            return None
        factor = float(np.mean(winsorized(sizing) ** 2))
        z = winsorized(z, observed[known] > 0 if is_rain else slice(None)) / np.sqrt(factor)
        wetness = kriged[known] / np.sqrt(factor * variance[known])
        classes = _classes(wetness) if is_rain else [np.arange(len(z))]
        calibration = cls(
            factor,
            len(z),
            np.array([np.median(wetness[members]) for members in classes]),
            np.array([error_quantiles(z[members], len(members)) for members in classes]),
            on_scale=left_out.scaled is not None,
        )
        if left_out.scaled:
            return calibration._keeping_total(observed[known], kriged[known], variance[known], left_out)
        unbounded = calibration._calibrated(kriged[known], factor * variance[known], BackTransform())
        return replace(
            calibration, stops_at_zero=may_stop and shows_floor_at_zero(observed, 1 - unbounded.exceedance(0.0))
        )

    def calibrated(self, fields: Fields, limits: tuple[float, float]) -> Fields:
        result = replace(fields, variance=fields.variance * self.variance_factor)
        if fields.scaled is None or not self.on_scale:
            return result
        result = replace(result, scaled=replace(fields.scaled, variance=fields.scaled.variance * self.variance_factor))
        for row in range(len(result.mean)):
            if (step := result.step(row)).transformation:
                distribution = self.distribution(step, limits)
                result.mean[row], result.variance[row] = distribution.mean, distribution.variance
        return result

    def distribution(self, step: StepField, limits: tuple[float, float]) -> Distribution:
        if len(self.wetness) == 1 and (self.on_scale or step.transformation is None):
            back = BackTransform(step.transformation, self.curved, limits, self.effective_size)
            return self._calibrated(step.kriged, step.kriged_variance, back)
        spread = np.sqrt(step.variance)
        wetness = np.nan_to_num(step.mean / np.where(spread > 0, spread, 1))
        errors = np.array([np.interp(wetness, self.wetness, by_class) for by_class in self.error_quantiles.T])
        return Tabulated(step.mean, step.mean + spread * errors)

    def to_json(self) -> dict[str, Any]:
        arrays = {"wetness": self.wetness.tolist(), "error_quantiles": self.error_quantiles.tolist()}
        return {**vars(self), **arrays, "curved": ends_json(self.curved)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> SeriesCalibration:
        calibration = cls(
            float(stored["variance_factor"]),
            float(stored["effective_size"]),
            np.array(stored["wetness"], float),
            np.array([stored_quantiles(by_node) for by_node in stored["error_quantiles"]]),
            bool(stored["stops_at_zero"]),
            stored_ends(stored["curved"]),
            bool(stored["on_scale"]),
        )
        if not (
            0 < calibration.variance_factor < np.inf
            and 0 < len(calibration.wetness) == len(calibration.error_quantiles)
        ):
            raise ValueError("its calibration is incomplete")
        return calibration

    def _calibrated(self, kriged: Floats, variance: Floats, back: BackTransform) -> Calibrated:
        return Calibrated(kriged, np.sqrt(variance), self.error_quantiles[-1], back)

    def _keeping_total(self, observed: Floats, kriged: Floats, variance: Floats, left_out: Fields) -> SeriesCalibration:
        assert left_out.scaled is not None
        transformation = next(filter(None, left_out.scaled.transformations))
        if not isinstance(transformation, BoxCox):
            return self
        curved = (-np.inf, float(transformation.forward(observed.max())))
        back = BackTransform(transformation, curved, effective_size=self.effective_size)
        variance = variance * self.variance_factor
        back = back.keeping_total(observed, lambda tried: self._calibrated(kriged, variance, tried).mean)
        return replace(self, curved=back.curved)


def calibrating_steps(validated: Ints) -> Ints:
    """Return a seeded subset of the steps, beyond which more would add nothing."""
    return np.sort(np.random.default_rng(0).permutation(validated)[:_CALIBRATING_STEPS])


def _on_scale(observed: Floats, left_out: Fields) -> tuple[Floats, Floats, Floats]:
    """Return the readings, their kriged values and those ones' variances, on the scale that was kriged."""
    if left_out.scaled is None:
        return observed, left_out.mean, left_out.variance
    scores = np.full(observed.shape, np.nan)
    for row, transformation in enumerate(left_out.scaled.transformations):
        if transformation:
            scores[row] = transformation.forward(observed[row])
    return scores, left_out.scaled.mean, left_out.scaled.variance


def _classes(wetness: Floats) -> list[Ints]:
    """Split the errors: those where no rain was predicted, and the rest by how much."""
    dry = np.flatnonzero(wetness <= 0)
    wet = np.argsort(wetness)[len(dry) :]
    count = int(np.clip(len(wet) // _CLASS_SIZE, 1, _MOST_CLASSES))
    return [members for members in (dry, *np.array_split(wet, count)) if len(members)]
