"""Residual kriging: one trend by generalized least squares, and simple kriging of what it leaves."""

from __future__ import annotations

from ..inputs.survey import Survey
from ..options.model import FitOptions
from . import linear
from .parameters import Parameters
from .variography import require_sill


def fit(survey: Survey, options: FitOptions) -> Parameters:
    parameters = linear.fit(survey, options)
    require_sill(parameters.variograms[0].terms)
    return parameters


class ResidualPredictor(linear.LinearPredictor):
    rigid = True


build = ResidualPredictor
