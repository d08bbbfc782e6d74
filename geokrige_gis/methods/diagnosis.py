"""Plain words on what limits a model: too few samples, no structure, a trend, skew, variances that are off."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..feedback import notify, notify_about
from ..inputs.survey import Survey
from ..kriging.stability import note_spacing
from ..options.model import FitOptions
from ..space.arrays import Floats, diameter, unbent
from ..variogram.automatic import FEW, AutomaticFit
from ..variogram.observations import Observations

# The log likelihood ratio against pure noise that noise itself rarely reaches.
_STRUCTURE_EVIDENCE = 2.0
_FAR_RANGE = 1.5
_TREND_SHARE = 0.4
_SKEW = 1.5
# A mean squared z beyond this factor from 1 makes the variances misleading.
_MISCALIBRATION = 2.0
_Z90 = 1.645


def diagnose_fit(survey: Survey, fit: AutomaticFit) -> None:
    variogram, unit = fit.variogram, survey.frame.unit
    left = " beyond what the drift explains" if survey.covariates.sources else ""
    reach = max(getattr(term, "range", 0.0) for term in variogram.terms)
    extent = diameter(survey.samples.coordinates)
    if fit.evidence < _STRUCTURE_EVIDENCE:
        notify(
            "no-structure",
            f"The samples show no spatial structure{left}: near ones are no more alike than distant ones. "
            + ("The map mostly follows the drift." if left else "The map says little more than their mean."),
            serious=not left,
        )
    elif reach > _FAR_RANGE * extent:
        notify(
            "range-beyond-data",
            f"The fitted range ({reach:,.0f} {unit}) is far beyond the samples' extent ({extent:,.0f} {unit}), so the "
            "sill and range are poorly known. That matters little between the samples, but much outside them.",
        )


def diagnose_samples(survey: Survey, options: FitOptions, values: Floats) -> None:
    """`values` has a row for a map, or for each step of a series, with NaN for a gap."""
    samples, field, count = survey.samples, survey.field, int(np.isfinite(values).sum())
    note_spacing(samples, survey.frame.unit)
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    outside = low < (-np.inf if options.minimum is None else options.minimum)
    outside |= high > (np.inf if options.maximum is None else options.maximum)
    message = "Found <count> beyond `minimum` or `maximum` (<ids>). They are used as they are, and the map is clipped."
    notify_about("samples-out-of-bounds", samples.labels[outside], "sample", message, serious=True)
    if is_named_percentage(field) and not survey.period:
        message = (
            f"{field} is named as a percentage, but is above 100 at <count> (<ids>). Check the values and their units."
        )
        notify_about("above-100", samples.labels[high > 100], "sample", message, serious=True)
    if low.min() == high.max():
        value = survey.categories[int(low[0])] if survey.categories else f"{low[0]:g}"
        notify("constant", f"All {count:,} values of {field} are {value}, so the map is that constant.", count)
        return
    if count <= FEW:
        model = "a simple model was assumed" if options.variogram is None else "the variogram cannot be checked"
        notify(
            "few-samples",
            f"There are only {count} samples, too few to show a variogram, so {model}. "
            "Take the map as a sketch, and its variances as rough.",
            count,
            serious=True,
        )


def diagnose_mean(departures: Floats, options: FitOptions) -> None:
    """What is left when a known mean is taken off should lie on both sides of 0."""
    low, high = np.nanmin(departures), np.nanmax(departures)
    if options.mean is not None and low < high and not low <= 0 <= high:
        scale = f" It is on the {options.transformation} scale, as the variogram is." if options.transformation else ""
        message = f"All samples lie on one side of the known `mean`, which pulls the map away from them.{scale}"
        notify("mean-outside-data", message, serious=True)


def diagnose_shape(survey: Survey, observations: Observations, options: FitOptions, calibrated: bool) -> None:
    field = survey.field
    if options.variogram is not None and options.mean is None:
        return
    standard, variance = observations.standardized()
    diagnose_mean(observations.values, options)
    if variance == 0 and np.ptp(survey.samples.values):
        notify("exact-drift", f"The drift explains {field} exactly, so the variance is 0. Is it the same quantity?")
    if variance == 0 or not np.ptp(observations.values) or options.variogram is not None or len(standard) < 20:
        return
    points = unbent(standard.points) - unbent(standard.points).mean(axis=0)
    planar = replace(standard, basis=np.column_stack([standard.basis, np.ones(len(points)), points / diameter(points)]))
    share = 1 - planar.residuals().var() / standard.values.var()
    if not options.trend and share > _TREND_SHARE + 3 / len(points):
        notify(
            "trend",
            f"A regional trend shows: a plane explains {share:.0%} of the variation in {field}. The map follows it "
            "between the samples; `trend=1` would carry it on beyond them.",
        )
    # A few spikes are no reason for another scale.
    skew = _skewness(standard.values[survey.inliers])
    if skew > _SKEW and options.transformation is None:
        advice = (
            "The map is of its mean, which is above its typical value; `median` gives that."
            if calibrated
            else f"The model's errors follow a bell curve all the same. Give {transformation_advice(survey.samples.values)}."
        )
        notify("skew", f"{field} is strongly skewed (skewness {skew:.1f}). {advice}")


def _skewness(values: Floats) -> float:
    return float(np.mean((values - values.mean()) ** 3) / values.std() ** 3) if np.ptp(values) else 0.0


def diagnose_calibration(z: Floats, fitted: bool) -> None:
    """From leave-one-out errors in standard deviations."""
    z = z[np.isfinite(z)]
    if len(z) <= FEW or not z.any():
        return
    ratio = float(np.mean(z**2))
    # A few large errors can move the mean square alone, while the intervals hold.
    typical = float(np.quantile(z**2, 0.9)) / _Z90**2
    if max(min(ratio, typical), 1 / max(ratio, typical)) > _MISCALIBRATION * np.exp(2 / np.sqrt(len(z))):
        remedy = "Look for outliers." if fitted else "Check its sill and units, or leave it out."
        notify(
            "variances-off",
            f"The variogram does not match the samples: in cross-validation the squared errors are {ratio:.3g} times its "
            f"variances, so variances and probabilities are too {'confident' if ratio > 1 else 'cautious'}. {remedy}",
            serious=True,
        )


def transformation_advice(values: Floats) -> str:
    """Logarithms are for values that are seldom 0, and never below."""
    return (
        '`transformation="log"`'
        if values.min() >= 0 and np.mean(values == 0) < 0.1
        else '`transformation="normal-score"`'
    )


def is_named_percentage(field: str) -> bool:
    return bool(re.search(r"%|(?<![a-z])(pct|perc|percent|percentage|prozent)(?![a-z])", field.lower()))
