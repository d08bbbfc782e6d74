"""Simple, ordinary, universal and external-drift kriging, of the values or of a transformation of them."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..inputs.survey import Survey
from ..kriging.areal import Areas
from ..kriging.distributions import Distribution, Normal
from ..kriging.estimate import Estimate
from ..kriging.kriging import Kriging
from ..kriging.transformations import BackTransformed, Transformation
from ..options.model import FitOptions
from ..space.arrays import Floats
from ..space.holdout import HoldOut
from ..space.samples import Samples, Sites
from .bounds import bound_errors, prepared, settled
from .design import Design
from .diagnosis import diagnose_shape
from .outliers import own_nuggets, with_outliers
from .parameters import Parameters
from .scale import fit_scale, transformation_of
from .shrinking import can_shrink, fit_with_effects, with_wide_effects
from .variography import fit_variogram, is_automatic, observations_of


def fit(survey: Survey, options: FitOptions, start: Parameters | None = None) -> Parameters:
    parameters = start or Parameters.of(survey, options)
    shrinks = bool(parameters.as_drift) and not parameters.drift_as_mean and can_shrink(options)
    if shrinks and np.ptp(survey.samples.values[survey.inliers]):
        parameters = with_wide_effects(survey, fit_scale(survey, parameters))
    parameters = prepared(survey, parameters)
    if parameters.effect_spreads:
        variogram, parameters, observations = fit_with_effects(survey, parameters)
        design = Design.on_scale(survey, parameters)
    else:
        design = Design.on_scale(survey, parameters)
        observations = observations_of(design.samples, design.drift)
        variogram = fit_variogram(
            survey, observations, options.variogram, options.fitting, parameters.transformation, order=parameters.trend
        )
    diagnose_shape(survey, observations, options, parameters.calibrated)
    parameters = replace(settled(survey, parameters, variogram), variograms=(variogram,))
    return with_outliers(parameters, design, ~survey.inliers) if is_automatic(options) else parameters


class LinearPredictor:
    rigid = False
    # Whether further columns of values can be kriged with the same weights.
    takes_columns = True
    # Whether it steps from the kriged value toward what the classes say.
    updates = False

    def __init__(self, survey: Survey, parameters: Parameters) -> None:
        self._measured = survey.samples.values
        self.transformation = transformation_of(survey.samples, parameters)
        self.design = Design.on_scale(survey, parameters)
        self.kriging, self._bound_errors = self._kriging(survey, parameters), bound_errors(survey.samples, parameters)
        self.is_weighted_sum, self.has_areal_form = True, self.transformation is None

    def predict(self, targets: Sites) -> Distribution:
        return self._distribution(self._estimate(targets)).marked(unsampled_class=self.design.unsampled(targets))

    def weights(self, areas: Areas, *, at_points: bool = False) -> Floats:
        return self.kriging.weights(replace(areas, sites=self.design.sites(areas.sites)), at_points=at_points)

    def hold_out(self, held: HoldOut) -> Distribution:
        return self._distribution(self._held_out(held))

    def hold_out_as_inliers(self, held: HoldOut) -> Distribution:
        """As `hold_out`, but without an outlier's own nugget, which is no part of the map's uncertainty."""
        predictor = copy.copy(self)
        predictor._bound_errors = self._bound_errors + self.kriging.own_nuggets
        return predictor.hold_out(held)

    def with_columns(self, columns: Sequence[Floats]) -> LinearPredictor:
        """Return the predictor whose estimates have these columns of values after its own."""
        predictor = copy.copy(self)
        if columns:
            predictor.kriging = self.kriging.with_values(np.vstack([self.kriging.values, *columns]))
        return predictor

    def trend(self, targets: Sites) -> Floats:
        """Return the overall mean with the effects of the drifts and classes, in the data's units."""
        trend = self.kriging.trend(self.design.sites(targets))
        trend = trend if self.rigid else trend + self._level
        return self.transformation.inverse(trend) if self.transformation else trend

    @cached_property
    def _level(self) -> float:
        """What the trend lacks of the samples' mean. Under a long range, its own constant can lie far from every sample."""
        samples = self.design.samples
        return float(np.mean(self.kriging.values[0] - self.kriging.trend(samples)))

    def details(self) -> dict[str, Any]:
        return self.design.details(self.kriging, self._measured)

    def gaussian(self) -> tuple[Kriging, Design | None, Transformation | None]:
        """The kriging of a Gaussian field, what makes its drift, and what leads to its scale."""
        design, kriging = self.design.in_plane(), self.kriging
        if self.design.has_axis:
            # The errors are drawn in the plane, where every algorithm works.
            kriging = Kriging(design.samples, kriging.variogram, design.drift, kriging.neighbors)
        return kriging, design, self.transformation

    def _kriging(self, survey: Survey, parameters: Parameters) -> Kriging:
        samples, nuggets = self.design.samples, own_nuggets(self.design.samples, parameters)
        return Kriging(
            samples,
            parameters.variograms[0],
            self.design.drift,
            parameters.neighbors,
            rigid=self.rigid,
            own_nuggets=nuggets,
        )

    def _held_out(self, held: HoldOut) -> Estimate:
        estimate = self.kriging.hold_out(held)
        np.maximum(estimate.variance - self._bound_errors[held.samples], 0, out=estimate.variance)
        return estimate

    def _estimate(self, targets: Sites) -> Estimate:
        """For held-out samples, that of their measurements."""
        estimate = self.kriging.predict(self.design.sites(targets))
        if isinstance(targets, Samples) and targets.error.any():
            slope = 1.0 if self.transformation is None else self.transformation.slope(targets.values)
            estimate.variance[:] += targets.error * slope**2
        return estimate

    def _distribution(self, estimate: Estimate) -> Distribution:
        found: Distribution = Normal(estimate.mean[0], estimate.variance)
        if self.transformation is not None:
            found = BackTransformed(estimate, self.transformation)
        found.estimate = estimate
        return found.marked(widened=self.kriging.widened(estimate))


build = LinearPredictor
