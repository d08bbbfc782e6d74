"""Samples far from the values nearby: kept with a limited pull, or dropped."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import OptionError
from ..feedback import notify_about, recording
from ..inputs.survey import Survey
from ..kriging.kriging import Kriging
from ..kriging.neighborhoods.choice import for_fitting
from ..options.model import FitOptions
from ..space.arrays import Flags, Floats
from ..space.samples import Samples
from ..variogram.observations import Observations
from ..variogram.outliers import FAR, find_outliers
from .design import Design
from .parameters import Parameters, at_samples, by_place
from .scale import fit_scale
from .shrinking import can_shrink, with_wide_effects
from .variography import observations_of


def outliers_of(survey: Survey, options: FitOptions, *, gaussian: bool = True, by_class: bool = True) -> Flags:
    """Return which samples are far from the values nearby, on the scale that is kriged and beyond what drifts explain.

    A bound is no value, and that of a shore was given and not measured, so neither is an outlier.
    """
    samples = survey.samples
    if survey.categories:
        return np.zeros(len(samples), bool)
    if not gaussian:
        # Indicators and Hermite polynomials suit any skew, so there the scale is that of logarithms.
        values = samples.values
        scaled = np.log(values + values[values > 0].min()) if values.min() >= 0 and values.any() else values
        observations = Observations.plain(samples.coordinates, scaled)
    else:
        by_class = by_class and not survey.covariates.has_continuous_classes
        with recording(forward=False):
            parameters = Parameters.of(survey, options, ("drift", "classes") if by_class else ("drift",))
            parameters = fit_scale(survey, parameters)
            if parameters.as_drift and can_shrink(options):
                parameters = with_wide_effects(survey, parameters)
            design = Design.on_scale(survey, parameters)
        observations = observations_of(design.samples, design.drift)
    return find_outliers(observations) & ~samples.bounded & ~survey.on_lines


def with_outliers(parameters: Parameters, design: Design, outliers: Flags) -> Parameters:
    """Each gets the nugget at which it pulls as a sample `FAR` standard deviations off would, after Huber."""
    if not outliers.any():
        return parameters
    samples, variogram, rows = design.samples, parameters.variograms[0], np.flatnonzero(outliers)
    found = Kriging(samples.take(~outliers), variogram, design.drift, for_fitting(parameters.neighbors)).predict(
        samples.take(rows)
    )
    variance = np.maximum(found.variance + samples.error[rows], 1e-12 * samples.values.var())
    nuggets = np.fmax(np.abs(samples.values[rows] - found.mean[0]) * np.sqrt(variance) / FAR - variance, 0)
    return replace(parameters, outliers=by_place(samples, rows, nuggets))


def own_nuggets(samples: Samples, parameters: Parameters) -> Floats:
    nuggets = np.zeros(len(samples))
    if parameters.outliers:
        rows, columns = at_samples(parameters.outliers, samples)
        nuggets[rows] = columns[0]
    return nuggets


def kept_outliers(survey: Survey, parameters: Parameters, dropping: bool) -> Samples:
    """Return the outliers that the model was fitted with, and give a notice of them."""
    outliers = survey.samples.take(~survey.inliers)
    effect = (
        "The map passes through them, but their pull nearby is limited"
        if any(row[-1] for row in parameters.outliers)
        else "They count in full"
    )
    remedy = (
        "They stand out only now that others are dropped." if dropping else 'Check them, or give `outliers="drop"`.'
    )
    message = f"Found <count> far from the values nearby (<ids>). {effect}. {remedy}"
    notify_about("wild-samples", _with_values(outliers), "sample", message, serious=True)
    return outliers


def without_outliers(survey: Survey, options: FitOptions) -> tuple[Survey, Samples]:
    """Return the survey without its outliers, and those."""
    if survey.categories:
        raise OptionError("Categories have no order, so none is far from another. Leave `outliers` out.")
    outliers = outliers_of(survey, options)
    dropped = survey.samples.take(outliers)
    notify_about(
        "outliers-dropped", _with_values(dropped), "sample", "Dropped <count> far from the values nearby (<ids>)."
    )
    return survey.take(~outliers), dropped


def outliers_json(samples: Samples, dropped: bool) -> list[dict[str, Any]]:
    rows = zip(samples.labels.tolist(), samples.values.tolist(), samples.positions.tolist(), strict=True)
    return [{"id": label, "value": value, "x": x, "y": y, "dropped": dropped} for label, value, (x, y) in rows]


def _with_values(samples: Samples) -> list[str]:
    return [f"{label}: {value:g}" for label, value in zip(samples.labels, samples.values, strict=True)]
