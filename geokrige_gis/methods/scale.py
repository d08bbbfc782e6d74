"""The scale on which values are kriged: as they are, or transformed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError, counted, listed
from ..feedback import notify
from ..inputs.survey import Survey
from ..kriging.declustering import cell_weights, usual_cell
from ..kriging.transformations import BoxCox, NormalScores, Transformation, likeliest_power
from ..space.angles import vectors
from ..space.arrays import Array, Floats, shuffled, unbent
from ..space.holdout import beyond_hull, even_shares
from ..space.samples import Samples
from .parameters import Parameters, at_samples

# Above this share, stand-ins for zeros or non-detects shape the map.
_MANY = 0.1
# Samples whose weights leave them this share of their worth are evenly spread.
_EVEN = 0.8
_PLACES = 20_000


def note_substitution(survey: Survey) -> None:
    samples = survey.samples
    if count := int(samples.bounded.sum()):
        share = count / len(samples)
        advice = " That is too many: the results are biased. For a map, leave `method` out." * (share > _MANY)
        notify(
            "substituted",
            f"This cannot use bounds, so {count:,} ({share:.0%}) were replaced: a non-detect by half its limit, and any other by the bound.{advice}",
            count,
            serious=share > _MANY,
        )


def fit_scale(survey: Survey, parameters: Parameters) -> Parameters:
    """With those of the transformation."""
    samples, field = survey.samples, survey.field
    if parameters.transformation not in ("log", "box-cox"):
        return parameters
    values = samples.values
    if (values < 0).any():
        raise InputError(
            f"The {parameters.transformation} transformation needs values of 0 or more, and {field} is negative at "
            f'{listed(samples.labels[values < 0])}. Use `transformation="normal-score"`, or none.'
        )
    shift = log_shift(values)
    if zeros := int((values == 0).sum()):
        many = zeros > _MANY * len(values) and values.any()
        advice = " With so many zeros, leave `transformation` out: they are then taken as bounds." * bool(many)
        notify(
            "zeros-shifted",
            f"{field} is 0 at {counted(zeros, 'sample')}, which has no logarithm, so {shift:g} is added before the "
            f"transformation and taken off after it.{advice}",
            zeros,
            serious=bool(many),
        )
    power = 0.0 if parameters.transformation == "log" else likeliest_power(values + shift, samples.drift)
    return replace(parameters, box_cox=(power, shift))


def log_shift(values: Floats) -> float:
    """Return what is added before a logarithm: half the least positive value, if there are zeros."""
    if values.min() > 0:
        return 0.0
    return float(values[values > 0].min()) / 2 if values.any() else 1.0


def transformation_of(samples: Samples, parameters: Parameters) -> Transformation | None:
    if parameters.transformation == "normal-score":
        return normal_scores(_spread_out(samples) if parameters.revised else samples)
    return BoxCox(*parameters.box_cox) if parameters.box_cox else None


def normal_scores(samples: Samples) -> NormalScores:
    """From the declustered distribution."""
    return NormalScores(samples.values, declustered(samples))


def declustered(samples: Samples) -> Floats:
    return cell_weights(unbent(samples.coordinates), usual_cell(unbent(samples.coordinates)))


def class_weights(samples: Samples, parameters: Parameters) -> Floats:
    """The area that each sample stands for, with 1 as the least. All 1 for an even survey, where that only adds noise."""
    even = np.ones(len(samples))
    if not parameters.revised or (weights := declustered(samples)).mean() ** 2 >= _EVEN * np.mean(weights**2):
        return even
    points = unbent(samples.coordinates)
    if points.shape[1] == 2:
        # A cell's weight would give a tight cluster a whole cell, though it stands for far less.
        inside = sampled_area(points, _PLACES)
        served = np.bincount(cKDTree(points).query(inside)[1], minlength=len(samples))
        weights = served / max(len(inside), 1) + weights / 30
    return weights / weights.min()


def sampled_area(points: Floats, most: int) -> Floats:
    """Even places over the hull of points in a plane, and a little beyond."""
    places = points.min(axis=0) + even_shares(most) * np.ptp(points, axis=0)
    return places[beyond_hull(points, places) < usual_cell(points) / 4]


def on_scale(survey: Survey, parameters: Parameters) -> Survey:
    """With the values and errors that are kriged."""
    samples, transformation = survey.samples, transformation_of(survey.samples, parameters)
    if survey.period:
        return survey.with_samples(
            samples.changed(values=about_mean(survey)[0].imag, error=samples.error * (2 * np.pi / survey.period) ** 2)
        )
    values, error = samples.values.copy(), samples.error.copy()
    if transformation:
        values, error = transformation.forward(values), error * transformation.slope(values) ** 2
    if parameters.readings:
        rows, stored = at_samples(parameters.readings, samples)
        values[rows], error[rows] = stored[0], stored[1] + error[rows] * samples.bounded[rows]
    return (
        survey.with_samples(samples.changed(values=values, error=error))
        if transformation or parameters.readings
        else survey
    )


def _spread_out(samples: Samples) -> Samples:
    """Bounds are no ties: their stand-ins are spread over what they allow."""
    if not samples.bounded.any():
        return samples
    (low, high), values, order = samples.intervals, samples.values.copy(), shuffled(samples.coordinates)
    rows, reach = order[samples.bounded[order]], samples.values.std()
    low, high = np.where(np.isinf(low), high - reach, low)[rows], np.where(np.isinf(high), low + reach, high)[rows]
    values[rows] = low + (high - low) * (np.arange(len(rows)) + 0.5) / len(rows)
    return samples.changed(values=values)


def about_mean(survey: Survey) -> tuple[Array, complex]:
    """Directions as unit vectors, turned so that their mean direction is 1; and that direction."""
    found = vectors(survey.samples.values, survey.period or 1.0)
    mean = np.exp(1j * np.angle(found.sum()))
    return found / mean, mean
