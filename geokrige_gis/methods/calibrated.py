"""A Gaussian method's predictor, with the distribution that its stored calibration gives."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from ..inputs.survey import Survey
from ..kriging.calibrated import BackTransform, Calibrated
from ..kriging.distributions import Circular, Distribution
from ..kriging.transformations import BoxCox
from ..space.arrays import Floats
from ..space.holdout import HoldOut
from ..space.samples import Sites
from .linear import LinearPredictor
from .parameters import Parameters
from .uncertainty import Uncertainty
from .zeros import hidden_survey


class CalibratedField(Protocol):
    """What the users of a calibrated distribution need, also from the models of earlier releases."""

    # The Gaussian field whose kriging errors, in standard deviations, pick the quantiles.
    field: LinearPredictor
    # The number of independent errors that the calibration rests on.
    effective_size: int
    # Whether the prediction is the method's own estimate, and not the distribution's mean.
    keeps_estimate: bool

    def predict(self, targets: Sites) -> Distribution: ...

    def hold_out(self, held: HoldOut) -> Distribution: ...


class CalibratedPredictor:
    """Kriges further columns with the field's weights: the values on another scale, and the local variance.

    Kriged, the local variance is as smooth as the map, and costs no search.
    """

    def __init__(self, survey: Survey, parameters: Parameters, plain: LinearPredictor) -> None:
        assert parameters.uncertainty is not None
        self._uncertainty = uncertainty = parameters.uncertainty
        self._calibration = uncertainty.calibration
        self._places = survey.samples.coordinates[:, : survey.horizontal_axes]
        self._limits = parameters.range
        self._back = back_transform(uncertainty, plain, parameters.range)
        self.effective_size = self._calibration.effective_size
        self.keeps_estimate = not uncertainty.predicts_mean
        self.field = LinearPredictor(hidden_survey(survey), parameters.hidden) if parameters.hidden else plain

        self._local_variances = self._calibration.local_variance.at(self._places)
        # After the field's own column come the values on the calibration's scale, if those differ, and the local variance.
        is_rescaled = bool(uncertainty.box_cox) and not parameters.hidden
        columns = [self._back.forward(survey.samples.values)] if is_rescaled else []
        self._scale_column = len(columns)
        columns.append(self._local_variances + self.field.kriging.samples.mean)
        self._predictor = self.field.with_columns(columns) if self.field.takes_columns else self.field

    def predict(self, targets: Sites) -> Distribution:
        uncalibrated = self._predictor.predict(targets)
        if not self.field.takes_columns:
            return self._distribution(uncalibrated, self._local_variances.mean())
        kriged = uncalibrated.estimate.mean[-1] - self.field.design.sites(targets).mean
        local_variance = np.clip(kriged, self._local_variances.min(), self._local_variances.max())
        return self._distribution(uncalibrated, local_variance)

    def hold_out(self, held: HoldOut) -> Distribution:
        uncalibrated = self._predictor.hold_out_as_inliers(held)
        if not self.field.takes_columns:
            return self._distribution(uncalibrated, self._local_variances.mean())
        local_variance = self._calibration.local_variance.at(self._places[held.samples], held_out=True)
        return self._distribution(uncalibrated, local_variance)

    def _distribution(self, uncalibrated: Distribution, local_variance: Any) -> Distribution:
        if isinstance(uncalibrated, Circular):
            factor = local_variance * self._calibration.error_variance
            return uncalibrated.scaled(factor).marked(**uncalibrated.marks)
        estimate = uncalibrated.estimate
        linear = estimate.mean[0] if self.keeps_estimate else None
        factor = local_variance * self._uncertainty.in_gaps(estimate.variance)
        if self.field.updates:
            # The calibration is of the update's variance. Where no class updates it, kriging's stands.
            not_updated = uncalibrated.marks.get("unsampled-class", False)
            factor = np.where(not_updated, 1 / self._calibration.error_variance, factor)
        spread = np.sqrt(estimate.variance * factor)
        distribution = Calibrated(
            estimate.mean[self._scale_column], spread, self._calibration.error_quantiles, self._back, linear
        )
        return distribution.marked(**uncalibrated.marks, **self._marks(linear, distribution))

    def _marks(self, linear: Floats | None, distribution: Distribution) -> dict[str, Any]:
        """Mark where `minimum` or `maximum` cuts the prediction."""
        low, high = self._limits
        if np.isinf(self._limits).all():
            return {}
        if linear is None:
            return {"clipped": distribution.quantile(0.5) >= high}
        return {"clipped": (linear < low) | (linear > high)}


def back_transform(
    uncertainty: Uncertainty, plain: LinearPredictor, limits: tuple[float, float] = (-np.inf, np.inf)
) -> BackTransform:
    """Return the way back from the calibration's own scale, or else from the method's."""
    transformation = BoxCox(*uncertainty.box_cox) if uncertainty.box_cox else plain.transformation
    low, high = limits
    if uncertainty.stops_at_zero:
        low = min(max(low, 0.0), high)
    return BackTransform(transformation, uncertainty.curved, (low, high), uncertainty.calibration.effective_size)
