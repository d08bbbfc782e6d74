"""Directions: the sine and the cosine are kriged with one variogram, and the prediction is their angle."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import OptionError
from ..inputs.survey import Survey
from ..kriging.distributions import Circular, Distribution
from ..kriging.estimate import Estimate
from ..kriging.kriging import Kriging
from ..options.model import FitOptions
from ..space.angles import direction_of
from ..space.samples import Sites
from .design import Design
from .linear import LinearPredictor
from .parameters import Parameters
from .scale import about_mean
from .variography import fit_variogram, observations_of


def fit(survey: Survey, options: FitOptions) -> Parameters:
    for name in ("transformation", "minimum", "maximum"):
        if name in options.given():
            raise OptionError(f"Directions have no order, so `{name}` has no meaning with `period`. Leave it out.")
    parameters = Parameters.of(survey, options)
    design = Design.on_scale(survey, parameters)
    observations = replace(
        observations_of(design.samples, design.drift), companions=about_mean(survey)[0].real[:, None]
    )
    variogram = fit_variogram(
        survey, observations, options.variogram, options.fitting, "direction", order=parameters.trend
    )
    return replace(parameters, variograms=(variogram,))


class DirectionPredictor(LinearPredictor):
    """The variogram is that of the component across the mean direction."""

    def __init__(self, survey: Survey, parameters: Parameters) -> None:
        self._turned, self._mean = about_mean(survey)
        self._period = survey.period or 1.0
        self._along = float(np.clip(self._turned.real.var() / (self._turned.imag.var() or 1.0), 0, 10))
        super().__init__(survey, parameters)
        self.is_weighted_sum = self.has_areal_form = False

    def details(self) -> dict[str, Any]:
        return {**self.design.details(self.kriging, self._measured, coefficients=False), "variance_factor": 1.0}

    def _kriging(self, survey: Survey, parameters: Parameters) -> Kriging:
        components = np.array([self._turned.imag, self._turned.real])
        return Kriging(
            self.design.samples, parameters.variograms[0], self.design.drift, parameters.neighbors, components
        )

    def _estimate(self, targets: Sites) -> Estimate:
        return self.kriging.predict(self.design.sites(targets))

    def _distribution(self, estimate: Estimate) -> Distribution:
        across, along = estimate.mean[:2]
        length = np.maximum(across**2 + along**2, 1e-12)
        # The error across the resultant turns it, and a short resultant turns more.
        turning = estimate.variance * (along**2 + self._along * across**2 + 1e-12) / length**2
        variance = turning / (1 + turning / Circular.EVEN) * (self._period / (2 * np.pi)) ** 2
        distribution = Circular(direction_of((along + 1j * across) * self._mean, self._period), variance, self._period)
        distribution.estimate = estimate
        return distribution


build = DirectionPredictor
