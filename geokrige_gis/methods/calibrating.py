"""Choose the scale of a model's distribution and calibrate it, by held-out samples."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..feedback import recording
from ..inputs.survey import Survey
from ..kriging.calibrated import BackTransform, Calibrated
from ..kriging.choosing import first_near_best
from ..kriging.distributions import shows_floor_at_zero
from ..kriging.transformations import BoxCox
from ..options.model import FitOptions
from ..space.arrays import Floats
from ..variogram.automatic import FEW
from .calibrated import back_transform
from .held_out import HeldOut
from .linear import LinearPredictor
from .parameters import Parameters, Predictor
from .scale import log_shift
from .uncertainty import Uncertainty
from .zeros import ROOT, fit_hidden_field, has_dry_areas, hidden_survey

# Normal scores with more ties than this vary too little for their errors to be those of the field.
_MOST_HIDDEN_VARIANCE = 1.05


@dataclass(frozen=True, eq=False)
class _Candidate:
    uncertainty: Uncertainty
    held: HeldOut
    # The row of `held.kriged` that is on this scale.
    column: int = 0
    hidden: Parameters | None = None

    def distribution(self, back: BackTransform, *, linear: bool = False) -> Calibrated:
        estimate = self.held.kriged[0] if linear else None
        return self.held.distribution(self.column, self.uncertainty.calibration, back, estimate)


def with_hidden_field(survey: Survey, options: FitOptions, parameters: Parameters, plain: Predictor) -> Parameters:
    """Return the parameters with a hidden field for `calibrate` to try, if the samples have dry areas."""
    if _can_calibrate(survey, parameters, plain) and _can_rescale(survey, parameters, plain) and has_dry_areas(survey):
        return replace(parameters, hidden=fit_hidden_field(survey, options, parameters))
    return parameters


def calibrate(survey: Survey, parameters: Parameters, plain: Predictor) -> Parameters:
    """Return the parameters with their `uncertainty`. There is none where the samples are too few or too tied to tell."""
    textbook = replace(parameters, uncertainty=None, hidden=None)
    if not _can_calibrate(survey, parameters, plain):
        return textbook
    assert isinstance(plain, LinearPredictor)
    with recording(forward=False):
        candidates = list(_candidates(survey, parameters, plain))
    if not candidates:
        return textbook
    if survey.period:
        return replace(textbook, uncertainty=candidates[0].uncertainty)
    held = candidates[-1].held
    measured = held.inliers & ~held.samples.bounded
    observed = np.where(measured, held.samples.values, np.nan)
    losses = [
        candidate.distribution(back_transform(candidate.uncertainty, plain)).crps(observed) for candidate in candidates
    ]
    chosen = candidates[first_near_best(losses, held.groups)]
    chosen = _keeping_total(chosen, plain, held)
    predicts_mean = bool(plain.transformation or chosen.hidden) or _mean_is_better(chosen, plain, observed)
    uncertainty = replace(
        chosen.uncertainty,
        predicts_mean=predicts_mean,
        checked_variance=float(np.mean(chosen.held.spread**2)),
        mean_squared_z=float(np.mean(chosen.held.z[chosen.held.inliers] ** 2)),
    )
    return replace(textbook, uncertainty=uncertainty, hidden=chosen.hidden)


def _can_calibrate(survey: Survey, parameters: Parameters, plain: Predictor) -> bool:
    if not (parameters.calibrated and isinstance(plain, LinearPredictor)) or len(survey.samples) <= FEW:
        return False
    return plain.transformation is None or plain.transformation.hidden_variance <= _MOST_HIDDEN_VARIANCE


def _can_rescale(survey: Survey, parameters: Parameters, plain: Predictor) -> bool:
    """Whether the values are positive, and the same weights can krige them on another scale."""
    assert isinstance(plain, LinearPredictor)
    has_own_scale = plain.transformation or parameters.readings or survey.covariates.mean is not None
    if has_own_scale or not (plain.is_weighted_sum and plain.takes_columns):
        return False
    return bool(survey.samples.values.min() >= 0 and survey.samples.values.any())


def _candidates(survey: Survey, parameters: Parameters, plain: LinearPredictor) -> Iterator[_Candidate]:
    """Yield the scales, from the one to presume on: for an amount that stops at 0 its root, and else the values as measured."""
    values = survey.samples.values
    scales = [ROOT, BoxCox(0.0, log_shift(values))] if _can_rescale(survey, parameters, plain) else []
    held = HeldOut.of(survey, plain.with_columns([scale.forward(values) for scale in scales]))
    calibration = held.calibration(held.z) if held else None
    if held is None or calibration is None:
        return
    own = _Candidate(Uncertainty(calibration), held)
    if isinstance(plain.transformation, BoxCox):
        highest = float(plain.transformation.forward(values.max()))
        yield replace(own, uncertainty=Uncertainty(calibration, curved=(-np.inf, highest)))
    elif plain.transformation or survey.period:
        yield own
    elif _stops_at_zero(own, values, parameters):
        yield from _with_zeros_as_bounds(survey, parameters.hidden, held)
        yield from _on_scales(held, scales, values, stops_at_zero=True)
        yield replace(own, uncertainty=Uncertainty(calibration, stops_at_zero=True))
    else:
        yield own
        # A drift leads beyond the samples, and there a curve that they hardly show would bend its effect.
        has_drift = plain.kriging.drift.names or plain.kriging.drift.order
        yield from _on_scales(held, [] if has_drift else scales, values, stops_at_zero=False)


def _stops_at_zero(own: _Candidate, values: Floats, parameters: Parameters) -> bool:
    if (parameters.minimum or 0) < 0:
        return False
    below_zero = 1 - own.distribution(BackTransform()).exceedance(0.0)
    by_group = np.bincount(own.held.groups, below_zero) / np.bincount(own.held.groups)
    return shows_floor_at_zero(values, by_group)


def _on_scales(held: HeldOut, scales: list[BoxCox], values: Floats, *, stops_at_zero: bool) -> Iterator[_Candidate]:
    for column, scale in enumerate(scales, 1):
        calibration = held.calibration((scale.forward(held.samples.values) - held.kriged[column]) / held.spread)
        if calibration is None:
            continue
        lowest, highest = scale.forward(np.array([values.min(), values.max()])).tolist()
        curved = (-np.inf if stops_at_zero else lowest, highest)
        yield _Candidate(Uncertainty(calibration, (scale.power, scale.shift), curved, stops_at_zero), held, column)


def _with_zeros_as_bounds(survey: Survey, hidden: Parameters | None, others: HeldOut) -> Iterator[_Candidate]:
    if hidden is None:
        return
    roots = hidden_survey(survey)
    held = HeldOut.of(roots, LinearPredictor(roots, hidden))
    calibration = held.calibration(held.z) if held else None
    # The candidates are compared sample by sample.
    if held is None or calibration is None or not np.array_equal(held.groups, others.groups):
        return
    curved = (-np.inf, float(roots.samples.values.max()))
    yield _Candidate(Uncertainty(calibration, (ROOT.power, ROOT.shift), curved, True), held, hidden=hidden)


def _keeping_total(candidate: _Candidate, plain: LinearPredictor, held: HeldOut) -> _Candidate:
    back = back_transform(candidate.uncertainty, plain)
    # A square's tail is too light to carry the mean, and cutting it would cost the highest values their intervals.
    if np.isinf(back.curved[1]) or candidate.uncertainty.box_cox == (ROOT.power, ROOT.shift):
        return candidate
    back = back.keeping_total(
        held.samples.values[held.inliers],
        lambda tried: candidate.distribution(tried).mean[held.inliers],
    )
    return replace(candidate, uncertainty=replace(candidate.uncertainty, curved=back.curved))


def _mean_is_better(candidate: _Candidate, plain: LinearPredictor, observed: Floats) -> bool:
    """Whether the distribution validates clearly better about its own mean than about the linear estimate."""
    back = back_transform(candidate.uncertainty, plain)
    losses = [candidate.distribution(back, linear=linear).crps(observed) for linear in (True, False)]
    return first_near_best(losses, candidate.held.groups) == 1
