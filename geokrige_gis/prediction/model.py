"""A fitted model: an immutable value that predicts anywhere."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..feedback import Notice, recording
from ..inputs.survey import Survey
from ..kriging.distributions import Bounded, Distribution, Normal, Pinned
from ..methods.bounds import settled
from ..methods.calibrated import CalibratedField, CalibratedPredictor
from ..methods.calibrating import calibrate, with_hidden_field
from ..methods.indicator import with_thresholds
from ..methods.linear import LinearPredictor
from ..methods.outliers import outliers_of
from ..methods.parameters import Parameters, Predictor
from ..methods.table import METHODS, Method
from ..methods.zeros import hidden_survey
from ..options.model import FitOptions
from ..space.arrays import Flags
from ..space.coincidence import Coincidences
from ..space.holdout import HoldOut
from ..space.samples import Sites
from ..threads import one_blas_thread
from ..variogram.model import Variogram

_DERIVED = ("predictor", "calibrated", "coincidences")


@dataclass(frozen=True, eq=False)
class FittedModel:
    survey: Survey
    parameters: Parameters
    # The points and the options as the user gave them, in plain values, for the lines that repeat the run.
    points: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    # How the method was chosen, if it was left to cross-validation.
    comparison: dict[str, Any] | None = None
    outliers: tuple[dict[str, Any], ...] = ()
    # The scores with and without the barriers.
    barrier_scores: dict[str, Any] | None = None

    @classmethod
    def fit(cls, survey: Survey, options: FitOptions) -> FittedModel:
        method = METHODS[str(options.method)]
        outliers = outliers_of(survey, options, gaussian=method.gaussian, by_class=not method.updates)
        survey = replace(survey, outliers=outliers)
        module = method.module_for(survey)
        parameters = module.fit(survey, options)
        # Built here, where its notices are heard.
        predictor = module.build(survey, parameters)
        parameters = with_hidden_field(survey, options, parameters, predictor)
        model = cls(survey, calibrate(survey, parameters, predictor))
        vars(model)["predictor"] = predictor
        return model

    def without(self, held_out: Flags) -> FittedModel:
        """Return the model of the other samples. It keeps the variogram, but their own errors calibrate it."""
        model = replace(self, survey=self.survey.without(held_out))
        parameters = self.parameters
        if parameters.uncertainty is None:
            return model
        if hidden := parameters.hidden:
            parameters = replace(parameters, hidden=settled(hidden_survey(model.survey), hidden, hidden.variograms[0]))
        return model.described(parameters=calibrate(model.survey, parameters, model.predictor))

    @property
    def method(self) -> Method:
        return METHODS[self.parameters.method]

    @property
    def has_drift_axis(self) -> bool:
        hidden = self.parameters.hidden
        return bool(self.parameters.drift_axis or (hidden and hidden.drift_axis))

    @property
    def variogram(self) -> Variogram:
        """The variogram to show, and to give to another fit. It is always one of distances on the ground."""
        axis = self.parameters.drift_axis
        return Variogram.parse(axis.in_plane) if axis else self.predictor.kriging.variogram

    def in_plane(self) -> FittedModel:
        """Return the model that `variogram` is of: this one, or the textbook's without a drift as distance."""
        if not self.parameters.drift_axis:
            return self
        plain = replace(self.parameters, drift_axis=None, outliers=(), uncertainty=None, hidden=None)
        return replace(self, parameters=replace(plain, variograms=(self.variogram,)))

    def with_thresholds(self, exceed: tuple[float, ...]) -> FittedModel:
        """An indicator method kriges each threshold that is asked for, in place of interpolating between its own."""
        if not (exceed and self.parameters.thresholds):
            return self
        parameters = with_thresholds(self.survey, self.parameters, exceed)
        return self if parameters is self.parameters else replace(self, parameters=parameters)

    @cached_property
    def predictor(self) -> Predictor:
        with recording(forward=False):
            return self.method.module_for(self.survey).build(self.survey, self.parameters)

    @cached_property
    def calibrated(self) -> CalibratedField | None:
        """What gives the distribution, unless that is the predictor's own."""
        if self.parameters.uncertainty is None:
            return None
        with recording(forward=False), one_blas_thread():
            return CalibratedPredictor(self.survey, self.parameters, cast(LinearPredictor, self.predictor))

    @cached_property
    def coincidences(self) -> Coincidences:
        """What finds the targets that lie on a sample."""
        return Coincidences(self.survey.samples.tree)

    @property
    def gaussian_field(self) -> Predictor:
        """The predictor whose kriging errors say how the errors at different places go together."""
        return self.calibrated.field if self.calibrated else self.predictor

    @property
    def effective_size(self) -> float:
        """The number of independent errors that the distribution was fitted to. The textbook's is taken as known."""
        if self.calibrated:
            return self.calibrated.effective_size
        return len(self.survey.samples) if self.parameters.thresholds and self.parameters.calibrated else np.inf

    def __getstate__(self) -> dict[str, Any]:
        # Factors are quicker to make again than to send.
        return {name: value for name, value in vars(self).items() if name not in _DERIVED}

    def described(self, **origin: Any) -> FittedModel:
        """The same model, with its factors, and with what is known of its origin."""
        model = replace(self, **origin)
        vars(model).update({name: vars(self)[name] for name in _DERIVED if name in vars(self)})
        return model

    def predict(self, targets: Sites) -> Distribution:
        found, samples = (self.calibrated or self.predictor).predict(targets), self.survey.samples
        if self.survey.categories or (isinstance(found, Normal) and not self.parameters.readings):
            return self.bounded(found)
        target, sample = self.coincidences.find(targets.coordinates)
        exact = samples.error[sample] == 0
        bounded = samples.bounded[sample] & bool(self.parameters.thresholds or self.parameters.readings)
        if (certain := exact & ~bounded).any():
            found = Pinned(found, target[certain], samples.values[sample[certain]])
        if (exact & bounded).any() and self.parameters.revised:
            ends = np.full((2, len(targets)), [[-np.inf], [np.inf]])
            ends[:, target[exact]] = samples.take(sample[exact]).intervals
            found = Bounded(found, *ends)
            if samples.values.min() >= 0:
                # An amount between 0 and its limit varies no more than this.
                found.variance = np.minimum(found.variance, ends[1] ** 2 / 4)
        return self.bounded(found)

    def hold_out(self, held: HoldOut) -> Distribution:
        return self.bounded((self.calibrated or self.predictor).hold_out(held))

    def bounded(self, distribution: Distribution) -> Distribution:
        if self.parameters.minimum is None and self.parameters.maximum is None:
            return distribution
        low, high = self.parameters.range
        clipped = (distribution.mean < low) | (distribution.mean > high) | distribution.marks.get("clipped", False)
        return Bounded(distribution, low, high).marked(clipped=clipped)
