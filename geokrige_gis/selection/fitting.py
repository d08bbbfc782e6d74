"""From points and options to a fitted model."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from ..feedback import notify, notify_about, recording
from ..inputs.plain import plain_options
from ..inputs.sources import path_text
from ..inputs.survey import Survey
from ..methods.choice import with_method
from ..methods.diagnosis import diagnose_calibration
from ..methods.outliers import kept_outliers, outliers_json
from ..methods.preparation import prepare
from ..options.maps import GridOptions
from ..options.model import FitOptions
from ..prediction.layout import lay_out
from ..prediction.model import FittedModel
from ..space.arrays import Floats
from ..space.barriers import Barriers
from ..space.protocols import Gis
from ..threads import one_blas_thread
from .comparison import choose
from .validation import checked

# Samples that are left out in turn, to check the variances of every model.
_CHECKED = 500


def fit(gis: Gis, points: Any, field: str, given: FitOptions, grid: GridOptions | None = None) -> FittedModel:
    """With the `grid` that the model is for, an impossible one is refused before the fit."""
    with recording() as notices, one_blas_thread():
        survey, dropped = prepare(gis, points, field, given)
        if grid:
            with recording(forward=False):
                lay_out(survey, grid)
        options = with_method(survey, given)
        model = _fitted(survey, options)
        scores = _with_and_without_barriers(model, options) if survey.covariates.barriers else None
        _diagnose_uncertainty(model, given)
        outliers = (
            *outliers_json(dropped, True),
            *outliers_json(kept_outliers(model.survey, model.parameters, given.outliers == "drop"), False),
        )
    return model.described(
        points=path_text(points),
        options=plain_options(given),
        notices=tuple(notices),
        outliers=outliers,
        barrier_scores=scores,
    )


def _fitted(survey: Survey, options: FitOptions) -> FittedModel:
    return choose(survey, options) if options.chooses_method else FittedModel.fit(survey, options)


def _with_and_without_barriers(model: FittedModel, options: FitOptions) -> dict[str, Any]:
    """Each model is fitted for its own distances, and both are scored on the same samples."""
    survey, barriers = model.survey, cast(Barriers, model.survey.covariates.barriers)
    with recording(forward=False):
        straight = _fitted(survey.around(None), options) if barriers.bends else model
        found = [checked(one, (), survey.hold_out(_CHECKED)) for one in (model, straight)]
    around, across = (one.to_json() if one else {} for one in found)
    errors = [one.scores.get("rmse", one.scores.get("brier", 0.0)) if one else np.nan for one in found]
    if errors[0] > 1.1 * errors[1]:
        notify(
            "barriers-worse",
            f"In cross-validation the errors are {errors[0] / errors[1] - 1:.0%} larger with {barriers.name} than without.",
        )
    return {"name": barriers.name, "with": around, "without": across}


def _diagnose_mean(model: FittedModel, observed: Floats, predicted: Floats) -> None:
    """The textbook's mean on the way back from a logarithm rests on its far tail, which no sample shows."""
    known = np.isfinite(predicted)
    if model.calibrated or not model.parameters.box_cox or not observed[known].any():
        return
    ratio = predicted[known].sum() / observed[known].sum()
    errors = (predicted - observed)[known]
    if not 0.75 < ratio < 1.33 and abs(errors.mean()) > 2 * errors.std() / np.sqrt(len(errors)):
        message = f"In cross-validation the predictions are {ratio:.2g} times the samples on average."
        notify("mean-off", message + ' Give `uncertainty="calibrated"`.', serious=True)


def _diagnose_uncertainty(model: FittedModel, given: FitOptions) -> None:
    survey = model.survey
    if given.uncertainty == "calibrated" and not model.calibrated:
        message = "Only the linear methods are calibrated, and only on over 10 samples that vary, so `uncertainty` has no effect."
        notify("not-calibrated", message)
    if model.parameters.hidden:
        zeros = np.count_nonzero(survey.samples.values == 0)
        message = f"{survey.field} is 0 at <count>. The map takes those as dry areas, and is never below 0."
        notify_about("zeros-as-bounds", zeros, "sample", message)
    # The variances of an indicator method do not come from a variogram.
    if not model.parameters.thresholds:
        held = survey.hold_out(_CHECKED)
        own, found = survey.samples.take(held.samples), model.hold_out(held)
        z = np.where(own.bounded, np.nan, found.z(own.values))
        _diagnose_mean(model, own.values, found.mean)
        diagnose_calibration(
            z[np.unique(held.groups(survey.samples.coordinates), return_index=True)[1]], model.parameters.fitted
        )
