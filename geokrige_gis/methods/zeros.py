"""Zeros as bounds: a dry gauge says that a hidden field is at or below 0. Where that is above 0, the value is its square."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..feedback import recording
from ..inputs.survey import Survey
from ..kriging.transformations import BoxCox
from ..options.model import FitOptions
from . import linear
from .parameters import Parameters

ROOT = BoxCox(0.5)
# With a smaller share of zeros, the plain square roots give the same map.
_LEAST_SHARE = 0.05


def has_dry_areas(survey: Survey) -> bool:
    """Whether there are zeros enough to be worth a hidden field. Those of a shore were given, and are no bounds."""
    samples = survey.samples
    if samples.values.min() < 0 or samples.error.any() or not samples.values.any():
        return False
    return bool(np.mean((samples.values == 0) & ~survey.on_lines) >= _LEAST_SHARE)


def hidden_survey(survey: Survey) -> Survey:
    """Return the survey of the hidden field: square roots, with an upper bound in place of each zero."""
    roots = ROOT.forward(survey.samples.values)
    limits = np.where((survey.samples.values == 0) & ~survey.on_lines, roots, np.nan)
    return survey.with_samples(survey.samples.changed(values=roots, limits=limits))


def fit_hidden_field(survey: Survey, options: FitOptions, parameters: Parameters) -> Parameters:
    """Return the hidden field's own variogram and readings, for the drift of `parameters`."""
    start = replace(parameters, variograms=(), outliers=(), effect_spreads=(), drift_axis=None, fitted=True)
    # Its notices would be of a field that the user never sees.
    with recording(forward=False):
        return linear.fit(hidden_survey(survey), replace(options, variogram=None, fitting=None), start)
