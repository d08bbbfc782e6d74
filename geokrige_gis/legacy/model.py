"""A model of format 1 or 2. Those stored no calibration, but had factors of their own for updating and for directions."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..feedback import recording
from ..inputs.survey import Survey
from ..kriging.distributions import Distribution
from ..kriging.estimate import Estimate
from ..methods.calibrated import CalibratedField
from ..methods.directions import DirectionPredictor
from ..methods.parameters import Parameters, Predictor
from ..methods.simple_updating import UpdatingPredictor
from ..prediction.model import FittedModel
from ..space.arrays import Floats
from ..threads import one_blas_thread
from .calibrated import calibrated


class LegacyModel(FittedModel):
    @cached_property
    def predictor(self) -> Predictor:
        build = self.method.module_for(self.survey).build
        if self.survey.period:
            build = _ScaledDirections
        elif self.method.updates and not self.parameters.thresholds:
            build = _ScaledUpdating
        with recording(forward=False):
            return build(self.survey, self.parameters)

    @cached_property
    def calibrated(self) -> CalibratedField | None:
        with recording(forward=False), one_blas_thread():
            return calibrated(self.survey, self.parameters, self.predictor)


class _ScaledDirections(DirectionPredictor):
    def __init__(self, survey: Survey, parameters: Parameters) -> None:
        super().__init__(survey, parameters)
        self._variance_factor = parameters.variance_factor

    def details(self) -> dict[str, Any]:
        return {**super().details(), "variance_factor": self._variance_factor}

    def _distribution(self, estimate: Estimate) -> Distribution:
        return super()._distribution(replace(estimate, variance=self._variance_factor * estimate.variance))


class _ScaledUpdating(UpdatingPredictor):
    def __init__(self, survey: Survey, parameters: Parameters) -> None:
        super().__init__(survey, parameters)
        self._variance_factor = parameters.variance_factor
        self._mean_factor = parameters.mean_factor

    def details(self) -> dict[str, Any]:
        return {**super().details(), "variance_factor": self._variance_factor, "mean_factor": self._mean_factor}

    def _updated(self, estimate: Estimate, soft: Floats, soft_variance: Floats, drift: Floats) -> Distribution:
        updated = super()._updated(estimate, soft, soft_variance, drift).estimate
        # The factors are for what the update did: where it did nothing, kriging stands.
        unchanged = np.isinf(soft_variance[0])
        variance = np.where(unchanged, updated.variance, self._variance_factor * updated.variance)
        distribution = self._distribution(replace(updated, variance=variance))
        distribution.mean = np.where(unchanged, distribution.mean, self._mean_factor * distribution.mean)
        return distribution
