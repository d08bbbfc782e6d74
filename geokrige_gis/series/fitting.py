"""From stations, a table and options to a fitted series."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, OptionError, listed
from ..feedback import notify_about, recording
from ..inputs.plain import plain_options
from ..methods.choice import check_values, with_method
from ..methods.diagnosis import diagnose_samples
from ..methods.parameters import Parameters
from ..methods.scale import fit_scale
from ..options.series import SeriesOptions
from ..selection.scores import scores_json
from ..space.protocols import Gis
from ..threads import one_blas_thread
from .calibration import SeriesCalibration, calibrating_steps
from .model import FittedSeries
from .record import Record, read_record
from .space_time import SpaceTimePredictor
from .stepwise import StepPredictor
from .units import WATER
from .validation import SeriesValidation, announce_disagreements, validate_series

MOST_AXES = 4


# Up to so many readings, the stations are checked against each other at once, and not only with an output.
_CHECKED_AT_ONCE = 300_000


def fit_series(gis: Gis, stations: Any, table: Any, given: SeriesOptions) -> FittedSeries:
    check_values(given)
    if len(given.axes) > MOST_AXES or (given.axes and given.trend):
        raise OptionError(f"There may be {MOST_AXES} further `axes`, and no `trend` beside them.")
    if given.space_time_model and not given.across_time:
        raise OptionError('Without `method="space-time"`, `space_time_model` would be ignored.')
    with recording() as notices, one_blas_thread():
        record = read_record(gis, stations, table, given)
        diagnose_samples(record.survey, given, record.values)
        if given.outliers == "drop":
            record = _without_flagged(record, given)
        series = _fitted(record, given)
        if record.values.size <= _CHECKED_AT_ONCE and not given.across_time and (found := _validated(series)):
            announce_disagreements(found)
        alone = _without_stacks(record, given) if record.stacks else None
    return replace(series, notices=tuple(notices), without_stacks=alone)


def _fitted(record: Record, given: SeriesOptions) -> FittedSeries:
    survey = record.survey
    options = with_method(survey, replace(given, method=None if given.across_time else given.method), automatic=False)
    if given.variable in (*WATER, "radiation", "humidity", "wind") and given.minimum is None:
        options = replace(options, minimum=0.0)
    parameters = Parameters.of(survey, replace(options, neighbors=None))
    if parameters.transformation:
        step, place = np.nonzero(record.present)
        parameters = fit_scale(
            survey.with_samples(survey.samples.take(place).changed(values=record.values[step, place])), parameters
        )
    parameters = replace(parameters, method="space-time") if given.across_time else parameters
    predictor = (SpaceTimePredictor if given.across_time else StepPredictor)(record, parameters, given)
    series = FittedSeries(record, parameters, predictor, plain_options(given))
    if not parameters.calibrated:
        return series
    steps = calibrating_steps(predictor.validated)
    may_stop = (parameters.minimum or 0) >= 0 and "temperature" not in (given.variable or "")
    calibration = SeriesCalibration.of(
        record.values[steps], series.leave_out(steps)[0], is_rain=series.is_precipitation, may_stop=may_stop
    )
    return replace(series, calibration=calibration)


def _validated(series: FittedSeries) -> SeriesValidation | None:
    with recording(forward=False), suppress(InputError):
        return validate_series(series)
    return None


def _without_flagged(record: Record, given: SeriesOptions) -> Record:
    with recording(forward=False):
        found = _validated(_fitted(record, given))
    if found is None:
        return record
    dropped = np.zeros(record.values.shape, bool)
    dropped[found.spikes] = True
    for period in found.disagreements:
        dropped[period.first : period.last + 1, period.place] = True
    dropped &= record.present
    names = listed(record.survey.samples.labels[dropped.any(axis=0)])
    notify_about(
        "outliers-dropped",
        dropped.sum(),
        "reading",
        f"Dropped <count> of {names}, which disagree with the other stations.",
    )
    return record.without(dropped)


def _without_stacks(record: Record, given: SeriesOptions) -> dict[str, Any] | None:
    """The scores of the stations alone, to show what radar or a satellite adds."""
    method = given.method if record.survey.covariates.sources or given.trend else None
    with recording(forward=False):
        drift = given.drift if record.survey.covariates.drift else ()
        found = _validated(
            _fitted(
                replace(record, stacks=(), stacked=record.stacked[..., :0]), replace(given, drift=drift, method=method)
            )
        )
    return scores_json(found.scores) if found else None
