"""Simple, ordinary, universal and external-drift kriging, of the values or of a transformation of them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...kriging.distributions import Distribution, Normal
from ...kriging.estimate import Estimate
from ...kriging.kriging import Kriging
from ...kriging.transformations import BackTransformed
from ...space.arrays import Ints
from ...space.samples import Sites
from ..diagnosis import diagnose_shape
from ..inputs.survey import Survey
from ..options import FitOptions
from ..variography import observations_of, settle_variogram
from .design import Design
from .recipe import Recipe
from .scale import on_scale, settle_scale, transformation_of


def settle(survey: Survey, options: FitOptions, as_drift: tuple[str, ...] = ("drift", "classes")) -> Recipe:
    recipe = settle_scale(survey, Recipe.of(survey, options, as_drift))
    scaled = on_scale(survey, transformation_of(survey.samples, recipe))
    design = Design(scaled, recipe, scaled.samples.values)
    observations = observations_of(design.samples, design.drift)
    variogram = settle_variogram(survey, observations, options.variogram, options.fitting, recipe.transformation)
    diagnose_shape(survey, observations, options)
    return replace(recipe, variograms=(variogram,))


class LinearPredictor:
    def __init__(self, survey: Survey, recipe: Recipe) -> None:
        self._measured = survey.samples.values
        self._transformation = transformation_of(survey.samples, recipe)
        scaled = on_scale(survey, self._transformation)
        self._design = design = Design(scaled, recipe, scaled.samples.values)
        self.kriging = Kriging(design.samples, recipe.variograms[0], design.drift, recipe.neighbors)

    def predict(self, targets: Sites) -> Distribution:
        estimate = self.kriging.predict(self._design.sites(targets))
        return self._distribution(estimate).marked(unsampled_class=self._design.unsampled(targets))

    def leave_one_out(self, samples: Ints) -> Distribution:
        return self._distribution(self.kriging.leave_one_out(samples))

    def details(self) -> dict[str, Any]:
        return self._design.details(self.kriging, self._measured)

    def _distribution(self, estimate: Estimate) -> Distribution:
        found: Distribution = Normal(estimate.mean[0], estimate.variance)
        if self._transformation is not None:
            found = BackTransformed(estimate, self._transformation)
        return found.marked(widened=self.kriging.widened(estimate))
