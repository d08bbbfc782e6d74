"""A survey, read and checked for what would spoil any model of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..feedback import notify_about
from ..inputs.measurements import without_round_off
from ..inputs.reading import read_survey
from ..inputs.survey import Survey
from ..options.model import FitOptions
from ..space.protocols import Gis
from ..space.samples import Samples
from ..variogram.automatic import FEW
from .choice import check_values
from .diagnosis import diagnose_samples
from .outliers import without_outliers
from .table import METHODS


def prepare(gis: Gis, points: Any, field: str, options: FitOptions) -> tuple[Survey, Samples]:
    """Read and check the samples. Return the survey, and the samples that `outliers="drop"` removed."""
    check_values(options)
    method = METHODS.get(options.method or "")
    survey = read_survey(gis, points, field, options, words=bool(method and "categorical" in method.takes))
    survey = _without_empty_bounds(_with_exact_zeros(survey))
    diagnose_samples(survey, options, survey.samples.values[None])
    message = f"Took <count> of {survey.field} as only a bound, such as a detection limit that it is below."
    notify_about("bounds", survey.samples.bounded.sum(), "value", message)
    if options.outliers != "drop":
        return survey, survey.samples.take(np.arange(0))
    survey, dropped = without_outliers(survey, options)
    return survey.clamped(options.clamp_drift), dropped


def _with_exact_zeros(survey: Survey) -> Survey:
    samples = survey.samples
    values = samples.values.copy()
    measured = ~samples.bounded
    values[measured] = without_round_off(values[measured], survey.field)
    return survey.with_samples(samples.changed(values=values))


def _without_empty_bounds(survey: Survey) -> Survey:
    """Drop the bounds that every plausible value meets, such as <100 among values near 1.

    They say nothing of the field, but their stand-ins would change the choice of method and the scores.
    """
    samples = survey.samples
    measured = samples.values[~samples.bounded]
    width = np.ptp(measured)
    empty = (samples.limits > measured.max() + width) | (samples.floors < measured.min() - width)
    # Few measured values do not show what is plausible.
    if not empty.any() or len(measured) <= max(FEW, empty.sum()) or not width:
        return survey
    message = f"Left out <count> of {survey.field} so far beyond all measured values as to say nothing (<ids>)."
    notify_about("empty-bounds", samples.labels[empty], "bound", message)
    return survey.take(~empty).clamped(survey.covariates.limits is not None)
