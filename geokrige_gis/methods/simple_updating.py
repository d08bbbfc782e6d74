"""Simple updating: ordinary kriging, then a step toward the mean of the target's class."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ..errors import OptionError
from ..inputs.survey import Survey
from ..kriging.distributions import Distribution
from ..kriging.estimate import Estimate
from ..kriging.thresholds import ordered
from ..kriging.updating import class_datum, shared_error, stretching, updated
from ..options.model import FitOptions
from ..space.arrays import Floats
from ..space.holdout import HoldOut
from ..space.samples import Sites
from . import indicator, linear
from .bounds import likely_values
from .design import class_axes
from .indicator_system import Indicators
from .parameters import Parameters, Predictor
from .scale import class_weights
from .soft_data import SoftData

# Samples whose held-out errors set the stretch.
_CALIBRATING = 1000
_FACTORS = (1.0, 0.25, 0.5, 0.7, 1.5, 2.0, 3.0, 5.0, 10.0)
_STRETCHES = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5)


def fit(survey: Survey, options: FitOptions) -> Parameters:
    """The published update takes the class mean for independent evidence, which it is not; hence the calibration."""
    held, calibrated = survey.hold_out(_CALIBRATING), options.updated_variance != "published"
    if indicator.is_called_for(survey, options) or (
        survey.has_bounds and _are_amounts(survey) and not options.transformation
    ):
        if options.transformation:
            raise OptionError("With `thresholds` each indicator is updated, so `transformation` would be ignored.")
        parameters = indicator.fit(survey, options, as_drift=("drift",))
        factor, stretch = UpdatingIndicators(survey, parameters).best_factors(held) if calibrated else (1.0, 0.0)
        return replace(parameters, variance_factor=factor, stretch=stretch)
    if options.indicator_variograms:
        raise OptionError("Without `thresholds` there are no indicators, so `indicator_variograms` would be ignored.")
    start = replace(Parameters.of(survey, options, ("drift",)), drift_as_mean=True, correlated=calibrated)
    parameters = linear.fit(survey, options, start)
    if calibrated and parameters.transformation:
        parameters = replace(parameters, stretch=UpdatingPredictor(survey, parameters).best_stretch(held))
    # The update's variance is no variogram's, so a given variogram is no reason to leave it unchecked.
    asked = options.uncertainty == "calibrated" or options.updated_variance == "calibrated"
    return replace(parameters, calibrated=asked or (calibrated and options.uncertainty is None))


def _are_amounts(survey: Survey) -> bool:
    """Non-detects of a concentration, which is too skewed to krige as it is."""
    return bool((survey.samples.values < survey.samples.limits).any())


def build(survey: Survey, parameters: Parameters) -> Predictor:
    return UpdatingIndicators(survey, parameters) if parameters.thresholds else UpdatingPredictor(survey, parameters)


class UpdatingPredictor(linear.LinearPredictor):
    updates = True

    def __init__(self, survey: Survey, parameters: Parameters) -> None:
        super().__init__(survey, parameters)
        self.has_areal_form = self.is_weighted_sum = False
        samples = self.kriging.samples
        values, weights = likely_values(samples, parameters) - samples.mean, class_weights(samples, parameters)
        self._level, self._total = (
            float(np.median(values)),
            float(np.cov(values, aweights=weights)) * parameters.correlated,
        )
        self._stretch, self._values, self._center = (
            parameters.stretch,
            values,
            float(np.average(values, weights=weights)),
        )
        axes = class_axes(survey, parameters)
        self._soft = SoftData(axes, samples.classes, (values - self._level)[None], weights, parameters, class_datum)

    def predict(self, targets: Sites) -> Distribution:
        soft, variance, unsampled = self._soft.at(targets.classes)
        found = self._updated(self._estimate(targets), soft, variance, self.design.sites(targets).mean)
        return found.marked(unsampled_class=unsampled)

    def hold_out(self, held: HoldOut) -> Distribution:
        soft, variance = self._soft.without(held.samples)
        return self._updated(self._held_out(held), soft, variance, self.kriging.samples.mean[held.samples])

    def best_stretch(self, held: HoldOut) -> float:
        """By least squares on the held-out errors, less what chance would give."""
        kriged, (soft, variance) = self._held_out(held), self._soft.without(held.samples)
        residual = kriged.mean[0] - self.kriging.samples.mean[held.samples]
        mean = updated(residual, kriged.variance, soft[0] + self._level, variance[0])[0]
        way, errors = np.nan_to_num(
            [stretching(mean, self._center, kriged.variance, variance[0]), self._values[held.samples] - mean]
        )
        if (shared := way @ errors) <= 0:
            return 0.0
        return round(float(min(shared / (way @ way + errors.var()), _STRETCHES[-1])), 3)

    def details(self) -> dict[str, Any]:
        return {
            "classes": self._soft.statistics.table(self._measured),
            "variance_factor": 1.0,
            "mean_factor": 1.0,
            "stretch": self._stretch,
        }

    def _updated(self, estimate: Estimate, soft: Floats, soft_variance: Floats, drift: Floats) -> Distribution:
        mean, variance = updated(estimate.mean[:1], estimate.variance, soft + drift + self._level, soft_variance)
        mean += self._stretch * stretching(mean, drift + self._center, estimate.variance, soft_variance)
        mean = np.vstack([mean, estimate.mean[1:]])
        if self._total:
            variance = variance + shared_error(estimate.variance, soft_variance, self._total)
        lagrange = estimate.lagrange * np.isinf(soft_variance[0])
        return self._distribution(replace(estimate, mean=mean, variance=np.ravel(variance), lagrange=lagrange))


class UpdatingIndicators(indicator.UpdatedIndicators):
    """Here the factor applies to the variance of the class's datum: at 1, probabilities are too near the class's."""

    def __init__(self, survey: Survey, parameters: Parameters) -> None:
        self._factor, self._stretch = parameters.variance_factor, parameters.stretch
        super().__init__(survey, parameters)
        self._shares = np.average(self._indicators, axis=1, weights=class_weights(survey.samples, parameters))[:, None]

    def soft_data(self, counts: Floats, sums: Floats, squares: Floats) -> tuple[Floats, Floats]:
        means, variances = class_datum(counts, sums, squares)
        return means, self._factor * variances

    def update(self, kriged: Indicators, soft: Floats, variance: Floats, stretch: float | None = None) -> Floats:
        mean, stretch = super().update(kriged, soft, variance), self._stretch if stretch is None else stretch
        return mean + stretch * stretching(mean, self._shares, kriged.variance, variance)

    def best_factors(self, held: HoldOut) -> tuple[float, float]:
        """The factor and the stretch with the least Brier score in leave-one-out."""
        kriged, (soft, variance) = self._system.hold_out(held), self._soft.statistics.without(held.samples, class_datum)

        def score(pair: tuple[float, float]) -> float:
            probabilities = ordered(self.update(kriged, soft, pair[0] * variance, pair[1]))
            return float(np.nanmean((probabilities - self._indicators[:, held.samples]) ** 2))

        return min(product(_FACTORS, _STRETCHES), key=score)

    def details(self) -> dict[str, Any]:
        return {**super().details(), "variance_factor": self._factor, "stretch": self._stretch}
