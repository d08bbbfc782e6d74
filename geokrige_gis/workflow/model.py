"""A fitted model: an immutable value that predicts anywhere."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..feedback import Notice, recording
from ..kriging.distributions import Bounded, Distribution
from ..kriging.stability import note_spacing
from ..space.arrays import Ints, shuffled
from ..space.protocols import Gis
from ..space.samples import Samples, Sites
from .diagnosis import diagnose_calibration
from .inputs.survey import Survey, read_survey
from .methods.recipe import Predictor, Recipe
from .methods.table import METHODS, with_method
from .options import FitOptions
from .repeat import plain_options, points_text
from .threads import one_blas_thread

# Samples that are left out in turn, to check the variances of every model.
_CHECKED = 200


@dataclass(frozen=True, eq=False)
class FittedModel:
    survey: Survey
    recipe: Recipe
    # The points and the options as the user gave them, in plain values, for the lines that repeat the run.
    points: str
    options: dict[str, Any]
    notices: tuple[Notice, ...] = ()

    @cached_property
    def predictor(self) -> Predictor:
        with recording(forward=False):
            return METHODS[self.recipe.method].build(self.survey, self.recipe)

    def __getstate__(self) -> dict[str, Any]:
        # Factors are quicker to make again than to send.
        return {name: value for name, value in vars(self).items() if name != "predictor"}

    def predict(self, targets: Sites) -> Distribution:
        return self._bounded(self.predictor.predict(targets))

    def leave_one_out(self, samples: Ints) -> Distribution:
        return self._bounded(self.predictor.leave_one_out(samples))

    def with_samples(self, samples: Samples) -> FittedModel:
        """The same recipe on other samples."""
        return replace(self, survey=self.survey.with_samples(samples))

    def _bounded(self, distribution: Distribution) -> Distribution:
        if self.recipe.minimum is None and self.recipe.maximum is None:
            return distribution
        return Bounded(distribution, self.recipe.minimum, self.recipe.maximum)


def fit(gis: Gis, points: Any, field: str, given: FitOptions) -> FittedModel:
    options = with_method(given)
    with recording() as notices, one_blas_thread():
        survey = read_survey(gis, points, field, options)
        note_spacing(survey.samples, survey.frame.unit)
        recipe = METHODS[str(options.method)].settle(survey, options)
        model = FittedModel(survey, recipe, points_text(points), plain_options(given))
        checked = shuffled(survey.samples.coordinates)[:_CHECKED]
        diagnose_calibration(model.leave_one_out(checked).z(survey.samples.values[checked]), recipe.fitted)
    # In place, because a copy would lose the factors.
    object.__setattr__(model, "notices", tuple(notices))
    return model
