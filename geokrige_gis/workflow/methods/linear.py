"""Simple, ordinary, universal and external-drift kriging."""

from __future__ import annotations

from ...kriging.distributions import Distribution, Normal
from ...kriging.drift import Drift
from ...kriging.estimate import Estimate
from ...kriging.kriging import Kriging
from ...kriging.neighborhoods.choice import choose
from ...space.arrays import Ints
from ...space.samples import Sites
from ..diagnosis import diagnose_values
from ..inputs.survey import Survey
from ..options import FitOptions
from ..variography import observations_of, settle_variogram
from .recipe import Recipe


def drift_of(survey: Survey, trend: int) -> Drift:
    known = survey.covariates.mean is not None
    return Drift.of(survey.samples, known_mean=known, order=trend, names=survey.drift_names)


def settle(survey: Survey, options: FitOptions) -> Recipe:
    trend = options.trend or 0
    neighbors = choose(options.neighbors, len(survey.samples))
    observations = observations_of(survey.samples, drift_of(survey, trend))
    variogram, fitted = settle_variogram(survey, observations, options)
    diagnose_values(survey, observations, options)
    return Recipe(str(options.method), (variogram,), neighbors, fitted, trend, options.minimum, options.maximum)


class LinearPredictor:
    def __init__(self, survey: Survey, recipe: Recipe) -> None:
        self.kriging = Kriging(survey.samples, recipe.variograms[0], drift_of(survey, recipe.trend), recipe.neighbors)

    def predict(self, targets: Sites) -> Distribution:
        return self._distribution(self.kriging.predict(targets))

    def leave_one_out(self, samples: Ints) -> Distribution:
        return self._distribution(self.kriging.leave_one_out(samples))

    def _distribution(self, estimate: Estimate) -> Distribution:
        return Normal(estimate.mean[0], estimate.variance).marked(widened=self.kriging.widened(estimate))
